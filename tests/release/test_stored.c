/* Files and commands of release 1.0.0 that must keep working. Never regenerate them. */
#include "support/support.h"

/* Both were saved at t = 1 with k = 1, from u1 = 2 + cos(pi x / 8) and u2 = 2 + cos(pi y / 4). */
static void resume(const char *path, double dt, double tolerance) {
    ecoepi_model *model = model_of("tests/release/modes.ode", NULL);
    ecoepi_space *space = NULL;
    OK(ecoepi_space_resume(model, path, NULL, &space, &error));
    NEAR(ecoepi_space_get_summary(space)->time, 1, 0);
    OK(ecoepi_space_run(space, 2, NULL, &error));
    for (int i = 0; i < 2; i++) {
        const double wavenumber = M_PI / (i == 0 ? 8 : 4);
        const double rates[] = {0.5 * (i + 1),
                                0.5 * (i + 1) + (i == 0 ? 0.25 : 1) * (2 - 2 * cos(wavenumber))};
        double left[2];
        double cells[32];
        for (int mode = 0; mode < 2; mode++) {
            left[mode] = dt > 0 ? pow(1 - dt * rates[mode], 2 / dt) : exp(-2 * rates[mode]);
        }
        OK(ecoepi_space_get_field(space, i, cells, &error));
        for (int k = 0; k < 32; k++) {
            const int place = i == 0 ? k % 8 : k / 8;
            CLOSE(cells[k], 2 * left[0] + left[1] * cos(wavenumber * (place + 0.5)), tolerance);
        }
    }
    ecoepi_space_free(space);
    ecoepi_model_free(model);
}

TEST(checkpoints_of_format_1) {
    resume("tests/release/format-1-ftcs.ck", 0.125, 1e-13);
    resume("tests/release/format-1-rkc.ck", 0, 1e-4);
}

static char *output_of(const char *arguments, const char *option) {
    char command[512];
    (void)snprintf(command, sizeof command,
                   "$EMULATOR " BUILD_DIRECTORY "/ecoepi %s %s --quiet > %s", arguments, option,
                   scratch_path("release.out"));
    CHECK(system(command) == 0, "%s failed", command); /* NOLINT(cert-env33-c) */
    return read_file(scratch_path("release.out"), NULL);
}

/* An unknown option fails even beside --help. One that does nothing for a verb need not be listed.
 */
static void expect_options(const char *verb, char *names, const char *manual) {
    char *help = output_of(verb, "--help");
    for (const char *name = NULL; (name = strsep(&names, " "));) {
        char line[64];
        (void)snprintf(line, sizeof line, "--%s 1 --help", name);
        free(output_of(verb, line));
    }
    for (const char *at = help; (at = strstr(at, "\n  --")); at++) {
        char entry[64];
        (void)snprintf(entry, sizeof entry, "fB--%.*sfR", (int)strcspn(at + 5, " "), at + 5);
        CHECK(strstr(manual, entry), "the man page lacks %s", entry);
    }
    free(help);
}

TEST(verbs_options_and_columns) {
    char *list = read_file("tests/release/command.txt", NULL);
    char *manual = read_file("docs/ecoepi.1", NULL);
    size_t checked = 0;
    for (char *from = manual, *to = manual; (*to = *from); from++) {
        to += *from != '\\';
    }
    for (char *rest = strchr(list, '\n') + 1; *rest; checked++) {
        char *line = strsep(&rest, "\n");
        const char *kind = strsep(&line, "|");
        const char *arguments = strsep(&line, "|");
        if (strcmp(kind, "options ") == 0) {
            expect_options(arguments, line + 1, manual);
            continue;
        }
        char *table = output_of(arguments, "--csv");
        const size_t length = strlen(line + 1);
        CHECK(strncmp(table, line + 1, length) == 0 && strchr(",\n", table[length]),
              "%s gives %.200s", arguments, table);
        free(table);
    }
    assert_true(checked >= 41);
    free(manual);
    free(list);
}

RUN_TESTS(T(checkpoints_of_format_1), T(verbs_options_and_columns))
