/* A statement is a definition if it starts like one, and otherwise a directive, which XPPAUT picks
 * by the first letters of its first word. */
#include "language/statements.h"

#include "language/arrays.h"
#include "language/encoding.h"
#include "language/flows.h"
#include "language/items.h"
#include "language/options.h"
#include "language/tables.h"

enum {

    MOST_EXPANDED_BYTES = 8 << 20,
    MOST_LINES = 500000,
    MOST_EVENTS = 10000
};

static const struct {
    const char *prefix, *feature;
} UNSUPPORTED[] = {{"ma", "Markov chains"},
                   {"v", "integral equations (volterra)"},
                   {"sp", "special functions of arrays"},
                   {"so", "algebraic equations (solv)"},
                   {"ex", "external libraries (export)"},
                   {"op", "option files"}};

static const char *const KEYWORDS[] = {"par",    "init",     "aux",       "number",
                                       "global", "infected", "diffusion", "crossdiffusion",
                                       "wiener", "table",    "advection", "advection_y",
                                       "taxis",  "done"};

static void refuse_feature(struct outline *outline, struct span at, const char *feature) {
    report_error(&outline->diagnostics, ECOEPI_UNSUPPORTED, span_position(at, 0),
                 "%s are not supported", feature);
}

static bool is_missing(struct item item) {
    const size_t length = strlen("nan");
    return item.value.length == length &&
           (has_prefix(item.value.text, "nan") || has_prefix(item.value.text, "inf"));
}

static void read_declarations(struct outline *outline, struct span list, enum symbol_kind kind) {
    for (struct item item; next_item(&list, &item, &outline->diagnostics);) {
        const bool lacks_value = kind == SYMBOL_PARAMETER && is_missing(item);
        struct symbol *symbol = declare(
            outline, kind, lacks_value ? read_setting(outline, item) : read_value(outline, item));
        if (symbol) {
            symbol->is_missing = lacks_value;
        }
    }
}

static void read_infected(struct outline *outline, struct span list) {
    for (struct item item; next_item(&list, &item, &outline->diagnostics);) {
        (void)PUSH(outline->diagnostics.arena, outline->infected, read_setting(outline, item));
    }
}

static void read_noises(struct outline *outline, struct span list) {
    for (struct item item; next_item(&list, &item, &outline->diagnostics);) {
        if (item.has_value) {
            report_note(&outline->diagnostics, item.where,
                        "a noise has no value, so this is skipped; give its size in the rate, as "
                        "in sigma*%s",
                        item.name);
        }
        item.has_value = false;
        (void)declare(outline, SYMBOL_NOISE, read_setting(outline, item));
    }
}

static void read_starts(struct outline *outline, struct span list) {
    for (struct item item; next_item(&list, &item, &outline->diagnostics);) {
        const struct setting setting = read_value(outline, item);
        (void)PUSH(outline->diagnostics.arena, outline->starts, setting);
        if (outline->starts_declare) {
            item.has_value = false;
            (void)declare(outline, SYMBOL_VARIABLE, read_setting(outline, item));
        }
    }
}

static void read_assignments(struct outline *outline, struct span list,
                             struct setting_list *settings) {
    for (struct item item; next_item(&list, &item, &outline->diagnostics);) {
        if (!item.has_value) {
            report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, item.where,
                         "expected '=' and a value after '%s'", item.name);
        }
        (void)PUSH(outline->diagnostics.arena, *settings, read_setting(outline, item));
    }
}

/* taxis = {name "=" sensitivity ":" signal} */
static void read_taxis(struct outline *outline, struct span list) {
    struct arena *arena = outline->diagnostics.arena;
    for (struct item item; next_item(&list, &item, &outline->diagnostics);) {
        const char *colon = memchr(item.value.text, ':', item.value.length);
        if (!colon || colon == item.value.text ||
            colon + 1 == item.value.text + item.value.length) {
            report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, item.where,
                         "write a taxis as %s=chi:v, where %s climbs the gradient of v with "
                         "the sensitivity chi",
                         item.name, item.name);
            return;
        }
        const size_t length = (size_t)(colon - item.value.text);
        struct item signal = item;
        signal.value = span_trim(span_from(item.value, length + 1));
        item.value = span_trim(span_slice(item.value, 0, length));
        (void)PUSH(arena, outline->taxis, read_setting(outline, item));
        (void)PUSH(arena, outline->signals, read_setting(outline, signal));
    }
}

/* event = ("1" | "-1" | "0") (formula | "{" formula "}") "{" name "=" formula {";" ...} "}" */
static void read_event(struct outline *outline, struct span rest) {
    const size_t signed_at = rest.text[0] == '-' || rest.text[0] == '+';
    const char *open = strrchr(rest.text, '{');
    if (rest.length < 2 || !strchr("01", rest.text[signed_at]) ||
        !strchr(" {", rest.text[signed_at + 1]) || !open || rest.text[rest.length - 1] != '}') {
        report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, span_position(rest, 0),
                     "write an event as: global 1 x-2 {x=0; y=y+1}, with direction 1, -1 or 0");
        return;
    }
    const size_t brace = (size_t)(open - rest.text);
    struct span condition = span_trim(span_slice(rest, signed_at + 1, brace));
    if (condition.length >= 2 && condition.text[0] == '{' &&
        condition.text[condition.length - 1] == '}') {
        condition = span_slice(condition, 1, condition.length - 1);
    }
    struct event_statement event = {.direction = (rest.text[signed_at] - '0') *
                                                 (rest.text[0] == '-' ? -1 : 1),
                                    .condition = tokenize(condition, &outline->diagnostics)};
    if (event.direction == 0 && !(condition.length == 1 && lower_case(condition.text[0]) == 't')) {
        report_note(&outline->diagnostics, span_position(rest, 0),
                    "'global 0' fires whenever its condition passes zero; XPPAUT would need it to "
                    "be exactly zero at a step");
    }
    read_assignments(outline, span_slice(rest, brace + 1, rest.length - 1), &event.assignments);
    if (PUSH(outline->diagnostics.arena, outline->events, event) &&
        outline->events.count > MOST_EVENTS) {
        report_error(&outline->diagnostics, ECOEPI_TOO_LARGE, span_position(rest, 0),
                     "the model is past the limit of %d events", MOST_EVENTS);
    }
}

static void read_function(struct outline *outline, struct setting setting, const char *list) {
    struct arena *arena = outline->diagnostics.arena;
    LIST(const char *) arguments = {0};
    bool closed = strcmp(list, ")") == 0;
    while (!closed) {
        const size_t length = name_length(list);
        closed = strcmp(list + length, ")") == 0;
        if (length == 0 || (list[length] != ',' && !closed)) {
            report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, setting.where,
                         "expected x(0)= for an initial value, or f(a,b)= for a function");
            return;
        }
        (void)PUSH(arena, arguments, arena_string(arena, list, length));
        list += length + 1;
    }
    struct symbol *function = declare(outline, SYMBOL_FUNCTION, setting);
    if (function) {
        function->arguments = arguments.items;
        function->argument_count = arguments.count;
    }
}

static void read_bracketed(struct outline *outline, struct setting setting, const char *tail) {
    if (strcmp(tail, "(0)") == 0) {
        setting.is_history = true;
        (void)PUSH(outline->diagnostics.arena, outline->starts, setting);
    } else if (equal_ignoring_case(tail, "(t+1)")) {
        outline->update_at = setting.where;
        (void)declare(outline, SYMBOL_VARIABLE, setting);
    } else {
        read_function(outline, setting, tail + 1);
    }
}

/* definition = (name "'" | "d" name "/dt" | name "(" ... ")" | ["!"] name) "=" formula */
static bool read_definition(struct outline *outline, struct span line,
                            enum symbol_kind plain_kind) {
    struct arena *arena = outline->diagnostics.arena;
    const size_t equals = strcspn(line.text, "=");
    const size_t length = name_length(line.text);
    const char follower = line.text[length + strspn(line.text + length, " ")];
    if (length == 0 || !follower || !strchr("='(/", follower) || equals >= line.length) {
        return false;
    }
    struct text tail = {.arena = arena};
    text_add(&tail, "");
    for (size_t i = length; i < equals; i++) {
        text_append(&tail, line.text + i, line.text[i] != ' ');
    }
    const bool leibniz = lower_case(line.text[0]) == 'd' && length > 1 &&
                         equal_ignoring_case(text_string(&tail), "/dt");

    const struct setting setting = {
        .name = arena_string(arena, line.text + leibniz, length - leibniz),
        .where = span_position(line, leibniz),
        .formula = tokenize(span_from(line, equals + 1), &outline->diagnostics)};
    if (has_failed(&outline->diagnostics)) {
        return true;
    }
    if (tail.count == 0) {
        (void)declare(outline, plain_kind, setting);
    } else if (plain_kind == SYMBOL_FIXED && (leibniz || strcmp(tail.items, "'") == 0)) {
        outline->prime_at = setting.where;
        (void)declare(outline, SYMBOL_VARIABLE, setting);
    } else if (plain_kind == SYMBOL_FIXED && follower == '(') {
        read_bracketed(outline, setting, tail.items);
    } else {
        report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, span_position(line, length),
                     "expected name=, x'= or dx/dt=; an equation of higher order must be written "
                     "as several of first order");
    }
    return true;
}

static void refuse_statement(struct outline *outline, struct span line, const char *word) {
    for (size_t i = 0; i < COUNT_OF(UNSUPPORTED); i++) {
        if (has_prefix(word, UNSUPPORTED[i].prefix) && line.text[strlen(word)] == ' ') {
            report_error(&outline->diagnostics, ECOEPI_UNSUPPORTED, span_position(line, 0),
                         "'%.60s': %s are not supported; a comment starts with '#'", word,
                         UNSUPPORTED[i].feature);
        }
    }
    struct suggestion suggestion = {.wanted = word};
    for (size_t i = 0; i < COUNT_OF(KEYWORDS); i++) {
        suggestion_offer(&suggestion, KEYWORDS[i]);
    }
    report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, span_position(line, 0),
                 "'%.30s' starts neither a definition, such as x'=-x, nor a known statement, and a "
                 "comment starts with '#'%s",
                 *word ? word : line.text, suggestion_phrase(&suggestion).text);
}

static void require_definition(struct outline *outline, struct span rest, enum symbol_kind kind) {
    if (!read_definition(outline, rest, kind)) {
        report_error(&outline->diagnostics, ECOEPI_BAD_SYNTAX, span_position(rest, 0),
                     "expected name=formula");
    }
}

/* No formula can use an output, so its name may be anything, such as P.E. */
static void read_auxiliary(struct outline *outline, struct span rest) {
    const size_t equals = strcspn(rest.text, "=");
    const struct span name = span_trim(span_slice(rest, 0, equals));
    if (equals >= rest.length && name_length(rest.text) == rest.length) {
        /* With no formula, it shows the quantity of the same name. */
        const struct setting setting = {
            arena_string(outline->diagnostics.arena, rest.text, rest.length),
            span_position(rest, 0), tokenize(rest, &outline->diagnostics), false};
        struct symbol *symbol = declare(outline, SYMBOL_AUXILIARY, setting);
        if (symbol) {
            symbol->is_missing = true;
        }
        return;
    }
    if (name.length == 0 || equals >= rest.length || strcspn(name.text, " ,") < name.length) {
        require_definition(outline, rest, SYMBOL_AUXILIARY);
        return;
    }
    const struct setting setting = {
        arena_string(outline->diagnostics.arena, name.text, name.length), span_position(rest, 0),
        tokenize(span_from(rest, equals + 1), &outline->diagnostics), false};
    (void)declare(outline, SYMBOL_AUXILIARY, setting);
}

static bool is_harmless(const char *word) {
    return equal_ignoring_case(word, "end") || equal_ignoring_case(word, "set") ||
           equal_ignoring_case(word, "only") || equal_ignoring_case(word, "b") ||
           has_prefix(word, "bd") || has_prefix(word, "bn") || has_prefix(word, "bou");
}

/* False if no keyword starts as the word does. */
static bool read_abbreviated(struct outline *outline, const char *word, struct span rest) {
    if (has_prefix(word, "p")) {
        read_declarations(outline, rest, SYMBOL_PARAMETER);
    } else if (has_prefix(word, "n")) {
        read_declarations(outline, rest, SYMBOL_DERIVED);
    } else if (has_prefix(word, "i")) {
        read_starts(outline, rest);
    } else if (has_prefix(word, "w")) {
        read_noises(outline, rest);
    } else if (has_prefix(word, "tab")) {
        read_table(outline, rest);
    } else if (has_prefix(word, "g")) {
        read_event(outline, rest);
    } else if (has_prefix(word, "au")) {
        read_auxiliary(outline, rest);
    } else {
        return false;
    }
    return true;
}

/* Returns false at the statement that ends the model. */
static bool read_directive(struct outline *outline, struct span line) {
    const size_t length = name_length(line.text);
    const char *word = arena_string(outline->diagnostics.arena, line.text, length);
    const struct span rest = span_from(line, length);
    if (!word || is_harmless(word)) {
        return true;
    }
    const bool spaced = line.text[length] == ' ' && rest.length > 0;
    const char initial = lower_case(word[0]);
    if (equal_ignoring_case(word, "diffusion")) {
        read_assignments(outline, rest, &outline->diffusion);
    } else if (equal_ignoring_case(word, "crossdiffusion")) {
        read_assignments(outline, rest, &outline->cross_diffusion);
    } else if (equal_ignoring_case(word, "advection") || equal_ignoring_case(word, "advection_x")) {
        read_assignments(outline, rest, &outline->advection[0]);
    } else if (equal_ignoring_case(word, "advection_y")) {
        read_assignments(outline, rest, &outline->advection[1]);
    } else if (equal_ignoring_case(word, "taxis")) {
        read_taxis(outline, rest);
    } else if (spaced && equal_ignoring_case(word, "infected") && !strchr(rest.text, '=')) {
        read_infected(outline, rest);
    } else if (initial == 'd' && !strchr(rest.text, '=') && (spaced || rest.length == 0)) {
        if (!equal_ignoring_case(word, "done") && !equal_ignoring_case(word, "d")) {
            report_warning(&outline->diagnostics, span_position(line, 0),
                           "as in XPPAUT, '%.40s' ends the model, like 'done', and what follows is "
                           "not read; a comment starts with '#'",
                           line.text);
        }
        return false;
    } else if (!spaced || !read_abbreviated(outline, word, rest)) {
        refuse_statement(outline, line, word);
    }
    return true;
}

static bool read_statement(struct outline *outline, struct span line) {
    switch (line.length > 0 ? line.text[0] : '"') {
    case '"': return true;
    case '@': read_option_list(outline, span_from(line, 1)); return true;
    case '!': require_definition(outline, span_from(line, 1), SYMBOL_DERIVED); return true;
    case '0': refuse_feature(outline, line, "algebraic equations"); return true;
    case '%':
        if (line.text[1] != ' ' && strchr(line.text, '=')) {
            report_note(&outline->diagnostics, span_position(line, 0),
                        "this is taken as a comment, which it is not in XPPAUT; use '#'");
        }
        return true;
    default:
        return read_flow(outline, line) || read_definition(outline, line, SYMBOL_FIXED) ||
               read_directive(outline, line);
    }
}

static void refuse_integrals(struct outline *outline, struct span line) {
    for (size_t at = 0; at < line.length; at += size_max(name_length(line.text + at), 1)) {
        const char *rest = line.text + at;
        if (has_prefix(rest, "int{") ||
            (has_prefix(rest, "int[") && rest[strcspn(rest, "]{")] == ']' &&
             rest[strcspn(rest, "]{") + 1] == '{')) {
            refuse_feature(outline, span_from(line, at), "integral equations");
        }
    }
}

static bool states_transport(struct span line) {
    static const char *const openings[] = {"diffusion ",   "crossdiffusion ", "advection ",
                                           "advection_x ", "advection_y ",    "taxis "};
    bool opens = false;
    for (size_t k = 0; k < COUNT_OF(openings); k++) {
        opens |= has_prefix(line.text, openings[k]);
    }
    return opens && strchr(line.text, '=');
}

static bool opens_block(struct span line) {
    return line.length > 0 && line.text[0] == '%' && span_from(line, 1).text[0] == '[';
}

static bool is_literal(struct span line) {
    return line.length == 0 || strchr("\"%@", line.text[0]) || !memchr(line.text, '[', line.length);
}

/* Reads the lines once for each index. Returns false at the statement that ends the model. */
static bool read_repeated(struct outline *outline, const struct span *lines, size_t count,
                          struct index_range range) {
    struct diagnostics *diagnostics = &outline->diagnostics;
    for (size_t k = 0; k < count; k++) {
        outline->expanded_bytes += (size_t)(range.last - range.first) * (lines[k].length + 1);
        if (outline->expanded_bytes > MOST_EXPANDED_BYTES) {
            report_error(diagnostics, ECOEPI_TOO_LARGE, span_position(lines[k], 0),
                         "written out, the arrays are past the limit of %d bytes",
                         MOST_EXPANDED_BYTES);
        }
        if (lines[k].length > 0 && !strchr("\"%", lines[k].text[0])) {
            refuse_integrals(outline, lines[k]);
        }
    }
    for (long j = range.first; j <= range.last && count > 0; j++) {
        for (size_t k = 0; k < count; k++) {
            const struct span line =
                is_literal(lines[k]) ? lines[k] : substitute_index(lines[k], range, j, diagnostics);
            if (has_failed(diagnostics) || !read_statement(outline, line)) {
                return false;
            }
        }
    }
    return true;
}

/* block = "%[" first ".." last "]" {statement} "%" */
static bool read_block(struct outline *outline, struct span opening, size_t *offset) {
    struct diagnostics *diagnostics = &outline->diagnostics;
    const struct index_range range = find_index_range(opening, diagnostics);
    LIST(struct span) lines = {0};
    while (range.given && opening.source->text[*offset] && !has_failed(diagnostics)) {
        const struct span line = source_next_statement(opening.source, offset, diagnostics->arena);
        if (line.length == 1 && line.text[0] == '%') {
            return read_repeated(outline, lines.items, lines.count, range);
        }
        if (opens_block(line)) {
            break;
        }
        (void)(line.length > 0 && PUSH(diagnostics->arena, lines, line));
    }
    report_error(diagnostics, ECOEPI_BAD_SYNTAX, span_position(opening, 0),
                 "a block starts with a line like %%[1..5], and ends with a line of one %%; blocks "
                 "do not nest");
    return false;
}

/* XPPAUT lets a backslash in a comment hide the next line, and takes '#include' for a statement. */
static void check_comment(struct outline *outline, const struct source *source, size_t start) {
    const char *line = source->text + start;
    const struct position where = {source, (uint32_t)start};
    const char *end = line + strcspn(line, "\n");
    if (strncmp(line, "#include ", strlen("#include ")) == 0) {
        report_error(&outline->diagnostics, ECOEPI_UNSUPPORTED, where,
                     "included files are not supported");
    } else if (start > 0 && line[0] == '#' && end[0] && !strchr("#\n", end[1]) &&
               memchr(line, '\\', (size_t)(end - line))) {
        report_note(&outline->diagnostics, where,
                    "the next line is read, though in XPPAUT this comment's '\\' would hide it");
    }
}

void read_statements(const struct source *source, struct outline *outline) {
    struct diagnostics *diagnostics = &outline->diagnostics;
    bool ended = false;
    size_t lines = 0;
    for (const char *at = source->text; (at = strchr(at, '\n')) && !has_failed(diagnostics); at++) {
        if (++lines > MOST_LINES) {
            report_error(diagnostics, ECOEPI_TOO_LARGE,
                         (struct position){source, (uint32_t)(at - source->text)},
                         "the model is past the limit of %d lines", MOST_LINES);
        }
    }
    for (size_t offset = 0; source->text[offset] && !has_failed(diagnostics);) {
        const size_t start = offset;
        const struct span line = source_next_statement(source, &offset, diagnostics->arena);
        if (!ended) {
            check_comment(outline, source, start);
            const struct index_range range =
                is_literal(line) ? (struct index_range){0} : find_index_range(line, diagnostics);
            ended = !(opens_block(line) ? read_block(outline, line, &offset)
                                        : read_repeated(outline, &line, 1, range));
        } else if (states_transport(line)) {
            report_warning(diagnostics, span_position(line, 0),
                           "this comes after the end of the model, so it is not read; move it up");
        }
    }
}
