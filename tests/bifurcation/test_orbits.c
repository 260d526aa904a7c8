/* Diagrams of maps, of forced and pulsed models, and with delays; and curves of cycles. */
#include "support/support.h"

static ecoepi_diagram *diagram;

#define RANGES(...)                                                                                \
    (const ecoepi_range[]){__VA_ARGS__}, COUNT_OF(((const ecoepi_range[]){__VA_ARGS__}))

/* The result lasts until the next call. */
static const ecoepi_diagram_summary *diagram_of(const char *source, const char *settings,
                                                const ecoepi_range *ranges, size_t count,
                                                size_t multiple) {
    const ecoepi_diagram_options options = {sizeof options, .cycles = true,
                                            .searches = strstr(source, "measles") ? 2 : 0,
                                            .multiple = multiple};
    ecoepi_model *model = model_of(source, settings);
    ecoepi_diagram_free(diagram);
    OK(ecoepi_diagram_find(model, ranges, count, &options, &diagram, &error));
    ecoepi_model_free(model);
    return ecoepi_diagram_get_summary(diagram);
}

static const ecoepi_bifurcation *check_point(size_t index, const char *kind, double value,
                                             double tolerance) {
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    CHECK(index < summary->bifurcation_count, "there are only %zu points",
          summary->bifurcation_count);
    assert_string_equal(ecoepi_bifurcation_name(summary->bifurcations[index].kind), kind);
    CLOSE(summary->bifurcations[index].parameters[0], value, tolerance);
    return &summary->bifurcations[index];
}

TEST(the_doublings_of_maps) {
    const char *const flips[] = {"flip1_r", "flip2_r", "flip3_r"};
    const ecoepi_diagram_summary *found =
        diagram_of(PERIODIC_MODEL("logistic-map"), NULL, RANGES({"r", 0.5, 3.57}), 0);
    assert_true(isnan(check_point(0, "branch-point", 1, 1e-10)->period));
    for (size_t k = 0; k < 3; k++) {
        assert_true(check_point(k + 1, "period-doubling",
                                reference("discrete", "logistic_map", flips[k]), 1e-11)
                        ->period == 1 << k);
    }
    assert_true(found->bifurcation_count == 5 && found->branch_count == 5 &&
                found->warning_count == 1 && found->longest_multiple == 1);
    CONTAINS(found->warnings[0], "r = 3.5644073: the doubled branch is not followed");
    const ecoepi_branch *two = &found->branches[2];
    assert_true(found->branches[1].kind == ECOEPI_BRANCH_EQUILIBRIA &&
                two->kind == ECOEPI_BRANCH_CYCLES &&
                two->points[two->count - 1].parameters[0] == 3.57);
    for (const ecoepi_diagram_point *point = two->points; point < two->points + two->count;
         point++) {
        const double r = point->parameters[0];
        CLOSE(point->low[0] + point->high[0], (r + 1) / r, 1e-9);
        NEAR(point->multipliers[0].re, 4 + 2 * r - r * r, 1e-8);
        assert_true(point->period == 2 && point->unstable == (r > 3.4495));
    }
    assert_int_equal(
        diagram_of(PERIODIC_MODEL("ricker"), NULL, RANGES({"r", 1, 2.68}), 0)->bifurcation_count,
        3);
    for (size_t k = 0; k < 3; k++) {
        (void)check_point(k, "period-doubling", reference("discrete", "ricker", flips[k]), 1e-11);
    }

    /* A bubble, whose branch is followed once; and the window of period 3. */
    found =
        diagram_of("par p=0\nx(t+1)=(3.2-p^2)*x*(1-x)\ninit x=0.4", NULL, RANGES({"p", -1, 1}), 0);
    assert_true(found->bifurcation_count == 2 && found->branch_count == 3);
    (void)check_point(1, "period-doubling", sqrt(0.2), 1e-10);
    (void)diagram_of(PERIODIC_MODEL("logistic-map"), NULL, RANGES({"r", 3.8, 3.84}), 3);
    assert_true(check_point(0, "fold", 1 + sqrt(8), 1e-10)->period == 3);
}

TEST(the_folds_and_tori_of_maps) {
    (void)diagram_of(PERIODIC_MODEL("delayed-logistic"), NULL, RANGES({"r", 1.5, 2.2}), 0);

    /* Each entry of the eigenvector is 1/2 here, where the reference has one of length 1. */
    CLOSE(2 * check_point(0, "torus", 2, 1e-11)->lyapunov_coefficient,
          reference("discrete", "delayed_logistic", "normal_form_coefficient"), 1e-5);
    assert_int_equal(
        diagram_of("par r=3\nx(t+1)=r*x^2/(1+x^2)\ninit x=1", NULL, RANGES({"r", 1, 4}), 0)
            ->branch_count,
        2);
    CLOSE(check_point(0, "fold", 2, 1e-11)->state[0], 1, 1e-9);
    const ecoepi_diagram_summary *found = diagram_of(
        "par p=0\nx(t+1)=x+(0.25-p^2-(x-1)^2)/4\ninit x=1", NULL, RANGES({"p", -1, 1}), 0);
    assert_true(found->branch_count == 1 && found->bifurcation_count == 2);
    (void)check_point(0, "fold", -0.5, 1e-10);
    found =
        diagram_of("par K=3\nH(t+1)=H*exp(1.5*(1-H/K)-P)\nP(t+1)=H*(1-exp(-P))\ninit H=1, P=0.5",
                   NULL, RANGES({"K", 0.5, 4}), 0);
    assert_true(found->branch_count == 3 && found->bifurcation_count == 2 &&
                found->warning_count == 0);
    (void)check_point(0, "branch-point", 1, 1e-10);
}

TEST(seasons_and_pulses) {
    const ecoepi_diagram_summary *found =
        diagram_of(PERIODIC_MODEL("measles"), "b1=0", RANGES({"b1", 0, 0.24}), 0);
    (void)check_point(0, "period-doubling",
                      reference("seasonal", "seir_measles_1800", "b1_first_period_doubling"), 1e-7);
    assert_true(check_point(1, "period-doubling",
                            reference("seasonal", "seir_measles_1800", "b1_second_period_doubling"),
                            1e-7)
                    ->period == 2);
    assert_true(found->bifurcation_count == 2 && found->branch_count == 4);
    (void)diagram_of(PERIODIC_MODEL("forced-predators"), NULL, RANGES({"b0", 0.3, 0.4}), 0);
    const ecoepi_bifurcation *torus =
        check_point(0, "torus", reference("seasonal", "forced_rm", "eps=0.1_torus_b0"), 1e-8);
    CLOSE(torus->state[1], reference("seasonal", "forced_rm", "eps=0.1_torus_y(0)"), 1e-8);
    assert_true(torus->lyapunov_coefficient < 0);
    found = diagram_of(PERIODIC_MODEL("pulse-vaccination"), NULL, RANGES({"p", 0.5, 0.7}), 0);
    assert_true(found->bifurcation_count == 1 && found->branch_count == 2);
    (void)check_point(0, "branch-point",
                      reference("seasonal", "pulse_vaccination", "critical_p_at_T=2"), 1e-9);
    (void)diagram_of("par gap=2, next=2\nS'=0.02-0.02*S-1800*S*I\nI'=1800*S*I-100.02*I\nglobal 1 "
                     "t-next {S=S/2;next=next+gap}\ninit S=0.05, I=1e-4",
                     NULL, RANGES({"gap", 1, 2.01}), 0);
    (void)check_point(0, "branch-point",
                      reference("seasonal", "pulse_vaccination", "critical_T_at_p=0.5"), 1e-9);
    (void)diagram_of("par h=0.1\nx'=(1+cos(t)/2)*(x*(1-x)-h)\ninit x=1", NULL,
                     RANGES({"h", 0.1, 0.4}), 0);
    (void)check_point(0, "cycle-fold", 0.25, 1e-9);
}

/* Every curve of this kind and period lies where the function is zero. Returns how many there are.
 */
static size_t check_curves(const char *kind, double period, double (*function)(double, double),
                           double tolerance) {
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    size_t count = 0;
    for (const ecoepi_branch *branch = summary->branches;
         branch < summary->branches + summary->branch_count; branch++) {
        if (strcmp(ecoepi_branch_name(branch->kind), kind) != 0 ||
            fabs(fmax(branch->points[0].period, 1) - period) > 1e-6) {
            continue;
        }
        count++;
        assert_true(branch->count > 20);
        for (size_t k = 0; k < branch->count; k++) {
            NEAR(function(branch->points[k].parameters[0], branch->points[k].parameters[1]), 0,
                 tolerance);
        }
    }
    return count;
}

static double henon_fold(double a, double b) {
    return a + (1 - b) * (1 - b) / 4;
}
static double henon_flip(double a, double b) {
    return a - 3 * (1 - b) * (1 - b) / 4;
}
static double henon_second_flip(double a, double b) {
    return a - (5 * b * b - 6 * b + 5) / 4;
}
static double product_is_one(double a, double b) {
    return a * b - 1;
}
static double product_is_two(double a, double b) {
    return a * b - 2;
}
static double bautin_fold(double m, double c) {
    return m + c * c / 4;
}
static double pest_threshold(double release, double p) {
    return (3 + log(1 - p)) / 2 - release;
}

TEST(curves_in_two_parameters) {
    const ecoepi_diagram_summary *found =
        diagram_of("par a=0.2, b=0.3\nx(t+1)=a-x^2+b*y\ny(t+1)=x\ninit x=-0.1, y=-0.1", NULL,
                   RANGES({"a", -0.3, 1.2}, {"b", 0.1, 0.4}), 0);
    assert_int_equal(check_curves("fold", 1, henon_fold, 1e-10), 1);
    assert_int_equal(check_curves("period-doubling", 1, henon_flip, 1e-10), 1);
    assert_int_equal(check_curves("period-doubling", 2, henon_second_flip, 1e-10), 1);
    CONTAINS(found->warnings[0], "beyond the second doubling");
    (void)diagram_of("par r=2, s=1\nx(t+1)=r*s*x*(1-y)\ny(t+1)=x\ninit x=0.4, y=0.3", NULL,
                     RANGES({"r", 0.8, 2.1}, {"s", 0.8, 1.05}), 0);
    assert_int_equal(check_curves("torus", 1, product_is_two, 1e-10), 1);
    assert_int_equal(check_curves("branch-point", 1, product_is_one, 1e-10), 1);
    (void)diagram_of("par u=1, p=0.3\nx'=x*(1-x/10-y)\ny'=(0.3*x-0.5)*y\nglobal 1 mod(t,3)-1 "
                     "{x=(1-p)*x;y=y+u}\ninit x=1",
                     NULL, RANGES({"u", 1.1, 1.6}, {"p", 0.1, 0.5}), 0);
    assert_int_equal(check_curves("branch-point", 3, pest_threshold, 1e-7), 1);
    (void)diagram_of(
        "par m=-0.2, c=1\nq=x^2+y^2\nx'=x*(m+c*q-q^2)-y\ny'=y*(m+c*q-q^2)+x\ninit x=1, y=-0.1",
        NULL, RANGES({"m", -0.5, 0.2}, {"c", -0.5, 1}), 0);
    assert_int_equal(check_curves("cycle-fold", 2 * PI, bautin_fold, 1e-8), 1);
}

static void check_delay(const char *source, const char *which, ecoepi_range range,
                        const char *last) {
    const ecoepi_diagram_summary *found = diagram_of(source, NULL, &range, 1, 0);
    const ecoepi_bifurcation *hopf =
        check_point(0, "hopf", reference("delay-cycles", which, "hopf_delay"), 1e-9);
    const ecoepi_branch *cycles = &found->branches[found->branch_count - 1];
    const ecoepi_diagram_point *end = &cycles->points[cycles->count - 1];
    const char *const quantities[] = {"period", "max", "min"};
    const double values[] = {end->period, end->high[0], end->low[0]};
    CLOSE(hopf->lyapunov_coefficient, reference("delay-cycles", which, "l1"), 1e-5);
    assert_true(cycles->kind == ECOEPI_BRANCH_CYCLES && cycles->points[0].period == hopf->period &&
                end->parameters[0] == range.high);
    for (size_t k = 0; k < 3; k++) {
        char name[32];
        (void)snprintf(name, sizeof name, "%s_%s", last, quantities[k]);
        CLOSE(values[k], reference("delay-cycles", which, name), 1e-6);
    }
    CONTAINS(found->warnings[0], "only those that runs");
}

TEST(delays) {
    check_delay("hutchinson", "hutchinson", (ecoepi_range){"tau", 1, 2}, "tau=2");
    check_delay(PERIODIC_MODEL("mackey-glass"), "mackey_glass", (ecoepi_range){"tau", 2, 10},
                "tau=10");
    (void)diagram_of(PERIODIC_MODEL("delayed-seir"), NULL, RANGES({"tau", 49.5, 51}), 0);
    (void)check_point(0, "branch-point",
                      reference("delay-cycles", "delayed_seir", "critical_delay"), 1e-7);
}

TEST(a_lockdown_is_over) {
    const ecoepi_diagram_summary *found = diagram_of(
        "par cut=0\nx'=x*(2*(1-cut*heav(t-30))-1-x)\ninit x=1", NULL, RANGES({"cut", 0, 0.9}), 0);
    (void)check_point(0, "branch-point", 0.5, 1e-7);
    CONTAINS(ecoepi_model_get_summary(found->model)->era, "from t = 30 on");
    const char *const refused[][2] = {
        {"par cut=0, b=2\nx'=x*(b-1-x)\nglobal 1 t-30 {b=2*(1-cut)}", "'cut' cannot be varied"},
        {"par cut=0\nx'=1-x\nglobal 1 x-0.5 {x=cut/2}", "set off by its state"},
        {"par cut=0\nx'=cos(t)-cut*delay(x,1)", "has delays"}};
    for (size_t k = 0; k < COUNT_OF(refused); k++) {
        ecoepi_model *model = model_of(refused[k][0], NULL);
        ecoepi_diagram *none = NULL;
        FAILS(ecoepi_diagram_find(model, RANGES({"cut", 0, 0.9}), NULL, &none, &error),
              ECOEPI_UNSUPPORTED, refused[k][1]);
        FAILS(ecoepi_diagram_find(
                  model, RANGES({"cut", 0, 0.9}),
                  &(ecoepi_diagram_options){sizeof(ecoepi_diagram_options), .period = -1}, &none,
                  &error),
              ECOEPI_BAD_ARGUMENT, "the period");
        ecoepi_model_free(model);
    }
}

/* The mean of x over the cycle is 2, so z has the mean 2 - 2 p on the unstable cycle that it makes.
 */
TEST(an_invader_makes_a_branch_of_cycles) {
    const ecoepi_diagram_summary *found =
        diagram_of("par "
                   "p=0.7\nq=(x-2)^2+(y-2)^2\nx'=(x-2)*(1-q)-(y-2)\ny'=(y-2)*(1-q)+(x-2)\nz'=z*(p*"
                   "x-2+z)\ninit x=2.5, y=2",
                   NULL, RANGES({"p", 0.7, 1.2}), 0);
    const ecoepi_branch *invaded = &found->branches[found->branch_count - 1];
    assert_true(invaded->kind == ECOEPI_BRANCH_CYCLES && found->warning_count == 0);
    assert_true(fmin(invaded->points[0].parameters[0],
                     invaded->points[invaded->count - 1].parameters[0]) == 0.7);
    for (const ecoepi_diagram_point *point = invaded->points;
         point < invaded->points + invaded->count; point++) {
        const double mean = 2 - 2 * point->parameters[0];
        assert_true(point->low[2] < mean + 1e-6 && mean < point->high[2] + 1e-6 &&
                    point->high[2] > 0);
        NEAR(hypot(point->multipliers[0].re, point->multipliers[0].im) / exp(2 * PI * mean), 1,
             1e-3);
    }
}

RUN_TESTS(T(the_doublings_of_maps), T(the_folds_and_tori_of_maps), T(seasons_and_pulses),
          T(curves_in_two_parameters), T(delays), T(a_lockdown_is_over),
          T(an_invader_makes_a_branch_of_cycles))
