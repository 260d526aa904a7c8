/* A peak is the greatest of the values at the ends of the steps, which hold both sides of every
 * reset and switch, and at the zeros of the formula's slope on the dense output. A trough is the
 * peak of the negated formula.
 *
 * The stages of a step bound the motion in it. Most steps are thus seen to hold no turning point,
 * or none that could be the greatest, and need no dense output. */
#include "outcome/gauge.h"

#include "numerics/root.h"

/* The dense output has degree 7 at most, so it turns no more than six times. */
enum { PARTS_OF_STEP = 8, MOST_HALVINGS = 7 };

/* Between the stages, a rate may leave their range by this share of its width. */
static const double STAGE_MARGIN = 0.25;

/* As shares of a step: the interval of a difference, and how closely a peak is located. */
static const double DIFFERENCE_SHARE = 1e-5;
static const double TIME_SHARE = 1e-13;

struct sample {
    double time, value, slope;
};

/* One formula whose greatest value is wanted. */
struct track {
    struct carrier carrier;
    double sign;
    struct surfaces surfaces;
    size_t version; /* of the parameters that those are bound to */
    bool reads_past;

    double greatest;
    struct reading peak; /* the first that is as great, within the tolerance */
    bool is_rising;      /* the peak is the latest value, so the next may carry it on */
    bool is_sharp;       /* it was reached at a slope, or by a jump */
    bool has_fallen;     /* since then */
    bool is_undefined;
};

static double tolerance_of(const struct gauge *gauge, const struct track *track) {
    return gauge->tolerance * fabs(track->peak.value);
}

/* `rise` is what the present slope would add in a step. */
static void offer(const struct gauge *gauge, struct track *track, double time, double value,
                  double rise, enum peak_place place) {
    const double tolerance = tolerance_of(gauge, track);
    const double gain = value - track->peak.value;
    if (isnan(value)) {
        return;
    }
    track->greatest = greater(track->greatest, value);
    if (gain > tolerance || (track->is_rising && rise > 0 && gain >= 0) ||
        (place == PEAK_SMOOTH && !track->has_fallen && gain >= -tolerance && track->is_rising)) {
        track->peak = (struct reading){value, time, place, false};
        track->is_rising = place != PEAK_SMOOTH;
        track->is_sharp = place == PEAK_AFTER_BREAK || rise > tolerance;
        track->has_fallen = false;
    } else if (gain >= -tolerance) {
        track->peak.tied |= track->has_fallen;
    } else {
        track->has_fallen = true;
        track->is_rising = false;
    }
}

/* The formula as it is written, at the present state. */
static double present_value(ecoepi_solver *solver, size_t auxiliary) {
    (void)plain_inputs(solver, solver->t, solver->now);
    for (size_t i = 0; i < solver->n && solver->summary.work.steps == 0; i++) {
        const double initial = solver->model->summary.initial[i];
        if (solver->kinds[i] == LOGARITHMIC && solver->now[i] == log(initial)) {
            solver->plain[i] = initial;
        }
    }
    evaluate(&solver->auxiliaries, solver->plain, NULL);
    return evaluated(&solver->auxiliaries, auxiliary);
}

static void offer_present(const struct gauge *gauge, struct track *track) {
    const double value = track->sign * present_value(gauge->solver, track->carrier.auxiliary);
    const double rise = value - track->peak.value;
    track->is_undefined |= isnan(value);
    offer(gauge, track, gauge->solver->t, value, rise, PEAK_BEFORE_BREAK);
}

/* While the state slides, a formula that jumps there is a mixture of its sides. */
static bool is_mixture(const ecoepi_solver *solver, const struct track *track) {
    return is_sliding(solver) && track->carrier.variable != NO_VARIABLE;
}

static double sliding_value(ecoepi_solver *solver, const struct track *track, double t) {
    const size_t variable = track->carrier.variable;
    const double *state = state_in_step(solver, t);
    solver_rates(solver, t, state, solver->work);
    const double scale = solver->kinds[variable] == LOGARITHMIC ? exp(state[variable]) : 1;
    return track->sign * solver->direction * scale * solver->work[variable];
}

static struct sample sliding_sample(ecoepi_solver *solver, const struct track *track, double t) {
    const double interval = DIFFERENCE_SHARE * solver->piece.length;
    const double early = greater(t - interval, solver->t);
    const double late = lesser(t + interval, solver->end);
    const double change = sliding_value(solver, track, late) - sliding_value(solver, track, early);
    return (struct sample){t, sliding_value(solver, track, t), change / (late - early)};
}

static struct sample sample_at(ecoepi_solver *solver, const struct track *track, double t) {
    const struct surfaces *surfaces = &track->surfaces;
    const struct tape *tape = &surfaces->points.tape;
    if (is_mixture(solver, track)) {
        return sliding_sample(solver, track, t);
    }
    bound_inputs(solver, tape, NULL, interval_point(t), surfaces->box);
    for (size_t k = tape->uniform_count; k < tape->count; k++) {
        if (tape->steps[k].op == OP_VARIABLE) {
            const size_t input = tape->steps[k].index;
            surfaces->inputs[input] = interval_middle(surfaces->box[input]);
        }
    }
    if (track->reads_past) {
        load_surfaces(solver, surfaces, t, state_in_step(solver, t));
    }
    evaluate(&surfaces->points, surfaces->inputs, NULL);
    return (struct sample){t, evaluated(&surfaces->points, 0), evaluated(&surfaces->points, 1)};
}

/* A turn may be three. Between slopes of one sign, the cubic through the samples may turn twice
 * (Fritsch and Carlson 1980). */
static bool may_hide_turns(struct sample from, struct sample to, double tolerance) {
    const double steepest = greater(fabs(from.slope), fabs(to.slope)) * (to.time - from.time);
    const double change = from.slope > 0 ? to.value - from.value : from.value - to.value;
    return steepest > tolerance && ((from.slope > 0) != (to.slope > 0) || steepest > 3 * change);
}

static struct sample locate_top(ecoepi_solver *solver, const struct track *track,
                                struct sample from, struct sample to) {
    struct root_search search = root_search_begin((struct evaluation){from.time, from.slope},
                                                  (struct evaluation){to.time, to.slope},
                                                  TIME_SHARE * solver->piece.length);
    while (root_search_is_open(&search)) {
        root_search_tell(&search, sample_at(solver, track, search.trial).slope);
    }
    return sample_at(solver, track, root_search_best(&search).at);
}

static void search_part(const struct gauge *gauge, struct track *track, struct sample from,
                        struct sample to, size_t halvings) {
    if (halvings < MOST_HALVINGS && may_hide_turns(from, to, tolerance_of(gauge, track))) {
        const struct sample middle = sample_at(gauge->solver, track, from.time / 2 + to.time / 2);
        search_part(gauge, track, from, middle, halvings + 1);
        search_part(gauge, track, middle, to, halvings + 1);
    } else if (from.slope > 0 && to.slope <= 0) {
        const struct sample top = locate_top(gauge->solver, track, from, to);
        offer(gauge, track, top.time, top.value, 0, PEAK_SMOOTH);
    }
}

static void search_step(const struct gauge *gauge, struct track *track, double end) {
    ecoepi_solver *solver = gauge->solver;
    const double length = end - solver->t;
    (void)solver_piece(solver);
    struct sample from = sample_at(solver, track, solver->t);
    offer(gauge, track, from.time, from.value, 0, PEAK_AFTER_BREAK);
    for (size_t part = 1; part <= PARTS_OF_STEP; part++) {
        const double t =
            part == PARTS_OF_STEP ? end : solver->t + length * (double)part / PARTS_OF_STEP;
        const struct sample to = sample_at(solver, track, t);
        search_part(gauge, track, from, to, 0);
        if (part == PARTS_OF_STEP || to.value < track->peak.value) {
            offer(gauge, track, t, to.value, to.slope * length, PEAK_BEFORE_BREAK);
        }
        from = to;
    }
}

/* The range of a variable over the step, and of its rate. */
static struct motion motion_of_stages(const ecoepi_solver *solver, size_t variable) {
    const size_t stages = METHODS[solver->method].tableau->stages;
    struct interval rate = interval_point(step_vector(solver, STEP_END_RATES)[variable]);
    for (size_t s = 0; s < stages; s++) {
        const double stage = step_vector(solver, STEP_STAGES + s)[variable];
        rate = (struct interval){lesser(rate.lo, stage), greater(rate.hi, stage)};
    }
    const double margin = STAGE_MARGIN * interval_width(rate);
    rate = (struct interval){rate.lo - margin, rate.hi + margin};
    const double start = step_vector(solver, STEP_START)[variable];
    const double end = step_vector(solver, STEP_END)[variable];
    const double overshoot = greater(lesser(-rate.lo, rate.hi), 0) * solver->block[STEP_LENGTH];
    struct interval range = {lesser(start, end) - overshoot, greater(start, end) + overshoot};
    if (solver->kinds[variable] == LOGARITHMIC) {
        range = (struct interval){exp(range.lo), exp(range.hi)};
        rate = interval_multiply(rate, range);
    }
    return (struct motion){range, rate};
}

static void enclose_by_stages(const ecoepi_solver *solver, const struct surfaces *surfaces) {
    const struct tape *tape = &surfaces->bounds.tape;
    surfaces->box[solver->n + INPUT_TIME] = (struct interval){solver->t, solver->end};
    for (size_t k = tape->uniform_count; k < tape->count; k++) {
        const struct node *step = &tape->steps[k];
        if (step->op == OP_VARIABLE && step->index < solver->n) {
            const struct motion motion = motion_of_stages(solver, step->index);
            surfaces->box[step->index] = motion.range;
            surfaces->box[surfaces->input_count + step->index] = motion.velocity;
        }
    }
    enclose(&surfaces->bounds, surfaces->box);
}

static double value_at_end(const ecoepi_solver *solver, const struct surfaces *surfaces,
                           enum step_vector end) {
    const struct tape *tape = &surfaces->points.tape;
    surfaces->inputs[solver->n + INPUT_TIME] = end == STEP_END ? solver->end : solver->t;
    for (size_t k = tape->uniform_count; k < tape->count; k++) {
        const size_t i = tape->steps[k].index;
        if (tape->steps[k].op == OP_VARIABLE && i < solver->n) {
            surfaces->inputs[i] = plain_value(solver->kinds[i], step_vector(solver, end)[i]);
        }
    }
    evaluate(&surfaces->points, surfaces->inputs, NULL);
    return evaluated(&surfaces->points, 0);
}

/* False if the step needs a search. */
static bool pass_quickly(const struct gauge *gauge, struct track *track, double end) {
    const ecoepi_solver *solver = gauge->solver;
    const struct surfaces *surfaces = &track->surfaces;
    if (!METHODS[solver->method].tableau || track->reads_past || is_sliding(solver) ||
        has_fixed_step(solver)) {
        return false;
    }
    enclose_by_stages(solver, surfaces);
    const struct interval slope = enclosed(&surfaces->bounds, 1);
    if (is_rough(&surfaces->bounds, 0)) {
        return false;
    }
    if (enclosed(&surfaces->bounds, 0).hi < track->peak.value - tolerance_of(gauge, track)) {
        track->has_fallen = true;
        track->is_rising = false;
        return true;
    }
    if (end < solver->end || !(slope.lo >= 0 || slope.hi <= 0)) {
        return false;
    }
    offer(gauge, track, solver->t, value_at_end(solver, surfaces, STEP_START), 0, PEAK_AFTER_BREAK);
    offer(gauge, track, end, value_at_end(solver, surfaces, STEP_END),
          interval_middle(slope) * (end - solver->t), PEAK_BEFORE_BREAK);
    return true;
}

static void see_step(struct probe *probe, double end) {
    const struct gauge *gauge = (struct gauge *)probe;
    ecoepi_solver *solver = gauge->solver;
    for (struct track *track = gauge->tracks; track < gauge->tracks + gauge->track_count; track++) {
        if (solver->method == ECOEPI_METHOD_ITERATION) {
            offer_present(gauge, track);
            continue;
        }
        if (track->version != solver->version) {
            surfaces_bind(&track->surfaces, solver->parameters, solver->parameter_ranges);
            track->version = solver->version;
        }
        if (!pass_quickly(gauge, track, end)) {
            search_step(gauge, track, end);
        }
    }
}

static void see_start(struct probe *probe) {
    const struct gauge *gauge = (struct gauge *)probe;
    for (struct track *track = gauge->tracks; track < gauge->tracks + gauge->track_count; track++) {
        const double value = track->sign * present_value(gauge->solver, track->carrier.auxiliary);
        track->greatest = value;
        track->peak = (struct reading){value, gauge->solver->t, PEAK_AT_START, false};
        track->is_rising = track->is_sharp = true;
        track->has_fallen = false;
        track->is_undefined = isnan(value);
    }
}

static struct reading read_track(const struct gauge *gauge, const struct track *track) {
    const ecoepi_solver *solver = gauge->solver;
    struct reading reading = track->peak;
    if (!track->has_fallen && !track->is_sharp) {
        reading.place = PEAK_LEVELLED;
        reading.time = solver->t;
    } else if (reading.time == solver->t && reading.place != PEAK_AT_START) {
        reading.place = PEAK_AT_END;
    }
    reading.value = track->sign * track->greatest + 0.0;
    reading.time = true_time(solver, reading.time);
    if (track->is_undefined) {
        reading.value = reading.time = NAN;
    }
    return reading;
}

static double sign_of(enum measure_kind kind) {
    return kind == MEASURE_TROUGH ? -1 : 1;
}

/* NULL if it has none yet. */
static struct track *track_of(const struct gauge *gauge, struct carrier carrier) {
    for (struct track *track = gauge->tracks; track < gauge->tracks + gauge->track_count; track++) {
        if (track->carrier.auxiliary == carrier.auxiliary && track->sign == sign_of(carrier.kind)) {
            return track;
        }
    }
    return NULL;
}

/* The solver takes a formula's integral for a part of the model, and would blame that. */
static void blame_formula(const struct gauge *gauge) {
    ecoepi_solver *solver = gauge->solver;
    for (size_t k = 0; k < gauge->measured->count && solver->status == ECOEPI_NOT_FINITE; k++) {
        const size_t variable = gauge->measured->carriers[k].variable;
        if (variable != NO_VARIABLE &&
            strcmp(solver->error.variable, variable_name(solver, variable)) == 0) {
            error_set(&solver->error, ECOEPI_NOT_FINITE,
                      "the formula in %s is undefined or infinite near t = %s",
                      variable_name(solver, variable), SHOWN_TIME(solver));
            return;
        }
    }
}

static void see_end(struct probe *probe) {
    const struct gauge *gauge = (struct gauge *)probe;
    ecoepi_solver *solver = gauge->solver;
    struct reading *readings = gauge->readings + probe->member * gauge->measured->count;
    if (solver->status != ECOEPI_OK) {
        blame_formula(gauge);
        return;
    }
    for (size_t k = 0; k < gauge->track_count; k++) {
        if (!is_mixture(solver, &gauge->tracks[k])) {
            offer_present(gauge, &gauge->tracks[k]);
        }
    }
    for (size_t k = 0; k < gauge->measured->count; k++) {
        const struct carrier carrier = gauge->measured->carriers[k];
        readings[k] = (struct reading){.time = true_time(solver, solver->t)};
        if (is_extremum_measure(carrier.kind)) {
            readings[k] = read_track(gauge, track_of(gauge, carrier));
        } else if (carrier.kind == MEASURE_FINAL) {
            readings[k].value = present_value(solver, carrier.auxiliary);
        } else {
            readings[k].value = run_value(solver, carrier.variable, SIGNED);
        }
        if (carrier.kind == MEASURE_PEAK_TIME) {
            readings[k].value = readings[k].time;
        }
    }
}

/* Within a step the solver locks each switch, so this form has the limits from both its sides. */
static void follow(struct track *track, ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    SCRATCH_ARENA(scratch);
    struct graph graph;
    if (graph_clone(&graph, &definition->graph, &scratch)) {
        const bool locked =
            track->carrier.variable != NO_VARIABLE && definition_has_graph(definition);
        node_id formula = locked ? definition->structure->locked_rates[track->carrier.variable]
                                 : definition->auxiliaries[track->carrier.auxiliary];
        if (track->sign * (locked ? solver->direction : 1) < 0) {
            formula = graph_negate(&graph, formula);
        }
        track->surfaces = surfaces_create(solver, &graph, &formula, 1);
        track->reads_past = graph_uses_variables(&graph, &formula, 1, solver->n + INPUT_FIRST_DELAY,
                                                 SIZE_MAX, &scratch);
    }
    solver->arena.failed |= scratch.failed;
}

static struct probe *attach(const struct probe *probe, ecoepi_solver *solver, struct arena *arena) {
    struct gauge *gauge = COPY(arena, struct gauge, probe, 1);
    struct track *tracks = gauge ? NEW(arena, struct track, gauge->measured->count) : NULL;
    if (!tracks) {
        return NULL;
    }
    gauge->solver = solver;
    gauge->tracks = tracks;
    gauge->tolerance = measured_resolution(gauge->measured);
    for (size_t k = 0; k < gauge->measured->count; k++) {
        const struct carrier carrier = gauge->measured->carriers[k];
        if (is_extremum_measure(carrier.kind) && !track_of(gauge, carrier)) {
            tracks[gauge->track_count] =
                (struct track){.carrier = carrier, .sign = sign_of(carrier.kind)};
            follow(&tracks[gauge->track_count++], solver);
        }
    }
    gauge->probe.see_step = gauge->track_count > 0 ? see_step : NULL;
    arena->failed |= solver->arena.failed;
    return arena->failed ? NULL : &gauge->probe;
}

struct gauge gauge_create(const struct measured *measured, struct reading *readings) {
    return (struct gauge){.probe = {.attach = attach, .see_start = see_start, .see_end = see_end},
                          .measured = measured,
                          .readings = readings};
}
