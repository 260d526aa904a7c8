/* R0 as an outcome: one number, at many values of the parameters. */
#ifndef OUTCOME_R0_SOURCE_H
#define OUTCOME_R0_SOURCE_H

#include "model/model.h"

#include <ecoepi/outcome.h>

struct r0_source;

/* Takes the infected and the box from the options. Fails only if no values could give an R0, as
 * when no variable is infected. */
ecoepi_status r0_source_create(const ecoepi_model *model, const ecoepi_outcome_options *options,
                               struct r0_source **source, ecoepi_error *error);
void r0_source_free(struct r0_source *source);

/* `at` is a copy of the model, with any values. Threads may share the source. Of several
 * disease-free states, the one counts that is stable without the disease. */
ecoepi_status r0_source_value(const struct r0_source *source, const ecoepi_model *at, double *r0,
                              ecoepi_error *error);

/* Whether the model has a lockdown or the like, which R0 leaves out. */
bool r0_source_omits_changes(const struct r0_source *source);

/* The exact rate of change of R0 at the model's own values, for each of `count` rows of rates of
 * change of the parameters and then the starts. NaN where that cannot be had, as under a season. */
ecoepi_status r0_source_slopes(const struct r0_source *source, const double *directions,
                               size_t count, double *slopes, ecoepi_error *error);

#endif
