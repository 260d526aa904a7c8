/* Equilibria as a table and in words. */
#include "equilibria/equilibria.h"
#include "platform/float_mode.h"
#include "report/words.h"

enum { MOST_DESCRIBED = 24 };

ecoepi_status ecoepi_equilibria_table(const ecoepi_equilibria *found, ecoepi_table **table,
                                      ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(found, error);
    ecoepi_table draft = {0};
    add_state_columns(&draft, &found->model->summary);
    const bool is_map = found->model->summary.is_map;
    table_columns(&draft, is_map ? "type unstable max_real proved max_modulus"
                                 : "type unstable max_real proved");
    for (size_t k = 0; k < found->equilibria.count; k++) {
        const ecoepi_equilibrium *equilibrium = &found->equilibria.items[k];
        add_numbers(&draft, equilibrium->state, found->model->summary.variable_count);
        table_text(&draft, ecoepi_type_name(equilibrium->type));
        table_number(&draft,
                     equilibrium->eigenvalue_count > 0 ? (double)equilibrium->unstable : NAN);
        table_number(&draft, equilibrium->max_real);
        table_truth(&draft, equilibrium->proved);
        if (is_map) {
            table_number(&draft,
                         equilibrium->eigenvalue_count
                             ? hypot(equilibrium->eigenvalues[0].re, equilibrium->eigenvalues[0].im)
                             : NAN);
        }
    }
    return table_finish(&draft, table, error);
}

const char *behaviour_of(const ecoepi_equilibrium *equilibrium) {
    switch (equilibrium->type) {
    case ECOEPI_TYPE_STABLE_NODE: return "stable: a small disturbance dies away";
    case ECOEPI_TYPE_STABLE_FOCUS:
        return "stable: a small disturbance dies away in damped oscillations";
    case ECOEPI_TYPE_UNSTABLE_NODE: return "unstable: any small disturbance grows";
    case ECOEPI_TYPE_UNSTABLE_FOCUS:
        return "unstable: a small disturbance grows in widening oscillations";
    case ECOEPI_TYPE_SADDLE:
    case ECOEPI_TYPE_SADDLE_FOCUS:
        return "unstable: it attracts in some directions and repels in others";
    case ECOEPI_TYPE_CENTRE:
        return "neutral: to first order, a small disturbance circles it for ever";
    case ECOEPI_TYPE_CONTINUUM: return "one point of a continuum of equilibria";
    case ECOEPI_TYPE_KINK:
        return "at a kink of the rates: linearisation cannot tell whether it is stable";
    default: break;
    }
    if (equilibrium->eigenvalue_count == 0) {
        return "degenerate: the rates have no derivative there";
    }
    return equilibrium->unstable > 0 ? "degenerate, and unstable"
                                     : "degenerate: linearisation cannot tell whether it is stable";
}

static ecoepi_status add_routh(struct text *text, const ecoepi_equilibrium *equilibrium,
                               ecoepi_error *error) {
    text_add(text, "     characteristic polynomial, highest power first:");
    for (size_t i = 0; i <= equilibrium->eigenvalue_count; i++) {
        text_printf(text, " %s", SHOWN(equilibrium->characteristic[i]));
    }
    ecoepi_routh *routh = NULL;
    TRY(ecoepi_routh_test(equilibrium->eigenvalue_count, equilibrium->characteristic, &routh,
                          error));
    const ecoepi_routh_summary *summary = ecoepi_routh_get_summary(routh);
    text_add(text, "\n     Routh-Hurwitz:");
    for (size_t i = 0; i < summary->degree; i++) {
        text_printf(text, "%s H%zu = %s %s", i > 0 ? "," : "", i + 1,
                    SHOWN(summary->determinants[i]),
                    summary->determinants[i] > 0 ? "> 0" : "fails");
    }
    text_add(text, "\n");
    ecoepi_routh_free(routh);
    return ECOEPI_OK;
}

static ecoepi_status add_details(struct text *text, const ecoepi_model_summary *model,
                                 const ecoepi_equilibrium *equilibrium, ecoepi_error *error) {
    const size_t n = model->variable_count;
    for (size_t i = 0; i < n * n; i++) {
        text_printf(text, "%s%13s%s", i % n ? "" : (i ? "              " : "     Jacobian:"),
                    SHOWN(equilibrium->jacobian[i]), i % n == n - 1 ? "\n" : "");
    }
    if (equilibrium->eigenvalue_count > 0) {
        text_add(text, model->delay_count > 0 ? "     rightmost roots: " : "     eigenvalues: ");
        add_eigenvalues(text, equilibrium->eigenvalues, equilibrium->eigenvalue_count);
        text_add(text, "\n");
    }
    return equilibrium->characteristic ? add_routh(text, equilibrium, error) : ECOEPI_OK;
}

static void add_conserved(struct text *text, const ecoepi_model_summary *model,
                          const ecoepi_conserved *law) {
    bool first = true;
    for (size_t i = 0; i < model->variable_count; i++) {
        const double size = fabs(law->weights[i]);
        if (size > 0) {
            const bool unit = strcmp(SHOWN(size), "1") == 0;
            text_add(text, law->weights[i] < 0 ? (first ? "-" : " - ") : (first ? "" : " + "));
            text_printf(text, "%s%s%s", unit ? "" : SHOWN(size), unit ? "" : "*",
                        model->variable_names[i]);
            first = false;
        }
    }
    text_printf(text, " never changes, so it is held at its initial value, %s.\n",
                SHOWN(law->total));
}

static void add_stable_count(struct text *text, const ecoepi_equilibria *found) {
    size_t stable = 0;
    size_t undecided = 0;
    for (size_t k = 0; k < found->summary.count; k++) {
        const ecoepi_equilibrium *equilibrium = &found->equilibria.items[k];
        stable += equilibrium->stable;
        undecided += !equilibrium->stable && equilibrium->unstable == 0;
    }
    const char *among = found->summary.complete ? "" : " of these";
    if (stable > 0) {
        text_printf(text, "; %zu%s %s stable", stable, among, stable == 1 ? "is" : "are");
    } else if (undecided > 0) {
        text_printf(text, "; linearisation shows none%s to be stable", among);
    } else if (found->summary.count > 0) {
        text_printf(text, "; none%s is stable", among);
    }
    text_add(text, ".\n");
}

void add_overview(struct text *text, const ecoepi_equilibria *found) {
    const ecoepi_equilibria_summary *summary = &found->summary;
    const ecoepi_model_summary *model = &found->model->summary;
    bool orthant = true;
    for (size_t i = 0; i < model->variable_count; i++) {
        orthant &= summary->low[i] == 0 && isinf(summary->high[i]);
    }
    text_printf(text,
                summary->complete ? "%s has %zu %s with " : "In %s, the search found %zu %s with ",
                model->name, summary->count, summary->count == 1 ? "equilibrium" : "equilibria");
    if (orthant) {
        text_add(text, "no variable negative");
    } else {
        add_box(text, model, summary->low, summary->high);
    }
    add_stable_count(text, found);
    text_add(text, summary->complete ? "The list is proved complete.\n"
                                     : "The list is not proved complete.\n");
    for (size_t k = 0; k < found->conserved.count; k++) {
        add_conserved(text, model, &found->conserved.items[k]);
    }
}

static void add_verdict(struct text *text, const ecoepi_model_summary *model, size_t number,
                        const ecoepi_equilibrium *equilibrium) {
    struct text names = {.arena = text->arena};
    const size_t present = add_present(&names, model, equilibrium->state);
    text_printf(text, "%3zu. ", number);
    if (present == 0) {
        text_add(text, "Nothing present");
    } else if (present == model->variable_count) {
        text_add(text, present == 1 ? "Present" : "All present");
    } else {
        text_printf(text, "Only %s", text_string(&names));
    }
    text_add(text, " (");
    add_state(text, model, equilibrium->state);
    text_printf(text, ") is %s.\n", behaviour_of(equilibrium));
}

ecoepi_status ecoepi_equilibria_describe(const ecoepi_equilibria *found, bool details, FILE *stream,
                                         ecoepi_error *error) {
    REQUIRE(found, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    add_overview(&text, found);
    for (size_t k = 0; k < found->equilibria.count; k++) {
        const ecoepi_equilibrium *equilibrium = &found->equilibria.items[k];
        if (details || equilibrium->stable || found->equilibria.count <= MOST_DESCRIBED) {
            add_verdict(&text, &found->model->summary, k + 1, equilibrium);
        }
        TRY(details ? add_details(&text, &found->model->summary, equilibrium, error) : ECOEPI_OK);
    }
    return stream_write(stream, &text, error);
}

/* The largest cube at the origin that no region in doubt reaches into. */
static double settled_reach(const ecoepi_equilibria *found) {
    double reach = INFINITY;
    for (size_t k = 0; k < found->regions.count; k++) {
        const ecoepi_region *region = &found->regions.items[k];
        double distance = 0;
        for (size_t i = 0; i < found->model->summary.variable_count; i++) {
            distance = greater(
                distance, interval_mignitude((struct interval){region->low[i], region->high[i]}));
        }
        reach = lesser(reach, region->doubt == ECOEPI_DOUBT_REMOTE ? distance : 0);
    }
    return reach;
}

/* All in one line, which names the gravest. */
static void add_regions(struct text *text, const ecoepi_equilibria *found) {
    static const char *const reasons[] = {
        "it reaches too near zero or infinity", "the rates are undefined there, or jump",
        "the rates cannot be told from zero there", "the search stopped first"};
    const size_t count = found->regions.count;
    if (count == 0) {
        return;
    }
    const ecoepi_region *gravest = found->regions.items;
    for (size_t k = 1; k < count; k++) {
        if (found->regions.items[k].doubt > gravest->doubt) {
            gravest = &found->regions.items[k];
        }
    }
    text_add(text, "warning: could not settle the region ");
    add_box(text, &found->model->summary, gravest->low, gravest->high);
    text_printf(text, ": %s", reasons[gravest->doubt]);
    if (count > 1) {
        text_printf(text, "; nor %zu other region%s", count - 1, plural(count - 1));
    }
    const double reach = settled_reach(found);
    if (reach > 0 && isfinite(reach)) {
        text_printf(text,
                    "; the list is proved complete only where every variable is below %s in size",
                    SHOWN(reach));
    }
    text_add(text, "\n");
}

ecoepi_status ecoepi_equilibria_describe_doubts(const ecoepi_equilibria *found, FILE *stream,
                                                ecoepi_error *error) {

    REQUIRE(found, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    if (!found->summary.rigorous) {
        text_add(&text, "warning: a callback model is searched from random starts, so the list may "
                        "lack some\n");
    }
    add_regions(&text, found);
    return stream_write(stream, &text, error);
}
