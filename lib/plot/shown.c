#include "plot/shown.h"

#include "model/formula.h"

enum { MOST_NAMES_LISTED = 12 };

static size_t find_name(const char *const *names, size_t count, const char *name) {
    size_t index = 0;
    while (index < count && strcmp(names[index], name) != 0) {
        index++;
    }
    return index;
}

static ecoepi_status refuse_name(struct arena *arena, const char *const *names, size_t count,
                                 const char *name, ecoepi_error *error) {
    struct text list = {.arena = arena};
    for (size_t k = 0; k < size_min(count, MOST_NAMES_LISTED); k++) {
        text_printf(&list, "%s%.30s", k > 0 ? ", " : "", names[k]);
    }
    return FAIL(error, ECOEPI_UNKNOWN_NAME, "'show' cannot have '%.60s' here; it chooses from %s%s",
                name, text_string(&list), count > MOST_NAMES_LISTED ? ", ..." : "");
}

ecoepi_status choose_names(struct canvas *canvas, const char *const *names, size_t count,
                           size_t usual, struct choice *choice, ecoepi_error *error) {
    const struct style *style = &canvas->style;
    canvas->used.show = true;
    choice->count = style->show_count > 0 ? style->show_count : size_min(usual, count);
    choice->indices = NEW(canvas->arena, size_t, choice->count);
    TRY(choice->indices ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t k = 0; k < choice->count; k++) {
        choice->indices[k] = style->show_count > 0 ? find_name(names, count, style->show[k]) : k;
        if (choice->indices[k] == count) {
            return refuse_name(canvas->arena, names, count, style->show[k], error);
        }
    }
    return ECOEPI_OK;
}

ecoepi_status choose_outputs(struct canvas *canvas, const char *const *names, size_t count,
                             size_t usual, struct choice *choice, ecoepi_error *error) {
    const ecoepi_status status = choose_names(canvas, names, count, usual, choice, error);
    if (status == ECOEPI_UNKNOWN_NAME && error) {
        error_set(error, status, "%s; for a formula, add an `aux` to the model", error->message);
    }
    return status;
}

const char *title_of_part(struct canvas *canvas, const char *title, size_t shown, size_t count) {
    struct text text = {.arena = canvas->arena};
    text_add(&text, title);
    if (canvas->style.show_count == 0 && shown < count) {
        text_printf(&text, "; the first %zu of %zu", shown, count);
    }
    return text_string(&text);
}

static bool is_set_by_event(const struct definition *definition, size_t parameter) {
    for (size_t k = 0; k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        for (size_t j = 0; j < event->assignment_count; j++) {
            if (event->assignments[j].to_parameter && event->assignments[j].index == parameter) {
                return true;
            }
        }
    }
    return false;
}

/* What the formula uses that the figure does not know, or NULL. */
static const char *unknown_input(const struct definition *definition, const struct tape *tape,
                                 enum knowledge knowledge) {
    const size_t n = definition->summary.variable_count;
    for (const struct node *step = tape->steps; step < tape->steps + tape->count; step++) {
        if (step->op == OP_PARAMETER && is_set_by_event(definition, step->index)) {
            return "a parameter that an event changes";
        }
        if (step->op == OP_VARIABLE && step->index >= n + INPUT_FIRST_DELAY) {
            return "a delayed value";
        }
        if (step->op == OP_VARIABLE && step->index == n + INPUT_TIME && knowledge == KNOWS_STATE) {
            return "the time";
        }
    }
    return NULL;
}

static ecoepi_status read_quantity(const ecoepi_model *model, enum knowledge knowledge,
                                   struct quantity *quantity, struct arena *arena,
                                   ecoepi_error *error) {
    const ecoepi_model_summary *about = &model->summary;
    quantity->index = find_name(about->variable_names, about->variable_count, quantity->name);
    if (quantity->index < about->variable_count) {
        return ECOEPI_OK;
    }
    quantity->index = find_name(about->auxiliary_names, about->auxiliary_count, quantity->name);
    quantity->kind = QUANTITY_FORMULA;
    if (quantity->index < about->auxiliary_count && knowledge == KNOWS_AUXILIARIES) {
        quantity->kind = QUANTITY_AUXILIARY;
        return ECOEPI_OK;
    }
    struct graph graph = model->definition->graph;
    node_id node = NODE_ZERO;
    if (quantity->index < about->auxiliary_count) {
        node = model->definition->auxiliaries[quantity->index];
    } else {
        const ecoepi_status status = parse_loose_formula(
            model->definition, quantity->name, NAMES_OF_MODEL, &graph, arena, &node, error);
        if (status != ECOEPI_OK && status != ECOEPI_NO_MEMORY && error) {
            error_set(error, status, "in 'show', %s", error->message);
        }
        TRY(status);
    }
    quantity->evaluator = evaluator_create(&graph, &node, 1, model->values, arena);
    TRY(arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    const char *unknown = unknown_input(model->definition, &quantity->evaluator.tape, knowledge);
    if (unknown) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'show' cannot have '%.60s' here, since it uses %s%s", quantity->name, unknown,
                    knowledge == KNOWS_AUXILIARIES ? "; make it an `aux` of the model" : "");
    }
    return ECOEPI_OK;
}

ecoepi_status choose_quantities(struct canvas *canvas, const ecoepi_model *model, size_t usual,
                                enum knowledge knowledge, struct quantities *quantities,
                                ecoepi_error *error) {
    const struct style *style = &canvas->style;
    canvas->used.show = true;
    quantities->count =
        style->show_count > 0 ? style->show_count : size_min(usual, model->summary.variable_count);
    quantities->items = NEW(canvas->arena, struct quantity, quantities->count);
    quantities->inputs = NEW(canvas->arena, double, definition_input_count(model->definition));
    TRY(quantities->items && quantities->inputs ? ECOEPI_OK : OUT_OF_MEMORY(error));
    TRY(ecoepi_model_copy(model, &quantities->model, error));
    for (size_t k = 0; k < quantities->count; k++) {
        quantities->items[k].name =
            style->show_count > 0 ? style->show[k] : model->summary.variable_names[k];
        TRY(read_quantity(model, knowledge, &quantities->items[k], canvas->arena, error));
    }
    return ECOEPI_OK;
}

void release_quantities(struct quantities *quantities) {
    ecoepi_model_free(quantities->model);
}

ecoepi_status vary_quantities(const struct quantities *quantities, const char *const *names,
                              const double *values, size_t count, ecoepi_error *error) {
    bool is_set = false;
    for (size_t k = 0; k < quantities->count; k++) {
        if (quantities->items[k].kind != QUANTITY_FORMULA) {
            continue;
        }
        for (size_t j = 0; j < count && !is_set; j++) {
            size_t index = 0;
            TRY(model_find_value(quantities->model, names[j], &index, error));
            TRY(model_set_value(quantities->model, index, values[j], error));
        }
        is_set = true;
        evaluator_bind(&quantities->items[k].evaluator, quantities->model->values);
    }
    return ECOEPI_OK;
}

void place_quantities(const struct quantities *quantities, struct point position) {
    const size_t n = quantities->model->summary.variable_count;
    quantities->inputs[n + INPUT_X] = position.x;
    quantities->inputs[n + INPUT_Y] = position.y;
}

double quantity_at(const struct quantities *quantities, size_t index, double t,
                   const double *state) {
    const struct quantity *quantity = &quantities->items[index];
    const size_t n = quantities->model->summary.variable_count;
    double value = 0;
    if (quantity->kind == QUANTITY_VARIABLE) {
        return state[quantity->index];
    }
    memmove(quantities->inputs, state, n * sizeof *state);
    quantities->inputs[n + INPUT_TIME] = t;
    evaluate(&quantity->evaluator, quantities->inputs, &value);
    return value;
}
