/* The public call for the attractor of one run. */
#include "core/options.h"
#include "orbit/verdict.h"
#include "platform/float_mode.h"

enum { DEFAULT_BUDGET = 8000000 };

struct ecoepi_attractor {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_attractor_summary summary;
};

const char *ecoepi_attractor_name(ecoepi_attractor_kind kind) {
    static const char *const names[] = {"undecided", "equilibrium", "cycle",
                                        "torus",     "chaos",       "unbounded"};
    return (size_t)kind < COUNT_OF(names) ? names[kind] : "unknown";
}

static ecoepi_status settle(ecoepi_attractor *attractor, const ecoepi_attractor_options *options,
                            ecoepi_error *error) {
    struct watcher watcher = {0};
    ecoepi_status status =
        watcher_create(&watcher, attractor->model, options, &attractor->arena, error);
    if (status == ECOEPI_OK) {
        watcher.thorough = true;
        run_restart(watcher.run);
        status =
            reach_verdict(&watcher, options->duration > 0 ? options->duration : INFINITY, error);
    }
    attractor->summary = watcher.verdict;
    attractor->summary.model = attractor->model;
    watcher_release(&watcher);
    return status;
}

ecoepi_status ecoepi_attractor_find(const ecoepi_model *model,
                                    const ecoepi_attractor_options *options,
                                    ecoepi_attractor **attractor, ecoepi_error *error) {
    REQUIRE(attractor, error);
    *attractor = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_attractor_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(require_size(given.duration, "the duration", error));
    if (given.budget == 0) {
        given.budget = DEFAULT_BUDGET;
    }
    ecoepi_attractor *made = NEW_HANDLE(ecoepi_attractor);
    ecoepi_status status =
        made ? ecoepi_model_copy(model, &made->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = settle(made, &given, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_attractor_free(made);
        return status;
    }
    *attractor = made;
    return ECOEPI_OK;
}

const ecoepi_attractor_summary *ecoepi_attractor_get_summary(const ecoepi_attractor *attractor) {
    return attractor ? &attractor->summary : NULL;
}

void ecoepi_attractor_free(ecoepi_attractor *attractor) {
    if (attractor) {
        ecoepi_model_free(attractor->model);
        arena_free(attractor->arena);
    }
}
