/* The model handle: a shared definition, and values of its own. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include "model/kernels.h"
#include "model/needs.h"

#include <ecoepi/range.h>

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

/* Refuses a parameter that the formulas hold for one value of. */
ecoepi_status model_require_free(const ecoepi_model *model, size_t parameter, ecoepi_error *error);

/* Sets every initial value. They must be finite. */
void model_set_start(ecoepi_model *model, const double *state);

/* Finds a parameter, or a variable for its initial value, among `values`. */
ecoepi_status model_find_value(const ecoepi_model *model, const char *name, size_t *index,
                               ecoepi_error *error);

/* The same for a list, in which no name may come twice. */
ecoepi_status model_find_values(const ecoepi_model *model, const char *const *names, size_t count,
                                size_t *indices, ecoepi_error *error);

/* The same for one range or two, which must not be empty. Only `sampled` ones have a count, and
 * may be of initial values. */
ecoepi_status model_read_ranges(const ecoepi_model *model, const ecoepi_range *ranges, size_t count,
                                bool sampled, size_t *indices, ecoepi_error *error);
const char *model_value_name(const ecoepi_model *model, size_t index);

/* Between two models with one definition. */
void model_copy_values(ecoepi_model *to, const ecoepi_model *from);

/* The model in the time s = -t, in which a backward run goes forward. Its values have the same
 * places. */
ecoepi_status model_reverse(const ecoepi_model *model, ecoepi_model **reversed,
                            ecoepi_error *error);

/* The model with its present values as its defaults, and if `frozen` with t held at its start. */
ecoepi_status model_restate(const ecoepi_model *model, bool frozen, ecoepi_model **restated,
                            ecoepi_error *error);

/* The model without its passing changes, as it is before or after them. The last was over at
 * `from`, and it starts at `start`. */
ecoepi_status model_in_era(const ecoepi_model *model, enum era era, double from, double start,
                           ecoepi_model **lasting, ecoepi_error *error);

/* The model with other rates, or for a map other next states, from a clone of its graph. They may
 * use one more parameter, which comes last and is 1. */
ecoepi_status model_with_rates(const ecoepi_model *model, const struct graph *graph,
                               const node_id *rates, ecoepi_model **changed, ecoepi_error *error);

struct named_formulas {
    const char *const *names;
    const node_id *formulas;
    size_t count;
};

/* The model with more variables and auxiliaries after its own, by formulas in a clone of its graph.
 * Each new variable starts at zero, and its formula is its rate. A callback does not fill those. */
ecoepi_status model_extend(const ecoepi_model *model, const struct graph *graph,
                           struct named_formulas variables, struct named_formulas auxiliaries,
                           ecoepi_model **extended, ecoepi_error *error);

/* `fixed` has NaN for each variable that stays free. */
ecoepi_status model_project(const ecoepi_model *model, const double *fixed,
                            ecoepi_model **projection, ecoepi_error *error);

#endif
