/* A quick simulation of the pattern that a Turing analysis predicts. */
#ifndef SPACE_PREVIEW_H
#define SPACE_PREVIEW_H

#include <ecoepi/measures.h>
#include <ecoepi/turing.h>

struct preview {
    ecoepi_space *space; /* the caller frees it; it may have stopped short of `until` */
    size_t cells;        /* along each side */
    double length, until, noise;
};

/* ECOEPI_UNSUPPORTED if the survey has no band to size a grid from. */
ecoepi_status preview_pattern(const ecoepi_survey *survey, uint64_t seed, size_t threads,
                              struct preview *preview, ecoepi_error *error);

#endif
