#include "equilibria/projections.h"

#include "platform/float_mode.h"

#include <stdlib.h>

static const double SAME_VALUE = 1e-9;

const char *ecoepi_origin_name(ecoepi_origin origin) {
    static const char *const names[] = {"shared", "shadow", "extra"};
    return (size_t)origin < COUNT_OF(names) ? names[origin] : "unknown";
}

static bool same_value(double a, double b) {
    return fabs(a - b) <= SAME_VALUE * greater(fabs(a), fabs(b));
}

/* `work` has room for a state, its rates and its Jacobian. */
static ecoepi_status find_origin(const ecoepi_equilibria *found,
                                 const ecoepi_projection *projection, const double *reduced,
                                 double *work, ecoepi_origin *origin, ecoepi_error *error) {
    const size_t n = found->model->summary.variable_count;
    const size_t fixed = projection->variable;
    double *state = work;
    *origin = ECOEPI_ORIGIN_EXTRA;
    for (size_t i = 0; i < n; i++) {
        state[i] = i == fixed ? projection->value : reduced[i - (i > fixed)];
    }
    for (size_t k = 0; k < found->equilibria.count && *origin != ECOEPI_ORIGIN_SHARED; k++) {
        const double *other = found->equilibria.items[k].state;
        bool alike = true;
        for (size_t i = 0; i < n; i++) {
            alike &= i == fixed || same_value(state[i], other[i]);
        }
        if (alike) {
            *origin = same_value(state[fixed], other[fixed]) ? ECOEPI_ORIGIN_SHARED
                                                             : ECOEPI_ORIGIN_SHADOW;
        }
    }

    /* It may also lie on a continuum, of which the list has only one point. */
    TRY(ecoepi_model_rates(found->model, 0, state, work + n, error));
    TRY(ecoepi_model_jacobian(found->model, 0, state, work + 2 * n, error));
    double terms = 0;
    for (size_t j = 0; j < n; j++) {
        terms += fabs(work[2 * n + fixed * n + j] * state[j]);
    }
    if (fabs(work[n + fixed]) <= SAME_VALUE * terms) {
        *origin = ECOEPI_ORIGIN_SHARED;
    }
    return ECOEPI_OK;
}

/* `work` has room for three states and a Jacobian. */
static ecoepi_status add_projection(ecoepi_projections *list, const ecoepi_equilibria *found,
                                    ecoepi_projection projection, double *work,
                                    ecoepi_error *error) {
    const size_t n = found->model->summary.variable_count;
    double *low = work + n;
    double *high = low + n;
    for (size_t i = 0; i < n; i++) {
        work[i] = i == projection.variable ? projection.value : NAN;
        low[i] = found->summary.low[size_min(i + (i >= projection.variable), n - 1)];
        high[i] = found->summary.high[size_min(i + (i >= projection.variable), n - 1)];
    }
    if (!RESERVE(&list->arena, list->all, 1) || !RESERVE(&list->arena, list->owned, 1)) {
        return OUT_OF_MEMORY(error);
    }
    const ecoepi_equilibria_options options = {
        .size = sizeof options, .low = low, .high = high, .all_totals = true};
    ecoepi_model *model = NULL;
    ecoepi_equilibria *own = NULL;
    TRY(model_project(found->model, work, &model, error));
    const ecoepi_status status = ecoepi_equilibria_find(model, &options, &own, error);
    ecoepi_model_free(model);
    if (!own) {
        return status;
    }
    list->owned.items[list->owned.count++] = own;
    ecoepi_origin *origins = NEW(&list->arena, ecoepi_origin, own->equilibria.count);
    projection.equilibria = own;
    projection.origins = origins;
    list->all.items[list->all.count++] = projection;
    for (size_t k = 0; origins && k < own->equilibria.count; k++) {
        TRY(find_origin(found, &projection, own->equilibria.items[k].state, work, &origins[k],
                        error));
    }
    return origins ? ECOEPI_OK : OUT_OF_MEMORY(error);
}

static ecoepi_status list_projections(ecoepi_projections *list, const ecoepi_equilibria *found,
                                      ecoepi_error *error) {
    const size_t n = found->model->summary.variable_count;
    SCRATCH_ARENA(scratch);
    double *values = NEW(&scratch, double, found->equilibria.count);
    double *work = NEW(&scratch, double, (n + 3) * n);
    TRY(scratch.failed ? OUT_OF_MEMORY(error)
                       : ecoepi_model_copy(found->model, &list->model, error));
    for (size_t i = 0; i < n; i++) {
        size_t count = 0;
        for (size_t k = 0; k < found->equilibria.count; k++) {
            values[count] = found->equilibria.items[k].state[i];
            count += found->equilibria.items[k].dimension == 0;
        }
        qsort(values, count, sizeof *values, compare_doubles);
        for (size_t k = 0; k < count; k++) {
            const ecoepi_projection projection = {i, values[k], .negative = values[k] < 0};
            TRY(k > 0 && same_value(values[k - 1], values[k])
                    ? ECOEPI_OK
                    : add_projection(list, found, projection, work, error));
        }
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_projections_find(const ecoepi_equilibria *found,
                                      ecoepi_projections **projections, ecoepi_error *error) {
    REQUIRE(projections, error);
    *projections = NULL;
    REQUIRE(found, error);
    TRY(model_admit(found->model, ANALYSIS_PROJECTIONS, error));
    DEFAULT_FLOAT_MODE;
    ecoepi_projections *list = NEW_HANDLE(ecoepi_projections);
    const ecoepi_status status = list ? list_projections(list, found, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        ecoepi_projections_free(list);
        return status;
    }
    *projections = list;
    return ECOEPI_OK;
}

size_t ecoepi_projections_count(const ecoepi_projections *projections) {
    return projections ? projections->all.count : 0;
}

const ecoepi_projection *ecoepi_projections_get(const ecoepi_projections *projections,
                                                size_t index) {
    return projections && index < projections->all.count ? &projections->all.items[index] : NULL;
}

void ecoepi_projections_free(ecoepi_projections *projections) {
    if (projections) {
        for (size_t k = 0; k < projections->owned.count; k++) {
            ecoepi_equilibria_free(projections->owned.items[k]);
        }
        ecoepi_model_free(projections->model);
        arena_free(projections->arena);
    }
}
