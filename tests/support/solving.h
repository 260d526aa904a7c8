/* Short ways to run a model in a test. */
#ifndef SOLVING_H
#define SOLVING_H

#include "support/support.h"

enum { MOST_TEST_VARIABLES = 16 };

struct ending {
    ecoepi_status status;
    double t, state[MOST_TEST_VARIABLES], log10[MOST_TEST_VARIABLES];
    size_t rows, events;
    ecoepi_work work;
};

static const ecoepi_method ADAPTIVE[] = {ECOEPI_METHOD_AUTO, ECOEPI_METHOD_DOPRI5,
                                         ECOEPI_METHOD_DOP853, ECOEPI_METHOD_ROSENBROCK,
                                         ECOEPI_METHOD_RADAU};

#define WITH(...) (&(const ecoepi_solve_options){.size = sizeof(ecoepi_solve_options), __VA_ARGS__})

/* The last row of a run, which may fail. */
struct ending try_model(const ecoepi_model *model, double until,
                        const ecoepi_solve_options *options);
struct ending try_text(const char *text, double until, const ecoepi_solve_options *options);

/* The same for a run that must succeed. */
struct ending end_of(const char *text, double until, const ecoepi_solve_options *options);

#endif
