/* The rates of a group of variables, as new infections plus transitions. */
#ifndef REPRODUCTION_SPLIT_H
#define REPRODUCTION_SPLIT_H

#include "model/inference.h"

#include <ecoepi/reproduction.h>

#define UNINFECTED SIZE_MAX

/* What one flow adds to the rate of one member. */
struct piece {
    node_id rate;
    size_t member;
    size_t taken_from; /* the member that the flow drains, or UNINFECTED */
    enum { PIECE_NEW, PIECE_MOVED, PIECE_PRODUCED } kind;
};

struct split {
    const ecoepi_model *model;
    struct graph graph; /* a clone of the model's */
    struct terms terms;
    struct model_flows flows;
    const size_t *group;
    size_t count;
    size_t *members; /* per variable: its place in the group, or UNINFECTED */
    LIST(struct piece) pieces;
    node_id *infections, *transitions;
    bool is_life_cycle; /* of a map, whose transitions were taken for survival */
    const char *doubt;  /* why the split cannot be trusted, or NULL */
};

/* Failure shows in the arena. The split must stay where it is. */
void split_rates(struct split *split, const ecoepi_model *model, const size_t *group, size_t count,
                 struct arena *arena);

/* The same for a caller's names, by default the model's, and with the caller's new infections. */
ecoepi_status split_named(struct split *split, const ecoepi_model *model, const char *const *names,
                          size_t count, const char *const *new_infections, struct arena *arena,
                          ecoepi_error *error);

/* Puts the present values for the delayed ones, as the sums above have them. */
void drop_lags(struct split *split, node_id *formulas, size_t count);

void add_piece(struct split *split, struct piece piece);

/* life_cycle.c: the pieces of a map. Its transitions include the loss of the present value. */
void split_generations(struct split *split);
const char *doubt_next_value(const struct split *split, size_t member, struct arena *arena);

static inline const char *member_name(const struct split *split, size_t member) {
    return split->model->summary.variable_names[split->group[member]];
}

#endif
