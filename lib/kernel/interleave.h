/* A long chain of dependent steps leaves the processor waiting. Taking each step for several
 * vectors in turn gives it other work meanwhile, and changes no result. */
#ifndef KERNEL_INTERLEAVE_H
#define KERNEL_INTERLEAVE_H

#include "kernel/kernel.h"

/* Repeats the varying steps, the inputs and the outputs for each vector of a pass, and the
 * uniform steps too if the lanes differ. Failure shows in the kernel's arena. */
void interleave(struct kernel *kernel, size_t input_count);

#endif
