/* Newton's method for a cycle. On each interval the Gauss points are eliminated, which leaves how
 * its end follows its start. Those relations are then joined by rotations, which stay stable
 * however unstable the cycle is (Wright 1992). Two more rows fix the phase and the place on the
 * branch. */
#include "bifurcation/collocation.h"

enum { MOST_ITERATIONS = 9, PHASE_ROW = 0, LENGTH_ROW = 1 };

const double NODE_SHARES[NODES_PER_INTERVAL] = {0, 0.06943184420297371, 0.33000947820757187,
                                                0.6699905217924281, 0.9305681557970263};
const double GAUSS_WEIGHTS[GAUSS_POINTS] = {0.17392742256872692, 0.32607257743127305,
                                            0.32607257743127305, 0.17392742256872692};

/* The integral of each point's Lagrange polynomial up to each point. */
static const double INTEGRALS[GAUSS_POINTS][GAUSS_POINTS] = {
    {0.08696371128436346, -0.026604180084998794, 0.012627462689404725, -0.0035551496857956833},
    {0.18811811749986806, 0.16303628871563652, -0.027880428602470895, 0.006735500594538156},
    {0.16719192197418878, 0.35395300603374397, 0.16303628871563652, -0.014190694931141144},
    {0.1774825722545226, 0.31344511474186837, 0.35267675751627187, 0.08696371128436346}};

static const double PARAMETER_STEP = 1e-7;

/* An interval's columns: one for each variable at its start, then these. */
enum { BY_PERIOD, BY_PARAMETER, CONSTANT, EXTRA_COLUMNS };

/* A row of the sweep has the first point, the present one and the next, and then these. */
enum { SWEEP_PERIOD, SWEEP_PARAMETER, NEWTON_SIDE, TANGENT_SIDE, SWEEP_EXTRAS };

struct interval_view {
    const double *values, *tangent, *rates, *moved, *slopes; /* from its first Gauss point */
    const double *start, *end;
    double share, time, per_move;
    double *stages;
};

/* Entry k of a row of `stages` is how that Gauss value changes with unknown k. */
INLINED bool condense(const struct collocation *c, size_t d, const struct interval_view *view) {
    const size_t size = GAUSS_POINTS * d;
    const size_t width = round_up_to(size + d + EXTRA_COLUMNS, 2);
    for (size_t s = 0; s < GAUSS_POINTS; s++) {
        for (size_t i = 0; i < d; i++) {
            double *row = c->system + (s * d + i) * width;
            double integral = 0;
            double moved = 0;
            for (size_t k = 0; k < GAUSS_POINTS; k++) {
                const double weight = view->time * INTEGRALS[s][k];
                integral += weight * view->rates[k * d + i];
                moved += weight * (view->moved[k * d + i] - view->rates[k * d + i]);
                for (size_t j = 0; j < d; j++) {
                    row[k * d + j] =
                        (k == s && j == i) - weight * view->slopes[(k * d + i) * d + j];
                }
            }
            for (size_t j = 0; size + j < width; j++) {
                row[size + j] = j == i;
            }
            row[size + d + BY_PERIOD] = integral;
            row[size + d + BY_PARAMETER] = moved * view->per_move;
            row[size + d + CONSTANT] = view->start[i] + integral - view->values[s * d + i];
        }
    }
    const bool solved = solve_together(size, width, c->system);
    for (size_t row = 0; row < size; row++) {
        memcpy(view->stages + row * (d + EXTRA_COLUMNS), c->system + row * width + size,
               (d + EXTRA_COLUMNS) * sizeof(double));
    }
    return solved;
}

/* Rows 0 to d - 1 give the change of the end; the next two, the interval's share of the borders. */
INLINED void transfer(const struct collocation *c, size_t d, const struct interval_view *view,
                      double *restrict rows) {
    const size_t width = d + EXTRA_COLUMNS;
    memset(rows, 0, (d + 2) * width * sizeof *rows);
    for (size_t i = 0; i < d; i++) {
        const double share = view->share / (c->scale[i] * c->scale[i]);
        for (size_t s = 0; s < GAUSS_POINTS; s++) {
            const double weight = view->time * GAUSS_WEIGHTS[s];
            const size_t at = s * d + i;
            const double measure = share * GAUSS_WEIGHTS[s];
            rows[i * width + d + BY_PERIOD] += weight * view->rates[at];
            rows[i * width + d + CONSTANT] += weight * view->rates[at];
            rows[i * width + d + BY_PARAMETER] +=
                weight * (view->moved[at] - view->rates[at]) * view->per_move;
            for (size_t k = 0; k < width; k++) {
                const double *column = view->stages + s * d * width + k;
                double sum = 0;
                for (size_t j = 0; j < d; j++) {
                    sum += view->slopes[at * d + j] * column[j * width];
                }
                rows[i * width + k] += weight * sum;
                rows[(d + PHASE_ROW) * width + k] += measure * view->rates[at] * column[i * width];
                rows[(d + LENGTH_ROW) * width + k] +=
                    measure * view->tangent[at] * column[i * width];
            }
        }
        rows[i * width + i] += 1;
        rows[i * width + d + CONSTANT] += view->start[i] - view->end[i];
    }
}

INLINED bool linearise(struct collocation *c, size_t d, const struct cycle *cycle) {
    const double parameter = parameter_of(c, cycle);
    const double inward = parameter > interval_middle(c->family->ranges[0]) ? -1 : 1;
    const double moved =
        parameter + inward * PARAMETER_STEP * greater(c->parameter_scale, 1e-3 * fabs(parameter));
    const double period = period_of(c, cycle);
    evaluate_field(c, cycle, moved, c->moved_field, NULL);
    evaluate_field(c, cycle, parameter, c->field, c->slopes);
    for (size_t j = 0; j < cycle->intervals; j++) {
        const size_t at = (j * NODES_PER_INTERVAL + 1) * d;
        const double share = cycle->mesh[j + 1] - cycle->mesh[j];
        const struct interval_view view = {cycle->values + at,
                                           cycle->tangent + at,
                                           c->field + at,
                                           c->moved_field + at,
                                           c->slopes + at * d,
                                           cycle->values + at - d,
                                           cycle->values +
                                               (j + 1) % cycle->intervals * NODES_PER_INTERVAL * d,
                                           share,
                                           share * period,
                                           1 / (moved - parameter),
                                           c->stages + j * GAUSS_POINTS * d * (d + EXTRA_COLUMNS)};
        if (!condense(c, d, &view)) {
            return false;
        }
        transfer(c, d, &view, c->transfers + j * (d + 2) * (d + EXTRA_COLUMNS));
    }
    return true;
}

/* The interval's start goes into the columns from `place`. */
INLINED void load_interval(const struct collocation *c, size_t d, size_t interval, size_t place,
                           bool fixed_parameter) {
    const size_t width = 3 * d + SWEEP_EXTRAS;
    memset(c->sweep + d * width, 0, d * width * sizeof *c->sweep);
    for (size_t i = 0; i < d + 2 - fixed_parameter; i++) {
        const double *given = c->transfers + (interval * (d + 2) + i) * (d + EXTRA_COLUMNS);
        double *row = c->sweep + (d + i) * width;
        for (size_t k = 0; k < d; k++) {
            row[place + k] += given[k];
            row[2 * d + k] -= i == k;
        }
        row[3 * d + SWEEP_PERIOD] += given[d + BY_PERIOD];
        row[3 * d + SWEEP_PARAMETER] += given[d + BY_PARAMETER];
        row[3 * d + NEWTON_SIDE] -= given[d + CONSTANT];
    }
}

INLINED void eliminate_present(const struct collocation *c, size_t d) {
    const size_t width = 3 * d + SWEEP_EXTRAS;
    for (size_t k = 0; k < d; k++) {
        double *pivot = c->sweep + k * width;
        for (size_t i = k + 1; i < 2 * d + 2; i++) {
            double *row = c->sweep + i * width;
            const double a = pivot[d + k];
            const double b = row[d + k];
            const double inverse = i < 2 * d ? 1 / sqrt(a * a + b * b) : 1 / a;
            const double cosine = a * inverse;
            const double sine = b * inverse;
            for (size_t j = 0; j < width && b != 0; j++) {
                const double upper = pivot[j];
                pivot[j] = i < 2 * d ? cosine * upper + sine * row[j] : upper;
                row[j] = cosine * row[j] - sine * upper;
            }
        }
    }
}

/* The lower rows move up, and the next point becomes the present one. */
INLINED void advance_sweep(const struct collocation *c, size_t d) {
    const size_t width = 3 * d + SWEEP_EXTRAS;
    memcpy(c->sweep, c->sweep + d * width, d * width * sizeof *c->sweep);
    for (size_t i = 0; i < d; i++) {
        for (size_t k = 0; k < d; k++) {
            c->sweep[i * width + d + k] = c->sweep[i * width + 2 * d + k];
            c->sweep[i * width + 2 * d + k] = 0;
        }
    }
    for (size_t k = 0; k < 2 * d; k++) {
        double *border = c->sweep + (2 * d + k / d) * width + d + k % d;
        border[0] = border[d];
        border[d] = 0;
    }
}

INLINED bool sweep_forward(struct collocation *c, size_t d, const struct cycle *cycle,
                           bool fixed_parameter) {
    const size_t width = 3 * d + SWEEP_EXTRAS;
    const double *ends = cycle->tangent + value_count(c, cycle);
    double *length_row = c->sweep + (2 * d + LENGTH_ROW) * width + 3 * d;
    memset(c->sweep, 0, (2 * d + 2) * width * sizeof *c->sweep);
    length_row[SWEEP_PERIOD] = fixed_parameter ? 0 : ends[0];
    length_row[SWEEP_PARAMETER] = ends[1] / (c->parameter_scale * c->parameter_scale);
    length_row[TANGENT_SIDE] = 1;
    for (size_t j = 0; j < cycle->intervals; j++) {
        load_interval(c, d, j, j == 0 ? 0 : d, fixed_parameter);
        if (j > 0) {
            eliminate_present(c, d);
            memcpy(c->triangles + j * d * width, c->sweep, d * width * sizeof *c->sweep);
        }
        advance_sweep(c, d);
    }
    for (size_t i = 0; i < d + 2; i++) {
        const double *row = c->sweep + (i < d ? i : d + i) * width;
        for (size_t k = 0; k < d + 2; k++) {
            c->border.factors[i * (d + 2) + k] = k < d ? row[k] + row[d + k] : row[2 * d + k];
        }
    }
    return lu_factor(&c->border);
}

/* The loops are compiled for two and for three variables. */
static bool factor_system(struct collocation *c, const struct cycle *cycle, bool fixed_parameter) {
    switch (c->d) {
    case 2: return linearise(c, 2, cycle) && sweep_forward(c, 2, cycle, fixed_parameter);
    case 3: return linearise(c, 3, cycle) && sweep_forward(c, 3, cycle, fixed_parameter);
    default: return linearise(c, c->d, cycle) && sweep_forward(c, c->d, cycle, fixed_parameter);
    }
}

static void sweep_back(struct collocation *c, const struct cycle *cycle, size_t side,
                       double *result) {
    const size_t d = c->d;
    const size_t width = 3 * d + SWEEP_EXTRAS;
    double *last = c->solution + cycle->intervals * d;
    for (size_t i = 0; i < d + 2; i++) {
        last[i] = c->sweep[(i < d ? i : d + i) * width + 3 * d + side];
    }
    lu_solve(&c->border, last);
    memcpy(c->solution, last, d * sizeof *last);
    memcpy(result + value_count(c, cycle), last + d, 2 * sizeof *last);
    for (size_t j = cycle->intervals; j-- > 0;) {
        double *point = c->solution + j * d;
        for (size_t i = d; i-- > 0 && j > 0;) {
            const double *row = c->triangles + (j * d + i) * width;
            double sum = row[3 * d + side] - row[3 * d + SWEEP_PERIOD] * last[d] -
                         row[3 * d + SWEEP_PARAMETER] * last[d + 1];
            for (size_t k = 0; k < d; k++) {
                sum -= row[k] * last[k] + (k > i ? row[d + k] * point[k] : 0) +
                       row[2 * d + k] * point[d + k];
            }
            point[i] = sum / row[d + i];
        }
        const size_t size = GAUSS_POINTS * d;
        const double *stages = c->stages + j * size * (d + EXTRA_COLUMNS);
        double *nodes = result + j * NODES_PER_INTERVAL * d;
        memcpy(nodes, point, d * sizeof *point);
        for (size_t row = 0; row < size; row++) {
            const double *entries = stages + row * (d + EXTRA_COLUMNS);
            double sum = entries[d + BY_PERIOD] * last[d] + entries[d + BY_PARAMETER] * last[d + 1];
            for (size_t k = 0; k < d; k++) {
                sum += entries[k] * point[k];
            }
            nodes[d + row] = sum + (side == NEWTON_SIDE ? entries[d + CONSTANT] : 0);
        }
    }
}

double cycle_product(const struct collocation *c, const struct cycle *cycle, const double *a,
                     const double *b) {
    const size_t count = value_count(c, cycle);
    double total = a[count] * b[count] +
                   a[count + 1] * b[count + 1] / (c->parameter_scale * c->parameter_scale);
    for (size_t i = 0; i < c->d; i++) {
        double sum = 0;
        for (size_t j = 0; j < cycle->intervals; j++) {
            for (size_t s = 0; s < GAUSS_POINTS; s++) {
                const size_t at = (j * NODES_PER_INTERVAL + 1 + s) * c->d + i;
                sum += (cycle->mesh[j + 1] - cycle->mesh[j]) * GAUSS_WEIGHTS[s] * a[at] * b[at];
            }
        }
        total += sum / (c->scale[i] * c->scale[i]);
    }
    return total;
}

void normalise_tangent(const struct collocation *c, const struct cycle *cycle) {
    const double inverse = 1 / sqrt(cycle_product(c, cycle, cycle->tangent, cycle->tangent));
    for (size_t k = 0; k < value_count(c, cycle) + 2; k++) {
        cycle->tangent[k] *= inverse;
    }
}

size_t correct_cycle(struct collocation *c, struct cycle *cycle, bool fixed_parameter,
                     double tolerance) {
    const size_t count = value_count(c, cycle);
    double previous = INFINITY;
    for (size_t iteration = 1;
         iteration <= MOST_ITERATIONS && factor_system(c, cycle, fixed_parameter); iteration++) {
        sweep_back(c, cycle, NEWTON_SIDE, c->change);
        if (fixed_parameter) {
            c->change[count + 1] = 0;
        }
        double change = fabs(c->change[count]) + fabs(c->change[count + 1]) / c->parameter_scale;
        for (size_t k = 0; k < count + 2; k++) {
            cycle->values[k] += c->change[k];
            if (k < count) {
                change = greater(fabs(c->change[k]), change);
            }
        }
        if (change < tolerance) {
            sweep_back(c, cycle, TANGENT_SIDE, cycle->tangent);
            normalise_tangent(c, cycle);
            return iteration;
        }
        if (!(change < previous * (iteration < 3 ? 2 : 0.7))) {
            break;
        }
        previous = change;
    }
    return 0;
}

/* The system is singular there, so its answer to almost any kick is the direction sought. */
bool find_doubling_direction(struct collocation *c, struct cycle *cycle) {
    const size_t d = c->d;
    cycle->tangent[value_count(c, cycle) + 1] = 1;
    if (!linearise(c, d, cycle)) {
        return false;
    }
    for (size_t i = 0; i < d; i++) {
        c->transfers[i * (d + EXTRA_COLUMNS) + d + CONSTANT] += 1 / (1.3 + (double)i);
    }
    if (!sweep_forward(c, d, cycle, true)) {
        return false;
    }
    sweep_back(c, cycle, NEWTON_SIDE, cycle->tangent);
    normalise_tangent(c, cycle);
    return true;
}
