/* A variable is searched on both sides of zero if it starts below, if a run takes it there, or if
 * another such variable can. A run that fails is a population's crash, and shows nothing. */
#include "equilibria/box.h"

#include "kernel/enclosure.h"
#include "model/model.h"

#include <ecoepi/solve.h>

enum { STEPS_OF_THE_RUN = 2000 };

/* The run lasts this many of the model's totals, and need only be rough. A dip below zero counts if
 * it is this share of the variable's largest size. */
static const double RUN_LENGTH = 10;
static const double RUN_TOLERANCE = 1e-7;
static const double REAL_DIP = 1e-3;

struct faces {
    const ecoepi_model *model;
    struct enclosure rates;
    struct slice slice;
    struct interval *box; /* per input */
};

/* Whether the variable may fall through zero, with the others in their ranges. */
static bool leaks(struct faces *faces, size_t variable) {
    const struct interval side = faces->box[variable];

    /* A map may jump over zero from anywhere. */
    faces->box[variable] = faces->model->summary.is_map ? side : interval_point(0);
    const struct interval rate = enclose_one(&faces->rates, &faces->slice, faces->box, variable);
    faces->box[variable] = side;
    return rate.lo < 0;
}

static ecoepi_status widen_by_run(struct faces *faces, const bool *leaky, struct arena *arena,
                                  ecoepi_error *error) {
    const ecoepi_model_summary *about = &faces->model->summary;
    const double length = RUN_LENGTH * fabs(about->duration);
    const double until = about->start + (about->is_map ? ceil(length) : length);
    const ecoepi_solve_options options = {.size = sizeof options, .rtol = RUN_TOLERANCE};
    struct interval *seen = NEW(arena, struct interval, about->variable_count);
    ecoepi_solver *run = NULL;
    ecoepi_status status =
        seen ? ecoepi_solver_create(faces->model, &options, &run, NULL) : ECOEPI_NO_MEMORY;
    for (size_t step = 0; step < STEPS_OF_THE_RUN && status == ECOEPI_OK &&
                          ecoepi_solver_get_summary(run)->time < until;
         step++) {
        status = ecoepi_solver_step(run, until, NULL);
        for (size_t i = 0; i < about->variable_count; i++) {
            seen[i] =
                interval_hull(seen[i], interval_point(ecoepi_solver_get_summary(run)->state[i]));
        }
    }
    for (size_t i = 0; i < about->variable_count && status == ECOEPI_OK; i++) {
        if (leaky[i] && seen[i].lo < -REAL_DIP * seen[i].hi) {
            faces->box[i] = INTERVAL_ENTIRE;
        }
    }
    ecoepi_solver_free(run);
    return status == ECOEPI_NO_MEMORY ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

/* `leaky` tells which could leak within the orthant already; the run has judged those. */
static void widen_by_others(struct faces *faces, const bool *leaky) {
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < faces->model->summary.variable_count; i++) {
            if (faces->box[i].lo == 0 && !leaky[i] && leaks(faces, i)) {
                faces->box[i] = INTERVAL_ENTIRE;
                grew = true;
            }
        }
    }
}

static ecoepi_status find_floors(const ecoepi_model *model, double *floors, ecoepi_error *error) {
    const size_t n = model->summary.variable_count;
    SCRATCH_ARENA(scratch);
    struct graph graph;
    struct faces faces = {
        model, .box = NEW(&scratch, struct interval, definition_input_count(model->definition))};
    struct interval *parameters = NEW(&scratch, struct interval, model->summary.parameter_count);
    bool *leaky = NEW(&scratch, bool, n);
    const node_id *rates =
        graph_init(&graph, &scratch) ? definition_steady_rates(model->definition, &graph) : NULL;
    if (!rates || scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t p = 0; p < model->summary.parameter_count; p++) {
        parameters[p] = interval_point(model->values[p]);
    }
    faces.rates = model->summary.is_map
                      ? enclosure_create(&model->definition->graph, model->definition->updates, n,
                                         parameters, &scratch)
                      : enclosure_create(&graph, rates, n, parameters, &scratch);
    faces.rates.zero_absorbs = true;
    faces.slice = slice_allocate(&faces.rates.tape, &scratch);
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    bool any_leaks = false;
    for (size_t i = 0; i < n; i++) {
        faces.box[i] = INTERVAL_NON_NEGATIVE;
    }
    for (size_t i = 0; i < n; i++) {
        leaky[i] = !definition_has_graph(model->definition) || leaks(&faces, i);
        any_leaks |= leaky[i];
    }
    TRY(any_leaks ? widen_by_run(&faces, leaky, &scratch, error) : ECOEPI_OK);
    for (size_t i = 0; i < n; i++) {
        if (model->summary.initial[i] < 0) {
            faces.box[i] = INTERVAL_ENTIRE;
        }
    }
    widen_by_others(&faces, leaky);
    for (size_t i = 0; i < n; i++) {
        floors[i] = faces.box[i].lo;
    }
    return ECOEPI_OK;
}

ecoepi_status read_domain(const ecoepi_model *model, const double *low, const double *high,
                          struct interval *box, ecoepi_error *error) {
    const size_t n = model->summary.variable_count;
    bool all_given = low != NULL;
    for (size_t i = 0; i < n && all_given; i++) {
        all_given = !isnan(low[i]);
    }
    if (all_given) {
        return read_box(model, low, high, box, error);
    }
    SCRATCH_ARENA(scratch);
    double *floors = NEW(&scratch, double, n);
    TRY(floors ? find_floors(model, floors, error) : OUT_OF_MEMORY(error));
    for (size_t i = 0; low && i < n; i++) {
        if (!isnan(low[i])) {
            floors[i] = low[i];
        }
    }
    return read_box(model, floors, high, box, error);
}
