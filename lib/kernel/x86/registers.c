/* One pass over straight-line code. When registers run out, the value whose next use is farthest
 * goes to memory (Belady's rule); variables and parameters are there already. */
#include "kernel/x86/registers.h"

/* Calls preserve only the first two. */
static const enum gpr STREAM_REGISTERS[] = {R14, R15, RCX, RDX, RSI, RDI, R8, R9, R10, R11};

enum gpr stream_register(size_t stream) {
    return STREAM_REGISTERS[stream];
}

struct registers registers_create(struct kernel *kernel, struct text *code, unsigned count,
                                  bool makes_calls) {
    const struct tape *tape = &kernel->tape;
    struct registers registers = {
        .kernel = kernel,
        .assembler = {code, kernel->lanes},
        .count = count,
        .home = NEW(code->arena, uint8_t, tape->count),
        .next_use = NEW(code->arena, node_id, tape->count),
        .following_use = arena_allocate(code->arena, tape->count, sizeof(node_id[3])),
        .pinned_streams =
            size_min(kernel->stream_count, makes_calls ? 2 : COUNT_OF(STREAM_REGISTERS))};
    if (code->arena->failed) {
        return registers;
    }
    memset(registers.holder, 0xFF, sizeof registers.holder);
    memset(registers.home, NO_REGISTER, tape->count);
    memset(registers.next_use, 0xFF, tape->count * sizeof(node_id));
    for (size_t i = tape->count; i-- > tape->uniform_count;) {
        const struct node *step = &tape->steps[i];
        for (size_t k = 0; k < op_arity(step->op); k++) {
            registers.following_use[i][k] = registers.next_use[step->operand[k]];
        }
        for (size_t k = 0; k < op_arity(step->op); k++) {
            registers.next_use[step->operand[k]] = (node_id)i;
        }
    }
    return registers;
}

struct operand slot_operand(const struct registers *registers, size_t slot) {
    return in_memory((enum gpr)FRAME_BASE, NO_GPR,
                     (int32_t)(slot * registers->kernel->lanes * sizeof(double)));
}

struct operand place_operand(struct registers *registers, struct place place) {
    enum gpr base = RAX;
    if (place.stream < registers->pinned_streams) {
        base = stream_register(place.stream);
    } else {
        x86_integer(
            registers->assembler.code, I_LOAD, RAX,
            in_memory((enum gpr)STREAM_TABLE, NO_GPR, (int32_t)(place.stream * sizeof(double *))));
    }
    return in_memory(base, (enum gpr)BYTES_DONE, place.offset * (int32_t)sizeof(double));
}

struct operand value_operand(struct registers *registers, node_id value) {
    const struct kernel *kernel = registers->kernel;
    if (registers->home[value] != NO_REGISTER) {
        return in_register(registers->home[value]);
    }
    if (kernel->slots[value] != NO_SLOT) {
        return slot_operand(registers, kernel->slots[value]);
    }
    return place_operand(registers, kernel->inputs[kernel->tape.steps[value].index]);
}

static void vacate(struct registers *registers, unsigned number) {
    registers->home[registers->holder[number]] = NO_REGISTER;
    registers->holder[number] = NODE_NONE;
}

static void spill(struct registers *registers, unsigned number) {
    struct kernel *kernel = registers->kernel;
    const node_id value = registers->holder[number];
    if (value == NODE_NONE) {
        return;
    }
    if (kernel->slots[value] == NO_SLOT && kernel->tape.steps[value].op != OP_VARIABLE) {
        kernel->slots[value] = registers->vacant_slots.count > 0
                                   ? registers->vacant_slots.items[--registers->vacant_slots.count]
                                   : (uint32_t)kernel->slot_count++;
        x86_vector(&registers->assembler, V_STORE, number, 0,
                   slot_operand(registers, kernel->slots[value]), NO_IMMEDIATE);
    }
    vacate(registers, number);
}

void spill_all(struct registers *registers) {
    for (unsigned number = 0; number < registers->count; number++) {
        spill(registers, number);
    }
    registers->locked = 0;
}

static unsigned take_register(struct registers *registers) {
    unsigned chosen = NO_REGISTER;
    for (unsigned number = 0; number < registers->count; number++) {
        if (registers->locked >> number & 1U) {
            continue;
        }
        if (registers->holder[number] == NODE_NONE) {
            chosen = number;
            break;
        }
        if (chosen == NO_REGISTER || registers->next_use[registers->holder[number]] >
                                         registers->next_use[registers->holder[chosen]]) {
            chosen = number;
        }
    }
    chosen %= MOST_REGISTERS;
    spill(registers, chosen);
    registers->locked |= 1U << chosen;
    if (chosen >= registers->highest) {
        registers->highest = chosen + 1;
    }
    return chosen;
}

void value_copy(struct registers *registers, unsigned target, node_id value) {
    const struct operand source = value_operand(registers, value);
    x86_vector(&registers->assembler, source.in_memory ? V_LOAD : V_COPY, target, 0, source,
               NO_IMMEDIATE);
}

unsigned value_register(struct registers *registers, node_id value) {
    if (registers->home[value] == NO_REGISTER) {
        const unsigned number = take_register(registers);
        value_copy(registers, number, value);
        registers->holder[number] = value;
        registers->home[value] = (uint8_t)number;
    }
    registers->locked |= 1U << registers->home[value];
    return registers->home[value];
}

void value_prepare(struct registers *registers, node_id value) {
    if (registers->home[value] != NO_REGISTER || registers->next_use[value] != NODE_NONE) {
        (void)value_register(registers, value);
    }
}

void operands_advance(struct registers *registers) {
    const struct node *step = &registers->kernel->tape.steps[registers->step];
    for (size_t k = 0; k < op_arity(step->op); k++) {
        const node_id value = step->operand[k];
        registers->next_use[value] = registers->following_use[registers->step][k];
        if (registers->home[value] != NO_REGISTER) {
            registers->locked |= 1U << registers->home[value];
        }
    }
}

bool value_is_expendable(const struct registers *registers, node_id value) {
    return registers->home[value] < registers->count && registers->next_use[value] == NODE_NONE;
}

unsigned result_register(struct registers *registers, bool may_reuse) {
    const struct node *step = &registers->kernel->tape.steps[registers->step];
    for (size_t k = 0; may_reuse && k < op_arity(step->op); k++) {
        if (value_is_expendable(registers, step->operand[k])) {
            return registers->home[step->operand[k]];
        }
    }
    return take_register(registers);
}

void value_retire(struct registers *registers, node_id value) {
    struct kernel *kernel = registers->kernel;
    registers->locked = 0;
    if (registers->next_use[value] != NODE_NONE) {
        return;
    }
    if (registers->home[value] < registers->count) {
        vacate(registers, registers->home[value]);
    }
    if (value >= kernel->tape.uniform_count && kernel->slots[value] != NO_SLOT) {
        (void)PUSH(registers->assembler.code->arena, registers->vacant_slots, kernel->slots[value]);
        kernel->slots[value] = NO_SLOT;
    }
}

void result_define(struct registers *registers, unsigned number) {
    const struct node *step = &registers->kernel->tape.steps[registers->step];
    for (size_t k = 0; k < op_arity(step->op); k++) {
        value_retire(registers, step->operand[k]);
    }
    registers->holder[number] = (node_id)registers->step;
    registers->home[registers->step] = (uint8_t)number;
}
