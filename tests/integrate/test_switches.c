/* Pulses, windows and thresholds. Expected values are closed forms unless a source is named. */
#include "support/solving.h"

/* exp(-x) I0(x), by the trapezoidal rule, which is exact to rounding on a periodic function. */
static double scaled_bessel(double x) {
    double sum = 0;
    for (int k = 0; k < 4000; k++) {
        sum += exp(x * (cos(2 * PI * k / 4000) - 1));
    }
    return sum / 4000;
}

TEST(a_periodic_pulse_of_any_sharpness) {
    ecoepi_model *model = model_of("par s=130\nn'=(5*exp(-s*cos(pi*t)^2)-0.2)*n\ninit n=10", NULL);
    double values[30];
    for (size_t k = 0; k < COUNT_OF(values); k++) {
        values[k] = k < 25 ? 10.0 * (double)(k + 1) : pow(5, (double)k - 21);
    }
    const ecoepi_members members = {sizeof members, (const char *[]){"s"}, 1, values,
                                    COUNT_OF(values)};
    ecoepi_ensemble *ensemble = NULL;
    OK(ecoepi_ensemble_solve(model, &members, 20, NULL, &ensemble, &error));
    for (size_t k = 0; k < COUNT_OF(values); k++) {
        CLOSE(ecoepi_ensemble_get(ensemble, k)->rows.states[0],
              10 * exp(20 * (5 * scaled_bessel(values[k] / 2) - 0.2)), 1e-7);
    }
    CLOSE(try_model(model, 20, NULL).state[0], 26.061384, 1e-7);
    ecoepi_ensemble_free(ensemble);
    ecoepi_model_free(model);
}

/* Each has the area `area` times w, for a centre m and a width w, in the time u. */
static const struct shape {
    const char *formula;
    double area;
    bool smooth;
} SHAPES[] = {{"heav(u-m)*heav(m+w-u)", 1},
              {"if((u>m)&(u<(m+w)))then(1)else(0)", 1},
              {"(abs(u-m)<w)", 2},
              {"heav(w^2-(u-m)^2)", 2},
              {"max(0,1-abs(u-m)/w)", 1},
              {"(flr((u-m)/w)==0)", 1},
              {"(sign(u-m)-sign(u-m-w))", 2},
              {"exp(-((u-m)/w)^2)", 1.7724538509055160, true},
              {"1/cosh((u-m)/w)^2", 2, true},
              {"(tanh(4*(u-m)/w)-tanh(4*(u-m-w)/w))", 2, true},
              {"(1/(1+exp(-9*(u-m)/w))-1/(1+exp(-9*(u-m-w)/w)))", 1, true},
              {"1/(1+((u-m)/w)^2)^8", 0.65807776580294009, true},
              {"(u-m)/w*exp(-max(u-m,0)/w)*heav(u-m)", 1, true}};

struct pulsed {
    char text[1024];
    double until, area;
    bool smooth;
};

/* x decays at the rate of two pulses, whose time is t, a clock, or a variable that only acts as
 * one. */
static struct pulsed draw_pulsed(void) {
    static const char *const clocks[] = {"u=t\nc'=0", "u=c\nc'=1",
                                         "u=c/2\nc'=2*z\nz'=z*(1-z)\ninit z=1"};
    struct pulsed pulsed = {.until = pow(10, uniform(0, 4))};
    char *at = pulsed.text + sprintf(pulsed.text, "par k=1\nx'=-k*x*(p0+p1)\ninit x=1000\n%s\n",
                                     clocks[below(3)]);
    for (int k = 0; k < 2; k++) {
        const struct shape shape = SHAPES[below(COUNT_OF(SHAPES))];
        const double width = pulsed.until * pow(10, uniform(-4, -2.1));
        const double area = uniform(0.01, 1);
        at += sprintf(at, "f%d(m,w)=%s\np%d=%.17g*f%d(%.17g,%.17g)\n", k, shape.formula, k,
                      area / (shape.area * width), k, pulsed.until * uniform(0.25, 0.75), width);
        pulsed.area += area;
        pulsed.smooth |= shape.smooth;
    }
    return pulsed;
}

TEST(random_pulses_and_windows_match_their_closed_forms) {
    for (int trial = 0; trial < 150; trial++) {
        const struct pulsed pulsed = draw_pulsed();
        ecoepi_model *model = model_of(pulsed.text, NULL);
        const double want = 1000 * exp(-pulsed.area);
        for (size_t k = 0; k < COUNT_OF(ADAPTIVE); k++) {
            const struct ending end = try_model(model, pulsed.until, WITH(.method = ADAPTIVE[k]));
            CHECK(end.status == ECOEPI_OK && fabs(end.state[0] / want - 1) < 1e-6,
                  "%s gives %.10g, not %.10g, at %.17g on\n%s%s", ecoepi_method_name(ADAPTIVE[k]),
                  end.state[0], want, pulsed.until, pulsed.text, end.status ? error.message : "");
        }
        const double strengths[] = {0.5, 1, 1.5, 2, 2.5};
        const ecoepi_members members = {sizeof members, (const char *[]){"k"}, 1, strengths,
                                        COUNT_OF(strengths)};
        ecoepi_ensemble *ensemble = NULL;
        OK(ecoepi_ensemble_solve(model, &members, pulsed.until, NULL, &ensemble, &error));
        for (size_t k = 0; k < COUNT_OF(strengths); k++) {
            CLOSE(ecoepi_ensemble_get(ensemble, k)->rows.states[0],
                  1000 * exp(-strengths[k] * pulsed.area), 1e-6);
        }
        assert_true(ecoepi_ensemble_get(ensemble, 1)->rows.states[0] ==
                    try_model(model, pulsed.until, NULL).state[0]);
        ecoepi_ensemble_free(ensemble);
        ecoepi_model_free(model);
    }
}

/* The dose is the integral of the rate, which a fixed step of any length gets right in a window. */
TEST(fixed_steps_see_windows_and_pulses) {
    for (int trial = 0; trial < 60; trial++) {
        const struct shape shape = SHAPES[below(COUNT_OF(SHAPES))];
        const double width = pow(10, uniform(-2, -1));
        char text[400];
        (void)sprintf(text, "par m=%.17g, w=%.17g\nx'=%s\nc'=1\nu=%s", uniform(25, 75), width,
                      shape.formula, trial % 2 ? "t" : "c");
        CLOSE(end_of(text, 100, WITH(.dt = 1)).state[0], shape.area * width,
              shape.smooth ? 1e-3 : 1e-9);
        if (!strstr(shape.formula, "max(0,1")) {
            CLOSE(end_of(text, 100, WITH(.dt = 1, .method = ECOEPI_METHOD_EULER)).state[0],
                  shape.area * width, shape.smooth ? 0.1 : 1e-9);
        }
    }
}

TEST(windows_in_the_state) {
    CLOSE(end_of("S'=-0.1*heav(a-100)*heav(107-a)*S\na'=1\ninit S=1000", 365, NULL).state[0],
          1000 * exp(-0.7), 1e-9);
    const char *wave = "y'=-z\nz'=y\ninit y=1\n";
    char text[200];
    (void)sprintf(text, "x'=heav(z-0.999999)\n%s", wave);
    CLOSE(end_of(text, 20 * PI, WITH(.rtol = 1e-13)).state[0], 20 * acos(0.999999), 1e-5);
    (void)sprintf(text, "x'=exp(-1e5*z^2)\n%s", wave);
    CLOSE(end_of(text, 20 * PI, NULL).state[0], 20 * PI * scaled_bessel(5e4), 1e-7);
    CLOSE(end_of("x'=(mod(c,7)<0.001)\nc'=1\ninit c=0.5", 700, NULL).state[0], 0.1, 1e-7);
    CLOSE(end_of("x'=flr(n)\nn'=n\ninit n=1", log(4), NULL).state[0], 3 * log(4) - log(6), 1e-9);
    CLOSE(end_of("x'=heav(c-1-heav(c-0.5))\nc'=1", 5, NULL).state[0], 3, 1e-12);
}

TEST(a_guard_keeps_a_root_defined) {
    CLOSE(end_of("x'=sqrt(max(y,0))\ny'=-1\ninit y=1", 3, NULL).state[0], 2.0 / 3, 1e-8);
    CLOSE(end_of("x'=if(y>0)then(sqrt(y))else(0)\ny'=1\ninit y=-1", 2, NULL).state[0], 2.0 / 3,
          1e-8);
    CLOSE(end_of("x'=sqrt(max(y,0))\ny'=-1\ninit y=1", 3, WITH(.dt = 0.003)).state[0], 2.0 / 3,
          1e-4);
    CLOSE(end_of("x'=max(c,0)\na'=-a\nb'=a-b\nc'=b-c\ninit a=1", 60, NULL).state[0], 1, 1e-8);
    CLOSE(end_of("x'=(i>0)\ni'=-i\ninit i=1", 2000, NULL).state[0], 2000, 1e-12);
}

static ecoepi_trajectory *run_of(const char *text, double until,
                                 const ecoepi_solve_options *options) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(model, until, options, &run, &error));
    ecoepi_model_free(model);
    return run;
}

TEST(a_threshold_harvest_slides) {
    /* The yield spells its threshold in another way. */
    const char *text = "n'=n*(1-n)-0.4*heav(n-0.5)\nyield'=0.4*((2*n)>1)\ninit n=0.9";
    const double reached = atan(0.4 / sqrt(0.15)) / sqrt(0.15);
    for (size_t k = 0; k < COUNT_OF(ADAPTIVE); k++) {
        ecoepi_trajectory *run = run_of(text, 20, WITH(.method = ADAPTIVE[k]));
        const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
        assert_true(summary->at_events.count == 1 && summary->slide_count == 1 &&
                    summary->events[0].kind == ECOEPI_EVENT_SLIDE_START);
        CLOSE(summary->at_events.times[0], reached, 1e-8);
        assert_true(summary->rows.states[2 * (summary->rows.count - 1)] == 0.5);
        CLOSE(summary->rows.states[2 * summary->rows.count - 1],
              0.4 * reached + 0.25 * (20 - reached), 1e-8);
        ecoepi_trajectory_free(run);
    }
    assert_true(end_of(text, 20, WITH(.dt = 0.1)).state[0] == 0.5);
}

/* Nothing moves during the slide, and the inflow exceeds the removal for 3% of each year. */
TEST(a_slide_ends_when_the_inflow_wins) {
    const char *const guards[] = {"if(x>0)then(1.995)else(0)", "1.995*heav(x)",
                                  "1.995*max(sign(x),0)"};
    for (size_t k = 0; k < COUNT_OF(guards); k++) {
        char text[200];
        (void)sprintf(text, "x'=1-cos(t)-%s\ninit x=0.1", guards[k]);
        ecoepi_trajectory *run = run_of(text, 100 * PI, NULL);
        const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
        assert_int_equal(summary->at_events.count, 101);
        for (size_t year = 0; year < 50; year++) {
            assert_int_equal(summary->events[1 + 2 * year].kind, ECOEPI_EVENT_SLIDE_END);
            NEAR(summary->at_events.times[1 + 2 * year], 2 * PI * (double)year + acos(-0.995),
                 1e-8);
        }
        for (size_t row = 0; row < summary->rows.count; row++) {
            assert_true(summary->rows.states[row] >= 0);
        }
        assert_true(summary->rows.states[summary->rows.count - 1] == 0);
        ecoepi_trajectory_free(run);
    }
}

TEST(doses_empty_a_class) {
    const struct ending end =
        end_of("dose=if(S>0)then(5000)else(0)\nS'=-0.3*S*I/1e6-dose+0.002*R\nI'=0.3*S*I/"
               "1e6-0.2*I\nR'=0.2*I-0.002*R+dose\ninit S=999990,I=10",
               730, NULL);
    assert_true(end.state[0] == 0 && end.state[1] > 0 && end.events == 1);
    CLOSE(end.state[2], 1e6, 1e-10);
}

TEST(curved_and_several_boundaries) {
    const struct ending circle =
        end_of("g=if((x^2+y^2)>1)then(-1)else(1)\nx'=g*x-y\ny'=g*y+x\ninit x=0.1", 50, NULL);
    NEAR(circle.state[0], cos(50), 1e-7);
    NEAR(hypot(circle.state[0], circle.state[1]), 1, 1e-12);
    const struct ending both =
        end_of("a'=1-3*(a>0)\nb'=2*(a>0)-(b>0)\nc'=(b>0)\ninit a=2, b=1", 20, NULL);
    assert_true(both.state[0] == 0 && both.state[1] == 0 && both.events == 2);
    CLOSE(both.state[2], 1 + 2 * (2 + 20) / 3.0, 1e-9);
    CLOSE(end_of("x'=5*(x<t)", 3, NULL).state[0], 3, 1e-10);
    CLOSE(end_of("x'=1-2*heav(x-1-heav(t-5))", 10, NULL).state[0], 2, 1e-12);
}

TEST(a_slide_in_a_stiff_model) {
    const struct ending end =
        end_of("x'=y-3*(x>1)\ny'=1e7*(2+sin(t)/2-y)\nz'=(x>1)\ninit x=1, y=2", 2 * PI, NULL);
    assert_true(end.state[0] == 1 && end.work.stiff_steps > 0);
    CLOSE(end.state[2], 4 * PI / 3, 1e-7);
}

TEST(switches_and_pulses_with_a_lag) {
    CLOSE(end_of("x'=(abs(delay(c,50)-3)<0.001)\nc'=1\nc(0)=t", 100, NULL).state[0], 0.002, 1e-8);
    CLOSE(end_of("x'=(abs(delay(c,50)+3)<0.001)\nc'=1\nc(0)=t", 100, NULL).state[0], 0.002, 1e-8);
    CLOSE(end_of("x'=delay(y,50)\ny'=0\ny(0)=heav(t+20)*heav(-19.99-t)", 100, NULL).state[0], 0.01,
          1e-8);
    CLOSE(end_of("x'=delay(y,50)\ny'=0\ny(0)=exp(-((t+20)/0.01)^2)\ninit x=1", 100, NULL).state[0],
          1 + 0.01 * sqrt(PI), 1e-8);
    CLOSE(end_of("x'=delay(y,500)\ny'=-2e4*(t-9)*exp(-1e4*(t-9)^2)\ny(0)=1", 1000, NULL).state[0],
          1000 + 0.01 * sqrt(PI), 1e-9);
    const struct ending relay = end_of("x'=-sign(delay(x,1))\nx(0)=1", 10.5, NULL);
    NEAR(relay.state[0], -0.5, 1e-9);
}

static int window(double t, const double *state, const double *parameters, double *rates,
                  void *user) {
    rates[0] = t >= 50 && t < 50.01;
    return 0;
}

TEST(a_callback_takes_stops_and_a_longest_step) {
    const ecoepi_callbacks callbacks = {sizeof callbacks, "x=1", .rates = window};
    ecoepi_model *model = NULL;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    const struct ending stopped =
        try_model(model, 100, WITH(.stops = (const double[]){50.01, 50}, .stop_count = 2));
    CLOSE(stopped.state[0], 1.01, 1e-12);
    assert_int_equal(stopped.work.rejected, 0);
    CLOSE(try_model(model, 100, WITH(.max_step = 0.01)).state[0], 1.01, 1e-7);
    assert_true(end_of("x'=-x\ninit x=1", 1, WITH(.max_step = 0.001)).work.steps >= 1000);
    FAILS(try_model(model, 1, WITH(.max_step = -1)).status, ECOEPI_BAD_ARGUMENT, "longest step");
    ecoepi_model_free(model);
}

TEST(backward_runs) {
    const struct ending end =
        end_of("x'=t*x+heav(-1-t)*0\ny'=heav(-1-t)\ninit x=1\naux s=t", -2, NULL);
    assert_true(end.t == -2);
    CLOSE(end.state[0], exp(2), 1e-9);
    CLOSE(end.state[1], -1, 1e-12);
    const ecoepi_watch watch = {ECOEPI_EVENT_RISING, "x-0.25+0*t", true};
    CLOSE(
        end_of("x'=x*(1-x)\ninit x=0.5\n@ t0=3", -10, WITH(.watches = &watch, .watch_count = 1)).t,
        3 - log(3), 1e-9);
    ecoepi_trajectory *run =
        run_of("x'=1\naux s=t", -3, WITH(.times = (const double[]){-1, -2}, .time_count = 2));
    const ecoepi_rows *rows = &ecoepi_trajectory_get_summary(run)->rows;
    assert_true(rows->count == 3 && rows->times[1] == -2 && rows->auxiliaries[1] == -2);
    ecoepi_trajectory_free(run);
    FAILS(try_text("x'=-x^2\ninit x=1", -2, NULL).status, ECOEPI_NOT_FINITE, "t = -1,");
    FAILS(try_text("x'=-delay(x,1)", -2, NULL).status, ECOEPI_UNSUPPORTED, "delays");
    FAILS(try_text("x'=1\nglobal 1 x {x=1}", -2, NULL).status, ECOEPI_UNSUPPORTED, "events");

    ecoepi_model *model = model_of("par r=1\nx'=r*x\ninit x=1\n@ dt=-0.1, total=4", NULL);
    ecoepi_solver *solver = NULL;
    double state = 0;
    assert_true(ecoepi_model_get_summary(model)->duration == -4);
    OK(ecoepi_solver_create(model, WITH(.backward = true), &solver, &error));
    OK(ecoepi_solver_advance(solver, -1, &error));
    OK(ecoepi_solver_set(solver, "r", 2, &error));
    OK(ecoepi_solver_advance(solver, -2, &error));
    const ecoepi_solver_summary *now = ecoepi_solver_get_summary(solver);
    OK(ecoepi_solver_interpolate(solver, now->previous_time, &state, &error));
    CLOSE(state, exp(1 + 2 * now->previous_time), 1e-9);
    assert_true(now->time == -2 && ecoepi_model_get_summary(now->model)->parameters[0] == 2);
    FAILS(ecoepi_solver_advance(solver, 0, &error), ECOEPI_BAD_ARGUMENT, "goes backward");
    ecoepi_solver_free(solver);
    ecoepi_model_free(model);
}

RUN_TESTS(T(a_periodic_pulse_of_any_sharpness),
          T(random_pulses_and_windows_match_their_closed_forms),
          T(fixed_steps_see_windows_and_pulses), T(windows_in_the_state),
          T(a_guard_keeps_a_root_defined), T(a_threshold_harvest_slides),
          T(a_slide_ends_when_the_inflow_wins), T(doses_empty_a_class),
          T(curved_and_several_boundaries), T(a_slide_in_a_stiff_model),
          T(switches_and_pulses_with_a_lag), T(a_callback_takes_stops_and_a_longest_step),
          T(backward_runs))
