/* Warnings and notes that need the whole model. */
#ifndef MODEL_REMARKS_H
#define MODEL_REMARKS_H

#include "language/statements.h"
#include "model/definition.h"

/* What the text says of each variable's start. */
enum start_given { GIVEN_START = 1, GIVEN_HISTORY = 2, GIVEN_JUMP = 4 };

void review_text(const struct definition *definition, struct outline *outline,
                 const uint8_t *starts);

#endif
