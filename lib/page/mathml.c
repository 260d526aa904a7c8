/* The formulas have been parsed once already, so their tokens are known to be well formed. */
#include "page/mathml.h"

#include "io/markup.h"
#include "io/notation.h"
#include "language/formula.h"
#include "language/readings.h"
#include "model/writer.h"

enum { MOST_TOKENS = 400, SUM = 4, PRODUCT = 5, SIGNED = 6, POWER = 7, ATOM = 8 };

struct setter {
    const struct token *token;
    const int *precedence;
    struct arena *arena;
};

/* `binding` is how tightly it holds together as printed. The author's brackets are dropped, and put
 * back where needed. */
struct piece {
    const char *markup;
    int binding;
};

static struct piece typeset(struct setter *setter, int least);

static const char *joined(const struct setter *setter, const char *format, const char *a,
                          const char *b) {
    struct text text = {.arena = setter->arena};
    const char *parts[] = {a, b};
    for (size_t used = 0; *format; format++) {
        if (*format == '$') {
            text_add(&text, parts[used++ % 2]);
        } else {
            text_append(&text, format, 1);
        }
    }
    return text_string(&text);
}

static const char *bracketed(const struct setter *setter, struct piece piece, int least) {
    return piece.binding >= least
               ? piece.markup
               : joined(setter, "<mrow><mo>(</mo>$<mo>)</mo></mrow>", piece.markup, "");
}

/* Digits at the end, or what follows an underscore, become a subscript. */
static const char *identifier(struct arena *arena, const char *name) {
    struct text text = {.arena = arena};
    size_t stem = 1 + strcspn(name + 1, "_");
    const size_t skipped = name[stem] == '_' && name[stem + 1];
    for (stem = skipped ? stem : strlen(name); !skipped && stem > 1 && is_digit(name[stem - 1]);) {
        stem--;
    }
    const char *letter = greek_letter(name, stem);
    const char *own = arena_string(arena, name, stem);
    text_add(&text, name[stem] ? "<msub><mi>" : "<mi>");
    add_escaped(&text, letter ? letter : (own ? own : ""));
    text_add(&text, "</mi>");
    if (name[stem]) {
        text_add(&text, is_digit(name[stem + skipped]) ? "<mn>" : "<mi>");
        add_escaped(&text, name + stem + skipped);
        text_add(&text, is_digit(name[stem + skipped]) ? "</mn></msub>" : "</mi></msub>");
    }
    return text_string(&text);
}

static const char *numeral(const struct setter *setter, double value) {
    struct number_text number = number_format_exact(value);
    char *exponent = strchr(number.text, 'e');
    if (!exponent) {
        return joined(setter, "<mn>$</mn>", number.text, "");
    }
    *exponent = '\0';
    return joined(setter,
                  exponent[1] == '-' ? "<mn>$</mn><mo>×</mo><msup><mn>10</mn><mn>−$</mn></msup>"
                                     : "<mn>$</mn><mo>×</mo><msup><mn>10</mn><mn>$</mn></msup>",
                  number.text, exponent + 1 + strspn(exponent + 1, "+-0"));
}

/* Passes the bracket or comma before an expression. */
static struct piece next_argument(struct setter *setter) {
    setter->token++;
    return typeset(setter, 1);
}

static const char *cases(struct setter *setter) {
    const char *condition = next_argument(setter).markup;
    setter->token += 2;
    const char *row = joined(setter, "<mtr><mtd>$</mtd><mtd><mtext>if&#160;</mtext>$</mtd></mtr>",
                             next_argument(setter).markup, condition);
    setter->token += 2;
    if (equal_ignoring_case(setter->token[-1].name, "elseif")) {
        return joined(setter, "$$", row, cases(setter));
    }
    return joined(setter, "$<mtr><mtd>$</mtd><mtd><mtext>otherwise</mtext></mtd></mtr>", row,
                  next_argument(setter).markup);
}

/* Stops at the last closing bracket. */
static struct piece call(struct setter *setter, const char *name) {
    if (equal_ignoring_case(name, "if")) {
        return (struct piece){joined(setter, "<mrow><mo>{</mo><mtable>$</mtable><mo>}</mo></mrow>",
                                     cases(setter), ""),
                              ATOM};
    }
    const bool empty = setter->token[1].kind == TOKEN_CLOSE;
    const struct piece first = empty ? (struct piece){"", ATOM} : next_argument(setter);
    const char *list = first.markup;
    struct piece last = first;
    for (setter->token += empty; setter->token->kind == TOKEN_COMMA;) {
        last = next_argument(setter);
        list = joined(setter, "$<mo>,</mo>$", list, last.markup);
    }
    if (setter->token[1].kind == TOKEN_NAME) {
        const char *sign = joined(
            setter,
            "<munderover><mo>∑</mo><mrow><mi>i′</mi><mo>=</mo>$</mrow><mrow>$</mrow></munderover>",
            first.markup, last.markup);
        setter->token += 2;
        return (struct piece){
            joined(setter, "$$", sign, bracketed(setter, next_argument(setter), PRODUCT)), SUM};
    }
    if (equal_ignoring_case(name, "delay")) {
        return (struct piece){joined(setter,
                                     "$<mrow><mo>(</mo><mi>t</mi><mo>−</mo>$<mo>)</mo></mrow>",
                                     first.markup, bracketed(setter, last, PRODUCT)),
                              ATOM};
    }
    if (equal_ignoring_case(name, "sqrt") || equal_ignoring_case(name, "abs")) {
        return (struct piece){joined(setter,
                                     lower_case(*name) == 's'
                                         ? "<msqrt>$</msqrt>"
                                         : "<mrow><mo>|</mo>$<mo>|</mo></mrow>",
                                     list, ""),
                              ATOM};
    }
    return (struct piece){joined(setter, "$<mrow><mo>(</mo>$<mo>)</mo></mrow>",
                                 identifier(setter->arena, name), list),
                          ATOM};
}

static struct piece operand(struct setter *setter) {
    const struct token *token = setter->token++;
    struct piece piece = {"", ATOM};
    switch (token->kind) {
    case TOKEN_NUMBER:
        piece.markup = numeral(setter, token->number);
        piece.binding = strstr(piece.markup, "<mo>") ? PRODUCT : ATOM;
        return piece;
    case TOKEN_NAME:
        if (setter->token->kind != TOKEN_OPEN) {
            return (struct piece){identifier(setter->arena, token->name), ATOM};
        }
        piece = call(setter, token->name);
        break;
    case TOKEN_OPEN: piece = typeset(setter, 1); break;
    default:
        piece = typeset(setter, setter->precedence[TOKEN_NOT]);
        return (struct piece){
            joined(setter, "<mo form=\"prefix\">$</mo>$",
                   token->kind == TOKEN_NOT ? "¬" : (token->kind == TOKEN_MINUS ? "−" : "+"),
                   bracketed(setter, piece, PRODUCT)),
            SIGNED};
    }
    setter->token++;
    return piece;
}

/* A term that starts with a sign needs brackets after another operator. */
static const char *following(const struct setter *setter, struct piece piece, int least) {
    return bracketed(setter, piece,
                     strncmp(piece.markup, "<mo form", strlen("<mo form")) == 0 && least > SUM
                         ? ATOM + 1
                         : least);
}

static struct piece combined(const struct setter *setter, enum token_kind kind, struct piece left,
                             struct piece right) {
    static const char *const signs[TOKEN_KIND_COUNT] = {
        [TOKEN_OR] = "∨",          [TOKEN_AND] = "∧",           [TOKEN_PLUS] = "+",
        [TOKEN_MINUS] = "−",       [TOKEN_LESS] = "&#60;",      [TOKEN_LESS_EQUAL] = "≤",
        [TOKEN_GREATER] = "&#62;", [TOKEN_GREATER_EQUAL] = "≥", [TOKEN_EQUAL] = "=",
        [TOKEN_NOT_EQUAL] = "≠"};
    const int binding = precedence_table(true)[kind];
    switch (kind) {
    case TOKEN_DIVIDE:
        return (struct piece){joined(setter, "<mfrac><mrow>$</mrow><mrow>$</mrow></mfrac>",
                                     left.markup, right.markup),
                              POWER};
    case TOKEN_POWER:
        return (struct piece){joined(setter, "<msup><mrow>$</mrow><mrow>$</mrow></msup>",
                                     bracketed(setter, left, ATOM), right.markup),
                              POWER};
    case TOKEN_TIMES: {
        const char *factor = following(setter, right, PRODUCT);
        const bool dotted = strncmp(factor, "<mn>", 4) == 0 ||
                            strncmp(factor, "<msup><mrow><mn>", 16) == 0 ||
                            strncmp(factor, "<mfrac><mrow><mn>", 17) == 0;
        return (struct piece){
            joined(setter, dotted ? "$<mo>·</mo>$" : "$<mspace width=\"0.17em\"></mspace>$",
                   bracketed(setter, left, PRODUCT), factor),
            PRODUCT};
    }
    default: {
        const char *start =
            joined(setter, "$<mo form=\"infix\">$</mo>",
                   bracketed(setter, left, binding + (kind >= TOKEN_LESS)), signs[kind]);
        return (struct piece){joined(setter, "$$", start, following(setter, right, binding + 1)),
                              binding};
    }
    }
}

static struct piece typeset(struct setter *setter, int least) {
    struct piece left = operand(setter);
    while (setter->token->kind >= TOKEN_OR && setter->precedence[setter->token->kind] >= least) {
        const enum token_kind kind = setter->token++->kind;
        const bool groups_left =
            setter->precedence != precedence_table(true) || kind != TOKEN_POWER;
        left =
            combined(setter, kind, left, typeset(setter, setter->precedence[kind] + groups_left));
    }
    return left;
}

/* Each outermost term is an element of its own, so that a long line can break between them. */
static void add_terms(struct text *out, const char *markup) {
    static const char infix[] = "<mo form=\"infix\">";
    size_t depth = 0;
    for (; *markup; markup++) {
        if (depth == 0 && strncmp(markup, infix, strlen(infix)) == 0) {
            text_add(out, "</math><wbr><math displaystyle=\"true\"><mrow></mrow>");
        }
        depth += *markup == '<' ? (markup[1] == '/' ? SIZE_MAX : 1) : 0;
        text_append(out, markup, 1);
    }
}

static const char *left_side(const struct setter *setter, const struct symbol *symbol,
                             bool is_map) {
    const char *name = identifier(setter->arena, symbol->name);
    const char *list = "";
    if (symbol->kind == SYMBOL_VARIABLE) {
        return joined(setter,
                      is_map ? "$<mrow><mo>(</mo><mi>t</mi><mo>+</mo><mn>1</mn><mo>)</mo></mrow>"
                             : "<mfrac><mrow><mi mathvariant=\"normal\">d</mi>$</mrow><mrow><mi "
                               "mathvariant=\"normal\">d</mi><mi>t</mi></mrow></mfrac>",
                      name, "");
    }
    for (size_t k = 0; k < symbol->argument_count; k++) {
        list = joined(setter, k ? "$<mo>,</mo>$" : "$$", list,
                      identifier(setter->arena, symbol->arguments[k]));
    }
    return symbol->kind == SYMBOL_FUNCTION
               ? joined(setter, "$<mrow><mo>(</mo>$<mo>)</mo></mrow>", name, list)
               : name;
}

/* NULL tokens if it cannot be read. */
static struct formula read_formula(const char *text, struct arena *arena) {
    struct source *source = NEW(arena, struct source, 1);
    struct diagnostics diagnostics = {.arena = arena};
    struct span line;
    if (arena->failed || strstr(text, "...") ||
        read_line(text, "a rate", source, &line, arena, NULL) != ECOEPI_OK) {
        return (struct formula){0};
    }
    const struct formula formula = tokenize(line, &diagnostics);
    return has_failed(&diagnostics) ? (struct formula){0} : formula;
}

const char *typeset_text(const char *text, struct arena *arena) {
    const struct formula formula = read_formula(text, arena);
    struct setter setter = {formula.tokens, precedence_table(formula.foreign), arena};
    return formula.tokens ? typeset(&setter, 1).markup : NULL;
}

/* A variable with flows has no formula in the text, so theirs are added up. */
static struct formula formula_of(const ecoepi_model *model, const struct symbol *symbol,
                                 struct arena *arena) {
    const struct definition *definition = model->definition;
    if (!symbol->has_flows) {
        return symbol->formula;
    }
    return read_formula(
        formula_text(model, &definition->graph, definition->rates[symbol->index], arena), arena);
}

struct equation typeset_equation(const ecoepi_model *model, const struct symbol *symbol,
                                 struct arena *arena) {
    const struct formula formula = formula_of(model, symbol, arena);
    struct setter setter = {formula.tokens, precedence_table(formula.foreign), arena};
    size_t length = 0;
    while (setter.token && setter.token[length].kind != TOKEN_END) {
        length++;
    }
    if (!setter.token || length > MOST_TOKENS) {
        return (struct equation){0};
    }
    const char *left = left_side(&setter, symbol, model->summary.is_map);
    return (struct equation){left, typeset(&setter, 1).markup};
}

static bool typeset_definition(struct text *out, const ecoepi_model *model,
                               const struct symbol *symbol) {
    SCRATCH_ARENA(arena);
    const struct equation equation = typeset_equation(model, symbol, &arena);
    out->arena->failed |= arena.failed;
    if (equation.right) {
        text_printf(out, "<p class=\"equation\"><math displaystyle=\"true\">%s<mo>=</mo>",
                    equation.left);
        add_terms(out, equation.right);
        text_add(out, "</math></p>\n");
    }
    return equation.right != NULL;
}

size_t typeset_definitions(struct text *out, const ecoepi_model *model, size_t most) {
    static const unsigned order[] = {SYMBOL_VARIABLE, SYMBOL_FUNCTION | SYMBOL_FIXED |
                                                          SYMBOL_DERIVED | SYMBOL_AUXILIARY};
    const struct symbols *symbols = &model->definition->symbols;
    size_t omitted = 0;
    for (size_t pass = 0; pass < COUNT_OF(order); pass++) {
        for (size_t k = 0, shown = 0; k < symbols->all.count; k++) {
            const struct symbol *symbol = symbols->all.items[k];
            if (symbol->kind & order[pass]) {
                omitted += shown++ >= most || !typeset_definition(out, model, symbol);
            }
        }
    }
    return omitted;
}
