// All that a program has besides the compiler. Nothing here divides integers, for which the Alpha
// has no instruction, so a program may divide only by constants.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT(array) ((long)(sizeof(array) / sizeof(array)[0]))
#define PI 3.14159265358979323846

// Keeps a function whole and under its own name, so that profiles show it.
#define KERNEL static __attribute__((noipa))
#define INLINE static inline __attribute__((always_inline))

// Calls `each` with the 16 or 64 hexadecimal numbers that begin as given.
#define EACH_16(each, high)                                                                        \
    each(high##0) each(high##1) each(high##2) each(high##3) each(high##4) each(high##5)            \
    each(high##6) each(high##7) each(high##8) each(high##9) each(high##a) each(high##b)            \
    each(high##c) each(high##d) each(high##e) each(high##f)
#define EACH_64(each, a, b, c, d) EACH_16(each, a) EACH_16(each, b) EACH_16(each, c) EACH_16(each, d)

struct size_argument {
    const char *meaning;
    long smallest, standard, largest;
};

// Each program defines these two.
extern const struct size_argument SIZE;
void run(long size);

// Knows %s, %ld and %lx without a sign, and %f.
__attribute__((format(printf, 1, 2))) void print(const char *format, ...);
_Noreturn void fail(const char *claim);

// For angles from -2 pi to 2 pi.
double sine(double angle);

INLINE void check(bool holds, const char *claim) {
    if (!holds) fail(claim);
}

INLINE double absolute(double x) { return __builtin_fabs(x); }
INLINE double square_root(double x) { return __builtin_sqrt(x); }
INLINE bool near(double a, double b, double tolerance) { return absolute(a - b) <= tolerance; }

// Folds a value into a digest, so that one printed number depends on a whole result.
INLINE uint64_t mix(uint64_t digest, uint64_t value) {
    return ((digest << 7 | digest >> 57) ^ value) * 0x9e3779b97f4a7c15;
}

INLINE uint64_t bits_of(double x) {
    return (union { double real; uint64_t bits; }){x}.bits;
}

// 32 bits from a linear congruential generator: cheap, so that making input stays a small part.
INLINE uint64_t random_bits(uint64_t *seed) {
    *seed = *seed * 6364136223846793005 + 1442695040888963407;
    return *seed >> 32;
}

INLINE long random_below(uint64_t *seed, long limit) { return random_bits(seed) * limit >> 32; }
INLINE double random_fraction(uint64_t *seed) { return (long)random_bits(seed) * 0x1p-32; }
