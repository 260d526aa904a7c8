/* Where the model is stiff, the changes follow the guide's dense output by the Radau IIA method of
 * order 5 (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.5). Their
 * equations are linear, so a step is one linear system. Its error comes from halving it. */
#include "integrate/variation_parts.h"

enum { STAGES = 3 };

#define ROOT_6 2.449489742783178098197
static const double NODES[STAGES] = {(4 - ROOT_6) / 10, (4 + ROOT_6) / 10, 1};
static const double WEIGHTS[STAGES][STAGES] = {
    {(88 - 7 * ROOT_6) / 360, (296 - 169 * ROOT_6) / 1800, (-2 + 3 * ROOT_6) / 225},
    {(296 + 169 * ROOT_6) / 1800, (88 + 7 * ROOT_6) / 360, (-2 - 3 * ROOT_6) / 225},
    {(16 - ROOT_6) / 36, (16 + ROOT_6) / 36, 1.0 / 9}};

/* The two halves are 31 times as good as the whole, and a change may be 30 times worse than the
 * state. */
static const double SLACK = 1000;

/* A row of the system holds the matrix, and then a right-hand side for each direction. */
static size_t row_length(size_t n, size_t count) {
    return round_up_to(STAGES * n + count, 2);
}

struct collocation collocation_allocate(size_t n, size_t width, struct arena *arena) {
    return (struct collocation){arena_unset(arena, STAGES * n * row_length(n, width)),
                                NEW(arena, double, n), NEW(arena, double, n *width)};
}

/* Adds what the rates at one stage give to the equations of all. */
static void add_stage(struct variations *v, size_t stage, double t, double length) {
    const struct gradient *rates = &v->rates;
    const double *sizes = v->collocation.sizes;
    const size_t n = v->n;
    const size_t width = row_length(n, v->count);
    for (size_t i = 0; i < n; i++) {
        v->inputs[i] = piece_value(&v->guide->piece, n, i, SIGNED, t);
    }
    v->inputs[n + INPUT_TIME] = t;
    evaluate(&rates->evaluator, v->inputs, NULL);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = rates->first[i]; k < rates->first[i + 1]; k++) {
            const struct partial partial = rates->partials[k];
            const double term = length * partial_value(rates, k) / sizes[i];
            for (size_t s = 0; s < STAGES; s++) {
                double *row = v->collocation.rows + (s * n + i) * width;
                if (partial.variable < n) {
                    row[stage * n + partial.variable] -=
                        WEIGHTS[s][stage] * term * sizes[partial.variable];
                    continue;
                }
                for (size_t j = 0; j < v->count; j++) {
                    row[STAGES * n + j] += WEIGHTS[s][stage] * term * partial.change[j];
                }
            }
        }
    }
}

/* Each change is solved for in units of its variable's size. `to` may be `from`. */
static bool collocate(struct variations *v, double t, double length, const double *from,
                      double *to) {
    const struct collocation *c = &v->collocation;
    const size_t n = v->n;
    const size_t size = STAGES * n;
    const size_t width = row_length(n, v->count);
    memset(c->rows, 0, size * width * sizeof *c->rows);
    for (size_t i = 0; i < n; i++) {
        const double scale = 1 / c->sizes[i];
        for (size_t row = i; row < size; row += n) {
            c->rows[row * width + row] = 1;
            for (size_t j = 0; j < v->count; j++) {
                c->rows[row * width + size + j] = scale * from[i * v->width + j];
            }
        }
    }
    for (size_t stage = 0; stage < STAGES; stage++) {
        add_stage(v, stage, t + NODES[stage] * length, length);
    }
    if (!solve_together(size, width, c->rows)) {
        return false;
    }
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < v->count; j++) {
            to[i * v->width + j] = c->sizes[i] * c->rows[(size - n + i) * width + size + j];
        }
    }
    return true;
}

static void measure_variables(struct variations *v) {
    for (size_t i = 0; i < v->n; i++) {
        const double value = fabs(*variation_row(v, VARIATION_STATE, i));
        v->collocation.sizes[i] = value == 0
                                      ? v->block[VARIATION_BIRTH * v->width]
                                      : greater(value, *variation_row(v, VARIATION_FLOORS, i));
    }
}

double attempt_collocation(struct variations *v, double length) {
    const double *start = variation_row(v, VARIATION_CHANGE, 0);
    double *end = variation_row(v, VARIATION_END_CHANGE, 0);
    measure_variables(v);
    if (!collocate(v, v->t, length, start, v->collocation.whole) ||
        !collocate(v, v->t, length / 2, start, end) ||
        !collocate(v, v->t + length / 2, length / 2, end, end)) {
        return NAN;
    }
    double worst = 0;
    for (size_t i = 0; i < v->n; i++) {
        fill_row(v, variation_row(v, VARIATION_END_STATE, i), v->inputs[i]);
        for (size_t k = i * v->width; k < i * v->width + v->count; k++) {
            const double size = greater(greater(v->collocation.sizes[i], fabs(v->inputs[i])),
                                        greater(fabs(start[k]), fabs(end[k])));
            const double error = fabs(end[k] - v->collocation.whole[k]) / (SLACK * size);
            if (!isfinite(error)) {
                return NAN;
            }
            worst = greater(worst, error);
        }
    }
    return worst * worst;
}
