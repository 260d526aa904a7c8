/* R0 however the model is written: its split, its disease-free state, its formula and its doubts.
 */
#include "support/support.h"

#include <glob.h>

#define FAULT(name) "tests/data/thresholds/" name ".ode"

static ecoepi_r0 *r0;

/* At the last disease-free state. `names` is like "E,I", and empty for the model's own. */
static size_t analyse(const char *source, const char *settings, const char *names,
                      const char *const *overrides) {
    char list[64];
    const char *infected[8];
    size_t count = 0;
    (void)snprintf(list, sizeof list, "%s", names);
    for (char *name = strtok(list, ","); name; name = strtok(NULL, ",")) {
        infected[count++] = name;
    }
    ecoepi_model *model = model_of(source, NULL);
    OK(settings ? ecoepi_model_assign(model, settings, &error) : ECOEPI_OK);
    ecoepi_r0_free(r0);
    OK(ecoepi_r0_find(model, infected, count,
                      &(ecoepi_r0_options){sizeof(ecoepi_r0_options), overrides, true}, &r0,
                      &error));
    ecoepi_model_free(model);
    CHECK(ecoepi_r0_get_summary(r0)->count > 0, "%s has no disease-free state", source);
    return ecoepi_r0_get_summary(r0)->count - 1;
}

static double number(const char *source, const char *settings, const char *names) {
    const size_t last = analyse(source, settings, names, NULL);
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    CHECK(!summary->doubts[last] && summary->states[last].sound && summary->states[last].agrees,
          "%s: %s", source, summary->doubts[last]);
    return summary->states[last].r0;
}

static const char *doubt(const char *source, const char *names, const char *const *overrides) {
    const size_t last = analyse(source, NULL, names, overrides);
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    CHECK(isnan(summary->states[last].r0) && summary->doubts[last] && !summary->formulas[last],
          "%s", source);
    return summary->doubts[last];
}

static const char *formula(const char *source, const char *names) {
    const size_t last = analyse(source, NULL, names, NULL);
    return ecoepi_r0_get_summary(r0)->formulas[last];
}

TEST(textbook_models) {
    CLOSE(number(FAULT("leaky-vaccine"), "eps=0.05, S=99, V=900", "I"), 5 * 144.0 / 999, 1e-13);
    CLOSE(number(FAULT("guarded"), NULL, "I"), 5 / 0.3, 1e-13);
    CLOSE(number(FAULT("virus"), "k=2.4e-9", "Y,V"), 7.2 / 23.0024, 1e-13);
    CLOSE(number(FAULT("seis"), "beta=0.00005", "E,I"), 0.5, 1e-13);
    CLOSE(number(FAULT("vector-counts"), NULL, "X,Y"), sqrt(45), 1e-13);
    CLOSE(number(FAULT("ages-lockdown"), "amp=0, eff=0", "E1,E2,E3,I1,I2,I3"), 2.1799931, 3e-8);
    CLOSE(number("sir-flows", NULL, ""), 2, 1e-14);
    CLOSE(number("ross-macdonald", NULL, ""), sqrt(45), 1e-14);
    CLOSE(number("predator-prey", NULL, "P"), 2.5, 1e-14);
    CLOSE(number("seir-vaccination", NULL, ""), 0.6 * 0.2 / (0.2001 * 0.1001) * (1 - 0.9 * 20 / 31),
          1e-13);
}

TEST(hidden_classes_and_counters) {
    /* Fox rabies, where crowding is written with births minus deaths. */
    CLOSE(number("par a=1, b=0.5, K=4, c=80, s=13, "
                 "k=73\nN=S+E+I\nS'=(a-b)*S*(1-N/K)-c*S*I\nE'=c*S*I-(s+b+(a-b)/"
                 "K*N)*E\nI'=s*E-(k+b+(a-b)/K*N)*I",
                 NULL, "E,I"),
          80 * 4 * 13 / (14.0 * 74), 1e-13);

    /* Susceptibles as N - I - R, with a vaccine that keeps 3/4 of them in R. */
    CLOSE(number("par b=2, N=100, g=0.4, m=0.1, p=0.75\nI'=b*I*(N-I-R)/N-(g+m)*I\nR'=p*m*N+g*I-m*R",
                 NULL, "I"),
          1, 1e-13);
    CLOSE(number("x'=0.15*y*(1-x)-0.05*x\ny'=0.1*x*(1-y)-0.2*y", NULL, "x,y"), sqrt(1.5), 1e-13);
    CLOSE(number("par b=0.3, s=0.2, g=0.1\nE'=b*I-s*E\nI'=s*E-g*I", NULL, "E,I"), 3, 1e-13);
    CLOSE(number("par b=3e-3, s=1, p=0.4, "
                 "g=2\nC'=s*E\nS'=-b*S*(I+A)\nE'=b*S*(I+A)-s*E\nI'=p*s*E-g*I\nA'=(1-p)*s*E-g*"
                 "A\ninit S=900, I=60, A=40, C=100",
                 NULL, "E,I,A"),
          1.5, 1e-13);
    CLOSE(
        number(
            "par b=0.5, "
            "g=0.2\nN=S+I+R\nf=if(N>0)then(b*S*I/N)else(0)\nS'=-f\nI'=f-g*I\nR'=g*I\ninit S=7, I=3",
            NULL, "I"),
        2.5, 1e-13);
    CLOSE(number("par on=1\nS'=1-S\nI'=if(on>0)then(3*S*I-2*I)else(-I)", NULL, "I"), 1.5, 1e-13);
    CLOSE(number("par b=4\nS'=1-S-S*(1-exp(-b*I))\nI'=S*(1-exp(-b*I))-2*I", NULL, "I"), 2, 1e-13);
    CLOSE(number("par k=2, a=0.5, c=3\n->X: 9\nX->: X\nX+V->Y: k*X*V\nY->40 V: a*Y\nV->: c*V", NULL,
                 "Y,V"),
          40 * 18 / 21.0, 1e-13);
    CLOSE(number("par b=2, N=9\n->E: b*(N-E-I)*I\nE->I: E\nI->: 4*I", NULL, "E,I"), 4.5, 1e-13);
}

TEST(no_number_is_given_in_doubt) {
    const char *linear = "par k=0.001, a=1, p=30, c=3\nY'=k*V-a*Y\nV'=p*Y-c*V";
    CONTAINS(doubt("seir", "I", NULL), "passes through E");
    CONTAINS(doubt("tests/data/compartments/tb-fast-slow.ode", "L,Ti", NULL),
             "passes through Tn, R");
    CONTAINS(doubt(linear, "Y,V", NULL), "k*V in Y' or p*Y in V'");
    CONTAINS(doubt(linear, "Y,V", NULL), "--new 'Y=k*V'");
    const size_t last = analyse(linear, NULL, "Y,V", (const char *[]){"k*V", NULL});
    CLOSE(ecoepi_r0_get_summary(r0)->states[last].r0, 0.01, 1e-13);
    CONTAINS(doubt("E'=0.05*I-0.2*E\nI'=0.2*E-0.1*I", "E,I", NULL),
             "no term looks like a new infection");
    CONTAINS(doubt("seir", "E,I", (const char *[]){"-beta*S*I", NULL}), "new infections of E");
    CONTAINS(doubt("seir", "E,I", (const char *[]){"2*beta*S*I", NULL}), "while it is empty");
    CONTAINS(doubt("seir", "E,I", (const char *[]){"0.1*beta*S*I", NULL}),
             "grow without new infections");
    const char *tangled =
        "f0=I+J+1\nf1=f0*(f0+I)\nf2=f1*(f1+I)\nf3=f2*(f2+I)\nf4=f3*(f3+I)\nI'=3*I-2*I*f4\nJ'=-J";
    CONTAINS(doubt(tangled, "I", NULL), "too many terms");
    CONTAINS(doubt("S'=1-S-S*sqrt(I)\nI'=S*sqrt(I)-I", "I", NULL), "no derivative");
    ecoepi_model *model = model_of(FAULT("ages-lockdown"), "amp=0");
    ecoepi_r0 *none = NULL;

    OK(ecoepi_model_set(model, "eff", 0, &error));
    FAILS(ecoepi_r0_find(model, NULL, 0, NULL, &none, &error), ECOEPI_BAD_ARGUMENT,
          "infected E, I");
    ecoepi_model_free(model);
}

TEST(formulas_are_those_of_the_textbooks) {
    assert_string_equal(formula("sir-flows", ""), "beta/gamma");
    assert_string_equal(
        formula("par b=1, g=2, N=1000\nS'=-b*S*I/N\nI'=b*S*I/N-g*I\ninit S=990, I=10", "I"), "b/g");
    assert_string_equal(formula("seir", "E,I"), "beta*sigma/((sigma + mu)*(gamma + mu))");
    assert_string_equal(formula(FAULT("vector-counts"), "X,Y"), "sqrt(b*a^2*c*V/(H*r*mu))");
    assert_string_equal(formula(FAULT("virus"), "Y,V"), "s*k*p/(a*(s*k + d*c))");
    assert_null(formula("tests/data/compartments/three-ages.ode", ""));

    /* With p = 0 the second term is zero, but it belongs in the formula. */
    CONTAINS(formula("par b=3, p=0, g=1\nS'=1-S-b*S*I\nI'=b*S*I+p*I-g*I", "I"), "p");
}

/* Each formula must also give the R0 of other parameters than it was found with. */
TEST(the_collection_has_sound_numbers_and_true_formulas) {
    glob_t files;
    size_t formulas = 0;
    assert_int_equal(glob("tests/data/compartments/*.ode", 0, NULL, &files), 0);
    for (size_t k = 0; k < files.gl_pathc; k++) {
        char text[2048] = "";
        char settings[2048] = "";
        ecoepi_model *model = model_of(files.gl_pathv[k], NULL);
        const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
        const char *found = formula(files.gl_pathv[k], "");
        (void)snprintf(text, sizeof text, "%s", found ? found : "");
        for (size_t p = 0; p < about->parameter_count; p++) {
            (void)sprintf(settings + strlen(settings), "%s%s=%.17g", p ? "," : "",
                          about->parameter_names[p], about->parameters[p] * uniform(0.9, 1));
        }
        OK(ecoepi_model_assign(model, settings, &error));
        const double moved = number(files.gl_pathv[k], settings, "");
        double value = 0;
        if (found && ecoepi_model_evaluate(model, text, &value, &error) == ECOEPI_OK) {
            CHECK(fabs(value / moved - 1) < 1e-9, "%s: %s is %g, not %g", files.gl_pathv[k], text,
                  value, moved);
            formulas++;
        }
        ecoepi_model_free(model);
    }
    CHECK(formulas >= 28, "only %zu", formulas);
    globfree(&files);
}

static ecoepi_rows follow(const char *source, const char *const *infected, size_t count,
                          double *numbers) {
    static ecoepi_trajectory *run;
    ecoepi_model *model = model_of(source, NULL);
    ecoepi_trajectory_free(run);
    OK(ecoepi_trajectory_solve(model, 60,
                               &(ecoepi_solve_options){sizeof(ecoepi_solve_options), .every = 4},
                               &run, &error));
    ecoepi_model_free(model);
    numbers[0] = NAN;
    (void)ecoepi_r0_along(run, infected, count, NULL, numbers, &error);
    return ecoepi_trajectory_get_summary(run)->rows;
}

TEST(rt_follows_the_susceptibles_and_the_clock) {
    const char *const names[] = {"I", "E"};
    double rt[16];
    ecoepi_rows rows = follow("sir-flows", NULL, 0, rt);
    for (size_t k = 0; k < rows.count; k++) {
        CLOSE(rt[k], 2 * rows.states[3 * k] / 1000, 1e-9);
    }
    rows = follow(
        "b=0.6*(1+0.3*sin(t))*(1-0.5*heav(t-21))\nE'=b*(1-E-I)*max(I,0)-E\nI'=E-0.2*I\ninit I=0.1",
        names, 2, rt);
    for (size_t k = 0; k < rows.count; k++) {
        const double t = rows.times[k];
        CLOSE(rt[k],
              3 * (1 + 0.3 * sin(t)) * (t > 21 ? 0.5 : 1) *
                  (1 - rows.states[2 * k] - rows.states[2 * k + 1]),
              1e-12);
    }
    rows = follow("S'=1-S-S*(1-exp(-4*I))\nI'=S*(1-exp(-4*I))-I-min(I,0.1)\ninit S=1, I=0.01",
                  names, 1, rt);
    for (size_t k = 0; k < rows.count; k++) {
        const double *x = rows.states + 2 * k;
        CLOSE(rt[k], x[0] * (1 - exp(-4 * x[1])) / (x[1] + fmin(x[1], 0.1)), 1e-12);
    }
    (void)follow("seir", names, 1, rt);
    assert_true(isnan(rt[0]));
    CONTAINS(error.message, "passes through E");
    (void)follow("par b=2\nI'=b*I*(1-I)-I\nglobal 1 t-5 {b=1}\ninit I=0.1", names, 1, rt);
    CONTAINS(error.message, "events that set a parameter");
}

RUN_TESTS(T(textbook_models), T(hidden_classes_and_counters), T(no_number_is_given_in_doubt),
          T(formulas_are_those_of_the_textbooks),
          T(the_collection_has_sound_numbers_and_true_formulas),
          T(rt_follows_the_susceptibles_and_the_clock))
