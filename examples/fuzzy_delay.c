/* Predators and prey with a lag that is "about 1". */
#include <ecoepi/ecoepi.h>

int main(int count, char **words) {
    const char *picture = count > 1 ? words[1] : "fuzzy.svg";
    const ecoepi_fuzzy_number about_one = {"tau", 0.1, 1, 1, 1.9};
    ecoepi_error error;
    ecoepi_model *model = NULL;
    ecoepi_fuzzy *fuzzy = NULL;

    const bool failed = ecoepi_model_load("delayed-lv-both", &model, &error) ||
                        ecoepi_fuzzy_solve(model, &about_one, 1, 200, NULL, &fuzzy, &error) ||
                        ecoepi_fuzzy_describe(fuzzy, stdout, &error) ||
                        ecoepi_fuzzy_plot(fuzzy, picture, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    ecoepi_fuzzy_free(fuzzy);
    ecoepi_model_free(model);
    return failed;
}
