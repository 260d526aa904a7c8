/* The regime of one point of a map, in words. */
#ifndef OUTCOME_REGIMES_H
#define OUTCOME_REGIMES_H

#include "orbit/verdict.h"

#include <ecoepi/map.h>

enum { MOST_PHRASES = 16, PHRASE_LENGTH = 160, REGIME_LENGTH = 512, NOTE_LENGTH = 256 };

/* What was found at a point. The phrases are sorted and joined with " + " in the end. */
struct regime {
    size_t count;
    char phrases[MOST_PHRASES][PHRASE_LENGTH];
    char note[NOTE_LENGTH]; /* the cause, if the point failed */
    bool out_of_memory;
    size_t starts;
};

void regime_fail(struct regime *regime, const ecoepi_error *cause);
void regime_text(struct regime *regime, ecoepi_map_subject subject, char text[REGIME_LENGTH]);

/* For stability and Turing classes, this is all. For attractors it names the stable equilibria and
 * fills the starts, of which there is room for `regime->starts`. */
void survey_point(const ecoepi_model *model, const ecoepi_map_options *map, uint64_t seed,
                  double *starts, struct regime *regime);

/* With `located`, the phrase tells this attractor from others of its kind. */
void add_attractor(struct regime *regime, const ecoepi_attractor_summary *attractor, bool located);

#endif
