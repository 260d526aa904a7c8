/* From MathML to LaTeX with amsmath. */
#ifndef IO_LATEX_H
#define IO_LATEX_H

#include "core/text.h"

/* The markup is well formed, and has only the elements that the library writes. */
void add_mathml_as_latex(struct text *out, const char *markup);

#endif
