#include "fuzzy/extension.h"

#include "integrate/recorder.h"

enum {
    VALUES_PER_BATCH = 1 << 20,
    RUNS_PER_BATCH = 1024, /* enough to fill the lanes of several threads */
    TYPICAL_RUNS = 5000    /* progress is halfway after this many */
};

bool cut_holds(const struct extension *extension, size_t cut, const struct spot *spot) {
    for (size_t j = 0; j < extension->dimensions; j++) {
        if (spot->at[j] < extension->cuts[cut].low.at[j] ||
            spot->at[j] > extension->cuts[cut].high.at[j]) {
            return false;
        }
    }
    return true;
}

static void take_run(struct extension *extension, const struct spot *spot,
                     const ecoepi_member *member, double *values) {
    const size_t n = extension->model->summary.variable_count;
    const size_t auxiliaries = extension->model->summary.auxiliary_count;
    size_t cut = extension->cut_count - 1;
    while (cut > 0 && !cut_holds(extension, cut, spot)) {
        cut--;
    }
    for (size_t k = 0; k < extension->solve.time_count; k++) {
        memcpy(values + k * (n + auxiliaries), member->rows.states + k * n, n * sizeof *values);
        memcpy(values + k * (n + auxiliaries) + n, member->rows.auxiliaries + k * auxiliaries,
               auxiliaries * sizeof *values);
    }
    struct interval *bands = extension->bands + cut * extension->outputs;
    for (size_t i = 0; i < extension->outputs; i++) {
        bands[i] = interval_hull(bands[i], interval_point(values[i]));
    }
    if (member->message && !extension->warning[0]) {
        (void)snprintf(extension->warning, sizeof extension->warning, "%s", member->message);
    }
}

size_t batch_size(const struct extension *extension) {
    return size_min(RUNS_PER_BATCH, size_max(VALUES_PER_BATCH / extension->outputs, 1));
}

ecoepi_status run_batch(struct extension *extension, const struct spot *spots, size_t count,
                        double *values) {
    const size_t d = extension->dimensions;
    const char *names[MOST_FUZZY];
    SCRATCH_ARENA(scratch);
    double *settings = NEW(&scratch, double, count *d);
    if (!settings) {
        return OUT_OF_MEMORY(extension->error);
    }
    for (size_t j = 0; j < d; j++) {
        const ecoepi_fuzzy_number *number = &extension->numbers[j];
        names[j] = number->name;
        for (size_t k = 0; k < count; k++) {
            const double share = spots[k].at[j];
            settings[k * d + j] =
                share == 1 ? number->high : number->low + share * (number->high - number->low);
        }
    }
    const ecoepi_members members = {sizeof members, names, d, settings, count, extension->threads};
    ecoepi_solve_options options = extension->solve;
    options.progress = NULL;
    ecoepi_ensemble *ensemble = NULL;
    const ecoepi_status status = ensemble_solve_states(extension->model, &members, extension->until,
                                                       &options, &ensemble, extension->error);
    for (size_t k = 0; k < count && status == ECOEPI_OK; k++) {
        take_run(extension, &spots[k], ecoepi_ensemble_get(ensemble, k),
                 values + k * extension->outputs);
    }
    ecoepi_ensemble_free(ensemble);
    TRY(status);
    extension->runs += count;
    const double done = (double)extension->runs / (double)(extension->runs + TYPICAL_RUNS);
    if (extension->solve.progress && extension->solve.progress(done, extension->solve.user)) {
        return FAIL(extension->error, ECOEPI_CANCELLED, "the runs were cancelled");
    }
    return ECOEPI_OK;
}

void nest_bands(const struct extension *extension) {
    for (size_t i = (extension->cut_count - 1) * extension->outputs; i-- > 0;) {
        extension->bands[i] =
            interval_hull(extension->bands[i], extension->bands[i + extension->outputs]);
    }
}
