/* Formulas with calls that the language lacks, such as peak(I) or diff(C). The caller reads each
 * such call's operand, and puts a name in the call's place that stands for a node of its choice. */
#ifndef MODEL_STAND_INS_H
#define MODEL_STAND_INS_H

#include "language/formula.h"
#include "model/definition.h"

struct call_reader {
    const struct definition *definition;
    struct graph *graph;     /* a clone of the model's */
    struct symbols *symbols; /* the model's, and the stand-ins; NULL if memory ran out */
    struct diagnostics diagnostics;
    struct arena *scratch;
};

struct call_reader call_reader_begin(const struct definition *definition, struct graph *graph,
                                     struct arena *scratch, ecoepi_error *error);

/* The tokens end with TOKEN_END. */
node_id read_tokens(struct call_reader *reader, const struct token *tokens);

/* The bracket that closes the call whose name is at `call`; or after a fault, the last token. */
const struct token *closing_bracket(struct call_reader *reader, const struct token *call);
node_id read_operand(struct call_reader *reader, const struct token *call,
                     const struct token *closing);

/* A name for the node, which no formula can spell. */
const char *stand_in_for(struct call_reader *reader, node_id node);

#endif
