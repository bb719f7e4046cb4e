// Integrates the oxidation of a wax: the same reversible reactions for each of 192 chain lengths,
// with made-up rates. As in generated chemistry code, every length has its own straight-line
// routine, so the code is far larger than an instruction cache. Check: the atoms of each element
// are conserved, and no concentration reaches zero.
#include "runtime/runtime.h"

// The two shortest lengths only receive fragments.
enum { SHORTEST = 2, LENGTHS = SHORTEST + 192 };

const struct size_argument SIZE = {"number of time steps", 1, 400, 100000};

// What one routine sees: its own length's species, those that all share, and two shorter radicals.
enum species {
    ALKANE, ALKYL, ALKENE, PEROXY, HYDROPEROXYALKYL, HYDROPEROXIDE, ALKOXY, ALDEHYDE, OWN,
    H = OWN, H2, OH, H2O, O2, HO2, H2O2, CO, CH2O, C2H4, SHARED_END,
    ALKYL_LESS_1 = SHARED_END, ALKYL_LESS_2, NONE
};

// Carbon, hydrogen and oxygen; for a chain of n carbons, those besides n CH2.
static const int8_t ATOMS[SHARED_END][3] = {
    [ALKANE] = {0, 2, 0}, [ALKYL] = {0, 1, 0}, [ALKENE] = {0, 0, 0}, [PEROXY] = {0, 1, 2},
    [HYDROPEROXYALKYL] = {0, 1, 2}, [HYDROPEROXIDE] = {0, 2, 2}, [ALKOXY] = {0, 1, 1},
    [ALDEHYDE] = {0, 0, 1}, [H] = {0, 1, 0}, [H2] = {0, 2, 0}, [OH] = {0, 1, 1}, [H2O] = {0, 2, 1},
    [O2] = {0, 0, 2}, [HO2] = {0, 1, 2}, [H2O2] = {0, 2, 2}, [CO] = {1, 0, 1}, [CH2O] = {1, 2, 1},
    [C2H4] = {2, 4, 0},
};

static const struct reaction {
    enum species from[2], to[3];
} REACTIONS[] = {
    {{ALKANE, OH}, {ALKYL, H2O, NONE}},
    {{ALKANE, H}, {ALKYL, H2, NONE}},
    {{ALKANE, HO2}, {ALKYL, H2O2, NONE}},
    {{ALKYL, O2}, {PEROXY, NONE, NONE}},
    {{ALKYL, O2}, {ALKENE, HO2, NONE}},
    {{ALKYL, NONE}, {ALKENE, H, NONE}},
    {{ALKYL, NONE}, {ALKYL_LESS_2, C2H4, NONE}},
    {{PEROXY, NONE}, {HYDROPEROXYALKYL, NONE, NONE}},
    {{PEROXY, HO2}, {HYDROPEROXIDE, O2, NONE}},
    {{HYDROPEROXYALKYL, NONE}, {ALKENE, HO2, NONE}},
    {{HYDROPEROXIDE, NONE}, {ALKOXY, OH, NONE}},
    {{ALKOXY, NONE}, {ALKYL_LESS_1, CH2O, NONE}},
    {{ALKOXY, O2}, {ALDEHYDE, HO2, NONE}},
    {{ALDEHYDE, OH}, {ALKYL_LESS_1, CO, H2O}},
};

static struct mixture {
    // Rate constants, times the time step.
    double forward[COUNT(REACTIONS)], backward[COUNT(REACTIONS)];
    double shared[SHARED_END - OWN], chains[LENGTHS][OWN];
} wax;

INLINE double *place(struct mixture *mixture, double (*chain)[OWN], enum species species) {
    if (species < OWN) return &chain[0][species];
    if (species < SHARED_END) return &mixture->shared[species - OWN];
    return &chain[species == ALKYL_LESS_1 ? -1 : -2][ALKYL];
}

#define UNROLLED _Pragma("GCC unroll 32")

// The loops unroll and the table folds away, which leaves only loads, arithmetic and stores.
INLINE void react(struct mixture *mixture, long length) {
    double(*chain)[OWN] = &mixture->chains[length], amount[NONE];
    // Hiding the address keeps the offsets alike in every routine, so that the binary packs well.
    __asm__("" : "+r"(chain));
    UNROLLED for (int species = 0; species < NONE; species++)
        amount[species] = *place(mixture, chain, species);
    UNROLLED for (int r = 0; r < COUNT(REACTIONS); r++) {
        const enum species *from = REACTIONS[r].from, *to = REACTIONS[r].to;
        double forward = mixture->forward[r], backward = mixture->backward[r];
        UNROLLED for (int i = 0; i < 2; i++) if (from[i] != NONE) forward *= amount[from[i]];
        UNROLLED for (int i = 0; i < 3; i++) if (to[i] != NONE) backward *= amount[to[i]];
        double net = forward - backward;
        UNROLLED for (int i = 0; i < 2; i++) if (from[i] != NONE) amount[from[i]] -= net;
        UNROLLED for (int i = 0; i < 3; i++) if (to[i] != NONE) amount[to[i]] += net;
    }
    UNROLLED for (int species = 0; species < NONE; species++)
        *place(mixture, chain, species) = amount[species];
}

#define EACH_LENGTH(each) EACH_64(each, 0, 1, 2, 3) EACH_64(each, 4, 5, 6, 7) EACH_64(each, 8, 9, a, b)
#define DEFINE_REACT(n) KERNEL void react_##n(struct mixture *mixture) { react(mixture, SHORTEST + 0x##n); }
#define CALL_REACT(n) react_##n(mixture);

EACH_LENGTH(DEFINE_REACT)

KERNEL void advance(struct mixture *mixture) { EACH_LENGTH(CALL_REACT) }

static double count_atoms(int element) {
    static const long IN_CH2[3] = {1, 2, 0};
    double total = 0;
    for (int species = OWN; species < SHARED_END; species++)
        total += wax.shared[species - OWN] * ATOMS[species][element];
    for (long length = 0; length < LENGTHS; length++)
        for (int species = 0; species < OWN; species++)
            total += wax.chains[length][species] * ((length + 1) * IN_CH2[element] + ATOMS[species][element]);
    return total;
}

void run(long size) {
    uint64_t seed = 13, digest = 0;
    for (int r = 0; r < COUNT(REACTIONS); r++) {
        wax.forward[r] = 1e-3 * (1 + random_fraction(&seed));
        wax.backward[r] = 1e-3 * (0.5 + random_fraction(&seed));
    }
    for (int species = OWN; species < SHARED_END; species++) wax.shared[species - OWN] = 1;
    for (long length = 0; length < LENGTHS; length++)
        for (int species = 0; species < OWN; species++)
            wax.chains[length][species] = 0.5 + random_fraction(&seed);
    double atoms[3];
    for (int element = 0; element < 3; element++) atoms[element] = count_atoms(element);

    for (long step = 0; step < size; step++) advance(&wax);

    for (int element = 0; element < 3; element++)
        check(near(count_atoms(element), atoms[element], 1e-10 * atoms[element]), "atoms are conserved");
    for (long length = 0; length < LENGTHS; length++)
        for (int species = 0; species < OWN; species++) {
            check(wax.chains[length][species] > 0, "concentrations stay positive");
            digest = mix(digest, bits_of(wax.chains[length][species]));
        }
    print("kinetics: water %f, chains %lx\n", wax.shared[H2O - OWN], digest);
}
