/* A variable cannot cross zero if its rate is not negative wherever it is zero and the other such
 * variables are not negative. Intervals decide that; a callback can only be sampled.
 *
 * Plain coordinates are cheaper and conserve totals exactly, so logarithms wait for a crash. */
#include "core/random.h"
#include "integrate/solver.h"

enum { FACE_SAMPLES = 6 };

static const double NEAR_UNDERFLOW = 1e-290;

/* Even a run that prefers plain values takes logarithms below this. */
static const double LEAST_PLAIN = 1e-100;

/* A total is a sum of more than this many terms, which reaches more than the second many uses. */
enum { LONG_SUM = 32, MANY_USES = 32 };

static void find_totals(struct signs *signs, struct arena *arena) {
    const struct tape *tape = &signs->rates.tape;
    if (tape->output_count <= MANY_USES) {
        return;
    }
    SCRATCH_ARENA(scratch);
    size_t *terms = NEW(&scratch, size_t, tape->count);
    size_t *uses = NEW(&scratch, size_t, tape->count);
    arena->failed |= scratch.failed;
    for (size_t k = tape->uniform_count; k < tape->count && !arena->failed; k++) {
        const node_id *operand = tape->steps[k].operand;
        terms[k] = tape->steps[k].op == OP_ADD
                       ? size_min(terms[operand[0]] + terms[operand[1]], LONG_SUM + 1)
                       : 1;
    }
    for (size_t i = 0; i < tape->output_count && !arena->failed; i++) {
        uses[tape->outputs[i]]++;
    }
    for (size_t k = tape->count; k-- > tape->uniform_count && !arena->failed;) {
        if (terms[k] > LONG_SUM && uses[k] > MANY_USES) {
            (void)PUSH(arena, signs->totals, (node_id)k);
            continue;
        }
        for (size_t j = 0; j < op_arity(tape->steps[k].op); j++) {
            size_t *operand_uses = &uses[tape->steps[k].operand[j]];
            *operand_uses = size_min(*operand_uses + uses[k], MANY_USES + 1);
        }
    }
}

void signs_create(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    struct signs *signs = &solver->signs;
    struct arena *arena = &solver->arena;

    signs->box = NEW(arena, struct interval, definition_input_count(definition));
    signs->earlier = NEW(arena, struct interval, solver->n);
    signs->fed = NEW(arena, bool, solver->n);
    signs->emptiable = NEW(arena, bool, solver->n);
    struct node_list rates = {0};
    nodes_append(&rates, definition->rates, solver->n, arena);
    if (definition->structure->above_zero) {
        nodes_append(&rates, definition->structure->below_zero, solver->n, arena);
        nodes_append(&rates, definition->structure->above_zero, solver->n, arena);
    }
    signs->rates = enclosure_create(&definition->graph, rates.items, rates.count, NULL, arena);
    signs->rates.zero_absorbs = true;
    signs->slice = slice_allocate(&signs->rates.tape, arena);
    find_totals(signs, arena);
}

void signs_rebind(ecoepi_solver *solver) {
    enclosure_bind(&solver->signs.rates, solver->parameter_ranges);
}

static void set_range(ecoepi_solver *solver, size_t variable, struct interval range) {
    const struct delay_list delays = solver->model->definition->delays;
    solver->signs.box[variable] = range;
    for (size_t k = 0; k < delays.count; k++) {
        if (delays.items[k].variable == variable) {
            solver->signs.box[solver->n + INPUT_FIRST_DELAY + k] =
                interval_hull(range, solver->signs.earlier[variable]);
        }
    }
}

static struct interval sampled_face(ecoepi_solver *solver, size_t variable) {
    const ecoepi_callbacks *callbacks = &solver->model->definition->callbacks;
    struct interval range = INTERVAL_EMPTY;
    for (uint64_t sample = 0; sample < FACE_SAMPLES; sample++) {
        for (size_t i = 0; i < solver->n; i++) {
            solver->point[i] =
                i == variable ? 0 : solver->now[i] * (sample ? 2 * random_uniform(sample, i) : 1);
        }
        if (callbacks->rates(solver->t, solver->point, solver->model->values, solver->work,
                             callbacks->user) == 0) {
            range = interval_hull(range, interval_point(solver->work[variable]));
        }
    }
    return range;
}

/* One variable at zero hardly narrows a total, so the totals are enclosed once in each pass, and
 * not for each rate. A pass that widens a range is followed by another. */
static void enclose_totals(const struct signs *signs) {
    if (signs->totals.count > 0) {
        enclose(&signs->rates, signs->box);
    }
}

/* The variable's guards are taken as they are on one side of zero. */
static struct interval guarded_rate(ecoepi_solver *solver, size_t variable, enum side side) {
    struct signs *signs = &solver->signs;
    size_t output = variable;
    if (signs->rates.tape.output_count > solver->n) {
        output += side == BELOW ? solver->n : 2 * solver->n;
    }
    struct slice *slice = &signs->slice;
    slice->count = 0;
    slice->number++;
    for (size_t k = 0; k < signs->totals.count; k++) {
        slice->visited[signs->totals.items[k]] = slice->number;
    }
    slice_add(slice, &signs->rates.tape, output);
    enclose_slice(&signs->rates, slice, signs->box);
    return enclosed(&signs->rates, output);
}

/* If the rate just below zero is not negative, the variable slides along zero at worst. */
static bool can_cross_zero(ecoepi_solver *solver, size_t variable) {
    struct signs *signs = &solver->signs;
    if (!definition_has_graph(solver->model->definition)) {
        const struct interval rate = sampled_face(solver, variable);
        signs->fed[variable] = !interval_is_zero(rate);
        return !(rate.lo >= 0);
    }
    signs->box[variable] = interval_point(0);

    /* The variable may be a factor of all the terms of a total. */
    const bool needs_totals =
        signs->totals.count > 0 && !(guarded_rate(solver, variable, BELOW).lo >= 0);
    if (needs_totals) {
        enclose_totals(signs);
    }
    const struct interval below = guarded_rate(solver, variable, BELOW);
    const struct interval above =
        signs->rates.tape.output_count > solver->n ? guarded_rate(solver, variable, ABOVE) : below;
    signs->box[variable] = INTERVAL_NON_NEGATIVE;
    if (needs_totals) {
        enclose_totals(signs);
    }
    signs->fed[variable] = !interval_is_zero(below) || above.hi > 0;
    signs->emptiable[variable] = below.lo >= 0 && above.lo < 0;
    return !(below.lo >= 0);
}

static bool stays_at_zero(ecoepi_solver *solver, size_t variable) {
    return interval_is_zero(guarded_rate(solver, variable, BELOW)) &&
           (solver->signs.rates.tape.output_count == solver->n ||
            interval_is_zero(guarded_rate(solver, variable, ABOVE)));
}

/* The passes go to and fro, so that a chain of either direction settles at once. */
static void drop_signed(ecoepi_solver *solver) {
    const size_t n = solver->n;
    for (size_t pass = 0, changed = 1; changed; pass++) {
        changed = 0;
        enclose_totals(&solver->signs);
        for (size_t k = 0; k < n; k++) {
            const size_t i = pass % 2 ? n - 1 - k : k;
            if (solver->kinds[i] != SIGNED && can_cross_zero(solver, i)) {
                solver->now[i] = plain_value(solver->kinds[i], solver->now[i]);
                solver->kinds[i] = SIGNED;
                set_range(solver, i, INTERVAL_ENTIRE);
                changed = 1;
            }
        }
    }
}

static void find_absent(ecoepi_solver *solver) {
    size_t candidates = 0;
    for (size_t i = 0; i < solver->n; i++) {
        if (solver->kinds[i] != LOGARITHMIC && solver->now[i] == 0) {
            solver->work[i] = solver->kinds[i];
            solver->kinds[i] = ABSENT;
            set_range(solver, i, interval_point(0));
            candidates++;
        }
    }
    for (size_t pass = 0, changed = 1; changed && candidates > 0; pass++) {
        changed = 0;
        enclose_totals(&solver->signs);
        for (size_t k = 0; k < solver->n; k++) {
            const size_t i = pass % 2 ? solver->n - 1 - k : k;
            if (solver->kinds[i] == ABSENT && !stays_at_zero(solver, i)) {
                solver->kinds[i] = (uint8_t)solver->work[i];
                set_range(solver, i,
                          solver->kinds[i] == SIGNED ? INTERVAL_ENTIRE : INTERVAL_NON_NEGATIVE);
                candidates--;
                changed = 1;
            }
        }
    }
}

void review_signs(ecoepi_solver *solver) {
    struct signs *signs = &solver->signs;
    bool small = false;
    signs->box[solver->n + INPUT_TIME] = (struct interval){solver->t, INFINITY};
    for (size_t i = 0; i < solver->n; i++) {
        signs->emptiable[i] = false;
        if (solver->kinds[i] != LOGARITHMIC) {
            solver->kinds[i] = solver->now[i] < 0 ? SIGNED : POSITIVE;
            step_vector(solver, STEP_PEAKS)[i] =
                greater(step_vector(solver, STEP_PEAKS)[i], fabs(solver->now[i]));
            solver->block[STEP_LARGEST] =
                greater(solver->block[STEP_LARGEST], step_vector(solver, STEP_PEAKS)[i]);
        }
        set_range(solver, i, solver->kinds[i] == SIGNED ? INTERVAL_ENTIRE : INTERVAL_NON_NEGATIVE);
    }
    drop_signed(solver);
    if (definition_has_graph(solver->model->definition)) {
        find_absent(solver);
    }
    for (size_t i = 0; i < solver->n; i++) {
        signs->earlier[i] = interval_hull(signs->earlier[i], signs->box[i]);
        if (signs->emptiable[i] && solver->kinds[i] != ABSENT) {
            solver->now[i] = plain_value(solver->kinds[i], solver->now[i]);
            solver->kinds[i] = SIGNED;
        }
        small |= solver->kinds[i] == POSITIVE && solver->now[i] > 0 &&
                 solver->now[i] < (signs->prefers_plain ? LEAST_PLAIN : SMALL_POPULATION);
    }
    if (small) {
        (void)take_logarithms(solver);
    }
}

bool take_logarithms(ecoepi_solver *solver) {
    bool moved = false;
    const bool possible =
        definition_has_graph(solver->model->definition) && !has_fixed_step(solver);
    for (size_t i = 0; i < solver->n && possible; i++) {
        /* A clock is exact as it is. */
        const bool is_clock =
            !graph_node(&solver->model->definition->graph, solver->model->definition->rates[i])
                 .varies;
        if (solver->kinds[i] == POSITIVE && solver->now[i] > 0 && !is_clock &&
            (solver->past.count == 0 || solver->signs.earlier[i].lo >= 0)) {
            solver->kinds[i] = LOGARITHMIC;
            solver->now[i] = log(solver->now[i]);
            moved = true;
        }
    }
    solver->stale |= moved;
    return moved;
}

bool logarithms_are_idle(const ecoepi_solver *solver, double change) {
    bool any = false;
    for (size_t i = 0; i < solver->n; i++) {
        if (solver->kinds[i] == LOGARITHMIC) {
            any = true;
            if (solver->now[i] < log(LEAST_PLAIN) / 2 ||
                fabs(solver->now[i] - step_vector(solver, STEP_START)[i]) > change) {
                return false;
            }
        }
    }

    /* Terms such as 1 - exp(-x) need logarithms for their digits. */
    const struct tape *rates = &solver->signs.rates.tape;
    for (size_t k = rates->uniform_count; k < rates->count && any; k++) {
        const struct node *step = &rates->steps[k];
        const bool takes_one = (step->op == OP_SUBTRACT || step->op == OP_ADD) &&
                               (rates->steps[step->operand[0]].op == OP_EXP ||
                                rates->steps[step->operand[1]].op == OP_EXP);
        any = !takes_one && step->op != OP_LOG;
    }
    return any;
}

void leave_logarithms(ecoepi_solver *solver) {
    for (size_t i = 0; i < solver->n; i++) {
        if (solver->kinds[i] == LOGARITHMIC) {
            solver->kinds[i] = POSITIVE;
            solver->now[i] = exp(solver->now[i]);
        }
    }
    solver->signs.prefers_plain = solver->stale = true;
}

static void note_decline(ecoepi_solver *solver, size_t i) {
    step_vector(solver, STEP_FLOORS)[i] = 0;
    if (solver->now[i] < 0) {
        if (has_fixed_step(solver)) {
            solver_warn(solver,
                        "'%s' cannot be negative, but the fixed step made it so at t = %s; use a "
                        "smaller dt, or leave it unset",
                        variable_name(solver, i), SHOWN_TIME(solver));
        }
        solver->kinds[i] = SIGNED;
        solver->stale = solver->modes.unsettled = true;
    } else if (solver->signs.prefers_plain && solver->now[i] > LEAST_PLAIN) {
        return;
    } else if (solver->now[i] > 0 && !take_logarithms(solver) && solver->now[i] < NEAR_UNDERFLOW) {
        solver_warn(solver,
                    "'%s' falls below %s at t = %s, where it loses its accuracy; a text model with "
                    "an adaptive step has no such limit",
                    variable_name(solver, i), SHOWN(NEAR_UNDERFLOW), SHOWN_TIME(solver));
    }
}

void look_for_crash(ecoepi_solver *solver) {
    size_t lowest = solver->n;
    for (size_t i = 0; i < solver->n; i++) {
        const double low = greater(CRASH * step_vector(solver, STEP_PEAKS)[i], SMALL_POPULATION);
        if (solver->kinds[i] == POSITIVE &&
            solver->now[i] < lesser(low, step_vector(solver, STEP_START)[i]) &&
            (lowest == solver->n || solver->now[i] < solver->now[lowest])) {
            lowest = i;
        }
    }
    if (lowest < solver->n) {
        note_decline(solver, lowest);
    }
}
