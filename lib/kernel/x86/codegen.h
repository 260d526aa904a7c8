/* From a kernel's lowered tape to x86-64 machine code of type kernel_code. */
#ifndef KERNEL_X86_CODEGEN_H
#define KERNEL_X86_CODEGEN_H

#include "core/text.h"
#include "kernel/kernel.h"

/* Adds the scratch slots that the code needs to the kernel. Failure shows in the text's arena. */
void generate_x86(struct kernel *kernel, struct text *code);

#endif
