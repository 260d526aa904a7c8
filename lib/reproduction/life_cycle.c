/* In a map nothing is seen to leave a class, so survival and birth look alike. A term is new if it
 * needs a class outside the group, as infection does. Failing that, the group is a life cycle, and
 * what enters its first class is new (Cushing and Zhou 1994); but where classes can stay as they
 * are, the first one's own term may be either. */
#include "model/writer.h"
#include "reproduction/split.h"

/* Terms of a higher order, as in x*(1 - x), go with the one that they correct. */
static size_t count_own_terms(struct split *split, struct product_sum terms, size_t member) {
    size_t count = 0;
    for (size_t k = 0; k < terms.count; k++) {
        count +=
            exponent_in(terms.items[k], graph_variable(&split->graph, split->group[member])) == 1 &&
            terms.items[k].number > 0;
    }
    return count;
}

const char *doubt_next_value(const struct split *split, size_t member, struct arena *arena) {
    struct text text = {.arena = arena};
    const node_id update = split->model->definition->updates[split->group[member]];
    text_printf(&text,
                "the equations do not tell which part of %s in %s(t+1) is new, and which survives; "
                "say so with --new '%s=FORMULA'",
                formula_text(split->model, &split->graph, update, arena),
                member_name(split, member), member_name(split, member));
    return text_string(&text);
}

static bool has_outside_factor(struct split *split, struct product term) {
    bool found = false;
    for (size_t i = 0; i < split->model->summary.variable_count; i++) {
        found |= split->members[i] == UNINFECTED &&
                 exponent_in(term, graph_variable(&split->graph, i)) > 0;
    }
    return found;
}

static bool has_opposite(struct product_sum terms, struct product term) {
    bool found = false;
    for (size_t k = 0; k < terms.count; k++) {
        found |= terms.items[k].number == -term.number && compare_powers(terms.items[k], term) == 0;
    }
    return found;
}

/* Who turns into whom, as far as a closed population needs it: a class is drained by the infections
 * that are in proportion to it, and by a term that another gains. */
static void list_transfers(struct split *split, const struct product_sum *sums, size_t to,
                           struct product term) {
    struct arena *arena = split->graph.arena;
    for (size_t from = 0; from < split->model->summary.variable_count && term.number > 0; from++) {
        const bool infects = split->members[from] == UNINFECTED && split->members[to] != UNINFECTED;
        if (from != to && exponent_in(term, graph_variable(&split->graph, from)) == 1 &&
            (infects || has_opposite(sums[from], term))) {
            const struct flow_change changes[] = {{from, 1, 0}, {to, 0, 1}};
            const struct flow flow = {product_node(&split->terms, term),
                                      COPY(arena, struct flow_change, changes, 2), 2};
            (void)(flow.changes &&
                   PUSH(arena, split->flows, ((struct model_flow){.flow = flow, .product = term})));
        }
    }
}

/* The terms of each variable's next value. NULL if memory ran out. */
static const struct product_sum *read_terms(struct split *split) {
    const size_t n = split->model->summary.variable_count;
    struct product_sum *sums = NEW(split->graph.arena, struct product_sum, n);
    for (size_t i = 0; sums && i < n; i++) {
        sums[i] = multiply_out(&split->terms, split->model->definition->updates[i]);
    }
    for (size_t i = 0; sums && i < n; i++) {
        for (size_t k = 0; k < sums[i].count; k++) {
            list_transfers(split, sums, i, sums[i].items[k]);
        }
    }
    return sums;
}

void split_generations(struct split *split) {
    const struct product_sum *sums = read_terms(split);
    bool infects = false;
    size_t stays = 0;
    for (size_t member = 0; sums && member < split->count; member++) {

        stays += count_own_terms(split, sums[split->group[member]], member);
        for (size_t k = 0; k < sums[split->group[member]].count; k++) {
            const struct product term = sums[split->group[member]].items[k];
            infects |= has_outside_factor(split, term);

            /* As in N - I - R, which hides the susceptibles. */
            if (has_outside_factor(split, term) && term.number < 0) {
                split->doubt = doubt_next_value(split, member, split->graph.arena);
            }
        }
    }
    for (size_t member = 0; sums && member < split->count; member++) {
        for (size_t k = 0; k < sums[split->group[member]].count; k++) {
            const struct product term = sums[split->group[member]].items[k];
            const bool is_new = infects ? has_outside_factor(split, term) : member == 0;
            add_piece(split, (struct piece){product_node(&split->terms, term), member, UNINFECTED,
                                            is_new ? PIECE_NEW : PIECE_PRODUCED});
        }
        const node_id present = graph_variable(&split->graph, split->group[member]);
        add_piece(split, (struct piece){graph_negate(&split->graph, present), member, member,
                                        PIECE_MOVED});
    }
    if (sums && !infects && stays > 1 && count_own_terms(split, sums[split->group[0]], 0) > 0) {
        split->doubt = doubt_next_value(split, 0, split->graph.arena);
    }
    split->is_life_cycle = !infects;
}
