/* Integers of every width, floating point, recursion, a switch, structures and function pointers. */
#define PIM_MAIN
#include "pim.h"

static void show(unsigned long long value) {
    char text[24];
    int at = sizeof text;
    text[--at] = '\n';
    do text[--at] = '0' + value % 10; while (value /= 10);
    pim_write(1, text + at, sizeof text - at);
}

static unsigned state = 12345;
static unsigned draw(void) { return state = state * 1664525 + 1013904223; }
static int ackermann(int m, int n) { return m ? ackermann(m - 1, n ? ackermann(m, n - 1) : 1) : n + 1; }
static int ascending(int a, int b) { return a < b; }
static int descending(int a, int b) { return a > b; }
static int (*volatile orders[])(int, int) = {ascending, descending};

struct __attribute__((packed)) record { char tag; int count; short small; double weight; unsigned bits : 11; };
static struct record records[40];
static char sieve[20000];

static int step(int code, int value) {
    switch (code) {
    case 0: return value / 7;
    case 1: return value % 1000;
    case 2: return (signed char)value;
    case 3: return (short)value;
    case 4: return __builtin_clz(value | 1);
    case 5: return __builtin_bswap32(value);
    case 6: return (unsigned)value >> 9 | (unsigned)value << 23;
    default: return ~value;
    }
}

int main(int argc, char **argv) {
    unsigned long long sum = 0;
    for (int i = 0; i < 500; i++) {
        int value = draw();
        sum = sum * 1000003 + step(i % 8, value) + (long long)value * i;
    }
    show(sum);
    show(ackermann(2, 30));

    int primes = 0;
    for (int i = 2; i < (int)sizeof sieve; i++)
        if (!sieve[i]) { primes++; for (int j = i; j < (int)sizeof sieve; j += i) sieve[j] = 1; }
    show(primes);

    for (int i = 0; i < 40; i++) {
        int value = draw();
        records[i] = (struct record){i, value, value >> 7, value / 3.0, value >> 3};
    }
    for (int order = 0; order < 2; order++) {
        for (int i = 1; i < 40; i++)
            for (int j = i; j && orders[order](records[j].count, records[j - 1].count); j--) {
                struct record moved = records[j];
                records[j] = records[j - 1];
                records[j - 1] = moved;
            }
        show(records[3].tag + records[5].small + records[7].bits + (long long)records[9].weight);
    }

    double x = 0.3;
    float y = 0.3f;
    for (int i = 0; i < 200; i++) {
        x = 3.9 * x * (1 - x);
        y = y < 0.5f ? 1.9f * y : (1 - y) / 0.53f;
    }
    show(x * 1e18);
    show((unsigned)(y * 4e9f));

    int shared = 5;
    __sync_fetch_and_add(&shared, 37);
    char typed[8];
    show(shared + argc + argv[argc - 1][0] + pim_read(0, typed, 2) + typed[1]);
    return 7;
}
