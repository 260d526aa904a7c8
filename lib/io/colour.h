/* Colours, in sRGB. */
#ifndef IO_COLOUR_H
#define IO_COLOUR_H

#include <stddef.h>
#include <stdint.h>

struct colour {
    uint8_t red, green, blue;
};

#define WHITE ((struct colour){255, 255, 255})
#define INK ((struct colour){34, 34, 34})
#define GREY ((struct colour){130, 130, 130})
#define FAINT ((struct colour){230, 230, 230})

/* From dark violet at 0 to light yellow at 1, with evenly rising perceived lightness. */
struct colour heat_colour(double share);

/* Colours that stay distinct under the common kinds of colour blindness; they repeat after this. */
enum { SERIES_COLOURS = 7 };
struct colour series_colour(size_t index);

/* From `a` at 0 to `b` at 1. */
struct colour mix_colours(struct colour a, struct colour b, double share);

#endif
