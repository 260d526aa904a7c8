/* Short ways to make and read a space in a test. */
#ifndef GRIDS_H
#define GRIDS_H

#include "support/support.h"

#define GRID(...) (&(ecoepi_space_options){.size = sizeof(ecoepi_space_options), __VA_ARGS__})

ecoepi_space *space_of(const char *source, ecoepi_backend backend,
                       const ecoepi_space_options *options);

/* `starts` is like "u=cos(x);v=1". */
ecoepi_space *started(const char *source, const char *settings, const char *starts,
                      const ecoepi_space_options *options);
ecoepi_statistics statistics_of(const ecoepi_space *space, size_t variable);
void run_to(ecoepi_space *space, double until);
void assert_same_bits(const ecoepi_space *a, const ecoepi_space *b);

/* Runs a row of patterns.csv and checks it. */
void check_reference_pattern(struct csv csv, size_t row, ecoepi_space_method method);

#endif
