/* Diagrams of periodic orbits, through the return map. */
#ifndef BIFURCATION_ORBIT_BRANCHES_H
#define BIFURCATION_ORBIT_BRANCHES_H

#include "bifurcation/family.h"

/* The whole diagram of a map or a forced model. For an autonomous one in two parameters, the curves
 * of its cycles. */
void find_orbit_diagram(struct family *family);

#endif
