/* The command and the examples, as a shell runs them. */
#include "support/support.h"

#include <sys/wait.h>

static char *out, *err;

/* Runs a program of the build with `input` on its standard input, and returns its exit status. */
static int run(const char *input, const char *arguments) {
    char command[2048];
    FILE *file = fopen(scratch_path("command.in"), "w");
    assert_true(fputs(input, file) >= 0 && fclose(file) == 0);
    (void)snprintf(command, sizeof command, "{ " BUILD_DIRECTORY "/%s; } < %s > %s 2> %s",
                   arguments, scratch_path("command.in"), scratch_path("command.out"),
                   scratch_path("command.err"));
    const int status = system(command); /* NOLINT(cert-env33-c) */
    free(out);
    free(err);
    out = read_file(scratch_path("command.out"), NULL);
    err = read_file(scratch_path("command.err"), NULL);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

#define SCRATCH BUILD_DIRECTORY "/tests/scratch-"
#define RUNS(input, arguments) CHECK(run(input, arguments) == 0, "%s", err)

TEST(models_and_show) {
    RUNS("", "ecoepi models");
    CONTAINS(out, "generalist");
    RUNS("x'=1-x\r\n", "ecoepi show -");
    assert_string_equal(out, "x'=1-x\n");
    RUNS("", "ecoepi show fisher --csv --set a=2,D=1/4 --init u=0.5");
    assert_string_equal(out, "name,kind,value,diffusion\nu,variable,0.5,0.25\na,parameter,2,\nb,"
                             "parameter,1,\nD,parameter,0.25,\n");
}

TEST(equilibria) {
    RUNS("par K=1\nx'=x*(K-x)", "ecoepi equilibria - --csv --set K=2 --set=K=4");
    assert_string_equal(
        out, "x,type,unstable,max_real,proved\n0,unstable-node,1,4,yes\n4,stable-node,0,-4,yes\n");
    assert_string_equal(err, "");
    RUNS("x'=1-x^2", "ecoepi equilibria - --csv --box x=-inf:0");
    CONTAINS(out, "\n-1,unstable-node");
    RUNS("", "ecoepi equilibria lotka-volterra --details --plot " SCRATCH "equilibria.png");
    CONTAINS(out, "proved complete");
    CONTAINS(out, "0 ± 0.0707107i");
    assert_int_equal(run("x'=sin(x)", "ecoepi equilibria - --csv --budget 200"), 1);
    CONTAINS(out, "3.14159265358979");
    CONTAINS(err, "could not settle the region");
}

TEST(turing) {
    RUNS("", "ecoepi turing generalist --set b=48.07,D=0.002 --critical D --length 12.5x12.5 "
             "--plot " SCRATCH "turing.svg");
    CONTAINS(out, "diffusion makes a stationary pattern grow");
    CONTAINS(out, "D = 0.0108264");
    RUNS("", "ecoepi turing generalist --csv");
    CONTAINS(out, "n,p,stable,turing,k2_low,k2_high,k2_fastest,growth,critical");
}

TEST(space) {
    RUNS("", "ecoepi space generalist --cells 4x2 --length 8x3 --origin -1 --init 'n=max(x,0)+y' "
             "--until 0 --csv --out " SCRATCH "fields.npy");
    const struct csv csv = csv_parse(out);
    assert_int_equal(csv.rows, 1);
    CLOSE(csv_number(csv, 0, "total_n"), 3.5 * 24, 1e-15);
    CLOSE(csv_number(csv, 0, "mean_p"), 19.391, 1e-5);
    csv_free(csv);
    size_t length = 0;
    char *npy = read_file(SCRATCH "fields.npy", &length);
    const size_t start = 10 + (unsigned char)npy[8];
    double values[16];
    assert_true(memcmp(npy, "\x93NUMPY\x01", 7) == 0 && start % 64 == 0 &&
                length == start + sizeof values);
    CONTAINS(npy + 10, "'shape': (2, 2, 4)");
    memcpy(values, npy + start, sizeof values);
    assert_true(values[0] == -0.25 && values[1] == 1.75 && values[4] == 1.25);
    free(npy);

    assert_int_equal(run("u'=u^2\ndiffusion u=1",
                         "ecoepi space - --cells 5 --init u=1 --until 3 --every 0.5 --csv"),
                     1);
    CONTAINS(out, "\n0.5,");
    CONTAINS(err, "'u' goes from");
}

TEST(bad_usage_has_status_2_and_no_output) {
    const char *const cases[][2] = {
        {"ecoepi", "usage"},
        {"ecoepi solv fisher", "unknown verb"},
        {"ecoepi turing", "needs a model"},
        {"ecoepi equilibria fisher --until 1", "unknown option"},
        {"ecoepi equilibria fisher --set", "with a value"},
        {"ecoepi equilibria fisher --set a=0,5", "decimal comma"},
        {"ecoepi equilibria fisher --set a=1/0", "finite"},
        {"ecoepi equilibria fisher --set zz=1", "unknown parameter"},
        {"ecoepi equilibria fisher --box u=2:1", "lower"},
        {"ecoepi equilibria -", "stdin:1:6: expected"},
        {"ecoepi equilibria nothing.ode", "cannot read"},
        {"ecoepi turing lotka-volterra", "diffusion N1=1"},
        {"ecoepi turing fisher --critical q", "unknown parameter"},
        {"ecoepi space fisher --dt 1", "stability limit"},
        {"ecoepi space fisher --set D=-1", "not negative"},
        {"ecoepi space fisher --cells 0", "positive"},
        {"ecoepi space fisher --cells 9999999x9999999", "fit in memory"},
        {"ecoepi space fisher --plot a.gif", ".png or .svg"},
        {"ecoepi space fisher --threads 0", "whole number"},
        {"ecoepi space hutchinson", "delays"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK(run("x'=1+*", cases[i][0]) == 2 && !*out, "%s: %s", cases[i][0], err);
        CONTAINS(err, cases[i][1]);
    }
}

TEST(a_full_disk_is_reported) {
    assert_int_equal(run("", "ecoepi equilibria fisher > /dev/full"), 1);
    CONTAINS(err, "No space");
    assert_int_equal(run("", "ecoepi space fisher --out /dev/full"), 1);
    CONTAINS(err, "cannot write '/dev/full'");
}

TEST(the_examples) {
    RUNS("", "examples/text_model " SCRATCH "schnakenberg.png");
    CONTAINS(out, "u = 1, v = 0.9: Turing instability");
    CONTAINS(out, "hot spots");
    RUNS("", "examples/callback_model");
    /* The front moves at (1 - 2 * threshold) / sqrt(2). */
    const double distance =
        number_of(strstr(out, "200: ") + 27) - number_of(strstr(out, "100: ") + 27);
    CLOSE(distance, 50 / sqrt(2), 0.01);
}

RUN_TESTS(T(models_and_show), T(equilibria), T(turing), T(space),
          T(bad_usage_has_status_2_and_no_output), T(a_full_disk_is_reported), T(the_examples))
