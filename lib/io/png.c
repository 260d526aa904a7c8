#include "io/png.h"

#include "io/deflate.h"

#include <stdlib.h>

enum filter { FILTER_NONE, FILTER_LEFT, FILTER_ABOVE, FILTER_AVERAGE, FILTER_PAETH, FILTER_COUNT };
enum { CHANNELS = 3, FRAMES_PER_SECOND = 15 };

_Static_assert(sizeof(struct colour) == CHANNELS, "pixels are read as bytes");

static uint32_t crc32(const char *bytes, size_t length) {
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        crc ^= (unsigned char)bytes[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1U ^ (crc & 1U ? 0xEDB88320U : 0);
        }
    }
    return ~crc;
}

static void add_chunk(struct text *out, const char *type, const struct text *data) {
    append_big_endian(out, (uint32_t)data->count);
    const size_t start = out->count;
    text_add(out, type);
    text_append(out, text_string(data), data->count);
    append_big_endian(out, crc32(text_string(out) + start, out->count - start));
}

static int predict(enum filter filter, int left, int above, int corner) {
    switch (filter) {
    case FILTER_LEFT: return left;
    case FILTER_ABOVE: return above;
    case FILTER_AVERAGE: return (left + above) / 2;
    case FILTER_PAETH:
        if (abs(above - corner) <= abs(left - corner) &&
            abs(above - corner) <= abs(left + above - 2 * corner)) {
            return left;
        }
        return abs(left - corner) <= abs(left + above - 2 * corner) ? above : corner;
    default: return 0;
    }
}

/* Returns the size of the residuals, which is least for the filter that compresses best. */
static size_t filter_row(enum filter filter, const unsigned char *row, const unsigned char *above,
                         size_t length, unsigned char *out) {
    size_t size = 0;
    out[0] = (unsigned char)filter;
    for (size_t i = 0; i < length; i++) {
        const bool inner = i >= CHANNELS;
        out[i + 1] = (unsigned char)(row[i] - predict(filter, inner ? row[i - CHANNELS] : 0,
                                                      above ? above[i] : 0,
                                                      above && inner ? above[i - CHANNELS] : 0));
        size += size_min(out[i + 1], 256U - out[i + 1]);
    }
    return size;
}

static void add_start(struct image image, size_t frames, struct text *out, struct arena *scratch) {
    struct text header = {.arena = scratch};
    struct text animation = {.arena = scratch};
    append_big_endian(&header, (uint32_t)image.width);
    append_big_endian(&header, (uint32_t)image.height);
    text_append(&header, "\x08\x02\0\0\0", 5);
    text_add(out, "\x89PNG\r\n\x1A\n");
    add_chunk(out, "IHDR", &header);
    if (frames > 1) {
        append_big_endian(&animation, (uint32_t)frames);
        append_big_endian(&animation, 0);
        add_chunk(out, "acTL", &animation);
    }
}

/* The last frame is held, before the animation starts again. */
static void add_frame_control(struct image image, size_t index, bool last, struct text *out,
                              struct arena *scratch) {
    struct text control = {.arena = scratch};
    const size_t fields[] = {index ? 2 * index - 1 : 0,
                             image.width,
                             image.height,
                             0,
                             0,
                             (last ? FRAMES_PER_SECOND : 1) * 0x10000U + FRAMES_PER_SECOND};
    for (size_t k = 0; k < COUNT_OF(fields); k++) {
        append_big_endian(&control, (uint32_t)fields[k]);
    }
    text_append(&control, "\0", 2);
    add_chunk(out, "fcTL", &control);
}

static void add_resolution(unsigned dots_per_millimetre, struct text *out, struct arena *scratch) {
    struct text dots_per_metre = {.arena = scratch};
    append_big_endian(&dots_per_metre, 1000 * dots_per_millimetre);
    append_big_endian(&dots_per_metre, 1000 * dots_per_millimetre);
    text_byte(&dots_per_metre, 1);
    add_chunk(out, "pHYs", &dots_per_metre);
}

static void encode(struct image image, size_t index, size_t count, unsigned dots_per_millimetre,
                   struct text *out) {
    SCRATCH_ARENA(scratch);
    const size_t length = CHANNELS * image.width;
    unsigned char *filtered = NEW(&scratch, unsigned char, (length + 1) * image.height);
    for (size_t y = 0; filtered && y < image.height; y++) {
        const unsigned char *row = (const unsigned char *)&image.pixels[y * image.width];
        const unsigned char *above = y > 0 ? row - length : NULL;
        enum filter best = FILTER_NONE;
        size_t least = SIZE_MAX;
        for (enum filter filter = FILTER_NONE; filter < FILTER_COUNT && least > 0; filter++) {
            const size_t size = filter_row(filter, row, above, length, filtered + y * (length + 1));
            if (size < least) {
                best = filter;
            }
            least = size_min(size, least);
        }
        (void)filter_row(best, row, above, length, filtered + y * (length + 1));
    }
    struct text data = {.arena = &scratch};
    if (index == 0) {
        add_start(image, count, out, &scratch);
    } else {
        append_big_endian(&data, (uint32_t)(2 * index));
    }
    if (dots_per_millimetre > 0) {
        add_resolution(dots_per_millimetre, out, &scratch);
    }
    if (count > 1) {
        add_frame_control(image, index, index + 1 == count, out, &scratch);
    }
    zlib_compress(filtered, filtered ? (length + 1) * image.height : 0, &data);
    add_chunk(out, index == 0 ? "IDAT" : "fdAT", &data);
    if (index + 1 == count) {
        add_chunk(out, "IEND", &(struct text){0});
    }
    out->arena->failed |= scratch.failed;
}

void png_encode(struct image image, struct text *out) {
    encode(image, 0, 1, 0, out);
}

void png_encode_for_print(struct image image, unsigned dots_per_millimetre, struct text *out) {
    encode(image, 0, 1, dots_per_millimetre, out);
}

void png_encode_frame(struct image image, size_t index, size_t count, struct text *out) {
    encode(image, index, count, 0, out);
}
