/* The linker sends the library's allocations and mprotect through the wrappers here. */
#include "support/support.h"

#include <sys/mman.h>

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

/* Fails each allocation of a job in turn; late ones are sampled, except by `make test-long`. The
 * sanitizers' build finds what leaks. */
static void starve(ecoepi_status (*job)(const char *), const char *text) {
    const bool every_one = getenv("EVERY_ALLOCATION") != NULL;
    for (long k = 0;; k += every_one ? 1 : 1 + k / 300) {
        allocations_left = k;
        const ecoepi_status status = job(text);
        const bool starved = allocations_left < 0;
        allocations_left = -1;
        if (!starved) {
            OK(status);
            print_message("%ld allocations\n", k);
            return;
        }
        CHECK(status == ECOEPI_NO_MEMORY || strstr(error.message, "fit in memory"),
              "allocation %ld: status %d, %s", k, status, error.message);
        error.message[0] = '\0';
    }
}

static ecoepi_status analyse(const char *text) {
    ecoepi_model *model = NULL;
    ecoepi_equilibria *found = NULL;
    ecoepi_table *table = NULL;
    ecoepi_status status = ecoepi_model_parse(text, &model, &error);
    status = status ? status : ecoepi_equilibria_find(model, NULL, &found, &error);
    status = status ? status
                    : (strstr(text, "diffusion") ? ecoepi_turing_table(found, NULL, &table, &error)
                                                 : ecoepi_equilibria_table(found, &table, &error));
    ecoepi_table_free(table);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
    return status;
}

static ecoepi_status simulate(const char *text) {
    const ecoepi_space_options grid = {.size = sizeof grid, .columns = 5, .rows = 4};
    ecoepi_model *model = NULL;
    ecoepi_space *space = NULL;
    ecoepi_status status = ecoepi_model_parse(text, &model, &error);
    status = status ? status : ecoepi_space_create(model, &grid, &space, &error);
    status = status ? status : ecoepi_space_set_formula(space, 0, "1+x*y", &error);
    status = status ? status : ecoepi_space_step(space, 2, &error);
    status = status ? status : ecoepi_space_plot(space, scratch_path("starved.svg"), &error);
    ecoepi_space *resumed = NULL;
    ecoepi_table *row = NULL;
    const ecoepi_space_table_options all = {sizeof all, true, .fronts = true};
    status =
        status ? status : ecoepi_space_save_checkpoint(space, scratch_path("starved.ck"), &error);
    status = status
                 ? status
                 : ecoepi_space_resume(model, scratch_path("starved.ck"), NULL, &resumed, &error);
    status = status ? status : ecoepi_space_table(resumed, &all, &row, &error);
    ecoepi_table_free(row);
    ecoepi_space_free(resumed);
    ecoepi_space_free(space);
    ecoepi_model_free(model);
    return status;
}

static ecoepi_status solve(const char *text) {
    const ecoepi_watch watch = {ECOEPI_EVENT_FALLING, "x-0.5", false};
    const ecoepi_solve_options options = {
        .size = sizeof options, .rtol = 1e-4, .watches = &watch, .watch_count = 1, .every = 5};
    const ecoepi_fuzzy_options one_thread = {
        .size = sizeof one_thread, .solve = &options, .threads = 1};
    const ecoepi_fuzzy_number number = {"x", 1, 2, 2, 3};
    ecoepi_model *model = NULL;
    ecoepi_trajectory *run = NULL;
    ecoepi_fuzzy *fuzzy = NULL;
    ecoepi_status status = ecoepi_model_parse(text, &model, &error);
    if (status == ECOEPI_OK) {
        status = strchr(text, '#')
                     ? ecoepi_fuzzy_solve(model, &number, 1, 1, &one_thread, &fuzzy, &error)
                     : ecoepi_trajectory_solve(model, 20, &options, &run, &error);
    }
    status =
        status || !run ? status : ecoepi_trajectory_plot(run, scratch_path("starved.svg"), &error);
    ecoepi_fuzzy_free(fuzzy);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
    return status;
}

static ecoepi_status theorise(const char *task) {
    const char *infected = "y";
    ecoepi_model *model = NULL;
    ecoepi_r0 *r0 = NULL;
    ecoepi_proof *proof = NULL;
    ecoepi_status status =
        ecoepi_model_parse("par b=2\nx'=x*(1-x-y)\ny'=y*(b*x-1)", &model, &error);
    if (status == ECOEPI_OK && strcmp(task, "r0") == 0) {
        status = ecoepi_r0_find(model, &infected, 1, NULL, &r0, &error);
    } else if (status == ECOEPI_OK) {
        status = ecoepi_proof_find(
            model, *task ? ECOEPI_CLAIM_LYAPUNOV : ECOEPI_CLAIM_GAUSE, task,
            &(ecoepi_proof_options){sizeof(ecoepi_proof_options), .budget = 20}, &proof, &error);
    }
    ecoepi_proof_free(proof);
    ecoepi_r0_free(r0);
    ecoepi_model_free(model);
    return status;
}

static ecoepi_status survey(const char *task) {
    const ecoepi_range range = {"p", -0.001, 0.001, 2};
    const ecoepi_diagram_options with_cycles = {.size = sizeof with_cycles, .cycles = true};
    const ecoepi_map_options options = {sizeof options, ECOEPI_MAP_ATTRACTOR, .starts = 1,
                                        .threads = 1, .keep = true};
    ecoepi_model *model = NULL;
    ecoepi_diagram *diagram = NULL;
    ecoepi_attractor *attractor = NULL;
    ecoepi_map *map = NULL;
    ecoepi_status status = ecoepi_model_parse(
        *task == 'd' ? "par p=1\nx'=p*(x-1)-y+1-(x-1)^3\ny'=x-1" : "par p=1\nx'=1+p-x", &model,
        &error);
    if (status == ECOEPI_OK && *task == 'd') {
        status = ecoepi_diagram_find(model, &range, 1, &with_cycles, &diagram, &error);
    } else if (status == ECOEPI_OK) {
        status = *task == 'a' ? ecoepi_attractor_find(model, NULL, &attractor, &error)
                              : ecoepi_map_run(model, &range, 1, &options, &map, &error);
    }
    status = map && ecoepi_map_get_summary(map)->failures > 0 ? ECOEPI_NO_MEMORY : status;
    ecoepi_map_free(map);
    ecoepi_attractor_free(attractor);
    ecoepi_diagram_free(diagram);
    ecoepi_model_free(model);
    return status;
}

TEST(every_allocation_may_fail) {
    starve(survey, "attractor");
    starve(survey, "map");
    starve(survey, "diagram");
    starve(theorise, "r0");
    starve(theorise, "2*x-log(x)+y-y_eq*log(y)");
    starve(theorise, "");
    starve(solve, "x'=-x\ny'=1e3*(heav(t-3)-y)\naux z=x*y\ninit x=1\nglobal 1 t-2 {x=2*x}");
    starve(solve, "x'=-delay(x,1)*delay(x,1+x^2)\nx(0)=1");
    starve(solve, "# fuzzy\nx'=1");
    starve(analyse, "x'=x*(1-delay(x,1))\nx(0)=1");
    starve(analyse, "par a=1/2\nf(u)=u/(1+u^2)\nx'=x*(1-x)-f(x)*y\ny'=y*(1-exp(-x)-a)\nx(0)=1\n@ "
                    "total=3\ndiffusion x=a, y=1");
    starve(analyse, "S'=-S*I\nI'=S*I-I/4\nR'=I/4\ninit S=0.9, I=0.1");
    starve(simulate, "u'=sin(u)-u^1.3\ndiffusion u=1+x\ncrossdiffusion u=u");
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

RUN_TESTS(T(every_allocation_may_fail),
          T(without_executable_memory_the_portable_evaluator_takes_over))
