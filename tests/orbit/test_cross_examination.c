/* On random seasonal, pulsed, discrete and delayed models, each verdict must agree with a much
 * longer plain run, and R0 with the growth from a tiny start. */
#include "support/solving.h"

enum { KINDS = 4, TRIALS = 20 };

static char text[512];

#define HOLDS(truth) CHECK(truth, "%s fails for\n%s", #truth, text)

/* Each has a resident x and an invader y. */
static void write_model(size_t kind) {
    const double b = exp(uniform(-0.3, 3));
    const double a = uniform(0.1, 0.9);
    const double g = uniform(0.5, 3);
    const double length = uniform(0.5, 6);
    const char *const forms[KINDS] = {
        "x'=0.3*(1-x)-b*(1+a*cos(2*pi*t/L))*x*y\ny'=b*(1+a*cos(2*pi*t/L))*x*y-g*y\ninit x=1, "
        "y=0.01",
        "x'=0.3*(1-x)-b*x*y\ny'=b*x*y-g*y\nglobal 1 mod(t,L)-L/3 {x=(1-a)*x;y=0.9*y}\ninit x=1, "
        "y=0.01",
        "x(t+1)=x*exp(0.6*g*(1-x)-y)\ny(t+1)=sqrt(b)*x*(1-exp(-y))+a/4*y\ninit x=0.9, y=0.01",
        "x'=1-x\ny'=b*x*delay(y,L)*exp(-delay(y,L))-g*y\nx(0)=1\ny(0)=0.01"};
    (void)snprintf(text, sizeof text, "par b=%.3f, a=%.3f, g=%.3f, L=%.3f\n%s", b, a, g, length,
                   forms[kind]);
}

static struct ending run_to_time(const ecoepi_model *model, double until) {
    const struct ending end = try_model(model, until, WITH(.every = until));
    HOLDS(end.status == ECOEPI_OK);
    return end;
}

static void examine_verdict(ecoepi_model *model, const ecoepi_attractor_summary *verdict) {
    const double late = ceil(3 * verdict->time);
    const struct ending end = run_to_time(model, late);
    const struct ending later =
        run_to_time(model, late + (isnan(verdict->period) ? 1 : verdict->period));
    for (size_t i = 0; i < 2; i++) {
        const double slack = 0.02 * (verdict->high[i] - verdict->low[i]) + 1e-6;
        HOLDS(end.state[i] > verdict->low[i] - slack && end.state[i] < verdict->high[i] + slack);
        HOLDS(verdict->survivors[i] || end.state[i] < 1e-9);
        HOLDS(verdict->kind > ECOEPI_ATTRACTOR_CYCLE || fabs(later.state[i] - end.state[i]) < 1e-4);
    }
    if (verdict->kind != ECOEPI_ATTRACTOR_TORUS) {
        HOLDS((verdict->exponents[0] > 1e-9) == (verdict->kind == ECOEPI_ATTRACTOR_CHAOS));
    }
    OK(ecoepi_model_set_initial(model, "y", 0.01 * (1 + 1e-8), &error));
    const struct ending twin = run_to_time(model, late);
    HOLDS((fabs(twin.log10[1] - end.log10[1]) > 1e-4) == (verdict->kind == ECOEPI_ATTRACTOR_CHAOS));
}

TEST(verdicts_agree_with_longer_runs) {
    size_t seen[ECOEPI_ATTRACTOR_UNBOUNDED + 1] = {0};
    const ecoepi_attractor_options options = {sizeof options, .budget = 40000};
    for (size_t trial = 0; trial < (size_t)KINDS * TRIALS; trial++) {
        write_model(trial % KINDS);
        ecoepi_model *model = model_of(text, NULL);
        ecoepi_attractor *attractor = NULL;
        OK(ecoepi_attractor_find(model, &options, &attractor, &error));
        const ecoepi_attractor_summary *verdict = ecoepi_attractor_get_summary(attractor);
        seen[verdict->kind]++;
        if (verdict->kind != ECOEPI_ATTRACTOR_UNDECIDED) {
            examine_verdict(model, verdict);
        }
        ecoepi_attractor_free(attractor);
        ecoepi_model_free(model);
    }
    CHECK(seen[0] <= 8 && seen[1] >= 10 && seen[2] >= 10 && seen[3] + seen[4] >= 3 && seen[5] == 0,
          "%zu undecided, %zu at rest, %zu cycles, %zu tori, %zu chaotic", seen[0], seen[1],
          seen[2], seen[3], seen[4]);
}

TEST(r0_agrees_with_growth_from_a_tiny_start) {
    size_t spreading = 0;
    for (size_t trial = 0; trial < (size_t)KINDS * TRIALS; trial++) {
        write_model(trial % KINDS);
        ecoepi_model *model = model_of(text, NULL);
        const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
        ecoepi_r0 *r0 = NULL;
        OK(ecoepi_r0_find(
            model, (const char *[]){"y"}, 1,
            &(ecoepi_r0_options){sizeof(ecoepi_r0_options), .skip_elasticities = true}, &r0,
            &error));
        const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
        HOLDS(summary->count > 0);
        const ecoepi_disease_free *free = &summary->states[summary->count - 1];
        const double span =
            about->is_map ? 4 : about->parameters[3] * (about->delay_count ? 40 : 1);
        OK(ecoepi_model_set_initial(model, "x", free->state[0], &error));
        OK(ecoepi_model_set_initial(model, "y", about->is_map ? 1e-9 : 1e-200, &error));
        const double rate =
            (run_to_time(model, 2 * span).log10[1] - run_to_time(model, span).log10[1]) * log(10) /
            span;
        HOLDS(fabs(rate - free->growth) < 2e-3);
        HOLDS((free->r0 > 1) == (rate > 0));
        spreading += rate > 0;
        ecoepi_r0_free(r0);
        ecoepi_model_free(model);
    }
    CHECK(spreading >= 20 && spreading <= 70, "%zu", spreading);
}

RUN_TESTS(T(verdicts_agree_with_longer_runs), T(r0_agrees_with_growth_from_a_tiny_start))
