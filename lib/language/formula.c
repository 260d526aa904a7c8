/* Precedence climbing. A formula that XPPAUT accepts keeps XPPAUT's precedence, with a warning
 * where that differs from the usual one; any other formula gets the usual one.  */
#include "language/builtins.h"
#include "language/cursor.h"
#include "language/readings.h"

enum { MOST_TOKENS_READ = 20000000, MOST_MISSPELT = 100 };

/* A value, and its outermost operator unless brackets hide that. */
struct operand {
    node_id node;
    const struct token *outermost;
};

static struct operand expression(struct cursor *cursor, int least_precedence);

node_id read_expression(struct cursor *cursor) {
    return expression(cursor, 1).node;
}

void expect_token(struct cursor *cursor, enum token_kind kind, const char *wanted) {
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

node_id read_to_the_end(struct cursor *cursor) {
    cursor->first = cursor->token;
    const node_id node = expression(cursor, 1).node;
    if (!stopped(cursor)) {
        expect_token(cursor, TOKEN_END,
                     cursor->token->kind == TOKEN_CLOSE
                         ? "the end of the formula: this ')' closes nothing"
                         : "an operator or the end of the formula");
    }
    return node;
}

static node_id read_definition(struct parser *parser, const struct symbol *symbol,
                               const node_id *arguments) {
    return read_to_the_end(&(struct cursor){parser, symbol->formula.tokens, symbol->formula.foreign,
                                            symbol, arguments, .idle = arguments != NULL});
}

node_id parse_formula(struct parser *parser, struct formula formula) {
    return read_to_the_end(
        &(struct cursor){.parser = parser, .token = formula.tokens, .foreign = formula.foreign});
}

node_id parse_quantity(struct parser *parser, struct symbol *symbol) {
    if (symbol->being_read) {
        report_error(parser->diagnostics, ECOEPI_BAD_SYNTAX, symbol->where,
                     "'%s' is defined in terms of itself", symbol->name);
        return NODE_ZERO;
    }
    if (symbol->node == NODE_NONE) {
        const size_t noises_before = parser->noises_read;
        symbol->being_read = true;
        symbol->node = read_definition(parser, symbol, NULL);
        symbol->being_read = false;
        symbol->is_noisy = parser->noises_read > noises_before;
    }
    parser->noises_read += symbol->is_noisy;
    return symbol->node;
}

node_id parse_function(struct parser *parser, const struct symbol *function,
                       const node_id *arguments) {
    return read_to_the_end(&(struct cursor){parser, function->formula.tokens,
                                            function->formula.foreign, function,
                                            .arguments = arguments});
}

void check_function(struct parser *parser, const struct symbol *function) {
    if (function->argument_count > MOST_ARGUMENTS) {
        report_error(parser->diagnostics, ECOEPI_TOO_LARGE, function->where,
                     "a function may have at most %d arguments", MOST_ARGUMENTS);
        return;
    }
    node_id arguments[MOST_ARGUMENTS] = {NODE_ZERO};
    for (size_t i = 0; i < function->argument_count; i++) {
        arguments[i] = graph_variable(parser->graph, 0);
    }

    (void)read_definition(parser, function, arguments);
}

node_id find_argument(const struct cursor *cursor, const char *name, bool exactly) {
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

    return graph_variable(parser->graph,
                          parser->variable_count + (name[0] == 'x' ? INPUT_X : INPUT_Y));
}

OWN_FRAME static node_id find_extra_name(const struct cursor *cursor, const char *name) {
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

OWN_FRAME static node_id hold_quantity(struct parser *parser, node_id node) {
    if (!parser->held || !graph_node(parser->graph, node).varies) {
        return node;
    }
    size_t k = 0;
    while (k < parser->held->count && parser->held->items[k] != node) {
        k++;
    }
    nodes_append(parser->held, &node, k == parser->held->count, parser->graph->arena);
    return graph_parameter(parser->graph, parser->parameter_count + k);
}

OWN_FRAME static node_id use_quantity(struct cursor *cursor, const struct token *token,
                                      struct symbol *symbol) {
    const node_id node = parse_quantity(cursor->parser, symbol);
    if (symbol->is_noisy && cursor->parser->without_noise) {
        return REFUSE(cursor, ECOEPI_UNSUPPORTED, token,
                      "'%s' %s white noise, which has no value at an instant; it can drive a rate, "
                      "but not %s",
                      symbol->name, symbol->kind == SYMBOL_NOISE ? "is" : "holds",
                      cursor->parser->without_noise);
    }
    return node;
}

node_id use_symbol(struct cursor *cursor, const struct token *token, struct symbol *symbol) {
    const struct symbol *owner = cursor->owner;
    if (cursor->parser->marks_uses) {
        symbol->is_used = true;
    }
    if (find_argument(cursor, token->name, false) != NODE_NONE) {
        report_note(cursor->parser->diagnostics, token->where,
                    "'%s' is the model's %s here, but XPPAUT takes it for the function's "
                    "argument; rename the argument",
                    token->name, symbol_kind_name(symbol->kind));
    }
    if (owner && owner->kind == SYMBOL_FIXED && symbol->kind == SYMBOL_FIXED &&
        symbol->index > owner->index) {
        report_note(cursor->parser->diagnostics, token->where,
                    "'%s' is defined further down, where XPPAUT would use a stale value; move "
                    "it up",
                    symbol->name);
    }
    const node_id node = use_quantity(cursor, token, symbol);
    return symbol->kind == SYMBOL_FIXED ? hold_quantity(cursor->parser, node) : node;
}

OWN_FRAME static node_id refuse_name(struct cursor *cursor, const struct token *token,
                                     struct match match) {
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
        match_best(symbols_match(cursor->parser->symbols, token->name, CALLED_SYMBOLS))) {
        return REFUSE(cursor, ECOEPI_BAD_SYNTAX, token,
                      "'%s' is a function, and needs its arguments in brackets", token->name);
    }
    struct suggestion suggestion = {.wanted = token->name};
    symbols_suggest(cursor->parser->symbols, VALUE_SYMBOLS, &suggestion);
    return REFUSE(cursor, ECOEPI_UNKNOWN_NAME, token, "unknown name '%.100s'%s", token->name,
                  suggestion_phrase(&suggestion).text);
}

/* A forgotten parameter r must not become the variable R unseen. Each spelling is named once. */
OWN_FRAME static void warn_of_case(struct cursor *cursor, const struct token *token,
                                   const char *kind, const char *name) {
    struct parser *parser = cursor->parser;
    for (size_t k = 0; k < parser->misspelt.count; k++) {
        if (strcmp(parser->misspelt.items[k], token->name) == 0) {
            return;
        }
    }
    if (parser->misspelt.count < MOST_MISSPELT) {
        (void)PUSH(parser->diagnostics->arena, parser->misspelt, token->name);
    }
    const bool euler = strcmp(token->name, "e") == 0 && token[1].kind == TOKEN_POWER;
    report_warning(parser->diagnostics, token->where,
                   "'%s' is not defined, so as in XPPAUT it is read as the %s '%s'; %s",
                   token->name, kind, name,
                   euler ? "for the exponential, write exp(...) in place of e^(...)"
                         : "define it with 'par' if it is something else, or else match the case");
}

/* Exact matches come before those that ignore case, and arguments before the model's names. */
static node_id name(struct cursor *cursor, const struct token *token) {
    struct parser *parser = cursor->parser;
    const struct match match = symbols_match(parser->symbols, token->name, VALUE_SYMBOLS);
    if (equal_ignoring_case(token->name, "i'")) {
        return cursor->summing ? graph_constant(parser->graph, cursor->counter)
                               : REFUSE(cursor, ECOEPI_BAD_SYNTAX, token,
                                        "i' counts inside sum(a,b)of(...) alone; a rate cannot be "
                                        "used in a formula");
    }
    node_id node = find_argument(cursor, token->name, true);
    if (node == NODE_NONE) {
        node = find_extra_name(cursor, token->name);
    }
    if (node == NODE_NONE && !match.exact) {
        node = find_argument(cursor, token->name, false);
    }
    if (node != NODE_NONE) {
        return node;
    }
    const bool predefined = strcmp(token->name, "t") == 0 || strcmp(token->name, "pi") == 0;
    if (match.exact || (match_best(match) && !predefined)) {
        if (!match.exact) {
            warn_of_case(cursor, token, symbol_kind_name(match.loose->kind), match.loose->name);
        }
        return use_symbol(cursor, token, match_best(match));
    }
    if (strcmp(token->name, "T") == 0) {
        warn_of_case(cursor, token, "time", "t");
    } else if (strcmp(token->name, "Pi") == 0) {
        warn_of_case(cursor, token, "number", "pi");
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
        return use_quantity(cursor, token, auxiliary);
    }
    node = parser->spatial && !match.rival ? find_coordinate(parser, token->name) : NODE_NONE;
    return node == NODE_NONE ? refuse_name(cursor, token, match) : node;
}

node_id read_group(struct cursor *cursor) {
    expect_token(cursor, TOKEN_OPEN, "'('");
    const node_id node = expression(cursor, 1).node;
    if (!stopped(cursor)) {
        expect_token(cursor, TOKEN_CLOSE, "')'");
    }
    return node;
}

/* primary = number | name | call | group */
static node_id primary(struct cursor *cursor) {
    const struct token *token = cursor->token;
    node_id node = NODE_ZERO;
    if (token->kind == TOKEN_OPEN) {
        return read_group(cursor);
    }
    if (accept_token(cursor, TOKEN_NUMBER)) {
        node = graph_constant(cursor->parser->graph, token->number);
    } else if (accept_token(cursor, TOKEN_NAME)) {
        node = cursor->token->kind == TOKEN_OPEN ? read_call(cursor, token) : name(cursor, token);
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
OWN_FRAME static void check_grouping(const struct cursor *cursor, const struct token *inner,
                                     enum token_kind outer) {
    if (cursor->foreign || !inner || stopped(cursor)) {
        return;
    }
    const bool tower = inner->kind == TOKEN_POWER && outer == TOKEN_POWER;
    const bool chain = inner->kind >= TOKEN_LESS && outer >= TOKEN_LESS;
    if (tower || chain || precedence_table(true)[inner->kind] < precedence_table(true)[outer]) {
        warn_of_grouping(cursor->parser->diagnostics, cursor->first, inner);
    }
}

/* To XPPAUT, `not` is a prefix that binds below powers and comparisons, and no function. */
OWN_FRAME static bool is_prefix_not(const struct cursor *cursor) {
    const struct token *token = cursor->token;
    if (cursor->foreign || token->kind != TOKEN_NAME || token[1].kind != TOKEN_OPEN ||
        !equal_ignoring_case(token->name, "not") ||
        match_best(symbols_match(cursor->parser->symbols, token->name, SYMBOL_FUNCTION))) {
        return false;
    }
    size_t depth = 0;
    do {
        token++;
        depth += token->kind == TOKEN_OPEN;
        depth -= token->kind == TOKEN_CLOSE;
    } while (depth > 0 && token->kind != TOKEN_END);
    return token->kind != TOKEN_END && token[1].kind >= TOKEN_POWER;
}

/* unary = ("-" | "+" | "!" | "not") expression | primary */
static struct operand unary(struct cursor *cursor) {
    if (is_prefix_not(cursor)) {
        warn_of_grouping(cursor->parser->diagnostics, cursor->first, cursor->token++);
        const node_id operand = expression(cursor, precedence_table(false)[TOKEN_NOT]).node;
        return (struct operand){logical_not(cursor->parser->graph, operand), NULL};
    }
    const enum token_kind kind = cursor->token->kind;
    if (kind != TOKEN_MINUS && kind != TOKEN_PLUS && kind != TOKEN_NOT) {
        return (struct operand){primary(cursor), NULL};
    }
    cursor->token++;
    struct graph *graph = cursor->parser->graph;
    const struct operand inner = expression(cursor, precedence_table(cursor->foreign)[TOKEN_NOT]);
    check_grouping(cursor, inner.outermost, TOKEN_NOT);
    if (kind == TOKEN_NOT) {
        return (struct operand){logical_not(graph, inner.node), NULL};
    }
    return (struct operand){kind == TOKEN_MINUS ? graph_negate(graph, inner.node) : inner.node,
                            NULL};
}

OWN_FRAME static node_id combine(struct graph *graph, enum token_kind kind, node_id a, node_id b) {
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
        (void)REFUSE(
            cursor, ECOEPI_TOO_LARGE, cursor->token,
            "with its functions and sums expanded, the model is past the limit of %d operations",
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
           precedence_table(cursor->foreign)[cursor->token->kind] >= least_precedence) {
        const struct token *sign = cursor->token++;
        const bool groups_left = !cursor->foreign || sign->kind != TOKEN_POWER;
        const struct operand right =
            expression(cursor, precedence_table(cursor->foreign)[sign->kind] + groups_left);
        check_grouping(cursor, left.outermost, sign->kind);
        check_grouping(cursor, right.outermost, sign->kind);
        left = (struct operand){combine(cursor->parser->graph, sign->kind, left.node, right.node),
                                sign};
    }
    cursor->parser->depth--;
    return left;
}
