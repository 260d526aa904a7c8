#include "language/items.h"

#include "language/encoding.h"

#include <string.h>

static bool ends_operand(char c) {
    return c == ')' || !strchr("+-*/^(<>=&|!:", c);
}

/* A value ends at a comma or semicolon outside brackets, or at a blank between two operands. */
static size_t value_length(struct span text) {
    size_t depth = 0;
    for (size_t i = 0; i < text.length; i++) {
        const char c = text.text[i];
        depth += c == '(';
        depth -= c == ')' && depth > 0;
        if (depth == 0 && (c == ',' || c == ';')) {
            return i;
        }
        if (depth == 0 && c == ' ' && i > 0 && text.text[i - 1] != ' ' &&
            ends_operand(text.text[i - 1])) {
            const char *next = text.text + i + strspn(text.text + i, " ");
            if (name_length(next) > 0 || is_digit(*next)) {
                return i;
            }
        }
    }
    return text.length;
}

static void refuse_item(struct span list, size_t skipped, struct diagnostics *diagnostics) {
    if (is_digit(list.text[0]) && list.origin[0] >= 2 && skipped > 0 && list.text[-1] == ',' &&
        is_digit(list.text[-2])) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX,
                     (struct position){list.source, list.origin[-1]},
                     "this looks like a decimal comma; write a point, as in 0.5");
    }
    report_error(diagnostics, ECOEPI_BAD_SYNTAX, span_position(list, 0),
                 "expected name=value, as in a=1, b=2");
}

bool next_item(struct span *list, struct item *item, struct diagnostics *diagnostics) {
    const size_t skipped = strspn(list->text, " ,;");
    *list = span_from(*list, skipped);
    if (list->length == 0 || has_failed(diagnostics)) {
        return false;
    }
    const size_t length = name_length(list->text);
    if (length == 0) {
        refuse_item(*list, skipped, diagnostics);
        return false;
    }
    *item = (struct item){.name = arena_string(diagnostics->arena, list->text, length),
                          .where = span_position(*list, 0)};
    *list = span_from(*list, length + (strncmp(list->text + length, "(0)", 3) == 0 ? 3 : 0));
    item->has_value = list->length > 0 && list->text[0] == '=';
    *list = span_from(*list, item->has_value);
    const size_t end = item->has_value ? value_length(*list) : 0;
    item->value = span_trim(span_slice(*list, 0, end));
    *list = span_from(*list, end);
    return !has_failed(diagnostics);
}
