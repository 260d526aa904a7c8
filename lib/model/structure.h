/* What a model's formulas imply, worked out once from the graph for every analysis to ask. */
#ifndef MODEL_STRUCTURE_H
#define MODEL_STRUCTURE_H

#include "model/definition.h"

struct structure {
    bool has_uneven_medium; /* the diffusion or the cross-diffusion depends on the position */
};

/* The last step in making a definition. It may add nodes to the graph. */
ecoepi_status derive_structure(struct definition *definition, ecoepi_error *error);

#endif
