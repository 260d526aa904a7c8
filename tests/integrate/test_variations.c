#include "integrate/variations.h"
#include "model/formula.h"
#include "support/solving.h"

enum { MOST_VARIED = 12 };

struct derivatives {
    double value, slopes[MOST_VARIED], jump_shift;
    bool exact;
};

/* Of a formula at t, by each of the values that `settings` names. */
static struct derivatives derive_on(ecoepi_backend backend, const char *text, const char *formula,
                                    const char *settings, double t, double jump) {
    ecoepi_model *model = model_of(text, NULL);
    OK(ecoepi_model_set_backend(model, backend, &error));
    size_t varied[MOST_VARIED];
    double values[MOST_VARIED];
    double units[MOST_VARIED];
    char name[64];
    char value[128];
    size_t count = 0;
    for (; next_setting(&settings, name, value); count++) {
        OK(model_find_value(model, name, &varied[count], &error));
        values[count] = number_of(value);
        units[count] = 1;
    }
    SCRATCH_ARENA(arena);
    struct graph graph;
    node_id node = NODE_ZERO;
    OK(parse_loose_formula(model->definition, formula, NAMES_OF_MODEL, &graph, &arena, &node,
                           &error));
    struct variations *variations = NULL;
    OK(variations_create(model,
                         &(struct variation_plan){varied, count, &graph, &node, 1, NULL, true},
                         &variations, &error));
    struct derivatives found = {0};
    for (size_t repeat = 0; repeat < 2; repeat++) {
        OK(variations_run(
            variations,
            &(struct variation_request){values, units, &t, 1, 1e-11, &found.value, found.slopes},
            &error));
    }
    const double *shift = variations_of_jump(variations, jump, 1e-6);
    found.jump_shift = shift ? shift[0] : NAN;
    found.exact = variations_were_exact(variations);
    variations_free(variations);
    ecoepi_model_free(model);
    return found;
}

static struct derivatives derive(const char *text, const char *formula, const char *settings,
                                 double t) {
    return derive_on(ECOEPI_BACKEND_AUTO, text, formula, settings, t, NAN);
}

TEST(logistic_growth_has_its_closed_form) {
    FOR_EACH_BACKEND(backend) {
        const struct derivatives d =
            derive_on(backend, "par r=1,K=1\nx'=r*x*(1-x/K)", "x", "r=0.7;K=50;x=2", 5, NAN);
        const double decay = exp(-0.7 * 5);
        const double x = 50 / (1 + 24 * decay);
        assert_true(d.exact);
        CLOSE(d.value, x, 1e-10);
        CLOSE(d.slopes[0], x * x / 50 * 24 * 5 * decay, 1e-9);
        CLOSE(d.slopes[1], x * x / 2500 * (1 - decay), 1e-9);
        CLOSE(d.slopes[2], x * x / 4 * decay, 1e-9);
    }
}

TEST(a_change_is_followed_where_the_state_rests) {
    const struct derivatives d = derive("par r=2\nx'=r*x*(1-x)", "x", "x=0", 10);
    CLOSE(d.slopes[0], exp(20), 1e-8);
}

TEST(the_day_of_a_lockdown_has_a_derivative) {
    static const char *const models[] = {
        "par a=1,b=-1,day=1\nx'=if(t<day)then(a)else(b)*x\ninit x=1",
        "par a=1,b=-1,day=1\nx'=(a+(b-a)*heav(t-day))*x\ninit x=1",
        "par a=1,b=-1,day=1\ns'=1\nx'=(a+(b-a)*heav(s-day))*x\ninit x=1",
        "par a=1,b=-1,day=1\nx'=a*x\ninit x=1\nglobal 1 t-day {a=b}"};
    for (size_t k = 0; k < COUNT_OF(models); k++) {
        const struct derivatives d =
            derive_on(ECOEPI_BACKEND_AUTO, models[k], "log(x)", "day=3;a=0.5;b=-0.2", 7, 3);
        assert_true(d.exact);
        CLOSE(d.slopes[0], 0.7, 1e-8);
        CLOSE(d.slopes[1], 3, 1e-8);
        CLOSE(d.slopes[2], 4, 1e-8);
        CLOSE(d.jump_shift, 1, 1e-12);
    }
}

/* Central differences of two lengths, extrapolated. */
static double slope_by_runs(const char *text, const char *settings, const char *moved, double t) {
    double slopes[2] = {0, 0};
    for (size_t k = 0; k < 4; k++) {
        ecoepi_model *model = model_of(text, NULL);
        char name[64];
        char value[128];
        size_t index = 0;
        for (const char *rest = settings; next_setting(&rest, name, value);) {
            OK(model_find_value(model, name, &index, &error));
            OK(model_set_value(model, index, number_of(value), &error));
        }
        OK(model_find_value(model, moved, &index, &error));
        const double step = (k % 2 ? 1 : -1) * (k < 2 ? 2e-4 : 1e-4) * model->values[index];
        OK(model_set_value(model, index, model->values[index] + step, &error));
        const struct ending end = try_model(model, t, WITH(.rtol = 1e-13));
        OK(end.status);
        slopes[k / 2] += end.state[0] / (2 * step);
        ecoepi_model_free(model);
    }
    return (4 * slopes[1] - slopes[0]) / 3;
}

TEST(derivatives_agree_with_differences_of_runs) {
    static const struct {
        const char *text, *settings;
        double t;
        bool exact;
    } cases[] = {
        {"par b=2,g=.5,N=763,I0=1\n!q=b/N\nI'=q*S*I-g*I\nS'=-q*S*I\ninit S=N-I0,I=I0",
         "b=1.7;g=0.4;N=700;I0=2", 9, true},
        {"par a=1,b=1,c=1,d=1,e=1,f=1,g=1,h=1,i=1\nx'=a*y-b*x+c*sin(d*t)\ny'=e-f*y*x^g+h/(i+y)",
         "a=1;b=2;c=0.5;d=3;e=1;f=2;g=1.5;h=1;i=2;x=1;y=2", 4, true},
        {"par r=1,top=2,q=.5\nx'=r*x*(1-x/5)\ninit x=1\nglobal 1 x-top {x=q*x}", "r=1;top=2;q=0.4",
         6, true},
        {"par T=1,p=.3\ny'=x-y\nx'=1-x\nkept=(1-p)*x\nglobal 0 mod(t,T) {x=x-kept;y=y+kept+x*t}",
         "T=1.1;p=0.3", 5, true},
        {"par T=1,d=.3,h=2\nx'=x*(1-x)-h*x*heav(d-mod(t,T))\ninit x=.5", "T=1.2;d=0.3;h=2", 5.5,
         true},
        {"par b=.5,c=.5,top=.1\nI'=b*(1-c*heav(R-top))*S*I-.1*I\nS'=-b*(1-c*heav(R-top))*S*I\n"
         "R'=.1*I\ninit S=1,I=.01",
         "b=0.5;c=0.6;top=0.08", 30, true},
        {"par a=1,m=2\nx'=min(a*x,m)-max(x-3,0)\ninit x=.5", "a=1.2;m=2", 5, true},
        {"par T=2,next=1,k=1\n!r=2*k\nx'=1-r*x\nglobal 1 t-next {next=next+T;k=k*x+1}",
         "T=1.5;next=0.7;k=0.5", 5, true},
        {"par c=5,w=.01\nx'=exp(-((t-c)/w)^2)-x/10", "c=5;w=0.01", 10, true},
        {"par k=.04,m=1e4\na'=-k*a+m*b*c\nb'=k*a-m*b*c-3e7*b^2\nc'=3e7*b^2\ninit a=1",
         "k=0.04;m=1e4", 400, true},
        {"par r=1,lag=1\nx'=r*x*(1-delay(x,lag))\nx(0)=.5\n@ delay=5", "r=1.2;lag=1.1", 8, false},
        {"par r=2\nx(t+1)=x*exp(r*(1-x))\ninit x=.1", "r=1.5;x=0.1", 6, false},
        {"par h=2,top=1\nx'=1-h*heav(x-top)", "top=1.5", 3, false},
        {"par r=1\nx'=r*x*(t-40)\ninit x=1", "r=1", 80.1, false}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_model *model = model_of(cases[k].text, NULL);
        const char *settings = cases[k].settings;
        const struct derivatives d =
            derive(cases[k].text, model->summary.variable_names[0], settings, cases[k].t);
        CHECK(d.exact == cases[k].exact, "case %zu took the wrong way", k);
        char name[64];
        char value[128];
        for (size_t j = 0; next_setting(&settings, name, value); j++) {
            const double want = slope_by_runs(cases[k].text, cases[k].settings, name, cases[k].t);
            CHECK(fabs(d.slopes[j] - want) <= (d.exact ? 2e-7 : 1e-5) * fabs(want),
                  "case %zu, by %s: %.10g for %.10g", k, name, d.slopes[j], want);
        }
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(logistic_growth_has_its_closed_form), T(a_change_is_followed_where_the_state_rests),
          T(the_day_of_a_lockdown_has_a_derivative), T(derivatives_agree_with_differences_of_runs))
