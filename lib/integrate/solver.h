/* One run in progress. A step is planned, attempted and judged; ensembles make the attempts of
 * several solvers at once.
 *
 * The first failure stays in `status` and `error`, and rates are NaN after it, so the numerical
 * routines need no checks of their own. */
#ifndef INTEGRATE_SOLVER_H
#define INTEGRATE_SOLVER_H

#include "integrate/events.h"
#include "integrate/modes.h"
#include "integrate/past.h"
#include "integrate/programs.h"
#include "integrate/radau.h"
#include "integrate/run.h"
#include "integrate/schedule.h"
#include "integrate/signs.h"
#include "model/dynamics.h"
#include "numerics/lu.h"
#include "numerics/step_control.h"

#include <float.h>

enum {
    KEPT_PROGRAMS = 4,
    LARGEST_STIFF_MODEL = 1000, /* for a full Jacobian */
    FIRST_PATIENCE = 24,
    DEFAULT_STEP_BUDGET = 1000000000
};

/* A step this many times the shortest is clear of any collapse. */
#define SOUND_STEP 1e4

struct stiffness {
    struct dynamics differences; /* for a callback model */
    struct lu lu;
    double *jacobian, *work;
    size_t evidence, enough; /* steps that speak for the other method, and how many it takes */
    double mark;             /* a step speaks for it if STEP_STIFFNESS is above this */
    size_t idle_steps;       /* in a row, in which logarithms gained nothing */
};

/* Parameters that events have set, and what it takes to follow them. */
struct changes {
    LIST(size_t) parameters; /* changed in the model, and not yet passed on */
    struct evaluator defaults;
    struct ripple ripple;
    bool is_bound;
};

struct ecoepi_solver {
    struct arena arena;
    ecoepi_model *model;   /* in a backward run, the reversed one */
    ecoepi_model *forward; /* and the caller's; otherwise NULL */
    double direction;      /* the true time is this times `t` */
    double *parameters;    /* the model's, and then the modes */
    struct interval *parameter_ranges;
    size_t parameter_count;
    size_t n, version; /* the version counts changes of the parameters */
    ecoepi_solve_options options;
    ecoepi_solver_summary summary;
    ecoepi_status status;
    ecoepi_error error;
    char warning[256];

    double t, limit;
    double step_start;   /* of the last step */
    double *now, *rates; /* in coordinates */
    uint8_t *kinds;
    bool edited;    /* the state or a parameter has jumped, so the signs need a review */
    bool stale;     /* `rates` and `program` need renewing */
    bool at_switch; /* the last step was cut at a threshold, the end of a slide, or a jump in the
                       past */
    bool stopped, blown_up, pauses_at_events;

    ecoepi_method method; /* the one in use */
    struct program programs[KEPT_PROGRAMS], *program;
    size_t programs_made, renewals; /* the latter counts changes of program or parameters */
    bool fused;
    double *block;
    double end, proposed;    /* of the step planned, and the length that the error asks for */
    double horizon;          /* attempts are routine before this time, */
    size_t routine_attempts; /* and for this many more */
    size_t rescues;          /* of steps that had collapsed, since the last sound one */
    double longest_step;
    double cut;    /* the next attempt ends by then */
    size_t stalls; /* crossings in a row with no time between them */
    size_t slide_count;
    double checked_time; /* when the budget was last looked at */

    struct piece piece, spare; /* the dense output of the last step */
    bool has_piece;
    bool keeps_pieces;     /* every step gets its dense output */
    double *point, *plain; /* the graph's inputs, in coordinates and as plain values */
    double *work, *within, *shown;
    struct evaluator auxiliaries, updates;

    struct signs signs;
    struct schedule schedule;
    struct modes modes;
    struct past past;
    struct triggers triggers;
    struct resets resets;
    struct changes changes;
    struct stiffness stiffness;
    struct radau radau;
    struct recorder *recorder; /* or NULL */
};

static inline double *step_vector(const ecoepi_solver *solver, size_t vector) {
    return solver->block + step_offset(solver->n, vector);
}

static inline double error_allowed(const ecoepi_solver *solver, size_t variable) {
    return step_vector(solver, STEP_ALLOWED)[variable];
}

static inline void copy_vector(double *restrict to, const double *restrict from, size_t n) {
    for (size_t i = 0; i < n; i++) {
        to[i] = from[i];
        __asm__(""); /* or it becomes a call to memmove, which costs more than a few values do */
    }
}

static inline bool has_fixed_step(const ecoepi_solver *solver) {
    return solver->options.dt > 0;
}

static inline bool is_sliding(const ecoepi_solver *solver) {
    return solver->modes.slides.count > 0;
}

static inline bool has_state_features(const ecoepi_solver *solver) {
    return solver->modes.features.enclosure.tape.output_count > 0;
}

/* Whether each step must be looked through, on its dense output. */
static inline bool inspects_steps(const ecoepi_solver *solver) {
    return solver->keeps_pieces || solver->modes.any_watched || is_sliding(solver) ||
           has_state_features(solver);
}

static inline double true_time(const ecoepi_solver *solver, double t) {
    return solver->direction * t + 0.0;
}

#define SHOWN_TIME(solver) SHOWN(true_time(solver, (solver)->t))

/* The model whose names and time the caller uses. */
static inline ecoepi_model *named_model(const ecoepi_solver *solver) {
    return solver->forward ? solver->forward : solver->model;
}

/* The shortest step that the time can resolve. */
static inline double shortest_step(double t) {
    return greater(16 * DBL_EPSILON * fabs(t), 1e-300);
}

static inline const char *variable_name(const ecoepi_solver *solver, size_t variable) {
    return solver->model->summary.variable_names[variable];
}

/* solver.c */

/* Takes options that have been read. Call solver_reset next. */
ecoepi_status solver_create(const ecoepi_model *model, const ecoepi_solve_options *options,
                            ecoepi_solver **solver, ecoepi_error *error);

/* Goes back to the start, with the values that the solver's model has now. */
void solver_reset(ecoepi_solver *solver);
void solver_set_variable(ecoepi_solver *solver, size_t variable, double value);

/* Brings the coordinates, the program and the rates up to date. */
void solver_renew(ecoepi_solver *solver);

/* Writes a state as the caller sees it. `log10s` may be NULL. */
void solver_show(ecoepi_solver *solver, double t, const double *stored, double *state,
                 double *log10s, double *auxiliaries);

/* These keep the first failure and the first warning. `variable` may be past the last. */
void solver_fail(ecoepi_solver *solver, ecoepi_status status, size_t variable, const char *format,
                 ...) PRINTF_LIKE(4);
void solver_warn(ecoepi_solver *solver, const char *format, ...) PRINTF_LIKE(2);
void solver_check_memory(ecoepi_solver *solver);
ecoepi_status solver_status(const ecoepi_solver *solver, ecoepi_error *error);

/* parameters.c */

/* Takes over all the values that the solver's model has now. */
void solver_rebind(ecoepi_solver *solver);

/* Sets one in the model, with those that follow it. False if the model refuses. Call the second
 * after the last. */
bool solver_change_parameter(ecoepi_solver *solver, size_t index, double value);
void solver_adopt_changes(ecoepi_solver *solver);

/* steppers.c */

/* The routine's frame with the present parameters, or NULL after a failure. */
const struct frame *solver_frame(ecoepi_solver *solver, enum routine routine);

void load_point(ecoepi_solver *solver, double t, const double *stored, bool also_plain);

/* Fills `plain` for a state in coordinates. */
const double *plain_inputs(ecoepi_solver *solver, double t, const double *stored);
/* With the modes as they are set; the second mixes them where the state slides. */
void branch_rates(ecoepi_solver *solver, double t, const double *stored, double *rates);
void solver_rates(ecoepi_solver *solver, double t, const double *stored, double *rates);

/* Fills the block's results from its start. It may take routine steps first. */
void solver_attempt(ecoepi_solver *solver);

/* The parts of a delay model's attempt, for lanes. The first starts a pass; true if the step's
 * kernel can take it. After each pass, the second says whether another is needed. solver_attempt
 * may take over before any pass. */
bool begin_pass(ecoepi_solver *solver);
bool needs_another_pass(ecoepi_solver *solver);

/* Fills the block's errors allowed, and its verdict on the results. */
void assess_attempt(ecoepi_solver *solver);

/* Repeats an attempt that a locked branch may have left undefined. */
void attempt_literally(ecoepi_solver *solver);

/* In coordinates, at a time in the step just attempted. The state is good until the next call. */
double value_in_step(const ecoepi_solver *solver, size_t variable, double t);
const double *state_in_step(ecoepi_solver *solver, double t);

/* Makes the dense output of the step just attempted, unless it has been made. */
const struct piece *solver_piece(ecoepi_solver *solver);

/* rosenbrock.c */

/* In coordinates, with a last column for the time. NULL after a failure. */
const double *solver_jacobian(ecoepi_solver *solver, double t, const double *stored);
void rosenbrock_attempt(ecoepi_solver *solver);
void rosenbrock_dense_terms(const ecoepi_solver *solver, double *terms);

/* stiffness.c */

/* `may_change` is false if the method was chosen by the caller. */
void stiffness_reset(ecoepi_solver *solver, bool may_change);

/* After a step was taken, moves between the explicit and the implicit method if that pays. */
void review_stiffness(ecoepi_solver *solver);

/* plan.c */

/* Sets up the block for the next attempt. False at the limit, and after a stop or a failure. A map
 * needs no attempt, and is iterated here. */
bool solver_plan(ecoepi_solver *solver);

/* control.c */

/* Takes the attempted step, or prepares for another try. */
void solver_judge(ecoepi_solver *solver);

void solver_run(ecoepi_solver *solver);

/* budget.c */

enum { ATTEMPTS_PER_REPORT = 1 << 12 };

/* Looks at the budget, and reports progress. */
void check_in(ecoepi_solver *solver);

/* iterate.c */

ecoepi_status check_map_options(const ecoepi_model *model, ecoepi_solve_options *options,
                                ecoepi_error *error);

/* Refuses a time that a map has no state at. */
ecoepi_status require_whole_steps(const ecoepi_model *model, double t, ecoepi_error *error);

/* Takes one step of a map. False at the limit, and after a failure. */
bool iterate(ecoepi_solver *solver);

/* collapse.c */

/* For a step that fails though it cannot be shorter. Mends the cause, or ends the run, or returns
 * true if the step should be taken after all. */
bool rescue_step(ecoepi_solver *solver);
void diagnose_failure(ecoepi_solver *solver);

/* The variable with the largest error in the last attempt. */
size_t worst_variable(const ecoepi_solver *solver);

/* The variable that grows by more than its size within `time`, or else n. */
size_t racing_variable(const ecoepi_solver *solver, double time);

#endif
