/* Branches of cycles. */
#ifndef BIFURCATION_CYCLES_H
#define BIFURCATION_CYCLES_H

#include "bifurcation/family.h"

#include <ecoepi/solve.h>

/* From each Hopf point of the diagram, and on from each period doubling. */
void follow_hopf_cycles(struct family *family);

/* Both ways from one period of a run at this parameter, unless a known branch has that cycle. */
void follow_known_cycle(struct family *family, double parameter, const ecoepi_rows *period);

#endif
