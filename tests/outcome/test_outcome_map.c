#include "support/figure.h"

static ecoepi_status try_map(const char *source, const char *outcome, const ecoepi_range *ranges,
                             ecoepi_map_options options, ecoepi_map **map) {
    ecoepi_model *model = model_of(source, NULL);
    options.size = sizeof options;
    options.keep = true;
    options.subject = outcome ? ECOEPI_MAP_OUTCOME : ECOEPI_MAP_STABILITY;
    options.outcome = outcome;
    const ecoepi_status status =
        ecoepi_map_find(model, ranges, ranges[1].name ? 2 : 1, &options, map, &error);
    ecoepi_model_free(model);
    return status;
}

#define DEFAULTS ((ecoepi_map_options){0})

/* Against the whole analysis at each point, and across changes of sign. */
static void check_r0(const char *source, ecoepi_range first, ecoepi_range second) {
    ecoepi_map *map = NULL;
    ecoepi_model *model = model_of(source, NULL);
    OK(try_map(source, "r0", (ecoepi_range[]){first, second}, DEFAULTS, &map));
    const ecoepi_map_summary *summary = ecoepi_map_get_summary(map);
    for (size_t k = 0; k < summary->count; k++) {
        char settings[128];
        ecoepi_r0 *r0 = NULL;
        const ecoepi_r0_options options = {.size = sizeof options, .skip_elasticities = true};
        (void)snprintf(settings, sizeof settings, "%s=%.17g, %s=%.17g", first.name,
                       summary->values[2 * k], second.name, summary->values[2 * k + 1]);
        OK(ecoepi_model_assign(model, settings, &error));
        OK(ecoepi_r0_find(model, NULL, 0, &options, &r0, &error));
        CLOSE(summary->outcomes[k], ecoepi_r0_get_summary(r0)->states[0].r0, 1e-12);
        ecoepi_r0_free(r0);
    }
    ecoepi_model_free(model);
    ecoepi_map_free(map);
}

TEST(r0_is_that_of_the_whole_analysis) {
    check_r0("seir-vaccination", (ecoepi_range){"nu", 0, 0.01, 3},
             (ecoepi_range){"efficacy", 0, 1, 3});
    check_r0("ross-macdonald", (ecoepi_range){"H", 10, 1e8, 3}, (ecoepi_range){"mu", 0.01, 1, 3});
    check_r0("par b=2, N=100\nS->I: b*S*I/N\nI->R: I\ninfected I\ninit S=100, I=1",
             (ecoepi_range){"N", 50, 150, 3}, (ecoepi_range){"S", 50, 150, 3});
    check_r0("par b=2, v=0.1\nS->I: b*S*I\nI->R: I\nS->V: v*S\nV->S: V\ninfected I\ninit S=1",
             (ecoepi_range){"v", 0, 2, 3}, (ecoepi_range){"R", 0, 1, 3});
    check_r0("par b=2, day=5\nS->I: if(t<day)then(b)else(1)*S*I\nI->R: I\ninfected I\ninit S=1",
             (ecoepi_range){"b", 1, 3, 3}, (ecoepi_range){"day", -5, 5, 3});
}

/* The hosts rest at 1 or at 3, by their start. */
TEST(a_box_chooses_the_disease_free_state) {
    const char *model = "par b=1\nS'=-(S-1)*(S-2)*(S-3)-b*S*I\nI'=b*S*I-I\ninfected I\ninit S=1";
    const ecoepi_range ranges[2] = {{"b", 1, 2, 2}};
    const ecoepi_map_options box = {.low = (const double[]){2.5, NAN},
                                    .high = (const double[]){INFINITY, INFINITY}};
    ecoepi_map *map = NULL;
    FAILS(try_map(model, "r0", ranges, DEFAULTS, &map), ECOEPI_NO_CONVERGENCE, "with --box");
    assert_int_equal(ecoepi_map_get_summary(map)->failures, 2);
    ecoepi_map_free(map);
    OK(try_map(model, "r0", ranges, box, &map));
    CLOSE(ecoepi_map_get_summary(map)->outcomes[1], 6, 1e-12);
    ecoepi_map_free(map);
    OK(try_map(model, NULL, ranges, box, &map));
    assert_string_equal(ecoepi_map_get_summary(map)->regimes[0], "none stable");
    ecoepi_map_free(map);
}

TEST(the_threshold_of_r0_is_drawn) {
    const ecoepi_range ranges[] = {{"beta", 0.1, 1, 10}, {"gamma", 0.15, 0.55, 9}};
    ecoepi_map *map = NULL;
    OK(try_map("sir-flows", "r0", ranges, DEFAULTS, &map));
    DRAW(ecoepi_map_plot(map, FIGURE, &error));
    SAYS("R0 = 1");
    PASSES(0, 0.3, 0.3, "stroke-width=\"2.5\"");
    PASSES(0, 0.6, 0.2, "#ffffff");
    assert_false(passes(0, 0.6, 0.3, 5, "stroke-width=\"2.5\""));
    ecoepi_map_free(map);
}

static int write_rows(const ecoepi_table *rows, void *user) {
    return ecoepi_table_write(rows, ECOEPI_FORMAT_CSV, user, NULL) != ECOEPI_OK;
}

/* The last point blows up, and the outcome's name needs quotes. */
TEST(shards_of_listed_values_load_again) {
    const char *outcome = "-max(final(x),0)";
    const ecoepi_range ranges[2] = {{"a", .count = 4}};
    const double list[] = {-3, 0.25, -0.5, 2};
    FILE *file = fopen(scratch_path("outcomes.csv"), "w");
    ecoepi_map *map = NULL;
    for (size_t shard = 1; shard <= 5; shard++) {
        const ecoepi_map_options options = {.shard = shard,
                                            .shards = 5,
                                            .observe = write_rows,
                                            .user = file,
                                            .lists = {list},
                                            .duration = 1};
        assert_int_equal(try_map("par a=0\nx'=a*x^2\ninit x=1", outcome, ranges, options, &map),
                         shard == 4 ? ECOEPI_NO_CONVERGENCE : ECOEPI_OK);
        ecoepi_map_free(map);
    }
    assert_int_equal(fclose(file), 0);
    OK(ecoepi_map_load(scratch_path("outcomes.csv"), &map, &error));
    const ecoepi_map_summary *summary = ecoepi_map_get_summary(map);
    assert_string_equal(summary->outcome, outcome);
    assert_int_equal(summary->count, 4);
    assert_int_equal(summary->failures, 1);
    for (size_t k = 0; k < 3; k++) {
        CLOSE(summary->outcomes[k], -1 / (1 - list[k]), 1e-9);
    }
    DRAW(ecoepi_map_plot(map, FIGURE, &error));
    PASSES(0, -0.5, -1 / 1.5, "");
    ecoepi_map_free(map);
}

TEST(a_sweep_has_a_curve_for_each_other_value) {
    const char *names[] = {"beta", "gamma"};
    const char *formula = "beta/gamma";
    const double values[] = {1, 1, 1, 2, 3, 1, 3, 2};
    const ecoepi_members members = {sizeof members, names, 2, values, 4, 1};
    ecoepi_model *model = model_of("sir", NULL);
    ecoepi_outcomes *found = NULL;
    OK(ecoepi_outcomes_find(model, &formula, 1, &members, 1, NULL, &found, &error));
    DRAW(ecoepi_outcomes_plot(found, FIGURE, &error));
    SAYS("gamma = 2");
    PASSES(0, 2, 2, "");
    PASSES(0, 2, 1, "");
    assert_false(passes(0, 2, 1.75, 3, ""));
    ecoepi_outcomes_free(found);
    ecoepi_model_free(model);
}

RUN_TESTS(T(r0_is_that_of_the_whole_analysis), T(a_box_chooses_the_disease_free_state),
          T(the_threshold_of_r0_is_drawn), T(shards_of_listed_values_load_again),
          T(a_sweep_has_a_curve_for_each_other_value))
