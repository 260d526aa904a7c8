/* The model handle: a shared definition, and values of its own. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include "model/definition.h"

struct ecoepi_model {
    struct arena arena;
    struct definition *definition;
    ecoepi_model_summary summary;
    double *values; /* the parameters, then the start, then the diffusion */
    bool *is_set;   /* per value: set by the caller, so no longer following its formula */
    double *work;
};

/* Takes over the reference to the definition, even when it fails. */
ecoepi_status model_create(struct definition *definition, ecoepi_model **model,
                           ecoepi_error *error);

/* Sets an entry of `values`; a parameter's index is its own. */
ecoepi_status model_set_value(ecoepi_model *model, size_t index, double value, ecoepi_error *error);

typedef ecoepi_status (*kernel_builder)(const struct definition *definition, enum kernel_use use,
                                        ecoepi_backend backend, struct kernel **kernel,
                                        ecoepi_error *error);

/* The kernel for this use, built on first request and then kept with the definition. */
ecoepi_status model_kernel(const ecoepi_model *model, enum kernel_use use, kernel_builder build,
                           const struct kernel **kernel, ecoepi_error *error);

/* Each refuses a model that `task` cannot take, naming the feature. */
ecoepi_status model_require_diffusion(const ecoepi_model *model, const char *task,
                                      ecoepi_error *error);
ecoepi_status model_require_no_delays(const ecoepi_model *model, const char *task,
                                      ecoepi_error *error);
ecoepi_status model_require_no_events(const ecoepi_model *model, const char *task,
                                      ecoepi_error *error);
ecoepi_status model_require_autonomous(const ecoepi_model *model, const char *task,
                                       ecoepi_error *error);

#endif
