/* The list of equilibria, as the searches fill it. */
#ifndef EQUILIBRIA_EQUILIBRIA_H
#define EQUILIBRIA_EQUILIBRIA_H

#include "equilibria/box_search.h"
#include "model/totals.h"

#include <ecoepi/equilibria.h>

struct ecoepi_equilibria {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_equilibria_summary summary;
    LIST(ecoepi_equilibrium) equilibria;
    LIST(ecoepi_region) regions;
    struct totals conserved;
};

struct finder {
    ecoepi_equilibria *result;
    size_t n;
    struct arena *scratch;
    struct interval *domain;
    struct budget budget;
    struct dynamics dynamics;
    struct newton newton;
    size_t roots; /* wanted of a delay model */
    ecoepi_error *error;
};

struct root {
    const double *state;
    const struct interval *box;
    const double *uncertainty; /* of the Jacobian's entries */
    const bool *kinked;        /* per entry: it differs between the sides of a kink; or NULL */
    bool proved;
    bool multiple; /* known not to be simple, whatever the eigenvalues look like */
    size_t dimension;
};

/* Classifies a root and adds it to the list. */
ecoepi_status add_root(struct finder *finder, struct root root);
void add_region(struct finder *finder, const struct interval *box, ecoepi_doubt doubt);

ecoepi_status require_equilibrium(const ecoepi_equilibria *found, size_t index,
                                  ecoepi_error *error);

ecoepi_status search_with_proof(struct finder *finder, bool all_totals);
ecoepi_status search_from_random_starts(struct finder *finder, uint64_t seed);

/* Small boxes around what Newton's method finds, from random starts and from the ends of runs. */
ecoepi_status guess_equilibria(struct finder *finder, struct findings *guesses);

/* Whether an equilibrium of the list lies in the box. */
bool is_listed(const struct finder *finder, const struct interval *box);

#endif
