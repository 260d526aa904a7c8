/* R. Jafelice, L. Barros and R. Bassanezi, "Estudo do modelo presa-predador com retardo".
 * The text gives no history, so it is constant here. */
#include "gallery.h"

static const ecoepi_fuzzy_number LAG = {"tau", 0.1, 1, 1, 1.9};

enum { END = 300, OUTPUTS = 2, LEVELS = 5, CHECKED_TIME = 150 };

static void crisp_run(const char *name, const char *verdict, const char *growth, const char *prey) {
    const ecoepi_model *model = model_with(name, "tau=1");
    const ecoepi_rows *rows = draw_run(model, 200);
    const ecoepi_equilibrium *point = ecoepi_equilibria_coexistence(equilibria_of(model));
    compare("prey at equilibrium, b2/a21", "50.00000", NULL, point->state[0]);
    compare("predators at equilibrium, b1/a12", "10.00000", NULL, point->state[1]);
    const bool spirals_out = point->unstable == 2 && point->eigenvalues[0].im != 0;
    compare_words("that equilibrium", verdict, "a growing oscillation",
                  spirals_out ? "a growing oscillation" : ecoepi_type_name(point->type));
    compare("real part of its rightmost root", NULL, growth, point->max_real);
    compare("prey at t = 200", NULL, prey, rows->states[(rows->count - 1) * OUTPUTS]);
}

static void draw_centroids(const ecoepi_fuzzy_summary *bands) {
    const char *const columns[] = {"t", "N1 centroid", "N1 crisp", "N2 centroid", "N2 crisp"};
    ecoepi_table *table = NULL;
    must(ecoepi_table_create(columns, COUNT_OF(columns), &table, &error));
    for (size_t k = 0; k < bands->time_count; k++) {
        const double *centroid = bands->centroid + k * OUTPUTS;
        const double *core = bands->low + k * OUTPUTS * LEVELS + LEVELS - 1;
        must(ecoepi_table_add_row(
            table, (double[]){bands->times[k], centroid[0], core[0], centroid[1], core[LEVELS]},
            &error));
    }
    draw_columns(table, ECOEPI_PLOT_CURVES, NULL);
    ecoepi_table_free(table);
}

static void fuzzy_run(const char *name, const char *low, const char *high, const char *centroid) {
    const ecoepi_solve_options each_unit = {.size = sizeof each_unit, .every = 1};
    const ecoepi_fuzzy_options options = {sizeof options, (const double[]){0, 0.25, 0.5, 0.75, 1},
                                          LEVELS, &each_unit, 0};
    const size_t prey = (size_t)CHECKED_TIME * OUTPUTS;
    ecoepi_fuzzy *fuzzy = NULL;
    must(ecoepi_fuzzy_solve(model_with(name, ""), &LAG, 1, END, &options, &fuzzy, &error));
    must(ecoepi_fuzzy_plot(fuzzy, picture(".png"), &error));
    const ecoepi_fuzzy_summary *bands = ecoepi_fuzzy_get_summary(fuzzy);
    draw_centroids(bands);
    compare("least prey at t = 150", NULL, low, bands->low[prey * LEVELS]);
    compare("most prey at t = 150", NULL, high, bands->high[prey * LEVELS]);
    compare("their centre of gravity", NULL, centroid, bands->centroid[prey]);
    ecoepi_fuzzy_free(fuzzy);
}

int main(void) {
    gallery_open("jafelice",
                 "Jafelice, Barros and Bassanezi: predators and prey with a fuzzy delay");
    figure("Figure 1", "a delay in the predators' growth");
    crisp_run("delayed-lv", "saddle or centre", "0.0024917086", "2.24867");
    figure("Figures 2, 3", "the same with the delay (0.1; 1; 1.9)");
    fuzzy_run("delayed-lv", "92.4958", "224.379", "174.1");
    figure("Figure 4", "a delay in both equations, beside none");
    draw_runs(model_with("delayed-lv-both", ""), (const char *[]){"tau=0", "tau=1", NULL}, END, "t",
              "N1");
    crisp_run("delayed-lv-both", "of any type, by a real number", "0.0021637641", "2.47284");
    figure("Figures 5, 6, 7", "its bands, fuzzy phase plane and centre of gravity");
    fuzzy_run("delayed-lv-both", "75.3233", "180.236", "143.5");
    return gallery_close();
}
