/* What the files behind r0_source.h share. */
#ifndef OUTCOME_R0_BALANCE_H
#define OUTCOME_R0_BALANCE_H

#include "numerics/lu.h"
#include "outcome/r0_source.h"
#include "reproduction/disease_free.h"
#include "reproduction/generations.h"

struct r0_source {
    struct arena arena;
    const char **infected;
    size_t infected_count;
    const double *low, *high;
    ecoepi_model *taken; /* without its later changes */
    struct split split;

    /* The rest was worked out at the model's own values, unless `state` is NULL. */
    double *state, r0;
    struct population population;
    struct free_states states;
    node_id *formulas; /* the rates, their Jacobian, and then F and V */
    size_t formula_count;
    struct tape tape;
    bool is_linear; /* so the disease-free state needs no search */

    struct tape landmarks; /* the original's rates and conditions, whose signs decide the split */
    int8_t *signs;
};

static inline bool is_uninfected(const struct r0_source *source, size_t variable) {
    return source->split.members[variable] == UNINFECTED;
}

/* The equations of the disease-free state, at one set of values. */
struct balance {
    const struct r0_source *source;
    size_t n;
    struct evaluator evaluator;
    double *state;   /* as the graph's inputs */
    double *outputs; /* the values of the source's formulas */
    struct lu lu;
    double weight; /* of the totals beside the rates */
};

/* Failure shows in the arena. */
struct balance balance_create(const struct r0_source *source, const ecoepi_model *at,
                              struct arena *arena);

/* Solves equations that are linear. False unless they have one solution, which is not negative.
 * `work` has room for two states. */
bool balance_solve(struct balance *balance, const ecoepi_model *at, double *work);

#endif
