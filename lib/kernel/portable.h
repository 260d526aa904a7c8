/* The back end that interprets the tape. */
#ifndef KERNEL_PORTABLE_H
#define KERNEL_PORTABLE_H

#include "kernel/kernel.h"

/* Gives the varying steps their slots, and the kernel its interpreter. */
void portable_prepare(struct kernel *kernel);

#endif
