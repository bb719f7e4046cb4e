// Routes wires over a grid by A* search with a binary heap; each wire makes its tracks dearer for
// the next. Check: Dijkstra's search from the other end finds the same cost, and so does adding up
// the path.
#include "runtime/runtime.h"

enum { SIDE = 250, CELLS = SIDE * SIDE, REACH = 20, CHEAPEST = 4, CONGESTION = 3 };

const struct size_argument SIZE = {"number of wires", 1, 100, 20000};

static const struct { int x, y; } STEPS[4] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

static struct cell {
    // The other fields but `wires` mean something only while `search` is the current one.
    int32_t search, cost;
    uint16_t wires[2];
    uint8_t arrival;
    bool settled;
} cells[CELLS];

struct point {
    long x, y;
};

// An entry is an estimate above two 8-bit coordinates, so that entries compare as numbers.
static uint64_t heap[4 * CELLS];
static long searches, settled_cells;

INLINE struct cell *cell_at(struct point point) { return &cells[point.y * SIDE + point.x]; }
INLINE long gap(long a, long b) { return a > b ? a - b : b - a; }

INLINE struct point step(struct point from, long direction) {
    return (struct point){from.x + STEPS[direction].x, from.y + STEPS[direction].y};
}

// A track belongs to the earlier of the two cells that it joins.
INLINE struct cell *track_owner(struct cell *a, struct cell *b) { return a < b ? a : b; }

INLINE long track_cost(const struct cell *owner, long axis) {
    uint64_t terrain = mix(mix(0, 2 * (owner - cells) + axis), 0) >> 61;
    return CHEAPEST + terrain + CONGESTION * owner->wires[axis];
}

INLINE void push(long count, uint64_t entry) {
    uint64_t place = count;
    for (; place > 1 && heap[place / 2] > entry; place /= 2) heap[place] = heap[place / 2];
    heap[place] = entry;
}

INLINE uint64_t pop(long count) {
    uint64_t least = heap[1], last = heap[count];
    long place = 1;
    for (long child = 2; child < count; place = child, child *= 2) {
        if (heap[child + 1] < heap[child]) child++;
        if (heap[child] >= last) break;
        heap[place] = heap[child];
    }
    heap[place] = last;
    return least;
}

// `guess` is the cost assumed for each step still to go: zero makes this Dijkstra's search.
KERNEL long search(struct point start, struct point goal, long guess) {
    long queued = 0, current = ++searches;
    struct cell *first = cell_at(start);
    first->search = current, first->cost = 0, first->settled = false;
    push(++queued, start.y << 8 | start.x);
    while (queued) {
        uint64_t entry = pop(queued--);
        struct point at = {entry & 255, entry >> 8 & 255};
        struct cell *here = cell_at(at);
        if (here == cell_at(goal)) return here->cost;
        if (here->settled) continue;
        here->settled = true;
        settled_cells++;
        for (long direction = 0; direction < 4; direction++) {
            struct point to = step(at, direction);
            if (to.x < 0 || to.x >= SIDE || to.y < 0 || to.y >= SIDE) continue;
            struct cell *there = cell_at(to);
            long cost = here->cost + track_cost(track_owner(here, there), direction & 1);
            if (there->search == current && there->cost <= cost) continue;
            there->search = current, there->cost = cost;
            there->arrival = direction, there->settled = false;
            long estimate = cost + guess * (gap(to.x, goal.x) + gap(to.y, goal.y));
            push(++queued, estimate << 16 | to.y << 8 | to.x);
        }
    }
    fail("the goal can be reached");
}

// Takes the tracks that the last search found, and returns what they cost.
static long lay_wire(struct point start, struct point at) {
    long cost = 0;
    while (cell_at(at) != cell_at(start)) {
        long back = cell_at(at)->arrival ^ 2;
        struct point previous = step(at, back);
        struct cell *owner = track_owner(cell_at(at), cell_at(previous));
        cost += track_cost(owner, back & 1);
        owner->wires[back & 1]++;
        at = previous;
    }
    return cost;
}

void run(long size) {
    uint64_t seed = 3;
    long total = 0;
    for (long wire = 0; wire < size; wire++) {
        struct point start, goal;
        start.x = REACH + random_below(&seed, SIDE - 2 * REACH);
        start.y = REACH + random_below(&seed, SIDE - 2 * REACH);
        goal.x = start.x - REACH + random_below(&seed, 2 * REACH + 1);
        goal.y = start.y - REACH + random_below(&seed, 2 * REACH + 1);
        long cost = search(goal, start, 0);
        check(search(start, goal, CHEAPEST) == cost, "both searches find the same cost");
        check(lay_wire(start, goal) == cost, "the path adds up to its cost");
        total += cost;
    }
    print("route: total cost %ld, %ld cells settled\n", total, settled_cells);
}
