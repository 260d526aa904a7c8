/* From a model's text to its equilibria, its Turing verdict and a picture of its pattern. */
#include <ecoepi/ecoepi.h>

static const char SCHNAKENBERG[] = "par a=0.1, b=0.9, D=40\n"
                                   "u' = a - u + u^2*v\n"
                                   "v' = b - u^2*v\n"
                                   "diffusion u=1, v=D\n";

int main(int count, char **words) {
    const char *picture = count > 1 ? words[1] : "schnakenberg.png";
    const ecoepi_space_options grid = {
        .size = sizeof grid, .columns = 100, .rows = 100, .length = 80};
    ecoepi_error error;
    ecoepi_model *model = NULL;
    ecoepi_equilibria *found = NULL;
    ecoepi_space *space = NULL;

    const bool failed = ecoepi_model_parse(SCHNAKENBERG, &model, &error) ||
                        ecoepi_equilibria_find(model, NULL, &found, &error) ||
                        ecoepi_equilibria_describe(found, false, stdout, &error) ||
                        ecoepi_turing_describe(found, NULL, stdout, &error) ||
                        ecoepi_space_create(model, &grid, &space, &error) ||
                        ecoepi_space_fill_equilibrium(space, NULL, &error) ||
                        ecoepi_space_add_noise(space, 0.05, 1, &error) ||
                        ecoepi_space_run(space, 200, NULL, &error) ||
                        ecoepi_space_describe(space, stdout, &error) ||
                        ecoepi_space_plot(space, picture, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    ecoepi_space_free(space);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
    return failed;
}
