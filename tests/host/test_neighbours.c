/* The host program's locale, floating-point mode and threads change no result. */
#include "support/support.h"
#include "tour/tour.h"

#include "platform/float_mode.h"

#include <locale.h>
#include <pthread.h>

#define LOCALES BUILD_DIRECTORY "/tests/locale"

/* ThreadSanitizer sees a race with fewer, and takes its time over each. */
#ifdef __SANITIZE_THREAD__
enum { THREADS = 3 };
#else
enum { THREADS = 8 };
#endif

struct journey {
    struct tour tour;
    char name[16];
    ecoepi_status status;
    char *bytes;
    size_t length;
};

static void *travel(void *argument) {
    struct journey *journey = argument;
    journey->tour.name = journey->name;
    journey->tour.out = open_memstream(&journey->bytes, &journey->length);
    for (size_t k = 0; tour_stop(k) && journey->status == ECOEPI_OK; k++) {
        journey->status = tour_visit(&journey->tour, tour_stop(k));
    }
    (void)fclose(journey->tour.out);
    return NULL;
}

static void expect_the_usual(struct journey *journey) {
    static struct journey usual = {.name = "usual"};
    if (!usual.bytes) {
        travel(&usual);
    }
    CHECK(journey->status == ECOEPI_OK, "%s", journey->tour.error.message);
    size_t same = 0;
    while (same < size_min(usual.length, journey->length) &&
           usual.bytes[same] == journey->bytes[same]) {
        same++;
    }
    CHECK(same == usual.length && same == journey->length, "results differ at: %.200s",
          journey->bytes + same - size_min(same, 100));
    free(journey->bytes);
}

TEST(a_german_locale) {
    /* The locale is compiled here, since few machines have it installed. */
    const char *compile =
        "mkdir -p " LOCALES " && localedef -i de_DE -f ISO-8859-1 " LOCALES "/de_DE 2> /dev/null";
    const int made = system(compile); /* NOLINT(cert-env33-c) */
    (void)setenv("LOCPATH", LOCALES, 1);
    if (made != 0 || !setlocale(LC_NUMERIC, "de_DE")) {
        CHECK(!getenv("CI"), "the package 'locales' is missing");
        skip();
    }
    assert_string_equal(localeconv()->decimal_point, ",");
    struct journey journey = {.name = "german"};
    ecoepi_model *model = model_of("x' = 3.142 − x", NULL);
    ecoepi_equilibria *found = NULL;
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    NEAR(ecoepi_equilibria_get(found, 0)->state[0], 3.142, 0);
    FAILS(ecoepi_model_assign(model, "x=1.5/0", &error), ECOEPI_BAD_ARGUMENT, "1.5/0");
    travel(&journey);
    (void)setlocale(LC_NUMERIC, "C");
    expect_the_usual(&journey);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
}

TEST(the_floating_point_mode_is_the_callers) {
    struct journey journey = {.name = "mode"};
    volatile double tiny = 1e-300;
    assert_int_equal(fesetround(FE_UPWARD), 0);
    float_mode_flush_subnormals(true);
    (void)feclearexcept(FE_ALL_EXCEPT);
    travel(&journey);
    const int raised = fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    const int rounding = fegetround();
    volatile const double product = tiny * 1e-10;
    (void)fesetenv(FE_DFL_ENV);
    assert_true(raised == 0 && rounding == FE_UPWARD && (product == 0) == FLOAT_MODE_CAN_FLUSH);
    expect_the_usual(&journey);
}

static void travel_together(const ecoepi_model *shared) {
    struct journey journeys[THREADS];
    pthread_t threads[THREADS];
    for (int k = 0; k < THREADS; k++) {
        journeys[k] = (struct journey){.tour.model = shared, .name = {(char)('a' + k)}};
        assert_int_equal(pthread_create(&threads[k], NULL, travel, &journeys[k]), 0);
    }
    for (int k = 0; k < THREADS; k++) {
        assert_int_equal(pthread_join(threads[k], NULL), 0);
    }
    for (int k = 0; k < THREADS; k++) {
        expect_the_usual(&journeys[k]);
    }
}

TEST(threads_with_models_of_their_own) {
    travel_together(NULL);
}

TEST(threads_that_share_a_model) {
    ecoepi_model *model = model_of(TOUR_MODEL, NULL);
    travel_together(model);
    ecoepi_model_free(model);
}

TEST(the_tour_makes_every_call_that_can_fail) {
    char *calls = read_file(BUILD_DIRECTORY "/tests/calls.inc", NULL);
    char *tour = read_file(BUILD_DIRECTORY "/tests/tour.txt", NULL);
    size_t count = 0;
    for (const char *at = calls; (at = strstr(at, "GOOD(\"")); at++, count++) {
        char name[80];
        const int length = snprintf(name, sizeof name, "%.*s,", (int)strcspn(at + 6, "\""), at + 6);
        const bool listed = strstr(tour, name) != NULL;
        name[length - 1] = '(';
        CHECK(listed || strstr(tour, name), "the tour lacks %s)", name);
    }
    print_message("%zu calls\n", count);
    assert_true(count > 100);
    free(calls);
    free(tour);
}

RUN_TESTS(T(a_german_locale), T(the_floating_point_mode_is_the_callers),
          T(threads_with_models_of_their_own), T(threads_that_share_a_model),
          T(the_tour_makes_every_call_that_can_fail))
