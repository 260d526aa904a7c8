#include "support/grids.h"

ecoepi_space *space_of(const char *source, ecoepi_backend backend,
                       const ecoepi_space_options *options) {
    ecoepi_model *model = model_of(source, NULL);
    ecoepi_space *space = NULL;
    OK(ecoepi_model_set_backend(model, backend, &error));
    OK(ecoepi_space_create(model, options, &space, &error));
    ecoepi_model_free(model);
    return space;
}

ecoepi_space *started(const char *source, const char *settings, const char *starts,
                      const ecoepi_space_options *options) {
    ecoepi_model *model = model_of(source, settings);
    ecoepi_space *space = NULL;
    char name[64];
    char formula[128];
    OK(ecoepi_space_create(model, options, &space, &error));
    while (next_setting(&starts, name, formula)) {
        size_t variable = 0;
        OK(ecoepi_model_find_variable(model, name, &variable, &error));
        OK(ecoepi_space_set_formula(space, variable, formula, &error));
    }
    ecoepi_model_free(model);
    return space;
}

ecoepi_statistics statistics_of(const ecoepi_space *space, size_t variable) {
    ecoepi_statistics statistics;
    OK(ecoepi_space_statistics(space, variable, &statistics, &error));
    return statistics;
}

void run_to(ecoepi_space *space, double until) {
    OK(ecoepi_space_run(space, until, NULL, &error));
}

void assert_same_bits(const ecoepi_space *a, const ecoepi_space *b) {
    const ecoepi_space_summary *summary = ecoepi_space_get_summary(a);
    const size_t count = summary->columns * summary->rows;
    double *values = malloc(2 * count * sizeof *values);
    for (size_t i = 0; i < ecoepi_model_get_summary(summary->model)->variable_count; i++) {
        OK(ecoepi_space_get_field(a, i, values, &error));
        OK(ecoepi_space_get_field(b, i, values + count, &error));
        CHECK(memcmp((const char *)values, (const char *)(values + count),
                     count * sizeof *values) == 0,
              "variable %zu differs", i);
    }
    free(values);
}

void check_reference_pattern(struct csv csv, size_t row, ecoepi_space_method method) {
    const ecoepi_space_options grid = {
        .size = sizeof grid, .length = 12.5, .dt = method == ECOEPI_SPACE_FTCS ? 0.01 : 0};
    const char *figure = csv_text(csv, row, "figure");
    ecoepi_model *model = model_of("generalist", csv_text(csv, row, "set"));
    ecoepi_space *space = NULL;
    ecoepi_statistics n;
    ecoepi_pattern pattern = ECOEPI_PATTERN_UNIFORM;
    set_initial(model, csv_text(csv, row, "init"));
    OK(ecoepi_space_create(model, &grid, &space, &error));
    OK(ecoepi_space_add_noise(space, csv_number(csv, row, "noise"), 1, &error));
    OK(ecoepi_space_run(space, csv_number(csv, row, "t"), NULL, &error));
    OK(ecoepi_space_statistics(space, 0, &n, &error));
    OK(ecoepi_space_pattern(space, 0, &pattern, NULL, &error));
    const char *label = csv_text(csv, row, "pattern");
    print_message("%-8s mean %.4f, std %.4f, %s (reference: %s)\n", figure, n.mean, n.std,
                  ecoepi_pattern_name(pattern), label);
    if (strcmp(figure, "3.14") != 0 && strcmp(figure, "3.30b") != 0) {
        CHECK(n.mean > csv_number(csv, row, "mean_low") - 0.01 &&
                  n.mean < csv_number(csv, row, "mean_high") + 0.01,
              "the mean is off");
        CHECK(n.std > csv_number(csv, row, "std_low") - 0.03 &&
                  n.std < csv_number(csv, row, "std_high") + 0.03,
              "the deviation is off");
    }
    const char *remark = csv_text(csv, row, "remark");
    if (strcmp(label, "mixed") != 0 && (!strstr(remark, "seed") || strstr(remark, "20 of 20"))) {
        assert_string_equal(ecoepi_pattern_name(pattern), label);
    }
    ecoepi_resolution resolution;
    OK(ecoepi_space_resolution(space, &resolution, &error));
    assert_true(resolution.too_coarse ||
                (!strstr(remark, "pinned") && !strstr(remark, "artefact")));
    assert_true(!resolution.too_coarse || strstr(remark, "pinned") || strstr(remark, "artefact"));
    ecoepi_space_free(space);
    ecoepi_model_free(model);
}
