#include "numerics/newton.h"

#include "core/error.h"

#include <math.h>
#include <string.h>

/* Added to the normal equations of rows with unit size; it drops directions weaker than 1e-6. */
static const double REGULARISATION = 1e-12;

struct newton newton_allocate(struct arena *arena, size_t size) {
    return (struct newton){NEW(arena, double, size *size), NEW(arena, double, size),
                           NEW(arena, double, size), lu_allocate(arena, size)};
}

static double unit_of(double value) {
    return value != 0 ? fabs(value) : 1;
}

static void scale_system(struct newton *newton, size_t rows, size_t columns, const double *state) {
    for (size_t i = 0; i < rows; i++) {
        double *row = &newton->jacobian[i * columns];
        double size = 0;
        for (size_t j = 0; j < columns; j++) {
            row[j] *= unit_of(state[j]);
            size = hypot(size, row[j]);
        }
        for (size_t j = 0; j < columns; j++) {
            row[j] /= unit_of(size);
        }
        newton->residual[i] /= unit_of(size);
    }
}

static bool least_step(struct newton *newton, size_t rows, size_t columns, const double *state) {
    const double *jacobian = newton->jacobian;
    scale_system(newton, rows, columns, state);
    for (size_t i = 0; i < rows * rows; i++) {
        double product = i % (rows + 1) == 0 ? REGULARISATION : 0;
        for (size_t j = 0; j < columns; j++) {
            product += jacobian[i / rows * columns + j] * jacobian[i % rows * columns + j];
        }
        newton->lu.factors[i] = product;
    }
    if (!lu_factor(&newton->lu)) {
        return false;
    }
    lu_solve(&newton->lu, newton->residual);
    for (size_t j = 0; j < columns; j++) {
        newton->step[j] = 0;
        for (size_t i = 0; i < rows; i++) {
            newton->step[j] += unit_of(state[j]) * jacobian[i * columns + j] * newton->residual[i];
        }
    }
    return true;
}

bool newton_step(struct newton *newton, size_t rows, size_t columns, const double *state) {
    newton->lu.n = rows;
    if (rows == columns) {
        memcpy(newton->lu.factors, newton->jacobian, rows * rows * sizeof(double));
    }
    if (rows == columns && lu_factor(&newton->lu)) {
        memcpy(newton->step, newton->residual, rows * sizeof(double));
        lu_solve(&newton->lu, newton->step);
    } else if (!least_step(newton, rows, columns, state)) {
        return false;
    }
    return require_finite(newton->step, columns, "", NULL) == ECOEPI_OK;
}

double newton_advance(const struct newton *newton, size_t columns, double *state) {
    double largest = 0;
    for (size_t j = 0; j < columns; j++) {
        const double moved = state[j] - newton->step[j];
        if (moved != state[j]) {
            largest = fmax(largest, fabs(newton->step[j]) / fmax(fabs(state[j]), fabs(moved)));
        }
        state[j] = moved;
    }
    return largest;
}
