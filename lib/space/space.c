/* Making a grid. */
#include "space/space.h"

#include "core/options.h"
#include "platform/float_mode.h"
#include "platform/pages.h"
#include "space/adaptive.h"
#include "space/blocks.h"
#include "space/fluxes.h"
#include "space/schedule.h"

#include <unistd.h>

enum {
    DEFAULT_CELLS = 50,
    PAGE_DOUBLES = 512,
    PLANE_SKEW = 17 * KERNEL_LANES,
    FACE_PLANES = 4,
    FTCS_COPIES = 2,
    RKC_COPIES = 5,
    ADI_COPIES = 8
};

static const double DEFAULT_SPACING = 0.25;
static const double DEFAULT_TOLERANCE = 1e-3;
static const double TIGHTEST_TOLERANCE = 1e-10;
static const double LOOSEST_TOLERANCE = 0.1;

static ecoepi_status choose_method(ecoepi_space_options *options, ecoepi_error *error) {
    TRY(require_size(options->dt, "dt", error));
    if ((size_t)options->method > ECOEPI_SPACE_ADI) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no method number %d",
                    (int)options->method);
    }
    if (options->method == ECOEPI_SPACE_AUTO) {
        options->method =
            options->dt > 0 && options->rtol == 0 ? ECOEPI_SPACE_FTCS : ECOEPI_SPACE_RKC;
    }
    if (options->method == ECOEPI_SPACE_FTCS) {
        return options->rtol == 0 ? ECOEPI_OK
                                  : FAIL(error, ECOEPI_BAD_ARGUMENT,
                                         "FTCS has no error control, and so takes no rtol");
    }
    if (options->rtol == 0) {
        options->rtol = DEFAULT_TOLERANCE;
    }
    if (!(options->rtol >= TIGHTEST_TOLERANCE && options->rtol <= LOOSEST_TOLERANCE)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "rtol is %s; in space it must be from %s to %s",
                    SHOWN(options->rtol), SHOWN(TIGHTEST_TOLERANCE), SHOWN(LOOSEST_TOLERANCE));
    }
    return ECOEPI_OK;
}

static ecoepi_status lay_out(ecoepi_space *space, const ecoepi_space_options *options,
                             ecoepi_error *error) {
    ecoepi_space_summary *summary = &space->summary;
    TRY(require_size(options->length, "the length", error));
    TRY(require_size(options->height, "the height", error));
    TRY(require_finite(&options->origin, 1, "the origin", error));
    const bool line = options->columns > 0 && options->rows == 0;
    if ((options->columns == 0 && options->rows > 0) || (line && options->height > 0)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    line ? "a line has no height; give rows too, or only a length"
                         : "a grid with rows needs columns too");
    }
    *summary = (ecoepi_space_summary){
        .model = space->model,
        .dimensions = line ? 1 : 2,
        .columns = options->columns ? options->columns : DEFAULT_CELLS,
        .rows = options->columns ? size_max(options->rows, 1) : DEFAULT_CELLS,
        .origin = options->origin,
        .method = options->method,
        .dt = options->method == ECOEPI_SPACE_FTCS ? options->dt : 0};
    space->pace.step = summary->dt;
    summary->dx =
        options->length > 0 ? options->length / (double)summary->columns : DEFAULT_SPACING;
    summary->dy = options->height > 0 ? options->height / (double)summary->rows : summary->dx;
    if (line) {
        summary->dy = 1;
    }
    if (!isnormal(summary->dx * summary->dx) || !isnormal(summary->dy * summary->dy)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "cells of %s by %s are out of range; change the unit of length",
                    SHOWN(summary->dx), SHOWN(summary->dy));
    }

    return ECOEPI_OK;
}

static bool needs_coordinates(const ecoepi_space *space) {
    return space->model->summary.depends_on_position || space->model->summary.has_cross_diffusion ||
           needs_fluxes(space->model->definition);
}

static bool mends_crossings(const ecoepi_space *space) {
    return is_adaptive(space) && has_branches(&space->branches);
}

static size_t copy_count(const ecoepi_space *space) {
    static const size_t counts[] = {[ECOEPI_SPACE_FTCS] = FTCS_COPIES,
                                    [ECOEPI_SPACE_RKC] = RKC_COPIES,
                                    [ECOEPI_SPACE_ADI] = ADI_COPIES};
    return counts[space->summary.method];
}

static size_t plane_count(const ecoepi_space *space) {
    size_t count = space->n * copy_count(space) + (needs_coordinates(space) ? 2 : 0) +
                   (needs_fluxes(space->model->definition) ? FACE_PLANES : 0) +
                   (mends_crossings(space) ? space->n + space->branches.jump_count : 0);
    for (size_t i = 0; i < space->n; i++) {
        count += has_layers(space->model->definition, i) ? 2 : 0;
    }
    return count;
}

static void share_out(ecoepi_space *space, double *memory) {
    double **const copies[] = {&space->current, &space->spare, &space->slope, &space->stage};
    const size_t size = space->n * space->plane;
    for (size_t k = 0; k < size_min(copy_count(space), COUNT_OF(copies)); k++) {
        *copies[k] = memory + k * size;
    }
    if (is_adaptive(space)) {
        space->anchor = memory + COUNT_OF(copies) * size;
        space->previous = is_adi(space) ? anchor_copy(space, state_copies(space)) : NULL;
    }
    memory += copy_count(space) * size;
    for (size_t i = 0; i < space->n; i++) {
        if (has_layers(space->model->definition, i)) {
            space->faces[i] = memory;
            memory += 2 * space->plane;
        }
    }
    if (mends_crossings(space)) {
        space->branches.slope = memory;
        memory += space->n * space->plane;
        space->branches.planes = space->branches.jump_count > 0 ? memory : NULL;
        memory += space->branches.jump_count * space->plane;
    }
    if (needs_fluxes(space->model->definition)) {
        space->face_planes = memory;
        memory += FACE_PLANES * space->plane;
    }
    space->coordinates = needs_coordinates(space) ? memory : NULL;
}

static ecoepi_status allocate_fields(ecoepi_space *space, ecoepi_error *error) {
    ecoepi_space_summary *summary = &space->summary;
    const size_t ghosts = 2 * space->margin;
    const double padded_rows =
        (double)summary->rows + (double)(summary->dimensions == 2 ? ghosts : 0);
    const double bytes = sizeof(double) * (double)plane_count(space) *
                         ((double)summary->columns + (double)ghosts) * padded_rows;
    const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (bytes < (memory > 0 ? memory : (double)PTRDIFF_MAX / 4)) {
        const bool narrow = summary->backend == ECOEPI_BACKEND_AVX2 && summary->dimensions == 2;
        space->pitch =
            round_up_to(summary->columns + ghosts, narrow ? KERNEL_LANES / 2 : KERNEL_LANES);
        space->plane = space->pitch * (size_t)padded_rows;
        /* Planes a whole number of pages apart would compete for the same lines of the cache. */
        space->plane += space->plane % PAGE_DOUBLES < PLANE_SKEW / 2 && space->plane > PAGE_DOUBLES
                            ? PLANE_SKEW
                            : 0;
        /* The stencil reads a margin before the first plane and one after the last. */
        const size_t count = plane_count(space) * space->plane + 2 * (size_t)KERNEL_LANES;
        double *fields = arena_aligned(&space->arena, count);
        if (fields) {
            prefer_huge_pages(fields, count * sizeof(double));
            share_out(space, fields + KERNEL_LANES);
            summary->field_bytes = count * sizeof(double);
            return ECOEPI_OK;
        }
    }
    return FAIL(
        error, ECOEPI_TOO_LARGE,
        "a grid of %zu by %zu cells needs %s GiB, which does not fit in memory; use fewer cells",
        summary->columns, summary->rows, number_format(bytes / 0x1p30, 3).text);
}

static ecoepi_status check_dimensions(ecoepi_space *space, ecoepi_error *error) {
    const struct definition *definition = space->model->definition;
    const size_t y = space->n + INPUT_Y;
    if (space->summary.dimensions == 2) {
        return ECOEPI_OK;
    }
    SCRATCH_ARENA(arena);
    if (graph_uses_variables(&definition->graph, definition->rates, space->n, y, SIZE_MAX,
                             &arena) ||
        transport_uses(definition, y, SIZE_MAX, &arena) || definition->advection[1]) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%s' %s y, and a line has none; give the grid rows", definition->summary.name,
                    definition->advection[1] ? "has advection along" : "depends on");
    }
    return arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static ecoepi_status set_up(ecoepi_space *space, const ecoepi_model *model,
                            const ecoepi_space_options *options, ecoepi_error *error) {
    const size_t n = space->n = model->summary.variable_count;
    struct arena *arena = &space->arena;
    space->margin = has_drift(model->definition) ? DRIFT_REACH : 1;
    space->options = *options;
    space->options.size = sizeof *options;
    TRY(choose_method(&space->options, error));
    TRY(ecoepi_model_copy(model, &space->model, error));
    TRY(lay_out(space, &space->options, error));
    TRY(check_dimensions(space, error));
    TRY(dynamics_create(&space->dynamics, space->model, true, arena, error));
    schedule_create(space);
    space->eigen = eigen_allocate(arena, n);
    space->review_work = NEW(arena, double, (2 * n + REVIEW_VECTORS) * n);
    space->extremes = NEW(arena, struct extremes, n);
    space->trial_extremes = NEW(arena, struct extremes, n);
    space->largest_seen = NEW(arena, double, n);
    space->edge_values = NEW(arena, double, EDGE_COUNT *n);
    space->faces = NEW(arena, double *, n);
    space->fastest_diffusion = NEW(arena, double, n);
    branches_create(space);
    TRY(prepare_passes(space, error));
    TRY(allocate_fields(space, error));
    TRY(is_adi(space) ? adi_prepare(space, error) : ECOEPI_OK);
    if (space->loans[FORM_UNCHECKED].kernel) {
        prepare_blocks(space);
    }
    TRY(arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    TRY(survey_medium(space, error));
    TRY(check_diffusion_limit(space, error));
    return ecoepi_space_fill(space, model->summary.initial, error);
}

ecoepi_status ecoepi_space_create(const ecoepi_model *model, const ecoepi_space_options *options,
                                  ecoepi_space **space, ecoepi_error *error) {
    REQUIRE(space, error);
    *space = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_space_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(model_admit(model, ANALYSIS_SPACE, error));
    ecoepi_space *made = NEW_HANDLE(ecoepi_space);
    const ecoepi_status status = made ? set_up(made, model, &given, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        ecoepi_space_free(made);
        return status;
    }
    *space = made;
    return ECOEPI_OK;
}

void ecoepi_space_free(ecoepi_space *space) {
    if (space) {
        for (enum form form = FORM_EULER; form < FORM_COUNT; form++) {
            return_kernel(space->loans[form]);
        }
        kernel_free(space->branches.screen.kernel);
        ecoepi_model_free(space->model);
        arena_free(space->arena);
    }
}

const ecoepi_space_summary *ecoepi_space_get_summary(const ecoepi_space *space) {
    return space ? &space->summary : NULL;
}

ecoepi_status ecoepi_space_set(ecoepi_space *space, const char *parameter, double value,
                               ecoepi_error *error) {
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    size_t index = 0;
    TRY(ecoepi_model_find_parameter(space->model, parameter, &index, error));
    const double old_value = space->model->values[index];
    if (value == old_value) {
        return ECOEPI_OK;
    }
    TRY(model_set_value(space->model, index, value, error));
    ecoepi_status status = model_admit(space->model, ANALYSIS_SPACE, error);
    if (status == ECOEPI_OK) {
        status = survey_medium(space, error);
    }
    if (status == ECOEPI_OK) {
        status = check_diffusion_limit(space, error);
    }
    if (status != ECOEPI_OK) {
        (void)model_set_value(space->model, index, old_value, NULL);
        (void)survey_medium(space, NULL);
    }
    dynamics_rebind(&space->dynamics);
    space->edited = true;
    space->predicted_wavelength = 0;
    return status;
}

/* Each cell is cut in two or four, which keeps totals and signs. */
static void copy_coarse_fields(const ecoepi_space *space, ecoepi_space *finer) {
    for (size_t k = 0; k < space->n * finer->summary.rows; k++) {
        const double *from = cells_of(space, space->current, k % space->n, k / space->n / 2);
        double *to = cells_of(finer, finer->current, k % space->n, k / space->n);
        for (size_t column = 0; column < finer->summary.columns; column++) {
            to[column] = from[column / 2];
        }
    }
}

ecoepi_status ecoepi_space_refine(const ecoepi_space *space, ecoepi_space **finer,
                                  ecoepi_error *error) {
    REQUIRE(finer, error);
    *finer = NULL;
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_space_summary *summary = &space->summary;
    ecoepi_space_options options = space->options;
    options.columns = 2 * summary->columns;
    options.rows = summary->dimensions == 2 ? 2 * summary->rows : 0;
    options.length = summary->dx * (double)summary->columns;
    options.dt /= options.method == ECOEPI_SPACE_FTCS ? 4 : 1;
    ecoepi_space *made = NULL;
    TRY(ecoepi_space_create(space->model, &options, &made, error));
    memcpy(made->boundaries, space->boundaries, sizeof made->boundaries);
    memcpy(made->edge_values, space->edge_values, EDGE_COUNT * space->n * sizeof(double));
    made->summary.time = made->pace.time = made->pace.base_time = space->pace.time;
    copy_coarse_fields(space, made);
    const ecoepi_status status = survey_medium(made, error);
    ecoepi_space_free(status ? made : NULL);
    *finer = status ? NULL : made;
    return status;
}
