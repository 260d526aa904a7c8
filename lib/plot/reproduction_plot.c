/* The elasticities of R0. */
#include "model/model.h"
#include "plot/figures.h"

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
    text_printf(&title, "%s: R0 = %s", model->name, SHOWN(largest->r0));
    chart_bars(canvas, text_string(&title), "elasticity of R0", model->parameter_names,
               largest->elasticities, model->parameter_count);
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_r0_plot(const ecoepi_r0 *r0, const char *path, ecoepi_error *error) {
    SAVE_FIGURE(draw_elasticities, r0, path, error);
}
