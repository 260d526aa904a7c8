/* The systems that are left when one variable is fixed at an equilibrium's coordinate.
 * ecoepi_model_project fixes any variables at any values. See docs/phase.md. */
#ifndef ECOEPI_PROJECTION_H
#define ECOEPI_PROJECTION_H

#include <ecoepi/equilibria.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_projections ecoepi_projections;

typedef enum ecoepi_origin {
    ECOEPI_ORIGIN_SHARED = 0, /* with the fixed value, it is an equilibrium of the full system */
    ECOEPI_ORIGIN_SHADOW = 1, /* it is not, but one of those differs only in the fixed variable */
    ECOEPI_ORIGIN_EXTRA = 2   /* the full system has nothing like it */
} ecoepi_origin;

/* "shared", "shadow" or "extra". */
const char *ecoepi_origin_name(ecoepi_origin origin);

typedef struct ecoepi_projection {
    size_t variable;
    double value;
    bool negative;                       /* the value is below zero, so no population has it */
    const ecoepi_equilibria *equilibria; /* their summary has the projected model */
    const ecoepi_origin *origins;        /* one for each of them */
} ecoepi_projection;

/* The distinct projections through the isolated equilibria, each searched in the same box. They are
 * ordered by variable, and then by value. */
ecoepi_status ecoepi_projections_find(const ecoepi_equilibria *found,
                                      ecoepi_projections **projections, ecoepi_error *error);
size_t ecoepi_projections_count(const ecoepi_projections *projections);

/* NULL when out of range. */
const ecoepi_projection *ecoepi_projections_get(const ecoepi_projections *projections,
                                                size_t index);
void ecoepi_projections_free(ecoepi_projections *projections);

#ifdef __cplusplus
}
#endif
#endif
