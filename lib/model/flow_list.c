/* The flows of a model, for its caller. */
#include "model/inference.h"
#include "model/writer.h"
#include "platform/float_mode.h"

#include <ecoepi/flows.h>

struct ecoepi_flows {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_flows_summary summary;
};

static ecoepi_flow publish(const struct terms *terms, struct model_flow found,
                           struct arena *arena) {
    const struct flow flow = found.flow;
    ecoepi_flow_change *changes = NEW(arena, ecoepi_flow_change, flow.change_count);
    for (size_t k = 0; changes && k < flow.change_count; k++) {
        changes[k] = (ecoepi_flow_change){flow.changes[k].variable, flow.changes[k].taken,
                                          flow.changes[k].given};
    }
    return (ecoepi_flow){formula_text(terms->model, terms->graph, flow.rate, arena),
                         flow.change_count, changes, found.stated};
}

static ecoepi_status list_flows(ecoepi_flows *made, ecoepi_error *error) {
    const ecoepi_model *model = made->model;
    SCRATCH_ARENA(scratch);
    struct graph graph;
    struct terms terms = {.model = model, .graph = &graph, .keeps_long_factors = true};

    if (!graph_clone(&graph, &model->definition->graph, &scratch)) {
        return OUT_OF_MEMORY(error);
    }
    const struct model_flows joined = join_flows(&terms, infer_flows(&terms), true);
    if (terms.unfinished) {
        return FAIL(
            error, ECOEPI_UNSUPPORTED,
            "the equations of '%s' have too many terms to infer flows from; state the flows",
            model->summary.name);
    }

    ecoepi_flow *flows = NEW(&made->arena, ecoepi_flow, joined.count);
    for (size_t k = 0; flows && k < joined.count; k++) {
        flows[k] = publish(&terms, joined.items[k], &made->arena);
    }
    made->summary = (ecoepi_flows_summary){model, joined.count, flows};
    return scratch.failed || made->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_flows_find(const ecoepi_model *model, ecoepi_flows **flows,
                                ecoepi_error *error) {
    REQUIRE(flows, error);
    *flows = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    TRY(model_admit(model, ANALYSIS_FLOWS, error));
    ecoepi_flows *made = NEW_HANDLE(ecoepi_flows);
    ecoepi_status status =
        made ? ecoepi_model_copy(model, &made->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = list_flows(made, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_flows_free(made);
        return status;
    }
    *flows = made;
    return ECOEPI_OK;
}

const ecoepi_flows_summary *ecoepi_flows_get_summary(const ecoepi_flows *flows) {
    return flows ? &flows->summary : NULL;
}

void ecoepi_flows_free(ecoepi_flows *flows) {
    if (flows) {
        ecoepi_model_free(flows->model);
        arena_free(flows->arena);
    }
}
