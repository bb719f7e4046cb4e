// LZ77 with hash chains, then Huffman coding, a block at a time. Check: each block decodes to the
// text that it came from.
#include "runtime/runtime.h"

enum { MOST_KIB = 4096, BLOCK = 4096, WINDOW = 32768, HASH_BITS = 14, MOST_PROBES = 32 };
enum { SHORTEST_MATCH = 3, LONGEST_MATCH = 34, WORDS = 512, LONGEST_WORD = 9 };
// One alphabet: bytes, then match lengths, then the bit counts of distances.
enum { LENGTHS = 256, DISTANCES = LENGTHS + 32, SYMBOLS = DISTANCES + 16, CODE_LIMIT = 32 };

const struct size_argument SIZE = {"length of the text in KiB", 1, 160, MOST_KIB};

static char words[WORDS][LONGEST_WORD + 1];
static uint8_t text[MOST_KIB * 1024 + 64], decoded[MOST_KIB * 1024], packed[4 * BLOCK];
// Positions are stored plus one, so that zero ends a chain.
static int32_t newest[1 << HASH_BITS], older[WINDOW];
static struct token { uint16_t symbol, extra; } tokens[BLOCK];

struct bit_stream {
    uint8_t *next;
    uint64_t bits;
    long count;
};

INLINE void put_bits(struct bit_stream *stream, uint64_t value, long count) {
    stream->bits = stream->bits << count | value;
    for (stream->count += count; stream->count >= 8; stream->count -= 8)
        *stream->next++ = stream->bits >> (stream->count - 8);
}

INLINE long get_bits(struct bit_stream *stream, long count) {
    for (; stream->count < count; stream->count += 8)
        stream->bits = stream->bits << 8 | *stream->next++;
    stream->count -= count;
    return stream->bits >> stream->count & ((1L << count) - 1);
}

// Low numbers are much the likeliest, as common letters and words are.
INLINE long skewed_below(uint64_t *seed, long limit) {
    return random_below(seed, 1 + random_below(seed, 1 + random_below(seed, limit)));
}

KERNEL long write_text(uint64_t *seed, long length, long goal) {
    while (length < goal) {
        char *word = words[skewed_below(seed, WORDS)];
        if (!*word)
            for (long left = 2 + random_below(seed, LONGEST_WORD - 1); left--;)
                word[left] = "etaoinshrdlcumwfgypbvkjxqz"[skewed_below(seed, 26)];
        while (*word) text[length++] = *word++;
        if (random_below(seed, 10) == 0) text[length++] = '.';
        text[length++] = ' ';
    }
    return length;
}

// Enters a position in its chain and returns the one before it.
INLINE long remember(long at) {
    uint32_t three = text[at] << 16 | text[at + 1] << 8 | text[at + 2];
    int32_t *head = &newest[three * 2654435761u >> (32 - HASH_BITS)];
    long previous = older[at & (WINDOW - 1)] = *head;
    *head = at + 1;
    return previous - 1;
}

KERNEL long find_matches(long at, long end) {
    long count = 0;
    while (at < end) {
        long limit = end - at < LONGEST_MATCH ? end - at : LONGEST_MATCH, best = 0, distance = 0;
        long from = remember(at);
        for (long probes = MOST_PROBES; probes && from >= 0 && at - from < WINDOW; probes--) {
            if (text[from + best] == text[at + best]) {
                long length = 0;
                while (length < limit && text[from + length] == text[at + length]) length++;
                if (length > best) best = length, distance = at - from;
            }
            from = older[from & (WINDOW - 1)] - 1;
        }
        if (best < SHORTEST_MATCH) {
            tokens[count++] = (struct token){text[at++], 0};
            continue;
        }
        long bits = 0;
        while (distance >> (bits + 1)) bits++;
        tokens[count++] = (struct token){LENGTHS + best - SHORTEST_MATCH, 0};
        tokens[count++] = (struct token){DISTANCES + bits, distance - (1L << bits)};
        for (at++; --best; at++) remember(at);
    }
    return count;
}

// Huffman's algorithm with two queues: the sorted leaves, and the joins in the order made.
KERNEL void choose_code_lengths(const int32_t *uses, uint8_t *lengths) {
    int32_t symbol[SYMBOLS], weight[2 * SYMBOLS], parent[2 * SYMBOLS], depth[2 * SYMBOLS];
    long leaves = 0;
    for (long next = 0; next < SYMBOLS; next++) {
        lengths[next] = 0;
        if (!uses[next]) continue;
        long place = leaves++;
        for (; place && weight[place - 1] > uses[next]; place--)
            weight[place] = weight[place - 1], symbol[place] = symbol[place - 1];
        weight[place] = uses[next], symbol[place] = next;
    }
    long leaf = 0, join = leaves, root = 2 * leaves - 2;
    for (long node = leaves; node <= root; node++) {
        weight[node] = 0;
        for (int side = 0; side < 2; side++) {
            bool take_leaf = leaf < leaves && (join == node || weight[leaf] <= weight[join]);
            long child = take_leaf ? leaf++ : join++;
            weight[node] += weight[child];
            parent[child] = node;
        }
    }
    depth[root] = 0;
    for (long node = root - 1; node >= 0; node--) depth[node] = depth[parent[node]] + 1;
    for (leaf = 0; leaf < leaves; leaf++) lengths[symbol[leaf]] = depth[leaf];
}

KERNEL long encode(long count) {
    int32_t uses[SYMBOLS], codes[SYMBOLS], next_code[CODE_LIMIT];
    uint8_t lengths[SYMBOLS];
    for (long symbol = 0; symbol < SYMBOLS; symbol++) uses[symbol] = 0;
    for (long i = 0; i < count; i++) uses[tokens[i].symbol]++;
    choose_code_lengths(uses, lengths);

    for (long length = 0; length < CODE_LIMIT; length++) next_code[length] = 0;
    for (long symbol = 0; symbol < SYMBOLS; symbol++) next_code[lengths[symbol]]++;
    for (long length = 1, code = 0; length < CODE_LIMIT; length++) {
        long following = (code + next_code[length]) * 2;
        next_code[length] = code;
        code = following;
    }
    struct bit_stream stream = {packed, 0, 0};
    for (long symbol = 0; symbol < SYMBOLS; symbol++) {
        put_bits(&stream, lengths[symbol], 5);
        codes[symbol] = next_code[lengths[symbol]]++;
    }
    for (long i = 0; i < count; i++) {
        long symbol = tokens[i].symbol;
        put_bits(&stream, codes[symbol], lengths[symbol]);
        if (symbol >= DISTANCES) put_bits(&stream, tokens[i].extra, symbol - DISTANCES);
    }
    put_bits(&stream, 0, 7);
    return stream.next - packed;
}

KERNEL void decode(long at, long end) {
    static uint16_t of_length[CODE_LIMIT][SYMBOLS];
    long counts[CODE_LIMIT], match_length = 0;
    struct bit_stream stream = {packed, 0, 0};
    for (long length = 0; length < CODE_LIMIT; length++) counts[length] = 0;
    for (long symbol = 0; symbol < SYMBOLS; symbol++) {
        long length = get_bits(&stream, 5);
        of_length[length][counts[length]++] = symbol;
    }
    while (at < end) {
        long length = 1, rank = get_bits(&stream, 1);
        while (rank >= counts[length]) rank = (rank - counts[length++]) * 2 + get_bits(&stream, 1);
        long symbol = of_length[length][rank];
        if (symbol < LENGTHS) {
            decoded[at++] = symbol;
        } else if (symbol < DISTANCES) {
            match_length = symbol - LENGTHS + SHORTEST_MATCH;
        } else {
            long bits = symbol - DISTANCES, distance = (1L << bits) + get_bits(&stream, bits);
            for (; match_length; match_length--, at++) decoded[at] = decoded[at - distance];
        }
    }
}

void run(long size) {
    uint64_t seed = 1;
    long total = size * 1024, written = 0, packed_total = 0;
    for (long start = 0; start < total; start += BLOCK) {
        long end = start + BLOCK < total ? start + BLOCK : total;
        written = write_text(&seed, written, end + SHORTEST_MATCH);
        packed_total += encode(find_matches(start, end));
        decode(start, end);
        for (long at = start; at < end; at++) check(decoded[at] == text[at], "the text comes back");
    }
    print("compress: %ld bytes packed into %ld\n", total, packed_total);
}
