/* Three stiff problems, as text and as hand-written C with exact Jacobians. */
#ifndef STIFF_H
#define STIFF_H

#include <stddef.h>
#include <time.h>

enum { STIFF_ROWS = 8, MOST_STIFF_VARIABLES = 8, STIFF_PROBLEM_COUNT = 4, STIFF_REPEATS = 5 };

#define ROBERTSON "a'=-0.04*a+1e4*b*c\nb'=0.04*a-1e4*b*c-3e7*b^2\nc'=3e7*b^2\ninit a=1"

/* The rows are at `until`, and before it at ratios of `spacing`. */
static const struct stiff_problem {
    const char *name, *text;
    size_t n;
    double start[MOST_STIFF_VARIABLES], until, spacing;
} STIFF_PROBLEMS[STIFF_PROBLEM_COUNT] = {
    {"Robertson to 4e5", ROBERTSON, 3, {1}, 4e5, 7},
    {"Robertson to 1e11", ROBERTSON, 3, {1}, 1e11, 40},
    {"HIRES",
     "a'=-1.71*a+0.43*b+8.32*c+0.0007\nb'=1.71*a-8.75*b\nc'=-10.03*c+0.43*d+0.035*e\n"
     "d'=8.32*b+1.71*c-1.12*d\ne'=-1.745*e+0.43*f+0.43*g\n"
     "f'=-280*f*h+0.69*d+1.71*e-0.43*f+0.69*g\ng'=280*f*h-1.81*g\nh'=-280*f*h+1.81*g\n"
     "init a=1, h=0.0057",
     8,
     {1, 0, 0, 0, 0, 0, 0, 0.0057},
     321.8122,
     2},
    {"HIV with latent cells",
     "C'=1e4-0.01*C-2.4e-8*C*V\nL'=2.4e-11*C*V-0.004*L\nI'=2.4e-8*C*V+0.003*L-I\n"
     "V'=3000*I-23*V\ninit C=1e6, V=1",
     4,
     {1e6, 0, 0, 1},
     3650,
     2.5}};

static inline double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline void list_stiff_rows(const struct stiff_problem *problem, double *times) {
    times[STIFF_ROWS - 1] = problem->until;
    for (size_t k = STIFF_ROWS - 1; k > 0; k--) {
        times[k - 1] = times[k] / problem->spacing;
    }
}

#endif
