#include "gallery.h"

#include <stdlib.h>

ecoepi_error error;

static struct {
    FILE *page;
    const char *name, *figure;
    bool in_table;
    int pictures, agreements, differences, confirmed, broken;
} gallery;

static const char STYLE[] =
    "body{font:16px/1.5 system-ui,sans-serif;max-width:70rem;margin:auto;padding:1rem}"
    "h2{font-size:1.15rem;border-top:1px solid #ccc;padding-top:.8em}"
    "img{max-width:100%;max-height:21rem;vertical-align:top}table{border-collapse:collapse}"
    "th,td{text-align:left;padding:.2em .8em;border-bottom:1px solid #e3e3e3}"
    ".differs{color:#a05a00}.BROKEN{color:#c00}";

void must(ecoepi_status status) {
    if (status != ECOEPI_OK) {
        (void)fprintf(stderr, "%s, figure %s: %s\n", gallery.name, gallery.figure, error.message);
        exit(EXIT_FAILURE);
    }
}

void gallery_open(const char *name, const char *title) {
    char path[64];
    (void)snprintf(path, sizeof path, "%s.html", name);
    gallery.name = name;
    gallery.page = fopen(path, "w");
    if (!gallery.page) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    (void)fprintf(gallery.page,
                  "<!DOCTYPE html>\n<meta "
                  "charset=\"utf-8\">\n<title>%s</title>\n<style>%s</style>\n<h1>%s</h1>\n",
                  name, STYLE, title);
}

static void end_table(void) {
    (void)fputs(gallery.in_table ? "</table>\n" : "", gallery.page);
    gallery.in_table = false;
}

int gallery_close(void) {
    end_table();
    (void)printf("%s: %d pictures; %d values agree, %d differ as recomputed, %d are unpublished, "
                 "%d broken\n",
                 gallery.name, gallery.pictures, gallery.agreements, gallery.differences,
                 gallery.confirmed, gallery.broken);
    return fclose(gallery.page) == 0 && gallery.broken == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

void figure(const char *number, const char *caption) {
    end_table();
    gallery.figure = number;
    (void)fprintf(gallery.page, "<h2>%s: %s</h2>\n", number, caption);
}

const char *picture(const char *ending) {
    static char path[64];
    end_table();
    (void)snprintf(path, sizeof path, "%s-%03d%s", gallery.name, ++gallery.pictures, ending);
    (void)fprintf(gallery.page, "<a href=\"%s\"><img src=\"%s\" alt=\"%s\"></a>\n", path, path,
                  gallery.figure);
    return path;
}

struct value {
    const char *text; /* or NULL */
    bool matches;
};

static void add_row(const char *what, struct value published, struct value recomputed,
                    const char *ours) {
    const bool holds =
        recomputed.text ? recomputed.matches && !published.matches : published.matches;
    const char *verdict = "BROKEN";
    if (!holds) {
        gallery.broken++;
        (void)fprintf(stderr, "%s, %s: %s is %s, not %s\n", gallery.name, gallery.figure, what,
                      ours, recomputed.text ? recomputed.text : published.text);
    } else if (published.matches) {
        verdict = "agrees";
        gallery.agreements++;
    } else {
        verdict = published.text ? "differs" : "confirmed";
        ++*(published.text ? &gallery.differences : &gallery.confirmed);
    }
    if (!gallery.in_table) {
        (void)fputs("<table><tr><th><th>Published<th>Recomputed elsewhere<th>Ours<th>\n",
                    gallery.page);
    }
    gallery.in_table = true;
    (void)fprintf(gallery.page, "<tr><td>%s<td>%s<td>%s<td>%s<td class=\"%s\">%s\n", what,
                  published.text ? published.text : "", recomputed.text ? recomputed.text : "",
                  ours, verdict, verdict);
}

static struct value printed_number(const char *text, double ours) {
    const char *point = text ? strchr(text, '.') : NULL;
    const double unit = point ? pow(10, -(double)strspn(point + 1, "0123456789")) : 1;
    return (struct value){text, text && fabs(ours - strtod(text, NULL)) < unit};
}

void compare(const char *what, const char *published, const char *recomputed, double ours) {
    char text[32];
    (void)snprintf(text, sizeof text, "%.9g", ours);
    add_row(what, printed_number(published, ours), printed_number(recomputed, ours), text);
}

void compare_words(const char *what, const char *published, const char *recomputed,
                   const char *ours) {
    add_row(what, (struct value){published, published && strcmp(published, ours) == 0},
            (struct value){recomputed, recomputed && strcmp(recomputed, ours) == 0}, ours);
}
