#include "bifurcation/family.h"

#include <stdarg.h>

enum { SEARCH_BUDGET = 200000, MOST_WARNINGS = 20 };

/* Over a range of several decades, steps are relative to the value. */
static const double RELATIVE_SCALE = 4;
static const double SAME_POINT = 1e-6;

bool family_has_failed(struct family *family) {
    if (family->status == ECOEPI_OK && (family->arena->failed || family->diagram->arena.failed)) {
        family->status = OUT_OF_MEMORY(family->error);
    }
    return family->status != ECOEPI_OK;
}

void family_move(struct family *family, const double *parameters) {
    for (size_t k = 0; k < family->diagram->summary.range_count; k++) {
        if (family->model->values[family->parameters[k]] != parameters[k]) {
            (void)model_set_value(family->model, family->parameters[k], parameters[k], NULL);
            dynamics_rebind(&family->dynamics);
        }
    }
}

void add_pull(const struct family *family, const double *state, double *rates, double *jacobian) {
    for (size_t k = 0; family->totals && k < family->totals->conserved.count; k++) {
        const size_t pivot = family->totals->conserved.pivots[k];
        for (size_t j = 0; j < family->n; j++) {
            const double weight = family->pull * family->totals->conserved.items[k].weights[j];
            if (rates) {
                rates[pivot] -= weight * (state[j] - family->model->summary.initial[j]);
            }
            if (jacobian) {
                jacobian[pivot * family->n + j] -= weight;
            }
        }
    }
}

void family_rates(struct family *family, const double *state, double *rates) {
    if (family->status == ECOEPI_OK) {
        family->status = dynamics_rates(&family->dynamics, 0, state, rates, family->error);
    }
    add_pull(family, state, rates, NULL);
    for (size_t i = 0; family->status != ECOEPI_OK && i < family->n; i++) {
        rates[i] = NAN;
    }
}

void family_jacobian(struct family *family, const double *state, double *jacobian) {
    if (family->status == ECOEPI_OK) {
        family->status = dynamics_jacobian(&family->dynamics, 0, state, jacobian, family->error);
    }
    add_pull(family, state, NULL, jacobian);
}

double parameter_scale(const struct family *family, size_t which, double value) {
    const struct interval range = family->ranges[which];
    const double floor = greater(interval_mignitude(range),
                                 1e-3 * interval_width(range) * interval_contains(range, 0));
    const bool one_signed = range.lo >= 0 || range.hi <= 0;
    return one_signed ? lesser(interval_width(range), RELATIVE_SCALE * greater(fabs(value), floor))
                      : interval_width(range);
}

ecoepi_equilibria *search_family(struct family *family, const double *parameters) {
    const ecoepi_equilibria_options options = {
        .size = sizeof options, .low = family->low, .high = family->high, .budget = SEARCH_BUDGET};
    ecoepi_equilibria *found = NULL;
    ecoepi_error cause;
    family_move(family, parameters);
    const ecoepi_status status =
        family_has_failed(family) ? ECOEPI_OK
                                  : ecoepi_equilibria_find(family->model, &options, &found, &cause);
    family->diagram->summary.searches++;
    family->search_work += found ? found->summary.boxes + found->summary.branches : SEARCH_BUDGET;
    if (status == ECOEPI_NO_MEMORY || status == ECOEPI_CALLBACK_FAILED) {
        family->status = FAIL(family->error, status, "%s", cause.message);
    } else if (status != ECOEPI_OK) {
        add_warning(family, "%s", failure_at(family, parameters, cause.message));
    }
    return found;
}

void report_progress(struct family *family, double fraction) {
    if (!family_has_failed(family) && family->options.progress &&
        family->options.progress(fraction, family->options.user)) {
        family->status = FAIL(family->error, ECOEPI_CANCELLED, "the diagram was cancelled");
    }
}

static bool same_bifurcation(const struct family *family, const ecoepi_bifurcation *a,
                             const ecoepi_bifurcation *b) {
    bool same = a->kind == b->kind && !(fabs(a->period - b->period) > 1e-3 * a->period);
    for (size_t k = 0; k < family->diagram->summary.range_count; k++) {
        same &= fabs(a->parameters[k] - b->parameters[k]) <=
                SAME_POINT * parameter_scale(family, k, a->parameters[k]);
    }
    for (size_t i = 0; i < family->n; i++) {
        same &= !(fabs(a->state[i] - b->state[i]) >
                  sqrt(SAME_POINT) * greater(fabs(a->state[i]), family->typical[i]));
    }
    return same;
}

void add_bifurcation(struct family *family, ecoepi_bifurcation bifurcation) {
    ecoepi_diagram *diagram = family->diagram;
    for (size_t k = 0; k < diagram->bifurcations.count; k++) {
        if (same_bifurcation(family, &diagram->bifurcations.items[k], &bifurcation)) {
            return;
        }
    }
    double *state = COPY(&diagram->arena, double, bifurcation.state, family->n);
    for (size_t i = 0; state && i < family->n && isnan(bifurcation.period); i++) {
        state[i] = lesser(greater(state[i], family->box[i].lo), family->box[i].hi);
    }
    bifurcation.state = state;
    (void)(bifurcation.state && PUSH(&diagram->arena, diagram->bifurcations, bifurcation));
}

ecoepi_branch join_walks(ecoepi_branch_kind kind, const struct branch_points walks[2],
                         const char *failure, struct arena *arena) {
    const size_t count = walks[0].count + walks[1].count;
    ecoepi_diagram_point *points = NEW(arena, ecoepi_diagram_point, count);
    for (size_t k = 0; points && k < count; k++) {
        points[k] = k < walks[0].count ? walks[0].items[walks[0].count - 1 - k]
                                       : walks[1].items[k - walks[0].count];
    }
    return (ecoepi_branch){kind, points ? count : 0, points, failure};
}

void add_branch(struct family *family, ecoepi_branch branch) {
    if (branch.count > 0) {
        (void)PUSH(&family->diagram->arena, family->diagram->branches, branch);
    }
    if (branch.failure) {
        add_warning(family, "a branch (%s) ends %s", ecoepi_branch_name(branch.kind),
                    branch.failure);
    }
}

void add_warning(struct family *family, const char *format, ...) {
    ecoepi_diagram *diagram = family->diagram;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const char *kept = diagram->warnings.count < MOST_WARNINGS
                           ? arena_string(&diagram->arena, text, strlen(text))
                           : NULL;
    (void)(kept && PUSH(&diagram->arena, diagram->warnings, kept));
}

const char *failure_at(struct family *family, const double *parameters, const char *reason) {
    const ecoepi_diagram_summary *summary = &family->diagram->summary;
    struct text text = {.arena = &family->diagram->arena};
    for (size_t k = 0; k < summary->range_count; k++) {
        text_printf(&text, "%s%s = %s", k ? ", " : "at ", summary->ranges[k].name,
                    number_format(parameters[k], 8).text);
    }
    text_printf(&text, ": %s", reason);
    return text_string(&text);
}

bool spans_decades(struct interval range) {
    return range.lo > 0 && range.hi > 30 * range.lo;
}

double sample_of(struct interval range, size_t k, size_t count, double margin) {
    const double share = margin + (1 - 2.3 * margin) * (double)k / (double)(count - 1);
    const bool logarithmic = spans_decades(range) && k % 2 == 0;
    return logarithmic ? range.lo * pow(range.hi / range.lo, share)
                       : range.lo + share * interval_width(range);
}
