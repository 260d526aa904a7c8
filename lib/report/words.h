/* Phrases that several reports use. */
#ifndef REPORT_WORDS_H
#define REPORT_WORDS_H

#include "core/number.h"
#include "core/table.h"
#include "io/file.h"

#include <ecoepi/report.h>

/* "n = 0.2, p = 15" */
void add_state(struct text *text, const ecoepi_model_summary *model, const double *state);

/* "n in [0, 1], p = 15" */
void add_box(struct text *text, const ecoepi_model_summary *model, const double *low,
             const double *high);

/* "N, S and I": the variables that are not zero. Returns how many. */
size_t add_present(struct text *text, const ecoepi_model_summary *model, const double *state);

/* "0.1 ± 2i" for the upper one of a pair. */
void add_eigenvalues(struct text *text, const ecoepi_complex *values, size_t count);

/* "stable: a small disturbance dies away" */
const char *behaviour_of(const ecoepi_equilibrium *equilibrium);

/* How many there are, how many are stable, and what was held or left in doubt. */
void add_overview(struct text *text, const ecoepi_equilibria *found);

/* Outputs are the variables, and then the auxiliaries. */
const char *output_name(const ecoepi_fuzzy_summary *summary, size_t output);

/* "forms stripes" */
const char *look_of(ecoepi_pattern pattern);

void add_state_columns(ecoepi_table *table, const ecoepi_model_summary *model);
void add_numbers(ecoepi_table *table, const double *values, size_t count);

static inline const char *plural(size_t count) {
    return count == 1 ? "" : "s";
}

#endif
