/* What is drawn, as pixels and as shapes. The chart maps (x, y) to (100 + 20 x, 250 - 10 y). */
#include "support/support.h"

#include "drawing/chart.h"
#include "drawing/font.h"

static const struct colour RED = {200, 0, 0};
static struct canvas canvas;

static struct chart blank(struct arena *arena) {
    canvas = (struct canvas){.arena = arena, .width = 500, .height = 320};
    return (struct chart){&canvas, {100, 50, 200, 200}, {"time", 0, 10}, {"hosts", 0, 20}};
}

static struct colour pixel(size_t x, size_t y) {
    SCRATCH_ARENA(arena);
    return canvas_to_image(&canvas, &arena).pixels[y * canvas.width + x];
}

struct ink {
    double area, x, y, left, right, top, bottom;
};

/* Of everything red or black. */
static struct ink ink(void) {
    SCRATCH_ARENA(arena);
    const struct image image = canvas_to_image(&canvas, &arena);
    struct ink ink = {.left = 1e9, .top = 1e9};
    for (size_t row = 0; row < image.height; row++) {
        for (size_t column = 0; column < image.width; column++) {
            const double share = 1 - image.pixels[row * image.width + column].green / 255.0;
            const double x = (double)column + 0.5;
            const double y = (double)row + 0.5;
            ink.area += share;
            ink.x += share * x;
            ink.y += share * y;
            if (share > 0.3) {
                ink.left = fmin(ink.left, x);
                ink.right = fmax(ink.right, x);
                ink.top = fmin(ink.top, y);
                ink.bottom = fmax(ink.bottom, y);
            }
        }
    }
    ink.x /= ink.area;
    ink.y /= ink.area;
    return ink;
}

static void expect_ink(double area, double x, double y) {
    const struct ink found = ink();
    CLOSE(found.area, area, 0.05);
    NEAR(found.x, x, 0.3);
    NEAR(found.y, y, 0.3);
    canvas.shapes.count = 0;
}

static const struct shape *text_shape(const char *text, size_t skipped) {
    for (size_t k = 0; k < canvas.shapes.count; k++) {
        const struct shape *shape = &canvas.shapes.items[k];
        if (shape->text && strcmp(shape->text, text) == 0 && skipped-- == 0) {
            return shape;
        }
    }
    fail_at(__FILE__, __LINE__, "'%s' is not written", text);
}

TEST(curves_are_placed_clipped_broken_and_dashed) {
    SCRATCH_ARENA(arena);
    const struct chart chart = blank(&arena);
    const struct pen pen = {RED, 2};
    chart_curve(&chart, (struct point[]){{1, 2}, {4, 10}}, 2, pen);
    expect_ink(200 + PI, 150, 190);
    chart_curve(&chart, (struct point[]){{-5, -5}, {15, 25}}, 2, pen);
    expect_ink(2 * 250 + PI, 200, 150);
    chart_curve(&chart, (struct point[]){{1, 5}, {3, 5}, {NAN, 5}, {7, 5}, {9, 5}, {9, 5}}, 6, pen);
    expect_ink(160 + 2 * PI, 200, 200);
    chart_curve(&chart, (struct point[]){{2, 10}, {2, 30}, {8, 30}, {8, 10}}, 4, pen);
    expect_ink(400 + 2 * PI, 200, 100);
    chart_curve(&chart, (struct point[]){{0, 5}, {1.1, 5}, {6, 5}}, 3, (struct pen){RED, 2, true});
    expect_ink(2 * 70, 157.5, 200);
}

TEST(areas_markers_dots_and_arrows) {
    SCRATCH_ARENA(arena);
    const struct chart chart = blank(&arena);
    chart_area(&chart, (struct point[]){{0, 0}, {3.03, 0}, {0, 9}}, 3, RED, 0.5);
    expect_ink(60.6 * 90 / 4, 120.2, 220);
    chart_area(&chart, (struct point[]){{-9, -9}, {99, -9}, {99, 99}, {-9, 99}}, 4, RED, 1);
    assert_true(pixel(150, 150).red == 200 && pixel(150, 150).blue == 0);
    expect_ink(40000, 200, 150);
    const double areas[] = {0, PI * 6.5 * 6.5, PI * 22, 58, 81, 12.1 * 12.1};
    for (enum marker marker = MARKER_DISC; marker <= MARKER_SWATCH; marker++) {
        chart_marker(&chart, (struct point){5, 5}, marker, RED);
        chart_marker(&chart, (struct point){NAN, 5}, marker, RED);
        assert_true((pixel(205, 205).green < 128) ==
                    (marker == MARKER_CROSS || marker == MARKER_SWATCH));
        expect_ink(areas[marker], 200, 200);
    }
    chart_dots(&chart, (struct point[]){{2, 4}, {2, 4}, {4, 8}, {11, 4}, {-1, 4}, {2, 21}, {2, -1}},
               7, RED);
    assert_int_equal(canvas.shapes.count, 2);
    expect_ink(2 * PI * 2.55 * 2.55, 160, 190);
    chart_arrowhead(&chart, (struct point){1, 5}, (struct point){11, 5}, (struct pen){RED, 1});
    chart_arrowhead(&chart, (struct point){1, 5}, (struct point){5, 5}, (struct pen){RED, 1});
    expect_ink(12 + PI / 4, 197.2, 200);
}

TEST(ticks_stand_at_their_values) {
    SCRATCH_ARENA(arena);
    struct chart chart = blank(&arena);
    chart.y = (struct axis){"hosts", -6, 2, true};
    chart_axes(&chart, "A title");
    const struct point across = text_shape("10", 0)->points[0];
    const struct point up = text_shape("10⁻²", 0)->points[0];
    assert_true(fabs(across.x - 300) < 1 && across.y > 265 && across.y < 275);
    assert_true(fabs(up.y - 154) < 2 && up.x > 88 && up.x < 95);
    NEAR(text_shape("10⁻⁶", 0)->points[0].y, 254, 2);
    assert_true(text_shape("10⁻²", 0)->lettering.anchor == ANCHOR_END);
    assert_true(pixel(100, 253).red < 99 && pixel(97, 150).red < 99 && pixel(99, 99).red < 99 &&
                pixel(300, 99).red < 99 && pixel(111, 49).red < 99 && pixel(111, 250).red < 99);
    assert_true(pixel(111, 150).red == FAINT.red && pixel(111, 160).red == 255);
    const struct shape *label = text_shape("hosts", 0);
    assert_true(label->lettering.upward && label->points->y == 150 && label->points->x > 20 &&
                label->points->x < 92 - 13 * font_width("10⁻²"));
    assert_true(text_shape("time", 0)->points->x == 200 && text_shape("time", 0)->points->y > 285);
    assert_true(text_shape("A title", 0)->points->x == 100 &&
                text_shape("A title", 0)->points->y < 45);
}

TEST(axes_and_layouts) {
    struct axis axis = axis_named("");
    axis_pad(&axis, 0.1);
    assert_true(axis.low == -1 && axis.high == 1);
    axis = axis_named("");
    axis_include(&axis, INFINITY);
    axis_include(&axis, 20);
    axis_pad(&axis, 0);
    assert_true(axis.low == 18 && axis.high == 22);
    axis_include(&axis, 2);
    axis_pad(&axis, 0.25);
    assert_true(axis.low == -3 && axis.high == 27);
    canvas = (struct canvas){0};
    struct rectangle frame = chart_layout(&canvas, (struct point){276, 198}, 5, 2, 3);
    assert_true(frame.left == 584 && frame.top == 344 && canvas.width == 1000 &&
                canvas.height == 900);
    frame = chart_beside(&canvas);
    assert_true(frame.left == 1084 && frame.width == 480 && canvas.width == 1704);
    canvas.narrow = true;
    frame = chart_layout(&canvas, (struct point){960, 600}, 2, 2, 1);
    assert_true(frame.left == 84 && frame.width == 480 && frame.height == 300 && frame.top == 446);
}

TEST(bars_legends_and_notes) {
    SCRATCH_ARENA(arena);
    struct chart chart = blank(&arena);
    chart_legend(&chart, "line", (struct pen){RED, 3}, MARKER_NONE);
    chart_legend(&chart, "disc", (struct pen){RED, 3}, MARKER_DISC);
    chart_legend(&chart, "swatch", (struct pen){RED, 3}, MARKER_SWATCH);
    chart_key(&chart, "H", "hopf");
    assert_true(pixel(314, 60).green == 0 && pixel(332, 60).green == 0 &&
                pixel(323, 81).green == 0 && pixel(314, 81).green == 255 &&
                pixel(323, 102).green == 0);
    assert_true(text_shape("hopf", 0)->points->x == 340 && text_shape("H", 0)->points->x == 323);
    NEAR(text_shape("hopf", 0)->points->y, 128, 1);
    NEAR(text_shape("H", 0)->points->y, 128, 1);
    chart_note(&chart, (struct point){5, 5}, "near");
    chart_note(&chart, (struct point){9.5, 5}, "edge");
    assert_true(text_shape("near", 0)->points->x > 205 && text_shape("near", 0)->points->y < 195);
    assert_true(text_shape("edge", 0)->points->x < 290 - 6.5 * font_width("edge"));
    canvas.shapes.count = 0;
    chart_colour_bar(&chart, (struct axis){"density", 0, 4});
    assert_true(pixel(325, 50).green == heat_colour(1).green &&
                pixel(325, 249).green == heat_colour(0).green);
    assert_true(pixel(310, 150).green == 255 && text_shape("4", 0)->points->x > 338);
    assert_true(text_shape("density", 0)->points->x > 360);

    canvas.shapes.count = 0;
    chart_bars(&canvas, "", "", (const char *[]){"up", "down"}, (double[]){3, -1}, 2);
    const size_t zero = CHART_LEFT + (size_t)(480 * 1.2 / 4.4);
    assert_true(pixel(zero + 320, 58).red == series_colour(1).red &&
                pixel(zero + 334, 58).red > 200);
    assert_true(pixel(zero - 100, 86).red == series_colour(0).red &&
                pixel(zero + 20, 86).red == 255);
    NEAR(text_shape("down", 0)->points->y, 90, 3);
}

TEST(text_and_images_as_pixels) {
    SCRATCH_ARENA(arena);
    blank(&arena);
    for (enum anchor anchor = ANCHOR_START; anchor <= ANCHOR_END; anchor++) {
        const double width = 40 * font_width("HHH");
        canvas_text(&canvas, (struct point){200, 150}, "HHH", (struct lettering){40, anchor});
        const struct ink level = ink();
        NEAR(level.x, 200 + width * (1 - (double)anchor) / 2, 3);
        assert_true(fabs(level.bottom - 150) < 3 && fabs(level.top - 121) < 5 && level.area > 500 &&
                    level.right - level.left > 0.8 * width && width > 60 && width < 100);
        canvas.shapes.items[0].lettering.upward = true;
        expect_ink(level.area, 200 + (level.y - 150), 150 - (level.x - 200));
    }
    assert_true(font_width("i") < font_width("m") && font_width("β") < 1);
    canvas_image(&canvas, (struct rectangle){10, 20, 40, 60},
                 (struct image){2, 2, (struct colour[]){WHITE, RED, WHITE, WHITE}});
    expect_ink(600, 40, 35);
}

TEST(the_same_as_svg) {
    SCRATCH_ARENA(arena);
    struct text svg = {.arena = &arena};
    blank(&arena);
    canvas_segment(&canvas, (struct point){1.234, 2}, (struct point){3, 4}, (struct pen){RED, 5});
    canvas_segment(&canvas, (struct point){5, 6}, (struct point){7, 8}, (struct pen){RED, 1, true});
    canvas_area(&canvas, (struct point[]){{1, 2}, {3, 4}, {5, 0}}, 3, RED, 0.5);
    canvas_text(&canvas, (struct point){7, 9}, "up", (struct lettering){12, ANCHOR_END, true});
    canvas_image(&canvas, (struct rectangle){1, 2, 3, 4},
                 (struct image){1, 1, (struct colour[]){RED}});
    canvas_to_svg(&canvas, &svg);
    const char *const parts[] = {
        "viewBox=\"0 0 520 320\"",
        ("<polyline fill=\"none\" stroke=\"#c80000\" stroke-width=\"5\" stroke-linecap=\"round\" "
         "points=\"1.23,2 3,4\"/>"),
        "stroke-dasharray=\"7 5\" points=\"5,6 7,8\"",
        "<polygon fill=\"#c80000\" fill-opacity=\"0.5\" points=\"1,2 3,4 5,0\"/>",
        "translate(7 9) rotate(-90)\" font-size=\"12\" text-anchor=\"end\" fill=",
        ">up</text>",
        "<image x=\"1\" y=\"2\" width=\"3\" height=\"4\"",
        "base64,iVBORw0KGgoAAAANSUhEUgAAAAMAAAAE", /* a pixel for each of the frame's */
        "\"/>\n</svg>\n"};
    for (size_t k = 0; k < COUNT_OF(parts); k++) {
        CONTAINS(text_string(&svg), parts[k]);
    }
    FAILS(canvas_save(&canvas, "a.gif", &error), ECOEPI_BAD_ARGUMENT, ".png or .svg");
    OK(canvas_save(&canvas, scratch_path("canvas.PNG"), &error));
    char *bytes = read_file(scratch_path("canvas.PNG"), NULL);
    assert_memory_equal(bytes + 1, "PNG", 3);
    free(bytes);
}

RUN_TESTS(T(curves_are_placed_clipped_broken_and_dashed), T(areas_markers_dots_and_arrows),
          T(ticks_stand_at_their_values), T(axes_and_layouts), T(bars_legends_and_notes),
          T(text_and_images_as_pixels), T(the_same_as_svg))
