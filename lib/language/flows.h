/* Flows, such as `S -> I: beta*S*I/N`. */
#ifndef LANGUAGE_FLOWS_H
#define LANGUAGE_FLOWS_H

#include "language/outline.h"

/* False if the line is no flow. A class is declared where it first appears. */
bool read_flow(struct outline *outline, struct span line);

#endif
