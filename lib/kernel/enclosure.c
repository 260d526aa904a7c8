/* The backward pass is HC4-revise (Benhamou, Goualard, Granvilliers and Puget 1999), run on the
 * shared graph rather than on each tree. */
#include "kernel/enclosure.h"

static void enclose_step(const struct enclosure *enclosure, size_t i) {
    const struct node *step = &enclosure->tape.steps[i];
    const struct interval *values = enclosure->values;
    const node_id *operand = step->operand;
    bool rough = enclosure->rough[operand[0]];
    if (step->op == OP_SELECT) {
        rough |= enclosure->rough[operand[interval_is_zero(values[operand[0]]) ? 2 : 1]];
    } else if (step->op >= OP_ADD) {
        rough |= enclosure->rough[operand[1]];
    }
    enclosure->values[i] = interval_apply(step->op, values[operand[0]], values[operand[1]],
                                          values[operand[2]], &rough);
    enclosure->rough[i] = rough;
}

/* A choice between parameters, such as heav(a - b) where a = b, goes as in floating point. */
static void settle_uniform_step(const struct enclosure *enclosure, size_t i, const double *points) {
    if (enclosure->rough[i] && op_jumps(enclosure->tape.steps[i].op)) {
        enclosure->values[i] = interval_around(points[i]);
    }
    enclosure->rough[i] = false;
}

static void bind_step(const struct enclosure *enclosure, const struct interval *parameters,
                      size_t i) {
    double *points = enclosure->points;
    const struct node *step = &enclosure->tape.steps[i];
    if (step->op == OP_CONSTANT) {
        enclosure->values[i] = interval_around(step->value);
        points[i] = step->value;
    } else if (step->op == OP_PARAMETER) {
        enclosure->values[i] = parameters[step->index];
        points[i] = interval_middle(parameters[step->index]);
    } else {
        points[i] = op_apply(step->op, points[step->operand[0]], points[step->operand[1]],
                             points[step->operand[2]]);
        enclose_step(enclosure, i);
        settle_uniform_step(enclosure, i, points);
    }
}

void enclosure_bind(const struct enclosure *enclosure, const struct interval *parameters) {
    for (size_t i = 0; i < enclosure->tape.uniform_count; i++) {
        bind_step(enclosure, parameters, i);
    }
}

void enclosure_bind_slice(const struct enclosure *enclosure, const struct slice *uniform,
                          const struct interval *parameters) {
    for (size_t k = 0; k < uniform->count; k++) {
        bind_step(enclosure, parameters, uniform->steps[k]);
    }
}

struct enclosure enclosure_create(const struct graph *graph, const node_id *roots, size_t count,
                                  const struct interval *parameters, struct arena *arena) {
    struct enclosure enclosure = {.tape = tape_record(graph, roots, count, arena)};
    enclosure.values = NEW(arena, struct interval, enclosure.tape.count);
    enclosure.rough = NEW(arena, bool, enclosure.tape.count);
    enclosure.narrowed = NEW(arena, bool, enclosure.tape.count);
    enclosure.points = NEW(arena, double, enclosure.tape.uniform_count);
    if (!arena->failed && parameters) {
        enclosure_bind(&enclosure, parameters);
    }
    return enclosure;
}

static bool has_zero_factor(const struct enclosure *enclosure, const struct node *step) {
    const bool first = interval_is_zero(enclosure->values[step->operand[0]]);
    return step->op == OP_MULTIPLY ? first || interval_is_zero(enclosure->values[step->operand[1]])
                                   : step->op == OP_DIVIDE && first;
}

static void enclose_varying(const struct enclosure *enclosure, const struct interval *box,
                            size_t i) {
    const struct node *step = &enclosure->tape.steps[i];
    if (step->op == OP_VARIABLE) {
        enclosure->values[i] = box[step->index];
    } else if (enclosure->zero_absorbs && has_zero_factor(enclosure, step)) {
        enclosure->values[i] = interval_point(0);
    } else {
        enclose_step(enclosure, i);
    }
}

void enclose(const struct enclosure *enclosure, const struct interval *box) {
    for (size_t i = enclosure->tape.uniform_count; i < enclosure->tape.count; i++) {
        enclose_varying(enclosure, box, i);
    }
}

void enclose_slice(const struct enclosure *enclosure, const struct slice *slice,
                   const struct interval *box) {
    for (size_t k = 0; k < slice->count; k++) {
        enclose_varying(enclosure, box, slice->steps[k]);
    }
}

struct interval enclose_one(const struct enclosure *enclosure, struct slice *slice,
                            const struct interval *box, size_t output) {
    slice_select(slice, &enclosure->tape, output);
    enclose_slice(enclosure, slice, box);
    return enclosed(enclosure, output);
}

bool enclosure_is_continuous(const struct enclosure *enclosure, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (enclosure->rough[enclosure->tape.outputs[i]]) {
            return false;
        }
    }
    return true;
}

static bool narrow_step(const struct enclosure *enclosure, size_t i, struct interval allowed) {
    const struct interval kept = interval_intersect(enclosure->values[i], allowed);
    if (i >= enclosure->tape.uniform_count) {
        enclosure->narrowed[i] |= !interval_within(enclosure->values[i], kept);
        enclosure->values[i] = kept;
    }
    return !interval_is_empty(kept);
}

static bool narrow_operands(const struct enclosure *enclosure, size_t i) {
    const struct node *step = &enclosure->tape.steps[i];
    const enum op op = step->op;
    if (op == OP_SELECT || op == OP_MIN || op == OP_MAX || op_is_comparison(op)) {
        return true;
    }
    for (size_t k = 0; k < op_arity(op); k++) {
        if (step->operand[k] < enclosure->tape.uniform_count) {
            continue;
        }
        const struct interval operand[2] = {enclosure->values[step->operand[0]],
                                            enclosure->values[step->operand[1]]};
        if (!narrow_step(enclosure, step->operand[k],
                         interval_invert(op, enclosure->values[i], operand, k))) {
            return false;
        }
    }
    return true;
}

bool enclosure_narrow(const struct enclosure *enclosure, const struct interval *allowed,
                      struct interval *box) {
    const struct tape *tape = &enclosure->tape;
    enclose(enclosure, box);
    memset(enclosure->narrowed, 0, tape->count * sizeof *enclosure->narrowed);
    for (size_t k = 0; k < tape->output_count; k++) {
        if (!narrow_step(enclosure, tape->outputs[k], allowed[k])) {
            return false;
        }
    }
    for (size_t i = tape->count; i-- > tape->uniform_count;) {
        if (tape->steps[i].op == OP_VARIABLE) {
            box[tape->steps[i].index] = enclosure->values[i];
        } else if (enclosure->narrowed[i] && !narrow_operands(enclosure, i)) {
            return false;
        }
    }
    return true;
}
