// Multiplies two long numbers by radix-2 fast Fourier transforms. Check: every coefficient comes out
// close to a whole number, and the product is right modulo a prime.
#include "runtime/runtime.h"

enum { MOST_DIGITS = 1 << 18, FINE_ROOTS = 64 };

const struct size_argument SIZE = {"length of each factor in bytes", 128, 16384, MOST_DIGITS};

static const uint64_t PRIME = 4294967291;

typedef struct {
    double re, im;
} complex;

// The roots of unity, then the two factors.
static complex space[5 * MOST_DIGITS];

INLINE complex plus(complex a, complex b) { return (complex){a.re + b.re, a.im + b.im}; }
INLINE complex minus(complex a, complex b) { return (complex){a.re - b.re, a.im - b.im}; }
INLINE complex conjugate(complex a) { return (complex){a.re, -a.im}; }

INLINE complex times(complex a, complex b) {
    return (complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// Most roots are the product of a coarse and a fine one, which is quick and loses little.
static void make_roots(complex *roots, long points) {
    for (long k = 0; k < points / 2; k++) {
        long fine = k & (FINE_ROOTS - 1);
        if (fine && fine != k) {
            roots[k] = times(roots[k - fine], roots[fine]);
        } else {
            double angle = 2 * PI * k / points;
            roots[k] = (complex){sine(PI / 2 - angle), -sine(angle)};
        }
    }
}

// Returns the number modulo the prime.
static uint64_t invent_factor(complex *digits, long length, uint64_t *seed) {
    uint64_t residue = 0;
    for (long i = length - 1; i >= 0; i--) {
        long digit = random_below(seed, 256);
        digits[i].re = digit;
        residue = residue * 256 + digit;
        if (i % 4 == 0) residue %= PRIME;
    }
    return residue;
}

// Leaves the spectrum in bit-reversed order, which is how `inverse` takes it.
KERNEL void forward(complex *data, const complex *roots, long points) {
    for (long half = points / 2, stride = 1; half; half >>= 1, stride *= 2)
        for (complex *block = data; block < data + points; block += 2 * half)
            for (long k = 0; k < half; k++) {
                complex a = block[k], b = block[k + half];
                block[k] = plus(a, b);
                block[k + half] = times(minus(a, b), roots[k * stride]);
            }
}

KERNEL void inverse(complex *data, const complex *roots, long points) {
    for (long half = 1, stride = points / 2; stride; half *= 2, stride >>= 1)
        for (complex *block = data; block < data + points; block += 2 * half)
            for (long k = 0; k < half; k++) {
                complex a = block[k], b = times(block[k + half], conjugate(roots[k * stride]));
                block[k] = plus(a, b);
                block[k + half] = minus(a, b);
            }
}

void run(long size) {
    long points = 2;
    while (points < 2 * size) points *= 2;
    complex *roots = space, *a = roots + points / 2, *b = a + points;
    uint64_t seed = 9;
    make_roots(roots, points);
    uint64_t expected = invent_factor(a, size, &seed);
    forward(a, roots, points);
    expected = expected * invent_factor(b, size, &seed) % PRIME;
    forward(b, roots, points);
    for (long k = 0; k < points; k++) a[k] = times(a[k], b[k]);
    inverse(a, roots, points);

    uint64_t residue = 0, weight = 1, carry = 0, digest = 0;
    double scale = 1.0 / points;
    for (long i = 0; i < 2 * size; i++, carry >>= 8) {
        double coefficient = a[i].re * scale;
        long whole = (long)(coefficient + 0.5);
        check(near(coefficient, whole, 0.01), "a coefficient is a whole number");
        carry += whole;
        residue += (carry & 255) * weight;
        weight = weight * 256 % PRIME;
        digest = mix(digest, bits_of(coefficient));
    }
    check(carry == 0 && residue % PRIME == expected, "the product is right modulo a prime");
    print("fft: %ld points, residue %ld, coefficients %lx\n", points, expected, digest);
}
