// Rebuilds an image from sums along random rays, by Kaczmarz's method. A steep ray touches a new
// cache line at every step, but no address waits for a load, so the misses can overlap. Check: each
// correction is an orthogonal projection, so by Pythagoras the squared error falls by exactly the
// sum of the corrections' squared lengths.
#include "runtime/runtime.h"

enum { LONGEST_SIDE = 2000 };

const struct size_argument SIZE = {"side of the image", 32, 1100, LONGEST_SIDE};

static double image[LONGEST_SIDE * LONGEST_SIDE];
// The object's density at (x, y) is profile[x] * profile[y].
static double profile[LONGEST_SIDE];

// A ray crosses the image one pixel at a time along one axis, between two pixels of the other.
struct ray {
    long along, sideways;
    double start, slope;
};

struct sums {
    double object, image, weights;
};

KERNEL struct sums project(struct ray ray, long side) {
    struct sums sums = {0, 0, 0};
    double offset = ray.start;
    for (long step = 0; step < side; step++, offset += ray.slope) {
        long lane = (long)offset;
        double far = offset - lane, close = 1 - far;
        const double *pixel = image + step * ray.along + lane * ray.sideways;
        sums.object += profile[step] * (close * profile[lane] + far * profile[lane + 1]);
        sums.image += close * pixel[0] + far * pixel[ray.sideways];
        sums.weights += close * close + far * far;
    }
    return sums;
}

KERNEL void correct(struct ray ray, long side, double amount) {
    double offset = ray.start;
    for (long step = 0; step < side; step++, offset += ray.slope) {
        long lane = (long)offset;
        double far = amount * (offset - lane);
        double *pixel = image + step * ray.along + lane * ray.sideways;
        pixel[0] += amount - far;
        pixel[ray.sideways] += far;
    }
}

// How much smaller the squared error is than that of an empty image.
KERNEL double improvement(long side) {
    double sum = 0;
    for (long y = 0; y < side; y++) {
        const double *row = image + y * side, twice = 2 * profile[y];
#pragma GCC unroll 4
        for (long x = 0; x < side; x++) sum += row[x] * (twice * profile[x] - row[x]);
    }
    return sum;
}

void run(long size) {
    for (long i = 0; i < size; i++) {
        double x = 2.0 * i / (size - 1) - 1;
        profile[i] = (1 - x * x) * (1 + x + 3 * x * x);
    }
    uint64_t seed = 12;
    long rays = size / 3;
    double predicted = 0;
    for (long i = 0; i < rays; i++) {
        double start = 0.25 + random_fraction(&seed) * (size - 1.5);
        double end = 0.25 + random_fraction(&seed) * (size - 1.5);
        struct ray ray = {i & 1 ? 1 : size, i & 1 ? size : 1, start, (end - start) / (size - 1)};
        struct sums sums = project(ray, size);
        double amount = (sums.object - sums.image) / sums.weights;
        correct(ray, size, amount);
        predicted += amount * amount * sums.weights;
    }
    double found = improvement(size);
    check(found > 0 && near(found, predicted, 1e-9 * found), "the error falls as predicted");
    print("tomography: %ld rays, squared error down by %f, %lx\n", rays, found, bits_of(found));
}
