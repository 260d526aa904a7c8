/* Putting a bifurcation diagram together. */
#include "bifurcation/branches.h"
#include "bifurcation/cycles.h"
#include "bifurcation/delay_cycles.h"
#include "bifurcation/orbit_branches.h"
#include "core/options.h"
#include "integrate/era.h"
#include "orbit/verdict.h"
#include "platform/float_mode.h"

#include <stdlib.h>

enum {
    MOST_SEARCHES = 100000,

    SEEDING_BUDGET = 20000,
    LARGEST_DIAGRAM = 200,
    LARGEST_CYCLE = 30,
    LARGEST_MULTIPLE = 64
};

/* Places in the range. The first are not round, since special points often are. */
static const double SIZING_SHARES[] = {0.487, 0.878, 0.269};
static const double SEEDING_SHARES[] = {0.04, 0.5, 0.96};

const char *ecoepi_bifurcation_name(ecoepi_bifurcation_kind kind) {
    static const char *const names[] = {
        "fold",  "hopf",       "branch-point", "cycle-fold",      "period-doubling",
        "torus", "homoclinic", "cusp",         "bogdanov-takens", "generalised-hopf"};
    return (size_t)kind < COUNT_OF(names) ? names[kind] : "unknown";
}

const char *ecoepi_branch_name(ecoepi_branch_kind kind) {
    static const char *const names[] = {"equilibria", "cycles",          "fold",
                                        "hopf",       "branch-point",    "turing",
                                        "cycle-fold", "period-doubling", "torus"};
    return (size_t)kind < COUNT_OF(names) ? names[kind] : "unknown";
}

static void take_measure(struct family *family, const ecoepi_equilibria *found) {
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const ecoepi_equilibrium *equilibrium = ecoepi_equilibria_get(found, k);
        for (size_t i = 0; i < family->n; i++) {
            const double rate = fabs(equilibrium->jacobian[i * (family->n + 1)]);
            family->typical[i] = greater(family->typical[i], fabs(equilibrium->state[i]));
            if (isfinite(rate)) {
                family->pull = greater(family->pull, rate);
            }
        }
    }
}

/* A few searches give the sizes of things, and the conserved totals. */
static void measure_family(struct family *family) {
    for (size_t k = 0; k < COUNT_OF(SIZING_SHARES) && !family_has_failed(family); k++) {
        const double share = SIZING_SHARES[k];
        const double parameters[] = {
            family->ranges[0].lo + share * interval_width(family->ranges[0]),
            family->ranges[1].lo + share * interval_width(family->ranges[1])};
        ecoepi_equilibria *found = search_family(family, parameters);
        take_measure(family, found);
        ecoepi_equilibria_free(family->totals ? found : NULL);
        if (!family->totals) {
            family->totals = found;
        }
    }
    for (size_t i = 0; i < family->n; i++) {
        const double initial = fabs(family->model->summary.initial[i]);
        if (family->typical[i] <= 0) {
            family->typical[i] = greater(initial, initial == 0);
        }
    }
    if (family->pull <= 0) {
        family->pull = 1;
    }
    if (!family->totals && !family_has_failed(family)) {
        family->status =
            FAIL(family->error, ECOEPI_BAD_ARGUMENT, "%s", family->diagram->warnings.items[0]);
    }
}

static void follow_cycle_through(struct family *family, ecoepi_model *model,
                                 struct cycle_start start) {
    const ecoepi_solve_options options = {
        .size = sizeof options, .smooth = true, .budget = SEEDING_BUDGET};
    ecoepi_trajectory *run = NULL;
    family_move(family, (const double[]){start.parameter, start.parameter});
    model_copy_values(model, family->model);
    model_set_start(model, start.state);
    const ecoepi_status status =
        ecoepi_trajectory_solve(model, model->summary.start + start.period, &options, &run, NULL);
    family->arena->failed |= status == ECOEPI_NO_MEMORY;
    if (status == ECOEPI_OK) {
        follow_known_cycle(family, start.parameter, &ecoepi_trajectory_get_summary(run)->rows);
    }
    ecoepi_trajectory_free(run);
}

static void follow_run(struct family *family, struct watcher *watcher, double parameter) {
    family_move(family, (const double[]){parameter, parameter});
    model_copy_values(run_model(watcher->run), family->model);
    run_restart(watcher->run);
    const ecoepi_status status = reach_verdict(watcher, INFINITY, NULL);
    family->arena->failed |= status == ECOEPI_NO_MEMORY;
    if (status == ECOEPI_OK && watcher->verdict.kind == ECOEPI_ATTRACTOR_CYCLE) {
        follow_cycle_through(
            family, run_model(watcher->run),
            (struct cycle_start){parameter, watcher->verdict.period, watcher->state});
    }
}

/* The list grows meanwhile, as a second invader may follow the first. */
static void follow_invasions(struct family *family, struct watcher *watcher) {
    for (size_t k = 0; k < family->diagram->bifurcations.count && !family_has_failed(family); k++) {
        const ecoepi_bifurcation point = family->diagram->bifurcations.items[k];
        struct cycle_start start = {.state = watcher->state};
        if (point.kind == ECOEPI_BIFURCATION_BRANCH_POINT && !isnan(point.period) &&
            find_invaded_cycle(family, &point, &start)) {
            follow_cycle_through(family, run_model(watcher->run), start);
        }
    }
}

/* A branch of cycles need not be born inside the range, so a few runs look for others. */
static void follow_runs(struct family *family) {
    SCRATCH_ARENA(arena);
    struct watcher watcher = {0};
    if (!family_has_failed(family)) {
        family->status = watcher_create(&watcher, family->model,
                                        &(const ecoepi_attractor_options){.budget = SEEDING_BUDGET},
                                        &arena, family->error);
    }
    for (size_t k = 0; watcher.run && k < COUNT_OF(SEEDING_SHARES) && !family_has_failed(family);
         k++) {
        follow_run(family, &watcher,
                   family->ranges[0].lo + SEEDING_SHARES[k] * interval_width(family->ranges[0]));
    }
    if (watcher.run) {
        follow_invasions(family, &watcher);
    }
    watcher_release(&watcher);
}

static int by_parameter(const void *left, const void *right) {
    const ecoepi_bifurcation *a = left;
    const ecoepi_bifurcation *b = right;
    return a->parameters[0] != b->parameters[0] ? compare_doubles(a->parameters, b->parameters)
                                                : compare_doubles(a->state, b->state);
}

static ecoepi_status sum_up_diagram(struct family *family) {
    ecoepi_diagram *diagram = family->diagram;
    ecoepi_diagram_summary *summary = &diagram->summary;
    if (diagram->bifurcations.count > 1) {
        qsort(diagram->bifurcations.items, diagram->bifurcations.count,
              sizeof *diagram->bifurcations.items, by_parameter);
    }
    summary->bifurcations = diagram->bifurcations.items;
    summary->bifurcation_count = diagram->bifurcations.count;
    summary->branches = diagram->branches.items;
    summary->branch_count = diagram->branches.count;
    summary->warnings = diagram->warnings.items;
    summary->warning_count = diagram->warnings.count;
    for (size_t k = 0; k < summary->branch_count && !family_has_failed(family); k++) {
        if (summary->branches[k].failure) {
            return FAIL(family->error, ECOEPI_NO_CONVERGENCE, "a branch could not be continued %s",
                        summary->branches[k].failure);
        }
    }
    return family_has_failed(family) ? family->status : ECOEPI_OK;
}

static ecoepi_status set_up(struct family *family, const ecoepi_range *ranges, size_t count) {
    ecoepi_diagram *diagram = family->diagram;
    const size_t n = family->n;

    diagram->summary = (ecoepi_diagram_summary){.model = diagram->model, .range_count = count};
    for (size_t k = 0; k < 2; k++) {
        const ecoepi_range *range = &ranges[size_min(k, count - 1)];
        family->parameters[k] = family->parameters[size_min(k, count - 1)];
        family->ranges[k] = (struct interval){range->low, range->high};
        diagram->summary.ranges[k] =
            (ecoepi_range){model_value_name(diagram->model, family->parameters[k]),
                           family->ranges[k].lo, family->ranges[k].hi, 0};
    }
    TRY(model_require_free(diagram->model, family->parameters[0], family->error));
    TRY(model_require_free(diagram->model, family->parameters[1], family->error));
    TRY(ecoepi_model_copy(diagram->model, &family->model, family->error));
    family->box = NEW(family->arena, struct interval, n);
    family->typical = NEW(family->arena, double, n);
    family->jacobian = NEW(family->arena, double, n *n);
    family->transport = NEW(family->arena, double, n *n);
    family->eigen = eigen_allocate(family->arena, n);
    family->lu = lu_allocate(family->arena, n);
    TRY(dynamics_create(&family->dynamics, family->model, true, family->arena, family->error));
    family->accuracy = greater(dynamics_jacobian_error(&family->dynamics), 1e-15);
    TRY(read_domain(family->model, family->options.low, family->options.high, family->box,
                    family->error));
    split_box(family->box, n, &family->low, &family->high, family->arena);
    return family->arena->failed ? OUT_OF_MEMORY(family->error) : ECOEPI_OK;
}

static ecoepi_status check_task(const ecoepi_model *model, const ecoepi_diagram_options *options,
                                size_t count, ecoepi_error *error) {
    TRY(require_size(options->period, "the period", error));
    if (options->searches > MOST_SEARCHES || options->multiple > LARGEST_MULTIPLE) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "a diagram is limited to %d searches, and to a multiple of %d", MOST_SEARCHES,
                    LARGEST_MULTIPLE);
    }
    if (options->cycles && count != 1 && model->summary.delay_count > 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "a delay model's cycles are followed in one parameter only");
    }
    const size_t limit = options->cycles ? LARGEST_CYCLE : LARGEST_DIAGRAM;
    if (model->summary.variable_count > limit) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "a diagram%s is limited to %zu variables; '%s' has %zu",
                    options->cycles ? " with cycles" : "", limit, model->summary.name,
                    model->summary.variable_count);
    }
    return ECOEPI_OK;
}

static bool has_box(const struct family *family) {
    bool is_limited = false;
    for (size_t i = 0; i < family->n; i++) {
        is_limited |=
            (family->options.low && !isnan(family->options.low[i])) || isfinite(family->box[i].hi);
    }
    return is_limited;
}

static void fill_diagram(struct family *family) {
    const ecoepi_model *model = family->model;
    const bool is_plane = family->diagram->summary.range_count == 2;
    if (model->summary.is_map || model_has_clock(model) || family->options.period > 0) {
        family->status = model_admit(model, ANALYSIS_CYCLES, family->error);
        if (has_box(family)) {
            add_warning(family, "the box does not limit the orbits of a map or a forced model");
        }
        find_orbit_diagram(family);
        return;
    }
    measure_family(family);
    (is_plane ? find_curves : find_branches)(family);
    if (!family->options.cycles) {
        return;
    }
    if (is_plane) {
        find_orbit_diagram(family);
    } else if (model->summary.delay_count > 0) {
        find_delay_cycles(family);
    } else {
        follow_hopf_cycles(family);
        follow_runs(family);
    }
}

ecoepi_status ecoepi_diagram_find(const ecoepi_model *model, const ecoepi_range *ranges,
                                  size_t count, const ecoepi_diagram_options *options,
                                  ecoepi_diagram **diagram, ecoepi_error *error) {
    REQUIRE(diagram, error);
    *diagram = NULL;
    REQUIRE(model, error);
    REQUIRE(ranges, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct family family = {.n = model->summary.variable_count, .arena = &arena, .error = error};
    TRY(READ_OPTIONS(&family.options, options, error));
    TRY(model_read_ranges(model, ranges, count, false, family.parameters, error));
    TRY(check_task(model, &family.options, count, error));
    family.diagram = NEW_HANDLE(ecoepi_diagram);
    ecoepi_status status =
        family.diagram ? model_take_within(model, ANALYSIS_DIAGRAM, ranges, family.parameters,
                                           count, &family.diagram->model, error)
                       : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = set_up(&family, ranges, count);
    }
    if (status == ECOEPI_OK) {
        fill_diagram(&family);
        status = sum_up_diagram(&family);
    }
    ecoepi_equilibria_free(family.totals);
    ecoepi_model_free(family.model);
    if (status == ECOEPI_OK || status == ECOEPI_NO_CONVERGENCE || status == ECOEPI_CANCELLED) {
        *diagram = family.diagram;
    } else {
        ecoepi_diagram_free(family.diagram);
    }
    return status;
}

const ecoepi_diagram_summary *ecoepi_diagram_get_summary(const ecoepi_diagram *diagram) {
    return diagram ? &diagram->summary : NULL;
}

void ecoepi_diagram_free(ecoepi_diagram *diagram) {
    if (diagram) {
        ecoepi_model_free(diagram->model);
        arena_free(diagram->arena);
    }
}
