/* Reaction and diffusion on a line or a rectangle, with zero flux through the edges.
 * docs/space.md gives the method.
 *
 * Cell (column, row) is centred at origin + (column + 1/2) dx, origin + (row + 1/2) dy. An array
 * for one variable has rows * columns values, row by row. Variables are given by their index. */
#ifndef ECOEPI_SPACE_H
#define ECOEPI_SPACE_H

#include <ecoepi/model.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_space ecoepi_space;

typedef enum ecoepi_space_method {
    ECOEPI_SPACE_DEFAULT = 0,
    ECOEPI_SPACE_FTCS = 1 /* forward in time, centred in space */
} ecoepi_space_method;

typedef struct ecoepi_space_options {
    size_t size;
    size_t columns, rows; /* 50 by 50 if both are 0; a line if `rows` alone is */
    double length;        /* along x; by default cells are 0.25 wide */
    double height;        /* along y; by default cells are square */
    double origin;
    ecoepi_space_method method;
    double dt;      /* by default it follows diffusion and reaction as the run goes */
    size_t threads; /* by default as many as help; the result does not depend on it */
} ecoepi_space_options;

/* The space gets a copy of the model, and every cell starts at the model's initial values. */
ecoepi_status ecoepi_space_create(const ecoepi_model *model, const ecoepi_space_options *options,
                                  ecoepi_space **space, ecoepi_error *error);
void ecoepi_space_free(ecoepi_space *space);

typedef struct ecoepi_space_summary {
    const ecoepi_model *model;
    size_t dimensions, columns, rows; /* a line has one row */
    double origin, dx, dy;            /* on a line, dy is 1 */
    double time, dt;                  /* dt is 0 until it has been chosen */
    size_t steps, threads;
    ecoepi_backend backend;
    size_t field_bytes;  /* the memory that grows with the grid */
    const char *warning; /* a reason to distrust the run, or NULL */
} ecoepi_space_summary;

/* The values follow the run. */
const ecoepi_space_summary *ecoepi_space_get_summary(const ecoepi_space *space);

/* Puts the same state in every cell. These calls refuse values that are not finite, and then leave
 * the fields as they were. */
ecoepi_status ecoepi_space_fill(ecoepi_space *space, const double *state, ecoepi_error *error);

/* Fills the cells with the equilibrium that ecoepi_equilibria_coexistence picks. If the model has
 * no isolated one, changes nothing and sets `*filled`, which may be NULL, to false. */
ecoepi_status ecoepi_space_fill_equilibrium(ecoepi_space *space, bool *filled, ecoepi_error *error);

/* Sets a variable by a formula of the coordinates x and y, t and the parameters. */
ecoepi_status ecoepi_space_set_formula(ecoepi_space *space, size_t variable, const char *formula,
                                       ecoepi_error *error);
ecoepi_status ecoepi_space_write(ecoepi_space *space, size_t variable, const double *values,
                                 ecoepi_error *error);
ecoepi_status ecoepi_space_read(const ecoepi_space *space, size_t variable, double *values,
                                ecoepi_error *error);

/* Multiplies each value by its own uniform number in [1 - size, 1 + size]; size is at most 1. */
ecoepi_status ecoepi_space_add_noise(ecoepi_space *space, double size, uint64_t seed,
                                     ecoepi_error *error);

/* Changes a parameter from now on. */
ecoepi_status ecoepi_space_set(ecoepi_space *space, const char *parameter, double value,
                               ecoepi_error *error);

/* Takes `count` steps. Here and in a run, a dt past the stability limit is refused before the first
 * step. If a value stops being finite, the fields and the time stay those of the step before. */
ecoepi_status ecoepi_space_step(ecoepi_space *space, size_t count, ecoepi_error *error);

/* A nonzero return cancels the run. The observer may change the fields and the parameters. */
typedef int (*ecoepi_space_observer)(ecoepi_space *space, void *user);

typedef struct ecoepi_space_run_options {
    size_t size;
    ecoepi_space_observer observe; /* called at the start, at each multiple of `every`, and last */
    double every;                  /* by default, never in between */
    ecoepi_progress progress;
    void *user;
} ecoepi_space_run_options;

/* Steps until the time is exactly `until`. */
ecoepi_status ecoepi_space_run(ecoepi_space *space, double until,
                               const ecoepi_space_run_options *options, ecoepi_error *error);

typedef struct ecoepi_statistics {
    double total; /* the integral over the domain */
    double mean, std, min, max;
} ecoepi_statistics;

ecoepi_status ecoepi_space_statistics(const ecoepi_space *space, size_t variable,
                                      ecoepi_statistics *statistics, ecoepi_error *error);

typedef enum ecoepi_pattern {
    ECOEPI_PATTERN_UNIFORM = 0,
    ECOEPI_PATTERN_OSCILLATING = 1, /* uniform in space, but not in time */
    ECOEPI_PATTERN_HOT_SPOTS = 2,
    ECOEPI_PATTERN_COLD_SPOTS = 3,
    ECOEPI_PATTERN_STRIPES = 4,
    ECOEPI_PATTERN_MIXED = 5,     /* spots and stripes */
    ECOEPI_PATTERN_IRREGULAR = 6, /* changing as fast as the reactions go */
    ECOEPI_PATTERN_UNRESOLVED = 7 /* varying from one cell to the next */
} ecoepi_pattern;

/* "hot-spots" and so on. */
const char *ecoepi_pattern_name(ecoepi_pattern pattern);

/* Names what a variable looks like now. It borrows the space's workspace, so it is not const, but
 * it does not affect the run. */
ecoepi_status ecoepi_space_pattern(ecoepi_space *space, size_t variable, ecoepi_pattern *pattern,
                                   ecoepi_error *error);

/* Writes the fields for NumPy, shaped (variable, y, x), or (variable, x) on a line. */
ecoepi_status ecoepi_space_save_npy(const ecoepi_space *space, const char *path,
                                    ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
