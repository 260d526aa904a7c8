/* Each place that takes a formula or a list outside a model's text. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    SCRATCH_ARENA(arena);
    const struct text copy = copy_of(bytes, length, &arena);
    const char *formula = text_string(&copy);
    const ecoepi_space_options grid = {.size = sizeof grid, .columns = 2, .rows = 2};
    const ecoepi_proof_options hastily = {.size = sizeof hastily, .budget = 3};
    const ecoepi_watch watch = {ECOEPI_EVENT_RISING, formula, true};
    const ecoepi_solve_options watched = {
        .size = sizeof watched, .watches = &watch, .watch_count = 1, .budget = 3};
    static ecoepi_space *space;
    ecoepi_model *model = NULL;
    ecoepi_proof *proof = NULL;
    ecoepi_trajectory *run = NULL;
    ecoepi_error error = {0};
    double value = 0;
    insist(space || ecoepi_space_create(generalist(), &grid, &space, NULL) == ECOEPI_OK);
    insist(ecoepi_model_copy(generalist(), &model, NULL) == ECOEPI_OK);
    (void)accepted(ecoepi_model_evaluate(model, formula, &value, &error), &error);
    (void)accepted(ecoepi_space_set_formula(space, 0, formula, &error), &error);
    (void)ecoepi_proof_find(model, ECOEPI_CLAIM_SIGN, formula, &hastily, &proof, NULL);
    (void)ecoepi_trajectory_solve(model, 0.1, &watched, &run, NULL);
    (void)accepted(ecoepi_model_assign(model, formula, &error), &error);
    ecoepi_trajectory_free(run);
    ecoepi_proof_free(proof);
    ecoepi_model_free(model);
    return 0;
}
