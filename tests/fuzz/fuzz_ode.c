/* Whatever is read as a model can be written out, read again, and run. */
#include "fuzz.h"

#include "model/writer.h"

enum { FEW_VARIABLES = 6, FEW_NODES = 300 };

static void use(const ecoepi_model *model) {

    const ecoepi_solve_options briefly = {.size = sizeof briefly, .budget = 20, .every = 1};
    const ecoepi_equilibria_options hastily = {.size = sizeof hastily, .budget = 20};
    ecoepi_trajectory *run = NULL;
    ecoepi_equilibria *found = NULL;
    ecoepi_model *again = NULL;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    write_definition(model->definition, &text);

    /* The writer's brackets may take a long chain of powers past the limit on nesting. */
    const ecoepi_status status = ecoepi_model_parse(text_string(&text), &again, NULL);
    insist(status == ECOEPI_OK || status == ECOEPI_TOO_LARGE ||
           model->summary.depends_on_position || model->definition->uneven);
    (void)ecoepi_trajectory_solve(model, model->summary.start + 1, &briefly, &run, NULL);
    if (model->summary.delay_count == 0) {
        (void)ecoepi_equilibria_find(model, &hastily, &found, NULL);
    }
    ecoepi_equilibria_free(found);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    SCRATCH_ARENA(arena);
    FILE *stream = fmemopen(copy_of(bytes, length, &arena).items, length, "rb");
    ecoepi_model *model = NULL;
    ecoepi_error error = {0};
    if (stream && accepted(ecoepi_model_read(stream, "fuzz", &model, &error), &error) &&
        model->summary.variable_count <= FEW_VARIABLES &&
        model->definition->graph.nodes.count <= FEW_NODES) {
        use(model);
    }
    ecoepi_model_free(model);
    (void)(stream && fclose(stream));
    return 0;
}
