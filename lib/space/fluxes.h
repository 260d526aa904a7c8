/* What crosses one face of a cell by advection, by taxis, and by diffusion that follows the
 * density, as expressions for a kernel. */
#ifndef SPACE_FLUXES_H
#define SPACE_FLUXES_H

#include "model/definition.h"

/* A drifting flux depends on this many cells to each side. */
enum { DRIFT_REACH = 3 };

enum face_kind { FACE_WALL, FACE_FIXED, FACE_OPEN };

struct face {
    struct graph *graph;
    const struct definition *definition;
    size_t axis;
    bool looks_back;              /* the way out of the cell is against the axis */
    node_id kind, place, spacing; /* the last two along the axis */

    const node_id *here, *next;          /* the model's inputs on its two sides */
    const node_id *row[2 * DRIFT_REACH]; /* the variables in the cells around it, going outward */

    /* face_prepare fills these. */
    node_id is_open, is_fixed;
    node_id *middle; /* the inputs on the face */
    node_id *beyond; /* those of the next cell, or else those on the edge */
    node_id *mixed;  /* room for one more set */
};

/* Failure shows in the graph's arena. */
void face_prepare(struct face *face);

/* The flux out of the cell. */
node_id face_outflow(const struct face *face, size_t variable);
node_id face_speed(const struct face *face, size_t variable);

/* For a variable whose diffusion follows the density. */
node_id face_diffusivity(const struct face *face, size_t variable);

#endif
