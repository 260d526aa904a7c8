/* Trajectories of ordinary models, delay models and maps: in one call, step by step, or many at
 * once. docs/trajectories.md gives the methods. A run starts at the model's `start`, from its
 * initial values. An ordinary model without resets can also be run to an earlier time. */
#ifndef ECOEPI_SOLVE_H
#define ECOEPI_SOLVE_H

#include <ecoepi/model.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ecoepi_method {
    ECOEPI_METHOD_AUTO = 0, /* DOP853, and Radau while the problem is stiff; with `dt`, RK4 */
    ECOEPI_METHOD_EULER = 1,
    ECOEPI_METHOD_RK4 = 2,
    ECOEPI_METHOD_DOPRI5 = 3,
    ECOEPI_METHOD_DOP853 = 4,
    ECOEPI_METHOD_ROSENBROCK = 5,
    ECOEPI_METHOD_ITERATION = 6, /* of a map, which takes no other */
    ECOEPI_METHOD_RADAU = 7
} ecoepi_method;

/* "auto", "euler", "rk4", "dopri5", "dop853", "rosenbrock", "iteration" or "radau". */
const char *ecoepi_method_name(ecoepi_method method);
ecoepi_status ecoepi_method_find(const char *name, ecoepi_method *method, ecoepi_error *error);

typedef enum ecoepi_event_kind {
    ECOEPI_EVENT_RISING = 0,     /* a formula passes zero upward */
    ECOEPI_EVENT_FALLING = 1,    /* or downward */
    ECOEPI_EVENT_MAXIMUM = 2,    /* of a variable or a formula */
    ECOEPI_EVENT_MINIMUM = 3,    /* likewise */
    ECOEPI_EVENT_RESET = 4,      /* a `global` statement of the model */
    ECOEPI_EVENT_EXTINCTION = 5, /* a variable reaches zero, or `extinct_below` */
    ECOEPI_EVENT_SLIDE_START =
        6, /* both sides of a threshold push towards it, so the state stays on it */
    ECOEPI_EVENT_SLIDE_END = 7 /* and leaves it again */
} ecoepi_event_kind;

/* "rising", "maximum" and so on. */
const char *ecoepi_event_name(ecoepi_event_kind kind);

/* An event to look out for, of one of the first four kinds. */
typedef struct ecoepi_watch {
    ecoepi_event_kind kind;
    const char *what; /* a formula of the state, the time and the auxiliaries, as "I - 0.1" */
    bool stops;       /* the run ends there */
} ecoepi_watch;

typedef struct ecoepi_event {
    ecoepi_event_kind kind;
    size_t index; /* of the watch, the `global` statement, the extinct variable, or a threshold's
                     first variable */
} ecoepi_event;

/* States at a list of times. Variable i of row k is states[k * variable_count + i].
 * This struct and the next lie inside summaries, so they never grow. */
typedef struct ecoepi_rows {
    size_t count;
    const double *times, *states;
    const double *log10; /* of the states, right beyond 1e-308 too; NaN for a negative one */
    const double *auxiliaries;
} ecoepi_rows;

typedef struct ecoepi_work {
    size_t steps, rejected; /* steps taken, and steps thrown away */
    size_t stiff_steps;     /* those taken by an implicit method: Radau or Rosenbrock */
    size_t evaluations;     /* of the rates */
} ecoepi_work;

typedef struct ecoepi_trajectory ecoepi_trajectory;

/* Handed the rows and events since its last call. A nonzero return cancels the run. */
typedef int (*ecoepi_trajectory_observer)(const ecoepi_trajectory *piece, void *user);

typedef struct ecoepi_solve_options {
    size_t size;
    ecoepi_method method;
    double dt;   /* a fixed step, for any method. Euler's and RK4's default is `@ dt`, or 0.01 */
    double rtol; /* the relative error allowed per step; by default 1e-10 */
    double atol; /* for variables that can change sign; by default it follows their size */
    double extinct_below; /* a population that falls to this becomes zero; off by default */
    const ecoepi_watch *watches;
    size_t watch_count;
    size_t budget; /* of steps; by default a thousand million */

    /* The rows to keep, beside the one at the end. The stepping form ignores the rest. */
    double every;        /* by default `@ dt` from `@ trans` on, or else about 200 rows */
    const double *times; /* in the order of the run; in place of `every` */
    size_t time_count;
    bool smooth; /* in place of both: a few rows in each step, and one after each reset */
    ecoepi_trajectory_observer observe; /* takes the rows in pieces, so that none are kept */
    ecoepi_progress progress;
    void *user;
    bool
        keep_curve; /* also keep rows like those of `smooth`, for a picture; with an observer too */

    /* A text model's pulses and switches are found from its formulas. A callback's need these. */
    double max_step;     /* the longest step; by default there is no limit */
    const double *stops; /* times at which the rates may jump, in any order; steps end there */
    size_t stop_count;

    bool backward; /* for the stepping form; the others go by `until` */
} ecoepi_solve_options;

typedef struct ecoepi_trajectory_summary {
    const ecoepi_model *model; /* a copy of the model as it was at the start */
    ecoepi_rows rows;          /* a row at the time of a reset shows the state before it */
    const ecoepi_event *events;
    ecoepi_rows at_events; /* one row for each event, after its reset */
    ecoepi_method method;
    double dt; /* 0 unless the step was fixed */
    ecoepi_work work;
    const char *warning; /* a reason to distrust the rows, or NULL */
    ecoepi_rows curve;   /* with `keep_curve`: of the whole run so far */
    size_t slide_count;  /* how often the state began to slide along a threshold */
} ecoepi_trajectory_summary;

/* Solves up to the time `until`. If the run fails on the way, `*trajectory` holds what came before,
 * ending with the last good state; if it cannot begin, `*trajectory` is NULL. With an observer it
 * holds the last piece. */
ecoepi_status ecoepi_trajectory_solve(const ecoepi_model *model, double until,
                                      const ecoepi_solve_options *options,
                                      ecoepi_trajectory **trajectory, ecoepi_error *error);
const ecoepi_trajectory_summary *ecoepi_trajectory_get_summary(const ecoepi_trajectory *trajectory);
void ecoepi_trajectory_free(ecoepi_trajectory *trajectory);

/* The stepping form. The solver gets a copy of the model. */
typedef struct ecoepi_solver ecoepi_solver;

typedef struct ecoepi_solver_summary {
    const ecoepi_model *model; /* with the parameters as they are now */
    double time, previous_time;
    const double *state, *log10, *auxiliaries;
    size_t event_count; /* the events at `time` */
    const ecoepi_event *events;
    ecoepi_work work;
    const char *warning;
} ecoepi_solver_summary;

ecoepi_status ecoepi_solver_create(const ecoepi_model *model, const ecoepi_solve_options *options,
                                   ecoepi_solver **solver, ecoepi_error *error);

/* The values follow the run. */
const ecoepi_solver_summary *ecoepi_solver_get_summary(const ecoepi_solver *solver);

/* Takes one step, which ends at `limit` or sooner, and at any event. A step that fails leaves the
 * time and the state as they were. */
ecoepi_status ecoepi_solver_step(ecoepi_solver *solver, double limit, ecoepi_error *error);

/* Steps until the time is exactly `until`, or a watch stops it. */
ecoepi_status ecoepi_solver_advance(ecoepi_solver *solver, double until, ecoepi_error *error);

/* The state at a time from `previous_time` to `time`. */
ecoepi_status ecoepi_solver_interpolate(const ecoepi_solver *solver, double t, double *state,
                                        ecoepi_error *error);

/* Changes a parameter or a variable from now on. */
ecoepi_status ecoepi_solver_set(ecoepi_solver *solver, const char *name, double value,
                                ecoepi_error *error);
void ecoepi_solver_free(ecoepi_solver *solver);

/* Many runs of one model. Each member gives the same bits as a run of its own. */
typedef struct ecoepi_ensemble ecoepi_ensemble;

typedef struct ecoepi_members {
    size_t size;
    const char *const *names; /* the parameters, or variables for their initial values, that vary */
    size_t name_count;
    const double *values; /* member k has values[k * name_count + j] for name j */
    size_t count;
    size_t threads; /* by default as many as there are */
} ecoepi_members;

typedef struct ecoepi_member {
    const double *values;
    ecoepi_rows rows; /* those of the options' `times`, if any, and then the last */
    ecoepi_status status;
    const char *message; /* the cause of a failure, or else a warning, or NULL */
    ecoepi_work work;
} ecoepi_member;

typedef struct ecoepi_ensemble_summary {
    const ecoepi_model *model;
    const char *const *names;
    size_t name_count, count, failures, threads;
} ecoepi_ensemble_summary;

/* If members fail, the others go on; the status is that of the first that failed, and `*ensemble`
 * holds them all. It is NULL if the runs could not begin. Of the options for rows, only `times`
 * applies. */
ecoepi_status ecoepi_ensemble_solve(const ecoepi_model *model, const ecoepi_members *members,
                                    double until, const ecoepi_solve_options *options,
                                    ecoepi_ensemble **ensemble, ecoepi_error *error);
const ecoepi_ensemble_summary *ecoepi_ensemble_get_summary(const ecoepi_ensemble *ensemble);

/* NULL when out of range. */
const ecoepi_member *ecoepi_ensemble_get(const ecoepi_ensemble *ensemble, size_t index);
void ecoepi_ensemble_free(ecoepi_ensemble *ensemble);

#ifdef __cplusplus
}
#endif
#endif
