/* A flow into the group is a new infection if it drains a class outside it, and a transition if it
 * drains members alone. One that drains nothing is a new infection if it needs an outside class or
 * the class that it enters; otherwise it is production, like shedding. */
#include "reproduction/split.h"

#include "model/formula.h"
#include "model/writer.h"
#include "numerics/eigen.h"

/* The variable that an input is the present or a past value of; else past the last. */
static size_t variable_of(const struct split *split, size_t input) {
    const size_t first = split->model->summary.variable_count + INPUT_FIRST_DELAY;
    return input >= first ? split->model->definition->delays.items[input - first].variable : input;
}

static bool uses_past(struct split *split, node_id formula, size_t variable) {
    const size_t first = split->model->summary.variable_count + INPUT_FIRST_DELAY;
    bool uses = false;
    for (size_t input = first; input < first + split->model->summary.delay_count; input++) {
        uses |=
            variable_of(split, input) == variable &&
            graph_uses_variables(&split->graph, &formula, 1, input, input + 1, split->graph.arena);
    }
    return uses;
}

static bool uses_variable(struct split *split, node_id formula, size_t variable) {
    return uses_past(split, formula, variable) ||
           graph_uses_variables(&split->graph, &formula, 1, variable, variable + 1,
                                split->graph.arena);
}

/* A divisor, such as the total of all classes, is not needed in this sense. */
static bool needs_outside_class(struct split *split, struct product term) {
    SCRATCH_ARENA(scratch);
    struct node_list factors = {0};
    for (size_t k = 0; k < term.count; k++) {
        nodes_append(&factors, &term.powers[k].base, term.powers[k].exponent > 0, &scratch);
    }
    const struct node_list order =
        graph_reachable(&split->graph, factors.items, factors.count, &scratch);
    bool needs = false;
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(&split->graph, order.items[k]);
        needs |= node.op == OP_VARIABLE &&
                 variable_of(split, node.index) < split->model->summary.variable_count &&
                 split->members[variable_of(split, node.index)] == UNINFECTED;
    }
    split->graph.arena->failed |= scratch.failed;
    return needs;
}

static bool needs_variable(struct split *split, struct product term, size_t variable) {
    bool needs = false;
    for (size_t k = 0; k < term.count; k++) {
        needs |= term.powers[k].exponent > 0 && uses_variable(split, term.powers[k].base, variable);
    }
    return needs;
}

void add_piece(struct split *split, struct piece piece) {
    (void)PUSH(split->graph.arena, split->pieces, piece);
}

static void add_source(struct split *split, struct piece whole) {
    const size_t variable = split->group[whole.member];
    const struct product_sum terms = multiply_out(&split->terms, whole.rate);
    bool *is_new = NEW(split->graph.arena, bool, terms.count);
    size_t new_count = 0;
    bool hides_susceptibles = false;
    for (size_t k = 0; is_new && k < terms.count; k++) {
        is_new[k] = needs_outside_class(split, terms.items[k]) ||
                    needs_variable(split, terms.items[k], variable);
        new_count += is_new[k];
        hides_susceptibles |= is_new[k] && terms.items[k].number < 0;
    }
    if (hides_susceptibles || new_count == 0 || new_count == terms.count) {
        whole.kind = new_count > 0 ? PIECE_NEW : PIECE_PRODUCED;
        add_piece(split, whole);
        return;
    }
    for (size_t k = 0; k < terms.count; k++) {
        whole.rate = product_node(&split->terms, terms.items[k]);
        whole.kind = is_new[k] ? PIECE_NEW : PIECE_PRODUCED;
        add_piece(split, whole);
    }
}

/* Those who were infected a lag ago and leave now count against the new infections. */
static bool is_past_infection(struct split *split, struct product term) {
    const node_id rate = product_node(&split->terms, term);
    bool looks_back = false;
    for (size_t k = 0; k < split->count; k++) {
        looks_back |= uses_past(split, rate, split->group[k]);
    }
    return looks_back && needs_outside_class(split, term);
}

static void add_flow(struct split *split, struct flow flow, bool was_infection) {
    struct graph *graph = &split->graph;
    size_t drained = UNINFECTED;
    bool drains_outside = false;
    for (size_t k = 0; k < flow.change_count; k++) {
        const size_t member = split->members[flow.changes[k].variable];
        if (net_change(flow.changes[k]) < 0) {
            drains_outside |= member == UNINFECTED;
            drained = size_min(drained, member);
        }
    }
    for (size_t k = 0; k < flow.change_count; k++) {
        const size_t member = split->members[flow.changes[k].variable];
        const double net = net_change(flow.changes[k]);
        if (member == UNINFECTED || net == 0) {
            continue;
        }
        const node_id size = graph_multiply(graph, graph_constant(graph, fabs(net)), flow.rate);
        if (was_infection) {
            add_piece(split, (struct piece){net < 0 ? graph_negate(graph, size) : size, member,
                                            UNINFECTED, PIECE_NEW});
        } else if (net < 0) {
            add_piece(split,
                      (struct piece){graph_negate(graph, size), member, member, PIECE_MOVED});
        } else if (drains_outside) {
            add_piece(split, (struct piece){size, member, drained, PIECE_NEW});
        } else if (drained != UNINFECTED) {
            add_piece(split, (struct piece){size, member, drained, PIECE_MOVED});
        } else {
            add_source(split, (struct piece){size, member, UNINFECTED, PIECE_PRODUCED});
        }
    }
}

static void add_flow_by_terms(struct split *split, struct flow flow) {
    const struct product_sum terms = split->model->summary.delay_count > 0
                                         ? multiply_out(&split->terms, flow.rate)
                                         : (struct product_sum){0};
    node_id rates[2] = {NODE_ZERO, NODE_ZERO};
    for (size_t k = 0; k < terms.count; k++) {
        node_id *rate = &rates[is_past_infection(split, terms.items[k])];
        *rate = graph_add(&split->graph, *rate, product_node(&split->terms, terms.items[k]));
    }
    if (rates[1] != NODE_ZERO) {
        add_flow(split, (struct flow){rates[1], flow.changes, flow.change_count}, true);
        flow.rate = rates[0];
    }
    add_flow(split, flow, false);
}

/* Entry i * count + j tells whether member j leads to member i. NULL if memory ran out. */
static const bool *find_paths(struct split *split, bool by_production) {
    const size_t m = split->count;
    bool *leads = NEW(split->graph.arena, bool, m *m);
    for (size_t k = 0; leads && k < split->pieces.count; k++) {
        const struct piece piece = split->pieces.items[k];
        for (size_t j = 0; j < m && by_production && piece.kind == PIECE_PRODUCED; j++) {
            leads[piece.member * m + j] |= uses_variable(split, piece.rate, split->group[j]);
        }
        if (piece.kind == PIECE_MOVED) {
            leads[piece.member * m + piece.taken_from] = true;
        }
    }
    if (leads) {
        close_transitively(m, leads);
    }
    return leads;
}

static bool closes_cycle(struct split *split, struct piece piece, const bool *leads) {
    for (size_t j = 0; leads && j < split->count && piece.kind == PIECE_PRODUCED; j++) {
        if (leads[j * split->count + piece.member] &&
            uses_variable(split, piece.rate, split->group[j])) {
            return true;
        }
    }
    return false;
}

static void add_mend(const struct split *split, struct text *text, size_t member,
                     const char *term) {
    const char *name = member_name(split, member);
    text_printf(
        text, "say so with --new '%s=%s', or write infection as a flow from the susceptibles to %s",
        name, term, name);
}

/* Every cycle must hold a new infection. Where production is the only step that makes more, it is
 * one. Where there are two such steps, the equations do not say which. */
static void break_cycles(struct split *split) {
    struct arena *arena = split->graph.arena;
    const bool *leads = find_paths(split, false);
    for (size_t k = 0; k < split->pieces.count; k++) {
        if (closes_cycle(split, split->pieces.items[k], leads)) {
            split->pieces.items[k].kind = PIECE_NEW;
        }
    }
    leads = find_paths(split, true);
    struct text text = {.arena = arena};
    const struct piece *first = NULL;
    for (size_t k = 0; k < split->pieces.count; k++) {
        const struct piece *piece = &split->pieces.items[k];
        if (closes_cycle(split, *piece, leads)) {
            text_printf(&text, "%s%s in %s'", first ? " or " : "the equations do not tell whether ",
                        formula_text(split->model, &split->graph, piece->rate, arena),
                        member_name(split, piece->member));
            first = first ? first : piece;
        }
    }
    if (first) {
        text_add(&text, " is a new infection; if it is the first, ");
        add_mend(split, &text, first->member,
                 formula_text(split->model, &split->graph, first->rate, arena));
        split->doubt = text.items;
    }
}

static node_id add_signed(struct graph *graph, node_id sum, node_id term) {
    const struct node node = graph_node(graph, term);
    return node.op == OP_NEGATE ? graph_subtract(graph, sum, node.operand[0])
                                : graph_add(graph, sum, term);
}

static void doubt_if_nothing_is_new(struct split *split) {
    const struct piece *gain = NULL;
    for (size_t k = 0; k < split->count; k++) {
        if (split->infections[k] != NODE_ZERO || split->doubt) {
            return;
        }
    }
    for (size_t k = split->pieces.count; k-- > 0;) {
        if (split->pieces.items[k].member != split->pieces.items[k].taken_from) {
            gain = &split->pieces.items[k];
        }
    }
    struct text text = {.arena = split->graph.arena};
    if (gain) {
        const char *term = formula_text(split->model, &split->graph, gain->rate, text.arena);
        text_printf(&text, "no term looks like a new infection; if %s in %s' is one, ", term,
                    member_name(split, gain->member));
        add_mend(split, &text, gain->member, term);
    } else {
        text_add(&text, "nothing flows into these classes; name the class that infection enters");
    }
    split->doubt = text.items;
}

void drop_lags(struct split *split, node_id *formulas, size_t count) {
    const size_t input_count = definition_input_count(split->model->definition);
    node_id *inputs = NEW(split->graph.arena, node_id, input_count);
    for (size_t input = 0; inputs && input < input_count; input++) {
        inputs[input] = graph_variable(&split->graph, variable_of(split, input));
    }
    if (inputs && split->model->summary.delay_count > 0) {
        graph_import(&split->graph, &split->graph, formulas, count, inputs, formulas);
    }
}

static void sum_pieces(struct split *split) {
    split->infections = NEW(split->graph.arena, node_id, split->count);
    split->transitions = NEW(split->graph.arena, node_id, split->count);
    if (split->graph.arena->failed) {
        return;
    }
    for (size_t k = 0; k < split->pieces.count; k++) {
        const struct piece piece = split->pieces.items[k];
        node_id *sums = piece.kind == PIECE_NEW ? split->infections : split->transitions;
        sums[piece.member] = add_signed(&split->graph, sums[piece.member], piece.rate);
    }
    drop_lags(split, split->infections, split->count);
    drop_lags(split, split->transitions, split->count);
    doubt_if_nothing_is_new(split);
}

void split_rates(struct split *split, const ecoepi_model *model, const size_t *group, size_t count,
                 struct arena *arena) {
    *split = (struct split){.model = model,
                            .terms = {.model = model, .graph = &split->graph},
                            .group = group,
                            .count = count,
                            .members = NEW(arena, size_t, model->summary.variable_count)};
    if (!graph_clone(&split->graph, &model->definition->graph, arena)) {
        return;
    }
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        split->members[i] = UNINFECTED;
    }
    for (size_t k = 0; k < count; k++) {
        split->members[group[k]] = k;
    }
    if (model->summary.is_map) {
        split_generations(split);
    } else {
        split->flows = join_flows(&split->terms, infer_flows(&split->terms), false);
        for (size_t k = 0; k < split->flows.count; k++) {
            add_flow_by_terms(split, split->flows.items[k].flow);
        }
        break_cycles(split);
    }
    if (split->terms.unfinished) {
        split->doubt = "the equations have too many terms to sort; give the new infections with "
                       "--new, or write the model in flows";
    }
    sum_pieces(split);
}

/* The terms that were taken for new become transitions, and the caller's are taken off those. */
static ecoepi_status override_member(struct split *split, size_t member, const char *formula,
                                     ecoepi_error *error) {
    struct graph own;
    node_id rate = NODE_ZERO;
    TRY(parse_loose_formula(split->model->definition, formula, NAMES_OF_MODEL, &own,
                            split->graph.arena, &rate, error));
    graph_import(&split->graph, &own, &rate, 1, NULL, &rate);
    bool found = false;
    for (size_t k = 0; k < split->pieces.count; k++) {
        struct piece *piece = &split->pieces.items[k];
        if (piece->member == member) {
            const node_id rest = graph_subtract(&split->graph, piece->rate, rate);
            const bool same = !found && simplify(&split->terms, rest).number == 0;
            piece->kind = same ? PIECE_NEW : PIECE_PRODUCED;
            found |= same;
        }
    }
    if (!found) {
        add_piece(split, (struct piece){rate, member, UNINFECTED, PIECE_NEW});
        add_piece(split, (struct piece){graph_negate(&split->graph, rate), member, UNINFECTED,
                                        PIECE_PRODUCED});
    }
    split->doubt = NULL;
    split->is_life_cycle = false;
    return ECOEPI_OK;
}

static ecoepi_status find_group(const ecoepi_model *model, const char *const *names, size_t count,
                                size_t *group, ecoepi_error *error) {
    for (size_t k = 0; k < count; k++) {
        TRY(ecoepi_model_find_variable(model, names[k], &group[k], error));
        for (size_t j = 0; j < k; j++) {
            if (group[j] == group[k]) {
                return FAIL(error, ECOEPI_BAD_ARGUMENT, "'%s' is named twice", names[k]);
            }
        }
    }
    return ECOEPI_OK;
}

ecoepi_status split_named(struct split *split, const ecoepi_model *model, const char *const *names,
                          size_t count, const char *const *new_infections, struct arena *arena,
                          ecoepi_error *error) {
    REQUIRE(names || count == 0, error);
    if (count == 0) {
        names = model->summary.infected;
        count = model->summary.infected_count;
    }
    if (count == 0 && model->summary.is_map) {
        names = model->summary.variable_names;
        count = model->summary.variable_count;
    }
    if (count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "no variable is named as infected; name them, as in --infected E,I, or add a "
                    "line such as 'infected E, I' to '%s'",
                    model->summary.name);
    }
    size_t *group = NEW(arena, size_t, count);
    TRY(group ? find_group(model, names, count, group, error) : OUT_OF_MEMORY(error));
    split_rates(split, model, group, count, arena);
    for (size_t k = 0; new_infections && k < count && !arena->failed; k++) {
        TRY(new_infections[k] ? override_member(split, k, new_infections[k], error) : ECOEPI_OK);
    }
    if (new_infections && !arena->failed) {
        sum_pieces(split);
    }
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
