/* Expansion, for terms that cancel exactly. */
#ifndef PROOF_ALGEBRA_H
#define PROOF_ALGEBRA_H

#include "proof/prover.h"

/* A polynomial with the zeros of an expression wherever that is defined. */
struct numerator {
    struct expansion expansion;
    struct polynomial polynomial;
};

/* With `rounded`, a coefficient that cannot be told from zero is dropped. */
struct numerator numerator_of(struct prover *prover, node_id node, const struct interval *box,
                              bool rounded);
node_id numerator_node(struct prover *prover, const struct numerator *numerator);

/* Divides out common factors that cannot vanish, and tells what the signs of the terms alone show.
 */
enum termwise { TERMS_DIFFER, TERMS_NOT_NEGATIVE, TERMS_POSITIVE };
enum termwise sign_of_terms(struct prover *prover, struct numerator *numerator,
                            const struct inequality *inequality);

#endif
