/* A model's definitions, typeset as their author wrote them. */
#ifndef PAGE_MATHML_H
#define PAGE_MATHML_H

#include "model/model.h"

/* The markup of each side; NULL if the formula is too long. */
struct equation {
    const char *left, *right;
};

struct equation typeset_equation(const ecoepi_model *model, const struct symbol *symbol,
                                 struct arena *arena);

/* Of a formula that the library has printed. NULL if memory ran out. */
const char *typeset_text(const char *text, struct arena *arena);

/* A paragraph for each, up to `most`. Returns how many are left out. */
size_t typeset_definitions(struct text *out, const ecoepi_model *model, size_t most);

#endif
