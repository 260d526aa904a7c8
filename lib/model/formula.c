#include "model/formula.h"

#include "model/structure.h"

ecoepi_status parse_loose_formula(const struct definition *definition, const char *text,
                                  enum extra_names names, struct graph *graph, struct arena *arena,
                                  node_id *node, ecoepi_error *error) {
    struct source source = {.name = "formula"};
    struct span line;
    TRY(read_line(text, "a formula", &source, &line, arena, error));
    if (!graph_clone(graph, &definition->graph, arena)) {
        return OUT_OF_MEMORY(error);
    }
    struct diagnostics diagnostics = {.arena = arena, .error = error};
    struct parser parser = {.diagnostics = &diagnostics,
                            .symbols = &definition->symbols,
                            .variable_count = definition->summary.variable_count,
                            .graph = graph,
                            .parameter_count = definition->summary.parameter_count,
                            .names = names,
                            .spatial = definition->structure->has_uneven_medium ||
                                       definition->summary.depends_on_position};
    struct formula formula = tokenize(line, &diagnostics);
    /* It was never meant for XPPAUT, so it has the usual precedence. */
    formula.foreign = true;
    *node = parse_formula(&parser, formula);
    return diagnostics_status(&diagnostics);
}
