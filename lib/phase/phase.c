/* Choosing the window of a phase portrait, and putting its parts together. */
#include "core/options.h"
#include "integrate/era.h"
#include "phase/portrait.h"
#include "platform/float_mode.h"

#include <ecoepi/solve.h>

enum { DEFAULT_ORBITS = 10, MOST_ORBITS = 1000, SCOUTING_STEPS = 20000 };

static const double PADDING = 0.15;

/* An orbit that runs off widens the window by this factor at most. */
static const double FARTHEST_ORBIT = 6;

/* Orbits last this many times the slowest time scale of an equilibrium. */
static const double TIME_SCALES = 8;

const char *ecoepi_curve_name(ecoepi_curve_kind kind) {
    static const char *const names[] = {"nullcline", "stable-manifold", "unstable-manifold",
                                        "orbit", "arrow"};
    return (size_t)kind < COUNT_OF(names) ? names[kind] : "unknown";
}

void add_point(struct portrait *portrait, const double *state) {
    if (RESERVE(portrait->arena, portrait->points, portrait->n)) {
        memcpy(portrait->points.items + portrait->points.count, state, portrait->n * sizeof *state);
        portrait->points.count += portrait->n;
    }
}

void end_curve(struct portrait *portrait, ecoepi_curve_kind kind, size_t index) {
    struct arena *arena = &portrait->phase->arena;
    if (portrait->points.count > portrait->n) {
        const ecoepi_curve curve = {
            kind, index, portrait->points.count / portrait->n,
            COPY(arena, double, portrait->points.items, portrait->points.count)};
        (void)PUSH(arena, portrait->phase->curves, curve);
    }
    portrait->points.count = 0;
}

static ecoepi_status scout(const struct portrait *portrait, struct interval *reach) {
    const ecoepi_solve_options options = {
        .size = sizeof options, .rtol = 1e-6, .budget = SCOUTING_STEPS, .smooth = true};
    const ecoepi_model_summary *model = &portrait->model->summary;
    ecoepi_trajectory *run = NULL;
    const ecoepi_status status = ecoepi_trajectory_solve(
        portrait->model, model->start + portrait->until, &options, &run, portrait->error);
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
    for (size_t k = 0; summary && k < summary->rows.count * portrait->n; k++) {
        reach[k % portrait->n] =
            interval_hull(reach[k % portrait->n], interval_point(summary->rows.states[k]));
    }
    ecoepi_trajectory_free(run);
    return summary && status != ECOEPI_NO_MEMORY ? ECOEPI_OK : status;
}

static double given_end(const double *ends, size_t i, double otherwise) {
    return ends && isfinite(ends[i]) ? ends[i] : otherwise;
}

static ecoepi_status find_equilibria(struct portrait *portrait, const ecoepi_phase_options *options,
                                     const struct interval *reach) {
    double *low = NEW(portrait->arena, double, 2 * portrait->n);
    TRY(low ? ECOEPI_OK : OUT_OF_MEMORY(portrait->error));
    double *high = low + portrait->n;
    for (size_t i = 0; i < portrait->n; i++) {
        const bool unbounded = reach[i].lo < 0 || (options->low && options->low[i] == -INFINITY);
        low[i] = given_end(options->low, i, unbounded ? -INFINITY : 0);
        high[i] = given_end(options->high, i, INFINITY);
    }
    const ecoepi_equilibria_options search = {
        .size = sizeof search, .low = low, .high = high, .all_totals = true, .budget = 200000};
    const ecoepi_status status =
        ecoepi_equilibria_find(portrait->model, &search, &portrait->phase->found, portrait->error);
    return portrait->phase->found ? ECOEPI_OK : status;
}

static void choose_window(struct portrait *portrait, const ecoepi_phase_options *options,
                          const struct interval *reach) {
    const ecoepi_equilibria *found = portrait->phase->found;
    for (size_t i = 0; i < portrait->n; i++) {
        struct interval held =
            interval_hull(interval_point(0), interval_point(portrait->model->summary.initial[i]));

        /* Of endless equilibria, only those that the orbit comes near. */
        for (size_t k = 0; k < found->equilibria.count; k++) {
            const double value = found->equilibria.items[k].state[i];
            if (found->summary.complete || found->equilibria.count < 20 ||
                fabs(value) <= 2 * interval_magnitude(reach[i])) {
                held = interval_hull(held, interval_point(value));
            }
        }
        const double limit = interval_width(held) > 0 ? FARTHEST_ORBIT * interval_width(held) : 1e6;
        held = interval_hull(held, interval_intersect(reach[i], (struct interval){-limit, limit}));
        const double padding = interval_width(held) > 0 ? PADDING * interval_width(held) : 1;
        const double low = given_end(
            options->low, i, held.lo < 0 || found->summary.low[i] < 0 ? held.lo - padding : 0);
        const double high = given_end(options->high, i, greater(held.hi, low) + padding);
        portrait->window[i] = (struct interval){low < high ? low : high - padding, high};
    }
}

static double suitable_duration(const struct portrait *portrait) {
    const ecoepi_equilibria *found = portrait->phase->found;
    double duration = portrait->until;
    for (size_t k = 0; k < found->equilibria.count; k++) {
        for (size_t i = 0; i < found->equilibria.items[k].eigenvalue_count; i++) {
            const ecoepi_complex value = found->equilibria.items[k].eigenvalues[i];
            if (value.re != 0 || value.im != 0) {
                duration = greater(duration, TIME_SCALES / hypot(value.re, value.im));
            }
        }
    }
    return duration;
}

static ecoepi_status portray(ecoepi_phase *phase, const ecoepi_model *model,
                             const ecoepi_phase_options *options, ecoepi_error *error) {
    const size_t n = model->summary.variable_count;
    SCRATCH_ARENA(arena);
    struct portrait portrait = {phase,
                                model,
                                n,
                                .window = NEW(&arena, struct interval, n),
                                .until = options->duration > 0 ? options->duration
                                                               : fabs(model->summary.duration),
                                .arena = &arena,
                                .error = error};
    struct interval *reach = NEW(&arena, struct interval, n);
    TRY(dynamics_create(&portrait.dynamics, model, false, &arena, error));
    TRY(scout(&portrait, reach));
    TRY(find_equilibria(&portrait, options, reach));
    choose_window(&portrait, options, reach);
    portrait.until = options->duration > 0 ? options->duration : suitable_duration(&portrait);
    TRY(n <= 2 ? add_arrows(&portrait) : ECOEPI_OK);
    TRY(add_orbits(&portrait, options->orbits ? options->orbits : DEFAULT_ORBITS));
    TRY(n == 2 ? add_nullclines(&portrait) : ECOEPI_OK);
    phase->summary = (ecoepi_phase_summary){.equilibria = phase->found,
                                            .curve_count = phase->curves.count,
                                            .curves = phase->curves.items};
    split_box(portrait.window, n, &phase->summary.low, &phase->summary.high, &phase->arena);
    return arena.failed || phase->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_phase_find(const ecoepi_model *model, const ecoepi_phase_options *options,
                                ecoepi_phase **phase, ecoepi_error *error) {
    REQUIRE(phase, error);
    *phase = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_phase_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(require_size(given.duration, "the length of the orbits", error));

    if (given.orbits > MOST_ORBITS) {
        return FAIL(error, ECOEPI_TOO_LARGE, "a phase portrait is limited to %d orbits",
                    MOST_ORBITS);
    }
    ecoepi_model *taken = NULL;
    TRY(model_take(model, ANALYSIS_PHASE, &taken, error));
    ecoepi_phase *made = NEW_HANDLE(ecoepi_phase);
    const ecoepi_status status = made ? portray(made, taken, &given, error) : OUT_OF_MEMORY(error);
    ecoepi_model_free(taken);
    if (status != ECOEPI_OK) {
        ecoepi_phase_free(made);
        return status;
    }
    *phase = made;
    return ECOEPI_OK;
}

const ecoepi_phase_summary *ecoepi_phase_get_summary(const ecoepi_phase *phase) {
    return phase ? &phase->summary : NULL;
}

void ecoepi_phase_free(ecoepi_phase *phase) {
    if (phase) {
        ecoepi_equilibria_free(phase->found);
        arena_free(phase->arena);
    }
}
