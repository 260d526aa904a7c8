/* A tour of every public call that can fail, for tests that change the library's surroundings. */
#ifndef TOUR_H
#define TOUR_H

#include <ecoepi/ecoepi.h>

struct tour {
    FILE *out;        /* gets every result: tables, words, pictures and raw numbers */
    const char *name; /* keeps its files apart from those of other tours */
    const ecoepi_model
        *model; /* TOUR_MODEL, if tours share it; otherwise each stop reads its own */
    ecoepi_error error;
};

struct stop {
    const char *name;
    ecoepi_status (*visit)(struct tour *tour, const ecoepi_model *model);
    const char *text; /* of its model, or NULL for TOUR_MODEL */
};

extern const char TOUR_MODEL[];

/* NULL past the last. */
const struct stop *tour_stop(size_t index);

/* Stops at the first failure, and frees all that it made. */
ecoepi_status tour_visit(struct tour *tour, const struct stop *stop);

#endif
