/* NumPy's array format. Version 1.0 is written, and versions 1 to 3 are read. */
#ifndef IO_NPY_H
#define IO_NPY_H

#include "io/file.h"

enum { MOST_AXES = 8 };

struct npy_shape {
    size_t count, sizes[MOST_AXES];
};

/* "(2, 50, 50)" */
struct shape_text {
    char text[24 * MOST_AXES];
};
struct shape_text npy_shape_text(struct npy_shape shape);

/* For up to three axes. The doubles follow, in this machine's byte order. */
void npy_write_header(FILE *stream, struct npy_shape shape);

struct npy_array {
    struct npy_shape shape;
    char kind; /* f, i, u or b */
    size_t width;
    bool big_endian, by_columns;
    const unsigned char *data;
};

/* The array points into the contents. `name` is for messages. */
ecoepi_status npy_parse(const struct text *contents, const char *name, struct npy_array *array,
                        ecoepi_error *error);

/* The last axis changes fastest, however the file is ordered. */
double npy_value(const struct npy_array *array, size_t index);

#endif
