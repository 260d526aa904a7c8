/* What `fit` shares with `report`. */
#ifndef COMMAND_FIT_H
#define COMMAND_FIT_H

#include "data.h"

/* clang-format off */
#define FIT_OPTIONS \
    {"observe", "COLUMN=FORMULA", "what a column measures (repeatable); diff(C) is C's rise since the row before"}, \
    {"estimate", "a,b=lo:hi,X", "what to estimate; a variable stands for its start (all parameters)"}, \
    {"error", "NAME", "normal, pooled, lognormal, poisson or negbin (normal)"}, \
    {"starts", "N", "starts of the search (64)"}, \
    {"of", "OUTCOME", "also estimate this, such as r0 or peak(I) (repeatable)"}, \
    DATA_OPTIONS
/* clang-format on */

/* Fits the model to the file of --data, and prints the warnings. */
ecoepi_status fit_to_data(struct command *command, ecoepi_fit **fit);

#endif
