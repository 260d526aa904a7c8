/* Whether a stretch of time stays within a model's tables. */
#include "expr/lookup.h"
#include "kernel/enclosure.h"
#include "model/model.h"
#include "platform/float_mode.h"

/* An argument this share of the range beyond an end is there by rounding. */
static const double ROUNDING = 1e-9;

static ecoepi_status check_reach(const struct model_table *table, struct interval read,
                                 ecoepi_error *error) {
    const struct lookup *lookup = table->lookup;
    const struct interval known = {lookup->knots[0], lookup->knots[lookup->count - 1]};
    const double slack = ROUNDING * interval_width(known);
    if (table->states_outside || !interval_is_bounded(read) ||
        interval_within(read, (struct interval){known.lo - slack, known.hi + slack})) {
        return ECOEPI_OK;
    }
    return FAIL(
        error, ECOEPI_BAD_ARGUMENT,
        "the table '%s' runs from %s to %s, but is read from %s to %s; beyond its ends it %s",
        lookup->name, SHOWN(known.lo), SHOWN(known.hi), SHOWN(read.lo), SHOWN(read.hi),
        table->extends ? "goes on in a straight line, as in XPPAUT"
                       : "keeps its end values (if that is meant, add outside=hold)");
}

static ecoepi_status check_lookups(const struct definition *definition,
                                   const struct enclosure *enclosure, const bool *has_state,
                                   ecoepi_error *error) {
    for (size_t i = 0; i < enclosure->tape.count; i++) {
        const struct node *step = &enclosure->tape.steps[i];
        for (size_t k = 0; step->op == OP_LOOKUP && !has_state[i] && k < definition->tables.count;
             k++) {
            const struct model_table *table = &definition->tables.items[k];
            if (table->lookup == lookup_at(enclosure->tape.steps[step->operand[1]].value)) {
                TRY(check_reach(table, enclosure->values[step->operand[0]], error));
            }
        }
    }
    return ECOEPI_OK;
}

static const bool *find_state(const struct tape *tape, size_t time, struct arena *arena) {
    bool *has_state = NEW(arena, bool, tape->count);
    for (size_t i = 0; has_state && i < tape->count; i++) {
        has_state[i] = tape->steps[i].op == OP_VARIABLE && tape->steps[i].index != time;
        for (size_t k = 0; k < op_arity(tape->steps[i].op); k++) {
            has_state[i] |= has_state[tape->steps[i].operand[k]];
        }
    }
    return has_state;
}

ecoepi_status ecoepi_model_check_tables(const ecoepi_model *model, double from, double to,
                                        ecoepi_error *error) {
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    TRY(require_finite((double[]){from, to}, 2, "the times", error));
    const struct definition *definition = model->definition;
    const size_t time = model->summary.variable_count + INPUT_TIME;
    if (definition->tables.count == 0) {
        return ECOEPI_OK;
    }
    SCRATCH_ARENA(arena);
    struct interval *parameters = NEW(&arena, struct interval, model->summary.parameter_count);
    struct interval *box = NEW(&arena, struct interval, definition_input_count(definition));
    struct node_list roots = {0};
    nodes_append(&roots, definition->rates, model->summary.variable_count, &arena);
    nodes_append(&roots, definition->auxiliaries, model->summary.auxiliary_count, &arena);
    const struct enclosure enclosure =
        enclosure_create(&definition->graph, roots.items, roots.count, NULL, &arena);
    const bool *has_state = find_state(&enclosure.tape, time, &arena);
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t p = 0; p < model->summary.parameter_count; p++) {
        parameters[p] = interval_point(model->values[p]);
    }
    box[time] = (struct interval){lesser(from, to), greater(from, to)};
    enclosure_bind(&enclosure, parameters);
    enclose(&enclosure, box);
    return check_lookups(definition, &enclosure, has_state, error);
}
