/* The sign of one expression on a box. */
#ifndef PROOF_DECIDE_H
#define PROOF_DECIDE_H

#include "proof/prover.h"

struct decision decide(struct prover *prover, struct inequality inequality);

#endif
