/* What the fields of a space look like now. docs/patterns.md gives the definitions.
 *
 * A call that takes a space that is not const borrows its workspace, but does not affect the run.
 */
#ifndef ECOEPI_MEASURES_H
#define ECOEPI_MEASURES_H

#include <ecoepi/space.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_statistics {
    double total; /* the integral over the domain */
    double mean, std, min, max;
} ecoepi_statistics;

ecoepi_status ecoepi_space_statistics(const ecoepi_space *space, size_t variable,
                                      ecoepi_statistics *statistics, ecoepi_error *error);

/* The state at a point of the domain, interpolated between cells. On a line, y is ignored. */
ecoepi_status ecoepi_space_probe(const ecoepi_space *space, double x, double y, double *state,
                                 ecoepi_error *error);

typedef enum ecoepi_pattern {
    ECOEPI_PATTERN_UNIFORM = 0,
    ECOEPI_PATTERN_OSCILLATING = 1, /* uniform in space, but not in time */
    ECOEPI_PATTERN_HOT_SPOTS = 2,
    ECOEPI_PATTERN_COLD_SPOTS = 3,
    ECOEPI_PATTERN_STRIPES = 4,
    ECOEPI_PATTERN_MIXED = 5,      /* spots and stripes */
    ECOEPI_PATTERN_IRREGULAR = 6,  /* changing as fast as the reactions go */
    ECOEPI_PATTERN_UNRESOLVED = 7, /* varying from one cell to the next */
    ECOEPI_PATTERN_NOISE = 8,      /* the same, but only as the start was made to */
    ECOEPI_PATTERN_FRONT = 9,      /* moving into a part of the domain that is still level */
    ECOEPI_PATTERN_PROFILE = 10    /* no pattern: shaped by fixed edges or an uneven medium */
} ecoepi_pattern;

/* "hot-spots" and so on. */
const char *ecoepi_pattern_name(ecoepi_pattern pattern);

/* `spots`, which may be NULL, gets the number of compact pieces; 0 for a uniform field. */
ecoepi_status ecoepi_space_pattern(ecoepi_space *space, size_t variable, ecoepi_pattern *pattern,
                                   size_t *spots, ecoepi_error *error);

/* The wavelength with the most power, or NaN for a uniform field; and that of the fastest
 * stationary mode at the coexistence equilibrium, or NaN if none grows. Either pointer may be NULL.
 */
ecoepi_status ecoepi_space_wavelength(ecoepi_space *space, size_t variable, double *measured,
                                      double *predicted, ecoepi_error *error);

/* Each is NaN where it does not apply. Speeds are positive to the right. */
typedef struct ecoepi_front {
    double position;     /* the greatest x at which the variable crosses the level */
    double y;            /* of that crossing */
    double speed;        /* at this moment */
    double linear_speed; /* at which it would spread while rare, in the state that is ahead of it;
                            in a seasonal model, over a whole period */
} ecoepi_front;

/* A level that is NaN stands for the middle of the variable's range. */
ecoepi_status ecoepi_space_front(ecoepi_space *space, size_t variable, double level,
                                 ecoepi_front *front, ecoepi_error *error);

typedef struct ecoepi_resolution {
    bool too_coarse; /* now, or at some time during the run */
    size_t variable; /* the rest describe the worst case */
    double time;
    double spacing; /* to try instead */
} ecoepi_resolution;

ecoepi_status ecoepi_space_resolution(ecoepi_space *space, ecoepi_resolution *resolution,
                                      ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
