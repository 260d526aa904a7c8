/* Thomas's algorithm, and Sherman and Morrison's formula for the seam of a periodic line. */
#include "space/lines.h"

#include "core/arena.h"
#include "core/pair.h"

#include <string.h>

/* Each cell waits for the one before it, so this many pairs of rows are taken side by side. */
enum { ROW_PAIRS = 4, BAND = 2 * ROW_PAIRS, SEAM_COLUMNS = 64 };

static void find_seam(struct line_system *system, double c, double *seam) {
    const size_t last = system->count - 1;
    memset(seam, 0, system->count * sizeof *seam);
    seam[0] += 1;
    seam[last] -= 1;
    solve_along_rows(system, seam, 0, 1);
    const double weight = c / (1 + c * (seam[0] - seam[last]));
    for (size_t k = 0; k <= last; k++) {
        seam[k] *= weight;
    }
    system->seam = seam;
}

/* A pivot is c plus its excess, which is followed by itself so that nothing cancels. */
struct line_system factor_line(size_t count, double c, const ecoepi_boundary *ends, double *room) {
    struct line_system system = {count, room, room + count, NULL};
    double excess = 1 + (ends[0] == ECOEPI_BOUNDARY_FIXED ? 2 * c : 0);
    for (size_t k = 0; k < count; k++) {
        const double onward = k + 1 < count ? c : 2 * c * (ends[1] == ECOEPI_BOUNDARY_FIXED);
        room[k] = 1 / (excess + onward);
        system.links[k] = c * room[k];
        excess = 1 + excess * system.links[k];
    }
    if (ends[0] == ECOEPI_BOUNDARY_PERIODIC) {
        find_seam(&system, c, room + 2 * count);
    }
    return system;
}

/* A row may be given twice, since a cell of each is read before any is written. */
static inline void sweep_cell(double *const rows[BAND], size_t k, double scale, double link,
                              pair carried[ROW_PAIRS]) {
#pragma GCC unroll 4
    for (size_t j = 0; j < ROW_PAIRS; j++) {
        carried[j] = scale * (pair){rows[2 * j][k], rows[2 * j + 1][k]} + link * carried[j];
    }
#pragma GCC unroll 4
    for (size_t j = 0; j < ROW_PAIRS; j++) {
        rows[2 * j][k] = carried[j][0];
        rows[2 * j + 1][k] = carried[j][1];
    }
}

static void solve_band(const struct line_system *system, double *first, size_t pitch,
                       size_t lines) {
    const double *scales = system->scales;
    const double *links = system->links;
    const size_t count = system->count;
    double *rows[BAND];
    pair carried[ROW_PAIRS] = {{0}};
    for (size_t j = 0; j < BAND; j++) {
        rows[j] = first + size_min(j, lines - 1) * pitch;
    }
    for (size_t k = 0; k < count; k++) {
        sweep_cell(rows, k, scales[k], links[k], carried);
    }
    for (size_t k = count - 1; k-- > 0;) {
        sweep_cell(rows, k, 1, links[k], carried);
    }
}

void solve_along_rows(const struct line_system *system, double *first, size_t pitch, size_t lines) {
    for (size_t row = 0; row < lines; row += BAND) {
        solve_band(system, first + row * pitch, pitch, lines - row);
    }
    for (size_t row = 0; system->seam && row < lines; row++) {
        double *cells = first + row * pitch;
        const double gap = cells[0] - cells[system->count - 1];
        for (size_t k = 0; k < system->count; k++) {
            cells[k] -= gap * system->seam[k];
        }
    }
}

static void combine(double *row, double scale, const double *other, double link, size_t count) {
    for (size_t k = 0; k < count; k += 2) {
        *(pair *)(row + k) = scale * pair_at(row + k) + link * pair_at(other + k);
    }
}

void solve_along_columns(const struct line_system *system, double *first, size_t pitch,
                         size_t lines) {
    const size_t last = system->count - 1;
    combine(first, system->scales[0], first, 0, lines);
    for (size_t k = 1; k <= last; k++) {
        combine(first + k * pitch, system->scales[k], first + (k - 1) * pitch, system->links[k],
                lines);
    }
    for (size_t k = last; k-- > 0;) {
        combine(first + k * pitch, 1, first + (k + 1) * pitch, system->links[k], lines);
    }
    for (size_t start = 0; system->seam && start < lines; start += SEAM_COLUMNS) {
        const size_t count = size_min(SEAM_COLUMNS, lines - start);
        double gaps[SEAM_COLUMNS];
        memcpy(gaps, first + start, count * sizeof *gaps);
        combine(gaps, 1, first + last * pitch + start, -1, count);
        for (size_t k = 0; k <= last; k++) {
            combine(first + k * pitch + start, 1, gaps, -system->seam[k], count);
        }
    }
}
