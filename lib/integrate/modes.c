#include "core/random.h"
#include "integrate/solver.h"

/* Boundaries that are decided in turn may unsettle each other. */
enum { MOST_PASSES = 8 };

/* A state is at a threshold if moving each input by this share takes it there. */
static const double NEARNESS = 1e-12;

/* A slide may have drifted this many times as far. */
static const double SLIDING_NEARNESS = 1e3;

static const double PARALLEL = 1e-8;

static const struct state_switch *switches_of(const ecoepi_solver *solver) {
    return solver->model->definition->structure->switches.items;
}

void modes_create(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    struct arena *arena = &solver->arena;
    struct modes *modes = &solver->modes;
    const size_t count = modes->count = definition->structure->switches.count;
    modes->features =
        features_create(&definition->graph, definition->structure->state_features, arena);
    node_id *arguments = NEW(arena, node_id, count);
    if (arena->failed || (count == 0 && !has_state_features(solver))) {
        return;
    }
    for (size_t k = 0; k < count; k++) {
        arguments[k] = switches_of(solver)[k].argument;
    }
    modes->values = solver->parameters + definition->summary.parameter_count;
    modes->surfaces = surfaces_create(solver, &definition->graph, arguments, count);
    modes->watched = NEW(arena, bool, count);
    modes->was_sliding = NEW(arena, bool, count);
    modes->earlier = NEW(arena, struct earlier_slide, count);
    modes->reach = NEW(arena, struct interval, count);
    modes->contacts = NEW(arena, struct contact, count);
    modes->boundaries = NEW(arena, struct boundary, count);
}

void modes_reset(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    modes->contact_count = modes->boundary_count = modes->slides.count = 0;
    modes->crossed = NO_SWITCH;
    for (size_t k = 0; k < modes->count; k++) {
        modes->values[k] = 0;
    }
}

void modes_rebind(ecoepi_solver *solver) {
    const struct modes *modes = &solver->modes;
    for (size_t i = solver->model->summary.parameter_count; i < solver->parameter_count; i++) {
        solver->parameter_ranges[i] = interval_point(solver->parameters[i]);
    }
    surfaces_bind(&modes->surfaces, solver->parameters, solver->parameter_ranges);
    if (has_state_features(solver)) {
        for (size_t i = 0; i < modes->surfaces.input_count; i++) {
            modes->surfaces.box[i] = INTERVAL_ENTIRE;
        }
        features_bind(&modes->features, solver->parameter_ranges, modes->surfaces.box);
    }
    solver->version++;
    solver->renewals++;
}

static double literal_mode(enum switch_kind kind, double argument) {
    if (kind == SWITCH_FLOOR) {
        return floor(argument);
    }
    return kind == SWITCH_ABOVE_ZERO ? argument > 0 : argument >= 0;
}

/* The arguments for which switch k's present mode holds. */
static struct interval mode_range(const ecoepi_solver *solver, size_t k) {
    const double mode = solver->modes.values[k];
    if (switches_of(solver)[k].kind == SWITCH_FLOOR) {
        return (struct interval){mode, mode + 1};
    }
    return mode != 0 ? INTERVAL_NON_NEGATIVE : (struct interval){-INFINITY, 0};
}

static bool is_in_contact(const struct modes *modes, size_t k) {
    for (size_t c = 0; c < modes->contact_count; c++) {
        if (modes->contacts[c].number == k) {
            return true;
        }
    }
    return false;
}

/* Gives each switch that is not in contact the mode of its formula. An argument may depend on
 * earlier modes, so the passes go on until none changes. */
static void take_literal_modes(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    load_surfaces(solver, &modes->surfaces, solver->t, solver->now);
    for (bool changed = true; changed;) {
        changed = false;
        evaluator_bind(&modes->surfaces.points, solver->parameters);
        evaluate(&modes->surfaces.points, modes->surfaces.inputs, NULL);
        for (size_t k = 0; k < modes->count; k++) {
            const double mode =
                literal_mode(switches_of(solver)[k].kind, evaluated(&modes->surfaces.points, k));
            if (bits_of(mode) != bits_of(modes->values[k]) && !is_in_contact(modes, k)) {
                modes->values[k] = mode;
                changed = true;
            }
        }
    }
    modes_rebind(solver);
}

/* The present inputs, each widened by its rounding and by its motion in the least time. */
static void fill_near_box(ecoepi_solver *solver) {
    const struct surfaces *surfaces = &solver->modes.surfaces;
    const double instant = 2 * shortest_step(solver->t);
    load_surfaces(solver, surfaces, solver->t, solver->now);
    for (size_t i = 0; i < surfaces->input_count; i++) {
        const double value = surfaces->inputs[i];
        double reach = NEARNESS * fabs(value);
        if (i == solver->n + INPUT_TIME) {
            reach = 0;
        } else if (i < solver->n && solver->kinds[i] != LOGARITHMIC &&
                   solver->summary.work.steps > 0 && isfinite(solver->rates[i]) && value != 0) {
            reach += instant * fabs(solver->rates[i]);
        }
        surfaces->box[i] = (struct interval){value - reach, value + reach};
    }
}

static double nearness(struct surfaces *surfaces, size_t k) {
    const double width =
        interval_width(enclose_one(&surfaces->bounds, &surfaces->slice, surfaces->box, k));
    return isfinite(width) && !is_rough(&surfaces->bounds, k) ? width / 2 : 0;
}

static void find_contacts(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    fill_near_box(solver);
    for (size_t k = 0; k < modes->count; k++) {
        const double argument = evaluated(&modes->surfaces.points, k);
        const double threshold = switches_of(solver)[k].kind == SWITCH_FLOOR ? round(argument) : 0;
        const double reach =
            nearness(&modes->surfaces, k) * (modes->was_sliding[k] ? SLIDING_NEARNESS : 1);
        if (fabs(argument - threshold) <= reach || k == modes->crossed) {
            modes->contacts[modes->contact_count++] =
                (struct contact){.number = k, .threshold = threshold};
        }
    }
}

static void measure_gradients(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    const struct surfaces *surfaces = &modes->surfaces;
    for (uint64_t direction = 0; direction < 2; direction++) {
        for (size_t i = 0; i < surfaces->input_count; i++) {
            const double size = surfaces->inputs[i] != 0 ? fabs(surfaces->inputs[i]) : 1;
            surfaces->inputs[surfaces->input_count + i] = size * (1 + random_uniform(direction, i));
        }
        evaluate(&surfaces->points, surfaces->inputs, NULL);
        for (size_t c = 0; c < modes->contact_count; c++) {
            modes->contacts[c].gradient[direction] =
                evaluated(&surfaces->points, modes->count + modes->contacts[c].number);
        }
    }
}

static bool are_parallel(const struct contact *a, const struct contact *b) {
    const double left = a->gradient[0] * b->gradient[1];
    const double right = a->gradient[1] * b->gradient[0];
    return fabs(left - right) < PARALLEL * fabs(left + right);
}

static struct boundary new_boundary(ecoepi_solver *solver, size_t leader) {
    struct surfaces *surfaces = &solver->modes.surfaces;
    struct boundary boundary = {.leader = leader, .variable = solver->n};
    size_t inputs = 0;
    slice_select(&surfaces->slice, &surfaces->points.tape, solver->modes.contacts[leader].number);
    for (size_t k = 0; k < surfaces->slice.count; k++) {
        const struct node *step = &surfaces->points.tape.steps[surfaces->slice.steps[k]];
        if (step->op == OP_VARIABLE) {
            inputs++;
            boundary.variable = size_min(boundary.variable, step->index);
        }
    }
    boundary.pins = inputs == 1 && boundary.variable < solver->n;
    return boundary;
}

static void find_boundaries(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    modes->boundary_count = 0;
    if (modes->contact_count > 1) {
        measure_gradients(solver);
    }
    for (size_t c = 0; c < modes->contact_count; c++) {
        struct contact *contact = &modes->contacts[c];
        size_t b = 0;
        while (b < modes->boundary_count &&
               !are_parallel(contact, &modes->contacts[modes->boundaries[b].leader])) {
            b++;
        }
        if (b == modes->boundary_count) {
            modes->boundaries[modes->boundary_count++] = new_boundary(solver, c);
        }
        struct boundary *boundary = &modes->boundaries[b];
        contact->boundary = b;
        contact->orientation =
            contact->gradient[0] * modes->contacts[boundary->leader].gradient[0] < 0 ? -1 : 1;
        boundary->jumps |= switches_of(solver)[contact->number].jumps;
        if (modes->was_sliding[contact->number]) {
            boundary->side = SLIDING;
        }
    }
}

/* Where the rates do not decide, a switch that has just been crossed stays crossed. */
static enum side side_by_default(const ecoepi_solver *solver, size_t b) {
    const struct modes *modes = &solver->modes;
    for (size_t c = 0; c < modes->contact_count; c++) {
        const struct contact *contact = &modes->contacts[c];
        if (contact->boundary == b && contact->number == modes->crossed) {
            return modes->crossed_direction * contact->orientation > 0 ? ABOVE : BELOW;
        }
    }
    return UNDECIDED_SIDE;
}

/* An undecided boundary leaves each of its switches as its formula has it. */
static void restore_literal_modes(ecoepi_solver *solver, size_t b) {
    struct modes *modes = &solver->modes;
    load_surfaces(solver, &modes->surfaces, solver->t, solver->now);
    evaluate(&modes->surfaces.points, modes->surfaces.inputs, NULL);
    for (size_t c = 0; c < modes->contact_count; c++) {
        const size_t k = modes->contacts[c].number;
        if (modes->contacts[c].boundary == b) {
            modes->values[k] =
                literal_mode(switches_of(solver)[k].kind, evaluated(&modes->surfaces.points, k));
        }
    }
    solver->version++;
}

/* Returns whether the side has changed. */
static bool choose_side(ecoepi_solver *solver, size_t b) {
    struct boundary *boundary = &solver->modes.boundaries[b];
    const enum side before = boundary->side;
    boundary->side = UNDECIDED_SIDE;
    list_slides(solver);
    put_on_side(solver, b, ABOVE);
    const double above = boundary_drift(solver, b);
    put_on_side(solver, b, BELOW);
    const double below = boundary_drift(solver, b);
    if (boundary->jumps && boundary->variable < solver->n && above <= 0 && below >= 0 &&
        above < below) {
        boundary->side = SLIDING;
        list_slides(solver);
        return before != SLIDING;
    }
    if (above > 0 && below > 0) {
        boundary->side = ABOVE;
    } else if (above < 0 && below < 0) {
        boundary->side = BELOW;
    } else {
        boundary->side = side_by_default(solver, b);
    }
    if (boundary->side == UNDECIDED_SIDE) {
        restore_literal_modes(solver, b);
    } else {
        put_on_side(solver, b, boundary->side);
    }
    return boundary->side != before;
}

/* One solution of Filippov's system clears all the slides that go on. */
static bool review_slides(ecoepi_solver *solver) {
    struct slides *slides = &solver->modes.slides;
    if (slides->count == 0) {
        return false;
    }
    sliding_rates(solver, solver->t, solver->now, solver->work);
    for (size_t j = 0; j < slides->count; j++) {
        if (!(slides->margins[j] > 0)) {
            return choose_side(solver, slides->boundaries[j]);
        }
    }
    return false;
}

static void choose_sides(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    list_slides(solver);
    bool changed = modes->boundary_count > 0;
    for (size_t pass = 0; changed && pass < MOST_PASSES; pass++) {
        changed = false;
        for (size_t k = 0; k < modes->boundary_count && review_slides(solver); k++) {
        }
        for (size_t b = 0; b < modes->boundary_count; b++) {
            if (modes->boundaries[b].side != SLIDING) {
                changed |= choose_side(solver, b) && modes->boundary_count > 1;
            }
        }
    }
}

/* A fixed step keeps no variable positive. */
static void choose_watched(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    struct interval *box = modes->surfaces.box;
    for (size_t i = 0; i < 2 * modes->surfaces.input_count; i++) {
        const bool bounded = i < solver->n && solver->kinds[i] != SIGNED && !has_fixed_step(solver);
        box[i] = bounded ? solver->signs.box[i] : INTERVAL_ENTIRE;
    }
    enclose(&modes->surfaces.bounds, box);
    for (size_t k = 0; k < modes->count; k++) {
        modes->watched[k] =
            !interval_within(enclosed(&modes->surfaces.bounds, k), mode_range(solver, k));
    }
    for (size_t c = 0; c < modes->contact_count; c++) {
        if (modes->boundaries[modes->contacts[c].boundary].side == SLIDING) {
            modes->watched[modes->contacts[c].number] = false;
        }
    }
    modes->any_watched = false;
    for (size_t k = 0; k < modes->count; k++) {
        modes->any_watched |= modes->watched[k];
    }
}

/* Marks the switches that are slid along, and lists each slide by its leader and variable. */
static size_t remember_slides(struct modes *modes) {
    for (size_t k = 0; k < modes->count; k++) {
        modes->was_sliding[k] = false;
    }
    for (size_t c = 0; c < modes->contact_count; c++) {
        modes->was_sliding[modes->contacts[c].number] =
            modes->boundaries[modes->contacts[c].boundary].side == SLIDING;
    }
    for (size_t j = 0; j < modes->slides.count; j++) {
        const struct boundary *boundary = &modes->boundaries[modes->slides.boundaries[j]];
        modes->earlier[j] =
            (struct earlier_slide){modes->contacts[boundary->leader].number, boundary->variable};
    }
    return modes->slides.count;
}

static bool slides_along(const struct modes *modes, size_t k) {
    for (size_t c = 0; c < modes->contact_count; c++) {
        if (modes->contacts[c].number == k) {
            return modes->boundaries[modes->contacts[c].boundary].side == SLIDING;
        }
    }
    return false;
}

static void announce_slides(ecoepi_solver *solver, size_t earlier_count) {
    const struct modes *modes = &solver->modes;
    for (size_t j = 0; j < earlier_count; j++) {
        if (!slides_along(modes, modes->earlier[j].number)) {
            announce(solver, (ecoepi_event){ECOEPI_EVENT_SLIDE_END, modes->earlier[j].variable});
        }
    }
    for (size_t j = 0; j < modes->slides.count; j++) {
        const struct boundary *boundary = &modes->boundaries[modes->slides.boundaries[j]];
        const size_t i = boundary->variable;
        if (modes->was_sliding[modes->contacts[boundary->leader].number]) {
            continue;
        }
        if (boundary->pins && solver->now[i] == 0 && !solver->signs.fed[i] &&
            modes->crossed != NO_SWITCH) {
            announce(solver, (ecoepi_event){ECOEPI_EVENT_EXTINCTION, i});
        }
        solver->slide_count++;
        announce(solver, (ecoepi_event){ECOEPI_EVENT_SLIDE_START, i});
    }
}

void settle_modes(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    modes->unsettled = false;
    if (modes->count == 0 || solver->status != ECOEPI_OK) {
        return;
    }
    const size_t earlier_count = remember_slides(modes);
    modes->contact_count = 0;
    take_literal_modes(solver);
    find_contacts(solver);
    find_boundaries(solver);
    choose_sides(solver);
    take_literal_modes(solver);
    return_to_boundaries(solver);
    choose_watched(solver);
    announce_slides(solver, earlier_count);
    modes->crossed = NO_SWITCH;
}

static double first_threshold(ecoepi_solver *solver, size_t k, int direction, double end) {
    struct modes *modes = &solver->modes;
    const struct interval range = mode_range(solver, k);
    fill_near_box(solver);
    const struct crossing crossing = {k,
                                      direction,
                                      direction > 0 ? range.hi : range.lo,
                                      greater(nearness(&modes->surfaces, k), DBL_MIN),
                                      NAN,
                                      switches_of(solver)[k].jumps};
    return first_crossing(solver, &modes->surfaces, crossing, end);
}

double first_switch(ecoepi_solver *solver, double end) {
    struct modes *modes = &solver->modes;
    bound_surfaces(solver, &modes->surfaces, end);
    for (size_t k = 0; k < modes->count; k++) {
        modes->reach[k] = enclosed(&modes->surfaces.bounds, k);
    }
    double first = INFINITY;
    for (size_t k = 0; k < modes->count; k++) {
        const struct interval range = mode_range(solver, k);
        const bool may_leave[] = {modes->reach[k].lo<range.lo, modes->reach[k].hi> range.hi};
        for (int direction = -1; direction <= 1 && modes->watched[k] && first > solver->t;
             direction += 2) {
            const double t = may_leave[direction > 0]
                                 ? first_threshold(solver, k, direction, lesser(first, end))
                                 : INFINITY;
            if (t < first) {
                first = t;
                modes->crossed = k;
                modes->crossed_direction = direction;
            }
        }
    }
    return first;
}

static double change_within(ecoepi_solver *solver, size_t k, double length) {
    struct features *features = &solver->modes.features;
    struct interval *box = solver->modes.surfaces.box;
    bound_inputs(solver, &features->enclosure.tape, &features->slice,
                 (struct interval){solver->t, solver->t + length}, box);
    enclose_slice(&features->enclosure, &features->slice, box);
    return feature_change(features, k);
}

double resolve_state_features(ecoepi_solver *solver) {
    struct features *features = &solver->modes.features;
    const double attempted = solver->end - solver->t;
    const double shortest = SOUND_STEP * shortest_step(greater(fabs(solver->t), attempted));
    double longest = INFINITY;
    for (size_t k = 0; k < features->enclosure.tape.output_count; k++) {
        slice_select(&features->slice, &features->enclosure.tape, k);
        double length = attempted;
        double change = change_within(solver, k, length);
        while (change > VISIBLE_CHANGE && length >= shortest) {
            length /= 2;
            change = change_within(solver, k, length);
        }

        /* What no step resolves is a pole, which the error control deals with. */
        if (length >= shortest) {
            longest =
                lesser(longest, length < attempted ? length : length * VISIBLE_CHANGE / change);
        }
    }
    return longest;
}
