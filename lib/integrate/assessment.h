/* The error of an attempted step and the length of the next, as expressions of the block. */
#ifndef INTEGRATE_ASSESSMENT_H
#define INTEGRATE_ASSESSMENT_H

#include "integrate/block.h"
#include "integrate/coordinates.h"

/* The parameters of those expressions. */
enum { ASSESS_RTOL, ASSESS_ATOL, ASSESS_PARAMETERS };

#define MOST_GROWTH 6.0
#define MOST_SHRINKING 0.2

/* A population has crashed below this share of its peak. Below the second, terms such as
 * 1 - exp(-x) have lost too many digits in plain coordinates. */
#define CRASH 1e-5
#define SMALL_POPULATION 1e-7

/* A variable that is leaving zero has no size yet, so its error is compared with this share of the
 * largest peak. */
#define SHARE_AT_BIRTH 1e-12

#define LARGEST_STORED_LOGARITHM 709.0

/* Two estimates of a logarithm at the step's end may be this far apart. A stage that is swamped by
 * an inflow throws the later ones so high that they miss it, and only this shows. */
#define LARGEST_PROBE 0.5

/* The graph's variables are the entries of the block. Fills those of `results` that it computes. */
void build_assessment(struct graph *graph, size_t n, const uint8_t *kinds, ecoepi_method method,
                      bool reads_time, node_id *results);

#endif
