/* The densities of the counts, and the quantiles of new ones. */
#ifndef FIT_SCATTER_H
#define FIT_SCATTER_H

#include <ecoepi/fit.h>

/* The normal distribution's 97.5% point. Half its square is the fall at a 95% limit. */
#define NORMAL_975 1.959963984540054
#define LOG_TWO_PI 1.8378770664093454836

static inline bool scatter_counts(ecoepi_distribution scatter) {
    return scatter == ECOEPI_DISTRIBUTION_POISSON || scatter == ECOEPI_DISTRIBUTION_NEGBIN;
}

/* The same point of Student's distribution. */
double student_975(double freedom);

/* The part of the logarithm of a density that depends on the count alone. */
double count_constant(double count);

/* The negative binomial has the variance mean + alpha mean^2, and is Poisson's where alpha is 0. */
struct count_density {
    double logarithm; /* without that part */
    double by_alpha;
};

struct count_density count_density(double count, double mean, double alpha);

/* At 2.5%, or with `upper` at 97.5%. */
double count_quantile(double mean, double alpha, bool upper);

#endif
