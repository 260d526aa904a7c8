/* The options of a figure, read off its own axes; and what is refused. */
#include "support/figure.h"
#include "support/grids.h"
#include "support/solving.h"

#include "drawing/chart.h"
#include "io/notation.h"

#define SUBJECT(...) (&(ecoepi_subject){sizeof(ecoepi_subject), __VA_ARGS__})
#define STYLE(...) (&(ecoepi_plot_options){sizeof(ecoepi_plot_options), __VA_ARGS__})
#define SHOW(...)                                                                                  \
    .show = (const char *[]){__VA_ARGS__}, .show_count = COUNT_OF(((const char *[]){__VA_ARGS__}))
#define RANGE(low, high) ((const double[]){low, high})
#define PLOTS(subject, ...) DRAW(ecoepi_plot(subject, STYLE(__VA_ARGS__), FIGURE, &error))
#define REFUSES(subject, words, ...)                                                               \
    FAILS(ecoepi_plot(subject, STYLE(__VA_ARGS__), FIGURE, &error), ECOEPI_BAD_ARGUMENT, words)
#define CURVE "width=\"1.8\""

static ecoepi_trajectory *run_of(const char *text, const char *values, double until) {
    ecoepi_model *model = model_of(text, values);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(model, until, WITH(.keep_curve = true), &run, &error));
    ecoepi_model_free(model);
    return run;
}

TEST(names_and_numbers_read_as_in_print) {
    static const char *const pairs[][2] = {{"beta", "β"},
                                           {"beta12*I2", "β₁₂·I₂"},
                                           {"mu_h", "μ\x01h"},
                                           {"N = 2e+06", "N = 2×10⁶"},
                                           {"1.5e-10", "1.5×10⁻¹⁰"},
                                           {"peak_time(log10(zetas))", "peak_time(log10(zetas))"},
                                           {"2e", "2e"}};
    SCRATCH_ARENA(arena);
    for (size_t k = 0; k < COUNT_OF(pairs); k++) {
        assert_string_equal(in_print(pairs[k][0], &arena), pairs[k][1]);
    }
}

TEST(a_run_shows_what_is_chosen) {
    ecoepi_trajectory *run = run_of("par k=3\nbeta'=1\ny'=2\naux big=1e6*y\ninit beta=1", NULL, 2);
    const ecoepi_subject *subject = SUBJECT(.trajectory = run);
    PLOTS(subject, SHOW("beta", "big", "k*t+y"), .title = "Mine");
    assert_int_equal(panel_count(), 2);
    PASSES(0, 1.5, 3e6, CURVE);
    PASSES(1, 1.5, 2.5, CURVE);
    PASSES(1, 1.5, 7.5, CURVE);
    assert_false(passes(1, 1.5, 3.2, 3, CURVE) || says("model"));
    SAYS("β");
    SAYS("2×10⁶");
    SAYS("Mine");
    FAILS(ecoepi_plot(subject, STYLE(SHOW("bigg")), FIGURE, &error), ECOEPI_UNKNOWN_NAME, "'show'");
    ecoepi_trajectory_free(run);

    run = run_of("par k=1\nx'=k\naux rate=k\nglobal 1 t-1 {k=5}", NULL, 2);
    subject = SUBJECT(.trajectory = run);
    PLOTS(subject, SHOW("rate"));
    PASSES(0, 1.5, 5, CURVE);
    REFUSES(subject, "an event changes", SHOW("2*k"));
    ecoepi_trajectory_free(run);
}

TEST(logarithms_and_limits) {
    ecoepi_trajectory *run = run_of("x'=x\ny'=-1\ninit x=1, y=2", NULL, 8);
    const ecoepi_subject *subject = SUBJECT(.trajectory = run);
    PLOTS(subject, SHOW("x"), .log_y = true);
    PASSES(0, 2, exp(2), CURVE);
    PASSES(0, 7, exp(7), CURVE);
    SAYS("10");
    SAYS("1000");
    PLOTS(subject, SHOW("x"), .log_x = true, .log_y = true, .x_limits = RANGE(0.1, 10));
    PASSES(0, 3, exp(3), CURVE);
    SAYS("0.1");
    PLOTS(subject, SHOW("y"), .x_limits = RANGE(1, 3), .y_limits = RANGE(-4, 6));
    NEAR(edge_value(0, ECOEPI_EDGE_LEFT), 1, 0.01);
    NEAR(edge_value(0, ECOEPI_EDGE_RIGHT), 3, 0.01);
    NEAR(edge_value(0, ECOEPI_EDGE_TOP), 6, 0.05);
    PASSES(0, 2.5, -0.5, CURVE);
    PLOTS(subject, SHOW("y"), .y_limits = RANGE(-INFINITY, 6));
    NEAR(edge_value(0, ECOEPI_EDGE_BOTTOM), -6.4, 0.05);
    PLOTS(subject, SHOW("y"), .log_y = true, .y_limits = RANGE(0.01, 10));
    PASSES(0, 1, 1, CURVE);
    REFUSES(subject, "has negative values", SHOW("y"), .log_y = true);
    REFUSES(subject, "no range", SHOW("y"), .y_limits = RANGE(50, INFINITY));
    REFUSES(subject, "must be positive", .log_y = true, .y_limits = RANGE(0, 1));
    REFUSES(subject, "must rise", .x_limits = RANGE(1, NAN));
    REFUSES(subject, "millimetres", .width = 85);
    REFUSES(subject, "too small", .width = 20, .height = 20);
    REFUSES(SUBJECT(.trajectory = NULL), "exactly one", .title = "");
    ecoepi_trajectory_free(run);
}

TEST(every_curve_is_named_and_runs_are_overlaid) {
    ecoepi_trajectory *run = run_of("x[1..30]'=30+[j]\nsmall'=0.01", NULL, 1);
    DRAW(ecoepi_trajectory_plot(run, FIGURE, &error));
    for (int k = 1; k <= 30; k++) {
        char name[8];
        (void)snprintf(name, sizeof name, "x%d", k);
        SAYS(name);
    }
    PASSES(panel_count() - 1, 0.5, 0.005, CURVE);
    const char *text = "par r=1\nx'=r";
    ecoepi_trajectory *pair[] = {run_of(text, NULL, 1), run_of(text, "r=3", 1)};
    const ecoepi_trajectory *const runs[] = {pair[0], pair[1], run};
    PLOTS(SUBJECT(.runs = runs, .run_count = 2, .run_labels = (const char *[]){"slow", "fast"}),
          SHOW("r*x"));
    PASSES(0, 0.5, 0.5, CURVE);
    PASSES(0, 0.5, 4.5, CURVE);
    SAYS("fast");
    REFUSES(SUBJECT(.runs = runs, .run_count = 3), "other variables", .title = "");
    ecoepi_trajectory_free(pair[0]);
    ecoepi_trajectory_free(pair[1]);
    ecoepi_trajectory_free(run);
}

TEST(formulas_follow_the_parameter_that_varies) {
    ecoepi_model *model = model_of("par a=1\n!b=2*a\nx'=a-x", NULL);
    ecoepi_diagram *diagram = NULL;
    OK(ecoepi_diagram_find(model, &(ecoepi_range){"a", 1, 3}, 1, NULL, &diagram, &error));
    PLOTS(SUBJECT(.diagram = diagram), SHOW("b+x"));
    PASSES(0, 2.5, 7.5, "width=\"2.2\"");
    REFUSES(SUBJECT(.diagram = diagram), "the time", SHOW("t*x"));
    ecoepi_diagram_free(diagram);
    ecoepi_ensemble *ensemble = NULL;
    const ecoepi_members members = {sizeof members, (const char *[]){"a"}, 1, (double[]){0, 2, 3},
                                    3};
    OK(ecoepi_ensemble_solve(model, &members, 40, NULL, &ensemble, &error));
    PLOTS(SUBJECT(.ensemble = ensemble), SHOW("b*x"));
    PASSES(0, 2, 8, "width=\"5\"");
    PLOTS(SUBJECT(.ensemble = ensemble), SHOW("x"), .log_y = true, .y_limits = RANGE(1, 100));
    PASSES(0, 0, 1, "width=\"1.6\""); /* the arrowhead of a zero */
    ecoepi_ensemble_free(ensemble);
    ecoepi_model_free(model);
    ecoepi_space *space = started("u'=0\nv'=0\ndiffusion u=0, v=0", NULL, "u=x;v=x^2",
                                  GRID(.columns = 100, .length = 4));
    PLOTS(SUBJECT(.space = space), SHOW("u+v"), .x_limits = RANGE(1, 3));
    PASSES(0, 2, 6, "width=\"2\"");
    ecoepi_space_free(space);
}

TEST(what_cannot_be_followed_is_refused_by_name) {
    ecoepi_model *model = model_of("sir-flows", NULL);
    ecoepi_flows *flows = NULL;
    ecoepi_r0 *r0 = NULL;
    OK(ecoepi_flows_find(model, &flows, &error));
    OK(ecoepi_r0_find(model, (const char *[]){"I"}, 1, NULL, &r0, &error));
    PLOTS(SUBJECT(.r0 = r0), SHOW("beta"));
    assert_true(says("β") && !says("γ"));
    PLOTS(SUBJECT(.flows = flows), .title = "Kept");
    REFUSES(SUBJECT(.flows = flows), "'show'", SHOW("I"));
    REFUSES(SUBJECT(.flows = flows), "'log'", .log_x = true);
    REFUSES(SUBJECT(.r0 = r0), "'limits'", .y_limits = RANGE(0, 1));
    read_figure();
    SAYS("Kept");
    FAILS(ecoepi_plot(SUBJECT(.r0 = r0), STYLE(.title = "病"), scratch_path("a.pdf"), &error),
          ECOEPI_BAD_ARGUMENT, "'title'");
    ecoepi_r0_free(r0);
    ecoepi_flows_free(flows);
    ecoepi_model_free(model);
}

TEST(a_size_holds_in_each_format) {
    ecoepi_trajectory *run = run_of("x'=1", NULL, 2);
    const ecoepi_subject *subject = SUBJECT(.trajectory = run);
    const ecoepi_plot_options *style = STYLE(.width = 50.8, .height = 40);
    DRAW(ecoepi_plot(subject, style, FIGURE, &error));
    CONTAINS(figure_text(), "width=\"50.8mm\" height=\"40mm\"");
    PASSES(0, 1.5, 1.5, CURVE);
    size_t length = 0;
    OK(ecoepi_plot(subject, style, scratch_path("sized.png"), &error));
    char *bytes = read_file(scratch_path("sized.png"), NULL);
    assert_memory_equal(bytes + 20, "\0\0\x01\xE0", 4);     /* 480 dots high */
    assert_memory_equal(bytes + 37, "pHYs\0\0\x2E\xE0", 8); /* 12000 to the metre */
    free(bytes);
    OK(ecoepi_plot(subject, style, scratch_path("sized.pdf"), &error));
    bytes = read_file(scratch_path("sized.pdf"), &length);
    CONTAINS(bytes, "/MediaBox [0 0 144 113.386]");
    const char *index = bytes + strtol(strstr(bytes + length - 30, "startxref") + 9, NULL, 10);
    assert_memory_equal(index, "xref\n0 5\n", 9);
    assert_memory_equal(bytes + strtol(index + 9 + 80, NULL, 10), "4 0 obj", 7);
    free(bytes);
    ecoepi_trajectory_free(run);
}

TEST(limits_cut_areas_and_images) {
    SCRATCH_ARENA(arena);
    struct canvas canvas = {&arena, 200, 200, .style.x.limits = RANGE(1, 2)};
    struct chart chart = {
        &canvas, {50, 50, 100, 100}, axis_between("", 0, 4), axis_between("", 0, 4)};
    const struct chart whole = chart;
    chart_axes(&chart, "");
    chart_image(&chart, (struct image){4, 1, (struct colour[]){INK, GREY, INK, INK}}, whole.x,
                whole.y);
    chart_area(&chart, (struct point[]){{0, 0}, {4, 4}, {4, 0}}, 3, FAINT, 1);
    const struct colour *pixels = canvas_to_image(&canvas, &arena).pixels;
    assert_int_equal(pixels[122 * 200 + 52].red, GREY.red);
    assert_int_equal(pixels[127 * 200 + 52].red, FAINT.red);
    assert_int_equal(pixels[97 * 200 + 148].red, GREY.red);
    assert_int_equal(pixels[103 * 200 + 148].red, FAINT.red);
}

TEST(notes_at_one_point_do_not_overprint) {
    SCRATCH_ARENA(arena);
    static const char *const notes[] = {"A", "B", "C", "D", "E", "F", "G", "H"};
    struct canvas canvas = {&arena, 300, 300};
    const struct chart chart = {
        &canvas, {0, 0, 300, 300}, axis_between("", 0, 2), axis_between("", 0, 2)};
    struct point places[COUNT_OF(notes)];
    for (size_t k = 0; k < COUNT_OF(notes); k++) {
        chart_note(&chart, (struct point){1, 1}, notes[k]);
        const struct shape *last = &canvas.shapes.items[canvas.shapes.count - 1];
        assert_string_equal(last->text, notes[k]);
        places[k] = *last->points;
        for (size_t j = 0; j < k; j++) {
            assert_true(fabs(places[j].x - places[k].x) > 9 ||
                        fabs(places[j].y - places[k].y) > 12);
        }
    }
}

RUN_TESTS(T(names_and_numbers_read_as_in_print), T(a_run_shows_what_is_chosen),
          T(logarithms_and_limits), T(every_curve_is_named_and_runs_are_overlaid),
          T(formulas_follow_the_parameter_that_varies),
          T(what_cannot_be_followed_is_refused_by_name), T(a_size_holds_in_each_format),
          T(limits_cut_areas_and_images), T(notes_at_one_point_do_not_overprint))
