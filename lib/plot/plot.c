/* From a subject and options to a saved figure. */
#include "core/number.h"
#include "core/options.h"
#include "plot/figures.h"
#include "plot/fit_plot.h"

enum { SMALLEST_SIDE = 20, LARGEST_SIDE = 600, MOST_SHOWN = 40, MOST_DRAFTS = 4 };

/* Each member of a subject, and what draws it. */
#define SUBJECTS(X)                                                                                \
    X(trajectory, draw_trajectory)                                                                 \
    X(ensemble, draw_ensemble)                                                                     \
    X(attractor, draw_attractor)                                                                   \
    X(fuzzy, draw_fuzzy)                                                                           \
    X(equilibria, draw_equilibria)                                                                 \
    X(roots, draw_roots)                                                                           \
    X(survey, draw_dispersion)                                                                     \
    X(r0, draw_elasticities)                                                                       \
    X(phase, draw_phase)                                                                           \
    X(diagram, draw_diagram)                                                                       \
    X(cycles, draw_cycles)                                                                         \
    X(map, draw_map)                                                                               \
    X(flows, draw_flows)                                                                           \
    X(space, draw_space)                                                                           \
    X(film, draw_history)                                                                          \
    X(simulation, draw_simulation)                                                                 \
    X(outcomes, draw_sweep)                                                                        \
    X(sensitivity, draw_tornado)                                                                   \
    X(fit, draw_fit)                                                                               \
    X(fit_profiles, draw_profiles)

static ecoepi_status check_subject(const ecoepi_subject *subject, ecoepi_error *error) {
#define ADDRESS(member, draw) subject->member,
    const void *const results[] = {SUBJECTS(ADDRESS) subject->table, subject->runs};
    size_t count = 0;
    for (size_t k = 0; k < COUNT_OF(results); k++) {
        count += results[k] != NULL;
    }
    if (count != 1) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a subject needs exactly one result, not %zu",
                    count);
    }
    return ECOEPI_OK;
}

static ecoepi_status draw_subject(struct canvas *canvas, const ecoepi_subject *subject,
                                  ecoepi_error *error) {
#define DRAW_IF_SET(member, draw)                                                                  \
    if (subject->member) {                                                                         \
        return draw(canvas, subject->member, error);                                               \
    }
    SUBJECTS(DRAW_IF_SET)
    if (subject->table) {
        return draw_table(canvas, subject->table, subject->table_options, error);
    }
    return draw_runs(canvas, subject->runs, subject->run_labels, subject->run_count, error);
}

static ecoepi_status check_limits(struct axis_style axis, const char *name, ecoepi_error *error) {
    const double *limits = axis.limits;
    if (limits && !(limits[0] < limits[1])) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the 'limits' of %s must rise, unlike %s:%s", name,
                    SHOWN(limits[0]), SHOWN(limits[1]));
    }
    if (limits && axis.logarithmic && (limits[1] <= 0 || (limits[0] <= 0 && isfinite(limits[0])))) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "with 'log', the 'limits' of %s must be positive, unlike %s:%s", name,
                    SHOWN(limits[0]), SHOWN(limits[1]));
    }
    return ECOEPI_OK;
}

static bool is_side(double millimetres) {
    return millimetres >= SMALLEST_SIDE && millimetres <= LARGEST_SIDE;
}

static ecoepi_status read_style(const ecoepi_plot_options *given, struct style *style,
                                ecoepi_error *error) {
    ecoepi_plot_options options = {0};
    TRY(READ_OPTIONS(&options, given, error));
    if (options.show_count > MOST_SHOWN) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "'show' has room for %d, not %zu", MOST_SHOWN,
                    options.show_count);
    }
    for (size_t k = 0; k < options.show_count; k++) {
        REQUIRE(options.show && options.show[k], error);
    }
    if ((options.width != 0 || options.height != 0) &&
        !(is_side(options.width) && is_side(options.height))) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "a 'figure' is from %d to %d millimetres each way, unlike %sx%s", SMALLEST_SIDE,
                    LARGEST_SIDE, SHOWN(options.width), SHOWN(options.height));
    }
    *style = (struct style){.show = options.show,
                            .show_count = options.show_count,
                            .x = {options.log_x, options.x_limits},
                            .y = {options.log_y, options.y_limits},
                            .title = options.title,
                            .width = (size_t)lround(PIXELS_PER_MILLIMETRE * options.width),
                            .height = (size_t)lround(PIXELS_PER_MILLIMETRE * options.height)};
    TRY(check_limits(style->x, "x", error));
    return check_limits(style->y, "y", error);
}

ecoepi_status ecoepi_plot_check_options(const ecoepi_plot_options *options, ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    struct style style;
    return read_style(options, &style, error);
}

/* Returns whether any had to grow. */
static bool widen_margins(struct margins *margins, struct margins needed) {
    const struct margins old = *margins;
    *margins = (struct margins){fmax(old.left, needed.left), fmax(old.right, needed.right),
                                fmax(old.top, needed.top), fmax(old.heading, needed.heading)};
    return needed.left > old.left || needed.right > old.right || needed.top > old.top ||
           needed.heading > old.heading;
}

/* At a given size, the frames get what the labels leave, which is known only from a draft. */
ecoepi_status ecoepi_plot(const ecoepi_subject *subject, const ecoepi_plot_options *options,
                          const char *path, ecoepi_error *error) {
    REQUIRE(subject, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_subject what = {0};
    struct style style;
    TRY(READ_OPTIONS(&what, subject, error));
    TRY(check_subject(&what, error));
    TRY(read_style(options, &style, error));
    for (size_t draft = 1;; draft++) {
        SCRATCH_ARENA(arena);
        struct canvas canvas = {.arena = &arena, .style = style};
        TRY(draw_subject(&canvas, &what, error));
        if (!canvas_is_sized(&canvas) || arena.failed || draft == MOST_DRAFTS ||
            !widen_margins(&style.margins, canvas.used.needed)) {
            return canvas_save(&canvas, path, error);
        }
    }
}
