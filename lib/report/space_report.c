/* Fields as tables and in words. */
#include "core/options.h"
#include "platform/float_mode.h"
#include "report/words.h"
#include "space/space.h"

/* On a finer grid, a mean or a deviation that moves by more than this share has changed. */
static const double UNCHANGED = 0.03;

struct look {
    ecoepi_pattern pattern;
    size_t spots;
    double wavelength, predicted;
};

static ecoepi_status look_at(ecoepi_space *space, bool closely, struct look *look,
                             ecoepi_error *error) {
    TRY(name_pattern(space, 0, closely, &look->pattern, &look->spots, error));
    const bool repeats = look->pattern < ECOEPI_PATTERN_NOISE;
    look->wavelength = look->predicted = NAN;
    return closely ? ecoepi_space_wavelength(space, 0, repeats ? &look->wavelength : NULL,
                                             &look->predicted, error)
                   : ECOEPI_OK;
}

static void add_named(ecoepi_table *row, const char *prefix, const char *name, double value) {
    table_column(row, prefix, name);
    table_number(row, value);
}

static ecoepi_status add_summary(ecoepi_table *row, ecoepi_space *space, bool details,
                                 ecoepi_error *error) {
    static const char *const prefixes[] = {"total_", "mean_", "std_", "min_", "max_"};
    struct look look;
    ecoepi_resolution resolution;
    TRY(look_at(space, details, &look, error));
    add_named(row, "", "t", space->summary.time);
    for (size_t i = 0; i < space->n; i++) {
        ecoepi_statistics field;
        TRY(ecoepi_space_statistics(space, i, &field, error));
        const double values[] = {field.total, field.mean, field.std, field.min, field.max};
        for (size_t k = 0; k < COUNT_OF(prefixes); k++) {
            add_named(row, prefixes[k], space->model->summary.variable_names[i], values[k]);
        }
    }
    table_columns(row,
                  details ? "pattern spots wavelength predicted_wavelength resolved" : "pattern");
    table_text(row, ecoepi_pattern_name(look.pattern));
    if (details) {
        TRY(ecoepi_space_resolution(space, &resolution, error));
        add_numbers(row, (const double[]){(double)look.spots, look.wavelength, look.predicted}, 3);
        table_truth(row, !resolution.too_coarse);
    }
    return ECOEPI_OK;
}

static ecoepi_status add_extras(ecoepi_table *row, ecoepi_space *space,
                                const ecoepi_space_table_options *options, ecoepi_error *error) {
    const char *const *names = space->model->summary.variable_names;
    double *state = review_vectors(space);
    REQUIRE(options->probes || options->probe_count == 0, error);
    for (size_t k = 0; k < options->probe_count; k++) {
        char prefix[32];
        (void)snprintf(prefix, sizeof prefix, "probe%zu_", k + 1);
        TRY(ecoepi_space_probe(space, options->probes[2 * k], options->probes[2 * k + 1], state,
                               error));
        for (size_t i = 0; i < space->n; i++) {
            add_named(row, prefix, names[i], state[i]);
        }
    }
    for (size_t i = 0; options->fronts && i < space->n; i++) {
        ecoepi_front front;
        TRY(ecoepi_space_front(space, i, options->levels ? options->levels[i] : NAN, &front,
                               error));
        add_named(row, "front_", names[i], front.position);
        add_named(row, "speed_", names[i], front.speed);
        add_named(row, "linear_speed_", names[i], front.linear_speed);
    }
    return ECOEPI_OK;
}

static ecoepi_status finish(ecoepi_status status, ecoepi_table *draft, ecoepi_table **table,
                            ecoepi_error *error) {
    if (status != ECOEPI_OK) {
        arena_free(draft->arena);
        return status;
    }
    return table_finish(draft, table, error);
}

ecoepi_status ecoepi_space_table(ecoepi_space *space, const ecoepi_space_table_options *options,
                                 ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(space, error);
    ecoepi_space_table_options given;
    ecoepi_table draft = {0};
    TRY(READ_OPTIONS(&given, options, error));
    const ecoepi_status status = add_summary(&draft, space, given.details, error);
    return finish(status ? status : add_extras(&draft, space, &given, error), &draft, table, error);
}

ecoepi_status ecoepi_space_cells_table(const ecoepi_space *space, ecoepi_table **table,
                                       ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_space_summary *summary = &space->summary;
    ecoepi_table draft = {0};
    table_columns(&draft, summary->dimensions == 2 ? "x y" : "x");
    add_state_columns(&draft, &space->model->summary);
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        add_numbers(&draft,
                    (const double[]){coordinate(space, cell % summary->columns, summary->dx),
                                     coordinate(space, cell / summary->columns, summary->dy)},
                    summary->dimensions);
        for (size_t i = 0; i < space->n; i++) {
            table_number(&draft, *cell_at(space, space->current, i, cell));
        }
    }
    return table_finish(&draft, table, error);
}

/* The first column is the coordinate less `shift`. */
static ecoepi_status cut(const ecoepi_space *space, bool along_y, double at, const char *name,
                         double shift, ecoepi_table **table, ecoepi_error *error) {
    const ecoepi_space_summary *summary = &space->summary;
    ecoepi_table draft = {0};
    double *state = NEW(&draft.arena, double, space->n);
    ecoepi_status status = ECOEPI_OK;
    table_column(&draft, "", name);
    add_state_columns(&draft, &space->model->summary);
    for (size_t k = 0;
         state && status == ECOEPI_OK && k < (along_y ? summary->rows : summary->columns); k++) {
        const double place = coordinate(space, k, along_y ? summary->dy : summary->dx);
        status =
            ecoepi_space_probe(space, along_y ? at : place, along_y ? place : at, state, error);
        table_number(&draft, place - shift);
        add_numbers(&draft, state, space->n);
    }
    return finish(status, &draft, table, error);
}

ecoepi_status ecoepi_space_section_table(const ecoepi_space *space, bool along_y, double at,
                                         ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    if (along_y && space->summary.dimensions == 1) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a line has no section along y");
    }
    return cut(space, along_y, at, along_y ? "y" : "x", 0, table, error);
}

ecoepi_status ecoepi_space_wave_table(ecoepi_space *space, size_t variable, double level,
                                      ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    DEFAULT_FLOAT_MODE;
    ecoepi_front front;
    TRY(ecoepi_space_front(space, variable, level, &front, error));
    if (isnan(front.position)) {
        return FAIL(error, ECOEPI_NO_CONVERGENCE,
                    "at t = %s, '%s' has no front; it may have left the domain",
                    SHOWN(space->summary.time), space->model->summary.variable_names[variable]);
    }
    return cut(space, false, front.y, "z", front.position, table, error);
}

static void add_method(struct text *text, const ecoepi_space_summary *summary) {
    static const char *const names[] = {
        [ECOEPI_SPACE_FTCS] = "FTCS", [ECOEPI_SPACE_RKC] = "RKC", [ECOEPI_SPACE_ADI] = "ADI"};
    const bool adaptive = summary->method != ECOEPI_SPACE_FTCS;
    text_printf(text, summary->dimensions == 2 ? "%s on %zu by %zu" : "%s on %zu",
                names[summary->method], summary->columns, summary->rows);
    text_printf(text, " cells with dx = %s took %zu step%s (", SHOWN(summary->dx), summary->steps,
                plural(summary->steps));
    if (adaptive) {
        text_printf(text, "%zu evaluations", summary->evaluations);
    } else {
        text_printf(text, "dt = %s", SHOWN(summary->dt));
    }
    text_printf(text, ") on the %s back end with %zu thread%s.\n",
                ecoepi_backend_name(summary->backend), summary->threads, plural(summary->threads));
}

const char *look_of(ecoepi_pattern pattern) {
    static const char *const looks[] = {
        "is uniform",
        "is uniform in space and oscillates in time",
        "forms hot spots: patches of high density",
        "forms cold spots: gaps of low density",
        "forms stripes",
        "forms a mixture of spots and stripes",
        "varies in space and is still changing",
        "varies from one cell to the next, which the grid does not resolve",
        "holds the noise of the start",
        "forms a front",
        "has no pattern, only the profile that the edges or the medium impose"};
    return looks[pattern];
}

ecoepi_status ecoepi_space_describe(ecoepi_space *space, FILE *stream, ecoepi_error *error) {
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    struct look look;
    TRY(look_at(space, false, &look, error));
    const bool repeats =
        look.pattern >= ECOEPI_PATTERN_HOT_SPOTS && look.pattern <= ECOEPI_PATTERN_MIXED;
    TRY(repeats ? ecoepi_space_wavelength(space, 0, &look.wavelength, &look.predicted, error)
                : ECOEPI_OK);
    const struct extremes range = find_extremes(space, space->current, 0);
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    text_printf(&text, "At t = %s, %s %s", SHOWN(space->summary.time),
                space->model->summary.variable_names[0], look_of(look.pattern));
    if (look.pattern > ECOEPI_PATTERN_OSCILLATING) {
        text_printf(&text, ", from %s to %s", SHOWN(range.lowest), SHOWN(range.highest));
    }
    text_add(&text, space->summary.settled ? ", and has settled.\n" : ".\n");
    if (repeats) {
        text_printf(&text,
                    look.pattern == ECOEPI_PATTERN_STRIPES ? "It has" : "It has %zu spot%s and",
                    look.spots, plural(look.spots));
        text_printf(&text, " a wavelength of %s", number_format(look.wavelength, 3).text);
        text_printf(&text, isnan(look.predicted) ? ".\n" : "; the linear theory predicts %s.\n",
                    number_format(look.predicted, 3).text);
    }
    if (look.pattern == ECOEPI_PATTERN_FRONT) {
        ecoepi_front front;
        TRY(ecoepi_space_front(space, 0, NAN, &front, error));
        if (isfinite(front.speed)) {
            text_printf(&text, "It is at x = %s, and is now moving %s at a speed of %s.\n",
                        number_format(front.position, 4).text, front.speed < 0 ? "left" : "right",
                        number_format(fabs(front.speed), 3).text);
        }
    }
    add_method(&text, &space->summary);
    return stream_write(stream, &text, error);
}

ecoepi_status ecoepi_space_describe_doubts(ecoepi_space *space, FILE *stream, ecoepi_error *error) {
    REQUIRE(stream, error);
    ecoepi_resolution resolution;
    TRY(ecoepi_space_resolution(space, &resolution, error));
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    if (space->summary.warning) {
        text_printf(&text, "warning: %s\n", space->summary.warning);
    }
    if (resolution.too_coarse) {
        text_printf(&text,
                    "warning: the grid is too coarse: at t = %s, dx = %s does not resolve '%s', so "
                    "the result may be an artefact of the grid; try dx = %s\n",
                    SHOWN(resolution.time), SHOWN(space->summary.dx),
                    space->model->summary.variable_names[resolution.variable],
                    SHOWN(resolution.spacing));
    }
    return stream_write(stream, &text, error);
}

ecoepi_status ecoepi_space_describe_refinement(ecoepi_space *space, ecoepi_space *finer,
                                               FILE *stream, ecoepi_error *error) {
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    struct look looks[2];
    TRY(look_at(space, true, &looks[0], error));
    TRY(look_at(finer, true, &looks[1], error));
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    bool changed = looks[0].pattern != looks[1].pattern;
    text_printf(
        &text, "On a finer grid, from dx = %s to %s:\n  pattern: %s to %s\n  spots: %zu to %zu\n",
        SHOWN(space->summary.dx), SHOWN(finer->summary.dx), ecoepi_pattern_name(looks[0].pattern),
        ecoepi_pattern_name(looks[1].pattern), looks[0].spots, looks[1].spots);
    if (!isnan(looks[0].wavelength + looks[1].wavelength)) {
        text_printf(&text, "  wavelength: %s to %s\n", SHOWN(looks[0].wavelength),
                    SHOWN(looks[1].wavelength));
    }
    for (size_t i = 0; i < space->n; i++) {
        ecoepi_statistics before;
        ecoepi_statistics after;
        TRY(ecoepi_space_statistics(space, i, &before, error));
        TRY(ecoepi_space_statistics(finer, i, &after, error));
        changed |= hypot(after.mean - before.mean, after.std - before.std) >
                   UNCHANGED * hypot(before.mean, before.std);
        text_printf(&text, "  %s: mean %s to %s, deviation %s to %s\n",
                    space->model->summary.variable_names[i], SHOWN(before.mean), SHOWN(after.mean),
                    SHOWN(before.std), SHOWN(after.std));
    }
    text_add(&text, changed ? "The result depends on the grid; refine it further.\n"
                            : "The result holds on the finer grid, to 3%.\n");
    return stream_write(stream, &text, error);
}
