/* What the tests share. They run from the top of the repository. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <ecoepi/ecoepi.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/arena.h"
#include "core/number.h"

extern ecoepi_error error;

#define TEST(name) static void name(void **unused __attribute__((unused)))
#define RUN_TESTS(...)                                                                             \
    int main(void) {                                                                               \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }
#define T cmocka_unit_test

/* cmocka's failure does not return, which its header does not say. */
_Noreturn void fail_at(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
#define CHECK(truth, ...) ((truth) ? (void)0 : fail_at(__FILE__, __LINE__, __VA_ARGS__))

#define OK(call) CHECK((call) == ECOEPI_OK, "%s", error.message)
#define CONTAINS(text, part) CHECK(strstr(text, part), "'%s' is not in: %s", part, text)
#define FAILS(call, status, part) check_failure(call, status, part, __FILE__, __LINE__)
#define NEAR(got, want, tolerance) check_near(got, want, tolerance, #got, __FILE__, __LINE__)
#define CLOSE(got, want, relative) NEAR(got, want, (relative)*fabs((double)(want)))

void check_failure(ecoepi_status got, ecoepi_status want, const char *part, const char *file,
                   int line);
void check_near(double got, double want, double tolerance, const char *what, const char *file,
                int line);

/* A catalog name, or a model's text if it has '=' or '->'. `settings` is like "a=1;b=2", or NULL.
 */
ecoepi_model *model_of(const char *source, const char *settings);
void set_initial(ecoepi_model *model, const char *settings);

/* Takes the next `name=value` off a list; false at its end. */
bool next_setting(const char **list, char name[64], char value[128]);
double number_of(const char *text);

/* The values of a list like "n=1;p=2", in order. Returns how many. */
size_t values_of(const char *list, double *values);

/* Seeded: each test program draws the same numbers on every run. */
double uniform(double low, double high);
size_t below(size_t count);

/* A random formula of x, y, z, a and b, in a static buffer. `smooth` keeps it finite and smooth. */
const char *random_formula(int depth, bool smooth);

struct csv {
    char *text;
    size_t rows, columns;
    char **cells;
};

struct csv csv_parse(const char *text);
struct csv csv_load(const char *path);
const char *csv_text(struct csv csv, size_t row, const char *column);
double csv_number(struct csv csv, size_t row, const char *column);
void csv_free(struct csv csv);

/* The `value` of a row of tests/data/NAME.csv, by its `case` and `quantity`. */
double reference(const char *name, const char *which, const char *quantity);

#define PERIODIC_MODEL(name) "tests/data/periodic/" name ".ode"

/* The caller frees it. */
char *read_file(const char *path, size_t *length);

/* A path under the build directory, in a static buffer. */
const char *scratch_path(const char *name);

#define FOR_EACH_BACKEND(backend)                                                                  \
    for (ecoepi_backend backend = ECOEPI_BACKEND_PORTABLE; (backend) <= ECOEPI_BACKEND_AVX512;     \
         (backend)++)                                                                              \
        if (ecoepi_backend_is_available(backend))

#endif
