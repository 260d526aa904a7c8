/* Tabulated functions: a polynomial between each two knots, and one beyond either end. At a knot,
 * the piece to its right counts.
 *
 * In a graph, a table is a constant operand that holds its address. So every pass copies a look-up
 * as it does any other operation, and the table must outlive the graph and what is made from it. */
#ifndef EXPR_LOOKUP_H
#define EXPR_LOOKUP_H

#include "expr/graph.h"
#include "expr/interval.h"

enum interpolation { INTERPOLATE_LINEAR, INTERPOLATE_STEP, INTERPOLATE_CUBIC };
enum outside { OUTSIDE_HOLD, OUTSIDE_EXTEND, OUTSIDE_ZERO };

/* At least two points, all finite, with rising x. */
struct table_points {
    const double *x, *y;
    size_t count;
    enum interpolation interpolation;
    enum outside outside;
};

enum { PIECE_DEGREE = 3 };

/* In powers of the distance from the knot on its left; the first piece has the first knot. */
struct polynomial_piece {
    double coefficients[PIECE_DEGREE + 1];
};

struct lookup {
    const char *name;
    const double *knots;
    size_t count;
    const struct polynomial_piece *pieces; /* count + 1 */

    /* A binary tree from entry 1, whose leaves are the ranges of the pieces. */
    const struct interval *ranges;
    bool jumps;
    const struct lookup *slope; /* NULL if that is zero */

    /* `piece` gives the number of the piece, and the continuous `position` has that as its whole
     * part. `anchor` takes the number to a point of the piece. A slope has none of these. */
    const struct lookup *piece, *position, *anchor;
    uint64_t fingerprint; /* of the points */
};

/* The knots stay the caller's. NULL if memory ran out. */
const struct lookup *lookup_create(const char *name, struct table_points points,
                                   struct arena *arena);

/* False if some slope overflows. */
bool lookup_is_finite(const struct lookup *lookup);

double lookup_value(const struct lookup *lookup, double x);

/* The ends of the piece that holds x. */
struct interval lookup_span(const struct lookup *lookup, double x);

/* Sets `*rough` if it may jump on `x`. */
struct interval lookup_range(const struct lookup *lookup, struct interval x, bool *rough);

node_id graph_lookup(struct graph *graph, const struct lookup *lookup, node_id x);

/* From the value of a look-up's second operand. */
const struct lookup *lookup_at(double address);

static inline const struct lookup *lookup_of(const struct graph *graph, struct node node) {
    return lookup_at(graph_node(graph, node.operand[1]).value);
}

/* The polynomial of one piece, continued beyond its knots. */
node_id graph_lookup_piece(struct graph *graph, const struct lookup *lookup, node_id piece,
                           node_id x);

#endif
