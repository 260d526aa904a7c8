/* Precedence climbing. A formula that XPPAUT accepts keeps XPPAUT's precedence, with a warning
 * where that differs from the usual one; any other formula gets the usual one. Functions are
 * expanded at each call. */
#include "model/formula.h"

#include "model/builtins.h"
#include "model/encoding.h"

enum { DEEPEST_NESTING = 250, MOST_TOKENS_READ = 20000000, MOST_ARGUMENTS = 32 };

/* Unary minus takes the place of TOKEN_NOT. */
static const int XPPAUT_PRECEDENCE[TOKEN_KIND_COUNT] = {
    [TOKEN_OR] = 1,      [TOKEN_PLUS] = 1,         [TOKEN_MINUS] = 1, [TOKEN_AND] = 2,
    [TOKEN_TIMES] = 2,   [TOKEN_DIVIDE] = 2,       [TOKEN_NOT] = 3,   [TOKEN_POWER] = 4,
    [TOKEN_LESS] = 4,    [TOKEN_LESS_EQUAL] = 4,   [TOKEN_EQUAL] = 4, [TOKEN_NOT_EQUAL] = 4,
    [TOKEN_GREATER] = 4, [TOKEN_GREATER_EQUAL] = 4};

static const int USUAL_PRECEDENCE[TOKEN_KIND_COUNT] = {
    [TOKEN_OR] = 1,      [TOKEN_AND] = 2,           [TOKEN_LESS] = 3,  [TOKEN_LESS_EQUAL] = 3,
    [TOKEN_GREATER] = 3, [TOKEN_GREATER_EQUAL] = 3, [TOKEN_EQUAL] = 3, [TOKEN_NOT_EQUAL] = 3,
    [TOKEN_PLUS] = 4,    [TOKEN_MINUS] = 4,         [TOKEN_TIMES] = 5, [TOKEN_DIVIDE] = 5,
    [TOKEN_NOT] = 6,     [TOKEN_POWER] = 7};

/* One formula being read. */
struct cursor {
    struct parser *parser;
    const struct token *token;
    bool foreign;
    const struct symbol *owner; /* the function or quantity that it defines, or NULL */
    const node_id *arguments;
    const struct cursor *caller;
};

/* A value, and its outermost operator unless brackets hide that. */
struct operand {
    node_id node;
    const struct token *outermost;
};

static struct operand expression(struct cursor *cursor, int least_precedence);

static bool stopped(const struct cursor *cursor) {
    return has_failed(cursor->parser->diagnostics);
}

#define REFUSE(cursor, status, token, ...)                                                         \
    (report_error((cursor)->parser->diagnostics, status, (token)->where, __VA_ARGS__), NODE_ZERO)

static bool accept(struct cursor *cursor, enum token_kind kind) {
    const bool found = cursor->token->kind == kind;
    cursor->token += found;
    return found;
}

static void expect(struct cursor *cursor, enum token_kind kind, const char *wanted) {
    const struct token *token = cursor->token;
    if (token->kind == kind) {
        cursor->token += kind != TOKEN_END;
    } else if (token->kind == TOKEN_COMMA && token[-1].kind == TOKEN_NUMBER &&
               token[1].kind == TOKEN_NUMBER) {
        (void)REFUSE(cursor, ECOEPI_BAD_SYNTAX, token,
                     "this looks like a decimal comma; write a point, as in 0.5");
    } else if (kind != TOKEN_OPEN && token->kind >= TOKEN_NUMBER && token->kind <= TOKEN_OPEN) {
        (void)REFUSE(cursor, ECOEPI_BAD_SYNTAX, token, "an operator such as '*' is missing here");
    } else {
        (void)REFUSE(cursor, ECOEPI_BAD_SYNTAX, token, "expected %s", wanted);
    }
}

static node_id whole_formula(struct cursor cursor) {
    const node_id node = expression(&cursor, 1).node;
    if (!stopped(&cursor)) {
        expect(&cursor, TOKEN_END,
               cursor.token->kind == TOKEN_CLOSE ? "the end of the formula: this ')' closes nothing"
                                                 : "an operator or the end of the formula");
    }
    return node;
}

static node_id read_definition(struct parser *parser, const struct symbol *symbol,
                               const node_id *arguments, const struct cursor *caller) {
    return whole_formula((struct cursor){parser, symbol->formula.tokens, symbol->formula.foreign,
                                         symbol, arguments, caller});
}

node_id parse_formula(struct parser *parser, struct formula formula) {
    return whole_formula(
        (struct cursor){.parser = parser, .token = formula.tokens, .foreign = formula.foreign});
}

node_id parse_quantity(struct parser *parser, struct symbol *symbol) {
    if (symbol->being_read) {
        report_error(parser->diagnostics, ECOEPI_BAD_SYNTAX, symbol->where,
                     "'%s' is defined in terms of itself", symbol->name);
        return NODE_ZERO;
    }
    if (symbol->node == NODE_NONE) {
        symbol->being_read = true;
        symbol->node = read_definition(parser, symbol, NULL, NULL);
        symbol->being_read = false;
    }
    return symbol->node;
}

void check_function(struct parser *parser, const struct symbol *function) {
    struct delay_list *delays = parser->delays;
    struct delay_list discarded = {0};
    if (function->argument_count > MOST_ARGUMENTS) {
        report_error(parser->diagnostics, ECOEPI_TOO_LARGE, function->where,
                     "a function may have at most %d arguments", MOST_ARGUMENTS);
        return;
    }
    node_id arguments[MOST_ARGUMENTS] = {NODE_ZERO};
    for (size_t i = 0; i < function->argument_count; i++) {
        arguments[i] = graph_variable(parser->graph, 0);
    }
    parser->delays = &discarded;
    (void)read_definition(parser, function, arguments, NULL);
    parser->delays = delays;
}

static node_id find_argument(const struct cursor *cursor, const char *name, bool exactly) {
    for (size_t i = 0; cursor->arguments && i < cursor->owner->argument_count; i++) {
        const char *argument = cursor->owner->arguments[i];
        if (exactly ? strcmp(argument, name) == 0 : equal_ignoring_case(argument, name)) {
            return cursor->arguments[i];
        }
    }
    return NODE_NONE;
}

static node_id find_coordinate(struct parser *parser, const char *name) {
    if (name[1] || !strchr("xy", name[0])) {
        return NODE_NONE;
    }
    parser->used_position = true;
    return graph_variable(parser->graph,
                          parser->variable_count + (name[0] == 'x' ? INPUT_X : INPUT_Y));
}

static node_id find_extra_name(const struct cursor *cursor, const char *name) {
    struct parser *parser = cursor->parser;
    const size_t length = strlen(name);
    if (parser->names == NAMES_OF_EQUILIBRIUM && !cursor->owner &&
        ends_with_ignoring_case(name, "_eq")) {
        const char *stem = arena_string(parser->graph->arena, name, length - strlen("_eq"));
        const struct symbol *variable =
            stem ? match_best(symbols_match(parser->symbols, stem, SYMBOL_VARIABLE)) : NULL;
        return variable ? graph_parameter(parser->graph, parser->parameter_count + variable->index)
                        : NODE_NONE;
    }
    return parser->names == NAMES_OF_POSITION && !cursor->owner ? find_coordinate(parser, name)
                                                                : NODE_NONE;
}

static node_id use_symbol(struct cursor *cursor, const struct token *token, struct symbol *symbol) {
    const struct symbol *owner = cursor->owner;
    if (find_argument(cursor, token->name, false) != NODE_NONE) {
        report_warning(cursor->parser->diagnostics, token->where,
                       "'%s' is the model's %s here, but XPPAUT takes it for the function's "
                       "argument; rename the argument",
                       token->name, symbol_kind_name(symbol->kind));
    }
    if (owner && owner->kind == SYMBOL_FIXED && symbol->kind == SYMBOL_FIXED &&
        symbol->index > owner->index) {
        report_warning(cursor->parser->diagnostics, token->where,
                       "'%s' is defined further down, where XPPAUT would use a stale value; move "
                       "it up",
                       symbol->name);
    }
    return parse_quantity(cursor->parser, symbol);
}

static node_id refuse_name(struct cursor *cursor, const struct token *token, struct match match) {
    if (token->blank.source) {
        report_error(cursor->parser->diagnostics, ECOEPI_BAD_SYNTAX, token->blank,
                     "an operator such as '*' is missing here");
    }
    if (match.rival) {
        return REFUSE(cursor, ECOEPI_UNKNOWN_NAME, token,
                      "'%s' could be '%s' or '%s'; match its case", token->name, match.loose->name,
                      match.rival->name);
    }
    if (builtin_find(token->name) ||
        match_best(symbols_match(cursor->parser->symbols, token->name, SYMBOL_FUNCTION))) {
        return REFUSE(cursor, ECOEPI_BAD_SYNTAX, token,
                      "'%s' is a function, and needs its arguments in brackets", token->name);
    }
    struct suggestion suggestion = {.wanted = token->name};
    symbols_suggest(cursor->parser->symbols, VALUE_SYMBOLS, &suggestion);
    return REFUSE(cursor, ECOEPI_UNKNOWN_NAME, token, "unknown name '%.100s'%s", token->name,
                  suggestion_phrase(&suggestion).text);
}

/* Exact matches come before those that ignore case, and arguments before the model's names. */
static node_id name(struct cursor *cursor, const struct token *token) {
    struct parser *parser = cursor->parser;
    const struct match match = symbols_match(parser->symbols, token->name, VALUE_SYMBOLS);
    node_id node = find_argument(cursor, token->name, true);
    node = node == NODE_NONE ? find_extra_name(cursor, token->name) : node;
    node = node == NODE_NONE && !match.exact ? find_argument(cursor, token->name, false) : node;
    if (node != NODE_NONE) {
        return node;
    }
    const bool predefined = strcmp(token->name, "t") == 0 || strcmp(token->name, "pi") == 0;
    if (match.exact || (match_best(match) && !predefined)) {
        return use_symbol(cursor, token, match_best(match));
    }
    if (equal_ignoring_case(token->name, "t")) {
        return graph_variable(parser->graph, parser->variable_count + INPUT_TIME);
    }
    if (equal_ignoring_case(token->name, "pi") || strcmp(token->name, "π") == 0) {
        return graph_constant(parser->graph, PI);
    }
    struct symbol *auxiliary =
        match_best(symbols_match(parser->symbols, token->name, SYMBOL_AUXILIARY));
    if (auxiliary && !match.rival) {
        return parse_quantity(parser, auxiliary);
    }
    node = parser->spatial && !match.rival ? find_coordinate(parser, token->name) : NODE_NONE;
    return node == NODE_NONE ? refuse_name(cursor, token, match) : node;
}

/* group = "(" expression ")" */
static node_id group(struct cursor *cursor) {
    expect(cursor, TOKEN_OPEN, "'('");
    const node_id node = expression(cursor, 1).node;
    if (!stopped(cursor)) {
        expect(cursor, TOKEN_CLOSE, "')'");
    }
    return node;
}

static bool accept_word(struct cursor *cursor, const char *word) {
    return cursor->token->kind == TOKEN_NAME && equal_ignoring_case(cursor->token->name, word) &&
           accept(cursor, TOKEN_NAME);
}

/* conditional = "if" group "then" group {"else if" group "then" group} "else" group */
static node_id conditional(struct cursor *cursor) {
    const node_id condition = group(cursor);
    if (accept_word(cursor, "then")) {
        const node_id then = group(cursor);
        if (accept_word(cursor, "else")) {
            return graph_apply(cursor->parser->graph, OP_SELECT, condition, then, group(cursor));
        }
        if (cursor->parser->depth < DEEPEST_NESTING && accept_word(cursor, "elseif")) {
            cursor->parser->depth++;
            const node_id otherwise = conditional(cursor);
            cursor->parser->depth--;
            return graph_apply(cursor->parser->graph, OP_SELECT, condition, then, otherwise);
        }
    }
    return REFUSE(cursor, ECOEPI_BAD_SYNTAX, cursor->token,
                  "write a condition as if(c)then(a)else(b), with all its brackets");
}

/* arguments = "(" [expression {"," expression}] ")" */
static bool arguments(struct cursor *cursor, const struct token *callee, size_t arity,
                      node_id *values) {
    size_t count = 0;
    expect(cursor, TOKEN_OPEN, "'('");
    while (!stopped(cursor) &&
           (count == 0 ? cursor->token->kind != TOKEN_CLOSE : accept(cursor, TOKEN_COMMA))) {
        values[size_min(count++, MOST_ARGUMENTS - 1)] = expression(cursor, 1).node;
    }
    if (!stopped(cursor)) {
        expect(cursor, TOKEN_CLOSE, "',' or ')'");
    }
    if (count != arity || count > MOST_ARGUMENTS) {
        (void)REFUSE(cursor, ECOEPI_BAD_SYNTAX, callee, "'%s' takes %zu argument%s, not %zu",
                     callee->name, arity, arity == 1 ? "" : "s", count);
    }
    return !stopped(cursor);
}

static node_id delayed_value(struct cursor *cursor, const struct token *callee,
                             const node_id *values) {
    struct parser *parser = cursor->parser;
    const struct node variable = graph_node(parser->graph, values[0]);
    if (!parser->delays) {
        return REFUSE(cursor, ECOEPI_UNSUPPORTED, callee, "a delay cannot be used here");
    }
    if (variable.op != OP_VARIABLE || variable.index >= parser->variable_count) {
        return REFUSE(cursor, ECOEPI_BAD_SYNTAX, callee + 2,
                      "the first argument of delay must be a variable that has an equation");
    }
    if (values[1] == NODE_ZERO) {
        return values[0];
    }
    const struct delay wanted = {variable.index, values[1]};
    size_t k = 0;
    while (k < parser->delays->count && (parser->delays->items[k].variable != wanted.variable ||
                                         parser->delays->items[k].lag != wanted.lag)) {
        k++;
    }
    if (k == parser->delays->count) {
        (void)PUSH(parser->graph->arena, *parser->delays, wanted);
    }
    return graph_variable(parser->graph, parser->variable_count + INPUT_FIRST_DELAY + k);
}

static node_id expand_function(struct cursor *cursor, const struct token *callee,
                               const struct symbol *function, const node_id *values) {
    for (const struct cursor *outer = cursor; outer; outer = outer->caller) {
        if (outer->owner == function) {
            return REFUSE(cursor, ECOEPI_UNSUPPORTED, callee,
                          "'%s' calls itself; recursive functions are not supported", callee->name);
        }
    }
    return read_definition(cursor->parser, function, values, cursor);
}

static node_id refuse_call(struct cursor *cursor, const struct token *callee) {
    const struct symbol *value =
        match_best(symbols_match(cursor->parser->symbols, callee->name, VALUE_SYMBOLS));
    if (value || callee->blank.source || find_argument(cursor, callee->name, false) != NODE_NONE) {
        report_error(cursor->parser->diagnostics, ECOEPI_BAD_SYNTAX,
                     callee->blank.source ? callee->blank : callee[1].where,
                     "an operator such as '*' is missing here%s",
                     value && value->kind == SYMBOL_VARIABLE
                         ? "; for a past value, write delay(variable, lag)"
                         : "");
    }
    struct suggestion suggestion = {.wanted = callee->name};
    symbols_suggest(cursor->parser->symbols, SYMBOL_FUNCTION, &suggestion);
    builtins_suggest(&suggestion);
    suggestion_offer(&suggestion, "delay");
    return REFUSE(cursor, ECOEPI_UNKNOWN_NAME, callee, "unknown function '%.100s'%s", callee->name,
                  suggestion_phrase(&suggestion).text);
}

/* call = conditional | name arguments */
static node_id call(struct cursor *cursor, const struct token *callee) {
    struct graph *graph = cursor->parser->graph;
    node_id values[MOST_ARGUMENTS] = {NODE_ZERO};
    const struct symbol *function =
        match_best(symbols_match(cursor->parser->symbols, callee->name, SYMBOL_FUNCTION));
    const struct builtin *builtin = builtin_find(callee->name);
    if (function) {
        return arguments(cursor, callee, function->argument_count, values)
                   ? expand_function(cursor, callee, function, values)
                   : NODE_ZERO;
    }
    if (equal_ignoring_case(callee->name, "if")) {
        return conditional(cursor);
    }
    if (equal_ignoring_case(callee->name, "delay")) {
        return arguments(cursor, callee, 2, values) ? delayed_value(cursor, callee, values)
                                                    : NODE_ZERO;
    }
    if (!builtin) {
        return refuse_call(cursor, callee);
    }
    if (builtin->unsupported) {
        return REFUSE(cursor, ECOEPI_UNSUPPORTED, callee, "'%s': %s are not supported",
                      callee->name, builtin->unsupported);
    }
    if (!arguments(cursor, callee, builtin->arity, values)) {
        return NODE_ZERO;
    }
    return builtin->build ? builtin->build(graph, values[0])
                          : graph_binary(graph, builtin->op, values[0], values[1]);
}

/* primary = number | name | call | group */
static node_id primary(struct cursor *cursor) {
    const struct token *token = cursor->token;
    node_id node = NODE_ZERO;
    if (token->kind == TOKEN_OPEN) {
        return group(cursor);
    }
    if (accept(cursor, TOKEN_NUMBER)) {
        node = graph_constant(cursor->parser->graph, token->number);
    } else if (accept(cursor, TOKEN_NAME)) {
        node = cursor->token->kind == TOKEN_OPEN ? call(cursor, token) : name(cursor, token);
    } else {
        return REFUSE(cursor, ECOEPI_BAD_SYNTAX, token, "expected a number, a name or '('%s",
                      token->kind == TOKEN_END ? ", but the formula ends here" : "");
    }
    if (token->blank.source) {
        report_warning(cursor->parser->diagnostics, token->blank,
                       "the blank before this is ignored, which joins its two sides into one %s; "
                       "for a product, write '*'",
                       token->kind == TOKEN_NAME ? "name" : "number");
    }
    return node;
}

/* Warns if the usual precedence would not make `inner` an operand of `outer`. */
static void check_grouping(const struct cursor *cursor, const struct token *inner,
                           enum token_kind outer) {
    if (cursor->foreign || !inner) {
        return;
    }
    struct diagnostics *diagnostics = cursor->parser->diagnostics;
    if (inner->kind == TOKEN_POWER && outer == TOKEN_POWER) {
        report_warning(diagnostics, inner->where,
                       "as in XPPAUT, a^b^c means (a^b)^c; write that, or a^(b^c)");
    } else if (inner->kind >= TOKEN_LESS && outer >= TOKEN_LESS) {
        report_warning(diagnostics, inner->where,
                       "a<b<c means (a<b)<c; to test a range, write (a<b)&(b<c)");
    } else if (USUAL_PRECEDENCE[inner->kind] < USUAL_PRECEDENCE[outer]) {
        report_warning(diagnostics, inner->where,
                       "as in XPPAUT, this binds tighter than the arithmetic beside it, so that "
                       "x-1>0.5 means x-(1>0.5); add brackets, as in (x-1)>0.5");
    }
}

static const int *precedence_of(const struct cursor *cursor) {
    return cursor->foreign ? USUAL_PRECEDENCE : XPPAUT_PRECEDENCE;
}

/* unary = ("-" | "+" | "!") expression | primary */
static struct operand unary(struct cursor *cursor) {
    const enum token_kind kind = cursor->token->kind;
    if (kind != TOKEN_MINUS && kind != TOKEN_PLUS && kind != TOKEN_NOT) {
        return (struct operand){primary(cursor), NULL};
    }
    cursor->token++;
    struct graph *graph = cursor->parser->graph;
    const struct operand inner = expression(cursor, precedence_of(cursor)[TOKEN_NOT]);
    check_grouping(cursor, inner.outermost, TOKEN_NOT);
    if (kind == TOKEN_NOT) {
        return (struct operand){logical_not(graph, inner.node), NULL};
    }
    return (struct operand){kind == TOKEN_MINUS ? graph_negate(graph, inner.node) : inner.node,
                            NULL};
}

static node_id combine(struct graph *graph, enum token_kind kind, node_id a, node_id b) {
    switch (kind) {
    case TOKEN_PLUS: return graph_add(graph, a, b);
    case TOKEN_MINUS: return graph_subtract(graph, a, b);
    case TOKEN_TIMES: return graph_multiply(graph, a, b);
    case TOKEN_DIVIDE: return graph_divide(graph, a, b);
    case TOKEN_POWER: return graph_binary(graph, OP_POWER, a, b);
    case TOKEN_LESS: return graph_binary(graph, OP_LESS, a, b);
    case TOKEN_LESS_EQUAL: return graph_binary(graph, OP_LESS_EQUAL, a, b);
    case TOKEN_GREATER: return graph_binary(graph, OP_LESS, b, a);
    case TOKEN_GREATER_EQUAL: return graph_binary(graph, OP_LESS_EQUAL, b, a);
    case TOKEN_EQUAL: return graph_binary(graph, OP_EQUAL, a, b);
    case TOKEN_NOT_EQUAL: return logical_not(graph, graph_binary(graph, OP_EQUAL, a, b));
    default: break;
    }
    const node_id truth_of_b = logical_not(graph, logical_not(graph, b));
    return kind == TOKEN_AND ? graph_apply(graph, OP_SELECT, a, truth_of_b, NODE_ZERO)
                             : graph_apply(graph, OP_SELECT, a, NODE_ONE, truth_of_b);
}

static void check_limits(struct cursor *cursor) {
    struct parser *parser = cursor->parser;
    if (parser->depth > DEEPEST_NESTING) {
        (void)REFUSE(cursor, ECOEPI_TOO_LARGE, cursor->token,
                     "brackets and definitions nest deeper than the limit of %d", DEEPEST_NESTING);
    }
    if (++parser->tokens_read > MOST_TOKENS_READ || parser->graph->nodes.count > MOST_NODES) {
        (void)REFUSE(cursor, ECOEPI_TOO_LARGE, cursor->token,
                     "with its functions expanded, the model is past the limit of %d operations",
                     MOST_NODES);
    }
}

/* expression = unary {operator expression} */
static struct operand expression(struct cursor *cursor, int least_precedence) {
    struct operand left = {NODE_ZERO, NULL};
    cursor->parser->depth++;
    check_limits(cursor);
    if (!stopped(cursor)) {
        left = unary(cursor);
    }
    while (!stopped(cursor) && cursor->token->kind >= TOKEN_OR &&
           precedence_of(cursor)[cursor->token->kind] >= least_precedence) {
        const struct token *sign = cursor->token++;
        const bool groups_left = !cursor->foreign || sign->kind != TOKEN_POWER;
        const struct operand right =
            expression(cursor, precedence_of(cursor)[sign->kind] + groups_left);
        check_grouping(cursor, left.outermost, sign->kind);
        check_grouping(cursor, right.outermost, sign->kind);
        left = (struct operand){combine(cursor->parser->graph, sign->kind, left.node, right.node),
                                sign};
    }
    cursor->parser->depth--;
    return left;
}

ecoepi_status parse_loose_formula(const struct definition *definition, const char *text,
                                  enum extra_names names, struct graph *graph, struct arena *arena,
                                  node_id *node, ecoepi_error *error) {
    struct text decoded = {.arena = arena};
    if (!decode_text(text, strlen(text), &decoded) || strchr(text_string(&decoded), '\n')) {
        return FAIL(error, ECOEPI_BAD_SYNTAX, "a formula must be one line of text");
    }
    if (!graph_clone(graph, &definition->graph, arena)) {
        return OUT_OF_MEMORY(error);
    }
    const struct source source = {"formula", text_string(&decoded)};
    struct diagnostics diagnostics = {.arena = arena, .error = error};
    struct parser parser = {.diagnostics = &diagnostics,
                            .symbols = &definition->symbols,
                            .variable_count = definition->summary.variable_count,
                            .graph = graph,
                            .parameter_count = definition->summary.parameter_count,
                            .names = names,
                            .spatial =
                                definition->uneven || definition->summary.depends_on_position};
    size_t offset = 0;
    struct formula formula = tokenize(source_next_statement(&source, &offset, arena), &diagnostics);
    /* It was never meant for XPPAUT, so it has the usual precedence. */
    formula.foreign = true;
    *node = parse_formula(&parser, formula);
    return diagnostics_status(&diagnostics);
}
