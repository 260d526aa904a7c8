/* NumPy's array format, version 1.0. */
#ifndef IO_NPY_H
#define IO_NPY_H

#include "core/file.h"

/* For an array of two or three dimensions. The doubles follow, in this machine's byte order. */
void npy_write_header(FILE *stream, const size_t *shape, size_t dimensions);

#endif
