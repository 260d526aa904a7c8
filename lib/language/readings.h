/* Showing how a formula is grouped, in its author's own words. */
#ifndef LANGUAGE_READINGS_H
#define LANGUAGE_READINGS_H

#include "language/tokens.h"

/* By kind of token; higher binds tighter. Unary minus takes the place of TOKEN_NOT. */
const int *precedence_table(bool foreign);

/* Warns that the formula around this operator is grouped as XPPAUT does it, and shows both
 * readings. `first` is the first token of the whole formula. */
void warn_of_grouping(struct diagnostics *diagnostics, const struct token *first,
                      const struct token *sign);

#endif
