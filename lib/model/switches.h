/* Finding where a model's rates change branch as the state moves. */
#ifndef MODEL_SWITCHES_H
#define MODEL_SWITCHES_H

#include "model/structure.h"

/* Fills the switches, the locked rates, the features of the state, and the rates beside zero. */
void find_switches(struct definition *definition, const uint8_t *dependences,
                   struct structure *structure);

#endif
