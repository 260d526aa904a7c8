/* The one table of what each analysis needs, and the words of each refusal. */
#include "model/needs.h"

#include "model/model.h"
#include "model/structure.h"

/* A model that falls short of several is refused for the first. */
enum need {
    CONTINUOUS_TIME = 1,
    NO_POSITION = 2,
    NO_TIME = 4,
    NO_FORCING = 8, /* t may occur, if parameters that are zero switch it off */
    NO_EVENTS = 16,
    FIXED_PARAMETERS = 32,
    NO_DELAYS = 64,
    FORMULAS = 128,
    EVEN_MEDIUM = 256,
    DIFFUSION = 512
};

enum {
    STEADY = NO_POSITION | NO_TIME | NO_EVENTS,
    PLAIN_FLOW = CONTINUOUS_TIME | STEADY | NO_DELAYS
};

static const struct analysis_needs {
    const char *task;
    unsigned needs;
} ANALYSES[ANALYSIS_COUNT] = {
    [ANALYSIS_RATES] = {"evaluating the rates", NO_POSITION},
    [ANALYSIS_EQUATIONS] = {"writing the equations", FORMULAS},
    [ANALYSIS_FLOWS] = {"listing flows", CONTINUOUS_TIME | FORMULAS},
    [ANALYSIS_RUN] = {"a run in time alone", NO_POSITION},
    [ANALYSIS_BACKWARD_RUN] = {"a run backward in time", CONTINUOUS_TIME | NO_EVENTS | NO_DELAYS},
    [ANALYSIS_FUZZY_RUN] = {"a fuzzy run", CONTINUOUS_TIME},
    [ANALYSIS_SPACE] = {"a run in space", CONTINUOUS_TIME | NO_EVENTS | NO_DELAYS | DIFFUSION},
    [ANALYSIS_EQUILIBRIA] = {"finding equilibria", STEADY},
    [ANALYSIS_PROJECTIONS] = {"listing projections", CONTINUOUS_TIME},
    [ANALYSIS_ROOTS] = {"listing characteristic roots", CONTINUOUS_TIME},
    [ANALYSIS_CRITICAL_VALUE] = {"a critical value", CONTINUOUS_TIME},
    [ANALYSIS_TURING] = {"a Turing analysis",
                         CONTINUOUS_TIME | NO_DELAYS | EVEN_MEDIUM | DIFFUSION},
    [ANALYSIS_PROOF] = {"a proof", PLAIN_FLOW | FORMULAS},
    [ANALYSIS_R0] = {"finding R0", (PLAIN_FLOW & ~NO_TIME) | NO_FORCING | FORMULAS},
    [ANALYSIS_RT] = {"finding Rt", CONTINUOUS_TIME | NO_DELAYS | FIXED_PARAMETERS | FORMULAS},
    [ANALYSIS_INVASION] = {"an invasion rate", CONTINUOUS_TIME},
    [ANALYSIS_INVASION_AT_REST] =
        {"an invasion rate at an equilibrium (use the one along an orbit)", NO_DELAYS},
    [ANALYSIS_PHASE] = {"a phase portrait", PLAIN_FLOW},
    [ANALYSIS_ATTRACTOR] = {"finding an attractor", CONTINUOUS_TIME},
    [ANALYSIS_SECTION] = {"a section", CONTINUOUS_TIME},
    [ANALYSIS_ORBIT_DIAGRAM] = {"an orbit diagram", CONTINUOUS_TIME},
    [ANALYSIS_DIAGRAM] = {"a bifurcation diagram", CONTINUOUS_TIME | STEADY},
    [ANALYSIS_CYCLES] = {"following cycles", NO_DELAYS},
    [ANALYSIS_REGIME_MAP] = {"a map of regimes", CONTINUOUS_TIME},
    [ANALYSIS_EQUILIBRIUM_MAP] = {"a map of equilibria", STEADY},
    [ANALYSIS_REPORT] = {"a report", CONTINUOUS_TIME},
};

static bool events_set_parameters(const struct definition *definition) {
    bool sets = false;
    for (size_t k = 0; k < definition->events.count; k++) {
        for (size_t j = 0; j < definition->events.items[k].assignment_count; j++) {
            sets |= definition->events.items[k].assignments[j].to_parameter;
        }
    }
    return sets;
}

/* What keeps the model from meeting one need, or NULL. */
static const char *obstacle(const ecoepi_model *model, enum need need, struct arena *scratch) {
    const ecoepi_model_summary *summary = &model->summary;
    if (need == CONTINUOUS_TIME && summary->is_map) {
        return "is a map; a map can only be solved, and its equilibria found";
    }
    if (need == NO_POSITION && summary->depends_on_position) {
        return "depends on the position x or y; replace that by a parameter, or run it in space";
    }
    if (need == NO_TIME && summary->depends_on_time) {
        return "depends on the time t, so that no state stays at rest; replace t by a parameter";
    }
    if (need == NO_FORCING && model_is_forced(model, scratch)) {
        return "depends on the time t; set the size of the forcing to 0, or follow Rt along a run";
    }
    if (need == FIXED_PARAMETERS && events_set_parameters(model->definition)) {
        return "has events that set a parameter; make it a variable with the rate 0";
    }
    if (need == NO_EVENTS && summary->event_count > 0) {
        return "has 'global' events";
    }
    if (need == NO_DELAYS && summary->delay_count > 0) {
        return "has delays";
    }
    if (need == FORMULAS && !definition_has_graph(model->definition)) {
        return "is a callback, and so has no formulas to examine";
    }
    if (need == EVEN_MEDIUM && model->definition->structure->has_uneven_medium) {
        return "diffuses at a rate that depends on the position";
    }
    return NULL;
}

static ecoepi_status check_diffusion(const ecoepi_model *model, const char *task,
                                     ecoepi_error *error) {
    const ecoepi_model_summary *summary = &model->summary;
    if (!summary->diffusion) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "%s needs diffusion coefficients; add a line such as 'diffusion %s=1' to '%s'",
                    task, summary->variable_names[0], summary->name);
    }
    for (size_t i = 0; i < summary->variable_count; i++) {
        const bool valid = summary->diffusion[i] >= 0 && isfinite(summary->diffusion[i]);
        if (!valid && !diffuses_unevenly(model->definition, i)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "the diffusion of '%s' is %s; it must be finite and not negative",
                        summary->variable_names[i], SHOWN(summary->diffusion[i]));
        }
    }
    return ECOEPI_OK;
}

ecoepi_status model_admit(const ecoepi_model *model, enum analysis analysis, ecoepi_error *error) {
    const struct analysis_needs row = ANALYSES[analysis];
    SCRATCH_ARENA(scratch);
    for (unsigned need = 1; need < DIFFUSION; need *= 2) {
        const char *cause = row.needs & need ? obstacle(model, (enum need)need, &scratch) : NULL;
        if (scratch.failed) {
            return OUT_OF_MEMORY(error);
        }
        if (cause) {
            return FAIL(error, ECOEPI_UNSUPPORTED, "%s is not possible for '%s', which %s",
                        row.task, model->summary.name, cause);
        }
    }
    return row.needs & DIFFUSION ? check_diffusion(model, row.task, error) : ECOEPI_OK;
}
