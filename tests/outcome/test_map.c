#include "support/support.h"

static ecoepi_map *map_of(const char *source, const char *settings, const ecoepi_range *ranges,
                          ecoepi_map_options options) {
    ecoepi_model *model = model_of(source, settings);
    ecoepi_map *map = NULL;
    options.size = sizeof options;
    options.keep = true;
    OK(ecoepi_map_find(model, ranges, ranges[1].name ? 2 : 1, &options, &map, &error));
    ecoepi_model_free(model);
    return map;
}

static const char *regime_at(const ecoepi_map *map, size_t point) {
    return ecoepi_map_get_summary(map)->regimes[ecoepi_map_get_summary(map)->indices[point]];
}

/* The corners include the three bistable points of attractors.csv. */
TEST(ossanis_bistable_regions) {
    const double points[][2] = {{0.25, 0.018}, {0.016, 0.017}, {0.018, 0.02}};
    for (size_t k = 0; k < COUNT_OF(points); k++) {
        const ecoepi_range ranges[] = {{"d1", points[k][0], 2, 2}, {"d2", points[k][1], 2, 2}};
        ecoepi_map *map = map_of("predator-disease", "b=0.001", ranges,
                                 (ecoepi_map_options){.subject = ECOEPI_MAP_ATTRACTOR});
        assert_string_equal(regime_at(map, 0), "cycle N S + equilibrium N S I");
        assert_string_equal(regime_at(map, 1), "cycle N S");
        assert_string_equal(regime_at(map, 3), "equilibrium N");
        ecoepi_map_free(map);
    }
}

struct rodrigues {
    double a, c, q, e, low, high;
};

/* Scans the prey's nullcline for equilibria, and applies the classical conditions at each. */
static unsigned classes_by_hand(struct rodrigues m, double b, double D) {
    unsigned classes = 0;
    double before = NAN;
    for (int k = 1; k < 20000; k++) {
        const double n = k / 20000.0;
        const double crowd = 1 + m.a * n * n;
        const double p = (1 - n) * crowd / n;
        const double growth = m.c / (1 + m.q * p) - m.e + b * n * n / crowd;
        const double fn = 1 - 2 * n - 2 * n * p / (crowd * crowd);
        const double gp = -m.c * m.q * p / pow(1 + m.q * p, 2);
        const double determinant = fn * gp + 2 * b * n * n * n * p / pow(crowd, 3);
        const bool band = fn + D * gp > 2 * sqrt(D * determinant);
        if (growth * before < 0 && determinant > 0) {
            classes |= (unsigned)(band ? 1 : 2) << (fn + gp < 0 ? 0 : 2);
        }
        before = growth;
    }
    return classes;
}

static bool has_phrase(const char *regime, const char *phrase) {
    char padded[2][256];
    (void)snprintf(padded[0], sizeof padded[0], " %s ", regime);
    (void)snprintf(padded[1], sizeof padded[1], " %s ", phrase);
    return strstr(padded[0], padded[1]) != NULL;
}

TEST(rodrigues_turing_maps) {
    const struct rodrigues cases[] = {
        {100, 1, 0.9, 0.5, 45, 80}, {100, 1, 0.1, 0.5, 20, 25.5}, {80, 0.7, 0.6, 0.1, 3.8, 4.65}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        char settings[80];
        const struct rodrigues m = cases[k];
        const ecoepi_range ranges[] = {{"b", m.low, m.high, 24}, {"D", 0.001, 0.12, 6}};
        (void)snprintf(settings, sizeof settings, "a=%g;c=%g;q=%g;e=%g", m.a, m.c, m.q, m.e);
        ecoepi_map *map = map_of("generalist", settings, ranges,
                                 (ecoepi_map_options){.subject = ECOEPI_MAP_TURING});
        const ecoepi_map_summary *summary = ecoepi_map_get_summary(map);
        unsigned seen = 0;
        for (size_t point = 0; point < summary->count; point++) {
            const double *at = summary->values + 2 * point;
            const unsigned classes = classes_by_hand(m, at[0], at[1]);
            const char *regime = regime_at(map, point);
            CHECK(has_phrase(regime, "turing") == (classes & 1) &&
                      has_phrase(regime, "stable") == !!(classes & 2) &&
                      has_phrase(regime, "turing-hopf") == !!(classes & 4),
                  "b = %g, D = %g: %s, not %u", at[0], at[1], regime, classes);
            seen |= classes;
        }
        assert_int_equal(seen & 3, 3);
        ecoepi_map_free(map);
    }
}

TEST(shards_on_any_threads_make_the_whole) {
    const ecoepi_range ranges[] = {{"b", 4.1, 4.5, 13}, {"q", 0.58, 0.62, 6}};
    ecoepi_map_options options = {
        .subject = ECOEPI_MAP_ATTRACTOR, .starts = 3, .seed = 5, .threads = 1};
    ecoepi_map *whole = map_of("generalist", "a=80;c=0.7;e=0.1", ranges, options);
    size_t done = 0;
    assert_true(ecoepi_map_get_summary(whole)->regime_count >= 3);
    for (options.shard = 1, options.shards = 5; options.shard <= 5; options.shard++) {
        options.threads = options.shard;
        ecoepi_map *part = map_of("generalist", "a=80;c=0.7;e=0.1", ranges, options);
        for (size_t k = 0; k < ecoepi_map_get_summary(part)->count; k++, done++) {
            assert_string_equal(regime_at(part, k), regime_at(whole, done));
            assert_memory_equal(ecoepi_map_get_summary(part)->values + 2 * k,
                                ecoepi_map_get_summary(whole)->values + 2 * done,
                                2 * sizeof(double));
        }
        ecoepi_map_free(part);
    }
    assert_int_equal(done, 78);
    ecoepi_map_free(whole);
}

TEST(basins) {
    const ecoepi_range ranges[] = {{"x", 0.1, 1, 4}, {"y", 0.15, 1.05, 4}};
    ecoepi_map *map = map_of("x'=x*(1-x-2*y)\ny'=y*(1-y-2*x)", NULL, ranges,
                             (ecoepi_map_options){.subject = ECOEPI_MAP_ATTRACTOR});
    for (size_t k = 0; k < 16; k++) {
        assert_string_equal(regime_at(map, k),
                            k / 4 > k % 4 ? "equilibrium x at 1" : "equilibrium y at 1");
    }
    OK(ecoepi_map_plot(map, scratch_path("basins.png"), &error));
    ecoepi_map_free(map);
}

TEST(a_point_that_fails_is_marked) {
    const ecoepi_range ranges[] = {{"p", -1, 1, 3}, {0}};
    const ecoepi_map_options kept = {sizeof kept, .keep = true};
    ecoepi_model *model = model_of("par p=1\npar k=1/p\nx'=x*(k-x)", NULL);
    ecoepi_map *map = NULL;
    FAILS(ecoepi_map_find(model, ranges, 1, &kept, &map, &error), ECOEPI_NO_CONVERGENCE, "1 of 3");
    ecoepi_model_free(model);
    assert_string_equal(regime_at(map, 0), "stable extinct");
    assert_string_equal(regime_at(map, 1), "failed");
    assert_string_equal(regime_at(map, 2), "stable x");
    assert_int_equal(ecoepi_map_get_summary(map)->failures, 1);
    ecoepi_map_free(map);
}

TEST(a_run_that_fails_is_marked) {
    const ecoepi_map_options options = {
        .size = sizeof options, .subject = ECOEPI_MAP_ATTRACTOR, .starts = 1, .keep = true};
    ecoepi_model *model = model_of("par p=1\nx'=-1+sqrt(x-p)*1e-9-heav(-x)*x*1e3\ninit x=2", NULL);
    ecoepi_map *map = NULL;
    FAILS(ecoepi_map_find(model, &(ecoepi_range){"p", -5, 1, 2}, 1, &options, &map, &error),
          ECOEPI_NO_CONVERGENCE, "1 of 2");
    assert_string_equal(regime_at(map, 0), "equilibrium x");
    assert_string_equal(regime_at(map, 1), "failed");
    ecoepi_map_free(map);
    ecoepi_model_free(model);
}

TEST(rows_are_loaded_in_any_order_and_with_any_sign) {
    ecoepi_map *map = NULL;
    FILE *rows = fopen(scratch_path("rows.csv"), "w");
    assert_true(fputs("p,regime,note\n1,c,\n-2,a,\np,regime,note\n-0.5,b,\n", rows) >= 0 &&
                fclose(rows) == 0);
    OK(ecoepi_map_load(scratch_path("rows.csv"), &map, &error));
    const ecoepi_map_summary *summary = ecoepi_map_get_summary(map);
    assert_true(summary->count == 3 && summary->values[0] == 1 && summary->values[1] == -2);
    assert_string_equal(regime_at(map, 2), "b");
    ecoepi_map_free(map);
}

RUN_TESTS(T(ossanis_bistable_regions), T(rodrigues_turing_maps),
          T(shards_on_any_threads_make_the_whole), T(basins), T(a_point_that_fails_is_marked),
          T(a_run_that_fails_is_marked), T(rows_are_loaded_in_any_order_and_with_any_sign))
