/* Partial rank correlations (Marino, Hogue, Ray and Kirschner 2008), and Sobol's indices by the
 * estimators of Saltelli and of Jansen (Saltelli and others 2010). Each error is the jackknife's
 * over the replicates, so it assumes nothing about the outcome's distribution. */
#include "outcome/indices.h"

#include "numerics/lu.h"

#include <math.h>
#include <stdlib.h>

/* Ranks that the inputs explain to within this share of their variance are explained in full. */
static const double NO_RESIDUAL = 1e-12;

/* An estimate for each replicate left out, and last the one from all. */
enum { ESTIMATES = REPLICATES + 1 };

static double jackknife_error(const double estimates[ESTIMATES]) {
    double mean = 0;
    double squares = 0;
    for (size_t r = 0; r < REPLICATES; r++) {
        mean += estimates[r] / REPLICATES;
    }
    for (size_t r = 0; r < REPLICATES; r++) {
        squares += (estimates[r] - mean) * (estimates[r] - mean);
    }
    return sqrt(squares * (REPLICATES - 1) / REPLICATES);
}

struct entry {
    double value;
    size_t sample;
};

static int by_value(const void *left, const void *right) {
    const struct entry *a = left;
    const struct entry *b = right;
    return (a->value > b->value) - (a->value < b->value);
}

/* The columns are the inputs and then the outcome. */
struct ranking {
    struct design design;
    size_t samples, count; /* in all, and with an outcome */
    struct entry *sorted;  /* [column * count + place] */
    double *ranks;         /* [column * samples + sample] */
    struct lu lu;
    double *inverse, *slopes, *correlations;
};

/* Ranks with mean 0 and length 1. Ties share theirs, and those left out get 0. */
static void rank_column(const struct ranking *ranking, size_t column, size_t left_out) {
    const struct entry *sorted = ranking->sorted + column * ranking->count;
    double *ranks = ranking->ranks + column * ranking->samples;
    const size_t size = ranking->design.size;
    double kept = 0;
    for (size_t k = 0; k < ranking->count; k++) {
        kept += sorted[k].sample / size != left_out;
    }
    double below = 0;
    for (size_t first = 0, end = 0; first < ranking->count; first = end) {
        double tied = 0;
        for (; end < ranking->count && sorted[end].value == sorted[first].value; end++) {
            tied += sorted[end].sample / size != left_out;
        }
        for (size_t k = first; k < end; k++) {
            const bool counts = sorted[k].sample / size != left_out;
            ranks[sorted[k].sample] = counts ? below + (tied - kept) / 2 : 0;
        }
        below += tied;
    }
    const double length = sqrt(dot_product(ranking->samples, ranks, ranks));
    for (size_t k = 0; k < ranking->samples && length > 0; k++) {
        ranks[k] /= length;
    }
}

/* By the regression of the outcome's ranks on those of all inputs. `prcc` has this stride. */
static void correlate(struct ranking *ranking, size_t left_out, double *prcc, size_t stride) {
    const size_t d = ranking->design.dimensions;
    const size_t samples = ranking->samples;
    for (size_t j = 0; j <= d; j++) {
        rank_column(ranking, j, left_out);
    }
    for (size_t i = 0; i < d; i++) {
        const double *ranks = ranking->ranks + i * samples;
        for (size_t j = 0; j <= i; j++) {
            ranking->lu.factors[i * d + j] = ranking->lu.factors[j * d + i] =
                dot_product(samples, ranks, ranking->ranks + j * samples);
        }
        ranking->slopes[i] = ranking->correlations[i] =
            dot_product(samples, ranks, ranking->ranks + d * samples);
        prcc[i * stride] = NAN;
    }
    if (!lu_factor(&ranking->lu)) {
        return;
    }
    lu_invert(&ranking->lu, ranking->inverse);
    lu_solve(&ranking->lu, ranking->slopes);
    const double residual = 1 - dot_product(d, ranking->slopes, ranking->correlations);
    for (size_t i = 0; i < d; i++) {
        const double slope = ranking->slopes[i];
        if (residual > NO_RESIDUAL) {
            prcc[i * stride] = slope / sqrt(slope * slope + residual * ranking->inverse[i * d + i]);
        } else {
            prcc[i * stride] = slope * slope > NO_RESIDUAL ? copysign(1, slope) : 0;
        }
    }
}

size_t find_prcc(struct design design, const double *points, const double *outcomes,
                 ecoepi_influence *influences, struct arena *arena) {
    const size_t d = design.dimensions;
    const size_t samples = REPLICATES * design.size;
    struct ranking ranking = {.design = design,
                              .samples = samples,
                              .sorted = NEW(arena, struct entry, (d + 1) * samples),
                              .ranks = NEW(arena, double, (d + 1) * samples),
                              .lu = lu_allocate(arena, d),
                              .inverse = NEW(arena, double, d *d),
                              .slopes = NEW(arena, double, d),
                              .correlations = NEW(arena, double, d)};
    double *estimates = NEW(arena, double, d *ESTIMATES);
    for (size_t k = 0; k < samples; k++) {
        ranking.count += isnan(outcomes[k]) ? 0U : 1U;
    }
    if (arena->failed || ranking.count < size_max(REPLICATES, 2 * d + 2)) {
        return ranking.count;
    }
    for (size_t j = 0; j <= d; j++) {
        struct entry *column = ranking.sorted + j * ranking.count;
        for (size_t k = 0, kept = 0; k < samples; k++) {
            if (!isnan(outcomes[k])) {
                column[kept++] = (struct entry){j < d ? points[k * d + j] : outcomes[k], k};
            }
        }
        qsort(column, ranking.count, sizeof *column, by_value);
    }
    for (size_t r = 0; r < ESTIMATES; r++) {
        correlate(&ranking, r, estimates + r, ESTIMATES);
    }
    for (size_t j = 0; j < d; j++) {
        influences[j].prcc = estimates[j * ESTIMATES + REPLICATES];
        influences[j].prcc_error = jackknife_error(estimates + j * ESTIMATES);
    }
    return ranking.count;
}

/* Over some samples. Outcomes are taken from a centre, in a unit that keeps their squares finite.
 */
struct sums {
    double count, outcomes, squares;
    double changes, products, squared_changes; /* from A to one mixture; times B; squared */
};

static bool is_complete(const double *sample, size_t width) {
    bool complete = true;
    for (size_t k = 0; k < width; k++) {
        complete &= !isnan(sample[k]);
    }
    return complete;
}

static void add_sums(struct sums *to, struct sums from, double sign) {
    to->count += sign * from.count;
    to->outcomes += sign * from.outcomes;
    to->squares += sign * from.squares;
    to->changes += sign * from.changes;
    to->products += sign * from.products;
    to->squared_changes += sign * from.squared_changes;
}

/* `sums` has one for each replicate. */
static void estimate_sobol(const struct sums *sums, ecoepi_influence *influence) {
    struct sums all = {0};
    double first[ESTIMATES];
    double total[ESTIMATES];
    for (size_t r = 0; r < REPLICATES; r++) {
        add_sums(&all, sums[r], 1);
    }
    for (size_t r = 0; r < ESTIMATES; r++) {
        struct sums kept = all;
        if (r < REPLICATES) {
            add_sums(&kept, sums[r], -1);
        }
        const double mean = kept.outcomes / (2 * kept.count);
        const double variance = kept.squares / (2 * kept.count) - mean * mean;
        first[r] = (kept.products - mean * kept.changes) / kept.count / variance + 0.0;
        total[r] = kept.squared_changes / (2 * kept.count) / variance;
    }
    if (isfinite(first[REPLICATES] + total[REPLICATES])) {
        influence->first = first[REPLICATES];
        influence->total = total[REPLICATES];
        influence->first_error = jackknife_error(first);
        influence->total_error = jackknife_error(total);
    }
}

size_t find_sobol(struct design design, const double *outcomes, ecoepi_influence *influences) {
    const size_t width = AT_FIRST_MIXTURE + design.dimensions;
    const size_t samples = REPLICATES * design.size;
    size_t count = 0;
    double centre = NAN;
    double unit = 0;
    for (const double *sample = outcomes; sample < outcomes + samples * width; sample += width) {
        if (is_complete(sample, width)) {
            centre = count++ == 0 ? sample[AT_A] : centre;
            unit = fmax(unit, fmax(fabs(sample[AT_A] - centre), fabs(sample[AT_B] - centre)));
        }
    }
    for (size_t j = 0; j < design.dimensions && count >= REPLICATES; j++) {
        struct sums sums[REPLICATES] = {{0}};
        for (size_t k = 0; k < samples; k++) {
            const double *sample = outcomes + k * width;
            const double a = (sample[AT_A] - centre) / unit;
            const double b = (sample[AT_B] - centre) / unit;
            const double change = (sample[AT_FIRST_MIXTURE + j] - sample[AT_A]) / unit;
            if (is_complete(sample, width)) {
                add_sums(
                    &sums[k / design.size],
                    (struct sums){1, a + b, a * a + b * b, change, b * change, change * change}, 1);
            }
        }
        estimate_sobol(sums, &influences[j]);
    }
    return count;
}
