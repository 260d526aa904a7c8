#include "core/text.h"
#include "integrate/solver.h"
#include "support/solving.h"

static struct ending stop_at(const char *text, ecoepi_event_kind kind, const char *what) {
    const ecoepi_watch watch = {kind, what, true};
    return end_of(text, 100, WITH(.watches = &watch, .watch_count = 1));
}

TEST(thresholds_and_extrema) {
    const char *wave = "x'=y\ny'=-x\ninit y=1";
    NEAR(stop_at(wave, ECOEPI_EVENT_RISING, "x-0.5").t, PI / 6, 1e-9);
    NEAR(stop_at(wave, ECOEPI_EVENT_FALLING, "x-0.5").t, 5 * PI / 6, 1e-9);
    NEAR(stop_at(wave, ECOEPI_EVENT_MINIMUM, "x").t, 3 * PI / 2, 1e-9);
    NEAR(stop_at(wave, ECOEPI_EVENT_RISING, "x-0.999999").t, asin(0.999999), 1e-6);
    NEAR(stop_at(wave, ECOEPI_EVENT_FALLING, "x-0.999999").t, PI - asin(0.999999), 1e-6);
    NEAR(stop_at("S'=-S*I\nI'=S*I-I/4\ninit S=1, I=1e-6", ECOEPI_EVENT_MAXIMUM, "I").state[0], 0.25,
         1e-9);
    assert_true(stop_at("x'=x*(1-x)\ninit x=0.5", ECOEPI_EVENT_MAXIMUM, "x").t == 100);
    const ecoepi_watch unknown = {ECOEPI_EVENT_RISING, "z-1", false};
    FAILS(try_text(wave, 1, WITH(.watches = &unknown, .watch_count = 1)).status,
          ECOEPI_UNKNOWN_NAME, "z");
}

TEST(extrema_of_formulas) {
    const char *wave = "x'=y\ny'=-x\ninit y=1\naux both=x+y";
    NEAR(stop_at(wave, ECOEPI_EVENT_MAXIMUM, "x+y").t, PI / 4, 1e-9);
    NEAR(stop_at(wave, ECOEPI_EVENT_MINIMUM, "both").t, 5 * PI / 4, 1e-9);
    NEAR(stop_at(wave, ECOEPI_EVENT_MAXIMUM, "x*exp(-t/2)").t, atan(2), 1e-9);
    assert_true(stop_at(wave, ECOEPI_EVENT_MAXIMUM, "x^2+y^2").t == 100);

    /* The infected peak where S = 1/R0, also far below the switch to logarithms. */
    const char *seir = "S'=-4*S*I\nE'=4*S*I-E\nI'=E-I\nR'=I\ninit S=1, I=1e-20";
    NEAR(stop_at(seir, ECOEPI_EVENT_MAXIMUM, "I+E").state[0], 0.25, 1e-9);
    assert_true(stop_at(seir, ECOEPI_EVENT_MINIMUM, "S+E+I+R").t == 100);

    /* The steps of a state at rest resolve nothing. */
    const char *rest = "x'=0\ninit x=1";
    NEAR(stop_at(rest, ECOEPI_EVENT_MAXIMUM, "x/(1+1e4*(t-61)^2)").t, 61, 1e-9);
    const ecoepi_watch crests = {ECOEPI_EVENT_MAXIMUM, "x*sin(2*pi*t)", false};
    assert_int_equal(end_of(rest, 500, WITH(.watches = &crests, .watch_count = 1)).events, 500);

    const ecoepi_watch first = {ECOEPI_EVENT_MAXIMUM, "x+y", true};
    NEAR(end_of(wave, -10, WITH(.watches = &first, .watch_count = 1)).t, -7 * PI / 4, 1e-9);
    const ecoepi_watch constant = {ECOEPI_EVENT_MAXIMUM, "2*pi", false};
    FAILS(try_text(wave, 1, WITH(.watches = &constant, .watch_count = 1)).status,
          ECOEPI_UNKNOWN_NAME, "no extremum");
}

TEST(resets) {
    struct ending end = end_of("x'=x\ninit x=1\nglobal 1 x-2 {x=1}", 10, NULL);
    assert_int_equal(end.events, 14);
    CLOSE(end.state[0], exp(10 - 14 * log(2)), 1e-8);

    /* Assignments run in sequence, and may set parameters. */
    end = end_of("par r=0\nx'=r\ny'=0\ninit x=1, y=2\nglobal 1 t-0.5 {x=y;y=x+1;r=y}", 1.5, NULL);
    assert_true(end.state[1] == 3);
    CLOSE(end.state[0], 5, 1e-12);
    assert_true(end_of("x'=0\nglobal 0 t {x=7}", 1, NULL).state[0] == 7);

    /* A ball keeps half its speed: it lands at t = 2, 4, 5, 5.5. */
    end = end_of("h'=v\nv'=-1\ninit h=2\nglobal -1 h {v=-v/2}", 5.25, NULL);
    assert_int_equal(end.events, 3);
    CLOSE(end.state[0], 0.03125, 1e-9);
    FAILS(try_text("x'=1\nglobal 1 x-1 {x=1/(x-x)}", 2, NULL).status, ECOEPI_NOT_FINITE,
          "sets 'x'");
}

TEST(no_pulse_is_missed) {
    const char *const clocks[] = {"1 sin(2*pi*t)", "-1 mod(t,1)-0.5", "0 mod(t+1,1)+(t<0.5)",
                                  "1 t-next"};
    for (size_t k = 0; k < 2 * COUNT_OF(clocks); k++) {
        char text[200];
        (void)snprintf(text, sizeof text, "par next=1\nn'=0\nglobal %s {n=n+1;next=next+1}",
                       clocks[k / 2]);
        const double count = end_of(text, 200.25, WITH(.dt = k % 2 ? 0.25 : 0)).state[0];
        CHECK(count == 200, "%s fired %g times", clocks[k / 2], count);
    }
}

TEST(steps_land_on_switching_times) {
    CLOSE(end_of("x'=heav(t-500)*heav(500.001-t)", 1000, NULL).state[0], 0.001, 1e-8);
    const struct ending seasons = end_of("x'=-x*(mod(t,1)<0.01)\ninit x=1", 100, NULL);
    CLOSE(seasons.state[0], exp(-1), 1e-9);
    assert_true(seasons.work.rejected < 10);
    CLOSE(end_of("x'=abs(t-1)", 3, NULL).state[0], 2.5, 1e-13);
    CLOSE(end_of("x'=max(0,sin(t))", 20 * PI, NULL).state[0], 20, 1e-9);
    CLOSE(end_of("x'=exp(-((t-613)/0.1)^2)\ninit x=1", 1000, NULL).state[0], 1 + 0.1 * sqrt(PI),
          1e-8);
    CLOSE(end_of("x'=heav(t-0.33)", 1, WITH(.dt = 0.1)).state[0], 0.67, 1e-13);
}

TEST(a_jump_that_depends_on_the_state) {
    CLOSE(end_of("x'=1+2*heav(x-1)", 2, NULL).state[0], 4, 1e-8);
}

TEST(the_threshold_of_extinction_is_off_by_default) {
    const char *dip = "x'=x*(t-10)\ny'=1\ninit x=1";
    CLOSE(end_of(dip, 20, NULL).state[0], 1, 1e-8);
    const struct ending end = end_of(dip, 20, WITH(.extinct_below = 1e-9));
    assert_true(end.state[0] == 0 && end.events == 1);
    CLOSE(end.state[1], 20, 1e-10);
}

/* As in XPPAUT 6.11b. */
TEST(an_event_keeps_fixed_quantities_and_parameters_until_it_ends) {
    const struct ending end = end_of("par p=0.5\ns'=0\nr'=0\nq'=0\nz'=0\ninit s=1\nmoved=p*s\n"
                                     "global 1 t-1 {s=s-moved; r=r+moved; q=s; p=9; z=p}",
                                     2, NULL);
    for (size_t i = 0; i < 4; i++) {
        NEAR(end.state[i], 0.5, 0);
    }
}

TEST(a_thousand_events_cost_a_few_steps_each) {
    const struct ending end =
        end_of("x'=-x\ninit x=1\nglobal 1 t-[1..1000]/1000 {x=x*1.001}", 2, NULL);
    CLOSE(end.state[0], exp(-2) * pow(1.001, 1000), 1e-9);
    assert_true(end.events == 1000 && end.work.steps < 3000);
}

/* So many conditions are bounded again after each find, which must lose no kind of event. */
TEST(many_events_of_every_kind_each_have_their_own_reset) {
    char text[2048] = "x'=1\ny'=0\nu'=cos(t)\n";
    for (int k = 1; k <= 30; k++) {
        (void)sprintf(text + strlen(text), "global 1 %c-%g {y=y+%d}\n", k % 3 ? 'x' : 't',
                      k % 2 ? k / 10.0 : 3.05 - k / 10.0, k);
    }
    const ecoepi_watch peak = {ECOEPI_EVENT_MAXIMUM, "u", false};
    const struct ending end =
        end_of(text, 4, WITH(.watches = (ecoepi_watch[]){peak, peak, peak}, .watch_count = 3));
    assert_true(end.state[1] == 465 && end.events == 33);
}

/* Runs a line for each of `count` events, in which `$` is the event's number. They are listed out
 * of the order of their times. Returns the visits to conditions, switches and parameters. */
static size_t work_of(const char *head, const char *line, size_t count, size_t calls, double *x) {
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    text_printf(&text, "%s\n", head);
    for (size_t k = 0; k < count; k++) {
        for (const char *c = line; *c; c++) {
            if (*c == '$') {
                text_printf(&text, "%zu", k * 7 % count + 1);
            } else {
                text_printf(&text, "%c", *c);
            }
        }
    }
    ecoepi_model *model = model_of(text.items, NULL);
    ecoepi_solver *solver = NULL;
    OK(ecoepi_solver_create(model, NULL, &solver, &error));
    for (size_t call = 1; call <= calls; call++) {
        OK(ecoepi_solver_advance(solver, ((double)count + 0.5) * (double)call / (double)calls,
                                 &error));
    }
    assert_null(solver->summary.warning);
    *x = solver->summary.state[0];
    const size_t work = solver->triggers.visits + solver->schedule.clock.visits;
    ecoepi_solver_free(solver);
    ecoepi_model_free(model);
    return work;
}

TEST(work_grows_in_step_with_timed_events) {
    static const struct {
        const char *head, *line;
        double square, linear; /* x ends at square * count^2 + linear * count */
    } cases[] = {
        {"x'=0", "global 1 t-$ {x=x+1}\n", 0, 1},
        {"x'=0", "par T$=$\nglobal 1 t-T$ {x=x+T$}\n", 0.5, 0.5},
        {"par r=0\nx'=r", "par T$=$\nglobal -1 T$-t {r=r+1}\n", 0.5, 0},
        {"par r=0\n!s=2*r\nx'=s*(x>-1)", "par T$=$\nglobal 1 t-T$ {r=r*0.5+$-0.5*($-1)}\n", 1, 0},
        {"x'=0", "par T$=$\nq$=x+T$\nglobal 0 t-T$ {T$=T$+1e6;x=q$}\n", 0.5, 0.5}};
    for (size_t c = 0; c < 2 * COUNT_OF(cases); c++) {
        size_t work[2];
        for (size_t k = 0; k < 2; k++) {
            const size_t count = k ? 800 : 100;
            double x = 0;
            work[k] = work_of(cases[c / 2].head, cases[c / 2].line, count, c % 2 ? count : 1, &x);
            CLOSE(x, (cases[c / 2].square * (double)count + cases[c / 2].linear) * (double)count,
                  1e-11);
        }
        CHECK(work[1] < 12 * work[0], "case %zu: %zu visits for 100 events, %zu for 800", c,
              work[0], work[1]);
    }
}

/* With so many timed events, they sleep between their times. */
TEST(a_sleeping_event_misses_nothing) {
    static const struct {
        const char *lines;
        double x;
    } cases[] = {{"global 1 sin(2*pi*t) {x=x+1}", 20},
                 {"global 0 mod(t+1,2) {x=x+1}", 10},
                 {"global -1 max(0,5-t) {x=t}", 5},
                 {"global 1 1e-6-(t-7)^2 {x=t}", 6.999},
                 {"par T=100\nglobal 1 t-T {x=t}\nglobal 1 t-3 {T=11}", 11},
                 {"par T=5\n!U=2*T\nglobal 1 t-U {x=t}\nglobal 1 t-3 {T=8}", 16},
                 {"global 1 t-4 {x=x+1}\nglobal 1 2*t-8 {x=3*x}\nglobal -1 4-t {x=x+2}", 5}};
    for (size_t c = 0; c < 2 * COUNT_OF(cases); c++) {
        char text[300];
        (void)snprintf(text, sizeof text, "x'=0\ny'=0\nglobal 1 t-[1..9]*2.1 {y=y+1}\n%s",
                       cases[c / 2].lines);
        const struct ending end = end_of(text, 20.25, WITH(.dt = c % 2 ? 0.25 : 0));
        CHECK(fabs(end.state[0] - cases[c / 2].x) < 1e-9 && end.state[1] == 9, "%s gave %.12g",
              cases[c / 2].lines, end.state[0]);
    }
}

RUN_TESTS(T(work_grows_in_step_with_timed_events), T(a_sleeping_event_misses_nothing),
          T(thresholds_and_extrema), T(extrema_of_formulas), T(resets), T(no_pulse_is_missed),
          T(steps_land_on_switching_times), T(a_jump_that_depends_on_the_state),
          T(the_threshold_of_extinction_is_off_by_default),
          T(an_event_keeps_fixed_quantities_and_parameters_until_it_ends),
          T(a_thousand_events_cost_a_few_steps_each),
          T(many_events_of_every_kind_each_have_their_own_reset))
