/* Rodrigues' figure 3.13e on finer and finer grids, by RKC and by ADI at their default tolerance.
 */
#define ROUNDS 1
#include "bench.h"

enum { LARGEST = 256 };
static const double END = 20000, LENGTH = 12.5, B = 57.5, TIGHT = 1e-6;

static ecoepi_model *model;
static double exact[LARGEST * LARGEST], field[LARGEST * LARGEST];

static double run(size_t side, ecoepi_space_method method, double rtol, double *end) {
    const ecoepi_space_options grid = {sizeof grid,      side,         side,        LENGTH,
                                       .method = method, .rtol = rtol, .threads = 1};
    const clock_t begin = clock();
    ecoepi_space *space = NULL;
    check(ecoepi_space_create(model, &grid, &space, &error));
    check(ecoepi_space_fill_equilibrium(space, NULL, &error));
    check(ecoepi_space_add_noise(space, 0.1, 1, &error));
    check(ecoepi_space_run(space, END, NULL, &error));
    check(ecoepi_space_get_field(space, 0, end, &error));
    ecoepi_space_free(space);
    return (double)(clock() - begin) / CLOCKS_PER_SEC;
}

static double field_error(size_t side) {
    double sum = 0;
    for (size_t k = 0; k < side * side; k++) {
        sum += pow(field[k] - exact[k], 2);
    }
    return sqrt(sum) / (double)side;
}

int main(void) {
    const size_t sides[] = {100, 200, LARGEST};
    check(ecoepi_model_load("generalist", &model, &error));
    check(ecoepi_model_set(model, "b", B, &error));
    printf("A pattern on fine grids: processor seconds, and the error against RKC at rtol %g\n",
           TIGHT);
    for (size_t k = 0; k < sizeof sides / sizeof *sides; k++) {
        (void)run(sides[k], ECOEPI_SPACE_RKC, TIGHT, exact);
        const double rkc = run(sides[k], ECOEPI_SPACE_RKC, 0, field);
        printf("  %zu by %zu: RKC %.2f s, %.1e;", sides[k], sides[k], rkc, field_error(sides[k]));
        const double adi = run(sides[k], ECOEPI_SPACE_ADI, 0, field);
        printf(" ADI %.2f s, %.1e; %.1fx\n", adi, field_error(sides[k]), rkc / adi);
    }
    ecoepi_model_free(model);
    return 0;
}
