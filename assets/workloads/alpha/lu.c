// Solves dense linear equations by blocked LU factorization with partial pivoting. Check: the
// solution is the one from which the right-hand side was made.
#include "runtime/runtime.h"

enum { MOST_EQUATIONS = 1500, PANEL = 4 };

const struct size_argument SIZE = {"number of equations", 16, 232, MOST_EQUATIONS};

// The right-hand side is one more column.
static double matrix[MOST_EQUATIONS * (MOST_EQUATIONS + 1)], *rows[MOST_EQUATIONS];
static double wanted[MOST_EQUATIONS], solution[MOST_EQUATIONS];

static void invent_equations(long n) {
    uint64_t seed = 11;
    for (long j = 0; j < n; j++) wanted[j] = 1 + random_fraction(&seed);
    for (long i = 0; i < n; i++) {
        double *row = rows[i] = matrix + i * (n + 1), sum = 0;
        for (long j = 0; j < n; j++) {
            row[j] = random_fraction(&seed) - 0.5;
            sum += row[j] * wanted[j];
        }
        row[n] = sum;
    }
}

// Factors the columns from `first` up to `end`, and finishes the rows of the same numbers.
KERNEL void factor_panel(long n, long first, long end) {
    for (long k = first; k < end; k++) {
        long largest = k;
        for (long i = k + 1; i < n; i++)
            if (absolute(rows[i][k]) > absolute(rows[largest][k])) largest = i;
        double *pivot = rows[largest], inverse = 1 / pivot[k];
        rows[largest] = rows[k], rows[k] = pivot;
        for (long i = k + 1; i < n; i++) {
            double *row = rows[i], factor = row[k] *= inverse;
            for (long j = k + 1; j < end; j++) row[j] -= factor * pivot[j];
        }
        for (long above = first; above < k; above++)
            for (long j = end; j <= n; j++) pivot[j] -= pivot[above] * rows[above][j];
    }
}

// Takes the panel's four rows from every row below, in one pass.
KERNEL void update_rest(long n, long first) {
    const double *u0 = rows[first], *u1 = rows[first + 1], *u2 = rows[first + 2], *u3 = rows[first + 3];
    for (long i = first + PANEL; i < n; i++) {
        double *row = rows[i];
        double l0 = row[first], l1 = row[first + 1], l2 = row[first + 2], l3 = row[first + 3];
#pragma GCC unroll 4
        for (long j = first + PANEL; j <= n; j++)
            row[j] -= (l0 * u0[j] + l1 * u1[j]) + (l2 * u2[j] + l3 * u3[j]);
    }
}

void run(long size) {
    invent_equations(size);
    for (long first = 0; first < size; first += PANEL) {
        long end = first + PANEL < size ? first + PANEL : size;
        factor_panel(size, first, end);
        if (end < size) update_rest(size, first);
    }
    uint64_t digest = 0;
    for (long i = size - 1; i >= 0; i--) {
        double rest = rows[i][size];
        for (long j = i + 1; j < size; j++) rest -= rows[i][j] * solution[j];
        solution[i] = rest / rows[i][i];
        check(near(solution[i], wanted[i], 1e-6), "the solution is the one wanted");
        digest = mix(digest, bits_of(solution[i]));
    }
    print("lu: first unknown %f, solution %lx\n", solution[0], digest);
}
