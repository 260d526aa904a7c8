/* What a figure shows: the style's choice, or else all that it has. */
#ifndef PLOT_SHOWN_H
#define PLOT_SHOWN_H

#include "drawing/canvas.h"
#include "model/model.h"

struct choice {
    size_t *indices;
    size_t count;
};

/* Chooses among names, of which the first `usual` are shown by default. */
ecoepi_status choose_names(struct canvas *canvas, const char *const *names, size_t count,
                           size_t usual, struct choice *choice, ecoepi_error *error);

/* The same among the outputs of many runs, from whose bands no formula follows. */
ecoepi_status choose_outputs(struct canvas *canvas, const char *const *names, size_t count,
                             size_t usual, struct choice *choice, ecoepi_error *error);

/* The title, which says so if the default left some out. */
const char *title_of_part(struct canvas *canvas, const char *title, size_t shown, size_t count);

struct quantity {
    const char *name;
    enum { QUANTITY_VARIABLE, QUANTITY_AUXILIARY, QUANTITY_FORMULA } kind;
    size_t index;               /* of a variable or an auxiliary */
    struct evaluator evaluator; /* unless it is a variable */
};

struct quantities {
    struct quantity *items;
    size_t count;
    ecoepi_model *model; /* a copy, whose parameters the formulas take */
    double *inputs;
};

/* What a figure knows at a point, beside the state. */
enum knowledge { KNOWS_STATE, KNOWS_TIME, KNOWS_AUXILIARIES };

#define SCOPED_QUANTITIES(name)                                                                    \
    __attribute__((cleanup(release_quantities))) struct quantities name = {0}
void release_quantities(struct quantities *quantities);

/* By default the first `usual` variables. */
ecoepi_status choose_quantities(struct canvas *canvas, const ecoepi_model *model, size_t usual,
                                enum knowledge knowledge, struct quantities *quantities,
                                ecoepi_error *error);

/* Gives the formulas other values of parameters or of the start. */
ecoepi_status vary_quantities(const struct quantities *quantities, const char *const *names,
                              const double *values, size_t count, ecoepi_error *error);

void place_quantities(const struct quantities *quantities, struct point position);
double quantity_at(const struct quantities *quantities, size_t index, double t,
                   const double *state);

#endif
