/* Periodic orbits by collocation at four Gauss points on each interval of an adaptive mesh.
 *
 * A cycle is a vector: for each interval its start and its Gauss points, each with the free
 * variables; then the logarithm of the period, and the parameter. A population is stored as its
 * logarithm, and any other variable in units of its typical size. */
#ifndef BIFURCATION_COLLOCATION_H
#define BIFURCATION_COLLOCATION_H

#include "bifurcation/family.h"
#include "integrate/run.h"
#include "orbit/multipliers.h"

enum { GAUSS_POINTS = 4, NODES_PER_INTERVAL = GAUSS_POINTS + 1, FEWEST_INTERVALS = 12 };

extern const double NODE_SHARES[NODES_PER_INTERVAL], GAUSS_WEIGHTS[GAUSS_POINTS];

struct cycle {
    size_t intervals;
    double *mesh; /* from 0 to 1 */
    double *values, *tangent;
};

struct collocation {
    struct family *family;
    bool pulls_plainly;   /* on totals, so that no variable is a logarithm */
    size_t d, *variables; /* the free ones */
    uint8_t *kinds;       /* per variable of the model */
    const bool
        *moves; /* per variable: it oscillates, though it may be zero where the branch starts */
    double *units;
    size_t most_intervals;
    struct kernel_loan loan;
    struct frame frame;
    double *chunk, *state, *rates;

    double *field, *moved_field,
        *slopes;       /* at each node: the rates, those at a moved parameter, the Jacobian */
    double *stages;    /* per interval: how its Gauss points follow its start */
    double *transfers; /* and how its end does */
    double *system, *triangles, *sweep, *solution, *change;
    struct lu border;
    double *scale; /* of each variable in the arclength */
    double parameter_scale;
    struct arena *arena;
};

static inline size_t value_count(const struct collocation *c, const struct cycle *cycle) {
    return cycle->intervals * NODES_PER_INTERVAL * c->d;
}

static inline double period_of(const struct collocation *c, const struct cycle *cycle) {
    return exp(cycle->values[value_count(c, cycle)]);
}

static inline double parameter_of(const struct collocation *c, const struct cycle *cycle) {
    return cycle->values[value_count(c, cycle) + 1];
}

static inline double node_time(const struct cycle *cycle, size_t node) {
    const double *ends = cycle->mesh + node / NODES_PER_INTERVAL;
    return ends[0] + NODE_SHARES[node % NODES_PER_INTERVAL] * (ends[1] - ends[0]);
}

/* cycle_field.c */

/* For cycles near this state, at the family's present parameters. Failure shows in the family. */
void collocation_create(struct collocation *c, struct family *family, const double *state,
                        const bool *moves, struct arena *arena);
void collocation_release(struct collocation *c);
double stored_form(const struct collocation *c, size_t free_variable, double value);
void plain_state(const struct collocation *c, const double *stored, double *state);

/* At every node of a cycle; `slopes` may be NULL. */
void evaluate_field(struct collocation *c, const struct cycle *cycle, double parameter,
                    double *rates, double *slopes);

/* collocation.c */

/* Newton's method in the plane normal to the tangent, or at a fixed parameter. The tangent is then
 * renewed. Returns the number of iterations, or 0 if it fails. */
size_t correct_cycle(struct collocation *c, struct cycle *cycle, bool fixed_parameter,
                     double tolerance);

/* Makes the tangent of a cycle that runs twice round a period doubling point along the new branch.
 */
bool find_doubling_direction(struct collocation *c, struct cycle *cycle);
double cycle_product(const struct collocation *c, const struct cycle *cycle, const double *a,
                     const double *b);

void normalise_tangent(const struct collocation *c, const struct cycle *cycle);

/* mesh.c */

struct cycle cycle_allocate(const struct collocation *c);
void cycle_copy(const struct collocation *c, struct cycle *to, const struct cycle *from);
void cycle_value(const struct collocation *c, const struct cycle *cycle, const double *vector,
                 double time, double *value);

/* Spreads the error evenly over a new mesh, with `refinement` times the usual number of intervals.
 * The slopes must be those of `from`. False if the mesh would need too many. */
bool remesh(struct collocation *c, const struct cycle *from, double refinement, struct cycle *to);

/* floquet.c */

/* Fills d - 1 of them, largest first, from the last Newton step. */
void floquet_multipliers(struct collocation *c, const struct cycle *cycle,
                         struct multiplier *multipliers);

/* The logarithm of the growth in one period of the absent variables, when rare; 0 if there are
 * none. */
double invasion_exponent(struct collocation *c, const struct cycle *cycle);

#endif
