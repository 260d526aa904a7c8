/* Kuznetsov's formula (Elements of Applied Bifurcation Theory, section 5.4). The second and third
 * derivatives are differences of the exact Jacobian along the eigenvector. A complex vector is its
 * real part followed by its imaginary part. */
#include "bifurcation/hopf.h"

#include "numerics/eigenvector.h"

enum { VECTORS = 5, MATRICES = 5 };

/* A variable below this share of its typical size is measured by that size. */
static const double ABSENT_SHARE = 1e-9;

struct form {
    struct family *family;
    size_t n;
    struct lu lu;
    double *jacobian, *along[2], *bend, *moved_jacobian;
    double *right, *left, *moved, *solved, *sum;
};

static struct form form_at(struct family *family, const double *state, struct arena *arena) {
    const size_t n = family->n;
    double *matrices = NEW(arena, double, MATRICES *n *n);
    double *vectors = NEW(arena, double, 2 * n * VECTORS);
    const struct lu lu = lu_allocate(arena, 2 * n);
    if (arena->failed) {
        family->arena->failed = true;
        return (struct form){0};
    }
    family_jacobian(family, state, matrices);
    return (struct form){family,
                         n,
                         lu,
                         matrices,
                         {matrices + n * n, matrices + 2 * n * n},
                         matrices + 3 * n * n,
                         matrices + 4 * n * n,
                         vectors,
                         vectors + 2 * n,
                         vectors + 4 * n,
                         vectors + 6 * n,
                         vectors + 8 * n};
}

/* Solves (i frequency - J) x = vector in place. */
static void solve_shifted(struct form *form, double frequency, double *vector) {
    if (factor_shifted(&form->lu, form->jacobian, (ecoepi_complex){0, frequency})) {
        lu_solve(&form->lu, vector);
    } else {
        vector[0] = NAN;
    }
}

static void find_eigenvector(struct form *form, const double *state, double frequency,
                             double *vector) {
    double *scales = form->moved;
    for (size_t i = 0; i < form->n; i++) {
        const double typical = form->family->typical[i];
        scales[i] = fabs(state[i]) > ABSENT_SHARE * typical ? fabs(state[i]) : typical;
    }
    if (!inverse_iteration(&form->lu, form->jacobian, (ecoepi_complex){0, frequency}, scales,
                           vector)) {
        vector[0] = NAN;
    }
}

void hopf_eigenvector(struct family *family, const double *state, double frequency,
                      double *vector) {
    SCRATCH_ARENA(arena);
    struct form form = form_at(family, state, &arena);
    if (form.family) {
        find_eigenvector(&form, state, frequency, vector);
    }
}

static void differentiate(struct form *form, const double *state, double step) {
    const size_t n = form->n;
    memset(form->along[0], 0, 3 * n * n * sizeof(double));
    for (size_t k = 0; k < 4; k++) {
        const double sign = k % 2 ? -1 : 1;
        for (size_t i = 0; i < n; i++) {
            form->moved[i] = state[i] + sign * step * form->right[k / 2 * n + i];
        }
        family_jacobian(form->family, form->moved, form->moved_jacobian);
        for (size_t i = 0; i < n * n; i++) {
            form->along[k / 2][i] += sign * form->moved_jacobian[i] / (2 * step);
            form->bend[i] += (form->moved_jacobian[i] - form->jacobian[i]) / (step * step);
        }
    }
}

/* result += weight (real + i sign imaginary) vector, for real matrices. */
static void accumulate(size_t n, const double *real, const double *imaginary, double sign,
                       double weight, const double *vector, double *result) {
    for (size_t k = 0; k < n * n; k++) {
        const double second = sign * imaginary[k];
        result[k / n] += weight * (real[k] * vector[k % n] - second * vector[n + k % n]);
        result[n + k / n] += weight * (real[k] * vector[n + k % n] + second * vector[k % n]);
    }
}

static double coefficient_with(struct form *form, const double *state, double frequency,
                               double step) {
    const size_t n = form->n;
    differentiate(form, state, step);
    memset(form->sum, 0, 2 * n * sizeof(double));
    accumulate(n, form->bend, form->bend, 0, 1, form->right, form->sum);
    for (size_t harmonic = 0; harmonic <= 2; harmonic += 2) {
        const double sign = harmonic ? 1 : -1;
        memset(form->solved, 0, 2 * n * sizeof(double));
        accumulate(n, form->along[0], form->along[1], sign, 1, form->right, form->solved);
        solve_shifted(form, (double)harmonic * frequency, form->solved);
        accumulate(n, form->along[0], form->along[1], -sign, harmonic ? 1 : 2, form->solved,
                   form->sum);
    }
    ecoepi_complex top = {0, 0};
    ecoepi_complex norm = {0, 0};
    for (size_t i = 0; i < n; i++) {
        const ecoepi_complex p = {form->left[i], form->left[n + i]};
        top = (ecoepi_complex){top.re + p.re * form->sum[i] - p.im * form->sum[n + i],
                               top.im + p.re * form->sum[n + i] + p.im * form->sum[i]};
        norm = (ecoepi_complex){norm.re + p.re * form->right[i] - p.im * form->right[n + i],
                                norm.im + p.re * form->right[n + i] + p.im * form->right[i]};
    }
    return (top.re * norm.re + top.im * norm.im) / (norm.re * norm.re + norm.im * norm.im) /
           (2 * frequency);
}

double first_lyapunov_coefficient(struct family *family, const double *state, double frequency,
                                  double *error) {
    SCRATCH_ARENA(arena);
    struct form form = form_at(family, state, &arena);
    *error = NAN;
    if (!form.family) {
        return NAN;
    }
    const double step = pow(family->accuracy, 0.25);
    find_eigenvector(&form, state, frequency, form.right);
    transpose(form.n, form.jacobian);
    find_eigenvector(&form, state, frequency, form.left);
    transpose(form.n, form.jacobian);
    const double fine = coefficient_with(&form, state, frequency, step);
    const double coarse = coefficient_with(&form, state, frequency, 2 * step);
    *error = fabs(coarse - fine) + step * step;
    return fine + (fine - coarse) / 3;
}
