/* V. W. Rodrigues, "Instabilidade difusiva em um modelo presa-predador generalista", 2017. */
#include "gallery.h"

#define CASE_1 "q=0.9, "
#define CASE_2 "q=0.1, "
#define CASE_3 "a=80, c=0.7, q=0.6, e=0.1, "

static ecoepi_model *generalist(const char *values) {
    return model_with("generalist", values);
}

/* The coexistence equilibrium with the fewest prey, or with the most. */
static size_t outer_equilibrium(const ecoepi_equilibria *found, bool most) {
    size_t index = most ? ecoepi_equilibria_count(found) - 1 : 0;
    while (!ecoepi_equilibria_get(found, index)->positive) {
        index++;
    }
    return index;
}

static const struct portrait {
    const char *figure, *values, *types;
} PORTRAITS[] = {{"Figure 1.4a", CASE_1 "b=48", "stable"},
                 {"Figure 1.4b", CASE_1 "b=50", "unstable"},
                 {"Figure 1.4c", CASE_1 "b=55", "unstable"},
                 {"Figure 1.4d", CASE_1 "b=80", "stable"},
                 {"Figure 1.7a", CASE_2 "b=20", "stable"},
                 {"Figure 1.7b", CASE_2 "b=20.8", "unstable, saddle, stable"},
                 {"Figure 1.7c", CASE_2 "b=22.5", "stable, saddle, stable"},
                 {"Figure 1.7d", CASE_2 "b=24", "stable"},
                 {"Figure 1.8", CASE_2 "b=21.014", "stable, saddle, stable"},
                 {"Figure 1.12a", CASE_3 "b=3.5", "stable"},
                 {"Figure 1.12b", CASE_3 "b=4.1", "unstable, saddle, stable"},
                 {"Figure 1.12c", CASE_3 "b=4.25", "unstable"},
                 {"Figure 1.12d", CASE_3 "b=4.5", "stable"},
                 {"Figure 1.13a", CASE_3 "b=4.1272", "unstable, saddle, stable"},
                 {"Figure 1.13b", CASE_3 "b=4.35", "stable"}};

static const struct series {
    const char *figure, *values, *fate;
} SERIES[] = {{"Figure 1.6a", CASE_1 "b=48, n=1, p=5", "equilibrium"},
              {"Figure 1.6b", CASE_1 "b=55, n=1, p=5", "cycle"},
              {"Figure 1.6c", CASE_1 "b=80, n=1, p=5", "equilibrium"},
              {"Figure 1.11a", CASE_2 "b=22.5, n=1, p=5", "equilibrium"},
              {"Figure 1.11b", CASE_2 "b=22.5, n=0.1, p=30", "equilibrium"},
              {"Figure 1.11c", CASE_2 "b=21.014, n=0.2154, p=20.56", "equilibrium"},
              {"Figure 1.15a", CASE_3 "b=4.1, n=1, p=30", "equilibrium"},
              {"Figure 1.15b", CASE_3 "b=4.35, n=1, p=30", "cycle"},
              {"Figure 1.15c", CASE_3 "b=4.35, n=0.173, p=15.77", "equilibrium"},
              {"Figure 1.16c", CASE_3 "b=4.1245, n=1, p=30", "cycle"},
              {"Figure 1.16e", CASE_3 "b=4.12427, n=1, p=30", "equilibrium"}};

static void mixed_dynamics(void) {
    for (const struct portrait *at = PORTRAITS; at < PORTRAITS + COUNT_OF(PORTRAITS); at++) {
        figure(at->figure, at->values);
        draw_phase(generalist(at->values), (const double[]){1.05, 35});
        compare_words("coexistence", at->types, NULL, coexistence_types(generalist(at->values)));
    }
    for (const struct series *at = SERIES; at < SERIES + COUNT_OF(SERIES); at++) {
        figure(at->figure, at->values);
        draw_run(generalist(at->values), 600);
        compare_words("long run", at->fate, NULL,
                      ecoepi_attractor_name(attractor_of(generalist(at->values))->kind));
    }
    figure("Chapter 1, the quintic for n", "its corrected coefficients, at b = 22.5 in case 2");
    const ecoepi_model *model = generalist(CASE_2 "b=22.5");
    const double n = ecoepi_equilibria_coexistence(equilibria_of(model))->state[0];
    const char *const coefficients[] = {"a*q*(b-a*e)", "-a*q*(b-a*e)", "a*e-a*c-2*a*e*q+b*q-b",
                                        "q*(2*a*e-b)", "e-c-e*q",      "e*q"};
    double value = 0;
    for (size_t k = 0; k < COUNT_OF(coefficients); k++) {
        double coefficient = 0;
        must(ecoepi_model_evaluate(model, coefficients[k], &coefficient, &error));
        value = value * n + coefficient;
    }
    compare("its value at our equilibrium", NULL, "0.0000000000", value);
}

/* Where a Turing instability first becomes possible, for prey that hardly move. */
static double turing_edge(const char *values, bool most) {
    ecoepi_model *model = generalist(values);
    double b = NAN;
    must(ecoepi_model_set(model, "D", 1e-12, &error));
    const ecoepi_equilibria *found = equilibria_of(model);
    must(ecoepi_turing_critical(found, outer_equilibrium(found, most), "b", &b, &error));
    return b;
}

static void draw_turing_map(const char *values, double low, double high, double most_diffusion) {
    draw_map(generalist(values), ECOEPI_MAP_TURING, (ecoepi_range){"b", low, high, 80},
             (ecoepi_range){"D", most_diffusion / 50, most_diffusion, 50});
}

static void diagrams(void) {
    figure("Figures 1.5, 3.1 to 3.4, 3.12", "case 1");
    const ecoepi_diagram_summary *diagram =
        draw_diagram(generalist(CASE_1), (ecoepi_range){"b", 45, 80, 0}, true);
    draw_turing_map(CASE_1, 47, 79, 0.2);
    draw_turing_map(CASE_1, 47.9, 48.2, 0.03);
    draw_turing_map(CASE_1, 71, 78.3, 0.004);
    compare("first Hopf point", "48.11", NULL, special_point(diagram, ECOEPI_BIFURCATION_HOPF, 0));
    compare("second Hopf point", "73.45", "73.434943",
            special_point(diagram, ECOEPI_BIFURCATION_HOPF, 1));
    compare("least b for a Turing instability", "47.91", NULL,
            turing_edge(CASE_1 "b=47.95", false));
    compare("greatest b for one", "78.24", NULL, turing_edge(CASE_1 "b=78", false));

    figure("Figures 1.9, 1.10, 3.16, 3.17", "case 2");
    diagram = draw_diagram(generalist(CASE_2), (ecoepi_range){"b", 20, 25.5, 0}, true);
    draw_turing_map(CASE_2, 20.5, 25.5, 0.2);
    draw_turing_map(CASE_2, 23.2, 23.32, 0.1);
    compare("Hopf point", "20.92", NULL, special_point(diagram, ECOEPI_BIFURCATION_HOPF, 0));
    compare("homoclinic orbit", "21.014", NULL,
            special_point(diagram, ECOEPI_BIFURCATION_HOMOCLINIC, 0));
    compare("upper fold", "23.30", NULL, special_point(diagram, ECOEPI_BIFURCATION_FOLD, 1));
    compare("least b for a Turing instability of E2", "23.23", NULL,
            turing_edge(CASE_2 "b=23.24", true));
    compare("greatest b for one of E1", "25.03", NULL, turing_edge(CASE_2 "b=24.9", false));

    figure("Figures 1.14, 1.16, 3.23 to 3.35", "case 3");
    diagram = draw_diagram(generalist(CASE_3), (ecoepi_range){"b", 3.8, 4.65, 0}, true);
    draw_turing_map(CASE_3, 3.8, 4.65, 0.2);
    draw_turing_map(CASE_3, 4.11, 4.135, 1);
    compare("homoclinic end of the stable cycle", "4.1242843", "4.1242838",
            special_point(diagram, ECOEPI_BIFURCATION_HOMOCLINIC, 0));
    compare("homoclinic end of the unstable cycle", "4.127249", NULL,
            special_point(diagram, ECOEPI_BIFURCATION_HOMOCLINIC, 1));
}

static const char COLD[] = "cold-spots", HOT[] = "hot-spots", PATCHY[] = "heterogeneous";

/* With `chance`, the outcome depends on the random start. */
static const struct simulation {
    const char *figure, *values;
    double noise, until;
    const char *pattern;
    bool upper, details, chance;
    const char *artefact, *refined_mean;
} SIMULATIONS[] = {
    {"Figures 3.5 to 3.8", CASE_1 "b=48.07, D=0.002", 0.1, 2000, COLD, .details = true},
    {"Figures 3.9a, 3.10", CASE_1 "b=74, D=0.0002", 0.1, 1000, "spikes", .artefact = "unresolved",
     .refined_mean = "0.32"},
    {"Figure 3.9b", CASE_1 "b=74, D=0.0006", 0.1, 1000, .pattern = PATCHY},
    {"Figure 3.9c", CASE_1 "b=74, D=0.001", 0.1, 1000, .pattern = HOT},
    {"Figures 3.9d, 3.11", CASE_1 "b=74, D=0.0015", 0.1, 1000, .pattern = HOT},
    {"Figure 3.13a", CASE_1 "b=49, D=0.01", 0.1, 20000, .pattern = COLD},
    {"Figure 3.13b", CASE_1 "b=50, D=0.01", 0.1, 20000, .pattern = COLD},
    {"Figure 3.13c", CASE_1 "b=52.5, D=0.01", 0.1, 20000, .pattern = PATCHY},
    {"Figure 3.13d", CASE_1 "b=55, D=0.01", 0.1, 20000, .pattern = PATCHY},
    {"Figure 3.13e", CASE_1 "b=57.5, D=0.01", 0.1, 20000, .pattern = "stripes"},
    {"Figure 3.13f", CASE_1 "b=60, D=0.01", 0.1, 20000, .pattern = PATCHY},
    {"Figure 3.13g", CASE_1 "b=63, D=0.01", 0.1, 20000, .pattern = PATCHY},
    {"Figures 3.13h, 3.15", CASE_1 "b=65, D=0.01", 0.1, 20000, HOT, .details = true},
    {"Figure 3.13i", CASE_1 "b=67.5, D=0.01", 0.1, 20000, .pattern = HOT},
    {"Figure 3.14", CASE_1 "b=50, D=0.05", 0.1, 350, "oscillating", .details = true},
    {"Figure 3.18a", CASE_2 "b=22.5, D=0.01", 0.1, 5000, .pattern = COLD},
    {"Figure 3.18b", CASE_2 "b=23, D=0.01", 0.1, 5000, .pattern = COLD},
    {"Figure 3.19", CASE_2 "b=21.5, D=0.05", 0.1, 200, "uniform", .details = true},
    {"Figure 3.20a", CASE_2 "b=23.24, D=0.001", 0.01, 3000, PATCHY, .refined_mean = "0.54"},
    {"Figure 3.20b", CASE_2 "b=23.27, D=0.012", 0.01, 10000, .pattern = PATCHY},
    {"Figure 3.21a", CASE_2 "b=23.5, D=0.003", 0.1, 2000, .pattern = PATCHY},
    {"Figure 3.21b", CASE_2 "b=23.5, D=0.008", 0.1, 15000, .pattern = PATCHY},
    {"Figure 3.22a", CASE_2 "b=23.296, D=0.004", 0.1, 2000, COLD, .upper = true},
    {"Figure 3.22b", CASE_2 "b=23.29, D=0.05", 0.1, 3000, COLD, .upper = true},
    {"Figure 3.26a", CASE_3 "b=4.45, D=0.002", 0.1, 5000, .pattern = PATCHY},
    {"Figure 3.26b", CASE_3 "b=4.4, D=0.012", 0.1, 10000, .pattern = PATCHY},
    {"Figure 3.26c", CASE_3 "b=4.31, D=0.02", 0.01, 20000, .pattern = PATCHY},
    {"Figure 3.26d", CASE_3 "b=4.31, D=0.03", 0.01, 10000, .pattern = PATCHY},
    {"Figure 3.28a", CASE_3 "b=4.25, D=0.01", 0.01, 15000, .pattern = PATCHY},
    {"Figure 3.28b", CASE_3 "b=4.15, D=0.05", 0.01, 7000, .pattern = PATCHY},
    {"Figure 3.30a", CASE_3 "b=4.1305, D=0.01", 0.01, 45000, .pattern = COLD},
    {"Figure 3.30b", CASE_3 "b=4.128, D=0.1", 0.01, 3000, COLD, .chance = true},
    {"Figure 3.32a", CASE_3 "b=4.1305, D=0.1", 0.01, 15000, COLD, .upper = true},
    {"Figure 3.32b", CASE_3 "b=4.1315, D=0.1", 0.01, 15000, COLD, .upper = true},
    {"Figure 3.34a", CASE_3 "b=4.1252, D=0.1", 0.01, 5000, COLD, .upper = true},
    {"Figure 3.34b", CASE_3 "b=4.127, D=0.01", 0.01, 20000, COLD, .upper = true},
    {"Figure 3.36a", CASE_3 "b=4.118, D=0.01", 0.1, 15000, COLD, .upper = true, .chance = true},
    {"Figure 3.36b", CASE_3 "b=4.122, D=0.05", 0.1, 7000, COLD, .upper = true},
};

static int keep_row(ecoepi_space *space, void *rows) {
    ecoepi_table *row = NULL;
    must(ecoepi_space_table(space, NULL, &row, &error));
    must(ecoepi_table_append(rows, row, &error));
    ecoepi_table_free(row);
    return 0;
}

static void draw_details(const ecoepi_space *space, const ecoepi_table *rows) {
    const ecoepi_table_plot_options cloud = {sizeof cloud, ECOEPI_PLOT_DOTS, 2, (const size_t[]){3},
                                             .column_count = 1};
    ecoepi_table *section = NULL;
    ecoepi_table *cells = NULL;
    must(ecoepi_space_section_table(space, false, 6.25, &section, &error));
    must(ecoepi_space_cells_table(space, &cells, &error));
    draw_columns(rows, ECOEPI_PLOT_PANELS, "total_");
    draw_columns(section, ECOEPI_PLOT_PANELS, NULL);
    must(ecoepi_table_plot(cells, &cloud, picture(".png"), &error));
    ecoepi_table_free(cells);
    ecoepi_table_free(section);
}

/* The thesis has 50 by 50 cells. Fills the mean of n, and names the pattern. */
static const char *simulate(const struct simulation *run, size_t cells, uint64_t seed,
                            double *mean) {
    const ecoepi_space_options grid = {
        .size = sizeof grid, .columns = cells, .rows = cells, .length = 12.5};
    const ecoepi_model *model = generalist(run->values);
    const ecoepi_equilibria *found = equilibria_of(model);
    ecoepi_table *rows = NULL;
    const ecoepi_space_run_options watched = {
        .size = sizeof watched, .observe = keep_row, .every = run->until / 400, .user = &rows};
    ecoepi_space *space = NULL;
    ecoepi_pattern pattern = ECOEPI_PATTERN_UNIFORM;
    ecoepi_statistics prey;
    must(ecoepi_space_create(model, &grid, &space, &error));
    must(ecoepi_space_fill(
        space, ecoepi_equilibria_get(found, outer_equilibrium(found, run->upper))->state, &error));
    must(ecoepi_space_add_noise(space, run->noise, seed, &error));
    must(ecoepi_space_run(space, run->until, run->details ? &watched : NULL, &error));
    must(ecoepi_space_plot(space, picture(".png"), &error));
    must(ecoepi_space_pattern(space, 0, &pattern, NULL, &error));
    must(ecoepi_space_statistics(space, 0, &prey, &error));
    if (run->details) {
        draw_details(space, rows);
    }
    ecoepi_table_free(rows);
    ecoepi_space_free(space);
    *mean = prey.mean;
    return run->pattern == PATCHY && pattern > ECOEPI_PATTERN_OSCILLATING
               ? PATCHY
               : ecoepi_pattern_name(pattern);
}

static void redo_simulation(const struct simulation *run) {
    enum { CELLS = 50, MOST_SEEDS = 12 };
    double mean = 0;
    figure(run->figure, run->values);
    if (!run->chance) {
        compare_words("pattern", run->pattern, run->artefact, simulate(run, CELLS, 1, &mean));
    } else {
        bool seen[2] = {false, false};
        for (uint64_t seed = 1; seed <= MOST_SEEDS && !(seen[0] && seen[1]); seed++) {
            seen[strcmp(simulate(run, CELLS, seed, &mean), run->pattern) == 0] = true;
        }
        compare_words("cold spots from some start", "yes", NULL, yes_or_no(seen[1]));
        compare_words("from every start", "yes", "no", yes_or_no(!seen[0]));
    }
    if (run->refined_mean) {
        const double coarse = mean;
        (void)simulate(run, 4 * (size_t)CELLS, 1, &mean);
        compare_words("the mean of n holds to 0.02 on a grid four times as fine", "yes", "no",
                      yes_or_no(fabs(mean - coarse) < 0.02));
        compare("the mean there", NULL, run->refined_mean, mean);
    }
}

int main(void) {
    gallery_open("rodrigues", "Rodrigues: patterns with a generalist predator");
    mixed_dynamics();
    diagrams();
    for (size_t k = 0; k < COUNT_OF(SIMULATIONS); k++) {
        redo_simulation(&SIMULATIONS[k]);
    }
    return gallery_close();
}
