/* The path of each cell through a step, and bounds on the thresholds along it. A path is a cubic in
 * Bezier's form, which lies within the hull of its four points. */
#ifndef SPACE_PATHS_H
#define SPACE_PATHS_H

#include "model/clock.h"

#include <ecoepi/space.h>

enum { PATH_POINTS = 4 };

/* Fields and their slopes at both ends of a step. Without slopes, the paths are straight. */
struct passage {
    double start, length;
    double *before, *after;
    double *slope, *end_slope;
};

struct cubic {
    double points[PATH_POINTS];
};

/* That of one cell. Times on it are shares of its length. */
struct path {
    size_t offset; /* of the cell in a plane */
    double start, length;
    struct cubic *cubics; /* per variable */
};

/* The surfaces are the thresholds at which the rates jump, and then the kinks. Each has these
 * formulas; it is within rounding of a level if it is nearer than its band. */
enum surface_formula { ARGUMENT, BAND, DRIFT, SURFACE_FORMULAS };

struct surface {
    bool is_floor;
};

/* For FTCS, if a step could pass over something: marks the cells of a row that need a look. */
struct screen {
    struct kernel *kernel;
    struct frame frame;
    double **streams;
    double *parameters, *marks;
};

struct branches {
    size_t jump_count, surface_count;
    struct surface *surfaces;
    struct evaluator points, rates;
    struct enclosure bounds;
    struct features features;
    LIST(size_t) used; /* the variables that the surfaces and the features depend on */
    struct interval *parameters, *box;
    double *inputs, *velocities, *modes; /* parts of one array; see struct thresholds */
    struct path path;
    double *work;
    struct screen screen;
    double *planes; /* RKC alone: the modes of all cells */
    double *slope;  /* and one more copy of the fields */
};

/* Sampling needs a vector of `work` for each halving. */
enum { DEEPEST_SAMPLE = 44, BRANCH_VECTORS = DEEPEST_SAMPLE + 6 };

static inline bool has_branches(const struct branches *branches) {
    return branches->surface_count + branches->features.enclosure.tape.output_count > 0;
}

static inline double surface_value(const struct branches *branches, enum surface_formula formula,
                                   size_t k) {
    return evaluated(&branches->points, k * SURFACE_FORMULAS + formula);
}

static inline struct interval surface_range(const struct branches *branches,
                                            enum surface_formula formula, size_t k) {
    return enclosed(&branches->bounds, k * SURFACE_FORMULAS + formula);
}

/* Whether the surface was seen to move one way, and smoothly, on the box last enclosed. */
static inline bool is_monotone(const struct branches *branches, size_t k) {
    const struct interval drift = surface_range(branches, DRIFT, k);
    return (drift.lo >= 0 || drift.hi <= 0) &&
           !is_rough(&branches->bounds, k * SURFACE_FORMULAS + ARGUMENT);
}

/* Leaves the planes to the caller. Failure shows in the space's arena. */
void branches_create(ecoepi_space *space);
void branches_bind(ecoepi_space *space);

/* Cells that follow each other in a row. */
struct run_of_cells {
    size_t row, column, count;
};

size_t offset_of_cell(const ecoepi_space *space, size_t row, size_t column);

/* Encloses the surfaces and the features over the whole paths of these cells. */
void enclose_cells(ecoepi_space *space, const struct passage *passage, struct run_of_cells cells);

/* Makes a cell's path the present one, and loads its modes. Without planes, all are in contact. */
void load_path(ecoepi_space *space, const struct passage *passage, size_t row, size_t column);

/* Sets the inputs and their velocities, and evaluates the surfaces. */
void go_along_path(ecoepi_space *space, double share);
void enclose_path(ecoepi_space *space, double from, double to);

/* Drops the part before this share. */
void cut_path(ecoepi_space *space, double share);

#endif
