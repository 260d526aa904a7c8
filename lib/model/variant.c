/* A model made from another: with some variables fixed, with time reversed or held still, or with
 * other formulas. Those are copied with their inputs replaced, and callbacks are wrapped. */
#include "model/builder.h"
#include "model/passing.h"
#include "model/writer.h"
#include "platform/float_mode.h"

struct variant {
    const ecoepi_model *model;
    const struct definition *whole;
    struct definition *made;
    const double *fixed; /* NaN for a free variable; or NULL */
    bool reversed, frozen;
    const struct graph *source;    /* the model's graph, or a clone with further formulas */
    const node_id *rates;          /* in place of the model's, with one more parameter; or NULL */
    const struct lasting *lasting; /* or NULL */
    struct named_formulas more_variables, more_auxiliaries;
    const char *era;
    double start;    /* with `lasting` */
    node_id *inputs; /* what each input of the whole model becomes */
};

struct wrapper {
    const struct definition *whole;
    const double *fixed;
    double direction;
};

static bool is_fixed(const double *fixed, size_t variable) {
    return fixed && !isnan(fixed[variable]);
}

static int wrapped_rates(double t, const double *state, const double *parameters, double *rates,
                         void *user) {
    const struct wrapper *wrapper = user;
    const ecoepi_callbacks *callbacks = &wrapper->whole->callbacks;
    const size_t n = wrapper->whole->summary.variable_count;
    SCRATCH_ARENA(arena);
    double *full = NEW(&arena, double, 2 * n);
    if (!full) {
        return ECOEPI_NO_MEMORY;
    }
    const double *held = parameters + wrapper->whole->summary.parameter_count;
    for (size_t i = 0; i < n; i++) {
        full[i] = is_fixed(wrapper->fixed, i) ? *held++ : *state++;
    }
    const int code =
        callbacks->rates(wrapper->direction * t, full, parameters, full + n, callbacks->user);
    for (size_t i = 0; i < n; i++) {
        if (!is_fixed(wrapper->fixed, i)) {
            *rates++ = wrapper->direction * full[n + i];
        }
    }
    return code;
}

static void wrap_callbacks(const struct variant *variant) {
    struct definition *made = variant->made;
    const size_t n = variant->whole->summary.variable_count;
    const struct wrapper wrapper = {
        variant->whole, variant->fixed ? COPY(&made->arena, double, variant->fixed, n) : NULL,
        variant->reversed ? -1 : 1};
    made->callbacks = (ecoepi_callbacks){.size = sizeof made->callbacks,
                                         .rates = wrapped_rates,
                                         .user = COPY(&made->arena, struct wrapper, &wrapper, 1)};
}

/* The others serve deterministic analyses alone. */
static bool keeps_noise(const struct variant *variant) {
    return variant->whole->noisy_rates && !variant->reversed && !variant->rates;
}

/* A fixed variable becomes a parameter, after the others. */
static void declare_names(const struct variant *variant) {
    const ecoepi_model_summary *whole = &variant->whole->summary;
    struct definition *made = variant->made;
    for (size_t i = 0; i < whole->parameter_count; i++) {
        builder_declare(made, SYMBOL_PARAMETER, whole->parameter_names[i]);
    }
    for (size_t i = 0; i < whole->variable_count; i++) {
        const bool fixed = is_fixed(variant->fixed, i);
        variant->inputs[i] = fixed ? graph_parameter(&made->graph, made->summary.parameter_count)
                                   : graph_variable(&made->graph, made->summary.variable_count);
        builder_declare(made, fixed ? SYMBOL_PARAMETER : SYMBOL_VARIABLE, whole->variable_names[i]);
    }
    if (variant->rates) {
        builder_declare(made, SYMBOL_PARAMETER, "(scale)");
    }
    for (size_t i = 0; i < whole->auxiliary_count; i++) {
        builder_declare(made, SYMBOL_AUXILIARY, whole->auxiliary_names[i]);
    }
    for (size_t k = 0; k < whole->noise_count && keeps_noise(variant); k++) {
        builder_declare(made, SYMBOL_NOISE, whole->noise_names[k]);
    }
    for (size_t k = 0; k < variant->more_variables.count; k++) {
        builder_declare(made, SYMBOL_VARIABLE, variant->more_variables.names[k]);
    }
    for (size_t k = 0; k < variant->more_auxiliaries.count; k++) {
        builder_declare(made, SYMBOL_AUXILIARY, variant->more_auxiliaries.names[k]);
    }
    for (size_t k = 0; k < INPUT_FIRST_DELAY; k++) {
        const node_id input = graph_variable(&made->graph, made->summary.variable_count + k);
        const bool negated = k == INPUT_TIME && variant->reversed;
        variant->inputs[whole->variable_count + k] =
            negated ? graph_negate(&made->graph, input) : input;
    }
    if (variant->frozen) {
        variant->inputs[whole->variable_count + INPUT_TIME] =
            graph_constant(&made->graph, whole->start);
    }
}

static node_id lasting_form(const struct variant *variant, node_id formula) {
    return variant->lasting ? variant->lasting->image[formula] : formula;
}

static void copy_formulas(const struct variant *variant, const node_id *formulas, size_t count,
                          node_id *copies) {
    graph_import(&variant->made->graph, variant->source, formulas, count, variant->inputs, copies);
}

static node_id copy_formula(const struct variant *variant, node_id formula) {
    formula = lasting_form(variant, formula);
    copy_formulas(variant, &formula, 1, &formula);
    return formula;
}

/* Of a formula for each variable, copies those of the free ones. */
static void copy_free(const struct variant *variant, const node_id *formulas, node_id *copies) {
    size_t count = 0;
    for (size_t i = 0; formulas && i < variant->whole->summary.variable_count; i++) {
        if (!is_fixed(variant->fixed, i)) {
            copies[count++] = formulas[i];
        }
    }
    copy_formulas(variant, copies, count, copies);
}

/* The index of the variable, or of the parameter that it has become. */
static size_t new_index(const struct variant *variant, size_t variable) {
    return graph_node(&variant->made->graph, variant->inputs[variable]).index;
}

static bool is_kept(const struct variant *variant, struct assignment assignment) {
    return assignment.to_parameter || !is_fixed(variant->fixed, assignment.index);
}

/* The formulas that stay, as far as they may hold a delay. */
static struct node_list kept_formulas(const struct variant *variant, struct arena *scratch) {
    const struct definition *whole = variant->whole;
    struct node_list roots = {0};
    for (size_t i = 0; i < whole->summary.variable_count; i++) {
        nodes_append(&roots, &whole->rates[i], !is_fixed(variant->fixed, i), scratch);
        if (keeps_noise(variant)) {
            nodes_append(&roots, &whole->noisy_rates[i], !is_fixed(variant->fixed, i), scratch);
        }
    }
    nodes_append(&roots, whole->held.items, whole->held.count, scratch);
    nodes_append(&roots, whole->auxiliaries, whole->summary.auxiliary_count, scratch);
    nodes_append(&roots, variant->more_variables.formulas, variant->more_variables.count, scratch);
    nodes_append(&roots, variant->more_auxiliaries.formulas, variant->more_auxiliaries.count,
                 scratch);
    for (size_t k = 0; k < whole->events.count; k++) {
        const struct event *event = &whole->events.items[k];
        for (size_t j = 0; j < event->assignment_count; j++) {
            if (is_kept(variant, event->assignments[j])) {
                nodes_append(&roots, (node_id[]){event->condition, event->assignments[j].value}, 2,
                             scratch);
            }
        }
    }
    return roots;
}

/* A lag may use earlier delays, so those in use are found from the last one down. */
static void copy_delays(const struct variant *variant, struct arena *scratch) {
    const struct definition *whole = variant->whole;
    struct definition *made = variant->made;
    const size_t first = whole->summary.variable_count + INPUT_FIRST_DELAY;
    struct node_list roots = kept_formulas(variant, scratch);
    bool *used = NEW(scratch, bool, whole->delays.count);
    for (size_t k = whole->delays.count; k-- > 0 && !scratch->failed;) {
        used[k] = !is_fixed(variant->fixed, whole->delays.items[k].variable) &&
                  graph_uses_variables(variant->source, roots.items, roots.count, first + k,
                                       first + k + 1, scratch);
        nodes_append(&roots, &whole->delays.items[k].lag, used[k], scratch);
    }
    for (size_t k = 0; k < whole->delays.count && !scratch->failed; k++) {
        const struct delay delay = whole->delays.items[k];
        const node_id lag = used[k] ? copy_formula(variant, delay.lag) : NODE_ZERO;
        variant->inputs[first + k] = variant->inputs[delay.variable];
        if (lag != NODE_ZERO) {
            variant->inputs[first + k] = graph_variable(&made->graph, definition_input_count(made));
            (void)PUSH(&made->arena, made->delays,
                       ((struct delay){new_index(variant, delay.variable), lag}));
        }
    }
}

/* Held quantities and noises are numbered after the parameters, of which there may be more now. */
static node_id copy_renumbered(const struct variant *variant, node_id value) {
    const size_t before = variant->whole->summary.parameter_count;
    struct graph *graph = &variant->made->graph;

    struct rewrite pass = rewrite_begin(graph, variant->source, &value, 1);
    for (size_t k = 0; k < pass.order.count; k++) {
        struct node node = graph_node(variant->source, pass.order.items[k]);
        if (node.op == OP_PARAMETER && node.index >= before) {
            node.index += (uint32_t)(variant->made->summary.parameter_count - before);
        }
        pass.image[pass.order.items[k]] =
            node.op == OP_VARIABLE ? variant->inputs[node.index] : rewrite_copy(&pass, node);
    }
    rewrite_end(&pass, &value, 1, &value);
    return value;
}

static void copy_event(const struct variant *variant, size_t index) {
    const struct timer *timer = variant->lasting ? &variant->lasting->courses.timers[index] : NULL;
    struct event event = variant->whole->events.items[index];
    struct definition *made = variant->made;
    struct assignment *assignments = NEW(&made->arena, struct assignment, event.assignment_count);
    size_t count = 0;
    for (size_t j = 0; assignments && j < event.assignment_count; j++) {
        const struct assignment old = event.assignments[j];
        if (is_kept(variant, old)) {
            assignments[count] = old;
            assignments[count].index = old.to_parameter ? old.index : new_index(variant, old.index);
            const bool winds_timer =
                timer && timer->period > 0 && timer->value == assigned_value(variant->model, old);
            assignments[count++].value = copy_renumbered(
                variant, winds_timer ? old.value : lasting_form(variant, old.value));
        }
    }
    if (count > 0) {
        copy_formulas(variant, &event.condition, 1, &event.condition);
        event.assignments = assignments;
        event.assignment_count = count;
        (void)PUSH(&made->arena, made->events, event);
    }
}

/* A value that the caller has set no longer follows its formula; nor does a constant history. */
static void copy_values(const struct variant *variant) {
    const ecoepi_model *model = variant->model;
    const size_t parameters = model->summary.parameter_count;
    struct definition *made = variant->made;
    struct graph *graph = &made->graph;
    node_id *starts = made->values + made->summary.parameter_count;
    copy_formulas(variant, variant->whole->values, parameters, made->values);
    copy_free(variant, variant->whole->values + parameters, starts);
    copy_free(variant, variant->whole->history, made->history);
    for (size_t i = 0; i < parameters; i++) {
        if (model->is_set[i]) {
            made->values[i] = graph_constant(graph, model->values[i]);
        }
    }
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        const size_t index = new_index(variant, i);
        if (is_fixed(variant->fixed, i)) {
            made->values[index] = graph_constant(graph, variant->fixed[i]);
        } else if (model->is_set[parameters + i]) {
            starts[index] = graph_constant(graph, model->summary.initial[i]);
            if (!graph_node(graph, made->history[index]).varies) {
                made->history[index] = starts[index];
            }
        }
    }
    for (size_t k = 0; k < variant->whole->pinned.count; k++) {
        (void)PUSH(&made->arena, made->pinned, variant->whole->pinned.items[k]);
    }
    for (size_t p = 0; p < parameters && variant->lasting; p++) {
        if (variant->lasting->is_pinned[p]) {
            (void)PUSH(&made->arena, made->pinned,
                       ((struct pinned_parameter){p, model->values[p], true}));
        }
    }
}

static node_id *copy_coefficients(const struct variant *variant, const node_id *formulas) {
    struct definition *made = variant->made;
    node_id *copies = formulas ? NEW(&made->arena, node_id, made->summary.variable_count) : NULL;
    if (copies) {
        copy_free(variant, formulas, copies);
    }
    return copies;
}

/* A signal that has been fixed has no gradient left. */
static void copy_taxis(const struct variant *variant, struct taxis taxis) {
    struct definition *made = variant->made;
    if (is_fixed(variant->fixed, taxis.variable)) {
        return;
    }
    const struct taxis copy = {new_index(variant, taxis.variable),
                               copy_formula(variant, taxis.sensitivity),
                               copy_formula(variant, taxis.signal)};
    if (graph_node(&made->graph, copy.signal).varies) {
        (void)PUSH(&made->arena, made->taxis, copy);
    }
}

static void copy_transport(const struct variant *variant) {
    const struct definition *whole = variant->whole;
    struct definition *made = variant->made;
    for (size_t i = 0; whole->diffusion && i < whole->summary.variable_count; i++) {
        if (!is_fixed(variant->fixed, i)) {
            const node_id coefficient =
                diffuses_unevenly(whole, i) ? whole->uneven[i] : whole->diffusion[i];
            builder_set_diffusion(made, new_index(variant, i), copy_formula(variant, coefficient));
        }
    }
    made->cross = copy_coefficients(variant, whole->cross);
    for (size_t axis = 0; axis < 2; axis++) {
        made->advection[axis] = copy_coefficients(variant, whole->advection[axis]);
    }
    for (size_t k = 0; k < whole->taxis.count; k++) {
        copy_taxis(variant, whole->taxis.items[k]);
    }
}

/* The rates have been copied whole already. */
static void copy_flows(const struct variant *variant) {
    struct definition *made = variant->made;
    for (size_t k = 0; k < variant->whole->flows.count && !variant->reversed && !variant->rates;
         k++) {
        const struct flow old = variant->whole->flows.items[k];
        struct flow_change *changes = NEW(&made->arena, struct flow_change, old.change_count);
        size_t count = 0;
        for (size_t j = 0; changes && j < old.change_count; j++) {
            if (!is_fixed(variant->fixed, old.changes[j].variable)) {
                changes[count] = old.changes[j];
                changes[count++].variable = new_index(variant, old.changes[j].variable);
            }
        }
        if (count > 0) {
            (void)PUSH(&made->arena, made->flows,
                       ((struct flow){copy_formula(variant, old.rate), changes, count}));
        }
    }
}

static void copy_infected(const struct variant *variant) {
    const ecoepi_model_summary *whole = &variant->whole->summary;
    struct definition *made = variant->made;
    const char **names = NEW(&made->arena, const char *, whole->infected_count);
    for (size_t k = 0; names && k < whole->infected_count; k++) {
        const struct symbol *variable =
            symbols_match(&made->symbols, whole->infected[k], SYMBOL_VARIABLE).exact;
        if (variable) {
            names[made->summary.infected_count++] = variable->name;
        }
    }
    made->summary.infected = names;
}

static void copy_rates(const struct variant *variant) {
    const struct definition *whole = variant->whole;
    const node_id *rates = whole->updates ? whole->updates : whole->rates;
    struct definition *made = variant->made;
    if (variant->rates) {
        rates = variant->rates;
        made->values[whole->summary.parameter_count] = NODE_ONE;
    }
    if (variant->lasting) {
        for (size_t i = 0; i < whole->summary.variable_count; i++) {
            made->rates[i] = lasting_form(variant, rates[i]);
        }
        rates = made->rates;
    }
    copy_free(variant, rates, made->rates);
    for (size_t i = 0; i < whole->summary.variable_count && keeps_noise(variant); i++) {
        if (!is_fixed(variant->fixed, i)) {
            made->noisy_rates[new_index(variant, i)] =
                copy_renumbered(variant, lasting_form(variant, whole->noisy_rates[i]));
        }
    }
}

static void copy_additions(const struct variant *variant) {
    const ecoepi_model_summary *whole = &variant->whole->summary;
    struct definition *made = variant->made;
    for (size_t k = 0; k < variant->more_variables.count; k++) {
        const size_t i = whole->variable_count + k;
        const node_id rate = copy_formula(variant, variant->more_variables.formulas[k]);
        made->rates[i] =
            whole->is_map ? graph_add(&made->graph, graph_variable(&made->graph, i), rate) : rate;
        if (made->noisy_rates) {
            made->noisy_rates[i] = made->rates[i];
        }
    }
    for (size_t k = 0; k < variant->more_auxiliaries.count; k++) {
        made->auxiliaries[whole->auxiliary_count + k] =
            copy_formula(variant, variant->more_auxiliaries.formulas[k]);
    }
}

static void copy_equations(const struct variant *variant) {
    const struct definition *whole = variant->whole;
    struct definition *made = variant->made;
    made->run = whole->run;
    copy_rates(variant);
    copy_additions(variant);
    if (variant->lasting) {
        made->run.start = variant->start;
    }
    if (whole->updates) {
        builder_make_map(made);
    }
    if (variant->reversed) {
        made->run.start = 0 - whole->summary.start;
        made->run.transient = -whole->run.transient;
        for (size_t i = 0; i < made->summary.variable_count; i++) {
            made->rates[i] = graph_negate(&made->graph, made->rates[i]);
        }
    }
    copy_formulas(variant, whole->auxiliaries, whole->summary.auxiliary_count, made->auxiliaries);
    for (size_t i = 0; i < made->symbols.all.count; i++) {
        struct symbol *symbol = made->symbols.all.items[i];
        if (symbol->kind == SYMBOL_AUXILIARY) {
            symbol->node = made->auxiliaries[symbol->index];
        }
    }
    for (size_t k = 0; k < whole->events.count; k++) {
        if (!variant->lasting || !variant->lasting->courses.is_passing[k]) {
            copy_event(variant, k);
        }
    }
    for (size_t k = 0; k < whole->held.count; k++) {
        (void)PUSH(&made->arena, made->held, copy_formula(variant, whole->held.items[k]));
    }
}

static ecoepi_status build_variant(struct variant *variant, ecoepi_error *error) {
    struct definition *made = variant->made;
    const char *description = variant->model->summary.description;
    SCRATCH_ARENA(scratch);
    variant->inputs = NEW(&scratch, node_id, definition_input_count(variant->whole));
    if (!variant->inputs) {
        return OUT_OF_MEMORY(error);
    }
    declare_names(variant);
    if (!builder_lay_out(made)) {
        return OUT_OF_MEMORY(error);
    }
    copy_delays(variant, &scratch);
    copy_equations(variant);
    copy_flows(variant);
    copy_infected(variant);
    copy_values(variant);
    copy_transport(variant);
    (void)builder_record_defaults(made);
    made->summary.description = arena_string(&made->arena, description, strlen(description));
    if (variant->era) {
        made->summary.era = arena_string(&made->arena, variant->era, strlen(variant->era));
    }
    if (!definition_has_graph(variant->whole)) {
        wrap_callbacks(variant);
    }
    if (!definition_has_graph(variant->whole) || variant->whole->tables.count > 0) {
        made->parent = variant->model->definition;
        atomic_fetch_add(&made->parent->references, 1);
        made->tables = variant->whole->tables;
        made->summary.origin = variant->whole->summary.origin;
    }
    made->arena.failed |= scratch.failed;
    TRY(builder_finish(made, error));
    if (definition_has_graph(made)) {
        made->summary.text = made->whole_text = definition_text(made);
    }
    return made->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static ecoepi_status make_variant(struct variant variant, const char *name, ecoepi_model **result,
                                  ecoepi_error *error) {
    variant.whole = variant.model->definition;
    variant.source = variant.source ? variant.source : &variant.whole->graph;
    variant.era = variant.era ? variant.era : variant.model->summary.era;
    variant.made = builder_begin(name);
    const ecoepi_status status =
        variant.made ? build_variant(&variant, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        definition_release(variant.made);
        return status;
    }
    TRY(model_create(variant.made, result, error));
    (*result)->summary.backend = variant.model->summary.backend;
    return ECOEPI_OK;
}

ecoepi_status model_reverse(const ecoepi_model *model, ecoepi_model **reversed,
                            ecoepi_error *error) {
    return make_variant((struct variant){.model = model, .reversed = true}, model->summary.name,
                        reversed, error);
}

ecoepi_status model_restate(const ecoepi_model *model, bool frozen, ecoepi_model **restated,
                            ecoepi_error *error) {
    return make_variant((struct variant){.model = model, .frozen = frozen}, model->summary.name,
                        restated, error);
}

ecoepi_status model_in_era(const ecoepi_model *model, enum era era, double from, double start,
                           ecoepi_model **lasting, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct lasting formulas;
    struct text words = {.arena = &arena};
    if (!find_lasting(model, era, &formulas, &arena)) {
        return OUT_OF_MEMORY(error);
    }
    if (era == ERA_START && formulas.changed) {
        text_printf(&words, "This is the model as it starts at t = %s, without its later changes",
                    SHOWN(start));
    } else if (from > model->summary.start) {
        text_printf(&words, "This is the model as it ends, after its last change: from t = %s on",
                    number_format(from, 6).text);
    }
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    return make_variant((struct variant){.model = model,
                                         .source = &formulas.courses.graph,
                                         .lasting = &formulas,
                                         .era = words.items,
                                         .start = start},
                        model->summary.name, lasting, error);
}

ecoepi_status model_with_rates(const ecoepi_model *model, const struct graph *graph,
                               const node_id *rates, ecoepi_model **changed, ecoepi_error *error) {
    return make_variant((struct variant){.model = model, .source = graph, .rates = rates},
                        model->summary.name, changed, error);
}

ecoepi_status model_extend(const ecoepi_model *model, const struct graph *graph,
                           struct named_formulas variables, struct named_formulas auxiliaries,
                           ecoepi_model **extended, ecoepi_error *error) {
    return make_variant((struct variant){.model = model,
                                         .source = graph,
                                         .more_variables = variables,
                                         .more_auxiliaries = auxiliaries},
                        model->summary.name, extended, error);
}

ecoepi_status model_project(const ecoepi_model *model, const double *fixed,
                            ecoepi_model **projection, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct text name = {.arena = &arena};
    size_t count = 0;
    text_add(&name, model->summary.name);
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        if (is_fixed(fixed, i)) {
            text_printf(&name, "%s%s = %s", count++ > 0 ? ", " : " at ",
                        model->summary.variable_names[i], SHOWN(fixed[i]));
        }
    }
    if (count == model->summary.variable_count) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "a projection must leave at least one variable of '%s' free",
                    model->summary.name);
    }
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    return make_variant((struct variant){.model = model, .fixed = fixed}, name.items, projection,
                        error);
}

ecoepi_status ecoepi_model_project(const ecoepi_model *model, const char *const *variables,
                                   const double *values, size_t count, ecoepi_model **projection,
                                   ecoepi_error *error) {
    REQUIRE(projection, error);
    *projection = NULL;
    REQUIRE(model, error);
    REQUIRE(count == 0 || (variables && values), error);
    DEFAULT_FLOAT_MODE;
    TRY(require_finite(values, count, "the fixed values", error));
    SCRATCH_ARENA(arena);
    double *fixed = NEW(&arena, double, model->summary.variable_count);
    if (!fixed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        fixed[i] = NAN;
    }
    for (size_t k = 0; k < count; k++) {
        size_t i = 0;
        TRY(ecoepi_model_find_variable(model, variables[k], &i, error));
        fixed[i] = values[k];
    }
    return model_project(model, fixed, projection, error);
}
