/* The grid and its copies of the fields.
 *
 * Each variable has a plane of padded rows: a ghost cell, the cells, a ghost cell, and filler up to
 * a whole number of vectors. In 2D there is a ghost row above and below. The ghosts carry the
 * boundary conditions, so a kernel runs over many rows as one flat array. Drift needs a margin of
 * three ghosts. */
#ifndef SPACE_SPACE_H
#define SPACE_SPACE_H

#include "model/clock.h"
#include "model/dynamics.h"
#include "numerics/eigen.h"
#include "space/paths.h"
#include "space/stencil.h"

#include <ecoepi/measures.h>

/* Besides two matrices, `review_work` has room for this many states. */
enum { REVIEW_VECTORS = 5, EDGE_COUNT = 4 };

/* What one thread needs to run the kernels. */
struct worker {
    struct frame frames[FORM_COUNT];
    double **streams;
    double *room; /* for the steps inside a block */
    double checksum;
};

struct extremes {
    double lowest, highest;
    size_t lowest_cell, highest_cell;
};

/* With the fields, this decides the steps to come. */
struct pace {
    double time, step;
    size_t steps, review_interval, steps_to_review;

    /* FTCS: the time is base_time + steps_since_base * step, so rounding does not build up. */
    double base_time;
    size_t steps_since_base;

    /* RKC: the last step and its error; bounds on the spectral radius, on that of the reactions
     * alone, and on their growth. */
    double last_step, last_error, radius, speed, growth;
    double lag;        /* ADI: the time since the previous fields; 0 if it has to start afresh */
    double drift_step; /* the longest that is stable with drift; 0 without it */
};

struct coarseness {
    double excess; /* the grid is too coarse above 1 */
    double time, spacing;
    size_t variable;
};

struct ecoepi_space {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_space_options options; /* as given, but with the method and the tolerance chosen */
    ecoepi_space_summary summary;
    size_t n, pitch, plane, margin;
    double *current, *spare;
    struct pace pace;
    bool edited; /* the fields or the parameters were changed since the last step */
    double edited_at;

    /* RKC and ADI. To stop between two steps they leave an anchor, and return there to go on. */
    double *slope, *stage, *anchor;
    double *previous,
        *factors; /* ADI alone: the fields a step ago; room to solve along each axis */
    struct pace anchor_pace;
    bool anchored, has_slope;
    struct extremes *trial_extremes;

    ecoepi_boundary boundaries[EDGE_COUNT];
    double *edge_values; /* [edge * n + variable] */
    double *coordinates; /* a plane of x and one of y, if the kernels need them */
    double
        *face_planes; /* for fluxes: the kinds and the places of west faces, then of south faces */
    double **faces; /* per variable that diffuses unevenly: a plane for west faces and one for south
                       faces */
    double *fastest_diffusion; /* per variable */

    struct kernel_loan loans[FORM_COUNT];
    struct worker *workers;
    size_t block_steps; /* FTCS takes this many at once, if it is above 1 */
    double *kernel_parameters;
    double *callback_rates; /* a segment per variable, and room for one cell */
    const double **segment_states;
    double **segment_rates;

    struct extremes *extremes;          /* per variable */
    double *largest_seen;               /* per variable, its magnitude at any review */
    struct clock clock, variable_clock; /* the second has the switches of the clock variables */
    double clock_searched_from;
    struct branches branches;

    struct dynamics dynamics;
    struct eigen eigen;
    double *review_work;
    struct coarseness coarseness;
    double predicted_wavelength; /* 0 until it has been found */
    char warning[256];
};

/* The first real cell of a row. */
static inline double *cells_of(const ecoepi_space *space, double *fields, size_t variable,
                               size_t row) {
    return fields + variable * space->plane +
           (row + (space->summary.dimensions == 2 ? space->margin : 0)) * space->pitch +
           space->margin;
}

static inline size_t cell_count(const ecoepi_space *space) {
    return space->summary.rows * space->summary.columns;
}

static inline double *cell_at(const ecoepi_space *space, double *fields, size_t variable,
                              size_t cell) {
    const size_t columns = size_max(space->summary.columns, 1);
    return cells_of(space, fields, variable, cell / columns) + cell % columns;
}

static inline double coordinate(const ecoepi_space *space, size_t index, double spacing) {
    return space->summary.origin + ((double)index + 0.5) * spacing;
}

static inline double *review_vectors(const ecoepi_space *space) {
    return space->review_work + 2 * space->n * space->n;
}

static inline double magnitude_of(struct extremes extremes) {
    return greater(-extremes.lowest, extremes.highest);
}

static inline bool is_periodic(const ecoepi_space *space, size_t axis) {
    return space->boundaries[2 * axis] == ECOEPI_BOUNDARY_PERIODIC;
}

static inline bool is_adaptive(const ecoepi_space *space) {
    return space->summary.method != ECOEPI_SPACE_FTCS;
}

static inline bool is_adi(const ecoepi_space *space) {
    return space->summary.method == ECOEPI_SPACE_ADI;
}

/* The copies of the fields that decide the steps to come. An anchor holds as many. */
static inline size_t state_copies(const ecoepi_space *space) {
    return is_adi(space) ? 3 : 1;
}

static inline double *state_copy(const ecoepi_space *space, size_t index) {
    double *const copies[] = {space->current, space->previous, space->slope};
    return copies[index];
}

static inline double *anchor_copy(const ecoepi_space *space, size_t index) {
    return space->anchor + index * space->n * space->plane;
}

/* After a jump in the fields or the rates, the past says nothing. */
static inline void forget_past(ecoepi_space *space) {
    space->has_slope = false;
    space->pace.last_step = space->pace.lag = 0;
    if (is_adi(space)) {
        space->pace.step = 0;
    }
}

static inline void publish_pace(ecoepi_space *space) {
    space->summary.time = space->pace.time;
    space->summary.steps = space->pace.steps;
    space->summary.dt = space->anchored ? space->anchor_pace.step : space->pace.step;
}

static inline bool has_fixed_edge(const ecoepi_space *space) {
    bool fixed = false;
    for (size_t edge = 0; edge < 2 * space->summary.dimensions; edge++) {
        fixed |= space->boundaries[edge] == ECOEPI_BOUNDARY_FIXED;
    }
    return fixed;
}

/* Since the fields or the parameters were last set. */
static inline double time_left_alone(const ecoepi_space *space) {
    return space->edited ? 0 : space->pace.time - space->edited_at;
}

/* fields.c */

struct cell_text {
    char text[160];
};
struct cell_text describe_cell(const ecoepi_space *space, size_t cell);
ecoepi_status require_variable(const ecoepi_space *space, size_t variable, ecoepi_error *error);

/* Copies a cell's state, and moves the dynamics to its position. */
void visit_cell(const ecoepi_space *space, double *fields, size_t cell, double *state);

/* Fills the cells of a plane with an expression of x, y and t. */
void evaluate_over_grid(const ecoepi_space *space, const struct evaluator *evaluator,
                        double *plane);

/* statistics.c */

struct extremes find_extremes(const ecoepi_space *space, double *fields, size_t variable);
bool is_uniform(const ecoepi_space *space, size_t variable, const ecoepi_statistics *statistics);

/* edges.c */

/* Sets the ghosts that depend on rows [first, end). */
void set_ghosts(const ecoepi_space *space, double *fields, size_t first, size_t end);

/* The two of one row, which may lie anywhere. */
void set_row_ghosts(const ecoepi_space *space, double *cells, size_t variable);

/* Sets every ghost, and the filler too. */
void reset_padding(const ecoepi_space *space, double *fields);

/* The same for a plane that is no variable, and so has no fixed value. */
void pad_plane(const ecoepi_space *space, double *plane);

/* medium.c */

/* Fills the coordinates and the faces, after a change of a parameter or a boundary. */
ecoepi_status survey_medium(ecoepi_space *space, ecoepi_error *error);

/* pass.c */

/* Builds the kernels and the workers. */
ecoepi_status prepare_passes(ecoepi_space *space, ecoepi_error *error);

struct pass {
    enum form form;
    double weights[WEIGHT_COUNT];
    double *input, *output;
};

/* Call this before run_pass, and again when a weight or a parameter changes. */
void bind_pass(ecoepi_space *space, const struct pass *pass);

/* `checksum` is not finite if an output is not; only FORM_EULER has one. Fails only if a callback
 * does. */
ecoepi_status run_pass(ecoepi_space *space, const struct pass *pass, double *checksum,
                       ecoepi_error *error);

/* Sets the streams of the faces, the coordinates and the modes, `start` values into a plane. */
void point_to_medium(const ecoepi_space *space, double **streams, size_t start);

/* Fills `rates` with the rate of change of the fields, diffusion included. */
ecoepi_status find_rates(ecoepi_space *space, double *fields, double time, double *rates,
                         ecoepi_error *error);

/* The same for the present fields, into the spare ones, and without counting as work. */
ecoepi_status find_present_rates(ecoepi_space *space, ecoepi_error *error);

/* Runs FORM_DRIFT or FORM_DIFFUSIVITY on the present fields, into the spare ones. */
ecoepi_status survey_fields(ecoepi_space *space, enum form form, ecoepi_error *error);

/* Names the first cell that is not finite, if there is one. */
ecoepi_status check_finite(const ecoepi_space *space, double *fields, ecoepi_error *error);
void blame_cell(const ecoepi_space *space, size_t variable, size_t cell, ecoepi_error *error);

/* forecast.c */

/* One step of the midpoint rule for the reactions alone. Leaves the state of its middle, which has
 * room for two. */
ecoepi_status react(const ecoepi_space *space, double t, double dt, double *state, double *middle,
                    ecoepi_error *error);

/* Whether the reactions keep a variable swinging. `state` has room for three, and is spoilt. */
ecoepi_status forecast_oscillation(ecoepi_space *space, double *state, size_t variable,
                                   bool *oscillates, ecoepi_error *error);

/* pattern.c */

/* As ecoepi_space_pattern. Unless `counts_always`, a field that is no pattern gets no spots. */
ecoepi_status name_pattern(ecoepi_space *space, size_t variable, bool counts_always,
                           ecoepi_pattern *pattern, size_t *spots, ecoepi_error *error);

/* pieces.c */

/* Names the field by the shapes of its pieces above and below a level, and counts its spots. */
ecoepi_status name_geometry(const ecoepi_space *space, size_t variable, double level,
                            ecoepi_pattern *pattern, size_t *spots, ecoepi_error *error);

/* shapes.c */

/* Whether a field moves into a part of the domain that is still level. The spare fields must hold
 * the present rates. */
bool has_moving_front(const ecoepi_space *space, size_t variable);

/* Takes from the rates in the spare fields the part that only moves the pattern along. */
void remove_translation(const ecoepi_space *space, size_t variable);

/* Whether fixed edges or an uneven medium are enough to explain its shape. */
ecoepi_status is_imposed_profile(ecoepi_space *space, size_t variable, bool *is_imposed,
                                 ecoepi_error *error);

/* review.c */

/* Looks at the reactions, and chooses the step of FTCS or checks the one given. For RKC it renews
 * the bounds. */
ecoepi_status review_step(ecoepi_space *space, ecoepi_error *error);

/* Refuses a fixed dt past the limit that diffusion alone sets. */
ecoepi_status check_diffusion_limit(const ecoepi_space *space, ecoepi_error *error);

/* The largest magnitude among the eigenvalues of the reactions at a state; 0 if they have none.
 * Leaves the Jacobian in `review_work`. */
ecoepi_status reaction_speed_at(ecoepi_space *space, double t, const double *state, double *speed,
                                ecoepi_error *error);

static inline ecoepi_status reaction_speed(ecoepi_space *space, const double *state, double *speed,
                                           ecoepi_error *error) {
    return reaction_speed_at(space, space->pace.time, state, speed, error);
}

/* A forcing term can turn at any time, so it gets at least this many steps in a run. */
#define FORCED_STEPS 2000.0

static inline bool may_be_forced(const ecoepi_space *space) {
    return space->model->summary.depends_on_time || !definition_has_graph(space->model->definition);
}

/* resolution.c */

/* Keeps the worst case in `coarseness`. The extremes must be those of the present fields. */
ecoepi_status watch_resolution(ecoepi_space *space, ecoepi_error *error);

#endif
