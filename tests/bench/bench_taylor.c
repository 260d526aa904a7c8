/* Trajectories and ensembles beside heyoka's Taylor method, in processor time. Each side gets the
 * loosest tolerance that meets the same error, and heyoka the best of its batch sizes.
 * HEYOKA_PYTHON names a Python that has heyoka; otherwise python3 is tried. */
#define ROUNDS 5
#include "bench.h"
#include "models.h"

#define PYTHON "\"${HEYOKA_PYTHON:-python3}\""
#define ANSWERS BUILD_DIRECTORY "/tests/bench/taylor-answers"

enum { LONG_DOUBLES = 0, HIGHEST_ORDER = 26 };
static const double WANTED_ERRORS[] = {1e-6, 1e-10, 1e-13};

static FILE *requests, *answers;
static ecoepi_model *model;
static const struct problem *problem;
static double values[MEMBERS], exact[CHECKED][VARIABLES], ends[CHECKED][VARIABLES];

static double processor_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static double run_theirs(int order, int batch, int count) {
    const double *start = ecoepi_model_get_summary(model)->initial;
    char line[4096];
    char *rest = line;
    require(fprintf(requests, "%d %d %d %d %d %.17g %.17g %.17g %.17g %.17g %.17g\n",
                    (int)(problem - PROBLEMS), order, batch, count, MEMBERS, problem->low,
                    problem->high, problem->until, start[0], start[1], start[2]) > 0 &&
                fflush(requests) == 0 && fgets(line, sizeof line, answers),
            "heyoka did not answer");
    const double taken = strtod(rest, &rest);
    for (size_t k = 0; k < CHECKED; k++) {
        for (size_t i = 0; i < VARIABLES; i++) {
            ends[k][i] = strtod(rest, &rest);
        }
    }
    return taken;
}

static double run_singly(double rtol) {
    const ecoepi_solve_options options = {
        .size = sizeof options, .rtol = rtol, .every = problem->until};
    const double start = processor_seconds();
    for (size_t k = 0; k < CHECKED; k++) {
        ecoepi_trajectory *run = NULL;
        check(ecoepi_model_set(model, problem->parameter, values[k * (MEMBERS / CHECKED)], &error));
        check(ecoepi_trajectory_solve(model, problem->until, &options, &run, &error));
        memcpy(ends[k], ecoepi_trajectory_get_summary(run)->rows.states + VARIABLES, sizeof *ends);
        ecoepi_trajectory_free(run);
    }
    return processor_seconds() - start;
}

static double run_ensemble(double rtol) {
    const ecoepi_solve_options options = {.size = sizeof options, .rtol = rtol};
    const ecoepi_members members = {sizeof members, &problem->parameter, 1, values, MEMBERS, 1};
    ecoepi_ensemble *ensemble = NULL;
    const double start = processor_seconds();
    check(ecoepi_ensemble_solve(model, &members, problem->until, &options, &ensemble, &error));
    ecoepi_ensemble_free(ensemble);
    return processor_seconds() - start;
}

/* These two return 0 if no setting will do. */
static double our_tolerance(double wanted) {
    for (int k = 40; k <= 150; k++) {
        (void)run_singly(pow(10, -k / 10.0));
        if (mean_error(ends, exact) <= wanted) {
            return pow(10, -k / 10.0);
        }
    }
    return 0;
}

static int their_order(double wanted) {
    for (int order = (int)(-log(wanted) / 2) - 1; order <= HIGHEST_ORDER; order++) {
        (void)run_theirs(order, 1, CHECKED);
        if (mean_error(ends, exact) <= wanted) {
            return order;
        }
    }
    return 0;
}

static void compete(double wanted) {
    const double rtol = our_tolerance(wanted);
    const int order = their_order(wanted);
    double ours[2][ROUNDS], theirs[2][ROUNDS];
    printf("  %-6g", wanted);
    if (rtol == 0 || order == 0) {
        printf("  out of reach for%s%s\n", rtol == 0 ? " libecoepi" : "", order ? "" : " heyoka");
        return;
    }
    for (int round = 0; round < ROUNDS; round++) {
        ours[0][round] = run_singly(rtol);
        theirs[0][round] = run_theirs(order, 1, CHECKED);
        ours[1][round] = run_ensemble(rtol);
        theirs[1][round] = INFINITY;
        for (int batch = 8; batch <= 32; batch *= 2) {
            theirs[1][round] = fmin(theirs[1][round], run_theirs(order, batch, MEMBERS));
        }
    }
    printf("  rtol %.1e, order %2d;  one run", rtol, order);
    print_ratio(theirs[0], ours[0]);
    printf(";  %d runs, %5.1f ms", MEMBERS, 1e3 * median(ours[1]));
    print_ratio(theirs[1], ours[1]);
    printf("\n");
}

int main(int count, char **words) {
    if (!shell(PYTHON " -c 'import heyoka' 2> /dev/null")) {
        printf("skipped: install heyoka.py, and name its Python in HEYOKA_PYTHON\n");
        return 0;
    }
    require(shell("rm -f " ANSWERS " && mkfifo " ANSWERS), "cannot make a pipe");
    /* NOLINTNEXTLINE(cert-env33-c) */
    requests = popen(PYTHON " tests/bench/peers/taylor.py > " ANSWERS, "w");
    answers = requests ? fopen(ANSWERS, "r") : NULL;
    require(answers, "cannot start heyoka");
    printf("Trajectories: our speed-up over heyoka, at each relative error\n");
    for (problem = PROBLEMS; problem < PROBLEMS + sizeof PROBLEMS / sizeof *PROBLEMS; problem++) {
        if (count > 1 && strcmp(words[1], problem->name) != 0) {
            continue;
        }
        check(problem->text ? ecoepi_model_parse(problem->text, &model, &error)
                            : ecoepi_model_load(problem->name, &model, &error));
        for (size_t k = 0; k < MEMBERS; k++) {
            values[k] = problem->low + (problem->high - problem->low) / MEMBERS * (double)k;
        }
        (void)run_theirs(LONG_DOUBLES, 1, CHECKED);
        memcpy(exact, ends, sizeof exact);
        printf("%s\n", problem->name);
        for (size_t k = 0; k < sizeof WANTED_ERRORS / sizeof *WANTED_ERRORS; k++) {
            compete(WANTED_ERRORS[k]);
            (void)fflush(stdout);
        }
        ecoepi_model_free(model);
    }
    return pclose(requests) != 0 || fclose(answers) != 0;
}
