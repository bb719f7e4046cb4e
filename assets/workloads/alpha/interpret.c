// Compiles a small Forth to byte code and interprets it, with one indirect jump for every
// operation. Check: each answer equals one that is known, or worked out another way in C.
#include "runtime/runtime.h"

const struct size_argument SIZE = {"number of rounds", 1, 80, 20000};

static const char SCRIPT[] =
    ": fibonacci dup 2 < if exit then dup 1 - fibonacci swap 2 - fibonacci + ; "
    ": gcd begin over over - while over over > if swap then over - repeat drop ; "
    ": collatz 0 swap begin dup 1 > while "
    "dup 1 and if 3 * 1 + else 2/ then swap 1 + swap repeat drop ; "
    ": clear begin dup while 1 - 0 over ! repeat drop ; "
    ": strike dup dup * begin 2 pick over > while 1 over ! over + repeat drop ; "
    ": primes dup clear 0 swap 2 begin over over > while "
    "dup @ 0 = if strike rot 1 + rot rot then 1 + repeat drop drop ; "
    ": sink dup @ swap begin dup if over over 1 - @ < else 0 then while "
    "dup 1 - @ over ! 1 - repeat ! ; "
    ": sort 1 begin over over > while dup sink 1 + repeat drop ; ";

// The built-in words, in the order of their names; then operations that only the compiler makes.
enum word {
    ADD, SUBTRACT, MULTIPLY, HALVE, AND, LESS, GREATER, EQUAL, DUP, DROP, SWAP, OVER, ROT, PICK,
    FETCH, STORE, EXIT, DEFINE, END, IF, ELSE, THEN, BEGIN, WHILE, REPEAT, BUILT_IN,
    PUSH = DEFINE, CALL, JUMP, JUMP_IF_ZERO
};
static const char BUILT_IN_NAMES[] =
    "+ - * 2/ and < > = dup drop swap over rot pick @ ! exit : ; if else then begin while repeat ";

enum { SORTED = 24 };

// Every name ends in a space.
static struct { const char *name; long address; } words[BUILT_IN + 16];
static long word_count, memory[512], operations;
static int16_t code[512];

static const char *next_name(const char *name) {
    while (*name++ != ' ') {}
    return name;
}

static long look_up(const char *name) {
    for (long word = 0; word < word_count; word++)
        for (long i = 0; name[i] == words[word].name[i]; i++)
            if (name[i] == ' ') return word;
    return -1;
}

static void compile(void) {
    for (const char *name = BUILT_IN_NAMES; *name; name = next_name(name))
        words[word_count++].name = name;
    // `open` holds the starts of loops, and the jumps that still lack a target.
    long end = 0, open[16], depth = 0;
    for (const char *name = SCRIPT; *name; name = next_name(name)) {
        long word = look_up(name);
        if (word < 0) {
            check(*name >= '0' && *name <= '9' && name[1] == ' ', "an unknown word is a digit");
            code[end++] = PUSH, code[end++] = *name - '0';
        } else if (word >= BUILT_IN) {
            code[end++] = CALL, code[end++] = words[word].address;
        } else if (word == DEFINE) {
            words[word_count].name = name = next_name(name);
            words[word_count++].address = end;
        } else if (word == IF || word == WHILE) {
            code[end++] = JUMP_IF_ZERO, open[depth++] = end++;
        } else if (word == ELSE) {
            code[open[depth - 1]] = end + 2;
            code[end++] = JUMP, open[depth - 1] = end++;
        } else if (word == THEN) {
            code[open[--depth]] = end;
        } else if (word == BEGIN) {
            open[depth++] = end;
        } else if (word == REPEAT) {
            code[open[--depth]] = end + 2;
            code[end++] = JUMP, code[end++] = open[--depth];
        } else {
            code[end++] = word == END ? EXIT : word;
        }
    }
}

// Runs a word with two numbers on the stack, and returns what it leaves on top.
KERNEL long execute(const char *name, long second, long top) {
    long stack[64], *below = stack, held, done = 0;
    const int16_t *returns[64], **caller = returns, *next = code + words[look_up(name)].address;
    *below = second;
    for (;; done++) {
        switch (*next++) {
        case ADD: top = *below-- + top; break;
        case SUBTRACT: top = *below-- - top; break;
        case MULTIPLY: top = *below-- * top; break;
        case HALVE: top >>= 1; break;
        case AND: top = *below-- & top; break;
        case LESS: top = *below-- < top; break;
        case GREATER: top = *below-- > top; break;
        case EQUAL: top = *below-- == top; break;
        case DUP: *++below = top; break;
        case DROP: top = *below--; break;
        case SWAP: held = *below, *below = top, top = held; break;
        case OVER: *++below = top, top = below[-1]; break;
        case ROT: held = below[-1], below[-1] = *below, *below = top, top = held; break;
        case PICK: top = below[-top]; break;
        case FETCH: top = memory[top]; break;
        case STORE: memory[top] = *below--, top = *below--; break;
        case PUSH: *++below = top, top = *next++; break;
        case CALL: *caller++ = next + 1, next = code + *next; break;
        case JUMP: next = code + *next; break;
        case JUMP_IF_ZERO: next = top ? next + 1 : code + *next, top = *below--; break;
        case EXIT:
            if (caller == returns) return operations += done + 1, top;
            next = *--caller;
            break;
        default: fail("the byte code is valid");
        }
    }
}

static long binary_gcd(long a, long b) {
    long twos = 0;
    for (; !((a | b) & 1); twos++) a >>= 1, b >>= 1;
    while (a != b) {
        if (!(a & 1)) a >>= 1;
        else if (!(b & 1)) b >>= 1;
        else if (a > b) a -= b;
        else b -= a;
    }
    return a << twos;
}

static long collatz_steps(long n) {
    long steps = 0;
    for (; n > 1; steps++) n = n & 1 ? 3 * n + 1 : n >> 1;
    return steps;
}

static void sort_numbers(uint64_t *seed) {
    for (long i = 0; i < SORTED; i++) {
        long other = random_below(seed, i + 1);
        memory[i] = memory[other];
        memory[other] = i;
    }
    execute("sort ", 0, SORTED);
    for (long i = 0; i < SORTED; i++) check(memory[i] == i, "sorting undoes a shuffle");
}

void run(long size) {
    static const long FIBONACCI_FROM_9[] = {34, 55, 89, 144}, PRIMES_BY_50[] = {15, 25, 35, 46};
    uint64_t seed = 4;
    compile();
    for (long round = 0; round < size; round++) {
        long n = random_below(&seed, 4);
        check(execute("fibonacci ", 0, 9 + n) == FIBONACCI_FROM_9[n], "fibonacci is right");
        n = random_below(&seed, 4);
        check(execute("primes ", 0, 50 * (n + 1)) == PRIMES_BY_50[n], "primes is right");
        for (long pair = 0; pair < 3; pair++) {
            long a = 100 + random_below(&seed, 9900), b = 100 + random_below(&seed, 9900);
            check(execute("gcd ", a, b) == binary_gcd(a, b), "gcd is right");
            check(execute("collatz ", 0, a) == collatz_steps(a), "collatz is right");
        }
        sort_numbers(&seed);
    }
    print("interpret: %ld operations\n", operations);
}
