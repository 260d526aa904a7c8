/* Peers that are programs of their own: deSolve, Numba and XPPAUT. The first two read their own
 * clocks, so that neither their start nor their compilation counts. */
#define ROUNDS 5
#include "bench.h"

#define FOLDER BUILD_DIRECTORY "/tests/bench/programs"

enum { TIMES = 301, LEVELS = 3, VARIABLES = 2, GRID_STEPS = 1000 };
static const double WANTED_ERROR = 1e-5;

static ecoepi_model *model;

/* Runs a command that prints numbers. */
static void read_numbers(const char *command, double *numbers, size_t count) {
    char line[512];
    (void)snprintf(line, sizeof line, "%s > " FOLDER "/numbers", command);
    require(shell(line), "a peer failed");
    FILE *file = fopen(FOLDER "/numbers", "r");
    for (size_t k = 0; k < count; k++) {
        require(file && fgets(line, sizeof line, file), "a peer printed too little");
        numbers[k] = strtod(line, NULL);
    }
    require(fclose(file) == 0, "cannot read a peer's output");
}

/* Sampling errs too, so the tolerances are judged on the run with the longest delay. */
static double prey_error(const double *prey, size_t stride) {
    const ecoepi_solve_options tight = {.size = sizeof tight, .rtol = 1e-13, .every = 1};
    ecoepi_trajectory *exact = NULL;
    double worst = 0;
    check(ecoepi_trajectory_solve(model, TIMES - 1, &tight, &exact, &error));
    for (size_t k = 0; k < TIMES; k++) {
        worst =
            fmax(worst, fabs(prey[k * stride] /
                                 ecoepi_trajectory_get_summary(exact)->rows.states[k * VARIABLES] -
                             1));
    }
    ecoepi_trajectory_free(exact);
    return worst;
}

static double our_tolerance(void) {
    for (int k = 8;; k++) {
        const ecoepi_solve_options options = {
            .size = sizeof options, .rtol = pow(10, -k / 2.0), .every = 1};
        ecoepi_trajectory *run = NULL;
        check(ecoepi_trajectory_solve(model, TIMES - 1, &options, &run, &error));
        const double found = prey_error(ecoepi_trajectory_get_summary(run)->rows.states, VARIABLES);
        ecoepi_trajectory_free(run);
        if (found <= WANTED_ERROR) {
            return options.rtol;
        }
    }
}

static double our_band(double rtol, size_t *samples, double *tops) {
    const ecoepi_solve_options solve = {.size = sizeof solve, .rtol = rtol, .every = 1};
    const ecoepi_fuzzy_options options = {.size = sizeof options, .solve = &solve, .threads = 1};
    const ecoepi_fuzzy_number lag = {"tau", 0.1, 1, 1, 1.9};
    ecoepi_fuzzy *fuzzy = NULL;
    const double start = seconds();
    check(ecoepi_fuzzy_solve(model, &lag, 1, TIMES - 1, &options, &fuzzy, &error));
    const double taken = seconds() - start;
    *samples = ecoepi_fuzzy_get_summary(fuzzy)->runs;
    for (size_t k = 0; k < TIMES; k++) {
        tops[k] = ecoepi_fuzzy_get_summary(fuzzy)->high[k * VARIABLES * LEVELS];
    }
    ecoepi_fuzzy_free(fuzzy);
    return taken;
}

/* The time, the prey with the longest delay, and then the band. */
static const double *their_band(size_t samples, const char *method, double rtol) {
    static double numbers[1 + 3 * TIMES];
    char command[256];
    (void)snprintf(command, sizeof command,
                   "Rscript tests/bench/peers/band.R " FOLDER "/delayed_lv.so %zu %s %g", samples,
                   method, rtol);
    read_numbers(command, numbers, 1 + 3 * TIMES);
    return numbers;
}

static void beside_desolve(void) {
    const char *const methods[] = {"lsoda", "lsode"};
    double tops[TIMES], ours[ROUNDS], theirs[ROUNDS];
    size_t samples = 0;
    check(ecoepi_model_assign(model, "tau=1.9", &error));
    const double rtol = our_tolerance();
    (void)our_band(rtol, &samples, tops);
    printf("A fuzzy delay band of %zu samples, at a relative error of %g\n", samples, WANTED_ERROR);
    for (size_t m = 0; m < sizeof methods / sizeof *methods; m++) {
        int k = 10;
        while (prey_error(their_band(2, methods[m], pow(10, -k / 2.0)) + 1, 1) > WANTED_ERROR) {
            require(++k < 26, "deSolve cannot reach that error");
        }
        for (int round = 0; round < ROUNDS; round++) {
            const double *numbers = their_band(samples, methods[m], pow(10, -k / 2.0));
            theirs[round] = numbers[0];
            ours[round] = our_band(rtol, &samples, tops);
            require(fabs(numbers[1 + TIMES + 2 * 150 + 1] / tops[150] - 1) < 1e-3,
                    "the bands differ");
        }
        printf("  %5.1f ms; dede with %-9s", 1e3 * median(ours), methods[m]);
        print_ratio(theirs, ours);
        printf("\n");
    }
}

static void beside_numba(void) {
    const ecoepi_space_options grid = {sizeof grid, 512, 512, .dt = 0.01, .threads = 1};
    double ours[ROUNDS], theirs[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        ecoepi_space *space = NULL;
        ecoepi_statistics prey;
        double numbers[2];
        check(ecoepi_space_create(model, &grid, &space, &error));
        check(ecoepi_space_add_noise(space, 0.1, 1, &error));
        check(ecoepi_space_save_npy(space, FOLDER "/start.npy", &error));
        const double start = seconds();
        check(ecoepi_space_step(space, GRID_STEPS, &error));
        ours[round] = seconds() - start;
        check(ecoepi_space_statistics(space, 0, &prey, &error));
        read_numbers("/usr/bin/python3 tests/bench/peers/ftcs.py " FOLDER "/start.npy 1000",
                     numbers, 2);
        require(fabs(numbers[1] - prey.mean) < 1e-10, "the fields differ");
        theirs[round] = numbers[0];
        ecoepi_space_free(space);
    }
    printf("FTCS on 512 by 512 cells, from the first step\n");
    print_row("Numba", theirs, ours);
}

/* Whole commands, with the same method and tolerance. XPPAUT writes eight digits. */
static void beside_xppaut(void) {
    double ours[ROUNDS], theirs[ROUNDS], ends[2];
    FILE *file = fopen(FOLDER "/chain.ode", "w");
    require(file &&
                fprintf(file, "%s@ total=20000, dt=100, meth=8, toler=1e-10, atoler=1e-12\ndone\n",
                        ecoepi_model_get_summary(model)->text) > 0 &&
                fclose(file) == 0 && shell("sed -i s/b1=3/b1=2.2/ " FOLDER "/chain.ode"),
            "cannot write a model");
    for (int round = 0; round < ROUNDS; round++) {
        const double start = seconds();
        read_numbers(
            "(cd " FOLDER
            " && xppaut chain.ode -silent > log 2>&1 && tail -n 1 output.dat | cut -d ' ' -f 2)",
            &ends[0], 1);
        theirs[round] = seconds() - start;
        read_numbers(BUILD_DIRECTORY "/ecoepi solve " FOLDER
                                     "/chain.ode --csv | tail -n 1 | cut -d , -f 2",
                     &ends[1], 1);
        ours[round] = seconds() - start - theirs[round];
        require(fabs(ends[0] / ends[1] - 1) < 1e-5, "the trajectories differ");
    }
    printf("One long trajectory, as a whole command\n");
    print_row("XPPAUT", theirs, ours);
}

static void run_if(const char *probe, const char *package, const char *name,
                   void (*contest)(void)) {
    if (!shell(probe)) {
        printf("skipped: install %s\n", package);
        return;
    }
    check(ecoepi_model_load(name, &model, &error));
    contest();
    ecoepi_model_free(model);
}

int main(void) {
    require(shell("mkdir -p " FOLDER), "cannot make a folder");
    run_if("(Rscript -e 'library(deSolve)' && cc -O3 -march=native -shared -fPIC $(R CMD config "
           "--cppflags) "
           "tests/bench/peers/delayed_lv.c -o " FOLDER "/delayed_lv.so) 2> /dev/null",
           "r-cran-desolve and r-base-dev", "delayed-lv-both", beside_desolve);
    run_if("/usr/bin/python3 -c 'import numba' 2> /dev/null", "python3-numba", "generalist",
           beside_numba);
    run_if("command -v xppaut > /dev/null", "xppaut", "hastings-powell", beside_xppaut);
    return 0;
}
