/* A step of RKC is smooth, since each cell keeps its modes. Afterwards each cell's crossings are
 * located on its path, in turn, and the jump in its rates is added from there on. That is right to
 * second order in the time that is left, so many cells can cross in one step. */
#include "space/crossings.h"

/* A crossing is located to the rounding of the step. Only an argument that hugs its threshold takes
 * more bounds than this; after that, the ends of each stretch decide. */
static const double FINEST_SHARE = 0x1p-50;
enum { MOST_BOUNDS = 400, MOST_CROSSINGS = 8, PROJECTIONS = 4 };

/* Cells are bounded this many at once, and one by one only where that leaves a doubt. */
enum { CELLS_AT_ONCE = 128 };

/* A cell still slides if its drift is below this share of the jump in it. */
static const double STANDSTILL = 1e-9;

/* A crossing that seems to lie further back than this share of the path is a jump of its argument.
 */
static const double LONGEST_DELAY = 1e-6;

static const double CONTACT = 0.5;

static bool is_contact(double mode) {
    return mode != floor(mode);
}

static double level_of_contact(const struct surface *surface, double mode) {
    return surface->is_floor ? mode + CONTACT : 0;
}

/* The arguments for which a mode holds. */
static struct interval mode_range(const struct surface *surface, double mode) {
    if (surface->is_floor) {
        return (struct interval){floor(mode), ceil(mode) + 1};
    }
    return (struct interval){mode == 1 ? 0 : -INFINITY, mode == 0 ? 0 : INFINITY};
}

/* At the point last evaluated. An undefined argument leaves its tests to their formulas. */
static double mode_here(const struct branches *branches, size_t k) {
    const double argument = surface_value(branches, ARGUMENT, k);
    const bool is_floor = branches->surfaces[k].is_floor;
    const double level = is_floor ? round(argument) : 0;
    if (!(fabs(argument - level) > fmax(surface_value(branches, BAND, k), 0))) {
        return is_floor && isfinite(level) ? level - CONTACT : CONTACT;
    }
    return is_floor ? floor(argument) : argument > 0;
}

/* Whether every point of the box last enclosed surely has this mode. */
static bool has_mode(const struct branches *branches, size_t k, double mode) {
    const struct surface *surface = &branches->surfaces[k];
    const struct interval range = surface_range(branches, ARGUMENT, k);
    const struct interval band = surface_range(branches, BAND, k);
    if (is_contact(mode)) {
        const double level = level_of_contact(surface, mode);
        return range.lo - level >= -band.lo / 2 && range.hi - level <= band.lo / 2;
    }
    const struct interval allowed = mode_range(surface, mode);
    return range.lo - allowed.lo > 2 * band.hi && allowed.hi - range.hi > 2 * band.hi;
}

/* Moves on to the next cells of a row that share their modes; start from zeros. False at the end.
 */
static bool next_run_of_cells(const ecoepi_space *space, struct run_of_cells *cells) {
    cells->column += cells->count;
    if (cells->column == space->summary.columns) {
        *cells = (struct run_of_cells){.row = cells->row + 1};
    }
    if (cells->row == space->summary.rows) {
        return false;
    }
    cells->count = size_min(CELLS_AT_ONCE, space->summary.columns - cells->column);
    for (size_t k = 0; k < space->branches.jump_count; k++) {
        const double *modes = space->branches.planes + k * space->plane +
                              offset_of_cell(space, cells->row, cells->column);
        size_t alike = 1;
        while (alike < cells->count && modes[alike] == modes[0]) {
            alike++;
        }
        cells->count = alike;
    }
    return true;
}

static struct run_of_cells half_of(struct run_of_cells cells, bool second) {
    const size_t half = cells.count / 2;
    return (struct run_of_cells){cells.row, cells.column + (second ? half : 0),
                                 second ? cells.count - half : half};
}

static bool cells_have_their_modes(const ecoepi_space *space, struct run_of_cells cells) {
    const struct branches *branches = &space->branches;
    const size_t offset = offset_of_cell(space, cells.row, cells.column);
    for (size_t k = 0; k < branches->jump_count; k++) {
        if (!has_mode(branches, k, branches->planes[k * space->plane + offset])) {
            return false;
        }
    }
    return true;
}

static bool settle_cells(ecoepi_space *space, const struct passage *moment,
                         struct run_of_cells cells) {
    const struct branches *branches = &space->branches;
    bool changed = false;
    if (cells.count > 1) {
        enclose_cells(space, moment, cells);
        if (!cells_have_their_modes(space, cells)) {
            changed = settle_cells(space, moment, half_of(cells, false));
            changed |= settle_cells(space, moment, half_of(cells, true));
        }
        return changed;
    }
    load_path(space, moment, cells.row, cells.column);
    go_along_path(space, 0);
    for (size_t k = 0; k < branches->jump_count; k++) {
        double *mode = &branches->planes[k * space->plane + branches->path.offset];
        changed |= *mode != mode_here(branches, k);
        *mode = mode_here(branches, k);
    }
    return changed;
}

bool settle_cell_modes(ecoepi_space *space, double *fields, double time) {
    struct passage moment = {.start = time};
    bool changed = false;
    if (!space->branches.planes) {
        return false;
    }
    moment.before = moment.after = fields;
    branches_bind(space);
    for (struct run_of_cells cells = {0}; next_run_of_cells(space, &cells);) {
        changed |= settle_cells(space, &moment, cells);
    }
    return changed;
}

/* The first threshold whose mode fails at this share of the path, or else their count. */
static size_t threshold_passed(ecoepi_space *space, double share) {
    const struct branches *branches = &space->branches;
    size_t k = 0;
    go_along_path(space, share);
    for (; k < branches->jump_count; k++) {
        const struct interval allowed = mode_range(&branches->surfaces[k], branches->modes[k]);
        const double argument = surface_value(branches, ARGUMENT, k);
        const double band = fmax(surface_value(branches, BAND, k), 0);
        if (argument < allowed.lo - band || argument > allowed.hi + band) {
            break;
        }
    }
    return k;
}

/* Whether no threshold can be passed and regained within the stretch. */
static bool ends_tell_all(ecoepi_space *space, double from, double to) {
    const struct branches *branches = &space->branches;
    enclose_path(space, from, to);
    for (size_t k = 0; k < branches->jump_count; k++) {
        const struct interval allowed = mode_range(&branches->surfaces[k], branches->modes[k]);
        const struct interval range = surface_range(branches, ARGUMENT, k);
        const double band = fmax(surface_range(branches, BAND, k).lo, 0);
        if ((range.lo < allowed.lo - band || range.hi > allowed.hi + band) &&
            !is_monotone(branches, k)) {
            return false;
        }
    }
    return true;
}

/* The first share of the path at which a threshold has been passed, or infinity. */
static double first_crossing(ecoepi_space *space, double from, double to, size_t *bounds) {
    const size_t none = space->branches.jump_count;
    if (to - from > FINEST_SHARE && ++*bounds < MOST_BOUNDS && !ends_tell_all(space, from, to)) {
        const double early = first_crossing(space, from, (from + to) / 2, bounds);
        return isfinite(early) ? early : first_crossing(space, (from + to) / 2, to, bounds);
    }
    if (threshold_passed(space, to) == none) {
        return INFINITY;
    }
    while (to - from > FINEST_SHARE) {
        const double middle = (from + to) / 2;
        if (threshold_passed(space, middle) == none) {
            from = middle;
        } else {
            to = middle;
        }
    }
    return to;
}

/* The rate of change of an argument at the present inputs. */
static double drift_with(const ecoepi_space *space, size_t k, const double *velocities,
                         double of_time) {
    const struct branches *branches = &space->branches;
    memcpy(branches->velocities, velocities, space->n * sizeof *velocities);
    branches->velocities[space->n + INPUT_TIME] = of_time;
    evaluate(&branches->points, branches->inputs, NULL);
    return surface_value(branches, DRIFT, k);
}

/* What going from one mode to another adds to the rates at the present inputs. */
static const double *jump_in_rates(const ecoepi_space *space, size_t k, double from, double to) {
    const struct branches *branches = &space->branches;
    const double kept = branches->modes[k];
    double *jump = branches->work;
    branches->modes[k] = to;
    evaluate(&branches->rates, branches->inputs, jump);
    branches->modes[k] = from;
    evaluate(&branches->rates, branches->inputs, NULL);
    branches->modes[k] = kept;
    for (size_t i = 0; i < space->n; i++) {
        jump[i] -= evaluated(&branches->rates, i);
    }
    return jump;
}

/* Adds to the rates all along the present path. */
static void add_to_path(const ecoepi_space *space, const struct passage *passage,
                        const double *rates, double weight) {
    const struct path *path = &space->branches.path;
    for (size_t i = 0; i < space->n; i++) {
        for (size_t p = 1; p < PATH_POINTS; p++) {
            path->cubics[i].points[p] += weight * rates[i] * path->length * (double)p / 3;
        }
        passage->end_slope[i * space->plane + path->offset] += weight * rates[i];
    }
}

/* Goes on from a crossing: in the next mode, or in contact if that would push the cell back. */
static void cross(ecoepi_space *space, const struct passage *passage, double share) {
    const struct branches *branches = &space->branches;
    const size_t k = threshold_passed(space, share);
    const double mode = branches->modes[k];
    const struct interval allowed = mode_range(&branches->surfaces[k], mode);
    const double argument = surface_value(branches, ARGUMENT, k);
    const double side = argument > allowed.hi ? 1 : -1;

    /* It was found beyond its band. */
    const double delay =
        (argument - (side > 0 ? allowed.hi : allowed.lo)) / surface_value(branches, DRIFT, k);
    if (delay > 0 && delay < lesser(share, LONGEST_DELAY)) {
        share -= delay;
    }
    const double from = side > 0 ? ceil(mode) : floor(mode);
    const double approach = side * surface_value(branches, DRIFT, k) / branches->path.length;
    const double *jump = jump_in_rates(space, k, from, from + side);
    const double repulsion = -side * drift_with(space, k, jump, 0);
    const bool slides = repulsion > 0 && repulsion >= approach;
    cut_path(space, share);
    add_to_path(space, passage, jump, slides ? fmax(approach, 0) / repulsion : 1);
    branches->modes[k] = from + side * (slides ? CONTACT : 1);
}

static void store_end(const ecoepi_space *space, const struct passage *passage) {
    const struct path *path = &space->branches.path;
    for (size_t i = 0; i < space->n; i++) {
        passage->after[i * space->plane + path->offset] = path->cubics[i].points[PATH_POINTS - 1];
    }
}

static bool still_slides(const ecoepi_space *space, const struct passage *passage, size_t k,
                         double push) {
    double *slopes = space->branches.work + space->n;
    for (size_t i = 0; i < space->n; i++) {
        slopes[i] = passage->end_slope[i * space->plane + space->branches.path.offset];
    }
    return fabs(drift_with(space, k, slopes, 1)) <= STANDSTILL * fabs(push);
}

/* Moves the end of a sliding cell onto its threshold, by changing the mixture of the two sides.
 * Returns whether it had drifted. */
static bool return_to_threshold(ecoepi_space *space, const struct passage *passage, size_t k,
                                bool has_arrived) {
    const struct branches *branches = &space->branches;
    const struct surface *surface = &branches->surfaces[k];
    const double mode = branches->modes[k];
    go_along_path(space, 1);
    const double height = surface_value(branches, ARGUMENT, k) - level_of_contact(surface, mode);
    if (!(fabs(height) > surface_value(branches, BAND, k) / 4)) {
        return false;
    }
    const double *jump = jump_in_rates(space, k, mode - CONTACT, mode + CONTACT);
    const double push = drift_with(space, k, jump, 0);
    if (!(push < 0) || !(has_arrived || still_slides(space, passage, k, push))) {
        return false;
    }
    for (size_t i = 0; i < space->n; i++) {
        const double shift = -height * (jump[i] / push);
        branches->path.cubics[i].points[PATH_POINTS - 1] += shift;
        passage->end_slope[i * space->plane + branches->path.offset] +=
            has_arrived ? 0 : 2 * shift / passage->length;
    }
    return true;
}

static void mend_jumps(ecoepi_space *space, const struct passage *passage,
                       struct mending *mending) {
    const struct branches *branches = &space->branches;
    const struct path *path = &branches->path;
    size_t bounds = 0;
    double share = first_crossing(space, 0, 1, &bounds);
    if (isfinite(share)) {
        mending->first = lesser(mending->first, share * path->length);
        mending->longest =
            greater(mending->longest, greater(1 - share, FINEST_SHARE) * path->length);
    }
    for (size_t count = 0; isfinite(share) && count < MOST_CROSSINGS; count++) {
        cross(space, passage, share);
        bounds = 0;
        share = path->length > 0 ? first_crossing(space, 0, 1, &bounds) : INFINITY;
    }
    mending->failed |= isfinite(share);
    for (size_t k = 0; k < branches->jump_count; k++) {
        const bool has_arrived =
            branches->modes[k] != branches->planes[k * space->plane + path->offset];
        for (size_t pass = 0; pass < PROJECTIONS && is_contact(branches->modes[k]) &&
                              return_to_threshold(space, passage, k, has_arrived);
             pass++) {
            mending->longest = has_arrived ? mending->longest : passage->length;
        }
    }
    store_end(space, passage);
}

static void mend_cells(ecoepi_space *space, const struct passage *passage,
                       struct run_of_cells cells, struct mending *mending) {
    const struct branches *branches = &space->branches;
    enclose_cells(space, passage, cells);
    const bool keeps_modes = cells_have_their_modes(space, cells);
    const bool may_hide = may_hide_window(branches, branches->jump_count);
    if (keeps_modes && !may_hide) {
        return;
    }
    if (cells.count > 1) {
        mend_cells(space, passage, half_of(cells, false), mending);
        mend_cells(space, passage, half_of(cells, true), mending);
        return;
    }
    load_path(space, passage, cells.row, cells.column);
    const double *missed = may_hide ? missed_rates(space) : NULL;
    for (size_t i = 0; missed && i < space->n; i++) {
        passage->end_slope[i * space->plane + branches->path.offset] += 2 * missed[i];
        mending->longest = passage->length;
    }
    if (!keeps_modes) {
        mending->looked = true;
        mend_jumps(space, passage, mending);
    }
}

struct mending mend_crossings(ecoepi_space *space, const struct passage *passage) {
    struct mending mending = {.first = INFINITY};
    branches_bind(space);
    for (struct run_of_cells cells = {0}; next_run_of_cells(space, &cells);) {
        mend_cells(space, passage, cells, &mending);
    }
    return mending;
}
