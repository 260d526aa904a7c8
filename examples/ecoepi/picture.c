/* --plot, and the options that shape its picture. */
#include "command.h"

#include <string.h>

/* Commas inside brackets belong to a formula. A name such as I[1..3] stands for three. */
static ecoepi_status read_shown(struct command *command, ecoepi_plot_options *style) {
    size_t uses = 0;
    const char **lists = option_texts(command, "show", &uses);
    size_t length = 0;
    for (size_t k = 0; k < uses; k++) {
        length += strlen(lists[k]) + 1;
    }
    char *all = allocate(command, length, 1);
    for (size_t k = 0, used = 0; k < uses; k++) {
        used += (size_t)snprintf(all + used, length + 1 - used, "%s,", lists[k]);
    }
    style->show = split_names(command, all, true, &style->show_count);
    return uses > 0 && style->show_count == 0
               ? REFUSE(command, "--show needs names or formulas, as in S,E+I")
               : ECOEPI_OK;
}

static ecoepi_status read_log(struct command *command, ecoepi_plot_options *style) {
    const char *axes = option_text(command, "log");
    if (axes && strcmp(axes, "x") != 0 && strcmp(axes, "y") != 0 && strcmp(axes, "xy") != 0) {
        return REFUSE(command, "--log needs x, y or xy, not '%s'", axes);
    }
    style->log_x = axes && strchr(axes, 'x');
    style->log_y = axes && strchr(axes, 'y');
    return ECOEPI_OK;
}

static ecoepi_status read_limits(struct command *command, ecoepi_plot_options *style) {
    struct items sides;
    TRY(option_items(command, "limits", &sides));
    if (sides.count == 0 && option_text(command, "limits")) {
        return REFUSE(command, "--limits needs x=low:high or y=low:high");
    }
    for (size_t k = 0; k < sides.count; k++) {
        double *ends = allocate(command, 2, sizeof *ends);
        if (strcmp(sides.items[k].name, "x") == 0) {
            style->x_limits = ends;
        } else if (strcmp(sides.items[k].name, "y") == 0) {
            style->y_limits = ends;
        } else {
            return REFUSE(command, "--limits names the axes x and y, not '%s'",
                          sides.items[k].name);
        }
        TRY(read_numbers(command, sides.items[k].value, ':', 2, 2, "low:high", ends, NULL));
    }
    return ECOEPI_OK;
}

ecoepi_status read_style(struct command *command) {
    static const char *const names[] = {"show", "log", "limits", "title", "figure"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        if (option_text(command, names[k]) && !is_offered(command->verb, names[k])) {
            return REFUSE(command, "--%s does not apply to `%s`", names[k], command->verb->name);
        }
        if (option_text(command, names[k]) && !command->plot) {
            return REFUSE(command, "--%s shapes the picture of --plot, so it needs that", names[k]);
        }
    }
    if (!command->plot || !command->model) {
        return ECOEPI_OK;
    }
    ecoepi_plot_options *style = &command->style;
    double sides[2] = {0, 0};
    if (option_sizes(command, "figure", sides) != ECOEPI_OK || (sides[0] > 0 && sides[1] == 0)) {
        return REFUSE(command, "--figure needs a width and a height in millimetres, as in 85x60");
    }
    *style = (ecoepi_plot_options){sizeof *style, .title = option_text(command, "title"),
                                   .width = sides[0], .height = sides[1]};
    TRY(read_shown(command, style));
    TRY(read_log(command, style));
    TRY(read_limits(command, style));
    return ecoepi_plot_check_options(style, &command->error);
}

ecoepi_status draw(struct command *command, const ecoepi_subject *subject) {
    return command->plot ? ecoepi_plot(subject, &command->style, command->plot, &command->error)
                         : ECOEPI_OK;
}

ecoepi_status refuse_plot(struct command *command) {
    return command->plot ? REFUSE(command, "`%s` has nothing to draw", command->verb->name)
                         : ECOEPI_OK;
}
