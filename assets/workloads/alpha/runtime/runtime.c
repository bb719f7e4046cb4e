// Start-up, the size argument and printing. On any other processor the C library stands in for the
// two system calls, so that the same source can be checked natively.
#include "runtime.h"

#include <stdarg.h>

enum { STDOUT = 1, STDERR = 2 };
enum { CHECK_FAILED = 1, BAD_ARGUMENT = 2 };

#ifdef __alpha__
enum { SYSTEM_EXIT = 1, SYSTEM_WRITE = 4 };

__asm__(".section .text._start, \"ax\"\n"
        ".globl _start\n"
        ".ent _start\n"
        "_start: br $29, 1f\n"
        "1: ldgp $29, 0($29)\n"
        "ldq $16, 0($30)\n"
        "lda $17, 8($30)\n"
        "bsr $26, main !samegp\n"
        ".end _start\n"
        ".previous");

INLINE void system_call(long number, long first, long second, long third) {
    register long v0 __asm__("$0") = number;
    register long a0 __asm__("$16") = first;
    register long a1 __asm__("$17") = second;
    register long a2 __asm__("$18") = third;
    __asm__ volatile("callsys"
                     : "+r"(v0), "+r"(a0), "+r"(a1), "+r"(a2)
                     :
                     : "$1", "$2", "$3", "$4", "$5", "$6", "$7", "$8", "$19", "$20", "$21", "$22",
                       "$23", "$24", "$25", "$27", "$28", "memory");
}

static void write(int file, const char *text, long length) {
    system_call(SYSTEM_WRITE, file, (long)text, length);
}

static _Noreturn void _exit(int status) {
    system_call(SYSTEM_EXIT, status, 0, 0);
    __builtin_unreachable();
}
#else
#include <unistd.h>
#endif

static int output = STDOUT;

static char *put_decimal(char *end, uint64_t value, int least_digits) {
    char digits[20];
    int count = 0;
    for (; value || count < least_digits; value /= 10) digits[count++] = '0' + value % 10;
    while (count) *end++ = digits[--count];
    return end;
}

void print(const char *format, ...) {
    char line[256], *end = line;
    va_list values;
    va_start(values, format);
    for (; *format; format++) {
        if (*format != '%') {
            *end++ = *format;
            continue;
        }
        format += format[1] == 'l' ? 2 : 1;
        if (*format == 's') {
            for (const char *text = va_arg(values, const char *); *text;) *end++ = *text++;
        } else if (*format == 'd') {
            end = put_decimal(end, va_arg(values, long), 1);
        } else if (*format == 'x') {
            uint64_t value = va_arg(values, uint64_t);
            for (int bit = 60; bit >= 0; bit -= 4) *end++ = "0123456789abcdef"[value >> bit & 15];
        } else {
            double value = va_arg(values, double);
            uint64_t millionths = (long)(absolute(value) * 1e6 + 0.5);
            if (value < 0) *end++ = '-';
            end = put_decimal(end, millionths / 1000000, 1);
            *end++ = '.';
            end = put_decimal(end, millionths % 1000000, 6);
        }
    }
    va_end(values);
    write(output, line, end - line);
}

void fail(const char *claim) {
    output = STDERR;
    print("check failed: %s\n", claim);
    _exit(CHECK_FAILED);
}

double sine(double angle) {
    double term = angle, sum = angle;
    for (long power = 3; absolute(term) > 1e-18; power += 2) {
        term *= -angle * angle / (power * (power - 1));
        sum += term;
    }
    return sum;
}

// Zero, which no program accepts, for anything but a number that is small enough.
static long read_size(const char *text) {
    long size = 0;
    for (; *text; text++) {
        if (*text < '0' || *text > '9' || size > SIZE.largest) return 0;
        size = size * 10 + (*text - '0');
    }
    return size;
}

int main(int count, char **arguments) {
    long size = count > 1 ? read_size(arguments[1]) : SIZE.standard;
    if (count > 2 || size < SIZE.smallest || size > SIZE.largest) {
        output = STDERR;
        print("the one argument is the %s: %ld to %ld, by default %ld\n", SIZE.meaning,
              SIZE.smallest, SIZE.largest, SIZE.standard);
        _exit(BAD_ARGUMENT);
    }
    run(size);
    _exit(0);
}
