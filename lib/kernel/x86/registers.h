/* Where each value of a kernel lives while its loop is being generated: a vector register, a slot
 * of the frame, or a stream. */
#ifndef KERNEL_X86_REGISTERS_H
#define KERNEL_X86_REGISTERS_H

#include "kernel/kernel.h"
#include "kernel/x86/encoder.h"

enum { MOST_REGISTERS = 32, NO_REGISTER = MOST_REGISTERS };

/* These survive calls. RAX is scratch, and the remaining registers hold stream pointers. */
enum { FRAME_BASE = RBX, STREAM_TABLE = RBP, BYTES_DONE = R12, BYTES_IN_ALL = R13 };

struct registers {
    struct kernel *kernel;
    struct assembler assembler;
    size_t step;                    /* being generated */
    unsigned count;                 /* registers from this number up are reserved by the caller */
    unsigned highest;               /* one more than the highest that was handed out */
    uint32_t locked;                /* those that the current instruction needs */
    node_id holder[MOST_REGISTERS]; /* or NODE_NONE */
    uint8_t *home;                  /* per step: its register, or NO_REGISTER */
    node_id *next_use;              /* per step: the next step that reads it, or NODE_NONE */
    node_id (*following_use)[3];    /* per step and operand: the next reader after this one */
    LIST(uint32_t) vacant_slots;
    size_t pinned_streams;
};

/* The register that holds the pointer of one of the first `pinned_streams` streams. */
enum gpr stream_register(size_t stream);

/* Failure shows in the arena of `code`. */
struct registers registers_create(struct kernel *kernel, struct text *code, unsigned count,
                                  bool makes_calls);

/* These may emit an instruction that sets RAX, so use the operand at once. */
struct operand place_operand(struct registers *registers, struct place place);
struct operand value_operand(struct registers *registers, node_id value);
struct operand slot_operand(const struct registers *registers, size_t slot);

/* Loads the value if need be, and locks its register. */
unsigned value_register(struct registers *registers, node_id value);

/* Loads the value if it will be read again; locks its register if it has one. */
void value_prepare(struct registers *registers, node_id value);

/* Copies the value into a register that the caller has. */
void value_copy(struct registers *registers, unsigned target, node_id value);

/* Records that the current step reads its operands. Call this first. */
void operands_advance(struct registers *registers);

/* Whether the value sits in a register that the current step may overwrite. */
bool value_is_expendable(const struct registers *registers, node_id value);

/* A locked register for the current step's result; it may be that of an expendable operand only if
 * `may_reuse` is set. */
unsigned result_register(struct registers *registers, bool may_reuse);

/* Records where the current step's result is, and frees the operands that are done with. */
void result_define(struct registers *registers, unsigned number);

/* Frees the value's register and slot if nothing reads it any more, and unlocks all registers. */
void value_retire(struct registers *registers, node_id value);

/* Moves every live value to memory, as a call requires. */
void spill_all(struct registers *registers);

#endif
