/* The method of alternating directions. */
#include "support/grids.h"

#define ADI_GRID(...) GRID(.method = ECOEPI_SPACE_ADI, __VA_ARGS__)

static const char *const BRUSSELATOR =
    "par b=4\nu'=2-(b+1)*u+u^2*v\nv'=b*u-u^2*v\ninit u=2,v=2\ndiffusion u=1,v=9";

static void set_edges(ecoepi_space *space, const ecoepi_boundary axes[2]) {
    for (size_t edge = 0; edge < 2 * ecoepi_space_get_summary(space)->dimensions; edge++) {
        OK(ecoepi_space_set_boundary(space, (ecoepi_edge)edge, axes[edge / 2],
                                     (const double[]){3, 3}, &error));
    }
}

/* A sine fits a fixed or a periodic axis, and a cosine one with walls. */
TEST(each_pair_of_boundaries_keeps_its_mode) {
    const char *const starts[] = {"u=3+cos(x)*cos(y)", "u=3+sin(x)*cos(y)", "u=3+cos(x)*sin(y)",
                                  "u=3+sin(x)*sin(y)"};
    for (size_t k = 0; k < 9; k++) {
        const ecoepi_boundary axes[] = {(ecoepi_boundary)(k % 3), (ecoepi_boundary)(k / 3)};
        ecoepi_space *space = started(
            "u'=(u-3)/2\ndiffusion u=1", NULL, starts[(k % 3 > 0) + 2 * (k / 3 > 0)],
            ADI_GRID(.columns = 21 + k % 2, .rows = 11, .length = 2 * PI, .height = 2 * PI));
        const double before = statistics_of(space, 0).std;
        const double columns = (double)(21 + k % 2);
        set_edges(space, axes);
        run_to(space, 2);
        const double k2 = pow(sin(PI / columns) * columns / PI, 2) + pow(sin(PI / 11) * 11 / PI, 2);
        CLOSE(statistics_of(space, 0).std, before * exp(2 * (0.5 - k2)), 3e-3);
        CLOSE(statistics_of(space, 0).mean, 3, 1e-13);
        ecoepi_space_free(space);
    }
}

TEST(it_agrees_with_rkc) {
    const char *const cases[][2] = {
        {BRUSSELATOR, "u=2+cos(x)*cos(y/2)/9"},
        {"u'=u*(1-u)\ndiffusion u=0.1", "u=heav(1-x-y)"},
        {"u'=u*(1+sin(t)-u-v)\nv'=u-v\ndiffusion u=0.02,v=1000", "u=1+cos(x/2)*cos(y/2)/2;v=1"},
        {"b=if(t>3)then(0.2)else(2)\nS'=-b*S*I/1000\nI'=b*S*I/1000-I/2\ndiffusion S=0.1,I=0.3",
         "S=1000;I=exp(-x^2-y^2)"},
        {"u'=min(u,0.5)-u^2+exp(-((t-4)/0.05)^2)*x\ndiffusion u=0.2", "u=x/99"},
        {"u'=-80*(u-v)\nv'=v*(1-u)\ndiffusion u=1", "u=0;v=1+cos(x/2)/2"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_space *spaces[2];
        for (size_t way = 0; way < 2; way++) {
            spaces[way] = started(
                cases[k][0], NULL, cases[k][1],
                GRID(.columns = 16, .rows = 12, .length = 2 * PI, .height = 2 * PI,
                     .method = way ? ECOEPI_SPACE_ADI : ECOEPI_SPACE_RKC, .rtol = way ? 0 : 1e-6));
            run_to(spaces[way], 6);
        }
        const size_t n =
            ecoepi_model_get_summary(ecoepi_space_get_summary(spaces[0])->model)->variable_count;
        for (size_t i = 0; i < n; i++) {
            CLOSE(statistics_of(spaces[1], i).mean, statistics_of(spaces[0], i).mean, 1e-4);
            CLOSE(statistics_of(spaces[1], i).std, statistics_of(spaces[0], i).std, 3e-3);
            CLOSE(statistics_of(spaces[1], i).min, statistics_of(spaces[0], i).min, 3e-3);
        }
        ecoepi_space_free(spaces[0]);
        ecoepi_space_free(spaces[1]);
    }
}

TEST(its_steps_do_not_grow_with_the_grid) {
    double steps[2];
    for (size_t k = 0; k < 2; k++) {
        ecoepi_space *space =
            started(BRUSSELATOR, NULL, "u=2+cos(x*pi/4)*cos(y*pi/4)/9",
                    ADI_GRID(.columns = 16 << 2 * k, .rows = 16 << 2 * k, .length = 4));
        run_to(space, 100);
        steps[k] = (double)ecoepi_space_get_summary(space)->evaluations;
        ecoepi_space_free(space);
    }
    CHECK(steps[1] < 1.25 * steps[0], "%g steps, then %g", steps[0], steps[1]);
}

TEST(a_uniform_field_stays_so_and_a_rare_one_keeps_its_digits) {
    ecoepi_space *space = started(BRUSSELATOR, NULL, "u=2.5", ADI_GRID(.columns = 9, .rows = 9));
    run_to(space, 50);
    assert_true(statistics_of(space, 0).std == 0);
    ecoepi_space_free(space);
    space =
        started("u'=-u\ndiffusion u=1", NULL, "u=1+cos(pi*x)", ADI_GRID(.columns = 9, .length = 1));
    run_to(space, 200);
    CLOSE(statistics_of(space, 0).mean, exp(-200), 200 * 1e-5); /* per e-fold */
    ecoepi_space_free(space);
}

TEST(threads_rows_and_checkpoints_leave_the_bits) {
    const char *const model =
        "u'=2-5*u+u^2*v+(t>0.5)/9\nv'=4*u-u^2*v\ninit u=2,v=2\ndiffusion u=1,v=9";
    const double stops[] = {1e-9, 0.3, 0.5, 0.55};
    for (size_t k = 0; k < COUNT_OF(stops); k++) {
        ecoepi_space *spaces[3] = {NULL};
        for (size_t way = 0; way < 2; way++) {
            spaces[way] = started(model, NULL, "u=2+sin(x*y)/9",
                                  ADI_GRID(.columns = 13 + k, .rows = 19, .rtol = 0.1));
            set_edges(spaces[way], (const ecoepi_boundary[]){(ecoepi_boundary)(k % 3),
                                                             ECOEPI_BOUNDARY_PERIODIC});
            run_to(spaces[way], way ? stops[k] : 0.6);
        }
        OK(ecoepi_space_save_checkpoint(spaces[1], scratch_path("adi.ck"), &error));
        OK(ecoepi_space_resume(ecoepi_space_get_summary(spaces[1])->model, scratch_path("adi.ck"),
                               GRID(.threads = k == 3 ? 2 : 1), &spaces[2], &error));
        for (size_t way = 1; way < 3; way++) {
            run_to(spaces[way], 0.6);
            assert_same_bits(spaces[0], spaces[way]);
            ecoepi_space_free(spaces[way]);
        }
        ecoepi_space_free(spaces[0]);
    }
}

TEST(what_it_cannot_take_is_named) {
    const char *const cases[][2] = {{"u'=0\nadvection u=1", "advection"},
                                    {"u'=0\ndiffusion u=u", "not constant"},
                                    {"u'=0\ncrossdiffusion u=u", "not constant"},
                                    {"u'=heav(u-1)\ndiffusion u=1", "threshold"}};
    ecoepi_space *space = NULL;
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_model *model = model_of(cases[k][0], NULL);
        FAILS(ecoepi_space_create(model, ADI_GRID(.columns = 9), &space, &error),
              ECOEPI_UNSUPPORTED, cases[k][1]);
        ecoepi_model_free(model);
    }
    space = started("u'=u^2\ndiffusion u=1", NULL, "u=1", ADI_GRID(.columns = 4, .rtol = 0.1));
    FAILS(ecoepi_space_run(space, 2, NULL, &error), ECOEPI_NOT_FINITE, "blows up");
    NEAR(ecoepi_space_get_summary(space)->time, 1, 1e-2);
    ecoepi_space_free(space);
}

RUN_TESTS(T(each_pair_of_boundaries_keeps_its_mode), T(it_agrees_with_rkc),
          T(its_steps_do_not_grow_with_the_grid),
          T(a_uniform_field_stays_so_and_a_rare_one_keeps_its_digits),
          T(threads_rows_and_checkpoints_leave_the_bits), T(what_it_cannot_take_is_named))
