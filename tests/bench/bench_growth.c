/* How time and memory grow with the size of a job. Each job runs in a process of its own. */
#define ROUNDS 5
#include "bench.h"

#include <sys/wait.h>
#include <unistd.h>

static ecoepi_model *load(const char *source) {
    ecoepi_model *model = NULL;
    check((strchr(source, '=') ? ecoepi_model_parse : ecoepi_model_load)(source, &model, &error));
    return model;
}

static void run_grid(const char *source, size_t columns, size_t rows, size_t steps) {
    const ecoepi_space_options grid = {sizeof grid, columns, rows, .dt = 0.01, .threads = 1};
    ecoepi_space *space = NULL;
    check(ecoepi_space_create(load(source), &grid, &space, &error));
    check(ecoepi_space_step(space, steps, &error));
}

static int discard(const ecoepi_trajectory *piece, void *user) {
    return 0;
}

static void stream(const char *source, double until, double every) {
    const ecoepi_solve_options options = {
        .size = sizeof options, .every = every, .observe = discard};
    ecoepi_trajectory *last = NULL;
    check(ecoepi_trajectory_solve(load(source), until, &options, &last, &error));
}

static void cells(size_t scale) {
    run_grid("generalist", 500, 500 * scale, 200);
}

static void members(size_t scale) {
    const char *name = "b1";
    const ecoepi_range range = {name, 2.2, 2.4, 2048 * scale};
    double *values = malloc(range.count * sizeof *values);
    for (size_t k = 0; k < range.count; k++) {
        values[k] = ecoepi_range_value(&range, k);
    }
    const ecoepi_members all = {sizeof all, &name, 1, values, range.count, 1};
    ecoepi_ensemble *ensemble = NULL;
    check(ecoepi_ensemble_solve(load("hastings-powell"), &all, 200, NULL, &ensemble, &error));
    free(values);
}

static void steps(size_t scale) {
    stream("x'=x*(1-delay(x,2))\nx(0)=0.5", 1e4 * (double)scale, 0.1);
}

static void equations(size_t scale) {
    char text[256];
    (void)snprintf(text, sizeof text,
                   "x0'=-x0\nx[1..%zu]'=x[j]*(1-x[j])+0.1*(x[j-1]-x[j])\ninit x[0..%zu]=0.1",
                   200 * scale - 1, 200 * scale - 1);
    stream(text, 10, 10);
}

static void knots(size_t scale) {
    const size_t days = 3650 * scale;
    char *text = malloc(32 * days + 256);
    char *at =
        text + sprintf(text, "S -> I: f(t)*S*I/1e6\nI -> S: I/9\ninit S=9990, I=10\ntable f {0 18");
    for (size_t day = 1; day <= days; day++) {
        at += sprintf(at, ", %zu %zu", day, 10 + day * day % 17);
    }
    (void)sprintf(at, "}");
    stream(text, (double)days, (double)days);
    free(text);
}

static void first_step(size_t on_a_grid) {
    ecoepi_solver *solver = NULL;
    if (on_a_grid) {
        run_grid("generalist", 50, 50, 1);
    } else {
        check(ecoepi_solver_create(load("predator-disease"), NULL, &solver, &error));
        check(ecoepi_solver_step(solver, 1, &error));
    }
}

static void decay_on_a_grid(size_t subnormal) {
    run_grid(subnormal ? "u'=-u/1000\ninit u=1e-310\ndiffusion u=1"
                       : "u'=-u/1000\ninit u=1\ndiffusion u=1",
             100, 100, 5000);
}

static void decay_in_time(size_t subnormal) {
    stream(subnormal ? "x'=y\ny'=-x+z\nz'=-z/1e4\ninit x=1, z=1e-310"
                     : "x'=y\ny'=-x+z\nz'=-z/1e4\ninit x=1, z=1e-200",
           2e4, 2e4);
}

static double kibibytes(const char *field) {
    char line[128];
    double value = NAN;
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status)) {
        value = strstr(line, field) ? strtod(line + strlen(field), NULL) : value;
    }
    (void)(status && fclose(status));
    return value;
}

struct cost {
    double seconds, kibibytes;
};

static struct cost cost_of(void (*job)(size_t), size_t size) {
    struct cost cost = {0};
    int ends[2];
    require(fflush(stdout) == 0 && pipe(ends) == 0, "cannot make a pipe");
    if (fork() == 0) {
        const double start = seconds();
        job(size);
        cost.seconds = seconds() - start;
        cost.kibibytes = kibibytes("VmHWM:");
        _exit(write(ends[1], &cost, sizeof cost) != sizeof cost);
    }
    require(close(ends[1]) == 0 && read(ends[0], &cost, sizeof cost) == sizeof cost &&
                close(ends[0]) == 0 && wait(NULL) > 0,
            "a job failed");
    return cost;
}

static void compare(const char *label, void (*job)(size_t), size_t small, size_t large) {
    struct cost costs[2];
    double times[2][ROUNDS];
    for (int k = 0; k < 2 * ROUNDS; k++) {
        costs[k % 2] = cost_of(job, k % 2 ? large : small);
        times[k % 2][k / 2] = costs[k % 2].seconds;
    }
    printf("  %-34s %8.2f to %8.2f ms", label, 1e3 * median(times[0]), 1e3 * median(times[1]));
    print_ratio(times[1], times[0]);
    printf("  %5.1f to %5.1f MiB\n", costs[0].kibibytes / 1024, costs[1].kibibytes / 1024);
}

int main(void) {
    printf("Time and peak memory of a new process, from the text to the result\n");
    compare("first step: in time, on a grid", first_step, 0, 1);
    compare("250000 cells, ten times", cells, 1, 10);
    compare("2048 members, ten times", members, 1, 10);
    compare("1e5 rows of a delay, ten times", steps, 1, 10);
    compare("200 equations, ten times", equations, 1, 10);
    compare("3650 knots, ten times", knots, 1, 10);
    compare("a grid, and one of subnormals", decay_on_a_grid, 0, 1);
    compare("a run, and one with a subnormal", decay_in_time, 0, 1);
    return 0;
}
