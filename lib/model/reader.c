/* The second pass over a model's text: with every name known, formulas become the graph. */
#include "language/encoding.h"
#include "language/formula.h"
#include "language/statements.h"
#include "model/builder.h"
#include "model/remarks.h"
#include "model/tables.h"
#include "model/writer.h"

struct reader {
    struct definition *definition;
    struct outline outline;
    struct parser parser;
    struct arena *arena;
    uint8_t *starts; /* per variable, a set of enum start_given */
};

static const char *first_comment(const char *text, struct arena *arena) {
    for (text += strspn(text, " \t\n"); *text == '#'; text += strspn(text, " \t\n")) {
        text += strspn(text, "# \t");
        const size_t length = strcspn(text, "\n");
        if (length > 0) {
            return arena_string(arena, text, length);
        }
    }
    return "";
}

static node_id require_uniform(struct reader *reader, node_id node, struct position where,
                               const char *what) {
    if (graph_node(&reader->definition->graph, node).varies) {
        report_error(&reader->outline.diagnostics, ECOEPI_BAD_SYNTAX, where,
                     "%s may depend on parameters only, not on t or the variables", what);
        return NODE_ZERO;
    }
    return node;
}

/* NaN and inf may be names too, and an auxiliary with no formula may name a quantity. */
static void resolve_missing(struct reader *reader, struct symbol *symbol) {
    struct diagnostics *diagnostics = &reader->outline.diagnostics;
    const struct token *token = symbol->formula.tokens;
    const bool named = token->name && match_best(symbols_match(&reader->definition->symbols,
                                                               token->name, VALUE_SYMBOLS));
    if (symbol->kind == SYMBOL_AUXILIARY && named) {
        report_note(diagnostics, symbol->where,
                    "this output has no formula, so it shows the model's '%s'; XPPAUT would show 0",
                    symbol->name);
    } else if (symbol->kind == SYMBOL_AUXILIARY) {
        report_warning(diagnostics, symbol->where,
                       "'%s' has no formula, so as in XPPAUT it is 0; write aux %s=formula",
                       symbol->name, symbol->name);
    }
    symbol->is_missing = !named;
    if (!named) {
        symbol->formula = zero_formula(&reader->outline, symbol->where);
    }
}

static void read_symbol(struct reader *reader, struct symbol *symbol) {
    struct parser *parser = &reader->parser;
    parser->without_noise =
        symbol->kind & (SYMBOL_PARAMETER | SYMBOL_DERIVED) ? "a constant" : NULL;
    switch (symbol->kind) {
    case SYMBOL_VARIABLE:
        reader->definition->rates[symbol->index] = parse_formula(parser, symbol->formula);
        break;
    case SYMBOL_PARAMETER:
        reader->definition->values[symbol->index] = require_uniform(
            reader, parse_formula(parser, symbol->formula), symbol->where, "a parameter");
        break;
    case SYMBOL_AUXILIARY:
        reader->definition->auxiliaries[symbol->index] = parse_quantity(parser, symbol);
        if (symbol->is_noisy) {
            report_caution(
                parser->diagnostics, symbol->where,
                "white noise has no value at an instant, so the output '%s' takes it as 0",
                symbol->name);
        }
        break;
    case SYMBOL_DERIVED:
        (void)require_uniform(reader, parse_quantity(parser, symbol), symbol->where,
                              "a derived constant");
        break;
    case SYMBOL_FIXED: (void)parse_quantity(parser, symbol); break;
    case SYMBOL_FUNCTION: check_function(parser, symbol); break;
    case SYMBOL_NOISE:
    case SYMBOL_TABLE: break;
    }
    parser->without_noise = NULL;
}

/* Quantities go first and in order, so that a long chain of them does not nest. */
static void read_symbols(struct reader *reader) {
    static const unsigned order[] = {SYMBOL_FIXED | SYMBOL_DERIVED,
                                     SYMBOL_VARIABLE | SYMBOL_PARAMETER | SYMBOL_AUXILIARY,
                                     SYMBOL_FUNCTION};
    const struct symbols *symbols = &reader->definition->symbols;
    for (size_t i = 0; i < symbols->all.count; i++) {
        if (symbols->all.items[i]->is_missing) {
            resolve_missing(reader, symbols->all.items[i]);
        }
    }
    for (size_t pass = 0; pass < COUNT_OF(order); pass++) {
        for (size_t i = 0; i < symbols->all.count && !has_failed(reader->parser.diagnostics); i++) {
            if (symbols->all.items[i]->kind & order[pass]) {
                read_symbol(reader, symbols->all.items[i]);
            }
        }
    }
}

static bool find_target(struct reader *reader, const struct setting *setting, enum symbol_kind kind,
                        size_t *index) {
    ecoepi_error cause;
    if (!has_failed(reader->parser.diagnostics) &&
        symbols_find(&reader->definition->symbols, setting->name, kind, index, &cause)) {
        report_error(reader->parser.diagnostics, cause.status, setting->where, "%.300s",
                     cause.message);
    }
    return !has_failed(reader->parser.diagnostics);
}

/* The start that a history gives is its value at the first time. */
static node_id read_history(struct reader *reader, const struct setting *setting, size_t variable) {
    struct definition *definition = reader->definition;
    struct graph *graph = &definition->graph;
    const size_t n = reader->outline.variable_count;
    node_id node = definition->history[variable] = parse_formula(&reader->parser, setting->formula);
    if (!is_plain_number(setting->formula)) {
        report_note(reader->parser.diagnostics, setting->where,
                    "'%s' starts at the value of its formula; XPPAUT would start it at the "
                    "formula's leading number",
                    setting->name);
    }
    if (!graph_node(graph, node).varies) {
        return node;
    }
    node_id *inputs = NEW(reader->arena, node_id, n + 1);
    if (graph_uses_variables(graph, &node, 1, 0, n, reader->arena) ||
        graph_uses_variables(graph, &node, 1, n + 1, SIZE_MAX, reader->arena)) {
        report_error(reader->parser.diagnostics, ECOEPI_BAD_SYNTAX, setting->where,
                     "a history may depend on t and the parameters only");
    } else if (inputs) {
        inputs[n] = graph_constant(graph, isnan(definition->run.start) ? 0 : definition->run.start);
        graph_import(graph, graph, &node, 1, inputs, &node);
    }
    return node;
}

static void read_starts(struct reader *reader) {
    const struct outline *outline = &reader->outline;
    node_id *start = reader->definition->values + outline->parameter_count;
    uint8_t *given = reader->starts = NEW(reader->arena, uint8_t, outline->variable_count);
    size_t variable = 0;
    reader->parser.without_noise = "an initial value";
    for (size_t i = 0; i < outline->starts.count; i++) {
        const struct setting *setting = &outline->starts.items[i];
        if (!find_target(reader, setting, SYMBOL_VARIABLE, &variable)) {
            return;
        }
        const node_id node = setting->is_history ? read_history(reader, setting, variable)
                                                 : parse_formula(&reader->parser, setting->formula);
        if (setting->is_history) {
            given[variable] = GIVEN_HISTORY;
        } else {
            given[variable] |= (given[variable] & GIVEN_HISTORY) && node != start[variable]
                                   ? GIVEN_JUMP
                                   : GIVEN_START;
        }
        start[variable] = require_uniform(reader, node, setting->where, "an initial value");
    }
}

static void add_flow(struct reader *reader, const struct flow_statement *statement) {
    struct flow_change *changes = NEW(reader->arena, struct flow_change, statement->terms.count);
    struct flow flow = {parse_formula(&reader->parser, statement->rate), changes, 0};
    for (size_t k = 0; changes && k < statement->terms.count; k++) {
        const struct flow_term term = statement->terms.items[k];
        size_t at = 0;
        while (at < flow.change_count && changes[at].variable != term.variable) {
            at++;
        }
        flow.change_count = size_max(flow.change_count, at + 1);
        changes[at].variable = term.variable;
        if (term.is_product) {
            changes[at].given += term.coefficient;
        } else {
            changes[at].taken += term.coefficient;
        }
    }
    builder_add_flow(reader->definition, flow);
}

static void read_flows(struct reader *reader) {
    for (size_t k = 0; k < reader->outline.flows.count; k++) {
        add_flow(reader, &reader->outline.flows.items[k]);
    }
}

static node_id read_noisy_rate(struct reader *reader, struct formula rate) {
    const size_t delay_count = reader->definition->delays.count;
    const node_id node = parse_formula(&reader->parser, rate);
    if (reader->definition->delays.count > delay_count) {
        report_error(reader->parser.diagnostics, ECOEPI_UNSUPPORTED, rate.tokens->where,
                     "white noise has no value at an instant; it can drive a rate, but not a lag");
    }
    return node;
}

/* The rates have been read with the noises at 0. This reads them again with the noises in. */
static void read_noise(struct reader *reader) {
    struct definition *definition = reader->definition;
    struct symbol **symbols = definition->symbols.all.items;
    const size_t count = definition->noisy_rates ? definition->symbols.all.count : 0;
    node_id *quiet = NEW(reader->arena, node_id, count);
    if (count == 0 || !quiet) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        quiet[i] = symbols[i]->node;
        if (symbols[i]->kind == SYMBOL_NOISE) {
            symbols[i]->node = graph_parameter(&definition->graph,
                                               reader->outline.parameter_count + symbols[i]->index);
        } else if (symbols[i]->is_noisy) {
            symbols[i]->node = NODE_NONE;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (symbols[i]->kind == SYMBOL_VARIABLE) {
            definition->noisy_rates[symbols[i]->index] =
                read_noisy_rate(reader, symbols[i]->formula);
        }
    }
    for (size_t k = 0; k < definition->flows.count; k++) {
        add_flow_terms(&definition->graph, definition->flows.items[k],
                       read_noisy_rate(reader, reader->outline.flows.items[k].rate),
                       definition->noisy_rates);
    }
    for (size_t i = 0; i < count; i++) {
        symbols[i]->node = quiet[i];
    }
}

/* A line with a range repeats its other names too. */
static void read_infected(struct reader *reader) {
    ecoepi_model_summary *summary = &reader->definition->summary;
    const struct setting_list *list = &reader->outline.infected;
    const char **names = NEW(reader->arena, const char *, list->count);
    bool *named = NEW(reader->arena, bool, summary->variable_count);
    size_t variable = 0;
    for (size_t k = 0;
         k < list->count && find_target(reader, &list->items[k], SYMBOL_VARIABLE, &variable); k++) {
        if (!named[variable]) {
            named[variable] = true;
            names[summary->infected_count++] = summary->variable_names[variable];
        }
    }
    summary->infected = names;
}

static void review(struct reader *reader) {
    struct diagnostics *diagnostics = &reader->outline.diagnostics;
    if (definition_has_graph(reader->definition)) {
        review_text(reader->definition, &reader->outline, reader->starts);
    }
    if (reader->outline.flows.count > 0 && diagnostics->doubt) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, diagnostics->doubt_at,
                     "a model with flows must leave no doubt: %s", diagnostics->doubt);
    }
}

static bool uses_inputs(struct reader *reader, const node_id *roots, size_t count, size_t first,
                        size_t end) {
    const size_t n = reader->outline.variable_count;
    return roots && graph_uses_variables(&reader->definition->graph, roots, count, n + first,
                                         n + end, reader->arena);
}

static node_id read_coefficient(struct reader *reader, struct setting setting, const char *kind) {
    setting.formula.foreign = true;
    reader->parser.without_noise = kind;
    const node_id node = parse_formula(&reader->parser, setting.formula);
    if (uses_inputs(reader, &node, 1, INPUT_TIME, INPUT_X)) {
        report_error(reader->parser.diagnostics, ECOEPI_BAD_SYNTAX, setting.where,
                     "the %s of '%s' may depend on parameters, variables and the position x, y, "
                     "but not on t",
                     kind, setting.name);
    }
    return node;
}

/* Returns a formula for each variable, which is zero if the list has none; NULL for an empty list.
 */
static node_id *read_coefficients(struct reader *reader, struct setting_list list,
                                  const char *kind) {
    const size_t n = reader->outline.variable_count;
    node_id *nodes = list.count > 0 ? NEW(reader->arena, node_id, n) : NULL;
    bool *given = NEW(reader->arena, bool, n);
    size_t variable = 0;
    for (size_t i = 0;
         i < list.count && find_target(reader, &list.items[i], SYMBOL_VARIABLE, &variable); i++) {
        const struct setting setting = list.items[i];
        if (given[variable]) {
            report_error(reader->parser.diagnostics, ECOEPI_BAD_SYNTAX, setting.where,
                         "the %s of '%s' is given twice", kind, setting.name);
        }
        given[variable] = true;
        nodes[variable] = read_coefficient(reader, setting, kind);
    }
    return nodes;
}

static void read_taxis(struct reader *reader) {
    const struct outline *outline = &reader->outline;
    struct definition *definition = reader->definition;
    struct taxis taxis = {0};
    for (size_t k = 0; k < outline->taxis.count && find_target(reader, &outline->taxis.items[k],
                                                               SYMBOL_VARIABLE, &taxis.variable);
         k++) {
        const struct setting signal = outline->signals.items[k];
        taxis.sensitivity = read_coefficient(reader, outline->taxis.items[k], "taxis");
        taxis.signal = read_coefficient(reader, signal, "taxis");
        if (!graph_node(&definition->graph, taxis.signal).varies) {
            report_error(reader->parser.diagnostics, ECOEPI_BAD_SYNTAX, signal.where,
                         "what '%s' follows is the same everywhere, so it has no gradient; the "
                         "sensitivity goes before the colon, and a variable after it",
                         signal.name);
        }
        for (size_t j = 0; j < definition->taxis.count; j++) {
            const struct taxis known = definition->taxis.items[j];
            if (known.variable == taxis.variable && known.signal == taxis.signal) {
                report_error(reader->parser.diagnostics, ECOEPI_BAD_SYNTAX, signal.where,
                             "this taxis of '%s' is given twice", signal.name);
            }
        }
        (void)PUSH(reader->arena, definition->taxis, taxis);
    }
}

static bool has_transport(const struct outline *outline) {
    return outline->diffusion.count + outline->cross_diffusion.count + outline->advection[0].count +
               outline->advection[1].count + outline->taxis.count >
           0;
}

static void read_transport(struct reader *reader) {
    const struct outline *outline = &reader->outline;
    struct definition *definition = reader->definition;
    reader->parser.delays = NULL;
    const node_id *given = read_coefficients(reader, outline->diffusion, "diffusion");
    definition->cross = read_coefficients(reader, outline->cross_diffusion, "diffusion");
    for (size_t axis = 0; axis < 2; axis++) {
        definition->advection[axis] =
            read_coefficients(reader, outline->advection[axis], "advection");
    }
    read_taxis(reader);
    for (size_t i = 0; has_transport(outline) && i < outline->variable_count; i++) {
        builder_set_diffusion(definition, i, given ? given[i] : NODE_ZERO);
    }
}

static void record_defaults(struct reader *reader) {
    const struct symbol *circular = builder_record_defaults(reader->definition);
    if (circular) {
        report_error(reader->parser.diagnostics, ECOEPI_BAD_SYNTAX, circular->where,
                     "'%s' is defined in a circle, or through more than %d other parameters",
                     circular->name, LONGEST_CHAIN);
    }
}

static void read_event(struct reader *reader, const struct event_statement *statement) {
    struct definition *definition = reader->definition;
    const size_t count = statement->assignments.count;
    struct assignment *assignments = NEW(reader->arena, struct assignment, count);
    for (size_t i = 0; assignments && i < count; i++) {
        const struct setting *setting = &statement->assignments.items[i];
        const struct symbol *target =
            match_best(symbols_match(&definition->symbols, setting->name, VALUE_SYMBOLS));
        assignments[i].to_parameter = target && target->kind == SYMBOL_PARAMETER;
        (void)find_target(reader, setting,
                          assignments[i].to_parameter ? SYMBOL_PARAMETER : SYMBOL_VARIABLE,
                          &assignments[i].index);
        reader->parser.held = &definition->held;
        assignments[i].value = parse_formula(&reader->parser, setting->formula);
        reader->parser.held = NULL;
    }
    const struct event event = {statement->direction,
                                parse_formula(&reader->parser, statement->condition), assignments,
                                count};
    (void)PUSH(reader->arena, definition->events, event);
}

static double option_value(struct reader *reader, const struct setting *setting) {
    const node_id node = parse_formula(&reader->parser, setting->formula);
    const double value = constant_value(&reader->definition->graph, node, reader->arena);
    if (!isfinite(value)) {
        report_error(reader->parser.diagnostics, ECOEPI_BAD_SYNTAX, setting->where,
                     "the option '%s' must be a finite number", setting->name);
        return NAN;
    }
    return value;
}

static void read_options(struct reader *reader) {
    struct run_defaults *run = &reader->definition->run;
    reader->parser.without_noise = "an option";
    double *const targets[RUN_OPTION_COUNT] = {&run->total, &run->start, &run->interval,
                                               &run->transient, &run->longest_lag};
    for (size_t i = 0; i < reader->outline.options.count; i++) {
        const struct setting *setting = &reader->outline.options.items[i];
        for (size_t k = 0; k < RUN_OPTION_COUNT; k++) {
            if (setting->name == RUN_OPTIONS[k]) {
                *targets[k] = option_value(reader, setting);
            }
        }
    }
}

static void read_events(struct reader *reader) {
    reader->parser.without_noise = "an event";
    for (size_t i = 0; i < reader->outline.events.count; i++) {
        read_event(reader, &reader->outline.events.items[i]);
    }
}

static void read_map(struct reader *reader) {
    struct definition *definition = reader->definition;
    struct outline *outline = &reader->outline;
    const struct position where =
        outline->update_at.source ? outline->update_at : outline->discrete_at;
    if (!where.source) {
        return;
    }
    if (definition->flows.count > 0) {
        report_error(&outline->diagnostics, ECOEPI_UNSUPPORTED, where,
                     "this makes the model a map, but flows run in continuous time");
    }
    if (definition->delays.count + definition->events.count > 0) {
        report_error(&outline->diagnostics, ECOEPI_UNSUPPORTED, where,
                     "this makes the model a map, in which delays and 'global' events are not "
                     "supported; keep a past value in a variable of its own, and use 'if'");
    }
    if (outline->prime_at.source && !outline->discrete_at.source) {
        report_warning(&outline->diagnostics, outline->prime_at,
                       "as in XPPAUT, one x(t+1) makes the whole model a map, so this gives the "
                       "next value, not a rate");
    }
    builder_make_map(definition);
}

static ecoepi_status read_model(struct definition *definition, const char *folder,
                                ecoepi_error *error) {
    static void (*const stages[])(struct reader *) = {
        read_symbols, read_flows,  read_noise,     read_infected,   read_events, read_options,
        read_map,     read_starts, read_transport, record_defaults, review};
    struct reader reader = {
        .definition = definition,
        .arena = &definition->arena,
        .outline = {.diagnostics = {.arena = &definition->arena, .error = error},
                    .symbols = &definition->symbols,
                    .starts_declare = !definition_has_graph(definition)}};
    struct diagnostics *diagnostics = &reader.outline.diagnostics;
    read_statements(&definition->source, &reader.outline);
    if (reader.outline.variable_count == 0) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, (struct position){&definition->source, 0},
                     "the model has no equation, such as x' = r*x%s%s",
                     diagnostics->doubt ? "; note that " : "",
                     diagnostics->doubt ? diagnostics->doubt : "");
    }
    reader.parser = (struct parser){.diagnostics = diagnostics,
                                    .symbols = &definition->symbols,
                                    .variable_count = reader.outline.variable_count,
                                    .parameter_count = reader.outline.parameter_count,
                                    .graph = &definition->graph,
                                    .marks_uses = true,
                                    .delays = &definition->delays,
                                    .pinned = &definition->pinned,
                                    .spatial = has_transport(&reader.outline)};
    if (!has_failed(diagnostics) && builder_lay_out(definition)) {
        read_tables(definition, &reader.outline, &reader.parser, folder);
        for (size_t i = 0; i < COUNT_OF(stages) && !has_failed(diagnostics); i++) {
            stages[i](&reader);
        }
    }
    TRY(diagnostics_status(diagnostics));
    definition->summary.description = first_comment(definition->source.text, &definition->arena);
    definition->summary.text = definition_has_graph(definition) ? definition->source.text : NULL;
    definition->summary.warning_count = diagnostics->warnings.texts.count;
    definition->summary.warnings = diagnostics->warnings.texts.items;
    definition->summary.note_count =
        definition->flows.count > 0 ? 0 : diagnostics->notes.texts.count;
    definition->summary.notes = diagnostics->notes.texts.items;
    TRY(builder_finish(definition, error));
    definition->whole_text =
        definition->reads_files ? definition_text(definition) : definition->summary.text;
    return definition->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status definition_read(struct model_text given, struct definition **definition,
                              ecoepi_error *error) {
    const char *name = given.name;
    if (given.length > LARGEST_MODEL_FILE) {
        return FAIL(error, ECOEPI_TOO_LARGE, "'%s' is longer than the limit of %d bytes", name,
                    LARGEST_MODEL_FILE);
    }
    struct definition *made = builder_begin(name);
    if (!made) {
        return OUT_OF_MEMORY(error);
    }
    made->callbacks = given.callbacks ? *given.callbacks : (ecoepi_callbacks){0};

    struct text text = {.arena = &made->arena};
    const bool is_text = decode_text(given.bytes, given.length, &text);
    made->source = (struct source){made->summary.name, text.items};
    ecoepi_status status = ECOEPI_OK;
    if (made->arena.failed) {
        status = OUT_OF_MEMORY(error);
    } else if (!is_text) {
        status =
            FAIL(error, ECOEPI_BAD_SYNTAX, "'%s' is not a text file; save it as plain text", name);
    } else {
        status = read_model(made, given.folder, error);
    }

    if (status != ECOEPI_OK) {
        definition_release(made);
        return status;
    }
    *definition = made;
    return ECOEPI_OK;
}
