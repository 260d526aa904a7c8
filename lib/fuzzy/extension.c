/* A grid over the support is refined until it resolves every output. Each band's end is then sought
 * from the best run in its cut, and from every other peak of the grid that might overtake it. Every
 * bound is the value of an actual run. */
#include "fuzzy/extension.h"

#include "platform/threads.h"

enum {
    MOST_GRID_RUNS = 20000,
    MOST_NODES_ON_A_LINE = 4097,
    MOST_GRID_VALUES = 1 << 25,
    VALUES_PER_BATCH = 1 << 20,
    RUNS_PER_BATCH = 128, /* enough to fill the lanes, and few enough to stay in the cache */
    MOST_RIVALS = 6
};

/* The grid resolves an output whose second differences are below this share of its range. */
static const double RESOLVED = 0.3;

/* A range below this many tolerances of the values is the integrator's error. */
static const double NOISE = 1e3;
static const double SHOWN_ACCURACY = 1e-8;
static const double CENTROID_ACCURACY = 2e-4;

struct grid {
    size_t nodes, count; /* along a side, and in all */
    double *values;
};

static bool cut_holds(const struct extension *extension, size_t cut, const struct spot *spot) {
    for (size_t j = 0; j < extension->dimensions; j++) {
        if (spot->at[j] < extension->cuts[cut].low.at[j] ||
            spot->at[j] > extension->cuts[cut].high.at[j]) {
            return false;
        }
    }
    return true;
}

static void take_run(struct extension *extension, const struct spot *spot,
                     const ecoepi_member *member, double *values) {
    const size_t n = extension->model->summary.variable_count;
    const size_t auxiliaries = extension->model->summary.auxiliary_count;
    size_t cut = extension->cut_count - 1;
    while (cut > 0 && !cut_holds(extension, cut, spot)) {
        cut--;
    }
    for (size_t k = 0; k < extension->solve.time_count; k++) {
        memcpy(values + k * (n + auxiliaries), member->rows.states + k * n, n * sizeof *values);
        memcpy(values + k * (n + auxiliaries) + n, member->rows.auxiliaries + k * auxiliaries,
               auxiliaries * sizeof *values);
    }
    struct interval *bands = extension->bands + cut * extension->outputs;
    for (size_t i = 0; i < extension->outputs; i++) {
        bands[i] = interval_hull(bands[i], interval_point(values[i]));
    }
    if (member->message && !extension->warning[0]) {
        (void)snprintf(extension->warning, sizeof extension->warning, "%s", member->message);
    }
}

ecoepi_status run_spots(struct extension *extension, const struct spot *spots, size_t count,
                        double *values) {
    const size_t d = extension->dimensions;
    const size_t batch =
        size_min(size_min(count, RUNS_PER_BATCH * threads_to_use(extension->threads, count)),
                 size_max(VALUES_PER_BATCH / extension->outputs, 1));
    const char *names[MOST_FUZZY];
    SCRATCH_ARENA(scratch);
    double *settings = NEW(&scratch, double, batch *d);
    ecoepi_solve_options options = extension->solve;
    options.progress = NULL;
    for (size_t first = 0; first < count && settings; first += batch) {
        const ecoepi_members members = {
            sizeof members, names, d, settings, size_min(batch, count - first), extension->threads};
        for (size_t k = 0; k < members.count * d; k++) {
            const ecoepi_fuzzy_number *number = &extension->numbers[k % d];
            const double share = spots[first + k / d].at[k % d];
            names[k % d] = number->name;
            settings[k] =
                share == 1 ? number->high : number->low + share * (number->high - number->low);
        }
        ecoepi_ensemble *ensemble = NULL;
        const ecoepi_status status = ecoepi_ensemble_solve(
            extension->model, &members, extension->until, &options, &ensemble, extension->error);
        for (size_t k = 0; k < members.count && status == ECOEPI_OK; k++) {
            take_run(extension, &spots[first + k], ecoepi_ensemble_get(ensemble, k),
                     values + (first + k) * extension->outputs);
        }
        ecoepi_ensemble_free(ensemble);
        TRY(status);
        extension->runs += members.count;
        const double done =
            (double)extension->runs / ((double)extension->runs + MOST_GRID_RUNS / 4.0);
        if (extension->solve.progress && extension->solve.progress(done, extension->solve.user)) {
            return FAIL(extension->error, ECOEPI_CANCELLED, "the runs were cancelled");
        }
    }
    return scratch.failed ? OUT_OF_MEMORY(extension->error) : ECOEPI_OK;
}

void nest_bands(const struct extension *extension) {
    for (size_t i = (extension->cut_count - 1) * extension->outputs; i-- > 0;) {
        extension->bands[i] =
            interval_hull(extension->bands[i], extension->bands[i + extension->outputs]);
    }
}

double negligible_gain(const struct extension *extension, size_t cut, size_t output, double value) {
    const struct interval support = extension->bands[output];
    const double accuracy = greater(SHOWN_ACCURACY, NOISE / 10 * extension->solve.rtol);
    const double size = support.lo > 0 ? fabs(value) : interval_magnitude(support);
    return greater(accuracy * size,
                   extension->cuts[cut].shown ? 0 : CENTROID_ACCURACY * interval_width(support));
}

static struct spot grid_spot(const struct extension *extension, const struct grid *grid,
                             size_t index) {
    struct spot spot = {{0}};
    for (size_t j = 0; j < extension->dimensions; j++, index /= grid->nodes) {
        spot.at[j] = (double)(index % grid->nodes) / (double)(grid->nodes - 1);
    }
    return spot;
}

struct spot cut_corner(const struct extension *extension, size_t index) {
    const struct cut *cut = &extension->cuts[index >> extension->dimensions];
    struct spot spot = cut->low;
    for (size_t j = 0; j < extension->dimensions; j++) {
        spot.at[j] = index >> j & 1U ? cut->high.at[j] : spot.at[j];
    }
    return spot;
}

/* The largest second difference at a node; on an edge, that of its neighbour. */
static double bend_at(const struct extension *extension, const struct grid *grid, size_t index,
                      size_t output) {
    double bend = 0;
    for (size_t j = 0, stride = 1; j < extension->dimensions; j++, stride *= grid->nodes) {
        const size_t place = index / stride % grid->nodes;
        const size_t middle =
            index + (place == 0 ? stride : 0) - (place + 1 == grid->nodes ? stride : 0);
        const double *value = grid->values + middle * extension->outputs + output;
        const size_t step = stride * extension->outputs;
        bend = greater(bend, fabs(*(value - step) - 2 * *value + value[step]));
    }
    return bend;
}

static size_t first_unresolved(const struct extension *extension, const struct grid *grid) {
    size_t first = extension->outputs;
    for (size_t index = 0; index < grid->count; index++) {
        for (size_t output = 0; output < first; output++) {
            const struct interval range = extension->bands[output];
            const double allowed = RESOLVED * interval_width(range) +
                                   NOISE * extension->solve.rtol * interval_magnitude(range);
            first = bend_at(extension, grid, index, output) > allowed ? output : first;
        }
    }
    return first;
}

static ecoepi_status cover_support(struct extension *extension, struct grid *grid) {
    static const size_t first_nodes[MOST_FUZZY + 1] = {0, 65, 17, 9, 5, 5, 3, 3, 3};
    const struct arena_block *mark = extension->arena->newest;
    const double d = (double)extension->dimensions;
    for (grid->nodes = first_nodes[extension->dimensions];; grid->nodes = 2 * grid->nodes - 1) {
        arena_release(extension->arena, mark);
        grid->count = (size_t)round(pow((double)grid->nodes, d));
        if ((double)grid->count * (double)extension->outputs > 4.0 * MOST_GRID_VALUES) {
            return FAIL(extension->error, ECOEPI_TOO_LARGE,
                        "%zu runs of %zu values each do not fit in 1 GiB; ask for fewer times",
                        grid->count, extension->outputs);
        }
        grid->values = NEW(extension->arena, double, grid->count * extension->outputs);
        struct spot *spots = NEW(extension->arena, struct spot, grid->count);
        if (extension->arena->failed) {
            return OUT_OF_MEMORY(extension->error);
        }
        for (size_t k = 0; k < grid->count; k++) {
            spots[k] = grid_spot(extension, grid, k);
        }
        TRY(run_spots(extension, spots, grid->count, grid->values));
        nest_bands(extension);
        const size_t unresolved = first_unresolved(extension, grid);
        const double finer = pow(2.0 * (double)grid->nodes - 1, d);
        if (unresolved == extension->outputs) {
            return ECOEPI_OK;
        }
        if (finer > MOST_GRID_RUNS || grid->nodes == MOST_NODES_ON_A_LINE ||
            finer * (double)extension->outputs > MOST_GRID_VALUES) {
            (void)snprintf(
                extension->warning, sizeof extension->warning,
                "from t = %s on, the solution jumps or changes too fast between the %zu values "
                "tried for each fuzzy number, so the bands may be too narrow",
                SHOWN(extension->solve
                          .times[unresolved / (extension->outputs / extension->solve.time_count)]),
                grid->nodes);
            return ECOEPI_OK;
        }
    }
}

/* Whether no neighbour within the cut is higher. */
static bool is_peak(const struct extension *extension, const struct grid *grid, size_t index,
                    const struct climb *climb) {
    const struct cut *cut = &extension->cuts[climb->cut];
    const double spacing = 1 / (double)(grid->nodes - 1);
    for (size_t j = 0, stride = 1; j < extension->dimensions; j++, stride *= grid->nodes) {
        const size_t step = stride * extension->outputs;
        const double *value = grid->values + index * extension->outputs + climb->output;
        if ((climb->spot.at[j] - spacing >= cut->low.at[j] &&
             climb->sign * *(value - step) >= climb->value) ||
            (climb->spot.at[j] + spacing <= cut->high.at[j] &&
             climb->sign * value[step] > climb->value)) {
            return false;
        }
    }
    return true;
}

struct seeding {
    struct extension *extension;
    const struct grid *grid;
    const double *corners;
    LIST(size_t) inside; /* the nodes of the present cut */
    struct climbs climbs;
};

static void offer_rival(struct climb *rivals, double *hopes, struct climb climb, double hope) {
    size_t weakest = 0;
    for (size_t k = 1; k < MOST_RIVALS; k++) {
        weakest = hopes[k] < hopes[weakest] ? k : weakest;
    }
    if (hope > hopes[weakest]) {
        rivals[weakest] = climb;
        hopes[weakest] = hope;
    }
}

static void seed_end(struct seeding *seeding, struct climb climb) {
    struct extension *extension = seeding->extension;
    const struct grid *grid = seeding->grid;
    const struct interval band = extension->bands[climb.cut * extension->outputs + climb.output];
    const double best = climb.sign > 0 ? band.hi : -band.lo;
    const double margin =
        RESOLVED * (double)extension->dimensions * interval_width(extension->bands[climb.output]);
    const size_t corner_count = (size_t)1 << extension->dimensions;
    struct climb rivals[MOST_RIVALS];
    double hopes[MOST_RIVALS];
    for (size_t k = 0; k < MOST_RIVALS; k++) {
        hopes[k] = -INFINITY;
    }
    for (size_t k = 0; k < seeding->inside.count; k++) {
        const size_t index = seeding->inside.items[k];
        climb.value = climb.sign * grid->values[index * extension->outputs + climb.output];
        if (climb.value + margin >= best) {
            climb.spot = grid_spot(extension, grid, index);
            const double hope = climb.value + (double)extension->dimensions *
                                                  bend_at(extension, grid, index, climb.output) / 2;
            if (hope >= best && is_peak(extension, grid, index, &climb)) {
                offer_rival(rivals, hopes, climb, hope);
            }
        }
    }
    for (size_t k = climb.cut * corner_count; k < (climb.cut + 1) * corner_count; k++) {
        climb.value = climb.sign * seeding->corners[k * extension->outputs + climb.output];
        if (climb.value + (extension->cuts[climb.cut].shown ? margin / 2 : 0) >= best) {
            climb.spot = cut_corner(extension, k);
            offer_rival(rivals, hopes, climb, climb.value);
        }
    }
    for (size_t k = 0; k < MOST_RIVALS; k++) {
        if (hopes[k] > -INFINITY) {
            (void)PUSH(extension->arena, seeding->climbs, rivals[k]);
        }
    }
}

ecoepi_status search_bands(struct extension *extension, double *corners) {
    const size_t corner_count = extension->cut_count << extension->dimensions;
    struct spot *spots = NEW(extension->arena, struct spot, corner_count);
    struct grid grid = {0};
    for (size_t k = 0; spots && k < corner_count; k++) {
        spots[k] = cut_corner(extension, k);
    }
    TRY(spots ? run_spots(extension, spots, corner_count, corners)
              : OUT_OF_MEMORY(extension->error));
    TRY(cover_support(extension, &grid));
    struct seeding seeding = {.extension = extension, .grid = &grid, .corners = corners};
    for (size_t cut = 0; cut < extension->cut_count; cut++) {
        seeding.inside.count = 0;
        for (size_t k = 0; k < grid.count; k++) {
            const struct spot spot = grid_spot(extension, &grid, k);
            (void)(cut_holds(extension, cut, &spot) && PUSH(extension->arena, seeding.inside, k));
        }
        for (size_t k = 0; k < 2 * extension->outputs; k++) {
            if (interval_width(extension->bands[k / 2]) > 0) {
                seed_end(&seeding, (struct climb){.cut = cut,
                                                  .output = k / 2,
                                                  .sign = k % 2 ? 1 : -1,
                                                  .radius = 1 / (double)(grid.nodes - 1)});
            }
        }
    }
    TRY(extension->arena->failed ? OUT_OF_MEMORY(extension->error)
                                 : climb_all(extension, seeding.climbs));
    nest_bands(extension);
    return ECOEPI_OK;
}
