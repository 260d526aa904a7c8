/* A cubic piece is Lagrange's polynomial through the four nearest points, in Newton's form; as in
 * XPPAUT, the first and the last are straight. The range over many pieces comes from a segment
 * tree.
 */
#include "expr/lookup.h"

#include "core/random.h"
#include "core/text.h"

#include <float.h>

/* Horner's rule for a cubic errs by less than this share of the sum of its terms' sizes. */
static const double HORNER_ERROR = 8 * DBL_EPSILON;

/* The address is negated, since passes that round a formula's numbers take positive ones. */
node_id graph_lookup(struct graph *graph, const struct lookup *lookup, node_id x) {
    return lookup ? graph_binary(graph, OP_LOOKUP, x,
                                 graph_constant(graph, -(double)(uintptr_t)lookup))
                  : NODE_ZERO;
}

const struct lookup *lookup_at(double address) {
    const uintptr_t bits = (uintptr_t)(int64_t)(0 - address);
    return (const struct lookup *)bits; /* NOLINT(performance-no-int-to-ptr) */
}

/* The number of knots at or below x. Even spacing is tried first. */
static size_t find_piece(const struct lookup *lookup, double x) {
    const double *knots = lookup->knots;
    size_t low = 0;
    size_t high = lookup->count - 1;
    if (!(x >= knots[low] && x < knots[high])) {
        return x >= knots[high] ? lookup->count : 0;
    }
    const double guess = (x - knots[0]) * ((double)high / (knots[high] - knots[0]));
    size_t middle = guess < (double)high ? (size_t)guess : high - 1;
    if (knots[middle] <= x && x < knots[middle + 1]) {
        return middle + 1;
    }
    while (high - low > 1) {
        middle = (low + high) / 2;
        if (knots[middle] <= x) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return high;
}

static double offset_in(const struct lookup *lookup, size_t piece, double x) {
    return x - lookup->knots[piece - (piece > 0)];
}

/* Zero coefficients are passed over, so that the offset may be infinite. */
static double horner(const double *coefficients, size_t degree, double offset) {
    double sum = coefficients[degree];
    while (degree-- > 0) {
        sum = coefficients[degree] + (sum == 0 ? 0 : sum * offset);
    }
    return sum;
}

static struct interval piece_bounds(const struct lookup *lookup, size_t piece) {
    return lookup->ranges[lookup->count + 1 + piece];
}

/* The bounds keep a line that runs down to zero from rounding below it. */
double lookup_value(const struct lookup *lookup, double x) {
    const size_t piece = find_piece(lookup, x);
    const struct interval bounds = piece_bounds(lookup, piece);
    const double value =
        horner(lookup->pieces[piece].coefficients, PIECE_DEGREE, offset_in(lookup, piece, x));
    return isnan(x) ? x : lesser(greater(value, bounds.lo), bounds.hi);
}

static struct interval enclose_point(const double *c, double offset) {
    const double value = horner(c, PIECE_DEGREE, offset);
    const double sizes[] = {0, fabs(c[1]), fabs(c[2]), fabs(c[3])};
    const double change = horner(sizes, PIECE_DEGREE, fabs(offset));
    if (!isfinite(value)) {
        return (struct interval){lesser(value, DBL_MAX), greater(value, -DBL_MAX)};
    }
    const double error = change == 0 ? 0 : HORNER_ERROR * (fabs(c[0]) + change);
    return (struct interval){value - error, value + error};
}

/* From the ends, and from the zeros of the slope between them. */
static struct interval polynomial_range(const double *c, struct interval offsets) {
    struct interval range =
        interval_hull(enclose_point(c, offsets.lo), enclose_point(c, offsets.hi));
    if (c[2] == 0 && c[3] == 0) {
        return range;
    }
    const double root = sqrt(greater(c[2] * c[2] - 3 * c[3] * c[1], 0));
    const double q = -(c[2] + copysign(root, c[2]));
    const double turns[] = {q / (3 * c[3]), c[1] / q};
    for (size_t k = 0; k < COUNT_OF(turns); k++) {
        if (interval_contains(offsets, turns[k])) {
            range = interval_hull(range, enclose_point(c, turns[k]));
        }
    }
    return range;
}

static struct interval piece_span(const struct lookup *lookup, size_t piece) {
    return (struct interval){piece > 0 ? lookup->knots[piece - 1] : -INFINITY,
                             piece < lookup->count ? lookup->knots[piece] : INFINITY};
}

struct interval lookup_span(const struct lookup *lookup, double x) {
    return piece_span(lookup, find_piece(lookup, x));
}

static struct interval piece_range(const struct lookup *lookup, size_t piece, struct interval x) {
    x = interval_intersect(x, piece_span(lookup, piece));
    return polynomial_range(
        lookup->pieces[piece].coefficients,
        (struct interval){offset_in(lookup, piece, x.lo), offset_in(lookup, piece, x.hi)});
}

static struct interval bounded_range(const struct lookup *lookup, size_t piece, struct interval x) {
    const struct interval bounds = piece_bounds(lookup, piece);
    if (bounds.lo == bounds.hi) {
        return bounds;
    }
    const struct interval range = piece_range(lookup, piece, x);
    return (struct interval){lesser(greater(range.lo, bounds.lo), bounds.hi),
                             greater(lesser(range.hi, bounds.hi), bounds.lo)};
}

struct interval lookup_range(const struct lookup *lookup, struct interval x, bool *rough) {
    if (interval_is_empty(x)) {
        return INTERVAL_EMPTY;
    }
    const size_t first = find_piece(lookup, x.lo);
    const size_t last = find_piece(lookup, x.hi);
    struct interval range = bounded_range(lookup, first, x);
    if (first == last) {
        return range;
    }
    range = interval_hull(range, bounded_range(lookup, last, x));
    const size_t leaves = lookup->count + 1;
    for (size_t low = leaves + first + 1, end = leaves + last; low < end; low /= 2, end /= 2) {
        if (low % 2) {
            range = interval_hull(range, lookup->ranges[low++]);
        }
        if (end % 2) {
            range = interval_hull(range, lookup->ranges[--end]);
        }
    }
    *rough |= lookup->jumps && range.lo != range.hi;
    return range;
}

static double secant(struct table_points points, size_t k) {
    return (points.y[k + 1] - points.y[k]) / (points.x[k + 1] - points.x[k]);
}

static bool is_curved(struct table_points points, size_t k) {
    return points.interpolation == INTERPOLATE_CUBIC && k > 0 && k + 2 < points.count;
}

/* Between points k and k + 1. */
static struct polynomial_piece inner_piece(struct table_points points, size_t k) {
    const double *x = points.x;
    if (!is_curved(points, k)) {
        return (struct polynomial_piece){
            {points.y[k], points.interpolation == INTERPOLATE_STEP ? 0 : secant(points, k)}};
    }
    const double left = (secant(points, k) - secant(points, k - 1)) / (x[k + 1] - x[k - 1]);
    const double right = (secant(points, k + 1) - secant(points, k)) / (x[k + 2] - x[k]);
    const double third = (right - left) / (x[k + 2] - x[k - 1]);
    const double before = x[k] - x[k - 1];
    const double after = x[k + 1] - x[k];
    return (struct polynomial_piece){{points.y[k],
                                      secant(points, k) - after * (left + third * before),
                                      left + third * (before - after), third}};
}

static struct polynomial_piece outer_piece(struct table_points points, size_t end) {
    return (struct polynomial_piece){
        {points.outside == OUTSIDE_ZERO ? 0 : points.y[end],
         points.outside == OUTSIDE_EXTEND ? secant(points, end - (end > 0)) : 0}};
}

/* A straight piece of a table's own points lies exactly between those. */
static bool plant_tree(struct lookup *lookup, const struct table_points *points,
                       struct arena *arena) {
    const size_t leaves = lookup->count + 1;
    struct interval *ranges = NEW(arena, struct interval, 2 * leaves);
    lookup->ranges = ranges;
    for (size_t piece = 0; ranges && piece < leaves; piece++) {
        ranges[leaves + piece] = piece_range(lookup, piece, INTERVAL_ENTIRE);
        if (points && piece > 0 && piece < lookup->count &&
            points->interpolation != INTERPOLATE_STEP && !is_curved(*points, piece - 1)) {
            ranges[leaves + piece] = interval_hull(interval_point(points->y[piece - 1]),
                                                   interval_point(points->y[piece]));
        }
    }
    for (size_t k = leaves; ranges && k-- > 1;) {
        ranges[k] = interval_hull(ranges[2 * k], ranges[2 * k + 1]);
    }
    return ranges != NULL;
}

static const struct lookup *differentiate(const struct lookup *lookup, struct arena *arena) {
    bool is_zero = true;
    for (size_t piece = 0; piece <= lookup->count; piece++) {
        const double *c = lookup->pieces[piece].coefficients;
        is_zero &= c[1] == 0 && c[2] == 0 && c[3] == 0;
    }
    struct polynomial_piece *pieces =
        is_zero ? NULL : NEW(arena, struct polynomial_piece, lookup->count + 1);
    struct lookup *slope = pieces ? NEW(arena, struct lookup, 1) : NULL;
    if (!slope) {
        return NULL;
    }
    for (size_t piece = 0; piece <= lookup->count; piece++) {
        const double *c = lookup->pieces[piece].coefficients;
        pieces[piece] = (struct polynomial_piece){{c[1], 2 * c[2], 3 * c[3]}};
    }
    struct text name = {.arena = arena};
    text_printf(&name, "%s'", lookup->name);
    *slope =
        (struct lookup){text_string(&name), lookup->knots, lookup->count, pieces, .jumps = true};
    slope->slope = plant_tree(slope, NULL, arena) ? differentiate(slope, arena) : NULL;
    return slope;
}

static struct lookup *interpolate(const char *name, struct table_points points,
                                  struct arena *arena) {
    const size_t count = points.count;
    struct polynomial_piece *pieces = NEW(arena, struct polynomial_piece, count + 1);
    struct lookup *lookup = NEW(arena, struct lookup, 1);
    if (!pieces || !lookup) {
        return NULL;
    }
    pieces[0] = outer_piece(points, 0);
    for (size_t k = 0; k + 1 < count; k++) {
        pieces[k + 1] = inner_piece(points, k);
    }
    pieces[count] = outer_piece(points, count - 1);
    *lookup = (struct lookup){name, points.x, count, pieces,
                              .jumps = points.interpolation == INTERPOLATE_STEP ||
                                       pieces[0].coefficients[0] != points.y[0] ||
                                       pieces[count].coefficients[0] != points.y[count - 1]};
    lookup->slope = plant_tree(lookup, &points, arena) ? differentiate(lookup, arena) : NULL;
    return lookup;
}

static const struct lookup *count_knots(const struct lookup *lookup, struct arena *arena) {
    struct polynomial_piece *pieces = NEW(arena, struct polynomial_piece, lookup->count + 1);
    struct lookup *counter = NEW(arena, struct lookup, 1);
    if (!pieces || !counter) {
        return NULL;
    }
    for (size_t piece = 0; piece <= lookup->count; piece++) {
        pieces[piece].coefficients[0] = (double)piece;
    }
    *counter = (struct lookup){"(piece)", lookup->knots, lookup->count, pieces, .jumps = true};
    return plant_tree(counter, NULL, arena) ? counter : NULL;
}

/* Knot k is at position k + 1. Beyond the ends, the position comes to rest between whole numbers.
 */
static void number_pieces(struct lookup *lookup, struct arena *arena) {
    const size_t count = lookup->count;
    double *places = NEW(arena, double, count + 2);
    double *positions = NEW(arena, double, count + 2);
    if (!places || !positions) {
        return;
    }
    for (size_t k = 0; k < count; k++) {
        places[k + 1] = lookup->knots[k];
        positions[k + 1] = (double)k + 1;
    }
    places[0] = places[1] - (places[2] - places[1]) / 2;
    places[count + 1] = places[count] + (places[count] - places[count - 1]) / 2;
    positions[0] = 0.5;
    positions[count + 1] = (double)count + 1 - 0.5;
    lookup->piece = count_knots(lookup, arena);
    lookup->position = interpolate(
        "(position)", (struct table_points){places, positions, .count = count + 2}, arena);
    lookup->anchor = interpolate(
        "(anchor)", (struct table_points){positions, places, .count = count + 2}, arena);
}

const struct lookup *lookup_create(const char *name, struct table_points points,
                                   struct arena *arena) {
    struct lookup *lookup = interpolate(name, points, arena);
    if (!lookup) {
        return NULL;
    }
    number_pieces(lookup, arena);
    lookup->fingerprint = random_bits(points.interpolation, points.outside);
    for (size_t k = 0; k < points.count; k++) {
        lookup->fingerprint =
            random_bits(random_bits(lookup->fingerprint, bits_of(points.x[k] + 0.0)),
                        bits_of(points.y[k] + 0.0));
    }
    arena->failed |= (double)(uintptr_t)lookup >= 0x1p53; /* no double would hold the address */
    return arena->failed ? NULL : lookup;
}

static bool has_finite_pieces(const struct lookup *lookup) {
    bool is_finite = true;
    for (; lookup; lookup = lookup->slope) {
        for (size_t piece = 0; piece <= lookup->count; piece++) {
            is_finite &= isfinite(lookup->pieces[piece].coefficients[0]) != 0;
        }
    }
    return is_finite;
}

bool lookup_is_finite(const struct lookup *lookup) {
    return has_finite_pieces(lookup) && has_finite_pieces(lookup->position) &&
           has_finite_pieces(lookup->anchor);
}

/* Taylor's series about the anchor, from the term of this order on. */
static node_id series(struct graph *graph, const struct lookup *derivative, double order,
                      node_id anchor, node_id offset) {
    if (!derivative) {
        return NODE_ZERO;
    }
    const node_id rest = series(graph, derivative->slope, order + 1, anchor, offset);
    return graph_add(
        graph, graph_lookup(graph, derivative, anchor),
        graph_multiply(graph, offset, graph_divide(graph, rest, graph_constant(graph, order + 1))));
}

node_id graph_lookup_piece(struct graph *graph, const struct lookup *lookup, node_id piece,
                           node_id x) {
    const node_id anchor = graph_lookup(graph, lookup->anchor, piece);
    return series(graph, lookup, 0, anchor, graph_subtract(graph, x, anchor));
}
