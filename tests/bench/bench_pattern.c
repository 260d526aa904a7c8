/* Rodrigues' figure 3.13e, from noise to settled stripes at t = 20000. Every step of FTCS costs the
 * same, so it is timed on a part of the run. */
#define ROUNDS 3
#include "peers/field.h"
#include "textbook.h"

enum { LARGEST = 100 * 100, SAMPLED_STEPS = 20000 };
static const double END = 20000, LENGTH = 12.5, B = 57.5;

/* Of the field of n, as a root mean square. Its standard deviation is 0.2. */
static const double WANTED_ERROR = 0.002;

/* A peer that takes this many times as long as we do is stopped. */
static const double PATIENCE = 20;

TEXTBOOK(textbook_step, GENERALIST)

static ecoepi_model *model;
static double start[2 * LARGEST], exact[2 * LARGEST], fields[4 * LARGEST];
static size_t evaluations;

static double stable_step(int side) {
    return DT * pow(LENGTH / side / DX, 2);
}

static void copy_fields(const ecoepi_space *space, double *values) {
    const size_t side = ecoepi_space_get_summary(space)->rows;
    check(ecoepi_space_get_field(space, 0, values, &error));
    check(ecoepi_space_get_field(space, 1, values + side * side, &error));
}

static double run_ours(int side, double rtol, double dt, double *end) {
    const ecoepi_space_options grid = {sizeof grid,  side,     side,        LENGTH,
                                       .rtol = rtol, .dt = dt, .threads = 1};
    const double until = dt > 0 ? 10 * SAMPLED_STEPS * dt : END;
    const double begin = seconds();
    ecoepi_space *space = NULL;
    check(ecoepi_space_create(model, &grid, &space, &error));
    check(ecoepi_space_fill_equilibrium(space, NULL, &error));
    check(ecoepi_space_add_noise(space, 0.1, 1, &error));
    copy_fields(space, start);
    check(ecoepi_space_run(space, until, NULL, &error));
    copy_fields(space, end);
    evaluations = ecoepi_space_get_summary(space)->evaluations;
    ecoepi_space_free(space);
    return (seconds() - begin) * END / until;
}

static double run_textbook(int side) {
    const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
    const long cells = (long)side * side;
    struct grid grid = {side,
                        side,
                        fields,
                        fields + cells,
                        fields + 2 * cells,
                        fields + 3 * cells,
                        about->parameters,
                        about->diffusion};
    memcpy(fields, start, sizeof start);
    return time_loop(textbook_step, &grid, SAMPLED_STEPS) * END /
           (SAMPLED_STEPS * stable_step(side));
}

static double field_error(int side) {
    double sum = 0;
    for (int k = 0; k < side * side; k++) {
        sum += pow(fields[k] - exact[k], 2);
    }
    return sqrt(sum) / side;
}

#ifdef HAVE_SUNDIALS
/* One run at the loosest tolerance that is accurate enough. */
static void run_sundials(int side, enum field_method method, const char *name, double ours) {
    printf("  %-28s", name);
    for (int digits = 2; digits <= 6; digits++) {
        struct field field = {side, LENGTH / side, B, ecoepi_model_get_summary(model)->diffusion[0],
                              fields};
        memcpy(fields, start, sizeof start);
        const double begin = seconds();
        const bool finished =
            sundials_advance(&field, method, END, pow(10, -digits), PATIENCE * ours);
        const double ratio = (seconds() - begin) / ours;
        if (finished ? field_error(side) <= WANTED_ERROR : ratio >= PATIENCE) {
            printf("  %s%5.1fx at rtol 1e-%d\n", finished ? " " : ">", ratio, digits);
            return;
        }
    }
    printf("  cannot reach that error\n");
}
#endif

static void compete(int side) {
    double times[3][ROUNDS];
    (void)run_ours(side, 1e-8, 0, exact);
    for (int round = 0; round < ROUNDS; round++) {
        times[1][round] = run_ours(side, 0, stable_step(side), fields);
        times[2][round] = run_textbook(side);
        times[0][round] = run_ours(side, 0, 0, fields);
    }
    require(field_error(side) <= WANTED_ERROR, "RKC is not accurate enough");
    printf("%d by %d: RKC takes %.2f s and %zu evaluations; its error is %.1e\n", side, side,
           median(times[0]), evaluations, field_error(side));
    print_row("our FTCS", times[1], times[0]);
    print_row("the textbook loop", times[2], times[0]);
#ifdef HAVE_SUNDIALS
    const char *const names[] = {"CVODE, GMRES", "CVODE, preconditioned GMRES", "ARKODE, implicit",
                                 "ARKODE, explicit"};
    for (int method = CVODE_PLAIN; method <= ARKODE_EXPLICIT && side * side == LARGEST; method++) {
        run_sundials(side, method, names[method], median(times[0]));
    }
#endif
}

int main(void) {
    check(ecoepi_model_load("generalist", &model, &error));
    check(ecoepi_model_set(model, "b", B, &error));
    printf("A settled pattern: our speed-up at an error of %g\n", WANTED_ERROR);
    compete(50);
    compete(100);
    ecoepi_model_free(model);
    return 0;
}
