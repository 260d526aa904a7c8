/* From a model back to text. */
#ifndef MODEL_WRITER_H
#define MODEL_WRITER_H

#include "model/model.h"

/* Writes plain equations that read back to the same formulas. Failure shows in the text's arena. */
void write_definition(const struct definition *definition, struct text *text);

/* The same, into the definition's arena. */
const char *definition_text(struct definition *definition);

/* A node of the model's graph, or of a clone of it, for people to read. */
const char *formula_text(const ecoepi_model *model, const struct graph *graph, node_id node,
                         struct arena *arena);

#endif
