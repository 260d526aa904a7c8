/* What the proofs share: one graph, the parameters as exact numbers, and the list of checks. */
#ifndef PROOF_PROVER_H
#define PROOF_PROVER_H

#include "equilibria/box.h"
#include "expr/expand.h"
#include "kernel/enclosure.h"
#include "model/model.h"

#include <ecoepi/proof.h>

struct ecoepi_proof {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_proof_summary summary;
    LIST(ecoepi_check) checks;
};

/* Running out of memory shows in `arena`. */
struct prover {
    ecoepi_proof *proof;
    size_t n, budget;
    struct graph graph;
    const node_id *rates;
    LIST(struct exact) parameters; /* the model's, and then numbers that a proof brings in */
    struct interval *box;
    struct arena *arena;
    ecoepi_error *error;
};

enum relation { ABOVE_ZERO, NOT_BELOW_ZERO, ZERO, CONTINUOUS };

struct inequality {
    node_id node;
    enum relation relation;
    struct interval *box; /* a side from zero is opened if the expression is undefined there */

    /* If set, a point at which the expression is known to vanish. It is exempt from ABOVE_ZERO, and
     * what cannot be told from zero in rounding counts as zero. */
    const struct exact *anchor;
};

struct decision {
    ecoepi_verdict verdict;
    double *witness;
    double value;
    bool identically_zero;
};

node_id bring_in(struct prover *prover, struct exact value);
node_id derivative_by(struct prover *prover, node_id node, size_t variable);
node_id substituted(struct prover *prover, node_id node, size_t variable, node_id value);
struct enclosure enclosure_of(struct prover *prover, const node_id *roots, size_t count);
struct interval range_on(struct prover *prover, node_id node, const struct interval *box);
struct interval *copy_box(const struct prover *prover, const struct interval *box);

/* The same box, from just above zero wherever it starts at zero. */
struct interval *opened_box(const struct prover *prover, const struct interval *box);

/* The formula where a variable is zero. Nothing is folded, so x*(h/x) stays undefined there. */
node_id at_zero(struct prover *prover, node_id node, size_t variable);
node_id rate_of_change(struct prover *prover, node_id node);

#endif
