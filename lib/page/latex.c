/* A model's equations and its Jacobian, as LaTeX. */
#include "io/latex.h"

#include "io/file.h"
#include "model/writer.h"
#include "page/mathml.h"
#include "platform/float_mode.h"
#include "report/by_hand.h"

#include <ecoepi/report.h>
#include <string.h>

/* A matrix with more columns, or with more characters in a row of formulas, is too wide for a page,
 * so its entries are listed. */
enum { MOST_COLUMNS = 8, WIDEST_ROW = 130, MOST_LATEX_VARIABLES = 200 };

struct sheet {
    const ecoepi_model *model;
    struct arena *arena;
    struct text text;
    size_t lines; /* in the present display */
};

static void add_markup(struct sheet *sheet, const char *markup) {
    if (markup && !sheet->arena->failed) {
        add_mathml_as_latex(&sheet->text, markup);
    }
}

static void add_formula(struct sheet *sheet, const char *formula) {
    add_markup(sheet, typeset_text(formula, sheet->arena));
}

static void begin_line(struct sheet *sheet) {
    text_add(&sheet->text, sheet->lines++ > 0 ? " \\\\\n  " : "\\begin{align*}\n  ");
}

static void end_display(struct sheet *sheet) {
    text_add(&sheet->text, sheet->lines > 0 ? "\n\\end{align*}\n" : "");
    sheet->lines = 0;
}

static ecoepi_status add_definitions(struct sheet *sheet, unsigned kinds, ecoepi_error *error) {
    const struct symbols *symbols = &sheet->model->definition->symbols;
    for (size_t k = 0; k < symbols->all.count; k++) {
        const struct symbol *symbol = symbols->all.items[k];
        if (!(symbol->kind & kinds)) {
            continue;
        }
        const struct equation equation = typeset_equation(sheet->model, symbol, sheet->arena);
        TRY(sheet->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
        if (!equation.right) {
            return FAIL(error, ECOEPI_UNSUPPORTED,
                        "the formula of '%s' is too long to typeset; give its parts names",
                        symbol->name);
        }
        begin_line(sheet);
        add_markup(sheet, equation.left);
        text_add(&sheet->text, " &= ");
        add_markup(sheet, equation.right);
    }
    return ECOEPI_OK;
}

/* By rows; the columns are all inputs of the graph, of which the time and position are unused. */
struct jacobian {
    size_t rows, columns;
    const char **inputs, **entries;
    struct text parts; /* `name=formula` lines that long entries use */
};

static struct jacobian find_jacobian(const ecoepi_model *model, struct arena *arena) {
    const struct definition *definition = model->definition;
    const size_t n = model->summary.variable_count;
    const size_t columns = definition_input_count(definition);
    struct jacobian jacobian = {n,
                                columns,
                                NEW(arena, const char *, columns),
                                NEW(arena, const char *, n *columns),
                                {.arena = arena}};
    struct graph graph;
    if (arena->failed || !graph_clone(&graph, &definition->graph, arena)) {
        return jacobian;
    }
    for (size_t j = 0; j < columns; j++) {
        jacobian.inputs[j] = formula_text(model, &graph, graph_variable(&graph, j), arena);
    }
    const node_id *rates = model->summary.is_map ? definition->updates : definition->rates;
    struct spelling spelling = {model->summary.parameter_names, jacobian.inputs, &jacobian.parts,
                                "part_", 0};
    struct hand hand = {.graph = &graph, .spelling = &spelling};
    for (size_t k = 0; k < n * columns && !arena->failed; k++) {
        const size_t j = k % columns;
        jacobian.entries[k] =
            j < n || j >= n + INPUT_FIRST_DELAY
                ? derivative_by_hand(&hand, rates[k / columns], graph_variable(&graph, j))
                : "0";
    }
    return jacobian;
}

static bool fits_a_page(const struct jacobian *jacobian) {
    size_t width = 0;
    for (size_t j = 0; j < jacobian->rows; j++) {
        size_t widest = 0;
        for (size_t i = 0; i < jacobian->rows; i++) {
            widest = size_max(widest, strlen(jacobian->entries[i * jacobian->columns + j]));
        }
        width += widest;
    }
    return jacobian->rows <= MOST_COLUMNS && width <= WIDEST_ROW;
}

static void add_matrix(struct sheet *sheet, const struct jacobian *jacobian) {
    text_add(&sheet->text, "\\[\n  J = \\begin{pmatrix}\n");
    for (size_t i = 0; i < jacobian->rows; i++) {
        for (size_t j = 0; j < jacobian->rows; j++) {
            text_add(&sheet->text, j > 0 ? " & " : "    ");
            add_formula(sheet, jacobian->entries[i * jacobian->columns + j]);
        }
        text_add(&sheet->text, i + 1 < jacobian->rows ? " \\\\\n" : "\n");
    }
    text_add(&sheet->text, "  \\end{pmatrix}\n\\]\n");
}

/* Those that are not zero, in some of the columns. */
static void add_entries(struct sheet *sheet, const struct jacobian *jacobian, size_t first,
                        size_t end) {
    for (size_t i = 0; i < jacobian->rows; i++) {
        for (size_t j = first; j < end; j++) {
            const char *entry = jacobian->entries[i * jacobian->columns + j];
            if (strcmp(entry, "0") != 0) {
                begin_line(sheet);
                text_add(&sheet->text, "\\frac{\\partial {");
                add_formula(sheet, jacobian->inputs[i]);
                text_add(&sheet->text,
                         sheet->model->summary.is_map ? "}(t+1)}{\\partial " : "}'}{\\partial ");
                add_formula(sheet, jacobian->inputs[j]);
                text_add(&sheet->text, "} &= ");
                add_formula(sheet, entry);
            }
        }
    }
}

static void add_parts(struct sheet *sheet, char *lines) {
    for (char *line = lines; line && *line;) {
        char *equals = strchr(line, '=');
        char *end = strchr(line, '\n');
        *equals = *end = '\0';
        begin_line(sheet);
        add_formula(sheet, line);
        text_add(&sheet->text, " &= ");
        add_formula(sheet, equals + 1);
        line = end + 1;
    }
}

static void add_jacobian(struct sheet *sheet) {
    const struct jacobian jacobian = find_jacobian(sheet->model, sheet->arena);
    if (sheet->arena->failed) {
        return;
    }
    if (fits_a_page(&jacobian)) {
        text_add(&sheet->text,
                 "% The Jacobian, with the variables in the order of the equations\n");
        add_matrix(sheet, &jacobian);
    } else {
        text_add(&sheet->text, "% The entries of the Jacobian that are not zero\n");
        add_entries(sheet, &jacobian, 0, jacobian.rows);
    }
    add_entries(sheet, &jacobian, jacobian.rows + INPUT_FIRST_DELAY, jacobian.columns);
    add_parts(sheet, jacobian.parts.items);
    end_display(sheet);
}

ecoepi_status ecoepi_model_write_latex(const ecoepi_model *model, FILE *stream,
                                       ecoepi_error *error) {
    REQUIRE(model, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    TRY(model_admit(model, ANALYSIS_EQUATIONS, error));
    if (model->summary.variable_count > MOST_LATEX_VARIABLES) {
        return FAIL(error, ECOEPI_UNSUPPORTED, "up to %d equations are typeset, and '%s' has %zu",
                    MOST_LATEX_VARIABLES, model->summary.name, model->summary.variable_count);
    }
    SCRATCH_ARENA(arena);
    struct sheet sheet = {model, &arena, {.arena = &arena}, 0};
    const bool has_more = model->definition->events.count > 0 || model->definition->diffusion;
    text_printf(&sheet.text, "%% The equations%s; for \\usepackage{amsmath}\n",
                has_more ? ", without events and movement" : "");
    TRY(add_definitions(&sheet, SYMBOL_VARIABLE, error));
    TRY(add_definitions(&sheet, SYMBOL_FUNCTION | SYMBOL_FIXED | SYMBOL_DERIVED | SYMBOL_AUXILIARY,
                        error));
    end_display(&sheet);
    add_jacobian(&sheet);
    return stream_write(stream, &sheet.text, error);
}
