/* A prey population that falls below 1e-60 and recovers: its troughs, and a picture. */
#include <ecoepi/ecoepi.h>

int main(int count, char **words) {
    const char *picture = count > 1 ? words[1] : "trajectory.svg";
    const ecoepi_watch troughs = {ECOEPI_EVENT_MINIMUM, "N", false};
    const ecoepi_solve_options options = {
        .size = sizeof options, .watches = &troughs, .watch_count = 1, .smooth = true};
    ecoepi_error error;
    ecoepi_model *model = NULL;
    ecoepi_trajectory *trajectory = NULL;

    const bool failed = ecoepi_model_load("predator-disease", &model, &error) ||
                        ecoepi_model_set(model, "b", 0.5, &error) ||
                        ecoepi_model_set_initial(model, "N", 0.4, &error) ||
                        ecoepi_model_set_initial(model, "I", 0.3, &error) ||
                        ecoepi_trajectory_solve(model, 1500, &options, &trajectory, &error) ||
                        ecoepi_trajectory_plot(trajectory, picture, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    } else {
        const ecoepi_rows *rows = &ecoepi_trajectory_get_summary(trajectory)->at_events;
        const size_t n = ecoepi_model_get_summary(model)->variable_count;
        for (size_t k = 0; k < rows->count; k++) {
            (void)printf("t = %7.2f: the prey turns at %.4e\n", rows->times[k],
                         rows->states[k * n]);
        }
    }
    ecoepi_trajectory_free(trajectory);
    ecoepi_model_free(model);
    return failed;
}
