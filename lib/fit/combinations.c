/* Each unknown that is not redundant itself, but that redundant ones can stand in for, gives one
 * combination that the data determine. If the exchanges of their logarithms are the same at two
 * points, it is a product of powers; if those of their values are, it is a sum. */
#include "fit/fitting.h"

/* The second point is this far off, and weights that agree there to this share are constant. */
static const double ELSEWHERE = 0.2;
static const double CONSTANT = 1e-3;

enum { WEIGHT_DIGITS = 3 };

struct place_of_exchanges {
    const double *point, *exchanges;
};

static double weight_at(const struct problem *problem, struct place_of_exchanges place, size_t i,
                        size_t j, bool is_sum) {
    double units[2];
    const size_t pair[2] = {i, j};
    for (size_t k = 0; k < 2; k++) {
        const struct scaling *scaling = &problem->scalings[pair[k]];
        const double at = place.point[pair[k]];
        units[k] = value_slope(scaling, at) / (is_sum ? 1 : value_at(scaling, at));
    }
    return place.exchanges[i * problem->unknown_count + j] * units[0] / units[1];
}

/* The weights are those of the name. */
static bool find_weights(const struct problem *problem, const struct place_of_exchanges places[2],
                         size_t i, struct quantity *combination) {
    for (size_t j = 0; j < problem->unknown_count; j++) {
        double weight = j == i;
        if (places[0].exchanges[i * problem->unknown_count + j] != 0) {
            const double here = weight_at(problem, places[0], i, j, combination->is_sum);
            const double there = weight_at(problem, places[1], i, j, combination->is_sum);
            (void)number_scan(number_format(fabs(here), WEIGHT_DIGITS).text, &weight);
            weight = copysign(weight, here);
            if (!(fabs(here - there) + fabs(here - weight) <= CONSTANT * fabs(here))) {
                return false;
            }
        }
        combination->weights[j] = weight;
    }
    return true;
}

static const char *spell(const struct problem *problem, const struct quantity *combination,
                         const char *times, struct arena *arena) {
    struct text text = {.arena = arena};
    for (size_t j = 0; j < problem->unknown_count; j++) {
        const double weight = combination->weights[j];
        const bool is_plain = fabs(weight) == 1;
        const char *signs[2][2] = {{times, "/"}, {"+", "-"}};
        if (weight == 0) {
            continue;
        }
        text_add(&text, text.count > 0 ? signs[combination->is_sum][weight < 0] : "");
        if (combination->is_sum && !is_plain) {
            text_printf(&text, "%s%s", SHOWN(fabs(weight)), times);
        }
        text_add(&text, problem->scalings[j].name);
        if (!combination->is_sum && !is_plain) {
            text_printf(&text, "^%s", SHOWN(fabs(weight)));
        }
    }
    return text_string(&text);
}

static bool is_exchanged(const ecoepi_fit *fit, size_t i, size_t j) {
    return fit->information.exchanges[i * fit->problem.unknown_count + j] != 0;
}

static void add_item(struct text *text, const char *item, size_t index, size_t count) {
    text_printf(text, "%s%s", index == 0 ? "" : (index + 1 == count ? " and " : ", "), item);
}

/* Gives the unknowns that exchanges link the number of the first of them. */
static void find_groups(const ecoepi_fit *fit, size_t *groups) {
    const size_t p = fit->problem.unknown_count;
    for (size_t j = 0; j < p; j++) {
        groups[j] = j;
    }
    for (size_t k = 0; k < p * p; k++) {
        const size_t kept = size_min(groups[k / p], groups[k % p]);
        const size_t dropped = size_max(groups[k / p], groups[k % p]);
        for (size_t j = 0; j < p && is_exchanged(fit, k / p, k % p); j++) {
            groups[j] = groups[j] == dropped ? kept : groups[j];
        }
    }
}

/* `spelt` has each unknown's combination, or NULL. */
static void tell_group(ecoepi_fit *fit, const size_t *groups, size_t first, const char **spelt,
                       struct arena *scratch) {
    const struct problem *problem = &fit->problem;
    struct text members = {.arena = scratch};
    struct text known = {.arena = scratch};
    size_t counts[3] = {0}; /* of members, of combinations, and of those with a formula */
    for (size_t j = first; j < problem->unknown_count; j++) {
        counts[0] += groups[j] == first;
        counts[1] += groups[j] == first && !fit->information.redundant[j];
        counts[2] += groups[j] == first && spelt[j];
    }
    for (size_t j = first, member = 0, named = 0; j < problem->unknown_count; j++) {
        if (groups[j] == first) {
            add_item(&members, problem->scalings[j].name, member++, counts[0]);
        }
        if (groups[j] == first && spelt[j]) {
            add_item(&known, spelt[j], named++, counts[2] + (counts[1] > counts[2]));
        }
    }
    if (counts[1] > counts[2]) {
        const size_t others = counts[1] - counts[2];
        text_printf(&known, "%s%zu %scombination%s", counts[2] > 0 ? " and " : "", others,
                    counts[2] > 0 ? "other " : "", others == 1 ? "" : "s");
    }
    if (counts[1] == 0) {
        add_sentence(&fit->findings,
                     "The data do not determine %s: near the best fit, the predictions do not "
                     "change with it.",
                     text_string(&members));
    } else if (counts[0] > 1) {
        add_sentence(&fit->findings, "The data cannot tell %s apart: only %s %s determined.",
                     text_string(&members), text_string(&known), counts[1] == 1 ? "is" : "are");
    }
}

static bool find_second_place(struct fitting *fitting, double *point, double *exchanges) {
    const struct problem *problem = fitting->problem;
    const struct information *information = &fitting->fit->information;
    for (size_t j = 0; j < problem->size; j++) {
        const double at = information->point[j];
        const double step = ELSEWHERE * (1 + (double)j / (double)problem->size);
        point[j] = at;
        if (information->redundant[j]) {
            point[j] += at + step <= problem->high[j] ? step : -step;
        }
    }
    return find_exchanges(fitting, point, exchanges);
}

void find_combinations(struct fitting *fitting) {
    ecoepi_fit *fit = fitting->fit;
    const struct problem *problem = fitting->problem;
    const size_t p = problem->unknown_count;
    struct arena *scratch = &fitting->arena;
    double *point = NEW(scratch, double, problem->size);
    double *exchanges = NEW(scratch, double, p *p);
    size_t *groups = NEW(scratch, size_t, p);
    const char **spelt = NEW(scratch, const char *, p);
    if (scratch->failed) {
        return;
    }
    const struct place_of_exchanges places[2] = {
        {fit->information.point, fit->information.exchanges}, {point, exchanges}};
    const bool has_second_place = find_second_place(fitting, point, exchanges);
    for (size_t i = 0; i < p && has_second_place; i++) {
        struct quantity combination = {.kind = ECOEPI_ESTIMATE_COMBINATION,
                                       .weights = NEW(scratch, double, p)};
        bool is_needed = false;
        for (size_t j = 0; j < p; j++) {
            is_needed |= is_exchanged(fit, i, j);
        }
        for (size_t form = 0; form < 2 && is_needed && combination.weights && !spelt[i]; form++) {
            combination.is_sum = form == 1;
            if (find_weights(problem, places, i, &combination)) {
                combination.name = spell(problem, &combination, "*", &fit->arena);
                spelt[i] = spell(problem, &combination, "·", scratch);
                (void)PUSH(scratch, fitting->quantities, combination);
            }
        }
    }
    find_groups(fit, groups);
    for (size_t first = 0; first < p; first++) {
        if (groups[first] == first) {
            tell_group(fit, groups, first, spelt, scratch);
        }
    }
}
