#include "language/arrays.h"

#include "core/number.h"

#include <math.h>
#include <stdio.h>

enum { LARGEST_INDEX = 1000000, DEEPEST_INDEX = 16 };

/* The text between two square brackets. */
struct index_reader {
    const char *at;
    double j; /* NaN outside an array */
    size_t depth;
};

static bool take(struct index_reader *reader, char wanted) {
    reader->at += strspn(reader->at, " ");
    const bool found = lower_case(*reader->at) == wanted;
    reader->at += found;
    return found;
}

static double index_sum(struct index_reader *reader);

/* Each gives NaN for what it cannot read. */
static double index_factor(struct index_reader *reader) {
    const double sign = take(reader, '-') ? -1 : 1;
    if (take(reader, 'j')) {
        return sign * reader->j;
    }
    if (reader->depth < DEEPEST_INDEX && take(reader, '(')) {
        reader->depth++;
        const double inner = index_sum(reader);
        reader->depth--;
        return take(reader, ')') ? sign * inner : NAN;
    }
    double value = is_digit(*reader->at) ? 0 : NAN;
    for (; is_digit(*reader->at); reader->at++) {
        value = 10 * value + (*reader->at - '0');
    }
    return sign * value;
}

static double index_product(struct index_reader *reader) {
    double value = index_factor(reader);
    for (bool times = false; (times = take(reader, '*')) || take(reader, '/');) {
        const double factor = index_factor(reader);
        value = times ? value * factor : value / factor;
    }
    return value;
}

static double index_sum(struct index_reader *reader) {
    double value = index_product(reader);
    for (bool plus = false; (plus = take(reader, '+')) || take(reader, '-');) {
        value += (plus ? 1 : -1) * index_product(reader);
    }
    return value;
}

static bool is_index(double value) {
    return fabs(value) <= LARGEST_INDEX && value == floor(value);
}

static bool holds_range(const char *open) {
    const char *dot = open + 1 + strcspn(open + 1, ".[]");
    return dot[0] == '.' && dot[1] == '.';
}

static struct index_range read_range(struct span line, size_t open,
                                     struct diagnostics *diagnostics) {
    struct index_reader reader = {line.text + open + 1, NAN, 0};
    const double first = index_sum(&reader);
    const bool dotted = strncmp(reader.at, "..", 2) == 0;
    reader.at += dotted ? 2 : 0;
    const double last = index_sum(&reader);
    if (!dotted || !take(&reader, ']') || !(first <= last)) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, span_position(line, open),
                     "write an array's range as two whole numbers that rise, as in x[1..10]");
    } else if (!is_index(first) || !is_index(last)) {
        report_error(diagnostics, ECOEPI_TOO_LARGE, span_position(line, open),
                     "an array's index must be whole, and within the limit of %d", LARGEST_INDEX);
    }
    return has_failed(diagnostics) ? (struct index_range){0}
                                   : (struct index_range){true, (long)first, (long)last};
}

struct index_range find_index_range(struct span line, struct diagnostics *diagnostics) {
    for (size_t at = 0; at < line.length; at++) {
        if (line.text[at] == '[' && holds_range(line.text + at)) {
            return read_range(line, at, diagnostics);
        }
    }
    return (struct index_range){0};
}

/* XPPAUT knows only [k], [j], [j+k], [j-k] and [j*k]. */
static bool is_plain_index(const char *text) {
    struct index_reader reader = {text, 0, 0};
    if (take(&reader, 'j')) {
        (void)(take(&reader, '+') || take(&reader, '-') || take(&reader, '*'));
    }
    reader.at += strspn(reader.at, " 0123456789");
    return *reader.at == ']';
}

static long index_at(struct span line, size_t open, struct index_range range, long j,
                     struct diagnostics *diagnostics) {
    const struct position where = span_position(line, open);
    struct index_reader reader = {line.text + open + 1, range.given ? (double)j : NAN, 0};
    if (!strchr(line.text + open, ']')) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, where, "this '[' is never closed");
        return 0;
    }
    if (holds_range(line.text + open)) {
        const struct index_range own = read_range(line, open, diagnostics);
        if (own.first != range.first || own.last != range.last) {
            report_error(
                diagnostics, ECOEPI_UNSUPPORTED, where,
                "a statement or a block has one range; arrays of two dimensions are not supported");
        }
        return j;
    }
    const double value = index_sum(&reader);
    if (!take(&reader, ']') || !is_index(value)) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, where,
                     "square brackets hold a whole index, such as [2], or [j-1] in a line with a "
                     "range like x[1..5]; to group terms, use round brackets");
        return 0;
    }
    if (!is_plain_index(line.text + open + 1)) {
        report_note(
            diagnostics, where,
            "this index is worked out in full; XPPAUT gets all but [j+k], [j-k] and [j*k] wrong");
    }
    return (long)value;
}

/* The sign would be read as a minus, after the name or before the power. */
static void check_negative(struct span line, size_t open, size_t end, long index,
                           struct diagnostics *diagnostics) {
    if (index < 0 && open > 0 && !strchr(" =(,+-*/^<>&|{;", line.text[open - 1])) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, span_position(line, open),
                     "this index comes to %ld, and a name cannot have a negative one", index);
    } else if (index < 0 && line.text[end + strspn(line.text + end, " ")] == '^') {
        report_warning(
            diagnostics, span_position(line, open),
            "as in XPPAUT, a negative index is text, so -2^2 is -4; put it in round brackets");
    }
}

struct span substitute_index(struct span line, struct index_range range, long j,
                             struct diagnostics *diagnostics) {
    SCRATCH_ARENA(scratch);
    struct text text = {.arena = &scratch};
    LIST(uint32_t) origin = {0};
    for (size_t at = 0; at < line.length && !has_failed(diagnostics);) {
        const size_t end = line.text[at] == '['
                               ? size_min(at + strcspn(line.text + at, "]") + 1, line.length)
                               : at + 1;
        if (line.text[at] == '[') {
            const long index = index_at(line, at, range, j, diagnostics);
            check_negative(line, at, end, index, diagnostics);
            text_printf(&text, "%ld", index);
        } else {
            text_append(&text, line.text + at, 1);
        }
        while (origin.count < text.count && PUSH(&scratch, origin, line.origin[at])) {
        }
        at = end;
    }
    (void)PUSH(&scratch, origin, line.origin[line.length]);
    diagnostics->arena->failed |= scratch.failed;
    const struct span result = {
        line.source, arena_string(diagnostics->arena, text.items, text.count),
        COPY(diagnostics->arena, uint32_t, origin.items, origin.count), text.count};
    return has_failed(diagnostics) ? span_slice(line, 0, 0) : result;
}
