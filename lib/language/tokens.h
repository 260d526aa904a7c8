/* Cutting a formula into tokens. As in XPPAUT, blanks vanish first. */
#ifndef LANGUAGE_TOKENS_H
#define LANGUAGE_TOKENS_H

#include "language/source.h"

enum token_kind {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_COMMA,
    TOKEN_NOT,
    TOKEN_OR, /* the binary operators start here */
    TOKEN_AND,
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_TIMES,
    TOKEN_DIVIDE,
    TOKEN_POWER,
    TOKEN_LESS, /* and the comparisons here */
    TOKEN_LESS_EQUAL,
    TOKEN_GREATER,
    TOKEN_GREATER_EQUAL,
    TOKEN_EQUAL,
    TOKEN_NOT_EQUAL,
    TOKEN_KIND_COUNT
};

struct token {
    enum token_kind kind;
    struct position where;
    const char *name;
    double number;
    struct position blank; /* just after a blank inside the token; its source is NULL if none */
};

struct formula {
    const struct token *tokens; /* ends with TOKEN_END */
    bool foreign;               /* XPPAUT would reject it, so it has no value there to keep */
};

struct formula tokenize(struct span span, struct diagnostics *diagnostics);

static inline bool is_plain_number(struct formula formula) {
    const struct token *token = formula.tokens;
    token += token->kind == TOKEN_MINUS || token->kind == TOKEN_PLUS;
    return token[0].kind == TOKEN_NUMBER && token[1].kind == TOKEN_END;
}

#endif
