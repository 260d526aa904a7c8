/* Each measure's tokens are read as a formula of the model. The measure then gives way to a name
 * that stands for one more parameter, and what is left is read as a formula too. */
#include "outcome/formulas.h"

#include "language/formula.h"

enum { MOST_OUTCOMES = 1000 };

static const char *const MEASURE_NAMES[MEASURE_KINDS] = {"peak",  "peak_time", "trough",
                                                         "final", "integral",  "extinction_time"};

struct reader {
    struct outcome_formulas *formulas;
    const struct definition *definition;
    struct symbols *symbols; /* the model's, and the names that stand for r0 and the measures */
    struct diagnostics diagnostics;
    struct arena *scratch;
};

static node_id parse_tokens(struct reader *reader, const struct token *tokens) {
    const struct definition *definition = reader->definition;
    struct parser parser = {.diagnostics = &reader->diagnostics,
                            .symbols = reader->symbols,
                            .variable_count = definition->summary.variable_count,
                            .parameter_count = definition->summary.parameter_count,
                            .graph = &reader->formulas->graph};
    return has_failed(&reader->diagnostics)
               ? NODE_ZERO
               : parse_formula(&parser, (struct formula){tokens, .foreign = true});
}

/* MEASURE_KINDS unless the token begins a measure. */
static enum measure_kind measure_at(const struct token *token) {
    enum measure_kind kind = MEASURE_PEAK;
    if (token->kind != TOKEN_NAME || token[1].kind != TOKEN_OPEN) {
        return MEASURE_KINDS;
    }
    while (kind < MEASURE_KINDS && !equal_ignoring_case(token->name, MEASURE_NAMES[kind])) {
        kind++;
    }
    return kind;
}

/* A model's own r0 or R0 comes first, but only where the case matches. */
static bool is_r0(const struct reader *reader, const struct token *token) {
    const struct symbols *symbols = &reader->definition->symbols;
    return token->kind == TOKEN_NAME && token[1].kind != TOKEN_OPEN &&
           equal_ignoring_case(token->name, "r0") &&
           !symbols_match(symbols, token->name, VALUE_SYMBOLS | SYMBOL_AUXILIARY).exact;
}

/* The name of input `index` after the parameters. No formula can spell it. */
static const char *stand_in(struct reader *reader, size_t index) {
    struct text name = {.arena = reader->scratch};
    text_printf(&name, "(input number %zu)", index);
    if (!symbols_match(reader->symbols, text_string(&name), SYMBOL_DERIVED).exact) {
        const node_id node =
            graph_parameter(&reader->formulas->graph, reader->formulas->parameter_count + index);
        (void)symbols_add(
            reader->symbols,
            (struct symbol){.name = text_string(&name), .kind = SYMBOL_DERIVED, .node = node},
            reader->scratch);
    }
    return text_string(&name);
}

/* The bracket that closes the measure at `token`, or the end. */
static const struct token *find_closing(struct reader *reader, const struct token *token) {
    const struct token *at = token + 2;
    for (size_t depth = 1; at->kind != TOKEN_END; at++) {
        depth += at->kind == TOKEN_OPEN;
        depth -= at->kind == TOKEN_CLOSE;
        if (depth == 0) {
            return at;
        }
        const bool is_own_function =
            at->kind == TOKEN_NAME &&
            match_best(symbols_match(reader->symbols, at->name, SYMBOL_FUNCTION));
        if (is_r0(reader, at) || (measure_at(at) != MEASURE_KINDS && !is_own_function)) {
            report_error(&reader->diagnostics, ECOEPI_BAD_SYNTAX, at->where,
                         "'%s' is known only after the run, so it cannot stand inside %s(...)",
                         at->name, token->name);
        }
    }
    report_error(&reader->diagnostics, ECOEPI_BAD_SYNTAX, at->where, "expected ')'");
    return at;
}

/* Returns its index. */
static size_t add_measure(struct reader *reader, const struct token *token,
                          const struct token *closing) {
    struct outcome_formulas *formulas = reader->formulas;
    struct arena *arena = formulas->graph.arena;
    const size_t count = (size_t)(closing - token) - 2;
    struct token *operand = COPY(reader->scratch, struct token, token + 2, count + 1);
    if (!operand || has_failed(&reader->diagnostics)) {
        return 0;
    }
    operand[count].kind = TOKEN_END;
    struct measure measure = {.kind = measure_at(token), .formula = parse_tokens(reader, operand)};
    for (size_t k = 0; k < formulas->measures.count; k++) {
        const struct measure known = formulas->measures.items[k];
        if (known.kind == measure.kind && known.formula == measure.formula) {
            return k;
        }
    }
    const struct position first = operand->where;
    struct text name = {.arena = arena};
    measure.operand = arena_string(arena, first.source->text + first.offset,
                                   closing->where.offset - first.offset);
    text_printf(&name, "%s(%s)", MEASURE_NAMES[measure.kind],
                measure.operand ? measure.operand : "");
    measure.name = text_string(&name);
    (void)PUSH(arena, formulas->measures, measure);
    return formulas->measures.count - 1;
}

static node_id parse_outcome(struct reader *reader, const struct token *token) {
    LIST(struct token) outer = {0};
    for (; token->kind != TOKEN_END && !has_failed(&reader->diagnostics); token++) {
        struct token kept = *token;
        if (measure_at(token) != MEASURE_KINDS) {
            const struct token *closing = find_closing(reader, token);
            kept.name = stand_in(reader, 1 + add_measure(reader, token, closing));
            token = closing->kind == TOKEN_END ? closing - 1 : closing;
        } else if (is_r0(reader, token)) {
            kept.name = stand_in(reader, 0);
            reader->formulas->uses_r0 = true;
        }
        (void)PUSH(reader->scratch, outer, kept);
    }
    return PUSH(reader->scratch, outer, *token) ? parse_tokens(reader, outer.items) : NODE_ZERO;
}

static void remind_of_grammar(ecoepi_status status, ecoepi_error *error) {
    if (error && ecoepi_status_is_bad_input(status)) {
        const size_t length = strlen(error->message);
        (void)snprintf(error->message + length, sizeof error->message - length,
                       "\nAn outcome is one formula of parameters, r0, peak(F), peak_time(F), "
                       "trough(F), final(F) and integral(F).");
    }
}

static ecoepi_status read_outcome(struct reader *reader, const char *text, size_t index,
                                  ecoepi_error *error) {
    struct outcome_formulas *formulas = reader->formulas;
    struct source source = {.name = "outcome"};
    struct span line;
    REQUIRE(text, error);
    TRY(read_line(text, "an outcome", &source, &line, reader->scratch, error));
    formulas->nodes[index] = parse_outcome(reader, tokenize(line, &reader->diagnostics).tokens);
    formulas->names[index] = arena_string(formulas->graph.arena, source.text, strlen(source.text));
    reader->scratch->failed |= formulas->graph.arena->failed;
    const ecoepi_status status = diagnostics_status(&reader->diagnostics);
    if (status != ECOEPI_OK) {
        remind_of_grammar(status, error);
        return status;
    }
    if (graph_node(&formulas->graph, formulas->nodes[index]).varies) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the outcome '%.200s' changes during the run; put each variable, and t, inside "
                    "a measure such as final(...) or peak(...)",
                    text);
    }
    return ECOEPI_OK;
}

/* New names go in front of the model's, whose lists are copied before they grow. */
static struct symbols *borrow_symbols(const struct symbols *symbols, struct arena *arena) {
    struct symbols *borrowed = COPY(arena, struct symbols, symbols, 1);
    if (borrowed) {
        borrowed->all.capacity = borrowed->all.count;
        for (size_t k = 0; k < VALUE_KINDS; k++) {
            borrowed->ranked[k].capacity = borrowed->ranked[k].count;
        }
    }
    return borrowed;
}

ecoepi_status outcome_formulas_read(struct outcome_formulas *formulas, const ecoepi_model *model,
                                    const char *const *texts, size_t count, struct arena *arena,
                                    ecoepi_error *error) {
    REQUIRE(texts || count == 0, error);
    if (count > MOST_OUTCOMES) {
        return FAIL(error, ECOEPI_TOO_LARGE, "at most %d outcomes can be asked for at once",
                    MOST_OUTCOMES);
    }
    SCRATCH_ARENA(scratch);
    *formulas = (struct outcome_formulas){.count = count,
                                          .names = NEW(arena, const char *, count),
                                          .nodes = NEW(arena, node_id, count),
                                          .parameter_count = model->summary.parameter_count};
    struct reader reader = {formulas,
                            model->definition,
                            borrow_symbols(&model->definition->symbols, &scratch),
                            {.arena = &scratch, .error = error},
                            &scratch};
    if (!reader.symbols || !graph_clone(&formulas->graph, &model->definition->graph, arena)) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < count; k++) {
        TRY(read_outcome(&reader, texts[k], k, error));
    }
    formulas->tape = tape_record(&formulas->graph, formulas->nodes, count, arena);
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

/* A comparison, a min or a max would turn a missing value into a number. */
static void spread_missing(const struct tape *tape, double *values) {
    for (size_t i = 0; i < tape->count; i++) {
        const struct node *step = &tape->steps[i];
        if (step->op == OP_SELECT) {
            const double condition = values[step->operand[0]];
            values[i] = isnan(condition) ? NAN : values[step->operand[condition != 0 ? 1 : 2]];
            continue;
        }
        for (size_t k = 0; k < op_arity(step->op); k++) {
            if (isnan(values[step->operand[k]])) {
                values[i] = NAN;
            }
        }
    }
}

void outcome_formulas_evaluate(const struct outcome_formulas *formulas, const double *parameters,
                               double r0, const double *measures, double *work, double *outcomes) {
    const size_t count = formulas->parameter_count;
    double *values = work + outcome_input_count(formulas);
    for (size_t p = 0; p < count; p++) {
        work[p] = parameters[p];
    }
    work[count] = r0;
    for (size_t k = 0; k < formulas->measures.count; k++) {
        work[count + 1 + k] = measures[k];
    }
    tape_bind(&formulas->tape, work, values);
    spread_missing(&formulas->tape, values);
    tape_run(&formulas->tape, NULL, values, outcomes);
}
