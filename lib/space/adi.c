/* The backward differentiation formula of second order, with diffusion implicit by alternating
 * directions (Beam and Warming 1978) and the reactions extrapolated. A step predicts the fields
 * along their last change, evaluates the rates F there once, and solves for the correction d:
 *
 *     (1 - g h Dxx) (1 - g h Dyy) d = g (h F - predicted change),  g = (h + lag) / (2 h + lag).
 *
 * Only d is split, so a steady pattern is exact and a slow one nearly so. */
#include "core/pair.h"
#include "platform/float_mode.h"
#include "platform/threads.h"
#include "space/adaptive.h"
#include "space/lines.h"

/* Extrapolated decay is stable up to a step of 4/3 of its time scale. */
static const double REACTION_STEP = 1.1;

/* A range below this share of the field counts as that share, or rounding would set the step. */
static const double FAINTEST_RANGE = 1e-4;

/* The error of splitting is smooth, so it is sampled in one of this many rows and columns. */
enum { SAMPLE_SPACING = 3 };

static const char *obstacle(const ecoepi_space *space) {
    const struct definition *definition = space->model->definition;
    if (has_drift(definition)) {
        return "advection or taxis";
    }
    if (definition->cross || definition->uneven) {
        return "diffusion that is not constant";
    }
    return space->branches.jump_count > 0 ? "a threshold in its fields" : NULL;
}

ecoepi_status adi_prepare(ecoepi_space *space, ecoepi_error *error) {
    if (obstacle(space)) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "ADI is not possible for '%s', which has %s; use RKC",
                    space->model->summary.name, obstacle(space));
    }
    space->factors =
        NEW(&space->arena, double, LINE_FACTORS *(space->summary.columns + space->summary.rows));
    return space->factors ? ECOEPI_OK : OUT_OF_MEMORY(error);
}

double adi_longest_step(const ecoepi_space *space) {
    return REACTION_STEP / space->pace.speed;
}

/* The work on one variable. The spare fields hold the prediction and become the trial's; the stage
 * holds the correction and becomes its slope. */
struct sweep {
    const ecoepi_space *space;
    size_t variable;
    double step, share; /* h and g */
    double numbers[2];  /* g h D / dx^2, and the same for y */
    struct line_system systems[2];
};

struct part {
    size_t first, count;
};

static struct part part_of(const ecoepi_space *space, size_t whole, size_t thread) {
    const size_t first = whole * thread / space->summary.threads;
    return (struct part){first, whole * (thread + 1) / space->summary.threads - first};
}

/* With no past, the slope stands for the last change. */
static void predict(const struct sweep *sweep, size_t thread) {
    const ecoepi_space *space = sweep->space;
    const struct part pairs = part_of(space, space->n * space->plane / 2, thread);
    const double *current = space->current;
    const double *previous = space->previous;
    double *predicted = space->spare;
    const size_t end = 2 * (pairs.first + pairs.count);
    if (space->pace.lag == 0) {
        for (size_t k = 2 * pairs.first; k < end; k++) {
            predicted[k] = current[k] + sweep->step * space->slope[k];
        }
        return;
    }
    const double ratio = sweep->step / space->pace.lag;
    for (size_t k = 2 * pairs.first; k < end; k += 2) {
        *(pair *)(predicted + k) =
            pair_at(current + k) + ratio * (pair_at(current + k) - pair_at(previous + k));
    }
}

static void solve_rows(const struct sweep *sweep, size_t thread) {
    const ecoepi_space *space = sweep->space;
    const struct part rows = part_of(space, space->summary.rows, thread);
    solve_along_rows(&sweep->systems[0], cells_of(space, space->stage, sweep->variable, rows.first),
                     space->pitch, rows.count);
}

static void solve_columns(const struct sweep *sweep, size_t thread) {
    const ecoepi_space *space = sweep->space;
    const struct part pairs = part_of(space, (space->summary.columns + 1) / 2, thread);
    solve_along_columns(&sweep->systems[1],
                        cells_of(space, space->stage, sweep->variable, 0) + 2 * pairs.first,
                        space->pitch, 2 * pairs.count);
}

static void correct(const struct sweep *sweep, size_t thread) {
    const ecoepi_space *space = sweep->space;
    const struct part rows = part_of(space, space->summary.rows, thread);
    const size_t first = (size_t)(cells_of(space, space->stage, sweep->variable, rows.first) -
                                  space->margin - space->stage);
    const size_t end = first + rows.count * space->pitch;
    const double *current = space->current;
    double *fields = space->spare;
    double *slope = space->stage;
    const double per_step = 1 / sweep->step;
    const double per_share = 1 / sweep->share;
    for (size_t k = first; k < end; k += 2) {
        const pair predicted = pair_at(fields + k);
        const pair correction = pair_at(slope + k);
        *(pair *)(fields + k) = predicted + correction;
        *(pair *)(slope + k) =
            per_step * (predicted - pair_at(current + k) + per_share * correction);
    }
}

static void share_work(const struct sweep *sweep, void (*work)(const struct sweep *, size_t)) {
    const size_t threads = sweep->space->summary.threads;
    if (threads == 1) {
        work(sweep, 0);
        return;
    }
    ON_EACH_THREAD(threads)
    for (size_t thread = 0; thread < threads; thread++) {
        DEFAULT_FLOAT_MODE;
        float_mode_flush_subnormals(true);
        work(sweep, thread);
    }
}

/* A mode that is stiff along both axes gets too small a correction, by about the lesser of its two
 * stiffnesses. The field lags by that much, which its own steps do not show. */
static double splitting_error(const struct sweep *sweep) {
    const ecoepi_space *space = sweep->space;
    const struct extremes range = space->extremes[sweep->variable];
    double worst = 0;
    for (size_t row = 1; row + 1 < space->summary.rows; row += SAMPLE_SPACING) {
        const double *cells = cells_of(space, space->stage, sweep->variable, row);
        for (size_t k = 1; k + 1 < space->summary.columns; k += SAMPLE_SPACING) {
            const double *at = cells + k;
            const double along = sweep->numbers[0] * fabs(at[-1] + at[1] - 2 * at[0]);
            const double across =
                sweep->numbers[1] * fabs(*(at - space->pitch) + at[space->pitch] - 2 * at[0]);
            worst = greater(worst, lesser(along, across));
        }
    }
    const double allowed = space->options.rtol * greater(range.highest - range.lowest,
                                                         FAINTEST_RANGE * magnitude_of(range));
    return allowed > 0 ? worst / allowed : 0;
}

/* The solves round each cell differently, which would seed a pattern in a uniform field. */
static bool is_level(const ecoepi_space *space, size_t variable) {
    if (space->extremes[variable].lowest != space->extremes[variable].highest ||
        has_fixed_edge(space)) {
        return false;
    }
    const struct extremes residual = find_extremes(space, space->stage, variable);
    return residual.lowest == residual.highest;
}

static void diffuse_correction(struct sweep *sweep) {
    const ecoepi_space *space = sweep->space;
    const ecoepi_space_summary *summary = &space->summary;
    for (size_t axis = 0; axis < summary->dimensions; axis++) {
        const double spacing = axis ? summary->dy : summary->dx;
        sweep->numbers[axis] = sweep->share * sweep->step *
                               space->fastest_diffusion[sweep->variable] / (spacing * spacing);
        sweep->systems[axis] = factor_line(axis ? summary->rows : summary->columns,
                                           sweep->numbers[axis], space->boundaries + 2 * axis,
                                           space->factors + axis * LINE_FACTORS * summary->columns);
        share_work(sweep, axis ? solve_columns : solve_rows);
    }
}

ecoepi_status adi_try_step(ecoepi_space *space, struct trial *trial, ecoepi_error *error) {
    const double lag = space->pace.lag;
    struct sweep sweep = {space, .step = trial->step,
                          .share = (trial->step + lag) / (2 * trial->step + lag)};
    const struct pass pass = {FORM_RESIDUAL,
                              {[WEIGHT_TIME] = trial->end,
                               [WEIGHT_STEP] = sweep.share * sweep.step,
                               [WEIGHT_ORIGIN] = sweep.share},
                              space->spare,
                              space->stage};
    double checksum = 0;
    share_work(&sweep, predict);
    reset_padding(space, space->spare);
    bind_pass(space, &pass);
    TRY(run_pass(space, &pass, &checksum, error));
    for (sweep.variable = 0; sweep.variable < space->n; sweep.variable++) {
        if (space->fastest_diffusion[sweep.variable] > 0 && !is_level(space, sweep.variable)) {
            diffuse_correction(&sweep);
            const double found = splitting_error(&sweep);
            if (found > trial->error) {
                trial->error = found;
                trial->worst_variable = sweep.variable;
            }
        }
        share_work(&sweep, correct);
    }
    reset_padding(space, space->spare);
    trial->fields = space->spare;
    trial->slope = space->stage;
    return ECOEPI_OK;
}
