/* The grid and its two copies of the fields.
 *
 * Each variable has a plane of padded rows: a ghost cell, the cells, a ghost cell, and filler up to
 * a whole number of vectors. In 2D there is a ghost row above and below. Ghosts mirror their
 * neighbours, which gives zero flux, so a kernel runs over many rows as one flat array. */
#ifndef SPACE_SPACE_H
#define SPACE_SPACE_H

#include "linalg/eigen.h"
#include "model/dynamics.h"

#include <ecoepi/space.h>

/* Besides a Jacobian, `review_work` has room for this many states. */
enum { REVIEW_VECTORS = 5 };

/* What one thread needs to run the kernel. */
struct worker {
    struct frame frame;
    double **streams;
    double checksum;
};

struct extremes {
    double lowest, highest;
    size_t lowest_cell, highest_cell;
};

struct ecoepi_space {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_space_summary summary;
    size_t n, pitch, plane;
    double *current, *spare;

    struct kernel_loan loan;
    struct worker *workers;
    double *kernel_parameters;
    double
        *callback_rates; /* for a callback model: a segment per variable, and room for one cell */
    const double **segment_states;
    double **segment_rates;

    bool fixed_dt;
    bool edited;  /* the fields or the parameters were changed since the last step */
    double epoch; /* the time is epoch + epoch_steps * dt, so rounding does not build up */
    size_t epoch_steps;
    size_t review_interval, steps_to_review;
    struct extremes *extremes; /* per variable, at the last review */
    double *largest_seen;      /* per variable, its magnitude at any review */
    struct dynamics dynamics;
    struct eigen eigen;
    double *review_work;
    char warning[256];
};

/* The first real cell of a row. */
static inline double *cells_of(const ecoepi_space *space, double *fields, size_t variable,
                               size_t row) {
    return fields + variable * space->plane +
           (row + (space->summary.dimensions == 2)) * space->pitch + 1;
}

static inline size_t cell_count(const ecoepi_space *space) {
    return space->summary.rows * space->summary.columns;
}

static inline double *cell_at(const ecoepi_space *space, double *fields, size_t variable,
                              size_t cell) {
    return cells_of(space, fields, variable, cell / space->summary.columns) +
           cell % space->summary.columns;
}

static inline double coordinate(const ecoepi_space *space, size_t index, double spacing) {
    return space->summary.origin + ((double)index + 0.5) * spacing;
}

struct cell_text {
    char text[160];
};
struct cell_text describe_cell(const ecoepi_space *space, size_t cell);

/* Sets the ghosts of rows [first, end). */
void mirror_edges(const ecoepi_space *space, double *fields, size_t first, size_t end);

/* Sets every ghost, and the filler too. */
void reset_padding(const ecoepi_space *space, double *fields);

ecoepi_status require_variable(const ecoepi_space *space, size_t variable, ecoepi_error *error);

struct extremes find_extremes(const ecoepi_space *space, size_t variable);

/* Builds the kernel and the workers. */
ecoepi_status ftcs_prepare(ecoepi_space *space, size_t threads, ecoepi_error *error);

/* Call this before ftcs_step, and again when dt or a parameter changes. */
void ftcs_bind(ecoepi_space *space, double dt);

/* Fills the spare fields with those one step on. Fails if a value is not finite. */
ecoepi_status ftcs_step(ecoepi_space *space, ecoepi_error *error);

/* Takes a trial step into the spare fields, and leaves the run as it is. */
ecoepi_status trial_step(ecoepi_space *space, double dt, ecoepi_error *error);

/* Refuses a fixed dt past the limit that diffusion alone sets. */
ecoepi_status check_diffusion_limit(const ecoepi_space *space, ecoepi_error *error);

/* Looks at the reactions, and chooses dt or checks the one given. `horizon` is the length of the
 * run, or 0 if that is not known. */
ecoepi_status review_step(ecoepi_space *space, double horizon, ecoepi_error *error);

/* The largest magnitude among the eigenvalues of the reactions at a state; 0 if they have none. */
ecoepi_status reaction_speed(ecoepi_space *space, const double *state, double *speed,
                             ecoepi_error *error);

#endif
