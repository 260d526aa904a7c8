#include "kernel/kernel.h"

#include "core/error.h"
#include "kernel/lower.h"
#include "kernel/optimise.h"
#include "kernel/x86/codegen.h"

#include <sys/mman.h>

/* Long enough to hide the cost of dispatch, short enough to stay in the first-level cache. */
enum { PORTABLE_BLOCK = 256 };

node_id *tape_last_uses(const struct tape *tape, struct arena *arena) {
    node_id *last = NEW(arena, node_id, tape->count);
    for (node_id i = 0; last && i < tape->count; i++) {
        last[i] = i;
        for (size_t k = 0; k < op_arity(tape->steps[i].op); k++) {
            last[tape->steps[i].operand[k]] = i;
        }
    }
    return last;
}

static void record_tape(struct kernel *kernel, const struct kernel_plan *plan) {
    SCRATCH_ARENA(scratch);
    struct graph graph;
    node_id *roots = NEW(&scratch, node_id, plan->root_count);
    if (graph_init(&graph, &scratch)) {
        graph_import(&graph, plan->graph, plan->roots, plan->root_count, NULL, roots);
        optimise(&graph, roots, plan->root_count, plan->flushes);
        if (kernel->backend != ECOEPI_BACKEND_PORTABLE) {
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

/* The pages are filled and only then made executable. Returns false if the system refuses. */
static bool install_code(struct kernel *kernel, const struct text *code) {
    unsigned char *pages =
        mmap(NULL, code->count, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
        return false;
    }
    kernel->pages = pages;
    kernel->page_bytes = code->count;
    memcpy(pages, code->items, code->count);
    if (mprotect(pages, code->count, PROT_READ | PROT_EXEC) != 0) {
        return false;
    }
    memcpy(&kernel->code, &pages, sizeof kernel->code);
    return true;
}

static size_t lanes_of(ecoepi_backend backend, bool scalar) {
    if (scalar) {
        return 1;
    }
    if (backend == ECOEPI_BACKEND_PORTABLE) {
        return PORTABLE_BLOCK;
    }
    return backend == ECOEPI_BACKEND_AVX2 ? 4 : 8;
}

/* Returns false if executable memory is refused. */
static bool build(struct kernel *kernel, const struct kernel_plan *plan) {
    kernel->inputs = COPY(&kernel->arena, struct place, plan->inputs, plan->input_count);
    kernel->outputs = COPY(&kernel->arena, struct place, plan->outputs, plan->root_count);
    record_tape(kernel, plan);
    assign_uniform_slots(kernel);
    if (kernel->arena.failed) {
        return true;
    }
    if (kernel->backend == ECOEPI_BACKEND_PORTABLE) {
        portable_assign_slots(kernel);
        return true;
    }
    SCRATCH_ARENA(scratch);
    struct text code = {.arena = &scratch};
    generate_code(kernel, &code);
    kernel->arena.failed |= scratch.failed;
    return scratch.failed || install_code(kernel, &code);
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
                            .lanes = lanes_of(backend, plan->scalar)};
    const bool allowed = build(made, plan);
    if (!allowed || made->arena.failed) {
        kernel_free(made);
        return allowed ? OUT_OF_MEMORY(error)
                       : kernel_compile(plan, ECOEPI_BACKEND_PORTABLE, kernel, error);
    }
    *kernel = made;
    return ECOEPI_OK;
}

void kernel_free(struct kernel *kernel) {
    if (kernel) {
        if (kernel->pages) {
            (void)munmap(kernel->pages, kernel->page_bytes);
        }
        arena_free(kernel->arena);
    }
}

struct frame frame_create(const struct kernel *kernel, struct arena *arena) {
    /* Scalar code reads two doubles where it masks one. */
    const size_t overread = 1;
    return (struct frame){kernel,
                          arena_aligned(arena, kernel->slot_count * kernel->lanes + overread),
                          NEW(arena, double, kernel->tape.uniform_count)};
}

static void bind_lanes(const struct frame *frame, size_t first, size_t end,
                       const double *parameters) {
    const struct kernel *kernel = frame->kernel;
    tape_bind(&kernel->tape, parameters, frame->values);
    for (size_t i = 0; i < kernel->tape.uniform_count; i++) {
        for (size_t lane = first; lane < end && kernel->slots[i] != NO_SLOT; lane++) {
            frame->slots[kernel->slots[i] * kernel->lanes + lane] = frame->values[i];
        }
    }
}

void frame_bind(const struct frame *frame, const double *parameters) {
    bind_lanes(frame, 0, frame->kernel->lanes, parameters);
}

void frame_bind_lane(const struct frame *frame, size_t lane, const double *parameters) {
    bind_lanes(frame, lane, lane + 1, parameters);
}
