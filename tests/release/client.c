/* A program written against release 1.0.0, which must keep compiling, linking and passing. Never
 * change it. It uses each header, and passes options in a struct shorter than the library's. */
#include <ecoepi/attractor.h>
#include <ecoepi/backend.h>
#include <ecoepi/diagram.h>
#include <ecoepi/ecoepi.h>
#include <ecoepi/equilibria.h>
#include <ecoepi/error.h>
#include <ecoepi/fuzzy.h>
#include <ecoepi/map.h>
#include <ecoepi/measures.h>
#include <ecoepi/model.h>
#include <ecoepi/phase.h>
#include <ecoepi/projection.h>
#include <ecoepi/proof.h>
#include <ecoepi/range.h>
#include <ecoepi/report.h>
#include <ecoepi/reproduction.h>
#include <ecoepi/solve.h>
#include <ecoepi/space.h>
#include <ecoepi/stability.h>
#include <ecoepi/table.h>
#include <ecoepi/turing.h>
#include <ecoepi/version.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(truth) expect(truth, #truth)
#define CALL(function, ...) expect(function(__VA_ARGS__, &error) == ECOEPI_OK, #function)
#define NEAR(got, want) EXPECT(fabs((got) - (want)) < 1e-7)

/* Structs that come in arrays, or that the caller allocates, may not grow. */
#define SIZE(type, bytes) _Static_assert(sizeof(ecoepi_##type) == (bytes), #type)
SIZE(error, 1376);
SIZE(range, 32);
SIZE(complex, 16);
SIZE(band, 40);
SIZE(condition, 24);
SIZE(mode, 32);
SIZE(watch, 24);
SIZE(event, 16);
SIZE(rows, 40);
SIZE(work, 32);
SIZE(fuzzy_number, 40);
SIZE(fuzzy_orbit, 16);
SIZE(statistics, 40);
SIZE(front, 32);
SIZE(resolution, 32);
SIZE(disease_free, 56);
SIZE(invasion, 24);
SIZE(curve, 32);
SIZE(check, 48);
SIZE(bifurcation, 48);
SIZE(diagram_point, 64);
SIZE(branch, 32);

static ecoepi_error error;

static void expect(bool truth, const char *what) {
    if (!truth) {
        (void)fprintf(stderr, "%s: %s\n", what, error.message);
        exit(1);
    }
}

static void analyse(const ecoepi_model *model) {
    const char *infected = "v";
    ecoepi_equilibria *found = NULL;
    ecoepi_turing *turing = NULL;
    ecoepi_table *table = NULL;
    ecoepi_projections *projections = NULL;
    ecoepi_r0 *r0 = NULL;
    ecoepi_proof *proof = NULL;
    ecoepi_phase *phase = NULL;
    ecoepi_complex eigenvalues[2];
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    NEAR(ecoepi_equilibria_coexistence(found)->state[0], 0.5);
    CALL(ecoepi_matrix_eigenvalues, 2, ecoepi_equilibria_get(found, 2)->jacobian, eigenvalues);
    NEAR(eigenvalues[0].re, -0.25);
    CALL(ecoepi_turing_at, found, 2, &turing);
    EXPECT(ecoepi_turing_get_summary(turing)->verdict == ECOEPI_TURING_STABLE);
    CALL(ecoepi_equilibria_table, found, &table);
    EXPECT(strcmp(ecoepi_table_text(table, 2, 2), "stable-focus") == 0);
    CALL(ecoepi_projections_find, found, &projections);
    EXPECT(ecoepi_projections_count(projections) == 5);
    CALL(ecoepi_r0_find, model, &infected, 1, NULL, &r0);
    NEAR(ecoepi_r0_get_summary(r0)->states[1].r0, 2);
    CALL(ecoepi_proof_find, model, ECOEPI_CLAIM_DULAC, NULL, NULL, &proof);
    EXPECT(ecoepi_proof_get_summary(proof)->verdict == ECOEPI_VERDICT_PROVED);
    CALL(ecoepi_phase_find, model, NULL, &phase);
    EXPECT(ecoepi_phase_get_summary(phase)->curve_count > 0);
    ecoepi_phase_free(phase);
    ecoepi_proof_free(proof);
    ecoepi_r0_free(r0);
    ecoepi_projections_free(projections);
    ecoepi_table_free(table);
    ecoepi_turing_free(turing);
    ecoepi_equilibria_free(found);
}

static void survey(const ecoepi_model *model) {
    const ecoepi_range range = {"a", 0.5, 3, 2};
    const ecoepi_map_options kept = {.size = sizeof kept, .keep = true};
    ecoepi_diagram *diagram = NULL;
    ecoepi_attractor *attractor = NULL;
    ecoepi_map *map = NULL;
    CALL(ecoepi_diagram_find, model, &range, 1, NULL, &diagram);
    NEAR(ecoepi_diagram_get_summary(diagram)->bifurcations[0].parameters[0], 1);
    CALL(ecoepi_attractor_find, model, NULL, &attractor);
    EXPECT(ecoepi_attractor_get_summary(attractor)->kind == ECOEPI_ATTRACTOR_EQUILIBRIUM);
    CALL(ecoepi_map_find, model, &range, 1, &kept, &map);
    EXPECT(ecoepi_map_get_summary(map)->regime_count == 2);
    ecoepi_map_free(map);
    ecoepi_attractor_free(attractor);
    ecoepi_diagram_free(diagram);
}

static void simulate(const ecoepi_model *logistic) {
    struct {
        struct older_options {
            size_t size;
            ecoepi_method method;
            double dt;
        } options;
        unsigned char beyond[sizeof(ecoepi_solve_options)];
    } memory = {{sizeof(struct older_options), ECOEPI_METHOD_EULER, 1}, {0}};
    const ecoepi_fuzzy_number start = {"u", 0.25, 0.5, 0.5, 0.75};
    const ecoepi_space_options line = {
        .size = sizeof line, .columns = 4, .length = 40, .dt = 0.125};
    ecoepi_trajectory *run = NULL;
    ecoepi_fuzzy *fuzzy = NULL;
    ecoepi_space *space = NULL;
    ecoepi_statistics prey;
    memset(memory.beyond, 0xFF, sizeof memory.beyond);
    CALL(ecoepi_trajectory_solve, logistic, 1, (const void *)&memory, &run);
    const ecoepi_rows *rows = &ecoepi_trajectory_get_summary(run)->rows;
    NEAR(rows->states[2 * (rows->count - 1)], 0.75);
    CALL(ecoepi_fuzzy_solve, logistic, &start, 1, 1, NULL, &fuzzy);
    NEAR(ecoepi_fuzzy_get_summary(fuzzy)->high[0], 0.75);
    CALL(ecoepi_space_create, logistic, &line, &space);
    CALL(ecoepi_space_step, space, 1);
    CALL(ecoepi_space_statistics, space, 0, &prey);
    NEAR(prey.mean, 0.53125);
    ecoepi_space_free(space);
    ecoepi_fuzzy_free(fuzzy);
    ecoepi_trajectory_free(run);
}

int main(void) {
    ecoepi_model *model = NULL;
    EXPECT(ecoepi_version()[0] == '1' && ecoepi_backend_is_available(ECOEPI_BACKEND_PORTABLE));
    EXPECT(ecoepi_model_parse("x'=y", &model, &error) == 3 && error.line == 1);
    CALL(ecoepi_model_parse,
         "par a=2\nu'=u*(1-u-v)\nv'=v*(a*u-1)\ninit u=0.5, v=0.1\ndiffusion u=1, v=1", &model);
    analyse(model);
    survey(model);
    CALL(ecoepi_model_assign, model, "v=0");
    simulate(model);
    ecoepi_model_free(model);
    return 0;
}
