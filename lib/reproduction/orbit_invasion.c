/* The invader is really put in, so rare that the residents cannot feel it. That holds with delays,
 * seasons and resets alike. Its growth is averaged under a smooth window, which converges fast on a
 * periodic orbit (Das and Yorke 2018). */
#include "integrate/solver.h"
#include "platform/float_mode.h"

#include <ecoepi/reproduction.h>

enum { SAMPLES = 16384, TRANSIENT_SAMPLES = SAMPLES / 4 };

/* A text model's invader starts at the first logarithm, and must stay below the second. A
 * callback's is scaled back to the third value after each sample. */
static const double INOCULUM = -1e6;
static const double STILL_RARE = -700;
static const double CALLBACK_INOCULUM = 1e-140;

/* The sum of each step of the logarithm, weighted by exp(-1 / (s (1 - s))). */
static double windowed_rate(const double *logarithms, size_t first, size_t end, double interval) {
    double sum = 0;
    double weights = 0;
    for (size_t k = first; k < end; k++) {
        const double share = ((double)(k - first) + 0.5) / (double)(end - first);
        const double weight = exp(-1 / (share * (1 - share)));
        sum += weight * (logarithms[k + 1] - logarithms[k]);
        weights += weight;
    }
    return sum / weights / interval;
}

/* Whatever the invader feeds comes in with it. */
static void inoculate(ecoepi_solver *solver, size_t invader, const bool *absent) {
    solver_set_variable(solver, invader, CALLBACK_INOCULUM);
    review_signs(solver);
    for (size_t i = 0; i < solver->n && definition_has_graph(solver->model->definition); i++) {
        if (absent[i] && solver->kinds[i] != ABSENT && solver->kinds[i] != SIGNED) {
            solver->kinds[i] = LOGARITHMIC;
            solver->now[i] = INOCULUM;
            step_vector(solver, STEP_PEAKS)[i] = 0;
        }
    }
}

/* Returns the invader's logarithm, less the `removed` that it is scaled back by in all. */
static double read_invader(ecoepi_solver *solver, size_t invader, const bool *absent,
                           double *removed) {
    if (solver->kinds[invader] == LOGARITHMIC) {
        return solver->now[invader] < STILL_RARE ? solver->now[invader] : NAN;
    }
    const double factor = solver->now[invader] / CALLBACK_INOCULUM;
    for (size_t i = 0; i < solver->n; i++) {
        solver->now[i] /= absent[i] ? factor : 1;
    }
    solver->stale = true;
    return *removed += log(factor);
}

static ecoepi_status measure(ecoepi_solver *solver, size_t invader, const bool *absent,
                             double until, double *logarithms, ecoepi_invasion *invasion,
                             ecoepi_error *error) {
    const double start = solver->model->summary.start;
    const double interval = (until - start) / SAMPLES;
    double removed = 0;
    solver_reset(solver);
    fire_events(solver);
    inoculate(solver, invader, absent);
    for (size_t k = 1; k <= SAMPLES; k++) {
        solver->limit = start + (double)k * interval;
        solver_run(solver);
        TRY(solver_status(solver, error));
        logarithms[k] = read_invader(solver, invader, absent, &removed);
        if (!isfinite(logarithms[k])) {
            return FAIL(error, ECOEPI_NOT_FINITE,
                        "'%s' has no invasion rate: when rare, it does not grow or fall in "
                        "proportion to itself",
                        variable_name(solver, invader));
        }
    }
    const size_t middle = (TRANSIENT_SAMPLES + SAMPLES) / 2;
    invasion->rate = windowed_rate(logarithms, TRANSIENT_SAMPLES, SAMPLES, interval);
    invasion->error = fabs(windowed_rate(logarithms, TRANSIENT_SAMPLES, middle, interval) -
                           windowed_rate(logarithms, middle, SAMPLES, interval));
    return ECOEPI_OK;
}

static ecoepi_status measure_all(ecoepi_solver *solver, double until, ecoepi_invasion *invasions,
                                 ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    double *logarithms = NEW(&scratch, double, SAMPLES + 1);
    bool *absent = NEW(&scratch, bool, solver->n);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    solver_reset(solver);
    fire_events(solver);
    solver->limit = until;
    solver_run(solver);
    TRY(solver_status(solver, error));
    size_t count = 0;
    for (size_t i = 0; i < solver->n; i++) {
        absent[i] = solver->model->summary.initial[i] == 0 && solver->now[i] == 0 &&
                    solver->kinds[i] != LOGARITHMIC && step_vector(solver, STEP_PEAKS)[i] == 0;
        invasions[i] = (ecoepi_invasion){NAN, NAN, NAN};
        count += absent[i];
    }
    if (count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "no variable starts at zero and stays there, so none can invade; set the "
                    "invader's initial value to 0");
    }
    for (size_t i = 0; i < solver->n; i++) {
        TRY(absent[i] ? measure(solver, i, absent, until, logarithms, &invasions[i], error)
                      : ECOEPI_OK);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_invasion_along(const ecoepi_model *model, double until,
                                    ecoepi_invasion *invasions, ecoepi_error *error) {
    REQUIRE(model, error);
    TRY(model_admit(model, ANALYSIS_INVASION, error));
    REQUIRE(invasions, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_solve_options options;
    ecoepi_solver *solver = NULL;
    TRY(require_forward(model, nextafter(model->summary.start, INFINITY), until, error));
    TRY(read_solve_options(model, NULL, &options, error));
    TRY(solver_create(model, &options, &solver, error));
    const ecoepi_status status = measure_all(solver, until, invasions, error);
    ecoepi_solver_free(solver);
    return status;
}
