/* A stroke font, for lettering in PNG images. It has ASCII and the commonest Greek letters. */
#ifndef DRAWING_FONT_H
#define DRAWING_FONT_H

#include "drawing/canvas.h"
#include "io/notation.h"

enum { MOST_STROKE_POINTS = 96 };

/* Lengths are in units of the font's size, with y upward from the baseline. */
struct glyph {
    const char *strokes; /* those not yet read */
    double advance;
    struct letter letter;
};

/* Reads one character, and moves `*text` past it. */
struct glyph font_next_glyph(const char **text);

/* Returns the number of points in the glyph's next stroke, or 0 after the last. */
size_t glyph_next_stroke(struct glyph *glyph, struct point *points);

double font_width(const char *text);
bool font_has_letter(uint32_t code);

#endif
