/* Windows and pulses in space. Without flux, the mean obeys the reaction's closed form. */
#include "support/grids.h"

static const struct pulse {
    const char *formula;
    double area;
} PULSES[] = {{"heav(s-m)*heav(m+w-s)", 1},
              {"(abs(s-m)<w)", 2},
              {"(mod(s+m,500)<w)", 2},
              {"exp(-((s-m)/w)^2)", 1.7724538509055160}};

TEST(no_window_or_pulse_is_stepped_over) {
    for (size_t trial = 0; trial < 32; trial++) {
        const struct pulse pulse = PULSES[trial % 4];
        const bool by_ftcs = trial / 8 % 2;
        char text[300];
        (void)sprintf(text, "par m=%.17g, w=%.17g\ns=%s\nu'=%s/w\nc'=1\ndiffusion u=0.01",
                      uniform(250, 490), pow(10, uniform(-2, -1)), trial / 4 % 2 ? "t" : "c",
                      pulse.formula);
        ecoepi_space *space = started(text, NULL, "u=1+cos(pi*x/8)/2",
                                      GRID(.columns = 8, .length = 8, .dt = by_ftcs ? 2 : 0));
        run_to(space, 1000);
        const double added = statistics_of(space, 0).mean - 1;
        /* FTCS passes a window in a variable with a margin. */
        const double of_window = trial / 4 % 2 || !by_ftcs ? 1e-8 : 1e-3;
        CHECK(fabs(added / pulse.area - 1) < (trial % 4 < 3 ? of_window : 0.02),
              "%s adds %.10g\n%s", by_ftcs ? "FTCS" : "RKC", added, text);
        ecoepi_space_free(space);
    }
}

TEST(a_run_that_resumes_inside_a_window_has_the_same_bits) {
    const char *text = "u'=-u*heav(t-5)*heav(5.1-t)\ndiffusion u=1";
    ecoepi_space *whole = started(text, NULL, "u=2+cos(x)", GRID(.columns = 16));
    ecoepi_space *broken = started(text, NULL, "u=2+cos(x)", GRID(.columns = 16));
    ecoepi_space *resumed = NULL;
    const double before = statistics_of(whole, 0).mean;
    run_to(whole, 100);
    run_to(broken, 5.05);
    OK(ecoepi_space_save_checkpoint(broken, scratch_path("window.ck"), &error));
    OK(ecoepi_space_resume(ecoepi_space_get_summary(whole)->model, scratch_path("window.ck"), NULL,
                           &resumed, &error));
    run_to(resumed, 100);
    assert_same_bits(whole, resumed);
    CLOSE(statistics_of(whole, 0).mean, before * exp(-0.1), 1e-3);
    ecoepi_space_free(whole);
    ecoepi_space_free(broken);
    ecoepi_space_free(resumed);
}

RUN_TESTS(T(no_window_or_pulse_is_stepped_over),
          T(a_run_that_resumes_inside_a_window_has_the_same_bits))
