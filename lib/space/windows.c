/* What the rates do between the ends of a step. The ends show a single kink or jump, but two may
 * close a window between them, as may a steep function. A path is halved until no part can hide
 * one, and the rates are sampled at the cuts. */
#include "space/crossings.h"

/* The ends of a stretch show a feature that changes by no more than this. */
static const double SHOWN_CHANGE = 2;

/* Only surfaces that coincide, or hug their level, take this many halvings. */
enum { MOST_SAMPLES = 300 };

/* FTCS has missed a window if that would have changed a variable by the first share. Kinks need
 * more, since the rates turn at any of them. */
static const double MISSED_BY_JUMPS = 1e-9;
static const double MISSED_BY_KINKS = 1e-3;

static bool is_straddled(const struct branches *branches, size_t k) {
    const struct interval range = surface_range(branches, ARGUMENT, k);
    if (branches->surfaces[k].is_floor) {
        return floor(range.lo) < floor(range.hi);
    }
    return range.lo < 0 && range.hi > 0;
}

static bool has_steep_feature(const struct branches *branches) {
    for (size_t k = 0; k < branches->features.enclosure.tape.output_count; k++) {
        if (feature_change(&branches->features, k) > SHOWN_CHANGE) {
            return true;
        }
    }
    return false;
}

bool may_hide_window(const struct branches *branches, size_t first) {
    size_t crossings = 0;
    for (size_t k = first; k < branches->surface_count; k++) {
        if (is_straddled(branches, k)) {
            const struct interval range = surface_range(branches, ARGUMENT, k);
            const bool is_wide = branches->surfaces[k].is_floor && interval_width(range) > 1;
            crossings += is_wide || !is_monotone(branches, k) ? 2 : 1;
        }
    }
    return crossings > 1 || has_steep_feature(branches);
}

struct sampling {
    ecoepi_space *space;
    size_t first_surface, count;
    const double *early, *late; /* the rates at the ends of the path */
    double *mean;               /* of the rates */
    double *excess;             /* the mean of their distance from the range of the ends */
};

static void rates_on_path(ecoepi_space *space, double share, double *rates) {
    go_along_path(space, share);
    evaluate(&space->branches.rates, space->branches.inputs, rates);
}

static void add_sample(const struct sampling *sampling, const double *rates, double weight) {
    for (size_t i = 0; i < sampling->space->n; i++) {
        const double above = rates[i] - greater(sampling->early[i], sampling->late[i]);
        const double below = lesser(sampling->early[i], sampling->late[i]) - rates[i];
        if (isfinite(rates[i])) {
            sampling->mean[i] += weight * rates[i];
            sampling->excess[i] += weight * greater(greater(above, below), 0);
        }
    }
}

/* The trapezoidal rule on each part. `middle` has room for the halvings that are left. */
static void sample_stretch(struct sampling *sampling, struct interval shares, const double *first,
                           const double *last, double *middle) {
    ecoepi_space *space = sampling->space;
    const double width = interval_width(shares);
    enclose_path(space, shares.lo, shares.hi);
    if (width < ldexp(2, -DEEPEST_SAMPLE) || sampling->count == MOST_SAMPLES ||
        !may_hide_window(&space->branches, sampling->first_surface)) {
        add_sample(sampling, first, width / 2);
        add_sample(sampling, last, width / 2);
        return;
    }
    const double cut = interval_middle(shares);
    sampling->count++;
    rates_on_path(space, cut, middle);
    sample_stretch(sampling, (struct interval){shares.lo, cut}, first, middle, middle + space->n);
    sample_stretch(sampling, (struct interval){cut, shares.hi}, middle, last, middle + space->n);
}

/* Has no samples if the ends show all. */
static struct sampling sample_path(ecoepi_space *space, size_t first_surface) {
    const size_t n = space->n;
    double *work = space->branches.work;
    struct sampling sampling = {space,    first_surface, 0,           work,
                                work + n, work + 2 * n,  work + 3 * n};
    enclose_path(space, 0, 1);
    if (may_hide_window(&space->branches, first_surface)) {
        memset(sampling.mean, 0, 2 * n * sizeof *work);
        rates_on_path(space, 0, work);
        rates_on_path(space, 1, work + n);
        sample_stretch(&sampling, (struct interval){0, 1}, work, work + n, work + 4 * n);
    }
    return sampling;
}

const double *missed_rates(ecoepi_space *space) {
    const struct sampling sampling = sample_path(space, space->branches.jump_count);
    if (sampling.count == 0) {
        return NULL;
    }
    for (size_t i = 0; i < space->n; i++) {
        sampling.mean[i] -= (sampling.early[i] + sampling.late[i]) / 2;
    }
    return sampling.mean;
}

void warn_of_window_in_cell(ecoepi_space *space, const struct passage *passage, size_t row,
                            size_t column) {
    const struct branches *branches = &space->branches;
    double share = MISSED_BY_KINKS;
    load_path(space, passage, row, column);
    enclose_path(space, 0, 1);
    for (size_t k = 0; k < branches->jump_count; k++) {
        if (is_straddled(branches, k)) {
            share = MISSED_BY_JUMPS;
        }
    }
    const struct sampling sampling = sample_path(space, 0);
    for (size_t i = 0; i < space->n && sampling.count > 0 && !space->summary.warning; i++) {
        const double *points = branches->path.cubics[i].points;
        const double size = greater(fabs(points[0]), fabs(points[PATH_POINTS - 1]));
        const double shown = fabs(sampling.late[i] - sampling.early[i]);
        if ((sampling.excess[i] - shown) * passage->length > share * size) {
            (void)snprintf(space->warning, sizeof space->warning,
                           "at t = %s a step of FTCS jumped a window in the rate of '%.30s' in "
                           "%.70s, so the result may be wrong; the default method sees every one",
                           number_format(passage->start, 6).text,
                           space->model->summary.variable_names[i],
                           describe_cell(space, row * space->summary.columns + column).text);
            space->summary.warning = space->warning;
        }
    }
}
