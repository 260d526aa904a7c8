/* The text being read, cut into statements that remember where each byte came from. */
#ifndef LANGUAGE_SOURCE_H
#define LANGUAGE_SOURCE_H

#include "core/text.h"

struct source {
    const char *name;
    const char *text; /* UTF-8 */
};

struct position {
    const struct source *source;
    uint32_t offset;
};

/* Part of a statement. The text goes on to the statement's NUL, so looking ahead is safe. */
struct span {
    const struct source *source;
    const char *text;
    const uint32_t *origin; /* per byte, and one more: its offset in the source */
    size_t length;
};

struct span span_slice(struct span span, size_t start, size_t end);
struct span span_trim(struct span span);

static inline struct span span_from(struct span span, size_t start) {
    return span_trim(span_slice(span, start, span.length));
}

static inline struct position span_position(struct span span, size_t at) {
    return (struct position){span.source, span.origin[at]};
}

/* Reads the statement at `*offset` and moves past it. Joins continued lines, drops a trailing
 * comment, and replaces typographic characters. Empty if memory ran out. */
struct span source_next_statement(const struct source *source, size_t *offset, struct arena *arena);

/* Reads one line that is given apart from any file. `source` needs its name, and gets its text.
 * `what` stands for the line in a refusal. */
ecoepi_status read_line(const char *bytes, const char *what, struct source *source,
                        struct span *line, struct arena *arena, ecoepi_error *error);

struct remarks {
    LIST(const char *) texts;
    LIST(uint32_t) offsets;
    size_t last_reason; /* where it starts in the last text */
};

/* The first failure is kept, and later ones are ignored. */
struct diagnostics {
    struct arena *arena;
    ecoepi_status status;
    ecoepi_error *error;
    struct remarks warnings, notes;
    const char *doubt; /* the first warning that is no mere caution, or NULL */
    struct position doubt_at;
    size_t token_count;
};

void report_error(struct diagnostics *diagnostics, ecoepi_status status, struct position where,
                  const char *format, ...) PRINTF_LIKE(4);
/* The text probably does not mean what it says. In a model with flows, that is an error. */
void report_warning(struct diagnostics *diagnostics, struct position where, const char *format, ...)
    PRINTF_LIKE(3);

/* A warning about something that may well be meant. */
void report_caution(struct diagnostics *diagnostics, struct position where, const char *format, ...)
    PRINTF_LIKE(3);

/* The text is read as it was meant, and only XPPAUT would differ. */
void report_note(struct diagnostics *diagnostics, struct position where, const char *format, ...)
    PRINTF_LIKE(3);

static inline bool has_failed(const struct diagnostics *diagnostics) {
    return diagnostics->status != ECOEPI_OK || diagnostics->arena->failed;
}

/* Running out of memory takes precedence: other faults may be its echo. */
ecoepi_status diagnostics_status(const struct diagnostics *diagnostics);

#endif
