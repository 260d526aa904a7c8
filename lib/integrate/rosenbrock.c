/* RODASP, of order 4 and stiffly accurate (Steinebach 1995; Hairer and Wanner, Solving Ordinary
 * Differential Equations II, section VI.4). Unlike RODAS it keeps its
 * order on a fast variable that follows a slow one. */
#include "integrate/solver.h"

enum { STAGES = 6 };

static const double GAMMA = 0.25;
static const double TIMES[STAGES] = {0, 0.75, 0.21, 0.63, 1, 1};
static const double DRIFTS[STAGES] = {0.25, -0.5, -0.023504, -0.0362};
static const double POINTS[STAGES][STAGES] = {
    {0},
    {3},
    {1.831036793486759, 0.4955183967433795},
    {2.304376582692669, -0.05249275245743001, -1.176798761832782},
    {-7.170454962423024, -4.741636671481785, -16.31002631330971, -1.062004044111401},
    {-7.170454962423024, -4.741636671481785, -16.31002631330971, -1.062004044111401, 1}};
static const double COUPLINGS[STAGES][STAGES] = {
    {0},
    {-12},
    {-8.791795173947035, -2.207865586973518},
    {10.81793056857153, 6.780270611428266, 19.5348594464241},
    {34.19095006749676, 15.49671153725963, 54.7476087596413, 14.16005392148534},
    {34.62605830930532, 15.30084976114473, 56.99955578662667, 18.40807009793095,
     -5.714285714285717}};
static const double DENSE[2][STAGES] = {
    {25.09876703708589, 11.62013104361867, 28.49148307714626, -5.664021568594133},
    {1.638054557396973, -0.7373619806678748, 8.47791821923899, 15.9925314877952,
     -1.882352941176471}};

/* The dense output may have a hundred times the error of a step. */
static const double DENSE_ERROR_SHARE = 0.01;
static const double TIME_DIFFERENCE = 0x1p-10;
static const double STATE_DIFFERENCE = 0x1p-17;

/* Increment s is kept in the place of stage s + 1, which leaves the rates at the start. */
static double weighted(const ecoepi_solver *solver, const double *weights, size_t count, size_t i) {
    double sum = 0;
    for (size_t s = 0; s < count; s++) {
        sum += weights[s] * step_vector(solver, STEP_STAGES + 1 + s)[i];
    }
    return sum;
}

static bool allocate(ecoepi_solver *solver) {
    struct stiffness *stiffness = &solver->stiffness;
    const size_t n = solver->n;
    if (!stiffness->jacobian) {
        stiffness->jacobian = NEW(&solver->arena, double, n *(n + 1));
        stiffness->work = NEW(&solver->arena, double, 3 * n);
        stiffness->lu = lu_allocate(&solver->arena, n);
        if (!definition_has_graph(solver->model->definition)) {
            (void)dynamics_create(&stiffness->differences, solver->model, true, &solver->arena,
                                  NULL);
        }
    }
    solver_check_memory(solver);
    return solver->status == ECOEPI_OK;
}

/* For callbacks and delays, whose dependence on time the graph does not show. */
static void difference_in_time(ecoepi_solver *solver) {
    const size_t n = solver->n;
    const double step = (solver->t + TIME_DIFFERENCE * solver->block[STEP_LENGTH]) - solver->t;
    double *near = solver->stiffness.work;
    double *far = near + n;
    solver_rates(solver, solver->t + step, solver->now, near);
    solver_rates(solver, solver->t + 2 * step, solver->now, far);
    for (size_t i = 0; i < n; i++) {
        solver->stiffness.jacobian[i * (n + 1) + n] =
            (4 * (near[i] - solver->rates[i]) - (far[i] - solver->rates[i])) / (2 * step);
    }
}

/* The mixture of rates in a slide has no formula. */
static void difference_in_state(ecoepi_solver *solver, double t, const double *stored) {
    const size_t n = solver->n;
    double *point = solver->stiffness.work;
    double *above = point + n;
    double *below = above + n;
    copy_vector(point, stored, n);
    for (size_t j = 0; j < n; j++) {
        const double size = solver->kinds[j] == LOGARITHMIC ? 1 : fabs(stored[j]);
        const double step =
            STATE_DIFFERENCE * (size > 0 ? size : STATE_DIFFERENCE * solver->block[STEP_LARGEST]);
        point[j] = stored[j] + step;
        solver_rates(solver, t, point, above);
        point[j] = stored[j] - step;
        solver_rates(solver, t, point, below);
        point[j] = stored[j];
        for (size_t i = 0; i < n; i++) {
            solver->stiffness.jacobian[i * (n + 1) + j] = (above[i] - below[i]) / (2 * step);
        }
    }
}

const double *solver_jacobian(ecoepi_solver *solver, double t, const double *stored) {
    if (!allocate(solver)) {
        return NULL;
    }
    struct stiffness *stiffness = &solver->stiffness;
    const size_t n = solver->n;
    const struct frame *frame = definition_has_graph(solver->model->definition)
                                    ? solver_frame(solver, ROUTINE_JACOBIAN)
                                    : NULL;
    memset(stiffness->jacobian, 0, n * (n + 1) * sizeof *stiffness->jacobian);
    if (is_sliding(solver)) {
        difference_in_state(solver, t, stored);
    } else if (frame) {
        double *const streams[] = {solver->point, stiffness->jacobian};
        load_point(solver, t, stored, solver->past.any_varies);
        (void)kernel_run(frame, streams, 1);
    } else if (solver->status == ECOEPI_OK) {
        solver->status = dynamics_jacobian(&stiffness->differences, t, stored,
                                           stiffness->lu.factors, &solver->error);
        for (size_t i = 0; i < n; i++) {
            copy_vector(stiffness->jacobian + i * (n + 1), stiffness->lu.factors + i * n, n);
        }
    }

    /* A root has no slope at zero. The error estimate still holds without it. */
    for (size_t i = 0; i < n * (n + 1); i++) {
        if (!isfinite(stiffness->jacobian[i])) {
            stiffness->jacobian[i] = 0;
        }
    }
    return solver->status == ECOEPI_OK ? stiffness->jacobian : NULL;
}

void rosenbrock_dense_terms(const ecoepi_solver *solver, double *terms) {
    for (size_t i = 0; i < 2 * solver->n; i++) {
        terms[2 * solver->n + i] = weighted(solver, DENSE[i / solver->n], STAGES, i % solver->n);
    }
}

/* On a slow manifold the ends of a step are accurate however long it is, and the curve between them
 * is not. Its defect at a point, filtered like a stage, measures that. */
static void add_dense_error(ecoepi_solver *solver, double share) {
    const size_t n = solver->n;
    const double length = solver->block[STEP_LENGTH];
    const double *start = step_vector(solver, STEP_START);
    double *point = solver->stiffness.work;
    double *slope = point + n;
    double *defect = slope + n;
    for (size_t i = 0; i < n; i++) {
        const double change = step_vector(solver, STEP_END)[i] - start[i];
        const double cubic = weighted(solver, DENSE[1], STAGES, i);
        const double bulge = weighted(solver, DENSE[0], STAGES, i) + share * cubic;
        point[i] = start[i] + share * (change + (1 - share) * bulge);
        slope[i] = (change + (1 - 2 * share) * bulge + share * (1 - share) * cubic) / length;
    }
    solver_rates(solver, solver->t + share * length, point, defect);
    for (size_t i = 0; i < n; i++) {
        defect[i] -= slope[i];
    }
    lu_solve(&solver->stiffness.lu, defect);
    for (size_t i = 0; i < n; i++) {
        double *error = &step_vector(solver, STEP_ERROR)[i];
        *error = fabs(*error) + DENSE_ERROR_SHARE * fabs(defect[i]);
    }
}

void rosenbrock_attempt(ecoepi_solver *solver) {
    if (!solver_jacobian(solver, solver->t, solver->now)) {
        return;
    }
    struct stiffness *stiffness = &solver->stiffness;
    const size_t n = solver->n;
    const double length = solver->block[STEP_LENGTH];
    double *end = step_vector(solver, STEP_END);
    if (!definition_has_graph(solver->model->definition) || solver->past.count > 0 ||
        is_sliding(solver)) {
        difference_in_time(solver);
    }
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            stiffness->lu.factors[i * n + j] =
                (i == j ? 1 / (GAMMA * length) : 0) - stiffness->jacobian[i * (n + 1) + j];
        }
        step_vector(solver, STEP_COARSE_ERROR)[i] = step_vector(solver, STEP_PROBE)[i] = 0;
        step_vector(solver, STEP_ERROR)[i] = end[i] = NAN;
    }
    if (!lu_factor(&stiffness->lu)) {
        return;
    }
    for (size_t s = 0; s < STAGES; s++) {
        double *increment = step_vector(solver, STEP_STAGES + 1 + s);
        for (size_t i = 0; i < n; i++) {
            end[i] = solver->now[i] + weighted(solver, POINTS[s], s, i);
            increment[i] = solver->rates[i];
        }
        if (s > 0) {
            solver_rates(solver, solver->t + TIMES[s] * length, end, increment);
        }
        for (size_t i = 0; i < n; i++) {
            increment[i] += weighted(solver, COUPLINGS[s], s, i) / length +
                            length * DRIFTS[s] * stiffness->jacobian[i * (n + 1) + n];
        }
        lu_solve(&stiffness->lu, increment);
    }
    for (size_t i = 0; i < n; i++) {
        end[i] += step_vector(solver, STEP_ERROR)[i] = step_vector(solver, STEP_STAGES + STAGES)[i];
    }
    solver_rates(solver, solver->t + length, end, step_vector(solver, STEP_END_RATES));
    add_dense_error(solver, 0.25);
    add_dense_error(solver, 0.75);
}
