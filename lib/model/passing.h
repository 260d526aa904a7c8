/* A model's formulas without what passes: lockdowns, ramps, campaigns. Seasons stay. */
#ifndef MODEL_PASSING_H
#define MODEL_PASSING_H

#include "model/courses.h"

struct lasting {
    struct courses courses; /* its graph holds the new formulas */
    node_id *image;         /* by the id of an old one */
    bool *is_pinned;        /* per parameter: the new formulas hold for its present value only */
    bool changed;           /* some formula differed at other times, or some event was dropped */
};

/* At the end, a season of size zero goes too. False if memory ran out. */
bool find_lasting(const ecoepi_model *model, enum era era, struct lasting *lasting,
                  struct arena *arena);

#endif
