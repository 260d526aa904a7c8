/* Each figure shows its closed form, read off its own axes. */
#include "support/figure.h"
#include "support/grids.h"
#include "support/solving.h"

#include "io/colour.h"
#include "io/notation.h"

#define DASHED "dasharray"
#define SOLID "linecap"
#define DOT "width=\"5\""
#define MARKS(panel, x, y, style) assert_true(passes(panel, x, y, 7, style))

static const char *colour(size_t series) {
    static char text[16];
    const struct colour c = series_colour(series);
    (void)sprintf(text, "#%02x%02x%02x", c.red, c.green, c.blue);
    return text;
}

static void expect_frame(size_t panel, double left, double right, double bottom, double top) {
    NEAR(edge_value(panel, ECOEPI_EDGE_LEFT), left, (right - left) / 150);
    NEAR(edge_value(panel, ECOEPI_EDGE_RIGHT), right, (right - left) / 150);
    NEAR(edge_value(panel, ECOEPI_EDGE_BOTTOM), bottom, (top - bottom) / 100);
    NEAR(edge_value(panel, ECOEPI_EDGE_TOP), top, (top - bottom) / 100);
}

static void draw_run(const char *text, double until) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(model, until, WITH(.keep_curve = true, .every = until), &run,
                               &error));
    DRAW(ecoepi_trajectory_plot(run, FIGURE, &error));
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
}

TEST(runs) {
    draw_run("x'=y\ny'=-x\ninit y=2", 6);
    assert_int_equal(panel_count(), 3);
    expect_frame(0, 0, 6, -2.2, 2.2);
    expect_frame(2, -2.2, 2.2, -2.2, 2.2);
    PASSES(0, 2, 2 * sin(2), colour(0));
    PASSES(1, 2, 2 * cos(2), colour(1));
    PASSES(2, 2 * sin(4), 2 * cos(4), SOLID);
    MARKS(2, 0, 2, "fill=\"#ffffff");
    MARKS(2, 2 * sin(6), 2 * cos(6), "fill-opacity");
    assert_false(passes(0, 2, 2 * cos(2), 3, "") || passes(0, 2, 2 * sin(2), 3, DASHED));
    SAYS("model");
    SAYS("start");
    SAYS("end");
    draw_run("x'=-x\ny'=y\ninit x=1, y=1", 30);
    PASSES(0, 20, exp(-20), colour(0));
    PASSES(1, 29, exp(29), colour(1));
    PASSES(2, exp(-28), exp(28), colour(0));
    SAYS("10⁻¹⁰");
    draw_run("x[1..7]'=[j]", 2);
    assert_int_equal(panel_count(), 1);
    PASSES(0, 1.5, 10.5, colour(6));
    SAYS("x7");
}

TEST(ensembles_attractors_and_tables) {
    ecoepi_model *model = model_of("par r=1\nx'=r*x^2\ny'=r\ninit x=1", NULL);
    const ecoepi_members members = {sizeof members, (const char *[]){"r"}, 1,
                                    (double[]){0, 0.5, 5, 0.75}, 4};
    ecoepi_ensemble *ensemble = NULL;
    ecoepi_table *table = NULL;
    (void)ecoepi_ensemble_solve(model, &members, 1, NULL, &ensemble, &error);
    DRAW(ecoepi_ensemble_plot(ensemble, FIGURE, &error));
    expect_frame(0, -0.015, 0.765, 0.85, 4.15);
    PASSES(0, 0.5, 2, DOT);
    PASSES(1, 0.75, 0.75, DOT);
    ecoepi_ensemble_free(ensemble);
    ecoepi_model_free(model);

    ecoepi_trajectory *run = NULL;
    model = model_of("ua'=1\nub'=-2\nw'=3", NULL);
    OK(ecoepi_trajectory_solve(model, 2, WITH(.every = 1), &run, &error));
    OK(ecoepi_trajectory_table(run, false, &table, &error));
    ecoepi_table_plot_options options = {.size = sizeof options, .prefix = "u", .title = "Two"};
    DRAW(ecoepi_table_plot(table, &options, FIGURE, &error));
    expect_frame(0, 0, 2, -4.3, 2.3);
    PASSES(0, 1.5, -3, colour(1));
    SAYS("Two");
    SAYS("ub");
    options = (ecoepi_table_plot_options){sizeof options, ECOEPI_PLOT_PANELS};
    DRAW(ecoepi_table_plot(table, &options, FIGURE, &error));
    assert_int_equal(panel_count(), 3);
    PASSES(2, 1.5, 4.5, SOLID);
    options = (ecoepi_table_plot_options){sizeof options, ECOEPI_PLOT_DOTS, 3, (size_t[]){2}, 1};
    DRAW(ecoepi_table_plot(table, &options, FIGURE, &error));
    PASSES(0, 3, -2, DOT);
    SAYS("ub");
    options.horizontal = 4;
    FAILS(ecoepi_table_plot(table, &options, FIGURE, &error), ECOEPI_BAD_ARGUMENT, "index 4");
    ecoepi_table_free(table);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);

    ecoepi_attractor *attractor = NULL;
    model = model_of("g=4-x^2-y^2\nx'=g*x-y\ny'=g*y+x\ninit x=0.1", NULL);
    OK(ecoepi_attractor_find(model, NULL, &attractor, &error));
    DRAW(ecoepi_attractor_plot(attractor, FIGURE, &error));
    expect_frame(0, 0, 6 * PI, -2.2, 2.2);
    assert_false(passes(2, 0.1, 0, 9, ""));
    ecoepi_attractor_free(attractor);
    ecoepi_model_free(model);
}

static ecoepi_equilibria *equilibria_of(const char *text) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_equilibria *found = NULL;
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    ecoepi_model_free(model);
    return found;
}

TEST(equilibria_roots_and_dispersion) {
    ecoepi_equilibria *found = equilibria_of("x'=x*(4-x-y)\ny'=y*(x-1)");
    DRAW(ecoepi_equilibria_plot(found, FIGURE, &error));
    expect_frame(0, -0.32, 4.32, -0.24, 3.24);
    expect_frame(1, -4.64, 4.64, -1.16 * sqrt(2.75), 1.16 * sqrt(2.75));
    MARKS(0, 1, 3, "fill-opacity");
    PASSES(0, 4, 0, "width=\"2\"");
    MARKS(1, -0.5, sqrt(2.75), colour(2));
    PASSES(1, 0, 1, DASHED);
    SAYS("stable");
    SAYS("saddle");
    SAYS("equilibrium 3");
    SAYS("Eigenvalues");
    assert_null(strstr(figure_text(), ">unstable<"));
    ecoepi_equilibria_free(found);
    found = equilibria_of("x(t+1)=1+x/2");
    DRAW(ecoepi_roots_plot(found, FIGURE, &error));
    expect_frame(0, -1.16, 1.16, -1.16, 1.16);
    PASSES(0, 0.6, -0.8, DASHED);
    ecoepi_equilibria_free(found);

    /* The determinant is 10 k^4 - 8 k^2 + 1, and the trace -1 - 11 k^2. */
    found = equilibria_of("u'=u-v+1\nv'=3*u-2*v+1\ndiffusion u=1, v=10");
    DRAW(ecoepi_turing_plot(found, FIGURE, &error));
    PASSES(0, 0.4, (-5.4 + sqrt(5.4 * 5.4 + 2.4)) / 2, colour(0));
    PASSES(0, 0.4, 0, DASHED);
    expect_frame(0, 0, 0.15 * (4 + sqrt(6)), -0.855, 0.185);
    SAYS("Dispersion relation at u = 1, v = 2");
    ecoepi_equilibria_free(found);
}

static void draw_portrait(const char *text) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_phase *phase = NULL;
    const ecoepi_phase_options options = {
        .size = sizeof options, .low = (double[]){0, 0, 0}, .high = (double[]){4, 5, 6}};
    OK(ecoepi_phase_find(model, &options, &phase, &error));
    DRAW(ecoepi_phase_plot(phase, FIGURE, &error));
    ecoepi_phase_free(phase);
    ecoepi_model_free(model);
}

TEST(portraits) {
    draw_portrait("x'=y-2\ny'=x-1");
    expect_frame(0, 0, 4, 0, 5);
    PASSES(0, 3, 2, colour(0));
    PASSES(0, 1, 4, DASHED);
    PASSES(0, 2, 1, colour(2));
    PASSES(0, 3, 4, colour(3));
    SAYS("y&#39; = 0");
    SAYS("stable manifold");
    SAYS("orbit");
    SAYS("saddle");
    draw_portrait("x'=x*(3-x)");
    expect_frame(0, 0, 4, -4.5, 2.75);
    PASSES(0, 2, 2, colour(0));
    MARKS(0, 3, 0, "fill-opacity");
    SAYS("x&#39;");
    draw_portrait("x'=1-x\ny'=1-y\nz'=1-z");
    SAYS("z");
    SAYS("6");
    SAYS("stable");
    assert_null(strstr(figure_text(), "nan"));
}

static void draw_branches(const char *text, const ecoepi_range *ranges, size_t count) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_diagram *diagram = NULL;
    const ecoepi_diagram_options options = {.size = sizeof options, .cycles = count == 1};
    OK(ecoepi_diagram_find(model, ranges, count, &options, &diagram, &error));
    DRAW(ecoepi_diagram_plot(diagram, FIGURE, &error));
    ecoepi_diagram_free(diagram);
    ecoepi_model_free(model);
}

TEST(diagrams) {
    const char *fold = "par a=1, b=0\nx'=a-b^2-(x-3)^2";
    draw_branches(fold, &(ecoepi_range){"a", -1, 4}, 1);
    expect_frame(0, -1, 4, 0.72, 5.28);
    PASSES(0, 1, 4, SOLID);
    PASSES(0, 1, 2, DASHED);
    PASSES(0, 0, 3, DOT);
    SAYS("F");
    SAYS("fold");
    SAYS("unstable");
    assert_null(strstr(figure_text(), ">hopf<"));
    draw_branches(fold, &(ecoepi_range){"a", 0.001, 4}, 1);
    PASSES(0, 0.04, 3.2, SOLID);
    draw_branches(fold, (ecoepi_range[]){{"a", -1, 4}, {"b", -1, 1.5}}, 2);
    expect_frame(0, -1, 4, -1, 1.5);
    PASSES(0, 1.44, 1.2, SOLID);
    draw_branches("par a=1\nu=x-3\nv=y-5\ng=a-u^2-v^2\nx'=g*u-v\ny'=g*v+u",
                  &(ecoepi_range){"a", -1, 4}, 1);
    PASSES(0, 1, 4, colour(1));
    PASSES(1, 2.25, 3.5, colour(1));
    PASSES(1, 2, 5, DASHED);
    SAYS("H");
    SAYS("cycles");
}

TEST(bands_bars_and_maps) {
    ecoepi_model *model = model_of("par a=1\nx'=a\ny'=2*a", NULL);
    ecoepi_fuzzy *fuzzy = NULL;
    OK(ecoepi_fuzzy_solve(model, &(ecoepi_fuzzy_number){"a", 1, 2, 2, 6}, 1, 2, NULL, &fuzzy,
                          &error));
    DRAW(ecoepi_fuzzy_plot(fuzzy, FIGURE, &error));
    expect_frame(0, 0, 2, -0.6, 12.6);
    PASSES(0, 1.5, 9, "fill-opacity");
    PASSES(0, 1.5, 2.25, SOLID);
    PASSES(1, 1.5, 9, DASHED);
    PASSES(2, 5, 10, SOLID);
    SAYS("α = 0.5");
    SAYS("centroid");
    SAYS("membership");
    ecoepi_fuzzy_free(fuzzy);
    ecoepi_model_free(model);

    ecoepi_r0 *r0 = NULL;
    model = model_of("sir", NULL);
    OK(ecoepi_r0_find(model, (const char *[]){"I"}, 1, NULL, &r0, &error));
    DRAW(ecoepi_r0_plot(r0, FIGURE, &error));
    NEAR(edge_value(0, ECOEPI_EDGE_LEFT), -1.1, 0.01);
    SAYS("sir: R₀ = 2");
    SAYS("γ");
    ecoepi_r0_free(r0);
    ecoepi_model_free(model);

    ecoepi_map *map = NULL;
    model = model_of("par a=1, b=1\nx'=x*(a-b-x)", NULL);
    OK(ecoepi_map_find(model, (ecoepi_range[]){{"a", 1, 4, 4}, {"b", 0.5, 1.5, 2}}, 2,
                       &(ecoepi_map_options){sizeof(ecoepi_map_options), .keep = true}, &map,
                       &error));
    DRAW(ecoepi_map_plot(map, FIGURE, &error));
    expect_frame(0, 0.5, 4.5, 0, 2);
    CHECK(strstr(figure_text(), ">stable extinct<") > strstr(figure_text(), ">stable x<") &&
              strstr(figure_text(), ">stable x<"),
          "the commonest comes first");
    CONTAINS(figure_text(), "AAAANSUhEUgAAAlgAAAII"); /* 600 by 520, which no viewer blurs */
    ecoepi_map_free(map);
    ecoepi_model_free(model);
}

TEST(fields_and_films) {
    const char *text = "u'=1\nv'=0\ndiffusion u=0, v=0";
    ecoepi_space *space =
        started(text, NULL, "u=x;v=x^2", GRID(.columns = 4000, .length = 4, .origin = 1));
    ecoepi_film *film = NULL;
    OK(ecoepi_film_create(space, &film, &error));
    FAILS(ecoepi_film_plot(film, FIGURE, &error), ECOEPI_BAD_ARGUMENT, "two times");
    for (int k = 0; k <= 2; k++) {
        run_to(space, k);
        OK(ecoepi_film_add(film, space, &error));
    }
    DRAW(ecoepi_space_plot(space, FIGURE, &error));
    expect_frame(0, 1, 5, 2.76, 7.24);
    PASSES(0, 2.5, 4.5, colour(0));
    PASSES(1, 3, 9, colour(1));
    SAYS("model: v at t = 2");
    DRAW(ecoepi_film_plot(film, FIGURE, &error));
    expect_frame(1, 1, 5, 0, 2);
    SAYS("model: u");
    CONTAINS(figure_text(), "<image");
    OK(ecoepi_film_animate(film, scratch_path("film.png"), &error));
    char *bytes = read_file(scratch_path("film.png"), NULL);
    assert_memory_equal(bytes + 37, "acTL\0\0\0\3", 8);
    free(bytes);
    FAILS(ecoepi_film_animate(film, FIGURE, &error), ECOEPI_BAD_ARGUMENT, ".apng");
    FAILS(ecoepi_output_check_path("no/such/folder", &error), ECOEPI_CANNOT_WRITE, "no/such");
    ecoepi_film_free(film);
    ecoepi_space_free(space);
    space =
        started(text, NULL, "u=100*x;v=y", GRID(.columns = 4, .rows = 2, .length = 8, .origin = 1));
    DRAW(ecoepi_space_plot(space, FIGURE, &error));
    expect_frame(1, 1, 9, 1, 5);
    SAYS("600");
    CONTAINS(figure_text(), "width=\"600\" height=\"300\"");
    CONTAINS(figure_text(), "AAAANSUhEUgAAAlgAAAEs");
    ecoepi_space_free(space);
}

TEST(the_chart_shows_every_class_and_rate) {
    ecoepi_model *seir = model_of("seir-vaccination", NULL);
    ecoepi_flows *flows = NULL;
    OK(ecoepi_flows_find(seir, &flows, &error));
    DRAW(ecoepi_flows_plot(flows, FIGURE, &error));
    const ecoepi_flows_summary *summary = ecoepi_flows_get_summary(flows);
    for (size_t k = 0; k < summary->count; k++) {
        SCRATCH_ARENA(arena);
        CONTAINS(figure_text(), in_print(summary->flows[k].rate, &arena));
    }
    double left = 0;
    for (const char *name = "SVEIR"; *name; name++) {
        const char *label = strstr(figure_text(), (char[]){'>', *name, '<', '\0'});
        assert_non_null(label);
        while (*label != '(') {
            label--;
        }
        assert_true(strtod(label + 1, NULL) > left + 100);
        left = strtod(label + 1, NULL);
    }
    size_t areas = 0;
    for (const char *at = figure_text(); (at = strstr(at + 1, "<polygon"));) {
        areas++;
    }
    assert_int_equal(areas, 5 + summary->count);
    ecoepi_flows_free(flows);
    ecoepi_model_free(seir);
}

TEST(cycles_and_crowded_labels) {
    ecoepi_model *model = model_of(PERIODIC_MODEL("logistic-map"), "r=3.2");
    ecoepi_cycles *cycles = NULL;
    OK(ecoepi_cycles_find(model, &(ecoepi_cycles_options){sizeof(ecoepi_cycles_options), 2},
                          &cycles, &error));
    DRAW(ecoepi_cycles_plot(cycles, FIGURE, &error));
    PASSES(0, 1.5, 0.6875, DASHED);
    PASSES(0, 1, 0.51304, colour(2));
    PASSES(0, 2, 0.79946, colour(2));
    SAYS("3: stable");
    ecoepi_cycles_free(cycles);
    ecoepi_model_free(model);

    /* Two folds side by side share a label; the other is in the key. */
    draw_branches("par a=0\nx'=(0.0001-a^2-(x-5)^2)*(x-9)\ninit x=5",
                  &(ecoepi_range){"a", -0.51, 0.49}, 1);
    size_t labels = 0;
    for (const char *at = strstr(figure_text(), ">F<"); at; at = strstr(at + 1, ">F<")) {
        labels++;
    }
    assert_int_equal(labels, 2);
}

RUN_TESTS(T(runs), T(ensembles_attractors_and_tables), T(equilibria_roots_and_dispersion),
          T(portraits), T(diagrams), T(bands_bars_and_maps), T(fields_and_films),
          T(the_chart_shows_every_class_and_rate), T(cycles_and_crowded_labels))
