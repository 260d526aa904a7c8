/* The formulas that the data's columns measure, such as rho*diff(C). Each is split into pieces that
 * a run gives at one time, and an outer formula of those pieces and their rises. */
#ifndef FIT_OBSERVABLES_H
#define FIT_OBSERVABLES_H

#include "model/model.h"

struct observed_piece {
    node_id formula;
    bool rises; /* it stands for its rise since the previous time */
};

struct observable {
    node_id outer; /* variable k is piece k */
    bool has_rise;
};

struct observables {
    struct graph graph; /* a clone of the model's, with the pieces */
    struct graph outer;
    LIST(struct observed_piece) pieces;
    LIST(struct observable) all;
};

/* False if memory ran out. */
bool observables_init(struct observables *observables, const ecoepi_model *model,
                      struct arena *arena);
ecoepi_status observables_add(struct observables *observables, const ecoepi_model *model,
                              const char *text, ecoepi_error *error);

#endif
