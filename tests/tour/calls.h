/* What the stops of the tour are written with. */
#ifndef TOUR_CALLS_H
#define TOUR_CALLS_H

#include "core/error.h"
#include "tour/tour.h"

#include <string.h>

struct path {
    char text[256];
};

struct path tour_path(const struct tour *tour, const char *ending);
void tour_show_file(struct tour *tour, const char *ending);

#define RELEASER(kind)                                                                             \
    static inline void release_##kind(ecoepi_##kind **handle) {                                    \
        ecoepi_##kind##_free(*handle);                                                             \
    }
#define OWNED(kind, name) __attribute__((cleanup(release_##kind))) ecoepi_##kind *name = NULL
#define OPTIONS(kind, ...)                                                                         \
    (&(const ecoepi_##kind##_options){sizeof(ecoepi_##kind##_options), __VA_ARGS__})

/* Each ends the call's arguments, and shows what it gave. */
#define CALL(function, ...) TRY(function(__VA_ARGS__, &tour->error))
#define WORDS(function, ...) CALL(function, __VA_ARGS__, tour->out)
#define TABLE(function, ...)                                                                       \
    do {                                                                                           \
        OWNED(table, rows);                                                                        \
        CALL(function, __VA_ARGS__, &rows);                                                        \
        WORDS(ecoepi_table_write, rows, ECOEPI_FORMAT_CSV);                                        \
    } while (0)
#define PICTURE(function, ...)                                                                     \
    do {                                                                                           \
        CALL(function, __VA_ARGS__, PATH(".svg"));                                                 \
        tour_show_file(tour, ".svg");                                                              \
    } while (0)
#define SHOW(numbers) (void)fwrite(&(numbers), sizeof(numbers), 1, tour->out)
#define PATH(ending) tour_path(tour, ending).text

/* clang-format off */
RELEASER(model) RELEASER(equilibria) RELEASER(routh) RELEASER(turing) RELEASER(table)
RELEASER(trajectory) RELEASER(solver) RELEASER(ensemble) RELEASER(fuzzy) RELEASER(space)
RELEASER(r0) RELEASER(phase) RELEASER(projections) RELEASER(proof) RELEASER(diagram)
RELEASER(attractor) RELEASER(map) RELEASER(film) RELEASER(survey) RELEASER(flows)
RELEASER(cycles)
/* clang-format on */

#endif
