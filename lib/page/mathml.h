/* A model's definitions, typeset as their author wrote them. */
#ifndef PAGE_MATHML_H
#define PAGE_MATHML_H

#include "model/model.h"

/* A paragraph for each, up to `most`. Returns how many are left out. */
size_t typeset_definitions(struct text *out, const ecoepi_model *model, size_t most);

#endif
