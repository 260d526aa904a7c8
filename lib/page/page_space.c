/* The parts of the page about diffusion. */
#include "page/page.h"
#include "plot/snapshot.h"
#include "space/preview.h"

enum { MAP_PIXELS = 400 };

/* Makes the survey on first use. */
static ecoepi_status require_survey(struct page *page) {
    if (!page->model->summary.diffusion) {
        return FAIL(page->error, ECOEPI_UNSUPPORTED, "the model has no 'diffusion' line");
    }
    TRY(require_equilibria(page));
    if (!ecoepi_equilibria_coexistence(page->found)) {
        return FAIL(page->error, ECOEPI_UNSUPPORTED, "no equilibrium has every variable positive");
    }
    return page->survey ? ECOEPI_OK
                        : ecoepi_survey_find(page->found, NULL, &page->survey, page->error);
}

ecoepi_status write_turing_part(struct page *page) {
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    TRY(require_survey(page));
    if (!ecoepi_survey_get_summary(page->survey)->patterning) {
        page_conclude(page, "%s does not make a pattern grow from a uniform state.",
                      has_drift(page->model->definition) ? "Transport" : "Diffusion");
    }
    TRY(ecoepi_survey_describe(page->survey, NULL, page->words, page->error));
    page_take_words(page);
    TRY(draw_dispersion(&canvas, page->survey, page->error));
    page_add_figure(page, &canvas, "Dispersion relation", "turing", "");
    return ECOEPI_OK;
}

static const char *options_of(const struct page *page, const struct preview *preview, double time) {
    const ecoepi_model_summary *model = &page->model->summary;
    struct text options = {.arena = page->arena};
    struct text start = {.arena = page->arena};
    const double *state = ecoepi_survey_get_summary(page->survey)->patterning->equilibrium->state;
    for (size_t i = 0; i < model->variable_count; i++) {
        text_printf(&start, "%s%s=%s", i ? "," : "", model->variable_names[i],
                    number_format_exact(state[i]).text);
    }
    text_add(&options, model->has_advection ? " --boundary periodic" : "");
    text_printf(&options, " --cells %zux%zu --length %s --until %s --noise %s --seed %llu --init ",
                preview->cells, preview->cells, number_format_exact(preview->length).text,
                number_format_exact(time).text, SHOWN(preview->noise),
                (unsigned long long)page->options.seed);
    add_shell_word(&options, text_string(&start));
    return text_string(&options);
}

static ecoepi_status add_pattern(struct page *page, const struct preview *preview) {
    ecoepi_space *space = preview->space;
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    ecoepi_pattern pattern = ECOEPI_PATTERN_UNIFORM;
    const double time = ecoepi_space_get_summary(space)->time;
    TRY(ecoepi_space_pattern(space, 0, &pattern, NULL, page->error));
    page_conclude(
        page, "With %s, patterns of wavelength near %s can grow. In a simulation, %s %s.",
        has_drift(page->model->definition) ? "transport" : "diffusion",
        number_format(2 * PI / sqrt(ecoepi_survey_get_summary(page->survey)->band->k2_peak), 3)
            .text,
        page->model->summary.variable_names[0], look_of(pattern));
    TRY(ecoepi_space_describe(space, page->words, page->error));
    TRY(ecoepi_space_describe_doubts(space, page->words, page->error));
    page_take_words(page);
    if (time < preview->until) {
        page_say(page, "warning: the run was cut short of t = %s, to keep the report quick",
                 SHOWN(preview->until));
    }
    draw_fields(&canvas, space, MAP_PIXELS);
    page_add_figure(page, &canvas, "The simulated pattern", "space",
                    options_of(page, preview, time));
    return ECOEPI_OK;
}

ecoepi_status write_pattern_part(struct page *page) {
    TRY(require_survey(page));
    struct preview preview;
    ecoepi_status status = preview_pattern(page->survey, page->options.seed, page->options.threads,
                                           &preview, page->error);
    if (status == ECOEPI_OK) {
        status = add_pattern(page, &preview);
    }
    ecoepi_space_free(preview.space);
    return status;
}
