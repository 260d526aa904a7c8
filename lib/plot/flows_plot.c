/* The compartment chart. Each arrow takes the least bent course that meets no box, and its rate the
 * first free spot beside it. A rate that finds none is numbered, and listed below. */
#include "drawing/font.h"
#include "model/model.h"
#include "plot/compartments.h"
#include "plot/figures.h"

enum { MOST_CLASSES = 64, COURSE_POINTS = 41, SIDES = 8, SPOTS = 7 * SIDES };

/* In pixels. */
enum { COLUMN_WIDTH = 210, ROW_HEIGHT = 170, MARGIN = 130, BOX_WIDTH = 64, BOX_HEIGHT = 42 };
enum { NAME_SIZE = 17, RATE_SIZE = 13, KEY_LINE = 20, STUB = 62, HEAD = 9, GAP = 4 };

struct course {
    struct point points[COURSE_POINTS];
    size_t count;
};

struct sketch {
    struct canvas *canvas;
    const ecoepi_model_summary *model;
    struct compartments chart;
    LIST(struct rectangle) occupied; /* the boxes, and then the labels */
    LIST(struct course) courses;
    LIST(const char *) key;
};

static struct point centre_of(struct rectangle box) {
    return (struct point){box.left + box.width / 2, box.top + box.height / 2};
}

static bool covers(struct rectangle box, struct point point, double margin) {
    return point.x > box.left - margin && point.x < box.left + box.width + margin &&
           point.y > box.top - margin && point.y < box.top + box.height + margin;
}

static bool is_infected(const ecoepi_model_summary *model, size_t variable) {
    bool infected = false;
    for (size_t k = 0; k < model->infected_count; k++) {
        infected |= strcmp(model->infected[k], model->variable_names[variable]) == 0;
    }
    return infected;
}

static void draw_box(struct sketch *sketch, size_t variable) {
    const char *name = in_print(sketch->model->variable_names[variable], sketch->canvas->arena);
    const struct grid_place place = sketch->chart.places[variable];
    const double size = fmin(NAME_SIZE, COLUMN_WIDTH / 2.0 / font_width(name));
    const double width = fmax(BOX_WIDTH, size * font_width(name) + 4 * GAP);
    const struct point centre = {MARGIN + COLUMN_WIDTH * (double)place.column,
                                 MARGIN + ROW_HEIGHT * (double)place.row};
    const struct rectangle box = {centre.x - width / 2, centre.y - BOX_HEIGHT / 2.0, width,
                                  BOX_HEIGHT};
    const struct point corners[] = {{box.left, box.top},
                                    {box.left + width, box.top},
                                    {box.left + width, box.top + BOX_HEIGHT},
                                    {box.left, box.top + BOX_HEIGHT}};
    canvas_area(sketch->canvas, corners, COUNT_OF(corners),
                series_colour(is_infected(sketch->model, variable)), 0.2);
    canvas_outline(sketch->canvas, box, (struct pen){INK, 1.5, false});
    canvas_text(sketch->canvas, (struct point){centre.x, centre.y + size / 3}, name,
                (struct lettering){size, ANCHOR_MIDDLE, false});
    (void)PUSH(sketch->canvas->arena, sketch->occupied, box);
}

static struct point on_parabola(struct point from, struct point to, double bend, double share) {
    const double length = hypot(to.x - from.x, to.y - from.y);
    const double aside = 4 * share * (1 - share) * bend / length;
    return (struct point){from.x + share * (to.x - from.x) + aside * (to.y - from.y),
                          from.y + share * (to.y - from.y) - aside * (to.x - from.x)};
}

/* The part of a parabola that lies outside the link's own boxes. */
static struct course course_between(const struct sketch *sketch, struct link link,
                                    struct point from, struct point to, double bend) {
    static const double STRIDE = 0.002;
    const struct rectangle *boxes = sketch->occupied.items;
    double first = 0;
    double last = 1;
    while (link.from != OUTSIDE && first < last &&
           covers(boxes[link.from], on_parabola(from, to, bend, first), 1)) {
        first += STRIDE;
    }
    while (link.to != OUTSIDE && first < last &&
           covers(boxes[link.to], on_parabola(from, to, bend, last), 2)) {
        last -= STRIDE;
    }
    struct course course = {.count = COURSE_POINTS};
    for (size_t k = 0; k < COURSE_POINTS; k++) {
        course.points[k] =
            on_parabola(from, to, bend, first + (last - first) * (double)k / (COURSE_POINTS - 1));
    }
    return course;
}

/* Attempt by attempt, a transfer bends further, and a source or sink turns round its box. */
static struct course try_course(const struct sketch *sketch, struct link link, size_t attempt) {
    static const double bends[] = {0, 30, -30, 62, -62, 84, -84, 106};
    static const double turns[] = {0, 0.7, -0.7, 0.35, -0.35, 1.1, -1.1, 2.4};
    const struct rectangle *boxes = sketch->occupied.items;
    if (link.from != OUTSIDE && link.to != OUTSIDE) {
        return course_between(sketch, link, centre_of(boxes[link.from]), centre_of(boxes[link.to]),
                              bends[attempt]);
    }
    const bool is_source = link.from == OUTSIDE;
    const struct point centre = centre_of(boxes[is_source ? link.to : link.from]);
    const struct point outer = {centre.x + (STUB + BOX_WIDTH / 4.0) * sin(turns[attempt]),
                                centre.y + (is_source ? -STUB : STUB) * cos(turns[attempt])};
    return course_between(sketch, link, is_source ? outer : centre, is_source ? centre : outer, 0);
}

/* A box in the way counts for far more than another arrow nearby. */
static size_t count_clashes(const struct sketch *sketch, struct link link,
                            const struct course *course) {
    enum { BOX_CLASH = 20, CROSSING = 6 };
    size_t clashes = 0;
    for (size_t k = 0; k < course->count; k++) {
        const struct point at = course->points[k];
        clashes += BOX_CLASH * (size_t)(at.y < 3 * KEY_LINE || at.x < 0);
        for (size_t i = 0; i < sketch->occupied.count; i++) {
            if (i != link.from && i != link.to && covers(sketch->occupied.items[i], at, 2 * GAP)) {
                clashes += BOX_CLASH;
            }
        }
    }
    for (size_t other = 0; other < sketch->courses.count; other++) {
        size_t near = 0;
        for (size_t k = 0; k < course->count; k++) {
            bool touches = false;
            for (size_t j = 0; j < COURSE_POINTS; j++) {
                const struct point at = sketch->courses.items[other].points[j];
                touches |=
                    covers((struct rectangle){at.x, at.y, 0, 0}, course->points[k], 1.5 * GAP);
            }
            near += touches;
        }
        clashes += near > CROSSING ? near : size_min(near, 1);
    }
    return clashes;
}

static void draw_arrow(struct sketch *sketch, struct link link) {
    enum { ATTEMPTS = 8 };
    struct course best = try_course(sketch, link, 0);
    size_t fewest = count_clashes(sketch, link, &best);
    for (size_t attempt = 1; attempt < ATTEMPTS && fewest > 0; attempt++) {
        const struct course course = try_course(sketch, link, attempt);
        const size_t clashes = count_clashes(sketch, link, &course);
        if (clashes < fewest) {
            best = course;
            fewest = clashes;
        }
    }
    const struct point tip = best.points[best.count - 1];
    const struct point before = best.points[best.count - 2];
    const double angle = atan2(before.y - tip.y, before.x - tip.x);
    const struct point head[] = {
        tip,
        {tip.x + HEAD * cos(angle - 0.4), tip.y + HEAD * sin(angle - 0.4)},
        {tip.x + HEAD * cos(angle + 0.4), tip.y + HEAD * sin(angle + 0.4)}};
    const struct colour colour = link.from == OUTSIDE || link.to == OUTSIDE ? GREY : INK;
    canvas_line(sketch->canvas, best.points, best.count, (struct pen){colour, 1.4, false});
    canvas_area(sketch->canvas, head, COUNT_OF(head), colour, 1);
    (void)PUSH(sketch->canvas->arena, sketch->courses, best);
}

static bool is_free(const struct sketch *sketch, struct rectangle spot) {
    bool free = spot.left > GAP && spot.left + spot.width < (double)sketch->canvas->width - GAP;
    for (size_t i = 0; i < sketch->occupied.count && free; i++) {
        const struct rectangle other = sketch->occupied.items[i];
        free = spot.left > other.left + other.width + GAP ||
               other.left > spot.left + spot.width + GAP || spot.top > other.top + other.height ||
               other.top > spot.top + spot.height;
    }
    for (size_t i = 0; i < sketch->courses.count && free; i++) {
        for (size_t k = 0; k < COURSE_POINTS; k++) {
            free &= !covers(spot, sketch->courses.items[i].points[k], 2);
        }
    }
    return free;
}

/* Attempts go outward from the arrow's middle, and at each point above, right, below and left, and
 * then to the corners. */
static struct rectangle spot_beside(const struct course *course, double width, size_t attempt) {
    static const size_t stations[] = {20, 14, 26, 8, 32, 0, 40};
    const struct point at = course->points[stations[attempt / SIDES]];
    const double height = RATE_SIZE + 2;
    const struct point corners[] = {{at.x - width / 2, at.y - height - GAP},
                                    {at.x + 2 * GAP, at.y - height / 2},
                                    {at.x - width / 2, at.y + GAP},
                                    {at.x - width - 2 * GAP, at.y - height / 2},
                                    {at.x + GAP, at.y - height - GAP},
                                    {at.x + GAP, at.y + GAP},
                                    {at.x - width - GAP, at.y - height - GAP},
                                    {at.x - width - GAP, at.y + GAP}};
    return (struct rectangle){corners[attempt % SIDES].x, corners[attempt % SIDES].y, width,
                              height};
}

static bool place_label(struct sketch *sketch, const struct course *course, const char *text,
                        bool must) {

    const double width = RATE_SIZE * font_width(text);
    size_t attempt = 0;
    while (attempt < SPOTS && !is_free(sketch, spot_beside(course, width, attempt))) {
        attempt++;
    }
    if ((attempt == SPOTS || width > COLUMN_WIDTH - BOX_WIDTH) && !must) {
        return false;
    }
    const struct rectangle spot = spot_beside(course, width, attempt % SPOTS);
    canvas_text(sketch->canvas, (struct point){spot.left + width / 2, spot.top + RATE_SIZE - 1},
                text, (struct lettering){RATE_SIZE, ANCHOR_MIDDLE, false});
    (void)PUSH(sketch->canvas->arena, sketch->occupied, spot);
    return true;
}

/* The rate, times the class's change where that is not 1. */
static void label_arrow(struct sketch *sketch, struct link link, const struct course *course) {
    struct text label = {.arena = sketch->canvas->arena};
    struct text number = {.arena = sketch->canvas->arena};
    struct text line = {.arena = sketch->canvas->arena};
    for (size_t k = 0; k < link.flow->change_count; k++) {
        const ecoepi_flow_change change = link.flow->changes[k];
        const double size = fabs(change.given - change.taken);
        if (change.variable == (link.to == OUTSIDE ? link.from : link.to) && size != 1) {
            text_printf(&label, "%s for each ", SHOWN(size));
        }
    }
    text_add(&label, in_print(link.flow->rate, sketch->canvas->arena));
    if (!place_label(sketch, course, text_string(&label), false)) {
        text_printf(&number, "(%zu)", sketch->key.count + 1);
        text_printf(&line, "%s  %s", text_string(&number), text_string(&label));
        (void)place_label(sketch, course, text_string(&number), true);
        (void)PUSH(sketch->canvas->arena, sketch->key, text_string(&line));
    }
}

static void draw_key(const struct sketch *sketch) {
    struct canvas *canvas = sketch->canvas;
    for (size_t k = 0; k < sketch->key.count; k++) {
        const char *line = sketch->key.items[k];
        canvas_text(canvas, (struct point){KEY_LINE, (double)canvas->height}, line,
                    (struct lettering){RATE_SIZE, ANCHOR_START, false});
        canvas->width =
            size_max(canvas->width, (size_t)(RATE_SIZE * font_width(line) + 2 * KEY_LINE));
        canvas->height += KEY_LINE;
    }
}

ecoepi_status draw_flows(struct canvas *canvas, const ecoepi_flows *flows, ecoepi_error *error) {
    const ecoepi_flows_summary *summary = ecoepi_flows_get_summary(flows);
    const ecoepi_model_summary *model = &summary->model->summary;
    if (model->variable_count > MOST_CLASSES || summary->count > (size_t)MOST_CLASSES * 8) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "a chart has room for %d classes and %d flows, and '%s' has %zu and %zu; list "
                    "the flows instead",
                    MOST_CLASSES, MOST_CLASSES * 8, model->name, model->variable_count,
                    summary->count);
    }
    struct sketch sketch = {canvas, model, .chart = arrange_compartments(summary, canvas->arena)};
    for (size_t i = 0; i < model->variable_count && !canvas->arena->failed; i++) {
        draw_box(&sketch, i);
    }
    if (canvas->arena->failed || !sketch.occupied.items) {
        return OUT_OF_MEMORY(error);
    }
    canvas->width = (size_t)2 * MARGIN + COLUMN_WIDTH * (sketch.chart.columns - 1);
    canvas->height = (size_t)2 * MARGIN + ROW_HEIGHT * (sketch.chart.rows - 1);
    canvas_text(canvas, (struct point){KEY_LINE, 1.5 * KEY_LINE}, canvas_title(canvas, model->name),
                (struct lettering){NAME_SIZE, ANCHOR_START, false});
    for (size_t k = 0; k < sketch.chart.links.count; k++) {
        draw_arrow(&sketch, sketch.chart.links.items[k]);
    }
    for (size_t k = 0; k < sketch.chart.links.count && !canvas->arena->failed; k++) {
        label_arrow(&sketch, sketch.chart.links.items[k], &sketch.courses.items[k]);
    }
    draw_key(&sketch);
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_flows_plot(const ecoepi_flows *flows, const char *path, ecoepi_error *error) {
    PLOT_AS(flows, flows, path, error);
}
