/* The parts of the page about runs in time, and how they change with a parameter. */
#include "page/page.h"

enum { SERIES_BUDGET = 200000, ATTRACTOR_WORK = 5000000, MOST_NAMED = 4, LARGEST_WITH_CYCLES = 16 };

ecoepi_status write_cycles_part(struct page *page) {
    const ecoepi_cycles_options options = {
        .size = sizeof options, .multiple = 2, .seed = page->options.seed};
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    ecoepi_table *table = NULL;
    if (page->model->summary.variable_count > LARGEST_WITH_CYCLES) {
        return FAIL(page->error, ECOEPI_UNSUPPORTED,
                    "a report looks for cycles in up to %d variables", LARGEST_WITH_CYCLES);
    }
    TRY(ecoepi_cycles_find(page->model, &options, &page->cycles, page->error));
    const ecoepi_cycles_summary *summary = ecoepi_cycles_get_summary(page->cycles);
    if (summary->count == 0) {
        return FAIL(page->error, ECOEPI_UNSUPPORTED, "the search found no periodic orbit");
    }
    page_tell_era(page, summary->model);
    TRY(ecoepi_cycles_table(page->cycles, &table, page->error));
    page_add_table(page, table);
    TRY(ecoepi_cycles_describe(page->cycles, page->words, page->error));
    page_take_words(page);
    TRY(draw_cycles(&canvas, page->cycles, page->error));
    page_add_figure(page, &canvas, "Periodic orbits", "cycles", " --multiple 2");
    return ECOEPI_OK;
}

ecoepi_status write_series_part(struct page *page) {
    const ecoepi_solve_options options = {
        .size = sizeof options, .smooth = true, .budget = SERIES_BUDGET};
    const ecoepi_model_summary *model = &page->model->summary;
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    ecoepi_trajectory *run = NULL;
    ecoepi_status status = ecoepi_trajectory_solve(page->model, model->start + model->duration,
                                                   &options, &run, page->error);
    if (run && status != ECOEPI_NO_MEMORY) {
        const ecoepi_status described =
            ecoepi_trajectory_describe(run, page->words, status ? NULL : page->error);
        if (status == ECOEPI_OK) {
            status = described;
        }
        draw_time_series(&canvas, run);
        page_add_figure(page, &canvas, "Each variable in time", "solve", "");
        if (ecoepi_trajectory_get_summary(run)->warning) {
            page_say(page, "warning: %s", ecoepi_trajectory_get_summary(run)->warning);
        }
    }
    ecoepi_trajectory_free(run);
    return status;
}

ecoepi_status write_phase_part(struct page *page) {
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    ecoepi_phase *phase = NULL;
    ecoepi_status status = ecoepi_phase_find(page->model, NULL, &phase, page->error);
    if (status == ECOEPI_OK) {
        status = draw_phase(&canvas, phase, page->error);
    }
    if (status == ECOEPI_OK) {
        page_tell_era(
            page,
            ecoepi_equilibria_get_summary(ecoepi_phase_get_summary(phase)->equilibria)->model);
        page_add_figure(page, &canvas, "Phase portrait", "phase", "");
    }
    ecoepi_phase_free(phase);
    return status;
}

static void conclude_fate(struct page *page, const ecoepi_attractor_summary *fate) {
    static const char *const fates[] = {
        "had not settled into anything that can be named safely by t = ",
        "come to rest at ",
        "end in a regular cycle, of period ",
        "oscillate for ever without repeating, on a torus",
        "fluctuate chaotically",
        "grow without bound"};
    const ecoepi_model_summary *model = &page->model->summary;
    struct text text = {.arena = page->arena};
    struct text lost = {.arena = page->arena};
    double *absent = NEW(page->arena, double, model->variable_count);
    text_add(&text, fates[fate->kind]);
    if (fate->kind == ECOEPI_ATTRACTOR_EQUILIBRIUM) {
        add_state(&text, model, fate->state);
    } else if (fate->kind == ECOEPI_ATTRACTOR_CYCLE || fate->kind == ECOEPI_ATTRACTOR_UNDECIDED) {
        text_add(&text,
                 number_format(fate->kind == ECOEPI_ATTRACTOR_CYCLE ? fate->period : fate->time, 4)
                     .text);
    }
    const bool settled =
        fate->kind != ECOEPI_ATTRACTOR_UNDECIDED && fate->kind != ECOEPI_ATTRACTOR_UNBOUNDED;
    for (size_t i = 0; absent && i < model->variable_count; i++) {
        absent[i] = settled && !fate->survivors[i];
    }
    const size_t count = absent ? add_present(&lost, model, absent) : 0;
    if (count > 0) {
        text_printf(&text, "; %s %s out", text_string(&lost), count == 1 ? "dies" : "die");
    } else if (settled && model->variable_count > 1) {
        text_add(&text, "; none dies out");
    }
    struct text later = page->summary;
    page->summary = (struct text){.arena = page->arena};
    page_conclude(page, "From the model’s start, the populations %s.", text_string(&text));
    text_add(&page->summary, text_string(&later));
}

ecoepi_status write_attractor_part(struct page *page) {
    const size_t budget = ATTRACTOR_WORK / page->model->summary.variable_count /
                          (1 + page->model->summary.variable_count / 4);
    const ecoepi_attractor_options options = {.size = sizeof options,
                                              .budget = size_max(budget, 100)};
    struct text command = {.arena = page->arena};
    ecoepi_attractor *attractor = NULL;
    TRY(ecoepi_attractor_find(page->model, &options, &attractor, page->error));
    const ecoepi_status status = ecoepi_attractor_describe(attractor, page->words, page->error);
    conclude_fate(page, ecoepi_attractor_get_summary(attractor));
    page_take_words(page);
    text_printf(&command, " --budget %zu", options.budget);
    page_add_command(page, "attractor", text_string(&command));
    ecoepi_attractor_free(attractor);
    return status;
}

static void conclude_diagram(struct page *page, const ecoepi_diagram_summary *summary) {
    static const char *const events[] = {"a fold",
                                         "a Hopf point",
                                         "a branch point",
                                         "a fold of cycles",
                                         "a period doubling",
                                         "the birth of a torus",
                                         "a homoclinic orbit"};
    struct text points = {.arena = page->arena};
    for (size_t k = 0; k < size_min(summary->bifurcation_count, MOST_NAMED); k++) {
        text_printf(&points, "%s%s at %s = %s", k ? ", " : ": ",
                    events[size_min(summary->bifurcations[k].kind, ECOEPI_BIFURCATION_HOMOCLINIC)],
                    summary->ranges[0].name,
                    number_format(summary->bifurcations[k].parameters[0], 4).text);
    }
    if (summary->range_count == 1) {
        page_conclude(page, "As %s goes from %s to %s, the behaviour changes at %zu point%s%s%s.",
                      summary->ranges[0].name, SHOWN(summary->ranges[0].low),
                      SHOWN(summary->ranges[0].high), summary->bifurcation_count,
                      plural(summary->bifurcation_count), text_string(&points),
                      summary->bifurcation_count > MOST_NAMED ? ", and more" : "");
    }
}

static ecoepi_status add_diagram(struct page *page, const ecoepi_diagram *diagram, bool cycles) {
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    struct text options = {.arena = &arena};
    ecoepi_table *table = NULL;
    for (size_t k = 0; k < summary->range_count; k++) {
        struct text range = {.arena = &arena};
        text_printf(&range, "%s=%s:%s", summary->ranges[k].name,
                    number_format_exact(summary->ranges[k].low).text,
                    number_format_exact(summary->ranges[k].high).text);
        text_add(&options, " --vary ");
        add_shell_word(&options, text_string(&range));
    }
    text_add(&options, cycles ? " --cycles" : "");
    conclude_diagram(page, summary);
    page_tell_era(page, summary->model);
    TRY(ecoepi_diagram_describe(diagram, page->words, NULL));
    page_take_words(page);
    for (size_t k = 0; k < summary->warning_count; k++) {
        page_say(page, "warning: %s", summary->warnings[k]);
    }
    TRY(draw_diagram(&canvas, diagram, page->error));
    page_add_figure(page, &canvas, "Bifurcation diagram", "branch", text_string(&options));
    TRY(ecoepi_diagram_table(diagram, &table, page->error));
    page_add_table(page, table);
    return ECOEPI_OK;
}

ecoepi_status write_diagram_part(struct page *page) {
    const ecoepi_model_summary *model = &page->model->summary;
    const ecoepi_diagram_options options = {.size = sizeof options,
                                            .cycles = page->options.range_count == 1 &&
                                                      model->variable_count <= 12};
    ecoepi_diagram *diagram = NULL;
    if (page->options.range_count == 0) {
        return FAIL(page->error, ECOEPI_UNSUPPORTED,
                    "no parameter was varied, as with --vary %s=0.1:2",
                    model->parameter_count ? model->parameter_names[0] : "p");
    }
    const ecoepi_status found =
        ecoepi_diagram_find(page->model, page->options.ranges, page->options.range_count, &options,
                            &diagram, page->error);
    const ecoepi_status added = diagram ? add_diagram(page, diagram, options.cycles) : ECOEPI_OK;
    ecoepi_diagram_free(diagram);
    return added ? added : found;
}
