/* Threads and full/empty words for C programs on Strandsim's pim model.
 *
 *   mipsel-linux-gnu-gcc -O2 -static -nostdlib -ffreestanding -o prog prog.c -lgcc
 *
 * Define PIM_MAIN in one file before including this. That adds the entry point,
 * which calls main(argc, argv), and the memcpy and memset that GCC relies on.
 * Each operation on a word takes effect after the thread's earlier loads and
 * stores, and is done when it returns.
 */
#ifndef PIM_H
#define PIM_H

/* Eight bytes share one full/empty bit, so an int that uses it stands alone. It starts full. */
typedef struct { int value; } __attribute__((aligned(8))) pim_word;

/* The instruction `udi0 rs, rt, rd, CODE`, and then a use of rd, which waits for the reply. */
#define PIM_OP(code, rs, rt) ({ \
    int reply_; \
    __asm__ volatile("udi0 %z1, %z2, %0, " #code "\n\tor $0, %0, $0" \
                     : "=r"(reply_) : "rJ"(rs), "rJ"(rt) : "memory"); \
    reply_; })

static inline int pim_readfe(pim_word *word) { return PIM_OP(0, word, 0); }
static inline int pim_readff(pim_word *word) { return PIM_OP(1, word, 0); }
static inline int pim_readxx(pim_word *word) { return PIM_OP(2, word, 0); }
static inline void pim_writeef(pim_word *word, int value) { PIM_OP(3, word, value); }
static inline void pim_writeff(pim_word *word, int value) { PIM_OP(4, word, value); }
static inline void pim_writexf(pim_word *word, int value) { PIM_OP(5, word, value); }
static inline void pim_purge(pim_word *word) { PIM_OP(6, word, 0); }
static inline void pim_empty(pim_word *word) { PIM_OP(7, word, 0); }
static inline void pim_fill(pim_word *word) { PIM_OP(8, word, 0); }
static inline int pim_isfull(pim_word *word) { return PIM_OP(9, word, 0); }
static inline int pim_fetchadd(pim_word *word, int value) { return PIM_OP(10, word, value); }
static inline int pim_amoadd(int *counter, int value) { return PIM_OP(11, counter, value); }
static inline int pim_swap(int *place, int value) { return PIM_OP(12, place, value); }
static inline int pim_touch(pim_word *word) { return PIM_OP(14, word, 0); }

/* A thread runs body(argument), and ends when that returns. */
typedef int pim_body(int argument);

#define PIM_START(code, body, argument, address) ({ \
    register int argument_ __asm__("$4") = (argument); \
    int reply_; \
    __asm__ volatile("udi0 %z1, %2, %0, " #code "\n\tor $0, %0, $0" \
                     : "=r"(reply_) : "rJ"(address), "r"(body), "r"(argument_) : "memory"); \
    (void *)reply_; })

/* These two give the new thread's frame, or null if the chip refused. */
static inline void *pim_fork(pim_body *body, int argument) { return PIM_START(15, body, argument, 0); }
static inline void *pim_spawn(pim_body *body, int argument, void *near) { return PIM_START(16, body, argument, near); }
/* Empties the word. What the body returns fills it. */
static inline void pim_future(pim_word *word, pim_body *body, int argument) { PIM_START(17, body, argument, word); }
/* Ends this thread alone. Returning from main ends them all. */
static inline void pim_quit(void) { __asm__ volatile("udi0 $0, $0, $0, 18" ::: "memory"); }
static inline void pim_priority(int level) { __asm__ volatile("udi0 $0, %z0, $0, 19" :: "rJ"(level)); }

static inline int pim_tid(void) { return PIM_OP(20, 0, 0); }
static inline unsigned pim_clock(void) { return PIM_OP(21, 0, 0); }
static inline int pim_chip(void) { return PIM_OP(22, 0, 0); }
static inline int pim_chips(void) { return PIM_OP(23, 0, 0); }
static inline int pim_lwps(void) { return PIM_OP(24, 0, 0); }
static inline int pim_home(const void *address) { return PIM_OP(25, address, 0); }
static inline void *pim_base(int chip) { return (void *)PIM_OP(26, 0, chip); }
static inline void *pim_alloc(unsigned bytes, int chip) { return (void *)PIM_OP(27, bytes, chip); }
static inline void pim_giveframe(void *frame) { __asm__ volatile("udi0 %0, $0, $0, 29" :: "r"(frame) : "memory"); }
static inline void *pim_takeframe(void) { return (void *)PIM_OP(30, 0, 0); }

static inline int pim_syscall(int number, int first, int second, int third) {
    register int v0 __asm__("$2") = number, a0 __asm__("$4") = first;
    register int a1 __asm__("$5") = second, a2 __asm__("$6") = third;
    __asm__ volatile("syscall" : "+r"(v0), "+r"(a0), "+r"(a1), "+r"(a2) :: "$1", "$3", "$7", "$8", "$9", "$10",
                     "$11", "$12", "$13", "$14", "$15", "$24", "$25", "hi", "lo", "memory");
    return v0;
}

static inline void pim_print_int(int value) { pim_syscall(1, value, 0, 0); }
static inline void pim_print(const char *text) { pim_syscall(4, (int)text, 0, 0); }
static inline int pim_read_int(void) { return pim_syscall(5, 0, 0, 0); }
static inline unsigned pim_random(unsigned bound) { return pim_syscall(100, bound, 0, 0); }
/* These use Linux's numbers, so a program that needs no more also runs under qemu-mipsel. */
static inline int pim_read(int file, void *bytes, unsigned count) { return pim_syscall(4003, file, (int)bytes, count); }
static inline int pim_write(int file, const void *bytes, unsigned count) { return pim_syscall(4004, file, (int)bytes, count); }
static inline void pim_exit(int status) { pim_syscall(4001, status, 0, 0); }

#ifdef PIM_MAIN
__asm__(".pushsection .text\n.globl __start\n.set push\n.set noreorder\n__start:\n"
        "lui $28, %hi(_gp)\naddiu $28, %lo(_gp)\nlw $4, 0($29)\naddiu $5, $29, 4\n"
        "lui $25, %hi(main)\naddiu $25, %lo(main)\njalr $25\naddiu $29, -32\n"
        "move $4, $2\nli $2, 4001\nsyscall\n.set pop\n.popsection");

void *memcpy(void *to, const void *from, __SIZE_TYPE__ count) {
    while (count--) ((volatile char *)to)[count] = ((const char *)from)[count];
    return to;
}

void *memset(void *to, int byte, __SIZE_TYPE__ count) {
    while (count--) ((volatile char *)to)[count] = byte;
    return to;
}
#endif
#endif
