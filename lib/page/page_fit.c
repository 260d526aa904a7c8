/* The part of the page about a fit. */
#include "page/page.h"
#include "plot/fit_plot.h"

enum { MOST_CONCLUDED = 6 };

static void conclude_fit(struct page *page, const ecoepi_fit *fit) {
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    struct text values = {.arena = page->arena};
    for (size_t k = 0, named = 0; k < summary->estimate_count && named < MOST_CONCLUDED; k++) {
        const ecoepi_estimate *estimate = ecoepi_fit_get(fit, k);
        if (isnan(estimate->value) || estimate->kind == ECOEPI_ESTIMATE_DISPERSION) {
            continue;
        }
        text_printf(&values, "%s%s = %s", named++ > 0 ? ", " : ": ", estimate->name,
                    number_format(estimate->value, 4).text);
        if (!isnan(estimate->lower) && !isnan(estimate->upper)) {
            text_printf(&values, " (%s%s to %s)", named == 1 ? "95% limits " : "",
                        number_format(estimate->lower, 4).text,
                        number_format(estimate->upper, 4).text);
        }
    }
    page_conclude(page, "The model was fitted to %s%s.", summary->data_name, text_string(&values));
    if (summary->rank < summary->unknown_count) {
        page_conclude(
            page, "%s The rest of this page uses one of the sets of values that fit equally well.",
            summary->findings[0]);
    }
}

/* The fit's commands start from the guesses, and not from the fitted model as the others do. */
static ecoepi_status add_figures(struct page *page, const ecoepi_fit *fit) {
    SCRATCH_ARENA(arena);
    struct canvas curves = page_canvas(&arena);
    struct canvas profiles = page_canvas(&arena);
    TRY(draw_fit(&curves, fit, page->error));
    page_add_picture(page, &curves, "The data, the fit and the residuals", "fit",
                     " --plot fit.png");
    if (ecoepi_fit_get(fit, 0)->profile_count > 0) {
        TRY(draw_profiles(&profiles, fit, page->error));
        page_add_picture(page, &profiles, "The profile of each estimate", "fit",
                         " --profiles profiles.png");
    }
    return ECOEPI_OK;
}

ecoepi_status write_fit_part(struct page *page) {
    const ecoepi_fit *fit = page->options.fit;
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    const char *source = page->source;
    struct text words = {.arena = page->arena};
    ecoepi_table *table = NULL;
    conclude_fit(page, fit);
    TRY(ecoepi_fit_table(fit, &table, page->error));
    page_add_table(page, table);
    TRY(ecoepi_fit_describe(fit, page->words, page->error));
    page_take_words(page);
    for (size_t k = 0; k < summary->warning_count; k++) {
        page_say(page, "warning: %s", summary->warnings[k]);
    }
    add_shell_words(&words, page->options.fit_arguments, page->options.fit_argument_count);
    page->source = words.items;
    const ecoepi_status status = add_figures(page, fit);
    page->source = source;
    return status;
}
