/* The pieces that the page's parts are made of. */
#include "page/page.h"

#include <stdarg.h>

enum { LONGEST_SENTENCE = 2048, MOST_ROWS = 64 };

void page_say(struct page *page, const char *format, ...) {
    char sentence[LONGEST_SENTENCE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(sentence, sizeof sentence, format, arguments);
    va_end(arguments);
    text_add(&page->body, strncmp(sentence, "warning: ", strlen("warning: ")) == 0
                              ? "<p class=\"note\">"
                              : "<p>");
    add_escaped(&page->body, sentence);
    text_add(&page->body, "</p>\n");
}

void page_conclude(struct page *page, const char *format, ...) {
    char sentence[LONGEST_SENTENCE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(sentence, sizeof sentence, format, arguments);
    va_end(arguments);
    text_add(&page->summary, "<li>");
    add_escaped(&page->summary, sentence);
    text_add(&page->summary, "</li>\n");
}

void page_take_words(struct page *page) {
    page->arena->failed |= fflush(page->words) != 0;
    while (page->taken < page->written_length) {
        const char *line = page->written + page->taken;
        const size_t length = strcspn(line, "\n");
        const size_t indent = strspn(line, " ");
        if (length > indent) {
            page_say(page, "%.*s", (int)(length - indent), line + indent);
        }
        page->taken += length + (line[length] == '\n');
    }
}

void page_add_table(struct page *page, ecoepi_table *table) {
    if (ecoepi_table_row_count(table) > 0) {
        add_html_table(&page->body, table, MOST_ROWS);
    }
    ecoepi_table_free(table);
}

void page_add_command(struct page *page, const char *verb, const char *options) {
    text_printf(&page->body, "<p class=\"command\"><code>ecoepi %s ", verb);
    add_escaped(&page->body, page->source);
    add_escaped(&page->body, options);
    text_add(&page->body, "</code></p>\n");
}

struct canvas page_canvas(struct arena *arena) {
    return (struct canvas){.arena = arena, .narrow = true};
}

void page_add_picture(struct page *page, const struct canvas *canvas, const char *label,
                      const char *verb, const char *options) {
    page->arena->failed |= canvas->arena->failed;
    if (page->arena->failed) {
        return;
    }
    text_printf(&page->body, "<figure><div role=\"img\" aria-label=\"%s\">", label);
    canvas_to_svg(canvas, &page->body);
    text_add(&page->body, "</div><figcaption>");
    if (page->source) {
        page_add_command(page, verb, options);
    }
    text_add(&page->body, "</figcaption></figure>\n");
}

void page_add_figure(struct page *page, const struct canvas *canvas, const char *label,
                     const char *verb, const char *options) {
    struct text all = {.arena = page->arena};
    text_printf(&all, "%s --plot %s.png", options, verb);
    page_add_picture(page, canvas, label, verb, text_string(&all));
}

void add_shell_word(struct text *text, const char *word) {
    bool plain = *word != '\0';
    for (const char *at = word; *at; at++) {
        plain &= is_digit(*at) || (lower_case(*at) >= 'a' && lower_case(*at) <= 'z') ||
                 strchr("_-+=,.:/", *at);
    }
    text_add(text, plain ? "" : "'");
    for (; *word; word++) {
        text_append(text, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    }
    text_add(text, plain ? "" : "'");
}

void add_shell_words(struct text *text, const char *const *words, size_t count) {
    for (size_t k = 0; k < count; k++) {
        text_add(text, k > 0 ? " " : "");
        add_shell_word(text, words[k]);
    }
}

void page_tell_era(struct page *page, const ecoepi_model *analysed) {
    if (analysed->summary.era) {
        page_say(page, "%s.", analysed->summary.era);
    }
}
