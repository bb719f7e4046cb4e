// Transfers between accounts in 256 tables. Each table has its own copy of the code for its treap
// index and its journal, as templates or a query compiler would give it, so the code is far larger
// than an instruction cache. Check: each table holds what was paid into it, and every index is
// in order.
#include "runtime/runtime.h"

enum { TABLES = 256, ACCOUNTS = 16, JOURNAL = 1024 };

const struct size_argument SIZE = {"number of transfers", 100, 80000, 20000000};

struct row {
    struct row *left, *right;
    long key, priority, balance, postings, lowest, highest;
};

static struct table {
    struct row *root, *spare;
    long rows_made, rows, reserve, debits, credits, closed;
    struct row store[ACCOUNTS];
} tables[TABLES];

static struct journal {
    uint64_t length, digest;
    struct entry { long account, before, after; uint64_t seal; } entries[JOURNAL];
} journal;

// Splits the tree that hangs from `link` around a new row, which takes its place.
INLINE void insert_row(struct row **link, struct row *row) {
    while (*link && (*link)->priority >= row->priority)
        link = row->key < (*link)->key ? &(*link)->left : &(*link)->right;
    struct row *rest = *link, **lesser = &row->left, **greater = &row->right;
    *link = row;
    while (rest) {
        if (rest->key < row->key) *lesser = rest, lesser = &rest->right, rest = rest->right;
        else *greater = rest, greater = &rest->left, rest = rest->left;
    }
    *lesser = *greater = NULL;
}

INLINE void remove_row(struct row **link) {
    struct row *left = (*link)->left, *right = (*link)->right;
    while (left && right) {
        if (left->priority >= right->priority) *link = left, link = &left->right, left = left->right;
        else *link = right, link = &right->left, right = right->left;
    }
    *link = left ? left : right;
}

INLINE struct row *open_account(struct table *table, long key, long priority) {
    struct row *row = table->spare;
    if (row) table->spare = row->left;
    else row = &table->store[table->rows_made++];
    row->key = key, row->priority = priority;
    row->balance = row->postings = row->lowest = row->highest = 0;
    insert_row(&table->root, row);
    table->rows++;
    return row;
}

// An account opens at its first posting, and closes into the table's reserve after a few.
INLINE void post(long number, struct table *table, struct journal *log, long key, long amount) {
    struct row **link = &table->root, *row;
    while ((row = *link) && row->key != key) link = key < row->key ? &row->left : &row->right;
    if (!row) row = open_account(table, key, log->digest >> 40);

    struct entry *entry = &log->entries[log->length++ % JOURNAL];
    entry->account = number * ACCOUNTS + key;
    entry->before = row->balance;
    entry->after = row->balance += amount;
    uint64_t seal = log->digest + entry->account + ((uint64_t)entry->after << 16);
    seal ^= seal << 13, seal ^= seal >> 7, seal ^= seal << 17;
    log->digest = entry->seal = seal;

    if (amount < 0) table->debits -= amount;
    else table->credits += amount;
    if (row->balance < row->lowest) row->lowest = row->balance;
    if (row->balance > row->highest) row->highest = row->balance;
    if (row->postings++ > (long)(seal >> 62)) {
        remove_row(link);
        table->reserve += row->balance;
        table->rows--, table->closed++;
        row->left = table->spare, table->spare = row;
    }
}

#define EACH_TABLE(each)                                                                           \
    EACH_64(each, 0, 1, 2, 3) EACH_64(each, 4, 5, 6, 7) EACH_64(each, 8, 9, a, b)                  \
    EACH_64(each, c, d, e, f)
#define DEFINE_POST(n)                                                                             \
    KERNEL void post_##n(struct table *table, struct journal *log, long key, long amount) {        \
        post(0x##n, table, log, key, amount);                                                      \
    }
#define NAME_POST(n) post_##n,

EACH_TABLE(DEFINE_POST)
static void (*const POST[TABLES])(struct table *, struct journal *, long, long) = {
    EACH_TABLE(NAME_POST)};

// What each table should hold, kept without any index.
static long control_totals[TABLES];

KERNEL void transfer(uint64_t *seed) {
    long amount = 1 + random_below(seed, 1000);
    for (int side = 0; side < 2; side++, amount = -amount) {
        uint64_t account = random_below(seed, TABLES * ACCOUNTS), number = account / ACCOUNTS;
        POST[number](&tables[number], &journal, account % ACCOUNTS, amount);
        control_totals[number] += amount;
    }
}

// Returns the sum of the balances, and counts the rows.
static long audit(const struct row *row, long above, long below, long priority, long *rows) {
    if (!row) return 0;
    check(above < row->key && row->key < below && row->priority <= priority, "an index is in order");
    ++*rows;
    return row->balance + audit(row->left, above, row->key, row->priority, rows) +
           audit(row->right, row->key, below, row->priority, rows);
}

void run(long size) {
    uint64_t seed = 6;
    for (long done = 0; done < size; done++) transfer(&seed);
    long open = 0, closed = 0;
    for (long number = 0; number < TABLES; number++) {
        const struct table *table = &tables[number];
        long rows = 0, held = table->reserve + audit(table->root, -1, ACCOUNTS, INT64_MAX, &rows);
        check(rows == table->rows, "no row is lost");
        check(held == control_totals[number], "a table holds what was paid into it");
        check(held == table->credits - table->debits, "the books balance");
        open += rows, closed += table->closed;
    }
    print("database: %ld accounts open, %ld closed, journal %lx\n", open, closed, journal.digest);
}
