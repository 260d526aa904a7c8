/* Reading a model's tables. */
#ifndef MODEL_TABLES_H
#define MODEL_TABLES_H

#include "language/formula.h"
#include "language/outline.h"
#include "model/definition.h"

/* Before any formula is read. Files are sought from `folder`; if it is NULL, they are refused. */
void read_tables(struct definition *definition, struct outline *outline, struct parser *parser,
                 const char *folder);

#endif
