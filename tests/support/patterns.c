#include "support/support.h"

void check_reference_pattern(struct csv csv, size_t row) {
    const ecoepi_space_options grid = {.size = sizeof grid, .length = 12.5, .dt = 0.01};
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
    ecoepi_space_free(space);
    ecoepi_model_free(model);
}
