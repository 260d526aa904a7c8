/* Making a definition: begin, declare the names, fill in the formulas, and finish. Running out of
 * memory shows in the definition's arena, and is reported at the end. */
#ifndef MODEL_BUILDER_H
#define MODEL_BUILDER_H

#include "model/definition.h"

/* An empty definition with one reference, or NULL. */
struct definition *builder_begin(const char *name);

/* Makes room for the formulas of the variables, parameters and auxiliaries that `symbols` holds,
 * and gives those their nodes. Every formula starts as zero. False if memory ran out. */
bool builder_lay_out(struct definition *definition);

/* Adds a variable, a parameter, a noise or an auxiliary, before the lay-out. */
void builder_declare(struct definition *definition, enum symbol_kind kind, const char *name);

/* Adds the flow to the rates of its variables. Its changes must be in the definition's arena. */
void builder_add_flow(struct definition *definition, struct flow flow);

/* Adds `rate` times the flow's changes to a formula for each variable. */
void add_flow_terms(struct graph *graph, struct flow flow, node_id rate, node_id *rates);

/* Takes a coefficient of diffusion, which may depend on the position and the variables. */
void builder_set_diffusion(struct definition *definition, size_t variable, node_id coefficient);

/* Turns the rates into a map's next state. The rates become its changes, so that fixed points are
 * their zeros. */
void builder_make_map(struct definition *definition);

/* Records the default values. Returns a parameter that is defined in a circle, or through more than
 * LONGEST_CHAIN others; or else NULL. */
enum { LONGEST_CHAIN = 100 };
const struct symbol *builder_record_defaults(struct definition *definition);

/* Completes the summary and derives the structure. */
ecoepi_status builder_finish(struct definition *definition, ecoepi_error *error);

#endif
