/* D. Leonel, C. dos Santos, L. Gramani and L. de Santana, "Dinâmica de um sistema predador-presa
 * com ocorrência de doença contagiosa na população de presas", and a dissertation on the same
 * model. */
#include "gallery.h"

/* The equilibria are E0 to E3, by who is present. */
static const char *stable_equilibria(const char *values) {
    const ecoepi_equilibria *found = equilibria_of(model_with("prey-disease", values));
    const char *name = "none";
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const double *state = ecoepi_equilibria_get(found, k)->state;
        const char *const names[] = {"E0", "E1", "E2", "E3", "another"};
        const int number = (state[0] > 0) + (state[1] > 0) + 2 * (state[2] > 0);
        if (ecoepi_equilibria_get(found, k)->stable) {
            name = strcmp(name, "none") == 0 ? names[number] : "several";
        }
    }
    return name;
}

static void article(void) {
    figure("Figure 1", "the predator excludes the disease");
    draw_run(model_with("prey-disease-dimensional", ""), 20000);
    compare_words("long run", "equilibrium of S P", NULL,
                  fate(attractor_of(model_with("prey-disease-dimensional", ""))));
    figure("Figure 2", "the disease excludes the predator");
    draw_run(model_with("prey-disease-dimensional", "eps=0.799, d=0.01"), 2000);
    compare_words("long run", "equilibrium of S I", NULL,
                  fate(attractor_of(model_with("prey-disease-dimensional", "eps=0.799, d=0.01"))));

    figure("Theorems 2.1 to 2.6", "which equilibrium is stable");
    draw_map(model_with("prey-disease", ""), ECOEPI_MAP_STABILITY,
             (ecoepi_range){"eps", 0.6025, 0.8525, 51}, (ecoepi_range){"d", 0.0125, 1.1875, 48});
    compare_words("2.2, at d = 1.1, eps = 0.6", "E1", NULL, stable_equilibria("d=1.1, eps=0.6"));
    compare_words("2.3, at d = 0.9, eps = 0.6", "E2", NULL, stable_equilibria("d=0.9, eps=0.6"));
    compare_words("2.4, at d = 1.1, eps = 0.67", "E3", NULL, stable_equilibria("d=1.1, eps=0.67"));
    compare_words("2.4, at d = 1.1, eps = 0.799", "E3", "none",
                  stable_equilibria("d=1.1, eps=0.799"));
    compare_words("2.5, at d = 0.9, eps = 0.67", "E3", NULL, stable_equilibria("d=0.9, eps=0.67"));
    compare_words("2.5, at d = 0.9, eps = 0.799", "E3", "none",
                  stable_equilibria("d=0.9, eps=0.799"));
    const ecoepi_complex pair =
        ecoepi_equilibria_get(equilibria_of(model_with("prey-disease", "d=1.1, eps=0.799")), 2)
            ->eigenvalues[0];
    compare("there, E3's real part", NULL, "0.1115", pair.re);
    compare("and its imaginary part", NULL, "0.0568", pair.im);
    compare_words("2.6, at d = 0.1, eps = 0.799", "E2", NULL,
                  stable_equilibria("d=0.1, eps=0.799"));

    figure("Conclusion", "can predator and disease coexist?");
    const ecoepi_model *model = model_with("prey-disease", "d=0.4, eps=0.799");
    draw_run(model, 3000);
    compare_words("equilibria with both", "none", NULL, coexistence_types(model));
    const ecoepi_attractor_summary *end = attractor_of(model);
    compare_words("long run at d = 0.4, eps = 0.799", "one dies out", "cycle of u v w", fate(end));
    compare("its period", NULL, "392.846", end->period);
    compare_words("equilibria with both, on the separatrix", "none", "continuum",
                  coexistence_types(model_with("prey-disease", "d=0.6, eps=0.7")));
}

static const char *verdict_on(const ecoepi_model *model, ecoepi_claim claim, const char *formula) {
    ecoepi_proof *proof = NULL;
    must(ecoepi_proof_find(model, claim, formula, NULL, &proof, &error));
    const ecoepi_verdict verdict = ecoepi_proof_get_summary(proof)->verdict;
    ecoepi_proof_free(proof);
    return ecoepi_verdict_name(verdict);
}

static double order_of(ecoepi_method method) {
    double errors[2];
    for (int k = 0; k < 2; k++) {
        const ecoepi_solve_options options = {
            .size = sizeof options, .method = method, .dt = ldexp(0.02, -k), .every = 1};
        ecoepi_trajectory *run = NULL;
        must(ecoepi_trajectory_solve(model_with("x'=x", "x=1"), 1, &options, &run, &error));
        errors[k] = ecoepi_trajectory_get_summary(run)->rows.states[1] - exp(1);
        ecoepi_trajectory_free(run);
    }
    return log2(errors[0] / errors[1]);
}

static void classical_models(void) {
    figure("Dissertation, figures 1, 2", "exponential and logistic growth");
    draw_runs(model_with("par a=1\nx'=a*x", "x=1.5"), (const char *[]){"a=1", "a=0", "a=-1", NULL},
              1.5, "t", "x");
    const ecoepi_model *logistic = model_with("logistic", "r=1, K=1");
    draw_runs(logistic, (const char *[]){"N=2", "N=1", "N=0.05", NULL}, 8, "t", "N");
    compare("logistic limit", "1.000000", NULL,
            ecoepi_equilibria_coexistence(equilibria_of(logistic))->state[0]);

    figure("Dissertation, table 1", "linear systems in the plane");
    const struct {
        double matrix[4];
        const char *roots, *type;
    } planes[] = {{{2, 0, 0, 1}, "both positive", "unstable-node"},
                  {{-2, 0, 0, -1}, "both negative", "stable-node"},
                  {{1, 0, 0, -1}, "of either sign", "saddle"},
                  {{1, 1, -1, 1}, "complex, to the right", "unstable-focus"},
                  {{-1, 1, -1, -1}, "complex, to the left", "stable-focus"},
                  {{0, 1, -1, 0}, "imaginary", "centre"}};
    for (size_t k = 0; k < COUNT_OF(planes); k++) {
        ecoepi_type type = ECOEPI_TYPE_DEGENERATE;
        must(ecoepi_matrix_classify(2, planes[k].matrix, &type, NULL, &error));
        compare_words(planes[k].roots, planes[k].type, NULL, ecoepi_type_name(type));
    }

    figure("Dissertation, figure 3", "Lotka-Volterra, with the catalog's values");
    const ecoepi_model *model = model_with("lotka-volterra", "");
    draw_phase(model, NULL);
    compare_words(
        "its first integral", "proved", NULL,
        verdict_on(model, ECOEPI_CLAIM_INTEGRAL, "a21*N1 - b2*log(N1) + a12*N2 - b1*log(N2)"));
    figure("Dissertation, table 2", "orders of the methods");
    compare("Euler", "1.0", NULL, order_of(ECOEPI_METHOD_EULER));
    compare("four stages", "4.0", NULL, order_of(ECOEPI_METHOD_RK4));
}

static void projections(void) {
    figure("Dissertation, figure 7 and section 4.1",
           "equilibria and projections, with the catalog's values");
    const ecoepi_equilibria *found = equilibria_of(model_with("prey-disease", ""));
    ecoepi_projections *planes = NULL;
    must(ecoepi_equilibria_plot(found, picture(".svg"), &error));
    must(ecoepi_projections_find(found, &planes, &error));
    compare("equilibria", "4", NULL, (double)ecoepi_equilibria_count(found));
    compare("distinct projections", "8", NULL, (double)ecoepi_projections_count(planes));
    ecoepi_projections_free(planes);

    const char *const efficiencies[] = {"eps=0.90", "eps=0.92", "eps=0.94", "eps=0.95",
                                        "eps=0.96", "eps=0.97", NULL};
    figure("Dissertation, figures 8 to 11", "the projection (60) as eps rises");
    for (size_t k = 0; efficiencies[k]; k++) {
        draw_phase(model_with("rosenzweig-macarthur", efficiencies[k]), (const double[]){1.3, 0.9});
    }
    for (size_t k = 0; efficiencies[k]; k++) {
        compare_words(efficiencies[k], k < 3 ? "equilibrium of u w" : "cycle of u w", NULL,
                      fate(attractor_of(model_with("rosenzweig-macarthur", efficiencies[k]))));
    }
    compare_words(
        "theorem 4.2.4, global stability at eps=0.90", "proved", NULL,
        verdict_on(model_with("rosenzweig-macarthur", "eps=0.9"), ECOEPI_CLAIM_GAUSE, NULL));
    figure("Dissertation, figure 12", "orbits from two starts");
    draw_runs(model_with("rosenzweig-macarthur", "u=1.2, w=0.44"), efficiencies, 600, "u", "w");
    draw_runs(model_with("rosenzweig-macarthur", "u=0.34, w=0.54"), efficiencies, 600, "u", "w");

    figure("Dissertation, theorem 4.2.3",
           "the Hopf point of the projection, and of the full model");
    const ecoepi_range range = {"eps", 0.8, 1, 0};
    const double projected =
        special_point(draw_diagram(model_with("rosenzweig-macarthur", ""), range, true),
                      ECOEPI_BIFURCATION_HOPF, 0);
    const double full = special_point(
        draw_diagram(model_with("prey-disease", "a=0.5, b=2.5, d=1.1, m=7, g=0.26"), range, true),
        ECOEPI_BIFURCATION_HOPF, 0);
    compare("eps in the projection, by the theorem's formula", "0.945313", NULL, projected);
    compare("eps in the full model", NULL, "0.970667", full);
}

int main(void) {
    gallery_open("leonel", "Leonel and others: predators that avoid diseased prey");
    article();
    classical_models();
    projections();
    return gallery_close();
}
