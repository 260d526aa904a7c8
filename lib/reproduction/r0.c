/* R0 at each disease-free state, and its elasticities. */
#include "core/options.h"
#include "model/formula.h"
#include "model/writer.h"
#include "platform/float_mode.h"
#include "reproduction/disease_free.h"

/* Near the cube root of the precision, which is best for a central difference. */
static const double RELATIVE_STEP = 0x1p-17;

/* A central difference knows nothing below this. */
static const double ELASTICITY_UNIT = 1e9;

struct ecoepi_r0 {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_r0_summary summary;
};

static ecoepi_status evaluate_states(struct split *split, const ecoepi_model *model,
                                     struct free_states *states, struct arena *arena,
                                     ecoepi_error *error) {
    TRY(find_disease_free(split, model, states, arena, error));
    for (size_t k = 0; k < states->count; k++) {
        TRY(next_generation(split, model, states->items[k].state, &states->items[k], arena, error));
    }
    return ECOEPI_OK;
}

static double nearest_r0(const struct free_states *moved, const double *state, size_t n) {
    double r0 = NAN;
    double least = 100 * RELATIVE_STEP * (double)n;
    for (size_t k = 0; k < moved->count; k++) {
        double distance = 0;
        for (size_t i = 0; i < n; i++) {
            const double other = moved->items[k].state[i];
            distance += other == state[i]
                            ? 0
                            : fabs(other - state[i]) / greater(fabs(other), fabs(state[i]));
        }
        if (distance < least) {
            r0 = moved->items[k].r0;
        }
        least = lesser(least, distance);
    }
    return r0;
}

/* The disease-free state moves with the parameter, so it is found again. */
static ecoepi_status find_elasticities(ecoepi_r0 *r0, struct split *split, ecoepi_model *trial,
                                       double *elasticities, ecoepi_error *error) {
    const ecoepi_model_summary *model = &r0->model->summary;
    for (size_t p = 0; p < model->parameter_count; p++) {
        SCRATCH_ARENA(scratch);
        struct free_states moved[2] = {{0}, {0}};
        for (size_t side = 0; side < 2; side++) {
            model_copy_values(trial, r0->model);
            if (model_set_value(trial, p,
                                model->parameters[p] * exp(side ? RELATIVE_STEP : -RELATIVE_STEP),
                                NULL) == ECOEPI_OK &&
                evaluate_states(split, trial, &moved[side], &scratch, NULL) == ECOEPI_NO_MEMORY) {
                return OUT_OF_MEMORY(error);
            }
        }
        for (size_t k = 0; k < r0->summary.count; k++) {
            const ecoepi_disease_free *at = &r0->summary.states[k];
            const double ratio = nearest_r0(&moved[1], at->state, model->variable_count) /
                                 nearest_r0(&moved[0], at->state, model->variable_count);
            const double slope = at->isolated ? log(ratio) / (2 * RELATIVE_STEP) : NAN;
            elasticities[k * model->parameter_count + p] =
                round(slope * ELASTICITY_UNIT) / ELASTICITY_UNIT + 0.0;
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status override_split(struct split *split, const ecoepi_model *model,
                                    const char *const *formulas, ecoepi_error *error) {
    for (size_t k = 0; formulas && k < split->count; k++) {
        if (formulas[k]) {
            struct graph own;
            node_id *node = &split->infections[k];
            TRY(parse_loose_formula(model->definition, formulas[k], NAMES_OF_MODEL, &own,
                                    split->graph.arena, node, error));
            graph_import(&split->graph, &own, node, 1, NULL, node);
            split->transitions[k] =
                graph_subtract(&split->graph, model->definition->rates[split->group[k]], *node);
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status name_infected(ecoepi_r0 *r0, const char *const *names, size_t count,
                                   ecoepi_error *error) {
    size_t *infected = NEW(&r0->arena, size_t, count);
    TRY(infected ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t k = 0; k < count; k++) {
        TRY(ecoepi_model_find_variable(r0->model, names[k], &infected[k], error));
        for (size_t j = 0; j < k; j++) {
            TRY(infected[j] == infected[k]
                    ? FAIL(error, ECOEPI_BAD_ARGUMENT, "'%s' is named twice", names[k])
                    : ECOEPI_OK);
        }
    }
    r0->summary =
        (ecoepi_r0_summary){.model = r0->model, .infected_count = count, .infected = infected};
    return ECOEPI_OK;
}

static ecoepi_status analyse(ecoepi_r0 *r0, const ecoepi_r0_options *options, ecoepi_error *error) {
    ecoepi_r0_summary *summary = &r0->summary;
    const size_t m = summary->infected_count;
    const size_t parameter_count = r0->model->summary.parameter_count;
    SCRATCH_ARENA(scratch);
    struct split split = split_rates(r0->model, summary->infected, m, &scratch);
    struct free_states states;
    TRY(scratch.failed ? OUT_OF_MEMORY(error)
                       : override_split(&split, r0->model, options->new_infections, error));
    TRY(evaluate_states(&split, r0->model, &states, &r0->arena, error));
    const char **formulas = NEW(&r0->arena, const char *, 2 * m);
    double *elasticities = NEW(&r0->arena, double, states.count *parameter_count);
    TRY(r0->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < 2 * m; k++) {
        formulas[k] =
            formula_text(r0->model, &split.graph,
                         k < m ? split.infections[k] : split.transitions[k - m], &r0->arena);
    }
    for (size_t k = 0; k < states.count * parameter_count; k++) {
        elasticities[k] = NAN;
    }
    for (size_t k = 0; k < states.count; k++) {
        states.items[k].elasticities = elasticities + k * parameter_count;
    }
    *summary = (ecoepi_r0_summary){r0->model,         m,
                                   summary->infected, formulas,
                                   formulas + m,      states.count,
                                   states.items,      states.complete,
                                   states.from_start};
    ecoepi_model *trial = NULL;
    ecoepi_status status = ecoepi_model_copy(r0->model, &trial, error);
    if (status == ECOEPI_OK && !options->skip_elasticities) {
        status = find_elasticities(r0, &split, trial, elasticities, error);
    }
    ecoepi_model_free(trial);
    return scratch.failed || r0->arena.failed ? OUT_OF_MEMORY(error) : status;
}

ecoepi_status ecoepi_r0_find(const ecoepi_model *model, const char *const *infected, size_t count,
                             const ecoepi_r0_options *options, ecoepi_r0 **r0,
                             ecoepi_error *error) {
    REQUIRE(r0, error);
    *r0 = NULL;
    REQUIRE(model, error);
    REQUIRE(infected && count > 0, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_r0_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(model_admit(model, ANALYSIS_R0, error));
    ecoepi_r0 *made = NEW_HANDLE(ecoepi_r0);
    ecoepi_status status =
        made ? ecoepi_model_copy(model, &made->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = name_infected(made, infected, count, error);
    }
    if (status == ECOEPI_OK) {
        status = analyse(made, &given, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_r0_free(made);
        return status;
    }
    *r0 = made;
    return ECOEPI_OK;
}

const ecoepi_r0_summary *ecoepi_r0_get_summary(const ecoepi_r0 *r0) {
    return r0 ? &r0->summary : NULL;
}

void ecoepi_r0_free(ecoepi_r0 *r0) {
    if (r0) {
        ecoepi_model_free(r0->model);
        arena_free(r0->arena);
    }
}
