/* What each analysis needs of a model. */
#ifndef MODEL_NEEDS_H
#define MODEL_NEEDS_H

#include <ecoepi/model.h>

enum analysis {
    ANALYSIS_RATES,
    ANALYSIS_EQUATIONS,
    ANALYSIS_FLOWS,
    ANALYSIS_RUN,
    ANALYSIS_BACKWARD_RUN,
    ANALYSIS_FUZZY_RUN,
    ANALYSIS_SPACE,
    ANALYSIS_EQUILIBRIA,
    ANALYSIS_PROJECTIONS,
    ANALYSIS_ROOTS,
    ANALYSIS_CRITICAL_VALUE,
    ANALYSIS_TURING,
    ANALYSIS_PROOF,
    ANALYSIS_R0,
    ANALYSIS_RT,
    ANALYSIS_PERIODIC_R0,
    ANALYSIS_INVASION_ALONG,
    ANALYSIS_PHASE,
    ANALYSIS_ATTRACTOR,
    ANALYSIS_SECTION,
    ANALYSIS_ORBIT_DIAGRAM,
    ANALYSIS_DIAGRAM,
    ANALYSIS_CYCLES,
    ANALYSIS_EQUILIBRIUM_MAP,
    ANALYSIS_SIMULATION,
    ANALYSIS_NOISY_MAP,
    ANALYSIS_LINEAR_NOISE,
    ANALYSIS_COUNT
};

/* A model with a lockdown is taken as it is at its start or at its end, or followed throughout. */
enum era { ERA_WHOLE, ERA_START, ERA_END };

enum era era_of(enum analysis analysis);

/* Refuses a model that the analysis cannot take, and names the feature in the way. */
ecoepi_status model_admit(const ecoepi_model *model, enum analysis analysis, ecoepi_error *error);

#endif
