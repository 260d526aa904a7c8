#include "support/support.h"

#include "model/calendar.h"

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

RUN_TESTS(T(the_rhythm_follows_from_the_text))
