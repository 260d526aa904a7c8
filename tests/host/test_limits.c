/* The host is never hung or ended, and loses no file. */
#include "support/grids.h"
#include "support/solving.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED 1
#elif defined(__has_feature)
#define SANITIZED (__has_feature(address_sanitizer) || __has_feature(thread_sanitizer))
#else
#define SANITIZED 0
#endif

static bool is_emulated(void) {
    const char *emulator = getenv("EMULATOR");
    return emulator && *emulator;
}

static bool decays_on(size_t threads) {
    enum { MEMBERS = 2048 };
    static double rates[MEMBERS];
    for (size_t k = 0; k < MEMBERS; k++) {
        rates[k] = (double)k / MEMBERS;
    }
    const ecoepi_members members = {sizeof members, (const char *[]){"r"}, 1, rates,
                                    MEMBERS,        .threads = threads};

    ecoepi_model *model = model_of("par r=1\nx'=-r*x\ninit x=1", NULL);
    ecoepi_ensemble *ensemble = NULL;
    const bool right =
        ecoepi_ensemble_solve(model, &members, 2, NULL, &ensemble, &error) == ECOEPI_OK &&
        fabs(ecoepi_ensemble_get(ensemble, MEMBERS / 2)->rows.states[0] - exp(-1)) < 1e-9;
    ecoepi_ensemble_free(ensemble);
    ecoepi_model_free(model);
    return right;
}

TEST(a_child_runs_after_its_parent_has_used_threads) {
    assert_true(decays_on(2));
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        _exit(decays_on(2) ? 0 : 1);
    }
    int status = -1;
    assert_true(waitpid(child, &status, 0) == child && status == 0);
}

TEST(threads_fit_into_a_limit_on_memory) {
    if (SANITIZED || is_emulated()) {
        skip();
    }
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_AS, &before), 0);
    assert_int_equal(setrlimit(RLIMIT_AS, &(struct rlimit){800 << 20, before.rlim_max}), 0);
    const bool right = decays_on(128);
    assert_true(setrlimit(RLIMIT_AS, &before) == 0 && right);
}

TEST(a_file_that_the_host_has_open_keeps_its_contents) {
    const int log = open(scratch_path("host.log"), O_CREAT | O_TRUNC | O_WRONLY | O_APPEND, 0600);
    char path[32];
    size_t length = 0;
    (void)sprintf(path, "/dev/fd/%d", log);
    assert_int_equal(write(log, "earlier\n", 8), 8);
    ecoepi_space *space = started("u'=-u\ndiffusion u=1", NULL, "u=1", GRID(.columns = 4));
    OK(ecoepi_space_save_npy(space, path, &error));
    assert_true(write(log, "later", 5) == 5 && close(log) == 0);
    char *bytes = read_file(scratch_path("host.log"), &length);
    assert_memory_equal(bytes, "earlier\n\x93NUMPY", 14);
    assert_string_equal(bytes + length - 5, "later");
    free(bytes);
    ecoepi_space_free(space);
}

static bool disk_fails;

int __wrap_fsync(int descriptor) { /* NOLINT: the linker's name for it */
    errno = EIO;
    return disk_fails ? -1 : 0;
}

TEST(a_checkpoint_survives_a_failing_disk) {
    ecoepi_space *space = started("u'=-u\ndiffusion u=1", NULL, "u=1", GRID(.columns = 4));
    ecoepi_space *resumed = NULL;
    OK(ecoepi_space_save_checkpoint(space, scratch_path("synced.ck"), &error));
    run_to(space, 1);
    disk_fails = true;
    FAILS(ecoepi_space_save_checkpoint(space, scratch_path("synced.ck"), &error),
          ECOEPI_CANNOT_WRITE, "Input/output error");
    disk_fails = false;
    OK(ecoepi_space_resume(ecoepi_space_get_summary(space)->model, scratch_path("synced.ck"), NULL,
                           &resumed, &error));
    assert_true(ecoepi_space_get_summary(resumed)->time == 0);
    ecoepi_space_free(resumed);
    ecoepi_space_free(space);
}

static struct {
    char text[1 << 16];
    ecoepi_status status;
} deep;

static void *study(void *argument) {
    ecoepi_model *model = NULL;
    ecoepi_trajectory *run = NULL;
    ecoepi_equilibria *found = NULL;
    deep.status = ecoepi_model_parse(deep.text, &model, &error);
    if (deep.status == ECOEPI_OK) {
        deep.status = ecoepi_trajectory_solve(model, 900, NULL, &run, &error);
        (void)ecoepi_equilibria_find(model, NULL, &found, NULL);
    }
    ecoepi_equilibria_free(found);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
    return NULL;
}

static ecoepi_status study_on_a_small_stack(void) {
    pthread_attr_t attributes;
    pthread_t thread;
    assert_true(pthread_attr_init(&attributes) == 0 &&
                pthread_attr_setstacksize(&attributes, (SANITIZED ? 4096 : 128) << 10) == 0 &&
                pthread_create(&thread, &attributes, study, NULL) == 0 &&
                pthread_join(thread, NULL) == 0);
    return deep.status;
}

static ecoepi_status study_nested(const char *opening, const char *closing, int depth) {
    char *at = deep.text + sprintf(deep.text, "f(u)=u\ninit x=0.1\nx'=-x-x*");
    for (int k = 0; k <= 2 * depth; k++) {
        at += sprintf(at, "%s", k < depth ? opening : k == depth ? "x" : closing);
    }
    return study_on_a_small_stack();
}

TEST(the_deepest_formula_fits_a_stack_of_128_kib) {
    strcpy(deep.text, "x'=-q0\nq[0..240]=q[j+1]\nq241=x\ninit x=1");
    OK(study_on_a_small_stack());
    strcpy(deep.text, "x'=-f0(x)\nf[0..240](u)=f[j+1](u)\nf241(u)=u\ninit x=1");
    OK(study_on_a_small_stack());
    const char *const forms[][2] = {{"sin(", ")"},        {"f(", ")"},
                                    {"max(0,", ")"},      {"(x+x*", ")"},
                                    {"sum(1,1)of(", ")"}, {"if(x<2)then(", ")else(0)"}};
    for (size_t k = 0; k < COUNT_OF(forms); k++) {
        OK(study_nested(forms[k][0], forms[k][1], k < 3 ? 245 : 80));
        FAILS(study_nested(forms[k][0], forms[k][1], 2000), ECOEPI_TOO_LARGE, "nest deeper");
    }
}

TEST(a_thousand_patches_fit_into_100_mb) {
    ecoepi_model *model = model_of("tot=sum(1,1000)of(shift(i1,i'-1))/1000\n"
                                   "s[1..1000]'=-0.3*s[j]*tot\ni[1..1000]'=0.3*s[j]*tot-0.1*i[j]\n"
                                   "init s[1..1000]=0.99\ninit i[1..1000]=0.01",
                                   NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(model, 400, WITH(.every = 400), &run, &error));
    const double left = ecoepi_trajectory_get_summary(run)->rows.states[2000];
    CLOSE(left, 0.99 * exp(-3 * (1 - left)), 1e-8);
    struct rusage usage;
    assert_int_equal(getrusage(RUSAGE_SELF, &usage), 0);
    CHECK(SANITIZED || is_emulated() || usage.ru_maxrss < 100000, "it took %ld kB",
          usage.ru_maxrss);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
}

RUN_TESTS(T(a_child_runs_after_its_parent_has_used_threads), T(threads_fit_into_a_limit_on_memory),
          T(a_file_that_the_host_has_open_keeps_its_contents),
          T(a_checkpoint_survives_a_failing_disk), T(the_deepest_formula_fits_a_stack_of_128_kib),
          T(a_thousand_patches_fit_into_100_mb))
