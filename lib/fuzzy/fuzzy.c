/* From fuzzy numbers to cuts, and from the cuts' bands to the result. */
#include "core/options.h"
#include "fuzzy/grid_search.h"
#include "integrate/run.h"
#include "platform/float_mode.h"

#include <stdlib.h>

enum {
    MOST_LEVELS = 1001,
    MOST_ORBITS = 160,
    MOST_CENTROID_STEPS = 32,
    MOST_BAND_VALUES = 1 << 26
};

struct ecoepi_fuzzy {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_fuzzy_summary summary;
};

/* The centroid is integrated over this many equal steps of the level, by Simpson's rule. */
static size_t centroid_steps(size_t dimensions) {
    return dimensions <= 2 ? (size_t)2 * MOST_CENTROID_STEPS >> dimensions : 8;
}

static ecoepi_status check_numbers(const ecoepi_model *model, const ecoepi_fuzzy_number *numbers,
                                   size_t count, ecoepi_error *error) {
    const char *names[MOST_FUZZY];
    size_t indices[MOST_FUZZY];
    if (count == 0 || count > MOST_FUZZY) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there must be from 1 to %d fuzzy numbers, not %zu",
                    MOST_FUZZY, count);
    }
    for (size_t j = 0; j < count; j++) {
        names[j] = numbers[j].name;
    }
    TRY(model_find_values(model, names, count, indices, error));
    for (const ecoepi_fuzzy_number *x = numbers; x < numbers + count; x++) {
        if (!(x->low <= x->core_low && x->core_low <= x->core_high && x->core_high <= x->high) ||
            !isfinite(x->high - x->low)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "the fuzzy number '%s' is out of order: its support is %s to %s and its "
                        "core %s to %s; "
                        "they must be finite and rise, with the core inside",
                        x->name, SHOWN(x->low), SHOWN(x->high), SHOWN(x->core_low),
                        SHOWN(x->core_high));
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status list_levels(ecoepi_fuzzy *fuzzy, const ecoepi_fuzzy_options *options,
                                 ecoepi_error *error) {
    static const double usual[] = {0, 0.5, 1};
    const size_t count = options->level_count ? options->level_count : COUNT_OF(usual);
    REQUIRE(options->levels || options->level_count == 0, error);
    if (count > MOST_LEVELS) {
        return FAIL(error, ECOEPI_TOO_LARGE, "there may be at most %d levels", MOST_LEVELS);
    }
    double *levels =
        COPY(&fuzzy->arena, double, options->level_count ? options->levels : usual, count);
    if (!levels) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < count; k++) {
        if (!(levels[k] >= 0 && levels[k] <= 1)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "a level of membership is %s; it must be from 0 to 1", SHOWN(levels[k]));
        }
    }
    qsort(levels, count, sizeof *levels, compare_doubles);
    fuzzy->summary.levels = levels;
    for (size_t k = 0; k < count; k++) {
        levels[fuzzy->summary.level_count] = levels[k];
        fuzzy->summary.level_count += k + 1 == count || levels[k + 1] > levels[k];
    }
    return ECOEPI_OK;
}

static ecoepi_status list_times(ecoepi_fuzzy *fuzzy, struct extension *extension,
                                const ecoepi_solve_options *given) {
    ecoepi_solve_options *solve = &extension->solve;

    TRY(read_run_options(fuzzy->model, extension->until, given, solve, extension->error));
    solve->smooth = false;
    solve->watch_count = 0;
    ecoepi_fuzzy_summary *summary = &fuzzy->summary;
    const size_t cuts = summary->level_count + MOST_CENTROID_STEPS + 1;
    const size_t values_per_time = summary->output_count * (cuts << extension->dimensions);
    TRY(list_row_times(fuzzy->model, extension->until, solve, MOST_BAND_VALUES / values_per_time,
                       &summary->times, &summary->time_count, &fuzzy->arena, extension->error));
    solve->times = summary->times;
    solve->time_count = summary->time_count;
    extension->outputs = summary->time_count * summary->output_count;
    return ECOEPI_OK;
}

static struct cut cut_at(const struct extension *extension, double level, bool shown) {
    struct cut cut = {.level = level, .shown = shown};
    for (size_t j = 0; j < extension->dimensions; j++) {
        const ecoepi_fuzzy_number *x = &extension->numbers[j];
        if (x->high > x->low) {
            const double core_high = (x->core_high - x->low) / (x->high - x->low);
            cut.low.at[j] = level * ((x->core_low - x->low) / (x->high - x->low));
            cut.high.at[j] = level == 0 ? 1 : lesser(core_high + (1 - level) * (1 - core_high), 1);
        }
    }
    return cut;
}

static void make_cuts(const ecoepi_fuzzy_summary *summary, struct extension *extension) {
    const size_t steps = centroid_steps(extension->dimensions);
    struct cut *cuts = NEW(extension->arena, struct cut, summary->level_count + steps + 1);
    for (size_t shown = 0, step = 0; cuts && step <= steps;) {
        const double even = (double)step / (double)steps;
        const double asked = shown < summary->level_count ? summary->levels[shown] : INFINITY;
        cuts[extension->cut_count++] = cut_at(extension, lesser(even, asked), asked <= even);
        shown += asked <= even;
        step += even <= asked;
    }
    extension->cuts = cuts;
    extension->bands =
        NEW(extension->arena, struct interval, extension->cut_count * extension->outputs);
    for (size_t i = 0; extension->bands && i < extension->cut_count * extension->outputs; i++) {
        extension->bands[i] = INTERVAL_EMPTY;
    }
}

/* The mean of the bands' middles, weighted by their widths. */
static double centroid_of(const struct extension *extension, size_t output) {
    const size_t steps = centroid_steps(extension->dimensions);
    const double core =
        interval_middle(extension->bands[(extension->cut_count - 1) * extension->outputs + output]);
    const double unit = interval_width(extension->bands[output]);
    double area = 0;
    double moment = 0;
    for (size_t cut = 0, step = 0; cut < extension->cut_count && unit > 0; cut++) {
        if (extension->cuts[cut].level == (double)step / (double)steps) {
            const struct interval band = extension->bands[cut * extension->outputs + output];
            const double weight = (step % steps == 0 ? 1 : 2.0 * (double)(1 + step % 2)) *
                                  interval_width(band) / unit;
            area += weight;
            moment += weight * (interval_middle(band) - core);
            step++;
        }
    }
    return area > 0 ? core + moment / area : core;
}

static void gather(ecoepi_fuzzy *fuzzy, const struct extension *extension, const double *corners) {
    ecoepi_fuzzy_summary *summary = &fuzzy->summary;
    const size_t outputs = extension->outputs;
    const size_t corner_count = extension->cut_count << extension->dimensions;
    const size_t stride = corner_count / MOST_ORBITS * 2 + 1;
    double *low = NEW(&fuzzy->arena, double, outputs * summary->level_count);
    double *high = NEW(&fuzzy->arena, double, outputs * summary->level_count);
    double *centroid = NEW(&fuzzy->arena, double, outputs);
    ecoepi_fuzzy_orbit *orbits = NEW(&fuzzy->arena, ecoepi_fuzzy_orbit, corner_count);
    for (size_t i = 0; i < outputs && !fuzzy->arena.failed; i++) {
        centroid[i] = centroid_of(extension, i);
        for (size_t cut = 0, at = i * summary->level_count; cut < extension->cut_count; cut++) {
            if (extension->cuts[cut].shown) {
                low[at] = extension->bands[cut * outputs + i].lo;
                high[at++] = extension->bands[cut * outputs + i].hi;
            }
        }
    }
    for (size_t k = (corner_count - 1) % stride; k < corner_count && !fuzzy->arena.failed;
         k += stride) {
        orbits[summary->orbit_count++] =
            (ecoepi_fuzzy_orbit){extension->cuts[k >> extension->dimensions].level,
                                 COPY(&fuzzy->arena, double, corners + k * outputs, outputs)};
    }
    summary->low = low;
    summary->high = high;
    summary->centroid = centroid;
    summary->orbits = orbits;
    summary->runs = extension->runs;
    summary->warning = extension->warning[0] ? arena_string(&fuzzy->arena, extension->warning,
                                                            strlen(extension->warning))
                                             : NULL;
}

static ecoepi_status extend(ecoepi_fuzzy *fuzzy, struct extension *extension,
                            const ecoepi_fuzzy_options *options) {
    const ecoepi_model_summary *model = &fuzzy->model->summary;
    fuzzy->summary.model = fuzzy->model;
    fuzzy->summary.output_count = model->variable_count + model->auxiliary_count;
    TRY(list_levels(fuzzy, options, extension->error));
    TRY(list_times(fuzzy, extension, options->solve));
    make_cuts(&fuzzy->summary, extension);
    double *corners = NEW(extension->arena, double,
                          (extension->cut_count << extension->dimensions) * extension->outputs);
    TRY(extension->arena->failed ? OUT_OF_MEMORY(extension->error)
                                 : search_bands(extension, corners));
    gather(fuzzy, extension, corners);
    return fuzzy->arena.failed ? OUT_OF_MEMORY(extension->error) : ECOEPI_OK;
}

ecoepi_status ecoepi_fuzzy_solve(const ecoepi_model *model, const ecoepi_fuzzy_number *numbers,
                                 size_t count, double until, const ecoepi_fuzzy_options *options,
                                 ecoepi_fuzzy **fuzzy, ecoepi_error *error) {
    REQUIRE(fuzzy, error);
    *fuzzy = NULL;
    REQUIRE(model, error);
    TRY(model_admit(model, ANALYSIS_FUZZY_RUN, error));
    REQUIRE(numbers, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(scratch);
    ecoepi_fuzzy_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(check_numbers(model, numbers, count, error));
    struct extension extension = {.model = model,
                                  .numbers = numbers,
                                  .dimensions = count,
                                  .until = until,
                                  .threads = given.threads,
                                  .arena = &scratch,
                                  .error = error};
    ecoepi_fuzzy *made = NEW_HANDLE(ecoepi_fuzzy);
    ecoepi_status status =
        made ? ecoepi_model_copy(model, &made->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = extend(made, &extension, &given);
    }
    if (status != ECOEPI_OK) {
        ecoepi_fuzzy_free(made);
        return status;
    }
    *fuzzy = made;
    return ECOEPI_OK;
}

const ecoepi_fuzzy_summary *ecoepi_fuzzy_get_summary(const ecoepi_fuzzy *fuzzy) {
    return fuzzy ? &fuzzy->summary : NULL;
}

void ecoepi_fuzzy_free(ecoepi_fuzzy *fuzzy) {
    if (fuzzy) {
        ecoepi_model_free(fuzzy->model);
        arena_free(fuzzy->arena);
    }
}
