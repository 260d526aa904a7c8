/* In the long run, each node of the graph is a drift in proportion to t plus a part with a rhythm.
 * That follows from its operands. Where it does not, as for a step or a fading pulse, an enclosure
 * over all later times may show that the node has become constant. */
#include "model/courses.h"

#include "kernel/enclosure.h"
#include "platform/float_mode.h"

enum { LARGEST_MULTIPLE = 64, BISECTIONS = 30 };

/* Periods and drifts that differ by less than this, relatively, differ by rounding. */
static const double ROUNDING = 1e-12;

/* A tail below this is over, and nothing that begins after the latest time is waited for. */
static const double FADED = 1e-30;
static const double LATEST = 1e15;

struct survey {
    const ecoepi_model *model;
    struct enclosure enclosure; /* its tape is what is surveyed */
    struct slice slice;
    struct course *courses; /* per step */
    struct interval *box;
    bool *is_assigned; /* per parameter, and per held quantity after those: an event sets it */
};

static const struct calendar TIMELESS = {AUTONOMOUS, -INFINITY, 0};

/* Zero if they have none within LARGEST_MULTIPLE times the longer. */
static double common_period(double a, double b) {
    const double longer = greater(a, b);
    for (int multiple = 1; multiple <= LARGEST_MULTIPLE; multiple++) {
        const double turns = multiple * longer / lesser(a, b);
        if (fabs(turns - round(turns)) <= ROUNDING * turns) {
            return multiple * longer;
        }
    }
    return 0;
}

static struct calendar join(struct calendar a, struct calendar b) {
    struct calendar both = {a.rhythm > b.rhythm ? a.rhythm : b.rhythm, greater(a.from, b.from),
                            greater(a.period, b.period)};
    if (a.rhythm == PERIODIC && b.rhythm == PERIODIC) {
        const double period = common_period(a.period, b.period);
        both.rhythm = period > 0 ? PERIODIC : QUASI_PERIODIC;
        both.period = greater(both.period, period);
    }
    return both;
}

static struct calendar repeating(struct calendar calendar, double cycle, double drift) {
    return join(calendar, (struct calendar){PERIODIC, -INFINITY, fabs(cycle / drift)});
}

/* For a node with an operand that drifts. False if the result has no such form. */
static bool follow_drift(enum op op, struct course a, struct course b, struct course *result) {
    switch (op) {
    case OP_NEGATE: result->drift = -a.drift; return true;
    case OP_ADD:
    case OP_SUBTRACT:
        result->drift = op_apply(op, a.drift, b.drift, 0);
        if (fabs(result->drift) <= ROUNDING * fabs(a.drift)) {
            result->drift = 0;
        }
        return true;
    case OP_MULTIPLY: result->drift = a.drift != 0 ? a.drift * b.value : b.drift * a.value; break;
    case OP_DIVIDE: result->drift = a.drift / b.value; break;
    case OP_SIN:
    case OP_COS:
        result->flips = a.calendar.rhythm == AUTONOMOUS;
        result->calendar = repeating(result->calendar, 2 * PI, a.drift);
        return true;
    case OP_TAN: result->calendar = repeating(result->calendar, PI, a.drift); return true;
    case OP_FLOOR:
        result->calendar = repeating(result->calendar, 1, a.drift);
        result->drift = a.drift;
        return true;
    case OP_MOD:
        result->calendar =
            isfinite(b.value) ? repeating(result->calendar, b.value, a.drift) : result->calendar;
        return isfinite(b.value);
    default: return false;
    }
    return isfinite(result->drift);
}

/* A square or a size of a sine has half its period. */
static void follow_flips(enum op op, struct course a, struct course b, struct course *result) {
    const bool is_product = op == OP_MULTIPLY || op == OP_DIVIDE;
    const bool both_flip = a.flips && b.flips && a.calendar.period == b.calendar.period;
    const bool is_even =
        op == OP_ABS || op == OP_COS || op == OP_COSH || (op == OP_POWER && fmod(b.value, 2) == 0);
    if ((a.flips && is_even) || (both_flip && is_product)) {
        result->calendar.period /= 2;
        return;
    }
    const struct course other = a.flips ? b : a;
    const bool is_scaled =
        (a.flips || b.flips) && is_product && other.calendar.rhythm == AUTONOMOUS;
    result->flips = is_scaled || (a.flips && op == OP_NEGATE) ||
                    (both_flip && (op == OP_ADD || op == OP_SUBTRACT));
}

static struct interval range_after(struct survey *survey, size_t step, double time) {
    survey->box[survey->model->summary.variable_count + INPUT_TIME] =
        (struct interval){time, INFINITY};
    enclose_slice(&survey->enclosure, &survey->slice, survey->box);
    return survey->enclosure.values[step];
}

static bool is_constant(struct interval range) {
    return interval_is_bounded(range) &&
           (interval_width(range) <= ROUNDING * interval_magnitude(range) ||
            interval_magnitude(range) < FADED);
}

/* Every step is an output of the tape, in its own place. */
static void settle_by_enclosure(struct survey *survey, size_t step, struct course *course) {
    const double start = survey->model->summary.start;
    double early = 0;
    double late = 0;
    slice_select(&survey->slice, &survey->enclosure.tape, step);
    while (late < LATEST && !is_constant(range_after(survey, step, start + late))) {
        early = late;
        late = late > 0 ? 2 * late : 1;
    }
    for (int k = 0; k < BISECTIONS && late < LATEST && late > 0; k++) {
        const double middle = (early + late) / 2;
        if (is_constant(range_after(survey, step, start + middle))) {
            late = middle;
        } else {
            early = middle;
        }
    }
    if (late < LATEST) {
        const struct interval range = range_after(survey, step, start + late);
        course->calendar = (struct calendar){AUTONOMOUS, start + late, 0};
        course->settles = true;
        course->value = interval_magnitude(range) < FADED ? 0 : interval_middle(range);
    }
}

static struct course course_of_leaf(const struct survey *survey, struct node node) {
    struct course course = {TIMELESS, .value = NAN};
    if (node.op == OP_CONSTANT) {
        course.value = node.value;
    } else if (node.op == OP_PARAMETER && !survey->is_assigned[node.index]) {
        course.value = survey->model->values[node.index];
    } else if (node.op == OP_VARIABLE &&
               node.index == survey->model->summary.variable_count + INPUT_TIME) {
        course.drift = 1;
        course.has_time = true;
    } else {
        course.has_state = true;
    }
    return course;
}

static struct course course_of(struct survey *survey, size_t step) {
    const struct node node = survey->enclosure.tape.steps[step];
    const size_t arity = op_arity(node.op);
    if (arity == 0) {
        return course_of_leaf(survey, node);
    }
    struct course operands[3];
    struct course result = {TIMELESS, .value = NAN};
    bool drifts = false;
    bool known = true;
    for (size_t k = 0; k < COUNT_OF(operands); k++) {
        operands[k] =
            k < arity ? survey->courses[node.operand[k]] : (struct course){TIMELESS, .value = 0};
        result.calendar = join(result.calendar, operands[k].calendar);
        result.has_state |= operands[k].has_state;
        result.has_time |= operands[k].has_time;
        result.has_waves |= operands[k].has_waves;
        drifts |= operands[k].drift != 0;
        known &= !isnan(operands[k].value);
    }
    const bool chooses = node.op == OP_SELECT && !isnan(operands[0].value);
    const size_t zero = operands[1].value == 0;
    if (known) {
        result.value = op_apply(node.op, operands[0].value, operands[1].value, operands[2].value);
    } else if (chooses) {
        const struct course chosen = operands[operands[0].value != 0 ? 1 : 2];
        result.calendar = join(chosen.calendar, operands[0].calendar);
        result.drift = chosen.drift;
        result.value = chosen.value;
    } else if (node.op == OP_MULTIPLY && operands[zero].value == 0) {
        result.calendar = operands[zero].calendar;
        result.value = 0;
    } else if (drifts && !follow_drift(node.op, operands[0], operands[1], &result)) {
        result.calendar.rhythm = IRREGULAR;
        result.drift = 0;
    } else if (!drifts) {
        follow_flips(node.op, operands[0], operands[1], &result);
    }
    result.has_waves |= result.calendar.period > 0;
    if (result.calendar.rhythm == IRREGULAR && !result.has_state) {
        settle_by_enclosure(survey, step, &result);
    }
    return result;
}

/* An event's condition matters by its sign alone. */
static node_id sign_of_condition(struct graph *graph, const struct event *event) {
    return graph_binary(graph, OP_LESS, event->condition, NODE_ZERO);
}

/* Held quantities and noises are both numbered after the parameters. */
static size_t leaf_count(const struct definition *definition) {
    return definition->summary.parameter_count +
           size_max(definition->held.count, definition->summary.noise_count);
}

static struct node_list list_roots(const struct definition *definition, struct graph *graph,
                                   bool *is_assigned) {
    const size_t n = definition->summary.variable_count;
    struct node_list roots = {0};
    nodes_append(&roots, definition->rates, n, graph->arena);
    nodes_append(&roots, definition->held.items, definition->held.count, graph->arena);
    for (size_t p = definition->summary.parameter_count; p < leaf_count(definition); p++) {
        is_assigned[p] = true;
    }
    if (definition->noisy_rates) {
        nodes_append(&roots, definition->noisy_rates, n, graph->arena);
    }
    if (definition->updates) {
        nodes_append(&roots, definition->updates, n, graph->arena);
    }
    for (size_t k = 0; k < definition->flows.count; k++) {
        nodes_append(&roots, &definition->flows.items[k].rate, 1, graph->arena);
    }
    for (size_t k = 0; k < definition->delays.count; k++) {
        nodes_append(&roots, &definition->delays.items[k].lag, 1, graph->arena);
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        nodes_append(&roots, (node_id[]){event->condition, sign_of_condition(graph, event)}, 2,
                     graph->arena);
        for (size_t j = 0; j < event->assignment_count; j++) {
            nodes_append(&roots, &event->assignments[j].value, 1, graph->arena);
            if (event->assignments[j].to_parameter) {
                is_assigned[event->assignments[j].index] = true;
            }
        }
    }
    return roots;
}

static void add_formula(struct courses *courses, node_id formula) {
    const struct course course = courses->by_node[formula];
    courses->calendar = join(courses->calendar, course.calendar);
    if (course.drift != 0) {
        courses->calendar.rhythm = IRREGULAR;
    }
}

static void add_event(const ecoepi_model *model, struct courses *courses, size_t index,
                      struct timer timer) {
    const struct event *event = &model->definition->events.items[index];
    if (timer.period > 0) {
        const double from = timer.first - timer.period * (1 + ROUNDING);
        courses->calendar =
            join(courses->calendar,
                 (struct calendar){PERIODIC, from > model->summary.start ? from : -INFINITY,
                                   timer.period});
    } else {
        const node_id sign = sign_of_condition(&courses->graph, event);
        struct calendar firings = courses->by_node[sign].calendar;

        /* An event of either direction comes at both zeros of a sine. */
        if (event->direction == 0 && courses->by_node[event->condition].flips) {
            firings.period /= 2;
        }
        courses->calendar = join(courses->calendar, firings);
        courses->is_passing[index] = courses->by_node[sign].calendar.rhythm == AUTONOMOUS &&
                                     !courses->by_node[sign].has_state;
    }
    for (size_t j = 0; j < event->assignment_count && !courses->is_passing[index]; j++) {
        courses->calendar =
            join(courses->calendar, courses->by_node[event->assignments[j].value].calendar);
    }
}

/* A map sees a season at whole steps only. */
static void sum_up_courses(const ecoepi_model *model, struct courses *courses,
                           const struct timer *timers) {
    const struct definition *definition = model->definition;
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        add_formula(courses, definition->rates[i]);
    }
    for (size_t k = 0; k < definition->delays.count; k++) {
        add_formula(courses, definition->delays.items[k].lag);
    }
    for (size_t k = 0; k < definition->held.count; k++) {
        courses->calendar =
            join(courses->calendar, courses->by_node[definition->held.items[k]].calendar);
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        add_event(model, courses, k, timers[k]);
    }
    if (model->summary.is_map && courses->calendar.rhythm == PERIODIC) {
        courses->calendar = repeating(courses->calendar, 1, 1);
        courses->calendar.period = round(courses->calendar.period);
    }
}

bool trace_courses(const ecoepi_model *model, struct courses *courses, struct arena *arena) {
    const struct definition *definition = model->definition;
    const size_t parameter_count = leaf_count(definition);
    struct survey survey = {.model = model,
                            .box = NEW(arena, struct interval, definition_input_count(definition)),
                            .is_assigned = NEW(arena, bool, parameter_count)};
    struct interval *parameters = NEW(arena, struct interval, parameter_count);
    const struct timer *timers = find_timers(model, arena);
    *courses = (struct courses){.is_passing = NEW(arena, bool, definition->events.count),
                                .timers = timers,
                                .calendar = TIMELESS};
    if (!graph_clone(&courses->graph, &definition->graph, arena)) {
        return false;
    }
    for (size_t p = 0; p < model->summary.parameter_count; p++) {
        parameters[p] = interval_point(model->values[p]);
    }
    const struct node_list roots = list_roots(definition, &courses->graph, survey.is_assigned);
    courses->nodes = graph_reachable(&courses->graph, roots.items, roots.count, arena);
    courses->by_node = NEW(arena, struct course, courses->graph.nodes.count);
    survey.enclosure = enclosure_create(&courses->graph, courses->nodes.items, courses->nodes.count,
                                        parameters, arena);
    struct tape *tape = &survey.enclosure.tape;
    const node_id *places = tape->outputs;
    tape->outputs = NEW(arena, node_id, tape->count);
    survey.slice = slice_allocate(tape, arena);
    survey.courses = NEW(arena, struct course, tape->count);
    if (arena->failed) {
        return false;
    }
    for (size_t step = 0; step < tape->count; step++) {
        tape->outputs[step] = (node_id)step;
        survey.courses[step] = course_of(&survey, step);
    }
    for (size_t k = 0; k < courses->nodes.count; k++) {
        courses->by_node[courses->nodes.items[k]] = survey.courses[places[k]];
    }
    sum_up_courses(model, courses, timers);
    return !arena->failed;
}

struct calendar read_calendar(const ecoepi_model *model, struct arena *arena) {
    if (!model_has_clock(model)) {
        return TIMELESS;
    }
    SCRATCH_ARENA(scratch);
    struct courses courses;
    arena->failed |= !trace_courses(model, &courses, &scratch);
    return courses.calendar;
}

ecoepi_status ecoepi_model_period(const ecoepi_model *model, double *period, ecoepi_error *error) {
    REQUIRE(model, error);
    REQUIRE(period, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    const struct calendar calendar = read_calendar(model, &arena);
    *period = calendar.rhythm <= PERIODIC ? calendar.period : NAN;
    return arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
