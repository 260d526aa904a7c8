/* Debian's xppaut package: its examples, from where it installs them, and its own runs. */
#include "support/solving.h"

#include <glob.h>
#include <strings.h>

#define EXAMPLES "/usr/share/doc/xppaut/examples/ode/"

enum { LEAST_MATCHED = 60 };

static double last_value(const ecoepi_trajectory_summary *run, const char *name) {
    const ecoepi_model_summary *model = ecoepi_model_get_summary(run->model);
    for (size_t i = 0; i < model->variable_count; i++) {
        if (strcasecmp(model->variable_names[i], name) == 0) {
            return run->rows.states[(run->rows.count - 1) * model->variable_count + i];
        }
    }
    return NAN;
}

static bool matches(const ecoepi_trajectory_summary *run, const char *file, const char *state) {
    char name[64];
    char value[128];
    while (next_setting(&state, name, value)) {
        const double want = number_of(value);
        if (!(fabs(last_value(run, name) - want) <= fmax(1e-4 * fabs(want), 1e-8))) {
            print_message("%s: %s is %.8g, not %s\n", file, name, last_value(run, name), value);
            return false;
        }
    }
    return true;
}

TEST(states_match_xppauts) {
    const struct csv csv = csv_load("tests/data/xppaut-examples.csv");
    size_t matched = 0;
    for (size_t row = 0; row < csv.rows; row++) {
        char path[256];
        ecoepi_model *model = NULL;
        ecoepi_trajectory *run = NULL;
        (void)snprintf(path, sizeof path, EXAMPLES "%s", csv_text(csv, row, "file"));
        if (ecoepi_model_load(path, &model, &error) ||
            ecoepi_trajectory_solve(model, csv_number(csv, row, "t"), NULL, &run, &error)) {
            print_message("%s\n", error.message);
        } else {
            matched +=
                matches(ecoepi_trajectory_get_summary(run), path, csv_text(csv, row, "state"));
        }
        ecoepi_trajectory_free(run);
        ecoepi_model_free(model);
    }
    print_message("%zu of %zu match\n", matched, csv.rows);
    assert_true(matched >= LEAST_MATCHED);
    csv_free(csv);
}

TEST(every_example_runs_or_is_refused_by_name) {
    glob_t files;
    size_t refused = 0;
    size_t failed = 0;
    CHECK(glob(EXAMPLES "*.ode", 0, NULL, &files) == 0, "install the package xppaut");
    for (size_t k = 0; k < files.gl_pathc; k++) {
        ecoepi_model *model = NULL;
        ecoepi_trajectory *run = NULL;
        ecoepi_status status = ecoepi_model_load(files.gl_pathv[k], &model, &error);
        const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
        status = status ? status
                        : ecoepi_trajectory_solve(model, about->start + fmin(about->duration, 10),
                                                  NULL, &run, &error);
        if (status != ECOEPI_OK) {
            print_message("%.*s\n", (int)strcspn(error.message, "\n"), error.message);
        }
        /* One file breaks off inside a bracket, and three are input for a preprocessor. */
        const bool malformed =
            strstr(files.gl_pathv[k], "/tstar.") || strstr(files.gl_pathv[k], "/pHtools_");
        const bool named =
            status == (malformed ? ECOEPI_BAD_SYNTAX : ECOEPI_UNSUPPORTED) && error.line > 0;
        refused += named;
        failed += !named && status != ECOEPI_OK;
        ecoepi_trajectory_free(run);
        ecoepi_model_free(model);
    }
    print_message("%zu files: %zu refused by name, %zu failed\n", files.gl_pathc, refused, failed);
    assert_int_equal(failed, 0);
    globfree(&files);
}

/* Two stocks, and events that move shares of them through a fixed quantity and a parameter. */
static void draw_events(char *text) {
    static const char *const resets[] = {"u=u-moved", "v=v+moved", "p=0.2+p/2", "u=u+p*v",
                                         "v=v*0.8",   "w=w+u",     "u=w/9+0.5", "w=w+p"};
    text += sprintf(text,
                    "par p=%.4f\nu'=1-u/3-0.2*v\nv'=0.1*u-0.3*v\nw'=0\nc'=1\nz'=-z/2\nmoved=p*u\n"
                    "init z=1,u=%.4f,v=%.4f\n",
                    uniform(0.1, 0.6), uniform(0.2, 1), uniform(0.2, 1));
    for (size_t event = 0; event < 3; event++) {
        const char *const conditions[] = {"1 t-%.6f {", "1 c-%.6f {c=0;", "-1 z-0.5 {z=%.6f;"};
        text += sprintf(text, "global ");
        text += sprintf(text, conditions[event], uniform(1, 3));
        for (size_t left = 1 + below(4); left > 0; left--) {
            text += sprintf(text, "%s%s", resets[below(COUNT_OF(resets))], left > 1 ? ";" : "}\n");
        }
    }
    (void)sprintf(text, "@ total=10,dt=0.0001,nout=100000,bounds=1e9\ndone\n");
}

TEST(random_events_match_xppauts) {
    for (int trial = 0; trial < 100; trial++) {
        char text[1024];
        draw_events(text);
        FILE *file = fopen(scratch_path("events.ode"), "w");
        assert_true(fputs(text, file) >= 0 && fclose(file) == 0);
        const char *command =
            "cd " BUILD_DIRECTORY "/tests && rm -f output.dat && "
            "timeout 10 xppaut scratch-events.ode -silent < /dev/null > /dev/null 2>&1";
        assert_int_equal(system(command), 0); /* NOLINT(cert-env33-c) */
        char *rows = read_file(BUILD_DIRECTORY "/tests/output.dat", NULL);
        char *at = strchr(rows, '\n');
        const struct ending end = end_of(text, strtod(at, &at), NULL);
        for (size_t i = 0; i < 3; i++) {
            const double want = strtod(at, &at);
            CHECK(end.t > 9 && fabs(end.state[i] - want) < 1e-3 * (1 + fabs(want)),
                  "variable %zu is %.8g, not %.8g, in\n%s", i, end.state[i], want, text);
        }
        free(rows);
    }
}

RUN_TESTS(T(states_match_xppauts), T(every_example_runs_or_is_refused_by_name),
          T(random_events_match_xppauts))
