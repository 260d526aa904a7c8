/* The conditions of a proof, as the caller sees them. */
#ifndef PROOF_CHECKS_H
#define PROOF_CHECKS_H

#include "proof/decide.h"

void add_check(struct prover *prover, const char *statement, const struct interval *box,
               struct decision decision);

/* Each decides, adds the check, and returns whether it is proved. */
bool check(struct prover *prover, const char *statement, struct inequality inequality);
bool check_continuous(struct prover *prover, const char *statement, const node_id *nodes,
                      size_t count, struct interval *box);

/* That no orbit leaves through the face of the prover's box where a variable is at this end. */
bool check_face(struct prover *prover, size_t variable, bool upper);

#endif
