/* The elasticities of R0. */
#include "model/model.h"
#include "plot/figures.h"
#include "plot/shown.h"

ecoepi_status draw_elasticities(struct canvas *canvas, const ecoepi_r0 *r0, ecoepi_error *error) {
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    const ecoepi_model_summary *model = &summary->model->summary;
    const ecoepi_disease_free *largest = NULL;
    for (size_t k = 0; k < summary->count; k++) {
        if (isfinite(summary->states[k].r0) && (!largest || summary->states[k].r0 > largest->r0)) {
            largest = &summary->states[k];
        }
    }
    if (!largest) {
        return FAIL(error, ECOEPI_NOT_FINITE, "there is no R0 to draw");
    }
    struct text title = {.arena = canvas->arena};
    struct choice shown;
    TRY(choose_names(canvas, model->parameter_names, model->parameter_count, SIZE_MAX, &shown,
                     error));
    const char **names = NEW(canvas->arena, const char *, shown.count);
    double *values = NEW(canvas->arena, double, shown.count);
    TRY(names && values ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t k = 0; k < shown.count; k++) {
        names[k] = model->parameter_names[shown.indices[k]];
        values[k] = largest->elasticities[shown.indices[k]];
    }
    text_printf(&title, "%s: R₀ = %s", model->name, SHOWN(largest->r0));
    chart_bars(canvas, text_string(&title), "elasticity of R0", names, values, shown.count);
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_r0_plot(const ecoepi_r0 *r0, const char *path, ecoepi_error *error) {
    PLOT_AS(r0, r0, path, error);
}
