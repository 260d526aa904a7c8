/* What each node of a model's graph depends on, and in what way. */
#ifndef MODEL_DEPENDENCE_H
#define MODEL_DEPENDENCE_H

#include "model/structure.h"

/* A node has a set of these. */
enum dependence {
    ON_TIME = 1,
    ON_CLOCK = 2,
    ON_POSITION = 4,
    ON_STATE = 8,    /* on another variable, or a delayed value */
    HAS_SHIFT = 16,  /* a difference, so that it may change sign at a threshold */
    HAS_SQUARE = 32, /* a power, or a product with itself */
    HAS_BEND = 64    /* a wave, or a nonlinear function of a shift */
};

enum { ON_ANYTHING = ON_TIME | ON_CLOCK | ON_POSITION | ON_STATE };

/* For the nodes that the graph has now. NULL if memory ran out. */
uint8_t *find_dependences(const struct definition *definition, struct arena *arena);

/* Whether the node can make a narrow pulse or ramp. */
bool has_feature(const struct graph *graph, const uint8_t *dependences, node_id id);

/* That of such a node; see struct timing. */
node_id feature_of(struct graph *graph, struct node node);

#endif
