/* A model written in C: a population with an Allee effect invades a line, and we watch it spread.
 */
#include <ecoepi/ecoepi.h>

enum parameter { THRESHOLD };

static int rates(double t, const double *state, const double *parameters, double *result,
                 void *user) {
    (void)t;
    (void)user;
    result[0] = state[0] * (state[0] - parameters[THRESHOLD]) * (1 - state[0]);
    return 0;
}

static int report(ecoepi_space *space, void *user) {
    ecoepi_statistics u;
    return ecoepi_space_statistics(space, 0, &u, user) ||
           printf("t = %3.0f: the population covers %.2f\n", ecoepi_space_get_summary(space)->time,
                  u.total) < 0;
}

int main(void) {
    ecoepi_error error;
    const ecoepi_callbacks allee = {.size = sizeof allee,
                                    .name = "allee",
                                    .variables = "u=0.5",
                                    .parameters = "threshold=0.25",
                                    .diffusion = "u=1",
                                    .rates = rates};
    const ecoepi_space_options line = {.size = sizeof line, .columns = 400, .length = 100};
    const ecoepi_space_run_options watch = {
        .size = sizeof watch, .observe = report, .every = 50, .user = &error};
    ecoepi_model *model = NULL;
    ecoepi_equilibria *found = NULL;
    ecoepi_space *space = NULL;

    const bool failed = ecoepi_model_define(&allee, &model, &error) ||
                        ecoepi_equilibria_find(model, NULL, &found, &error) ||
                        ecoepi_equilibria_describe(found, false, stdout, &error) ||
                        ecoepi_space_create(model, &line, &space, &error) ||
                        ecoepi_space_set_formula(space, 0, "heav(10 - x)", &error) ||
                        ecoepi_space_run(space, 200, &watch, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    ecoepi_space_free(space);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
    return failed;
}
