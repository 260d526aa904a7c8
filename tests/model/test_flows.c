#include "support/support.h"

#include <glob.h>

/* The flows as lines of a model, which last until the next call. */
static const char *lines_of(const ecoepi_model *model) {
    static char text[16384];
    ecoepi_flows *flows = NULL;
    ecoepi_table *table = NULL;
    OK(ecoepi_flows_find(model, &flows, &error));
    OK(ecoepi_flows_table(flows, &table, &error));
    text[0] = '\0';
    for (size_t k = 0; k < ecoepi_flows_get_summary(flows)->count; k++) {
        (void)sprintf(text + strlen(text), "%s->%s: %s\n", ecoepi_table_text(table, k, 0),
                      ecoepi_table_text(table, k, 1), ecoepi_table_text(table, k, 2));
    }
    ecoepi_table_free(table);
    ecoepi_flows_free(flows);
    return text;
}

static void check_flows(const char *source, const char *lines) {
    ecoepi_model *model = model_of(source, NULL);
    assert_string_equal(lines_of(model), lines);
    ecoepi_model_free(model);
}

TEST(flows_are_inferred_from_terms) {
    check_flows("par b=1, g=1\nS'=-b*S*I\nI'=I*(b*S-g)\nR'=g*I", "S->I: b*S*I\nI->R: g*I\n");
    check_flows("par m=1, g=1\nS'=m*(S+I)-m*S\nI'=-m*I", "->S: m*(S + I)\nS->: m*S\nI->: m*I\n");
    check_flows("par s=1, p=0.3\nC'=s*E\nE'=-s*E\nI'=p*s*E\nA'=s*E-p*s*E-A\nR'=A",
                "->C: s*E\nE->I: s*p*E\nE->A: s*(1 - p)*E\nA->R: A\n");
    check_flows("par s=1, p=0.3\nE'=-s*E\nI'=p*s*E\nA'=s*E-p*s*E",
                "E->I: s*p*E\nE->A: s*(1 - p)*E\n");
    check_flows("par a=1, e=0.2\nN'=-a*N*P\nP'=e*a*N*P", "N->: a*(1 - e)*N*P\nN->P: a*e*N*P\n");
    check_flows("par a=1, k=50\nY'=-a*Y\nV'=k*a*Y", "Y->: a*Y\n->V: a*k*Y\n");
    check_flows("par k=1\nX'=-k*X*V\nY'=k*X*V\nV'=-k*X*V", "X + V->Y: k*X*V\n");
    check_flows("par m=1\nS'=m*(1-S)", "->S: m\nS->: m*S\n");
    check_flows("par r=-2\nx'=r*x", "x->: -r*x\n");
    check_flows("I'=-0.25*I\nR'=0.2*I", "I->: 0.05*I\nI->R: 0.2*I\n");
    check_flows("par b=1, N=9\nE'=b*I*N-b*I*E-b*I^2\nI'=0", "->E: b*I*(N - E - I)\n");
    check_flows("N+P->2 P: N*P\nP->: P\nx'=-x", "N + P->2 P: N*P\nP->: P\nx->: x\n");
}

static void check_same_rates(const ecoepi_model *model, const ecoepi_model *other,
                             const char *what) {
    const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
    double states[2][16];
    double rates[2][16];
    size_t places[16];
    for (size_t i = 0; i < about->variable_count; i++) {
        OK(ecoepi_model_find_variable(other, about->variable_names[i], &places[i], &error));
        states[0][i] = states[1][places[i]] = uniform(0.1, 3);
    }
    OK(ecoepi_model_rates(model, 0.7, states[0], rates[0], &error));
    OK(ecoepi_model_rates(other, 0.7, states[1], rates[1], &error));
    for (size_t i = 0; i < about->variable_count; i++) {
        const double want = rates[0][i];
        CHECK(!isfinite(want) || fabs(rates[1][places[i]] - want) <= 1e-9 * (1 + fabs(want)),
              "%s: %g is not %g in\n%s", what, rates[1][places[i]], want,
              ecoepi_model_get_summary(other)->text);
    }
}

static void check_round_trips(const char *source) {
    static char text[20000];
    ecoepi_model *model = model_of(source, NULL);
    const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
    text[0] = '\0';
    for (size_t p = 0; p < about->parameter_count; p++) {
        (void)sprintf(text + strlen(text), "par %s=%.17g\n", about->parameter_names[p],
                      about->parameters[p]);
    }
    for (size_t i = 0; i < about->variable_count; i++) {
        (void)sprintf(text + strlen(text), "->%s: 0\ninit %s=1\n", about->variable_names[i],
                      about->variable_names[i]);
    }
    (void)snprintf(text + strlen(text), sizeof text - strlen(text), "%s", lines_of(model));
    if (!strstr(text, "(...)")) {
        ecoepi_model *in_flows = model_of(text, NULL);
        check_same_rates(model, in_flows, source);
        FILE *stream = fmemopen(text, sizeof text, "w");
        OK(ecoepi_model_write_equations(in_flows, stream, &error));
        assert_int_equal(fclose(stream), 0);
        ecoepi_model *in_equations = model_of(text, NULL);
        assert_false(ecoepi_model_get_summary(in_equations)->has_flows);
        check_same_rates(model, in_equations, source);
        ecoepi_model_free(in_equations);
        ecoepi_model_free(in_flows);
    }
    ecoepi_model_free(model);
}

TEST(flows_add_up_to_the_rates) {
    glob_t files;
    assert_int_equal(glob("tests/data/compartments/*.ode", 0, NULL, &files), 0);
    for (size_t k = 0; k < files.gl_pathc; k++) {
        check_round_trips(files.gl_pathv[k]);
    }
    globfree(&files);
    for (size_t k = 0; k < ecoepi_catalog_count(); k++) {
        if (!strstr(ecoepi_catalog_name(k), "delayed") &&
            strcmp(ecoepi_catalog_name(k), "hutchinson") != 0) {
            check_round_trips(ecoepi_catalog_name(k));
        }
    }
    for (int trial = 0; trial < 300; trial++) {
        char text[8192];
        (void)sprintf(text, "par a=0.7, b=1.3\nf=%s\n", random_formula(3, trial % 2));
        (void)sprintf(text + strlen(text), "x'=x-f\ny'=a*f-y*z\nz'=+(%s)", random_formula(3, true));
        check_round_trips(text);
    }
}

TEST(a_formula_with_too_many_terms_is_refused) {
    char text[1024] = "f0=x+y+1\n";
    for (int k = 1; k <= 8; k++) {
        (void)sprintf(text + strlen(text), "f%d=f%d*(f%d+x)\n", k, k - 1, k - 1);
    }
    (void)sprintf(text + strlen(text), "x'=f8\ny'=0");
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_flows *flows = NULL;
    FAILS(ecoepi_flows_find(model, &flows, &error), ECOEPI_UNSUPPORTED, "too many terms");
    ecoepi_model_free(model);
}

RUN_TESTS(T(flows_are_inferred_from_terms), T(flows_add_up_to_the_rates),
          T(a_formula_with_too_many_terms_is_refused))
