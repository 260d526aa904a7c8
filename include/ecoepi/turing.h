/* Diffusion-driven instability, for any number of species. docs/turing.md gives the method.
 *
 * A perturbation with squared wavenumber k2 grows at the largest real part among the eigenvalues of
 * J - k2 D. That function of k2 is the dispersion relation. Advection adds -i k A, with k along the
 * direction in which modes grow fastest. */
#ifndef ECOEPI_TURING_H
#define ECOEPI_TURING_H

#include <ecoepi/equilibria.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_turing ecoepi_turing;

typedef enum ecoepi_turing_verdict {
    ECOEPI_TURING_STABLE = 0,   /* every mode decays */
    ECOEPI_TURING_PATTERN = 1,  /* stable when mixed, but a stationary pattern grows */
    ECOEPI_TURING_WAVE = 2,     /* stable when mixed, but an oscillating pattern grows */
    ECOEPI_TURING_HOPF = 3,     /* an unstable pair when mixed, and a stationary pattern too */
    ECOEPI_TURING_UNSTABLE = 4, /* unstable when mixed, in any other way */
    ECOEPI_TURING_NEUTRAL = 5   /* linearisation cannot tell whether it is stable when mixed */
} ecoepi_turing_verdict;

/* "stable", "turing", "wave", "turing-hopf", "unstable" or "neutral". */
const char *ecoepi_turing_verdict_name(ecoepi_turing_verdict verdict);

/* A range of k2 over which modes grow, and the fastest of them. */
typedef struct ecoepi_band {
    double k2_low, k2_high; /* the upper end is infinite if an immobile species is unstable */
    double k2_peak, growth, frequency;
} ecoepi_band;

typedef struct ecoepi_condition {
    const char *text; /* such as "fu + gv < 0" */
    double value;     /* of its left side */
    bool holds;
} ecoepi_condition;

typedef struct ecoepi_turing_summary {
    ecoepi_turing_verdict verdict;
    bool stable;                /* without diffusion */
    bool turing;                /* stable without diffusion, and unstable with it */
    const ecoepi_band *fastest; /* never NULL; its ends are NaN if no mode grows */
    double wavelength;          /* of the fastest mode; infinite if that is uniform */
    size_t band_count;
    const ecoepi_band *bands;
    const ecoepi_band *stationary; /* in the Turing-Hopf case, the pattern's band; else NULL */
    size_t condition_count;        /* 4 for two species, otherwise 0 */
    const ecoepi_condition *conditions;

    /* Whether advection moves the modes. The classical conditions are then left out. */
    bool drifts;
    double direction; /* of the modes, in degrees from the x axis, above -90 and up to 90 */
    double speed;     /* of the fastest mode's crests along it; NaN unless `turing` */
} ecoepi_turing_summary;

/* From a Jacobian (n by n, by rows) and n diffusion coefficients; no model is needed. */
ecoepi_status ecoepi_turing_analyse(size_t n, const double *jacobian, const double *diffusion,
                                    ecoepi_turing **turing, ecoepi_error *error);

/* The same with cross-diffusion: the flux of variable i is minus diffusion[i * n + j] times the
 * gradient of j. */
ecoepi_status ecoepi_turing_analyse_crossed(size_t n, const double *jacobian,
                                            const double *diffusion, ecoepi_turing **turing,
                                            ecoepi_error *error);

/* The same at one of a model's equilibria. */
ecoepi_status ecoepi_turing_at(const ecoepi_equilibria *found, size_t index, ecoepi_turing **turing,
                               ecoepi_error *error);

const ecoepi_turing_summary *ecoepi_turing_get_summary(const ecoepi_turing *turing);

/* The leading eigenvalue at each of `count` squared wavenumbers. */
ecoepi_status ecoepi_turing_dispersion(const ecoepi_turing *turing, size_t count, const double *k2,
                                       ecoepi_complex *growth, ecoepi_error *error);

/* The mode cos(i pi x / length) cos(j pi y / height) of a domain with zero flux. */
typedef struct ecoepi_mode {
    size_t i, j;
    double k2, growth;
} ecoepi_mode;

/* Counts the modes other than the uniform one that grow on a domain; `height` is 0 in 1D. The
 * fastest `capacity` of them go into `modes`, fastest first. They are no modes of a model that
 * drifts, which is refused. */
ecoepi_status ecoepi_turing_modes(const ecoepi_turing *turing, double length, double height,
                                  ecoepi_mode *modes, size_t capacity, size_t *count,
                                  ecoepi_error *error);

/* The value of a parameter, nearest to its present one and of the same sign, at which this
 * equilibrium passes between ECOEPI_TURING_STABLE and a Turing instability. NaN if there is none
 * within a factor of a million, or before the equilibrium ceases to exist. */
ecoepi_status ecoepi_turing_critical(const ecoepi_equilibria *found, size_t index,
                                     const char *parameter, double *critical, ecoepi_error *error);

void ecoepi_turing_free(ecoepi_turing *turing);

/* The analyses of all equilibria at which every variable is positive. */
typedef struct ecoepi_survey ecoepi_survey;

typedef struct ecoepi_surveyed {
    const ecoepi_equilibrium *equilibrium;
    const ecoepi_turing *turing; /* NULL where the rates have no derivative */
    double critical; /* as ecoepi_turing_critical gives it; NaN if it was not asked for */
} ecoepi_surveyed;

typedef struct ecoepi_survey_summary {
    const ecoepi_model *model;
    const char *critical; /* the parameter, or NULL */
    size_t count;

    /* The first from which a pattern grows, and that pattern's band; or NULL. A stationary Turing
     * instability goes before a wave, and a wave before the Turing-Hopf case. */
    const ecoepi_surveyed *patterning;
    const ecoepi_band *band;
} ecoepi_survey_summary;

/* `critical` names a parameter, or is NULL. `found` must outlive the survey. */
ecoepi_status ecoepi_survey_find(const ecoepi_equilibria *found, const char *critical,
                                 ecoepi_survey **survey, ecoepi_error *error);
const ecoepi_survey_summary *ecoepi_survey_get_summary(const ecoepi_survey *survey);

/* NULL when out of range. */
const ecoepi_surveyed *ecoepi_survey_get(const ecoepi_survey *survey, size_t index);
void ecoepi_survey_free(ecoepi_survey *survey);

#ifdef __cplusplus
}
#endif
#endif
