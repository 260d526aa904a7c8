#include "fit/observables.h"

#include "model/stand_ins.h"

bool observables_init(struct observables *observables, const ecoepi_model *model,
                      struct arena *arena) {
    *observables = (struct observables){0};
    return graph_clone(&observables->graph, &model->definition->graph, arena) &&
           graph_init(&observables->outer, arena);
}

static size_t add_piece(struct observables *observables, struct observed_piece piece) {
    for (size_t k = 0; k < observables->pieces.count; k++) {
        const struct observed_piece known = observables->pieces.items[k];
        if (known.formula == piece.formula && known.rises == piece.rises) {
            return k;
        }
    }
    return PUSH(observables->graph.arena, observables->pieces, piece)
               ? observables->pieces.count - 1
               : 0;
}

static bool begins_rise(const struct token *token) {
    return token->kind == TOKEN_NAME && token[1].kind == TOKEN_OPEN &&
           equal_ignoring_case(token->name, "diff");
}

/* The rise of piece k stands in the graph as the variable k after the model's inputs. */
static node_id read_rise(struct observables *observables, struct call_reader *reader,
                         const struct token *call, const struct token *closing) {
    for (const struct token *inner = call + 1; inner < closing; inner++) {
        if (begins_rise(inner)) {
            report_error(&reader->diagnostics, ECOEPI_BAD_SYNTAX, inner->where,
                         "diff(...) cannot stand inside another");
        }
    }
    const struct observed_piece piece = {read_operand(reader, call, closing), true};
    return graph_variable(reader->graph, definition_input_count(reader->definition) +
                                             add_piece(observables, piece));
}

static node_id read_observable(struct observables *observables, struct call_reader *reader,
                               const struct token *token) {
    LIST(struct token) outer = {0};
    for (; token->kind != TOKEN_END && !has_failed(&reader->diagnostics); token++) {
        struct token kept = *token;
        if (begins_rise(token)) {
            const struct token *closing = closing_bracket(reader, token);
            kept.name = stand_in_for(reader, read_rise(observables, reader, token, closing));
            token = closing;
        }
        (void)PUSH(reader->scratch, outer, kept);
    }
    return PUSH(reader->scratch, outer, *token) ? read_tokens(reader, outer.items) : NODE_ZERO;
}

static node_id as_piece(struct observables *observables, node_id formula) {
    return graph_variable(&observables->outer,
                          add_piece(observables, (struct observed_piece){formula, false}));
}

/* Copies what depends on a rise to the outer graph. In the pass, the other nodes have no image. */
static struct observable split(struct observables *observables, node_id root, size_t inputs) {
    struct rewrite pass = rewrite_begin(&observables->outer, &observables->graph, &root, 1);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(&observables->graph, pass.order.items[k]);
        node_id *image = &pass.image[pass.order.items[k]];
        node_id operands[3] = {0};
        bool rises = false;
        for (size_t j = 0; j < op_arity(node.op); j++) {
            operands[j] = pass.image[node.operand[j]];
            rises |= operands[j] != NODE_NONE;
        }
        for (size_t j = 0; j < op_arity(node.op) && rises; j++) {
            if (operands[j] == NODE_NONE) {
                operands[j] = as_piece(observables, node.operand[j]);
            }
        }
        *image = NODE_NONE;
        if (rises) {
            *image = graph_apply(pass.target, node.op, operands[0], operands[1], operands[2]);
        } else if (node.op == OP_VARIABLE && node.index >= inputs) {
            *image = graph_variable(pass.target, node.index - inputs);
        }
    }
    node_id outer = NODE_ZERO;
    rewrite_end(&pass, &root, 1, &outer);
    if (outer == NODE_NONE) {
        return (struct observable){as_piece(observables, root), false};
    }
    return (struct observable){outer, true};
}

ecoepi_status observables_add(struct observables *observables, const ecoepi_model *model,
                              const char *text, ecoepi_error *error) {
    struct arena *arena = observables->graph.arena;
    SCRATCH_ARENA(scratch);
    struct call_reader reader =
        call_reader_begin(model->definition, &observables->graph, &scratch, error);
    struct source source = {.name = "observed"};
    struct span line;
    if (!reader.symbols) {
        return OUT_OF_MEMORY(error);
    }
    TRY(read_line(text, "what is observed", &source, &line, &scratch, error));
    const node_id root =
        read_observable(observables, &reader, tokenize(line, &reader.diagnostics).tokens);
    scratch.failed |= arena->failed;
    TRY(diagnostics_status(&reader.diagnostics));
    const struct observable added =
        split(observables, root, definition_input_count(model->definition));
    (void)PUSH(arena, observables->all, added);
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
