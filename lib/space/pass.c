/* Running a kernel over the grid. */
#include "platform/float_mode.h"
#include "platform/threads.h"
#include "space/crossings.h"

enum {
    CALLBACK_SEGMENT = 512,
    STRIP_VALUES = 16384,     /* ghosts are set after this much work, while it is in the cache */
    VALUES_PER_THREAD = 24000 /* with fewer, waking a thread costs more than it saves */
};

static bool uses_form(const ecoepi_space *space, enum form form) {
    const bool adaptive = is_adaptive(space);
    switch (form) {
    case FORM_EULER: return !adaptive;
    case FORM_UNCHECKED: return !adaptive && !may_be_forced(space);
    case FORM_STAGE: return adaptive && !is_adi(space);
    case FORM_RESIDUAL: return is_adi(space);
    case FORM_DRIFT: return has_drift(space->model->definition);
    case FORM_DIFFUSIVITY: return space->model->definition->follows_density != NULL;
    default: return true;
    }
}

ecoepi_status prepare_passes(ecoepi_space *space, ecoepi_error *error) {
    ecoepi_space_summary *summary = &space->summary;
    struct arena *arena = &space->arena;
    const size_t n = space->n;
    const bool has_graph = definition_has_graph(space->model->definition);
    const bool adaptive = is_adaptive(space);
    const enum cell_shape shape = summary->dx == summary->dy ? SQUARE_CELLS : OBLONG_CELLS;
    const size_t pieces =
        summary->dimensions == 2 ? summary->rows : summary->columns / KERNEL_LANES;
    const size_t useful = space->options.threads > 0
                              ? pieces
                              : size_min(pieces, cell_count(space) * n / VALUES_PER_THREAD);
    summary->threads = threads_to_use(space->options.threads, has_graph ? useful : 1);
    space->workers = NEW(arena, struct worker, summary->threads);
    summary->backend = space->model->summary.backend;
    for (enum form form = FORM_EULER; form < FORM_COUNT; form++) {
        if (!uses_form(space, form)) {
            continue;
        }
        struct kernel_loan *loan = &space->loans[form];
        TRY(borrow_stencil(space->model, form, summary->dimensions == 2 ? shape : CELLS_ON_A_LINE,
                           adaptive && space->branches.jump_count > 0, loan, error));
        if (loan->kernel->backend < summary->backend) {
            summary->backend = loan->kernel->backend;
        }
        for (size_t i = 0; space->workers && i < summary->threads; i++) {
            space->workers[i].frames[form] = frame_create(loan->kernel, arena);
        }
    }
    for (size_t i = 0; space->workers && i < summary->threads; i++) {
        /* Padded, so that no two threads write to one line of the cache. */
        space->workers[i].streams =
            NEW(arena, double *,
                STREAM_KINDS *n + COORDINATE_STREAMS + space->branches.jump_count + KERNEL_LANES);
    }
    space->kernel_parameters =
        NEW(arena, double, space->model->summary.parameter_count + FIRST_DIFFUSION + n);
    space->callback_rates = arena_aligned(arena, has_graph ? 0 : (CALLBACK_SEGMENT + 2) * n);
    space->segment_states = NEW(arena, const double *, n);
    space->segment_rates = NEW(arena, double *, n);
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

void bind_pass(ecoepi_space *space, const struct pass *pass) {
    const ecoepi_space_summary *summary = &space->summary;
    const ecoepi_model_summary *model = &space->model->summary;
    double *extra = space->kernel_parameters + model->parameter_count;
    memcpy(space->kernel_parameters, model->parameters, model->parameter_count * sizeof *extra);
    memcpy(extra, pass->weights, sizeof pass->weights);
    extra[ASPECT] = summary->dx * summary->dx / (summary->dy * summary->dy);
    extra[WIDTH] = summary->dx;
    extra[HEIGHT] = summary->dy;
    extra[STEP_PER_AREA] = extra[WEIGHT_STEP] / (summary->dx * summary->dx);
    for (size_t i = 0; i < space->n; i++) {
        extra[FIRST_DIFFUSION + i] = model->diffusion[i] * extra[STEP_PER_AREA];
    }
    for (size_t i = 0; i < summary->threads; i++) {
        frame_bind(&space->workers[i].frames[pass->form], space->kernel_parameters);
    }
}

void point_to_medium(const ecoepi_space *space, double **streams, size_t start) {
    const size_t n = space->n;
    const size_t stride = space->summary.dimensions == 2 ? space->pitch : 0;
    for (size_t i = 0; space->model->definition->uneven && i < n; i++) {
        if (space->faces[i]) {
            streams[WEST_FACE * n + i] = space->faces[i] + start;
            streams[SOUTH_FACE * n + i] = space->faces[i] + space->plane + start;
            streams[NORTH_FACE * n + i] = streams[SOUTH_FACE * n + i] + stride;
        }
    }
    if (space->coordinates) {
        double **own = streams + STREAM_KINDS * n;
        own[STREAM_X] = space->coordinates + start;
        own[STREAM_Y] = own[STREAM_X] + space->plane;
        own[STREAM_Y_BELOW] = own[STREAM_Y] - stride;
        own[STREAM_Y_ABOVE] = own[STREAM_Y] + stride;
    }
    for (size_t k = 0; space->face_planes && k < 2; k++) {
        double **own = streams + STREAM_KINDS * n + k;
        own[STREAM_WEST_KIND] = space->face_planes + k * space->plane + start;
        own[STREAM_SOUTH_KIND] = own[STREAM_WEST_KIND] + 2 * space->plane;
        own[STREAM_NORTH_KIND] = own[STREAM_SOUTH_KIND] + stride;
    }
    for (size_t k = 0; space->branches.planes && k < space->branches.jump_count; k++) {
        streams[STREAM_KINDS * n + COORDINATE_STREAMS + k] =
            space->branches.planes + k * space->plane + start;
    }
}

/* Runs the kernel on `count` values of each plane, from `start` past the first row's ghost. */
static double run_span(const ecoepi_space *space, const struct pass *pass,
                       const struct worker *worker, size_t start, size_t count) {
    const size_t n = space->n;
    const size_t stride = space->summary.dimensions == 2 ? space->pitch : 0;
    double **streams = worker->streams;
    start += space->margin * stride;
    for (size_t i = 0; i < n; i++) {
        const size_t at = i * space->plane + start;
        streams[CENTRE * n + i] = pass->input + at;
        streams[OUTPUT * n + i] = pass->output + at;
        streams[ROW_BELOW * n + i] = pass->input + at - stride;
        streams[ROW_ABOVE * n + i] = pass->input + at + stride;
        if (space->margin > 1) {
            streams[SECOND_BELOW * n + i] = pass->input + at - 2 * stride;
            streams[SECOND_ABOVE * n + i] = pass->input + at + 2 * stride;
            streams[THIRD_BELOW * n + i] = pass->input + at - 3 * stride;
            streams[THIRD_ABOVE * n + i] = pass->input + at + 3 * stride;
        }
        if (pass->form == FORM_STAGE || pass->form == FORM_RESIDUAL) {
            streams[ORIGIN * n + i] = space->current + at;
            streams[SLOPE * n + i] = space->slope + at;
        }
    }
    point_to_medium(space, streams, start);
    return kernel_run(&worker->frames[pass->form], streams, count);
}

static void run_share(const ecoepi_space *space, const struct pass *pass, size_t thread) {
    const ecoepi_space_summary *summary = &space->summary;
    struct worker *worker = &space->workers[thread];
    const size_t pieces = summary->dimensions == 2 ? summary->rows : space->pitch / KERNEL_LANES;
    const size_t first = pieces * thread / summary->threads;
    const size_t end = pieces * (thread + 1) / summary->threads;
    if (summary->dimensions == 1) {
        worker->checksum =
            run_span(space, pass, worker, first * KERNEL_LANES, (end - first) * KERNEL_LANES);
        return;
    }
    const size_t strip = 1 + STRIP_VALUES / (space->pitch * space->n);
    double checksum = 0;
    for (size_t row = first; row < end; row += strip) {
        const size_t rows = size_min(strip, end - row);
        checksum += run_span(space, pass, worker, row * space->pitch, rows * space->pitch);
        set_ghosts(space, pass->output, row, row + rows);
    }
    worker->checksum = checksum;
}

static double run_text_model(const ecoepi_space *space, const struct pass *pass) {
    const size_t threads = space->summary.threads;
    if (threads == 1) {
        run_share(space, pass, 0);
        return space->workers[0].checksum;
    }
    ON_EACH_THREAD(threads)
    for (size_t thread = 0; thread < threads; thread++) {
        DEFAULT_FLOAT_MODE;
        float_mode_flush_subnormals(true);
        run_share(space, pass, thread);
    }
    double checksum = 0;
    for (size_t thread = 0; thread < threads; thread++) {
        checksum += space->workers[thread].checksum;
    }
    return checksum;
}

static int call_rates(const ecoepi_space *space, double t, size_t count) {
    const ecoepi_callbacks *callbacks = &space->model->definition->callbacks;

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
static ecoepi_status run_callback_model(const ecoepi_space *space, const struct pass *pass,
                                        double *checksum, ecoepi_error *error) {
    const struct worker *worker = &space->workers[0];
    const double t = pass->weights[WEIGHT_TIME];
    for (size_t row = 0; row < space->summary.rows; row++) {
        for (size_t start = 0; start < space->pitch; start += CALLBACK_SEGMENT) {
            const size_t count = size_min(CALLBACK_SEGMENT, space->pitch - start);
            const size_t first = size_max(start, space->margin);
            const size_t end = size_min(start + count, space->summary.columns + space->margin);
            for (size_t i = 0; i < space->n; i++) {
                double *rates = space->callback_rates + i * CALLBACK_SEGMENT;
                memset(rates, 0, count * sizeof *rates);
                worker->streams[CALLBACK_RATE * space->n + i] = rates;
                space->segment_rates[i] = rates + (first - start);
                space->segment_states[i] =
                    cells_of(space, pass->input, i, row) + first - space->margin;
            }
            TRY(callback_status(end > first ? call_rates(space, t, end - first) : 0, t, error));
            *checksum += run_span(space, pass, worker, row * space->pitch + start, count);
        }
    }
    return ECOEPI_OK;
}

ecoepi_status run_pass(ecoepi_space *space, const struct pass *pass, double *checksum,
                       ecoepi_error *error) {
    const bool has_graph = definition_has_graph(space->model->definition);
    space->summary.evaluations++;
    if (has_graph) {
        *checksum = run_text_model(space, pass);
    } else {
        TRY(run_callback_model(space, pass, checksum, error));
    }
    if (!has_graph || space->summary.dimensions == 1) {
        set_ghosts(space, pass->output, 0, space->summary.rows);
    }
    return ECOEPI_OK;
}

ecoepi_status find_rates(ecoepi_space *space, double *fields, double time, double *rates,
                         ecoepi_error *error) {
    struct pass pass = {FORM_RATES, {[WEIGHT_TIME] = time, [WEIGHT_STEP] = 1}, NULL, NULL};
    double checksum = 0;
    pass.input = fields;
    pass.output = rates;
    bind_pass(space, &pass);
    return run_pass(space, &pass, &checksum, error);
}

ecoepi_status find_present_rates(ecoepi_space *space, ecoepi_error *error) {
    reset_padding(space, space->current);
    (void)settle_cell_modes(space, space->current, space->pace.time);
    space->summary.evaluations--;
    return find_rates(space, space->current, space->pace.time, space->spare, error);
}

ecoepi_status survey_fields(ecoepi_space *space, enum form form, ecoepi_error *error) {
    const struct pass pass = {
        form, {[WEIGHT_TIME] = space->pace.time}, space->current, space->spare};
    double checksum = 0;
    bind_pass(space, &pass);
    space->summary.evaluations--;
    return run_pass(space, &pass, &checksum, error);
}

void blame_cell(const ecoepi_space *space, size_t variable, size_t cell, ecoepi_error *error) {
    error_locate(error, space->pace.time, space->model->summary.variable_names[variable]);
    if (error) {
        error->cell = (ptrdiff_t)cell;
    }
}

/* A checksum also covers the padding, so it may be a false alarm. */
ecoepi_status check_finite(const ecoepi_space *space, double *fields, ecoepi_error *error) {
    for (size_t k = 0; k < space->n * space->summary.rows; k++) {
        const size_t variable = k / space->summary.rows;
        const size_t row = k % space->summary.rows;
        const double *values = cells_of(space, fields, variable, row);
        for (size_t column = 0; column < space->summary.columns; column++) {
            if (isfinite(values[column])) {
                continue;
            }
            const size_t cell = row * space->summary.columns + column;
            error_set(
                error, ECOEPI_NOT_FINITE,
                "in the step after t = %s, '%s' goes from %s to %s in %s; the model blows up or "
                "is undefined there%s",
                SHOWN(space->pace.time), space->model->summary.variable_names[variable],
                SHOWN(*cell_at(space, space->current, variable, cell)), SHOWN(values[column]),
                describe_cell(space, cell).text,
                space->summary.method == ECOEPI_SPACE_FTCS ? ", or dt is too large" : "");
            blame_cell(space, variable, cell, error);
            return ECOEPI_NOT_FINITE;
        }
    }
    reset_padding(space, fields);
    return ECOEPI_OK;
}
