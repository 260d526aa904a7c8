/* Finding one solution of a system with fewer equations than unknowns. */
#ifndef EQUILIBRIA_WITNESS_H
#define EQUILIBRIA_WITNESS_H

#include "equilibria/box_search.h"

/* Looks for a point that satisfies the equations and lies strictly inside the domain and the
 * conditions' ranges. If there is none to be found, `leftovers` gets what could not be ruled out.
 */
bool find_witness(const struct system *system, const struct interval *domain, struct budget *budget,
                  struct interval *point, struct findings *leftovers, struct arena *arena);

#endif
