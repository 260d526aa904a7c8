/* Least squares for hare and lynx, beside SciPy and GSL, on one core. The data are simulated,
 * unless HARE_LYNX names a file with the columns year, hare and lynx from 1900 on. */
#include "bench.h"
#include "core/number.h"
#include "core/random.h"
#include "peers/gsl_fit.h"

#define FOLDER BUILD_DIRECTORY "/tests/bench/fit"

enum { REPEATS = 50, YEARS = 21, LONGEST_LINE = 2048 };

static const char MODEL[] = "par a=0.5, b=0.025, c=0.8, d=0.025\nH' = a*H - b*H*L\n"
                            "L' = d*H*L - c*L\ninit H=30, L=4\n@ t0=1900, total=20\n";
static const char TRUTH[] = "a=0.48, b=0.025, c=0.93, d=0.0275, H=35, L=3.9";
static const double SIGMA = 3.8;

static const ecoepi_observable OBSERVED[] = {{"hare", "H"}, {"lynx", "L"}};
static const ecoepi_unknown UNKNOWNS[] = {{"a"}, {"b"}, {"c"}, {"d"}, {"H"}, {"L"}};

static const char *data_path;
static ecoepi_model *model;
static ecoepi_data *data;
static double least_squares;

static void simulate(const char *path) {
    const ecoepi_solve_options options = {.size = sizeof options, .every = 1};
    ecoepi_model *truth = NULL;
    ecoepi_trajectory *run = NULL;
    FILE *file = fopen(path, "w");
    require(file != NULL, "cannot write the data");
    check(ecoepi_model_parse(MODEL, &truth, &error));
    check(ecoepi_model_assign(truth, TRUTH, &error));
    check(ecoepi_trajectory_solve(truth, 1900 + YEARS - 1, &options, &run, &error));
    const ecoepi_rows rows = ecoepi_trajectory_get_summary(run)->rows;
    (void)fprintf(file, "year,hare,lynx");
    for (size_t k = 0; k < 2 * rows.count; k++) {
        const double normal = sqrt(-2 * log(1 - random_uniform(1, 2 * k))) *
                              cos(2 * PI * random_uniform(1, 2 * k + 1));
        if (k % 2 == 0) {
            (void)fprintf(file, "\n%g", rows.times[k / 2]);
        }
        (void)fprintf(file, ",%.1f", rows.states[k] + SIGMA * normal);
    }
    require(fprintf(file, "\n") > 0 && fclose(file) == 0, "cannot write the data");
    ecoepi_trajectory_free(run);
    ecoepi_model_free(truth);
}

static void require_same_optimum(double squares) {
    require(fabs(squares / least_squares - 1) < 1e-5, "the optima differ");
}

static double fit_locally(const ecoepi_model *guess, ecoepi_uncertainty uncertainty) {
    const ecoepi_fit_options options = {.size = sizeof options,
                                        .observed = OBSERVED,
                                        .observed_count = 2,
                                        .unknowns = UNKNOWNS,
                                        .unknown_count = HARE_LYNX_UNKNOWNS,
                                        .distribution = ECOEPI_DISTRIBUTION_POOLED,
                                        .starts = 1,
                                        .uncertainty = uncertainty,
                                        .threads = 1};
    ecoepi_fit *fit = NULL;
    check(ecoepi_fit_find(guess, data, &options, &fit, &error));
    const double squares = ecoepi_fit_get_series(fit, 0)->rss + ecoepi_fit_get_series(fit, 1)->rss;
    ecoepi_fit_free(fit);
    return squares;
}

/* The peers give estimates alone, and their code is compiled beforehand. */
enum task { LOCAL_FIT, WITH_ERRORS, FROM_TEXT, WHOLE_COMMAND, TASKS };
static const char *const TASK_NAMES[TASKS] = {"one local fit", "with standard errors",
                                              "with parsing and compiling",
                                              "the whole default command"};

static double time_fit(enum task task) {
    const double start = seconds();
    for (int k = 0; k < REPEATS; k++) {
        ecoepi_model *fresh = NULL;
        check(task == FROM_TEXT ? ecoepi_model_parse(MODEL, &fresh, &error) : ECOEPI_OK);
        require_same_optimum(fit_locally(fresh ? fresh : model, task == WITH_ERRORS
                                                                    ? ECOEPI_UNCERTAINTY_ERRORS
                                                                    : ECOEPI_UNCERTAINTY_NONE));
        ecoepi_model_free(fresh);
    }
    return (seconds() - start) / REPEATS;
}

static double time_command(void) {
    char line[LONGEST_LINE];
    (void)snprintf(line, sizeof line,
                   "exec " BUILD_DIRECTORY "/ecoepi fit " FOLDER "/model.ode --data '%s' --observe "
                   "hare=H,lynx=L --estimate a,b,c,d,H,L --error pooled --threads 1 > /dev/null",
                   data_path);
    const double start = seconds();
    require(shell(line), "the command failed");
    return seconds() - start;
}

static double time_scipy(const char *interface) {
    char line[LONGEST_LINE];
    (void)snprintf(line, sizeof line,
                   "OMP_NUM_THREADS=1 /usr/bin/python3 tests/bench/peers/hare_lynx.py '%s' %s",
                   data_path, interface);
    FILE *output = popen(line, "r"); /* NOLINT(cert-env33-c) */
    require(output && fgets(line, sizeof line, output) && pclose(output) == 0, "SciPy failed");
    char *rest = NULL;
    const double elapsed = strtod(line, &rest);
    require_same_optimum(strtod(rest, NULL));
    return elapsed;
}

#ifdef HAVE_GSL
static double time_gsl(const char *jacobian) {
    static const double guesses[] = {0.5, 0.025, 0.8, 0.025, 30, 4};
    const ecoepi_data_summary *summary = ecoepi_data_get_summary(data);
    struct pelts pelts = {summary->row_count, summary->times};
    check(ecoepi_data_column(data, 1, &pelts.hares, &error));
    check(ecoepi_data_column(data, 2, &pelts.lynxes, &error));
    const double start = seconds();
    for (int k = 0; k < REPEATS; k++) {
        require_same_optimum(fit_gsl(&pelts, guesses, strcmp(jacobian, "differences") != 0));
    }
    return (seconds() - start) / REPEATS;
}
#endif

static void beside(const char *peer, double (*time_peer)(const char *), const char *way) {
    double theirs[ROUNDS], ours[TASKS][ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        theirs[round] = time_peer(way);
        for (enum task task = LOCAL_FIT; task < TASKS; task++) {
            ours[task][round] = task == WHOLE_COMMAND ? time_command() : time_fit(task);
        }
    }
    printf("Hare and lynx: one local fit by %s, with %s, takes %.2f ms\n", peer, way,
           1e3 * median(theirs));
    for (enum task task = LOCAL_FIT; task < TASKS; task++) {
        printf("  %-28s %7.3f ms", TASK_NAMES[task], 1e3 * median(ours[task]));
        print_ratio(theirs, ours[task]);
        printf("\n");
    }
}

int main(void) {

    require(shell("mkdir -p " FOLDER), "cannot make a folder");
    FILE *file = fopen(FOLDER "/model.ode", "w");
    require(file && fputs(MODEL, file) >= 0 && fclose(file) == 0, "cannot write the model");
    data_path = getenv("HARE_LYNX");
    if (!data_path) {
        simulate(data_path = FOLDER "/pelts.csv");
    }
    check(ecoepi_model_parse(MODEL, &model, &error));
    check(ecoepi_data_load(data_path, NULL, &data, &error));
    least_squares = fit_locally(model, ECOEPI_UNCERTAINTY_NONE);
#ifdef HAVE_GSL
    beside("GSL's multifit_nlinear over rk8pd", time_gsl, "differences");
    beside("GSL's multifit_nlinear over rk8pd", time_gsl, "variational equations by hand");
#else
    printf("GSL is missing (libgsl-dev)\n");
#endif
    if (shell("/usr/bin/python3 -c 'import scipy' 2> /dev/null")) {
        beside("SciPy's least_squares over LSODA", time_scipy, "solve_ivp");
        beside("SciPy's least_squares over LSODA", time_scipy, "odeint");
    } else {
        printf("SciPy is missing (python3-scipy)\n");
    }
    ecoepi_data_free(data);
    ecoepi_model_free(model);
    return 0;
}
