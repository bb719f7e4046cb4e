/* Futures, spawned threads and a lock through pim.h. It prints 610 and 2080. */
#define PIM_MAIN
#include "pim.h"

static pim_word lock, finished, remaining = {64};
static int total;

static int fibonacci(int n) {
    if (n < 2) return n;
    pim_word *first = pim_alloc(sizeof *first, n);
    pim_future(first, fibonacci, n - 1);
    int second = fibonacci(n - 2);
    return pim_touch(first) + second;
}

static int add(int number) {
    pim_readfe(&lock);
    total += number;
    pim_fill(&lock);
    if (pim_fetchadd(&remaining, -1) == 1) pim_writeef(&finished, total);
    return 0;
}

int main(void) {
    pim_print_int(fibonacci(15));
    pim_print(" ");
    pim_purge(&finished);
    for (int number = 1; number <= 64; number++) pim_spawn(add, number, pim_base(number));
    pim_print_int(pim_readff(&finished));
    return 0;
}
