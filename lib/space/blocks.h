/* Several steps of FTCS at once, to the same bits. A value that is not finite stays so, and the
 * start is kept, so only the last step needs checking. */
#ifndef SPACE_BLOCKS_H
#define SPACE_BLOCKS_H

#include "space/space.h"

/* Sets `block_steps`, and gives the workers their room. Failure shows in the arena. */
void prepare_blocks(ecoepi_space *space);

/* Fills the spare fields with those `block_steps` on. False if a value may not be finite. */
bool run_block(ecoepi_space *space, struct pass pass);

#endif
