// Recursive descent over JSON documents (with whole numbers only), into trees with interned keys.
// Check: each tree prints as the text that it came from, less the white space.
#include "runtime/runtime.h"

enum { DEEPEST = 5, MOST_MEMBERS = 5, MOST_NODES = 4096, MOST_TEXT = 64 * MOST_NODES };
enum { BUCKETS = 512, MOST_KEYS = 16 * 16 * 16 + 16 * 16 + 16 };
enum kind { LITERAL, NUMBER, STRING, ARRAY, OBJECT };

const struct size_argument SIZE = {"number of documents", 1, 600, 100000};

struct key {
    struct key *next;
    char name[8];
};

struct node {
    enum kind kind;
    const struct key *key;
    struct node *sibling;
    union {
        long number;
        const char *string;
        struct node *child;
    };
};

static const char *const LITERALS[] = {"true", "false", "null"};

static char source[MOST_TEXT], printed[MOST_TEXT], strings[MOST_TEXT], *free_string;
static const char *cursor;
static struct node nodes[MOST_NODES], *free_node;
static struct key keys[MOST_KEYS], *buckets[BUCKETS];
static long key_count;

INLINE char *append(char *end, const char *text) {
    while (*text) *end++ = *text++;
    return end;
}

INLINE bool is_digit(char c) { return c >= '0' && c <= '9'; }
INLINE bool is_space(char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; }

static char *invent_string(char *end, uint64_t *seed, long syllables, bool escapes) {
    *end++ = '"';
    while (syllables--) {
        const char *syllable = &"anbecodiestaingolamenoporesatuvi"[2 * random_below(seed, 16)];
        *end++ = syllable[0], *end++ = syllable[1];
        if (escapes && random_below(seed, 16) == 0) end = append(end, syllables & 1 ? "\\n" : "\\\"");
    }
    *end++ = '"';
    return end;
}

KERNEL char *invent_value(char *end, uint64_t *seed, long depth) {
    long choice = depth < 2 ? 7 + random_below(seed, 3) : random_below(seed, depth < DEEPEST ? 10 : 7);
    if (choice == 0) return append(end, LITERALS[random_below(seed, 3)]);
    if (choice < 4) {
        if (choice == 1) *end++ = '-';
        *end++ = '1' + random_below(seed, 9);
        for (long digits = random_below(seed, 7); digits--;) *end++ = '0' + random_below(seed, 10);
        return end;
    }
    if (choice < 7) return invent_string(end, seed, random_below(seed, 9), true);
    bool object = choice > 7;
    *end++ = object ? '{' : '[';
    for (long members = 1 + random_below(seed, MOST_MEMBERS); members--;) {
        if (object) {
            *end++ = '\n';
            for (long indent = 0; indent <= depth; indent++) *end++ = '\t';
            end = append(invent_string(end, seed, 1 + random_below(seed, 3), false), ": ");
        }
        end = invent_value(end, seed, depth + 1);
        if (members) end = append(end, ", ");
    }
    *end++ = object ? '}' : ']';
    return end;
}

static bool accept(char wanted) {
    while (is_space(*cursor)) cursor++;
    if (*cursor != wanted) return false;
    cursor++;
    return true;
}

// The opening quote has been read.
static const char *parse_string(void) {
    const char *start = free_string;
    for (char c; (c = *cursor++) != '"'; *free_string++ = c) {
        check(c >= ' ', "a string is closed");
        if (c == '\\') c = *cursor++ == 'n' ? '\n' : cursor[-1];
    }
    *free_string++ = 0;
    return start;
}

// The rest of `text` after `prefix`, or null.
static const char *after(const char *text, const char *prefix) {
    while (*prefix)
        if (*text++ != *prefix++) return NULL;
    return text;
}

static const struct key *intern(const char *name) {
    uint64_t hash = 0;
    for (const char *c = name; *c; c++) hash = hash * 31 + *c;
    struct key **bucket = &buckets[hash % BUCKETS];
    for (struct key *key = *bucket; key; key = key->next) {
        const char *rest = after(name, key->name);
        if (rest && !*rest) return key;
    }
    struct key *key = &keys[key_count++];
    append(key->name, name);
    key->next = *bucket;
    return *bucket = key;
}

KERNEL struct node *parse_value(void);

static void parse_members(struct node *parent, enum kind kind, char closing) {
    parent->kind = kind;
    parent->child = NULL;
    if (accept(closing)) return;
    struct node **link = &parent->child;
    do {
        const struct key *key = NULL;
        if (kind == OBJECT) {
            check(accept('"'), "a member has a key");
            key = intern(parse_string());
            check(accept(':'), "a colon follows a key");
        }
        *link = parse_value();
        (*link)->key = key;
        link = &(*link)->sibling;
    } while (accept(','));
    check(accept(closing), "brackets match");
}

KERNEL struct node *parse_value(void) {
    struct node *node = free_node++;
    node->sibling = NULL;
    if (accept('{')) {
        parse_members(node, OBJECT, '}');
    } else if (accept('[')) {
        parse_members(node, ARRAY, ']');
    } else if (accept('"')) {
        node->kind = STRING;
        node->string = parse_string();
    } else if (*cursor == '-' || is_digit(*cursor)) {
        long sign = accept('-') ? -1 : 1, value = 0;
        while (is_digit(*cursor)) value = value * 10 + (*cursor++ - '0');
        node->kind = NUMBER;
        node->number = sign * value;
    } else {
        node->kind = LITERAL;
        node->string = LITERALS[*cursor == 't' ? 0 : *cursor == 'f' ? 1 : 2];
        cursor = after(cursor, node->string);
        check(cursor, "a word is true, false or null");
    }
    return node;
}

static char *print_string(char *end, const char *text) {
    *end++ = '"';
    for (; *text; text++) {
        if (*text == '\n' || *text == '"' || *text == '\\') *end++ = '\\';
        *end++ = *text == '\n' ? 'n' : *text;
    }
    *end++ = '"';
    return end;
}

static char *print_digits(char *end, uint64_t value) {
    if (value >= 10) end = print_digits(end, value / 10);
    *end++ = '0' + value % 10;
    return end;
}

KERNEL char *print_value(char *end, const struct node *node) {
    if (node->kind == LITERAL) return append(end, node->string);
    if (node->kind == STRING) return print_string(end, node->string);
    if (node->kind == NUMBER) {
        if (node->number < 0) *end++ = '-';
        return print_digits(end, node->number < 0 ? -node->number : node->number);
    }
    *end++ = node->kind == OBJECT ? '{' : '[';
    for (const struct node *member = node->child; member; member = member->sibling) {
        if (member->key) end = append(print_string(end, member->key->name), ":");
        end = print_value(end, member);
        if (member->sibling) *end++ = ',';
    }
    *end++ = node->kind == OBJECT ? '}' : ']';
    return end;
}

void run(long size) {
    uint64_t seed = 2;
    long bytes = 0, values = 0;
    for (long document = 0; document < size; document++) {
        char *end = invent_value(source, &seed, 0);
        *end = 0;
        cursor = source, free_node = nodes, free_string = strings;
        *print_value(printed, parse_value()) = 0;
        const char *copy = printed;
        for (const char *c = source; c <= end; c++)
            check(is_space(*c) || *c == *copy++, "the tree prints as its source");
        bytes += end - source;
        values += free_node - nodes;
    }
    print("parse: %ld bytes, %ld values, %ld different keys\n", bytes, values, key_count);
}
