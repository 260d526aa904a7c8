/* The Radau method, and sparse Jacobians. */
#include "core/text.h"
#include "integrate/solver.h"
#include "support/solving.h"

/* The dense output has degree 7, and the end of a step has order 13. */
TEST(radau_is_exact_on_polynomials) {
    ecoepi_model *model = model_of("x'=7*t^6\ny'=13*(t^6)^2", NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(model, 1, WITH(.method = ECOEPI_METHOD_RADAU, .dt = 1, .every = 0.1),
                               &run, &error));
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
    for (size_t k = 0; k < summary->rows.count; k++) {
        NEAR(summary->rows.states[2 * k], pow(summary->rows.times[k], 7), 1e-13);
    }
    assert_true(summary->work.steps == 1 && summary->rows.count == 11);
    NEAR(summary->rows.states[21], 1, 1e-14);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
}

/* One step of x' = -x is the Pade approximant of degrees 6 and 7, whose error is about
 * 6! 7! / (13! 14!) h^14 of the value. */
TEST(radau_has_order_thirteen) {
    const struct ending end =
        end_of("x'=-x\ninit x=1", 2, WITH(.method = ECOEPI_METHOD_RADAU, .dt = 2));
    CLOSE(fabs(end.state[0] / exp(-2) - 1), 6.6846e-15 * pow(2, 14), 0.2);
}

/* The values are those of the test set of Mazzia and Magherini (2008). */
TEST(the_standard_problems_take_few_steps) {
    const struct {
        const char *text;
        double until, first;
        size_t stiff_steps;
    } cases[] = {
        {"a'=-0.04*a+1e4*b*c\nb'=0.04*a-1e4*b*c-3e7*b^2\nc'=3e7*b^2\ninit a=1", 1e11,
         0.2083340149701255e-7, 400},
        {"a'=-1.71*a+0.43*b+8.32*c+0.0007\nb'=1.71*a-8.75*b\nc'=-10.03*c+0.43*d+0.035*e\n"
         "d'=8.32*b+1.71*c-1.12*d\ne'=-1.745*e+0.43*f+0.43*g\n"
         "f'=-280*f*h+0.69*d+1.71*e-0.43*f+0.69*g\ng'=280*f*h-1.81*g\nh'=-280*f*h+1.81*g\n"
         "init a=1, h=0.0057",
         321.8122, 0.7371312573325668e-3, 200},
        {"x'=77.27*(y+x*(1-8.375e-6*x-y))\ny'=(z-(1+x)*y)/77.27\nz'=0.161*(x-z)\ninit x=1,y=2,z=3",
         360, 1.000814870318523, 700}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        FOR_EACH_BACKEND(backend) {
            ecoepi_model *model = model_of(cases[k].text, NULL);
            OK(ecoepi_model_set_backend(model, backend, &error));
            for (size_t chosen = 0; chosen < 2; chosen++) {
                const struct ending end = try_model(
                    model, cases[k].until, WITH(.method = chosen ? ECOEPI_METHOD_RADAU : 0));
                OK(end.status);
                CLOSE(end.state[0], cases[k].first, 1e-9);
                assert_in_range(end.work.stiff_steps, 1, cases[k].stiff_steps);
            }
            ecoepi_model_free(model);
        }
    }
    assert_in_range(end_of(cases[0].text, 1e11, WITH(.rtol = 1e-13)).work.steps, 1, 1500);
}

/* x follows y, which is 2 exp(-t), at the ratio k / (k - 1). */
TEST(a_stiff_decay_goes_beyond_the_smallest_double) {
    const struct ending end = end_of("x'=-1e6*(x-y)\ny'=-y\ninit x=1, y=2", 2000, NULL);
    NEAR(end.log10[0], log10(2 / (1 - 1e-6)) - 2000 / log(10), 1e-9);
    assert_in_range(end.work.stiff_steps, 1, 200);
}

TEST(events_are_located_between_stiff_steps) {
    const ecoepi_watch watches[] = {{ECOEPI_EVENT_MAXIMUM, "x", false},
                                    {ECOEPI_EVENT_FALLING, "x-1.0001", true}};
    const struct ending end = end_of("x'=-1e8*(x-2-sin(t))+cos(t)\ninit x=2", 10,
                                     WITH(.watches = watches + 1, .watch_count = 1));
    NEAR(end.t, PI + asin(0.9999), 1e-7);
    assert_true(end.work.stiff_steps > 0);
    assert_int_equal(
        end_of("x'=-1e4*(x-2-sin(t))\ninit x=2", 60, WITH(.watches = watches, .watch_count = 1))
            .events,
        10);
}

/* From t = 23 on, u is fed. Its logarithm is then far too stiff for any Jacobian to hold through a
 * step. It rises as sqrt(5/4) tanh(...) - 1/2. */
TEST(an_inflow_that_swamps_a_tiny_population_is_not_missed) {
    const ecoepi_method methods[] = {ECOEPI_METHOD_AUTO, ECOEPI_METHOD_RADAU};
    const double root = sqrt(1.25);
    for (size_t k = 0; k < 12; k++) {
        const double speed = (const double[]){2, 30, 2000}[k % 3];
        char text[200];
        (void)snprintf(text, sizeof text,
                       "u'=%g*(heav(t-23)-u-u^2)\nv'=1e5*(u-v)\nw'=u*heav(t-23)\ninit u=1", speed);
        const struct ending end =
            end_of(text, 24, WITH(.method = methods[k % 2], .rtol = k < 6 ? 1e-10 : 1e-5));
        const double phase = atanh(0.5 / root);
        const double area =
            root + (log1p(exp(-2 * (root * speed + phase))) - log1p(exp(-2 * phase))) / speed;
        CLOSE(end.state[2], area - 0.5, k < 6 ? 1e-8 : 1e-4);
    }
}

/* The swamped v overflows in the stages, and the rate of u is the first to show it. */
TEST(a_swamped_population_is_told_from_those_that_it_feeds) {
    for (size_t m = 0; m < COUNT_OF(ADAPTIVE); m++) {
        const struct ending end =
            end_of("u'=30*(1+v/5-u)\nv'=30*(heav(t-5)-v-v^2)\ninit u=1, v=1e-12", 6,
                   WITH(.method = ADAPTIVE[m]));
        CLOSE(end.state[0], 1 + (sqrt(5) - 1) / 10, 1e-9);
    }
}

/* A trickle of 1e-40 grows to a half in log(1e40) / 2000 units of time. */
TEST(a_long_step_does_not_damp_a_population_that_leaves_zero) {
    const ecoepi_watch half = {ECOEPI_EVENT_RISING, "u-0.5", true};
    const struct ending end =
        end_of("u'=2000*(1e-40*v+u*(1-u))\nv'=0\ninit v=1", 10,
               WITH(.method = ECOEPI_METHOD_RADAU, .watches = &half, .watch_count = 1));
    CLOSE(end.t, log(1e40) / 2000, 1e-6);
}

static void add_random_rate(struct text *text, size_t i, size_t n) {
    text_printf(text, "init u%zu=%g\nu%zu'=%g*(-u%zu^2", i, (const double[]){0, 1e-12, 1}[below(3)],
                i, (const double[]){1, 30, 300}[below(3)], i);
    for (size_t term = 2 + below(3); term > 0; term--) {
        const double c = uniform(0.1, 2);
        switch (below(6)) {
        case 0: text_printf(text, "+%g*u%zu", c - 1, i); break;
        case 1: text_printf(text, "-%g*u%zu*u%zu", c, i, below(n)); break;
        case 2: text_printf(text, "+%g*u%zu/(1+u%zu)", c, below(n), i); break;
        case 3: text_printf(text, "+u%zu*sin(%g*t)", i, c); break;
        case 4: text_printf(text, "-3*u%zu*heav(t-%g)", i, 4 * c); break;
        default: text_printf(text, "+heav(t-%g)", 4 * c); break;
        }
    }
    text_add(text, ")\n");
}

/* Populations that crash, return and are fed anew, at speeds that DOP853 can still follow. */
TEST(radau_agrees_with_the_explicit_method_on_random_models) {
    for (size_t trial = 0; trial < 40; trial++) {
        SCRATCH_ARENA(arena);
        struct text text = {.arena = &arena};
        const size_t n = 2 + below(4);
        for (size_t i = 0; i < n; i++) {
            add_random_rate(&text, i, n);
        }
        const struct ending explicit =
            end_of(text.items, 9, WITH(.method = ECOEPI_METHOD_DOP853, .rtol = 1e-12));
        const struct ending implicit = end_of(text.items, 9, WITH(.method = ECOEPI_METHOD_RADAU));
        for (size_t i = 0; i < n; i++) {
            const double wanted = explicit.log10[i];
            CHECK(implicit.log10[i] == wanted ||
                      fabs(implicit.log10[i] - wanted) < 1e-7 * (1 + fabs(wanted)),
                  "log10 u%zu is %.10g, not %.10g, in\n%s", i, implicit.log10[i], wanted,
                  text.items);
        }
    }
}

enum coupling { RING, MEAN_FIELD, RANDOM };

/* Each patch decays at the rate 1, and mixes fast in a way that keeps the total. */
static ecoepi_model *network_of(enum coupling coupling, size_t n) {
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    for (size_t i = 0; i < n; i++) {
        text_printf(&text, "init u%zu=%.17g\nu%zu'=-u%zu+1e4*(", i,
                    2 + cos(2 * PI * (double)i / (double)n), i, i);
        text_printf(&text, "u%zu+u%zu-2*u%zu", (i + 1) % n, (i + n - 1) % n, i);
        if (coupling == MEAN_FIELD) {
            text_printf(&text, "+1e-4*(mean-u%zu)", i);
        }
        for (size_t factor = 7; coupling == RANDOM && factor < 400; factor = 6 * factor + 1) {
            text_printf(&text, "+u%zu-u%zu", (factor * i + 3) % n, i);
        }
        text_add(&text, ")\n");
    }
    text_add(&text, "mean=(0");
    for (size_t i = 0; i < n; i++) {
        text_printf(&text, "+u%zu", i);
    }
    text_printf(&text, ")/%zu\n", n);
    return model_of(text.items, NULL);
}

static ecoepi_solver *solve_network(enum coupling coupling, size_t n) {
    ecoepi_model *model = network_of(coupling, n);
    ecoepi_solver *solver = NULL;
    OK(ecoepi_solver_create(model, NULL, &solver, &error));
    OK(ecoepi_solver_advance(solver, 1, &error));
    assert_true(solver->summary.work.stiff_steps > 0 && solver->summary.work.steps < 400);
    ecoepi_model_free(model);
    return solver;
}

/* The cosine is a mode of the ring, and of the mean field. */
TEST(the_work_of_a_network_grows_in_step_with_it) {
    for (enum coupling coupling = RING; coupling <= MEAN_FIELD; coupling++) {
        double operations[2];
        for (size_t k = 0; k < 2; k++) {
            const size_t n = k ? 1500 : 150;
            ecoepi_solver *solver = solve_network(coupling, n);
            const double decay = 4e4 * pow(sin(PI / (double)n), 2) + (coupling == MEAN_FIELD);
            for (size_t i = 0; i < n; i++) {
                CLOSE(solver->summary.state[i],
                      exp(-1) * (2 + exp(-decay) * cos(2 * PI * (double)i / (double)n)), 1e-10);
            }
            assert_true(solver->radau.system->plan->is_exact);
            operations[k] = solver->radau.system->plan->operations;
            ecoepi_solver_free(solver);
        }
        CHECK(operations[1] < 12 * operations[0], "%g, then %g", operations[0], operations[1]);
    }
}

/* With a prime number of patches each link is a permutation, so all end at the mean. */
TEST(a_network_with_too_much_fill_is_iterated) {
    ecoepi_solver *solver = solve_network(RANDOM, 601);
    assert_false(solver->radau.system->plan->is_exact);
    for (size_t i = 0; i < solver->n; i++) {
        CLOSE(solver->summary.state[i], 2 * exp(-1), 1e-10);
    }
    ecoepi_solver_free(solver);
}

static ecoepi_model *random_network(size_t n, bool is_tiny) {
    static const char *const terms[] = {"-u%zu*u%zu",       "+0.1*u%zu*total/(1+u%zu)",
                                        "-u%zu*exp(-u%zu)", "+min(u%zu,u%zu)",
                                        "+u%zu*u%zu/total", "+if(u%zu>1)then(force)else(u%zu)"};
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    for (size_t i = 0; i < n; i++) {
        text_printf(&text, "init u%zu=%g\nu%zu'=-force*u%zu", i,
                    i == 0 && is_tiny ? 1e-9 : uniform(0.5, 2), i, i);
        for (size_t k = below(4); k > 0; k--) {
            const size_t term = below(COUNT_OF(terms));
            text_printf(&text, terms[term], terms[term][0] == '-' ? i : below(n), below(n));
        }
        text_add(&text, "\n");
    }
    for (size_t sum = 0; sum < 2; sum++) {
        text_add(&text, sum ? "\nforce=0" : "total=0");
        for (size_t i = 0; i < n; i++) {
            text_printf(&text, sum ? "+u%zu^2/total" : "+u%zu", i);
        }
    }
    return model_of(text.items, NULL);
}

/* With a tiny variable, both are in logarithms. */
TEST(the_sparse_system_is_that_of_the_full_jacobian) {
    for (size_t trial = 0; trial < 24; trial++) {
        enum { MOST = 60 };
        const size_t n = 1 + below(MOST);
        ecoepi_model *model = random_network(n, trial % 2);
        ecoepi_solver *solver = NULL;
        double wanted[MOST];
        OK(ecoepi_solver_create(model, WITH(.method = ECOEPI_METHOD_RADAU), &solver, &error));
        const struct frame *frame = solver_frame(solver, ROUTINE_SPARSE_JACOBIAN);
        struct sparse_system *system = &solver->program->system;
        (void)kernel_run(frame, (double *const[]){solver->point, system->values}, 1);
        const double *jacobian = solver_jacobian(solver, 0, solver->now);
        sparse_factor(system, &(struct quartet){{{7, 7}, {7, 7}}, {{0, 3}, {3, 3}}});
        for (size_t i = 0; i < n; i++) {
            wanted[i] = uniform(-1, 1);
        }
        for (size_t i = 0; i < n; i++) {
            const double real = 7 * wanted[i] - dot_product(n, jacobian + i * (n + 1), wanted);
            const double imaginary = 3 * wanted[i];
            system->vector[i] = (struct quartet){{pair_of(real), pair_of(real)},
                                                 {{0, imaginary}, pair_of(imaginary)}};
        }
        assert_true(system->plan->is_exact && sparse_solve(system, NULL));
        for (size_t k = 0; k < 4 * n; k++) {
            NEAR(system->vector[k / 4].re[k % 4 / 2][k % 2], wanted[k / 4], 1e-9);
            NEAR(system->vector[k / 4].im[k % 4 / 2][k % 2], 0, 1e-9);
        }
        ecoepi_solver_free(solver);
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(a_swamped_population_is_told_from_those_that_it_feeds),
          T(an_inflow_that_swamps_a_tiny_population_is_not_missed),
          T(a_long_step_does_not_damp_a_population_that_leaves_zero),
          T(radau_agrees_with_the_explicit_method_on_random_models),
          T(radau_is_exact_on_polynomials), T(radau_has_order_thirteen),
          T(the_standard_problems_take_few_steps), T(a_stiff_decay_goes_beyond_the_smallest_double),
          T(events_are_located_between_stiff_steps), T(the_work_of_a_network_grows_in_step_with_it),
          T(a_network_with_too_much_fill_is_iterated),
          T(the_sparse_system_is_that_of_the_full_jacobian))
