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

struct collocation collocation_allocate(size_t n, size_t width, struct arena *arena) {
    return (struct collocation){lu_allocate(arena, STAGES * n),
                                NEW(arena, double, STAGES *n *width), NEW(arena, double, STAGES *n),
                                NEW(arena, double, n *width)};
}

/* Adds what the rates at one stage give to the equations of all. */
static void add_stage(struct variations *v, size_t stage, double t, double length) {
    const struct gradient *rates = &v->rates;
    const size_t n = v->n;
    for (size_t i = 0; i < n; i++) {
        v->inputs[i] = piece_value(&v->guide->piece, n, i, SIGNED, t);
    }
    v->inputs[n + INPUT_TIME] = t;
    evaluate(&rates->evaluator, v->inputs, NULL);
    for (size_t row = 0; row < STAGES * n; row++) {
        for (size_t k = rates->first[row % n]; k < rates->first[row % n + 1]; k++) {
            const struct partial partial = rates->partials[k];
            const double term = length * WEIGHTS[row / n][stage] * partial_value(rates, k);
            if (partial.variable < n) {
                v->collocation.lu.factors[(row * STAGES + stage) * n + partial.variable] -= term;
                continue;
            }
            for (size_t j = 0; j < v->count; j++) {
                v->collocation.sources[row * v->width + j] += term * partial.change[j];
            }
        }
    }
}

/* `to` may be `from`. */
static bool collocate(struct variations *v, double t, double length, const double *from,
                      double *to) {
    struct collocation *c = &v->collocation;
    const size_t size = STAGES * v->n;
    for (size_t k = 0; k < size * size; k++) {
        c->lu.factors[k] = k % (size + 1) == 0;
    }
    for (size_t stage = 0; stage < STAGES; stage++) {
        memcpy(c->sources + stage * v->n * v->width, from, v->n * v->width * sizeof *from);
    }
    for (size_t stage = 0; stage < STAGES; stage++) {
        add_stage(v, stage, t + NODES[stage] * length, length);
    }
    if (!lu_factor(&c->lu)) {
        return false;
    }
    for (size_t j = 0; j < v->count; j++) {
        for (size_t row = 0; row < size; row++) {
            c->column[row] = c->sources[row * v->width + j];
        }
        lu_solve(&c->lu, c->column);
        for (size_t i = 0; i < v->n; i++) {
            to[i * v->width + j] = c->column[size - v->n + i];
        }
    }
    return true;
}

double attempt_collocation(struct variations *v, double length) {
    const double *start = variation_row(v, VARIATION_CHANGE, 0);
    double *end = variation_row(v, VARIATION_END_CHANGE, 0);
    if (!collocate(v, v->t, length, start, v->collocation.whole) ||
        !collocate(v, v->t, length / 2, start, end) ||
        !collocate(v, v->t + length / 2, length / 2, end, end)) {
        return NAN;
    }
    double worst = 0;
    for (size_t i = 0; i < v->n; i++) {
        fill_row(v, variation_row(v, VARIATION_END_STATE, i), v->inputs[i]);
        const double least = v->inputs[i] == 0 ? v->block[VARIATION_BIRTH * v->width]
                                               : *variation_row(v, VARIATION_FLOORS, i);
        for (size_t k = i * v->width; k < i * v->width + v->count; k++) {
            const double size =
                greater(greater(least, fabs(v->inputs[i])), greater(fabs(start[k]), fabs(end[k])));
            const double error = fabs(end[k] - v->collocation.whole[k]) / (SLACK * size);
            if (!isfinite(error)) {
                return NAN;
            }
            worst = greater(worst, error);
        }
    }
    return worst * worst;
}
