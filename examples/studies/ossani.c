/* S. Ossani, "Dinâmica de um sistema presa-predador com predador infectado por uma doença", 2013.
 */
#include "gallery.h"

enum { PREY, SUSCEPTIBLE, INFECTED, VARIABLES };

static ecoepi_model *nsi(const char *values) {
    return model_with("predator-disease", values);
}

static const ecoepi_model *without_disease(const char *values) {
    static ecoepi_model *plane;
    ecoepi_model_free(plane);
    must(
        ecoepi_model_project(nsi(values), (const char *[]){"I"}, (double[]){0}, 1, &plane, &error));
    return plane;
}

/* At the richest state without the invader. */
static double reproduction_number(const ecoepi_model *model, const char *invader) {
    ecoepi_r0 *r0 = NULL;
    must(ecoepi_r0_find(model, &invader, 1, NULL, &r0, &error));
    const ecoepi_r0_summary *found = ecoepi_r0_get_summary(r0);
    const double number = found->states[found->count - 1].r0;
    ecoepi_r0_free(r0);
    return number;
}

static const struct run {
    const char *figures, *values;
    double until;
    const char *fate, *true_fate, *r01, *r02, *state[VARIABLES];
} RUNS[] = {
    {"Figure 2.3", "b=1, d1=2, d2=2, N=0.4, S=0.5, I=0.3", 200, "equilibrium of N", .r01 = "0.714"},
    {"Figure 2.4", "b=1, d1=1, d2=1, N=0.4, S=0.5, I=0.3", 200, "equilibrium of N S",
     .r01 = "1.429", .r02 = "0.023", .state = {"0.400", "0.240"}},
    {"Figure 2.5", "b=1, d1=0.6, d2=0.6, N=0.4, S=0.5, I=0.3", 200, "cycle of N S", .r01 = "2.381",
     .r02 = "0.038"},
    {"Figure 2.6", "b=0.5, N=0.4, S=0.3, I=0.3", 1500, "cycle of N S I", .r02 = "2.005"},
    {"Figure 2.7", "b=0.1, N=0.2, S=0.3, I=0.1", 2000, "equilibrium of N S I",
     .state = {"0.013", "0.087", "1.168"}},
    {"Figures 2.9, 2.10", "b=0.0001, N=5, S=3, I=2", 2000, .fate = "cycle of N S I"},
    {"Figures 2.11, 2.12", "b=0, N=5, S=3, I=2", 2000, .fate = "chaos of N S I"},
    {"Figures 2.13, 2.14", "b=0, d2=0.006, N=4, S=3, I=1", 2000, .fate = "chaos of N S I"},
    {"Figures 2.15, 2.16", "b=0, d2=0.011, N=4, S=3, I=1", 2000, .fate = "chaos of N S I"},
    {"Figure 2.18", "b=0.001, d1=0.25, d2=0.018, N=1, S=1.5, I=9", 3000,
     .fate = "equilibrium of N S I"},
    {"Figure 2.19", "b=0.001, d1=0.25, d2=0.018, N=1, S=1.5, I=2", 1500, .fate = "cycle of N S"},
    {"Figure 2.21", "b=0.001, d1=0.016, d2=0.017, N=1.2, S=2, I=14", 1000,
     .fate = "equilibrium of N S I"},
    {"Figure 2.22", "b=0.001, d1=0.016, d2=0.017, N=1.2, S=2, I=12", 1000, "cycle of N S I",
     .true_fate = "cycle of N S"},
    {"Figure 2.24", "b=0.001, d1=0.018, d2=0.02, N=0.3, S=0.2, I=12.1", 1000,
     .fate = "equilibrium of N S I"},
    {"Figure 2.24", "b=0.001, d1=0.018, d2=0.02, N=0.3, S=0.2, I=10.1", 1000, "cycle of N S I",
     .true_fate = "cycle of N S"}};

static void redo_run(const struct run *run) {
    figure(run->figures, run->values);
    const ecoepi_attractor_summary *end = attractor_of(nsi(run->values));
    draw_run(end->model, run->until);
    compare_words("long run", run->fate, run->true_fate, fate(end));
    for (size_t i = 0; i < VARIABLES && run->state[i]; i++) {
        compare(ecoepi_model_get_summary(end->model)->variable_names[i], run->state[i], NULL,
                end->state[i]);
    }
    if (run->r01) {
        compare("R01, of the predator", run->r01, NULL,
                reproduction_number(without_disease(run->values), "S"));
    }
    if (run->r02) {
        compare("R02, of the disease", run->r02, NULL, reproduction_number(nsi(run->values), "I"));
    }
}

static void diagrams(void) {
    figure("Figure 2.2", "the predators' death rate, without disease");
    const ecoepi_diagram_summary *diagram =
        draw_diagram(without_disease("b=1"), (ecoepi_range){"d1", 0.2, 2, 0}, true);
    compare("transcritical point", "1.429", NULL,
            special_point(diagram, ECOEPI_BIFURCATION_BRANCH_POINT, 0));
    compare("Hopf point, by the text's formula", "0.857143", NULL,
            special_point(diagram, ECOEPI_BIFURCATION_HOPF, 0));
    figure("Figure 2.8", "the efficiency b of infected predators");
    diagram = draw_diagram(nsi(""), (ecoepi_range){"b", 0.0001, 0.002, 0}, true);
    const double hopf = special_point(diagram, ECOEPI_BIFURCATION_HOPF, 0);
    compare_words("a Hopf point below b = 0.002", "yes", NULL, yes_or_no(hopf < 0.002));
    compare("its place", NULL, "0.000422319", hopf);
    figure("Figure 2.17", "regimes at b = 0.001");
    draw_map(nsi("b=0.001"), ECOEPI_MAP_ATTRACTOR, (ecoepi_range){"d1", 0.04, 1.56, 20},
             (ecoepi_range){"d2", 0.002, 0.03, 15});
    compare_words("region 1e, at d1 = 1.5", "equilibrium of N", NULL,
                  fate(attractor_of(nsi("b=0.001, d1=1.5, d2=0.02"))));
    compare_words("region 2e, at d1 = 1, d2 = 0.03", "equilibrium of N S", NULL,
                  fate(attractor_of(nsi("b=0.001, d1=1, d2=0.03"))));
    compare_words("region 2c, at d1 = 0.5, d2 = 0.03", "cycle of N S", NULL,
                  fate(attractor_of(nsi("b=0.001, d1=0.5, d2=0.03"))));
    figure("Figures 2.20, 2.23, 2.24", "bistability");
    draw_runs(nsi("b=0.001, d1=0.25, d2=0.018, N=1, S=1.5"),
              (const char *[]){"I=2", "I=4", "I=6", "I=8", "I=10", NULL}, 1000, "S", "I");
    draw_runs(nsi("b=0.001, d1=0.016, d2=0.017, N=1.2, S=2"),
              (const char *[]){"I=12", "I=14", NULL}, 1000, "S", "I");
    draw_runs(nsi("b=0.001, d1=0.018, d2=0.02, N=0.3, S=0.2"),
              (const char *[]){"I=10.1", "I=12.1", NULL}, 1000, "S", "I");
}

static double last_log10(const char *values, double until, size_t variable) {
    const ecoepi_rows *rows = draw_run(nsi(values), until);
    return rows->log10[(rows->count - 1) * VARIABLES + variable];
}

static void what_the_figures_hide(void) {
    figure("Figures 2.22, 2.24", "run on to t = 20000");
    const double first =
        last_log10("b=0.001, d1=0.016, d2=0.017, N=1.2, S=2, I=12", 20000, INFECTED);
    const double second =
        last_log10("b=0.001, d1=0.018, d2=0.02, N=0.3, S=0.2, I=10.1", 20000, INFECTED);
    compare("log10 of I in 2.22", NULL, "-22", first);
    compare("log10 of I in 2.24", NULL, "-47", second);
    figure("Figure 2.6", "beside the cycle, and within it");
    const ecoepi_model *model = nsi("b=0.5, N=0.4, S=0.3, I=0.3");
    compare_words("the interior equilibrium", "unstable", "stable", coexistence_types(model));
    compare("log10 of the least N on the cycle", NULL, "-123.5",
            log10(attractor_of(model)->low[PREY]));

    figure("System (2.6)", "as printed, with e*I for e*b*I, at the values of figure 2.7");
    model = nsi("b=0.1, e=1/b");
    const ecoepi_equilibrium *printed = ecoepi_equilibria_coexistence(equilibria_of(model));
    compare_words("it has the published N* = 0.013", "yes", "no",
                  yes_or_no(printed && fabs(printed->state[PREY] - 0.013) < 0.001));
}

#define PATCH(height, reach) #height "*heav(" #reach "-abs(x))"

static const struct invasion {
    const char *figures, *values, *start[VARIABLES];
    double until;
    const char *survivors, *mean[VARIABLES], *lowest_prey;
} INVASIONS[] = {{"Figures 3.1 to 3.4",
                  "b=1, d1=2, d2=2, l1=0.1, l2=0.1",
                  {"0.8", PATCH(1, 1), PATCH(0.6, 0.5)},
                  8,
                  "N",
                  .mean = {"1.00"}},
                 {"Figures 3.5 to 3.7",
                  "b=0.7, d1=0.8, d2=0.9, l1=0.1, l2=0.3",
                  {"0.6", PATCH(0.5, 1), PATCH(0.4, 0.5)},
                  80,
                  .survivors = "N S"},
                 {"Figures 3.8 to 3.12",
                  "b=1, d1=1, d2=1.1, l1=0.1, l2=0.1",
                  {"0.4", PATCH(1, 1), PATCH(0.6, 0.5)},
                  80,
                  "N S",
                  .mean = {"0.40", "0.24"}},
                 {"Figure 3.13",
                  "b=0.01, d1=0.001, d2=0.005, l1=0.1, l2=0.1",
                  {"1", "1", "0.8"},
                  1500,
                  "N S I",
                  .mean = {"0.103", "0.04", "18.479"}},
                 {"Figures 3.14 to 3.17",
                  "b=0.5, l1=1.5, l2=0.7",
                  {"0.3", PATCH(1, 1), PATCH(0.6, 0.5)},
                  500,
                  "N S I",
                  .lowest_prey = "-95"},
                 {"Figures 3.18 to 3.21",
                  "b=0, l1=1, l2=0.01",
                  {PATCH(5, 2), PATCH(3, 1), PATCH(2, 1)},
                  700,
                  .survivors = "N S I"}};

struct record {
    ecoepi_table *rows;
    ecoepi_film *film;
    double lowest_prey, outbreak;
    double late[VARIABLES]; /* the largest means in the last quarter */
};

static int keep(ecoepi_space *space, void *user) {
    const ecoepi_space_table_options probes = {
        .size = sizeof probes, .probes = (const double[]){0, 0, 5, 0, 10, 0}, .probe_count = 3};
    const ecoepi_space_summary *now = ecoepi_space_get_summary(space);
    struct record *record = user;
    ecoepi_table *row = NULL;
    must(ecoepi_space_table(space, &probes, &row, &error));
    must(ecoepi_table_append(&record->rows, row, &error));
    must(ecoepi_film_add(record->film, space, &error));
    ecoepi_table_free(row);
    for (size_t i = 0; i < VARIABLES; i++) {
        ecoepi_statistics field;
        must(ecoepi_space_statistics(space, i, &field, &error));
        if (i == PREY && field.mean > record->late[i]) {
            record->outbreak = now->time;
        }
        record->late[i] = now->time < 0.75 * now->until ? 0 : fmax(record->late[i], field.mean);
        record->lowest_prey = fmin(record->lowest_prey, i == PREY ? field.mean : INFINITY);
    }
    return 0;
}

static void redo_invasion(const struct invasion *invasion) {
    const ecoepi_space_options line = {
        .size = sizeof line, .columns = 400, .origin = -10, .length = 20, .rtol = 1e-5};
    struct record record = {.lowest_prey = INFINITY};
    const ecoepi_space_run_options options = {
        .size = sizeof options, .observe = keep, .every = invasion->until / 1000, .user = &record};
    ecoepi_space *space = NULL;
    figure(invasion->figures, invasion->values);
    must(ecoepi_space_create(nsi(invasion->values), &line, &space, &error));
    for (size_t i = 0; i < VARIABLES; i++) {
        must(ecoepi_space_set_formula(space, i, invasion->start[i], &error));
    }
    must(ecoepi_film_create(space, &record.film, &error));
    must(ecoepi_space_run(space, invasion->until, &options, &error));
    draw_columns(record.rows, ECOEPI_PLOT_PANELS, "total_");
    must(ecoepi_film_plot(record.film, picture(".png"), &error));
    draw_columns(record.rows, ECOEPI_PLOT_CURVES, "probe");

    char present[] = "N S I";
    for (size_t i = VARIABLES; i-- > SUSCEPTIBLE && record.late[i] < 0.01;) {
        present[2 * i - 1] = '\0';
    }
    compare_words("above 0.01 late in the run", invasion->survivors, NULL,
                  record.late[PREY] < 0.01 ? "no prey" : present);
    for (size_t i = 0; i < VARIABLES && invasion->mean[i]; i++) {
        ecoepi_statistics field;
        must(ecoepi_space_statistics(space, i, &field, &error));
        compare((const char *[]){"last mean of N", "last mean of S", "last mean of I"}[i],
                invasion->mean[i], NULL, field.mean);
    }
    if (invasion->lowest_prey) {
        compare_words("the prey's peaks", "small", "above its start",
                      record.late[PREY] > 0.3 ? "above its start" : "small");
        compare("the time of that outbreak", NULL, "429", record.outbreak);
        compare("log10 of the least mean of N", NULL, invasion->lowest_prey,
                log10(record.lowest_prey));
    }
    ecoepi_film_free(record.film);
    ecoepi_table_free(record.rows);
    ecoepi_space_free(space);
}

int main(void) {
    gallery_open("ossani", "Ossani: a predator with a disease");
    figure("Figure 2.1", "the type II response");
    draw_runs(model_with("par A=0.5, B=5\nX'=1\naux eaten=A*X/(B+X)", ""),
              (const char *[]){"B=5", NULL}, 60, "X", "eaten");
    for (size_t k = 0; k < COUNT_OF(RUNS); k++) {
        redo_run(&RUNS[k]);
    }
    diagrams();
    what_the_figures_hide();
    for (size_t k = 0; k < COUNT_OF(INVASIONS); k++) {
        redo_invasion(&INVASIONS[k]);
    }
    return gallery_close();
}
