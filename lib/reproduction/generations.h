/* The next-generation matrix (van den Driessche and Watmough 2002) of a group of variables. */
#ifndef REPRODUCTION_GENERATIONS_H
#define REPRODUCTION_GENERATIONS_H

#include "reproduction/split.h"

/* The formulas of F and then V, by rows. NULL if memory ran out. */
node_id *linearise(struct split *split);

/* Their values at a state and the model's start. Failure shows in the arena. */
double *evaluate_matrices(const struct split *split, const node_id *entries,
                          const double *parameters, const double *state, struct arena *arena);

/* Why F and V have signs that the theory does not allow, or NULL. */
const char *check_entries(const struct split *split, const double *matrices, struct arena *arena);

/* From the values of F and V at the result's state, fills the reproduction number and its checks.
 * If the theory does not apply, the number is NaN, and `*doubt` says why; otherwise that is NULL.
 */
ecoepi_status next_generation(const struct split *split, const double *matrices,
                              ecoepi_disease_free *result, const char **doubt, struct arena *arena,
                              ecoepi_error *error);

/* A class that the group feeds, and that feeds it in turn, belongs to it. Sets `*doubt` if there is
 * one at this state, where the group is absent. */
ecoepi_status doubt_unlisted_class(const struct split *split, const double *state,
                                   const char **doubt, struct arena *arena, ecoepi_error *error);

#endif
