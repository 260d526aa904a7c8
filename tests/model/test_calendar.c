#include "support/support.h"

#include "model/calendar.h"
#include "model/timers.h"

TEST(the_rhythm_follows_from_the_text) {
    static const struct {
        const char *text;
        enum rhythm rhythm;
        double period, from;
    } cases[] = {{"x'=-x", AUTONOMOUS, 0, -INFINITY},
                 {"par a=0\nx'=(1+a*cos(t))*x", AUTONOMOUS, 0, -INFINITY},
                 {"par on=0\nx'=if(on)then(t)else(x)", AUTONOMOUS, 0, -INFINITY},
                 {"x'=cos(2*pi*(t-30)/365)-x", PERIODIC, 365, -INFINITY},
                 {"x'=sin(x-3*t)", PERIODIC, 2 * PI / 3, -INFINITY},
                 {"x'=tan(-t/2)", PERIODIC, 2 * PI, -INFINITY},
                 {"x'=(mod(t,7)<5)+(mod(t,30)<1)", PERIODIC, 210, -INFINITY},
                 {"x'=heav(t/0.3-flr(t/0.3)-0.5)", PERIODIC, 0.3, -INFINITY},
                 {"x'=sin(t+sin(t/2))", PERIODIC, 4 * PI, -INFINITY},
                 {"x'=-x\nglobal 1 mod(t,365)-200 {x=1}", PERIODIC, 365, -INFINITY},
                 {"x'=-delay(x,2+sin(t))", PERIODIC, 2 * PI, -INFINITY},
                 {"x'=exp(-9*cos(pi*t)^2)", PERIODIC, 1, -INFINITY},
                 {"x'=abs(2*sin(t))+sin(t)*cos(t)", PERIODIC, PI, -INFINITY},
                 {"x'=(sin(t)-cos(t))^4", PERIODIC, PI, -INFINITY},
                 {"x'=(1+sin(t))^2+sin(t)^3", PERIODIC, 2 * PI, -INFINITY},
                 {"x'=2\nglobal 1 x-7 {x=1}", PERIODIC, 3, 0.5},
                 {"par due=3\nx'=-x\nglobal -1 due-t {due=due+5}", PERIODIC, 5, -INFINITY},
                 {"par due=3\nx'=-x\nglobal 1 t-due {due=2*due}", IRREGULAR, 0, -INFINITY},
                 {"x'=-x\nglobal 1 mod(t,2)-1 {x=heav(t-9)}", PERIODIC, 2, 9},
                 {"x(t+1)=x*cos(2*pi*t/1.5)", PERIODIC, 3, -INFINITY},
                 {"x'=-x\nglobal 0 sin(pi*t/3) {x=1}", PERIODIC, 3, -INFINITY},
                 {"x'=1\nglobal 1 x/4-1 {x=x*0}", PERIODIC, 4, -INFINITY},
                 {"par n=1\nx'=-x\nglobal 1 t/3-n {n=n+1}", PERIODIC, 3, -INFINITY},
                 {"x'=sin(t)+sin(pi*t)", QUASI_PERIODIC, 2 * PI, -INFINITY},
                 {"x'=x*heav(t-40)*heav(100-t)", AUTONOMOUS, 0, 100},
                 {"x'=if(t>50)then(cos(t))else(t)", PERIODIC, 2 * PI, 50},
                 {"x'=min(1,t/14)", AUTONOMOUS, 0, 14},
                 {"x'=-x\nglobal 1 t-900 {x=1}", AUTONOMOUS, 0, 900},
                 {"x'=exp(-(t-500)^2)*cos(t)", AUTONOMOUS, 0, 500 + 8.3113},
                 {"x'=0.001*t-x", IRREGULAR, 0, -INFINITY},
                 {"x'=sin(t^2)", IRREGULAR, 0, -INFINITY},
                 {"x'=sin(t*x)", IRREGULAR, 0, -INFINITY},
                 {"par a=0\nx'=a*sin(t)\nglobal 1 x-1 {a=1}", PERIODIC, 2 * PI, -INFINITY}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        SCRATCH_ARENA(arena);
        ecoepi_model *model = model_of(cases[k].text, NULL);
        const struct calendar got = read_calendar(model, &arena);
        CHECK(got.rhythm == cases[k].rhythm &&
                  fabs(got.period - cases[k].period) <= 1e-12 * cases[k].period &&
                  (got.from == cases[k].from || fabs(got.from - cases[k].from) < 1e-3),
              "%s: rhythm %d, period %g, from %g", cases[k].text, got.rhythm, got.period, got.from);
        ecoepi_model_free(model);
    }
}

/* The rate of x at x = 1 and t = 0.25 in the model that is left, and whether that depends on t. */
static void check_era(const char *text, enum era era, double rate, bool has_time) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_model *lasting = NULL;
    double got = 0;
    OK(model_in_era(model, era, 0, 0, &lasting, &error));
    OK(ecoepi_model_rates(lasting, 0.25, (const double[]){1}, &got, &error));
    CHECK(fabs(got - rate) < 1e-12 && lasting->summary.depends_on_time == has_time &&
              lasting->summary.event_count == 0,
          "%s: %g", text, got);
    ecoepi_model_free(lasting);
    ecoepi_model_free(model);
}

TEST(what_passes_is_left_out_and_seasons_stay) {
    const char *ramp = "par cap=3\nx'=x*min(1+t/14,cap)+5*exp(-t)\nglobal 1 t-4 {x=0}";
    const char *both = "x'=x*(2+sin(2*pi*t))*(1-heav(t-40)/2)+(t-flr(t))";
    check_era("x'=(1+t/10)*x*sin(2*pi*t)+t*cos(8*pi*t)", ERA_START, 1, true);
    check_era("x'=(2+t)*cos(8*pi*t)*exp(-t)*x", ERA_START, 2, true);
    check_era(ramp, ERA_START, 6, false);
    check_era(ramp, ERA_END, 3, false);
    check_era(both, ERA_START, 3.25, true);
    check_era(both, ERA_END, 1.75, true);
    check_era("par a=0, b=2\nx'=b*x+b*a*cos(t)", ERA_END, 2, false);
    check_era("x'=if(t<5)then(sin(2*pi*t))else(7*x)", ERA_START, 1, true);
    check_era("x'=if(t<5)then(sin(2*pi*t))else(7*x)", ERA_END, 7, false);
    ecoepi_model *model = model_of("par a=0, b=2\nx'=b*x+b*a*cos(t)", NULL);
    ecoepi_model *lasting = NULL;
    double period = NAN;
    OK(model_in_era(model, ERA_END, 0, 0, &lasting, &error));
    OK(ecoepi_model_set(lasting, "b", 1, &error));
    FAILS(ecoepi_model_set(lasting, "a", 1, &error), ECOEPI_UNSUPPORTED, "changes with time");
    OK(ecoepi_model_period(model, &period, &error));
    assert_true(period == 0);
    OK(ecoepi_model_set(model, "a", 1, &error));
    OK(ecoepi_model_period(model, &period, &error));
    CLOSE(period, 2 * PI, 1e-15);
    ecoepi_model_free(lasting);
    ecoepi_model_free(model);
}

TEST(what_nothing_reads_is_carried_along) {
    SCRATCH_ARENA(arena);
    ecoepi_model *model = model_of("x'=-delay(x,lag)\nlag'=0\nstock'=1\nC'=x\ndoses'=0\ntau'="
                                   "1\nglobal 1 tau-2 {x=stock;doses=doses+1;tau=0}",
                                   NULL);
    bool is_carried[6];
    find_carried(model, NULL, is_carried, &arena);
    assert_memory_equal(is_carried, ((bool[]){false, false, false, true, true, true}),
                        sizeof is_carried);
    ecoepi_model_free(model);
}

RUN_TESTS(T(the_rhythm_follows_from_the_text), T(what_passes_is_left_out_and_seasons_stay),
          T(what_nothing_reads_is_carried_along))
