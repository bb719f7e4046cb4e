// Bottom-up merge sort of a linked list whose records lie scattered through memory. Every pass
// follows every link, and each address depends on the load before it. Check: the keys end in order,
// and none is lost or changed.
#include "runtime/runtime.h"

enum { MOST_RECORDS = 1 << 18 };

const struct size_argument SIZE = {"number of 128-byte records", 256, 60000, MOST_RECORDS};

static struct record {
    _Alignas(128) struct record *next;
    uint64_t key;
} records[MOST_RECORDS];

// A generator of full period visits every slot once, with no shuffle to wait for.
KERNEL uint64_t scatter(long count) {
    uint64_t mask = 1, slot = 0, seed = 5, sum = 0;
    while (mask < count - 1UL) mask = 2 * mask + 1;
    struct record *record = records;
    for (;;) {
        record->key = random_bits(&seed);
        sum += record->key;
        do slot = (slot * 37 + 12345) & mask;
        while (__builtin_expect(slot >= (uint64_t)count, false));
        if (!slot) return sum;
        record = record->next = &records[slot];
    }
}

// Merges each pair of neighbouring sorted runs of the given length.
KERNEL struct record *merge_runs(struct record *left, long length) {
    struct record *head, **tail = &head;
    while (left) {
        struct record *right = left;
        long on_left = 0, on_right = length;
        for (; right && on_left < length; on_left++) right = right->next;
        while (on_left || (on_right && right)) {
            struct record *least;
            if (on_left && (!on_right || !right || left->key <= right->key))
                least = left, left = left->next, on_left--;
            else
                least = right, right = right->next, on_right--;
            *tail = least;
            tail = &least->next;
        }
        left = right;
    }
    *tail = NULL;
    return head;
}

void run(long size) {
    uint64_t sum = scatter(size), digest = 0;
    struct record *list = records;
    for (long length = 1; length < size; length *= 2) list = merge_runs(list, length);
    long count = 0;
    for (; list; list = list->next, count++) {
        check(!list->next || list->key <= list->next->key, "the keys are in order");
        sum -= list->key;
        digest = mix(digest, list - records);
    }
    check(count == size && sum == 0, "every key is still there");
    print("listsort: %ld records in order %lx\n", count, digest);
}
