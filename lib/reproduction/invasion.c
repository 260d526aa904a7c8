/* Invasion rates at an equilibrium or on a cycle: the growth of each irreducible block among the
 * absent variables. */
#include "equilibria/equilibria.h"
#include "numerics/eigen.h"
#include "platform/float_mode.h"
#include "reproduction/generations.h"
#include "reproduction/growth.h"
#include "reproduction/periodic.h"

static ecoepi_status rate_group(const ecoepi_model *model, const ecoepi_equilibrium *at,
                                const size_t *group, size_t count, ecoepi_invasion *invasion,
                                ecoepi_error *error) {
    SCRATCH_ARENA(scratch);

    double *block = NEW(&scratch, double, count *count);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < count * count; k++) {
        block[k] =
            at->jacobian[group[k / count] * model->summary.variable_count + group[k % count]];

        /* A map's Jacobian is that of its next state. */
        block[k] -= model->summary.is_map && k % (count + 1) == 0;
    }
    if (require_finite(block, count * count, "", NULL)) {
        invasion->rate = count == 1 ? block[0] : NAN;
        return ECOEPI_OK;
    }
    TRY(find_growth(model, at->state, group, count, block, &invasion->rate, error));
    if (definition_has_graph(model->definition)) {
        ecoepi_disease_free generations = {.state = at->state};
        const char *doubt = NULL;
        struct split split;
        split_rates(&split, model, group, count, &scratch);
        const node_id *entries = scratch.failed ? NULL : linearise(&split);
        const double *matrices =
            entries ? evaluate_matrices(&split, entries, model->values, at->state, &scratch) : NULL;
        TRY(matrices ? next_generation(&split, matrices, &generations, &doubt, &scratch, error)
                     : ECOEPI_OK);
        TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
        invasion->ratio = generations.agrees ? generations.r0 : NAN;
    }
    return ECOEPI_OK;
}

/* Those that feed the variable and are fed by it, from a matrix of paths. Returns how many. */
static size_t group_of(size_t variable, const bool *feeds, size_t n, size_t *group) {
    size_t count = 0;
    for (size_t j = 0; j < n; j++) {
        if (feeds[variable * n + j] && feeds[j * n + variable]) {
            group[count++] = j;
        }
    }
    return count;
}

ecoepi_status ecoepi_invasion_at(const ecoepi_equilibria *found, size_t index,
                                 ecoepi_invasion *invasions, ecoepi_error *error) {
    REQUIRE(found, error);
    REQUIRE(invasions, error);
    DEFAULT_FLOAT_MODE;
    TRY(require_equilibrium(found, index, error));
    const size_t n = found->model->summary.variable_count;
    const ecoepi_equilibrium *at = &found->equilibria.items[index];
    SCRATCH_ARENA(scratch);
    bool *feeds = NEW(&scratch, bool, n *n);
    size_t *group = NEW(&scratch, size_t, n);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < n * n; k++) {
        feeds[k] = at->state[k / n] == 0 && at->state[k % n] == 0 &&
                   (k % (n + 1) == 0 || at->jacobian[k] != 0);
    }
    close_transitively(n, feeds);
    for (size_t i = 0; i < n; i++) {
        const size_t count = group_of(i, feeds, n, group);
        invasions[i] =
            count > 0 && group[0] < i ? invasions[group[0]] : (ecoepi_invasion){NAN, NAN, NAN};
        TRY(count > 0 && group[0] == i
                ? rate_group(found->model, at, group, count, &invasions[i], error)
                : ECOEPI_OK);
    }
    return ECOEPI_OK;
}

static ecoepi_status find_ratio(const ecoepi_cycles *cycles, const struct periodic_orbit *orbit,
                                const size_t *members, size_t count, double ratios[2],
                                ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    struct split split;
    struct periodic_group group = {0};
    ecoepi_disease_free result = {0};
    const char *doubt = NULL;
    split_rates(&split, cycles->model, members, count, &scratch);
    ecoepi_status status =
        scratch.failed
            ? OUT_OF_MEMORY(error)
            : periodic_group_create(&group, &split, cycles->given_period, &scratch, error);
    if (status == ECOEPI_OK) {
        (void)enter_orbit(&group.map, orbit);
        status = periodic_generations(&group, orbit->points, &result, &ratios[1], &doubt, &scratch);
        ratios[0] = result.r0;
    }
    return_map_release(&group.map);
    return status;
}

static ecoepi_status invade_cycle(const ecoepi_cycles *cycles, const struct periodic_orbit *orbit,
                                  struct return_map *map, ecoepi_invasion *invasions,
                                  double *averaged) {
    const bool followed =
        enter_orbit(map, orbit) && follow_return(map, orbit->points) && linearise_across(map);
    const size_t m = map->face.absent_count;
    bool feeds[LARGEST_RETURN_MAP * LARGEST_RETURN_MAP] = {0};
    size_t group[LARGEST_RETURN_MAP] = {0};
    for (size_t k = 0; followed && k < map->legs.count * m * m; k++) {
        feeds[k % (m * m)] |= k % (m * m) % (m + 1) == 0 || map->legs.across.items[k] != 0;
    }
    close_transitively(m, feeds);
    for (size_t place = 0; place < m; place++) {
        const size_t count = group_of(place, feeds, m, group);
        double ratios[2] = {NAN, NAN};
        if (!followed || !find_invasions(map, group, count, map->invasions)) {
            return return_map_has_failed(map)
                       ? map->status
                       : FAIL(map->error, ECOEPI_NO_CONVERGENCE,
                              "the rare variables could not be followed round the cycle");
        }
        if (group[0] < place) {
            continue;
        }
        for (size_t k = 0; k < count; k++) {
            group[k] = map->face.absent[group[k]];
        }
        TRY(definition_has_graph(cycles->model->definition)
                ? find_ratio(cycles, orbit, group, count, ratios, map->error)
                : ECOEPI_OK);
        for (size_t k = 0; k < count; k++) {
            invasions[group[k]] =
                (ecoepi_invasion){map->invasions[0].size / orbit->period, ratios[0], NAN};
            if (averaged) {
                averaged[group[k]] = ratios[1];
            }
        }
    }
    return return_map_has_failed(map) ? map->status : ECOEPI_OK;
}

ecoepi_status ecoepi_invasion_on(const ecoepi_cycles *cycles, size_t index,
                                 ecoepi_invasion *invasions, double *averaged,
                                 ecoepi_error *error) {
    REQUIRE(cycles, error);
    REQUIRE(invasions, error);
    DEFAULT_FLOAT_MODE;
    if (index >= cycles->list.count) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there are %zu cycles, so none has index %zu",
                    cycles->list.count, index);
    }
    for (size_t i = 0; i < cycles->model->summary.variable_count; i++) {
        invasions[i] = (ecoepi_invasion){NAN, NAN, NAN};
        if (averaged) {
            averaged[i] = NAN;
        }
    }
    SCRATCH_ARENA(scratch);
    struct return_map map;
    ecoepi_status status =
        return_map_create(&map, cycles->model, cycles->given_period, &scratch, error);
    if (status == ECOEPI_OK) {
        status = invade_cycle(cycles, &cycles->list.items[index].orbit, &map, invasions, averaged);
    }
    return_map_release(&map);
    return status;
}

int ecoepi_invasion_sign(const ecoepi_invasion *invasion) {
    if (!invasion || isnan(invasion->rate) || fabs(invasion->rate) <= fmax(invasion->error, 0)) {
        return 0;
    }
    return invasion->rate > 0 ? 1 : -1;
}
