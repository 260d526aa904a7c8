#include "model/writer.h"

#include "expr/print.h"

struct writer {
    const struct definition *definition;
    struct spelling spelling;

    struct arena *arena;
};

static const char *printed(struct writer *writer, const struct graph *graph, node_id node) {
    const char *text = NULL;
    print_expressions(graph->nodes.items, graph->nodes.count, &node, 1, &writer->spelling, &text,
                      writer->arena);
    return text;
}

static bool name_inputs(struct writer *writer) {
    const struct definition *definition = writer->definition;
    const ecoepi_model_summary *summary = &definition->summary;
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
        names[n + INPUT_FIRST_DELAY + k] = text_string(&name);
    }
    return !writer->arena->failed;
}

static const char *const *printed_all(struct writer *writer, const node_id *nodes, size_t count) {
    const struct graph *graph = &writer->definition->graph;
    const char **texts = NEW(writer->arena, const char *, count);
    if (texts) {
        print_expressions(graph->nodes.items, graph->nodes.count, nodes, count, &writer->spelling,
                          texts, writer->arena);
    }
    return texts;
}

/* A blank would end a value in a list. */
static void write_unspaced(const char *value, struct text *text) {
    for (const char *at = value; *at; at++) {
        text_append(text, at, *at != ' ');
    }
}

static void write_list(struct writer *writer, const char *keyword, const char *const *names,
                       const node_id *nodes, size_t count, struct text *text) {
    const char *const *values = nodes ? printed_all(writer, nodes, count) : NULL;
    for (size_t i = 0; values && i < count; i++) {
        text_printf(text, "%s %s=", i == 0 ? keyword : ",", names[i]);
        write_unspaced(values[i], text);
        text_add(text, i + 1 == count ? "\n" : "");
    }
}

static void write_lines(struct writer *writer, const char *before, const char *const *names,
                        const char *after, const node_id *nodes, size_t count, struct text *text) {
    const char *const *formulas = printed_all(writer, nodes, count);
    for (size_t i = 0; formulas && i < count; i++) {
        text_printf(text, "%s%s%s = %s\n", before, names[i], after, formulas[i]);
    }
}

static void write_names(const char *keyword, const char *const *names, size_t count,
                        struct text *text) {
    for (size_t k = 0; k < count; k++) {
        text_printf(text, "%s %s%s", k == 0 ? keyword : ",", names[k], k + 1 == count ? "\n" : "");
    }
}

/* Makes room after the parameters' names for `count` more, and returns it; or NULL. */
static const char **name_more_parameters(struct writer *writer, size_t count) {
    const ecoepi_model_summary *summary = &writer->definition->summary;
    const char **names = NEW(writer->arena, const char *, summary->parameter_count + count);
    if (!names) {
        return NULL;
    }
    memcpy(names, summary->parameter_names, summary->parameter_count * sizeof *names);
    writer->spelling.parameters = names;
    return names + summary->parameter_count;
}

static void write_equations(struct writer *writer, struct text *text) {
    const struct definition *definition = writer->definition;
    const ecoepi_model_summary *summary = &definition->summary;
    const size_t n = summary->variable_count;
    const node_id *rates = summary->is_map ? definition->updates : definition->rates;
    const char **noises = name_more_parameters(writer, summary->noise_count);
    if (!noises) {
        return;
    }
    memcpy(noises, summary->noise_names, summary->noise_count * sizeof *noises);
    write_names("wiener", noises, summary->noise_count, text);
    write_lines(writer, "", summary->variable_names, summary->is_map ? "(t+1)" : "'",
                definition->noisy_rates ? definition->noisy_rates : rates, n, text);
    write_lines(writer, "aux ", summary->auxiliary_names, "", definition->auxiliaries,
                summary->auxiliary_count, text);
    if (summary->delay_count > 0) {
        write_lines(writer, "", summary->variable_names, "(0)", definition->history, n, text);
    }
}

static void write_transport(struct writer *writer, struct text *text) {
    const struct definition *definition = writer->definition;
    const size_t n = definition->summary.variable_count;
    node_id *coefficients =
        definition->diffusion ? COPY(writer->arena, node_id, definition->diffusion, n) : NULL;
    for (size_t i = 0; coefficients && i < n; i++) {
        if (diffuses_unevenly(definition, i)) {
            coefficients[i] = definition->uneven[i];
        }
    }
    write_list(writer, "diffusion", definition->summary.variable_names, coefficients, n, text);
    write_list(writer, "crossdiffusion", definition->summary.variable_names, definition->cross, n,
               text);
    write_list(writer, "advection", definition->summary.variable_names, definition->advection[0], n,
               text);
    write_list(writer, "advection_y", definition->summary.variable_names, definition->advection[1],
               n, text);
    for (size_t k = 0; k < definition->taxis.count; k++) {
        const struct taxis taxis = definition->taxis.items[k];
        text_printf(text, "taxis %s=", definition->summary.variable_names[taxis.variable]);
        write_unspaced(printed(writer, &definition->graph, taxis.sensitivity), text);
        text_add(text, ":");
        write_unspaced(printed(writer, &definition->graph, taxis.signal), text);
        text_add(text, "\n");
    }
}

/* Each becomes a fixed quantity again. */
static void write_held(struct writer *writer, struct text *text) {
    const struct definition *definition = writer->definition;
    const char **names = name_more_parameters(writer, definition->held.count);
    if (!names) {
        return;
    }
    for (size_t k = 0; k < definition->held.count; k++) {
        struct text name = {.arena = writer->arena};
        text_printf(&name, "%sheld%zu", writer->spelling.prefix, k + 1);
        names[k] = text_string(&name);
    }
    write_lines(writer, "", names, "", definition->held.items, definition->held.count, text);
}

static void write_events(struct writer *writer, struct text *text) {
    const struct definition *definition = writer->definition;
    write_held(writer, text);
    for (const struct event *event = definition->events.items;
         event && event < definition->events.items + definition->events.count; event++) {
        struct text actions = {.arena = writer->arena};
        for (const struct assignment *to = event->assignments;
             to < event->assignments + event->assignment_count; to++) {
            text_printf(&actions, "%s%s=%s", actions.count > 0 ? ";" : "",
                        (to->to_parameter ? writer->spelling.parameters
                                          : writer->spelling.variables)[to->index],
                        printed(writer, &definition->graph, to->value));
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

static bool starts_a_name(const struct symbols *symbols, const char *prefix) {
    for (size_t i = 0; i < symbols->all.count; i++) {
        if (strncmp(symbols->all.items[i]->name, prefix, strlen(prefix)) == 0) {
            return true;
        }
    }
    return false;
}

void write_definition(const struct definition *definition, struct text *text) {
    const ecoepi_model_summary *summary = &definition->summary;
    SCRATCH_ARENA(arena);
    struct text parts = {.arena = &arena};
    struct text body = {.arena = &arena};
    struct text prefix = {.arena = &arena};
    text_add(&prefix, "part_");
    while (!arena.failed && starts_a_name(&definition->symbols, prefix.items)) {
        text_add(&prefix, "_");
    }
    struct writer writer = {
        definition, {.definitions = &parts, .prefix = text_string(&prefix)}, &arena};
    text_printf(text, *summary->description ? "# %s\n" : "%s", summary->description);
    if (name_inputs(&writer)) {
        write_list(&writer, "par", summary->parameter_names, definition->values,
                   summary->parameter_count, text);
        write_equations(&writer, &body);
        write_events(&writer, &body);
        write_names("infected", summary->infected, summary->infected_count, &body);
        write_list(&writer, "init", summary->variable_names,
                   definition->values + summary->parameter_count, summary->variable_count, &body);
        write_options(&definition->run, &body);
        for (size_t k = 0; k < definition->tables.count; k++) {
            text_add(&body, definition->tables.items[k].statement);
        }
        write_transport(&writer, &body);
    }
    text_printf(text, "%s%s", text_string(&parts), text_string(&body));
    text->arena->failed |= arena.failed;
}

const char *definition_text(struct definition *definition) {
    struct text text = {.arena = &definition->arena};
    write_definition(definition, &text);
    return text.items;
}

const char *formula_text(const ecoepi_model *model, const struct graph *graph, node_id node,
                         struct arena *arena) {
    struct writer writer = {model->definition, .arena = arena};
    return name_inputs(&writer) ? printed(&writer, graph, node) : "";
}
