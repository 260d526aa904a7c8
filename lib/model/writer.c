#include "model/writer.h"

#include "expr/print.h"

struct writer {
    const ecoepi_model *model;
    const struct definition *definition;
    const double *fixed;
    struct spelling spelling;
    const char **values; /* the text of each of the model's values */
    struct arena *arena;
};

static const char *printed(struct writer *writer, const struct graph *graph, node_id node) {
    const char *text = NULL;
    print_expressions(graph->nodes.items, graph->nodes.count, &node, 1, &writer->spelling, &text,
                      writer->arena);
    return text;
}

static bool is_fixed(const struct writer *writer, size_t variable) {
    return writer->fixed && !isnan(writer->fixed[variable]);
}

static bool name_inputs(struct writer *writer) {
    const struct definition *definition = writer->definition;
    const ecoepi_model_summary *summary = &writer->model->summary;
    const size_t n = summary->variable_count;
    const char **names = NEW(writer->arena, const char *, definition_input_count(definition));
    if (!names) {
        return false;
    }
    memcpy(names, summary->variable_names, n * sizeof *names);
    names[n + INPUT_TIME] = "t";
    names[n + INPUT_X] = "x";
    names[n + INPUT_Y] = "y";
    writer->spelling.parameters = summary->parameter_names;
    writer->spelling.variables = names;
    for (size_t k = 0; k < definition->delays.count; k++) {
        const struct delay delay = definition->delays.items[k];
        struct text name = {.arena = writer->arena};
        text_printf(&name, "delay(%s,%s)", names[delay.variable],
                    printed(writer, &definition->graph, delay.lag));
        names[n + INPUT_FIRST_DELAY + k] =
            is_fixed(writer, delay.variable) ? names[delay.variable] : text_string(&name);
    }
    return !writer->arena->failed;
}

/* A value that still follows its formula is written as that formula. */
static bool spell_values(struct writer *writer) {
    const struct tape *defaults = &writer->definition->defaults;
    writer->values = NEW(writer->arena, const char *, defaults->output_count);
    if (!writer->values || !name_inputs(writer)) {
        return false;
    }
    print_expressions(defaults->steps, defaults->count, defaults->outputs, defaults->output_count,
                      &writer->spelling, writer->values, writer->arena);
    for (size_t i = 0; i < defaults->output_count; i++) {
        struct text value = {.arena = writer->arena};
        for (const char *at = writer->values[i]; *at && !writer->model->is_set[i]; at++) {
            text_append(&value, at, *at != ' ');
        }
        text_add(&value, writer->model->is_set[i]
                             ? number_format_exact(writer->model->values[i]).text
                             : "");
        writer->values[i] = text_string(&value);
    }
    return !writer->arena->failed;
}

static void add_item(struct text *list, const char *name, const char *value) {
    text_printf(list, "%s%s=%s", list->count > 0 ? ", " : "", name, value);
}

static void list_values(struct writer *writer, struct text lists[LIST_COUNT]) {
    const struct definition *definition = writer->definition;
    const ecoepi_model_summary *summary = &writer->model->summary;
    const char *const *starts = writer->values + summary->parameter_count;
    for (size_t i = 0; i < summary->parameter_count; i++) {
        add_item(&lists[LIST_PARAMETERS], summary->parameter_names[i], writer->values[i]);
    }
    for (size_t i = 0; i < summary->variable_count; i++) {
        const char *name = summary->variable_names[i];
        if (is_fixed(writer, i)) {
            add_item(&lists[LIST_PARAMETERS], name, number_format_exact(writer->fixed[i]).text);
            continue;
        }
        add_item(&lists[LIST_VARIABLES], name, starts[i]);
        if (summary->diffusion) {
            add_item(&lists[LIST_DIFFUSION], name,
                     diffuses_unevenly(definition, i)
                         ? printed(writer, &definition->graph, definition->uneven[i])
                         : starts[summary->variable_count + i]);
        }
        if (definition->cross) {
            add_item(&lists[LIST_CROSS_DIFFUSION], name,
                     printed(writer, &definition->graph, definition->cross[i]));
        }
    }
}

void write_declarations(const ecoepi_model *model, const double *fixed,
                        struct text lists[LIST_COUNT]) {
    struct writer writer = {model, model->definition, fixed, .arena = lists[0].arena};
    if (spell_values(&writer)) {
        list_values(&writer, lists);
    }
}

static void write_equations(struct writer *writer, struct text *text) {
    const struct definition *definition = writer->definition;
    const ecoepi_model_summary *summary = &writer->model->summary;
    const struct graph *graph = &definition->graph;
    const char **rates = NEW(writer->arena, const char *, summary->variable_count);
    if (rates) {
        print_expressions(graph->nodes.items, graph->nodes.count,
                          summary->is_map ? definition->updates : definition->rates,
                          summary->variable_count, &writer->spelling, rates, writer->arena);
    }
    for (size_t i = 0; rates && i < summary->variable_count; i++) {
        if (!is_fixed(writer, i)) {
            text_printf(text, "%s%s = %s\n", summary->variable_names[i],
                        summary->is_map ? "(t+1)" : "'", rates[i]);
        }
    }
    for (size_t i = 0; i < summary->auxiliary_count; i++) {
        text_printf(text, "aux %s = %s\n", summary->auxiliary_names[i],
                    printed(writer, graph, definition->auxiliaries[i]));
    }
    for (size_t i = 0; i < summary->variable_count && summary->delay_count > 0; i++) {
        const size_t value = summary->parameter_count + i;
        const bool replaced =
            writer->model->is_set[value] && !graph_node(graph, definition->history[i]).varies;
        if (!is_fixed(writer, i)) {
            text_printf(text, "%s(0) = %s\n", summary->variable_names[i],
                        replaced ? writer->values[value]
                                 : printed(writer, graph, definition->history[i]));
        }
    }
}

static void write_events(struct writer *writer, struct text *text) {
    const struct definition *definition = writer->definition;
    for (const struct event *event = definition->events.items;
         event && event < definition->events.items + definition->events.count; event++) {
        struct text actions = {.arena = writer->arena};
        for (const struct assignment *to = event->assignments;
             to < event->assignments + event->assignment_count; to++) {
            if (to->to_parameter || !is_fixed(writer, to->index)) {
                text_printf(&actions, "%s%s=%s", actions.count > 0 ? ";" : "",
                            (to->to_parameter ? writer->spelling.parameters
                                              : writer->spelling.variables)[to->index],
                            printed(writer, &definition->graph, to->value));
            }
        }
        if (actions.count > 0) {
            text_printf(text, "global %d %s {%s}\n", event->direction,
                        printed(writer, &definition->graph, event->condition),
                        text_string(&actions));
        }
    }
}

static void write_options(const struct run_defaults *run, struct text *text) {
    static const char *const names[] = {"total", "t0", "dt", "trans", "delay"};
    const double values[] = {run->total, run->start, run->interval, run->transient,
                             run->longest_lag};
    for (size_t k = 0; k < COUNT_OF(names); k++) {
        if (!isnan(values[k])) {
            text_printf(text, "@ %s=%s\n", names[k], number_format_exact(values[k]).text);
        }
    }
}

static void add_statement(struct text *text, const char *keyword, const struct text *list) {
    if (list->count > 0) {
        text_printf(text, "%s %s\n", keyword, list->items);
    }
}

void write_model(const ecoepi_model *model, const double *fixed, struct text *text) {
    SCRATCH_ARENA(arena);
    struct text parts = {.arena = &arena};
    struct text body = {.arena = &arena};
    struct text prefix = {.arena = &arena};
    struct text lists[LIST_COUNT] = {
        {.arena = &arena}, {.arena = &arena}, {.arena = &arena}, {.arena = &arena}};
    for (text_add(&prefix, "part_"); !arena.failed && strstr(model->summary.text, prefix.items);) {
        text_add(&prefix, "_");
    }
    struct writer writer = {model,
                            model->definition,
                            fixed,
                            {.definitions = &parts, .prefix = text_string(&prefix)},
                            .arena = &arena};
    if (spell_values(&writer)) {
        list_values(&writer, lists);
        write_equations(&writer, &body);
        write_events(&writer, &body);
    }
    text_printf(text, *model->summary.description ? "# %s\n" : "%s", model->summary.description);
    add_statement(text, "par", &lists[LIST_PARAMETERS]);
    text_printf(text, "%s%sinit %s\n", text_string(&parts), text_string(&body),
                text_string(&lists[LIST_VARIABLES]));
    write_options(&model->definition->run, text);
    add_statement(text, "diffusion", &lists[LIST_DIFFUSION]);
    add_statement(text, "crossdiffusion", &lists[LIST_CROSS_DIFFUSION]);
    text->arena->failed |= arena.failed;
}

const char *formula_text(const ecoepi_model *model, const struct graph *graph, node_id node,
                         struct arena *arena) {
    struct writer writer = {model, model->definition, .arena = arena};
    return name_inputs(&writer) ? printed(&writer, graph, node) : "";
}
