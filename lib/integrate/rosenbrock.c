/* RODAS, of order 4 and stiffly accurate (Hairer and Wanner, Solving Ordinary Differential
 * Equations II, sections IV.7 and VI.4), and the test of when it pays. */
#include "integrate/solver.h"

enum { STAGES = 6, FIRST_PATIENCE = 12, POWER_ITERATIONS = 12, STEPS_PER_LOOK = 8 };

static const double GAMMA = 0.25;
static const double TIMES[STAGES] = {0, 0.386, 0.21, 0.63, 1, 1};
static const double DRIFTS[STAGES] = {0.25, -0.1043, 0.1035, -0.0362};
static const double POINTS[STAGES][STAGES] = {
    {0},
    {1.544},
    {0.9466785280815826, 0.2557011698983284},
    {3.314825187068521, 2.896124015972201, 0.9986419139977817},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1}};
static const double COUPLINGS[STAGES][STAGES] = {
    {0},
    {-5.6688},
    {-2.430093356833875, -0.2063599157091915},
    {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
    {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616},
    {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054}};
static const double DENSE[2][STAGES] = {{10.12623508344586, -7.487995877610167, -34.80091861555747,
                                         -7.992771707568823, 1.025137723295662},
                                        {-0.6762803392801253, 6.087714651680015, 16.43084320892478,
                                         24.76722511418386, -6.594389125716872}};

/* The dense output may have ten times the error of a step. */
static const double DENSE_ERROR_SHARE = 0.1;
static const double TIME_DIFFERENCE = 0x1p-10;

/* The step times the fastest rate. Above the first, stability holds DOP853 back; below the second,
 * a Rosenbrock step is too short to repay its cost. */
static const double STIFF = 2.5;
static const double NO_LONGER_STIFF = 6;

/* With fewer steps than this to go, a change of method gains nothing. */
static const double WORTH_CHANGING = 200;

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

static void find_jacobian(ecoepi_solver *solver) {
    struct stiffness *stiffness = &solver->stiffness;
    const size_t n = solver->n;
    const bool has_graph = definition_has_graph(solver->model->definition);
    const struct frame *frame = has_graph ? solver_frame(solver, ROUTINE_JACOBIAN) : NULL;
    memset(stiffness->jacobian, 0, n * (n + 1) * sizeof *stiffness->jacobian);
    if (frame) {
        double *const streams[] = {solver->point, stiffness->jacobian};
        (void)plain_inputs(solver, solver->t, solver->now);
        (void)kernel_run(frame, streams, 1);
    } else if (solver->status == ECOEPI_OK) {
        solver->status = dynamics_jacobian(&stiffness->differences, solver->t, solver->now,
                                           stiffness->lu.factors, &solver->error);
        for (size_t i = 0; i < n; i++) {
            copy_vector(stiffness->jacobian + i * (n + 1), stiffness->lu.factors + i * n, n);
        }
    }
    if (!has_graph || solver->past.count > 0) {
        difference_in_time(solver);
    }

    /* A root has no slope at zero. The error estimate still holds without it. */
    for (size_t i = 0; i < n * (n + 1); i++) {
        stiffness->jacobian[i] = isfinite(stiffness->jacobian[i]) ? stiffness->jacobian[i] : 0;
    }
}

void rosenbrock_dense_terms(const ecoepi_solver *solver, double *terms) {
    for (size_t i = 0; i < 2 * solver->n; i++) {
        terms[2 * solver->n + i] = weighted(solver, DENSE[i / solver->n], STAGES, i % solver->n);
    }
}

/* On a slow manifold the ends of a step are accurate however long it is, and the curve between them
 * is not. Its defect at the middle, filtered like a stage, measures that. */
static void add_dense_error(ecoepi_solver *solver) {
    const size_t n = solver->n;
    const double length = solver->block[STEP_LENGTH];
    const double *start = step_vector(solver, STEP_START);
    double *middle = solver->stiffness.work;
    double *slope = middle + n;
    double *defect = slope + n;
    for (size_t i = 0; i < n; i++) {
        const double change = step_vector(solver, STEP_END)[i] - start[i];
        const double cubic = weighted(solver, DENSE[1], STAGES, i);
        middle[i] = start[i] + change / 2 + weighted(solver, DENSE[0], STAGES, i) / 4 + cubic / 8;
        slope[i] = (change + cubic / 4) / length;
    }
    solver_rates(solver, solver->t + length / 2, middle, defect);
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
    if (!allocate(solver)) {
        return;
    }
    struct stiffness *stiffness = &solver->stiffness;
    const size_t n = solver->n;
    const double length = solver->block[STEP_LENGTH];
    double *end = step_vector(solver, STEP_END);
    find_jacobian(solver);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            stiffness->lu.factors[i * n + j] =
                (i == j ? 1 / (GAMMA * length) : 0) - stiffness->jacobian[i * (n + 1) + j];
        }
        step_vector(solver, STEP_COARSE_ERROR)[i] = 0;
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
    add_dense_error(solver);
}

static double spectral_radius(const ecoepi_solver *solver) {
    const size_t n = solver->n;
    double *vector = solver->stiffness.work;
    double *image = vector + n;
    double logarithms = 0;
    for (size_t i = 0; i < n; i++) {
        vector[i] = (i % 2 ? -1 : 1) / (1 + (double)i / (double)n);
    }
    for (size_t k = 0; k < 2 * (size_t)POWER_ITERATIONS; k++) {
        double size = DBL_MIN;
        for (size_t i = 0; i < n; i++) {
            image[i] = 0;
            for (size_t j = 0; j < n; j++) {
                image[i] += solver->stiffness.jacobian[i * (n + 1) + j] * vector[j];
            }
            size = greater(size, fabs(image[i]));
        }
        for (size_t i = 0; i < n; i++) {
            vector[i] = image[i] / size;
        }
        logarithms += k < POWER_ITERATIONS ? 0 : log(size);
    }
    return exp(logarithms / POWER_ITERATIONS);
}

/* Two points at the same time, and their rates, give the fastest rate of decay. */
static bool explicit_step_is_held_back(const ecoepi_solver *solver) {
    double distance = 0;
    double difference = 0;
    for (size_t i = 0; i < solver->n; i++) {
        const double allowed = error_allowed(solver, i);
        distance += fabs(step_vector(solver, STEP_PROBE)[i]) / allowed;
        difference += fabs(step_vector(solver, STEP_PROBE_RATES)[i]) / allowed;
    }
    const double length = solver->block[STEP_LENGTH];
    return length * difference > STIFF * distance &&
           solver->limit - solver->t > WORTH_CHANGING * length;
}

void review_stiffness(ecoepi_solver *solver) {
    struct stiffness *stiffness = &solver->stiffness;
    const bool implicit = solver->method == ECOEPI_METHOD_ROSENBROCK;
    if (solver->options.method != ECOEPI_METHOD_AUTO || solver->n > LARGEST_STIFF_MODEL ||
        (stiffness->evidence == 0 && solver->summary.work.steps % STEPS_PER_LOOK != 0)) {
        return;
    }
    const double cost = 1 + (double)solver->n / 20;
    const bool unfit = implicit
                           ? solver->proposed * spectral_radius(solver) < NO_LONGER_STIFF * cost
                           : explicit_step_is_held_back(solver);
    stiffness->evidence =
        unfit ? stiffness->evidence + 1 : stiffness->evidence - (stiffness->evidence > 0);
    if (stiffness->evidence > FIRST_PATIENCE + (implicit ? 0 : stiffness->patience)) {
        solver->method = implicit ? ECOEPI_METHOD_DOP853 : ECOEPI_METHOD_ROSENBROCK;
        stiffness->patience =
            implicit ? 2 * stiffness->patience + FIRST_PATIENCE : stiffness->patience;
        stiffness->evidence = 0;
        solver->stale = true;
    } else if (implicit && !unfit) {
        stiffness->patience -= stiffness->patience / STEPS_PER_LOOK;
    }
}
