/* The invader is really put in, so rare that the residents cannot feel it. That holds with delays,
 * seasons and resets alike. Its growth is averaged under a smooth window, which converges fast on a
 * periodic orbit (Das and Yorke 2018). */
#include "integrate/run.h"
#include "model/model.h"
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
static void inoculate(ecoepi_solver *run, size_t invader, const bool *absent) {
    const ecoepi_model *model = run_model(run);
    run_set_value(run, invader, CALLBACK_INOCULUM);
    run_review_coordinates(run);
    for (size_t i = 0; i < model->summary.variable_count && definition_has_graph(model->definition);
         i++) {
        const enum coordinate kind = run_coordinate(run, i);
        if (absent[i] && kind != ABSENT && kind != SIGNED) {
            run_set_logarithm(run, i, INOCULUM);
        }
    }
}

/* Scales the invader back to its inoculum, and returns the logarithm of the factor. */
static double scale_back(ecoepi_solver *run, size_t invader, const bool *absent) {
    const double factor = run_value(run, invader, SIGNED) / CALLBACK_INOCULUM;
    for (size_t i = 0; i < run_model(run)->summary.variable_count; i++) {
        if (absent[i]) {
            run_set_value(run, i, run_value(run, i, SIGNED) / factor);
        }
    }
    return log(factor);
}

static ecoepi_status measure(ecoepi_solver *run, size_t invader, const bool *absent, double until,
                             double *logarithms, ecoepi_invasion *invasion, ecoepi_error *error) {
    const double start = run_model(run)->summary.start;
    const double interval = (until - start) / SAMPLES;

    run_restart(run);
    inoculate(run, invader, absent);
    for (size_t k = 1; k <= SAMPLES; k++) {
        run_until(run, start + (double)k * interval);
        TRY(run_status(run, error));
        if (run_coordinate(run, invader) == LOGARITHMIC) {
            const double logarithm = run_value(run, invader, LOGARITHMIC);
            logarithms[k] = logarithm < STILL_RARE ? logarithm : NAN;
        } else {
            logarithms[k] = logarithms[k - 1] + scale_back(run, invader, absent);
        }
        if (!isfinite(logarithms[k])) {
            return FAIL(error, ECOEPI_NOT_FINITE,
                        "'%s' has no invasion rate: when rare, it does not grow or fall in "
                        "proportion to itself",
                        run_model(run)->summary.variable_names[invader]);
        }
    }
    const size_t middle = (TRANSIENT_SAMPLES + SAMPLES) / 2;
    invasion->rate = windowed_rate(logarithms, TRANSIENT_SAMPLES, SAMPLES, interval);
    invasion->error = fabs(windowed_rate(logarithms, TRANSIENT_SAMPLES, middle, interval) -
                           windowed_rate(logarithms, middle, SAMPLES, interval));
    return ECOEPI_OK;
}

static ecoepi_status measure_all(ecoepi_solver *run, double until, ecoepi_invasion *invasions,
                                 ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    const size_t n = run_model(run)->summary.variable_count;
    double *logarithms = NEW(&scratch, double, SAMPLES + 1);
    bool *absent = NEW(&scratch, bool, n);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    run_restart(run);
    run_until(run, until);
    TRY(run_status(run, error));
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        absent[i] = run_was_always_zero(run, i);
        invasions[i] = (ecoepi_invasion){NAN, NAN, NAN};
        count += absent[i];
    }
    if (count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "no variable starts at zero and stays there, so none can invade; set the "
                    "invader's initial value to 0");
    }
    for (size_t i = 0; i < n; i++) {
        TRY(absent[i] ? measure(run, i, absent, until, logarithms, &invasions[i], error)
                      : ECOEPI_OK);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_invasion_along(const ecoepi_model *model, double until,
                                    ecoepi_invasion *invasions, ecoepi_error *error) {
    REQUIRE(model, error);
    TRY(model_admit(model, ANALYSIS_INVASION_ALONG, error));
    REQUIRE(invasions, error);
    DEFAULT_FLOAT_MODE;

    ecoepi_solver *run = NULL;
    TRY(require_forward(model, nextafter(model->summary.start, INFINITY), until, error));
    TRY(run_create(model, NULL, &run, error));
    const ecoepi_status status = measure_all(run, until, invasions, error);
    ecoepi_solver_free(run);
    return status;
}
