/* Guards, such as max(I,0) or if(I>0), keep a formula sane outside its domain. Inside, they hide
 * its structure and spoil its derivatives on the boundary. */
#ifndef EXPR_GUARDS_H
#define EXPR_GUARDS_H

#include "expr/graph.h"
#include "expr/interval.h"

/* Rewrites the roots without the guards that make no difference anywhere on the box, which has a
 * side for each of the `inputs` that they may use. Failure shows in the graph's arena. */
void drop_guards(struct graph *graph, node_id *roots, size_t count, const double *parameters,
                 const struct interval *box, size_t inputs);

/* Rewrites derivatives so that, exactly at a kink, they are those of the side on which all the
 * inputs are a little larger. On the boundary of the orthant, that is the inside. The input
 * numbered `time` does not move. */
void face_inward(struct graph *graph, node_id *slopes, size_t count, size_t inputs, size_t time);

#endif
