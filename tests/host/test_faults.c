/* The linker sends the library's allocations and mprotect through the wrappers here. */
#include "support/support.h"

#include "tour/tour.h"

#include <glob.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>

static long allocations_left = -1;
static bool refuse_code;
static bool saw_writable_code;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_calloc(size_t count, size_t size);
void *__real_malloc(size_t size);
int __real_mprotect(void *start, size_t length, int protection);

void *__wrap_calloc(size_t count, size_t size) {
    return allocations_left-- == 0 ? NULL : __real_calloc(count, size);
}

void *__wrap_malloc(size_t size) {
    return allocations_left-- == 0 ? NULL : __real_malloc(size);
}

int __wrap_mprotect(void *start, size_t length, int protection) {
    saw_writable_code |= (protection & PROT_EXEC) && (protection & PROT_WRITE);
    return refuse_code ? -1 : __real_mprotect(start, length, protection);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* Late allocations are sampled, except by `make test-long`. The sanitizers' build finds what leaks.
 * The shared model lives through every failure. */
static long starve(struct tour *tour, const struct stop *stop) {
    const bool every_one = getenv("EVERY_ALLOCATION") != NULL;
    for (long k = 0;; k += every_one ? 1 : 1 + k / 24) {
        tour->error.message[0] = '\0';
        allocations_left = k;
        const ecoepi_status status = tour_visit(tour, stop);
        const bool starved = allocations_left < 0;
        const long made = k - allocations_left;
        allocations_left = -1;
        if (!starved) {
            CHECK(status == ECOEPI_OK, "%s: %s", stop->name, tour->error.message);
            return made;
        }
        CHECK(status == ECOEPI_NO_MEMORY || strstr(tour->error.message, "fit in memory"),
              "%s, allocation %ld: status %d, %s", stop->name, k, status, tour->error.message);
    }
}

TEST(every_allocation_may_fail) {
    ecoepi_model *model = model_of(TOUR_MODEL, NULL);
    struct tour tour = {fopen("/dev/null", "w"), "starved"};
    long total = 0;
    for (size_t k = 0; tour_stop(k); k++) {
        const struct stop *stop = tour_stop(k);
        tour.model = NULL;
        total += starve(&tour, stop);
        tour.model = model;
        (void)(!stop->text && starve(&tour, stop));
    }
    print_message("%ld allocations\n", total);
    assert_int_equal(fclose(tour.out), 0);
    ecoepi_model_free(model);
}

TEST(a_file_outlives_a_failure_to_replace_it) {
    const char *const paths[] = {scratch_path("kept.png"), scratch_path("kept.npy"),
                                 scratch_path("kept.ck")};
    ecoepi_status (*const savers[])(const ecoepi_space *, const char *, ecoepi_error *) = {
        ecoepi_space_plot, ecoepi_space_save_npy, ecoepi_space_save_checkpoint};
    ecoepi_model *model = model_of("fisher", NULL);
    ecoepi_space *space = NULL;
    struct rlimit usual;
    glob_t drafts;
    OK(ecoepi_space_create(model, NULL, &space, &error));
    assert_true(getrlimit(RLIMIT_FSIZE, &usual) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    for (size_t k = 0; k < COUNT_OF(paths); k++) {
        FILE *old = fopen(paths[k], "w");
        assert_true(fputs("old", old) >= 0 && fclose(old) == 0);
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, usual.rlim_max}), 0);
        const ecoepi_status status = savers[k](space, paths[k], &error);
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
        FAILS(status, ECOEPI_CANNOT_WRITE, paths[k]);
        char *kept = read_file(paths[k], NULL);
        assert_string_equal(kept, "old");
        free(kept);
    }
    assert_int_equal(glob(scratch_path("kept.*.part"), 0, NULL, &drafts), GLOB_NOMATCH);
    ecoepi_space_free(space);
    ecoepi_model_free(model);
}

TEST(without_executable_memory_the_portable_evaluator_takes_over) {
    const ecoepi_space_options grid = {.size = sizeof grid, .columns = 9, .dt = 0.01};
    ecoepi_model *model = model_of("u'=-u\ninit u=1\ndiffusion u=1", NULL);
    ecoepi_space *space = NULL;
    ecoepi_statistics u;
    refuse_code = true;
    OK(ecoepi_space_create(model, &grid, &space, &error));
    refuse_code = false;
    assert_int_equal(ecoepi_space_get_summary(space)->backend, ECOEPI_BACKEND_PORTABLE);
    OK(ecoepi_space_step(space, 10, &error));
    OK(ecoepi_space_statistics(space, 0, &u, &error));
    CLOSE(u.mean, pow(0.99, 10), 1e-14);
    assert_false(saw_writable_code);
    ecoepi_space_free(space);
    ecoepi_model_free(model);
}

RUN_TESTS(T(every_allocation_may_fail), T(a_file_outlives_a_failure_to_replace_it),
          T(without_executable_memory_the_portable_evaluator_takes_over))
