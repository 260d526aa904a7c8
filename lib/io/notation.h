/* Names and numbers as print has them: beta1 as β₁, and 2e+06 as 2×10⁶. */
#ifndef IO_NOTATION_H
#define IO_NOTATION_H

#include "core/text.h"

/* The letter that the first `length` bytes spell, or NULL. */
const char *greek_letter(const char *name, size_t length);

/* The usual spelling of the letter that starts the text, or NULL. */
const char *greek_name(const char *text);

/* Rewrites each name and number in the text. Failure shows in the arena. */
const char *in_print(const char *text, struct arena *arena);

/* Unicode lowers few letters, so in_print puts this before each. */
#define SUBSCRIPT_MARK '\x01'

struct letter {
    uint32_t code; /* of its plain form */
    int level;     /* 1 if it is raised, and -1 if it is lowered */
};

/* Reads one, and moves `*text` past it. */
struct letter next_letter(const char **text);

/* The size of a letter and the height of its baseline, in units of the font's size. */
static inline double letter_size(struct letter letter) {
    return letter.level == 0 ? 1 : 0.72;
}

static inline double letter_rise(struct letter letter) {
    return letter.level * (letter.level > 0 ? 0.36 : 0.18);
}

#endif
