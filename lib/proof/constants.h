/* Steps and floors of constants. In doubles 0.3/0.1 is below 3, but a proof is about the decimals.
 */
#ifndef PROOF_CONSTANTS_H
#define PROOF_CONSTANTS_H

#include "proof/prover.h"

/* Replaces each by its exact value, or fails if that cannot be told. */
ecoepi_status settle_constants(struct prover *prover, node_id *nodes, size_t count);

#endif
