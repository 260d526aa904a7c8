/* Dispersion relations. */
#include "expr/interval.h"
#include "io/notation.h"
#include "plot/figures.h"
#include "report/words.h"
#include "turing/dispersion.h"

enum { CURVE_POINTS = 400, MOST_PANELS = 12 };

/* Far enough to show the bands, or else the scale on which diffusion overtakes the reactions. */
static double curve_reach(const ecoepi_turing *turing) {
    double reach = 0;
    for (size_t k = 0; k < turing->bands.count; k++) {
        const ecoepi_band band = turing->bands.items[k];
        reach = isfinite(band.k2_high) ? 1.5 * band.k2_high : greater(reach, 10 * band.k2_low);
    }
    double natural = 0;
    for (size_t i = 0; i < turing->n; i++) {
        const size_t at = i * (turing->n + 1);
        natural = greater(natural, turing->diffusion[at] > 0
                                       ? fabs(turing->jacobian[at]) / turing->diffusion[at]
                                       : 0);
    }
    return reach > 0 ? reach : (natural > 0 ? natural : 1);
}

/* The points are denser near zero, where the curve turns. */
static ecoepi_status sample_curve(const ecoepi_turing *turing, struct point *curve,
                                  ecoepi_error *error) {
    for (size_t i = 0; i < CURVE_POINTS; i++) {
        curve[i] = (struct point){NAN, NAN};
        if (turing) {
            const double share = (double)i / (CURVE_POINTS - 1);
            ecoepi_complex growth;
            curve[i].x = curve_reach(turing) * share * share;
            TRY(ecoepi_turing_dispersion(turing, 1, &curve[i].x, &growth, error));
            curve[i].y = growth.re;
        }
    }
    return ECOEPI_OK;
}

ecoepi_status draw_dispersion(struct canvas *canvas, const ecoepi_survey *survey,
                              ecoepi_error *error) {
    const ecoepi_survey_summary *summary = ecoepi_survey_get_summary(survey);
    if (summary->count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "no equilibrium has every variable positive, so there is no curve to draw");
    }
    const size_t panels = size_min(summary->count, MOST_PANELS);
    struct point *curve = NEW(canvas->arena, struct point, CURVE_POINTS);
    for (size_t k = 0; k < panels && !canvas->arena->failed; k++) {
        const ecoepi_surveyed *entry = ecoepi_survey_get(survey, k);
        TRY(sample_curve(entry->turing, curve, error));
        struct text title = {.arena = canvas->arena};
        text_add(&title, "Dispersion relation at ");
        add_state(&title, ecoepi_model_get_summary(summary->model), entry->equilibrium->state);
        struct chart chart = {canvas,
                              chart_layout(canvas, (struct point){480, 300}, panels, 2, k),
                              axis_named("squared wavenumber k²"),
                              axis_named("growth rate"),
                              {0}};
        axis_include(&chart.y, 0);
        for (size_t i = 0; i < CURVE_POINTS; i++) {
            axis_include(&chart.x, curve[i].x);
            axis_include(&chart.y, curve[i].y);
        }
        axis_pad(&chart.x, 0);
        axis_pad(&chart.y, 0.08);
        chart_axes(&chart, in_print(text_string(&title), canvas->arena));
        chart_curve(&chart, (const struct point[]){{chart.x.low, 0}, {chart.x.high, 0}}, 2,
                    (struct pen){GREY, 1.2, true});
        chart_curve(&chart, curve, CURVE_POINTS, (struct pen){series_colour(0), 2.2, false});
    }
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_survey_plot(const ecoepi_survey *survey, const char *path,
                                 ecoepi_error *error) {
    PLOT_AS(survey, survey, path, error);
}

ecoepi_status ecoepi_turing_plot(const ecoepi_equilibria *found, const char *path,
                                 ecoepi_error *error) {
    REQUIRE(found, error);
    ecoepi_survey *survey = NULL;
    TRY(ecoepi_survey_find(found, NULL, &survey, error));
    const ecoepi_status status = ecoepi_survey_plot(survey, path, error);
    ecoepi_survey_free(survey);
    return status;
}
