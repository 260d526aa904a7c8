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
} OTHERS[] = {{"α", "~5742020747 4752"},
              {"β", "~0009494626 ~2646420203"},
              {"γ", "0722 472220"},
              {"δ", "~49090847420206 0627"},
              {"ε", "~47070525 ~25050242"},
              {"ζ", "1949 ~490502424020"},
              {"η", "0702 ~06074740"},
              {"θ", "~290902424929 0646"},
              {"κ", "0702 4704 1542"},
              {"λ", "0942 2602"},
              {"μ", "0700 ~04024244 4742"},
              {"ν", "0722 ~224547"},
              {"ξ", "~49090636 ~360602424020"},
              {"π", "0757 1712 ~474252"},
              {"ρ", "~000747420203"},
              {"σ", "~570702424727"},
              {"τ", "0747 ~272232"},
              {"φ", "~270702424727 2920"},
              {"χ", "0740 0047"},
              {"ψ", "~07024247 2920"},
              {"ω", "~1707023235 ~3532626757"},
              {"Γ", "020949"},
              {"Δ", "02396202"},
              {"Θ", "~390902626939 2646"},
              {"Λ", "023962"},
              {"Π", "02095952"},
              {"Σ", "4909260242"},
              {"Φ", "~380803636838 3932"},
              {"Ψ", "~09046469 3932"},
              {"Ω", "0222 ~220509696542 4262"},
              {"×", "0347 0743"},
              {"−", "0545"},
              {"–", "0545"},
              {"·", "0505"},
              {"±", "0646 2824 0242"},
              {"°", "~190907272919"}};

static const char *const MISSING = "0209494202";

static const char *strokes_of(uint32_t code) {
    if (code >= ' ' && code <= '~') {
        return code == ' ' ? "" : ASCII[code - '!'];
    }
    for (size_t i = 0; i < COUNT_OF(OTHERS); i++) {
        const char *letter = OTHERS[i].letter;
        if (next_letter(&letter).code == code) {
            return OTHERS[i].strokes;
        }
    }
    return MISSING;
}

bool font_has_letter(uint32_t code) {
    return strokes_of(code) != MISSING;
}

struct glyph font_next_glyph(const char **text) {
    const struct letter letter = next_letter(text);
    struct glyph glyph = {strokes_of(letter.code), 0, letter};
    double width = 0;
    for (const char *at = glyph.strokes; *at; at += is_digit(*at) ? 2 : 1) {
        width = fmax(width, is_digit(*at) ? (*at - '0') * GRID_X : 0);
    }
    glyph.advance = letter_size(letter) * (*glyph.strokes ? width + 2 * SIDE_BEARING : SPACE_WIDTH);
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
    const double size = letter_size(glyph->letter);
    for (size_t i = 0; i < count; i++) {
        points[i] = (struct point){size * (SIDE_BEARING + GRID_X * points[i].x),
                                   size * GRID_Y * points[i].y + letter_rise(glyph->letter)};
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
