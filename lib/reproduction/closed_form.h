/* R0 as a formula. */
#ifndef REPRODUCTION_CLOSED_FORM_H
#define REPRODUCTION_CLOSED_FORM_H

#include "reproduction/disease_free.h"

/* NODE_NONE unless one is found that has the right value. A variable stays in it if the state has
 * no formula.  Failure shows in the split's arena. */
node_id find_closed_form(struct split *split, const struct population *population,
                         const struct free_states *states, const ecoepi_disease_free *at);

#endif
