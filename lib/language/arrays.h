/* Arrays are text: `x[1..3]'=x[j-1]` stands for three statements. */
#ifndef LANGUAGE_ARRAYS_H
#define LANGUAGE_ARRAYS_H

#include "language/source.h"

struct index_range {
    bool given;
    long first, last;
};

/* The statement's first `[a..b]`, if it has one. */
struct index_range find_index_range(struct span line, struct diagnostics *diagnostics);

/* Replaces each pair of square brackets by its value at this j. */
struct span substitute_index(struct span line, struct index_range range, long j,
                             struct diagnostics *diagnostics);

#endif
