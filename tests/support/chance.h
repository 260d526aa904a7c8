/* Random runs in tests. Seeds are fixed, so a test that passes always does. */
#ifndef SUPPORT_CHANCE_H
#define SUPPORT_CHANCE_H

#include "support/support.h"

#define CHANCE(...) ((ecoepi_simulation_options){sizeof(ecoepi_simulation_options), __VA_ARGS__})
#define OUTCOMES(...)                                                                              \
    .outcomes = (const char *[]){__VA_ARGS__},                                                     \
    .outcome_count = sizeof((const char *[]){__VA_ARGS__}) / sizeof(const char *)

/* Within four of its own standard errors. */
#define WITHIN_ERROR(got, error, want) NEAR(got, want, 4 * (error))
#define HAS_MEAN(sample, want) WITHIN_ERROR((sample)->mean, (sample)->mean_error, want)
#define HAS_SD(sample, want) WITHIN_ERROR((sample)->sd, (sample)->sd_error, want)
#define HAS_ZEROS(sample, want) WITHIN_ERROR((sample)->zero, (sample)->zero_error, want)

#define FOR_EXACT_AND_LEAP(method)                                                                 \
    for (ecoepi_simulation_method method = ECOEPI_SIMULATION_EXACT;                                \
         (method) <= ECOEPI_SIMULATION_LEAP; (method)++)

/* The result lasts until the next call of either. */
ecoepi_status try_simulating(const char *text, double until, ecoepi_simulation_options options);
const ecoepi_simulation *simulated(const char *text, double until,
                                   ecoepi_simulation_options options);

/* Of that result. */
const ecoepi_simulation_summary *last_summary(void);
const ecoepi_sample *outcome_sample(size_t index);
const ecoepi_sample *final_sample(size_t output);
bool has_note(const char *part);

#endif
