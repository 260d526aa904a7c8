/* Finite volumes (Hundsdorfer and Verwer 2003, chapter III). The two cells of a face work out the
 * same flux, so mass is kept. Drift carries the upwind value of third order, limited as by Koren
 * (1993) so that it stays positive and makes no ripples. The limit is lifted where the curvature is
 * smooth, after Suresh and Huynh (1997), or each peak would be clipped to first order. */
#include "space/fluxes.h"

static node_id scaled(struct graph *g, double factor, node_id a) {
    return graph_multiply(g, graph_constant(g, factor), a);
}

static node_id mean_of(struct graph *g, node_id a, node_id b) {
    return a == b ? a : scaled(g, 0.5, graph_add(g, a, b));
}

static node_id least_of(struct graph *g, node_id a, node_id b) {
    return graph_binary(g, OP_MIN, a, b);
}

static node_id most_of(struct graph *g, node_id a, node_id b) {
    return graph_binary(g, OP_MAX, a, b);
}

static node_id size_of(struct graph *g, node_id a) {
    return graph_unary(g, OP_ABS, a);
}

static node_id choose(struct graph *g, node_id condition, node_id yes, node_id no) {
    return yes == no ? yes : graph_apply(g, OP_SELECT, condition, yes, no);
}

static node_id formula_at(const struct face *face, node_id formula, const node_id *inputs) {
    graph_import(face->graph, &face->definition->graph, &formula, 1, inputs, &formula);
    return formula;
}

void face_prepare(struct face *face) {
    struct graph *g = face->graph;
    const size_t n = face->definition->summary.variable_count;
    const size_t count = definition_input_count(face->definition);
    const size_t along = n + INPUT_X + face->axis;
    face->middle = COPY(g->arena, node_id, face->here, count);
    face->beyond = COPY(g->arena, node_id, face->here, count);
    face->mixed = NEW(g->arena, node_id, count);
    if (g->arena->failed) {
        return;
    }
    face->is_open = graph_binary(g, OP_EQUAL, face->kind, graph_constant(g, FACE_OPEN));
    face->is_fixed = graph_binary(g, OP_EQUAL, face->kind, graph_constant(g, FACE_FIXED));
    for (size_t i = 0; i < n; i++) {
        face->middle[i] = mean_of(g, face->here[i], face->next[i]);
        face->beyond[i] = choose(g, face->is_fixed, face->middle[i], face->next[i]);
    }
    face->middle[along] = face->place;
    face->beyond[along] = choose(g, face->is_fixed, face->place, face->next[along]);
}

/* Outward. A fixed edge is half a cell away. */
static node_id gradient_of(const struct face *face, node_id here, node_id beyond) {
    struct graph *g = face->graph;
    const node_id per_cell = graph_divide(g, NODE_ONE, face->spacing);
    return graph_multiply(g, graph_subtract(g, beyond, here),
                          choose(g, face->is_fixed, scaled(g, 2, per_cell), per_cell));
}

/* Outward, if the variable has the given density on the face. */
static node_id velocity_with(const struct face *face, size_t variable, node_id density) {
    const struct definition *definition = face->definition;
    struct graph *g = face->graph;
    const node_id *advection = definition->advection[face->axis];
    memcpy(face->mixed, face->middle, definition_input_count(definition) * sizeof *face->mixed);
    face->mixed[variable] = density;
    node_id velocity = advection ? formula_at(face, advection[variable], face->mixed) : NODE_ZERO;
    if (face->looks_back && velocity != NODE_ZERO) {
        velocity = graph_negate(g, velocity);
    }
    for (size_t k = 0; k < definition->taxis.count; k++) {
        const struct taxis taxis = definition->taxis.items[k];
        if (taxis.variable == variable) {
            const node_id gradient = gradient_of(face, formula_at(face, taxis.signal, face->here),
                                                 formula_at(face, taxis.signal, face->beyond));
            velocity = graph_add(
                g, velocity,
                graph_multiply(g, formula_at(face, taxis.sensitivity, face->mixed), gradient));
        }
    }
    return velocity;
}

/* The change from a cell's centre to its face, from the rises into the cell and out of it. */
static node_id limited_rise(struct graph *g, node_id in, node_id out, node_id allowance) {
    const node_id rise = graph_add(g, scaled(g, 1.0 / 6, in), scaled(g, 1.0 / 3, out));
    const node_id highest = most_of(g, least_of(g, in, out), allowance);
    const node_id lowest = least_of(g, most_of(g, in, out), graph_negate(g, allowance));
    return most_of(g, least_of(g, rise, highest), lowest);
}

/* The lesser of two like curvatures; it falls to zero as one becomes twice the other. */
static node_id smooth_curvature(struct graph *g, node_id a, node_id b) {
    return most_of(g, NODE_ZERO,
                   graph_subtract(g, scaled(g, 0.5, size_of(g, graph_add(g, a, b))),
                                  scaled(g, 1.5, size_of(g, graph_subtract(g, a, b)))));
}

/* The density on the face, as each of its sides has it. */
struct densities {
    node_id inner, outer;
};

/* At a fixed edge, what enters has the edge's value, and what leaves does not feel it. */
static struct densities reconstruct(const struct face *face, size_t variable) {
    struct graph *g = face->graph;
    const node_id here = face->here[variable];
    const node_id next = face->next[variable];
    node_id rises[2 * DRIFT_REACH - 1]; /* the third is across the face */
    node_id smooth[2 * DRIFT_REACH - 3];
    for (size_t k = 0; k < COUNT_OF(rises); k++) {
        rises[k] = graph_subtract(g, face->row[k + 1][variable], face->row[k][variable]);
    }
    for (size_t k = 0; k < COUNT_OF(smooth); k++) {
        smooth[k] = smooth_curvature(g, graph_subtract(g, rises[k + 1], rises[k]),
                                     graph_subtract(g, rises[k + 2], rises[k + 1]));
    }
    const node_id room = size_of(g, here);
    const node_id rise =
        limited_rise(g, rises[1], rises[2], least_of(g, least_of(g, smooth[0], smooth[1]), room));
    const node_id fall = limited_rise(
        g, rises[3], rises[2], least_of(g, least_of(g, smooth[2], smooth[1]), size_of(g, next)));
    const node_id straight_on =
        most_of(g, least_of(g, scaled(g, 0.5, rises[1]), room), graph_negate(g, room));
    return (struct densities){
        graph_add(g, here, choose(g, face->is_open, rise, straight_on)),
        choose(g, face->is_open, graph_subtract(g, next, fall), face->middle[variable])};
}

/* A velocity that depends on the density is taken from the side that evens a jump out, so that a
 * crowded cell takes in no more. */
static node_id velocity_of(const struct face *face, size_t variable, struct densities sides) {
    struct graph *g = face->graph;
    const node_id inner = velocity_with(face, variable, sides.inner);
    const node_id outer = velocity_with(face, variable, sides.outer);
    const node_id is_denser =
        graph_binary(g, OP_LESS, size_of(g, sides.outer), size_of(g, sides.inner));
    const node_id velocity =
        inner == outer ? inner
                       : choose(g, is_denser, most_of(g, inner, outer), least_of(g, inner, outer));
    return choose(g, face->kind, velocity, NODE_ZERO);
}

node_id face_speed(const struct face *face, size_t variable) {
    struct graph *g = face->graph;
    const struct densities sides = reconstruct(face, variable);
    const node_id speed = most_of(g, size_of(g, velocity_with(face, variable, sides.inner)),
                                  size_of(g, velocity_with(face, variable, sides.outer)));
    return choose(g, face->kind, speed, NODE_ZERO);
}

/* The mean over the two states, at the position of one cell. */
static node_id diffusivity_in(const struct face *face, size_t variable, const node_id *cell) {
    const struct definition *definition = face->definition;
    const size_t n = definition->summary.variable_count;
    node_id values[2];
    memcpy(face->mixed, cell, definition_input_count(definition) * sizeof *cell);
    for (size_t side = 0; side < 2; side++) {
        memcpy(face->mixed, side ? face->beyond : face->here, n * sizeof *cell);
        values[side] = formula_at(face, definition->uneven[variable], face->mixed);
    }
    return mean_of(face->graph, values[0], values[1]);
}

/* Positions get the harmonic mean, so that a barrier holds. States get the arithmetic one, so that
 * a population can enter an empty cell. */
node_id face_diffusivity(const struct face *face, size_t variable) {
    struct graph *g = face->graph;
    const node_id a = diffusivity_in(face, variable, face->here);
    const node_id b = diffusivity_in(face, variable, face->next);
    if (a == b) {
        return a;
    }
    const node_id least = least_of(g, a, b);
    return choose(g, graph_binary(g, OP_LESS, NODE_ZERO, least),
                  graph_multiply(g, least, graph_divide(g, most_of(g, a, b), mean_of(g, a, b))),
                  least);
}

node_id face_outflow(const struct face *face, size_t variable) {
    struct graph *g = face->graph;
    node_id flux = NODE_ZERO;
    if (velocity_with(face, variable, face->middle[variable]) != NODE_ZERO) {
        const struct densities sides = reconstruct(face, variable);
        const node_id velocity = velocity_of(face, variable, sides);
        const node_id leaves = graph_binary(g, OP_LESS, NODE_ZERO, velocity);
        flux = graph_multiply(g, velocity, choose(g, leaves, sides.inner, sides.outer));
    }
    if (diffuses_by_density(face->definition, variable)) {
        const node_id gradient = gradient_of(face, face->here[variable], face->beyond[variable]);
        flux =
            graph_subtract(g, flux, graph_multiply(g, face_diffusivity(face, variable), gradient));
    }
    return flux;
}
