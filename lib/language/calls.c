/* Whatever looks like name(...). Functions, sums and shifts are expanded as they are read. */
#include "expr/lookup.h"
#include "language/builtins.h"
#include "language/cursor.h"

enum {
    MOST_FOLDED_NODES = 2000,
    DEEPEST_RECURSION = 40,
    MOST_TERMS = 1000000,
    MOST_DELAYS = 10000
};

static double fold(struct parser *parser, node_id id, size_t *budget);

/* The model's shape then depends on the parameter, so it must keep this value. */
static double pin_parameter(struct parser *parser, size_t index, size_t *budget) {
    const struct symbol *symbol = symbols_ranked(parser->symbols, SYMBOL_PARAMETER, index);
    if (!parser->pinned || !symbol || parser->depth > DEEPEST_NESTING) {
        return NAN;
    }
    parser->depth++;
    const struct pinned_parameter pinned = {
        index, fold(parser, parse_formula(parser, symbol->formula), budget), false};
    parser->depth--;
    bool known = false;
    for (size_t k = 0; k < parser->pinned->count; k++) {
        known |= parser->pinned->items[k].index == index;
    }
    (void)(known || PUSH(parser->graph->arena, *parser->pinned, pinned));
    return pinned.value;
}

static double fold(struct parser *parser, node_id id, size_t *budget) {
    const struct node node = graph_node(parser->graph, id);
    double operands[3] = {0, 0, 0};
    if (node.varies || *budget == 0) {
        return NAN;
    }
    --*budget;
    if (node.op == OP_CONSTANT || node.op == OP_PARAMETER) {
        return node.op == OP_CONSTANT ? node.value : pin_parameter(parser, node.index, budget);
    }
    for (size_t k = 0; k < op_arity(node.op); k++) {
        operands[k] = fold(parser, node.operand[k], budget);
        if (isnan(operands[k])) {
            return NAN;
        }
    }
    return op_apply(node.op, operands[0], operands[1], operands[2]);
}

/* NaN unless it is known as the model is read. */
OWN_FRAME static double value_now(const struct cursor *cursor, node_id node) {
    size_t budget = MOST_FOLDED_NODES;
    return cursor->idle || stopped(cursor) ? NAN : fold(cursor->parser, node, &budget);
}

/* As in XPPAUT, the fraction is dropped. */
static double read_count(struct cursor *cursor, const struct token *callee) {
    const struct token *start = cursor->token;
    const double value = trunc(value_now(cursor, read_expression(cursor)));
    if (!isfinite(value) && !cursor->idle) {
        (void)REFUSE(
            cursor, ECOEPI_UNSUPPORTED, start,
            "'%s' needs a constant here; one that changes with t or the variables is not supported",
            callee->name);
    }
    return isfinite(value) ? value : 0;
}

static bool accept_word(struct cursor *cursor, const char *word) {
    return cursor->token->kind == TOKEN_NAME && equal_ignoring_case(cursor->token->name, word) &&
           accept_token(cursor, TOKEN_NAME);
}

static node_id conditional(struct cursor *cursor);

/* A branch that is never taken may shift past the end of an array, or end a recursion. */
static node_id read_branch(struct cursor *cursor, bool dead, bool chained) {
    const bool idle = cursor->idle;
    cursor->idle |= dead;
    cursor->parser->depth++;
    const node_id node = chained ? conditional(cursor) : read_group(cursor);
    cursor->parser->depth--;
    cursor->idle = idle;
    return node;
}

/* conditional = "if" group "then" group {"else if" group "then" group} "else" group */
static node_id conditional(struct cursor *cursor) {
    struct graph *graph = cursor->parser->graph;
    const node_id condition = read_group(cursor);
    const bool decided = graph_node(graph, condition).op == OP_CONSTANT || cursor->recursion > 0;
    const double truth = decided ? fabs(value_now(cursor, condition)) : NAN;
    if (!stopped(cursor) && accept_word(cursor, "then")) {
        const node_id then = read_branch(cursor, truth == 0, false);
        const bool chained = accept_word(cursor, "elseif");
        if (chained || accept_word(cursor, "else")) {
            const node_id otherwise = read_branch(cursor, truth > 0, chained);
            return graph_apply(graph, OP_SELECT,
                               isnan(truth) ? condition : graph_constant(graph, truth), then,
                               otherwise);
        }
    }
    return REFUSE(cursor, ECOEPI_BAD_SYNTAX, cursor->token,
                  "write a condition as if(c)then(a)else(b), with all its brackets");
}

/* sum = "sum" "(" expression "," expression ")" "of" group */
OWN_FRAME static node_id read_sum(struct cursor *cursor, const struct token *callee) {
    expect_token(cursor, TOKEN_OPEN, "'('");
    const double first = read_count(cursor, callee);
    expect_token(cursor, TOKEN_COMMA, "','");
    const double last = read_count(cursor, callee);
    expect_token(cursor, TOKEN_CLOSE, "')'");
    if (!accept_word(cursor, "of")) {
        return REFUSE(cursor, ECOEPI_BAD_SYNTAX, cursor->token,
                      "write a sum as sum(0,9)of(shift(x0,i'))");
    }
    if (last - first >= MOST_TERMS) {
        return REFUSE(cursor, ECOEPI_TOO_LARGE, callee, "this sum is past the limit of %d terms",
                      MOST_TERMS);
    }
    const struct cursor before = *cursor;
    const size_t count = last < first ? 0 : (size_t)(last - first) + 1;
    node_id total = NODE_ZERO;
    for (size_t k = 0; k < size_max(count, 1) && !stopped(cursor); k++) {
        cursor->token = before.token;
        cursor->summing = true;
        cursor->counter = first + (double)k;
        const node_id term = read_branch(cursor, count == 0, false);
        if (count > 0) {
            total = graph_add(cursor->parser->graph, total, term);
        }
    }
    cursor->summing = before.summing;
    cursor->counter = before.counter;
    return total;
}

static void note_skipped_constants(const struct cursor *cursor, const struct token *callee,
                                   const struct symbol *base, const struct symbol *found) {
    const struct symbol *constant = NULL;
    for (size_t k = 0; base->kind == SYMBOL_PARAMETER &&
                       (constant = symbols_ranked(cursor->parser->symbols, SYMBOL_DERIVED, k));
         k++) {
        if ((constant->where.offset > base->where.offset) !=
            (constant->where.offset > found->where.offset)) {
            report_note(cursor->parser->diagnostics, callee->where,
                        "this shift from '%s' counts parameters alone; XPPAUT would count '%s' too",
                        base->name, constant->name);
            return;
        }
    }
}

/* shifted = "(" name "," expression; it is the name of the same kind that was defined so many
 * places on. */
static node_id read_shifted(struct cursor *cursor, const struct token *callee) {
    expect_token(cursor, TOKEN_OPEN, "'('");
    const struct token *token = cursor->token;
    const struct symbol *base =
        accept_token(cursor, TOKEN_NAME)
            ? match_best(symbols_match(cursor->parser->symbols, token->name, VALUE_SYMBOLS))
            : NULL;
    if (!base || find_argument(cursor, token->name, false) != NODE_NONE ||
        !accept_token(cursor, TOKEN_COMMA)) {
        return REFUSE(cursor, ECOEPI_BAD_SYNTAX, token,
                      "'%s' starts from the name of a variable, a parameter or a fixed quantity, "
                      "as in shift(x0,2)",
                      callee->name);
    }
    const double rank = (double)base->rank + read_count(cursor, callee);
    struct symbol *found = rank >= 0 && rank < MOST_NODES
                               ? symbols_ranked(cursor->parser->symbols, base->kind, (size_t)rank)
                               : NULL;
    if (cursor->idle) {
        return graph_variable(cursor->parser->graph, 0);
    }
    if (found) {
        note_skipped_constants(cursor, callee, base, found);
    }
    return found
               ? use_symbol(cursor, token, found)
               : REFUSE(cursor, ECOEPI_BAD_SYNTAX, callee, "there is no %s %s places after '%s'",
                        symbol_kind_name(base->kind), SHOWN(rank - (double)base->rank), base->name);
}

/* arguments = "(" [expression {"," expression}] ")" */
static bool arguments(struct cursor *cursor, const struct token *callee, size_t arity,
                      node_id *values) {
    size_t count = 0;
    expect_token(cursor, TOKEN_OPEN, "'('");
    while (!stopped(cursor) &&
           (count == 0 ? cursor->token->kind != TOKEN_CLOSE : accept_token(cursor, TOKEN_COMMA))) {
        const node_id value = read_expression(cursor);
        if (count < arity) {
            values[count] = value;
        }
        count++;
    }
    if (!stopped(cursor)) {
        expect_token(cursor, TOKEN_CLOSE, "',' or ')'");
    }
    if (count != arity) {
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
    if (values[1] == NODE_ZERO || cursor->idle) {
        return values[0];
    }
    const struct delay wanted = {variable.index, values[1]};
    size_t k = 0;
    while (k < parser->delays->count && (parser->delays->items[k].variable != wanted.variable ||
                                         parser->delays->items[k].lag != wanted.lag)) {
        k++;
    }
    if (k == MOST_DELAYS) {
        return REFUSE(cursor, ECOEPI_TOO_LARGE, callee,
                      "the model is past the limit of %d delayed values", MOST_DELAYS);
    }
    if (k == parser->delays->count) {
        (void)PUSH(parser->graph->arena, *parser->delays, wanted);
    }
    return graph_variable(parser->graph, parser->variable_count + INPUT_FIRST_DELAY + k);
}

OWN_FRAME static node_id expand_function(struct cursor *cursor, const struct token *callee,
                                         const struct symbol *function, const node_id *values) {
    struct cursor inner = {
        cursor->parser, function->formula.tokens,   function->formula.foreign, function, values,
        cursor,         .summing = cursor->summing, .counter = cursor->counter};
    for (const struct cursor *outer = cursor; outer; outer = outer->caller) {
        inner.recursion += outer->owner == function;
    }
    if (inner.recursion > DEEPEST_RECURSION) {
        return REFUSE(
            cursor, ECOEPI_UNSUPPORTED, callee,
            "'%s' calls itself more than %d deep; recursive functions must end on a constant",
            callee->name, DEEPEST_RECURSION);
    }
    return cursor->idle ? graph_variable(cursor->parser->graph, 0) : read_to_the_end(&inner);
}

/* A table's formula at the point with this number. */
static node_id grid_value(struct cursor *cursor, const struct token *callee,
                          const struct symbol *table, node_id number) {
    struct graph *g = cursor->parser->graph;
    const struct table_grid *grid = table->grid;
    const node_id advance = graph_multiply(g, graph_subtract(g, grid->high, grid->low), number);
    const node_id place =
        graph_add(g, grid->low, graph_divide(g, advance, graph_constant(g, grid->count - 1)));
    return expand_function(cursor, callee, table, &place);
}

static node_id grid_rise(struct cursor *cursor, const struct token *callee,
                         const struct symbol *table, node_id from, node_id to) {
    const node_id before = grid_value(cursor, callee, table, from);
    return graph_subtract(cursor->parser->graph, grid_value(cursor, callee, table, to), before);
}

/* Where the values follow the parameters, the interpolation is written out. At a tie, min and max
 * take their second operand, which gives each end the slope to its right. */
OWN_FRAME static node_id call_table(struct cursor *cursor, const struct token *callee,
                                    const struct symbol *table, node_id x) {
    struct graph *g = cursor->parser->graph;
    const struct table_grid *grid = table->grid;
    if (table->lookup) {
        return graph_lookup(g, table->lookup, x);
    }
    if (!grid) {
        return REFUSE(cursor, ECOEPI_BAD_SYNTAX, callee,
                      "the table '%s' is needed before it is defined", table->name);
    }
    const node_id last = graph_constant(g, grid->count - 1);
    const node_id position =
        graph_divide(g, graph_multiply(g, graph_subtract(g, x, grid->low), last),
                     graph_subtract(g, grid->high, grid->low));
    const node_id inside =
        graph_binary(g, OP_MIN, graph_binary(g, OP_MAX, NODE_ZERO, position), last);
    const node_id left = graph_unary(g, OP_FLOOR, inside);
    const node_id right = graph_binary(g, OP_MIN, graph_add(g, left, NODE_ONE), last);
    const node_id shares[] = {
        graph_binary(g, OP_MOD, inside, NODE_ONE), graph_binary(g, OP_MIN, position, NODE_ZERO),
        graph_binary(g, OP_MAX, NODE_ZERO, graph_subtract(g, position, last))};
    const node_id ends[][2] = {
        {left, right}, {NODE_ZERO, NODE_ONE}, {graph_subtract(g, last, NODE_ONE), last}};
    node_id sum = grid_value(cursor, callee, table, left);
    for (size_t k = 0; k < COUNT_OF(shares); k++) {
        sum = graph_add(
            g, sum,
            graph_multiply(g, shares[k], grid_rise(cursor, callee, table, ends[k][0], ends[k][1])));
    }
    return sum;
}

OWN_FRAME static node_id refuse_call(struct cursor *cursor, const struct token *callee) {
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
    symbols_suggest(cursor->parser->symbols, CALLED_SYMBOLS, &suggestion);
    builtins_suggest(&suggestion);
    suggestion_offer(&suggestion, "delay");
    return REFUSE(cursor, ECOEPI_UNKNOWN_NAME, callee, "unknown function '%.100s'%s", callee->name,
                  suggestion_phrase(&suggestion).text);
}

/* A lag is needed at all times, so nothing in it is held for an event. */
OWN_FRAME static node_id read_delay(struct cursor *cursor, const struct token *callee) {
    struct node_list *held = cursor->parser->held;
    node_id values[2] = {NODE_ZERO};
    cursor->parser->held = NULL;
    const bool read = arguments(cursor, callee, 2, values);
    cursor->parser->held = held;
    return read ? delayed_value(cursor, callee, values) : NODE_ZERO;
}

OWN_FRAME static node_id read_shift(struct cursor *cursor, const struct token *callee,
                                    bool delayed) {
    node_id values[2] = {read_shifted(cursor, callee), NODE_ZERO};
    if (delayed) {
        expect_token(cursor, TOKEN_COMMA, "',' and a lag");
        struct node_list *held = cursor->parser->held;
        cursor->parser->held = NULL;
        values[1] = read_expression(cursor);
        cursor->parser->held = held;
    }
    expect_token(cursor, TOKEN_CLOSE, "')'");
    return delayed ? delayed_value(cursor, callee, values) : values[0];
}

/* call = conditional | sum | shift | name arguments */
node_id read_call(struct cursor *cursor, const struct token *callee) {
    struct graph *graph = cursor->parser->graph;
    node_id values[2] = {NODE_ZERO};
    const struct symbol *function =
        match_best(symbols_match(cursor->parser->symbols, callee->name, CALLED_SYMBOLS));
    const struct builtin *builtin = builtin_find(callee->name);
    if (function && function->kind == SYMBOL_TABLE) {
        return arguments(cursor, callee, 1, values)
                   ? call_table(cursor, callee, function, values[0])
                   : NODE_ZERO;
    }
    if (function) {
        node_id *given = NEW(graph->arena, node_id, function->argument_count);
        return given && arguments(cursor, callee, function->argument_count, given)
                   ? expand_function(cursor, callee, function, given)
                   : NODE_ZERO;
    }
    if (equal_ignoring_case(callee->name, "if")) {
        return conditional(cursor);
    }
    if (equal_ignoring_case(callee->name, "sum")) {
        return read_sum(cursor, callee);
    }
    if (equal_ignoring_case(callee->name, "shift") ||
        equal_ignoring_case(callee->name, "del_shft")) {
        return read_shift(cursor, callee, lower_case(callee->name[0]) == 'd');
    }
    if (equal_ignoring_case(callee->name, "delay")) {
        return read_delay(cursor, callee);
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
