/* A grid over the support is refined until it resolves every output. Each band's end is then sought
 * from the best run in its cut, and from every other peak of the grid that might overtake it. Every
 * bound is the value of an actual run. */
#include "fuzzy/grid_search.h"

#include "fuzzy/local_search.h"

enum {
    MOST_GRID_RUNS = 20000,
    MOST_NODES_ON_A_LINE = 4097,
    MOST_GRID_VALUES = 1 << 25,

    MOST_RIVALS = 6
};

/* The grid resolves an output whose second differences are below this share of its range. */
static const double RESOLVED = 0.3;

struct grid {
    size_t nodes, count; /* along a side, and in all */
    double *values;
};

static ecoepi_status run_spots(struct extension *extension, const struct spot *spots, size_t count,
                               double *values) {
    const size_t batch = batch_size(extension);
    for (size_t first = 0; first < count; first += batch) {
        TRY(run_batch(extension, spots + first, size_min(batch, count - first),
                      values + first * extension->outputs));
    }
    return ECOEPI_OK;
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
        if (index >> j & 1U) {
            spot.at[j] = cut->high.at[j];
        }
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
            if (bend_at(extension, grid, index, output) > allowed) {
                first = output;
            }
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
                    const struct local_search *search) {
    const struct cut *cut = &extension->cuts[search->cut];
    const double spacing = 1 / (double)(grid->nodes - 1);
    for (size_t j = 0, stride = 1; j < extension->dimensions; j++, stride *= grid->nodes) {
        const size_t step = stride * extension->outputs;
        const double *value = grid->values + index * extension->outputs + search->output;
        if ((search->spot.at[j] - spacing >= cut->low.at[j] &&
             search->sign * *(value - step) >= search->value) ||
            (search->spot.at[j] + spacing <= cut->high.at[j] &&
             search->sign * value[step] > search->value)) {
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
    struct local_searches searches;
};

static void offer_rival(struct local_search *rivals, double *hopes, struct local_search search,
                        double hope) {
    size_t weakest = 0;
    for (size_t k = 1; k < MOST_RIVALS; k++) {
        if (hopes[k] < hopes[weakest]) {
            weakest = k;
        }
    }
    if (hope > hopes[weakest]) {
        rivals[weakest] = search;
        hopes[weakest] = hope;
    }
}

static void seed_end(struct seeding *seeding, struct local_search search) {
    struct extension *extension = seeding->extension;
    const struct grid *grid = seeding->grid;
    const struct interval band = extension->bands[search.cut * extension->outputs + search.output];
    const double best = search.sign > 0 ? band.hi : -band.lo;
    const double margin =
        RESOLVED * (double)extension->dimensions * interval_width(extension->bands[search.output]);
    const size_t corner_count = (size_t)1 << extension->dimensions;
    struct local_search rivals[MOST_RIVALS];
    double hopes[MOST_RIVALS];
    for (size_t k = 0; k < MOST_RIVALS; k++) {
        hopes[k] = -INFINITY;
    }
    for (size_t k = 0; k < seeding->inside.count; k++) {
        const size_t index = seeding->inside.items[k];
        search.value = search.sign * grid->values[index * extension->outputs + search.output];
        if (search.value + margin >= best) {
            search.spot = grid_spot(extension, grid, index);
            const double hope = search.value + (double)extension->dimensions *
                                                   bend_at(extension, grid, index, search.output) /
                                                   2;
            if (hope >= best && is_peak(extension, grid, index, &search)) {
                offer_rival(rivals, hopes, search, hope);
            }
        }
    }
    for (size_t k = search.cut * corner_count; k < (search.cut + 1) * corner_count; k++) {
        search.value = search.sign * seeding->corners[k * extension->outputs + search.output];
        if (search.value + (extension->cuts[search.cut].shown ? margin / 2 : 0) >= best) {
            search.spot = cut_corner(extension, k);
            offer_rival(rivals, hopes, search, search.value);
        }
    }
    for (size_t k = 0; k < MOST_RIVALS; k++) {
        if (hopes[k] > -INFINITY) {
            (void)PUSH(extension->arena, seeding->searches, rivals[k]);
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
                seed_end(&seeding, (struct local_search){.cut = cut,
                                                         .output = k / 2,
                                                         .sign = k % 2 ? 1 : -1,
                                                         .radius = 1 / (double)(grid.nodes - 1)});
            }
        }
    }
    TRY(extension->arena->failed ? OUT_OF_MEMORY(extension->error)
                                 : run_local_searches(extension, seeding.searches));
    nest_bands(extension);
    return ECOEPI_OK;
}
