/* Turing analyses as a table, in words and as dispersion curves. */
#include "core/options.h"
#include "equilibria/equilibria.h"
#include "platform/float_mode.h"
#include "plot/figures.h"
#include "report/words.h"
#include "turing/dispersion.h"

enum { MODES_NAMED = 3, CURVE_POINTS = 400 };

/* One equilibrium's analysis, on its way into one of the three kinds of report. */
struct entry {
    const ecoepi_model_summary *model;
    ecoepi_turing_report_options options;
    const ecoepi_equilibrium *equilibrium;
    ecoepi_turing *turing; /* NULL where the rates have no derivative */
    double critical;
    size_t count; /* of entries so far */
    ecoepi_table table;
    struct text text;
    LIST(struct point) curves;
    ecoepi_error *error;
};

static ecoepi_status for_each_entry(const ecoepi_equilibria *found,
                                    const ecoepi_turing_report_options *options,
                                    struct entry *entry, ecoepi_status (*add)(struct entry *)) {
    size_t parameter = 0;
    TRY(READ_OPTIONS(&entry->options, options, entry->error));
    const char *critical = entry->options.critical;
    TRY(model_admit(found->model, ANALYSIS_TURING, entry->error));
    TRY(critical ? ecoepi_model_find_parameter(found->model, critical, &parameter, entry->error)
                 : ECOEPI_OK);
    entry->model = &found->model->summary;
    for (size_t k = 0; k < found->equilibria.count; k++) {
        entry->equilibrium = &found->equilibria.items[k];
        entry->critical = NAN;
        entry->turing = NULL;
        if (!entry->equilibrium->positive) {
            continue;
        }
        TRY(critical ? ecoepi_turing_critical(found, k, critical, &entry->critical, entry->error)
                     : ECOEPI_OK);
        TRY(entry->equilibrium->eigenvalue_count > 0
                ? ecoepi_turing_at(found, k, &entry->turing, entry->error)
                : ECOEPI_OK);
        const ecoepi_status status = add(entry);
        ecoepi_turing_free(entry->turing);
        TRY(status);
        entry->count++;
    }
    return ECOEPI_OK;
}

static ecoepi_status add_row(struct entry *entry) {
    static const ecoepi_band nothing = {NAN, NAN, NAN, NAN, NAN};
    const ecoepi_turing_summary summary =
        entry->turing ? entry->turing->summary
                      : (ecoepi_turing_summary){.verdict = ECOEPI_TURING_NEUTRAL,
                                                .fastest = &nothing,
                                                .wavelength = NAN};
    const ecoepi_band *band = summary.turing ? summary.fastest : &nothing;
    add_numbers(&entry->table, entry->equilibrium->state, entry->model->variable_count);
    table_truth(&entry->table, summary.stable);
    table_truth(&entry->table, summary.turing);
    const double numbers[] = {band->k2_low,
                              band->k2_high,
                              summary.fastest->k2_peak,
                              summary.fastest->growth,
                              entry->critical,
                              isinf(summary.wavelength) ? NAN : summary.wavelength};
    add_numbers(&entry->table, numbers, COUNT_OF(numbers));
    table_text(&entry->table, ecoepi_turing_verdict_name(summary.verdict));
    return ECOEPI_OK;
}

ecoepi_status ecoepi_turing_table(const ecoepi_equilibria *found,
                                  const ecoepi_turing_report_options *options, ecoepi_table **table,
                                  ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(found, error);
    DEFAULT_FLOAT_MODE;
    struct entry entry = {.error = error};
    add_state_columns(&entry.table, &found->model->summary);
    table_columns(&entry.table,
                  "stable turing k2_low k2_high k2_fastest growth critical wavelength verdict");
    const ecoepi_status status = for_each_entry(found, options, &entry, add_row);
    if (status != ECOEPI_OK) {
        arena_free(entry.table.arena);
        return status;
    }
    return table_finish(&entry.table, table, error);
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

static ecoepi_status add_modes(struct entry *entry) {
    const double height = entry->options.height;
    ecoepi_mode modes[MODES_NAMED];
    size_t count = 0;
    TRY(ecoepi_turing_modes(entry->turing, entry->options.length, height, modes, MODES_NAMED,
                            &count, entry->error));
    text_printf(&entry->text, "  On a domain of %s%s%s, %zu pattern mode%s can grow",
                SHOWN(entry->options.length), height > 0 ? " by " : "",
                height > 0 ? SHOWN(height) : "", count, plural(count));
    for (size_t k = 0; k < size_min(count, MODES_NAMED); k++) {
        text_printf(&entry->text, height > 0 ? "%s(%zu, %zu)" : "%s%zu",
                    k == 0 ? "; the fastest: " : ", ", modes[k].i, modes[k].j);
    }
    text_add(&entry->text, count > 0 ? " half-waves.\n" : ".\n");
    return ECOEPI_OK;
}

static ecoepi_status add_words(struct entry *entry) {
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
    struct text *text = &entry->text;
    text_add(text, "At ");
    add_state(text, entry->model, entry->equilibrium->state);
    text_printf(text, ": %s.\n",
                verdicts[entry->turing ? entry->turing->summary.verdict : ECOEPI_TURING_NEUTRAL]);
    if (!entry->turing) {
        return ECOEPI_OK;
    }
    const ecoepi_turing_summary *summary = &entry->turing->summary;
    for (size_t k = 0; k < summary->band_count && summary->turing; k++) {
        add_band(text, &summary->bands[k]);
    }
    if (summary->stationary) {
        add_band(text, summary->stationary);
        text_printf(text, "  The uniform oscillation grows at rate %s.\n",
                    SHOWN(entry->equilibrium->max_real));
    }
    if (summary->condition_count > 0) {
        text_printf(text, "  With u = %s and v = %s, whose rates are f and g:\n",
                    entry->model->variable_names[0], entry->model->variable_names[1]);
    }
    for (size_t k = 0; k < summary->condition_count; k++) {
        const ecoepi_condition *condition = &summary->conditions[k];
        text_printf(text, "    %-49s %s (%s)\n", condition->text,
                    condition->holds ? "holds" : "fails", SHOWN(condition->value));
    }
    if (entry->options.critical && isnan(entry->critical)) {
        text_printf(text, "  No value of %s puts it at the onset of a Turing instability.\n",
                    entry->options.critical);
    } else if (entry->options.critical) {
        text_printf(text, "  The onset of the Turing instability is at %s = %s.\n",
                    entry->options.critical, SHOWN(entry->critical));
    }
    return entry->options.length != 0 && summary->band_count > 0 &&
                   isfinite(summary->bands[summary->band_count - 1].k2_high)
               ? add_modes(entry)
               : ECOEPI_OK;
}

ecoepi_status ecoepi_turing_describe(const ecoepi_equilibria *found,
                                     const ecoepi_turing_report_options *options, FILE *stream,
                                     ecoepi_error *error) {
    REQUIRE(found, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct entry entry = {.text = {.arena = &arena}, .error = error};
    TRY(for_each_entry(found, options, &entry, add_words));
    text_add(&entry.text,
             entry.count == 0
                 ? "No equilibrium has every variable positive, so there is none to analyse.\n"
                 : "");
    return stream_write(stream, &entry.text, error);
}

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

static ecoepi_status add_curve(struct entry *entry) {
    for (size_t i = 0; i < CURVE_POINTS; i++) {
        const double share = (double)i / (CURVE_POINTS - 1);
        const double k2 = entry->turing ? curve_reach(entry->turing) * share * share : NAN;
        ecoepi_complex growth = {NAN, NAN};
        TRY(entry->turing ? ecoepi_turing_dispersion(entry->turing, 1, &k2, &growth, entry->error)
                          : ECOEPI_OK);
        (void)PUSH(entry->text.arena, entry->curves, ((struct point){k2, growth.re}));
    }
    text_add(&entry->text, "Dispersion relation at ");
    add_state(&entry->text, entry->model, entry->equilibrium->state);
    text_byte(&entry->text, '\0');
    return ECOEPI_OK;
}

ecoepi_status draw_dispersion(struct canvas *canvas, const ecoepi_equilibria *found,
                              ecoepi_error *error) {
    enum { MOST_PANELS = 12 };
    struct entry entry = {.text = {.arena = canvas->arena}, .error = error};
    TRY(for_each_entry(found, NULL, &entry, add_curve));
    if (entry.count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "no equilibrium has every variable positive, so there is no curve to draw");
    }
    const size_t panels = size_min(entry.count, MOST_PANELS);
    const char *title = entry.text.items;
    for (size_t k = 0; k < panels && !canvas->arena->failed; k++, title += strlen(title) + 1) {
        const struct point *curve = &entry.curves.items[k * CURVE_POINTS];
        struct chart chart = {canvas, chart_layout(canvas, (struct point){480, 300}, panels, 2, k),
                              axis_named("squared wavenumber k²"), axis_named("growth rate"), 0};
        axis_include(&chart.y, 0);
        for (size_t i = 0; i < CURVE_POINTS; i++) {
            axis_include(&chart.x, curve[i].x);
            axis_include(&chart.y, curve[i].y);
        }
        axis_pad(&chart.x, 0);
        axis_pad(&chart.y, 0.08);
        chart_axes(&chart, title);
        chart_curve(&chart, (const struct point[]){{chart.x.low, 0}, {chart.x.high, 0}}, 2,
                    (struct pen){GREY, 1.2, true});
        chart_curve(&chart, curve, CURVE_POINTS, (struct pen){series_colour(0), 2.2, false});
    }
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_turing_plot(const ecoepi_equilibria *found, const char *path,
                                 ecoepi_error *error) {
    SAVE_FIGURE(draw_dispersion, found, path, error);
}
