/* Runs set out from the model's start, from its equilibria with the time held still, from the
 * boundary faces, and from random states around all those. A run that passes near an unstable orbit
 * nearly repeats there (Auerbach et al. 1987), and one that circles it has it near its mean. A flow
 * is also run backward. */
#include "orbit/cycle_search.h"

#include "core/random.h"
#include "equilibria/equilibria.h"

#include <float.h>

enum {
    TURNS = 40,            /* of a run, beyond the multiple */
    TURNS_TO_SETTLE = 400, /* of the first */
    STEPS_OF_A_FLOW = 4000,
    LOOPS_OF_AN_ATTRACTOR = 16,
    SMALL_MODEL = 4, /* every face of one is tried */
    SEARCH_BUDGET = 5000,
    MOST_ANCHORS = 64,
    STARTS_OF_A_RUN = 16,
    STARTS_OF_A_MAP = 200,
    PATIENCE = 12000000 /* in steps times variables */
};

/* A random start moves each logarithm by up to a reach between these. */
static const double LEAST_REACH = 0.02;
static const double LONGEST_REACH = 4;

/* Returns that differ by less than this belong to an attractor. */
static const double SETTLED = 1e-3;

/* A population that changes by this logarithm in a run is dying out, and leads to no orbit. */
static const double DYING = 150;

struct survey {
    struct cycle_search *search;
    struct return_map *map;
    LIST(const double *) anchors; /* plain states */
    struct doubles returns;       /* points, each with its time in place of the period */
    ecoepi_solver *backward;      /* or NULL */
    double *point, *state;
    struct arena *arena;
};

size_t usual_starts(const struct return_map *map) {
    return map->kind == RETURN_BY_STEPS ? STARTS_OF_A_MAP : STARTS_OF_A_RUN;
}

static double draw(struct cycle_search *search) {
    return random_uniform(search->seed, search->draws++);
}

static size_t return_count(const struct survey *survey) {
    return survey->returns.count / (survey->map->n + 1);
}

static double *return_at(const struct survey *survey, size_t index) {
    return survey->returns.items + index * (survey->map->n + 1);
}

static double *add_return(struct survey *survey) {
    if (!RESERVE(survey->arena, survey->returns, survey->map->n + 1)) {
        return NULL;
    }
    survey->returns.count += survey->map->n + 1;
    return return_at(survey, return_count(survey) - 1);
}

static double return_gap(const struct survey *survey, size_t index, size_t lag) {
    return point_distance(survey->map, return_at(survey, index), return_at(survey, index + lag));
}

static void try_return(struct survey *survey, size_t index, size_t lag) {
    struct return_map *map = survey->map;
    memcpy(survey->point, return_at(survey, index), map->n * sizeof *survey->point);
    if (map->kind == RETURN_BY_FLOW) {
        survey->point[map->n] =
            log(return_at(survey, index + lag)[map->n] - return_at(survey, index)[map->n]);
    } else {
        map->multiple = lag;
    }
    try_orbit(survey->search, survey->point);
}

/* The nearest to repeating, of those that do not repeat sooner. */
static void try_nearest_return(struct survey *survey, size_t lag) {
    double least = INFINITY;
    size_t best = 0;
    for (size_t k = 0; k + lag < return_count(survey); k++) {
        double shorter = lag > 1 ? INFINITY : 1;
        for (size_t part = 1; part < lag; part++) {
            shorter = lesser(shorter, return_gap(survey, k, part));
        }
        if (shorter > SETTLED && return_gap(survey, k, lag) / shorter < least) {
            least = return_gap(survey, k, lag) / shorter;
            best = k;
        }
    }
    if (isfinite(least)) {
        try_return(survey, best, lag);
    }
}

static void try_mean(struct survey *survey) {
    const size_t first = return_count(survey) / 2;
    for (size_t i = 0; i < survey->map->n; i++) {
        survey->point[i] = 0;
        for (size_t k = first; k < return_count(survey); k++) {
            survey->point[i] += return_at(survey, k)[i] / (double)(return_count(survey) - first);
        }
    }
    survey->map->multiple = 1;
    try_orbit(survey->search, survey->point);
}

static void follow_turns(struct survey *survey, size_t turns) {
    struct return_map *map = survey->map;
    const size_t multiple = survey->search->multiple;
    bool going = true;
    for (size_t k = 0; k < turns + multiple && going; k++) {
        double *kept = add_return(survey);
        going = kept && go_round(map, memcpy(kept, survey->point, (map->n + 1) * sizeof *kept),
                                 map->period, survey->point);
        if (going && point_distance(map, return_at(survey, 0), survey->point) > DYING) {
            try_return(survey, 0, 1);
            return;
        }
        going =
            going && (k < multiple || point_distance(map, kept, survey->point) > SETTLED * SETTLED);
    }
    for (size_t lag = 1; lag <= multiple && return_count(survey) > 0; lag++) {
        if (multiple % lag == 0) {
            try_return(survey, 0, lag);
            try_nearest_return(survey, lag);
        }
    }
    if (return_count(survey) > 1) {
        try_mean(survey);
    }
}

/* The section goes through the middle of the variable that swings most in the first half of the
 * run. */
static void collect_crossings(struct survey *survey, ecoepi_solver *run, double sign) {
    struct return_map *map = survey->map;
    struct interval ranges[LARGEST_RETURN_MAP];
    size_t watched = map->face.unknowns[0];
    for (size_t i = 0; i < map->n; i++) {
        ranges[i] = INTERVAL_EMPTY;
    }
    for (size_t step = 0; step < STEPS_OF_A_FLOW / 2 && run_step(run, DBL_MAX) &&
                          read_point(map, run, survey->point);
         step++) {
        for (size_t k = 0; k < map->face.present && step > STEPS_OF_A_FLOW / 8; k++) {
            const size_t i = map->face.unknowns[k];
            ranges[i] =
                interval_hull(ranges[i], interval_point(plain_entry(map, survey->point, i)));
            if (interval_width(ranges[i]) / map->typical[i] >
                interval_width(ranges[watched]) / map->typical[watched]) {
                watched = i;
            }
        }
    }
    const double level = interval_middle(ranges[watched]);
    for (size_t step = 0;
         step < STEPS_OF_A_FLOW / 2 && interval_width(ranges[watched]) > SETTLED * fabs(level) &&
         run_step(run, DBL_MAX);
         step++) {
        const double t = run_time_of_level(run, watched, level, sign);
        double *kept = isnan(t) ? NULL : add_return(survey);
        for (size_t i = 0; kept && i <= map->n; i++) {
            kept[i] = i == map->n ? t : run_value_at(run, i, entry_coordinate(map, i), t);
        }
    }
}

static void follow_loops(struct survey *survey, ecoepi_solver *run) {
    survey->returns.count = 0;
    /* A reset may be all that carries the variable one way. */
    collect_crossings(survey, run, draw(survey->search) < 0.5 ? 1 : -1);
    ecoepi_error cause;
    (void)return_map_note(survey->map, run_status(run, &cause), &cause);
    const size_t count = return_count(survey);
    for (size_t lag = 1; lag < count && lag <= LOOPS_OF_AN_ATTRACTOR; lag++) {
        if (return_gap(survey, count - 1 - lag, lag) < SETTLED) {
            try_return(survey, count - 1 - lag, lag);
            break;
        }
    }
    for (size_t lag = 1; lag <= survey->search->multiple; lag++) {
        try_nearest_return(survey, lag);
    }
}

static void follow_state(struct survey *survey, const double *state, size_t turns) {
    struct return_map *map = survey->map;
    const bool is_flow = map->kind == RETURN_BY_FLOW;
    survey->returns.count = 0;
    map->precision = ROUGH;
    if (!enter_state(map, state,
                     is_flow ? SETTLED * fabs(map->model->summary.duration) : map->period,
                     survey->point)) {
        return;
    }
    if (!is_flow) {
        follow_turns(survey, turns);
        return;
    }
    if (map->face.present < (map->model->summary.event_count > 0 ? 1 : 2)) {
        return;
    }
    follow_loops(survey, launch(map, map->model->summary.start, NULL, survey->point));
    if (survey->backward) {
        model_set_start(run_model(survey->backward), state);
        run_restart(survey->backward);
        follow_loops(survey, survey->backward);
    }
}

static void add_anchor(struct survey *survey, const double *state) {
    const size_t n = survey->map->n;
    double *anchor = COPY(survey->arena, double, state, n);
    bool is_new = anchor && survey->anchors.count < MOST_ANCHORS;
    for (size_t i = 0; i < n && is_new && survey->map->is_excluded; i++) {
        anchor[i] = survey->map->is_excluded[i] ? 0 : anchor[i];
    }
    for (size_t k = 0; k < survey->anchors.count && is_new; k++) {
        is_new = memcmp(survey->anchors.items[k], anchor, n * sizeof *anchor) != 0;
    }
    (void)(is_new && PUSH(survey->arena, survey->anchors, anchor));
}

static void add_equilibria(struct survey *survey) {
    const ecoepi_equilibria_options options = {.size = sizeof options, .budget = SEARCH_BUDGET};
    ecoepi_model *frozen = NULL;
    ecoepi_equilibria *found = NULL;
    ecoepi_error cause;
    if (return_map_note(survey->map, model_restate(survey->map->model, true, &frozen, &cause),
                        &cause)) {
        (void)return_map_note(survey->map, ecoepi_equilibria_find(frozen, &options, &found, &cause),
                              &cause);
    }
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        add_anchor(survey, ecoepi_equilibria_get(found, k)->state);
    }
    ecoepi_equilibria_free(found);
    ecoepi_model_free(frozen);
}

/* Of a large model: all present, each absent, each alone, and none. */
static void add_faces(struct survey *survey) {
    const struct return_map *map = survey->map;
    const double *initial = map->model->summary.initial;
    const size_t count = map->n <= SMALL_MODEL ? (size_t)1 << map->n : 2 * map->n + 2;
    for (size_t face = 0; face < count; face++) {
        for (size_t i = 0; i < map->n; i++) {
            const bool is_chosen = face / 2 == i + 1;
            const bool is_absent =
                map->n <= SMALL_MODEL ? (face >> i & 1U) : (face % 2 == 1) != is_chosen;
            survey->state[i] = initial[i] != 0 ? initial[i] : SETTLED * map->typical[i];
            if (is_absent && map->is_population[i] && !map->is_carried[i]) {
                survey->state[i] = 0;
            }
        }
        add_anchor(survey, survey->state);
    }
}

static void scatter(struct survey *survey, const double *centre) {
    const struct return_map *map = survey->map;
    const double reach = LEAST_REACH * pow(LONGEST_REACH / LEAST_REACH, draw(survey->search));
    for (size_t i = 0; i < map->n; i++) {
        const double shift = reach * (2 * draw(survey->search) - 1);
        survey->state[i] =
            map->is_population[i] ? centre[i] * exp(shift) : centre[i] + shift * map->typical[i];
    }
    follow_state(survey, survey->state, TURNS);
}

static bool goes_on(struct survey *survey, double fraction) {
    const struct cycle_search *search = survey->search;
    survey->map->arena->failed |= survey->arena->failed;
    if (!return_map_has_failed(survey->map) && search->progress &&
        search->progress(fraction, search->user)) {
        survey->map->status =
            FAIL(survey->map->error, ECOEPI_CANCELLED, "the search for cycles was cancelled");
    }
    return !return_map_has_failed(survey->map);
}

/* Every other random start is beside an orbit that has been found. */
static const double *choose_centre(struct survey *survey, size_t round) {
    const struct cycle_search *search = survey->search;
    if (round % 2 == 0 || search->orbits.count == 0) {
        return survey->anchors.count > 0 ? survey->anchors.items[round / 2 % survey->anchors.count]
                                         : survey->map->model->summary.initial;
    }
    const struct periodic_orbit *orbit = &search->orbits.items[round / 2 % search->orbits.count];
    for (size_t i = 0; i < survey->map->n; i++) {
        survey->state[i] = plain_value(orbit->kinds[i], orbit->points[i]);
    }
    return survey->state;
}

static void visit_all(struct survey *survey) {
    struct cycle_search *search = survey->search;
    add_anchor(survey, survey->map->model->summary.initial);
    add_equilibria(survey);
    add_faces(survey);

    const size_t steps = survey->map->steps;
    const size_t rounds = survey->anchors.count + 2 * search->starts;
    for (size_t k = 0; k < rounds && goes_on(survey, (double)k / (double)rounds); k++) {
        if (!search->is_thorough &&
            (survey->map->steps - steps) * survey->map->n > PATIENCE * search->multiple) {
            search->was_cut_short = true;
            return;
        }
        if (k < survey->anchors.count) {
            follow_state(survey, survey->anchors.items[k], k == 0 ? TURNS_TO_SETTLE : TURNS);
        } else {
            scatter(survey, choose_centre(survey, k - survey->anchors.count));
        }
    }
}

void search_cycles(struct cycle_search *search) {
    struct return_map *map = search->map;
    SCRATCH_ARENA(arena);
    struct survey survey = {search, map, .point = NEW(&arena, double, map->n + 1),
                            .state = NEW(&arena, double, map->n + 1), .arena = &arena};
    ecoepi_model *reversed = NULL;
    ecoepi_error cause;
    if (map->kind == RETURN_BY_FLOW && map->model->summary.event_count == 0 &&
        return_map_note(map, model_reverse(map->model, &reversed, &cause), &cause)) {
        (void)return_map_note(map, run_create(reversed, NULL, &survey.backward, &cause), &cause);
    }
    if (goes_on(&survey, 0)) {
        visit_all(&survey);
    }
    map->arena->failed |= arena.failed;
    ecoepi_solver_free(survey.backward);
    ecoepi_model_free(reversed);
}
