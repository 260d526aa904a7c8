/* From a plan to a kernel, through the table of back ends. */
#include "kernel/compile.h"

#include "core/error.h"
#include "kernel/interleave.h"
#include "kernel/lower.h"
#include "kernel/optimise.h"
#include "kernel/portable.h"
#include "kernel/x86/codegen.h"

/* Long enough to hide the cost of dispatch, short enough to stay in the first-level cache. */
enum { PORTABLE_BLOCK = 256 };

static const struct backend {
    size_t lanes;
    void (*generate)(struct kernel *kernel,
                     struct text *code); /* NULL if the tape is interpreted */
} BACKENDS[BACKEND_COUNT] = {[ECOEPI_BACKEND_PORTABLE] = {PORTABLE_BLOCK, NULL},
                             [ECOEPI_BACKEND_AVX2] = {4, generate_x86},
                             [ECOEPI_BACKEND_AVX512] = {8, generate_x86}};

size_t backend_lanes(ecoepi_backend backend) {
    return BACKENDS[backend].lanes;
}

static void record_tape(struct kernel *kernel, const struct kernel_plan *plan) {
    SCRATCH_ARENA(scratch);
    struct graph graph;
    node_id *roots = NEW(&scratch, node_id, plan->root_count);
    if (graph_init(&graph, &scratch)) {
        graph_import(&graph, plan->graph, plan->roots, plan->root_count, NULL, roots);
        optimise(&graph, roots, plan->root_count, plan->flushes);
        if (BACKENDS[kernel->backend].generate) {
            lower(&graph, roots, plan->root_count);
        }
        kernel->tape = tape_record(&graph, roots, plan->root_count, &kernel->arena);
    }
    kernel->arena.failed |= scratch.failed || plan->graph->arena->failed;
}

/* Only the uniform values that the loop reads get a slot. */
static void assign_uniform_slots(struct kernel *kernel) {
    const struct tape *tape = &kernel->tape;
    kernel->slots = NEW(&kernel->arena, uint32_t, tape->count);
    node_id *last = tape_last_uses(tape, &kernel->arena);
    if (kernel->arena.failed) {
        return;
    }
    for (size_t k = 0; k < tape->output_count; k++) {
        last[tape->outputs[k]] = NODE_NONE;
    }
    for (size_t i = 0; i < tape->count; i++) {
        const bool read = i < tape->uniform_count && last[i] >= tape->uniform_count;
        kernel->slots[i] = read ? (uint32_t)kernel->slot_count++ : NO_SLOT;
    }
}

/* Returns false if executable memory is refused. */
static bool build(struct kernel *kernel, const struct kernel_plan *plan) {
    const struct backend *backend = &BACKENDS[kernel->backend];
    kernel->inputs = COPY(&kernel->arena, struct place, plan->inputs, plan->input_count);
    kernel->outputs = COPY(&kernel->arena, struct place, plan->outputs, plan->root_count);
    record_tape(kernel, plan);
    interleave(kernel, plan->input_count);
    assign_uniform_slots(kernel);
    if (kernel->arena.failed) {
        return true;
    }
    if (!backend->generate) {
        portable_prepare(kernel);
        return true;
    }
    SCRATCH_ARENA(scratch);
    struct text code = {.arena = &scratch};
    backend->generate(kernel, &code);
    if (scratch.failed) {
        kernel->arena.failed = true;
        return true;
    }
    kernel->executable = executable_create(code.items, code.count);
    memcpy(&kernel->code, &kernel->executable.pages, sizeof kernel->code);
    return kernel->code != NULL;
}

ecoepi_status kernel_compile(const struct kernel_plan *plan, ecoepi_backend backend,
                             struct kernel **kernel, ecoepi_error *error) {
    struct kernel *made = NEW_HANDLE(struct kernel);
    if (!made) {
        return OUT_OF_MEMORY(error);
    }
    *made = (struct kernel){.arena = made->arena,
                            .backend = backend,
                            .stream_count = plan->stream_count,
                            .checked = plan->checked,
                            .lanes_differ = plan->lanes_differ,
                            .lanes = plan->scalar ? 1 : BACKENDS[backend].lanes,
                            .vectors = BACKENDS[backend].generate ? size_max(plan->vectors, 1) : 1};
    const bool allowed = build(made, plan);
    if (!allowed || made->arena.failed) {
        kernel_free(made);
        return allowed ? OUT_OF_MEMORY(error)
                       : kernel_compile(plan, ECOEPI_BACKEND_PORTABLE, kernel, error);
    }
    *kernel = made;
    return ECOEPI_OK;
}
