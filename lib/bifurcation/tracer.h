/* Pseudo-arclength continuation of equilibria, or of those on which one more condition holds. */
#ifndef BIFURCATION_TRACER_H
#define BIFURCATION_TRACER_H

#include "bifurcation/family.h"

/* What is watched for a change of sign. From TEST_EIGENVALUE on: each eigenvalue's real part. */
enum test { TEST_BORDERED, TEST_TURING, TEST_TAKENS, TEST_LYAPUNOV, TEST_CUSP, TEST_EIGENVALUE };

/* A variable that changes by this many times itself has made a step of 1. */
#define RELATIVE_UNIT 2.0

struct solution {
    double *place, *tangent; /* the state, and then both parameters */
    double tests[TEST_EIGENVALUE];
    ecoepi_complex *spectrum; /* by falling real part */
    size_t spectrum_count, spectrum_room, unstable;
    double squared_frequency; /* the product of a Hopf curve's pair */
    double lyapunov_error;
};

struct tracer {
    struct family *family;
    ecoepi_branch_kind kind;
    size_t *unknowns, size; /* the free variables, and then the free parameters */
    size_t free_count;
    bool *pinned;      /* per variable: it stays at zero */
    bool seeks_turing; /* on a branch of equilibria */
    double *scale, *floor;
    double squared_frequency;
    size_t roots_wanted; /* of a delay model */
    struct solution scratch;
    struct lu lu;
    double *residual, *moved_residual, *rates, *step;
    struct arena *arena;
};

/* With two parameters, a branch of equilibria moves `which` alone. Failure shows in the arena. */
struct tracer tracer_create(struct family *family, ecoepi_branch_kind kind, size_t which,
                            const double *place, struct arena *arena);
struct solution solution_create(const struct tracer *tracer);
void solution_copy(const struct tracer *tracer, struct solution *to, const struct solution *from);
void set_scale(const struct tracer *tracer, const double *place);
double scaled_product(const struct tracer *tracer, const double *a, const double *b);

/* Newton's method, in the plane through the solution that is normal to `normal`. The tangent, on
 * the same side, is found too. Returns the number of iterations, or 0 if it fails. */
size_t correct(struct tracer *tracer, struct solution *solution, const double *normal);

/* The tangent alone, at a place that need not be on the branch. False if there is none. */
bool find_direction(struct tracer *tracer, struct solution *solution, const double *normal);

/* conditions.c */

/* The extra condition of a curve in two parameters, which is zero on it. */
double curve_condition(struct tracer *tracer, const double *place);

/* Fills the spectrum and the tests. False if there is no spectrum. */
bool examine_solution(struct tracer *tracer, struct solution *solution);
double test_value(const struct tracer *tracer, const struct solution *solution, size_t test,
                  const struct solution *from);

/* walk.c */

/* A bifurcation on a branch of equilibria, as the seed of a curve. */
struct seed {
    ecoepi_branch_kind kind;
    const double *place;
    double frequency;
};

struct findings_along {
    LIST(struct seed)
    seeds;            /* those of kind ECOEPI_BRANCH_EQUILIBRIA mark where a branch left the box */
    bool for_diagram; /* else the branch only serves to find seeds */
    LIST(ecoepi_branch) branches;
    struct arena *arena;
};

/* Follows the branch through a place in both directions. */
void trace_branch(struct family *family, struct seed start, size_t which,
                  struct findings_along *findings);

#endif
