/* Simulates an outbreak in whole people, of whom one in ten is reported, and then estimates R0 from
 * the daily reports. Given a path, it also saves those. */
#include <ecoepi/ecoepi.h>

enum { DAYS = 60, LONGEST_ROW = 32, REPORTED = 3 /* after S, I and R */ };

static const char SIR[] = "par beta=0.5, gamma=0.25, N=50000, I0=20\n"
                          "init S=N-I0, I=I0\n"
                          "S -> I: 0.9*beta*S*I/N\n"
                          "I -> R: gamma*I\n"
                          "S -> I + C: 0.1*beta*S*I/N\n"
                          "infected I\n";

static ecoepi_status simulate(const ecoepi_model *model, char *csv, ecoepi_error *error) {
    const ecoepi_simulation_options daily = {.size = sizeof daily, .every = 1, .keep = 1};
    ecoepi_simulation *simulation = NULL;
    const ecoepi_status status = ecoepi_simulation_run(model, DAYS, &daily, &simulation, error);
    csv += snprintf(csv, LONGEST_ROW, "day,cases\n");
    for (size_t day = 1; day <= DAYS && status == ECOEPI_OK; day++) {
        const ecoepi_simulation_summary *run = ecoepi_simulation_get_summary(simulation);
        const double *total = run->kept.values + REPORTED;
        csv += snprintf(csv, LONGEST_ROW, "%zu,%.0f\n", day,
                        total[day * run->output_count] - total[(day - 1) * run->output_count]);
    }
    ecoepi_simulation_free(simulation);
    return status;
}

int main(int count, char **words) {
    const ecoepi_observable cases = {"cases", "diff(C)"};
    const ecoepi_unknown unknowns[] = {{.name = "beta"}, {.name = "gamma"}, {.name = "I0"}};
    const char *r0 = "r0";
    const ecoepi_fit_options options = {.size = sizeof options,
                                        .observed = &cases,
                                        .observed_count = 1,
                                        .unknowns = unknowns,
                                        .unknown_count = 3,
                                        .distribution = ECOEPI_DISTRIBUTION_POISSON,
                                        .outcomes = &r0,
                                        .outcome_count = 1};
    char csv[(DAYS + 1) * LONGEST_ROW];
    ecoepi_error error;
    ecoepi_model *model = NULL;
    ecoepi_data *data = NULL;
    ecoepi_fit *fit = NULL;

    bool failed = ecoepi_model_parse(SIR, &model, &error) || simulate(model, csv, &error) ||
                  ecoepi_model_assign(model, "beta=1, gamma=0.5, I0=5", &error) || /* guesses */
                  ecoepi_data_parse(csv, NULL, &data, &error) ||
                  ecoepi_fit_find(model, data, &options, &fit, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    for (size_t k = 0; ecoepi_fit_get(fit, k); k++) {
        const ecoepi_estimate *estimate = ecoepi_fit_get(fit, k);
        (void)printf("%s = %.3g (%.3g to %.3g)\n", estimate->name, estimate->value, estimate->lower,
                     estimate->upper);
    }
    if (!failed && count > 1) {
        FILE *file = fopen(words[1], "w");
        failed = !file || (fputs(csv, file) < 0) + (fclose(file) != 0) > 0;
    }
    ecoepi_fit_free(fit);
    ecoepi_data_free(data);
    ecoepi_model_free(model);
    return failed;
}
