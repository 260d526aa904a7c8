/* The grid is sized from the fastest wavelength, and made finer while the run says that it is too
 * coarse. With advection it is periodic, since a flow would pile up against a wall. */
#include "space/preview.h"

#include "core/error.h"
#include "expr/interval.h"

enum { ATTEMPTS = 3 };

struct extent {
    double waves, growth_times;
    size_t first_cells, most_cells;
};

/* A flow allows only short steps, so it gets a smaller run. */
static const struct extent WITHOUT_FLOW = {8, 100, 96, 160};
static const struct extent WITH_FLOW = {3, 30, 64, 80};

static const double NOISE = 0.05;
static const double MOST_WORK = 1.5e9; /* in values updated */

static double two_digits(double value) {
    double rounded = value;
    (void)number_scan(number_format(value, 2).text, &rounded);
    return rounded;
}

static int stop_when_dear(double fraction, void *user) {
    const ecoepi_space_summary *summary = ecoepi_space_get_summary(user);
    (void)fraction;
    return (double)summary->evaluations *
               (double)(summary->columns * summary->rows *
                        ecoepi_model_get_summary(summary->model)->variable_count) >
           MOST_WORK;
}

static ecoepi_status simulate(const ecoepi_survey_summary *survey, uint64_t seed, size_t threads,
                              struct preview *preview, ecoepi_error *error) {
    const ecoepi_space_options grid = {sizeof grid, preview->cells, preview->cells, preview->length,
                                       .threads = threads};
    TRY(ecoepi_space_create(survey->model, &grid, &preview->space, error));
    for (size_t axis = 0; axis < 2 && ecoepi_model_get_summary(survey->model)->has_advection;
         axis++) {
        TRY(ecoepi_space_set_boundary(preview->space, (ecoepi_edge)(2 * axis),
                                      ECOEPI_BOUNDARY_PERIODIC, NULL, error));
    }
    TRY(ecoepi_space_fill(preview->space, survey->patterning->equilibrium->state, error));
    TRY(ecoepi_space_add_noise(preview->space, preview->noise, seed, error));
    const ecoepi_space_run_options options = {sizeof options, .progress = stop_when_dear,
                                              .user = preview->space};
    const ecoepi_status status = ecoepi_space_run(preview->space, preview->until, &options, error);
    return status == ECOEPI_CANCELLED ? ECOEPI_OK : status;
}

ecoepi_status preview_pattern(const ecoepi_survey *survey, uint64_t seed, size_t threads,
                              struct preview *preview, ecoepi_error *error) {
    const ecoepi_survey_summary *summary = ecoepi_survey_get_summary(survey);
    const struct extent extent =
        ecoepi_model_get_summary(summary->model)->has_advection ? WITH_FLOW : WITHOUT_FLOW;
    *preview = (struct preview){.cells = extent.first_cells, .noise = NOISE};
    if (!summary->band || !isnormal(summary->band->k2_peak)) {
        return FAIL(
            error, ECOEPI_UNSUPPORTED,
            "no mode of a finite wavelength grows fastest, so there is none to size a grid from");
    }
    const double wavelength = 2 * PI / sqrt(summary->band->k2_peak);
    preview->length = two_digits(extent.waves * wavelength);
    preview->until = two_digits(extent.growth_times / summary->band->growth);
    for (size_t attempt = 1;; attempt++) {
        ecoepi_resolution resolution;
        TRY(simulate(summary, seed, threads, preview, error));
        TRY(ecoepi_space_resolution(preview->space, &resolution, error));
        if (!resolution.too_coarse || attempt == ATTEMPTS) {
            return ECOEPI_OK;
        }
        ecoepi_space_free(preview->space);
        preview->cells =
            (size_t)lesser(preview->length / resolution.spacing, (double)extent.most_cells);
        preview->length =
            two_digits(greater((double)preview->cells * resolution.spacing, 2 * wavelength));
    }
}
