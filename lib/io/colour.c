/* The heat map is a helix in Ottosson's Oklab space, where distance matches perceived difference:
 * lightness and hue rise at constant rates. The series colours are Okabe and Ito's. */
#include "io/colour.h"

#include "core/number.h"

#include <math.h>

static uint8_t encode(double light) {
    light = fmin(fmax(light, 0), 1);
    return (uint8_t)lround(
        255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055));
}

struct colour heat_colour(double share) {
    share = fmin(fmax(share, 0), 1);
    const double lightness = 0.25 + 0.69 * share;
    const double hue = (305 - 200 * share) * PI / 180;
    /* As strong as sRGB allows all along the helix. */
    const double chroma = 0.096 + 0.07 * pow(share, 4);
    const double a = chroma * cos(hue);
    const double b = chroma * sin(hue);
    const double l = pow(lightness + 0.3963377774 * a + 0.2158037573 * b, 3);
    const double m = pow(lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
    const double s = pow(lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
    return (struct colour){encode(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
                           encode(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
                           encode(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s)};
}

struct colour series_colour(size_t index) {
    static const struct colour colours[SERIES_COLOURS] = {
        {0, 114, 178}, {213, 94, 0},   {0, 158, 115}, {204, 121, 167},
        {230, 159, 0}, {86, 180, 233}, {0, 0, 0}};
    return colours[index % SERIES_COLOURS];
}

struct colour mix_colours(struct colour a, struct colour b, double share) {
    return (struct colour){(uint8_t)(a.red + share * (b.red - a.red)),
                           (uint8_t)(a.green + share * (b.green - a.green)),
                           (uint8_t)(a.blue + share * (b.blue - a.blue))};
}
