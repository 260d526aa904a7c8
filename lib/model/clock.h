/* What a model will do, as far as that depends on time alone. An error estimate sees only the times
 * at which the rates were evaluated, so a long step can pass over a short harvest. Enclosures over
 * the whole step cannot. */
#ifndef MODEL_CLOCK_H
#define MODEL_CLOCK_H

#include "kernel/enclosure.h"
#include "kernel/ripple.h"
#include "model/structure.h"
#include "numerics/queue.h"

/* A step sees a feature that changes by no more than this, which is a factor of 400. */
#define VISIBLE_CHANGE 6.0

/* Features with the least value at which each still matters. */
struct features {
    struct enclosure enclosure;
    struct slice slice;
    double *floors;
};

struct features features_create(const struct graph *graph, struct node_list nodes,
                                struct arena *arena);

/* `box` holds all values that the inputs can ever have. */
void features_bind(const struct features *features, const struct interval *parameters,
                   const struct interval *box);

/* By how much feature k changes where it matters, on the box last enclosed. */
double feature_change(const struct features *features, size_t k);

struct clock {
    const struct definition *definition;
    struct enclosure switches;
    struct slice slice;
    struct interval
        *next; /* per switch: its next bracket; or up to when it has none, and infinity */
    struct interval *bound; /* the uniform steps that those were found with */
    struct queue queue;     /* of the switches, by the start of `next` */
    size_t *taken;          /* out of it, while the first are gathered */
    double origin;          /* of the first search since the clock was rewound, or NaN */
    size_t visits;          /* to a switch: a measure of work */
    struct ripple ripple;
    struct features features;
    struct enclosure phases;
    struct interval *parameters, *box;
    double scale; /* times nearer to zero than this are resolved no better than it is */

    /* The clock variables have these values at this time. */
    double time, *values, *speeds;
    struct evaluator speed_formulas;
};

/* Without `with_clock_switches`, those are left to the caller. Failure shows in the arena. */
struct clock clock_create(const struct definition *definition, const struct timing *timing,
                          bool with_clock_switches, struct arena *arena);
void clock_bind(struct clock *clock, const double *parameters);

/* The same if only these parameters have changed, at a cost in step with the switches that depend
 * on them. It needs the first call once, whose failure shows in the arena. */
void clock_prepare_changes(struct clock *clock, struct arena *arena);
void clock_change(struct clock *clock, const double *parameters, const size_t *changed,
                  size_t count);

/* Forgets the switches found so far. Call it before going back in time, and when a clock variable
 * that they depend on has been set. */
void clock_rewind(struct clock *clock);

static inline bool clock_has_switches(const struct clock *clock) {
    return clock->switches.tape.output_count > 0;
}

static inline bool clock_has_features(const struct clock *clock) {
    return clock->features.enclosure.tape.output_count > 0;
}

/* Two times, a few roundings apart, on either side of the first switch that is not yet past. Both
 * are infinite if there is none up to `until`. */
struct interval clock_next_switch(struct clock *clock, double from, double until);

/* Halves a length of time until no feature changes by more than `change` in it. */
double clock_resolve_features(struct clock *clock, double from, double length, double change);

/* The same until no wave turns by more than a radian. */
double clock_resolve_waves(struct clock *clock, double from, double length);

#endif
