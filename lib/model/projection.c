/* A model with some variables fixed. A text model is written out and read again; a callback model
 * is wrapped. */
#include "model/writer.h"
#include "platform/float_mode.h"

struct wrapper {
    const struct definition *whole;
    const bool *fixed;
};

static int projected_rates(double t, const double *state, const double *parameters, double *rates,
                           void *user) {
    const struct wrapper *wrapper = user;
    const ecoepi_model_summary *whole = &wrapper->whole->summary;
    SCRATCH_ARENA(arena);
    double *full = NEW(&arena, double, 2 * whole->variable_count);
    if (!full) {
        return ECOEPI_NO_MEMORY;
    }
    const double *held = parameters + whole->parameter_count;
    for (size_t i = 0; i < whole->variable_count; i++) {
        full[i] = wrapper->fixed[i] ? *held++ : *state++;
    }
    const int code = wrapper->whole->callbacks.rates(
        t, full, parameters, full + whole->variable_count, wrapper->whole->callbacks.user);
    for (size_t i = 0; i < whole->variable_count; i++) {
        if (!wrapper->fixed[i]) {
            *rates++ = full[whole->variable_count + i];
        }
    }
    return code;
}

static ecoepi_status wrap(const ecoepi_model *model, const double *fixed, const char *name,
                          ecoepi_model **projection, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct text lists[LIST_COUNT] = {
        {.arena = &arena}, {.arena = &arena}, {.arena = &arena}, {.arena = &arena}};
    write_declarations(model, fixed, lists);
    const ecoepi_callbacks callbacks = {sizeof callbacks,
                                        lists[LIST_VARIABLES].items,
                                        lists[LIST_PARAMETERS].items,
                                        lists[LIST_DIFFUSION].items,
                                        projected_rates,
                                        .name = name,
                                        .cross_diffusion = lists[LIST_CROSS_DIFFUSION].items};
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ecoepi_model_define(&callbacks, projection, error));
    struct definition *made = (*projection)->definition;
    bool *is_fixed = NEW(&made->arena, bool, model->summary.variable_count);
    const struct wrapper wrapper = {model->definition, is_fixed};
    made->callbacks.user = COPY(&made->arena, struct wrapper, &wrapper, 1);
    made->parent = model->definition;
    atomic_fetch_add(&model->definition->references, 1);
    if (made->arena.failed) {
        ecoepi_model_free(*projection);
        *projection = NULL;
        return OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        is_fixed[i] = !isnan(fixed[i]);
    }
    return ECOEPI_OK;
}

static ecoepi_status rewrite(const ecoepi_model *model, const double *fixed, const char *name,
                             ecoepi_model **projection, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    struct definition *made = NULL;
    write_model(model, fixed, &text);
    TRY(arena.failed ? OUT_OF_MEMORY(error)
                     : definition_read(text.items, text.count, name, NULL, &made, error));
    made->summary.warning_count = 0; /* they would be about a text that no one wrote */
    return model_create(made, projection, error);
}

ecoepi_status model_project(const ecoepi_model *model, const double *fixed,
                            ecoepi_model **projection, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct text name = {.arena = &arena};
    size_t count = 0;
    text_add(&name, model->summary.name);
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        if (!isnan(fixed[i])) {
            text_printf(&name, "%s%s = %s", count++ > 0 ? ", " : " at ",
                        model->summary.variable_names[i], SHOWN(fixed[i]));
        }
    }
    if (count == model->summary.variable_count) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "a projection must leave at least one variable of '%s' free",
                    model->summary.name);
    }
    TRY(arena.failed ? OUT_OF_MEMORY(error)
                     : (definition_has_graph(model->definition) ? rewrite : wrap)(
                           model, fixed, name.items, projection, error));
    (*projection)->summary.backend = model->summary.backend;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_model_project(const ecoepi_model *model, const char *const *variables,
                                   const double *values, size_t count, ecoepi_model **projection,
                                   ecoepi_error *error) {
    REQUIRE(projection, error);
    *projection = NULL;
    REQUIRE(model, error);
    REQUIRE(count == 0 || (variables && values), error);
    DEFAULT_FLOAT_MODE;
    TRY(require_finite(values, count, "the fixed values", error));
    SCRATCH_ARENA(arena);
    double *fixed = NEW(&arena, double, model->summary.variable_count);
    if (!fixed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        fixed[i] = NAN;
    }
    for (size_t k = 0; k < count; k++) {
        size_t i = 0;
        TRY(ecoepi_model_find_variable(model, variables[k], &i, error));
        fixed[i] = values[k];
    }
    return model_project(model, fixed, projection, error);
}
