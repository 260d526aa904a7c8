#include "support/grids.h"

#include "space/space.h"

static const char *const MODEL = "par a=1,b=a+2\nu'=a-(b+1)*u+u^2*v+sin(t)/99\nv'=b*u-u^2*v\ninit "
                                 "u=1,v=3\ndiffusion u=0.1,v=1+x/9";

static void save_bytes(const char *name, const void *bytes, size_t length) {
    FILE *file = fopen(scratch_path(name), "wb");
    assert_true(fwrite(bytes, 1, length, file) == length && fclose(file) == 0);
}

static ecoepi_status resume(const char *source, const char *path,
                            const ecoepi_space_options *options, ecoepi_space **space) {
    ecoepi_model *model = model_of(source, NULL);
    const ecoepi_status status = ecoepi_space_resume(model, path, options, space, &error);
    ecoepi_model_free(model);
    return status;
}

static ecoepi_space *example(ecoepi_space_method method, double dt) {
    ecoepi_space *space =
        started(MODEL, "a=1.1", "", GRID(.columns = 13, .rows = 6, .method = method, .dt = dt));
    OK(ecoepi_space_set_boundary(space, ECOEPI_EDGE_TOP, ECOEPI_BOUNDARY_PERIODIC, NULL, &error));
    OK(ecoepi_space_set_boundary(space, ECOEPI_EDGE_LEFT, ECOEPI_BOUNDARY_FIXED,
                                 (const double[]){1, 2}, &error));
    OK(ecoepi_space_add_noise(space, 0.2, 1, &error));
    return space;
}

static int stop_late(double fraction, void *user) {
    return fraction > 0.3;
}

TEST(a_resumed_run_has_the_same_bits) {
    for (size_t k = 0; k < 4; k++) {
        const ecoepi_space_method method = k < 2 ? ECOEPI_SPACE_RKC : ECOEPI_SPACE_FTCS;
        const ecoepi_space_run_options stopping = {.size = sizeof stopping, .progress = stop_late};
        ecoepi_space *whole = example(method, k == 3 ? 0.003 : 0);
        ecoepi_space *broken = example(method, k == 3 ? 0.003 : 0);
        ecoepi_space *resumed = NULL;
        run_to(whole, k ? 300 : 9);
        if (k == 0) {
            run_to(broken, 4.321);
        } else {
            FAILS(ecoepi_space_run(broken, 300, &stopping, &error), ECOEPI_CANCELLED, "cancelled");
            assert_true(ecoepi_space_get_summary(broken)->time < 300);
        }
        OK(ecoepi_space_save_checkpoint(broken, scratch_path("run.ck"), &error));
        OK(resume(MODEL, scratch_path("run.ck"), GRID(.threads = 1 + (k == 0)), &resumed));
        assert_same_bits(broken, resumed);
        run_to(resumed, k ? 300 : 9);
        assert_same_bits(whole, resumed);
        ecoepi_space_free(whole);
        ecoepi_space_free(broken);
        ecoepi_space_free(resumed);
    }
}

TEST(a_bad_checkpoint_is_refused_with_the_cause) {
    ecoepi_space *space = example(ECOEPI_SPACE_RKC, 0);
    size_t length = 0;
    OK(ecoepi_space_save_checkpoint(space, scratch_path("good.ck"), &error));
    ecoepi_space_free(space);
    char *bytes = read_file(scratch_path("good.ck"), &length);
    for (size_t cut = 0; cut < length; cut += 1 + cut / 4) {
        save_bytes("bad.ck", bytes, cut);
        FAILS(resume(MODEL, scratch_path("bad.ck"), NULL, &space), ECOEPI_BAD_ARGUMENT,
              "truncated");
    }
    for (size_t at = 24; at < length; at += 13) {
        bytes[at] ^= 16;
        save_bytes("bad.ck", bytes, length);
        bytes[at] ^= 16;
        FAILS(resume(MODEL, scratch_path("bad.ck"), NULL, &space), ECOEPI_BAD_ARGUMENT, "checksum");
    }
    bytes[8] = 2;
    save_bytes("bad.ck", bytes, length);
    FAILS(resume(MODEL, scratch_path("bad.ck"), NULL, &space), ECOEPI_UNSUPPORTED, "newer");
    FAILS(resume("generalist", scratch_path("good.ck"), NULL, &space), ECOEPI_BAD_ARGUMENT,
          "another model");
    FAILS(resume(MODEL, scratch_path("good.ck"), GRID(.columns = 14), &space), ECOEPI_BAD_ARGUMENT,
          "columns is 13");
    char text[256];
    (void)snprintf(text, sizeof text, "# A comment changes nothing.\n%s", MODEL);
    OK(resume(text, scratch_path("good.ck"), NULL, &space));
    ecoepi_space_free(space);
    *strstr(text, "99") = '8';
    FAILS(resume(text, scratch_path("good.ck"), NULL, &space), ECOEPI_BAD_ARGUMENT,
          "another model");
    free(bytes);
}

static int decay(double t, const double *u, const double *k, double *rates, void *user) {
    rates[0] = -*(double *)user * u[0];
    return 0;
}

TEST(a_callback_is_known_by_its_rates) {
    double rate = 1;
    const ecoepi_callbacks callbacks = {sizeof callbacks, "u=1", NULL, "u=1", decay, .user = &rate};
    ecoepi_model *model = NULL;
    ecoepi_space *space = NULL;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    OK(ecoepi_space_create(model, GRID(.columns = 5), &space, &error));
    run_to(space, 1);
    OK(ecoepi_space_save_checkpoint(space, scratch_path("callback.ck"), &error));
    ecoepi_space_free(space);
    OK(ecoepi_space_resume(model, scratch_path("callback.ck"), NULL, &space, &error));
    run_to(space, 2);
    CLOSE(statistics_of(space, 0).mean, exp(-2), 1e-4);
    ecoepi_space_free(space);
    rate = 2;
    FAILS(ecoepi_space_resume(model, scratch_path("callback.ck"), NULL, &space, &error),
          ECOEPI_BAD_ARGUMENT, "another model");
    ecoepi_model_free(model);
}

static void save_array(const char *header, const void *data, size_t size) {
    char bytes[256] = "\x93NUMPY\x01\x00\x76";
    (void)snprintf(bytes + 10, 119, "%-117s\n", header);
    memcpy(bytes + 128, data, size);
    save_bytes("start.npy", bytes, 128 + size);
}

TEST(starts_from_npy) {
    ecoepi_space *space = started("u'=0\ndiffusion u=1", NULL, "", GRID(.columns = 3, .rows = 2));
    ecoepi_space *other = example(ECOEPI_SPACE_RKC, 0);
    ecoepi_space *copy = started(MODEL, NULL, "", GRID(.columns = 13, .rows = 6));
    double values[6];
    OK(ecoepi_space_save_npy(other, scratch_path("start.npy"), &error));
    OK(ecoepi_space_load_npy(copy, scratch_path("start.npy"), &error));
    assert_same_bits(other, copy);
    FAILS(ecoepi_space_load_npy(space, scratch_path("start.npy"), &error), ECOEPI_BAD_ARGUMENT,
          "(2, 6, 13), but this model and grid need (1, 2, 3)");
    save_array("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }",
               "\0\1\0\4\0\2\0\5\0\3\xFF\xFA", 12);
    OK(ecoepi_space_load_npy(space, scratch_path("start.npy"), &error));
    save_array("{'descr': '<f4', 'fortran_order': False, 'shape': (2, 3), }",
               (const float[]){1, 2, NAN, 4, 5, 6}, 24);
    FAILS(ecoepi_space_load_npy(space, scratch_path("start.npy"), &error), ECOEPI_BAD_ARGUMENT,
          "cell 2,0");
    save_array("{'descr': '<f4', 'fortran_order': False, 'shape': (2, 3), }", "1234", 4);
    FAILS(ecoepi_space_load_npy(space, scratch_path("start.npy"), &error), ECOEPI_BAD_ARGUMENT,
          "truncated");
    OK(ecoepi_space_get_field(space, 0, values, &error));
    assert_memory_equal(values, ((const double[]){1, 2, 3, 4, 5, -6}), sizeof values);
    ecoepi_space_free(space);
    ecoepi_space_free(other);
    ecoepi_space_free(copy);
}

/* Resuming it would replay the whole gap, with no chance to cancel. */
TEST(a_time_far_beyond_the_last_whole_step_is_refused) {
    ecoepi_space *space =
        started("fisher", NULL, "u=0.5", &(ecoepi_space_options){sizeof(ecoepi_space_options), 4});
    ecoepi_space *resumed = NULL;
    run_to(space, 1);
    space->pace.time = 1e12;
    OK(ecoepi_space_save_checkpoint(space, scratch_path("forged.ck"), &error));
    FAILS(ecoepi_space_resume(space->model, scratch_path("forged.ck"), NULL, &resumed, &error),
          ECOEPI_BAD_ARGUMENT, "forged.ck");
    ecoepi_space_free(space);
}

RUN_TESTS(T(a_time_far_beyond_the_last_whole_step_is_refused), T(a_resumed_run_has_the_same_bits),
          T(a_bad_checkpoint_is_refused_with_the_cause), T(a_callback_is_known_by_its_rates),
          T(starts_from_npy))
