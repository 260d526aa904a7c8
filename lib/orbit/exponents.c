#include "orbit/exponents.h"

#include "orbit/return_map.h"
#include "orbit/twins.h"

enum { MEASURED_PERIODS = 6 };

/* The relative error that the substeps leave in an exponent, and the error of a multiplier's
 * logarithm from the return map. */
static const double TANGENT_ERROR = 1e-4;
static const double RETURN_ERROR = 1e-6;

/* A share of the period at which no event is likely. */
static const double ODD_PHASE = 0.3183;

/* Largest first, each with its error. */
static void sort_exponents(struct watcher *watcher, size_t count) {
    for (size_t k = 1; k < count; k++) {
        const double exponent = watcher->exponents[k];
        const double error = watcher->errors[k];
        size_t at = k;
        for (; at > 0 && watcher->exponents[at - 1] < exponent; at--) {
            watcher->exponents[at] = watcher->exponents[at - 1];
            watcher->errors[at] = watcher->errors[at - 1];
        }
        watcher->exponents[at] = exponent;
        watcher->errors[at] = error;
    }
}

/* A variable that is dying out has its own rate of decline for an exponent. */
void complete_exponents(struct watcher *watcher) {
    size_t count = watcher->tangents.count;

    for (size_t i = 0; i < watcher->n && !watcher->tangents.abandoned; i++) {
        if (!watcher->survivors[i] && run_coordinate(watcher->run, i) == LOGARITHMIC &&
            count < watcher->n) {
            watcher->errors[count] = NEUTRAL_DRIFT / watcher->length;
            watcher->exponents[count++] = watcher->shifts[i] / watcher->length;
        }
    }
    sort_exponents(watcher, count);
    watcher->verdict.exponent_count = watcher->tangents.abandoned ? 0 : count;
}

/* From return to return, so that the speed along the cycle cancels. The first periods only align
 * the vectors, and the last two give the multipliers and their error. */
static void measure_by_tangents(struct watcher *watcher, size_t lag) {
    struct tangents *tangents = &watcher->tangents;
    ecoepi_solver *run = watcher->run;
    const double period = watcher->verdict.period;
    watcher->follows_tangents = tangents->precise = true;
    tangents_start(tangents, watcher->followed, watcher->n);
    const double limit = run_time(run) + 2 * MEASURED_PERIODS * period;
    for (size_t turn = 0; turn < MEASURED_PERIODS && !tangents->abandoned; turn++) {
        memcpy(watcher->errors, watcher->exponents, watcher->n * sizeof(double));
        tangents_mark(tangents);
        if (turn > 0) {
            tangents_advance(tangents, run, past_return(watcher, 0)[0], run_time(run));
        }
        const size_t returns = watcher->return_count + lag;
        tangents->abandoned |=
            !watch_until(watcher, limit, returns, 0) || watcher->return_count < returns;
        if (turn + 2 >= MEASURED_PERIODS && !tangents->abandoned) {
            const ecoepi_status status =
                read_multipliers(tangents, watcher->multipliers, &watcher->failure);
            for (size_t k = 0; k < tangents->count; k++) {
                watcher->exponents[k] = watcher->multipliers[k].size;
            }
            tangents->abandoned = status != ECOEPI_OK;
            watcher->status = status == ECOEPI_NO_MEMORY ? status : watcher->status;
        }
    }
    size_t trivial = 0;
    for (size_t k = 0; k < tangents->count; k++) {
        watcher->errors[k] = fabs(watcher->exponents[k] - watcher->errors[k]) / period;
        watcher->exponents[k] /= period;
        watcher->errors[k] += TANGENT_ERROR * fabs(watcher->exponents[k]);
        if (fabs(watcher->exponents[k]) < fabs(watcher->exponents[trivial])) {
            trivial = k;
        }
    }
    if (watcher->calendar.rhythm == AUTONOMOUS) {
        watcher->exponents[trivial] = watcher->errors[trivial] = 0;
    }
    tangents->marked = false;
    complete_exponents(watcher);
}

void average_batches(struct watcher *watcher) {
    for (size_t k = 0; k < watcher->tangents.count; k++) {
        double sum = 0;
        double squares = 0;
        for (size_t batch = 0; batch < BATCHES; batch++) {
            sum += watcher->batch_rates[batch * watcher->n + k];
            squares += pow(watcher->batch_rates[batch * watcher->n + k], 2);
        }
        watcher->exponents[k] = sum / BATCHES;
        watcher->errors[k] =
            sqrt(greater(squares - sum * sum / BATCHES, 0) / (BATCHES * (BATCHES - 1)));
    }
}

static void read_return_map(struct watcher *watcher, struct return_map *map) {
    const double period = watcher->verdict.period;
    double point[LARGEST_RETURN_MAP + 1];
    map->multiple =
        map->kind == RETURN_BY_FLOW ? 1 : (size_t)greater(round(period / map->period), 1);
    bool found = enter_state(map, map->model->summary.initial, period, point) && shoot(map, point);
    map->precision = FINE;
    if (!found || !linearise_return(map, point) || !find_multipliers(map)) {
        return;
    }
    size_t count = 0;
    for (size_t k = 0;
         k < map->multiplier_count + map->face.total_count + (map->kind == RETURN_BY_FLOW); k++) {
        watcher->exponents[count] =
            k < map->multiplier_count ? map->multipliers[k].size / period : 0;
        watcher->errors[count++] = k < map->multiplier_count ? RETURN_ERROR / period : 0;
    }
    watcher->tangents.count = count;
    watcher->tangents.abandoned = false;
    complete_exponents(watcher);
}

/* The model is started afresh on the cycle, without what is dying out. */
static void measure_by_returns(struct watcher *watcher) {
    SCRATCH_ARENA(arena);
    double *state = NEW(&arena, double, watcher->n);
    ecoepi_model *now = NULL;
    ecoepi_model *restarted = NULL;
    struct return_map map = {0};
    run_until(watcher->run, run_time(watcher->run) + ODD_PHASE * watcher->verdict.period);
    ecoepi_status status = state
                               ? ecoepi_model_copy(run_model(watcher->run), &now, &watcher->failure)
                               : OUT_OF_MEMORY(&watcher->failure);
    if (status == ECOEPI_OK) {
        for (size_t i = 0; i < watcher->n; i++) {
            state[i] = watcher->survivors[i] ? run_value(watcher->run, i, SIGNED) : 0;
        }
        model_set_start(now, state);
        status = model_in_era(now, ERA_END, -INFINITY, run_time(watcher->run), &restarted,
                              &watcher->failure);
    }
    if (status == ECOEPI_OK) {
        status = return_map_create(&map, restarted, 0, &arena, &watcher->failure);
    }
    if (status == ECOEPI_OK) {
        read_return_map(watcher, &map);
        status = return_map_has_failed(&map) ? map.status : ECOEPI_OK;
    }
    watcher->status = status == ECOEPI_NO_MEMORY ? status : watcher->status;
    return_map_release(&map);
    ecoepi_model_free(restarted);
    ecoepi_model_free(now);
}

/* The first window only aligns the twin. */
static void measure_by_twin(struct watcher *watcher) {
    const double period = watcher->verdict.period;
    watcher->follows_tangents = true;
    watcher->tangents.abandoned = false;
    twin_start(watcher, period / QUARTERS);
    for (size_t window = 0; window < 2; window++) {
        watcher->tangents.abandoned |=
            !watch_window(watcher, run_time(watcher->run) + 2 * BATCHES * period);
    }
    average_batches(watcher);
    complete_exponents(watcher);
}

void measure_cycle(struct watcher *watcher, size_t lag) {
    if (!watcher->twin.run) {
        measure_by_tangents(watcher, lag);
    } else if (run_model(watcher->run)->summary.delay_count == 0) {
        measure_by_returns(watcher);
    } else if (watcher->calendar.rhythm == AUTONOMOUS) {
        watcher->exponents[0] = watcher->errors[0] = 0;
        watcher->verdict.exponent_count = 1;
    } else {
        measure_by_twin(watcher);
    }
}
