/* Statements about a whole region, decided by interval arithmetic. docs/proofs.md gives the method
 * and the theorems. They take text models without delays, events or t. */
#ifndef ECOEPI_PROOF_H
#define ECOEPI_PROOF_H

#include <ecoepi/equilibria.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_proof ecoepi_proof;

typedef enum ecoepi_verdict {
    ECOEPI_VERDICT_UNDECIDED = 0,
    ECOEPI_VERDICT_PROVED = 1,
    ECOEPI_VERDICT_REFUTED = 2
} ecoepi_verdict;

/* "undecided", "proved" or "refuted". */
const char *ecoepi_verdict_name(ecoepi_verdict verdict);

typedef enum ecoepi_claim {
    ECOEPI_CLAIM_SIGN =
        0, /* the formula, such as "x*y <= 1", holds; without a relation, it is never zero */
    ECOEPI_CLAIM_LYAPUNOV =
        1, /* the formula is a Lyapunov function; in it, x_eq is the equilibrium's x */
    ECOEPI_CLAIM_INTEGRAL = 2, /* the formula is constant along every orbit */
    ECOEPI_CLAIM_DULAC =
        3, /* with the formula as multiplier, there is no cycle; NULL tries the usual ones */
    ECOEPI_CLAIM_TRAPPING = 4, /* no orbit leaves the box */
    ECOEPI_CLAIM_GAUSE = 5, /* these two theorems make the coexistence of a prey and a predator, */
    ECOEPI_CLAIM_KOLMOGOROV = 6 /* in that order, globally stable; they ignore the box */
} ecoepi_claim;

typedef struct ecoepi_proof_options {
    size_t size;
    const double *low, *high; /* per variable; by default 0 and infinity */
    size_t budget;            /* of boxes for each condition; by default 200000 */
} ecoepi_proof_options;

typedef struct ecoepi_check {
    const char *statement;
    ecoepi_verdict verdict;
    const double *low, *high; /* the box that the verdict is about */
    const double *witness;    /* a point at which it fails, or NULL */
    double value;             /* of the expression there; NaN if it is undefined */
} ecoepi_check;

typedef struct ecoepi_proof_summary {
    const ecoepi_model *model;
    ecoepi_verdict verdict; /* proved if every check is, and refuted if any is */
    const char *conclusion; /* what follows if it is proved */
    size_t check_count;
    const ecoepi_check *checks;
    const double *equilibrium; /* the one that a Lyapunov function was checked at, or NULL */
    size_t boxes;
} ecoepi_proof_summary;

/* A verdict other than proved is no failure of the call. */
ecoepi_status ecoepi_proof_find(const ecoepi_model *model, ecoepi_claim claim, const char *formula,
                                const ecoepi_proof_options *options, ecoepi_proof **proof,
                                ecoepi_error *error);
const ecoepi_proof_summary *ecoepi_proof_get_summary(const ecoepi_proof *proof);
void ecoepi_proof_free(ecoepi_proof *proof);

#ifdef __cplusplus
}
#endif
#endif
