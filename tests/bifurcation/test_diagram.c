#include "support/support.h"

static const double EVERYWHERE[] = {-INFINITY, -INFINITY, -INFINITY};

static ecoepi_diagram *diagram_of(const char *source, const char *settings, ecoepi_range range,
                                  bool cycles, const double *low) {
    const ecoepi_diagram_options options = {sizeof options, low, .cycles = cycles};
    ecoepi_model *model = model_of(source, settings);
    ecoepi_diagram *diagram = NULL;
    OK(ecoepi_diagram_find(model, &range, 1, &options, &diagram, &error));
    ecoepi_model_free(model);
    return diagram;
}

static size_t count_of(const ecoepi_diagram *diagram, const char *kind) {
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    size_t count = 0;
    for (size_t k = 0; k < summary->bifurcation_count; k++) {
        count += strcmp(ecoepi_bifurcation_name(summary->bifurcations[k].kind), kind) == 0;
    }
    return count;
}

static const ecoepi_bifurcation *point_at(const ecoepi_diagram *diagram, const char *kind,
                                          double value, double tolerance) {
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    for (size_t k = 0; k < summary->bifurcation_count; k++) {
        const ecoepi_bifurcation *point = &summary->bifurcations[k];
        if (strcmp(ecoepi_bifurcation_name(point->kind), kind) == 0 &&
            fabs(point->parameters[0] - value) <= tolerance * (value == 0 ? 1 : fabs(value))) {
            return point;
        }
    }
    fail_at(__FILE__, __LINE__, "no %s at %.10g", kind, value);
}

TEST(reference_points_and_no_others) {
    const struct csv csv = csv_load("tests/data/bifurcations.csv");
    for (size_t first = 0, row = 0; first < csv.rows; first = row) {
        char name[64];
        char ends[128];
        const char *vary = csv_text(csv, first, "vary");
        assert_true(next_setting(&vary, name, ends));
        const ecoepi_range range = {name, strtod(ends, NULL), strtod(strchr(ends, ':') + 1, NULL),
                                    0};
        ecoepi_diagram *diagram = diagram_of(csv_text(csv, first, "model"),
                                             csv_text(csv, first, "set"), range, true, NULL);
        size_t listed = 0;
        for (;
             row < csv.rows && strcmp(csv_text(csv, row, "set"), csv_text(csv, first, "set")) == 0;
             row++) {
            const char *kind = csv_text(csv, row, "kind");
            const char *criticality = csv_text(csv, row, "criticality");
            const ecoepi_bifurcation *point = point_at(diagram, kind, csv_number(csv, row, "value"),
                                                       strcmp(kind, "homoclinic") ? 1e-6 : 1e-5);
            assert_true(!*criticality ||
                        (strcmp(criticality, "super") ? point->lyapunov_coefficient > 0
                                                      : point->lyapunov_coefficient < 0));
            listed += strcmp(kind, "fold") == 0 || strcmp(kind, "hopf") == 0;
        }
        assert_int_equal(count_of(diagram, "fold") + count_of(diagram, "hopf"), listed);
        assert_int_equal(ecoepi_diagram_get_summary(diagram)->warning_count, 0);
        ecoepi_diagram_free(diagram);
    }
    csv_free(csv);
}

static ecoepi_diagram *plane_of(const char *source, const char *settings, ecoepi_range first,
                                ecoepi_range second) {
    ecoepi_model *model = model_of(source, settings);
    ecoepi_diagram *diagram = NULL;
    OK(ecoepi_diagram_find(model, (const ecoepi_range[]){first, second}, 2, NULL, &diagram,
                           &error));
    ecoepi_model_free(model);
    return diagram;
}

TEST(reference_points_in_two_parameters) {
    const struct csv csv = csv_load("tests/data/two-parameter-points.csv");
    ecoepi_diagram *diagram =
        plane_of("generalist", csv_text(csv, 0, "set"), (ecoepi_range){"b", 10, 100, 0},
                 (ecoepi_range){"q", 0.01, 1, 0});
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    assert_int_equal(summary->bifurcation_count, csv.rows);
    for (size_t row = 0; row < csv.rows; row++) {
        CLOSE(point_at(diagram, csv_text(csv, row, "kind"), csv_number(csv, row, "b"), 1e-5)
                  ->parameters[1],
              csv_number(csv, row, "q"), 1e-5);
    }
    for (const ecoepi_branch *branch = summary->branches;
         branch < summary->branches + summary->branch_count; branch++) {
        if (branch->kind == ECOEPI_BRANCH_HOPF_POINTS) {
            (void)point_at(diagram, "bogdanov-takens",
                           fmin(branch->points[0].parameters[0],
                                branch->points[branch->count - 1].parameters[0]),
                           1e-9);
        }
    }
    OK(ecoepi_diagram_plot(diagram, scratch_path("plane.svg"), &error));
    ecoepi_diagram_free(diagram);
    csv_free(csv);
}

/* For the Brusselator, b = 1 + a^2 and b = (1 + a sqrt(D))^2. The budworm's cusp is at k = 3
 * sqrt(3). */
TEST(curves_with_closed_forms) {
    ecoepi_diagram *diagram =
        plane_of("par a=1,b=3\nx'=a-(b+1)*x+x^2*y\ny'=b*x-x^2*y\ndiffusion x=0.25,y=1", NULL,
                 (ecoepi_range){"a", 0.5, 3, 0}, (ecoepi_range){"b", 1, 12, 0});
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    assert_int_equal(summary->branch_count, 2);
    assert_int_not_equal(summary->branches[0].kind, summary->branches[1].kind);
    for (const ecoepi_branch *branch = summary->branches; branch < summary->branches + 2;
         branch++) {
        for (size_t k = 0; k < branch->count; k++) {
            const double a = branch->points[k].parameters[0];
            CLOSE(branch->points[k].parameters[1],
                  branch->kind == ECOEPI_BRANCH_HOPF_POINTS ? 1 + a * a : pow(1 + a / 2, 2), 1e-8);
        }
    }
    ecoepi_diagram_free(diagram);
    diagram = plane_of("par r=1,k=1\nx'=r*x*(1-x/k)-x^2/(1+x^2)", NULL,
                       (ecoepi_range){"k", 2, 30, 0}, (ecoepi_range){"r", 0.1, 1, 0});
    CLOSE(point_at(diagram, "cusp", sqrt(27), 1e-7)->parameters[1], sqrt(27) / 8, 1e-7);
    ecoepi_diagram_free(diagram);
}

TEST(a_pitchfork_from_any_side) {
    for (size_t k = 0; k < 6; k++) {
        const char *texts[] = {"par p=1\nx'=-x^3-p*x", "par p=1\nx'=-x^3+p*x",
                               "par p=1\nx'=-(x-2)^3-p*(x-2)"};
        ecoepi_diagram *diagram = diagram_of(texts[k / 2], NULL, (ecoepi_range){"p", -1, 0.7, 0},
                                             false, k % 2 ? EVERYWHERE : NULL);
        (void)point_at(diagram, "branch-point", 0, 1e-6);
        assert_int_equal(ecoepi_diagram_get_summary(diagram)->bifurcation_count, 1);
        assert_int_equal(ecoepi_diagram_get_summary(diagram)->branch_count, 2);
        ecoepi_diagram_free(diagram);
    }
}

TEST(random_isolas) {
    for (int trial = 0; trial < 20; trial++) {
        char text[160];
        const double centre = uniform(-1.5, 1.5);
        const double radius = uniform(0.1, 0.4);
        (void)snprintf(text, sizeof text, "par p=0\nx'=%.17g^2-(x/%g-2)^2-(p-(%.17g))^2", radius,
                       pow(10, uniform(-3, 6)), centre);
        ecoepi_diagram *diagram =
            diagram_of(text, NULL, (ecoepi_range){"p", -2, 2, 0}, false, NULL);
        (void)point_at(diagram, "fold", centre - radius, 1e-8);
        (void)point_at(diagram, "fold", centre + radius, 1e-8);
        assert_int_equal(ecoepi_diagram_get_summary(diagram)->branch_count, 1);
        ecoepi_diagram_free(diagram);
    }
}

TEST(a_neutral_saddle_is_no_hopf_point) {
    ecoepi_diagram *diagram =
        diagram_of("par p=1\nx'=p*(x-1)\ny'=1-y", NULL, (ecoepi_range){"p", 0.5, 2, 0}, true, NULL);
    assert_int_equal(ecoepi_diagram_get_summary(diagram)->bifurcation_count, 0);
    ecoepi_diagram_free(diagram);
}

TEST(delays_and_conserved_totals) {
    ecoepi_diagram *diagram = diagram_of("par tau=1\nx'=x*(1-delay(x,tau))\nx(0)=1", NULL,
                                         (ecoepi_range){"tau", 0.5, 9, 0}, false, NULL);
    CLOSE(point_at(diagram, "hopf", PI / 2, 1e-8)->period, 2 * PI, 1e-7);
    (void)point_at(diagram, "hopf", 5 * PI / 2, 1e-8);
    ecoepi_diagram_free(diagram);
    diagram = diagram_of("par b=2\nS'=-b*S*I+R\nI'=b*S*I-I\nR'=I-R\ninit S=3,I=1", NULL,
                         (ecoepi_range){"b", 0.1, 1, 0}, true, NULL);
    (void)point_at(diagram, "branch-point", 0.25, 1e-8);
    ecoepi_diagram_free(diagram);
}

/* The radius obeys r' = r (p + 2 r^2 - r^4). */
TEST(cycles_with_closed_forms) {
    ecoepi_diagram *diagram = diagram_of("par p=0\ns=x^2+y^2\ng=p+2*s-s^2\nx'=g*x-y\ny'=g*y+x",
                                         NULL, (ecoepi_range){"p", -2, 1, 0}, true, EVERYWHERE);
    assert_true(point_at(diagram, "hopf", 0, 1e-9)->lyapunov_coefficient > 0);
    (void)point_at(diagram, "cycle-fold", -1, 1e-8);
    const ecoepi_branch *branch = &ecoepi_diagram_get_summary(diagram)->branches[1];
    assert_true(branch->kind == ECOEPI_BRANCH_CYCLES && branch->count > 10);
    for (const ecoepi_diagram_point *point = branch->points + 1;
         point < branch->points + branch->count; point++) {
        const double s = pow(point->high[0], 2);
        NEAR(point->parameters[0], s * s - 2 * s, 1e-4);
        CLOSE(point->period, 2 * PI, 1e-6);
        NEAR(log(point->multipliers[0].re), 8 * PI * s * (1 - s), 1e-2);
        assert_true(fabs(s - 1) < 1e-3 || point->unstable == (s < 1));
    }
    OK(ecoepi_diagram_plot(diagram, scratch_path("diagram.png"), &error));
    ecoepi_diagram_free(diagram);
}

TEST(a_torus_a_homoclinic_orbit_and_a_canard) {
    ecoepi_diagram *diagram =
        diagram_of("par m=1\ng=m-3+z+0.2*(1-z^2)\nx'=g*x-y/4\ny'=g*y+x/4\nz'=m*z-x^2-y^2-z^2", NULL,
                   (ecoepi_range){"m", 1.5, 2.02, 0}, true, (const double[]){-5, -5, 0});
    (void)point_at(diagram, "hopf", 5 - sqrt(11), 1e-8);
    (void)point_at(diagram, "torus", 2, 1e-7);
    ecoepi_diagram_free(diagram);

    /* Sparrow, The Lorenz Equations. */
    diagram = diagram_of("par r=1\nx'=10*(y-x)\ny'=r*x-y-x*z\nz'=x*y-8/3*z", NULL,
                         (ecoepi_range){"r", 0.5, 30, 0}, true, EVERYWHERE);
    (void)point_at(diagram, "hopf", 470.0 / 19, 1e-8);
    (void)point_at(diagram, "homoclinic", 13.926, 1e-4);
    ecoepi_diagram_free(diagram);

    /* Each subcritical branch must turn to become the stable one. The model is symmetric about i =
     * 0.875. */
    diagram = diagram_of("par i=0\nv'=v-v^3/3-w+i\nw'=0.08*(v+0.7-0.8*w)", NULL,
                         (ecoepi_range){"i", 0, 2, 0}, true, EVERYWHERE);
    assert_int_equal(count_of(diagram, "cycle-fold"), 2);
    (void)point_at(diagram, "cycle-fold",
                   1.75 - ecoepi_diagram_get_summary(diagram)->bifurcations[0].parameters[0], 1e-7);
    ecoepi_diagram_free(diagram);
}

/* The last cycle is that of attractors.csv, on which N falls to 3e-124. */
TEST(a_cycle_through_tiny_populations) {
    ecoepi_diagram *diagram = diagram_of("predator-disease", "d1=0.01;d2=0.01",
                                         (ecoepi_range){"b", 0.5, 0.7, 0}, true, NULL);
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    size_t met = 0;
    for (const ecoepi_branch *branch = summary->branches;
         branch < summary->branches + summary->branch_count; branch++) {
        for (const ecoepi_diagram_point *point = branch->points;
             point < branch->points + branch->count; point++) {
            if (point->parameters[0] == 0.5 && point->unstable == 0 &&
                branch->kind == ECOEPI_BRANCH_CYCLES) {
                CLOSE(point->period, 505.374794, 1e-6);
                NEAR(log10(point->low[0]), log10(3e-124), 0.1);
                met++;
            }
        }
    }
    assert_int_equal(met, 1);
    ecoepi_diagram_free(diagram);
}

static int brusselator(double t, const double *x, const double *b, double *rates, void *user) {
    rates[0] = 1 - (*b + 1) * x[0] + x[0] * x[0] * x[1];
    rates[1] = *b * x[0] - x[0] * x[0] * x[1];
    return 0;
}

static int cancel(double fraction, void *user) {
    return fraction > 0.2;
}

TEST(callbacks_and_bad_input) {
    const ecoepi_callbacks callbacks = {sizeof callbacks, "x=1,y=1", "b=3", .rates = brusselator};
    ecoepi_diagram_options options = {sizeof options, .cycles = true};
    const ecoepi_range range = {"b", 1, 4, 0};
    ecoepi_model *model = NULL;
    ecoepi_diagram *diagram = NULL;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    OK(ecoepi_diagram_find(model, &range, 1, &options, &diagram, &error));
    assert_true(point_at(diagram, "hopf", 2, 1e-8)->lyapunov_coefficient < 0);
    assert_int_equal(ecoepi_diagram_get_summary(diagram)->branch_count, 2);
    ecoepi_diagram_free(diagram);
    options.progress = cancel;
    FAILS(ecoepi_diagram_find(model, &range, 1, &options, &diagram, &error), ECOEPI_CANCELLED,
          "cancelled");
    (void)point_at(diagram, "hopf", 2, 1e-6);
    ecoepi_diagram_free(diagram);
    FAILS(ecoepi_diagram_find(model, &(ecoepi_range){"c", 1, 4, 0}, 1, NULL, &diagram, &error),
          ECOEPI_UNKNOWN_NAME, "'c'");
    FAILS(ecoepi_diagram_find(model, &(ecoepi_range){"b", 4, 4, 0}, 1, NULL, &diagram, &error),
          ECOEPI_BAD_ARGUMENT, "empty");
    ecoepi_model_free(model);
}

TEST(a_branch_that_ends_is_kept_with_the_reason) {
    ecoepi_model *model = model_of("par p=1\nx'=1+sqrt(p-1)-x", NULL);
    ecoepi_diagram *diagram = NULL;
    FAILS(ecoepi_diagram_find(model, &(ecoepi_range){"p", 0, 3, 0}, 1, NULL, &diagram, &error),
          ECOEPI_NO_CONVERGENCE, "at p = 1");
    assert_true(ecoepi_diagram_get_summary(diagram)->branches[0].count > 20);
    ecoepi_diagram_free(diagram);
    ecoepi_model_free(model);
}

#define FAULT(name) "tests/data/verdicts/" name ".ode"

TEST(signed_variables_need_no_box) {
    ecoepi_diagram *diagram =
        diagram_of(FAULT("signed"), NULL, (ecoepi_range){"I", 0, 2, 0}, true, NULL);
    (void)point_at(diagram, "hopf", 0.3312813, 2e-7);
    (void)point_at(diagram, "hopf", 1.4187187, 1e-7);
    assert_int_equal(count_of(diagram, "homoclinic"), 0);
    ecoepi_diagram_free(diagram);
}

TEST(a_small_isola_and_a_singular_corner) {
    ecoepi_diagram *diagram =
        diagram_of(FAULT("isola"), "k=0.062", (ecoepi_range){"F", 0, 1, 0}, false, NULL);
    (void)point_at(diagram, "fold", 0.05181966, 1e-7);
    (void)point_at(diagram, "fold", 0.07418034, 1e-7);
    CLOSE(ecoepi_diagram_get_summary(diagram)->widest_gap, 1.0 / 69, 1e-12);
    ecoepi_diagram_free(diagram);
    diagram = plane_of(FAULT("isola"), NULL, (ecoepi_range){"F", 0, 0.3, 0},
                       (ecoepi_range){"k", 0, 0.08, 0});
    (void)point_at(diagram, "generalised-hopf", 3.0 / 256, 1e-6);
    (void)point_at(diagram, "bogdanov-takens", 1.0 / 16, 1e-8);
    assert_int_equal(ecoepi_diagram_get_summary(diagram)->bifurcation_count, 2);
    ecoepi_diagram_free(diagram);
}

TEST(a_branch_passes_kinks) {
    ecoepi_diagram *diagram = diagram_of(FAULT("limited-treatment"), NULL,
                                         (ecoepi_range){"lam", 0.005, 0.04, 0}, false, NULL);
    CLOSE(point_at(diagram, "fold", 2.32 / 71, 1e-8)->state[1], 10, 1e-8);
    assert_int_equal(count_of(diagram, "fold"), 2);
    assert_int_equal(ecoepi_diagram_get_summary(diagram)->branch_count, 2);
    ecoepi_diagram_free(diagram);

    /* The branch only bends at x = 1, but the trace jumps there from -0.5 to 0.5. */
    diagram = diagram_of("par p=1\nx'=max(x-1,0)-0.5*x+y\ny'=p-2*x\ninit x=1, y=-1", NULL,
                         (ecoepi_range){"p", 1, 3.3, 0}, false, NULL);
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    assert_true(summary->branch_count == 1 && summary->bifurcation_count == 0 &&
                summary->warning_count == 1);
    CONTAINS(summary->warnings[0], "at p = 2: the eigenvalues jump");
    ecoepi_diagram_free(diagram);
}

TEST(a_species_invades_a_cycle) {
    ecoepi_diagram *diagram =
        diagram_of(FAULT("three-levels"), NULL, (ecoepi_range){"p1", 0, 0.6, 0}, true, NULL);
    assert_true(point_at(diagram, "branch-point", 0.301235, 2e-6)->period > 0);
    ecoepi_diagram_free(diagram);
}

TEST(cycles_with_a_total_reach_tiny_populations) {
    ecoepi_diagram *diagram =
        diagram_of(FAULT("plankton"), NULL, (ecoepi_range){"NT", 0.01, 10, 0}, true, NULL);
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    const ecoepi_branch *cycles = &summary->branches[summary->branch_count - 1];
    const ecoepi_diagram_point *last = &cycles->points[cycles->count - 1];
    assert_true(cycles->kind == ECOEPI_BRANCH_CYCLES && last->parameters[0] == 10 &&
                last->unstable == 0);
    ecoepi_model *model = model_of(FAULT("plankton"), "NT=10");
    ecoepi_attractor *run = NULL;
    OK(ecoepi_attractor_find(model, NULL, &run, &error));
    CLOSE(last->period, ecoepi_attractor_get_summary(run)->period, 1e-4);
    ecoepi_attractor_free(run);
    ecoepi_model_free(model);
    ecoepi_diagram_free(diagram);
}

RUN_TESTS(T(reference_points_and_no_others), T(reference_points_in_two_parameters),
          T(curves_with_closed_forms), T(a_pitchfork_from_any_side), T(random_isolas),
          T(a_neutral_saddle_is_no_hopf_point), T(delays_and_conserved_totals),
          T(cycles_with_closed_forms), T(a_torus_a_homoclinic_orbit_and_a_canard),
          T(a_cycle_through_tiny_populations), T(callbacks_and_bad_input),
          T(a_branch_that_ends_is_kept_with_the_reason), T(signed_variables_need_no_box),
          T(a_small_isola_and_a_singular_corner), T(a_branch_passes_kinks),
          T(a_species_invades_a_cycle), T(cycles_with_a_total_reach_tiny_populations))
