/* The encodings are those of the Intel 64 and IA-32 Software Developer's Manual, volume 2: VEX for
 * scalars and AVX2, EVEX for AVX-512. */
#include "kernel/x86/encoder.h"

enum opcode_map { MAP_0F = 1, MAP_0F38 = 2, MAP_0F3A = 3 };
enum prefix { PREFIX_66 = 1, PREFIX_F3 = 2, PREFIX_F2 = 3 };

/* How the one-element form differs from the packed one. */
enum scalar_form { SAME_AS_PACKED, WITH_PREFIX_F2, NEXT_OPCODE, TWO_OPCODES_ON };

struct encoding {
    enum opcode_map map;
    unsigned opcode;
    enum scalar_form scalar;
};

static const struct encoding ENCODINGS[V_COUNT] = {
    [V_LOAD] = {MAP_0F, 0x10, WITH_PREFIX_F2},
    [V_STORE] = {MAP_0F, 0x11, WITH_PREFIX_F2},
    [V_COPY] = {MAP_0F, 0x28, SAME_AS_PACKED},
    [V_ADD] = {MAP_0F, 0x58, WITH_PREFIX_F2},
    [V_SUBTRACT] = {MAP_0F, 0x5C, WITH_PREFIX_F2},
    [V_MULTIPLY] = {MAP_0F, 0x59, WITH_PREFIX_F2},
    [V_DIVIDE] = {MAP_0F, 0x5E, WITH_PREFIX_F2},
    [V_MIN] = {MAP_0F, 0x5D, WITH_PREFIX_F2},
    [V_MAX] = {MAP_0F, 0x5F, WITH_PREFIX_F2},
    [V_SQRT] = {MAP_0F, 0x51, WITH_PREFIX_F2},
    [V_ROUND] = {MAP_0F3A, 0x09, TWO_OPCODES_ON},
    [V_AND] = {MAP_0F, 0x54, SAME_AS_PACKED},
    [V_OR] = {MAP_0F, 0x56, SAME_AS_PACKED},
    [V_XOR] = {MAP_0F, 0x57, SAME_AS_PACKED},
    [V_SHIFT] = {MAP_0F, 0x73, SAME_AS_PACKED},
    [V_COMPARE] = {MAP_0F, 0xC2, WITH_PREFIX_F2},
    [V_MASK_TO_VECTOR] = {MAP_0F38, 0x38, SAME_AS_PACKED},
    [V_TERNARY_LOGIC] = {MAP_0F3A, 0x25, SAME_AS_PACKED},
    [V_BLEND] = {MAP_0F3A, 0x4B, SAME_AS_PACKED},
    [V_FMADD_213] = {MAP_0F38, 0xA8, NEXT_OPCODE},
    [V_FMSUB_213] = {MAP_0F38, 0xAA, NEXT_OPCODE},
    [V_FNMADD_213] = {MAP_0F38, 0xAC, NEXT_OPCODE},
    [V_FMADD_231] = {MAP_0F38, 0xB8, NEXT_OPCODE},
    [V_FMSUB_231] = {MAP_0F38, 0xBA, NEXT_OPCODE},
    [V_FNMADD_231] = {MAP_0F38, 0xBC, NEXT_OPCODE},
    [V_FMADD_132] = {MAP_0F38, 0x98, NEXT_OPCODE},
    [V_FMSUB_132] = {MAP_0F38, 0x9A, NEXT_OPCODE},
    [V_FNMADD_132] = {MAP_0F38, 0x9C, NEXT_OPCODE},
};

static void little_endian(struct text *code, uint64_t value, unsigned bytes) {
    for (unsigned i = 0; i < bytes; i++) {
        text_byte(code, (unsigned)(value >> (8 * i)) & 0xFFU);
    }
}

static unsigned bit(unsigned value, unsigned position) {
    return (value >> position) & 1U;
}

/* The R, X and B bits that extend the register numbers. */
static unsigned extension_bits(unsigned reg, struct operand operand) {
    const unsigned x = operand.in_memory ? operand.index != NO_GPR && bit(operand.index, 3)
                                         : bit(operand.number, 4);
    return bit(reg, 3) << 2U | x << 1U | bit(operand.in_memory ? operand.base : operand.number, 3);
}

/* A one-byte offset counts in units of `unit` bytes. */
static void emit_operands(struct text *code, unsigned reg, struct operand operand, int32_t unit) {
    const unsigned reg_field = (reg & 7U) << 3U;
    if (!operand.in_memory) {
        text_byte(code, 0xC0U | reg_field | (operand.number & 7U));
        return;
    }
    const int32_t units = operand.offset / unit;
    const bool brief = operand.offset % unit == 0 && units >= INT8_MIN && units <= INT8_MAX;
    const unsigned mode = brief ? 0x40U : 0x80U;
    const unsigned base = operand.base & 7U;
    if (operand.index != NO_GPR || base == RSP) {
        text_byte(code, mode | reg_field | RSP);
        text_byte(code, (operand.index == NO_GPR ? RSP : operand.index & 7U) << 3U | base);
    } else {
        text_byte(code, mode | reg_field | base);
    }
    little_endian(code, (uint32_t)(brief ? units : operand.offset), brief ? 1 : 4);
}

void x86_vector(const struct assembler *assembler, enum vector_instruction instruction,
                unsigned reg, unsigned source, struct operand operand, int immediate) {
    struct text *code = assembler->code;
    const struct encoding encoding = ENCODINGS[instruction];
    const enum scalar_form form = assembler->lanes == 1 ? encoding.scalar : SAME_AS_PACKED;
    const unsigned packed_prefix = instruction == V_MASK_TO_VECTOR ? PREFIX_F3 : PREFIX_66;
    const unsigned prefix = form == WITH_PREFIX_F2 ? PREFIX_F2 : packed_prefix;
    const unsigned extension = (~extension_bits(reg, operand) & 7U) << 5U;
    const unsigned source_field = (~source & 15U) << 3U;
    if (assembler->lanes == 8) {
        text_byte(code, 0x62);
        text_byte(code, extension | (bit(reg, 4) ^ 1U) << 4U | encoding.map);
        text_byte(code, 0x84U | source_field | prefix);
        text_byte(code, 0x40U | (bit(source, 4) ^ 1U) << 3U);
    } else {
        const unsigned doubles = encoding.map == MAP_0F38 ? 0x80U : 0;
        text_byte(code, 0xC4);
        text_byte(code, extension | encoding.map);
        text_byte(code, doubles | source_field | (assembler->lanes == 4 ? 4U : 0) | prefix);
    }
    text_byte(code, encoding.opcode + (form == NEXT_OPCODE) + (form == TWO_OPCODES_ON ? 2U : 0));
    emit_operands(code, reg, operand, assembler->lanes == 8 ? 64 : 1);
    if (immediate != NO_IMMEDIATE) {
        text_byte(code, (unsigned)immediate);
    }
}

static void wide_instruction(struct text *code, unsigned opcode, unsigned reg,
                             struct operand operand) {
    text_byte(code, 0x48U | extension_bits(reg, operand));
    text_byte(code, opcode);
    emit_operands(code, reg, operand, 1);
}

void x86_integer(struct text *code, enum integer_instruction instruction, enum gpr reg,
                 struct operand operand) {
    wide_instruction(code, instruction, reg, operand);
}

static void opcode_with_register(struct text *code, unsigned rex, unsigned opcode, enum gpr reg) {
    text_byte(code, rex | bit(reg, 3));
    text_byte(code, opcode | (reg & 7U));
}

void x86_load_constant(struct text *code, enum gpr reg, uint64_t value) {
    const bool wide = value > UINT32_MAX;
    opcode_with_register(code, wide ? 0x48 : 0x40, 0xB8, reg);
    little_endian(code, value, wide ? 8 : 4);
}

void x86_shift_left(struct text *code, enum gpr reg, unsigned bits) {
    wide_instruction(code, 0xC1, 4, in_register(reg));
    text_byte(code, bits);
}

void x86_push(struct text *code, enum gpr reg) {
    opcode_with_register(code, 0x40, 0x50, reg);
}

void x86_pop(struct text *code, enum gpr reg) {
    opcode_with_register(code, 0x40, 0x58, reg);
}

void x86_call(struct text *code, enum gpr reg) {
    wide_instruction(code, 0xFF, 2, in_register(reg));
}

void x86_jump_back_if_below(struct text *code, size_t target) {
    text_append(code, "\x0F\x82", 2);
    little_endian(code, target - (code->count + 4), 4);
}

void x86_clear_upper_halves(struct text *code) {
    text_append(code, "\xC5\xF8\x77", 3);
}

void x86_return(struct text *code) {
    text_byte(code, 0xC3);
}
