/* The expected bytes are those of the GNU assembler. Nothing is run, so this works on any
 * processor. */
#include "support/support.h"

#include "kernel/x86/encoder.h"

static void expect_bytes(const struct text *code, const char *hex) {
    char got[256] = "";
    for (size_t i = 0; i < code->count; i++) {
        (void)snprintf(got + 2 * i, 3, "%02x", (unsigned char)code->items[i]);
    }
    assert_string_equal(got, hex);
}

TEST(vector_instructions) {
    const struct {
        unsigned lanes;
        enum vector_instruction instruction;
        unsigned reg, source;
        struct operand operand;
        int immediate;
        const char *bytes;
    } cases[] = {
        /* vaddpd zmm25,zmm17,zmm30 */
        {8, V_ADD, 25, 17, in_register(30), NO_IMMEDIATE, "6201f54058ce"},
        /* vmovupd zmm3,[r14+r12-8] */
        {8, V_LOAD, 3, 0, in_memory(R14, R12, -8), NO_IMMEDIATE, "6291fd48109c26f8ffffff"},
        /* vmovupd [rbx+128],zmm31 */
        {8, V_STORE, 31, 0, in_memory(RBX, NO_GPR, 128), NO_IMMEDIATE, "6261fd48117b02"},
        /* vfnmadd231pd zmm1,zmm2,[rbx+8192] */
        {8, V_FNMADD_231, 1, 2, in_memory(RBX, NO_GPR, 8192), NO_IMMEDIATE, "62f2ed48bc8b00200000"},
        /* vcmppd k1,zmm20,zmm9,0x11 */
        {8, V_COMPARE, 1, 20, in_register(9), 0x11, "62d1dd40c2c911"},
        /* vpmovm2q zmm18,k1 */
        {8, V_MASK_TO_VECTOR, 18, 0, in_register(1), NO_IMMEDIATE, "62e2fe4838d1"},
        /* vpternlogq zmm4,zmm5,zmm22,0xca */
        {8, V_TERNARY_LOGIC, 4, 5, in_register(22), 0xca, "62b3d54825e6ca"},
        /* vpsllq zmm19,zmm7,52 */
        {8, V_SHIFT, SHIFT_LEFT, 19, in_register(7), 0x34, "62f1e54073f734"},
        /* vrndscalepd zmm8,zmm16,9 */
        {8, V_ROUND, 8, 0, in_register(16), 0x9, "6233fd4809c009"},
        /* vdivpd ymm9,ymm2,ymm12 */
        {4, V_DIVIDE, 9, 2, in_register(12), NO_IMMEDIATE, "c4416d5ecc"},
        /* vmulpd ymm0,ymm1,[r12+32] */
        {4, V_MULTIPLY, 0, 1, in_memory(R12, NO_GPR, 32), NO_IMMEDIATE, "c4c17559442420"},
        /* vfmadd132pd ymm14,ymm3,[rax+r12+1000] */
        {4, V_FMADD_132, 14, 3, in_memory(RAX, R12, 1000), NO_IMMEDIATE, "c422e598b420e8030000"},
        /* vblendvpd ymm1,ymm2,ymm3,ymm11 */
        {4, V_BLEND, 1, 2, in_register(3), 0xb0, "c4e36d4bcbb0"},
        /* vpsrlq ymm10,ymm4,52 */
        {4, V_SHIFT, SHIFT_RIGHT, 10, in_register(4), 0x34, "c4e12d73d434"},
        /* vmovsd xmm2,[r15+r12+16] */
        {1, V_LOAD, 2, 0, in_memory(R15, R12, 16), NO_IMMEDIATE, "c4817b10542710"},
        /* vfmsub213sd xmm2,xmm3,xmm4 */
        {1, V_FMSUB_213, 2, 3, in_register(4), NO_IMMEDIATE, "c4e2e1abd4"},
        /* vroundsd xmm2,xmm3,xmm3,9 */
        {1, V_ROUND, 2, 3, in_register(3), 0x9, "c4e3610bd309"},
        /* vandpd xmm2,xmm3,xmm8 */
        {1, V_AND, 2, 3, in_register(8), NO_IMMEDIATE, "c4c16154d0"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        SCRATCH_ARENA(arena);
        struct text code = {.arena = &arena};
        x86_vector(&(struct assembler){&code, cases[i].lanes}, cases[i].instruction, cases[i].reg,
                   cases[i].source, cases[i].operand, cases[i].immediate);
        expect_bytes(&code, cases[i].bytes);
    }
}

TEST(integer_instructions) {
    SCRATCH_ARENA(arena);
    struct text code = {.arena = &arena};
    x86_integer(&code, I_LOAD, R9, in_memory(RBP, NO_GPR, 24));
    x86_integer(&code, I_ADDRESS, R12, in_memory(R12, NO_GPR, 64));
    x86_integer(&code, I_COMPARE, R12, in_memory(R13, NO_GPR, 8));
    x86_shift_left(&code, R13, 3);
    x86_push(&code, R15);
    x86_pop(&code, R8);
    x86_load_constant(&code, RAX, 0x1122334455667788);
    x86_jump_back_if_below(&code, 0);
    x86_clear_upper_halves(&code);
    x86_return(&code);
    expect_bytes(
        &code,
        "4c8b4d184d8d6424404d3b650849c1e5034157415848b888776655443322110f82dbffffffc5f877c3");
}

RUN_TESTS(T(vector_instructions), T(integer_instructions))
