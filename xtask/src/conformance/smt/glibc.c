/* Exercises printf, malloc, libm, the rounding modes and files. Its output is compared with that under qemu. */
#include <errno.h>
#include <fenv.h>
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static volatile double inputs[] = {0.0, -0.0, 1e-310, 1e-5, 0.3, -0.75, 1.0, 2.5, 123.456, -7e10, 1e300, INFINITY};
enum { INPUTS = sizeof inputs / sizeof *inputs };

static void mathematics(void) {
    double (*const functions[])(double) = {sin, cos, tan, exp, log, sqrt, atan, tanh, cbrt, floor, rint, lgamma, erf};
    const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST};
    for (int mode = 0; mode < 4; mode++) {
        fesetround(modes[mode]);
        for (int i = 0; i < INPUTS; i++) {
            double x = inputs[i];
            for (size_t f = 0; f < sizeof functions / sizeof *functions; f++)
                printf("%a ", functions[f](x));
            printf("%a %a %g %.20Lg\n", pow(x, 1.7), (double)sinf(x), fmod(x, 0.7), (long double)x / 3);
        }
    }
    for (int i = 0; i < INPUTS; i++) {
        feclearexcept(FE_ALL_EXCEPT);
        volatile double quotient = inputs[10] / inputs[i] * inputs[i];
        printf("%e %x\n", quotient, fetestexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW));
    }
}

static int by_value(const void *a, const void *b) {
    return (*(const long *)a > *(const long *)b) - (*(const long *)a < *(const long *)b);
}

static void allocation(void) {
    long *numbers = NULL;
    unsigned long count = 0, sum = 0;
    for (unsigned long size = 16; size < 100000; size *= 3) {
        numbers = realloc(numbers, size * sizeof *numbers);
        while (count < size)
            numbers[count++] = random() * random() / (random() % 1000 + 1);
        char *zeros = calloc(size, 40);
        sum += zeros[size * 39] + numbers[count / 2] % size;
        memset(zeros, 1, size * 40);
        free(zeros);
    }
    qsort(numbers, count, sizeof *numbers, by_value);
    printf("%lu %ld %#lx\n", sum, numbers[0], numbers[count - 1]);
    free(numbers);
}

static void files(void) {
    FILE *file = fopen("first.txt", "w");
    for (int i = 0; i < 2000; i++)
        fprintf(file, "%5d %-12.5f|\n", i, i / 7.0);
    fclose(file);
    rename("first.txt", "second.txt");
    file = fopen("second.txt", "a+");
    fputs("last\n", file);
    fseek(file, 20 * 1234, SEEK_SET);
    int number;
    double seventh;
    struct stat status;
    int fields = fscanf(file, "%d %lf", &number, &seventh);
    printf("%d %d %f %ld\n", fields, number, seventh, ftell(file));
    fclose(file);
    stat("second.txt", &status);
    printf("%ld %d\n", (long)status.st_size, remove("second.txt"));
    file = fopen("second.txt", "r");
    printf("%d %s\n", file == NULL, strerror(errno));
}

int main(void) {
    static jmp_buf start;
    if (setjmp(start))
        return 0;
    mathematics();
    allocation();
    files();
    longjmp(start, 1);
}
