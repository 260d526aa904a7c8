/* An encoder for the few x86-64 instructions that kernels use. It runs on any processor. */
#ifndef KERNEL_X86_ENCODER_H
#define KERNEL_X86_ENCODER_H

#include "core/text.h"

enum gpr { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15, NO_GPR };

/* A register of the kind that the instruction expects, or memory at base + index + offset. */
struct operand {
    bool in_memory;
    unsigned number;
    enum gpr base, index;
    int32_t offset;
};

static inline struct operand in_register(unsigned number) {
    return (struct operand){.number = number};
}

static inline struct operand in_memory(enum gpr base, enum gpr index, int32_t offset) {
    return (struct operand){.in_memory = true, .base = base, .index = index, .offset = offset};
}

enum vector_instruction {
    V_LOAD,
    V_STORE,
    V_COPY,
    V_ADD,
    V_SUBTRACT,
    V_MULTIPLY,
    V_DIVIDE,
    V_MIN,
    V_MAX,
    V_SQRT,
    V_ROUND,
    V_AND,
    V_OR,
    V_XOR,
    V_SHIFT, /* the "register" picks the direction, and the "source" is the destination */
    V_COMPARE,
    V_MASK_TO_VECTOR, /* AVX-512 only */
    V_TERNARY_LOGIC,  /* AVX-512 only */
    V_BLEND,          /* not AVX-512; the immediate's top half names the mask */
    V_FMADD_213,      /* register = source * register + operand */
    V_FMSUB_213,
    V_FNMADD_213,
    V_FMADD_231, /* register = source * operand + register */
    V_FMSUB_231,
    V_FNMADD_231,
    V_FMADD_132, /* register = register * operand + source */
    V_FMSUB_132,
    V_FNMADD_132,
    V_COUNT
};

enum { SHIFT_RIGHT = 2, SHIFT_LEFT = 6 };
enum { NO_IMMEDIATE = -1 };

struct assembler {
    struct text *code;
    size_t lanes; /* 1: scalar, 4: AVX2, 8: AVX-512 */
};

/* `source` is 0 for instructions that have none. */
void x86_vector(const struct assembler *assembler, enum vector_instruction instruction,
                unsigned reg, unsigned source, struct operand operand, int immediate);

enum integer_instruction {
    I_LOAD = 0x8B,
    I_ADDRESS = 0x8D,
    I_COMPARE = 0x3B,
};

void x86_integer(struct text *code, enum integer_instruction instruction, enum gpr reg,
                 struct operand operand);
void x86_load_constant(struct text *code, enum gpr reg, uint64_t value);
void x86_shift_left(struct text *code, enum gpr reg, unsigned bits);
void x86_push(struct text *code, enum gpr reg);
void x86_pop(struct text *code, enum gpr reg);
void x86_call(struct text *code, enum gpr reg);
void x86_jump_back_if_below(struct text *code, size_t target);
void x86_clear_upper_halves(struct text *code);
void x86_return(struct text *code);

#endif
