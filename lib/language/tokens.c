#include "language/tokens.h"

#include "core/number.h"
#include "language/encoding.h"

#include <math.h>

/* Longer spellings come first. */
static const struct {
    const char *spelling;
    enum token_kind kind;
    bool foreign;
} PUNCTUATION[] = {
    {"**", TOKEN_POWER, false}, {"<=", TOKEN_LESS_EQUAL, false}, {">=", TOKEN_GREATER_EQUAL, false},
    {"==", TOKEN_EQUAL, false}, {"!=", TOKEN_NOT_EQUAL, false},  {"&&", TOKEN_AND, true},
    {"||", TOKEN_OR, true},     {"(", TOKEN_OPEN, false},        {")", TOKEN_CLOSE, false},
    {",", TOKEN_COMMA, false},  {"!", TOKEN_NOT, true},          {"|", TOKEN_OR, false},
    {"&", TOKEN_AND, false},    {"+", TOKEN_PLUS, false},        {"-", TOKEN_MINUS, false},
    {"*", TOKEN_TIMES, false},  {"/", TOKEN_DIVIDE, false},      {"^", TOKEN_POWER, false},
    {"<", TOKEN_LESS, false},   {">", TOKEN_GREATER, false}};

enum { MOST_TOKENS = 2000000 };

struct lexer {
    struct span span; /* without blanks */
    const bool *follows_blank;
    struct diagnostics *diagnostics;
    bool foreign;
};

static bool remove_blanks(struct lexer *lexer, struct span span, struct arena *arena) {
    char *text = NEW(arena, char, span.length + 1);
    uint32_t *origin = NEW(arena, uint32_t, span.length + 1);
    bool *follows_blank = NEW(arena, bool, span.length + 1);
    size_t length = 0;
    if (arena->failed) {
        return false;
    }
    for (size_t i = 0; i < span.length; i++) {
        if (span.text[i] == ' ') {
            follows_blank[length] = true;
        } else {
            origin[length] = span.origin[i];
            text[length++] = span.text[i];
        }
    }
    origin[length] = span.origin[span.length];
    /* The semicolon that a C or MATLAB habit leaves. */
    if (length > 0 && text[length - 1] == ';') {
        text[--length] = '\0';
    }
    lexer->span = (struct span){span.source, text, origin, length};
    lexer->follows_blank = follows_blank;
    return true;
}

static void refuse_character(const struct lexer *lexer, size_t at) {
    const char *text = lexer->span.text + at;
    const struct position where = span_position(lexer->span, at);
    if (*text == '[' || *text == '{') {
        report_error(lexer->diagnostics, ECOEPI_BAD_SYNTAX, where,
                     "to group terms, use round brackets");
        return;
    }
    const char *plain = NULL;
    report_error(lexer->diagnostics, ECOEPI_BAD_SYNTAX, where, "unexpected '%.*s'%s",
                 (int)read_character(text, &plain), text,
                 *text == '=' ? "; write one definition per line, and '==' to compare" : "");
}

static size_t read_token(struct lexer *lexer, size_t at, struct token *token) {
    const char *text = lexer->span.text + at;
    size_t length = number_scan(text, &token->number);
    if (length > 0) {
        token->kind = TOKEN_NUMBER;
        if (isinf(token->number)) {
            report_error(lexer->diagnostics, ECOEPI_BAD_SYNTAX, token->where,
                         "this number is too large to be finite");
        }
        return length;
    }
    length = name_length(text);
    length += length == 1 && lower_case(text[0]) == 'i' && text[1] == '\'';
    if (length > 0) {
        token->kind = TOKEN_NAME;
        token->name = arena_string(lexer->diagnostics->arena, text, length);
        return length;
    }
    for (size_t i = 0; i < COUNT_OF(PUNCTUATION); i++) {
        length = strlen(PUNCTUATION[i].spelling);
        if (strncmp(text, PUNCTUATION[i].spelling, length) == 0) {
            token->kind = PUNCTUATION[i].kind;
            lexer->foreign |= PUNCTUATION[i].foreign;
            return length;
        }
    }
    refuse_character(lexer, at);
    return 1;
}

static bool is_foreign_sign(enum token_kind previous, enum token_kind kind) {
    const bool opening = previous == TOKEN_END || previous == TOKEN_OPEN || previous == TOKEN_COMMA;
    return (kind == TOKEN_MINUS && previous >= TOKEN_OR) ||
           (kind == TOKEN_PLUS && (opening || previous >= TOKEN_OR));
}

struct formula tokenize(struct span span, struct diagnostics *diagnostics) {
    static const struct token nothing = {.kind = TOKEN_END};
    SCRATCH_ARENA(scratch);
    struct lexer lexer = {.diagnostics = diagnostics};
    LIST(struct token) tokens = {0};
    enum token_kind previous = TOKEN_END;
    const bool ready = remove_blanks(&lexer, span, &scratch);
    for (size_t at = 0; ready && at <= lexer.span.length && !has_failed(diagnostics);) {
        struct token token = {.where = span_position(lexer.span, at)};
        const size_t end = at + (at < lexer.span.length ? read_token(&lexer, at, &token) : 1);
        for (size_t inside = end - 1; inside > at; inside--) {
            if (lexer.follows_blank[inside]) {
                token.blank = span_position(lexer.span, inside);
            }
        }
        lexer.foreign |= is_foreign_sign(previous, token.kind);
        previous = token.kind;
        if (++diagnostics->token_count > MOST_TOKENS) {
            report_error(diagnostics, ECOEPI_TOO_LARGE, token.where,
                         "the formulas are past the limit of %d names, numbers and operators",
                         MOST_TOKENS);
        }
        (void)PUSH(&scratch, tokens, token);
        at = end;
    }
    const struct token *kept = COPY(diagnostics->arena, struct token, tokens.items, tokens.count);
    diagnostics->arena->failed |= scratch.failed;
    return (struct formula){has_failed(diagnostics) ? &nothing : kept, lexer.foreign};
}
