#include "support/solving.h"

/* Enough for the widest lanes, on one thread. */
enum { MEMBERS = 67 };

static void check_against_single_runs(const char *text, const char *name, double low, double high,
                                      double until, const ecoepi_solve_options *options) {
    const ecoepi_range range = {name, low, high, MEMBERS};
    ecoepi_solve_options no_rows = options ? *options : *WITH(.dt = 0);
    no_rows.every = until;
    double values[MEMBERS];
    for (size_t k = 0; k < MEMBERS; k++) {
        values[k] = ecoepi_range_value(&range, k);
    }
    FOR_EACH_BACKEND(backend) {
        const size_t threads = backend == ECOEPI_BACKEND_AVX2 ? 2 : 1;
        ecoepi_model *model = model_of(text, NULL);
        OK(ecoepi_model_set_backend(model, backend, &error));
        const ecoepi_members members = {sizeof members, &name, 1, values, MEMBERS, threads};
        ecoepi_ensemble *ensemble = NULL;
        OK(ecoepi_ensemble_solve(model, &members, until, options, &ensemble, &error));
        for (size_t k = 0; k < MEMBERS; k++) {
            const ecoepi_member *member = ecoepi_ensemble_get(ensemble, k);
            OK(ecoepi_model_set(model, name, values[k], &error));
            const struct ending alone = try_model(model, until, &no_rows);
            assert_memory_equal(member->rows.log10, alone.log10,
                                ecoepi_model_get_summary(model)->variable_count * sizeof(double));
            assert_int_equal(member->work.steps, alone.work.steps);
            assert_int_equal(member->work.rejected, alone.work.rejected);
            assert_int_equal(member->work.evaluations, alone.work.evaluations);
        }
        ecoepi_ensemble_free(ensemble);
        ecoepi_model_free(model);
    }
}

TEST(members_equal_single_runs_bit_for_bit) {
    check_against_single_runs("predator-disease", "b", 0, 1, 150, NULL);
    check_against_single_runs("lotka-volterra", "b1", 0.1, 2, 20, WITH(.dt = 0.1));
    check_against_single_runs("lotka-volterra", "b1", 0.1, 2, 20, WITH(.max_step = 0.2));
    check_against_single_runs("par k=1\nx'=-k*(x-cos(t))", "k", 1, 3000, 1, WITH(.rtol = 1e-6));
    check_against_single_runs("par r=1\nx'=r*x^1.1*heav(t-1)\ninit x=1\nglobal 1 x-2 {x=1;r=0.9*r}",
                              "r", 1, 3, 5, NULL);
}

TEST(delayed_members_equal_single_runs_bit_for_bit) {
    check_against_single_runs("hutchinson", "tau", 0, 3, 10, NULL);
    check_against_single_runs("hutchinson", "tau", 0.05, 1, 3, WITH(.dt = 0.1));
    check_against_single_runs("delayed-lv-both", "tau", 0.1, 1.9, 60, WITH(.rtol = 1e-6));
    check_against_single_runs("par r=1\nx'=r*x*(1-delay(x,1))\ninit x=0.5", "r", 1, 4, 8,
                              WITH(.rtol = 1e-6));
    check_against_single_runs("par a=1\nx'=a*heav(t-1)-delay(y,a)\ny'=max(x,0.9)-delay(y,0.3)\n"
                              "init x=1\nglobal 1 y-0.5 {y=0}",
                              "a", 0.2, 2, 3, WITH(.rtol = 1e-5));
}

TEST(one_failure_does_not_touch_the_others) {
    const char *name = "x";
    const double starts[] = {0.1, 0.2, 2, 0.3, -1, 4, 0, 0.5, 0.6};
    const double times[] = {0.125};
    const ecoepi_members members = {sizeof members, &name, 1, starts, COUNT_OF(starts), 1};
    ecoepi_model *model = model_of("x'=x^2", NULL);
    ecoepi_ensemble *ensemble = NULL;
    FAILS(ecoepi_ensemble_solve(model, &members, 1, WITH(.times = times, .time_count = 1),
                                &ensemble, &error),
          ECOEPI_NOT_FINITE, "2 of 9 runs failed; with x = 2, 'x' blows up");
    for (size_t k = 0; k < members.count; k++) {
        const ecoepi_member *member = ecoepi_ensemble_get(ensemble, k);
        CLOSE(member->rows.states[0], starts[k] / (1 - 0.125 * starts[k]), 1e-8);
        if (starts[k] < 1) {
            assert_true(member->status == ECOEPI_OK && !member->message);
            CLOSE(member->rows.states[1], starts[k] / (1 - starts[k]), 1e-9);
        } else {
            CONTAINS(member->message, "blows up");
            CLOSE(member->rows.times[1], 1 / starts[k], 1e-8);
        }
    }
    ecoepi_ensemble_free(ensemble);
    name = "y";
    FAILS(ecoepi_ensemble_solve(model, &members, 1, NULL, &ensemble, &error), ECOEPI_UNKNOWN_NAME,
          "'y'");
    assert_null(ensemble);
    ecoepi_model_free(model);
}

RUN_TESTS(T(members_equal_single_runs_bit_for_bit),
          T(delayed_members_equal_single_runs_bit_for_bit),
          T(one_failure_does_not_touch_the_others))
