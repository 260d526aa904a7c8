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

static void doubt_first_class(struct split *split) {
    struct text text = {.arena = split->graph.arena};
    const node_id update = split->model->definition->updates[split->group[0]];
    text_printf(&text,
                "the equations do not tell which part of %s in %s(t+1) is new, and which survives; "
                "say so with --new '%s=FORMULA'",
                formula_text(split->model, &split->graph, update, text.arena),
                member_name(split, 0), member_name(split, 0));
    split->doubt = text.items;
}

void split_generations(struct split *split) {
    struct product_sum *sums = NEW(split->graph.arena, struct product_sum, split->count);
    bool infects = false;
    size_t stays = 0;
    for (size_t member = 0; sums && member < split->count; member++) {
        sums[member] =
            multiply_out(&split->terms, split->model->definition->updates[split->group[member]]);
        stays += count_own_terms(split, sums[member], member);
        for (size_t k = 0; k < sums[member].count; k++) {
            infects |= needs_outside_class(split, sums[member].items[k]);
        }
    }
    for (size_t member = 0; sums && member < split->count; member++) {
        for (size_t k = 0; k < sums[member].count; k++) {
            const struct product term = sums[member].items[k];
            const bool is_new = infects ? needs_outside_class(split, term) : member == 0;
            add_piece(split, (struct piece){product_node(&split->terms, term), member, UNINFECTED,
                                            is_new ? PIECE_NEW : PIECE_PRODUCED});
        }
        const node_id present = graph_variable(&split->graph, split->group[member]);
        add_piece(split, (struct piece){graph_negate(&split->graph, present), member, member,
                                        PIECE_MOVED});
    }
    if (sums && !infects && stays > 1 && count_own_terms(split, sums[0], 0) > 0) {
        doubt_first_class(split);
    }
}
