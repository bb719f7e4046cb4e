// Plays Reversi against itself by alpha-beta search on bitboards. Check: a plain board that is
// walked square by square agrees with every move, and plain minimax with a shallow search.
#include "runtime/runtime.h"

enum { DEPTH = 4, RANDOM_OPENING = 8, INFINITE = 1 << 20 };

const struct size_argument SIZE = {"number of moves", 1, 40, 10000};

static const uint64_t CORNERS = 0x8100000000000081, BESIDE_CORNERS = 0x42c300000000c342;
static const uint64_t INNER_COLUMNS = 0x7e7e7e7e7e7e7e7e;
static const int SHIFTS[4] = {1, 7, 8, 9};

// Seen by the player to move.
struct board {
    uint64_t mine, theirs;
};

static const struct board START = {0x0000000810000000, 0x0000001008000000};
static long positions;

INLINE long count_discs(uint64_t discs) {
    discs -= discs >> 1 & 0x5555555555555555;
    discs = (discs & 0x3333333333333333) + (discs >> 2 & 0x3333333333333333);
    return ((discs + (discs >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
}

// The discs that a line can pass over without wrapping round the board's edge.
INLINE uint64_t passable(uint64_t discs, int shift) { return shift == 8 ? discs : discs & INNER_COLUMNS; }

KERNEL uint64_t legal_moves(uint64_t mine, uint64_t theirs) {
    uint64_t moves = 0;
#pragma GCC unroll 4
    for (int line = 0; line < 4; line++) {
        int shift = SHIFTS[line];
        uint64_t between = passable(theirs, shift), up = mine << shift & between;
        uint64_t down = mine >> shift & between;
#pragma GCC unroll 5
        for (int more = 0; more < 5; more++) up |= up << shift & between, down |= down >> shift & between;
        moves |= up << shift | down >> shift;
    }
    return moves & ~(mine | theirs);
}

static struct board play(struct board board, uint64_t move) {
    uint64_t flips = 0;
#pragma GCC unroll 4
    for (int line = 0; line < 4; line++) {
        int shift = SHIFTS[line];
        uint64_t between = passable(board.theirs, shift), passed = 0, at;
        for (at = move << shift; at & between; at <<= shift) passed |= at;
        if (at & board.mine) flips |= passed;
        for (passed = 0, at = move >> shift; at & between; at >>= shift) passed |= at;
        if (at & board.mine) flips |= passed;
    }
    return (struct board){board.theirs ^ flips, board.mine | flips | move};
}

INLINE long lead(struct board board, uint64_t squares) {
    return count_discs(board.mine & squares) - count_discs(board.theirs & squares);
}

// With `prune` false this is plain minimax.
KERNEL long search(struct board board, long depth, long alpha, long beta, bool prune, uint64_t *best) {
    positions++;
    uint64_t moves = legal_moves(board.mine, board.theirs), reply;
    if (!depth) return 4 * count_discs(moves) + 30 * lead(board, CORNERS) - 6 * lead(board, BESIDE_CORNERS);
    if (!moves) {
        if (!legal_moves(board.theirs, board.mine)) return 1000 * lead(board, ~0UL);
        return -search((struct board){board.theirs, board.mine}, depth - 1, -beta, -alpha, prune, &reply);
    }
    while (moves && alpha < beta) {
        uint64_t likely = moves & CORNERS ? CORNERS : moves & ~BESIDE_CORNERS ? ~BESIDE_CORNERS : moves;
        uint64_t move = moves & likely & -(moves & likely);
        moves ^= move;
        long value = -search(play(board, move), depth - 1, -beta, prune ? -alpha : INFINITE, prune, &reply);
        if (value > alpha) alpha = value, *best = move;
    }
    return alpha;
}

static uint64_t square(long x, long y) { return x < 0 || x > 7 || y < 0 || y > 7 ? 0 : 1UL << (8 * y + x); }

static uint64_t plain_flips(struct board board, long x, long y) {
    uint64_t flips = 0;
    for (long dy = -1; dy <= 1; dy++)
        for (long dx = -1; dx <= 1; dx++) {
            uint64_t passed = 0, at;
            for (long far = 1; (at = square(x + far * dx, y + far * dy)) & board.theirs; far++) passed |= at;
            if (at & board.mine) flips |= passed;
        }
    return flips;
}

static void check_moves(struct board board, uint64_t moves) {
    for (long place = 0; place < 64; place++) {
        uint64_t move = 1UL << place;
        uint64_t flips = move & (board.mine | board.theirs) ? 0 : plain_flips(board, place & 7, place >> 3);
        check(!flips == !(moves & move), "a move is legal when it flips a disc");
        check(!flips || play(board, move).mine == (board.theirs ^ flips), "a move flips the right discs");
    }
}

static struct board random_opening(uint64_t *seed) {
    struct board board = START;
    for (long made = 0; made < RANDOM_OPENING; made++) {
        uint64_t moves = legal_moves(board.mine, board.theirs);
        for (long skip = random_below(seed, count_discs(moves)); skip--;) moves &= moves - 1;
        board = play(board, moves & -moves);
    }
    return board;
}

void run(long size) {
    uint64_t seed = 7, digest = 0;
    struct board board = random_opening(&seed);
    for (long made = 0; made < size;) {
        uint64_t moves = legal_moves(board.mine, board.theirs), move = 0, unused;
        if (!moves) {
            bool over = !legal_moves(board.theirs, board.mine);
            board = over ? random_opening(&seed) : (struct board){board.theirs, board.mine};
            continue;
        }
        digest = mix(digest, search(board, DEPTH, -INFINITE, INFINITE, true, &move));
        check_moves(board, moves);
        check(search(board, 2, -INFINITE, INFINITE, true, &unused) ==
                  search(board, 2, -INFINITE, INFINITE, false, &unused),
              "pruning keeps the value");
        board = play(board, move);
        made++;
    }
    print("reversi: %ld positions searched, values %lx\n", positions, digest);
}
