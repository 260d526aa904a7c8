/* The HTML page of a whole study, as it is being written. */
#ifndef PAGE_PAGE_H
#define PAGE_PAGE_H

#include "io/markup.h"
#include "model/model.h"
#include "plot/figures.h"
#include "report/words.h"

struct page {
    const ecoepi_model *model;
    ecoepi_report_options options;
    const char *source;       /* what follows the verb in a command, or NULL */
    ecoepi_equilibria *found; /* or NULL */
    ecoepi_survey *survey;    /* or NULL */
    ecoepi_cycles *cycles;    /* or NULL */
    struct text summary, contents, body, omitted;
    struct arena *arena;
    ecoepi_error *error; /* of the present part; never NULL */
    FILE *words;         /* for the _describe calls */
    char *written;
    size_t written_length, taken;
};

/* page_markup.c */

void page_say(struct page *page, const char *format, ...) PRINTF_LIKE(2);

/* Says which part of its time was analysed, if not all. */
void page_tell_era(struct page *page, const ecoepi_model *analysed);

/* Adds a sentence to the opening. */
void page_conclude(struct page *page, const char *format, ...) PRINTF_LIKE(2);

/* Moves what was written to `words` into the page, a paragraph per line. */
void page_take_words(struct page *page);

/* Frees the table. */
void page_add_table(struct page *page, ecoepi_table *table);
void page_add_command(struct page *page, const char *verb, const char *options);
struct canvas page_canvas(struct arena *arena);
/* With the command that draws it. The second adds --plot to the options. */
void page_add_picture(struct page *page, const struct canvas *canvas, const char *label,
                      const char *verb, const char *options);
void page_add_figure(struct page *page, const struct canvas *canvas, const char *label,
                     const char *verb, const char *options);

/* Quotes it for the shell if that is needed. */
void add_shell_word(struct text *text, const char *word);
void add_shell_words(struct text *text, const char *const *words, size_t count);

/* Each part returns ECOEPI_UNSUPPORTED if it does not apply. */

/* page_analyses.c */
ecoepi_status write_model_part(struct page *page);
ecoepi_status write_equilibria_part(struct page *page);
ecoepi_status write_roots_part(struct page *page);
ecoepi_status write_invasion_part(struct page *page);
ecoepi_status write_r0_part(struct page *page);
ecoepi_status require_equilibria(const struct page *page);

/* page_fit.c */
ecoepi_status write_fit_part(struct page *page);

/* page_runs.c */
ecoepi_status write_cycles_part(struct page *page);
ecoepi_status write_series_part(struct page *page);
ecoepi_status write_phase_part(struct page *page);
ecoepi_status write_attractor_part(struct page *page);
ecoepi_status write_diagram_part(struct page *page);

/* page_space.c */
ecoepi_status write_turing_part(struct page *page);
ecoepi_status write_pattern_part(struct page *page);

#endif
