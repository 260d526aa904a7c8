/* Growing byte strings, and character tests that ignore the locale. */
#ifndef CORE_TEXT_H
#define CORE_TEXT_H

#include "core/arena.h"
#include "core/error.h"

/* `items` is NUL-terminated once anything has been added. Failure shows in the arena. */
struct text {
    struct arena *arena;
    char *items;
    size_t count, capacity;
};

void text_append(struct text *text, const char *bytes, size_t length);
void text_add(struct text *text, const char *string);
void text_byte(struct text *text, unsigned byte);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2);

static inline const char *text_string(const struct text *text) {
    return text->items ? text->items : "";
}

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline char lower_case(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool is_utf8_continuation(char c) {
    return ((unsigned char)c & 0xC0U) == 0x80U;
}

bool equal_ignoring_case(const char *a, const char *b);
/* The prefix is in lower case, and the word in any. */
bool has_prefix(const char *word, const char *prefix);
bool ends_with_ignoring_case(const char *text, const char *ending);

enum { UTF16_SURROGATES = 0xD800 };

/* Returns the length of the character, or 0 if the bytes are not UTF-8. */
size_t read_utf8(const unsigned char *bytes, size_t available, uint32_t *code);

/* The number of characters in the first `length` bytes of UTF-8. */
size_t utf8_width(const char *text, size_t length);

/* Finds, among the names offered, the one that `wanted` is most likely a slip for. */
struct suggestion {
    const char *wanted;
    const char *best; /* NULL until a name is near enough */
    size_t distance;
};

void suggestion_offer(struct suggestion *suggestion, const char *name);

/* "; did you mean 'x'?", or nothing. */
struct suggestion_text {
    char text[128];
};
struct suggestion_text suggestion_phrase(const struct suggestion *suggestion);

#endif
