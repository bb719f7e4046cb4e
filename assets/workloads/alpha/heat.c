// Explicit steps of the heat equation on a square plate, with a five-point stencil. The plate starts
// cold and is heated in the shape of one of its own modes. Check: every point has the temperature
// that the closed form for that mode gives.
#include "runtime/runtime.h"

enum { LONGEST_SIDE = 1500, STEPS = 3 };

const struct size_argument SIZE = {"side of the grid", 32, 760, LONGEST_SIDE};

static const double DIFFUSION = 0.2;

static double plates[2 * LONGEST_SIDE * LONGEST_SIDE], across[LONGEST_SIDE], down[LONGEST_SIDE];

// A sine wave that is zero at both edges. Returns the rate at which diffusion flattens it.
static double make_mode(double *wave, long side, long half_waves) {
    double angle = PI * half_waves / (side - 1), half_sine = sine(angle / 2);
    double curvature = 4 * half_sine * half_sine;
    wave[1] = sine(angle);
    for (long i = 2; i < side; i++) wave[i] = (2 - curvature) * wave[i - 1] - wave[i - 2];
    return DIFFUSION * curvature;
}

KERNEL void diffuse(double *restrict next, const double *restrict now, long side) {
    for (long y = 1; y < side - 1; y++) {
        const double *row = now + y * side, *above = row - side, *below = row + side;
        double *out = next + y * side, heating = down[y], left = row[0], here = row[1];
#pragma GCC unroll 4
        for (long x = 1; x < side - 1; x++) {
            double right = row[x + 1], around = (left + right) + (above[x] + below[x]);
            out[x] = (1 - 4 * DIFFUSION) * here + DIFFUSION * around + heating * across[x];
            left = here, here = right;
        }
    }
}

// The sum of the squares of the plate's differences from the mode.
KERNEL double squared_error(const double *plate, long side, double amplitude) {
    double sum = 0;
    for (long y = 0; y < side; y++) {
        double height = amplitude * down[y];
#pragma GCC unroll 4
        for (long x = 0; x < side; x++) {
            double error = plate[y * side + x] - height * across[x];
            sum += error * error;
        }
    }
    return sum;
}

void run(long size) {
    double kept = 1 - make_mode(across, size, size / 4) - make_mode(down, size, size / 7);
    double *now = plates, *next = plates + size * size, kept_throughout = 1;
    for (long step = 0; step < STEPS; step++) {
        diffuse(next, now, size);
        double *older = now;
        now = next, next = older;
        kept_throughout *= kept;
    }
    double amplitude = (1 - kept_throughout) / (1 - kept);
    check(squared_error(now, size, amplitude) < 1e-16, "the plate follows the closed form");
    uint64_t digest = 0;
    for (long i = 0; i < size; i++) digest = mix(digest, bits_of(now[i * size + i]));
    print("heat: amplitude %f, diagonal %lx\n", amplitude, digest);
}
