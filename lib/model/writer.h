/* From a model back to text. */
#ifndef MODEL_WRITER_H
#define MODEL_WRITER_H

#include "model/model.h"

/* Writes the model with its present values. A variable whose entry in `fixed` is not NaN becomes a
 * parameter with that value. Failure shows in the text's arena. */
void write_model(const ecoepi_model *model, const double *fixed, struct text *text);

enum { LIST_VARIABLES, LIST_PARAMETERS, LIST_DIFFUSION, LIST_CROSS_DIFFUSION, LIST_COUNT };

/* The same for a callback model, as its lists. */
void write_declarations(const ecoepi_model *model, const double *fixed,
                        struct text lists[LIST_COUNT]);

/* A node of the model's graph, or of a clone of it, for people to read. */
const char *formula_text(const ecoepi_model *model, const struct graph *graph, node_id node,
                         struct arena *arena);

#endif
