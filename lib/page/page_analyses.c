/* The parts of the page about the model and its equilibria. */
#include "page/mathml.h"
#include "page/page.h"

enum {
    MOST_DEFINITIONS = 24,
    MOST_DETAILED = 32,
    MOST_CONDITIONS = 12,
    MOST_NAMED = 3,
    LONGEST_TEXT = 20000,
    LISTED_ROOTS = 6
};

static void add_text(struct page *page, const char *text) {
    text_add(&page->body, "<details><summary>The model’s text</summary><pre>");
    for (size_t length = 0; *text; text += length + (text[length] == '\n')) {
        length = strcspn(text, "\n");
        const char *line = arena_string(page->arena, text, length);
        add_escaped(&page->body, line ? line : "");
        text_add(&page->body, "\n");
    }
    text_add(&page->body, "</pre></details>\n");
}

ecoepi_status write_model_part(struct page *page) {
    const ecoepi_model_summary *model = &page->model->summary;
    ecoepi_table *table = NULL;
    if (model->text) {
        const size_t omitted = typeset_definitions(&page->body, page->model, MOST_DEFINITIONS);
        if (omitted > 0) {
            page_say(page, "Not shown: %zu more definition%s.", omitted, plural(omitted));
        }
    } else {
        page_say(page, "The rates come from a C callback, so there are no equations to show.");
    }
    if (model->event_count > 0) {
        page_say(page, "It also has events; see its text.");
    }
    if (model->has_cross_diffusion || page->model->definition->uneven) {
        page_say(page, "It also has diffusion that is not constant; see its text.");
    }
    if (has_drift(page->model->definition)) {
        page_say(page, "It also has advection or taxis; see its text.");
    }
    for (size_t k = 0; k < model->warning_count; k++) {
        page_say(page, "warning: %s", model->warnings[k]);
    }
    for (size_t k = 0; k < model->note_count; k++) {
        page_say(page, "note: %s", model->notes[k]);
    }
    TRY(ecoepi_model_table(page->model, &table, page->error));
    page_add_table(page, table);
    if (model->text && strlen(model->text) < LONGEST_TEXT) {
        add_text(page, model->text);
    }
    return ECOEPI_OK;
}

ecoepi_status require_equilibria(const struct page *page) {
    return page->found ? ECOEPI_OK
                       : FAIL(page->error, ECOEPI_UNSUPPORTED, "it needs the equilibria");
}

static ecoepi_status add_conditions(struct page *page, const ecoepi_equilibrium *at) {
    ecoepi_routh *routh = NULL;
    struct text text = {.arena = page->arena};
    TRY(ecoepi_routh_test(at->eigenvalue_count, at->characteristic, &routh, page->error));
    const ecoepi_routh_summary *summary = ecoepi_routh_get_summary(routh);
    for (size_t i = 0; i < size_min(summary->degree, MOST_CONDITIONS); i++) {
        text_printf(&text, "%sH%zu = %s%s", i ? "; " : "", i + 1, SHOWN(summary->determinants[i]),
                    summary->determinants[i] > 0 ? " > 0" : ", which fails");
    }
    page_say(page, "Routh-Hurwitz: %s%s.", text_string(&text),
             summary->degree > MOST_CONDITIONS ? "; and more" : "");
    ecoepi_routh_free(routh);
    return ECOEPI_OK;
}

static ecoepi_status add_equilibrium(struct page *page, size_t index) {
    const ecoepi_equilibrium *at = ecoepi_equilibria_get(page->found, index);
    struct text state = {.arena = page->arena};
    struct text values = {.arena = page->arena};
    add_state(&state, &page->model->summary, at->state);
    add_eigenvalues(&values, at->eigenvalues,
                    size_min(at->eigenvalue_count, 2 * (size_t)MOST_CONDITIONS));
    text_printf(&page->body, "<h3>%zu. ", index + 1);
    add_escaped(&page->body, text_string(&state));
    text_add(&page->body, "</h3>\n");
    page_say(page, "It is %s.", behaviour_of(at));
    if (at->eigenvalue_count > 0) {
        page_say(page, "%s: %s.",
                 page->model->summary.delay_count > 0 ? "Rightmost roots" : "Eigenvalues",
                 text_string(&values));
    }
    return at->characteristic && at->eigenvalue_count > 0 ? add_conditions(page, at) : ECOEPI_OK;
}

static void conclude_equilibria(struct page *page) {
    const ecoepi_equilibria_summary *summary = ecoepi_equilibria_get_summary(page->found);
    struct text states = {.arena = page->arena};
    const char *opening = summary->complete ? "The model has" : "The search found";
    if (summary->model->summary.era) {
        opening = summary->complete ? "After its last change, the model has"
                                    : "After the model’s last change, the search found";
    }
    size_t stable = 0;
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_equilibrium *at = ecoepi_equilibria_get(page->found, k);
        if (at->stable && stable++ < MOST_NAMED) {
            text_add(&states, stable > 1 ? "; and " : ": ");
            add_state(&states, &page->model->summary, at->state);
        }
    }
    page_conclude(page, "%s %zu %s with no variable negative, of which %s %s stable%s.%s", opening,
                  summary->count, summary->count == 1 ? "equilibrium" : "equilibria",
                  stable ? SHOWN((double)stable) : "none", stable > 1 ? "are" : "is",
                  text_string(&states),
                  stable > 1 ? " Which one is reached depends on the start." : "");
}

ecoepi_status write_equilibria_part(struct page *page) {
    const ecoepi_equilibria_options options = {
        .size = sizeof options, .seed = page->options.seed, .roots = LISTED_ROOTS};
    ecoepi_table *table = NULL;
    const ecoepi_status status =
        ecoepi_equilibria_find(page->model, &options, &page->found, page->error);
    if (!page->found) {
        return status;
    }
    struct text overview = {.arena = page->arena};
    page_tell_era(page, ecoepi_equilibria_get_summary(page->found)->model);
    conclude_equilibria(page);
    add_overview(&overview, page->found);
    page_say(page, "%s", text_string(&overview));
    TRY(ecoepi_equilibria_table(page->found, &table, page->error));
    page_add_table(page, table);
    page_add_command(page, "equilibria", " --details");
    TRY(ecoepi_equilibria_describe_doubts(page->found, page->words, page->error));
    page_take_words(page);
    for (size_t k = 0; k < size_min(ecoepi_equilibria_count(page->found), MOST_DETAILED); k++) {
        TRY(add_equilibrium(page, k));
    }
    return status;
}

ecoepi_status write_roots_part(struct page *page) {
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    ecoepi_table *table = NULL;
    if (page->model->summary.delay_count == 0) {
        return FAIL(page->error, ECOEPI_UNSUPPORTED, "the model has no delays");
    }
    TRY(require_equilibria(page));
    page_say(page, "An equilibrium is stable when all its roots lie left of the dashed line.");
    TRY(draw_roots(&canvas, page->found, page->error));
    page_add_figure(page, &canvas, "Characteristic roots", "roots", "");
    TRY(ecoepi_roots_table(page->found, NULL, &table, page->error));
    page_add_table(page, table);
    return ECOEPI_OK;
}

ecoepi_status write_invasion_part(struct page *page) {
    ecoepi_table *table = NULL;
    if (page->found || !page->cycles) {
        TRY(require_equilibria(page));
    }
    TRY(page->found ? ecoepi_invasion_table(page->found, &table, page->error)
                    : ecoepi_invasion_on_table(page->cycles, &table, page->error));
    const bool any = ecoepi_table_row_count(table) > 0;
    if (any) {
        page_say(page,
                 "Each row is %s from which the invader is absent. It can invade if its rate of "
                 "growth there is positive.",
                 page->found ? "an equilibrium" : "a periodic orbit");
        page_add_command(page, "invasion", "");
    }
    page_add_table(page, table);
    return any ? ECOEPI_OK
               : FAIL(page->error, ECOEPI_UNSUPPORTED,
                      "no variable is absent from any equilibrium");
}

static ecoepi_status add_r0(struct page *page, const ecoepi_r0 *r0, const char *options) {
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    ecoepi_table *table = NULL;
    const ecoepi_disease_free *chief = NULL;
    for (size_t k = 0; k < summary->count; k++) {
        if (summary->states[k].r0 >= (chief ? chief->r0 : 0)) {
            chief = &summary->states[k];
        }
    }
    if (chief) {
        struct text state = {.arena = &arena};
        add_state(&state, &page->model->summary, chief->state);
        page_conclude(page, "%sR0 is %s at %s, so a few cases there %s.",
                      summary->model->summary.era ? "Before the model changes, " : "",
                      number_format(chief->r0, 4).text, text_string(&state),
                      chief->r0 > 1 ? "grow into an outbreak" : "do not spread");
    }
    page_tell_era(page, summary->model);
    TRY(ecoepi_r0_table(r0, false, &table, page->error));
    page_add_table(page, table);
    TRY(ecoepi_r0_describe(r0, page->words, page->error));
    TRY(ecoepi_r0_describe_doubts(r0, page->words, page->error));
    page_take_words(page);
    if (draw_elasticities(&canvas, r0, NULL) == ECOEPI_OK) {
        page_add_figure(page, &canvas, "Elasticities of R0", "r0", options);
    }
    page->arena->failed |= arena.failed;
    return ECOEPI_OK;
}

ecoepi_status write_r0_part(struct page *page) {
    struct text names = {.arena = page->arena};
    struct text options = {.arena = page->arena};
    ecoepi_r0 *r0 = NULL;
    if (page->options.infected_count + page->model->summary.infected_count == 0) {
        return FAIL(page->error, ECOEPI_UNSUPPORTED,
                    "no variable was named as infected, as with --infected I");
    }
    for (size_t k = 0; k < page->options.infected_count; k++) {
        text_printf(&names, "%s%s", k ? "," : "", page->options.infected[k]);
    }
    if (names.count > 0) {
        text_add(&options, " --infected ");
        add_shell_word(&options, text_string(&names));
    }
    TRY(ecoepi_r0_find(page->model, page->options.infected, page->options.infected_count, NULL, &r0,
                       page->error));
    const ecoepi_status status = add_r0(page, r0, text_string(&options));
    ecoepi_r0_free(r0);
    return status;
}
