/* A process as a stochastic differential equation: dX = drift dt + the sum of its noises. */
#ifndef STOCHASTIC_NOISE_H
#define STOCHASTIC_NOISE_H

#include "stochastic/scheme.h"

/* A population cannot cross zero. It can reach it if its noise fades more slowly than itself. */
enum variable_domain { DOMAIN_SIGNED, DOMAIN_NON_NEGATIVE, DOMAIN_POSITIVE };

/* Noise k has the terms from first[k] up to first[k + 1]. */
struct noises {
    node_id *drift; /* per variable */
    size_t count;
    LIST(size_t) first, variables;
    struct node_list sizes;
    enum variable_domain *domains;
};

/* Those of the `wiener` statements. Without any, or with a size, each flow has one too, as in the
 * Langevin equation. */
ecoepi_status find_noises(struct noises *noises, struct process *process, ecoepi_error *error);
void find_domains(struct noises *noises, struct process *process);

/* Number k of the normals that the uniforms from register `first` on give, in pairs. */
node_id normal_number(struct process *process, size_t first, size_t k);

/* Of the stride's next state. */
void require_finite_state(struct process *process, struct stride *stride);

/* noisy_map.c */
struct stride noisy_map_step(struct process *process, struct scheme *scheme);

/* platen.c: `dt` is 0 for a step that follows the state. */
struct stride platen_step(struct process *process, const struct noises *noises, double pace,
                          double dt, double span, struct scheme *scheme, struct stage *last);

#endif
