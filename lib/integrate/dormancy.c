/* A timed trigger sleeps for as long as an enclosure shows that its condition keeps its sign and
 * does not jump. Steps look only at those that are awake, so a long list of events costs each step
 * no more than a short one. */
#include "integrate/solver.h"

#include <stdlib.h>

/* So few are read faster than they are put to sleep. */
enum { FEW_TIMED = 4 };

/* The end of a sleep is sought to this share of its length, within this many enclosures. */
static const double PRECISION = 0x1p-10;
enum { MOST_TRIALS = 64 };

void dormancy_create(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    struct dormancy *dormancy = &triggers->dormancy;
    struct arena *arena = &solver->arena;
    const struct tape *tape = &triggers->bounds.tape;
    size_t timed = 0;
    for (size_t k = 0; k < triggers->all.count; k++) {
        timed += triggers->all.items[k].is_timed;
    }
    *dormancy = (struct dormancy){
        .pays = timed > FEW_TIMED,
        .alarms = queue_create(triggers->all.count, arena),
        .slice = slice_allocate(tape, arena),
        .inputs = NEW(arena, double, definition_input_count(solver->model->definition)),
        .box = NEW(arena, struct interval, definition_input_count(solver->model->definition))};
    triggers->awake = NEW(arena, size_t, triggers->all.count);
    triggers->awake_slice = slice_allocate(tape, arena);
}

static int compare_sizes(const void *a, const void *b) {
    const size_t left = *(const size_t *)a;
    const size_t right = *(const size_t *)b;
    return (left > right) - (left < right);
}

/* Events of one moment happen in the order of their statements. */
static void list_awake(struct triggers *triggers) {
    qsort(triggers->awake, triggers->awake_count, sizeof *triggers->awake, compare_sizes);
    triggers->awake_slice.count = 0;
    for (size_t a = 0; a < triggers->awake_count; a++) {
        (a == 0 ? slice_select : slice_add)(&triggers->awake_slice, &triggers->conditions.tape,
                                            triggers->awake[a]);
    }
}

void wake_all_triggers(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    if (triggers->awake_count == triggers->all.count) {
        return;
    }
    for (size_t k = 0; k < triggers->all.count; k++) {
        triggers->awake[k] = k;
        triggers->all.items[k].sleeps = false;
    }
    triggers->awake_count = triggers->all.count;
    triggers->visits += triggers->all.count;
    queue_fill(&triggers->dormancy.alarms, INFINITY);
    list_awake(triggers);
}

double timed_condition_at(ecoepi_solver *solver, size_t index, double t) {
    struct triggers *triggers = &solver->triggers;
    struct dormancy *dormancy = &triggers->dormancy;
    dormancy->inputs[solver->n + INPUT_TIME] = t;
    slice_select(&dormancy->slice, &triggers->conditions.tape, index);
    evaluate_slice(&triggers->conditions, &dormancy->slice, dormancy->inputs);
    triggers->visits++;
    return evaluated(&triggers->conditions, index);
}

static void wake(ecoepi_solver *solver, size_t index) {
    struct triggers *triggers = &solver->triggers;
    triggers->all.items[index].sleeps = false;
    triggers->last[index] = timed_condition_at(solver, index, solver->t);
    triggers->awake[triggers->awake_count++] = index;
    queue_set(&triggers->dormancy.alarms, index, INFINITY);
}

void wake_listed_triggers(ecoepi_solver *solver, const node_id *indices, size_t count) {
    struct triggers *triggers = &solver->triggers;
    const size_t before = triggers->awake_count;
    for (size_t j = 0; j < count; j++) {
        if (triggers->all.items[indices[j]].sleeps) {
            wake(solver, indices[j]);
        }
    }
    if (triggers->awake_count > before) {
        list_awake(triggers);
    }
}

void wake_triggers(ecoepi_solver *solver, double until) {
    struct triggers *triggers = &solver->triggers;
    const struct queue *alarms = &triggers->dormancy.alarms;
    const size_t before = triggers->awake_count;
    while (queue_first_time(alarms) <= until) {
        wake(solver, queue_first(alarms));
    }
    if (triggers->awake_count > before) {
        list_awake(triggers);
    }
}

/* The slice must be that of the trigger. */
static bool is_quiet(ecoepi_solver *solver, size_t index, double from, double to) {
    struct triggers *triggers = &solver->triggers;
    triggers->dormancy.box[solver->n + INPUT_TIME] = (struct interval){from, to};
    enclose_slice(&triggers->bounds, &triggers->dormancy.slice, triggers->dormancy.box);
    triggers->visits++;
    return !is_rough(&triggers->bounds, index) &&
           keeps_sign(triggers->last[index], enclosed(&triggers->bounds, index));
}

/* A time up to which the trigger is quiet: the present, unless it is so up to `end`. */
static double quiet_until(ecoepi_solver *solver, size_t index, double end) {
    struct triggers *triggers = &solver->triggers;
    slice_select(&triggers->dormancy.slice, &triggers->bounds.tape, index);
    if (!is_quiet(solver, index, solver->t, end)) {
        return solver->t;
    }
    if (is_quiet(solver, index, end, DBL_MAX)) {
        return INFINITY;
    }
    double width = greater(solver->limit, end) - solver->t;
    double growth = 2;
    for (size_t trial = 0; trial < MOST_TRIALS && width > PRECISION * (end - solver->t); trial++) {
        if (is_quiet(solver, index, end, end + width)) {
            end += width;
        } else {
            growth = 0.5;
        }
        width *= growth;
    }
    return end;
}

void rest_triggers(ecoepi_solver *solver, double end) {
    struct triggers *triggers = &solver->triggers;
    if (!triggers->dormancy.pays) {
        return;
    }
    size_t kept = 0;
    for (size_t a = 0; a < triggers->awake_count; a++) {
        const size_t k = triggers->awake[a];
        struct trigger *trigger = &triggers->all.items[k];
        const double alarm = trigger->is_timed ? quiet_until(solver, k, end) : solver->t;
        if (alarm > end) {
            trigger->sleeps = true;
            trigger->time = INFINITY;
            queue_set(&triggers->dormancy.alarms, k, alarm);
        } else {
            triggers->awake[kept++] = k;
        }
    }
    if (kept < triggers->awake_count) {
        triggers->awake_count = kept;
        list_awake(triggers);
    }
}
