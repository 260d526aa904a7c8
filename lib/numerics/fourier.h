/* The discrete Fourier transform of any length, by Bluestein's convolution. */
#ifndef NUMERICS_FOURIER_H
#define NUMERICS_FOURIER_H

#include "core/arena.h"

#include <ecoepi/stability.h>

struct fourier {
    size_t count, padded;
    ecoepi_complex *values; /* fill the first `count`, which the transform replaces */
    ecoepi_complex *roots, *chirp, *filter;
};

/* Failure shows in the arena. */
struct fourier fourier_create(size_t count, struct arena *arena);
void fourier_transform(const struct fourier *fourier);

#endif
