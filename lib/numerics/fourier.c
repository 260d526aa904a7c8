#include "numerics/fourier.h"

#include "core/number.h"

#include <math.h>

static ecoepi_complex times(ecoepi_complex a, ecoepi_complex b) {
    return (ecoepi_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static ecoepi_complex conjugate(ecoepi_complex a) {
    return (ecoepi_complex){a.re, -a.im};
}

static ecoepi_complex turn(double angle) {
    return (ecoepi_complex){cos(angle), sin(angle)};
}

/* Cooley and Tukey's, for the padded length, which is a power of two. */
static void transform_padded(const struct fourier *fourier, ecoepi_complex *values) {
    const size_t count = fourier->padded;
    for (size_t k = 1, reversed = 0; k < count; k++) {
        size_t bit = count / 2;
        for (; reversed & bit; bit /= 2) {
            reversed ^= bit;
        }
        reversed |= bit;
        if (k < reversed) {
            const ecoepi_complex kept = values[k];
            values[k] = values[reversed];
            values[reversed] = kept;
        }
    }
    for (size_t half = 1; half < count; half *= 2) {
        const size_t stride = count / (2 * half);
        for (ecoepi_complex *block = values; block < values + count; block += 2 * half) {
            for (size_t k = 0; k < half; k++) {
                const ecoepi_complex odd = times(block[half + k], fourier->roots[k * stride]);
                block[half + k] = (ecoepi_complex){block[k].re - odd.re, block[k].im - odd.im};
                block[k] = (ecoepi_complex){block[k].re + odd.re, block[k].im + odd.im};
            }
        }
    }
}

struct fourier fourier_create(size_t count, struct arena *arena) {
    size_t padded = 1;
    while (padded != count && padded < 2 * count) {
        padded *= 2;
    }
    const size_t chirped = padded == count ? 0 : count;
    const struct fourier fourier = {count,
                                    padded,
                                    NEW(arena, ecoepi_complex, padded),
                                    NEW(arena, ecoepi_complex, padded / 2),
                                    NEW(arena, ecoepi_complex, chirped),
                                    NEW(arena, ecoepi_complex, chirped ? padded : 0)};
    if (arena->failed) {
        return fourier;
    }
    for (size_t k = 0; k < padded / 2; k++) {
        fourier.roots[k] = turn(-2 * PI * (double)k / (double)padded);
    }
    for (size_t k = 0; k < chirped; k++) {
        fourier.chirp[k] = turn(-PI * (double)(k * k % (2 * count)) / (double)count);
        fourier.filter[k] = fourier.filter[(padded - k) % padded] =
            times(conjugate(fourier.chirp[k]), (ecoepi_complex){1 / (double)padded, 0});
    }
    if (chirped) {
        transform_padded(&fourier, fourier.filter);
    }
    return fourier;
}

void fourier_transform(const struct fourier *fourier) {
    ecoepi_complex *values = fourier->values;
    if (fourier->padded == fourier->count) {
        transform_padded(fourier, values);
        return;
    }
    for (size_t k = 0; k < fourier->padded; k++) {
        values[k] =
            k < fourier->count ? times(values[k], fourier->chirp[k]) : (ecoepi_complex){0, 0};
    }
    transform_padded(fourier, values);
    for (size_t k = 0; k < fourier->padded; k++) {
        values[k] = conjugate(times(values[k], fourier->filter[k]));
    }
    transform_padded(fourier, values);
    for (size_t k = 0; k < fourier->count; k++) {
        values[k] = times(conjugate(values[k]), fourier->chirp[k]);
    }
}
