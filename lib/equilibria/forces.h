/* Forces of infection as unknowns of their own. Given them, a compartment model is linear in its
 * classes, so that elimination leaves one equation for each force. */
#ifndef EQUILIBRIA_FORCES_H
#define EQUILIBRIA_FORCES_H

#include "equilibria/problem.h"

/* Makes a problem with the same equilibria, in which the forces follow the variables. `rates` are
 * the expanded rates before any law replaced one. False if the model has no such structure. Failure
 * shows in the problem's arena. */
bool add_forces(const struct problem *plain, const struct polynomial *rates,
                struct problem *with_forces);

#endif
