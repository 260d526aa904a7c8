#include "support/support.h"

#include "platform/replacement.h"
#include "platform/threads.h"

#include <errno.h>
#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

static void expect_contents(const char *want) {
    char *text = read_file(scratch_path("replaced"), NULL);
    glob_t drafts;
    assert_string_equal(text, want);
    assert_int_equal(glob(scratch_path("replaced*.part"), 0, NULL, &drafts), GLOB_NOMATCH);
    free(text);
}

TEST(a_file_is_replaced_whole_or_not_at_all) {
    struct replacement file = {0};
    struct stat about = {0};
    (void)remove(scratch_path("replaced"));
    (void)remove(scratch_path("link"));
    assert_true(replacement_begin(&file, scratch_path("replaced")) &&
                fputs("old", file.stream) >= 0);
    assert_true(access(scratch_path("replaced"), F_OK) != 0 && replacement_finish(&file));
    assert_true(replacement_begin(&file, scratch_path("replaced")) &&
                fputs("lost", file.stream) >= 0);
    replacement_abandon(&file);
    expect_contents("old");
    assert_true(chmod(scratch_path("replaced"), 0640) == 0 &&
                symlink("scratch-replaced", scratch_path("link")) == 0);
    assert_true(replacement_begin(&file, scratch_path("link")) && fputs("new", file.stream) >= 0);
    file.durable = true;
    assert_true(replacement_finish(&file) && stat(scratch_path("replaced"), &about) == 0);
    assert_int_equal(about.st_mode & 0777, 0640);
    expect_contents("new");
    assert_true(!replacement_begin(&file, "no/such/folder") && errno == ENOENT);
    assert_true(replacement_begin(&file, "/dev/full") && fputs("x", file.stream) >= 0);
    assert_true(!replacement_finish(&file) && errno == ENOSPC);
}

TEST(an_open_descriptor_is_shared) {
    struct replacement file = {0};
    char path[32];
    FILE *log = fopen(scratch_path("replaced"), "w");
    (void)sprintf(path, "/dev/fd/%d", fileno(log));
    assert_true(fputs("a", log) >= 0 && fflush(log) == 0 && replacement_begin(&file, path));
    assert_true(fputs("b", file.stream) >= 0 && replacement_finish(&file));
    assert_true(fputs("c", log) >= 0 && fclose(log) == 0);
    expect_contents("abc");
}

TEST(threads_are_as_wanted_and_no_more_than_useful) {
    const bool threaded = threads_to_use(2, 2) == 2;
    assert_int_equal(threads_to_use(3, 8), threaded ? 3 : 1);
    assert_int_equal(threads_to_use(8, 3), threaded ? 3 : 1);
    assert_true(threads_to_use(4, 0) == 1 && threads_to_use(9999, 9999) <= 256);
}

RUN_TESTS(T(a_file_is_replaced_whole_or_not_at_all), T(an_open_descriptor_is_shared),
          T(threads_are_as_wanted_and_no_more_than_useful))
