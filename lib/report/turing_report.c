/* Turing analyses as a table and in words. */
#include "core/options.h"
#include "platform/float_mode.h"
#include "report/words.h"

#include <math.h>

enum { MODES_NAMED = 3 };

static void add_row(ecoepi_table *table, const ecoepi_model_summary *model,
                    const ecoepi_surveyed *entry) {
    static const ecoepi_band nothing = {NAN, NAN, NAN, NAN, NAN};
    const ecoepi_turing_summary summary =
        entry->turing ? *ecoepi_turing_get_summary(entry->turing)
                      : (ecoepi_turing_summary){.verdict = ECOEPI_TURING_NEUTRAL,
                                                .fastest = &nothing,
                                                .wavelength = NAN,
                                                .speed = NAN};
    const ecoepi_band *band = summary.turing ? summary.fastest : &nothing;
    add_numbers(table, entry->equilibrium->state, model->variable_count);
    table_truth(table, summary.stable);
    table_truth(table, summary.turing);
    const double numbers[] = {band->k2_low,
                              band->k2_high,
                              summary.fastest->k2_peak,
                              summary.fastest->growth,
                              entry->critical,
                              isinf(summary.wavelength) ? NAN : summary.wavelength};
    add_numbers(table, numbers, COUNT_OF(numbers));
    table_text(table, ecoepi_turing_verdict_name(summary.verdict));
    if (model->has_advection) {
        table_number(table, summary.speed);
        table_number(table, summary.turing ? summary.direction : NAN);
    }
}

ecoepi_status ecoepi_survey_table(const ecoepi_survey *survey, ecoepi_table **table,
                                  ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(survey, error);
    const ecoepi_survey_summary *summary = ecoepi_survey_get_summary(survey);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    ecoepi_table draft = {0};
    add_state_columns(&draft, model);
    table_columns(&draft,
                  "stable turing k2_low k2_high k2_fastest growth critical wavelength verdict");
    if (model->has_advection) {
        table_columns(&draft, "speed direction");
    }
    for (size_t k = 0; k < summary->count; k++) {
        add_row(&draft, model, ecoepi_survey_get(survey, k));
    }
    return table_finish(&draft, table, error);
}

static void add_band(struct text *text, const ecoepi_band *band) {
    if (isinf(band->k2_peak)) {
        text_printf(text,
                    "  Modes with k^2 above %s grow, and the finest grow fastest, at rate %s: an "
                    "immobile species "
                    "is unstable, so a pattern has no length of its own.\n",
                    SHOWN(band->k2_low), SHOWN(band->growth));
        return;
    }
    text_printf(text,
                "  The band runs from k^2 = %s to %s. Its fastest mode has wavelength %s and grows "
                "at rate %s",
                SHOWN(band->k2_low), SHOWN(band->k2_high), SHOWN(2 * PI / sqrt(band->k2_peak)),
                SHOWN(band->growth));
    text_printf(text, "%s%s.\n", band->frequency > 0 ? ", with period " : "",
                band->frequency > 0 ? SHOWN(2 * PI / band->frequency) : "");
}

static void add_motion(struct text *text, const ecoepi_turing_summary *summary) {
    if (summary->speed == 0) {
        text_add(
            text,
            "  The fastest bands lie along the flow and stand still; a line has no such mode.\n");
    } else if (summary->direction == 0 || summary->direction == 90) {
        text_printf(text, "  The bands move towards %s %s at a speed of %s.\n",
                    summary->speed > 0 ? "larger" : "smaller", summary->direction == 0 ? "x" : "y",
                    SHOWN(fabs(summary->speed)));
    } else {
        const double heading = summary->direction + (summary->speed < 0 ? 180 : 0);
        text_printf(text, "  The bands move at %s degrees to the x axis, at a speed of %s.\n",
                    number_format(heading, 4).text, SHOWN(fabs(summary->speed)));
    }
}

static ecoepi_status add_modes(struct text *text, const ecoepi_surveyed *entry,
                               const ecoepi_turing_report_options *options, ecoepi_error *error) {
    const double height = options->height;
    if (ecoepi_turing_get_summary(entry->turing)->drifts) {
        text_add(text,
                 "  The modes of a domain with walls are not counted, because of the advection.\n");
        return ECOEPI_OK;
    }
    ecoepi_mode modes[MODES_NAMED];
    size_t count = 0;
    TRY(ecoepi_turing_modes(entry->turing, options->length, height, modes, MODES_NAMED, &count,
                            error));
    text_printf(text, "  On a domain of %s%s%s, %zu pattern mode%s can grow",
                SHOWN(options->length), height > 0 ? " by " : "", height > 0 ? SHOWN(height) : "",
                count, plural(count));
    for (size_t k = 0; k < size_min(count, MODES_NAMED); k++) {
        text_printf(text, height > 0 ? "%s(%zu, %zu)" : "%s%zu", k == 0 ? "; the fastest: " : ", ",
                    modes[k].i, modes[k].j);
    }
    text_add(text, count > 0 ? " half-waves.\n" : ".\n");
    return ECOEPI_OK;
}

static void add_verdict(struct text *text, const ecoepi_survey_summary *survey,
                        const ecoepi_surveyed *entry) {
    static const char *const verdicts[] = {
        "no Turing instability. It is stable, with diffusion and without",
        "Turing instability. It is stable when well mixed, but diffusion makes a stationary "
        "pattern grow",
        "wave instability. It is stable when well mixed, but diffusion makes an oscillating "
        "pattern grow",
        "Turing-Hopf case. It is past a Hopf point when well mixed, and with diffusion a "
        "stationary pattern "
        "grows too",
        "no Turing instability, because it is unstable even when well mixed",
        "no verdict, because linearisation cannot tell whether it is stable when well mixed"};
    const ecoepi_model_summary *model = ecoepi_model_get_summary(survey->model);
    const ecoepi_turing_summary *summary = ecoepi_turing_get_summary(entry->turing);
    text_add(text, "At ");
    add_state(text, model, entry->equilibrium->state);
    const ecoepi_turing_verdict verdict = summary ? summary->verdict : ECOEPI_TURING_NEUTRAL;
    text_printf(text, ": %s.\n",
                verdict == ECOEPI_TURING_WAVE && summary->drifts
                    ? "wave instability. It is stable when well mixed, but with transport, moving "
                      "bands grow"
                    : verdicts[verdict]);
    if (!summary) {
        return;
    }
    for (size_t k = 0; k < summary->band_count && summary->turing; k++) {
        add_band(text, &summary->bands[k]);
    }
    if (summary->drifts && summary->turing && isfinite(summary->fastest->k2_peak)) {
        add_motion(text, summary);
    }
    if (summary->stationary) {
        add_band(text, summary->stationary);
        text_printf(text, "  The uniform oscillation grows at rate %s.\n",
                    SHOWN(entry->equilibrium->max_real));
    }
    if (summary->condition_count > 0) {
        text_printf(text, "  With u = %s and v = %s, whose rates are f and g:\n",
                    model->variable_names[0], model->variable_names[1]);
    }
    for (size_t k = 0; k < summary->condition_count; k++) {
        const ecoepi_condition *condition = &summary->conditions[k];
        text_printf(text, "    %-49s %s (%s)\n", condition->text,
                    condition->holds ? "holds" : "fails", SHOWN(condition->value));
    }
    if (survey->critical && isnan(entry->critical)) {
        text_printf(text, "  No value of %s puts it at the onset of a Turing instability.\n",
                    survey->critical);
    } else if (survey->critical) {
        text_printf(text, "  The onset of the Turing instability is at %s = %s.\n",
                    survey->critical, SHOWN(entry->critical));
    }
}

static bool has_bounded_bands(const ecoepi_turing_summary *summary) {
    return summary && summary->band_count > 0 &&
           isfinite(summary->bands[summary->band_count - 1].k2_high);
}

ecoepi_status ecoepi_survey_describe(const ecoepi_survey *survey,
                                     const ecoepi_turing_report_options *options, FILE *stream,
                                     ecoepi_error *error) {
    REQUIRE(survey, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    ecoepi_turing_report_options given;
    TRY(READ_OPTIONS(&given, options, error));
    const ecoepi_survey_summary *summary = ecoepi_survey_get_summary(survey);
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_surveyed *entry = ecoepi_survey_get(survey, k);
        add_verdict(&text, summary, entry);
        if (given.length != 0 && has_bounded_bands(ecoepi_turing_get_summary(entry->turing))) {
            TRY(add_modes(&text, entry, &given, error));
        }
    }
    if (summary->count == 0) {
        text_add(&text,
                 "No equilibrium has every variable positive, so there is none to analyse.\n");
    }
    return stream_write(stream, &text, error);
}

static ecoepi_status survey_for(const ecoepi_equilibria *found,
                                const ecoepi_turing_report_options *options, ecoepi_survey **survey,
                                ecoepi_error *error) {
    ecoepi_turing_report_options given;
    TRY(READ_OPTIONS(&given, options, error));
    return ecoepi_survey_find(found, given.critical, survey, error);
}

ecoepi_status ecoepi_turing_table(const ecoepi_equilibria *found,
                                  const ecoepi_turing_report_options *options, ecoepi_table **table,
                                  ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(found, error);
    ecoepi_survey *survey = NULL;
    TRY(survey_for(found, options, &survey, error));
    const ecoepi_status status = ecoepi_survey_table(survey, table, error);
    ecoepi_survey_free(survey);
    return status;
}

ecoepi_status ecoepi_turing_describe(const ecoepi_equilibria *found,
                                     const ecoepi_turing_report_options *options, FILE *stream,
                                     ecoepi_error *error) {
    REQUIRE(found, error);
    REQUIRE(stream, error);
    ecoepi_survey *survey = NULL;
    TRY(survey_for(found, options, &survey, error));
    const ecoepi_status status = ecoepi_survey_describe(survey, options, stream, error);
    ecoepi_survey_free(survey);
    return status;
}
