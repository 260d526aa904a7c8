/* The one table of what each analysis needs, and the words of each refusal. */
#include "model/needs.h"

#include "model/model.h"
#include "model/structure.h"

/* A model that falls short of several is refused for the first. */
enum need {
    CONTINUOUS_TIME = 1,
    NO_POSITION = 2,
    NO_TIME = 4,

    NO_EVENTS = 8,
    FIXED_PARAMETERS = 16,
    NO_DELAYS = 32,
    FORMULAS = 64,
    EVEN_MEDIUM = 128,
    DIFFUSION = 256
};

enum {
    STEADY = NO_POSITION | NO_TIME | NO_EVENTS,
    PLAIN_FLOW = CONTINUOUS_TIME | STEADY | NO_DELAYS
};

static const struct analysis_needs {
    const char *task;
    unsigned needs;
    enum era era;
} ANALYSES[ANALYSIS_COUNT] = {
    [ANALYSIS_RATES] = {"evaluating the rates", NO_POSITION, ERA_WHOLE},
    [ANALYSIS_EQUATIONS] = {"writing the equations", FORMULAS, ERA_WHOLE},
    [ANALYSIS_FLOWS] = {"listing flows", CONTINUOUS_TIME | FORMULAS, ERA_WHOLE},
    [ANALYSIS_RUN] = {"a run in time alone", NO_POSITION, ERA_WHOLE},
    [ANALYSIS_BACKWARD_RUN] = {"a run backward in time", CONTINUOUS_TIME | NO_EVENTS | NO_DELAYS,
                               ERA_WHOLE},
    [ANALYSIS_FUZZY_RUN] = {"a fuzzy run", CONTINUOUS_TIME, ERA_WHOLE},
    [ANALYSIS_SPACE] = {"a run in space", CONTINUOUS_TIME | NO_EVENTS | NO_DELAYS | DIFFUSION,
                        ERA_WHOLE},
    [ANALYSIS_EQUILIBRIA] = {"finding equilibria", STEADY, ERA_END},
    [ANALYSIS_PROJECTIONS] = {"listing projections", CONTINUOUS_TIME, ERA_WHOLE},
    [ANALYSIS_ROOTS] = {"listing characteristic roots", CONTINUOUS_TIME, ERA_WHOLE},
    [ANALYSIS_CRITICAL_VALUE] = {"a critical value", CONTINUOUS_TIME, ERA_WHOLE},
    [ANALYSIS_TURING] = {"a Turing analysis", CONTINUOUS_TIME | NO_DELAYS | EVEN_MEDIUM | DIFFUSION,
                         ERA_WHOLE},
    [ANALYSIS_PROOF] = {"a proof", PLAIN_FLOW | FORMULAS, ERA_END},
    [ANALYSIS_R0] = {"finding R0", NO_POSITION | FORMULAS, ERA_START},
    [ANALYSIS_RT] = {"finding Rt", CONTINUOUS_TIME | NO_DELAYS | FIXED_PARAMETERS | FORMULAS,
                     ERA_WHOLE},
    [ANALYSIS_PERIODIC_R0] = {"finding R0 under a season or pulses", NO_DELAYS, ERA_WHOLE},
    [ANALYSIS_INVASION_ALONG] = {"an invasion rate along a run (use that on a cycle)",
                                 CONTINUOUS_TIME, ERA_WHOLE},
    [ANALYSIS_PHASE] = {"a phase portrait", PLAIN_FLOW, ERA_END},
    [ANALYSIS_ATTRACTOR] = {"finding an attractor", NO_POSITION, ERA_WHOLE},
    [ANALYSIS_SECTION] = {"a section", CONTINUOUS_TIME, ERA_WHOLE},
    [ANALYSIS_ORBIT_DIAGRAM] = {"an orbit diagram", NO_POSITION, ERA_WHOLE},
    [ANALYSIS_DIAGRAM] = {"a bifurcation diagram", NO_POSITION, ERA_END},
    [ANALYSIS_CYCLES] = {"finding cycles", NO_POSITION | NO_DELAYS, ERA_END},
    [ANALYSIS_EQUILIBRIUM_MAP] = {"a map of equilibria", STEADY, ERA_END},
    [ANALYSIS_SIMULATION] = {"a random run by flows",
                             CONTINUOUS_TIME | NO_POSITION | NO_DELAYS | FORMULAS, ERA_WHOLE},
    [ANALYSIS_NOISY_MAP] = {"a random run of a map", NO_POSITION | NO_EVENTS | NO_DELAYS,
                            ERA_WHOLE},
    [ANALYSIS_LINEAR_NOISE] = {"the linear-noise approximation", PLAIN_FLOW | FORMULAS, ERA_END},
};

/* What keeps the model from meeting one need, or NULL. */
static const char *obstacle(const ecoepi_model *model, enum need need) {
    const ecoepi_model_summary *summary = &model->summary;
    if (need == CONTINUOUS_TIME && summary->is_map) {
        return "is a map, and so has no continuous time";
    }
    if (need == NO_POSITION && summary->depends_on_position) {
        return "depends on the position x or y; replace that by a parameter, or run it in space";
    }
    if (need == NO_TIME && summary->depends_on_time) {
        return "keeps changing with the time t, so that no state stays at rest; if it is seasonal, "
               "look for its cycles, or set the size of the season to 0";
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
        return "has diffusion, advection or taxis that depends on the position";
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

enum era era_of(enum analysis analysis) {
    return ANALYSES[analysis].era;
}

ecoepi_status model_admit(const ecoepi_model *model, enum analysis analysis, ecoepi_error *error) {
    const struct analysis_needs row = ANALYSES[analysis];

    for (unsigned need = 1; need < DIFFUSION; need *= 2) {
        const char *cause = row.needs & need ? obstacle(model, (enum need)need) : NULL;
        if (cause) {
            return FAIL(error, ECOEPI_UNSUPPORTED, "%s is not possible for '%s', which %s",
                        row.task, model->summary.name, cause);
        }
    }
    return row.needs & DIFFUSION ? check_diffusion(model, row.task, error) : ECOEPI_OK;
}
