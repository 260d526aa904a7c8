/* The loop is generated twice. The first time shows how many registers it leaves free; the second
 * time those hold parameters. Calls follow the System V convention. */
#include "kernel/x86/codegen.h"

#include "kernel/x86/registers.h"

enum { COMPARE_EQUAL = 0x00, COMPARE_LESS = 0x11, COMPARE_LESS_EQUAL = 0x12 };
enum { ROUND_DOWN = 0x09, FIRST_PICKS_SECOND_OR_THIRD = 0xCA, MASK_REGISTER = 1 };

/* Slots for the operands and the result of a call, and for the running sum during one. */
enum { FIRST_ARGUMENT, SECOND_ARGUMENT, THIRD_ARGUMENT, SAVED_SUM, CALL_SLOTS };

static const enum gpr SAVED_REGISTERS[] = {RBX, RBP, R12, R13, R14, R15, RAX /* for alignment */};

struct generator {
    struct registers registers;
    struct kernel *kernel;
    struct text *code;
    unsigned sum; /* the register of the running sum */
    size_t call_slots;
    node_id *first_output, *next_output; /* lists of the outputs that each step gives */
};

static void emit(struct generator *g, enum vector_instruction instruction, unsigned reg,
                 unsigned source, struct operand operand) {
    x86_vector(&g->registers.assembler, instruction, reg, source, operand, NO_IMMEDIATE);
}

static enum vector_instruction instruction_for(enum op op) {
    switch (op) {
    case OP_ADD: return V_ADD;
    case OP_SUBTRACT: return V_SUBTRACT;
    case OP_MULTIPLY: return V_MULTIPLY;
    case OP_DIVIDE: return V_DIVIDE;
    case OP_MIN: return V_MIN;
    case OP_MAX: return V_MAX;
    case OP_SQRT: return V_SQRT;
    case OP_FLOOR: return V_ROUND;
    case OP_BIT_AND: return V_AND;
    case OP_BIT_OR: return V_OR;
    case OP_BIT_XOR: return V_XOR;
    case OP_TO_EXPONENT:
    case OP_FROM_EXPONENT: return V_SHIFT;
    case OP_MASK_LESS:
    case OP_MASK_LESS_EQUAL:
    case OP_MASK_EQUAL: return V_COMPARE;
    case OP_BLEND: return V_BLEND;
    case OP_MULTIPLY_ADD: return V_FMADD_213;
    case OP_MULTIPLY_SUBTRACT: return V_FMSUB_213;
    case OP_SUBTRACT_PRODUCT: return V_FNMADD_213;
    default: return V_COUNT;
    }
}

static bool is_in_register(const struct generator *g, node_id value) {
    return g->registers.home[value] != NO_REGISTER;
}

static unsigned emit_unary(struct generator *g, const struct node *step) {
    struct registers *r = &g->registers;
    const enum vector_instruction instruction = instruction_for(step->op);
    const unsigned a = value_register(r, step->operand[0]);
    const unsigned result = result_register(r, true);
    if (instruction == V_SHIFT) {
        x86_vector(&r->assembler, V_SHIFT, step->op == OP_TO_EXPONENT ? SHIFT_LEFT : SHIFT_RIGHT,
                   result, in_register(a), MANTISSA_BITS);
    } else {
        x86_vector(&r->assembler, instruction, result, g->kernel->lanes == 1 ? a : 0,
                   in_register(a), instruction == V_ROUND ? ROUND_DOWN : NO_IMMEDIATE);
    }
    return result;
}

static int predicate_for(enum op op) {
    if (op == OP_MASK_EQUAL) {
        return COMPARE_EQUAL;
    }
    return op == OP_MASK_LESS ? COMPARE_LESS : COMPARE_LESS_EQUAL;
}

static unsigned emit_binary(struct generator *g, const struct node *step) {
    struct registers *r = &g->registers;
    const enum vector_instruction instruction = instruction_for(step->op);
    const bool commutes = instruction == V_ADD || instruction == V_MULTIPLY;
    const bool swap = commutes && !is_in_register(g, step->operand[0]);
    const node_id second = step->operand[!swap];
    const unsigned first = value_register(r, step->operand[swap]);
    if (g->kernel->lanes == 1 && instruction >= V_AND && instruction <= V_XOR) {
        /* These have no scalar form, and would read past the end of a stream. */
        (void)value_register(r, second);
    }
    value_prepare(r, second);
    const unsigned result = result_register(r, true);
    if (instruction != V_COMPARE) {
        emit(g, instruction, result, first, value_operand(r, second));
        return result;
    }
    const bool through_mask = g->kernel->lanes == 8;
    x86_vector(&r->assembler, V_COMPARE, through_mask ? MASK_REGISTER : result, first,
               value_operand(r, second), predicate_for(step->op));
    if (through_mask) {
        emit(g, V_MASK_TO_VECTOR, result, 0, in_register(MASK_REGISTER));
    }
    return result;
}

/* A register with the value in it, which the instruction may then overwrite. */
static unsigned overwritable_copy(struct generator *g, node_id value) {
    if (value_is_expendable(&g->registers, value)) {
        return g->registers.home[value];
    }
    const unsigned copy = result_register(&g->registers, false);
    value_copy(&g->registers, copy, value);
    return copy;
}

static unsigned emit_blend(struct generator *g, const struct node *step) {
    struct registers *r = &g->registers;
    const unsigned mask = value_register(r, step->operand[0]);
    const unsigned then = value_register(r, step->operand[1]);
    if (g->kernel->lanes == 8) {
        const unsigned result = overwritable_copy(g, step->operand[0]);
        x86_vector(&r->assembler, V_TERNARY_LOGIC, result, then, value_operand(r, step->operand[2]),
                   FIRST_PICKS_SECOND_OR_THIRD);
        return result;
    }
    const unsigned otherwise = value_register(r, step->operand[2]);
    const unsigned result = result_register(r, true);
    x86_vector(&r->assembler, V_BLEND, result, otherwise, in_register(then), (int)(mask << 4U));
    return result;
}

/* The instruction overwrites one of its three operands, so pick the form that spares a copy. */
static unsigned emit_fused(struct generator *g, const struct node *step) {
    struct registers *r = &g->registers;
    const unsigned variant = instruction_for(step->op) - V_FMADD_213;
    const node_id addend = step->operand[2];
    const bool swap =
        value_is_expendable(r, step->operand[1]) || !is_in_register(g, step->operand[0]);
    const node_id a = step->operand[swap];
    const node_id b = step->operand[!swap];
    if (value_is_expendable(r, a) && !value_is_expendable(r, addend)) {
        const bool addend_at_hand = is_in_register(g, addend);
        const unsigned source = value_register(r, addend_at_hand ? addend : b);
        emit(g, (addend_at_hand ? V_FMADD_132 : V_FMADD_213) + variant, r->home[a], source,
             value_operand(r, addend_at_hand ? b : addend));
        return r->home[a];
    }
    const unsigned source = value_register(r, a);
    if (r->kernel->tape.steps[b].varies || r->kernel->lanes == 1) {
        value_prepare(r, b);
    }
    const unsigned result = overwritable_copy(g, addend);
    emit(g, V_FMADD_231 + variant, result, source, value_operand(r, b));
    return result;
}

/* The arguments lie one after the other, and the result replaces the first. */
static void apply_to_lanes(enum op op, double *arguments, size_t lanes) {
    for (size_t i = 0; i < lanes; i++) {
        arguments[i] =
            op_apply_slowly(op, arguments[i], arguments[lanes + i], arguments[2 * lanes + i]);
    }
}

static unsigned emit_call(struct generator *g, const struct node *step) {
    struct registers *r = &g->registers;
    const struct operand arguments = slot_operand(r, g->call_slots + FIRST_ARGUMENT);
    const struct operand saved_sum = slot_operand(r, g->call_slots + SAVED_SUM);
    for (size_t k = 0; k < op_arity(step->op); k++) {
        emit(g, V_STORE, value_register(r, step->operand[k]), 0,
             slot_operand(r, g->call_slots + k));
    }
    for (size_t k = 0; k < op_arity(step->op); k++) {
        value_retire(r, step->operand[k]);
    }
    spill_all(r);
    emit(g, V_STORE, g->sum, 0, saved_sum);
    x86_clear_upper_halves(g->code);
    x86_load_constant(g->code, RDI, step->op);
    x86_integer(g->code, I_ADDRESS, RSI, arguments);
    x86_load_constant(g->code, RDX, g->kernel->lanes);
    x86_load_constant(g->code, RAX, (uintptr_t)apply_to_lanes);
    x86_call(g->code, RAX);
    emit(g, V_LOAD, g->sum, 0, saved_sum);
    const unsigned result = result_register(r, false);
    emit(g, V_LOAD, result, 0, arguments);
    return result;
}

static unsigned emit_step(struct generator *g, const struct node *step) {
    if (instruction_for(step->op) == V_COUNT) {
        return emit_call(g, step);
    }
    switch (op_arity(step->op)) {
    case 1: return emit_unary(g, step);
    case 2: return emit_binary(g, step);
    default: return step->op == OP_BLEND ? emit_blend(g, step) : emit_fused(g, step);
    }
}

static void store_outputs(struct generator *g, node_id value) {
    struct registers *r = &g->registers;
    for (node_id k = g->first_output[value]; k != NODE_NONE; k = g->next_output[k]) {
        const unsigned number = value_register(r, value);
        emit(g, V_STORE, number, 0, place_operand(r, g->kernel->outputs[k]));
        if (g->kernel->checked) {
            emit(g, V_ADD, g->sum, g->sum, in_register(number));
        }
    }
    value_retire(r, value);
}

static void emit_loop(struct generator *g) {
    struct registers *r = &g->registers;
    const struct tape *tape = &g->kernel->tape;
    const size_t top = g->code->count;
    for (r->step = 0; r->step < tape->count; r->step++) {
        const struct node *step = &tape->steps[r->step];
        if (step->varies && step->op != OP_VARIABLE) {
            operands_advance(r);
            result_define(r, emit_step(g, step));
        }
        store_outputs(g, (node_id)r->step);
    }
    const enum gpr done = (enum gpr)BYTES_DONE;
    x86_integer(
        g->code, I_ADDRESS, done,
        in_memory(done, NO_GPR, (int32_t)(g->kernel->vectors * g->kernel->lanes * sizeof(double))));
    x86_integer(g->code, I_COMPARE, done, in_register(BYTES_IN_ALL));
    x86_jump_back_if_below(g->code, top);
}

static void emit_entry(struct generator *g) {
    text_append(g->code, "\xF3\x0F\x1E\xFA", 4); /* endbr64 */
    for (size_t i = 0; i < COUNT_OF(SAVED_REGISTERS); i++) {
        x86_push(g->code, SAVED_REGISTERS[i]);
    }
    x86_integer(g->code, I_LOAD, (enum gpr)FRAME_BASE, in_register(RDI));
    x86_integer(g->code, I_LOAD, (enum gpr)STREAM_TABLE, in_register(RSI));
    x86_integer(g->code, I_LOAD, (enum gpr)BYTES_IN_ALL, in_register(RDX));
    x86_shift_left(g->code, (enum gpr)BYTES_IN_ALL, 3);
    x86_load_constant(g->code, (enum gpr)BYTES_DONE, 0);
    for (size_t i = 0; i < g->registers.pinned_streams; i++) {
        x86_integer(g->code, I_LOAD, stream_register(i),
                    in_memory((enum gpr)STREAM_TABLE, NO_GPR, (int32_t)(i * sizeof(double *))));
    }
    emit(g, V_XOR, g->sum, g->sum, in_register(g->sum));
}

static void emit_exit(struct generator *g) {
    if (g->kernel->checked) {
        const struct assembler scalar = {g->code, 1};
        struct operand lane = slot_operand(&g->registers, g->call_slots + SAVED_SUM);
        emit(g, V_STORE, g->sum, 0, lane);
        for (size_t i = 0; i < g->kernel->lanes; i++) {
            x86_vector(&scalar, i == 0 ? V_LOAD : V_ADD, 0, 0, lane, NO_IMMEDIATE);
            lane.offset += (int32_t)sizeof(double);
        }
    }
    if (g->kernel->lanes > 1) {
        x86_clear_upper_halves(g->code);
    }
    for (size_t i = COUNT_OF(SAVED_REGISTERS); i-- > 0;) {
        x86_pop(g->code, SAVED_REGISTERS[i]);
    }
    x86_return(g->code);
}

static size_t use_count(const struct registers *registers, node_id value) {
    size_t count = 0;
    for (node_id step = registers->next_use[value]; step != NODE_NONE; count++) {
        size_t k = 0;
        while (registers->kernel->tape.steps[step].operand[k] != value) {
            k++;
        }
        step = registers->following_use[step][k];
    }
    return count;
}

/* Loads uniform values into the registers that the allocator leaves, those read more than once
 * first. */
static void pin_uniforms(struct generator *g) {
    unsigned number = g->registers.count;
    const unsigned end = g->sum + (!g->kernel->checked && number < g->sum);
    for (size_t least = 2; least > 0; least--) {
        for (node_id i = 0; i < g->kernel->tape.uniform_count && number < end; i++) {
            if (!is_in_register(g, i) && g->kernel->slots[i] != NO_SLOT &&
                use_count(&g->registers, i) >= least) {
                value_copy(&g->registers, number, i);
                g->registers.home[i] = (uint8_t)number++;
            }
        }
    }
}

static void emit_function(struct generator *g, unsigned register_count, bool makes_calls) {
    g->code->count = 0;
    g->kernel->slot_count = g->call_slots + CALL_SLOTS;
    g->registers = registers_create(g->kernel, g->code, register_count, makes_calls);
    if (!g->code->arena->failed) {
        emit_entry(g);
        pin_uniforms(g);
        emit_loop(g);
        emit_exit(g);
    }
}

void generate_x86(struct kernel *kernel, struct text *code) {
    const struct tape *tape = &kernel->tape;
    struct generator g = {.kernel = kernel,
                          .code = code,
                          .sum = kernel->lanes == 8 ? 31 : 15,
                          .call_slots = kernel->slot_count,
                          .first_output = NEW(code->arena, node_id, tape->count),
                          .next_output = NEW(code->arena, node_id, tape->output_count)};
    if (code->arena->failed) {
        return;
    }
    memset(g.first_output, 0xFF, tape->count * sizeof(node_id));
    for (node_id k = 0; k < tape->output_count; k++) {
        g.next_output[k] = g.first_output[tape->outputs[k]];
        g.first_output[tape->outputs[k]] = k;
    }
    bool makes_calls = false;
    for (size_t i = tape->uniform_count; i < tape->count; i++) {
        const enum op op = tape->steps[i].op;
        makes_calls |= op != OP_VARIABLE && instruction_for(op) == V_COUNT;
    }
    emit_function(&g, g.sum, makes_calls);
    /* The fewest with which any instruction can be emitted. */
    const unsigned enough = g.registers.highest > 4 ? g.registers.highest : 4;
    if (!makes_calls && kernel->lanes > 1 && enough < g.sum) {
        emit_function(&g, enough, makes_calls);
    }
}
