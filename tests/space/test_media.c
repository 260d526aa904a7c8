/* Boundaries, uneven media and cross-diffusion, with both methods. */
#include "support/grids.h"

#define FOR_EACH_METHOD(method)                                                                    \
    for (ecoepi_space_method method = ECOEPI_SPACE_FTCS; (method) <= ECOEPI_SPACE_RKC; (method)++)

static double probe(const ecoepi_space *space, double x, double y) {
    double state[4];
    OK(ecoepi_space_probe(space, x, y, state, &error));
    return state[0];
}

static void set_edges(ecoepi_space *space, ecoepi_boundary boundary) {
    for (size_t edge = 0; edge < 2 * ecoepi_space_get_summary(space)->dimensions; edge++) {
        OK(ecoepi_space_set_boundary(space, (ecoepi_edge)edge, boundary, NULL, &error));
    }
}

TEST(each_boundary_keeps_its_own_modes) {
    for (ecoepi_boundary boundary = ECOEPI_BOUNDARY_PERIODIC; boundary <= ECOEPI_BOUNDARY_FIXED;
         boundary++) {
        const bool fixed = boundary == ECOEPI_BOUNDARY_FIXED;
        ecoepi_space *space =
            started("u'=0\ndiffusion u=1", NULL, fixed ? "u=sin(x)*sin(y)" : "u=sin(x+1)*sin(y+2)",
                    GRID(.columns = 21, .rows = 16, .length = 2 * PI, .height = 2 * PI, .dt = 0.01,
                         .threads = 3));
        const double before = statistics_of(space, 0).std;
        set_edges(space, boundary);
        OK(ecoepi_space_step(space, 50, &error));
        const double k2 = pow(sin(PI / 21) * 21 / PI, 2) + pow(sin(PI / 16) * 16 / PI, 2);
        CLOSE(statistics_of(space, 0).std, before * pow(1 - 0.01 * k2, 50), 1e-12);
        ecoepi_space_free(space);
    }
}

/* The same flux crosses both layers, so the slope is four times as steep in the slower. */
TEST(two_layers_between_fixed_values) {
    FOR_EACH_METHOD(method) {
        for (size_t axis = 0; axis < 2; axis++) {
            ecoepi_space *space =
                started(axis ? "par k=1\nu'=0\ndiffusion u=if(y<1)then(1)else(k)"
                             : "par k=1\nu'=0\ndiffusion u=if(x<1)then(1)else(k)",
                        NULL, "", GRID(.columns = 10, .rows = 10, .length = 2, .method = method));
            OK(ecoepi_space_set(space, "k", 4, &error));
            FAILS(ecoepi_space_set(space, "k", -1, &error), ECOEPI_BAD_ARGUMENT, "is -1 in cell");
            OK(ecoepi_space_set_boundary(space, (ecoepi_edge)(2 * axis), ECOEPI_BOUNDARY_FIXED,
                                         NULL, &error));
            OK(ecoepi_space_set_boundary(space, (ecoepi_edge)(2 * axis + 1), ECOEPI_BOUNDARY_FIXED,
                                         (const double[]){5}, &error));
            run_to(space, 15);
            NEAR(probe(space, 0.5, 0.5), 2, 1e-7);
            NEAR(probe(space, 1.95, 1.95), 4.95, 1e-7);
            ecoepi_space_free(space);
        }
    }
}

/* The ground state of a harmonic oscillator: exp(-r^2/2) changes at the rate 3 - 2. */
TEST(rates_that_depend_on_position) {
    ecoepi_space *space = started("u'=(3-x^2-y^2)*u\ndiffusion u=1", NULL, "u=exp(-(x^2+y^2)/2)",
                                  GRID(.columns = 100, .rows = 100, .length = 10, .origin = -5));
    const ecoepi_model *model = ecoepi_space_get_summary(space)->model;
    ecoepi_equilibria *found = NULL;
    ecoepi_trajectory *run = NULL;
    ecoepi_space *line = NULL;
    run_to(space, 1);
    CLOSE(statistics_of(space, 0).total, 2 * PI * exp(1), 3e-3);
    FAILS(ecoepi_equilibria_find(model, NULL, &found, &error), ECOEPI_UNSUPPORTED, "position");
    FAILS(ecoepi_trajectory_solve(model, 1, NULL, &run, &error), ECOEPI_UNSUPPORTED, "position");
    FAILS(ecoepi_space_create(model, GRID(.columns = 9), &line, &error), ECOEPI_BAD_ARGUMENT,
          "a line has none");
    ecoepi_space_free(space);
}

TEST(cross_diffusion_keeps_mass) {
    FOR_EACH_METHOD(method) {
        FOR_EACH_BACKEND(backend) {
            ecoepi_space *space =
                space_of("u'=0\nv'=0\ninit u=1,v=2\ndiffusion u=0.1+x/10\ncrossdiffusion "
                         "u=u/3+v*(1+y/99), v=u",
                         backend, GRID(.columns = 19, .rows = 14, .method = method));
            set_edges(space, method == ECOEPI_SPACE_RKC ? ECOEPI_BOUNDARY_PERIODIC
                                                        : ECOEPI_BOUNDARY_ZERO_FLUX);
            OK(ecoepi_space_add_noise(space, 0.9, 1, &error));
            const ecoepi_statistics before[] = {statistics_of(space, 0), statistics_of(space, 1)};
            run_to(space, 5);
            for (size_t i = 0; i < 2; i++) {
                CLOSE(statistics_of(space, i).total, before[i].total, 1e-13);
                assert_true(statistics_of(space, i).std < before[i].std / 2);
            }
            ecoepi_space_free(space);
        }
    }
}

/* The leading eigenvalue of J - k2 D at u = 13/8, v = 1/8. */
static double competitors_growth(double k2) {
    const double m[] = {-39.0 / 8 - k2 * (0.02 + 3.0 / 8), -13.0 / 8 - k2 * 39 / 8, -1.0 / 8,
                        -3.0 / 8 - k2 * 0.02};
    return (m[0] + m[3]) / 2 + sqrt(pow(m[0] - m[3], 2) / 4 + m[1] * m[2]);
}

TEST(cross_diffusion_grows_its_fastest_mode) {
    ecoepi_model *model = model_of("skt-competition", NULL);
    ecoepi_equilibria *found = NULL;
    ecoepi_turing *turing = NULL;
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    OK(ecoepi_turing_at(found, 3, &turing, &error));
    const ecoepi_band band = *ecoepi_turing_get_summary(turing)->fastest;
    assert_true(ecoepi_turing_get_summary(turing)->turing &&
                ecoepi_turing_get_summary(turing)->conditions[3].holds);
    NEAR(competitors_growth(band.k2_low), 0, 1e-10);
    NEAR(competitors_growth(band.k2_high), 0, 1e-10);
    CLOSE(competitors_growth(band.k2_peak), band.growth, 1e-10);
    assert_true(fmax(competitors_growth(1.01 * band.k2_peak),
                     competitors_growth(0.99 * band.k2_peak)) < band.growth);
    char starts[96];
    (void)snprintf(starts, sizeof starts, "v=0.125+1e-7*cos(%.17g*x)", sqrt(band.k2_peak));
    ecoepi_space *space = started("skt-competition", NULL, starts,
                                  GRID(.columns = 64, .length = PI / sqrt(band.k2_peak)));
    run_to(space, 10);
    const double early = statistics_of(space, 0).std;
    run_to(space, 10 + 4 / band.growth);
    CLOSE(log(statistics_of(space, 0).std / early), 4, 0.01);
    ecoepi_space_free(space);
    ecoepi_turing_free(turing);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
}

/* One step at a time never makes a block. */
TEST(blocks_of_steps_give_the_same_bits) {
    for (size_t k = 0; k < 4; k++) {
        ecoepi_space *spaces[2];
        for (size_t way = 0; way < 2; way++) {
            spaces[way] =
                started("u'=u*(1-v)+x/999\nv'=u-v\ninit u=1,v=1\ndiffusion u=1,v=y/999", NULL, "",
                        GRID(.columns = k < 2 ? 31 : 4099, .rows = k < 2 ? 20 : 257, .dt = 0.01,
                             .threads = k < 2 ? 1 : k));
            set_edges(spaces[way], k % 2 ? ECOEPI_BOUNDARY_PERIODIC : ECOEPI_BOUNDARY_ZERO_FLUX);
            OK(ecoepi_space_add_noise(spaces[way], 0.5, 1, &error));
            const size_t steps = k < 2 ? 300 : 16;
            for (size_t done = 0; done < steps; done += way ? 1 : steps) {
                OK(ecoepi_space_step(spaces[way], way ? 1 : steps, &error));
            }
        }
        assert_same_bits(spaces[0], spaces[1]);
        ecoepi_space_free(spaces[0]);
        ecoepi_space_free(spaces[1]);
    }
    ecoepi_space *space = started("u'=-1\nv'=sqrt(u)\ninit u=99.9\ndiffusion u=0", NULL, "",
                                  GRID(.columns = 5, .dt = 0.25));
    FAILS(ecoepi_space_run(space, 999, NULL, &error), ECOEPI_NOT_FINITE, "after t = 100,");
    NEAR(statistics_of(space, 0).mean, -0.1, 1e-9);
    ecoepi_space_free(space);
}

RUN_TESTS(T(each_boundary_keeps_its_own_modes), T(two_layers_between_fixed_values),
          T(rates_that_depend_on_position), T(cross_diffusion_keeps_mass),
          T(cross_diffusion_grows_its_fastest_mode), T(blocks_of_steps_give_the_same_bits))
