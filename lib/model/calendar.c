/* In the long run, each node of the graph is a drift in proportion to t plus a part with a rhythm.
 * That follows from its operands. Where it does not, as for a step or a fading pulse, an enclosure
 * over all later times may show that the node has become constant. */
#include "model/calendar.h"

#include "kernel/enclosure.h"

enum { LARGEST_MULTIPLE = 64, BISECTIONS = 30 };

/* Periods and drifts that differ by less than this, relatively, differ by rounding. */
static const double ROUNDING = 1e-12;

/* A tail below this is over, and nothing that begins after the latest time is waited for. */
static const double FADED = 1e-30;
static const double LATEST = 1e15;

struct course {
    struct calendar calendar;
    double drift;
    double value; /* if it becomes a known constant; otherwise NaN */
    bool has_state;
};

struct survey {
    const ecoepi_model *model;
    struct enclosure enclosure; /* its tape is what is surveyed */
    struct slice slice;
    struct course *courses; /* per step */
    struct interval *box;
    bool *is_assigned; /* per parameter: an event sets it */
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
    case OP_COS: result->calendar = repeating(result->calendar, 2 * PI, a.drift); return true;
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
        course->value = interval_magnitude(range) < FADED ? 0 : interval_middle(range);
    }
}

static struct course course_of_leaf(const struct survey *survey, struct node node) {
    struct course course = {TIMELESS, 0, NAN, false};
    if (node.op == OP_CONSTANT) {
        course.value = node.value;
    } else if (node.op == OP_PARAMETER && !survey->is_assigned[node.index]) {
        course.value = survey->model->values[node.index];
    } else if (node.op == OP_VARIABLE &&
               node.index == survey->model->summary.variable_count + INPUT_TIME) {
        course.drift = 1;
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
    struct course result = {TIMELESS, 0, NAN, false};
    bool drifts = false;
    bool known = true;
    for (size_t k = 0; k < COUNT_OF(operands); k++) {
        operands[k] =
            k < arity ? survey->courses[node.operand[k]] : (struct course){TIMELESS, 0, 0, false};
        result.calendar = join(result.calendar, operands[k].calendar);
        result.has_state |= operands[k].has_state;
        drifts |= operands[k].drift != 0;
        known &= !isnan(operands[k].value);
    }
    const bool chooses = node.op == OP_SELECT && !isnan(operands[0].value);
    const size_t zero = operands[1].value == 0;
    if (known) {
        result.value = op_apply(node.op, operands[0].value, operands[1].value, operands[2].value);
    } else if (chooses) {
        const bool has_state = result.has_state;
        result = operands[operands[0].value != 0 ? 1 : 2];
        result.calendar = join(result.calendar, operands[0].calendar);
        result.has_state = has_state;
    } else if (node.op == OP_MULTIPLY && operands[zero].value == 0) {
        result.calendar = operands[zero].calendar;
        result.value = 0;
    } else if (drifts && !follow_drift(node.op, operands[0], operands[1], &result)) {
        result.calendar.rhythm = IRREGULAR;
        result.drift = 0;
    }
    if (result.calendar.rhythm == IRREGULAR && !result.has_state) {
        settle_by_enclosure(survey, step, &result);
    }
    return result;
}

/* An event's condition matters by its sign alone. */
static struct node_list list_roots(const struct definition *definition, struct graph *graph,
                                   bool *is_assigned) {
    struct node_list roots = {0};
    nodes_append(&roots, definition->rates, definition->summary.variable_count, graph->arena);
    for (size_t k = 0; k < definition->delays.count; k++) {
        nodes_append(&roots, &definition->delays.items[k].lag, 1, graph->arena);
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        (void)PUSH(graph->arena, roots, graph_binary(graph, OP_LESS, event->condition, NODE_ZERO));
        for (size_t j = 0; j < event->assignment_count; j++) {
            if (event->assignments[j].to_parameter) {
                is_assigned[event->assignments[j].index] = true;
            }
        }
    }
    return roots;
}

struct calendar read_calendar(const ecoepi_model *model, struct arena *arena) {
    const struct definition *definition = model->definition;
    const size_t parameter_count = model->summary.parameter_count;
    if (!definition_has_graph(definition)) {
        return TIMELESS;
    }
    SCRATCH_ARENA(scratch);
    struct graph graph;
    struct survey survey = {.model = model,
                            .box =
                                NEW(&scratch, struct interval, definition_input_count(definition)),
                            .is_assigned = NEW(&scratch, bool, parameter_count)};
    struct interval *parameters = NEW(&scratch, struct interval, parameter_count);
    struct calendar calendar = TIMELESS;
    if (!graph_clone(&graph, &definition->graph, &scratch)) {
        arena->failed = true;
        return calendar;
    }
    for (size_t p = 0; p < parameter_count; p++) {
        parameters[p] = interval_point(model->values[p]);
    }
    const struct node_list roots = list_roots(definition, &graph, survey.is_assigned);
    survey.enclosure = enclosure_create(&graph, roots.items, roots.count, parameters, &scratch);
    struct tape *tape = &survey.enclosure.tape;
    const node_id *places = tape->outputs;
    tape->outputs = NEW(&scratch, node_id, tape->count);
    survey.slice = slice_allocate(tape, &scratch);
    survey.courses = NEW(&scratch, struct course, tape->count);
    for (size_t step = 0; step < tape->count && !scratch.failed; step++) {
        tape->outputs[step] = (node_id)step;
        survey.courses[step] = course_of(&survey, step);
    }
    for (size_t k = 0; k < roots.count && !scratch.failed; k++) {
        const struct course course = survey.courses[places[k]];
        calendar = join(calendar, course.calendar);
        if (course.drift != 0) {
            calendar.rhythm = IRREGULAR;
        }
    }
    arena->failed |= scratch.failed;
    return calendar;
}
