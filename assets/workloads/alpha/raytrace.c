// Traces paths of light among matt and mirrored spheres, through a tree of bounding boxes. Check:
// the spheres cover as much of the picture as their discs' area says, and a sample of the rays hit
// what testing every sphere finds.
#include "runtime/runtime.h"

// Seen from the camera, each sphere lies within its own unit square of a grid.
enum { GRID = 16, SPHERES = GRID * GRID, MOST_BOUNCES = 5, CHECK_EVERY = 256 };

const struct size_argument SIZE = {"side of the picture", 12, 110, 2000};

static const double FAR = 1e9, MARGIN = 1e-9;

typedef struct {
    double x, y, z;
} vector;

static struct sphere {
    vector centre;
    double radius, albedo;
    bool mirror;
} spheres[SPHERES];

// Box n holds boxes 2n and 2n + 1; box SPHERES + s holds sphere s.
static struct box {
    vector low, high;
} boxes[2 * SPHERES];

struct ray {
    vector origin, direction;
};

struct hit {
    const struct sphere *sphere;
    double distance;
};

static long rays;

INLINE double least(double a, double b) { return a < b ? a : b; }
INLINE double most(double a, double b) { return a > b ? a : b; }
INLINE double dot(vector a, vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE vector scaled(vector a, double by) { return (vector){a.x * by, a.y * by, a.z * by}; }
INLINE vector plus(vector a, vector b) { return (vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
INLINE vector minus(vector a, vector b) { return (vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
INLINE vector unit(vector a) { return scaled(a, 1 / square_root(dot(a, a))); }

// Returns the area of the spheres' discs. Z-order keeps neighbours together in the tree.
static double build_scene(uint64_t *seed) {
    double area = 0;
    for (long s = 0; s < SPHERES; s++) {
        long x = 0, y = 0;
        for (long bit = 0; 1 << bit < GRID; bit++)
            x |= (s >> 2 * bit & 1) << bit, y |= (s >> (2 * bit + 1) & 1) << bit;
        struct sphere *sphere = &spheres[s];
        double radius = sphere->radius = 0.3 + 0.2 * random_fraction(seed);
        sphere->centre.x = x + radius + (1 - 2 * radius) * random_fraction(seed);
        sphere->centre.y = y + radius + (1 - 2 * radius) * random_fraction(seed);
        sphere->centre.z = 3 * random_fraction(seed);
        sphere->albedo = 0.5 + 0.5 * random_fraction(seed);
        sphere->mirror = random_below(seed, 3) == 0;
        vector corner = {radius, radius, radius};
        boxes[SPHERES + s].low = minus(sphere->centre, corner);
        boxes[SPHERES + s].high = plus(sphere->centre, corner);
        area += PI * radius * radius;
    }
    for (long n = SPHERES - 1; n; n--) {
        const struct box *a = &boxes[2 * n], *b = a + 1;
        boxes[n].low = (vector){least(a->low.x, b->low.x), least(a->low.y, b->low.y), least(a->low.z, b->low.z)};
        boxes[n].high = (vector){most(a->high.x, b->high.x), most(a->high.y, b->high.y), most(a->high.z, b->high.z)};
    }
    return area;
}

INLINE void try_sphere(const struct ray *ray, const struct sphere *sphere, struct hit *hit) {
    vector apart = minus(sphere->centre, ray->origin);
    double closest = dot(apart, ray->direction);
    double inside = sphere->radius * sphere->radius - dot(apart, apart) + closest * closest;
    if (inside <= 0) return;
    double distance = closest - square_root(inside);
    if (distance > MARGIN && distance < hit->distance) *hit = (struct hit){sphere, distance};
}

// Narrows a stretch of the ray to where it is between two planes; false if nothing is left.
INLINE bool clip(double low, double high, double origin, double inverse, double *enter, double *leave) {
    double a = (low - origin) * inverse, b = (high - origin) * inverse;
    *enter = most(*enter, least(a, b));
    *leave = least(*leave, most(a, b));
    return *enter <= *leave;
}

INLINE double reciprocal(double x) { return x == 0 ? FAR * FAR : 1 / x; }

KERNEL struct hit nearest_hit(const struct ray *ray) {
    vector from = ray->origin, to = ray->direction;
    vector inverse = {reciprocal(to.x), reciprocal(to.y), reciprocal(to.z)};
    struct hit hit = {NULL, FAR};
    long waiting[16], count = 0;
    waiting[count++] = 1;
    while (count) {
        long n = waiting[--count];
        if (n >= SPHERES) {
            try_sphere(ray, &spheres[n - SPHERES], &hit);
            continue;
        }
        const struct box *box = &boxes[n];
        double enter = 0, leave = hit.distance;
        if (clip(box->low.x, box->high.x, from.x, inverse.x, &enter, &leave) &&
            clip(box->low.y, box->high.y, from.y, inverse.y, &enter, &leave) &&
            clip(box->low.z, box->high.z, from.z, inverse.z, &enter, &leave))
            waiting[count++] = 2 * n + 1, waiting[count++] = 2 * n;
    }
    return hit;
}

static void check_hit(const struct ray *ray, struct hit found) {
    struct hit hit = {NULL, FAR};
    for (long s = 0; s < SPHERES; s++) try_sphere(ray, &spheres[s], &hit);
    check(hit.sphere == found.sphere, "the tree finds the nearest sphere");
}

static vector random_direction(uint64_t *seed) {
    vector point;
    do {
        point.x = 2 * random_fraction(seed) - 1;
        point.y = 2 * random_fraction(seed) - 1;
        point.z = 2 * random_fraction(seed) - 1;
    } while (dot(point, point) > 1);
    return unit(point);
}

// The light that comes back along a ray, from a sky that is brightest behind the camera.
KERNEL double trace(struct ray *ray, uint64_t *seed, long *covered) {
    double passed = 1;
    for (long bounce = 0; bounce <= MOST_BOUNCES; bounce++) {
        struct hit hit = nearest_hit(ray);
        if (++rays % CHECK_EVERY == 0) check_hit(ray, hit);
        if (!hit.sphere) return passed * (1 - ray->direction.z) / 2;
        *covered += bounce == 0;
        ray->origin = plus(ray->origin, scaled(ray->direction, hit.distance));
        vector normal = unit(minus(ray->origin, hit.sphere->centre));
        if (hit.sphere->mirror)
            ray->direction = minus(ray->direction, scaled(normal, 2 * dot(ray->direction, normal)));
        else
            ray->direction = unit(plus(normal, random_direction(seed)));
        passed *= hit.sphere->albedo;
    }
    return 0;
}

void run(long size) {
    uint64_t seed = 14;
    double area = build_scene(&seed), pixel = (double)GRID / size, light = 0;
    long covered = 0, pixels = size * size;
    for (long y = 0; y < size; y++)
        for (long x = 0; x < size; x++) {
            struct ray ray = {{0, 0, -1}, {0, 0, 1}};
            ray.origin.x = (x + random_fraction(&seed)) * pixel;
            ray.origin.y = (y + random_fraction(&seed)) * pixel;
            light += trace(&ray, &seed, &covered);
        }
    // Four standard deviations of the sampling error.
    check(near((double)covered / pixels, area / SPHERES, 2.0 / size), "the discs have the right area");
    print("raytrace: %ld rays, mean light %f, %lx\n", rays, light / pixels, bits_of(light));
}
