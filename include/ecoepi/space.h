/* Reaction and diffusion on a line or a rectangle.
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
    ECOEPI_SPACE_AUTO = 0, /* RKC, or FTCS if dt is given */
    ECOEPI_SPACE_FTCS = 1, /* forward in time, centred in space */
    ECOEPI_SPACE_RKC = 2,  /* Runge-Kutta-Chebyshev, of second order and with error control */
    ECOEPI_SPACE_ADI = 3   /* alternating directions, likewise; for plain diffusion on fine grids */
} ecoepi_space_method;

typedef struct ecoepi_space_options {
    size_t size;
    size_t columns, rows; /* 50 by 50 if both are 0; a line if `rows` alone is */
    double length;        /* along x; by default cells are 0.25 wide */
    double height;        /* along y; by default cells are square */
    double origin;
    ecoepi_space_method method;
    double dt;   /* the step of FTCS, or the longest of the others; by default it follows the run */
    double rtol; /* of RKC and ADI; by default 1e-3 */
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
    ecoepi_space_method method;
    size_t steps, evaluations, threads; /* an evaluation is one pass over the grid */
    ecoepi_backend backend;
    size_t field_bytes;  /* the memory that grows with the grid */
    const char *warning; /* a reason to distrust the time step, or NULL */
    double until;        /* the end of the last run that was begun */
    bool settled;        /* that run stopped early, as it was allowed to */
} ecoepi_space_summary;

/* The values follow the run. */
const ecoepi_space_summary *ecoepi_space_get_summary(const ecoepi_space *space);

typedef enum ecoepi_edge {
    ECOEPI_EDGE_LEFT = 0,
    ECOEPI_EDGE_RIGHT = 1,
    ECOEPI_EDGE_BOTTOM = 2,
    ECOEPI_EDGE_TOP = 3
} ecoepi_edge;

typedef enum ecoepi_boundary {
    ECOEPI_BOUNDARY_ZERO_FLUX = 0, /* every edge starts so */
    ECOEPI_BOUNDARY_PERIODIC =
        1, /* the opposite edge becomes periodic too, and stops being so with it */
    ECOEPI_BOUNDARY_FIXED = 2
} ecoepi_boundary;

/* `state` is the value of each variable on a fixed edge; NULL means zero. */
ecoepi_status ecoepi_space_set_boundary(ecoepi_space *space, ecoepi_edge edge,
                                        ecoepi_boundary boundary, const double *state,
                                        ecoepi_error *error);

/* A new space with cells half as wide, at the same time and with the same fields. */
ecoepi_status ecoepi_space_refine(const ecoepi_space *space, ecoepi_space **finer,
                                  ecoepi_error *error);

/* Puts the same state in every cell. These calls refuse values that are not finite, and then leave
 * the fields as they were. */
ecoepi_status ecoepi_space_fill(ecoepi_space *space, const double *state, ecoepi_error *error);

/* Fills the cells with the equilibrium that ecoepi_equilibria_coexistence picks. If the model has
 * no isolated one, changes nothing and sets `*filled`, which may be NULL, to false. */
ecoepi_status ecoepi_space_fill_equilibrium(ecoepi_space *space, bool *filled, ecoepi_error *error);

/* Sets a variable by a formula of the coordinates x and y, t and the parameters. */
ecoepi_status ecoepi_space_set_formula(ecoepi_space *space, size_t variable, const char *formula,
                                       ecoepi_error *error);
ecoepi_status ecoepi_space_set_field(ecoepi_space *space, size_t variable, const double *values,
                                     ecoepi_error *error);
ecoepi_status ecoepi_space_get_field(const ecoepi_space *space, size_t variable, double *values,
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
    ecoepi_progress progress;      /* it may save a checkpoint */
    void *user;

    /* With RKC or ADI, stop once no field would change by this share of its range in as long again.
     */
    double settle;
} ecoepi_space_run_options;

/* Steps until the time is exactly `until`. The steps of RKC and ADI do not depend on where a run
 * stops. */
ecoepi_status ecoepi_space_run(ecoepi_space *space, double until,
                               const ecoepi_space_run_options *options, ecoepi_error *error);

/* Writes the fields for NumPy, shaped (variable, y, x), or (variable, x) on a line. */
ecoepi_status ecoepi_space_save_npy(const ecoepi_space *space, const char *path,
                                    ecoepi_error *error);

/* Reads such a file, of floats or integers, into the fields. */
ecoepi_status ecoepi_space_load_npy(ecoepi_space *space, const char *path, ecoepi_error *error);

/* Saves all that a run needs to go on with the same bits. The path holds the old file or the new
 * one, whatever happens. */
ecoepi_status ecoepi_space_save_checkpoint(const ecoepi_space *space, const char *path,
                                           ecoepi_error *error);

/* The model must have the checkpoint's equations; its parameters are replaced by the saved ones.
 * Of the options, `threads` is free, and any other that is given must match the checkpoint. */
ecoepi_status ecoepi_space_resume(const ecoepi_model *model, const char *path,
                                  const ecoepi_space_options *options, ecoepi_space **space,
                                  ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
