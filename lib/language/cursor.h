/* What the parts of the formula parser share. */
#ifndef LANGUAGE_CURSOR_H
#define LANGUAGE_CURSOR_H

#include "language/formula.h"

enum { DEEPEST_NESTING = 250, MOST_ARGUMENTS = 32 };

/* For what needs much stack, and must not hold it through 250 levels of recursion. */
#define OWN_FRAME __attribute__((noinline))

/* One formula being read. */
struct cursor {
    struct parser *parser;
    const struct token *token;
    bool foreign;
    const struct symbol *owner; /* the function or quantity that it defines, or NULL */
    const node_id *arguments;
    const struct cursor *caller;
    size_t recursion; /* how many of its callers are the same function */
    bool idle;        /* it is read for its faults alone, so its values mean nothing */
    bool summing;
    double counter; /* i' */
    const struct token *first;
};

static inline bool stopped(const struct cursor *cursor) {
    return has_failed(cursor->parser->diagnostics);
}

#define REFUSE(cursor, status, token, ...)                                                         \
    (report_error((cursor)->parser->diagnostics, status, (token)->where, __VA_ARGS__),             \
     (node_id)NODE_ZERO)

static inline bool accept_token(struct cursor *cursor, enum token_kind kind) {
    const bool found = cursor->token->kind == kind;
    cursor->token += found;
    return found;
}

/* formula.c */

void expect_token(struct cursor *cursor, enum token_kind kind, const char *wanted);
node_id read_expression(struct cursor *cursor);

/* group = "(" expression ")" */
node_id read_group(struct cursor *cursor);
node_id read_to_the_end(struct cursor *cursor);
node_id find_argument(const struct cursor *cursor, const char *name, bool exactly);
node_id use_symbol(struct cursor *cursor, const struct token *token, struct symbol *symbol);

/* calls.c */

/* The cursor is at the bracket after the name. */
node_id read_call(struct cursor *cursor, const struct token *callee);

#endif
