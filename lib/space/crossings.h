/* What the thresholds, kinks and steep functions of the fields do to a step. */
#ifndef SPACE_CROSSINGS_H
#define SPACE_CROSSINGS_H

#include "space/space.h"

/* crossings.c */

/* Gives each cell the modes of these fields. Returns whether any has changed. */
bool settle_cell_modes(ecoepi_space *space, double *fields, double time);

/* Times are from the step's start. */
struct mending {
    bool looked;    /* at some cell by itself */
    bool failed;    /* a cell crossed too often */
    double first;   /* crossing; or infinity */
    double longest; /* of the times over which a slope was changed; 0 if none was */
};

/* Adds to the end of a step in locked modes what each crossing on the way has changed. Its slope
 * becomes a prediction, whose error, times half of `longest`, is about that of the mending. */
struct mending mend_crossings(ecoepi_space *space, const struct passage *passage);

/* windows.c */

/* Whether the ends of a stretch could hide something of the rates, on the box last enclosed. The
 * surfaces before number `first` do not count. */
bool may_hide_window(const struct branches *branches, size_t first);

/* Per variable, the mean rate along the present path less that of its ends. NULL if the
 * ends show all. Good until the next use of the branches' work. */
const double *missed_rates(ecoepi_space *space);

void warn_of_window_in_cell(ecoepi_space *space, const struct passage *passage, size_t row,
                            size_t column);

/* screen.c */

/* `formulas` are those of the surfaces. Failure shows in the space's arena. */
void screen_create(ecoepi_space *space, const struct graph *graph, const node_id *formulas);

/* For a step of FTCS: warns if a cell has passed a window. */
void warn_of_window(ecoepi_space *space, const struct passage *passage);

#endif
