/* Each measure's tokens are read as a formula of the model. The measure then gives way to a name
 * that stands for one more parameter, and what is left is read as a formula too. */
#include "outcome/formulas.h"

#include "model/stand_ins.h"

enum { MOST_OUTCOMES = 1000 };

static const char *const MEASURE_NAMES[MEASURE_KINDS] = {"peak",  "peak_time", "trough",
                                                         "final", "integral",  "extinction_time"};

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
static bool is_r0(const struct call_reader *reader, const struct token *token) {
    const struct symbols *symbols = &reader->definition->symbols;
    return token->kind == TOKEN_NAME && token[1].kind != TOKEN_OPEN &&
           equal_ignoring_case(token->name, "r0") &&
           !symbols_match(symbols, token->name, VALUE_SYMBOLS | SYMBOL_AUXILIARY).exact;
}

static void refuse_nesting(struct call_reader *reader, const struct token *call,
                           const struct token *closing) {
    for (const struct token *at = call + 2; at < closing; at++) {
        const bool is_own_function =
            at->kind == TOKEN_NAME &&
            match_best(symbols_match(reader->symbols, at->name, SYMBOL_FUNCTION));
        if (is_r0(reader, at) || (measure_at(at) != MEASURE_KINDS && !is_own_function)) {
            report_error(&reader->diagnostics, ECOEPI_BAD_SYNTAX, at->where,
                         "'%s' is known only after the run, so it cannot stand inside %s(...)",
                         at->name, call->name);
        }
    }
}

/* Returns its index. */
static size_t add_measure(struct outcome_formulas *formulas, struct call_reader *reader,
                          const struct token *call, const struct token *closing) {
    struct arena *arena = formulas->graph.arena;
    refuse_nesting(reader, call, closing);
    struct measure measure = {.kind = measure_at(call),
                              .formula = read_operand(reader, call, closing)};
    if (has_failed(&reader->diagnostics)) {
        return 0;
    }
    for (size_t k = 0; k < formulas->measures.count; k++) {
        const struct measure known = formulas->measures.items[k];
        if (known.kind == measure.kind && known.formula == measure.formula) {
            return k;
        }
    }
    const struct position first = call[2].where;
    struct text name = {.arena = arena};
    measure.operand = arena_string(arena, first.source->text + first.offset,
                                   closing->where.offset - first.offset);
    text_printf(&name, "%s(%s)", MEASURE_NAMES[measure.kind],
                measure.operand ? measure.operand : "");
    measure.name = text_string(&name);
    (void)PUSH(arena, formulas->measures, measure);
    return formulas->measures.count - 1;
}

static node_id parse_outcome(struct outcome_formulas *formulas, struct call_reader *reader,
                             const struct token *token) {
    const size_t r0 = formulas->parameter_count;
    LIST(struct token) outer = {0};
    for (; token->kind != TOKEN_END && !has_failed(&reader->diagnostics); token++) {
        struct token kept = *token;
        if (measure_at(token) != MEASURE_KINDS) {
            const struct token *closing = closing_bracket(reader, token);
            const size_t index = add_measure(formulas, reader, token, closing);
            kept.name = stand_in_for(reader, graph_parameter(&formulas->graph, r0 + 1 + index));
            token = closing;
        } else if (is_r0(reader, token)) {
            kept.name = stand_in_for(reader, graph_parameter(&formulas->graph, r0));
            formulas->uses_r0 = true;
        }
        (void)PUSH(reader->scratch, outer, kept);
    }
    return PUSH(reader->scratch, outer, *token) ? read_tokens(reader, outer.items) : NODE_ZERO;
}

static void remind_of_grammar(ecoepi_status status, ecoepi_error *error) {
    if (error && ecoepi_status_is_bad_input(status)) {
        const size_t length = strlen(error->message);
        (void)snprintf(error->message + length, sizeof error->message - length,
                       "\nAn outcome is one formula of parameters, r0, peak(F), peak_time(F), "
                       "trough(F), final(F) and integral(F).");
    }
}

static ecoepi_status read_outcome(struct outcome_formulas *formulas, struct call_reader *reader,
                                  const char *text, size_t index, ecoepi_error *error) {
    struct source source = {.name = "outcome"};
    struct span line;
    REQUIRE(text, error);
    TRY(read_line(text, "an outcome", &source, &line, reader->scratch, error));
    formulas->nodes[index] =
        parse_outcome(formulas, reader, tokenize(line, &reader->diagnostics).tokens);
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
    struct call_reader reader =
        call_reader_begin(model->definition, &formulas->graph, &scratch, error);
    if (!reader.symbols || !graph_clone(&formulas->graph, &model->definition->graph, arena)) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < count; k++) {
        TRY(read_outcome(formulas, &reader, texts[k], k, error));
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
