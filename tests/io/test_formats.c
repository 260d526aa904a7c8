#include "support/support.h"

#include "core/table.h"
#include "drawing/canvas.h"
#include "io/deflate.h"
#include "io/npy.h"

/* Wraps the stream as a gzip member and has gzip unpack it. Its checksum is left wrong, so gzip
 * complains, but only after it has written all the data. */
static char *inflated(const struct text *zlib, size_t *length) {
    char command[1024];
    FILE *file = fopen(scratch_path("deflate.gz"), "wb");
    assert_int_equal(fwrite("\x1F\x8B\x08\0\0\0\0\0\0\x03", 1, 10, file), 10);
    assert_int_equal(fwrite(zlib->items + 2, 1, zlib->count - 6, file), zlib->count - 6);
    assert_true(fwrite("\0\0\0\0\0\0\0", 1, 8, file) == 8 && fclose(file) == 0);
    (void)snprintf(command, sizeof command, "gzip -dc %s > %s 2> /dev/null",
                   scratch_path("deflate.gz"), scratch_path("deflate"));
    assert_int_not_equal(system(command), -1); /* NOLINT(cert-env33-c) */
    return read_file(scratch_path("deflate"), length);
}

static void expect_inflates_to(const struct text *zlib, const unsigned char *want, size_t length) {
    size_t got_length = 0;
    char *got = inflated(zlib, &got_length);
    assert_int_equal(got_length, length);
    assert_memory_equal(got, want, length);
    free(got);
}

TEST(compression_is_real_and_gzip_undoes_it) {
    static unsigned char data[300000];
    for (int kind = 0; kind < 4; kind++) {
        SCRATCH_ARENA(arena);
        struct text out = {.arena = &arena};
        for (size_t i = 0; i < sizeof data; i++) {
            const size_t skewed = (size_t)-log2(uniform(1e-9, 1));
            const size_t choices[] = {7, below(256), skewed,
                                      i > 32000 && below(50) ? data[i - 32000] : below(256)};
            data[i] = (unsigned char)choices[kind];
        }
        zlib_compress(data, sizeof data, &out);
        const double most[] = {0.003, 1.01, 0.35, 0.25};
        assert_true((double)out.count < most[kind] * sizeof data);
        expect_inflates_to(&out, data, sizeof data);
    }
    SCRATCH_ARENA(arena);
    struct text out = {.arena = &arena};
    zlib_compress((const unsigned char *)"Wikipedia", 9, &out);
    assert_memory_equal(out.items + out.count - 4, "\x11\xE6\x03\x98", 4);
}

TEST(a_png_has_its_chunks_and_checksums) {
    SCRATCH_ARENA(arena);
    struct text out = {.arena = &arena};
    png_encode((struct image){1, 1, &(struct colour){200, 10, 30}}, &out);
    assert_memory_equal(
        out.items, "\x89PNG\r\n\x1A\n\0\0\0\rIHDR\0\0\0\1\0\0\0\1\x08\x02\0\0\0\x90\x77\x53\xDE",
        33);
    assert_memory_equal(out.items + out.count - 12, "\0\0\0\0IEND\xAE\x42\x60\x82", 12);
    expect_inflates_to(&(struct text){.items = out.items + 41, .count = out.count - 57},
                       (const unsigned char[]){0, 200, 10, 30}, 4);
}

static double cie_lightness(struct colour colour) {
    const double channels[] = {colour.red, colour.green, colour.blue},
                 weights[] = {0.2126, 0.7152, 0.0722};
    double luminance = 0;
    for (size_t i = 0; i < 3; i++) {
        luminance += weights[i] * pow((channels[i] / 255 + 0.055) / 1.055, 2.4);
    }
    return 116 * cbrt(luminance) - 16;
}

TEST(the_heat_map_brightens_evenly) {
    const double step = (cie_lightness(heat_colour(1)) - cie_lightness(heat_colour(0))) / 10;
    assert_true(step > 7);
    for (int k = 0; k < 10; k++) {
        CLOSE(cie_lightness(heat_colour((k + 1) / 10.0)) - cie_lightness(heat_colour(k / 10.0)),
              step, 0.2);
    }
}

TEST(text_stays_text_in_svg_and_csv) {
    SCRATCH_ARENA(arena);
    struct canvas canvas = {.arena = &arena, .width = 9, .height = 9};
    struct text svg = {.arena = &arena};
    canvas_text(&canvas, (struct point){0, 0}, "<a&b>", (struct lettering){.size = 9});
    canvas_to_svg(&canvas, &svg);
    CONTAINS(svg.items, ">&#60;a&#38;b&#62;<");

    ecoepi_table draft = {0}, *table = NULL;
    char csv[128] = "";
    table_columns(&draft, "a b c d");
    table_text(&draft, "=1+1");
    table_text(&draft, "say \"x\", y");
    table_number(&draft, NAN);
    table_number(&draft, -0.1);
    OK(table_finish(&draft, &table, &error));
    FILE *stream = fmemopen(csv, sizeof csv, "w");
    OK(ecoepi_table_write(table, ECOEPI_FORMAT_CSV, stream, &error));
    assert_string_equal(csv, "a,b,c,d\n\"'=1+1\",\"say \"\"x\"\", y\",,-0.1\n");
    (void)fclose(stream);
    ecoepi_table_free(table);
}

TEST(npy_headers_as_numpy_and_old_python_write_them) {
    const char *const shapes[] = {"(2, 3)", "(2L, 3L)", "( 2,3, )"};
    for (size_t k = 0; k < 2 * COUNT_OF(shapes); k++) {
        SCRATCH_ARENA(arena);
        struct text file = {.arena = &arena};
        struct npy_array array;
        char header[118];
        const int used =
            snprintf(header, sizeof header, "{'descr': '>i2', 'fortran_order': %s, 'shape': %s, }",
                     k % 2 ? "True" : "False", shapes[k / 2]);
        memset(header + used, ' ', sizeof header - (size_t)used);
        text_append(&file, "\x93NUMPY\1\0\x76\0", 10);
        text_append(&file, header, sizeof header);
        text_append(&file, "\0\0\0\1\0\2\0\3\1\0\xFF\xFE", 12);
        OK(npy_parse(&file, "a", &array, &error));
        assert_string_equal(npy_shape_text(array.shape).text, "(2, 3)");
        assert_true(npy_value(&array, 1) == (k % 2 ? 2 : 1) &&
                    npy_value(&array, 2) == (k % 2 ? 256 : 2) && npy_value(&array, 5) == -2);
        file.count--;
        assert_int_not_equal(npy_parse(&file, "a", &array, &error), ECOEPI_OK);
    }
}

TEST(an_aligned_table_has_dashes_for_empty_cells) {
    ecoepi_table draft = {0};
    ecoepi_table *table = NULL;
    char text[128] = "";
    table_columns(&draft, "name x");
    table_text(&draft, "β");
    table_number(&draft, -1.5);
    table_text(&draft, "");
    table_number(&draft, NAN);
    OK(table_finish(&draft, &table, &error));
    FILE *stream = fmemopen(text, sizeof text, "w");
    OK(ecoepi_table_write(table, ECOEPI_FORMAT_ALIGNED, stream, &error));
    assert_int_equal(fclose(stream), 0);
    assert_string_equal(text, "name     x\nβ     -1.5\n-        -\n");
    ecoepi_table_free(table);
}

/* Undoes the filters of the PNG specification, section 9. */
TEST(a_png_holds_its_pixels) {
    enum { WIDTH = 300, HEIGHT = 200, ROW = 3 * WIDTH };
    static struct colour pixels[WIDTH * HEIGHT];
    static unsigned char filtered[HEIGHT * (ROW + 1)];
    SCRATCH_ARENA(arena);
    struct text png = {.arena = &arena};
    for (size_t k = 0; k < COUNT_OF(pixels); k++) {
        pixels[k] = heat_colour(k % 7 ? (double)(k % WIDTH) / WIDTH : uniform(0, 1));
    }
    png_encode((struct image){WIDTH, HEIGHT, pixels}, &png);
    const unsigned char *chunk = (const unsigned char *)png.items + 33;
    assert_memory_equal(chunk + 4, "IDAT", 4);
    const struct text zlib = {.items = png.items + 41,
                              .count = (size_t)chunk[1] << 16U | (size_t)chunk[2] << 8U | chunk[3]};
    size_t length = 0;
    char *got = inflated(&zlib, &length);
    assert_int_equal(length, sizeof filtered);
    memcpy(filtered, got, length);
    free(got);
    for (size_t y = 0; y < HEIGHT; y++) {
        unsigned char *row = filtered + y * (ROW + 1) + 1;
        for (ptrdiff_t x = 0; x < ROW; x++) {
            const int left = x >= 3 ? row[x - 3] : 0;
            const int up = y > 0 ? row[x - ROW - 1] : 0;
            const int corner = x >= 3 && y > 0 ? row[x - ROW - 4] : 0;
            const int guess = left + up - corner;
            const int other = abs(guess - up) <= abs(guess - corner) ? up : corner;
            const int predictions[] = {0, left, up, (left + up) / 2,
                                       abs(guess - left) <= abs(guess - other) ? left : other};
            row[x] = (unsigned char)(row[x] + predictions[row[-1] % 5]);
        }
        assert_memory_equal(row, pixels + y * WIDTH, ROW);
    }
}

RUN_TESTS(T(compression_is_real_and_gzip_undoes_it), T(a_png_has_its_chunks_and_checksums),
          T(the_heat_map_brightens_evenly), T(text_stays_text_in_svg_and_csv),
          T(npy_headers_as_numpy_and_old_python_write_them),
          T(an_aligned_table_has_dashes_for_empty_cells), T(a_png_holds_its_pixels))
