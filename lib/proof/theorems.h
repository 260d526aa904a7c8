/* The claims that have files of their own. */
#ifndef PROOF_THEOREMS_H
#define PROOF_THEOREMS_H

#include "proof/prover.h"

ecoepi_status prove_lyapunov(struct prover *prover, const char *formula);
ecoepi_status prove_gause(struct prover *prover);
ecoepi_status prove_kolmogorov(struct prover *prover);

#endif
