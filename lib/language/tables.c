#include "language/tables.h"

#include "language/builtins.h"
#include "language/encoding.h"

#include <string.h>

/* Up to a blank or one of `stops`; or else between quotes. */
static struct span next_word(struct span *rest, const char *stops,
                             struct diagnostics *diagnostics) {
    const struct span from = *rest;
    const char quote = from.text[0];
    if (from.length > 0 && (quote == '"' || quote == '\'')) {
        const char *end = memchr(from.text + 1, quote, from.length - 1);
        const size_t length = end ? (size_t)(end - from.text) : from.length;
        if (!end) {
            report_error(diagnostics, ECOEPI_BAD_SYNTAX, span_position(from, 0),
                         "this quotation mark is never closed");
        }
        *rest = span_from(from, length + 1);
        return span_slice(from, 1, length);
    }
    size_t length = 0;
    while (length < from.length && from.text[length] != ' ' && !strchr(stops, from.text[length])) {
        length++;
    }
    *rest = span_from(from, length);
    return span_slice(from, 0, length);
}

static const char *string_of(struct span word, struct arena *arena) {
    return arena_string(arena, word.text, word.length);
}

/* options = {name "=" word [","]} */
static void read_options(struct span rest, struct table_statement *table,
                         struct diagnostics *diagnostics) {
    while (rest.length > 0 && !has_failed(diagnostics)) {
        const struct span name = next_word(&rest, "=", diagnostics);
        if (rest.length < 2 || rest.text[0] != '=') {
            report_error(
                diagnostics, ECOEPI_BAD_SYNTAX, span_position(name, 0),
                "expected an option such as column=temperature; a name with blanks needs quotes");
            return;
        }
        rest = span_from(rest, 1);
        const struct span value = next_word(&rest, rest.text[0] == ',' ? "" : ",", diagnostics);
        rest = span_from(rest, rest.length > 0 && rest.text[0] == ',');
        const struct table_option option = {string_of(name, diagnostics->arena),
                                            string_of(value, diagnostics->arena),
                                            span_position(name, 0)};
        (void)PUSH(diagnostics->arena, table->options, option);
    }
}

static double read_number(struct span *rest, struct diagnostics *diagnostics) {
    const size_t sign = rest->text[0] == '-' || rest->text[0] == '+';
    double value = 0;
    const size_t length = number_scan(rest->text + sign, &value);
    if (length == 0 || !isfinite(value) || !strchr(" ,}", rest->text[sign + length])) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, span_position(*rest, 0),
                     "expected a number; write a table's points as {0 1.5, 10 2.5, 20 2}");
    }
    value = rest->text[0] == '-' ? 0 - value : value;
    *rest = span_from(*rest, sign + length);
    return value;
}

/* points = "{" number number {"," number number} "}" */
static struct span read_points(struct span rest, struct table_statement *table,
                               struct diagnostics *diagnostics) {
    do {
        rest = span_from(rest, 1);
        const struct position where = span_position(rest, 0);
        const double x = read_number(&rest, diagnostics);
        const double y = read_number(&rest, diagnostics);
        if (table->x.count > 0 && !(x > table->x.items[table->x.count - 1])) {
            report_error(diagnostics, ECOEPI_BAD_SYNTAX, where,
                         "the first numbers of a table's points must rise");
        }
        (void)(PUSH(diagnostics->arena, table->x, x) && PUSH(diagnostics->arena, table->y, y));
    } while (rest.text[0] == ',' && !has_failed(diagnostics));
    if (rest.text[0] != '}') {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, span_position(rest, 0),
                     "expected ',' or '}' after a point's two numbers");
    }
    return span_from(rest, 1);
}

/* grid = "%" count low high formula */
static struct formula read_grid(struct span rest, struct table_statement *table,
                                struct diagnostics *diagnostics) {
    struct span words[COUNT_OF(table->grid)];
    rest = span_from(rest, 1);
    for (size_t k = 0; k < COUNT_OF(words); k++) {
        words[k] = next_word(&rest, "", diagnostics);
    }
    if (rest.length == 0) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, span_position(words[0], 0),
                     "after '%%' come the number of points, the two ends and a formula of t, as "
                     "in: table f %% 51 0 10 exp(-t)");
    }
    for (size_t k = 0; k < COUNT_OF(words) && !has_failed(diagnostics); k++) {
        table->grid[k] = tokenize(words[k], diagnostics);
        table->grid[k].foreign = true;
        if (!has_failed(diagnostics) && !is_plain_number(table->grid[k])) {
            report_note(
                diagnostics, span_position(words[k], 0),
                "this has the value of its formula; XPPAUT would read only a leading number");
        }
    }
    return tokenize(rest, diagnostics);
}

/* table = name (grid | (points | path) options) */
void read_table(struct outline *outline, struct span rest) {
    static const char *const arguments[] = {"t"};
    struct diagnostics *diagnostics = &outline->diagnostics;
    const size_t length = name_length(rest.text);
    struct setting setting = {.name = arena_string(diagnostics->arena, rest.text, length),
                              .where = span_position(rest, 0)};
    struct table_statement table = {0};
    const bool is_spaced = strchr(" %{", rest.text[length]) != NULL;
    rest = span_from(rest, length);
    table.where = span_position(rest, 0);
    if (length == 0 || rest.length == 0 || !is_spaced || !setting.name || rest.text[0] == '=') {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, setting.where,
                     "write a table as its name and its file: table temp weather.csv");
    } else if (builtin_find(setting.name)) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, setting.where,
                     "'%s' is a built-in function, so a table needs another name", setting.name);
    } else if (rest.text[0] == '%') {
        setting.formula = read_grid(rest, &table, diagnostics);
    } else if (rest.text[0] == '{') {
        read_options(read_points(rest, &table, diagnostics), &table, diagnostics);
    } else {
        table.path = string_of(next_word(&rest, "", diagnostics), diagnostics->arena);
        read_options(rest, &table, diagnostics);
    }
    table.symbol = declare(outline, SYMBOL_TABLE, setting);
    if (table.symbol) {
        table.symbol->arguments = arguments;
        table.symbol->argument_count = 1;
        (void)PUSH(diagnostics->arena, outline->tables, table);
    }
}
