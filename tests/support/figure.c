#include "support/figure.h"

#include <unistd.h>

#include "io/colour.h"
#include "io/notation.h"

struct scale {
    double places[3], values[3];
    size_t count;
};

static char *svg;
static struct panel {
    double edges[4];
    struct scale across, up;
} panels[16];
static size_t count;

static bool has(const char *line, const char *part) {
    const char *found = strstr(line, part);
    return found && found < strchr(line, '\n');
}

static size_t read_points(const char *line, double *points, size_t most) {
    char *at = strstr(line, "points=\"") + 7;
    size_t read = 0;
    do {
        points[read++] = strtod(at + 1, &at);
    } while (*at != '"' && read < most);
    return read;
}

/* Keeps the first two ticks and the last. */
static void add_tick(struct scale *scale, double place, double value) {
    const size_t k = size_min(scale->count++, 2);
    scale->places[k] = place;
    scale->values[k] = value;
}

/* Reads −2, 2×10⁶ or 10⁻⁶. NaN for any other text. */
static double read_label(const char *label) {
    char plain[64] = "";
    bool is_raised = false;
    for (size_t length = 0; *label != '<' && length < sizeof plain - 2;) {
        const struct letter letter = next_letter(&label);
        if (letter.level > 0 && !is_raised) {
            length = length > 2 ? length - strlen("x10") : 1;
            plain[length++] = 'e';
        }
        is_raised = letter.level > 0;
        plain[length++] =
            (char)(letter.code == 0x2212 ? '-' : (letter.code < 128 ? letter.code : 'x'));
        plain[length] = '\0';
    }
    char *end = NULL;
    const double value = strtod(plain, &end);
    return end > plain && !*end ? value : NAN;
}

static void read_tick(const char *line) {
    char *at = NULL;
    const double x = strtod(strchr(line, '(') + 1, &at);
    const double y = strtod(at, &at);
    const double value = read_label(strchr(at, '>') + 1);
    for (struct panel *p = panels; p < panels + count && !isnan(value); p++) {
        if (fabs(y - p->edges[2] - 20) < 1 && x > p->edges[0] - 1 && x < p->edges[1] + 1) {
            add_tick(&p->across, x, value);
        } else if (fabs(x - p->edges[0] + 8) < 1 && y > p->edges[3] && y < p->edges[2] + 6) {
            add_tick(&p->up, y - 13 / 3.0, value);
        }
    }
}

void read_figure(void) {
    free(svg);
    svg = read_file(FIGURE, NULL);
    count = 0;
    for (const char *line = svg; *line; line = strchr(line, '\n') + 1) {
        double p[11];
        if (has(line, "stroke-width=\"1\"") && read_points(line, p, 11) == 10 && p[0] == p[8] &&
            p[1] == p[3] && p[2] - p[0] > 50 && count < COUNT_OF(panels)) {
            panels[count++] = (struct panel){{p[0] + 0.5, p[2] - 0.5, p[5] - 0.5, p[1] + 0.5}};
        }
    }
    for (const char *line = svg; (line = strstr(line + 1, "<text"));) {
        read_tick(line);
    }
}

const char *figure_text(void) {
    return svg;
}

bool says(const char *text) {
    SCRATCH_ARENA(arena);
    struct text plain = {.arena = &arena};
    struct text printed = {.arena = &arena};
    text_printf(&plain, ">%s</text>", text);
    text_printf(&printed, ">%s</text>", in_print(text, &arena));
    return strstr(svg, text_string(&plain)) || strstr(svg, text_string(&printed));
}

size_t panel_count(void) {
    return count;
}

static double place_of(const struct scale *scale, double value) {
    const double *v = scale->values;
    const size_t last = size_min(scale->count, 3) - 1;
    CHECK(scale->count >= 2, "an axis has no ticks");
    const double second =
        (scale->places[1] - scale->places[0]) / (scale->places[last] - scale->places[0]);
    const bool decades =
        v[0] > 0 && (last == 1 ? v[1] >= 10 * v[0]
                               : fabs(log(v[1] / v[0]) / log(v[last] / v[0]) - second) <
                                     fabs((v[1] - v[0]) / (v[last] - v[0]) - second));
    const double share =
        decades ? log(value / v[0]) / log(v[last] / v[0]) : (value - v[0]) / (v[last] - v[0]);
    return scale->places[0] + share * (scale->places[last] - scale->places[0]);
}

double edge_value(size_t panel, ecoepi_edge edge) {
    const struct scale *scale =
        edge <= ECOEPI_EDGE_RIGHT ? &panels[panel].across : &panels[panel].up;
    const double zero = place_of(scale, 0);
    return (panels[panel].edges[edge] - zero) / (place_of(scale, 1) - zero);
}

bool passes(size_t panel, double x, double y, double pixels, const char *style) {
    static double p[1 << 16];
    char grid[16];
    (void)sprintf(grid, "#%02x%02x%02x", FAINT.red, FAINT.green, FAINT.blue);
    CHECK(panel < count, "there are %zu panels", count);
    x = place_of(&panels[panel].across, x);
    y = place_of(&panels[panel].up, y);
    for (const char *line = svg; (line = strstr(line + 1, "<poly"));) {
        const size_t read =
            has(line, style) && !has(line, grid) ? read_points(line, p, COUNT_OF(p)) : 0;
        for (size_t k = 0; k + 3 < read; k += 2) {
            const double dx = p[k + 2] - p[k];
            const double dy = p[k + 3] - p[k + 1];
            const double along = ((x - p[k]) * dx + (y - p[k + 1]) * dy) / (dx * dx + dy * dy);
            const double share = fmin(fmax(along, 0), 1);
            if (hypot(p[k] + share * dx - x, p[k + 1] + share * dy - y) <= pixels) {
                return true;
            }
        }
    }
    return false;
}

const char *figure_path(void) {
    char name[64];
    (void)snprintf(name, sizeof name, "figure-%ld.svg", (long)getpid());
    return scratch_path(name);
}
