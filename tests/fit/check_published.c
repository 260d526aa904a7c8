/* Fits each case of FOLDER/fits.csv from its model's rough values, at the default settings, and
 * compares every row. A second argument is another seed. */
#include "support/support.h"

#include <stdio.h>

enum { MOST_ITEMS = 16, LONGEST = 1024 };

static const double LOGLIK_TOLERANCE = 1e-6;
static const double RELATIVE_TOLERANCE = 1e-4;

static void require(ecoepi_status status) {
    if (status != ECOEPI_OK) {
        (void)fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

static ecoepi_fit *fit_case(const char *folder, struct csv csv, size_t row, uint64_t seed) {
    ecoepi_observable observed[MOST_ITEMS];
    ecoepi_unknown unknowns[MOST_ITEMS];
    ecoepi_fit_options options = {
        .size = sizeof options, .observed = observed, .unknowns = unknowns, .seed = seed};
    char lists[2][LONGEST];
    char path[LONGEST];
    (void)snprintf(lists[0], LONGEST, "%s", csv_text(csv, row, "observe"));
    (void)snprintf(lists[1], LONGEST, "%s", csv_text(csv, row, "estimated"));
    for (char *column = strtok(lists[0], "="); column && options.observed_count < MOST_ITEMS;
         column = strtok(NULL, "=")) {
        observed[options.observed_count++] = (ecoepi_observable){column, strtok(NULL, ";")};
    }
    for (char *name = strtok(lists[1], ";"); name && options.unknown_count < MOST_ITEMS;
         name = strtok(NULL, ";")) {
        unknowns[options.unknown_count++] = (ecoepi_unknown){name, 0, 0};
    }
    ecoepi_model *model = NULL;
    ecoepi_data *data = NULL;
    ecoepi_fit *fit = NULL;
    require(ecoepi_distribution_find(csv_text(csv, row, "error"), &options.distribution, &error));
    (void)snprintf(path, sizeof path, "%s/%s", folder, csv_text(csv, row, "model"));
    require(ecoepi_model_load(path, &model, &error));
    (void)snprintf(path, sizeof path, "%s/%s", folder, csv_text(csv, row, "data"));
    require(ecoepi_data_load(path, NULL, &data, &error));
    require(ecoepi_fit_find(model, data, &options, &fit, &error));
    ecoepi_data_free(data);
    ecoepi_model_free(model);
    return fit;
}

struct named {
    const char *name;
    double value;
};

/* Whether `quantity` is the field, with `:name` after it unless that is NULL. */
static bool is_field(const char *quantity, const char *field, const char *name) {
    char whole[LONGEST];
    (void)snprintf(whole, sizeof whole, "%s%s%s", field, name ? ":" : "", name ? name : "");
    return strcmp(quantity, whole) == 0;
}

static void look_among(const struct named *fields, size_t count, const char *name,
                       const char *quantity, double *value) {
    for (size_t k = 0; k < count; k++) {
        if (is_field(quantity, fields[k].name, name)) {
            *value = fields[k].value;
        }
    }
}

/* NaN for one that the fit lacks. */
static double value_of(const ecoepi_fit *fit, const char *quantity) {
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    double value = NAN;
    double rss = 0;
    for (size_t k = 0; k < summary->estimate_count; k++) {
        const ecoepi_estimate *e = ecoepi_fit_get(fit, k);
        const struct named fields[] = {
            {"estimate", e->value}, {"se", e->se}, {"lower", e->lower}, {"upper", e->upper}};
        look_among(fields, COUNT_OF(fields), e->name, quantity, &value);
    }
    for (size_t k = 0; k < summary->series_count; k++) {
        const ecoepi_fit_series *series = ecoepi_fit_get_series(fit, k);
        const struct named fields[] = {{"sigma", series->sigma}, {"rss", series->rss}};
        look_among(fields, COUNT_OF(fields), series->column, quantity, &value);
        rss += series->rss;
    }
    const struct named fields[] = {{"sigma", ecoepi_fit_get_series(fit, 0)->sigma},
                                   {"rss", rss},
                                   {"loglik", summary->loglik},
                                   {"aic", summary->aic},
                                   {"n", (double)summary->observation_count},
                                   {"free", (double)summary->free},
                                   {"rank", (double)summary->rank}};
    look_among(fields, COUNT_OF(fields), NULL, quantity, &value);
    return value;
}

/* In units of the tolerance. */
static double miss_of(const char *quantity, double got, double want) {
    if (got == want) {
        return 0;
    }
    if (strcmp(quantity, "loglik") == 0 || strcmp(quantity, "aic") == 0) {
        return fabs(got - want) / (LOGLIK_TOLERANCE * (quantity[0] == 'a' ? 2 : 1));
    }
    return fabs(got / want - 1) / RELATIVE_TOLERANCE;
}

int main(int count, char **words) {
    char path[LONGEST];
    (void)snprintf(path, sizeof path, "%s/fits.csv", count > 1 ? words[1] : ".");
    FILE *probe = fopen(path, "r");
    if (count < 2 || !probe) {
        (void)fprintf(stderr, "cannot read %s\n", path);
        return EXIT_FAILURE;
    }
    (void)fclose(probe);
    const struct csv csv = csv_load(path);
    size_t wrong = 0;
    for (size_t row = 0; row < csv.rows;) {
        const char *name = csv_text(csv, row, "case");
        ecoepi_fit *fit =
            fit_case(words[1], csv, row, count > 2 ? strtoull(words[2], NULL, 10) : 0);
        double worst = 0;
        for (; row < csv.rows && strcmp(csv_text(csv, row, "case"), name) == 0; row++) {
            const char *quantity = csv_text(csv, row, "quantity");
            const double got = value_of(fit, quantity);
            const double want = strtod(csv_text(csv, row, "value"), NULL);
            const double miss = miss_of(quantity, got, want);
            worst = fmax(worst, miss);
            if (!(miss <= 1)) {
                printf("WRONG: %s of %s is %.10g, not %.10g\n", quantity, name, got, want);
                wrong++;
            }
        }
        printf("%-20s %2zu of %zu starts; the worst row is off by %.2f of its tolerance\n", name,
               ecoepi_fit_get_optimum(fit, 0)->starts, ecoepi_fit_get_summary(fit)->starts, worst);
        ecoepi_fit_free(fit);
    }
    printf("%zu of %zu rows agree.\n", csv.rows - wrong, csv.rows);
    const bool passed = wrong == 0 && csv.rows > 0;
    csv_free(csv);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
