#include "outcome/regimes.h"

#include "core/random.h"
#include "equilibria/equilibria.h"

#include <ecoepi/turing.h>
#include <stdlib.h>

enum { SEARCH_BUDGET = 200000 };

/* Random starts reach this many decades to each side; one beside an equilibrium, this share. */
static const double SCATTER = 1.2;
static const double NUDGE = 0.02;

void regime_fail(struct regime *regime, const ecoepi_error *cause) {
    regime->out_of_memory |= cause->status == ECOEPI_NO_MEMORY;
    if (!regime->note[0]) {
        (void)snprintf(regime->note, sizeof regime->note, "%.250s", cause->message);
    }
}

static void add_phrase(struct regime *regime, const struct text *phrase, bool may_repeat) {
    for (size_t k = 0; k < regime->count && !may_repeat; k++) {
        if (strncmp(regime->phrases[k], text_string(phrase), PHRASE_LENGTH - 1) == 0) {
            return;
        }
    }
    if (phrase->arena->failed) {
        regime->out_of_memory = true;
    } else if (regime->count < MOST_PHRASES) {
        (void)snprintf(regime->phrases[regime->count++], PHRASE_LENGTH, "%s", text_string(phrase));
    }
}

static int alphabetically(const void *left, const void *right) {
    return strcmp(left, right);
}

void regime_text(struct regime *regime, ecoepi_map_subject subject, char text[REGIME_LENGTH]) {
    const char *nothing = subject == ECOEPI_MAP_TURING ? "no coexistence" : "none stable";
    qsort(regime->phrases, regime->count, PHRASE_LENGTH, alphabetically);
    (void)snprintf(text, REGIME_LENGTH, "%s",
                   regime->note[0] ? "failed" : &nothing[regime->count ? strlen(nothing) : 0]);
    for (size_t k = 0; k < regime->count && !regime->note[0]; k++) {
        (void)snprintf(text + strlen(text), REGIME_LENGTH - strlen(text), "%s%s", k ? " + " : "",
                       regime->phrases[k]);
    }
}

static void add_survivors(struct text *phrase, const ecoepi_model_summary *model,
                          const double *state, const bool *survivors) {
    const size_t length = phrase->count;
    for (size_t i = 0; i < model->variable_count; i++) {
        if (survivors ? survivors[i] : state[i] != 0) {
            text_printf(phrase, " %s", model->variable_names[i]);
        }
    }
    text_add(phrase, phrase->count == length ? " extinct" : "");
}

void add_attractor(struct regime *regime, const ecoepi_attractor_summary *attractor, bool located) {
    SCRATCH_ARENA(arena);
    struct text phrase = {.arena = &arena};
    const ecoepi_model_summary *model = &attractor->model->summary;
    text_add(&phrase, ecoepi_attractor_name(attractor->kind));
    if (attractor->kind != ECOEPI_ATTRACTOR_UNDECIDED &&
        attractor->kind != ECOEPI_ATTRACTOR_UNBOUNDED) {
        add_survivors(&phrase, model, NULL, attractor->survivors);
    }
    for (size_t i = 0, named = 0;
         located && attractor->kind == ECOEPI_ATTRACTOR_EQUILIBRIUM && i < model->variable_count;
         i++) {
        if (attractor->survivors[i]) {
            text_printf(&phrase, "%s%s", named++ ? " " : " at ",
                        number_format(attractor->state[i], 3).text);
        }
    }
    if (located && attractor->kind == ECOEPI_ATTRACTOR_CYCLE) {
        text_printf(&phrase, " of period %s", number_format(attractor->period, 3).text);
    }
    add_phrase(regime, &phrase, false);
}

static void add_turing_class(struct regime *regime, const ecoepi_equilibria *found, size_t index) {
    static const char *const names[] = {"stable",      "turing",   "wave",
                                        "turing-hopf", "unstable", "neutral"};
    SCRATCH_ARENA(arena);
    struct text phrase = {.arena = &arena};
    ecoepi_turing *turing = NULL;
    ecoepi_error error;
    if (ecoepi_turing_at(found, index, &turing, &error) != ECOEPI_OK) {
        regime_fail(regime, &error);
        return;
    }
    const ecoepi_turing_verdict verdict = ecoepi_turing_get_summary(turing)->verdict;
    const ecoepi_equilibrium *at = &found->equilibria.items[index];
    text_add(&phrase,
             verdict == ECOEPI_TURING_UNSTABLE && at->unstable % 2 == 0 ? "hopf" : names[verdict]);
    add_phrase(regime, &phrase, false);
    ecoepi_turing_free(turing);
}

static void add_equilibria(struct regime *regime, const ecoepi_equilibria *found,
                           ecoepi_map_subject subject) {
    for (size_t k = 0; k < found->equilibria.count; k++) {
        const ecoepi_equilibrium *at = &found->equilibria.items[k];
        SCRATCH_ARENA(arena);
        struct text phrase = {.arena = &arena};
        if (subject == ECOEPI_MAP_TURING && at->positive) {
            add_turing_class(regime, found, k);
        } else if (subject != ECOEPI_MAP_TURING && at->stable) {
            text_add(&phrase, subject == ECOEPI_MAP_STABILITY ? "stable" : "equilibrium");
            add_survivors(&phrase, &found->model->summary, at->state, NULL);
            add_phrase(regime, &phrase, true);
        }
    }
}

/* The model's own start; one beside each unstable equilibrium with all present; then random ones. A
 * conserved total would change, so then there is only the first. */
static void choose_starts(const ecoepi_model_summary *model, const ecoepi_equilibria *found,
                          uint64_t seed, double *starts, struct regime *regime) {
    const size_t n = model->variable_count;
    if (found && found->conserved.count > 0) {
        regime->starts = 1;
    }
    for (size_t k = 0, next = 0; k < regime->starts; k++) {
        const ecoepi_equilibrium *at = NULL;
        while (k > 0 && 2 * k < regime->starts + 1 && !at &&
               next < ecoepi_equilibria_count(found)) {
            at = ecoepi_equilibria_get(found, next++);
            if (!at->positive || at->unstable == 0) {
                at = NULL;
            }
        }
        for (size_t i = 0; i < n; i++) {
            const double draw = 2 * random_uniform(seed, k * n + i) - 1;
            starts[k * n + i] = at ? at->state[i] * (1 + NUDGE * draw)
                                   : model->initial[i] * (k > 0 ? pow(10, SCATTER * draw) : 1);
        }
    }
}

void survey_point(const ecoepi_model *model, const ecoepi_map_options *map, uint64_t seed,
                  double *starts, struct regime *regime) {
    const ecoepi_map_subject subject = map->subject;
    const ecoepi_equilibria_options options = {.size = sizeof options,
                                               .low = map->low,
                                               .high = map->high,
                                               .budget = SEARCH_BUDGET,
                                               .seed = seed};
    const bool needs_search =
        subject != ECOEPI_MAP_ATTRACTOR ||
        (regime->starts > 1 && !model->summary.depends_on_time && model->summary.event_count == 0);
    ecoepi_equilibria *found = NULL;
    ecoepi_error error;
    if (needs_search && ecoepi_equilibria_find(model, &options, &found, &error) != ECOEPI_OK) {
        regime_fail(regime, &error);
    } else if (found) {
        add_equilibria(regime, found, subject);
    }
    if (subject == ECOEPI_MAP_ATTRACTOR) {
        choose_starts(&model->summary, found, seed, starts, regime);
    }
    ecoepi_equilibria_free(found);
}
