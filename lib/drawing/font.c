/* A stroke is a run of digit pairs x y on a grid where the baseline is y = 2, small letters reach 7
 * and capitals 9. One that starts with '~' has its corners rounded. */
#include "drawing/font.h"

#include <math.h>
#include <string.h>

enum { BASELINE = 2, CORNER_POINTS = 5 };

static const double GRID_X = 0.095;
static const double GRID_Y = 0.102;
static const double SIDE_BEARING = 0.09;
static const double SPACE_WIDTH = 0.3;
static const double CORNER_RADIUS = 2;

/* From '!' to '~'. */
static const char *const ASCII[] = {"0904 0202",
                                    "0907 2927",
                                    "1228 3248 0454 0656",
                                    "~48080646430303 2921",
                                    "0259 ~1909071727291919 ~4434324252544444",
                                    "~5217193937050232 3255",
                                    "0907",
                                    "~29070321",
                                    "~09272301",
                                    "2925 0846 0648",
                                    "0545 2723",
                                    "1301",
                                    "0535",
                                    "0202",
                                    "0139",
                                    "~290902424929",
                                    "082922",
                                    "~0809494602 0242",
                                    "~0809494626 ~2646420203",
                                    "32390444",
                                    "490906 ~0646420203",
                                    "~4849090242460604",
                                    "094912",
                                    "~260609494626 ~260602424626",
                                    "~0302424909054547",
                                    "0202 0606",
                                    "1301 1616",
                                    "470543",
                                    "0444 0646",
                                    "074503",
                                    "~080949462524 2222",
                                    "~4446262444646909015151",
                                    "023962 1454",
                                    "0209 ~09494606 ~06565202",
                                    "~585909025253",
                                    "0209 ~09595202",
                                    "49090242 0636",
                                    "490902 0636",
                                    "~585909025255 5535",
                                    "0209 5259 0656",
                                    "0209",
                                    "~39320204",
                                    "0209 590452 2652",
                                    "090242",
                                    "0209326962",
                                    "02095259",
                                    "~390902626939",
                                    "0209 ~09494505",
                                    "~390902626939 4461",
                                    "0209 ~09494606 2642",
                                    "~4849090646420203",
                                    "0969 3932",
                                    "~09025259",
                                    "093269",
                                    "0922476289",
                                    "0259 0952",
                                    "093569 3532",
                                    "09590252",
                                    "29090121",
                                    "0931",
                                    "09292101",
                                    "062946",
                                    "0141",
                                    "0918",
                                    "~074742 ~4505024244",
                                    "0902 ~060747420203",
                                    "~464707024243",
                                    "4942 ~464707024243",
                                    "0444 ~4447070242",
                                    "~391912 0737",
                                    "~474000 ~464707024243",
                                    "0902 ~06074742",
                                    "0207 0909",
                                    "~171000 1919",
                                    "0902 4704 1542",
                                    "0902",
                                    "0702 ~06073732 ~36376762",
                                    "0702 ~06074742",
                                    "~270702424727",
                                    "0700 ~060747420203",
                                    "4740 ~464707024243",
                                    "0702 ~050737",
                                    "~470705444202",
                                    "~191232 0737",
                                    "~07024243 4742",
                                    "072247",
                                    "0712365267",
                                    "0742 0247",
                                    "0722 472200",
                                    "07470242",
                                    "~29191505 ~05151121",
                                    "0901",
                                    "~09191525 ~25151101",
                                    "~0516344545"};

static const struct {
    const char *letter, *strokes;
} GREEK[] = {{"α", "~5742020747 4752"},
             {"β", "~0009494626 ~2646420203"},
             {"γ", "0722 472220"},
             {"δ", "~49090847420206 0627"},
             {"ε", "~47070525 ~25050242"},
             {"θ", "~290902424929 0646"},
             {"λ", "0942 2602"},
             {"μ", "0700 ~04024244 4742"},
             {"σ", "~570702424727"},
             {"τ", "0747 ~272232"},
             {"ω", "~1707023235 ~3532626757"},
             {"²", "~08092927 270626"}};

static const char *const MISSING = "0209494202";

struct glyph font_next_glyph(const char **text) {
    const char *start = (*text)++;
    while (is_utf8_continuation(**text)) {
        (*text)++;
    }
    if (*start == ' ') {
        return (struct glyph){"", SPACE_WIDTH};
    }
    struct glyph glyph = {*start >= '!' && *start <= '~' ? ASCII[*start - '!'] : MISSING, 0};
    for (size_t i = 0; i < COUNT_OF(GREEK); i++) {
        if (strncmp(start, GREEK[i].letter, 2) == 0) {
            glyph.strokes = GREEK[i].strokes;
        }
    }
    for (const char *at = glyph.strokes; *at; at += is_digit(*at) ? 2 : 1) {
        glyph.advance = fmax(glyph.advance, is_digit(*at) ? (*at - '0') * GRID_X : 0);
    }
    glyph.advance += 2 * SIDE_BEARING;
    return glyph;
}

static struct point grid_point(const char *pair) {
    return (struct point){pair[0] - '0', pair[1] - '0' - BASELINE};
}

static struct point between(struct point a, struct point b, double share) {
    return (struct point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

/* Where the rounding of a corner starts; an edge that ends the stroke may be used up whole. */
static struct point corner_edge(struct point corner, struct point neighbour, bool is_end) {
    const double length = hypot(neighbour.x - corner.x, neighbour.y - corner.y);
    return between(corner, neighbour, fmin(CORNER_RADIUS / length, is_end ? 1 : 0.5));
}

size_t glyph_next_stroke(struct glyph *glyph, struct point *points) {
    const char *at = glyph->strokes + (*glyph->strokes == ' ');
    const bool rounded = *at == '~';
    at += rounded;
    const size_t pairs = strcspn(at, " ") / 2;
    size_t count = 0;
    for (size_t i = 0; i < pairs; i++) {
        const struct point corner = grid_point(at + 2 * i);
        if (!rounded || i == 0 || i + 1 == pairs) {
            points[count++] = corner;
            continue;
        }
        const struct point from = corner_edge(corner, grid_point(at + 2 * i - 2), i == 1);
        const struct point to = corner_edge(corner, grid_point(at + 2 * i + 2), i + 2 == pairs);
        for (int k = 0; k < CORNER_POINTS; k++) {
            const double share = k / (CORNER_POINTS - 1.0);
            points[count++] =
                between(between(from, corner, share), between(corner, to, share), share);
        }
    }
    for (size_t i = 0; i < count; i++) {
        points[i] = (struct point){SIDE_BEARING + GRID_X * points[i].x, GRID_Y * points[i].y};
    }
    glyph->strokes = at + 2 * pairs;
    return count;
}

double font_width(const char *text) {
    double width = 0;
    while (*text) {
        width += font_next_glyph(&text).advance;
    }
    return width;
}
