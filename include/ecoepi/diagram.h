/* Bifurcation diagrams in one or two parameters, with no starting guess. See docs/bifurcations.md.
 */
#ifndef ECOEPI_DIAGRAM_H
#define ECOEPI_DIAGRAM_H

#include <ecoepi/equilibria.h>
#include <ecoepi/range.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_diagram ecoepi_diagram;

typedef struct ecoepi_diagram_options {
    size_t size;
    const double *low, *high; /* the box of the equilibria, as in their options */
    bool cycles;              /* follow cycles too, as for a map or a forced model always */
    size_t searches; /* complete ones along a range, by default 24, or 70 if they are cheap */
    ecoepi_progress progress;
    void *user;

    /* For a map or a forced model, as in the options of cycles. */
    size_t multiple;
    double period;
} ecoepi_diagram_options;

typedef enum ecoepi_bifurcation_kind {
    ECOEPI_BIFURCATION_FOLD = 0,
    ECOEPI_BIFURCATION_HOPF = 1,
    ECOEPI_BIFURCATION_BRANCH_POINT = 2,
    ECOEPI_BIFURCATION_CYCLE_FOLD = 3,
    ECOEPI_BIFURCATION_PERIOD_DOUBLING = 4,
    ECOEPI_BIFURCATION_TORUS = 5,
    ECOEPI_BIFURCATION_HOMOCLINIC = 6,
    ECOEPI_BIFURCATION_CUSP = 7,
    ECOEPI_BIFURCATION_BOGDANOV_TAKENS = 8,
    ECOEPI_BIFURCATION_GENERALISED_HOPF = 9
} ecoepi_bifurcation_kind;

/* "fold", "period-doubling" and so on. */
const char *ecoepi_bifurcation_name(ecoepi_bifurcation_kind kind);

typedef struct ecoepi_bifurcation {
    ecoepi_bifurcation_kind kind;
    double parameters[2];
    const double *state; /* on a cycle, as ecoepi_cycle gives it; at a homoclinic end, the saddle */
    double period;       /* of the cycle, or of those born there; else NaN */

    /* The first Lyapunov coefficient of a Hopf point, or of the torus of a map or a forced model:
     * negative if it is supercritical. NaN if it cannot be told from zero. Only its sign is free of
     * units. */
    double lyapunov_coefficient;
} ecoepi_bifurcation;

typedef enum ecoepi_branch_kind {
    ECOEPI_BRANCH_EQUILIBRIA = 0,
    ECOEPI_BRANCH_CYCLES = 1,
    ECOEPI_BRANCH_FOLDS = 2, /* these and the rest are curves in two parameters */
    ECOEPI_BRANCH_HOPF_POINTS = 3,
    ECOEPI_BRANCH_BRANCH_POINTS = 4,
    ECOEPI_BRANCH_TURING_POINTS = 5,
    ECOEPI_BRANCH_CYCLE_FOLDS = 6,
    ECOEPI_BRANCH_PERIOD_DOUBLINGS = 7,
    ECOEPI_BRANCH_TORI = 8
} ecoepi_branch_kind;

/* "equilibria", "cycles", "turing", or the name of a bifurcation. */
const char *ecoepi_branch_name(ecoepi_branch_kind kind);

typedef struct ecoepi_diagram_point {
    double parameters[2];
    const double *low,
        *high;       /* the extremes of each variable; for an equilibrium both are its state */
    double period;   /* or NaN */
    size_t unstable; /* the number of growing directions */

    /* Of a cycle: its Floquet multipliers within its own face, largest first, without the trivial
     * one. `unstable` also counts an absent variable that can invade. */
    size_t multiplier_count;
    const ecoepi_complex *multipliers;
} ecoepi_diagram_point;

typedef struct ecoepi_branch {
    ecoepi_branch_kind kind;
    size_t count;
    const ecoepi_diagram_point *points;
    const char *failure; /* where and why it could not be continued, or NULL */
} ecoepi_branch;

typedef struct ecoepi_diagram_summary {
    const ecoepi_model *model;
    size_t range_count;
    ecoepi_range ranges[2];
    size_t bifurcation_count, branch_count, warning_count;
    const ecoepi_bifurcation *bifurcations; /* by rising first parameter */
    const ecoepi_branch *branches;
    const char *const *warnings; /* what the diagram may lack, each branch's failure included */
    size_t searches;             /* complete searches that seeded and checked it */
    double widest_gap; /* between those, in one parameter: an isolated branch could hide in it */
    size_t longest_multiple; /* of a map or a forced model: longer orbits come from doublings alone;
                                else 0 */
} ecoepi_diagram_summary;

/* Takes one range or two; their `count` is ignored. If a branch could not be continued the status
 * is ECOEPI_NO_CONVERGENCE, and `*diagram` holds all that was found, as it does after a
 * cancellation. */
ecoepi_status ecoepi_diagram_find(const ecoepi_model *model, const ecoepi_range *ranges,
                                  size_t count, const ecoepi_diagram_options *options,
                                  ecoepi_diagram **diagram, ecoepi_error *error);
const ecoepi_diagram_summary *ecoepi_diagram_get_summary(const ecoepi_diagram *diagram);
void ecoepi_diagram_free(ecoepi_diagram *diagram);

#ifdef __cplusplus
}
#endif
#endif
