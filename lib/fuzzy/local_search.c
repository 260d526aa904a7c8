/* A trust-region search on a quadratic model from differences, within a box. All searches move in
 * step, so that their runs make one ensemble and a spot that several want is solved once. */
#include "fuzzy/local_search.h"

#include "core/random.h"

enum { MOST_ROUNDS = 60, ASCENT_SWEEPS = 400, SEARCHES_AT_ONCE = 1 << 16 };

/* Differences span this share of the radius, but no more than the widest. */
static const double STENCIL_SHARE = 0.125;
static const double WIDEST_STENCIL = 0x1p-9;
static const double SMALLEST_RADIUS = 1e-7;

/* Of a band that is shown, and of one that serves the centroid alone. */
static const double SHOWN_ACCURACY = 1e-8;
static const double CENTROID_ACCURACY = 2e-4;

struct request {
    size_t spot, output;
    double value;
};

struct requests {
    struct arena arena;
    LIST(struct spot) spots;
    LIST(struct request) values;
    size_t *buckets, bucket_count; /* each holds a spot's index plus one */
};

static void requests_begin(struct requests *requests, size_t most) {
    arena_release(&requests->arena, NULL);
    *requests = (struct requests){.arena = requests->arena, .bucket_count = 2 * most + 1};
    requests->buckets = NEW(&requests->arena, size_t, requests->bucket_count);
}

static bool same_spot(const struct spot *a, const struct spot *b) {
    bool same = true;
    for (size_t j = 0; j < MOST_FUZZY; j++) {
        same &= a->at[j] == b->at[j];
    }
    return same;
}

static void request_value(struct requests *requests, struct spot spot, size_t output) {
    uint64_t hash = 0;
    for (size_t j = 0; j < MOST_FUZZY; j++) {
        if (spot.at[j] != 0) {
            hash = random_mix(hash + j + bits_of(spot.at[j]));
        }
    }
    if (requests->arena.failed) {
        return;
    }
    size_t at = (size_t)(hash % requests->bucket_count);
    while (requests->buckets[at] &&
           !same_spot(&requests->spots.items[requests->buckets[at] - 1], &spot)) {
        at = (at + 1) % requests->bucket_count;
    }
    if (!requests->buckets[at] && PUSH(&requests->arena, requests->spots, spot)) {
        requests->buckets[at] = requests->spots.count;
    }
    (void)PUSH(&requests->arena, requests->values,
               ((struct request){requests->buckets[at] - 1, output, NAN}));
}

static ecoepi_status answer_requests(struct extension *extension, struct requests *requests) {
    const size_t batch = size_min(requests->spots.count, batch_size(extension));
    double *values = arena_unset(&requests->arena, batch * extension->outputs);
    if (requests->arena.failed) {
        return OUT_OF_MEMORY(extension->error);
    }
    for (size_t first = 0; first < requests->spots.count; first += batch) {
        TRY(run_batch(extension, requests->spots.items + first,
                      size_min(batch, requests->spots.count - first), values));
        for (struct request *r = requests->values.items;
             r < requests->values.items + requests->values.count; r++) {
            if (r->spot - first < batch) {
                r->value = values[(r->spot - first) * extension->outputs + r->output];
            }
        }
    }
    return ECOEPI_OK;
}

/* Two offsets along a side that stay in the cut; both 0 if it has no width. */
static void choose_offsets(const struct extension *extension, const struct local_search *search,
                           size_t j, double offsets[2]) {
    const double below = search->spot.at[j] - extension->cuts[search->cut].low.at[j];
    const double above = extension->cuts[search->cut].high.at[j] - search->spot.at[j];
    const double step =
        lesser(lesser(STENCIL_SHARE * search->radius, WIDEST_STENCIL), (below + above) / 5);
    offsets[0] = above >= step ? step : -step;
    offsets[1] = above >= step && below >= step ? -step : 2 * offsets[0];
}

/* Two spots along each side, and then one for each pair of sides. */
static void request_stencil(const struct extension *extension, const struct local_search *search,
                            struct requests *requests) {
    double offsets[MOST_FUZZY][2];
    for (size_t j = 0; j < extension->dimensions; j++) {
        choose_offsets(extension, search, j, offsets[j]);
        for (size_t k = 0; k < 2 + j; k++) {
            struct spot spot = search->spot;
            spot.at[j] += offsets[j][k == 1];
            spot.at[k < 2 ? j : k - 2] += k < 2 ? 0 : offsets[k - 2][0];
            request_value(requests, spot, search->output);
        }
    }
}

struct quadratic {
    double gradient[MOST_FUZZY], curvature[MOST_FUZZY][MOST_FUZZY];
};

static struct quadratic fit(const struct extension *extension, const struct local_search *search,
                            const struct request *answers) {
    struct quadratic model = {{0}, {{0}}};
    double offsets[MOST_FUZZY][2];
    double rises[MOST_FUZZY];
    for (size_t j = 0; j < extension->dimensions; answers += 2 + j++) {
        choose_offsets(extension, search, j, offsets[j]);
        const double *h = offsets[j];
        rises[j] = search->sign * answers[0].value - search->value;
        if (h[0] == 0) {
            continue;
        }
        const double other_slope = (search->sign * answers[1].value - search->value) / h[1];
        model.curvature[j][j] = 2 * (rises[j] / h[0] - other_slope) / (h[0] - h[1]);
        model.gradient[j] = rises[j] / h[0] - model.curvature[j][j] * h[0] / 2;
        for (size_t k = 0; k < j; k++) {
            const double twist =
                search->sign * answers[2 + k].value - search->value - rises[j] - rises[k];
            model.curvature[j][k] = model.curvature[k][j] =
                offsets[k][0] != 0 ? twist / (h[0] * offsets[k][0]) : 0;
        }
    }
    return model;
}

/* Maximises the model side by side, and returns the gain that it promises. */
static double best_move(const struct extension *extension, const struct local_search *search,
                        const struct quadratic *model, struct spot *target) {
    const struct cut *cut = &extension->cuts[search->cut];
    double gain = 0;
    double before = -1;
    *target = search->spot;
    for (size_t sweep = 0; sweep < ASCENT_SWEEPS && gain > before * (1 + 1e-6); sweep++) {
        before = gain;
        for (size_t j = 0; j < extension->dimensions; j++) {
            double slope = model->gradient[j];
            for (size_t k = 0; k < extension->dimensions; k++) {
                slope += model->curvature[j][k] * (target->at[k] - search->spot.at[k]);
            }
            const double bend = model->curvature[j][j];
            const double wanted =
                bend < 0 ? target->at[j] - slope / bend : copysign(INFINITY, slope);
            const double low = greater(cut->low.at[j], search->spot.at[j] - search->radius);
            const double next = lesser(
                greater(wanted, low), lesser(cut->high.at[j], search->spot.at[j] + search->radius));
            gain += (next - target->at[j]) * (slope + bend * (next - target->at[j]) / 2);
            target->at[j] = next;
        }
    }
    return gain;
}

/* The gain below which a search stops. */
static double negligible_gain(const struct extension *extension, size_t cut, size_t output,
                              double value) {
    const struct interval support = extension->bands[output];
    const double accuracy = greater(SHOWN_ACCURACY, NOISE / 10 * extension->solve.rtol);
    const double size = support.lo > 0 ? fabs(value) : interval_magnitude(support);
    return greater(accuracy * size,
                   extension->cuts[cut].shown ? 0 : CENTROID_ACCURACY * interval_width(support));
}

static bool is_worth_trying(const struct extension *extension, const struct local_search *search,
                            double gain) {
    const struct interval band =
        extension->bands[search->cut * extension->outputs + search->output];
    const double lead = (search->sign > 0 ? band.hi : -band.lo) - search->value;
    const double negligible =
        negligible_gain(extension, search->cut, search->output, search->value);

    /* The radius doubles, so a search on its way may gain many times what one move promises. */
    return gain > negligible && 16 * gain > lead && search->radius > SMALLEST_RADIUS;
}

static ecoepi_status search_one_round(struct extension *extension, struct local_searches *searches,
                                      struct requests *stencils, struct requests *trials) {
    const size_t stencil_size = extension->dimensions * (extension->dimensions + 3) / 2;
    size_t kept = 0;
    requests_begin(stencils, searches->count * stencil_size);
    requests_begin(trials, searches->count);
    for (size_t k = 0; k < searches->count; k++) {
        request_stencil(extension, &searches->items[k], stencils);
    }
    TRY(answer_requests(extension, stencils));
    nest_bands(extension);
    for (size_t k = 0; k < searches->count; k++) {
        const struct local_search *search = &searches->items[k];
        const struct quadratic model =
            fit(extension, search, stencils->values.items + k * stencil_size);
        struct spot target;
        if (is_worth_trying(extension, search, best_move(extension, search, &model, &target))) {
            request_value(trials, target, search->output);
            searches->items[kept++] = *search;
        }
    }
    searches->count = kept;
    TRY(answer_requests(extension, trials));
    for (size_t k = 0; k < kept; k++) {
        struct local_search *search = &searches->items[k];
        const struct request trial = trials->values.items[k];
        const bool higher = search->sign * trial.value > search->value;
        search->radius = higher ? lesser(2 * search->radius, 1) : search->radius / 4;
        if (higher) {
            search->spot = trials->spots.items[trial.spot];
            search->value = search->sign * trial.value;
        }
    }
    return ECOEPI_OK;
}

ecoepi_status run_local_searches(struct extension *extension, struct local_searches searches) {
    struct requests stencils = {0};
    struct requests trials = {0};
    ecoepi_status status = ECOEPI_OK;
    for (size_t first = 0; first < searches.count && status == ECOEPI_OK;
         first += SEARCHES_AT_ONCE) {
        struct local_searches some = {searches.items + first,
                                      size_min(SEARCHES_AT_ONCE, searches.count - first), 0};
        for (size_t round = 0; round < MOST_ROUNDS && some.count > 0 && status == ECOEPI_OK;
             round++) {
            status = search_one_round(extension, &some, &stencils, &trials);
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
