#include "language/source.h"

#include "language/encoding.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MOST_WARNINGS = 50, CONTEXT_BYTES = 70, LONGEST_REASON = 700 };

struct span span_slice(struct span span, size_t start, size_t end) {
    end = size_min(end, span.length);
    start = size_min(start, end);
    return (struct span){span.source, span.text + start, span.origin + start, end - start};
}

struct span span_trim(struct span span) {
    size_t start = 0;
    size_t end = span.length;
    while (start < end && span.text[start] == ' ') {
        start++;
    }
    while (end > start && span.text[end - 1] == ' ') {
        end--;
    }
    return span_slice(span, start, end);
}

static bool is_remark(const char *line) {
    line += strspn(line, " ");
    return line[0] == '"' || (line[0] == '%' && line[1] == ' ');
}

struct span source_next_statement(const struct source *source, size_t *offset,
                                  struct arena *arena) {
    static const uint32_t nowhere = 0;
    struct text text = {.arena = arena};
    LIST(uint32_t) origin = {0};
    const char *input = source->text;
    size_t at = *offset;
    bool raised = false; /* x²³ is x^23 */
    text_add(&text, "");
    while (input[at] && input[at] != '\n' && input[at] != '#' && !arena->failed) {
        if (input[at] == '\\' && !is_remark(text.items)) {
            at += strcspn(input + at, "\n");
            at += input[at] == '\n';
            continue;
        }
        const char *plain = NULL;
        const size_t length = read_character(input + at, &plain);
        const bool superscript = plain && plain[0] == '^' && is_digit(plain[1]);
        if (superscript && raised) {
            plain = plain + 1;
        }
        raised = superscript;
        text_append(&text, plain ? plain : input + at, plain ? strlen(plain) : length);
        while (origin.count < text.count && PUSH(arena, origin, (uint32_t)at)) {
        }
        at += length;
    }
    (void)PUSH(arena, origin, (uint32_t)at);
    at += strcspn(input + at, "\n");
    *offset = at + (input[at] == '\n');
    if (arena->failed) {
        return (struct span){source, "", &nowhere, 0};
    }
    return span_trim((struct span){source, text.items, origin.items, text.count});
}

struct location {
    int line, column;
    const char *line_start;
};

static struct location locate(struct position where) {
    struct location location = {.line = 1, .line_start = where.source->text};
    const char *spot = where.source->text + where.offset;
    for (const char *at = where.source->text; at < spot; at++) {
        if (*at == '\n') {
            location.line++;
            location.line_start = at + 1;
        }
    }
    location.column =
        1 + (int)utf8_width(location.line_start, (size_t)(spot - location.line_start));
    return location;
}

/* The line, or the part of it around the spot, and a caret beneath. */
static void quote_line(const char *line_start, const char *spot, char *quote) {
    const char *start = spot - size_min((size_t)(spot - line_start), CONTEXT_BYTES);
    const char *end = spot + size_min(strcspn(spot, "\n"), CONTEXT_BYTES);
    while (is_utf8_continuation(*start)) {
        start++;
    }
    while (is_utf8_continuation(*end)) {
        end--;
    }
    const int length = sprintf(quote, "  %.*s\n  %*s^", (int)(end - start), start,
                               (int)utf8_width(start, (size_t)(spot - start)), "");
    for (int i = 0; i < length; i++) {
        quote[i] = (char)(quote[i] == '\t' ? ' ' : quote[i]);
    }
}

void report_error(struct diagnostics *diagnostics, ecoepi_status status, struct position where,
                  const char *format, ...) {
    if (has_failed(diagnostics)) {
        return;
    }
    diagnostics->status = status;
    ecoepi_error *error = diagnostics->error;
    if (!error) {
        return;
    }
    char reason[LONGEST_REASON];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    const struct location location = locate(where);
    char quote[3 * CONTEXT_BYTES + 16];
    quote_line(location.line_start, where.source->text + where.offset, quote);
    error_set(error, status, "%.255s:%d:%d: %s\n%s", where.source->name, location.line,
              location.column, reason, quote);
    (void)snprintf(error->file, sizeof error->file, "%s", where.source->name);
    error->line = location.line;
    error->column = location.column;
}

/* A function's body is read once per call, so a place gets one remark. */
static bool add_remark(struct diagnostics *diagnostics, struct remarks *remarks,
                       struct position where, const char *format, va_list arguments) {
    for (size_t i = 0; i < remarks->offsets.count; i++) {
        if (remarks->offsets.items[i] == where.offset) {
            return false;
        }
    }
    if (remarks->texts.count > MOST_WARNINGS) {
        return false;
    }
    char reason[LONGEST_REASON] = "there are more of these from here on";
    if (remarks->texts.count < MOST_WARNINGS) {
        (void)vsnprintf(reason, sizeof reason, format, arguments);
    }
    const struct location location = locate(where);
    struct text text = {.arena = diagnostics->arena};
    text_printf(&text, "%s:%d:%d: ", where.source->name, location.line, location.column);
    remarks->last_reason = text.count;
    text_add(&text, reason);
    return PUSH(diagnostics->arena, remarks->offsets, where.offset) &&
           PUSH(diagnostics->arena, remarks->texts, text_string(&text));
}

void report_warning(struct diagnostics *diagnostics, struct position where, const char *format,
                    ...) {
    struct remarks *warnings = &diagnostics->warnings;
    va_list arguments;
    va_start(arguments, format);
    if (add_remark(diagnostics, warnings, where, format, arguments) && !diagnostics->doubt &&
        !diagnostics->arena->failed) {
        diagnostics->doubt =
            warnings->texts.items[warnings->texts.count - 1] + warnings->last_reason;
        diagnostics->doubt_at = where;
    }
    va_end(arguments);
}

void report_caution(struct diagnostics *diagnostics, struct position where, const char *format,
                    ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)add_remark(diagnostics, &diagnostics->warnings, where, format, arguments);
    va_end(arguments);
}

void report_note(struct diagnostics *diagnostics, struct position where, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)add_remark(diagnostics, &diagnostics->notes, where, format, arguments);
    va_end(arguments);
}

ecoepi_status diagnostics_status(const struct diagnostics *diagnostics) {
    return diagnostics->arena->failed ? OUT_OF_MEMORY(diagnostics->error) : diagnostics->status;
}

ecoepi_status read_line(const char *bytes, const char *what, struct source *source,
                        struct span *line, struct arena *arena, ecoepi_error *error) {
    struct text decoded = {.arena = arena};
    if (!decode_text(bytes, strlen(bytes), &decoded) || strchr(text_string(&decoded), '\n')) {
        return FAIL(error, ECOEPI_BAD_SYNTAX, "%s must be one line of text", what);
    }
    size_t offset = 0;
    source->text = text_string(&decoded);
    *line = source_next_statement(source, &offset, arena);
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
