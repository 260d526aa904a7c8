/* What the parts of the verb `space` share. */
#ifndef SPACE_H
#define SPACE_H

#include "command.h"

/* space_start.c */

/* Makes the space, or resumes it. The caller frees it, even after a failure. */
ecoepi_status open_space(struct command *command, ecoepi_space **space);

/* space_views.c */

enum view_kind {
    VIEW_FIELDS,
    VIEW_SECTION,
    VIEW_CLOUD,
    VIEW_WAVE,
    VIEW_HISTORY,
    VIEW_TOTALS,
    VIEW_PROBES,
    VIEW_FRONTS
};

struct view {
    enum view_kind kind;
    bool along_y;
    double at;       /* where a section lies */
    size_t variable; /* whose front a wave follows */
    ecoepi_space_table_options columns;
    ecoepi_film *film;  /* NULL unless it is needed */
    ecoepi_table *rows; /* the same */
};

ecoepi_status read_view(struct command *command, ecoepi_space *space, struct view *view);

/* Writes the files of --plot, --data and --animate. */
ecoepi_status save_view(struct command *command, ecoepi_space *space, const struct view *view);

#endif
