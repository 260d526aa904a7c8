/* Turing analyses of a whole list of equilibria. */
#include "equilibria/equilibria.h"
#include "platform/float_mode.h"

#include <ecoepi/turing.h>

struct ecoepi_survey {
    struct arena arena;
    ecoepi_survey_summary summary;
    ecoepi_surveyed *entries;
    ecoepi_turing **analyses;
};

static void consider_patterning(ecoepi_survey_summary *survey, const ecoepi_surveyed *entry) {
    const ecoepi_turing_summary *candidate = ecoepi_turing_get_summary(entry->turing);
    if (!candidate || (!candidate->turing && !candidate->stationary)) {
        return;
    }
    if (!survey->patterning ||
        candidate->verdict < ecoepi_turing_get_summary(survey->patterning->turing)->verdict) {
        survey->patterning = entry;
        survey->band = candidate->turing ? candidate->fastest : candidate->stationary;
    }
}

static ecoepi_status add_entry(ecoepi_survey *survey, const ecoepi_equilibria *found, size_t index,
                               ecoepi_error *error) {
    const size_t k = survey->summary.count++;
    ecoepi_surveyed *entry = &survey->entries[k];
    *entry = (ecoepi_surveyed){.equilibrium = &found->equilibria.items[index], .critical = NAN};
    if (survey->summary.critical) {
        TRY(ecoepi_turing_critical(found, index, survey->summary.critical, &entry->critical,
                                   error));
    }
    if (entry->equilibrium->eigenvalue_count > 0) {
        TRY(ecoepi_turing_at(found, index, &survey->analyses[k], error));
    }
    entry->turing = survey->analyses[k];
    consider_patterning(&survey->summary, entry);
    return ECOEPI_OK;
}

static ecoepi_status fill_survey(ecoepi_survey *survey, const ecoepi_equilibria *found,
                                 const char *critical, ecoepi_error *error) {
    survey->summary.model = found->model;
    if (critical) {
        size_t parameter = 0;
        TRY(ecoepi_model_find_parameter(found->model, critical, &parameter, error));
        survey->summary.critical = model_value_name(found->model, parameter);
    }
    survey->entries = NEW(&survey->arena, ecoepi_surveyed, found->equilibria.count);
    survey->analyses = NEW(&survey->arena, ecoepi_turing *, found->equilibria.count);
    if (survey->arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < found->equilibria.count; k++) {
        if (found->equilibria.items[k].positive) {
            TRY(add_entry(survey, found, k, error));
        }
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_survey_find(const ecoepi_equilibria *found, const char *critical,
                                 ecoepi_survey **survey, ecoepi_error *error) {
    REQUIRE(survey, error);
    *survey = NULL;
    REQUIRE(found, error);
    DEFAULT_FLOAT_MODE;
    TRY(model_admit(found->model, ANALYSIS_TURING, error));
    ecoepi_survey *made = NEW_HANDLE(ecoepi_survey);
    const ecoepi_status status =
        made ? fill_survey(made, found, critical, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        ecoepi_survey_free(made);
        return status;
    }
    *survey = made;
    return ECOEPI_OK;
}

const ecoepi_survey_summary *ecoepi_survey_get_summary(const ecoepi_survey *survey) {
    return survey ? &survey->summary : NULL;
}

const ecoepi_surveyed *ecoepi_survey_get(const ecoepi_survey *survey, size_t index) {
    return survey && index < survey->summary.count ? &survey->entries[index] : NULL;
}

void ecoepi_survey_free(ecoepi_survey *survey) {
    if (survey) {
        for (size_t k = 0; k < survey->summary.count; k++) {
            ecoepi_turing_free(survey->analyses[k]);
        }
        arena_free(survey->arena);
    }
}
