#include "model/clock.h"

#include "expr/lookup.h"

#include <float.h>

enum { MOST_BISECTIONS = 4000 };

/* A doubtful stretch of up to this many roundings is one switch, and is skipped. */
static const double WIDEST_GAP = 64;

/* The time of a knot is guessed from the pace over this many roundings, and then over half the way.
 * The guess is good to the second number of roundings. */
static const double PACING = 0x1p24;
static const double GUESS_ERROR = 4;

static const double SHARE_OF_DURATION = 1e-3;

/* A feature this far below its top, or below zero, is lost in rounding. Beyond the second value its
 * exponential overflows. */
static const double NEGLIGIBLE_DEPTH = 40;
static const double LARGEST_FEATURE = 710;

/* A feature that no step of this share of the time resolves has a pole there, not a pulse. */
static const double SHORTEST_SHARE = 1e-12;

struct features features_create(const struct graph *graph, struct node_list nodes,
                                struct arena *arena) {
    struct features features = {.floors = NEW(arena, double, nodes.count)};
    if (nodes.count > 0) {
        features.enclosure = enclosure_create(graph, nodes.items, nodes.count, NULL, arena);
        features.slice = slice_allocate(&features.enclosure.tape, arena);
    }
    return features;
}

void features_bind(const struct features *features, const struct interval *parameters,
                   const struct interval *box) {
    enclosure_bind(&features->enclosure, parameters);
    enclose(&features->enclosure, box);
    for (size_t k = 0; k < features->enclosure.tape.output_count; k++) {
        features->floors[k] = fmin(enclosed(&features->enclosure, k).hi, 0) - NEGLIGIBLE_DEPTH;
    }
}

double feature_change(const struct features *features, size_t k) {
    const struct interval matters = interval_intersect(
        enclosed(&features->enclosure, k), (struct interval){features->floors[k], LARGEST_FEATURE});
    return interval_width(matters) > 0 ? interval_width(matters) : 0;
}

struct clock clock_create(const struct definition *definition, const struct timing *timing,
                          bool with_clock_switches, struct arena *arena) {
    const struct graph *graph = &definition->graph;
    const struct structure *structure = definition->structure;
    const size_t count = structure->clock_variables.count;
    struct node_list switches = {0};
    nodes_append(&switches, timing->switches.items, timing->switches.count, arena);
    if (with_clock_switches) {
        nodes_append(&switches, timing->clock_switches.items, timing->clock_switches.count, arena);
    }
    struct clock clock = {
        .definition = definition,
        .next = NEW(arena, struct interval, switches.count),
        .queue = queue_create(switches.count, arena),
        .taken = NEW(arena, size_t, switches.count),
        .features = features_create(graph, timing->features, arena),
        .parameters = NEW(arena, struct interval, definition->summary.parameter_count),
        .box = NEW(arena, struct interval, definition_input_count(definition)),
        .scale = greater(SHARE_OF_DURATION * fabs(definition->summary.duration), DBL_EPSILON),
        .values = NEW(arena, double, count),
        .speeds = NEW(arena, double, count)};
    if (switches.count > 0) {
        clock.switches = enclosure_create(graph, switches.items, switches.count, NULL, arena);
        clock.slice = slice_allocate(&clock.switches.tape, arena);
    }
    clock.bound = NEW(arena, struct interval, clock.switches.tape.uniform_count);
    if (timing->phases.count > 0) {
        clock.phases =
            enclosure_create(graph, timing->phases.items, timing->phases.count, NULL, arena);
    }
    node_id *rates = NEW(arena, node_id, count);
    for (size_t k = 0; rates && k < count; k++) {
        rates[k] = definition->rates[structure->clock_variables.items[k]];
    }
    if (count > 0) {
        clock.speed_formulas.tape = tape_record(graph, rates, count, arena);
        clock.speed_formulas.values = NEW(arena, double, clock.speed_formulas.tape.count);
    }
    if (!arena->failed) {
        clock_rewind(&clock);
    }
    return clock;
}

void clock_rewind(struct clock *clock) {
    for (size_t k = 0; k < clock->switches.tape.output_count; k++) {
        clock->next[k] = (struct interval){-INFINITY, INFINITY};
    }
    queue_fill(&clock->queue, -INFINITY);
    clock->visits += clock->queue.count;
    clock->origin = NAN;
}

static void set_next(struct clock *clock, size_t k, struct interval next) {
    clock->next[k] = next;
    queue_set(&clock->queue, k, next.lo);
    clock->visits++;
}

/* The position stays where the caller has put it. */
static void open_box(struct clock *clock) {
    const size_t n = clock->definition->summary.variable_count;
    for (size_t i = 0; i <= n + INPUT_TIME; i++) {
        clock->box[i] = INTERVAL_ENTIRE;
    }
}

static void bind_smooth_parts(struct clock *clock, const double *parameters) {
    enclosure_bind(&clock->phases, clock->parameters);
    evaluator_bind(&clock->speed_formulas, parameters);
    evaluate(&clock->speed_formulas, NULL, clock->speeds);
    open_box(clock);
    features_bind(&clock->features, clock->parameters, clock->box);
}

void clock_bind(struct clock *clock, const double *parameters) {
    for (size_t i = 0; i < clock->definition->summary.parameter_count; i++) {
        clock->parameters[i] = interval_point(parameters[i]);
    }
    enclosure_bind(&clock->switches, clock->parameters);
    const size_t bytes = clock->switches.tape.uniform_count * sizeof *clock->bound;
    if (bytes > 0 && memcmp(clock->bound, clock->switches.values, bytes) != 0) {
        memcpy(clock->bound, clock->switches.values, bytes);
        clock_rewind(clock);
    }
    bind_smooth_parts(clock, parameters);
}

void clock_prepare_changes(struct clock *clock, struct arena *arena) {
    clock->ripple =
        ripple_create(&clock->switches.tape, clock->definition->summary.parameter_count, arena);
}

void clock_change(struct clock *clock, const double *parameters, const size_t *changed,
                  size_t count) {
    for (size_t k = 0; k < count; k++) {
        clock->parameters[changed[k]] = interval_point(parameters[changed[k]]);
    }
    const struct reach reach = ripple_spread(&clock->ripple, &clock->switches.tape, changed, count);
    enclosure_bind_slice(&clock->switches, &reach.uniform, clock->parameters);
    for (size_t k = 0; k < reach.uniform.count; k++) {
        clock->bound[reach.uniform.steps[k]] = clock->switches.values[reach.uniform.steps[k]];
    }
    for (size_t k = 0; k < reach.output_count; k++) {
        set_next(clock, reach.outputs[k], INTERVAL_ENTIRE);
    }
    bind_smooth_parts(clock, parameters);
}

static void fill_box(struct clock *clock, double from, double to) {
    const struct structure *structure = clock->definition->structure;
    clock->box[clock->definition->summary.variable_count + INPUT_TIME] =
        (struct interval){from, to};
    for (size_t k = 0; k < structure->clock_variables.count; k++) {
        const double early = clock->values[k] + clock->speeds[k] * (from - clock->time);
        const double late = clock->values[k] + clock->speeds[k] * (to - clock->time);
        clock->box[structure->clock_variables.items[k]] =
            (struct interval){lesser(early, late), greater(early, late)};
    }
}

/* The slice must be that of switch k. */
static bool is_smooth(struct clock *clock, size_t k, double from, double to) {
    fill_box(clock, from, to);
    enclose_slice(&clock->switches, &clock->slice, clock->box);
    return !is_rough(&clock->switches, k);
}

static double power_of_two_below(double value) {
    return ldexp(1, ilogb(value));
}

static double rounding_at(const struct clock *clock, double t) {
    return 4 * DBL_EPSILON * power_of_two_below(greater(fabs(t), clock->scale));
}

/* A longer stretch of doubt is a graze, or a formula that is undefined; it is stepped through. */
static struct interval bracket_switch(struct clock *clock, size_t k, double from, double until) {
    const double rounding = rounding_at(clock, from);
    double gap = rounding;
    while (from + gap < until + WIDEST_GAP * rounding &&
           !is_smooth(clock, k, from + gap, from + gap + rounding)) {
        gap *= 2;
    }
    const double after = from + gap + rounding;
    return (struct interval){gap <= WIDEST_GAP * rounding ? from - rounding : after, after};
}

static double argument_at(struct clock *clock, const struct node *step, double t) {
    fill_box(clock, t, t);
    enclose_slice(&clock->switches, &clock->slice, clock->box);
    return interval_middle(clock->switches.values[step->operand[0]]);
}

/* The values of its argument between which a table, a floor or a remainder stays on one branch. */
static struct interval branch_around(const struct node *step, double x, double second_operand) {
    if (step->op == OP_LOOKUP) {
        return lookup_span(lookup_at(second_operand), x);
    }
    const double period = step->op == OP_MOD ? second_operand : 1;
    return (struct interval){period * floor(x / period), period * (floor(x / period) + 1)};
}

/* A time just short of the next knot, if the argument keeps its pace and the enclosure confirms
 * that nothing comes sooner; or else `from`. This spares most of the bisections. */
static double leap_to_knot(struct clock *clock, size_t k, double from, double horizon) {
    const struct node *step = &clock->switches.tape.steps[clock->switches.tape.outputs[k]];
    if (step->op != OP_LOOKUP && step->op != OP_FLOOR && step->op != OP_MOD) {
        return from;
    }
    const double x = argument_at(clock, step, from);
    const struct interval branch =
        branch_around(step, x, clock->switches.values[step->operand[1]].lo);
    double way = 2 * PACING * rounding_at(clock, from);
    for (size_t guess = 0; guess < 2 && isfinite(way); guess++) {
        const double probe = from + way / 2;
        const double pace = (argument_at(clock, step, probe) - x) / (probe - from);
        way = ((pace > 0 ? branch.hi : branch.lo) - x) / pace;
    }
    if (!(way > 0 && from + way < horizon)) {
        return from;
    }
    const double rounding = rounding_at(clock, from + way);
    const double near = (floor((from + way) / rounding) - GUESS_ERROR / 2) * rounding;
    const bool confirmed = near > from && is_smooth(clock, k, from, near) &&
                           !is_smooth(clock, k, near, near + GUESS_ERROR * rounding);
    return confirmed ? near : from;
}

/* The stretches tried end on multiples of a power of two, so the bracket does not depend on where
 * the search began. */
static struct interval search_switch(struct clock *clock, size_t k, double from, double until) {
    const double horizon = until + WIDEST_GAP * rounding_at(clock, until);
    double width = power_of_two_below(greater(horizon - from, rounding_at(clock, from)));
    slice_select(&clock->slice, &clock->switches.tape, k);
    const double near = leap_to_knot(clock, k, from, horizon);
    if (near > from) {
        from = near;
        width = rounding_at(clock, from);
    }
    for (size_t bisection = 0; from < horizon; bisection++) {
        const double end = (floor(from / width) + 1) * width;
        if (bisection == MOST_BISECTIONS) {
            return interval_point(from);
        }
        if (is_smooth(clock, k, from, end)) {
            from = end;
            width *= 2;
        } else if (width > rounding_at(clock, from)) {
            width /= 2;
        } else {
            return bracket_switch(clock, k, from, until);
        }
    }
    return (struct interval){from, INFINITY};
}

/* A search that is taken up again goes twice as far, so that a caller who asks a little further
 * each time does not renew it each time. */
static void renew_switch(struct clock *clock, size_t k, double from, double until) {
    const struct interval next = clock->next[k];
    const double further = until + (until - clock->origin);
    if (isinf(next.hi) && isfinite(next.lo) && further > until && further < DBL_MAX / 4) {
        until = further;
    }
    set_next(clock, k,
             search_switch(clock, k, isinf(next.hi) ? greater(next.lo, from) : from, until));
}

/* Switches within rounding of each other are one. */
struct interval clock_next_switch(struct clock *clock, double from, double until) {
    const struct queue *queue = &clock->queue;
    struct interval first = interval_point(INFINITY);
    size_t taken = 0;
    if (isnan(clock->origin)) {
        clock->origin = from;
    }
    while (queue_first_time(queue) < INFINITY && queue_first_time(queue) <= first.hi) {
        const size_t k = queue_first(queue);
        const struct interval next = clock->next[k];
        if (next.hi <= from || (isinf(next.hi) && next.lo <= until)) {
            renew_switch(clock, k, from, until);
            continue;
        }
        if (isfinite(next.hi)) {
            first = taken == 0 ? next : interval_hull(first, next);
        } else if (taken == 0) {
            break;
        }
        clock->taken[taken++] = k;
        queue_set(queue, k, INFINITY);
    }
    while (taken-- > 0) {
        set_next(clock, clock->taken[taken], clock->next[clock->taken[taken]]);
    }
    return first;
}

double clock_resolve_features(struct clock *clock, double from, double length, double change) {
    struct features *features = &clock->features;
    const double shortest = SHORTEST_SHARE * greater(fabs(from), clock->scale);
    for (size_t k = 0; k < features->enclosure.tape.output_count; k++) {
        slice_select(&features->slice, &features->enclosure.tape, k);
        double trial = length;
        while (trial >= shortest) {
            fill_box(clock, from, from + trial);
            enclose_slice(&features->enclosure, &features->slice, clock->box);
            if (feature_change(features, k) <= change) {
                length = trial;
                break;
            }
            trial /= 2;
        }
    }
    return length;
}

static double widest_phase(struct clock *clock, double from, double to) {
    double widest = 0;
    fill_box(clock, from, to);
    enclose(&clock->phases, clock->box);
    for (size_t k = 0; k < clock->phases.tape.output_count; k++) {
        if (!is_rough(&clock->phases, k)) {
            widest = greater(interval_width(enclosed(&clock->phases, k)), widest);
        }
    }
    return widest;
}

double clock_resolve_waves(struct clock *clock, double from, double length) {
    const double shortest = SHORTEST_SHARE * greater(fabs(from), clock->scale);
    while (length > shortest && widest_phase(clock, from, from + length) > 1) {
        length /= 2;
    }
    return length;
}
