/* Phase portraits, as curves and arrows. See docs/phase.md. */
#ifndef ECOEPI_PHASE_H
#define ECOEPI_PHASE_H

#include <ecoepi/equilibria.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_phase ecoepi_phase;

typedef struct ecoepi_phase_options {
    size_t size;

    /* The window, per variable. An end that is NULL or not finite is chosen to hold the equilibria
     * and the orbit from the initial values. */
    const double *low, *high;
    size_t orbits;   /* the one from the initial values, and others spread about; by default 10 */
    double duration; /* the longest that an orbit is followed; by default it suits the rates */
} ecoepi_phase_options;

typedef enum ecoepi_curve_kind {
    ECOEPI_CURVE_NULLCLINE = 0, /* for two variables */
    ECOEPI_CURVE_STABLE_MANIFOLD = 1,
    ECOEPI_CURVE_UNSTABLE_MANIFOLD = 2,
    ECOEPI_CURVE_ORBIT = 3,
    ECOEPI_CURVE_ARROW = 4 /* of the direction field, for one or two variables: its tail and head */
} ecoepi_curve_kind;

/* "nullcline", "stable-manifold" and so on. */
const char *ecoepi_curve_name(ecoepi_curve_kind kind);

typedef struct ecoepi_curve {
    ecoepi_curve_kind kind;
    size_t index; /* of a nullcline's variable, or of a manifold's equilibrium */
    size_t count;
    const double *states; /* one after another; a manifold starts at its equilibrium */
} ecoepi_curve;

typedef struct ecoepi_phase_summary {
    const ecoepi_equilibria *equilibria; /* their summary has the model */
    const double *low, *high;
    size_t curve_count;
    const ecoepi_curve *curves;
} ecoepi_phase_summary;

/* Takes a model without delays, events or t. */
ecoepi_status ecoepi_phase_find(const ecoepi_model *model, const ecoepi_phase_options *options,
                                ecoepi_phase **phase, ecoepi_error *error);
const ecoepi_phase_summary *ecoepi_phase_get_summary(const ecoepi_phase *phase);
void ecoepi_phase_free(ecoepi_phase *phase);

#ifdef __cplusplus
}
#endif
#endif
