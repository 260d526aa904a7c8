/* A verdict needs every variable accounted for: settled, or falling and already too small to
 * matter. An equilibrium must also be stable and a cycle must repeat to rounding, which no
 * transient does. */
#include "orbit/verdict.h"

#include "model/structure.h"
#include "model/timers.h"
#include "orbit/exponents.h"
#include "orbit/iterates.h"
#include "orbit/rest.h"
#include "orbit/twins.h"

#include <float.h>

enum {
    MOST_WATCHED = 500,
    MOST_WINDOWS = 56,
    RISING_WINDOWS = 12,
    FIRST_WINDOWS_IN_TOTAL = 8,
    LONGEST_LAG = 64,
    RETURNS_BEFORE_TANGENTS = 64,
    QUICK_RETURNS = 256,
    THOROUGH_RETURNS = 2000,

    PATIENT_STEPS = 400000,  /* after these, a rough exponent will do */
    SUBSTEPS_PER_STEP = 2,   /* of the tangents, that cost as much */
    LONGEST_NEAR_PERIOD = 8, /* in returns: motion that nearly repeats so soon may yet settle */
    EARLIER_RETURN = 17 /* where that is looked for a second time; a prime, so at another phase */
};

static const double TOLERANCE = 1e-10;

static const double REPEATS = 1e-6;

/* A peak or a period that is this many times the last has changed by more than the sampling. */
static const double NOTICEABLY_MORE = 1.01;

/* Returns that are nearer than this, but do not repeat, may yet converge. */
static const double DISTINCT = 1e-3;

/* A variable below this share of its peak no longer moves the others. */
static const double NEGLIGIBLE = 1e-8;

/* An exponent is not zero if it is this many errors away, and precise within this share. */
static const double SIGNIFICANT = 4;
static const double PRECISE = 0.05;

/* Where outbreaks are rare, a disturbance that grows by this logarithm is as good as many returns.
 */
static const double MANY_FOLDINGS = 250;

/* An exponent below this, per return, is within reach of the error of the usual substeps. */
static const double WEAK = 0.02;

/* The Jacobian knows nothing of a past, a reset, or a jump that the state crosses. */
static bool has_tangents(const ecoepi_model *model) {
    const struct structure *structure = model->definition->structure;
    bool smooth = model->summary.delay_count == 0 && model->summary.event_count == 0;
    for (size_t k = 0; k < structure->switches.count; k++) {
        smooth &= !structure->switches.items[k].jumps;
    }
    return smooth || model->summary.is_map;
}

ecoepi_status watcher_create(struct watcher *watcher, const ecoepi_model *model,
                             const ecoepi_attractor_options *options, struct arena *arena,
                             ecoepi_error *error) {
    if (model->summary.variable_count > MOST_WATCHED) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "a long-run verdict is limited to %d variables; '%s' has %zu", MOST_WATCHED,
                    model->summary.name, model->summary.variable_count);
    }
    const size_t n = model->summary.variable_count;
    const ecoepi_solve_options solve = {.size = sizeof solve,
                                        .rtol = TOLERANCE,
                                        .budget = SIZE_MAX,
                                        .progress = options->progress,
                                        .user = options->user};
    *watcher = (struct watcher){.n = n, .budget = options->budget};
    TRY(model_admit(model, ANALYSIS_ATTRACTOR, error));
    TRY(run_create(model, &solve, &watcher->run, error));
    if (!has_tangents(model)) {
        const ecoepi_solve_options quiet = {
            .size = sizeof quiet, .rtol = TOLERANCE, .budget = SIZE_MAX};
        TRY(run_create(model, &quiet, &watcher->twin.run, error));
        TRY(ecoepi_model_copy(model, &watcher->twin.start, error));
    }
    TRY(dynamics_create(&watcher->dynamics, run_model(watcher->run), true, arena, error));
    watcher->ranges = NEW(arena, struct interval, n);
    watcher->heights = NEW(arena, double, QUARTERS *n);
    watcher->returns = NEW(arena, double, KEPT_RETURNS *(n + RETURN_TIMES));
    watcher->batch_rates = NEW(arena, double, BATCHES *n);
    watcher->tangents = tangents_allocate(arena, n);
    watcher->newton = newton_allocate(arena, n);
    watcher->eigen = eigen_allocate(arena, n);
    bool **const marks[] = {&watcher->survivors, &watcher->followed, &watcher->is_carried,
                            &watcher->is_ignored};
    for (size_t k = 0; k < COUNT_OF(marks); k++) {
        *marks[k] = NEW(arena, bool, n);
    }
    if (!arena->failed) {
        find_carried(model, NULL, watcher->is_carried, arena);
    }
    watcher->multipliers = NEW(arena, struct multiplier, n);
    double **const vectors[] = {&watcher->peaks,  &watcher->shifts,        &watcher->state,
                                &watcher->low,    &watcher->high,          &watcher->exponents,
                                &watcher->errors, &watcher->earlier_widths};
    for (size_t k = 0; k < COUNT_OF(vectors); k++) {
        *vectors[k] = NEW(arena, double, n);
    }
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

void watcher_release(struct watcher *watcher) {
    ecoepi_solver_free(watcher->run);
    ecoepi_solver_free(watcher->twin.run);
    ecoepi_model_free(watcher->twin.start);
}

static bool is_falling(const struct watcher *watcher, size_t i, double by) {
    const double *height = watcher->heights + i;
    bool falling = height[0] - height[(QUARTERS - 1) * watcher->n] > by;
    for (size_t k = 1; k < QUARTERS; k++) {
        falling &= height[k * watcher->n] <= height[(k - 1) * watcher->n];
    }
    return falling;
}

/* A signed variable that tends to zero ends in rounding noise, and falls no further. */
static bool is_gone(const struct watcher *watcher, size_t i) {
    const double size = interval_magnitude(watcher->ranges[i]);
    const enum coordinate kind = run_coordinate(watcher->run, i);
    if (kind == LOGARITHMIC || size > 0) {
        return size <= NEGLIGIBLE * watcher->peaks[i] &&
               (kind == SIGNED || is_falling(watcher, i, 0.01));
    }
    return true;
}

static void take_stock(struct watcher *watcher) {
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->survivors[i] = !is_gone(watcher, i);
        watcher->followed[i] = watcher->survivors[i] && !watcher->is_ignored[i];
        watcher->state[i] = watcher->survivors[i] ? run_value(watcher->run, i, SIGNED) : 0;
        watcher->low[i] = watcher->survivors[i] ? watcher->ranges[i].lo : 0;
        watcher->high[i] = watcher->survivors[i] ? watcher->ranges[i].hi : 0;
    }
}

static double return_distance(const struct watcher *watcher, size_t back, size_t lag) {
    const double *a = past_return(watcher, back) + 1;
    const double *b = past_return(watcher, back + lag) + 1;
    double distance = 0;
    for (size_t i = 0; i < watcher->n; i++) {
        const double scale =
            run_coordinate(watcher->run, i) == SIGNED ? interval_magnitude(watcher->ranges[i]) : 1;
        distance += watcher->followed[i] && a[i] != b[i] ? fabs(a[i] - b[i]) / scale : 0;
    }

    if (watcher->has_memory) {
        distance +=
            (fabs(a[watcher->n] - b[watcher->n]) + fabs(a[watcher->n + 1] - b[watcher->n + 1])) /
            a[watcher->n];
    }
    return distance;
}

static double return_time(const struct watcher *watcher, size_t back, size_t lag) {
    return past_return(watcher, back)[0] - past_return(watcher, back + lag)[0];
}

/* The number of returns in a period, or 0. Returns that are near each other and still closing in
 * may yet meet, so no longer period is accepted until they have. A small swing must repeat the more
 * closely, or a slow spiral would pass for a cycle. */
static size_t find_lag(const struct watcher *watcher) {
    const struct interval range = watcher->ranges[watcher->reference];
    const double close = REPEATS * lesser(interval_width(range) / interval_magnitude(range), 1);
    const size_t kept = size_min(watcher->return_count, KEPT_RETURNS);
    for (size_t lag = 1; lag <= LONGEST_LAG && 2 * lag + 1 < kept; lag++) {
        const size_t far = (kept - 2 - lag) / 2 / lag * lag;
        const double distance = return_distance(watcher, 0, lag);
        const double period = return_time(watcher, 0, lag);
        if (distance < close) {
            const bool repeats = return_distance(watcher, 0, far + lag) < 10 * close &&
                                 fabs(return_time(watcher, lag, lag) - period) < REPEATS * period;
            return repeats && run_time(watcher->run) - past_return(watcher, 0)[0] <
                                  NOTICEABLY_MORE * period
                       ? lag
                       : 0;
        }
        if (distance < DISTINCT &&
            distance < (1 - DISTINCT) * return_distance(watcher, far / 2 / lag * 2 * lag, lag)) {
            return 0;
        }
    }
    return 0;
}

static bool is_weak(struct watcher *watcher) {
    average_batches(watcher);
    return fabs(watcher->exponents[0]) * watcher->length < WEAK * (double)watcher->return_count;
}

static ecoepi_attractor_kind judge_irregular(struct watcher *watcher) {
    const size_t neutral = watcher->calendar.rhythm == AUTONOMOUS ? 2 : 1;
    size_t surviving = 0;
    bool steady = true;
    for (size_t i = 0; i < watcher->n; i++) {
        surviving += watcher->followed[i];
        steady &= !watcher->followed[i] || !is_falling(watcher, i, 0.5);
    }
    for (size_t lag = 1; lag <= LONGEST_NEAR_PERIOD && lag < watcher->return_count; lag++) {
        steady &=
            return_distance(watcher, 0, lag) +
                return_distance(watcher, EARLIER_RETURN % (watcher->return_count - lag), lag) >
            DISTINCT;
    }
    const size_t work =
        run_step_count(watcher->run) + watcher->tangents.substeps / SUBSTEPS_PER_STEP;
    const bool patient = watcher->thorough && work < size_min(PATIENT_STEPS, watcher->budget / 2);
    const bool has_room =
        watcher->twin.run || (surviving == watcher->tangents.count && surviving > neutral);
    if (!watcher->follows_tangents || watcher->tangents.abandoned || !has_room || !steady ||
        (is_weak(watcher) && !watcher->tangents.precise)) {
        return ECOEPI_ATTRACTOR_UNDECIDED;
    }
    const double largest = watcher->exponents[0];
    const bool is_long = patient ? watcher->return_count >= THOROUGH_RETURNS
                                 : watcher->return_count >= QUICK_RETURNS ||
                                       largest * watcher->length > MANY_FOLDINGS;
    if (!is_long) {
        return ECOEPI_ATTRACTOR_UNDECIDED;
    }
    const double lately = (watcher->batch_rates[(BATCHES - 1) * watcher->n] +
                           watcher->batch_rates[(BATCHES - 2) * watcher->n]) /
                          2;
    if (largest > SIGNIFICANT * watcher->errors[0] &&
        largest * watcher->length > 3 * NEUTRAL_DRIFT && lately > largest / 3) {
        const bool precise = watcher->errors[0] < PRECISE * largest;
        return precise || !patient ? ECOEPI_ATTRACTOR_CHAOS : ECOEPI_ATTRACTOR_UNDECIDED;
    }
    bool flat = watcher->return_count >= THOROUGH_RETURNS && watcher->tangents.count >= neutral;
    for (size_t k = 0; k < neutral && flat; k++) {
        flat &= fabs(watcher->exponents[k]) * watcher->length < NEUTRAL_DRIFT;
    }
    for (size_t i = 0; i < watcher->n; i++) {
        flat &= !watcher->followed[i] ||
                fabs(watcher->heights[i] - watcher->heights[(QUARTERS - 1) * watcher->n + i]) <
                    20 * DISTINCT;
    }
    return flat ? ECOEPI_ATTRACTOR_TORUS : ECOEPI_ATTRACTOR_UNDECIDED;
}

static ecoepi_attractor_kind judge_window(struct watcher *watcher) {
    take_stock(watcher);
    if (find_rest(watcher)) {
        return ECOEPI_ATTRACTOR_EQUILIBRIUM;
    }
    take_stock(watcher);
    watcher->verdict.exponent_count = 0;
    const size_t lag = watcher->survivors[watcher->reference] &&
                               interval_width(watcher->ranges[watcher->reference]) >
                                   DISTINCT * fabs(watcher->level)
                           ? find_lag(watcher)
                           : 0;
    if (lag > 0) {
        watcher->verdict.period = return_time(watcher, 0, lag);
        if (watcher->thorough) {
            measure_cycle(watcher, lag);
        }
        return ECOEPI_ATTRACTOR_CYCLE;
    }
    const ecoepi_attractor_kind kind = judge_irregular(watcher);
    if (kind != ECOEPI_ATTRACTOR_UNDECIDED) {
        complete_exponents(watcher);
    }
    return kind;
}

/* A counter never repeats, so it would hide the cycle of the others. */
static void ignore_carried(struct watcher *watcher) {
    bool others_swing = false;
    for (size_t i = 0; i < watcher->n; i++) {
        others_swing |=
            watcher->survivors[i] && !watcher->is_carried[i] &&
            interval_width(watcher->ranges[i]) > DISTINCT * interval_magnitude(watcher->ranges[i]);
    }
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->is_ignored[i] = watcher->is_carried[i] && others_swing;
        watcher->followed[i] = watcher->survivors[i] && !watcher->is_ignored[i];
    }
}

/* The section goes through the variable that swings most, of those that are holding up. */
static void prepare_next_window(struct watcher *watcher) {
    double best = -1;
    ignore_carried(watcher);
    for (size_t i = 0; i < watcher->n; i++) {
        const double last =
            exp(watcher->heights[(QUARTERS - 1) * watcher->n + i] - watcher->heights[i]);
        const double swing = interval_width(watcher->ranges[i]) /
                             interval_magnitude(watcher->ranges[i]) *
                             (last < 0.7 ? 1e-3 * last : 1);
        if (watcher->followed[i] && swing > 1.2 * best) {
            best = swing;
            watcher->reference = i;
        }
    }
    watcher->level = interval_middle(watcher->ranges[watcher->reference]);
    watcher->tangents.precise =
        watcher->twin.run || (watcher->follows_tangents && is_weak(watcher));
    watcher->twin.is_close &= watcher->follows_tangents && !watcher->tangents.abandoned;
    watcher->follows_tangents = watcher->return_count >= RETURNS_BEFORE_TANGENTS;
    tangents_start(&watcher->tangents, watcher->followed, watcher->n);
    if (watcher->follows_tangents && watcher->twin.run) {
        twin_start(watcher, watcher->length / (double)watcher->return_count / 2);
    }
}

static bool is_fading(const struct watcher *watcher) {
    const size_t i = watcher->reference;
    return NOTICEABLY_MORE * interval_width(watcher->ranges[i]) < watcher->earlier_widths[i];
}

static double largest_peak(const struct watcher *watcher) {
    double largest = 0;
    for (size_t i = 0; i < watcher->n; i++) {
        largest = greater(largest, watcher->peaks[i]);
    }
    return largest;
}

/* At the present state. */
static double longest_lag(struct watcher *watcher, struct arena *arena) {
    const ecoepi_model *model = run_model(watcher->run);
    const struct definition *definition = model->definition;
    double *inputs = NEW(arena, double, definition_input_count(definition));
    struct node_list lags = {0};
    for (size_t k = 0; k < definition->delays.count; k++) {
        nodes_append(&lags, &definition->delays.items[k].lag, 1, arena);
    }
    double longest = 0;
    if (lags.count == 0 || arena->failed) {
        return longest;
    }
    const struct evaluator values =
        evaluator_create(&definition->graph, lags.items, lags.count, model->values, arena);
    for (size_t i = 0; i < watcher->n; i++) {
        inputs[i] = run_value(watcher->run, i, SIGNED);
    }
    inputs[watcher->n + INPUT_TIME] = run_time(watcher->run);
    for (size_t k = 0; k < lags.count && !arena->failed; k++) {
        if (k == 0) {
            evaluate(&values, inputs, NULL);
        }
        longest = fmax(longest, evaluated(&values, k));
    }
    return longest;
}

/* A window that is judged starts after the last switch, and each of its quarters holds a whole
 * season and a whole lag. Any window after the first is as long as all before it. */
static double shortest_window(struct watcher *watcher, struct arena *arena) {
    const struct calendar calendar = watcher->calendar;
    const double slowest = greater(calendar.period, longest_lag(watcher, arena));
    return greater(QUARTERS * slowest, calendar.from - run_time(watcher->run));
}

/* The windows double, and the last must end at `duration`. */
static double first_window(const struct watcher *watcher, double duration) {
    double length = greater(fabs(run_model(watcher->run)->summary.duration), DBL_MIN);
    if (watcher->calendar.rhythm == AUTONOMOUS) {
        length /= FIRST_WINDOWS_IN_TOTAL;
    }
    if (isinf(duration)) {
        return length;
    }
    return ldexp(duration, -(int)greater(ceil(log2(duration / length)), 2));
}

static void describe_no_attractor(struct watcher *watcher) {
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->survivors[i] = false;
        watcher->state[i] = run_value(watcher->run, i, SIGNED);
        watcher->low[i] = watcher->high[i] = NAN;
    }
}

/* A twin gives one exponent, so more returns would name nothing more. */
static bool is_hopeless(const struct watcher *watcher) {
    return watcher->twin.run && watcher->return_count > 4 * (size_t)THOROUGH_RETURNS &&
           !is_fading(watcher);
}

static ecoepi_status watch_windows(struct watcher *watcher, double duration, ecoepi_error *error) {
    ecoepi_attractor_summary *verdict = &watcher->verdict;
    const double start = run_time(watcher->run);
    SCRATCH_ARENA(scratch);
    double length = first_window(watcher, duration);
    const double shortest = shortest_window(watcher, &scratch);
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    size_t rising = 0;
    for (size_t window = 0; window < MOST_WINDOWS && length <= duration; window++) {
        const double before = largest_peak(watcher);
        if (!watch_window(watcher, start + length)) {
            break;
        }
        dynamics_rebind(&watcher->dynamics);
        if (window > 0 && watcher->length >= shortest) {
            verdict->kind = judge_window(watcher);
        }
        if (verdict->kind != ECOEPI_ATTRACTOR_UNDECIDED || watcher->status != ECOEPI_OK ||
            (watcher->length >= shortest && is_hopeless(watcher))) {
            break;
        }
        rising = largest_peak(watcher) > NOTICEABLY_MORE * before ? rising + 1 : 0;
        take_stock(watcher);
        prepare_next_window(watcher);
        if (window + 1 == MOST_WINDOWS && rising >= RISING_WINDOWS) {
            verdict->kind = ECOEPI_ATTRACTOR_UNBOUNDED;
        }
        length *= 2;
    }
    verdict->time = run_time(watcher->run);
    if (watcher->status != ECOEPI_OK) {
        return FAIL(error, watcher->status, "%s", watcher->failure.message);
    }
    if (run_has_blown_up(watcher->run)) {
        verdict->kind = ECOEPI_ATTRACTOR_UNBOUNDED;
        return ECOEPI_OK;
    }
    return run_status(watcher->run, error);
}

ecoepi_status reach_verdict(struct watcher *watcher, double duration, ecoepi_error *error) {
    ecoepi_solver *run = watcher->run;
    const ecoepi_model_summary *model = &run_model(run)->summary;
    ecoepi_attractor_summary *verdict = &watcher->verdict;
    *verdict = (ecoepi_attractor_summary){run_model(run),
                                          .survivors = watcher->survivors,
                                          .state = watcher->state,
                                          .low = watcher->low,
                                          .high = watcher->high,
                                          .period = NAN,
                                          .exponents = watcher->exponents,
                                          .errors = watcher->errors,
                                          .counters = watcher->is_ignored};
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->peaks[i] = greater(fabs(model->initial[i]), fabs(run_value(run, i, SIGNED)));
        watcher->is_ignored[i] = false;
    }
    watcher->reference = 0;
    watcher->level = NAN;
    watcher->follows_tangents = watcher->twin.is_close = false;
    if (watcher->twin.run) {
        model_copy_values(watcher->twin.start, run_model(run));
    }
    SCRATCH_ARENA(scratch);
    watcher->status = ECOEPI_OK;
    watcher->calendar = read_calendar(run_model(run), &scratch);
    watcher->has_memory = model->delay_count > 0 || watcher->calendar.rhythm != AUTONOMOUS;
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    const ecoepi_status status =
        (model->is_map ? watch_iterates : watch_windows)(watcher, duration, error);
    if (verdict->kind == ECOEPI_ATTRACTOR_UNDECIDED ||
        verdict->kind == ECOEPI_ATTRACTOR_UNBOUNDED) {
        describe_no_attractor(watcher);
    }
    if (verdict->kind < ECOEPI_ATTRACTOR_CYCLE || verdict->kind > ECOEPI_ATTRACTOR_CHAOS) {
        memset(watcher->is_ignored, 0, watcher->n * sizeof *watcher->is_ignored);
    }
    return status;
}
