/* A model with one or two free parameters, and the diagram that is being made of it. A place in the
 * family is an array of the state and then the two parameters.
 *
 * The first failure of a callback or of memory stays in `status`, and rates are NaN after it. */
#ifndef BIFURCATION_FAMILY_H
#define BIFURCATION_FAMILY_H

#include "equilibria/equilibria.h"
#include "numerics/eigen.h"

#include <ecoepi/diagram.h>

struct ecoepi_diagram {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_diagram_summary summary;
    LIST(ecoepi_bifurcation) bifurcations;
    LIST(ecoepi_branch) branches;
    LIST(const char *) warnings;
};

struct branch_points {
    ecoepi_diagram_point *items;
    size_t count, capacity;
};

struct family {
    ecoepi_diagram *diagram;
    ecoepi_diagram_options options;
    ecoepi_model *model;
    size_t n;
    size_t parameters[2]; /* the second equals the first if there is only one */
    struct interval ranges[2], *box;
    const double *low, *high; /* the same box */
    size_t search_work;       /* boxes and cases, in all the searches so far */
    struct dynamics dynamics;
    double accuracy; /* of the Jacobian */
    double *typical; /* size of each variable */

    /* A total is pulled to its value at this rate, which changes nothing where it has that value,
     * and makes equilibria and cycles isolated. */
    ecoepi_equilibria *totals;
    double pull;

    struct eigen eigen;
    struct lu lu;
    double *jacobian, *transport;
    struct arena *arena;
    ecoepi_status status;
    ecoepi_error *error;
};

bool family_has_failed(struct family *family);
void family_move(struct family *family, const double *parameters);
void family_rates(struct family *family, const double *state, double *rates);
void family_jacobian(struct family *family, const double *state, double *jacobian);

/* Adds the pull on the totals; `jacobian` may be NULL, and so may `rates`. */
void add_pull(const struct family *family, const double *state, double *rates, double *jacobian);

/* The size of a step that counts as 1 in a parameter. */
double parameter_scale(const struct family *family, size_t which, double value);

bool spans_decades(struct interval range);

/* Evenly spaced, or for every other one evenly in the logarithm if the range spans decades. They
 * stay a share of it from its ends. */
double sample_of(struct interval range, size_t k, size_t count, double margin);

/* The complete search at these parameters; NULL after a failure. The caller frees it. */
ecoepi_equilibria *search_family(struct family *family, const double *parameters);
void report_progress(struct family *family, double fraction);

/* Keeps a copy of the state, unless the diagram has this point already. */
void add_bifurcation(struct family *family, ecoepi_bifurcation bifurcation);

/* Joins two walks from one start; the first is reversed. `failure` may be NULL. */
ecoepi_branch join_walks(ecoepi_branch_kind kind, const struct branch_points walks[2],
                         const char *failure, struct arena *arena);
void add_branch(struct family *family, ecoepi_branch branch);
void add_warning(struct family *family, const char *format, ...) PRINTF_LIKE(2);

/* "b = 2, q = 0.1: ..." in the diagram's arena. */
const char *failure_at(struct family *family, const double *parameters, const char *reason);

#endif
