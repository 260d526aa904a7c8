/* The verbs `r0`, `invasion`, `phase`, `projections` and `prove`. */
#include "command.h"

#include <math.h>
#include <string.h>

static ecoepi_status report_r0(struct command *command, const ecoepi_r0 *r0) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_r0_table(r0, command->format == ECOEPI_FORMAT_CSV, &table, &command->error));
    TRY(print_table(command, table));
    TRY(begin_words(command) ? ecoepi_r0_describe(r0, stdout, &command->error) : ECOEPI_OK);
    tell_era(command, ecoepi_model_get_summary(ecoepi_r0_get_summary(r0)->model)->era);
    if (!command->quiet) {
        (void)ecoepi_r0_describe_doubts(r0, stderr, NULL);
    }
    return DRAW(command, .r0 = r0);
}

static ecoepi_status read_overrides(struct command *command, const char *const *infected,
                                    size_t count, const char **formulas) {
    struct items given;
    TRY(option_items(command, "new", &given));
    for (size_t k = 0; k < given.count; k++) {
        size_t wanted = 0;
        size_t variable = SIZE_MAX;
        size_t at = 0;
        TRY(ecoepi_model_find_variable(command->model, given.items[k].name, &wanted,
                                       &command->error));
        for (; at < count && variable != wanted; at++) {
            TRY(ecoepi_model_find_variable(command->model, infected[at], &variable,
                                           &command->error));
        }
        if (variable != wanted) {
            return REFUSE(command, "--new names '%s', which is not among the infected",
                          given.items[k].name);
        }
        formulas[at - 1] = given.items[k].value;
    }
    return ECOEPI_OK;
}

static ecoepi_status report_rt(struct command *command, const ecoepi_trajectory *run,
                               const char *const *infected, size_t count,
                               const ecoepi_r0_options *options) {
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
    const ecoepi_table_plot_options style = {.size = sizeof style, .title = command->about->name};
    double *numbers = allocate(command, summary->rows.count, sizeof *numbers);
    ecoepi_table *table = NULL;
    TRY(ecoepi_r0_along(run, infected, count, options, numbers, &command->error));
    TRY(ecoepi_r0_along_table(run, numbers, &table, &command->error));
    if (summary->warning) {
        warn(command, "%s", summary->warning);
    }
    const ecoepi_status drawn = DRAW(command, .table = table, .table_options = &style);
    TRY(print_table(command, table));
    return drawn;
}

static ecoepi_status run_rt(struct command *command, const char *const *infected, size_t count,
                            const ecoepi_r0_options *options) {
    ecoepi_solve_options rows = {.size = sizeof rows};
    double until = command->about->start + command->about->duration;
    TRY(option_number(command, "until", &until));
    TRY(option_positive(command, "every", &rows.every));
    ecoepi_trajectory *run = NULL;
    ecoepi_status status =
        ecoepi_trajectory_solve(command->model, until, &rows, &run, &command->error);
    if (status == ECOEPI_OK) {
        status = report_rt(command, run, infected, count, options);
    }
    ecoepi_trajectory_free(run);
    return status;
}

static ecoepi_status run_r0(struct command *command) {
    size_t count = 0;
    const char *const *infected = option_names(command, "infected", &count);
    if (count == 0) {
        infected = command->about->infected;
        count = command->about->infected_count;
    }
    if (count == 0 && command->about->is_map) {
        infected = command->about->variable_names;
        count = command->about->variable_count;
    }
    const char **formulas = allocate(command, count, sizeof *formulas);
    TRY(count > 0 ? read_overrides(command, infected, count, formulas) : ECOEPI_OK);
    ecoepi_r0_options options = {
        .size = sizeof options, .new_infections = formulas, .outbreaks = true};
    TRY(option_positive(command, "size", &options.system_size));
    TRY(option_positive(command, "period", &options.period));
    if (option_text(command, "along") || option_text(command, "until") ||
        option_text(command, "every")) {
        return run_rt(command, infected, count, &options);
    }
    ecoepi_r0 *r0 = NULL;
    TRY(ecoepi_r0_find(command->model, infected, count, &options, &r0, &command->error));
    const ecoepi_status status = report_r0(command, r0);
    ecoepi_r0_free(r0);
    return status;
}

static ecoepi_status report_invasions(struct command *command, const ecoepi_equilibria *found) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_invasion_table(found, &table, &command->error));
    return print_table(command, table);
}

static ecoepi_status report_invaded_cycles(struct command *command, const ecoepi_cycles *cycles) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_invasion_on_table(cycles, &table, &command->error));
    TRY(print_table(command, table));
    if (begin_words(command)) {
        (void)puts(
            "Each state lies on a periodic orbit. The list of those is not proved complete.");
    }
    return ECOEPI_OK;
}

static ecoepi_status run_invasion(struct command *command) {
    TRY(refuse_plot(command));
    if (!option_text(command, "along") && !option_text(command, "until")) {
        double period = 0;
        TRY(ecoepi_model_period(command->model, &period, &command->error));
        const bool on_cycles =
            period > 0 || option_text(command, "multiple") || option_text(command, "period");
        return on_cycles ? with_cycles(command, report_invaded_cycles)
                         : with_equilibria(command, report_invasions);
    }
    ecoepi_table *table = NULL;
    double until = command->about->start + command->about->duration;
    TRY(option_number(command, "until", &until));
    TRY(ecoepi_invasion_along_table(command->model, until, &table, &command->error));
    return print_table(command, table);
}

static ecoepi_status report_phase(struct command *command, const ecoepi_phase *phase) {
    const ecoepi_equilibria *found = ecoepi_phase_get_summary(phase)->equilibria;
    ecoepi_table *table = NULL;
    TRY(command->format == ECOEPI_FORMAT_CSV
            ? ecoepi_phase_table(phase, &table, &command->error)
            : ecoepi_equilibria_table(found, &table, &command->error));
    TRY(print_table(command, table));
    TRY(DRAW(command, .phase = phase));
    if (!command->quiet) {
        (void)ecoepi_equilibria_describe_doubts(found, stderr, NULL);
    }
    if (begin_words(command)) {
        TRY(ecoepi_equilibria_describe(found, false, stdout, &command->error));
        (void)printf(command->plot ? "The picture is in %s.\n" : "%s",
                     command->plot ? command->plot
                                   : "--plot draws the portrait, and --csv lists its curves.\n");
    }
    tell_era(command, ecoepi_model_get_summary(ecoepi_equilibria_get_summary(found)->model)->era);
    return ECOEPI_OK;
}

static ecoepi_status run_phase(struct command *command) {
    ecoepi_phase_options options = {.size = sizeof options};
    uint64_t orbits = 0;
    TRY(option_box(command, NAN, &options.low, &options.high));
    TRY(option_count(command, "orbits", 1, &orbits));
    TRY(option_positive(command, "until", &options.duration));
    options.orbits = (size_t)orbits;
    ecoepi_phase *phase = NULL;
    TRY(ecoepi_phase_find(command->model, &options, &phase, &command->error));
    const ecoepi_status status = report_phase(command, phase);
    ecoepi_phase_free(phase);
    return status;
}

static ecoepi_status report_projections(struct command *command, const ecoepi_equilibria *found) {
    ecoepi_projections *projections = NULL;
    ecoepi_table *table = NULL;
    ecoepi_status status = ecoepi_projections_find(found, &projections, &command->error);
    if (status == ECOEPI_OK) {
        status = ecoepi_projections_table(projections, &table, &command->error);
    }
    if (status == ECOEPI_OK) {
        status = print_table(command, table);
    }
    if (status == ECOEPI_OK && begin_words(command)) {
        status = ecoepi_projections_describe(projections, stdout, &command->error);
    }
    ecoepi_projections_free(projections);
    return status;
}

static ecoepi_status run_projections(struct command *command) {
    TRY(refuse_plot(command));
    return with_equilibria(command, report_projections);
}

/* The claims come first, in the order of ecoepi_claim. */
static const struct option PROVE_OPTIONS[] = {
    {"sign", "'F >= G'", "a relation, or a formula that is never zero"},
    {"lyapunov", "V", "a Lyapunov function; x_eq is the equilibrium's x"},
    {"integral", "H", "a first integral"},
    {"dulac", "B or auto", "a multiplier that rules out cycles"},
    {"trapping", NULL, "no orbit leaves the box"},
    {"gause", NULL, "global stability of a prey and a predator, by Gause's form"},
    {"kolmogorov", NULL, "the same by Kolmogorov's conditions"},
    {"box", "x=lo:hi,...", "where; by default 0:inf for each variable"},
    {"budget", "N", "boxes for each condition (200000)"},
    {0}};

static ecoepi_status report_proof(struct command *command, const ecoepi_proof *proof) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_proof_table(proof, &table, &command->error));
    TRY(print_table(command, table));
    TRY(begin_words(command) ? ecoepi_proof_describe(proof, stdout, &command->error) : ECOEPI_OK);
    tell_era(command, ecoepi_model_get_summary(ecoepi_proof_get_summary(proof)->model)->era);
    if (ecoepi_proof_get_summary(proof)->verdict == ECOEPI_VERDICT_UNDECIDED) {
        set_refusal(command, "the claim was neither proved nor refuted");
        return ECOEPI_OUT_OF_BUDGET;
    }
    return ECOEPI_OK;
}

static ecoepi_status run_prove(struct command *command) {
    ecoepi_claim claim = ECOEPI_CLAIM_SIGN;
    size_t claims = 0;
    for (ecoepi_claim k = ECOEPI_CLAIM_SIGN; k <= ECOEPI_CLAIM_KOLMOGOROV; k++) {
        if (option_text(command, PROVE_OPTIONS[k].name)) {
            claim = k;
        }
        claims += option_text(command, PROVE_OPTIONS[k].name) != NULL;
    }
    if (claims != 1) {
        return REFUSE(command, "`prove` needs one of --sign, --lyapunov, --integral, --dulac, "
                               "--trapping, --gause and --kolmogorov");
    }
    const char *formula = option_text(command, PROVE_OPTIONS[claim].name);
    ecoepi_proof_options options = {.size = sizeof options};
    uint64_t budget = 0;
    TRY(refuse_plot(command));
    TRY(option_box(command, 0, &options.low, &options.high));
    TRY(option_count(command, "budget", 1, &budget));
    options.budget = (size_t)budget;
    ecoepi_proof *proof = NULL;
    TRY(ecoepi_proof_find(command->model, claim,
                          claim == ECOEPI_CLAIM_DULAC && strcmp(formula, "auto") == 0 ? NULL
                                                                                      : formula,
                          &options, &proof, &command->error));
    const ecoepi_status status = report_proof(command, proof);
    ecoepi_proof_free(proof);
    return status;
}

const struct verb R0_VERB = {
    .name = "r0",
    .summary = "Give the basic reproduction number at each disease-free state",
    .options =
        (const struct option[]){
            {"infected", "E,I", "the infected variables; by default those that the model names"},
            {"new", "E=FORMULA,...", "the new infections of a variable, in place of those found"},
            PERIOD_OPTION,
            {"size", "N", "the individuals in a density of 1, for the chance of an outbreak"},
            {"along", NULL, "give Rt during a run instead"},
            {"until", "T", "the end of that run; by default the model's total"},
            {"every", "DT", "the time between its rows"},
            {0}},
    .run = run_r0};

const struct verb INVASION_VERB = {
    .name = "invasion",
    .summary = "Tell whether each absent variable can invade each boundary equilibrium or cycle",
    .options =
        (const struct option[]){
            {"along", NULL, "the orbit from the initial values instead; invaders start at 0"},
            {"until", "T", "the length of that orbit; by default the model's total"},
            CYCLE_OPTIONS,
            SEARCH_OPTIONS,
            {0}},
    .run = run_invasion};

const struct verb PHASE_VERB = {
    .name = "phase",
    .summary = "Draw nullclines, manifolds and orbits",
    .options =
        (const struct option[]){
            {"box", "x=lo:hi,...", "the window; by default it holds the equilibria and the orbit"},
            {"orbits", "N", "how many to draw (10)"},
            {"until", "T", "the longest that one is followed"},
            {0}},
    .run = run_phase};

const struct verb PROJECTIONS_VERB = {
    .name = "projections",
    .summary = "List the systems left by fixing a variable at an equilibrium",
    .options = (const struct option[]){SEARCH_OPTIONS, {0}},
    .run = run_projections};

const struct verb PROVE_VERB = {.name = "prove",
                                .summary = "Prove or refute a statement about a whole box",
                                .options = PROVE_OPTIONS,
                                .run = run_prove};
