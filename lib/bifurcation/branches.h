/* All the branches of equilibria along one parameter, and all the curves in two. */
#ifndef BIFURCATION_BRANCHES_H
#define BIFURCATION_BRANCHES_H

#include "bifurcation/family.h"

void find_branches(struct family *family);
void find_curves(struct family *family);

#endif
