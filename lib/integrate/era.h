/* The form of a model that an analysis works on. */
#ifndef INTEGRATE_ERA_H
#define INTEGRATE_ERA_H

#include "model/model.h"

/* A copy of the model, without its passing changes where the analysis is about its start or its
 * end; or a refusal. */
ecoepi_status model_take(const ecoepi_model *model, enum analysis analysis, ecoepi_model **taken,
                         ecoepi_error *error);

/* The same with the parameters of the ranges somewhere inside them, since a season that is switched
 * off now need not be so there. */
ecoepi_status model_take_within(const ecoepi_model *model, enum analysis analysis,
                                const ecoepi_range *ranges, const size_t *indices, size_t count,
                                ecoepi_model **taken, ecoepi_error *error);

#endif
