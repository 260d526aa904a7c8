/* Each generated kernel's share of what this processor can do. The limits are measured here, with
 * independent operations on the widest vectors. */
#include "bench.h"

#ifdef __x86_64__
#include "integrate/solver.h"
#include "space/space.h"

enum { CHAINS = 12, REPEATS = 1000000, COPIED = 1 << 23 };

/* The least time for one operation on one double. */
#define PEAK(name, lanes, instructions, operation)                                                 \
    __attribute__((target(instructions))) static double name(void) {                               \
        typedef double vector __attribute__((vector_size(8 * (lanes))));                           \
        static volatile double seed = 1.0000001;                                                   \
        const double a = seed;                                                                     \
        vector x[CHAINS];                                                                          \
        for (int k = 0; k < CHAINS; k++) {                                                         \
            x[k] = (vector){0} + a + k;                                                            \
        }                                                                                          \
        const double start = seconds();                                                            \
        for (int repeat = 0; repeat < REPEATS; repeat++) {                                         \
            _Pragma("GCC unroll 12") for (int k = 0; k < CHAINS; k++) {                            \
                x[k] = operation;                                                                  \
            }                                                                                      \
        }                                                                                          \
        const double taken = seconds() - start;                                                    \
        for (int k = 0; k < CHAINS; k++) {                                                         \
            seed = x[k][0] > 0 ? a : 1;                                                            \
        }                                                                                          \
        return taken / REPEATS / CHAINS / (lanes);                                                 \
    }

PEAK(arithmetic_avx2, 4, "avx2,fma", x[k] * a + a)
PEAK(division_avx2, 4, "avx2,fma", a / x[k])
PEAK(arithmetic_avx512, 8, "avx512f,fma", x[k] * a + a)
PEAK(division_avx512, 8, "avx512f,fma", a / x[k])

static double copy_a_double(void) {
    static double from[COPIED], to[COPIED];
    memset(from, 1, sizeof from);
    const double start = seconds();
    memcpy(to, from, sizeof to);
    const double taken = seconds() - start;
    require(to[(size_t)start % COPIED] == from[0], "the copy differs");
    return taken / COPIED;
}

static double least_of(double (*measure)(void)) {
    double least = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        least = fmin(least, measure());
    }
    return least;
}

static double arithmetic, division, copying;

/* `moved` counts the doubles of one element that would come from memory and go back. */
static void print_shares(const char *label, const struct kernel *kernel, double taken,
                         double moved) {
    size_t slow = 0;
    size_t quick = 0;
    for (size_t i = kernel->tape.uniform_count; i < kernel->tape.count; i++) {
        const enum op op = kernel->tape.steps[i].op;
        slow += op == OP_DIVIDE || op == OP_SQRT;
        quick += op != OP_DIVIDE && op != OP_SQRT && op != OP_VARIABLE;
    }
    printf("  %-26s %7.2f ns %4zu operations %4.0f%% %3zu divisions %4.0f%%", label, 1e9 * taken,
           quick, 100 * (double)quick * arithmetic / taken, slow,
           100 * (double)slow * division / taken);
    printf(moved > 0 ? "  memory %4.0f%%\n" : "\n", 100 * moved * copying / taken);
}

static void measure_grid(const char *label, size_t side, double dt) {
    const ecoepi_space_options grid = {sizeof grid, side, side, .dt = dt, .threads = 1};
    ecoepi_model *model = NULL;
    ecoepi_space *space = NULL;
    double times[ROUNDS];
    check(ecoepi_model_load("generalist", &model, &error));
    check(ecoepi_space_create(model, &grid, &space, &error));
    check(ecoepi_space_fill_equilibrium(space, NULL, &error));
    check(ecoepi_space_add_noise(space, 0.1, 1, &error));
    check(ecoepi_space_run(space, dt > 0 ? 64 * dt : 3000, NULL, &error));
    for (int round = 0; round < ROUNDS; round++) {
        const size_t before = space->summary.evaluations;
        const double start = seconds();
        check(ecoepi_space_step(space, dt > 0 ? 32 + 32 * (1000000 / side / side) : 20, &error));
        times[round] =
            (seconds() - start) / (double)((space->summary.evaluations - before) * side * side);
    }
    print_shares(label, space->loans[dt > 0 ? FORM_UNCHECKED : FORM_STAGE].kernel, median(times),
                 side > 1000 ? 2 : 0);
    ecoepi_space_free(space);
    ecoepi_model_free(model);
}

static void measure_ensemble(void) {
    enum { MEMBERS = 256 };
    const char *name = "b1";
    double values[MEMBERS];
    double times[ROUNDS];
    const ecoepi_members members = {sizeof members, &name, 1, values, MEMBERS, 1};
    ecoepi_model *model = NULL;
    ecoepi_solver *solver = NULL;
    for (size_t k = 0; k < MEMBERS; k++) {
        values[k] = 2.2 + 0.2 * (double)k / MEMBERS;
    }
    check(ecoepi_model_load("hastings-powell", &model, &error));
    for (int round = 0; round < ROUNDS; round++) {
        ecoepi_ensemble *ensemble = NULL;
        const double start = seconds();
        size_t attempts = 0;
        check(ecoepi_ensemble_solve(model, &members, 2000, NULL, &ensemble, &error));
        for (size_t k = 0; k < MEMBERS; k++) {
            attempts += ecoepi_ensemble_get(ensemble, k)->work.steps +
                        ecoepi_ensemble_get(ensemble, k)->work.rejected;
        }
        times[round] = (seconds() - start) / (double)attempts;
        ecoepi_ensemble_free(ensemble);
    }
    check(ecoepi_solver_create(model, NULL, &solver, &error));
    check(ecoepi_solver_step(solver, 1, &error));
    print_shares("a member's step of DOP853", solver_frame(solver, ROUTINE_STEP)->kernel,
                 median(times), 0);
    ecoepi_solver_free(solver);
    ecoepi_model_free(model);
}

int main(void) {
    const bool wide = ecoepi_backend_is_available(ECOEPI_BACKEND_AVX512);
    if (!ecoepi_backend_is_available(ECOEPI_BACKEND_AVX2) || getenv("ECOEPI_BACKEND")) {
        return 0;
    }
    arithmetic = least_of(wide ? arithmetic_avx512 : arithmetic_avx2);
    division = least_of(wide ? division_avx512 : division_avx2);
    copying = least_of(copy_a_double);
    printf(
        "Shares of the limits, per double: %.3f ns a multiply-add, %.3f a division, %.2f a copy\n",
        1e9 * arithmetic, 1e9 * division, 1e9 * copying);
    measure_grid("a cell of FTCS, 50", 50, 0.01);
    measure_grid("a cell of FTCS, 512", 512, 0.01);
    measure_grid("a cell of FTCS, 2048", 2048, 0.01);
    measure_grid("a cell of RKC, 100", 100, 0);
    measure_ensemble();
    return 0;
}
#else
int main(void) {
    return 0;
}
#endif
