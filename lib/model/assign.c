/* Setting a model's values from a list. */

#include "language/items.h"
#include "model/model.h"
#include "platform/float_mode.h"

static ecoepi_status assign_each(ecoepi_model *model, const char *list, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct source source = {.name = "list"};
    struct diagnostics diagnostics = {.arena = &arena, .error = error};
    struct span rest;
    TRY(read_line(list, "a list of values", &source, &rest, &arena, error));
    for (struct item item; !arena.failed && next_item(&rest, &item, &diagnostics);) {
        const char *formula = arena_string(&arena, item.value.text, item.value.length);
        size_t index = 0;
        double value = 0;
        TRY(formula ? ECOEPI_OK : OUT_OF_MEMORY(error));
        TRY(model_find_value(model, item.name, &index, error));
        TRY(*formula ? ecoepi_model_evaluate(model, formula, &value, error)
                     : FAIL(error, ECOEPI_BAD_SYNTAX, "'%s' needs a value, as in a=1", item.name));
        TRY(model_set_value(model, index, value, error));
    }
    return diagnostics_status(&diagnostics);
}

ecoepi_status ecoepi_model_assign(ecoepi_model *model, const char *list, ecoepi_error *error) {
    REQUIRE(list, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_model *draft = NULL;
    TRY(ecoepi_model_copy(model, &draft, error));
    const ecoepi_status status = assign_each(draft, list, error);
    if (status == ECOEPI_OK) {
        model_copy_values(model, draft);
    }
    ecoepi_model_free(draft);
    return status;
}
