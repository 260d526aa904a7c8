/* The gamma function enters through the remainder of Stirling's formula alone, and the rest is a
 * deviance (Loader 2000). So nothing large cancels, for huge counts or near the Poisson limit. */
#include "fit/scatter.h"

#include "core/text.h"
#include "expr/interval.h"

/* From here on, five terms of Stirling's series are good to 2e-14. */
static const double STIRLING_FROM = 10;

/* Below this, log(1 + z) - z comes from its series. */
static const double SMALL_EXCESS = 1e-3;

/* Beyond this mean, the count is taken for a gamma variable with the same variance. */
static const double LARGE_MEAN = 500;

static const char *const NAMES[] = {"normal", "pooled", "lognormal", "poisson", "negbin"};

const char *ecoepi_distribution_name(ecoepi_distribution distribution) {
    return (size_t)distribution < COUNT_OF(NAMES) ? NAMES[distribution] : "unknown";
}

ecoepi_status ecoepi_distribution_find(const char *name, ecoepi_distribution *distribution,
                                       ecoepi_error *error) {
    REQUIRE(name, error);
    REQUIRE(distribution, error);
    for (size_t k = 0; k < COUNT_OF(NAMES); k++) {
        if (equal_ignoring_case(name, NAMES[k])) {
            *distribution = (ecoepi_distribution)k;
            return ECOEPI_OK;
        }
    }
    return FAIL(error, ECOEPI_UNKNOWN_NAME,
                "unknown error model '%.60s'; there are normal, pooled, lognormal, poisson and "
                "negbin",
                name);
}

/* Fisher's (1925) expansion. It is 1% short at two degrees of freedom, and 11% at one. */
double student_975(double freedom) {
    const double z = NORMAL_975;
    const double s = z * z;
    const double terms[] = {(s + 1) / 4, ((5 * s + 16) * s + 3) / 96,
                            (((3 * s + 19) * s + 17) * s - 15) / 384,
                            ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160};
    double sum = 0;
    for (size_t k = COUNT_OF(terms); k-- > 0;) {
        sum = (sum + terms[k]) / freedom;
    }
    return z * (1 + sum);
}

struct remainder {
    double value, slope;
};

/* log gamma(x) - (x - 1/2) log x + x - log(2 pi) / 2 */
static struct remainder stirling_remainder(double x) {
    if (x >= STIRLING_FROM) {
        const double r = 1 / (x * x);
        return (struct remainder){
            (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / x,
            -r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 - r / 132))))};
    }
    const size_t shift = (size_t)(STIRLING_FROM - x) + 1;
    const double far = x + (double)shift;
    double product = 1;
    double reciprocals = 0;
    for (size_t k = 0; k < shift; k++) {
        product *= (x + (double)k) / far;
        reciprocals += 1 / (x + (double)k);
    }
    const double growth = log(far / x);
    const struct remainder beyond = stirling_remainder(far);
    return (struct remainder){beyond.value + (x - 0.5) * growth - (double)shift - log(product),
                              beyond.slope + growth + 0.5 / x - 0.5 / far - reciprocals};
}

double count_constant(double count) {
    return count > 0 ? -(LOG_TWO_PI + log(count)) / 2 - stirling_remainder(count).value : 0;
}

/* log(1 + z) - z. Both arguments are given, since either may have lost the other's digits. */
static double log_excess(double z, double one_plus_z) {
    if (fabs(z) < SMALL_EXCESS) {
        return z * z * (-0.5 + z * (1.0 / 3 + z * (-0.25 + z / 5)));
    }
    return (z > -0.5 ? log1p(z) : log(one_plus_z)) - z;
}

struct count_density count_density(double count, double mean, double alpha) {
    const double k = 1 / alpha;
    const double excess = count - mean;
    const double damping = 1 / (1 + alpha * mean);
    const double own = count > 0 ? count * log_excess(-damping * excess / count,
                                                      damping * mean * (alpha + 1 / count))
                                 : -damping * mean;
    if (isinf(k * k)) {
        return (struct count_density){own, (excess * excess - count) / 2};
    }
    const struct remainder with = stirling_remainder(count + k);
    const struct remainder without = stirling_remainder(k);
    const double shared = log_excess(alpha * damping * excess, damping * (1 + alpha * count));
    const double by_k = shared + count / (2 * k * (count + k)) + (with.slope - without.slope);
    return (struct count_density){
        own + k * shared - log1p(alpha * count) / 2 + (with.value - without.value), -k * k * by_k};
}

double count_quantile(double mean, double alpha, bool upper) {
    const double share = upper ? 0.975 : 0.025;
    if (!(mean > 0) || !isfinite(mean + alpha)) {
        return mean <= 0 ? 0 : NAN;
    }
    if (mean > LARGE_MEAN) {
        /* Wilson and Hilferty (1931): its cube root is nearly normal. */
        const double variance = (1 / mean + alpha) / 9;
        const double root = 1 - variance + (upper ? 1 : -1) * NORMAL_975 * sqrt(variance);
        return round(mean * pow(greater(root, 0), 3));
    }
    double chance = exp(count_density(0, mean, alpha).logarithm);
    double total = chance;
    size_t count = 0;

    /* By Markov's inequality, the quantile is no greater than mean / (1 - share). */
    for (; total < share && (double)count < mean / (1 - share); count++) {
        chance *= mean * (1 + alpha * (double)count) / ((1 + alpha * mean) * (double)(count + 1));
        total += chance;
    }
    return (double)count;
}
