/* The proved search beside 200 runs of GSL's hybridsj from random starts. GSL calls the library's
 * own evaluator for the rates and the Jacobian, and the time inside that is taken off, so GSL is
 * charged for its own work alone. */
#include "bench.h"

#include "model/dynamics.h"

#ifdef HAVE_GSL
#include <gsl/gsl_errno.h>
#include <gsl/gsl_multiroots.h>

enum { STARTS = 200, ITERATIONS = 100, MOST = 16 };

static struct dynamics dynamics;
static size_t rate_calls, jacobian_calls;

static int rates(const gsl_vector *x, void *user, gsl_vector *f) {
    rate_calls++;
    return (int)dynamics_rates(user, 0, x->data, f->data, NULL);
}

static int jacobian(const gsl_vector *x, void *user, gsl_matrix *j) {
    jacobian_calls++;
    return (int)dynamics_jacobian(user, 0, x->data, j->data, NULL);
}

static int both(const gsl_vector *x, void *user, gsl_vector *f, gsl_matrix *j) {
    return rates(x, user, f) || jacobian(x, user, j);
}

static double time_gsl(const ecoepi_model_summary *model) {
    const size_t n = model->variable_count;
    gsl_multiroot_function_fdf system = {rates, jacobian, both, n, &dynamics};
    gsl_multiroot_fdfsolver *solver =
        gsl_multiroot_fdfsolver_alloc(gsl_multiroot_fdfsolver_hybridsj, n);
    gsl_vector *x = gsl_vector_alloc(n);
    unsigned short seed[3] = {1, 2, 3};
    double values[MOST * MOST];
    rate_calls = jacobian_calls = 0;
    const double start = seconds();
    for (size_t k = 0; k < STARTS; k++) {
        for (size_t i = 0; i < n; i++) {
            x->data[i] = 2 * fmax(model->initial[i], 0.5) * erand48(seed);
        }
        gsl_multiroot_fdfsolver_set(solver, &system, x);
        for (int i = 0; i < ITERATIONS && !gsl_multiroot_fdfsolver_iterate(solver) &&
                        gsl_multiroot_test_residual(solver->f, 1e-10);
             i++) {
        }
    }
    const double middle = seconds();
    for (size_t k = 0; k < rate_calls + jacobian_calls; k++) {
        (void)(k < rate_calls ? dynamics_rates : dynamics_jacobian)(&dynamics, 0, x->data, values,
                                                                    NULL);
    }
    const double own = 2 * middle - start - seconds();
    gsl_vector_free(x);
    gsl_multiroot_fdfsolver_free(solver);
    return own;
}

static void compete(const char *name, ecoepi_model *model) {
    SCRATCH_ARENA(arena);
    double times[2][ROUNDS];
    size_t count = 0;
    check(dynamics_create(&dynamics, model, true, &arena, &error));
    for (int round = 0; round < ROUNDS; round++) {
        ecoepi_equilibria *found = NULL;
        times[0][round] = time_gsl(ecoepi_model_get_summary(model));
        const double start = seconds();
        check(ecoepi_equilibria_find(model, NULL, &found, &error));
        times[1][round] = seconds() - start;
        count = ecoepi_equilibria_count(found);
        ecoepi_equilibria_free(found);
    }
    printf("%-30s %3zu %6zu %9.3f", name, dynamics.n, count, 1e3 * median(times[1]));
    print_ratio(times[0], times[1]);
    printf("\n");
    ecoepi_model_free(model);
}

/* Competitors, each subset of which coexists; or an epidemic with n - 2 stages. */
static void compete_at_size(int n, bool competition) {
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    ecoepi_model *model = NULL;
    text_add(&text, "total=0");
    for (int i = 1; i <= (competition ? n : n - 2); i++) {
        text_printf(&text, "+%d.%d*x%d", competition, 3 + i % 4, i);
    }
    text_add(&text, competition ? "\n" : "\nx0=S*total\nS'=0.01-x0-0.01*S\n");
    for (int i = 1; i <= (competition ? n : n - 1); i++) {
        text_printf(&text, competition ? "x%d'=x%d*(1-x%d-total/20)\n" : "x%d'=x%d-0.2*x%d\n", i,
                    i - !competition, i);
    }
    check(ecoepi_model_parse(text.items, &model, &error));
    compete(competition ? "competition" : "staged epidemic", model);
}

int main(void) {
    gsl_set_error_handler_off();
    printf("Speed of the proved search over %d runs of GSL's hybridsj\n%-30s %3s %6s %9s\n", STARTS,
           "model", "n", "roots", "ms");
    for (size_t k = 0; k < ecoepi_catalog_count(); k++) {
        ecoepi_model *model = NULL;
        check(ecoepi_model_load(ecoepi_catalog_name(k), &model, &error));
        compete(ecoepi_catalog_name(k), model);
    }
    for (int n = 2; n <= 10; n += 2) {
        compete_at_size(n, true);
    }
    for (int n = 4; n <= MOST; n += 6) {
        compete_at_size(n, false);
    }
    return 0;
}
#else
int main(void) {
    return printf("GSL is not installed, so the search for equilibria is not compared.\n") < 0;
}
#endif
