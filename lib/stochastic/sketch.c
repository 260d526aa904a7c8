#include "stochastic/sketch.h"

#include "expr/interval.h"

static const double LEVELS[ECOEPI_QUANTILES] = {0.025, 0.25, 0.5, 0.75, 0.975};

struct sketch *sketches_create(size_t count, size_t room, size_t most, struct arena *arena) {
    room = size_min(room, most);
    struct sketch *sketches = NEW(arena, struct sketch, count);
    double *edges = arena_unset(arena, count * room);
    uint32_t *bins = NEW(arena, uint32_t, count * (2 * room + 1));
    for (size_t k = 0; k < count && !arena->failed; k++) {
        sketches[k] = (struct sketch){.least = INFINITY,
                                      .greatest = -INFINITY,
                                      .edges = edges + k * room,
                                      .room = room,
                                      .bins = bins + k * (2 * room + 1)};
    }
    return sketches;
}

/* A merge sort without unpredictable branches; qsort would take longer than the runs. */
static void sort_values(double *values, size_t count) {
    double spare[LARGEST_SKETCH];
    for (size_t width = 1; width < count; width *= 2) {
        memcpy(spare, values, count * sizeof *values);
        for (size_t first = 0; first + width < count; first += 2 * width) {
            const size_t middle = first + width;
            const size_t end = size_min(middle + width, count);
            size_t left = first;
            size_t right = middle;
            double *next = values + first;
            while (left < middle && right < end) {
                const size_t takes_right = spare[right] < spare[left];
                *next++ = lesser(spare[right], spare[left]);
                right += takes_right;
                left += 1 - takes_right;
            }
            memcpy(next, spare + left, (middle - left) * sizeof *values);
        }
    }
}

static void fix_edges(struct sketch *sketch, size_t kept) {
    sort_values(sketch->edges, kept);
    for (size_t k = 0; k < kept; k++) {
        if (sketch->edge_count == 0 || sketch->edges[k] != sketch->edges[sketch->edge_count - 1]) {
            sketch->edges[sketch->edge_count++] = sketch->edges[k];
        }
        sketch->bins[2 * sketch->edge_count - 1]++;
    }
}

/* Small counts fill every whole number, so that no search is needed. */
static size_t bin_of(const struct sketch *sketch, double value) {
    const double offset = value - sketch->edges[0];
    if (!sketch->has_fraction && offset >= 0 && offset < (double)sketch->edge_count &&
        sketch->edges[(size_t)offset] == value) {
        return 2 * (size_t)offset + 1;
    }
    size_t first = 0;
    for (size_t length = sketch->edge_count; length > 1; length -= length / 2) {
        const size_t middle = first + length / 2;
        first = sketch->edges[middle] <= value ? middle : first;
    }
    return 2 * first + (sketch->edges[first] <= value) + (sketch->edges[first] < value);
}

void sketch_add(struct sketch *sketch, double value) {
    if (!isfinite(value)) {
        sketch->missing++;
        return;
    }
    if (sketch->count == 0) {
        sketch->shift = value;
    }
    const double excess = value - sketch->shift;
    const double square = excess * excess;
    sketch->sums[0] += excess;
    sketch->sums[1] += square;
    sketch->sums[2] += square * excess;
    sketch->sums[3] += square * square;
    sketch->zeros += value == 0;
    sketch->has_fraction |= !is_integer(value);
    sketch->least = lesser(sketch->least, value);
    sketch->greatest = greater(sketch->greatest, value);
    if (sketch->count == sketch->room) {
        fix_edges(sketch, sketch->count);
    }
    if (sketch->count < sketch->room) {
        sketch->edges[sketch->count] = value;
    } else {
        sketch->bins[bin_of(sketch, value)]++;
    }
    sketch->count++;
}

struct quantile {
    double value, rank_error;
};

/* The least value with this share at or below it. Inside a bin the values are taken to be evenly
 * spread. */
static struct quantile quantile_at(const struct sketch *sketch, double level) {
    const double count = (double)sketch->count;
    const double rank = fmin(fmax(ceil(level * count), 1), count);
    double below = 0;
    size_t bin = 0;
    while (below + sketch->bins[bin] < rank) {
        below += sketch->bins[bin++];
    }
    if (bin % 2 == 1) {
        return (struct quantile){sketch->edges[bin / 2], 0};
    }
    const double low = bin > 0 ? sketch->edges[bin / 2 - 1] : sketch->least;
    const double high = bin / 2 < sketch->edge_count ? sketch->edges[bin / 2] : sketch->greatest;
    const double value = low + (high - low) * (rank - below) / (sketch->bins[bin] + 1);
    return (struct quantile){sketch->has_fraction ? value : round(value),
                             sketch->bins[bin] / count};
}

static void add_moments(const struct sketch *sketch, ecoepi_sample *sample) {
    const double count = (double)sketch->count;
    const double mean = sketch->sums[0] / count;
    const double second = sketch->sums[1] / count;
    const double spread = fmax(second - mean * mean, 0);
    const double fourth = (sketch->sums[3] - 4 * mean * sketch->sums[2]) / count +
                          3 * mean * mean * (2 * second - mean * mean);
    const double variance = spread * count / (count - 1);
    const double variance_error =
        sqrt(fmax(fourth - variance * variance * (count - 3) / (count - 1), 0) / count);
    sample->mean = sketch->shift + mean;
    sample->sd = sqrt(variance);
    sample->mean_error = sqrt(variance / count);
    sample->sd_error = variance == 0 ? 0 : variance_error / (2 * sample->sd);
    sample->zero = (double)sketch->zeros / count;
    sample->zero_error = sqrt(sample->zero * (1 - sample->zero) / (count - 1));
}

/* A quantile's error is a quarter of the span between those two errors of its rank to either side.
 */
ecoepi_sample sketch_finish(struct sketch *sketch) {
    const bool has_values = sketch->count > 0;
    ecoepi_sample sample = {.count = sketch->count,
                            .missing = sketch->missing,
                            .least = has_values ? sketch->least : NAN,
                            .greatest = has_values ? sketch->greatest : NAN};
    add_moments(sketch, &sample);
    if (sketch->edge_count == 0) {
        fix_edges(sketch, sketch->count);
    }
    for (size_t k = 0; k < ECOEPI_QUANTILES; k++) {
        sample.quantiles[k] = sample.quantile_errors[k] = NAN;
        if (has_values) {
            const struct quantile quantile = quantile_at(sketch, LEVELS[k]);
            sample.quantiles[k] = quantile.value;
            sample.rank_error = fmax(sample.rank_error, quantile.rank_error);
        }
        if (sketch->count > 1) {
            const double reach = 2 * sqrt(LEVELS[k] * (1 - LEVELS[k]) / (double)sketch->count);
            sample.quantile_errors[k] = (quantile_at(sketch, LEVELS[k] + reach).value -
                                         quantile_at(sketch, LEVELS[k] - reach).value) /
                                        4;
        }
    }
    return sample;
}
