// A cluster of stars under softened gravity: all pairs, with leapfrog steps. Each pair costs a square
// root and a division. Check: energy and momentum are conserved.
#include "runtime/runtime.h"

enum { MOST_BODIES = 4096, STEPS = 16 };

const struct size_argument SIZE = {"number of bodies", 16, 224, MOST_BODIES};

static const double TIME_STEP = 0.005, SOFTENING = 0.01;

static struct body {
    double position[3], velocity[3], acceleration[3], mass;
} bodies[MOST_BODIES];

#define EACH_AXIS _Pragma("GCC unroll 3") for (int axis = 0; axis < 3; axis++)

// Sets every acceleration, and returns the potential energy.
KERNEL double attract(long count) {
    double energy = 0;
    for (struct body *a = bodies; a < bodies + count; a++) {
        double pull[3] = {0, 0, 0}, potential = 0;
        for (struct body *b = bodies; b < a; b++) {
            double apart[3], squared = SOFTENING;
            EACH_AXIS {
                apart[axis] = b->position[axis] - a->position[axis];
                squared += apart[axis] * apart[axis];
            }
            double inverse = 1 / square_root(squared), cubed = inverse * inverse * inverse;
            double towards_a = a->mass * cubed, towards_b = b->mass * cubed;
            EACH_AXIS {
                pull[axis] += towards_b * apart[axis];
                b->acceleration[axis] -= towards_a * apart[axis];
            }
            potential -= b->mass * inverse;
        }
        EACH_AXIS a->acceleration[axis] = pull[axis];
        energy += a->mass * potential;
    }
    return energy;
}

static void kick(long count) {
    for (struct body *body = bodies; body < bodies + count; body++)
        EACH_AXIS body->velocity[axis] += TIME_STEP / 2 * body->acceleration[axis];
}

static void drift(long count) {
    for (struct body *body = bodies; body < bodies + count; body++)
        EACH_AXIS body->position[axis] += TIME_STEP * body->velocity[axis];
}

struct motion {
    double energy, momentum[3];
};

static struct motion measure(long count, double potential) {
    struct motion total = {potential, {0, 0, 0}};
    for (const struct body *body = bodies; body < bodies + count; body++) EACH_AXIS {
        total.momentum[axis] += body->mass * body->velocity[axis];
        total.energy += body->mass * body->velocity[axis] * body->velocity[axis] / 2;
    }
    return total;
}

void run(long size) {
    uint64_t seed = 10;
    for (struct body *body = bodies; body < bodies + size; body++) {
        body->mass = (0.5 + random_fraction(&seed)) / size;
        for (int axis = 0; axis < 3; axis++) {
            body->position[axis] = 2 * random_fraction(&seed) - 1;
            body->velocity[axis] = random_fraction(&seed) - 0.5;
        }
    }
    double potential = attract(size);
    struct motion before = measure(size, potential);
    for (long step = 0; step < STEPS; step++) {
        kick(size);
        drift(size);
        potential = attract(size);
        kick(size);
    }
    struct motion after = measure(size, potential);
    check(near(after.energy, before.energy, 1e-5), "energy is conserved");
    EACH_AXIS check(near(after.momentum[axis], before.momentum[axis], 1e-12), "momentum is conserved");
    print("nbody: energy %f, potential %lx\n", after.energy, bits_of(potential));
}
