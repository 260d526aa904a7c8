/* Each term of an equation is an amount, made of parameters, times a shape, made of variables. A
 * gain is a transfer if another class has a loss of the same shape, whose amount is akin and large
 * enough. What is left of the gains and losses are sources and sinks. */
#include "model/inference.h"

#include "expr/guards.h"

#include <stdlib.h>

enum { MOST_LOSERS = 2, MOST_COMPARISONS = 20000000 /* between like terms; under a second */ };

static const double SAME_AMOUNT = 1e-12;

struct entry {
    size_t variable, order;
    struct product shape;
    struct product amount; /* not negative */
    struct product lead;   /* the amount without a share such as 1 - p */
    bool is_gain;
    bool absorbed;     /* it has become part of another entry */
    bool is_source;    /* a gain that no loss can account for */
    double left;       /* of a loss's value, after the transfers */
    node_id transfers; /* the sum of their amounts */
    struct entry *losers[MOST_LOSERS];
    size_t loser_count;
};

struct span_of_entries {
    struct entry **items;
    size_t count;
};

struct ledger {
    struct terms *terms;
    struct arena *arena;
    LIST(struct entry) entries;
    struct span_of_entries by_shape;
    bool *has_outflow; /* per variable; one without is often a mere counter of cases */
};

enum kinship { UNRELATED, UNNAMED, NAMED, EQUAL };

/* Gains are served one by one; or together, if they use up the loss; or if they fit into it. */
enum serving { EACH, FILLING, FITTING };

/* From the surest kind of match to the least sure. */
static const struct round {
    enum kinship kinship;
    bool needs_outflow;
    enum serving serving;
} ROUNDS[] = {{EQUAL, true, EACH}, {NAMED, false, FILLING}, {EQUAL, false, EACH},
              {NAMED, true, EACH}, {NAMED, false, EACH},    {UNNAMED, false, FITTING}};

static bool is_close(double a, double b) {
    return fabs(a - b) <= SAME_AMOUNT * fabs(b);
}

static size_t shared_factors(struct product a, struct product b) {
    size_t shared = 0;
    for (size_t k = 0; k < a.count; k++) {
        shared += exponent_in(b, a.powers[k].base) == a.powers[k].exponent;
    }
    return shared;
}

static bool contains(struct product whole, struct product part) {
    return shared_factors(part, whole) == part.count;
}

static node_id class_node(const struct ledger *ledger, const struct entry *entry) {
    return graph_variable(ledger->terms->graph, entry->variable);
}

static bool has_own_class(const struct ledger *ledger, const struct entry *entry) {
    return exponent_in(entry->shape, class_node(ledger, entry)) > 0;
}

static bool is_per_head(const struct ledger *ledger, const struct entry *entry) {
    return entry->shape.count == 1 && exponent_in(entry->shape, class_node(ledger, entry)) == 1;
}

/* Whether `other` is the p*x of (1 - p)*x. Births beside deaths are not. */
static bool is_share_of(const struct ledger *ledger, const struct entry *lead,
                        const struct entry *other) {
    if (other->absorbed || other == lead || !contains(other->lead, lead->lead)) {
        return false;
    }
    return !is_per_head(ledger, lead) ||
           (lead->is_gain && lead->lead.count > 0 && other->lead.count > lead->lead.count);
}

static struct product signed_amount(const struct entry *entry) {
    return product_scale(entry->amount, entry->is_gain ? 1 : -1);
}

/* The entries have one shape and one class. */
static void gather_shares(struct ledger *ledger, struct span_of_entries span, struct entry *lead) {
    bool opposed = false;
    for (size_t k = 0; k < span.count; k++) {
        opposed |=
            is_share_of(ledger, lead, span.items[k]) && span.items[k]->is_gain != lead->is_gain;
    }
    if (!opposed) {
        return;
    }
    struct product_sum parts = {0};
    (void)PUSH(ledger->arena, parts, lead->amount);
    for (size_t k = 0; k < span.count; k++) {
        struct entry *other = span.items[k];
        if (is_share_of(ledger, lead, other)) {
            other->absorbed = true;
            (void)PUSH(ledger->arena, parts,
                       product_scale(signed_amount(other), lead->is_gain ? 1 : -1));
        }
    }
    lead->amount = factorise(ledger->terms, parts);
    lead->absorbed = lead->amount.number == 0;
}

static int compare_entries(const void *left, const void *right) {
    const struct entry *a = *(struct entry *const *)left;
    const struct entry *b = *(struct entry *const *)right;
    const int order = compare_powers(a->shape, b->shape);
    if (order != 0 || a->variable != b->variable) {
        return order ? order : (a->variable > b->variable) - (a->variable < b->variable);
    }
    if (a->lead.count != b->lead.count) {
        return a->lead.count < b->lead.count ? -1 : 1;
    }
    return (a->order > b->order) - (a->order < b->order);
}

/* The sorted entries from `first` on that have its shape, and if asked its class too. */
static struct span_of_entries run_from(const struct ledger *ledger, size_t first, bool one_class) {
    struct span_of_entries run = {ledger->by_shape.items + first, 1};
    while (first + run.count < ledger->by_shape.count &&
           compare_powers(run.items[run.count]->shape, run.items[0]->shape) == 0 &&
           (!one_class || run.items[run.count]->variable == run.items[0]->variable)) {
        run.count++;
    }
    return run;
}

static struct span_of_entries with_shape(const struct ledger *ledger, struct product shape) {
    size_t low = 0;
    for (size_t high = ledger->by_shape.count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (compare_powers(ledger->by_shape.items[middle]->shape, shape) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    const bool found = low < ledger->by_shape.count &&
                       compare_powers(ledger->by_shape.items[low]->shape, shape) == 0;
    return found ? run_from(ledger, low, false) : (struct span_of_entries){0};
}

static void enter_terms(struct ledger *ledger, size_t variable, node_id rate) {
    const struct product_sum sum = multiply_out(ledger->terms, rate);
    for (size_t k = 0; k < sum.count; k++) {
        struct entry entry = {.variable = variable,
                              .order = ledger->entries.count,
                              .shape = product_part(ledger->terms, sum.items[k], true),
                              .amount = product_part(ledger->terms, sum.items[k], false),
                              .is_gain = sum.items[k].number > 0};
        entry.amount.number = fabs(entry.amount.number);
        entry.lead = entry.amount;
        (void)PUSH(ledger->arena, ledger->entries, entry);
    }
}

/* Turns round what the parameters make negative. */
static void weigh(struct ledger *ledger, struct entry *entry) {
    entry->left = product_value(ledger->terms, entry->amount);
    if (entry->left < 0) {
        entry->amount = product_scale(entry->amount, -1);
        entry->left = -entry->left;
        entry->is_gain = !entry->is_gain;
    }
}

/* Sorts the entries, and joins the shares. */
static void arrange(struct ledger *ledger) {
    const size_t count = ledger->entries.count;
    struct entry **sorted = NEW(ledger->arena, struct entry *, count);
    if (!sorted) {
        return;
    }
    for (size_t k = 0; k < count; k++) {
        sorted[k] = &ledger->entries.items[k];
    }
    qsort(sorted, count, sizeof(struct entry *), compare_entries);
    ledger->by_shape = (struct span_of_entries){sorted, count};
    size_t comparisons = 0;
    for (size_t k = 0; k < count && !ledger->terms->unfinished; k++) {
        struct entry *entry = sorted[k];
        if (!entry->absorbed) {
            const struct span_of_entries like = run_from(ledger, k, true);
            comparisons += like.count;
            ledger->terms->unfinished |= comparisons > MOST_COMPARISONS;
            gather_shares(ledger, like, entry);
        }
        weigh(ledger, entry);
        ledger->has_outflow[entry->variable] |= !entry->is_gain && !entry->absorbed;
    }
}

static enum kinship kinship_of(const struct entry *gain, const struct entry *loss) {
    if (compare_powers(gain->amount, loss->amount) == 0 &&
        is_close(gain->amount.number, loss->amount.number)) {
        return EQUAL;
    }
    if (loss->lead.count == 0) {
        return UNNAMED;
    }
    const bool nested = contains(gain->lead, loss->lead) || contains(loss->lead, gain->lead);
    return nested && gain->lead.count > 0 ? NAMED : UNRELATED;
}

static bool is_open(const struct entry *entry, bool is_gain) {
    return !entry->absorbed && !entry->is_source && entry->is_gain == is_gain;
}

static bool has_equal_loss(struct span_of_entries run, const struct entry *gain) {
    bool has = false;
    for (size_t k = 0; k < run.count; k++) {
        has |= is_open(run.items[k], false) && run.items[k]->variable != gain->variable &&
               kinship_of(gain, run.items[k]) == EQUAL;
    }
    return has;
}

static bool is_plainly_transferred(const struct ledger *ledger, const struct entry *gain) {
    return gain->lead.count > 0 && has_equal_loss(with_shape(ledger, gain->shape), gain);
}

/* A gain that equals some loss is taken to come from that one. */
static bool is_gained_elsewhere(const struct ledger *ledger, const struct entry *loss) {
    const struct span_of_entries run = with_shape(ledger, loss->shape);
    for (size_t k = 0; k < run.count; k++) {
        const struct entry *gain = run.items[k];
        const enum kinship kinship = is_open(gain, true) && gain->variable != loss->variable
                                         ? kinship_of(gain, loss)
                                         : UNRELATED;
        if (kinship >= NAMED || (kinship == UNNAMED && !has_equal_loss(run, gain))) {
            return true;
        }
    }
    return false;
}

/* Crowding such as (b - d)*N*I/K is one loss. Its gain comes from no other class, and is set off.
 */
static void set_off(struct ledger *ledger, struct entry *gain) {
    const struct span_of_entries run = with_shape(ledger, gain->shape);
    struct entry *own = NULL;
    for (size_t k = 0; k < run.count; k++) {
        struct entry *loss = run.items[k];
        if (!is_open(loss, false)) {
            continue;
        }
        if (loss->variable != gain->variable) {
            if (kinship_of(gain, loss) >= NAMED) {
                return;
            }
        } else if (!own ||
                   shared_factors(gain->lead, loss->lead) > shared_factors(gain->lead, own->lead)) {
            own = loss;
        }
    }
    if (own && gain->shape.count > 0 && !is_per_head(ledger, gain)) {
        own->amount = product_add(ledger->terms, own->amount, product_scale(gain->amount, -1));
        own->absorbed = own->amount.number == 0;
        gain->absorbed = true;
        weigh(ledger, own);
    }
}

/* The loss of the gain's class whose shape has that class once more, and whose amount is nearest.
 */
static struct entry *crowding_of(const struct ledger *ledger, const struct entry *gain) {
    const struct power own = {class_node(ledger, gain), 1};
    const struct span_of_entries run = with_shape(
        ledger, product_multiply(ledger->terms, gain->shape, (struct product){1, &own, 1}, 1));
    struct entry *best = NULL;
    size_t least = SIZE_MAX;
    for (size_t k = 0; k < run.count; k++) {
        struct entry *loss = run.items[k];
        const size_t shared = shared_factors(gain->lead, loss->lead);
        const size_t different = gain->lead.count + loss->lead.count - 2 * shared;
        if (is_open(loss, false) && loss->variable == gain->variable && different < least &&
            (shared > 0 || gain->lead.count == 0 || loss->lead.count == 0) &&
            !is_gained_elsewhere(ledger, loss)) {
            best = loss;
            least = different;
        }
    }
    return best;
}

/* Whether the loss takes one more class off the same total as `crowding` does. */
static bool is_companion(const struct ledger *ledger, const struct entry *gain,
                         const struct entry *crowding, const struct entry *loss) {
    if (!is_open(loss, false) || compare_powers(loss->lead, crowding->lead) != 0 ||
        (loss->lead.count == 0 && !is_close(loss->lead.number, crowding->lead.number))) {
        return false;
    }
    const struct product extra = product_multiply(ledger->terms, loss->shape, gain->shape, -1);
    return extra.count == 1 && extra.powers[0].exponent == 1 &&
           graph_node(ledger->terms->graph, extra.powers[0].base).op == OP_VARIABLE &&
           !is_gained_elsewhere(ledger, loss);
}

/* In w*(N - S - I), the loss that is another class's number, and that no class gains. */
static const struct entry *foreign_loss(const struct ledger *ledger, const struct entry *gain,
                                        const struct entry *first, const struct entry *end) {
    for (const struct entry *loss = first; loss < end; loss++) {
        if (is_companion(ledger, gain, loss, loss) && !has_own_class(ledger, loss) &&
            contains(gain->lead, loss->lead) && (loss->lead.count > 0 || gain->lead.count <= 1)) {
            return loss;
        }
    }
    return NULL;
}

/* Puts b*I*(N - E - I) together again, where N - E - I stands for a class without an equation.
 * Logistic growth looks the same, but is left as births and deaths unless there are other deaths.
 * The entries from `first` to `end` are those of the gain's class. */
static void restore_hidden_class(struct ledger *ledger, struct entry *gain, struct entry *first,
                                 const struct entry *end) {
    const struct entry *crowding =
        gain->shape.count == 0 ? foreign_loss(ledger, gain, first, end) : crowding_of(ledger, gain);
    if (!crowding || is_plainly_transferred(ledger, gain)) {
        return;
    }
    bool leaves = !has_own_class(ledger, gain);
    for (const struct entry *loss = first; loss < end; loss++) {
        leaves |= is_open(loss, false) && is_per_head(ledger, loss);
    }
    struct product_sum parts = {0};
    (void)PUSH(ledger->arena, parts, product_multiply(ledger->terms, gain->amount, gain->shape, 1));
    for (struct entry *loss = first; loss < end && leaves; loss++) {
        if (is_companion(ledger, gain, crowding, loss)) {
            loss->absorbed = true;
            (void)PUSH(ledger->arena, parts,
                       product_multiply(ledger->terms, signed_amount(loss), loss->shape, 1));
        }
    }
    gain->amount =
        product_multiply(ledger->terms, factorise(ledger->terms, parts), gain->shape, -1);
    gain->is_source = leaves;
}

/* In mu*(S + I + R), the I is no transfer from the dead: S gives birth at the same rate. */
static void mark_births(struct ledger *ledger, const struct entry *own, struct entry *first,
                        const struct entry *end) {
    for (struct entry *gain = first; gain < end && is_per_head(ledger, own); gain++) {
        gain->is_source |= is_open(gain, true) && gain != own && gain->shape.count == 1 &&
                           kinship_of(gain, own) == EQUAL;
    }
}

static void find_sources(struct ledger *ledger) {
    struct entry *first = ledger->entries.items;
    for (size_t k = 0; k < ledger->entries.count; k++) {
        if (is_open(&first[k], true)) {
            set_off(ledger, &first[k]);
        }
    }
    for (size_t done = 0, count = 0; done < ledger->entries.count; done += count, first += count) {
        count = 1;
        while (done + count < ledger->entries.count && first[count].variable == first->variable) {
            count++;
        }
        for (struct entry *gain = first; gain < first + count; gain++) {
            if (is_open(gain, true)) {
                restore_hidden_class(ledger, gain, first, first + count);
            }
        }
        for (const struct entry *gain = first; gain < first + count; gain++) {
            if (is_open(gain, true)) {
                mark_births(ledger, gain, first, first + count);
            }
        }
    }
}

/* Two classes lose to one gain where they meet, as a cell and the virion that enters it. */
static bool may_serve(const struct ledger *ledger, const struct round *round,
                      const struct entry *loss, const struct entry *gain) {
    if (!is_open(gain, true) || gain->variable == loss->variable ||
        gain->loser_count == MOST_LOSERS || kinship_of(gain, loss) != round->kinship ||
        (round->needs_outflow && !ledger->has_outflow[gain->variable])) {
        return false;
    }
    const struct entry *earlier = gain->losers[0];
    return !earlier || (round->kinship != UNNAMED && earlier->variable != loss->variable &&
                        has_own_class(ledger, earlier) && has_own_class(ledger, loss));
}

static void share_out(struct ledger *ledger, const struct round *round, struct entry *loss,
                      struct span_of_entries run) {
    const double slack = SAME_AMOUNT * product_value(ledger->terms, loss->amount);
    double wanted = 0;
    for (size_t k = 0; k < run.count; k++) {
        wanted += may_serve(ledger, round, loss, run.items[k]) ? run.items[k]->left : 0;
    }
    if ((round->serving != EACH && wanted > loss->left + slack) ||
        (round->serving == FILLING && wanted < loss->left - slack)) {
        return;
    }
    for (size_t k = 0; k < run.count; k++) {
        struct entry *gain = run.items[k];
        if (may_serve(ledger, round, loss, gain) && gain->left <= loss->left + slack) {
            gain->losers[gain->loser_count++] = loss;
            loss->left -= gain->left;
            loss->transfers = graph_add(ledger->terms->graph, loss->transfers,
                                        product_node(ledger->terms, gain->amount));
        }
    }
}

static void find_transfers(struct ledger *ledger) {
    for (size_t first = 0; first < ledger->by_shape.count;) {
        const struct span_of_entries run = run_from(ledger, first, false);
        for (const struct round *round = ROUNDS; round < ROUNDS + COUNT_OF(ROUNDS); round++) {
            for (size_t k = 0; k < run.count; k++) {
                if (is_open(run.items[k], false)) {
                    share_out(ledger, round, run.items[k], run);
                }
            }
        }
        first += run.count;
    }
}

static void add_flow(struct ledger *ledger, const struct entry *entry, struct model_flows *flows) {
    struct terms *terms = ledger->terms;
    struct product amount = entry->amount;
    if (entry->transfers != NODE_ZERO) {
        amount = simplify(
            terms, graph_subtract(terms->graph, product_node(terms, amount), entry->transfers));
    }
    struct flow_change *changes = NEW(ledger->arena, struct flow_change, 1 + entry->loser_count);
    if (!changes || entry->absorbed || amount.number == 0) {
        return;
    }
    for (size_t k = 0; k < entry->loser_count; k++) {
        changes[k] = (struct flow_change){entry->losers[k]->variable, 1, 0};
    }
    changes[entry->loser_count] =
        (struct flow_change){entry->variable, !entry->is_gain, entry->is_gain};
    const struct product rate = product_multiply(terms, amount, entry->shape, 1);
    const struct flow flow = {product_node(terms, rate), changes, 1 + entry->loser_count};
    (void)PUSH(ledger->arena, *flows, ((struct model_flow){flow, false, rate}));
}

/* Where the terms cannot be sorted, the flows must still add up to the rates. */
static void add_whole_rates(const node_id *rates, size_t n, struct model_flows *flows,
                            struct arena *arena) {
    struct flow_change *changes = NEW(arena, struct flow_change, n);
    for (size_t i = 0; changes && i < n; i++) {
        changes[i] = (struct flow_change){i, 0, 1};
        (void)PUSH(arena, *flows,
                   ((struct model_flow){{rates[i], &changes[i], 1}, true, PRODUCT_ZERO}));
    }
}

struct model_flows infer_flows(struct terms *terms) {
    const struct definition *definition = terms->model->definition;
    const size_t n = definition->summary.variable_count;
    const size_t inputs = definition_input_count(definition);
    struct arena *arena = terms->graph->arena;
    struct ledger ledger = {terms, arena, .has_outflow = NEW(arena, bool, n)};
    struct model_flows flows = {0};
    node_id *rates = COPY(arena, node_id, definition->rates, n);
    struct interval *orthant = NEW(arena, struct interval, inputs);
    if (arena->failed) {
        return flows;
    }
    for (size_t k = 0; k < definition->flows.count; k++) {
        const struct flow flow = definition->flows.items[k];
        (void)PUSH(arena, flows, ((struct model_flow){flow, true, PRODUCT_ZERO}));
        for (size_t j = 0; j < flow.change_count; j++) {
            rates[flow.changes[j].variable] = NODE_ZERO;
        }
    }
    for (size_t i = 0; i < inputs; i++) {
        orthant[i] = i < n || i >= n + INPUT_FIRST_DELAY ? INTERVAL_NON_NEGATIVE : INTERVAL_ENTIRE;
    }
    drop_guards(terms->graph, rates, n, terms->model->values, orthant, inputs);
    for (size_t i = 0; i < n; i++) {
        enter_terms(&ledger, i, rates[i]);
    }
    if (!terms->unfinished) {
        arrange(&ledger);
    }
    if (arena->failed || terms->unfinished) {
        add_whole_rates(rates, n, &flows, arena);
        return flows;
    }
    find_sources(&ledger);
    find_transfers(&ledger);
    for (size_t k = 0; k < ledger.entries.count; k++) {
        add_flow(&ledger, &ledger.entries.items[k], &flows);
    }
    return flows;
}
