#include "model/structure.h"

static bool has_uneven_medium(struct definition *definition) {
    const size_t n = definition->summary.variable_count;
    return definition->uneven ||
           (definition->cross && graph_uses_variables(&definition->graph, definition->cross, n, n,
                                                      SIZE_MAX, &definition->arena));
}

ecoepi_status derive_structure(struct definition *definition, ecoepi_error *error) {
    const struct structure structure = {.has_uneven_medium = has_uneven_medium(definition)};
    definition->structure = COPY(&definition->arena, struct structure, &structure, 1);
    return definition->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
