/* The complete search runs at many values of the parameter, and on both sides of each point where
 * branches meet. An equilibrium that lies on no known branch starts a new one, so the same test
 * seeds, switches, merges and cross-checks. Curves in two parameters are seeded from slices. */
#include "bifurcation/branches.h"

#include "bifurcation/tracer.h"

enum { SEARCHES = 24, SEARCHES_IN_A_SLICE = 6, SLICES = 9, MOST_BRANCHES = 500 };

/* If the searches took less work than this, the gaps between them are cut into this many. An odd
 * number keeps the earlier searches in their places. */
enum { CHEAP_WORK = 3000, REFINEMENT = 3 };

/* Searches stay this far from the ends of the range and from a branch point, where they are
 * singular. */
static const double SIDESTEP = 3.7e-4;
static const double SAME_STATE = 1e-6;
static const double ON_CURVE = 2e-3;

struct cross_section {
    struct family *family;
    size_t which;
    double parameters[2];
    struct findings_along findings;
    bool warned_of_continuum;
};

/* Marks the equilibrium that a branch passes through between two of its points. */
static bool mark_crossing(struct cross_section *slice, const ecoepi_diagram_point *from,
                          const ecoepi_equilibria *found, bool *known) {
    struct family *family = slice->family;
    const size_t n = family->n;
    const double share = (slice->parameters[slice->which] - from[0].parameters[slice->which]) /
                         (from[1].parameters[slice->which] - from[0].parameters[slice->which]);
    if (!(share >= 0 && share <= 1)) {
        return true;
    }
    SCRATCH_ARENA(arena);
    struct newton newton = newton_allocate(&arena, n);
    double *state = NEW(&arena, double, n);
    double change = 0;
    family->arena->failed |= arena.failed;
    for (size_t i = 0; state && i < n; i++) {
        state[i] = from[0].low[i] + share * (from[1].low[i] - from[0].low[i]);
    }
    family_move(family, slice->parameters);
    if (!family_has_failed(family)) {
        family->status = polish_root(&family->dynamics, &found->conserved, &newton, state, &change,
                                     family->error);
    }
    for (size_t k = 0; k < found->equilibria.count && family->status == ECOEPI_OK; k++) {
        const double *other = found->equilibria.items[k].state;
        bool same = true;
        for (size_t i = 0; i < n; i++) {
            same &= fabs(state[i] - other[i]) <=
                    SAME_STATE * fabs(other[i]) + 1e-13 * family->typical[i];
        }
        if (same) {
            return known[k] = true;
        }
    }
    return false;
}

static void mark_branches(struct cross_section *slice, size_t first, const ecoepi_equilibria *found,
                          bool *known) {
    bool all_real = true;
    for (size_t b = first; b < slice->findings.branches.count; b++) {
        const ecoepi_branch *branch = &slice->findings.branches.items[b];
        for (size_t k = 0; k + 1 < branch->count; k++) {
            all_real &= mark_crossing(slice, &branch->points[k], found, known);
        }
    }
    if (!all_real && found->summary.complete && slice->findings.for_diagram &&
        !slice->warned_of_continuum) {
        add_warning(slice->family, "%s",
                    failure_at(slice->family, slice->parameters,
                               "a branch passes where the complete search has no equilibrium"));
    }
}

static void seed_from_search(struct cross_section *slice, double value) {
    struct family *family = slice->family;
    slice->parameters[slice->which] = value;
    ecoepi_equilibria *found = interval_contains(family->ranges[slice->which], value)
                                   ? search_family(family, slice->parameters)
                                   : NULL;
    SCRATCH_ARENA(arena);
    bool *known = NEW(&arena, bool, ecoepi_equilibria_count(found));
    double *place = NEW(&arena, double, family->n + 2);
    family->arena->failed |= arena.failed;
    for (size_t k = 0, marked = 0;
         found && k < found->equilibria.count && !family_has_failed(family); k++) {
        const ecoepi_equilibrium *equilibrium = &found->equilibria.items[k];
        if (equilibrium->dimension > 0 && !slice->warned_of_continuum &&
            slice->findings.for_diagram) {
            add_warning(family, "%s",
                        failure_at(family, slice->parameters,
                                   "there is a continuum of equilibria, which is not followed"));
        }
        slice->warned_of_continuum |= equilibrium->dimension > 0;
        mark_branches(slice, marked, found, known);
        marked = slice->findings.branches.count;
        if (known[k] || equilibrium->dimension > 0 ||
            (equilibrium->type == ECOEPI_TYPE_DEGENERATE && !equilibrium->proved)) {
            continue;
        }
        memcpy(place, equilibrium->state, family->n * sizeof *place);
        memcpy(place + family->n, slice->parameters, sizeof slice->parameters);
        if (marked < MOST_BRANCHES) {
            trace_branch(family, (struct seed){ECOEPI_BRANCH_EQUILIBRIA, place, 0}, slice->which,
                         &slice->findings);
        }
        if (slice->findings.branches.count == marked && slice->findings.for_diagram) {
            add_warning(
                family, "%s",
                failure_at(family, slice->parameters, "an equilibrium could not be followed"));
        }
    }
    ecoepi_equilibria_free(found);
}

/* With `refines`, those of the searches that a coarser pass has made are left out. */
static void fill_slice(struct cross_section *slice, size_t searches, bool refines) {
    struct family *family = slice->family;
    double last = NAN;
    for (size_t k = 0, visited = slice->findings.seeds.count;
         k < searches && !family_has_failed(family); k++) {
        if (refines && k % REFINEMENT == 0) {
            continue;
        }
        seed_from_search(slice, sample_of(family->ranges[slice->which], k, searches, SIDESTEP));
        for (; visited < slice->findings.seeds.count && visited < MOST_BRANCHES; visited++) {
            const struct seed seed = slice->findings.seeds.items[visited];
            const double value = seed.place[family->n + slice->which];
            const double offset = SIDESTEP * parameter_scale(family, slice->which, value);
            if ((seed.kind == ECOEPI_BRANCH_EQUILIBRIA ||
                 seed.kind == ECOEPI_BRANCH_BRANCH_POINTS) &&
                !(fabs(value - last) < offset / 100)) {
                seed_from_search(slice, value - offset);
                seed_from_search(slice, value + offset);
                last = value;
            }
        }
        if (slice->findings.for_diagram && !refines) {
            report_progress(family,
                            (double)k / (double)searches / (family->options.cycles ? 2 : 1));
        }
    }
    family->arena->failed |= slice->findings.arena->failed;
}

void find_branches(struct family *family) {
    SCRATCH_ARENA(arena);
    struct cross_section slice = {family,
                                  0,
                                  {family->ranges[0].lo, family->ranges[1].lo},
                                  .findings = {.for_diagram = true, .arena = &arena}};
    size_t searches = family->options.searches ? size_max(family->options.searches, 2) : SEARCHES;
    fill_slice(&slice, searches, false);
    if (!family->options.searches && family->model->summary.delay_count == 0 &&
        definition_has_graph(family->model->definition) && family->search_work < CHEAP_WORK) {
        searches = REFINEMENT * (searches - 1) + 1;
        fill_slice(&slice, searches, true);
    }

    /* Where every other search is spaced by logarithms, the even gaps are twice as wide. */
    const double gap = interval_width(family->ranges[0]) / (double)(searches - 1);
    family->diagram->summary.widest_gap = spans_decades(family->ranges[0]) ? 2 * gap : gap;
}

static double distance_to_segment(const struct family *family, const double *place,
                                  const ecoepi_diagram_point *from) {
    double along = 0;
    double length = 0;
    double distance = 0;
    for (size_t i = 0; i < family->n + 2; i++) {
        const size_t k = i - family->n;
        const double scale = i < family->n
                                 ? RELATIVE_UNIT * hypot(place[i], 0.01 * family->typical[i])
                                 : parameter_scale(family, k, place[i]);
        const double start = i < family->n ? from[0].low[i] : from[0].parameters[k];
        const double step =
            ((i < family->n ? from[1].low[i] : from[1].parameters[k]) - start) / scale;
        const double offset = (place[i] - start) / scale;
        along += offset * step;
        length += step * step;
        distance += offset * offset;
    }
    const double share = length > 0 ? lesser(greater(along / length, 0), 1) : 0;
    return sqrt(greater(distance - 2 * share * along + share * share * length, 0));
}

static bool lies_on_a_curve(const struct family *family, struct seed seed) {
    for (size_t b = 0; b < family->diagram->branches.count; b++) {
        const ecoepi_branch *branch = &family->diagram->branches.items[b];
        for (size_t k = 0; k + 1 < branch->count && branch->kind == seed.kind; k++) {
            if (distance_to_segment(family, seed.place, &branch->points[k]) < ON_CURVE) {
                return true;
            }
        }
    }
    return false;
}

/* Moves the parameter `which`, with the other at `value`. */
static void seed_from_slice(struct family *family, size_t which, double value) {
    SCRATCH_ARENA(arena);
    struct cross_section slice = {family, which, {value, value}, .findings = {.arena = &arena}};
    struct findings_along curves = {.for_diagram = true, .arena = &arena};
    if (!interval_contains(family->ranges[1 - which], value)) {
        return;
    }
    fill_slice(&slice, SEARCHES_IN_A_SLICE, false);
    for (size_t k = 0;
         k < slice.findings.seeds.count && family->diagram->branches.count < MOST_BRANCHES; k++) {
        const struct seed seed = slice.findings.seeds.items[k];
        if (seed.kind != ECOEPI_BRANCH_EQUILIBRIA && !lies_on_a_curve(family, seed)) {
            trace_branch(family, seed, 0, &curves);
        }
    }
}

void find_curves(struct family *family) {
    for (size_t k = 0; k < 2 * (size_t)SLICES && !family_has_failed(family); k++) {
        seed_from_slice(family, k % 2,
                        sample_of(family->ranges[1 - k % 2], k / 2, SLICES, SIDESTEP));
        report_progress(family, (double)k / (2 * SLICES));
    }

    /* A Hopf curve starts at each Bogdanov-Takens point, and may end between two slices. */
    for (size_t k = 0; k < family->diagram->bifurcations.count && !family_has_failed(family); k++) {
        const ecoepi_bifurcation point = family->diagram->bifurcations.items[k];
        for (size_t side = 0; side < 2 && point.kind == ECOEPI_BIFURCATION_BOGDANOV_TAKENS;
             side++) {
            seed_from_slice(family, 0,
                            point.parameters[1] +
                                (side ? 5 : -5) * SIDESTEP *
                                    parameter_scale(family, 1, point.parameters[1]));
        }
    }
}
