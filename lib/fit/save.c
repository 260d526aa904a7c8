/* The fitted model's text. The values that were set replace those in the model's own text, so that
 * its comments, flows and names stay. If that does not read back to the same values, as where one
 * line declares a whole array, the model is written as plain equations. */
#include "fit/fitting.h"
#include "io/file.h"
#include "language/statements.h"
#include "platform/float_mode.h"

#include <stdlib.h>

struct edit {
    uint32_t from, to;
    double value;
};

struct editor {
    const ecoepi_model *model;
    struct outline outline;
    LIST(struct edit) edits;
    struct text added; /* statements for the starts that the text lacks */
    struct arena *arena;
};

static void replace(struct editor *editor, struct formula formula, double value) {
    const struct token *end = formula.tokens;
    while (end->kind != TOKEN_END) {
        end++;
    }
    (void)PUSH(editor->arena, editor->edits,
               ((struct edit){formula.tokens->where.offset, end->where.offset, value}));
}

/* A constant history follows the start. */
static void edit_start(struct editor *editor, size_t variable) {
    const struct definition *definition = editor->model->definition;
    const char *name = definition->summary.variable_names[variable];
    const double value = editor->model->summary.initial[variable];
    const bool history_varies =
        graph_node(&definition->graph, definition->history[variable]).varies;
    bool has_start = false;
    bool has_history = history_varies || definition->delays.count == 0;
    for (size_t k = 0; k < editor->outline.starts.count; k++) {
        const struct setting *setting = &editor->outline.starts.items[k];
        size_t target = 0;
        if (symbols_find(editor->outline.symbols, setting->name, SYMBOL_VARIABLE, &target, NULL) ||
            target != variable) {
            continue;
        }
        has_start = !(setting->is_history && history_varies);
        has_history |= setting->is_history;
        if (has_start) {
            replace(editor, setting->formula, value);
        }
    }
    if (!has_start || !has_history) {
        text_printf(&editor->added, has_history ? "init %s=%s\n" : "%s(0)=%s\n", name,
                    number_format_exact(value).text);
    }
}

static int compare_edits(const void *left, const void *right) {
    const struct edit *a = left;
    const struct edit *b = right;
    return (a->from > b->from) - (a->from < b->from);
}

/* Where the line `done` begins, or else the end. */
static size_t end_of_statements(const char *text) {
    const char *line = text;
    while (*line && !has_prefix(line + strspn(line, " \t"), "done")) {
        line += strcspn(line, "\n");
        line += *line == '\n';
    }
    return (size_t)(line - text);
}

static void apply_edits(const struct editor *editor, const char *original, struct text *text) {
    size_t copied = 0;
    for (size_t k = 0; k < editor->edits.count; k++) {
        const struct edit edit = editor->edits.items[k];
        if (edit.from >= copied && edit.to >= edit.from) {
            text_append(text, original + copied, edit.from - copied);
            text_add(text, number_format_exact(edit.value).text);
            copied = edit.to;
        }
    }
    const size_t end = size_max(copied, end_of_statements(original));
    text_append(text, original + copied, end - copied);
    text_add(text, end > 0 && original[end - 1] == '\n' ? "" : "\n");
    text_printf(text, "%s%s", text_string(&editor->added), original + end);
}

static void edit_text(const ecoepi_model *model, struct text *text) {
    const struct source source = {model->summary.name, model->definition->whole_text};
    struct arena *arena = text->arena;
    struct editor editor = {
        model,
        {.diagnostics = {.arena = arena}, .symbols = NEW(arena, struct symbols, 1)},
        .added.arena = arena,
        .arena = arena};
    if (arena->failed) {
        return;
    }
    read_statements(&source, &editor.outline);
    for (size_t p = 0; p < model->summary.parameter_count; p++) {
        const struct symbol *symbol = symbols_ranked(editor.outline.symbols, SYMBOL_PARAMETER, p);
        if (symbol && model->is_set[p] && !has_failed(&editor.outline.diagnostics)) {
            replace(&editor, symbol->formula, model->values[p]);
        }
    }
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        if (model->is_set[model->summary.parameter_count + i] &&
            !has_failed(&editor.outline.diagnostics)) {
            edit_start(&editor, i);
        }
    }
    if (editor.edits.count > 0) {
        qsort(editor.edits.items, editor.edits.count, sizeof *editor.edits.items, compare_edits);
    }
    apply_edits(&editor, source.text, text);
}

static bool reads_back(const ecoepi_model *model, const struct text *text) {
    ecoepi_model *again = NULL;
    const ecoepi_status status = ecoepi_model_parse(text_string(text), &again, NULL);
    const size_t count = model->summary.parameter_count + model->summary.variable_count;
    bool same = status == ECOEPI_OK &&
                again->summary.parameter_count + again->summary.variable_count == count;
    for (size_t i = 0; i < count && same; i++) {
        same = again->values[i] == model->values[i];
    }
    text->arena->failed |= status == ECOEPI_NO_MEMORY;
    ecoepi_model_free(again);
    return same;
}

static ecoepi_status write_model(const ecoepi_model *model, struct text *text,
                                 ecoepi_error *error) {
    edit_text(model, text);
    if (!reads_back(model, text)) {
        ecoepi_model *restated = NULL;
        TRY(model_restate(model, false, &restated, error));
        text->count = 0;
        text_add(text, restated->summary.text);
        ecoepi_model_free(restated);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_fit_save(const ecoepi_fit *fit, const char *path, ecoepi_error *error) {
    REQUIRE(fit, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_fit_summary *summary = &fit->summary;
    if (!definition_has_graph(fit->model->definition)) {
        return FAIL(error, ECOEPI_UNSUPPORTED, "a callback model has no text to save");
    }
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    TRY(write_model(fit->model, &text, error));
    text_add(&text,
             text.count > 0 && text.items[text.count - 1] == '\n' ? "# Fitted" : "\n# Fitted");
    for (size_t j = 0; j < summary->unknown_count; j++) {
        text_printf(&text, "%s %s", j > 0 ? "," : "", fit->problem.scalings[j].name);
    }
    text_printf(&text, " to %.*s with %s errors; log-likelihood %s.\n",
                (int)strcspn(summary->data_name, "\r\n"), summary->data_name,
                ecoepi_distribution_name(summary->distribution),
                number_format(summary->loglik, 7).text);
    for (size_t k = 0; k < summary->finding_count; k++) {
        text_printf(&text, "# %.*s\n", (int)strcspn(summary->findings[k], "\r\n"),
                    summary->findings[k]);
    }
    return file_write(path, &text, error);
}
