/* A range of one parameter or initial value. */
#ifndef ECOEPI_RANGE_H
#define ECOEPI_RANGE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_range {
    const char *name;
    double low, high;
    size_t count; /* of evenly spaced values, both ends included, where a call takes samples */
} ecoepi_range;

/* Value number `index`. Steps that are short decimals give short decimals. */
double ecoepi_range_value(const ecoepi_range *range, size_t index);

#ifdef __cplusplus
}
#endif
#endif
