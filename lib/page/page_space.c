/* The parts of the page about diffusion. The grid is sized from the fastest wavelength, and made
 * finer while the run says that it is too coarse. */
#include "page/page.h"
#include "plot/snapshot.h"

enum { WAVES = 8, FIRST_CELLS = 96, MOST_CELLS = 160, ATTEMPTS = 3, MAP_PIXELS = 400 };

static const double NOISE = 0.05;
static const double GROWTH_TIMES = 100;
static const double MOST_WORK = 1.5e9; /* in values updated */

struct plan {
    const double *state; /* NULL if no pattern grows */
    ecoepi_band band;
    ecoepi_turing_verdict verdict;
    size_t cells;
    double length, until;
};

static ecoepi_status require_diffusion(const struct page *page) {
    return page->model->summary.diffusion
               ? ECOEPI_OK
               : FAIL(page->error, ECOEPI_UNSUPPORTED, "the model has no 'diffusion' line");
}

/* A true Turing instability goes before the Turing-Hopf case. */
static ecoepi_status choose_equilibrium(const struct page *page, struct plan *plan,
                                        size_t *positive) {
    *plan = (struct plan){0};
    *positive = 0;
    TRY(require_diffusion(page));
    TRY(require_equilibria(page));
    for (size_t k = 0; k < ecoepi_equilibria_count(page->found); k++) {
        const ecoepi_equilibrium *at = ecoepi_equilibria_get(page->found, k);
        ecoepi_turing *turing = NULL;
        TRY(at->positive && at->eigenvalue_count > 0
                ? ecoepi_turing_at(page->found, k, &turing, page->error)
                : ECOEPI_OK);
        const ecoepi_turing_summary *summary = ecoepi_turing_get_summary(turing);
        if (summary && (summary->turing || summary->stationary) &&
            (!plan->state || summary->verdict < plan->verdict)) {
            *plan = (struct plan){at->state,
                                  *(summary->turing ? summary->fastest : summary->stationary),
                                  summary->verdict,
                                  0,
                                  0,
                                  0};
        }
        *positive += summary != NULL;
        ecoepi_turing_free(turing);
    }
    return *positive ? ECOEPI_OK
                     : FAIL(page->error, ECOEPI_UNSUPPORTED,
                            "no equilibrium has every variable positive");
}

ecoepi_status write_turing_part(struct page *page) {
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    struct plan plan;
    size_t positive = 0;
    TRY(choose_equilibrium(page, &plan, &positive));
    if (!plan.state) {
        page_conclude(page, "Diffusion does not make a pattern grow from a uniform state.");
    }
    TRY(ecoepi_turing_describe(page->found, NULL, page->words, page->error));
    page_take_words(page);
    TRY(draw_dispersion(&canvas, page->found, page->error));
    page_add_figure(page, &canvas, "Dispersion relation", "turing", "");
    return ECOEPI_OK;
}

static double two_digits(double value) {
    double rounded = value;
    (void)number_scan(number_format(value, 2).text, &rounded);
    return rounded;
}

static int stop_when_dear(double fraction, void *user) {
    const ecoepi_space_summary *summary = ecoepi_space_get_summary(user);
    (void)fraction;
    return (double)summary->evaluations *
               (double)(summary->columns * summary->rows *
                        ecoepi_model_get_summary(summary->model)->variable_count) >
           MOST_WORK;
}

static ecoepi_status simulate(struct page *page, const struct plan *plan, ecoepi_space **space) {
    const ecoepi_space_options grid = {sizeof grid, plan->cells, plan->cells, plan->length,
                                       .threads = page->options.threads};
    TRY(ecoepi_space_create(page->model, &grid, space, page->error));
    TRY(ecoepi_space_fill(*space, plan->state, page->error));
    TRY(ecoepi_space_add_noise(*space, NOISE, page->options.seed, page->error));
    const ecoepi_space_run_options options = {sizeof options, .progress = stop_when_dear,
                                              .user = *space};
    const ecoepi_status status = ecoepi_space_run(*space, plan->until, &options, page->error);
    return status == ECOEPI_CANCELLED ? ECOEPI_OK : status;
}

static const char *options_of(const struct page *page, const struct plan *plan, double time) {
    const ecoepi_model_summary *model = &page->model->summary;
    struct text options = {.arena = page->arena};
    struct text start = {.arena = page->arena};
    for (size_t i = 0; i < model->variable_count; i++) {
        text_printf(&start, "%s%s=%s", i ? "," : "", model->variable_names[i],
                    number_format_exact(plan->state[i]).text);
    }
    text_printf(&options, " --cells %zux%zu --length %s --until %s --noise %s --seed %llu --init ",
                plan->cells, plan->cells, number_format_exact(plan->length).text,
                number_format_exact(time).text, SHOWN(NOISE),
                (unsigned long long)page->options.seed);
    add_shell_word(&options, text_string(&start));
    return text_string(&options);
}

static ecoepi_status add_pattern(struct page *page, const struct plan *plan, ecoepi_space *space) {
    SCRATCH_ARENA(arena);
    struct canvas canvas = page_canvas(&arena);
    ecoepi_pattern pattern = ECOEPI_PATTERN_UNIFORM;
    const double time = ecoepi_space_get_summary(space)->time;
    TRY(ecoepi_space_pattern(space, 0, &pattern, NULL, page->error));
    page_conclude(
        page, "With diffusion, patterns of wavelength near %s can grow. In a simulation, %s %s.",
        number_format(2 * PI / sqrt(plan->band.k2_peak), 3).text,
        page->model->summary.variable_names[0], look_of(pattern));
    TRY(ecoepi_space_describe(space, page->words, page->error));
    TRY(ecoepi_space_describe_doubts(space, page->words, page->error));
    page_take_words(page);
    if (time < plan->until) {
        page_say(page, "warning: the run was cut short of t = %s, to keep the report quick",
                 SHOWN(plan->until));
    }
    draw_fields(&canvas, space, MAP_PIXELS);
    page_add_figure(page, &canvas, "The simulated pattern", "space", options_of(page, plan, time));
    return ECOEPI_OK;
}

ecoepi_status write_pattern_part(struct page *page) {
    struct plan plan;
    size_t positive = 0;
    TRY(choose_equilibrium(page, &plan, &positive));
    if (!plan.state || !isnormal(plan.band.k2_peak)) {
        return FAIL(
            page->error, ECOEPI_UNSUPPORTED,
            "no mode of a finite wavelength grows fastest, so there is none to size a grid from");
    }
    const double wavelength = 2 * PI / sqrt(plan.band.k2_peak);
    plan.cells = FIRST_CELLS;
    plan.length = two_digits(WAVES * wavelength);
    plan.until = two_digits(GROWTH_TIMES / plan.band.growth);
    for (size_t attempt = 1;; attempt++) {
        ecoepi_space *space = NULL;
        ecoepi_resolution resolution = {0};
        ecoepi_status status = simulate(page, &plan, &space);
        status = status ? status : ecoepi_space_resolution(space, &resolution, page->error);
        const bool last = status != ECOEPI_OK || !resolution.too_coarse || attempt == ATTEMPTS;
        status = status || !last ? status : add_pattern(page, &plan, space);
        ecoepi_space_free(space);
        if (last) {
            return status;
        }
        plan.cells = (size_t)lesser(plan.length / resolution.spacing, MOST_CELLS);
        plan.length = two_digits(greater((double)plan.cells * resolution.spacing, 2 * wavelength));
    }
}
