/* PNG images in 8-bit colour. */
#ifndef IO_PNG_H
#define IO_PNG_H

#include "core/text.h"
#include "io/colour.h"

struct image {
    size_t width, height;
    struct colour *pixels; /* by rows, from the top */
};

/* Failure shows in the text's arena. */
void png_encode(struct image image, struct text *out);

/* The same, with the size at which it is to be printed. */
void png_encode_for_print(struct image image, unsigned dots_per_millimetre, struct text *out);

/* Adds one frame of an animation, or for a count of 1 the whole of a still image. */
void png_encode_frame(struct image image, size_t index, size_t count, struct text *out);

#endif
