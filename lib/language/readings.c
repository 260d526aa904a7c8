#include "language/readings.h"

#include <string.h>

/* A longer formula is not quoted whole. */
enum { LONGEST_QUOTE = 150, MOST_QUOTED_TOKENS = 100 };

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

const int *precedence_table(bool foreign) {
    return foreign ? USUAL_PRECEDENCE : XPPAUT_PRECEDENCE;
}

/* The source from one token up to another, without the blanks at its end. */
static const char *quote(const struct token *from, const struct token *to, struct arena *arena) {
    const char *text = from->where.source->text + from->where.offset;
    size_t length =
        to->where.offset > from->where.offset ? to->where.offset - from->where.offset : 0;
    length = size_min(length, LONGEST_QUOTE);
    while (length > 0 &&
           (strchr(" \t\n", text[length - 1]) || is_utf8_continuation(text[length]))) {
        length--;
    }
    const char *copy = arena_string(arena, text, length);
    return copy ? copy : "";
}

struct reading {
    const struct token *token, *end;
    bool usual;
    struct arena *arena;
};

struct phrase {
    const char *text;
    enum token_kind outermost; /* TOKEN_END for an atom */
};

static bool is_comparison(enum token_kind kind) {
    return kind >= TOKEN_LESS;
}

/* Sums and products are bracketed only beside something else. */
static void add_operand(struct text *text, struct phrase operand, enum token_kind outer) {
    const bool plain_inside = operand.outermost >= TOKEN_PLUS && operand.outermost <= TOKEN_POWER;
    const bool plain_outside = outer >= TOKEN_PLUS && outer <= TOKEN_DIVIDE;
    text_printf(text,
                operand.outermost == TOKEN_END || (plain_inside && plain_outside) ? "%s" : "(%s)",
                operand.text);
}

static struct phrase read_phrase(struct reading *reading, int least_precedence);

/* A name or a number, with any brackets and words that follow, as in if(a)then(b)else(c). */
static struct phrase read_atom(struct reading *reading) {
    const struct token *first = reading->token;
    const bool is_not = first->kind == TOKEN_NAME && equal_ignoring_case(first->name, "not");
    if (first->kind >= TOKEN_NOT || (is_not && !reading->usual)) {
        struct text text = {.arena = reading->arena};
        reading->token++;
        text_add(&text, quote(first, first + 1, reading->arena));
        add_operand(&text, read_phrase(reading, precedence_table(reading->usual)[TOKEN_NOT]),
                    TOKEN_NOT);
        return (struct phrase){text_string(&text), is_not ? TOKEN_END : TOKEN_MINUS};
    }
    for (size_t depth = 0;
         reading->token < reading->end && (depth > 0 || reading->token->kind < TOKEN_NOT);
         reading->token++) {
        depth += reading->token->kind == TOKEN_OPEN;
        depth -= reading->token->kind == TOKEN_CLOSE;
    }
    return (struct phrase){quote(first, reading->token, reading->arena), TOKEN_END};
}

static struct phrase read_phrase(struct reading *reading, int least_precedence) {
    const int *precedence = precedence_table(reading->usual);
    struct phrase left =
        reading->token < reading->end ? read_atom(reading) : (struct phrase){"", TOKEN_END};
    struct phrase right = left;
    while (reading->token < reading->end && reading->token->kind >= TOKEN_OR &&
           precedence[reading->token->kind] >= least_precedence) {
        const struct token *sign = reading->token++;
        const bool chained =
            reading->usual && is_comparison(sign->kind) && is_comparison(left.outermost);
        struct text text = {.arena = reading->arena};
        add_operand(&text, left, sign->kind);
        if (chained) {
            text_add(&text, "&(");
            add_operand(&text, right, sign->kind);
        }
        right = read_phrase(reading, precedence[sign->kind] +
                                         (!reading->usual || sign->kind != TOKEN_POWER));
        text_add(&text, quote(sign, sign + 1, reading->arena));
        add_operand(&text, right, sign->kind);
        text_add(&text, chained ? ")" : "");
        left = (struct phrase){text_string(&text), chained ? TOKEN_AND : sign->kind};
    }
    return left;
}

static bool ends_argument(const struct token *token, enum token_kind bracket, size_t depth) {
    return token->kind == TOKEN_END ||
           (depth == 0 && (token->kind == bracket || token->kind == TOKEN_COMMA));
}

void warn_of_grouping(struct diagnostics *diagnostics, const struct token *first,
                      const struct token *sign) {
    const struct token *from = sign;
    const struct token *to = sign;
    for (size_t depth = 0; from > first && !ends_argument(from - 1, TOKEN_OPEN, depth); from--) {
        depth += from[-1].kind == TOKEN_CLOSE;
        depth -= from[-1].kind == TOKEN_OPEN;
    }
    for (size_t depth = 0; !ends_argument(to, TOKEN_CLOSE, depth); to++) {
        depth += to->kind == TOKEN_OPEN;
        depth -= to->kind == TOKEN_CLOSE;
    }
    if (to - from > MOST_QUOTED_TOKENS || to->where.offset - from->where.offset > LONGEST_QUOTE) {
        SCRATCH_ARENA(scratch);
        report_warning(diagnostics, sign->where,
                       "as in XPPAUT, this '%s' binds as tightly as a power does, and from the "
                       "left; add brackets to say what you mean",
                       quote(sign, sign + 1, &scratch));
        return;
    }
    SCRATCH_ARENA(scratch);
    struct reading readings[] = {{from, to, false, &scratch}, {from, to, true, &scratch}};
    const char *as_read = read_phrase(&readings[0], 1).text;
    const char *as_usual = read_phrase(&readings[1], 1).text;
    report_warning(diagnostics, from->where,
                   "as in XPPAUT, '%s' is read as %s; if you mean %s, write it with those brackets",
                   quote(from, to, &scratch), as_read, as_usual);
    diagnostics->arena->failed |= scratch.failed;
}
