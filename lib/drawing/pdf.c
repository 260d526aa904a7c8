/* A canvas as one page of PDF 1.4 (ISO 32000). Text is set in Helvetica and Symbol, which every
 * reader has. */
#include "core/number.h"
#include "drawing/font.h"
#include "io/deflate.h"

#include <math.h>

#define NUMBER(value) (number_format(round((value)*1000) / 1000, 9).text)

enum { CATALOG = 1, PAGES, PAGE, CONTENTS, FIRST_IMAGE, PERCENT = 100 };

/* Widths are in thousandths of the size. These go from ' ' to '~'. */
static const short HELVETICA[] = {
    278, 278, 355, 556, 556, 889, 667, 191, 333, 333, 389, 584, 278, 333,  278, 278, 556, 556, 556,
    556, 556, 556, 556, 556, 556, 556, 278, 278, 584, 584, 584, 556, 1015, 667, 667, 722, 722, 667,
    611, 778, 722, 278, 500, 667, 556, 833, 722, 778, 667, 778, 722, 667,  611, 722, 667, 944, 667,
    667, 611, 278, 278, 278, 469, 556, 333, 556, 556, 500, 556, 556, 278,  556, 556, 222, 222, 500,
    222, 833, 556, 556, 556, 556, 333, 500, 278, 556, 500, 722, 500, 500,  500, 334, 260, 334, 584};

/* Symbol's codes for the Greek alphabet, in the order of Unicode. */
static const char SMALL_GREEK[] = "abgdezhqiklmnxoprVstufcyw";
static const char CAPITAL_GREEK[] = "ABGDEZHQIKLMNXOPR STUFCYW";

struct character {
    bool is_symbol;
    unsigned code; /* 0 if neither font has it */
    double width;
};

/* Beyond ASCII a width is only typical, which moves a centred label by a hair. */
static struct character character_of(uint32_t code) {
    enum { SMALL_ALPHA = 0x3B1, CAPITAL_ALPHA = 0x391, MINUS = 0x2212, EN_DASH = 0x2013 };
    if (code >= ' ' && code <= '~') {
        return (struct character){false, code, HELVETICA[code - ' '] / 1000.0};
    }
    if (code >= 0xA0 && code <= 0xFF) {
        return (struct character){false, code, code == 0xB7 ? 0.278 : 0.584};
    }
    if (code >= SMALL_ALPHA && code < SMALL_ALPHA + strlen(SMALL_GREEK)) {
        return (struct character){true, (unsigned char)SMALL_GREEK[code - SMALL_ALPHA], 0.55};
    }
    if (code >= CAPITAL_ALPHA && code < CAPITAL_ALPHA + strlen(CAPITAL_GREEK)) {
        return (struct character){true, (unsigned char)CAPITAL_GREEK[code - CAPITAL_ALPHA], 0.7};
    }
    return (struct character){false, code == MINUS || code == EN_DASH ? 0x96 : 0, 0.556};
}

bool pdf_has_letter(uint32_t code) {
    return character_of(code).code != 0;
}

static void add_colour(struct text *out, struct colour colour, const char *operation) {
    text_printf(out, "%s %s %s %s\n", NUMBER(colour.red / 255.0), NUMBER(colour.green / 255.0),
                NUMBER(colour.blue / 255.0), operation);
}

static void add_path(struct text *out, const struct shape *shape) {
    const bool is_line = shape->kind == SHAPE_LINE;
    if (shape->point_count == 0) {
        return;
    }
    add_colour(out, shape->pen.colour, is_line ? "RG" : "rg");
    if (is_line) {
        text_printf(out, "%s w\n", NUMBER(shape->pen.width));
    }
    if (shape->pen.dashed) {
        text_printf(out, "0 J [%d %d] 0 d\n", DASH_LENGTH, DASH_GAP);
    }
    if (shape->opacity < 1) {
        text_printf(out, "/O%ld gs\n", lround(PERCENT * shape->opacity));
    }
    for (size_t i = 0; i < shape->point_count; i++) {
        text_printf(out, "%s %s %s\n", NUMBER(shape->points[i].x), NUMBER(shape->points[i].y),
                    i == 0 ? "m" : "l");
    }
    text_add(out, is_line ? "S\n" : "f*\n");
}

static void add_text(struct text *out, const struct shape *shape) {
    const struct lettering lettering = shape->lettering;
    double width = 0;
    for (const char *text = shape->text; *text;) {
        const struct letter letter = next_letter(&text);
        width += lettering.size * letter_size(letter) * character_of(letter.code).width;
    }
    add_colour(out, shape->pen.colour, "rg");
    text_printf(out, "BT %s %s %s Tm %s 0 Td\n", lettering.upward ? "0 -1 -1 0" : "1 0 0 -1",
                NUMBER(shape->points[0].x), NUMBER(shape->points[0].y),
                NUMBER(-width * (double)lettering.anchor / 2));
    for (const char *text = shape->text; *text;) {
        const struct letter letter = next_letter(&text);
        const struct character character = character_of(letter.code);
        text_printf(out, "/%s %s Tf %s Ts <%02x> Tj\n", character.is_symbol ? "S" : "H",
                    NUMBER(lettering.size * letter_size(letter)),
                    NUMBER(lettering.size * letter_rise(letter)),
                    character.code ? character.code : '?');
    }
    text_add(out, "ET\n");
}

/* The canvas's y runs down the page. */
static void add_shapes(struct text *out, const struct canvas *canvas, double scale) {
    text_printf(out, "%s 0 0 -%s 0 %s cm 1 J 1 j\n", SHOWN(scale), SHOWN(scale),
                NUMBER(scale * (double)canvas->height));
    for (size_t i = 0, images = 0; i < canvas->shapes.count; i++) {
        const struct shape *shape = &canvas->shapes.items[i];
        text_add(out, "q\n");
        if (shape->kind == SHAPE_IMAGE) {
            text_printf(out, "%s 0 0 -%s %s %s cm /I%zu Do\n", NUMBER(shape->frame.width),
                        NUMBER(shape->frame.height), NUMBER(shape->frame.left),
                        NUMBER(shape->frame.top + shape->frame.height), images++);
        } else if (shape->kind == SHAPE_TEXT) {
            add_text(out, shape);
        } else {
            add_path(out, shape);
        }
        text_add(out, "Q\n");
    }
}

struct document {
    struct text *out;
    LIST(size_t) offsets; /* of the objects, which are numbered from 1 */
};

static void begin_object(struct document *document) {
    (void)PUSH(document->out->arena, document->offsets, document->out->count);
    text_printf(document->out, "%zu 0 obj\n<< ", document->offsets.count);
}

static void end_with_stream(struct text *out, const unsigned char *data, size_t length) {
    struct text packed = {.arena = out->arena};
    if (!out->arena->failed) {
        zlib_compress(data, length, &packed);
    }
    text_printf(out, "/Filter /FlateDecode /Length %zu >>\nstream\n", packed.count);
    text_append(out, text_string(&packed), packed.count);
    text_add(out, "\nendstream\nendobj\n");
}

static void add_resources(struct text *out, const struct canvas *canvas) {
    bool is_listed[PERCENT + 1] = {[PERCENT] = false};
    text_add(out, "/Resources << /Font <<\n"
                  "/H << /Type /Font /Subtype /Type1 /BaseFont /Helvetica "
                  "/Encoding /WinAnsiEncoding >>\n"
                  "/S << /Type /Font /Subtype /Type1 /BaseFont /Symbol >> >>\n/ExtGState <<");
    for (size_t i = 0; i < canvas->shapes.count; i++) {
        const long opacity = lround(PERCENT * canvas->shapes.items[i].opacity);
        if (!is_listed[opacity]) {
            text_printf(out, " /O%ld << /ca %s >>", opacity, NUMBER((double)opacity / PERCENT));
        }
        is_listed[opacity] = true;
    }
    text_add(out, " >>\n/XObject <<");
    for (size_t i = 0, images = 0; i < canvas->shapes.count; i++) {
        if (canvas->shapes.items[i].kind == SHAPE_IMAGE) {
            text_printf(out, " /I%zu %zu 0 R", images, FIRST_IMAGE + images);
            images++;
        }
    }
    text_add(out, " >> >>");
}

static void add_image(struct document *document, const struct shape *shape) {
    _Static_assert(sizeof(struct colour) == 3, "pixels are written as they lie in memory");
    const struct image image = sharp_image(shape, document->out->arena);
    begin_object(document);
    text_printf(document->out,
                "/Subtype /Image /Width %zu /Height %zu /ColorSpace /DeviceRGB "
                "/BitsPerComponent 8 ",
                image.width, image.height);
    end_with_stream(document->out, (const unsigned char *)image.pixels,
                    image.width * image.height * sizeof(struct colour));
}

static void add_index(const struct document *document) {
    struct text *out = document->out;
    const size_t start = out->count;
    text_printf(out, "xref\n0 %zu\n0000000000 65535 f \n", document->offsets.count + 1);
    for (size_t k = 0; k < document->offsets.count; k++) {
        text_printf(out, "%010zu 00000 n \n", document->offsets.items[k]);
    }
    text_printf(out, "trailer\n<< /Size %zu /Root %d 0 R >>\nstartxref\n%zu\n%%%%EOF\n",
                document->offsets.count + 1, CATALOG, start);
}

void canvas_to_pdf(const struct canvas *canvas, struct text *out) {
    /* Points per pixel. Without a size, a pixel is that of a browser. */
    const double scale = canvas_is_sized(canvas) ? 72 / 25.4 / PIXELS_PER_MILLIMETRE : 0.75;
    struct document document = {.out = out};
    struct text contents = {.arena = out->arena};
    add_shapes(&contents, canvas, scale);
    text_add(out, "%PDF-1.4\n%\xE2\xE3\xCF\xD3\n");
    begin_object(&document);
    text_printf(out, "/Type /Catalog /Pages %d 0 R >>\nendobj\n", PAGES);
    begin_object(&document);
    text_printf(out, "/Type /Pages /Kids [%d 0 R] /Count 1 >>\nendobj\n", PAGE);
    begin_object(&document);
    text_printf(out, "/Type /Page /Parent %d 0 R /Contents %d 0 R /MediaBox [0 0 %s %s]\n", PAGES,
                CONTENTS, NUMBER(scale * (double)canvas->width),
                NUMBER(scale * (double)canvas->height));
    add_resources(out, canvas);
    text_add(out, " >>\nendobj\n");
    begin_object(&document);
    end_with_stream(out, (const unsigned char *)contents.items, contents.count);
    for (size_t i = 0; i < canvas->shapes.count; i++) {
        if (canvas->shapes.items[i].kind == SHAPE_IMAGE) {
            add_image(&document, &canvas->shapes.items[i]);
        }
    }
    add_index(&document);
}
