/* A model's flows: those that it states, and those that the terms of its equations imply. */
#ifndef MODEL_INFERENCE_H
#define MODEL_INFERENCE_H

#include "model/terms.h"

struct model_flow {
    struct flow flow;
    bool stated;
    struct product product; /* the rate of one that is inferred */
};

struct model_flows {
    struct model_flow *items;
    size_t count, capacity;
};

/* An inferred flow has one term of an equation, or a few that belong together. The flows add up to
 * the rates wherever no variable is negative. */
struct model_flows infer_flows(struct terms *terms);

/* Makes one flow of all inferred ones between the same classes. */
struct model_flows join_flows(struct terms *terms, struct model_flows flows, bool sources_too);

static inline double net_change(struct flow_change change) {
    return change.given - change.taken;
}

#endif
