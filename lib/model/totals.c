#include "model/totals.h"

#include <float.h>

enum { POLISHING_STEPS = 12 };

static bool is_pivot(const struct totals *totals, size_t variable) {
    for (size_t k = 0; k < totals->count; k++) {
        if (totals->pivots[k] == variable) {
            return true;
        }
    }
    return false;
}

void reduce_matrix(const struct totals *totals, size_t n, const double *full, bool bound,
                   double *reduced) {
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n && !is_pivot(totals, i); j++) {
            double entry = full[i * n + j];
            for (size_t k = 0; k < totals->count; k++) {
                const double passed = full[i * n + totals->pivots[k]] * totals->items[k].weights[j];
                entry += bound ? fabs(passed) : -passed;
            }
            if (!is_pivot(totals, j)) {
                *reduced++ = entry;
            }
        }
    }
}

static void hold_totals_and_zeros(const struct totals *totals, size_t n, const double *state,
                                  struct newton *newton) {
    for (size_t k = 0; k < totals->count; k++) {
        const ecoepi_conserved *law = &totals->items[k];
        memcpy(&newton->jacobian[totals->pivots[k] * n], law->weights, n * sizeof(double));
        newton->residual[totals->pivots[k]] = -law->total;
        for (size_t j = 0; j < n; j++) {
            newton->residual[totals->pivots[k]] += law->weights[j] * state[j];
        }
    }
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n && state[i] == 0; j++) {
            newton->jacobian[j * n + i] = 0;
        }
    }
}

ecoepi_status polish_root(const struct dynamics *dynamics, const struct totals *totals,
                          struct newton *newton, double *state, double *change,
                          ecoepi_error *error) {
    const size_t n = dynamics->n;
    *change = INFINITY;
    for (int step = 0; DBL_EPSILON < *change && step != POLISHING_STEPS; step++) {
        TRY(dynamics_rates(dynamics, dynamics->time, state, newton->residual, error));
        TRY(dynamics_jacobian(dynamics, dynamics->time, state, newton->jacobian, error));
        hold_totals_and_zeros(totals, n, state, newton);
        for (size_t i = 0; i < n; i++) {
            newton->jacobian[i * n + i] += state[i] == 0 && !is_pivot(totals, i);
        }
        if (!newton_step(newton, n, n, state)) {
            *change = INFINITY;
            break;
        }
        for (size_t i = 0; i < n; i++) {
            if (state[i] == 0) {
                newton->step[i] = 0;
            }
        }
        const double previous = *change;
        *change = newton_advance(newton, n, state);
        if (*change > previous / 2 && *change < sqrt(DBL_EPSILON)) {
            break;
        }
    }
    return ECOEPI_OK;
}
