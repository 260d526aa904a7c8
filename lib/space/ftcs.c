/* Forward Euler with the five-point Laplacian. Stencil, reaction and update are one expression per
 * variable, so a step is one pass over memory. A callback model's rates arrive as one more stream.
 */
#include "core/float_mode.h"
#include "core/threads.h"
#include "space/space.h"

enum stream { CENTRE, OUTPUT, BELOW, ABOVE, CALLBACK_RATE, STREAM_KINDS };
enum input { AT_CENTRE, AT_WEST, AT_EAST, AT_BELOW, AT_ABOVE, AT_RATE, INPUT_KINDS };

/* The kernel's parameters are the model's, then these, then D dt / dx^2 for each variable. */
enum extra_parameter { TIME, STEP, ASPECT, CENTRE_WEIGHT, FIRST_DIFFUSION };

enum {
    CALLBACK_SEGMENT = 512,
    STRIP_VALUES = 16384,     /* ghosts are set after this much work, while it is in the cache */
    VALUES_PER_THREAD = 24000 /* with fewer, waking a thread costs more than it saves */
};

static node_id updated_value(struct graph *graph, size_t first_extra, size_t n, size_t variable,
                             node_id rate, bool plane) {
    node_id at[INPUT_KINDS];
    for (size_t kind = 0; kind < INPUT_KINDS; kind++) {
        at[kind] = graph_variable(graph, kind * n + variable);
    }
    node_id around = graph_add(graph, at[AT_WEST], at[AT_EAST]);
    if (plane) {
        const node_id across = graph_add(graph, at[AT_BELOW], at[AT_ABOVE]);
        around =
            graph_add(graph, around,
                      graph_multiply(graph, graph_parameter(graph, first_extra + ASPECT), across));
    }
    const node_id weight = graph_parameter(graph, first_extra + CENTRE_WEIGHT);
    const node_id laplacian =
        graph_subtract(graph, around, graph_multiply(graph, weight, at[AT_CENTRE]));
    const node_id diffusion = graph_parameter(graph, first_extra + FIRST_DIFFUSION + variable);
    const node_id diffused =
        graph_add(graph, at[AT_CENTRE], graph_multiply(graph, diffusion, laplacian));
    const node_id step = graph_parameter(graph, first_extra + STEP);
    return graph_add(graph, diffused,
                     graph_multiply(graph, step, rate == NODE_NONE ? at[AT_RATE] : rate));
}

static ecoepi_status build_kernel(const struct definition *definition, const struct kernel_key *key,
                                  struct kernel **kernel, ecoepi_error *error) {
    static const struct place by_input[INPUT_KINDS] = {
        {CENTRE, 0}, {CENTRE, -1}, {CENTRE, 1}, {BELOW, 0}, {ABOVE, 0}, {CALLBACK_RATE, 0}};
    const size_t n = definition->summary.variable_count;
    const size_t first_extra = definition->summary.parameter_count;
    SCRATCH_ARENA(arena);
    struct graph graph;
    node_id *variables = NEW(&arena, node_id, definition_input_count(definition));
    node_id *roots = NEW(&arena, node_id, n);
    struct place *inputs = NEW(&arena, struct place, INPUT_KINDS * n);
    struct place *outputs = NEW(&arena, struct place, n);
    if (!graph_init(&graph, &arena)) {
        return OUT_OF_MEMORY(error);
    }
    for (uint32_t i = 0; i < INPUT_KINDS * n; i++) {
        inputs[i] =
            (struct place){(uint32_t)(by_input[i / n].stream * n + i % n), by_input[i / n].offset};
    }
    for (size_t i = 0; i < n; i++) {
        variables[i] = graph_variable(&graph, i);
        outputs[i] = (struct place){(uint32_t)(OUTPUT * n + i), 0};
    }
    variables[n + INPUT_TIME] = graph_parameter(&graph, first_extra + TIME);
    graph_import(&graph, &definition->graph, definition->rates, n, variables, roots);
    for (size_t i = 0; i < n; i++) {
        roots[i] = updated_value(&graph, first_extra, n, i,
                                 definition_has_graph(definition) ? roots[i] : NODE_NONE,
                                 key->use == KERNEL_GRID_2D);
    }
    const struct kernel_plan plan = {.graph = &graph,
                                     .roots = roots,
                                     .root_count = n,
                                     .inputs = inputs,
                                     .input_count = INPUT_KINDS * n,
                                     .outputs = outputs,
                                     .stream_count = STREAM_KINDS * n,
                                     .checked = true,
                                     .flushes = FLOAT_MODE_CAN_FLUSH};
    return kernel_compile(&plan, key->backend, kernel, error);
}

ecoepi_status ftcs_prepare(ecoepi_space *space, size_t threads, ecoepi_error *error) {
    ecoepi_space_summary *summary = &space->summary;
    struct arena *arena = &space->arena;
    const size_t n = space->n;
    const struct kernel_key key = {summary->dimensions == 2 ? KERNEL_GRID_2D : KERNEL_GRID_1D,
                                   space->model->summary.backend, NULL, 0};
    TRY(borrow_kernel(space->model->definition, &key, build_kernel, &space->loan, error));
    const struct kernel *kernel = space->loan.kernel;
    const bool has_graph = definition_has_graph(space->model->definition);
    const size_t pieces =
        summary->dimensions == 2 ? summary->rows : summary->columns / KERNEL_LANES;
    const size_t useful =
        threads > 0 ? pieces : size_min(pieces, cell_count(space) * n / VALUES_PER_THREAD);
    summary->backend = kernel->backend;
    summary->threads = threads_to_use(threads, has_graph ? useful : 1);
    space->workers = NEW(arena, struct worker, summary->threads);
    for (size_t i = 0; space->workers && i < summary->threads; i++) {
        /* Padded, so that no two threads write to one line of the cache. */
        space->workers[i] = (struct worker){
            frame_create(kernel, arena), NEW(arena, double *, STREAM_KINDS *n + KERNEL_LANES), 0};
    }
    space->kernel_parameters =
        NEW(arena, double, space->model->summary.parameter_count + FIRST_DIFFUSION + n);
    space->callback_rates = arena_aligned(arena, has_graph ? 0 : (CALLBACK_SEGMENT + 2) * n);
    space->segment_states = NEW(arena, const double *, n);
    space->segment_rates = NEW(arena, double *, n);
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

void ftcs_bind(ecoepi_space *space, double dt) {
    const ecoepi_space_summary *summary = &space->summary;
    const ecoepi_model_summary *model = &space->model->summary;
    double *extra = space->kernel_parameters + model->parameter_count;
    memcpy(space->kernel_parameters, model->parameters, model->parameter_count * sizeof *extra);
    const double aspect =
        summary->dimensions == 2 ? summary->dx * summary->dx / (summary->dy * summary->dy) : 0;
    extra[TIME] = summary->time;
    extra[STEP] = dt;
    extra[CENTRE_WEIGHT] = 2 + 2 * aspect;
    /* Rounded so that the weights sum to exactly zero, or mass would drift. */
    extra[ASPECT] = (extra[CENTRE_WEIGHT] - 2) / 2;
    for (size_t i = 0; i < space->n; i++) {
        extra[FIRST_DIFFUSION + i] = model->diffusion[i] * dt / (summary->dx * summary->dx);
    }
    for (size_t i = 0; i < summary->threads; i++) {
        frame_bind(&space->workers[i].frame, space->kernel_parameters);
    }
}

/* Runs the kernel on `count` values of each plane, from `start` past the first row's ghost. */
static double run_span(const ecoepi_space *space, const struct worker *worker, size_t start,
                       size_t count) {
    const size_t n = space->n;
    const size_t stride = space->summary.dimensions == 2 ? space->pitch : 0;
    for (size_t i = 0; i < n; i++) {
        const size_t at = i * space->plane + stride + start;
        worker->streams[CENTRE * n + i] = space->current + at;
        worker->streams[OUTPUT * n + i] = space->spare + at;
        worker->streams[BELOW * n + i] = space->current + at - stride;
        worker->streams[ABOVE * n + i] = space->current + at + stride;
    }
    return kernel_run(&worker->frame, worker->streams, count);
}

static void run_share(const ecoepi_space *space, size_t thread) {
    const ecoepi_space_summary *summary = &space->summary;
    struct worker *worker = &space->workers[thread];
    const size_t pieces = summary->dimensions == 2 ? summary->rows : space->pitch / KERNEL_LANES;
    const size_t first = pieces * thread / summary->threads;
    const size_t end = pieces * (thread + 1) / summary->threads;
    if (summary->dimensions == 1) {
        worker->checksum =
            run_span(space, worker, first * KERNEL_LANES, (end - first) * KERNEL_LANES);
        return;
    }
    const size_t strip = 1 + STRIP_VALUES / (space->pitch * space->n);
    double checksum = 0;
    for (size_t row = first; row < end; row += strip) {
        const size_t rows = size_min(strip, end - row);
        checksum += run_span(space, worker, row * space->pitch, rows * space->pitch);
        mirror_edges(space, space->spare, row, row + rows);
    }
    worker->checksum = checksum;
}

static double run_text_model(const ecoepi_space *space) {
    const size_t threads = space->summary.threads;
    if (threads == 1) {
        run_share(space, 0);
        return space->workers[0].checksum;
    }
#ifdef _OPENMP
#pragma omp parallel for num_threads((int)threads) schedule(static)
#endif
    for (size_t thread = 0; thread < threads; thread++) {
        DEFAULT_FLOAT_MODE;
        float_mode_flush_subnormals(true);
        run_share(space, thread);
    }
    double checksum = 0;
    for (size_t thread = 0; thread < threads; thread++) {
        checksum += space->workers[thread].checksum;
    }
    return checksum;
}

static int call_rates(const ecoepi_space *space, size_t count) {
    const ecoepi_callbacks *callbacks = &space->model->definition->callbacks;
    const double t = space->summary.time;
    if (callbacks->batch) {
        return callbacks->batch(t, count, space->segment_states, space->model->values,
                                space->segment_rates, callbacks->user);
    }
    double *state = space->callback_rates + CALLBACK_SEGMENT * space->n;
    double *rates = state + space->n;
    int code = 0;
    for (size_t k = 0; k < count && code == 0; k++) {
        for (size_t i = 0; i < space->n; i++) {
            state[i] = space->segment_states[i][k];
        }
        code = callbacks->rates(t, state, space->model->values, rates, callbacks->user);
        for (size_t i = 0; i < space->n; i++) {
            space->segment_rates[i][k] = rates[i];
        }
    }
    return code;
}

/* The callback sees real cells only. */
static ecoepi_status run_callback_model(const ecoepi_space *space, double *checksum,
                                        ecoepi_error *error) {
    const struct worker *worker = &space->workers[0];
    for (size_t row = 0; row < space->summary.rows; row++) {
        for (size_t start = 0; start < space->pitch; start += CALLBACK_SEGMENT) {
            const size_t count = size_min(CALLBACK_SEGMENT, space->pitch - start);
            const size_t first = size_max(start, 1);
            const size_t end = size_min(start + count, space->summary.columns + 1);
            for (size_t i = 0; i < space->n; i++) {
                double *rates = space->callback_rates + i * CALLBACK_SEGMENT;
                memset(rates, 0, count * sizeof *rates);
                worker->streams[CALLBACK_RATE * space->n + i] = rates;
                space->segment_rates[i] = rates + (first - start);
                space->segment_states[i] = cells_of(space, space->current, i, row) + first - 1;
            }
            TRY(callback_status(end > first ? call_rates(space, end - first) : 0,
                                space->summary.time, error));
            *checksum += run_span(space, worker, row * space->pitch + start, count);
        }
    }
    return ECOEPI_OK;
}

/* The checksum also covers the padding, so it may be a false alarm. */
static ecoepi_status find_fault(const ecoepi_space *space, ecoepi_error *error) {
    for (size_t k = 0; k < space->n * space->summary.rows; k++) {
        const size_t variable = k / space->summary.rows;
        const size_t row = k % space->summary.rows;
        const double *values = cells_of(space, space->spare, variable, row);
        for (size_t column = 0; column < space->summary.columns; column++) {
            if (isfinite(values[column])) {
                continue;
            }
            const size_t cell = row * space->summary.columns + column;
            const char *name = space->model->summary.variable_names[variable];
            error_set(
                error, ECOEPI_NOT_FINITE,
                "in the step after t = %s, '%s' goes from %s to %s in %s; the model blows up or "
                "is undefined there, or dt is too large",
                SHOWN(space->summary.time), name,
                SHOWN(*cell_at(space, space->current, variable, cell)), SHOWN(values[column]),
                describe_cell(space, cell).text);
            error_locate(error, space->summary.time, name);
            if (error) {
                error->cell = (ptrdiff_t)cell;
            }
            return ECOEPI_NOT_FINITE;
        }
    }
    reset_padding(space, space->spare);
    return ECOEPI_OK;
}

ecoepi_status ftcs_step(ecoepi_space *space, ecoepi_error *error) {
    const bool has_graph = definition_has_graph(space->model->definition);
    double checksum = 0;
    if (has_graph) {
        checksum = run_text_model(space);
    } else {
        TRY(run_callback_model(space, &checksum, error));
    }
    if (!has_graph || space->summary.dimensions == 1) {
        mirror_edges(space, space->spare, 0, space->summary.rows);
    }
    return isfinite(checksum) ? ECOEPI_OK : find_fault(space, error);
}
