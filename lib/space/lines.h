/* Implicit diffusion along one axis: solves (1 - c L) x = r for many lines at once, where L takes
 * second differences. A fixed edge counts as zero, since x is a correction. */
#ifndef SPACE_LINES_H
#define SPACE_LINES_H

#include <ecoepi/space.h>

/* The factors need this many values for each cell of a line. */
enum { LINE_FACTORS = 3 };

struct line_system {
    size_t count;
    double *scales, *links; /* each pivot's reciprocal, and c times that */
    double *seam;           /* how a periodic line differs from one with walls; else NULL */
};

/* `ends` has the two boundaries of the axis. */
struct line_system factor_line(size_t count, double c, const ecoepi_boundary *ends, double *room);

/* In place, for `lines` rows that start `pitch` apart. */
void solve_along_rows(const struct line_system *system, double *first, size_t pitch, size_t lines);

/* The same for an even number of adjacent columns. */
void solve_along_columns(const struct line_system *system, double *first, size_t pitch,
                         size_t lines);

#endif
