/* The page of a whole study: its parts in order, and the frame around them. */
#include "page/page.h"

#include "core/options.h"

#include <ecoepi/version.h>
#include <stdlib.h>

static const char STYLE[] =
    "body{font:17px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:46rem;\n"
    "  margin:0 auto;padding:1rem 1rem 3rem;overflow-wrap:break-word}\n"
    "h1{margin:.6em 0 .1em;font-size:1.9rem}\n"
    "h2{margin:1.8em 0 .4em;font-size:1.3rem;border-bottom:1px solid #ccc}\n"
    "h3{font-size:1rem;margin:1.2em 0 .2em}p{margin:.45em 0}a{color:#0060a0}\n"
    ".lead{background:#f1f6fa;border-left:4px solid #0072b2;padding:.7em 1em .7em 2em}\n"
    ".lead li{margin:.25em 0}\n"
    "nav{font-size:.9rem}nav a{margin-right:1em;display:inline-block}\n"
    ".note{border-left:4px solid #e69f00;background:#fdf6e7;padding:.4em .8em}\n"
    ".aside,.command,footer{color:#555}\n"
    ".wide,.equation,pre{overflow-x:auto}\n"
    ".equation{overflow-y:hidden;margin:.3em 0;padding:.3em 0 .3em 1em;font-size:1.1em}\n"
    ".equation math{margin:.25em 0}\n"
    "table{border-collapse:collapse;font-size:.88rem;margin:.5em 0;\n"
    "  font-variant-numeric:tabular-nums}\n"
    "th,td{padding:.2em .6em;text-align:right;white-space:nowrap;\n"
    "  border-bottom:1px solid #e3e3e3}\n"
    "th{border-color:#888}.words{text-align:left}\n"
    "figure{margin:1em 0}svg{max-width:100%;height:auto;display:block}\n"
    "code,pre{font:.8rem/1.4 ui-monospace,monospace}pre{background:#f6f6f6;padding:.7em}\n"
    "footer{margin-top:3em;font-size:.85rem}\n"
    "@media(max-width:32rem){body{font-size:15px}table{font-size:.75rem}\n"
    "  th,td{padding:.15em .35em}}\n"
    "@media print{body{font-size:10.5pt;max-width:none;padding:0}nav{display:none}\n"
    "  figure,tr{break-inside:avoid}h2,h3{break-after:avoid}\n"
    "  figure svg{max-height:21cm;max-width:13cm}\n"
    "  .wide,pre{overflow:visible;white-space:pre-wrap}\n"
    "  table{font-size:8pt}th,td{padding:.15em .35em}}\n";

static const struct part {
    const char *name, *title;
    ecoepi_status (*write)(struct page *page);
} PARTS[] = {{"model", "The model", write_model_part},
             {"fit", "Fit to the data", write_fit_part},
             {"equilibria", "Equilibria", write_equilibria_part},
             {"cycles", "Periodic orbits", write_cycles_part},
             {"roots", "Characteristic roots", write_roots_part},
             {"invasion", "Invasion rates", write_invasion_part},
             {"r0", "Reproduction number", write_r0_part},
             {"series", "Time series", write_series_part},
             {"phase", "Phase portrait", write_phase_part},
             {"attractor", "The long run", write_attractor_part},
             {"diagram", "Bifurcations", write_diagram_part},
             {"turing", "Turing analysis", write_turing_part},
             {"pattern", "Pattern", write_pattern_part}};

static void add_settings(struct text *text, const ecoepi_model *model, const char *option,
                         size_t first, size_t end) {
    struct text list = {.arena = text->arena};
    for (size_t i = first; i < end; i++) {
        if (model->is_set[i]) {
            text_printf(&list, "%s%s=%s", list.count ? "," : "", model_value_name(model, i),
                        number_format_exact(model->values[i]).text);
        }
    }
    if (list.count > 0) {
        text_add(text, option);
        add_shell_word(text, list.items);
    }
}

static const char *source_of(const struct page *page) {
    const ecoepi_model_summary *model = &page->model->summary;
    struct text text = {.arena = page->arena};
    add_shell_words(&text, page->options.arguments, page->options.argument_count);
    const bool is_named = text.count > 0;
    if (!is_named) {
        add_shell_word(&text, model->name);
    }
    if (!is_named || page->options.fit) {
        add_settings(&text, page->model, " --set ", 0, model->parameter_count);
        add_settings(&text, page->model, " --init ", model->parameter_count,
                     model->parameter_count + model->variable_count);
    }
    return text_string(&text);
}

static ecoepi_status check_request(const struct page *page, const char *path, ecoepi_error *error) {
    const ecoepi_report_options *options = &page->options;
    size_t indices[2];
    REQUIRE(options->ranges || options->range_count == 0, error);
    REQUIRE(options->infected || options->infected_count == 0, error);
    REQUIRE(options->arguments || options->argument_count == 0, error);

    TRY(options->range_count ? model_read_ranges(page->model, options->ranges, options->range_count,
                                                 false, indices, error)
                             : ECOEPI_OK);
    for (size_t k = 0; k < options->infected_count; k++) {
        TRY(ecoepi_model_find_variable(page->model, options->infected[k], indices, error));
    }
    for (size_t k = 0; k < options->argument_count; k++) {
        REQUIRE(options->arguments[k], error);
    }
    for (size_t k = 0; k < options->fit_argument_count; k++) {
        REQUIRE(options->fit_arguments && options->fit_arguments[k], error);
    }
    return ecoepi_output_check_path(path, error);
}

/* A part that does not apply is no failure, and is only named. */
static ecoepi_status write_part(struct page *page, const struct part *part,
                                ecoepi_table *outcomes) {
    const size_t before = page->body.count;
    text_printf(&page->body, "<section id=\"%s\">\n<h2>%s</h2>\n", part->name, part->title);
    const ecoepi_status status = part->write(page);
    const bool applies = status != ECOEPI_UNSUPPORTED;
    page_take_words(page);
    if (status != ECOEPI_OK && applies) {
        text_add(&page->body, "<p class=\"note\">This part failed: ");
        add_escaped(&page->body, page->error->message);
        text_add(&page->body, ".</p>\n");
        page_conclude(page, "The part “%s” could not be finished; it says why.", part->title);
    }
    text_add(&page->body, "</section>\n");
    if (applies) {
        text_printf(&page->contents, "<a href=\"#%s\">%s</a>", part->name, part->title);
    } else if (!page->arena->failed) {
        page->body.items[page->body.count = before] = '\0';
        text_printf(&page->omitted, "%s<span title=\"", page->omitted.count > 0 ? "; " : "");
        add_escaped(&page->omitted, page->error->message);
        text_printf(&page->omitted, "\">%s</span>", part->title);
    }
    table_text(outcomes, part->name);
    table_text(outcomes, status == ECOEPI_OK ? "done" : (applies ? "failed" : "skipped"));
    table_text(outcomes, status == ECOEPI_OK ? "" : page->error->message);
    page->arena->failed |= status == ECOEPI_NO_MEMORY;
    return applies ? status : ECOEPI_OK;
}

static ecoepi_status save_page(const struct page *page, const char *path, ecoepi_error *error) {
    const ecoepi_model_summary *model = &page->model->summary;
    struct text html = {.arena = page->arena};
    text_add(&html, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta "
                    "name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<link "
                    "rel=\"icon\" href=\"data:,\">\n<title>");
    add_escaped(&html, model->name);
    text_printf(&html, "</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>", STYLE);
    add_escaped(&html, model->name);
    text_add(&html, "</h1>\n<p class=\"aside\">");
    add_escaped(&html, model->description);
    text_printf(&html, "</p>\n<ul class=\"lead\">\n%s</ul>\n<nav>", text_string(&page->summary));
    text_printf(&html, "%s</nav>\n<main>\n", text_string(&page->contents));
    text_add(&html, text_string(&page->body));
    if (page->omitted.count > 0) {
        text_printf(&html, "<p class=\"aside\">Left out, as they do not apply here: %s.</p>\n",
                    page->omitted.items);
    }
    text_printf(&html, "</main>\n<footer>Made by libecoepi %s.</footer>\n</body>\n</html>\n",
                ecoepi_version());
    return file_write(path, &html, error);
}

static ecoepi_status write_page(struct page *page, const char *path, ecoepi_table *outcomes,
                                bool *saved, ecoepi_error *error) {
    ecoepi_status first_failure = ECOEPI_OK;
    table_columns(outcomes, "part status note");
    for (size_t k = 0; k < COUNT_OF(PARTS) && !page->arena->failed; k++) {
        const bool is_wanted = PARTS[k].write != write_fit_part || page->options.fit;
        if (is_wanted && write_part(page, &PARTS[k], outcomes) != ECOEPI_OK &&
            first_failure == ECOEPI_OK) {
            const ecoepi_status cause = ecoepi_status_is_bad_input(page->error->status)
                                            ? ECOEPI_NO_CONVERGENCE
                                            : page->error->status;
            first_failure =
                FAIL(error, cause, "the report is written, but its part '%s' failed: %.900s",
                     PARTS[k].name, page->error->message);
        }
        const size_t count = COUNT_OF(PARTS);
        if (page->options.progress &&
            page->options.progress((double)(k + 1) / (double)count, page->options.user)) {
            return FAIL(error, ECOEPI_CANCELLED, "the report was cancelled");
        }
    }
    TRY(save_page(page, path, error));
    *saved = true;
    return first_failure;
}

ecoepi_status ecoepi_report_write(const ecoepi_model *model, const char *path,
                                  const ecoepi_report_options *options, ecoepi_table **parts,
                                  ecoepi_error *error) {
    if (parts) {
        *parts = NULL;
    }
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    ecoepi_error cause;
    ecoepi_table outcomes = {0};
    struct page page = {model,
                        .summary.arena = &arena,
                        .body.arena = &arena,
                        .contents.arena = &arena,
                        .omitted.arena = &arena,
                        .arena = &arena,
                        .error = &cause};
    bool saved = false;
    TRY(READ_OPTIONS(&page.options, options, error));
    TRY(check_request(&page, path, error));
    page.options.seed += page.options.seed == 0;
    page.source = source_of(&page);
    page.words = open_memstream(&page.written, &page.written_length);
    TRY(page.words ? ECOEPI_OK : OUT_OF_MEMORY(error));
    const ecoepi_status status = write_page(&page, path, &outcomes, &saved, error);
    (void)fclose(page.words);
    free(page.written);
    ecoepi_cycles_free(page.cycles);
    ecoepi_survey_free(page.survey);
    ecoepi_equilibria_free(page.found);
    if (saved && parts) {
        TRY(table_finish(&outcomes, parts, error));
    } else {
        arena_free(outcomes.arena);
    }
    return status;
}
