#include "language/options.h"

const char *const RUN_OPTIONS[RUN_OPTION_COUNT] = {"total", "t0", "dt", "trans", "delay"};

static void read_method(struct outline *outline, struct item item) {
    const char *method =
        arena_string(outline->diagnostics.arena, item.value.text, item.value.length);
    outline->discrete_at = (struct position){0};
    if (method && (has_prefix(method, "dop") || has_prefix(method, "dor"))) {
        report_note(&outline->diagnostics, item.where,
                    "this is read as a differential equation; XPPAUT would iterate it as a map");
    } else if (method && has_prefix(method, "d")) {
        outline->discrete_at = item.where;
    } else if (method && *method && strchr("emb", lower_case(*method))) {
        report_note(&outline->diagnostics, item.where,
                    "the method '%.20s' is not obeyed, so XPPAUT's values differ by its error; ask "
                    "for a method in the call, or with --method",
                    method);
    }
}

/* Options hold file names and much else, so only those that bear on a run are parsed. */
void read_option_list(struct outline *outline, struct span list) {
    struct diagnostics *diagnostics = &outline->diagnostics;
    while ((list = span_from(list, strspn(list.text, " ,;"))).length > 0 &&
           !has_failed(diagnostics)) {
        const char *option = has_prefix(list.text, "meth") ? "meth" : NULL;
        for (size_t i = 0; i < RUN_OPTION_COUNT; i++) {
            if (has_prefix(list.text, RUN_OPTIONS[i])) {
                option = RUN_OPTIONS[i];
            }
        }
        if (has_prefix(list.text, "dtm")) {
            option = NULL;
        }
        struct item item;
        if (!option || !next_item(&list, &item, diagnostics)) {
            list = span_from(list, strcspn(list.text, " ,;"));
        } else if (!item.has_value) {
            report_warning(diagnostics, item.where, "'%s' has no '=', so it is ignored", item.name);
        } else if (strcmp(option, "meth") == 0) {
            read_method(outline, item);
        } else {
            struct setting setting = read_value(outline, item);
            setting.name = option;
            (void)PUSH(diagnostics->arena, outline->options, setting);
            if (list.text[0] == ',' && is_digit(list.text[1])) {
                (void)next_item(&list, &item, diagnostics); /* reports the decimal comma */
            }
        }
    }
}
