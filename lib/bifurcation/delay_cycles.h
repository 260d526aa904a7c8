/* The stable cycles of a delay model. */
#ifndef BIFURCATION_DELAY_CYCLES_H
#define BIFURCATION_DELAY_CYCLES_H

#include "bifurcation/family.h"

/* Its Hopf points must be in the diagram already. */
void find_delay_cycles(struct family *family);

#endif
