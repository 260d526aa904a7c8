/* A trust-region search on a quadratic model from differences, within a box. All climbs move in
 * step, so that their runs make one ensemble and a spot that several want is solved once. */
#include "core/random.h"
#include "fuzzy/extension.h"
#include "platform/threads.h"

enum {
    MOST_ROUNDS = 60,
    ASCENT_SWEEPS = 400,
    CLIMBS_AT_ONCE = 1 << 16,
    VALUES_AT_ONCE = 1 << 22,
    RUNS_AT_ONCE = 256
};

/* Differences span this share of the radius, but no more than the widest. */
static const double STENCIL_SHARE = 0.125;
static const double WIDEST_STENCIL = 0x1p-9;
static const double SMALLEST_RADIUS = 1e-7;

struct request {
    size_t spot, output;
    double value;
};

struct orders {
    struct arena arena;
    LIST(struct spot) spots;
    LIST(struct request) requests;
    size_t *buckets, bucket_count; /* each holds a spot's index plus one */
};

static void orders_begin(struct orders *orders, size_t most) {
    arena_release(&orders->arena, NULL);
    *orders = (struct orders){.arena = orders->arena, .bucket_count = 2 * most + 1};
    orders->buckets = NEW(&orders->arena, size_t, orders->bucket_count);
}

static bool same_spot(const struct spot *a, const struct spot *b) {
    bool same = true;
    for (size_t j = 0; j < MOST_FUZZY; j++) {
        same &= a->at[j] == b->at[j];
    }
    return same;
}

static void order(struct orders *orders, struct spot spot, size_t output) {
    uint64_t hash = 0;
    for (size_t j = 0; j < MOST_FUZZY; j++) {
        hash = spot.at[j] != 0 ? random_mix(hash + j + bits_of(spot.at[j])) : hash;
    }
    if (orders->arena.failed) {
        return;
    }
    size_t at = (size_t)(hash % orders->bucket_count);
    while (orders->buckets[at] &&
           !same_spot(&orders->spots.items[orders->buckets[at] - 1], &spot)) {
        at = (at + 1) % orders->bucket_count;
    }
    if (!orders->buckets[at] && PUSH(&orders->arena, orders->spots, spot)) {
        orders->buckets[at] = orders->spots.count;
    }
    (void)PUSH(&orders->arena, orders->requests,
               ((struct request){orders->buckets[at] - 1, output, NAN}));
}

static ecoepi_status fill_orders(struct extension *extension, struct orders *orders) {
    const size_t batch = size_min(
        size_min(orders->spots.count, RUNS_AT_ONCE * threads_to_use(extension->threads, SIZE_MAX)),
        size_max(VALUES_AT_ONCE / extension->outputs, 1));
    double *values = arena_unset(&orders->arena, batch * extension->outputs);
    if (orders->arena.failed) {
        return OUT_OF_MEMORY(extension->error);
    }
    for (size_t first = 0; first < orders->spots.count; first += batch) {
        TRY(run_spots(extension, orders->spots.items + first,
                      size_min(batch, orders->spots.count - first), values));
        for (struct request *r = orders->requests.items;
             r < orders->requests.items + orders->requests.count; r++) {
            r->value = r->spot - first < batch
                           ? values[(r->spot - first) * extension->outputs + r->output]
                           : r->value;
        }
    }
    return ECOEPI_OK;
}

/* Two offsets along a side that stay in the cut; both 0 if it has no width. */
static void choose_offsets(const struct extension *extension, const struct climb *climb, size_t j,
                           double offsets[2]) {
    const double below = climb->spot.at[j] - extension->cuts[climb->cut].low.at[j];
    const double above = extension->cuts[climb->cut].high.at[j] - climb->spot.at[j];
    const double step =
        lesser(lesser(STENCIL_SHARE * climb->radius, WIDEST_STENCIL), (below + above) / 5);
    offsets[0] = above >= step ? step : -step;
    offsets[1] = above >= step && below >= step ? -step : 2 * offsets[0];
}

/* Two spots along each side, and then one for each pair of sides. */
static void order_stencil(const struct extension *extension, const struct climb *climb,
                          struct orders *orders) {
    double offsets[MOST_FUZZY][2];
    for (size_t j = 0; j < extension->dimensions; j++) {
        choose_offsets(extension, climb, j, offsets[j]);
        for (size_t k = 0; k < 2 + j; k++) {
            struct spot spot = climb->spot;
            spot.at[j] += offsets[j][k == 1];
            spot.at[k < 2 ? j : k - 2] += k < 2 ? 0 : offsets[k - 2][0];
            order(orders, spot, climb->output);
        }
    }
}

struct quadratic {
    double gradient[MOST_FUZZY], curvature[MOST_FUZZY][MOST_FUZZY];
};

static struct quadratic fit(const struct extension *extension, const struct climb *climb,
                            const struct request *answers) {
    struct quadratic model = {{0}, {{0}}};
    double offsets[MOST_FUZZY][2];
    double rises[MOST_FUZZY];
    for (size_t j = 0; j < extension->dimensions; answers += 2 + j++) {
        choose_offsets(extension, climb, j, offsets[j]);
        const double *h = offsets[j];
        rises[j] = climb->sign * answers[0].value - climb->value;
        if (h[0] == 0) {
            continue;
        }
        const double other_slope = (climb->sign * answers[1].value - climb->value) / h[1];
        model.curvature[j][j] = 2 * (rises[j] / h[0] - other_slope) / (h[0] - h[1]);
        model.gradient[j] = rises[j] / h[0] - model.curvature[j][j] * h[0] / 2;
        for (size_t k = 0; k < j; k++) {
            const double twist =
                climb->sign * answers[2 + k].value - climb->value - rises[j] - rises[k];
            model.curvature[j][k] = model.curvature[k][j] =
                offsets[k][0] != 0 ? twist / (h[0] * offsets[k][0]) : 0;
        }
    }
    return model;
}

/* Maximises the model side by side, and returns the gain that it promises. */
static double best_move(const struct extension *extension, const struct climb *climb,
                        const struct quadratic *model, struct spot *target) {
    const struct cut *cut = &extension->cuts[climb->cut];
    double gain = 0;
    double before = -1;
    *target = climb->spot;
    for (size_t sweep = 0; sweep < ASCENT_SWEEPS && gain > before * (1 + 1e-6); sweep++) {
        before = gain;
        for (size_t j = 0; j < extension->dimensions; j++) {
            double slope = model->gradient[j];
            for (size_t k = 0; k < extension->dimensions; k++) {
                slope += model->curvature[j][k] * (target->at[k] - climb->spot.at[k]);
            }
            const double bend = model->curvature[j][j];
            const double wanted =
                bend < 0 ? target->at[j] - slope / bend : copysign(INFINITY, slope);
            const double low = greater(cut->low.at[j], climb->spot.at[j] - climb->radius);
            const double next = lesser(greater(wanted, low),
                                       lesser(cut->high.at[j], climb->spot.at[j] + climb->radius));
            gain += (next - target->at[j]) * (slope + bend * (next - target->at[j]) / 2);
            target->at[j] = next;
        }
    }
    return gain;
}

static bool is_worth_trying(const struct extension *extension, const struct climb *climb,
                            double gain) {
    const struct interval band = extension->bands[climb->cut * extension->outputs + climb->output];
    const double lead = (climb->sign > 0 ? band.hi : -band.lo) - climb->value;
    const double negligible = negligible_gain(extension, climb->cut, climb->output, climb->value);

    /* The radius doubles, so a climb on its way may gain many times what one move promises. */
    return gain > negligible && 16 * gain > lead && climb->radius > SMALLEST_RADIUS;
}

static ecoepi_status climb_once(struct extension *extension, struct climbs *climbs,
                                struct orders *stencils, struct orders *trials) {
    const size_t stencil_size = extension->dimensions * (extension->dimensions + 3) / 2;
    size_t kept = 0;
    orders_begin(stencils, climbs->count * stencil_size);
    orders_begin(trials, climbs->count);
    for (size_t k = 0; k < climbs->count; k++) {
        order_stencil(extension, &climbs->items[k], stencils);
    }
    TRY(fill_orders(extension, stencils));
    nest_bands(extension);
    for (size_t k = 0; k < climbs->count; k++) {
        const struct climb *climb = &climbs->items[k];
        const struct quadratic model =
            fit(extension, climb, stencils->requests.items + k * stencil_size);
        struct spot target;
        if (is_worth_trying(extension, climb, best_move(extension, climb, &model, &target))) {
            order(trials, target, climb->output);
            climbs->items[kept++] = *climb;
        }
    }
    climbs->count = kept;
    TRY(fill_orders(extension, trials));
    for (size_t k = 0; k < kept; k++) {
        struct climb *climb = &climbs->items[k];
        const struct request trial = trials->requests.items[k];
        const bool higher = climb->sign * trial.value > climb->value;
        climb->radius = higher ? lesser(2 * climb->radius, 1) : climb->radius / 4;
        climb->spot = higher ? trials->spots.items[trial.spot] : climb->spot;
        climb->value = higher ? climb->sign * trial.value : climb->value;
    }
    return ECOEPI_OK;
}

ecoepi_status climb_all(struct extension *extension, struct climbs climbs) {
    struct orders stencils = {0};
    struct orders trials = {0};
    ecoepi_status status = ECOEPI_OK;
    for (size_t first = 0; first < climbs.count && status == ECOEPI_OK; first += CLIMBS_AT_ONCE) {
        struct climbs some = {climbs.items + first, size_min(CLIMBS_AT_ONCE, climbs.count - first),
                              0};
        for (size_t round = 0; round < MOST_ROUNDS && some.count > 0 && status == ECOEPI_OK;
             round++) {
            status = climb_once(extension, &some, &stencils, &trials);
        }
        if (some.count > 0 && !extension->warning[0]) {
            (void)snprintf(
                extension->warning, sizeof extension->warning,
                "the search for the ends of %zu bands did not settle, so they may be too narrow",
                some.count);
        }
    }
    arena_free(stencils.arena);
    arena_free(trials.arena);
    return status;
}
