#include "kernel/ripple.h"

#include <stdlib.h>

/* Lists what a step or an output reads, and returns how many. */
static size_t list_sources(const struct tape *tape, size_t place, size_t sources[3]) {
    if (place >= tape->count) {
        sources[0] = tape->outputs[place - tape->count];
        return 1;
    }
    const struct node *step = &tape->steps[place];
    if (step->op == OP_PARAMETER) {
        sources[0] = tape->count + tape->output_count + step->index;
        return 1;
    }
    const size_t arity = op_arity(step->op);
    for (size_t k = 0; k < arity; k++) {
        sources[k] = step->operand[k];
    }
    return arity;
}

struct ripple ripple_create(const struct tape *tape, size_t parameter_count, struct arena *arena) {
    const size_t readers = tape->count + tape->output_count;
    const size_t places = readers + parameter_count;
    const struct ripple ripple = {NEW(arena, size_t, places + 1), NEW(arena, node_id, 3 * readers),
                                  NEW(arena, node_id, places), NEW(arena, bool, places)};
    if (arena->failed) {
        return ripple;
    }
    size_t sources[3];
    for (size_t place = 0; place < readers; place++) {
        for (size_t k = list_sources(tape, place, sources); k-- > 0;) {
            ripple.first[sources[k]]++;
        }
    }
    for (size_t place = 0; place < places; place++) {
        ripple.first[place + 1] += ripple.first[place];
    }
    for (size_t place = 0; place < readers; place++) {
        for (size_t k = list_sources(tape, place, sources); k-- > 0;) {
            ripple.readers[--ripple.first[sources[k]]] = (node_id)place;
        }
    }
    return ripple;
}

static size_t add_readers(const struct ripple *ripple, size_t place, size_t count) {
    for (size_t k = ripple->first[place]; k < ripple->first[place + 1]; k++) {
        const node_id reader = ripple->readers[k];
        if (!ripple->is_reached[reader]) {
            ripple->is_reached[reader] = true;
            ripple->reached[count++] = reader;
        }
    }
    return count;
}

static int compare_places(const void *a, const void *b) {
    const node_id left = *(const node_id *)a;
    const node_id right = *(const node_id *)b;
    return (left > right) - (left < right);
}

struct reach ripple_spread(const struct ripple *ripple, const struct tape *tape,
                           const size_t *parameters, size_t count) {
    size_t reached = 0;
    for (size_t k = 0; k < count; k++) {
        reached = add_readers(ripple, tape->count + tape->output_count + parameters[k], reached);
    }
    for (size_t k = 0; k < reached; k++) {
        reached = add_readers(ripple, ripple->reached[k], reached);
    }
    qsort(ripple->reached, reached, sizeof *ripple->reached, compare_places);
    struct reach reach = {.uniform.steps = ripple->reached};
    for (size_t k = 0; k < reached; k++) {
        node_id *place = &ripple->reached[k];
        ripple->is_reached[*place] = false;
        reach.uniform.count += *place < tape->uniform_count;
        if (*place >= tape->count) {
            *place -= (node_id)tape->count;
            reach.output_count++;
        }
    }
    reach.outputs = ripple->reached + reached - reach.output_count;
    return reach;
}
