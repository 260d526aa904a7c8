/* Formulas that are given apart from a model's text, in its names. */
#ifndef MODEL_FORMULA_H
#define MODEL_FORMULA_H

#include "language/formula.h"
#include "model/definition.h"

/* Reads one into `graph`, which this initialises as a clone of the model's. */
ecoepi_status parse_loose_formula(const struct definition *definition, const char *text,
                                  enum extra_names names, struct graph *graph, struct arena *arena,
                                  node_id *node, ecoepi_error *error);

#endif
