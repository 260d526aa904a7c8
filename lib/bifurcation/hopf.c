/* Kuznetsov's formula (Elements of Applied Bifurcation Theory, section 5.4) has one form for flows,
 * maps and delays (Bosschaert, Janssens and Kuznetsov 2020), if it is written with the
 * characteristic matrix. The second and third derivatives are differences of the Jacobian along the
 * eigenvector. */
#include "bifurcation/hopf.h"

#include "expr/derivative.h"
#include "numerics/eigenvector.h"

#include <complex.h>

/* A variable below this share of its typical size is measured by that size. */
static const double ABSENT_SHARE = 1e-9;

/* The error of a Jacobian that comes from runs. */
static const double RUN_ACCURACY = 1e-8;

/* A function of `inputs` values. Each is a variable, or its value a lag ago. */
struct form {
    struct family *family;
    struct return_map *map;  /* or NULL for the family's rates */
    struct evaluator lagged; /* the Jacobian of a delay model */
    size_t n, inputs;
    size_t *sources; /* per input: its variable, or n */
    double *lags, *centre, *scales, *moved;
    double *jacobian, *moved_jacobian, *bend; /* n rows of `inputs` entries */
    double complex *along;                    /* the derivative of that along the eigenvector */
    double complex *right, *left, *solved, *sum;
    struct lu lu, wide_lu;
    double *real_form, *parts;
};

static struct form form_allocate(struct family *family, size_t n, size_t inputs,
                                 struct arena *arena) {
    struct form form = {family,
                        .n = n,
                        .inputs = inputs,
                        .sources = NEW(arena, size_t, inputs),
                        .along = NEW(arena, double complex, n *inputs),
                        .lu = lu_allocate(arena, 2 * n),
                        .wide_lu = lu_allocate(arena, 4 * n),
                        .real_form = NEW(arena, double, 4 * n * n),
                        .parts = NEW(arena, double, 4 * n)};
    double **const vectors[] = {&form.lags, &form.centre, &form.scales, &form.moved};
    double **const matrices[] = {&form.jacobian, &form.moved_jacobian, &form.bend};
    double complex **const complex_vectors[] = {&form.right, &form.left, &form.solved, &form.sum};
    for (size_t k = 0; k < COUNT_OF(vectors); k++) {
        *vectors[k] = NEW(arena, double, inputs);
        *complex_vectors[k] = NEW(arena, double complex, n);
    }
    for (size_t k = 0; k < COUNT_OF(matrices); k++) {
        *matrices[k] = NEW(arena, double, n *inputs);
    }
    for (size_t c = 0; c < inputs && !arena->failed; c++) {
        form.sources[c] = size_min(c, n);
    }
    return form;
}

/* In the point's own coordinates, without the scales. */
static void load_monodromy(struct form *form, const double *inputs, double *jacobian) {
    struct return_map *map = form->map;
    const size_t *variables = map->face.unknowns;
    double point[LARGEST_RETURN_MAP + 1];
    memcpy(point, leg_at(map, 0).point, (map->n + 1) * sizeof *point);
    for (size_t k = 0; k < form->n; k++) {
        point[variables[k]] = inputs[k];
    }
    const bool found = linearise_return(map, point);
    for (size_t i = 0; i < form->n; i++) {
        for (size_t j = 0; j < form->n; j++) {
            const double entry = map->matrix[i * form->n + j] + (i == j);
            jacobian[i * form->n + j] =
                found ? entry * map->scale[variables[i]] / map->scale[variables[j]] : NAN;
        }
    }
}

static void load_jacobian(struct form *form, const double *inputs, double *jacobian) {
    if (form->map) {
        load_monodromy(form, inputs, jacobian);
    } else if (form->inputs == form->n) {
        family_jacobian(form->family, inputs, jacobian);
    } else {
        double *pull = memset(form->real_form, 0, form->n * form->n * sizeof *pull);
        evaluate(&form->lagged, inputs, jacobian);
        add_pull(form->family, inputs, NULL, pull);
        for (size_t i = 0; i < form->n; i++) {
            for (size_t j = 0; j < form->n; j++) {
                jacobian[i * form->inputs + j] += pull[i * form->n + j];
            }
        }
    }
}

static void read_lags(struct form *form, struct arena *arena) {
    const ecoepi_model *model = form->family->model;
    const struct delay_list delays = model->definition->delays;
    struct graph graph;
    const node_id *entries =
        graph_clone(&graph, &model->definition->graph, arena)
            ? graph_jacobian(&graph, model->definition->rates, form->n, form->inputs)
            : NULL;
    if (arena->failed) {
        return;
    }
    form->lagged = evaluator_create(&graph, entries, form->n * form->inputs, model->values, arena);
    for (size_t k = 0; k < delays.count; k++) {
        const size_t input = form->n + INPUT_FIRST_DELAY + k;
        const struct evaluator lag =
            evaluator_create(&graph, &delays.items[k].lag, 1, model->values, arena);
        form->sources[input] = delays.items[k].variable;
        form->lags[input] = NAN;
        if (!arena->failed && !graph_node(&graph, delays.items[k].lag).varies) {
            evaluate(&lag, NULL, &form->lags[input]);
        }
    }
}

/* False if memory ran out. */
static bool form_of_rates(struct form *form, struct family *family, const double *state,
                          struct arena *arena) {
    const struct definition *definition = family->model->definition;
    const size_t n = family->n;
    *form = form_allocate(
        family, n, definition->delays.count > 0 ? definition_input_count(definition) : n, arena);
    if (form->inputs > n && !arena->failed) {
        read_lags(form, arena);
    }
    family->arena->failed |= arena->failed;
    for (size_t c = 0; c < form->inputs && !arena->failed; c++) {
        form->centre[c] = form->sources[c] < n ? state[form->sources[c]] : 0;
    }
    for (size_t i = 0; i < n && !arena->failed; i++) {
        form->scales[i] = fabs(state[i]) > ABSENT_SHARE * family->typical[i] ? fabs(state[i])
                                                                             : family->typical[i];
    }
    return !arena->failed;
}

/* An input's part in a motion of the variables at this frequency. */
static double complex lift(const struct form *form, const double complex *vector, size_t input,
                           double frequency) {
    return form->sources[input] < form->n
               ? vector[form->sources[input]] * cexp(-I * frequency * form->lags[input])
               : 0;
}

/* The characteristic matrix, acting on real parts followed by imaginary parts. */
static void fill_characteristic(const struct form *form, double frequency, double *matrix) {
    const size_t n = form->n;
    for (size_t k = 0; k < n * n; k++) {
        double complex entry = 0;
        if (k / n == k % n) {
            entry = form->map ? cexp(I * frequency) : I * frequency;
        }
        for (size_t c = k % n; c < form->inputs; c = size_max(c + 1, n)) {
            if (form->sources[c] == k % n) {
                entry -=
                    form->jacobian[k / n * form->inputs + c] * cexp(-I * frequency * form->lags[c]);
            }
        }
        double *corner = matrix + k / n * 2 * n + k % n;
        corner[0] = corner[2 * n * n + n] = creal(entry);
        corner[n] = -cimag(entry);
        corner[2 * n * n] = cimag(entry);
    }
}

static void solve_characteristic(struct form *form, double frequency, double complex *vector) {
    const size_t n = form->n;
    fill_characteristic(form, frequency, form->lu.factors);
    for (size_t i = 0; i < n; i++) {
        form->parts[i] = creal(vector[i]);
        form->parts[n + i] = cimag(vector[i]);
    }
    if (lu_factor(&form->lu)) {
        lu_solve(&form->lu, form->parts);
    } else {
        form->parts[0] = NAN;
    }
    for (size_t i = 0; i < n; i++) {
        vector[i] = form->parts[i] + I * form->parts[n + i];
    }
}

/* The largest entry, measured by the scales, gets the modulus 1. The left vector is that of the
 * conjugate transpose. */
static void find_null_vector(struct form *form, double frequency, bool left,
                             double complex *vector) {
    const size_t n = form->n;
    double largest = 0;
    fill_characteristic(form, frequency, form->real_form);
    if (left) {
        transpose(2 * n, form->real_form);
    }
    if (!inverse_iteration(&form->wide_lu, form->real_form, (ecoepi_complex){0, 0}, NULL,
                           form->parts)) {
        form->parts[0] = NAN;
    }
    for (size_t i = 0; i < n; i++) {
        vector[i] = form->parts[i] + I * form->parts[n + i];
        largest = greater(largest, cabs(vector[i]) / form->scales[i]);
    }
    for (size_t i = 0; i < n; i++) {
        vector[i] /= largest;
    }
}

void hopf_eigenvector(struct family *family, const double *state, double frequency,
                      double *vector) {
    SCRATCH_ARENA(arena);
    struct form form;
    if (!form_of_rates(&form, family, state, &arena)) {
        return;
    }
    load_jacobian(&form, form.centre, form.jacobian);
    find_null_vector(&form, frequency, false, form.right);
    for (size_t i = 0; i < form.n; i++) {
        vector[i] = creal(form.right[i]);
        vector[form.n + i] = cimag(form.right[i]);
    }
}

static void differentiate(struct form *form, double frequency, double step) {
    const size_t size = form->n * form->inputs;
    memset(form->along, 0, size * sizeof *form->along);
    memset(form->bend, 0, size * sizeof *form->bend);
    const double complex directions[] = {1, I, -1, -I};
    for (size_t k = 0; k < COUNT_OF(directions); k++) {
        for (size_t c = 0; c < form->inputs; c++) {
            form->moved[c] = form->centre[c] + step * creal(conj(directions[k]) *
                                                            lift(form, form->right, c, frequency));
        }
        load_jacobian(form, form->moved, form->moved_jacobian);
        for (size_t entry = 0; entry < size; entry++) {
            form->along[entry] += directions[k] * form->moved_jacobian[entry] / (2 * step);
            form->bend[entry] +=
                (form->moved_jacobian[entry] - form->jacobian[entry]) / (step * step);
        }
    }
}

/* The second derivative along the eigenvector, or its conjugate, and a motion at this frequency. */
static void add_second_order(const struct form *form, bool conjugate, const double complex *vector,
                             double frequency, double weight, double complex *sum) {
    for (size_t k = 0; k < form->n * form->inputs; k++) {
        const double complex entry = conjugate ? conj(form->along[k]) : form->along[k];
        sum[k / form->inputs] += weight * entry * lift(form, vector, k % form->inputs, frequency);
    }
}

static double coefficient_with(struct form *form, double frequency, double step) {
    differentiate(form, frequency, step);
    memset(form->sum, 0, form->n * sizeof *form->sum);
    for (size_t harmonic = 0; harmonic <= 2; harmonic += 2) {
        memset(form->solved, 0, form->n * sizeof *form->solved);
        add_second_order(form, harmonic == 0, form->right, frequency, 1, form->solved);
        solve_characteristic(form, (double)harmonic * frequency, form->solved);
        add_second_order(form, harmonic == 2, form->solved, (double)harmonic * frequency,
                         harmonic ? 1 : 2, form->sum);
    }
    double complex cubic = 0;
    double complex norm = 0;
    for (size_t i = 0; i < form->n; i++) {
        double complex slope = form->right[i] * (form->map ? cexp(I * frequency) : 1);
        for (size_t c = 0; c < form->inputs; c++) {
            const double complex part = lift(form, form->right, c, frequency);
            form->sum[i] += form->bend[i * form->inputs + c] * part;
            slope += form->lags[c] * form->jacobian[i * form->inputs + c] * part;
        }
        cubic += conj(form->left[i]) * form->sum[i];
        norm += conj(form->left[i]) * slope;
    }
    return creal(cubic / norm) / (form->map ? 2 : 2 * frequency);
}

static double extrapolate(struct form *form, double frequency, double accuracy, double *error) {
    const double step = pow(accuracy, 0.25);
    load_jacobian(form, form->centre, form->jacobian);
    find_null_vector(form, frequency, false, form->right);
    find_null_vector(form, frequency, true, form->left);
    const double fine = coefficient_with(form, frequency, step);
    const double coarse = coefficient_with(form, frequency, 2 * step);
    *error = fabs(coarse - fine) + step * step;
    return fine + (fine - coarse) / 3;
}

double first_lyapunov_coefficient(struct family *family, const double *state, double frequency,
                                  double *error) {
    SCRATCH_ARENA(arena);
    struct form form;
    *error = NAN;
    return form_of_rates(&form, family, state, &arena)
               ? extrapolate(&form, frequency, family->accuracy, error)
               : NAN;
}

double torus_coefficient(struct family *family, struct return_map *map, const double *point,
                         double angle, double *error) {
    SCRATCH_ARENA(arena);
    const size_t d = map->face.present;
    struct form form = form_allocate(family, d, d, &arena);
    form.map = map;
    *error = NAN;
    family->arena->failed |= arena.failed;
    if (arena.failed || map->face.total_count > 0 || !follow_return(map, point)) {
        return NAN;
    }
    for (size_t k = 0; k < d; k++) {
        form.centre[k] = point[map->face.unknowns[k]];
        form.scales[k] = map->scale[map->face.unknowns[k]];
    }
    return extrapolate(&form, angle, map->kind == RETURN_BY_STEPS ? family->accuracy : RUN_ACCURACY,
                       error);
}
