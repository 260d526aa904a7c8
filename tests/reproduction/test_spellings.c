/* One random model in many spellings, each of which must give the same answers. The model is an
 * SEIR with a leaky vaccine and a constant total; its R0 and its endemic state are known in closed
 * form. */
#include "support/support.h"

#include <stdarg.h>

enum { S, V, E, I, R, CLASSES, OUT = CLASSES };
static const char NAMES[] = "SVEIR";

struct spelling {
    double size, time; /* the total; and the length of the unit of time */
    bool flows, factored, eliminated, guarded, summed, numbers;
    size_t order[CLASSES];
};

enum { BETA, SIGMA, GAMMA, MU, NU, OMEGA, LEAK, PARAMETERS };
static const char *const PARAMETER_NAMES[] = {"beta", "sigma", "gamma", "mu",
                                              "nu",   "omega", "leak"};

static char text[8192];

__attribute__((format(printf, 1, 2))) static void add(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + strlen(text), sizeof text - strlen(text), format, arguments);
    va_end(arguments);
}

static struct spelling draw_spelling(void) {
    struct spelling spelling = {below(2) ? 1 : round(exp(uniform(3, 18))),
                                below(2) ? 1 : 365,
                                below(2),
                                below(2),
                                below(3) == 0,
                                below(2),
                                below(2),
                                below(4) == 0,
                                {S, V, E, I, R}};
    for (size_t k = CLASSES; k > 1; k--) {
        const size_t other = below(k);
        const size_t kept = spelling.order[k - 1];
        spelling.order[k - 1] = spelling.order[other];
        spelling.order[other] = kept;
    }
    return spelling;
}

static const struct {
    size_t from, to;
    const char *per_head;
} FLOWS[] = {{S, E, "beta*J/M"}, {V, E, "leak*beta*J/M"}, {S, V, "nu"},   {E, I, "sigma"},
             {I, R, "gamma"},    {R, S, "omega"},         {S, OUT, "mu"}, {V, OUT, "mu"},
             {E, OUT, "mu"},     {I, OUT, "mu"},          {R, OUT, "mu"}};

static void add_flows(const struct spelling *spelling, size_t class) {
    for (size_t k = 0; k < COUNT_OF(FLOWS); k++) {
        const bool hides_from = spelling->eliminated && FLOWS[k].from == S;
        const bool hides_to = FLOWS[k].to == OUT || (spelling->eliminated && FLOWS[k].to == S);
        if (FLOWS[k].from == class && !(hides_from && hides_to)) {
            add("%.*s -> %.*s: %s*%c\n", !hides_from, &NAMES[class], !hides_to, &NAMES[FLOWS[k].to],
                FLOWS[k].per_head, NAMES[class]);
        }
    }
    add("%s", class == S && !spelling->eliminated ? "-> S: mu*M\n" : "");
}

static void add_equation(const struct spelling *spelling, size_t class) {
    add("%c' = %s", NAMES[class], class == S ? "mu*M" : "0");
    for (size_t k = 0; k < COUNT_OF(FLOWS); k++) {
        if (FLOWS[k].to == class) {
            add(" + %c*%s", NAMES[FLOWS[k].from], FLOWS[k].per_head);
        }
    }
    if (spelling->factored) {
        add(" - %c*(0", NAMES[class]);
    }
    for (size_t k = 0; k < COUNT_OF(FLOWS); k++) {
        if (FLOWS[k].from == class) {
            add(spelling->factored ? " + %s" : " - %s*%c", FLOWS[k].per_head, NAMES[class]);
        }
    }
    add("%s\n", spelling->factored ? ")" : "");
}

static ecoepi_model *spell(const struct spelling *spelling, const double *p) {
    text[0] = '\0';
    for (size_t k = 0; k < PARAMETERS; k++) {
        add("%s %s=%.10g\n", spelling->numbers ? "number" : "par", PARAMETER_NAMES[k],
            p[k] * (k == LEAK ? 1 : spelling->time));
    }
    add("par N=%.0f\n%s", spelling->size, spelling->eliminated ? "S = N-V-E-I-R\n" : "");
    add("M = %s\nJ = %s\n", spelling->summed && !spelling->eliminated ? "S+V+E+I+R" : "N",
        spelling->guarded ? "max(I,0)" : "I");
    for (size_t k = 0; k < CLASSES; k++) {
        if (spelling->flows) {
            add_flows(spelling, spelling->order[k]);
        } else if (!spelling->eliminated || spelling->order[k] != S) {
            add_equation(spelling, spelling->order[k]);
        }
    }
    add("infected E, I\ninit I=%.10g\n", 0.25 * spelling->size);
    if (!spelling->eliminated) {
        add("init S=%.10g\n", 0.75 * spelling->size);
    }
    return model_of(text, NULL);
}

/* The share of the infectious at which they just replace themselves, by bisection. */
static double endemic_share(const double *p) {
    double low = 0;
    double high = 1;
    for (int step = 0; step < 60; step++) {
        const double i = (low + high) / 2;
        const double recovered = p[GAMMA] * i / (p[OMEGA] + p[MU]);
        const double s = (p[MU] + p[OMEGA] * recovered) / (p[BETA] * i + p[NU] + p[MU]);
        const double v = p[NU] * s / (p[LEAK] * p[BETA] * i + p[MU]);
        const bool grows =
            p[BETA] * (s + p[LEAK] * v) * p[SIGMA] > (p[SIGMA] + p[MU]) * (p[GAMMA] + p[MU]);
        low = grows ? i : low;
        high = grows ? high : i;
    }
    return low;
}

#define AGREES(got, want)                                                                          \
    CHECK(fabs((got) - (want)) <= 1e-7 * fabs(want), #got " is %.10g, not %.10g, in\n%s", got,     \
          want, text)

static void check_epidemic(const struct spelling *spelling, const double *p) {
    const double force = p[BETA] * (p[MU] + p[LEAK] * p[NU]) / (p[MU] + p[NU]);
    const double r0 = force * p[SIGMA] / ((p[SIGMA] + p[MU]) * (p[GAMMA] + p[MU]));
    const double growth =
        (sqrt(pow(p[SIGMA] - p[GAMMA], 2) + 4 * force * p[SIGMA]) - p[SIGMA] - p[GAMMA]) / 2 -
        p[MU];
    ecoepi_model *model = spell(spelling, p);
    ecoepi_r0 *number = NULL;
    ecoepi_equilibria *found = NULL;
    size_t infectious = 0;
    OK(ecoepi_model_find_variable(model, "I", &infectious, &error));
    OK(ecoepi_r0_find(model, NULL, 0, &(ecoepi_r0_options){sizeof(ecoepi_r0_options), NULL, true},
                      &number, &error));
    CHECK(ecoepi_r0_get_summary(number)->count == 1, "%s", text);
    AGREES(ecoepi_r0_get_summary(number)->states[0].r0, r0);
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    CHECK(ecoepi_equilibria_count(found) == 1U + (r0 > 1) &&
              ecoepi_equilibria_get_summary(found)->complete,
          "%s", text);
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const ecoepi_equilibrium *e = ecoepi_equilibria_get(found, k);
        ecoepi_invasion invasions[CLASSES];
        CHECK(e->stable == (e->state[infectious] > 0 || r0 < 1), "%s", text);
        OK(ecoepi_invasion_at(found, k, invasions, &error));
        if (e->state[infectious] > 0) {
            AGREES(e->state[infectious] / spelling->size, endemic_share(p));
        } else {
            AGREES(invasions[infectious].rate / spelling->time, growth);
            AGREES(invasions[infectious].ratio, r0);
        }
    }
    ecoepi_equilibria_free(found);
    ecoepi_r0_free(number);
    ecoepi_model_free(model);
}

static double short_number(double low, double high) {
    return round(1e4 * uniform(low, high)) / 1e4;
}

TEST(an_epidemic_is_the_same_in_every_spelling) {
    for (int trial = 0; trial < 25; trial++) {
        /* Immunity wanes more slowly than people die, which rules out a backward bifurcation. */
        const double p[PARAMETERS] = {short_number(0.1, 1.5),    short_number(0.1, 1),
                                      short_number(0.05, 0.4),   short_number(0.01, 0.02),
                                      short_number(0.001, 0.05), short_number(0.001, 0.01),
                                      short_number(0.05, 0.6)};
        for (int k = 0; k < 12; k++) {
            const struct spelling spelling = draw_spelling();
            check_epidemic(&spelling, p);
        }
    }
}

/* Schnakenberg's kinetics, whose Turing condition is (d (b - a)/(a + b) - (a + b)^2)^2 > 4 d (a +
 * b)^2. */
TEST(a_turing_verdict_is_the_same_in_every_spelling) {
    size_t patterns = 0;
    for (int trial = 0; trial < 150; trial++) {
        const struct spelling spelling = draw_spelling();
        const double a = short_number(0.1, 0.3);
        const double b = short_number(0.9, 1.6);
        const double d = short_number(5, 60);
        const double trace = d * (b - a) / (a + b) - pow(a + b, 2);
        const char *const lines[2][2] = {
            {"u' = k*(a*N - u + w^2*v/N^2)\n", "v' = k*b*N - k*w*w*v/N/N\n"},
            {"-> u: k*a*N\nu ->: k*u\n", "-> v: k*b*N\nv + 2 u -> 3 u: k*v*(w/N)^2\n"}};
        text[0] = '\0';
        add("par a=%g, b=%g, N=%.0f, k=%g\nw = %s\n", a, b, spelling.size, spelling.time,
            spelling.guarded ? "max(u,0)" : "u");
        add("%s%s", lines[spelling.flows][spelling.factored],
            lines[spelling.flows][!spelling.factored]);
        add("diffusion u=k, v=%g*k\n", d);

        ecoepi_model *model = model_of(text, NULL);
        ecoepi_equilibria *found = NULL;
        ecoepi_turing *turing = NULL;
        OK(ecoepi_equilibria_find(model, NULL, &found, &error));
        assert_int_equal(ecoepi_equilibria_count(found), 1);
        OK(ecoepi_turing_at(found, 0, &turing, &error));
        const bool expected = trace > 0 && trace * trace > 4 * d * pow(a + b, 2);
        CHECK(ecoepi_turing_get_summary(turing)->turing == expected, "%s", text);
        patterns += expected;
        ecoepi_turing_free(turing);
        ecoepi_equilibria_free(found);
        ecoepi_model_free(model);
    }
    assert_true(patterns > 30 && patterns < 120);
}

RUN_TESTS(T(an_epidemic_is_the_same_in_every_spelling),
          T(a_turing_verdict_is_the_same_in_every_spelling))
