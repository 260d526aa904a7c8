/* Diagrams of periodic orbits, through the return map. */
#ifndef BIFURCATION_ORBIT_BRANCHES_H
#define BIFURCATION_ORBIT_BRANCHES_H

#include "bifurcation/family.h"

/* The whole diagram of a map or a forced model. For an autonomous one in two parameters, the curves
 * of its cycles. */
void find_orbit_diagram(struct family *family);

struct cycle_start {
    double parameter, period;
    double *state;
};

/* From a branch point on an autonomous model's cycle, a cycle nearby on which the invader is
 * present. False if there is none, as where no absent variable is the cause. */
bool find_invaded_cycle(struct family *family, const ecoepi_bifurcation *point,
                        struct cycle_start *start);

#endif
