#include "language/flows.h"

#include "language/encoding.h"

static const struct symbol *find_class(struct outline *outline, const char *name,
                                       struct position where) {
    const struct match match = symbols_match(outline->symbols, name, VALUE_SYMBOLS);
    if (match.exact && match.exact->has_flows) {
        return match.exact;
    }
    if (match.exact && match.exact->kind == SYMBOL_VARIABLE) {
        report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, where,
                     "'%s' has an equation, so it cannot have flows too", name);
    } else if (match.exact) {
        report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, where,
                     "'%s' is a %s, but a flow joins classes; a coefficient must be a number, and "
                     "the rate goes after ':'",
                     name, symbol_kind_name(match.exact->kind));
    } else if (match.loose && match.loose->has_flows) {
        report_caution(&outline->diagnostics, where,
                       "'%s' is a class of its own, beside '%s'; if they are one, match the case",
                       name, match.loose->name);
    }
    struct symbol *symbol =
        declare(outline, SYMBOL_VARIABLE,
                (struct setting){name, where, zero_formula(outline, where), false});
    if (symbol) {
        symbol->has_flows = true;
    }
    return symbol;
}

/* term = [number ["*"]] name. Returns what follows it. */
static struct span read_term(struct outline *outline, struct span side, bool is_product,
                             struct flow_statement *flow) {
    struct flow_term term = {.coefficient = 1, .is_product = is_product};
    side = span_from(side, is_digit(side.text[0]) || side.text[0] == '.'
                               ? number_scan(side.text, &term.coefficient)
                               : 0);
    side = span_from(side, side.length > 0 && side.text[0] == '*');
    const size_t length = side.length > 0 ? name_length(side.text) : 0;
    const char *name = arena_string(outline->diagnostics.arena, side.text, length);
    if (length == 0 || !(term.coefficient > 0 && isfinite(term.coefficient))) {
        report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, span_position(side, 0),
                     "expected a class, with a positive number before it if need be, as in N + P "
                     "-> 2 P: a*N*P");
    }
    const struct symbol *symbol = has_failed(&outline->diagnostics)
                                      ? NULL
                                      : find_class(outline, name, span_position(side, 0));
    if (symbol) {
        term.variable = symbol->index;
        (void)PUSH(outline->diagnostics.arena, flow->terms, term);
    }
    return span_from(side, length);
}

/* side = "" | "0" | term {"+" term} */
static void read_side(struct outline *outline, struct span side, bool is_product,
                      struct flow_statement *flow) {
    side = span_trim(side);
    if (side.length == 0 || (side.length == 1 && side.text[0] == '0')) {
        return;
    }
    side = read_term(outline, side, is_product, flow);
    while (side.length > 0 && !has_failed(&outline->diagnostics)) {
        if (side.text[0] != '+') {
            report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, span_position(side, 0),
                         "expected '+' between classes, or ':' before the rate; each flow has one "
                         "'->' and a line of its own");
        }
        side = read_term(outline, span_from(side, 1), is_product, flow);
    }
}

/* flow = side "->" side ":" formula */
bool read_flow(struct outline *outline, struct span line) {
    const char *arrow = strstr(line.text, "->");
    const char *colon = arrow ? strchr(arrow, ':') : NULL;
    if (arrow && !colon && !strchr(line.text, '=') &&
        name_length(line.text) + strspn(line.text + name_length(line.text), " ") ==
            (size_t)(arrow - line.text)) {
        report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, span_position(line, line.length),
                     "a flow needs ':' and its whole rate, as in S -> I: beta*S*I/N");
        return true;
    }
    if (!colon) {
        return false;
    }
    const size_t arrow_at = (size_t)(arrow - line.text);
    const size_t colon_at = (size_t)(colon - line.text);
    struct flow_statement flow = {.where = span_position(line, 0)};
    read_side(outline, span_slice(line, 0, arrow_at), false, &flow);
    read_side(outline, span_slice(line, arrow_at + strlen("->"), colon_at), true, &flow);
    if (flow.terms.count == 0) {
        report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, flow.where,
                     "a flow needs a class on one side at least");
    }
    flow.rate = tokenize(span_from(line, colon_at + 1), &outline->diagnostics);
    (void)PUSH(outline->diagnostics.arena, outline->flows, flow);
    return true;
}
