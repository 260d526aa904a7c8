#include "model/model.h"

#include "model/formula.h"
#include "platform/float_mode.h"

static size_t value_count(const ecoepi_model *model) {
    return model->definition->defaults.output_count;
}

static void follow_formulas(ecoepi_model *model) {
    const struct tape *tape = &model->definition->defaults;
    for (size_t pass = 0; pass < model->definition->default_passes; pass++) {
        tape_bind(tape, model->values, model->work);
        for (size_t i = 0; i < tape->output_count; i++) {
            if (!model->is_set[i]) {
                model->values[i] = model->work[tape->outputs[i]];
            }
        }
    }
}

void model_copy_values(ecoepi_model *to, const ecoepi_model *from) {
    memcpy(to->values, from->values, value_count(from) * sizeof *to->values);
    memcpy(to->is_set, from->is_set, value_count(from) * sizeof *to->is_set);
}

const char *model_value_name(const ecoepi_model *model, size_t index) {
    const ecoepi_model_summary *summary = &model->summary;
    return index < summary->parameter_count
               ? summary->parameter_names[index]
               : summary->variable_names[index - summary->parameter_count];
}

ecoepi_status model_require_free(const ecoepi_model *model, size_t parameter, ecoepi_error *error) {
    for (size_t k = 0; k < model->definition->pinned.count; k++) {
        const struct pinned_parameter pinned = model->definition->pinned.items[k];
        if (pinned.index == parameter && pinned.keeps_time_out) {
            return FAIL(error, ECOEPI_UNSUPPORTED,
                        "'%s' cannot be varied here, since it decides how the model changes with "
                        "time; map its regimes instead",
                        model_value_name(model, parameter));
        }
        if (pinned.index == parameter) {
            return FAIL(error, ECOEPI_UNSUPPORTED,
                        "'%s' shapes a sum, a shift or a recursion, so it must stay %s; change it "
                        "in the model's text",
                        model_value_name(model, parameter), SHOWN(pinned.value));
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status check_values(const ecoepi_model *model, ecoepi_error *error) {
    const ecoepi_model_summary *summary = &model->summary;
    for (size_t i = 0; i < summary->parameter_count + summary->variable_count; i++) {
        const bool parameter = i < summary->parameter_count;
        if (!isfinite(model->values[i])) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "the %s '%s' must be finite, but is %s",
                        parameter ? "parameter" : "initial value of", model_value_name(model, i),
                        SHOWN(model->values[i]));
        }
    }
    for (size_t k = 0; k < model->definition->pinned.count; k++) {
        const struct pinned_parameter pinned = model->definition->pinned.items[k];
        if (model->values[pinned.index] != pinned.value) {
            return model_require_free(model, pinned.index, error);
        }
    }
    return ECOEPI_OK;
}

static ecoepi_model *allocate(struct definition *definition) {
    SCRATCH_ARENA(arena);
    const size_t count = definition->defaults.output_count;
    ecoepi_model *model = NEW(&arena, ecoepi_model, 1);
    double *values = NEW(&arena, double, count);
    bool *is_set = NEW(&arena, bool, count);
    double *work = NEW(&arena, double, definition->defaults.count);
    if (arena.failed) {
        return NULL;
    }
    *model =
        (ecoepi_model){arena_take(&arena), definition, definition->summary, values, is_set, work};
    ecoepi_model_summary *summary = &model->summary;
    summary->parameters = values;
    summary->initial = values + summary->parameter_count;
    summary->diffusion = definition->diffusion ? summary->initial + summary->variable_count : NULL;
    return model;
}

ecoepi_status model_create(struct definition *definition, ecoepi_model **model,
                           ecoepi_error *error) {
    ecoepi_model *made = allocate(definition);
    if (!made) {
        definition_release(definition);
        return OUT_OF_MEMORY(error);
    }
    follow_formulas(made);
    ecoepi_status status = check_values(made, error);
    if (status == ECOEPI_OK) {
        status = ecoepi_model_set_backend(made, ECOEPI_BACKEND_AUTO, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_model_free(made);
        return status;
    }
    *model = made;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_model_copy(const ecoepi_model *model, ecoepi_model **copy,
                                ecoepi_error *error) {
    REQUIRE(copy, error);
    *copy = NULL;
    REQUIRE(model, error);
    ecoepi_model *made = allocate(model->definition);
    if (!made) {
        return OUT_OF_MEMORY(error);
    }
    atomic_fetch_add(&model->definition->references, 1);
    model_copy_values(made, model);
    made->summary.backend = model->summary.backend;
    *copy = made;
    return ECOEPI_OK;
}

void ecoepi_model_free(ecoepi_model *model) {
    if (model) {
        definition_release(model->definition);
        arena_free(model->arena);
    }
}

const ecoepi_model_summary *ecoepi_model_get_summary(const ecoepi_model *model) {
    return model ? &model->summary : NULL;
}

ecoepi_status model_set_value(ecoepi_model *model, size_t index, double value,
                              ecoepi_error *error) {
    const double old_value = model->values[index];
    const bool was_set = model->is_set[index];
    model->values[index] = value;
    model->is_set[index] = true;
    follow_formulas(model);
    const ecoepi_status status = check_values(model, error);
    if (status != ECOEPI_OK) {
        model->values[index] = old_value;
        model->is_set[index] = was_set;
        follow_formulas(model);
    }
    return status;
}

void model_set_start(ecoepi_model *model, const double *state) {
    const size_t first = model->summary.parameter_count;
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        model->values[first + i] = state[i];
        model->is_set[first + i] = true;
    }
}

ecoepi_status ecoepi_model_find_variable(const ecoepi_model *model, const char *name, size_t *index,
                                         ecoepi_error *error) {
    REQUIRE(model, error);
    REQUIRE(name, error);
    REQUIRE(index, error);
    return symbols_find(&model->definition->symbols, name, SYMBOL_VARIABLE, index, error);
}

ecoepi_status ecoepi_model_find_parameter(const ecoepi_model *model, const char *name,
                                          size_t *index, ecoepi_error *error) {
    REQUIRE(model, error);
    REQUIRE(name, error);
    REQUIRE(index, error);
    return symbols_find(&model->definition->symbols, name, SYMBOL_PARAMETER, index, error);
}

ecoepi_status ecoepi_model_set(ecoepi_model *model, const char *parameter, double value,
                               ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    size_t index = 0;
    TRY(ecoepi_model_find_parameter(model, parameter, &index, error));
    return model_set_value(model, index, value, error);
}

ecoepi_status ecoepi_model_set_initial(ecoepi_model *model, const char *variable, double value,
                                       ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    size_t index = 0;
    TRY(ecoepi_model_find_variable(model, variable, &index, error));
    return model_set_value(model, model->summary.parameter_count + index, value, error);
}

ecoepi_status ecoepi_model_set_backend(ecoepi_model *model, ecoepi_backend backend,
                                       ecoepi_error *error) {
    REQUIRE(model, error);
    return backend_resolve(backend, &model->summary.backend, error);
}

ecoepi_status ecoepi_model_evaluate(const ecoepi_model *model, const char *formula, double *value,
                                    ecoepi_error *error) {
    REQUIRE(model, error);
    REQUIRE(formula, error);
    REQUIRE(value, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct graph graph;
    node_id node = NODE_ZERO;
    TRY(parse_loose_formula(model->definition, formula, NAMES_OF_MODEL, &graph, &arena, &node,
                            error));
    if (graph_node(&graph, node).varies) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%.200s' may depend on parameters only, not on t or the variables", formula);
    }
    const struct evaluator evaluator = evaluator_create(&graph, &node, 1, model->values, &arena);
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    evaluate(&evaluator, NULL, value);
    if (!isfinite(*value)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "'%.200s' is %s, not a finite number", formula,
                    SHOWN(*value));
    }
    return ECOEPI_OK;
}

ecoepi_status model_find_value(const ecoepi_model *model, const char *name, size_t *index,
                               ecoepi_error *error) {
    REQUIRE(name, error);
    const struct symbol *symbol = match_best(
        symbols_match(&model->definition->symbols, name, SYMBOL_VARIABLE | SYMBOL_PARAMETER));
    if (symbol && symbol->kind == SYMBOL_VARIABLE) {
        *index = model->summary.parameter_count + symbol->index;
        return ECOEPI_OK;
    }
    return ecoepi_model_find_parameter(model, name, index, error);
}

ecoepi_status model_find_values(const ecoepi_model *model, const char *const *names, size_t count,
                                size_t *indices, ecoepi_error *error) {
    for (size_t j = 0; j < count; j++) {
        TRY(model_find_value(model, names[j], &indices[j], error));
        for (size_t k = 0; k < j; k++) {
            if (indices[k] == indices[j]) {
                return FAIL(error, ECOEPI_BAD_ARGUMENT, "'%s' is named twice",
                            model_value_name(model, indices[j]));
            }
        }
    }
    return ECOEPI_OK;
}

ecoepi_status model_read_ranges(const ecoepi_model *model, const ecoepi_range *ranges, size_t count,
                                bool sampled, size_t *indices, ecoepi_error *error) {
    if (count != 1 && count != 2) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "one range or two are needed, not %zu", count);
    }
    TRY(model_find_values(model, (const char *[]){ranges[0].name, ranges[count - 1].name}, count,
                          indices, error));
    for (size_t k = 0; k < count; k++) {
        const ecoepi_range *range = &ranges[k];
        TRY(sampled ? ECOEPI_OK
                    : ecoepi_model_find_parameter(model, range->name, &indices[k], error));
        if (!isfinite(range->high - range->low) ||
            !(range->low < range->high || (sampled && range->count == 1)) ||
            (sampled && (range->count == 0 || range->count > UINT32_MAX))) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "the range of '%s' from %s to %s is empty or too large; it must rise",
                        range->name, SHOWN(range->low), SHOWN(range->high));
        }
    }
    return ECOEPI_OK;
}
