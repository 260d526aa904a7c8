#include "support/support.h"

static const char PLANE[] = "par a=2\nx'=0\ny'=0";
static char last_statement[200];

/* The box is the same for each variable, and NaN leaves it to the default. */
static ecoepi_verdict verdict_in(const char *text, ecoepi_claim claim, const char *formula,
                                 double low, double high) {
    const double lows[] = {low, low, low, low};
    const double highs[] = {high, high, high, high};
    const ecoepi_proof_options options = {sizeof options, isnan(low) ? NULL : lows,
                                          isnan(high) ? NULL : highs, 20000};
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_proof *proof = NULL;
    OK(ecoepi_proof_find(model, claim, formula, &options, &proof, &error));
    const ecoepi_proof_summary *summary = ecoepi_proof_get_summary(proof);
    const ecoepi_verdict verdict = summary->verdict;
    for (size_t k = 0; k < summary->check_count; k++) {
        const bool proved = summary->checks[k].verdict == ECOEPI_VERDICT_PROVED;
        if (!proved || !strstr(summary->checks[k].statement, " where ")) {
            (void)snprintf(last_statement, sizeof last_statement, "%s",
                           summary->checks[k].statement);
        }
        if (!proved) {
            break;
        }
    }
    ecoepi_proof_free(proof);
    ecoepi_model_free(model);
    return verdict;
}

#define EXPECT_IN(verdict, text, claim, formula, low, high)                                        \
    CHECK(verdict_in(text, ECOEPI_CLAIM_##claim, formula, low, high) == ECOEPI_VERDICT_##verdict,  \
          "not " #verdict ": %s", last_statement)
#define EXPECT(verdict, text, claim, formula) EXPECT_IN(verdict, text, claim, formula, NAN, NAN)

TEST(signs) {
    EXPECT(PROVED, PLANE, SIGN, "x^2-x*y+y^2+0.01 > 0");
    EXPECT(PROVED, PLANE, SIGN, "x/(1+x) < 1");
    EXPECT(PROVED, PLANE, SIGN, "x*y >= 0");
    EXPECT(REFUTED, PLANE, SIGN, "x*y > 0");
    EXPECT(PROVED, PLANE, SIGN, "x^2-2*x+1 >= 0");
    EXPECT(REFUTED, PLANE, SIGN, "x^2-2*x+0.999999999999 >= 0");
    EXPECT(PROVED, PLANE, SIGN, "x-1 >= log(x)");
    EXPECT(PROVED, PLANE, SIGN, "x*(1-x) <= 1/4");
    EXPECT(PROVED, PLANE, SIGN, "(x+y)^2 = x^2+a*x*y+y^2");
    EXPECT(PROVED, PLANE, SIGN, "heav(x-1)+exp(-x) > 0");
    EXPECT(REFUTED, PLANE, SIGN, "sqrt(1-x) >= 0");
    EXPECT(REFUTED, PLANE, SIGN, "1/(x-1.3)");
    EXPECT(PROVED, PLANE, SIGN, "-exp(-x)-y");
    EXPECT(REFUTED, PLANE, SIGN, "1-2*exp(-1e8*((x-3.7)^2+(y-0.2)^2)) > 0");
    EXPECT_IN(PROVED, PLANE, SIGN, "x^2+y^2 >= x*y", -INFINITY, INFINITY);
    EXPECT_IN(PROVED, PLANE, SIGN, "(x-1)/(x-5) > 0", -3, 0.5);
    EXPECT_IN(UNDECIDED, PLANE, SIGN, "sin(x)^2+cos(x)^2 >= 1", 1, 2);
}

/* A verdict on a random formula is never contradicted by sampling. */
TEST(verdicts_are_sound) {
    size_t counts[3] = {0};
    for (int trial = 0; trial < 250; trial++) {
        char text[4096];
        char formula[4096];
        const double low[] = {uniform(-2, 0), uniform(-1, 1), 0};
        const double high[] = {low[0] + uniform(0, 2), low[1] + uniform(0, 1), 1};
        const ecoepi_proof_options options = {sizeof options, low, high, 300};
        const char *body = random_formula(3, trial % 2);
        (void)snprintf(text, sizeof text, "par a=0.7, b=1.3\nx'=+(%s)\ny'=0\nz'=0", body);
        (void)snprintf(formula, sizeof formula, "(%s) >= 0", body);
        ecoepi_model *model = model_of(text, NULL);
        ecoepi_proof *proof = NULL;
        OK(ecoepi_proof_find(model, ECOEPI_CLAIM_SIGN, formula, &options, &proof, &error));
        const ecoepi_check *check = ecoepi_proof_get_summary(proof)->checks;
        counts[check->verdict]++;
        for (int k = 0; k < 40 && check->verdict != ECOEPI_VERDICT_UNDECIDED; k++) {
            const double point[] = {uniform(low[0], high[0]), uniform(low[1], high[1]),
                                    uniform(0, 1)};
            double rates[3];
            OK(ecoepi_model_rates(model, 0, check->witness ? check->witness : point, rates,
                                  &error));
            CHECK(check->witness ? rates[0] < 1e-12 || isnan(check->value) : rates[0] >= -1e-12,
                  "%s is %g", formula, rates[0]);
        }
        ecoepi_proof_free(proof);
        ecoepi_model_free(model);
    }
    assert_true(counts[ECOEPI_VERDICT_PROVED] > 40 && counts[ECOEPI_VERDICT_REFUTED] > 40);
}

TEST(first_integrals) {
    EXPECT(PROVED, "lotka-volterra", INTEGRAL, "a21*N1-b2*log(N1)+a12*N2-b1*log(N2)");
    EXPECT(PROVED, "lotka-volterra", INTEGRAL, "N1^b2*N2^b1*exp(-a21*N1-a12*N2)");
    EXPECT(REFUTED, "lotka-volterra", INTEGRAL, "a21*N1-b2*log(N1)+a12*N2-0.1000001*log(N2)");
    EXPECT(PROVED, "sir", INTEGRAL, "S+I+R");
    EXPECT(PROVED, "x'=y\ny'=-sin(x)", INTEGRAL, "y^2/2-cos(x)");
    assert_int_not_equal(verdict_in("x'=1", ECOEPI_CLAIM_INTEGRAL, "heav(x-1.3)", NAN, NAN),
                         ECOEPI_VERDICT_PROVED);
}

TEST(lyapunov_functions) {
    EXPECT(PROVED, "lotka-volterra", LYAPUNOV, "a21*N1-b2*log(N1)+a12*N2-b1*log(N2)");
    assert_string_equal(last_statement, "dV/dt = 0");
    EXPECT(PROVED, "holling-1", LYAPUNOV, "e*(N-N_eq*log(N))+P-P_eq*log(P)");
    assert_string_equal(last_statement, "dV/dt <= 0");
    EXPECT(PROVED, "holling-1", LYAPUNOV, "0.5*(N-4*log(N))+P-3*log(P)");
    EXPECT(REFUTED, "holling-1", LYAPUNOV, "N-4*log(N)+P-3*log(P)");
    EXPECT(PROVED, "x'=x*(1-x-0.5*y)\ny'=y*(1-y-0.3*x)", LYAPUNOV, "x-x_eq*log(x)+y-y_eq*log(y)");
    CONTAINS(last_statement, "dV/dt < 0");
    EXPECT(PROVED, "S'=1-3*S*I-S\nI'=3*S*I-2*I", LYAPUNOV, "S-S_eq*log(S)+I-I_eq*log(I)");
    EXPECT(PROVED, "S'=1-S*I-S\nI'=S*I-2*I", LYAPUNOV, "S-log(S)+I");
    EXPECT(REFUTED, "S'=1-3*S*I-S\nI'=3*S*I-2*I", LYAPUNOV, "S-log(S)+I");
    EXPECT_IN(PROVED, "x'=y-x^3\ny'=-x-y^3", LYAPUNOV, "x^2+y^2", -INFINITY, INFINITY);
    CONTAINS(last_statement, "dV/dt < 0");
    EXPECT_IN(PROVED, "x'=-y+x*(x^2+y^2-1)\ny'=x+y*(x^2+y^2-1)", LYAPUNOV, "x^2+y^2", -0.7, 0.7);
    EXPECT_IN(REFUTED, "x'=-y+x*(x^2+y^2-1)\ny'=x+y*(x^2+y^2-1)", LYAPUNOV, "x^2+y^2", -0.71, 0.71);
    EXPECT_IN(REFUTED, "x'=1e-9*x-x^3\ny'=-y", LYAPUNOV, "x^2+y^2", -1, 1);
    EXPECT_IN(REFUTED, "x'=-x\ny'=y", LYAPUNOV, "x^2", -1, 1);
}

TEST(cycles_and_trapping) {
    EXPECT(PROVED, "holling-1", DULAC, NULL);
    EXPECT(PROVED, "leslie-gower", DULAC, "1/(N*P)");
    EXPECT(REFUTED, "holling-2", DULAC, NULL);
    EXPECT_IN(PROVED, "x'=y\ny'=(1-x^2)*y-x", DULAC, "1", -0.9, 0.9);
    EXPECT_IN(REFUTED, "x'=y\ny'=(1-x^2)*y-x", DULAC, "1", -3, 3);
    assert_int_not_equal(verdict_in("x'=y\ny'=sign(y)-x-y", ECOEPI_CLAIM_DULAC, "1", -3, 3),
                         ECOEPI_VERDICT_PROVED);
    EXPECT(PROVED, "predator-disease", TRAPPING, NULL);
    EXPECT_IN(PROVED, "x'=x*(1-x-0.5*y)\ny'=y*(1-y-0.3*x)", TRAPPING, NULL, 0, 1);
    EXPECT_IN(REFUTED, "x'=x*(1-x-0.5*y)\ny'=y*(1-y-0.3*x)", TRAPPING, NULL, 0, 0.99);
}

TEST(gause_and_kolmogorov) {
    const char *limited = "x'=x*(1-x-y)\ny'=y*(2*x-0.5-y)";
    EXPECT(PROVED, "rosenzweig-macarthur", GAUSE, NULL);
    EXPECT(PROVED, "holling-1", GAUSE, NULL);
    EXPECT(REFUTED, "holling-2", GAUSE, NULL);
    CONTAINS(last_statement, "F(x*) < 0");
    EXPECT(REFUTED, limited, GAUSE, NULL);
    EXPECT(REFUTED, "x'=x*(1-x-y)\ny'=y*(x-2)", GAUSE, NULL);
    CONTAINS(last_statement, "x* < K");
    EXPECT(PROVED, "x'=x*(1-x-y)\ny'=y*(2*x-0.5+0.5*x/(1+y))", KOLMOGOROV, NULL);
    EXPECT(REFUTED, limited, KOLMOGOROV, NULL);
    CONTAINS(last_statement, "x dg/dx");
}

#define NOT_PROVED(text, claim, formula, low, high)                                                \
    assert_int_not_equal(verdict_in(text, ECOEPI_CLAIM_##claim, formula, low, high),               \
                         ECOEPI_VERDICT_PROVED)

TEST(a_second_relation_is_refused) {
    const char *const formulas[] = {"0 <= x <= (1)", "x >= 0 & (y < 0)", "(y < 0) & x >= 0",
                                    "x > -1 | (y)", "(0) < x < 1"};
    ecoepi_model *model = model_of(PLANE, NULL);
    for (size_t k = 0; k < COUNT_OF(formulas); k++) {
        ecoepi_proof *proof = NULL;
        FAILS(ecoepi_proof_find(model, ECOEPI_CLAIM_SIGN, formulas[k], NULL, &proof, &error),
              ECOEPI_BAD_ARGUMENT, "one at a time");
    }
    ecoepi_model_free(model);
    EXPECT(PROVED, PLANE, SIGN, "x + 1 >= (x > y)");
}

TEST(constants_are_the_decimals_typed) {
    NOT_PROVED("par a=1e-9\nx'=0", SIGN, "tan(a) = sin(a)", NAN, NAN);
    NOT_PROVED("par a=1e-9\nx'=0", SIGN, "x*sinh(a) = x*atan(a)", NAN, NAN);
    EXPECT(REFUTED, PLANE, SIGN, "floor(0.3/0.1) <= 2");
    EXPECT(PROVED, PLANE, SIGN, "floor(0.3/0.1) = 3");
    EXPECT(PROVED, PLANE, SIGN, "floor(-0.35/0.1) = -4");
    EXPECT(PROVED, PLANE, SIGN, "mod(0.3, 0.1) + x = x");
    EXPECT(PROVED, PLANE, SIGN, "heav(0.3 - (0.1 + 0.2)) = 1");
    EXPECT(REFUTED, PLANE, SIGN, "((0.1 + 0.2) > 0.3) > 0");
    EXPECT(REFUTED, "x'=2.5-floor(0.3/0.1)", TRAPPING, NULL);
}

TEST(a_theorem_needs_all_its_hypotheses) {
    /* From (25, 0.5) the budworm's orbit ends at (26.187, 0). */
    NOT_PROVED("par r=0.3, K=30, "
               "d=0.15\np(x)=x/(1+x+x^2)\nx'=r*x*(1-x/K)-x^2/(1+x^2)-p(x)*y\ny'=(p(x)-d)*y",
               GAUSE, NULL, NAN, NAN);
    CONTAINS(last_statement, "g < 0 beyond");
    EXPECT(REFUTED, "x'=x*(1-x)-x*(3-x)*y\ny'=y*(x*(3-x)-2)", GAUSE, NULL);
    NOT_PROVED("x'=x*(1-x-y+4*heav(x-3))\ny'=y*(2*x-0.5+0.5*x/(1+y))", KOLMOGOROV, NULL, NAN, NAN);
    NOT_PROVED("x'=x*(1-x-y-0.2/x)\ny'=y*(2*x-0.5+0.5*x/(1+y))", KOLMOGOROV, NULL, NAN, NAN);

    EXPECT(REFUTED, "x'=-y\ny'=-x", LYAPUNOV, "x+y");
    CONTAINS(last_statement, "x' >= 0 where x = 0");
    EXPECT_IN(REFUTED, "x'=1-y\ny'=1-x", LYAPUNOV, "2-x-y", 0, 1);
    EXPECT(PROVED, "x'=y-2*x\ny'=x-2*y", LYAPUNOV, "x+y");

    EXPECT_IN(REFUTED, "par r=1, K=10, h=1\nx'=x*(r*(1-x/K)-h/x)", TRAPPING, NULL, 0, 10);
    EXPECT_IN(PROVED, "x'=x*log(5/x)", TRAPPING, NULL, 0, 10);
    EXPECT_IN(UNDECIDED, "x'=sqrt(abs(x-1))", TRAPPING, NULL, 0, 1);
    EXPECT_IN(UNDECIDED, "x'=if(x==1)then(0)else(1)", TRAPPING, NULL, 0, 1);
    EXPECT(PROVED, "x'=x-y*sqrt(x)\ny'=y*(sqrt(x)-1)", TRAPPING, NULL);
    EXPECT(PROVED, "x'=y-2*(x>0)\ny'=1-y", TRAPPING, NULL);
    EXPECT(PROVED, "sir", TRAPPING, NULL);
}

RUN_TESTS(T(signs), T(verdicts_are_sound), T(first_integrals), T(lyapunov_functions),
          T(cycles_and_trapping), T(gause_and_kolmogorov), T(a_second_relation_is_refused),
          T(constants_are_the_decimals_typed), T(a_theorem_needs_all_its_hypotheses))
