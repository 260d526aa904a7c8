/* The equations of a model's equilibria, and what the stages of the search pass to each other. */
#ifndef EQUILIBRIA_PROBLEM_H
#define EQUILIBRIA_PROBLEM_H

#include "equilibria/box_search.h"
#include "expr/expand.h"
#include "model/model.h"

/* The sum of weights[i] * x[i] is constant. The weight of `pivot` is 1, and no other law has one.
 */
struct law {
    size_t pivot;
    struct exact *weights;
    struct exact total;
};

/* A set of equilibria of positive dimension. */
struct continuum {
    struct interval *point, *box;
    size_t dimension;
    struct polynomial *equations; /* with the box, these define its closure */
    size_t equation_count;
};

struct problem {
    size_t n;
    size_t force_count; /* the last so many variables and equations; see forces.h */
    struct arena *arena;
    struct graph graph;
    node_id *rates;
    node_id *equations; /* the rates, with each law in the place of its pivot's */
    LIST(struct exact) parameters;
    struct interval *parameter_ranges;
    struct interval *domain;
    LIST(struct law) laws;
    struct budget budget;

    struct expansion expansion;
    node_id *atom_nodes;
    struct enclosure atoms;
    bool *atom_uses; /* [atom * n + variable] */

    struct findings candidates; /* with the continua, these cover every equilibrium */
    LIST(struct continuum) continua;
    size_t branches;
};

/* Finds the linear conservation laws, and fixes each total at its initial value. A total that
 * nothing initial contributes to is left free. Updates the equations and their expansion. */
void apply_conservation_laws(struct problem *problem, const ecoepi_model *model,
                             struct algebra *algebra);

/* Sets up the equations, and fills the laws, the candidates and the continua. Failure shows in the
 * problem's arena. */
void find_candidates(struct problem *problem, const ecoepi_model *model, bool all_totals);

/* One search of the equations as they stand. */
void eliminate_and_search(struct problem *problem, struct algebra *algebra);

/* Extends the ranges of the variables with those of the atoms. */
void enclose_atoms(const struct problem *problem, struct interval *symbols);

static inline size_t symbol_count(const struct problem *problem) {
    return problem->n + problem->expansion.atoms.count;
}

#endif
