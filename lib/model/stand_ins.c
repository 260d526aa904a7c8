#include "model/stand_ins.h"

/* New names go in front of the model's, whose lists are copied before they grow. */
struct call_reader call_reader_begin(const struct definition *definition, struct graph *graph,
                                     struct arena *scratch, ecoepi_error *error) {
    struct symbols *symbols = COPY(scratch, struct symbols, &definition->symbols, 1);
    if (symbols) {
        symbols->all.capacity = symbols->all.count;
        for (size_t k = 0; k < VALUE_KINDS; k++) {
            symbols->ranked[k].capacity = symbols->ranked[k].count;
        }
    }
    return (struct call_reader){
        definition, graph, symbols, {.arena = scratch, .error = error}, scratch};
}

node_id read_tokens(struct call_reader *reader, const struct token *tokens) {
    struct parser parser = {.diagnostics = &reader->diagnostics,
                            .symbols = reader->symbols,
                            .variable_count = reader->definition->summary.variable_count,
                            .parameter_count = reader->definition->summary.parameter_count,
                            .graph = reader->graph};
    return has_failed(&reader->diagnostics)
               ? NODE_ZERO
               : parse_formula(&parser, (struct formula){tokens, .foreign = true});
}

const struct token *closing_bracket(struct call_reader *reader, const struct token *call) {
    const struct token *at = call + 2;
    for (size_t depth = 1; at->kind != TOKEN_END; at++) {
        depth += at->kind == TOKEN_OPEN;
        depth -= at->kind == TOKEN_CLOSE;
        if (depth == 0) {
            return at;
        }
    }
    report_error(&reader->diagnostics, ECOEPI_BAD_SYNTAX, at->where, "expected ')'");
    return at - 1;
}

node_id read_operand(struct call_reader *reader, const struct token *call,
                     const struct token *closing) {
    if (has_failed(&reader->diagnostics)) {
        return NODE_ZERO;
    }
    const size_t count = (size_t)(closing - call) - 2;
    struct token *operand = COPY(reader->scratch, struct token, call + 2, count + 1);
    if (!operand) {
        return NODE_ZERO;
    }
    operand[count].kind = TOKEN_END;
    return read_tokens(reader, operand);
}

const char *stand_in_for(struct call_reader *reader, node_id node) {
    struct text name = {.arena = reader->scratch};
    text_printf(&name, "(node number %u)", (unsigned)node);
    const struct symbol symbol = {.name = text_string(&name), .kind = SYMBOL_DERIVED, .node = node};
    if (!symbols_match(reader->symbols, symbol.name, SYMBOL_DERIVED).exact) {
        (void)symbols_add(reader->symbols, symbol, reader->scratch);
    }
    return symbol.name;
}
