/* Trajectories and ensembles beside peers with a compiled right-hand side. Each side gets the
 * loosest tolerance that meets the same error, and each peer the better of absolute and relative
 * control. */
#include "bench.h"
#include "models.h"

#ifdef HAVE_GSL
static const double WANTED_ERROR = 1e-7;

static ecoepi_model *model;
static const struct problem *problem;
static double values[MEMBERS], exact[CHECKED][VARIABLES], ends[CHECKED][VARIABLES];

static bool solve_ours(struct attempt *attempt) {
    const ecoepi_solve_options options = {
        .size = sizeof options, .rtol = attempt->rtol, .every = attempt->until};
    ecoepi_trajectory *run = NULL;
    check(ecoepi_model_set(model, problem->parameter, attempt->parameter, &error));
    check(ecoepi_trajectory_solve(model, attempt->until, &options, &run, &error));
    memcpy(attempt->x, ecoepi_trajectory_get_summary(run)->rows.states + VARIABLES,
           sizeof attempt->x);
    ecoepi_trajectory_free(run);
    return true;
}

static struct side {
    const char *name;
    bool (*solve)(struct attempt *);
    double tolerance; /* 0 if none will do */
    bool relative;
} SIDES[] = {
    {"ours", solve_ours},
    {"GSL rk8pd", solve_gsl_rk8pd},
#ifdef HAVE_ODEINT
    {"Odeint Fehlberg 7(8)", solve_odeint_fehlberg78},
    {"Odeint Dormand-Prince", solve_odeint_dopri5},
#endif
#ifdef HAVE_SUNDIALS
    {"ARKODE Verner", solve_arkode_verner},
    {"CVODE Adams", solve_cvode_adams},
#endif
};

enum { OURS, GSL, SIDE_COUNT = sizeof SIDES / sizeof *SIDES };

/* Solves `count` members, evenly spread, and returns the time taken. */
static double run_side(struct side side, size_t count) {
    const double start = seconds();
    for (size_t k = 0; k < count; k++) {
        struct attempt attempt = {(int)(problem - PROBLEMS), values[k * (MEMBERS / count)],
                                  problem->until, side.tolerance,
                                  side.relative ? 1e-150 : side.tolerance};
        memcpy(attempt.x, ecoepi_model_get_summary(model)->initial, sizeof attempt.x);
        const bool solved = side.solve(&attempt);
        attempt.x[0] = solved ? attempt.x[0] : NAN;
        memcpy(ends[k % CHECKED], attempt.x, sizeof attempt.x);
        if (!solved) {
            break;
        }
    }
    return seconds() - start;
}

static double run_ensemble(size_t threads) {
    const ecoepi_solve_options options = {.size = sizeof options, .rtol = SIDES[OURS].tolerance};
    const ecoepi_members members = {sizeof members, &problem->parameter, 1, values, MEMBERS,
                                    threads};
    ecoepi_ensemble *ensemble = NULL;
    const double start = seconds();
    check(ecoepi_ensemble_solve(model, &members, problem->until, &options, &ensemble, &error));
    ecoepi_ensemble_free(ensemble);
    return seconds() - start;
}

static void calibrate(struct side *side) {
    double least = INFINITY;
    side->tolerance = 0;
    for (int relative = 0; relative < 2; relative++) {
        struct side trial = {side->name, side->solve, 0, relative};
        for (int k = 50; k <= 140; k++) {
            trial.tolerance = pow(10, -k / 10.0);
            const double time = run_side(trial, CHECKED);
            if (mean_error(ends, exact) <= WANTED_ERROR) {
                *side = time < least ? trial : *side;
                least = fmin(least, time);
                break;
            }
            k += mean_error(ends, exact) < 100 * WANTED_ERROR ? 0 : 4;
        }
    }
}

static void compete(void) {
    double times[SIDE_COUNT][ROUNDS];
    double many[3][ROUNDS];
    for (size_t k = 0; k < MEMBERS; k++) {
        values[k] =
            ecoepi_range_value(&(ecoepi_range){NULL, problem->low, problem->high, MEMBERS}, k);
    }
    (void)run_side((struct side){"", solve_gsl_rk8pd, 1e-14, true}, CHECKED);
    memcpy(exact, ends, sizeof exact);
    for (size_t s = 0; s < SIDE_COUNT; s++) {
        calibrate(&SIDES[s]);
    }
    require(SIDES[OURS].tolerance > 0 && SIDES[GSL].tolerance > 0,
            "the wanted error was not reached");
    for (int round = 0; round < ROUNDS; round++) {
        for (size_t s = 0; s < SIDE_COUNT; s++) {
            times[s][round] = SIDES[s].tolerance > 0 ? run_side(SIDES[s], CHECKED) : INFINITY;
        }
        many[0][round] = run_side(SIDES[GSL], MEMBERS);
        many[1][round] = run_ensemble(1);
        many[2][round] = run_ensemble(2);
    }
    printf("%s: %.1f us a run\n", problem->name, 1e6 * median(times[OURS]) / CHECKED);
    for (size_t s = GSL; s < SIDE_COUNT; s++) {
        print_row(SIDES[s].name, times[s], times[OURS]);
    }
    print_row("2048 runs, GSL", many[0], many[1]);
    print_row("the same on two threads", many[0], many[2]);
}

int main(int count, char **words) {
    printf("Trajectories: our speed-up at a relative error of %g\n", WANTED_ERROR);
    for (problem = PROBLEMS; problem < PROBLEMS + sizeof PROBLEMS / sizeof *PROBLEMS; problem++) {
        if (count < 2 || strcmp(words[1], problem->name) == 0) {
            check(problem->text ? ecoepi_model_parse(problem->text, &model, &error)
                                : ecoepi_model_load(problem->name, &model, &error));
            compete();
            ecoepi_model_free(model);
        }
    }
    return 0;
}
#else
int main(void) {
    printf("GSL is not installed, so trajectories are not compared.\n");
    return 0;
}
#endif
