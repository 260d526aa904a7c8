/* F and V as rates per head, in place of derivatives. For b*S*I/N that is b*S/N, with the present I
 * as part of N; so a lone infected class grows just when F exceeds V. Without the disease the two
 * are the same. */
#ifndef REPRODUCTION_PER_HEAD_H
#define REPRODUCTION_PER_HEAD_H

#include "reproduction/split.h"

/* The formulas of F and then V, by rows. NULL if memory ran out. */
const node_id *per_head_matrices(struct split *split);

#endif
