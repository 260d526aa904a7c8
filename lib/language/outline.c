#include "language/outline.h"

#include <string.h>

enum { LONGEST_NAME = 63, MOST_NAMES = 200000 };

static size_t next_index(struct outline *outline, enum symbol_kind kind) {
    switch (kind) {
    case SYMBOL_VARIABLE: return outline->variable_count++;
    case SYMBOL_PARAMETER: return outline->parameter_count++;
    case SYMBOL_AUXILIARY: return outline->auxiliary_count++;
    case SYMBOL_NOISE: return outline->noise_count++;
    default: return outline->fixed_count++;
    }
}

struct symbol *declare(struct outline *outline, enum symbol_kind kind, struct setting setting) {
    struct diagnostics *diagnostics = &outline->diagnostics;
    if (has_failed(diagnostics)) {
        return NULL;
    }
    const unsigned family = kind & VALUE_SYMBOLS ? VALUE_SYMBOLS : CALLED_SYMBOLS;
    const unsigned rivals = kind & family ? family : kind;
    const struct symbol *earlier = symbols_match(outline->symbols, setting.name, rivals).exact;
    if (earlier && earlier->has_flows && kind == SYMBOL_VARIABLE) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, setting.where,
                     "'%s' has flows, so it cannot have an equation too", setting.name);
    } else if (earlier) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, setting.where,
                     "'%s' is already defined as a %s%s", setting.name,
                     symbol_kind_name(earlier->kind),
                     earlier->where.offset == setting.where.offset
                         ? "; a line with a range is repeated whole, so give it a line of its own"
                         : "");
    } else if (strcmp(setting.name, "t") == 0) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, setting.where,
                     "'t' is the time and cannot be redefined");
    } else if (strlen(setting.name) > LONGEST_NAME ||
               outline->variable_count + (kind == SYMBOL_VARIABLE) > MOST_VARIABLES ||
               outline->symbols->all.count >= MOST_NAMES) {
        report_error(diagnostics, ECOEPI_TOO_LARGE, setting.where,
                     "a model is limited to %d variables and %d names, and a name to %d bytes",
                     MOST_VARIABLES, MOST_NAMES, LONGEST_NAME);
    }
    return symbols_add(outline->symbols,
                       (struct symbol){.name = setting.name,
                                       .kind = kind,
                                       .where = setting.where,
                                       .index = next_index(outline, kind),
                                       .formula = setting.formula,
                                       .node = NODE_NONE},
                       diagnostics->arena);
}

struct formula zero_formula(struct outline *outline, struct position where) {
    const struct token tokens[] = {{.kind = TOKEN_NUMBER, .where = where}, {.where = where}};
    return (struct formula){COPY(outline->diagnostics.arena, struct token, tokens, 2), false};
}

struct setting read_setting(struct outline *outline, struct item item) {
    return (struct setting){.name = item.name,
                            .where = item.where,
                            .formula = item.has_value ? tokenize(item.value, &outline->diagnostics)
                                                      : zero_formula(outline, item.where)};
}

struct setting read_value(struct outline *outline, struct item item) {
    struct diagnostics *diagnostics = &outline->diagnostics;
    struct setting setting = read_setting(outline, item);
    /* XPPAUT reads only the leading number, so a formula here never had its precedence. */
    setting.formula.foreign = true;
    if (has_failed(diagnostics) || outline->starts_declare) {
        return setting;
    }
    if (!item.has_value) {
        report_warning(diagnostics, item.where, "'%s' has no value, so it is 0; write %s=value",
                       item.name, item.name);
    } else if (!is_plain_number(setting.formula)) {
        report_note(diagnostics, item.where,
                    "'%s' gets the value of its formula; XPPAUT would read only a leading number",
                    item.name);
    } else if (item.value.text[-1] == ' ' && item.value.text[-2] == '=' &&
               item.value.text[-3] != ' ') {
        report_note(diagnostics, item.where,
                    "XPPAUT would read '%s' as 0, because of the blank after '='", item.name);
    }
    return setting;
}
