/* Timing for the benchmarks. Rivals run in turn, so that a noisy machine affects them alike. */
#ifndef BENCH_H
#define BENCH_H

#include <ecoepi/ecoepi.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifndef ROUNDS
#define ROUNDS 9
#endif

static ecoepi_error error;

static inline void check(ecoepi_status status) {
    if (status != ECOEPI_OK) {
        (void)fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

static inline void require(bool truth, const char *complaint) {
    if (!truth) {
        (void)fprintf(stderr, "%s\n", complaint);
        exit(1);
    }
}

static inline bool shell(const char *line) {
    return system(line) == 0; /* NOLINT(cert-env33-c) */
}

static inline double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static inline double median(const double *times) {
    double sorted[ROUNDS];
    memcpy(sorted, times, sizeof sorted);
    qsort(sorted, ROUNDS, sizeof *sorted, ascending);
    return sorted[ROUNDS / 2];
}

/* Prints the median of theirs / ours over the rounds, with the least and the greatest. */
static inline void print_ratio(const double *theirs, const double *ours) {
    double ratios[ROUNDS];
    for (int i = 0; i < ROUNDS; i++) {
        ratios[i] = theirs[i] / ours[i];
    }
    qsort(ratios, ROUNDS, sizeof *ratios, ascending);
    printf("  %6.2fx (%5.2f-%5.2f)", ratios[ROUNDS / 2], ratios[0], ratios[ROUNDS - 1]);
}

static inline void print_row(const char *label, const double *theirs, const double *ours) {
    printf("  %-28s", label);
    if (isinf(theirs[0])) {
        printf("  cannot reach that error");
    } else {
        print_ratio(theirs, ours);
    }
    printf("\n");
}

#endif
