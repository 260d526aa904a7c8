#include "equilibria/equilibria.h"

#include "core/options.h"
#include "integrate/era.h"
#include "platform/float_mode.h"
#include "stability/classify.h"
#include "stability/delay_roots.h"

#include <float.h>

enum {
    DEFAULT_BUDGET = 2000000,
    LARGEST_SEARCH = 500,

    MOST_EQUILIBRIA = 20000
};

void add_region(struct finder *finder, const struct interval *box, ecoepi_doubt doubt) {
    ecoepi_region region = {.doubt = doubt};
    split_box(box, finder->n, &region.low, &region.high, &finder->result->arena);
    (void)PUSH(&finder->result->arena, finder->result->regions, region);
}

static ecoepi_status linear_stability(struct finder *finder, const double *uncertainty,
                                      ecoepi_equilibrium *equilibrium, struct spectrum *spectrum) {
    ecoepi_equilibria *result = finder->result;
    const size_t size = finder->n - result->conserved.count;
    SCRATCH_ARENA(scratch);
    double *matrix = NEW(&scratch, double, size *size);
    double *doubt = NEW(&scratch, double, size *size);
    ecoepi_complex *eigenvalues = NEW(&result->arena, ecoepi_complex, size);
    double *characteristic = NEW(&result->arena, double, size + 1);
    if (scratch.failed || result->arena.failed) {
        return OUT_OF_MEMORY(finder->error);
    }
    reduce_matrix(&result->conserved, finder->n, equilibrium->jacobian, false, matrix);
    reduce_matrix(&result->conserved, finder->n, uncertainty, true, doubt);
    const bool is_map = result->model->summary.is_map;
    TRY((is_map ? classify_fixed_point : classify)(size, matrix, doubt, eigenvalues, spectrum,
                                                   finder->error));
    const ecoepi_status status = ecoepi_matrix_characteristic(size, matrix, characteristic, NULL);
    equilibrium->eigenvalue_count = size;
    equilibrium->eigenvalues = eigenvalues;
    equilibrium->characteristic = status == ECOEPI_OK && !is_map ? characteristic : NULL;
    return status == ECOEPI_NO_MEMORY ? OUT_OF_MEMORY(finder->error) : ECOEPI_OK;
}

/* Of the roots that are not zero yet, and only if rounding can explain it. */
static void zero_nearest_root(struct roots *roots) {
    ecoepi_complex *nearest = NULL;
    double least = sqrt(DBL_EPSILON);
    for (size_t i = 0; i < roots->count; i++) {
        const double size = hypot(roots->items[i].re, roots->items[i].im);
        if (size > 0 && size < least) {
            nearest = &roots->items[i];
            least = size;
        }
    }
    if (nearest) {
        *nearest = (ecoepi_complex){0, 0};
    }
}

/* A delay equation has endless stable roots, so the type is named from as many as there are
 * variables, or unstable roots. A root at zero is one with or without the lags. */
static ecoepi_status delayed_stability(struct finder *finder, ecoepi_equilibrium *equilibrium,
                                       struct spectrum *spectrum) {
    ecoepi_equilibria *result = finder->result;
    struct roots roots;
    TRY(find_delay_roots(&result->conserved, result->model, 0, equilibrium->state,
                         size_max(finder->roots, finder->n), &roots, &result->arena,
                         finder->error));
    equilibrium->characteristic = NULL;
    if (roots.count == 0) {
        return ECOEPI_OK;
    }
    for (size_t i = 0; i < equilibrium->eigenvalue_count; i++) {
        if (equilibrium->eigenvalues[i].re == 0 && equilibrium->eigenvalues[i].im == 0) {
            zero_nearest_root(&roots);
        }
    }
    size_t leading = size_min(equilibrium->eigenvalue_count, roots.count);
    while (leading < roots.count && (roots.items[leading].re >= 0 || roots.items[leading].im < 0)) {
        leading++;
    }
    const bool singular = spectrum->singular;
    *spectrum = name_spectrum(leading, roots.items);
    spectrum->singular = singular;
    if (singular) {
        spectrum->type = ECOEPI_TYPE_DEGENERATE;
    }
    equilibrium->eigenvalues = roots.items;
    equilibrium->eigenvalue_count = roots.count;
    return ECOEPI_OK;
}

static double fastest_growth(const ecoepi_equilibrium *equilibrium, bool is_map) {
    double fastest = NAN;
    for (size_t i = 0; i < equilibrium->eigenvalue_count; i++) {
        const ecoepi_complex value = equilibrium->eigenvalues[i];
        fastest = fmax(fastest, is_map ? log(hypot(value.re, value.im)) : value.re);
    }
    return fastest;
}

ecoepi_status add_root(struct finder *finder, struct root root) {
    ecoepi_equilibria *result = finder->result;
    const size_t n = finder->n;
    double *jacobian = NEW(&result->arena, double, n *n);
    ecoepi_equilibrium equilibrium = {.state = COPY(&result->arena, double, root.state, n),
                                      .positive = true,
                                      .dimension = root.dimension,
                                      .max_real = NAN,
                                      .jacobian = jacobian};
    split_box(root.box, n, &equilibrium.low, &equilibrium.high, &result->arena);
    if (result->arena.failed) {
        return OUT_OF_MEMORY(finder->error);
    }
    for (size_t i = 0; i < n; i++) {
        equilibrium.positive &= root.state[i] > 0;
    }
    TRY(dynamics_jacobian(&finder->dynamics, 0, root.state, jacobian, finder->error));
    struct spectrum spectrum = {.type = ECOEPI_TYPE_DEGENERATE, .singular = true};
    for (size_t i = 0; root.kinked && i < n * n; i++) {
        if (root.kinked[i]) {
            jacobian[i] = NAN;
            spectrum = (struct spectrum){.type = ECOEPI_TYPE_KINK};
        }
    }
    if (!require_finite(jacobian, n * n, "", NULL) &&
        !require_finite(root.uncertainty, n * n, "", NULL)) {
        TRY(linear_stability(finder, root.uncertainty, &equilibrium, &spectrum));
        TRY(result->model->summary.delay_count > 0
                ? delayed_stability(finder, &equilibrium, &spectrum)
                : ECOEPI_OK);
    }
    equilibrium.max_real = fastest_growth(&equilibrium, result->model->summary.is_map);
    for (size_t i = 0; i < n && result->model->summary.is_map; i++) {
        jacobian[i * (n + 1)] += 1;
    }
    equilibrium.type = spectrum.type;
    if (root.multiple && spectrum.type != ECOEPI_TYPE_KINK) {
        equilibrium.type = ECOEPI_TYPE_DEGENERATE;
    }
    if (root.dimension > 0) {
        equilibrium.type = ECOEPI_TYPE_CONTINUUM;
    }
    equilibrium.stable = is_stable_type(equilibrium.type);
    equilibrium.unstable = spectrum.unstable;
    equilibrium.proved = root.proved && !spectrum.singular;
    if (result->equilibria.count == MOST_EQUILIBRIA) {
        finder->budget.status = ECOEPI_OUT_OF_BUDGET;
    }
    return PUSH(&result->arena, result->equilibria, equilibrium) ? ECOEPI_OK
                                                                 : OUT_OF_MEMORY(finder->error);
}

static bool comes_before(const double *a, const double *b, size_t n) {
    int surplus = 0;
    int first_difference = 0;
    for (size_t i = 0; i < n; i++) {
        surplus += (a[i] != 0) - (b[i] != 0);
        if (!first_difference) {
            first_difference = compare_doubles(&a[i], &b[i]);
        }
    }
    return surplus != 0 ? surplus < 0 : first_difference < 0;
}

/* Shell's sort, because qsort cannot be told n. */
static void sort_equilibria(ecoepi_equilibrium *items, size_t count, size_t n) {
    for (size_t gap = count / 2; gap > 0; gap = gap == 2 ? 1 : gap * 5 / 11) {
        for (size_t i = gap; i < count; i++) {
            const ecoepi_equilibrium moving = items[i];
            size_t at = i;
            for (; at >= gap && comes_before(moving.state, items[at - gap].state, n); at -= gap) {
                items[at] = items[at - gap];
            }
            items[at] = moving;
        }
    }
}

static ecoepi_status run_search(ecoepi_equilibria *result, const ecoepi_equilibria_options *options,
                                ecoepi_error *error) {
    const size_t n = result->model->summary.variable_count;
    SCRATCH_ARENA(scratch);
    struct finder finder = {.result = result,
                            .n = n,
                            .scratch = &scratch,
                            .domain = NEW(&scratch, struct interval, n),
                            .budget = {.limit = options->budget ? options->budget : DEFAULT_BUDGET,
                                       .progress = options->progress,
                                       .user = options->user},
                            .newton = newton_allocate(&scratch, n),
                            .roots = options->roots,
                            .error = error};
    TRY(dynamics_create(&finder.dynamics, result->model, true, &scratch, error));
    TRY(read_domain(result->model, options->low, options->high, finder.domain, error));
    ecoepi_equilibria_summary *summary = &result->summary;
    summary->model = result->model;
    summary->rigorous = definition_has_graph(result->model->definition);
    split_box(finder.domain, n, &summary->low, &summary->high, &result->arena);
    TRY(summary->rigorous ? search_with_proof(&finder, options->all_totals)
                          : search_from_random_starts(&finder, options->seed));
    if (result->arena.failed || scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    sort_equilibria(result->equilibria.items, result->equilibria.count, n);
    summary->count = result->equilibria.count;
    summary->region_count = result->regions.count;
    summary->conserved_count = result->conserved.count;
    summary->boxes = finder.budget.boxes;
    summary->complete = summary->rigorous && result->regions.count == 0;
    if (finder.budget.status == ECOEPI_OUT_OF_BUDGET) {
        return FAIL(error, ECOEPI_OUT_OF_BUDGET,
                    "the search for equilibria ran out of its budget, so the list may lack some; "
                    "give it a smaller box or a larger budget");
    }
    return finder.budget.status ? FAIL(error, ECOEPI_CANCELLED, "the search was cancelled")
                                : ECOEPI_OK;
}

ecoepi_status ecoepi_equilibria_find(const ecoepi_model *model,
                                     const ecoepi_equilibria_options *options,
                                     ecoepi_equilibria **found, ecoepi_error *error) {
    REQUIRE(found, error);
    *found = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_equilibria_options given;
    TRY(READ_OPTIONS(&given, options, error));

    if (model->summary.variable_count > LARGEST_SEARCH) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "the search for equilibria is limited to %d variables; '%s' has %zu",
                    LARGEST_SEARCH, model->summary.name, model->summary.variable_count);
    }
    ecoepi_equilibria *result = NEW_HANDLE(ecoepi_equilibria);
    if (!result) {
        return OUT_OF_MEMORY(error);
    }
    ecoepi_status status = model_take(model, ANALYSIS_EQUILIBRIA, &result->model, error);
    if (status == ECOEPI_OK) {
        status = run_search(result, &given, error);
    }
    if (status == ECOEPI_OK || status == ECOEPI_OUT_OF_BUDGET || status == ECOEPI_CANCELLED) {
        *found = result;
    } else {
        ecoepi_equilibria_free(result);
    }
    return status;
}

const ecoepi_equilibria_summary *ecoepi_equilibria_get_summary(const ecoepi_equilibria *found) {
    return found ? &found->summary : NULL;
}

size_t ecoepi_equilibria_count(const ecoepi_equilibria *found) {
    return found ? found->equilibria.count : 0;
}

const ecoepi_equilibrium *ecoepi_equilibria_get(const ecoepi_equilibria *found, size_t index) {
    return found && index < found->equilibria.count ? &found->equilibria.items[index] : NULL;
}

ecoepi_status require_equilibrium(const ecoepi_equilibria *found, size_t index,
                                  ecoepi_error *error) {
    if (index >= found->equilibria.count) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there are %zu equilibria, so none has index %zu",
                    found->equilibria.count, index);
    }
    return ECOEPI_OK;
}

const ecoepi_region *ecoepi_equilibria_get_region(const ecoepi_equilibria *found, size_t index) {
    return found && index < found->regions.count ? &found->regions.items[index] : NULL;
}

const ecoepi_conserved *ecoepi_equilibria_get_conserved(const ecoepi_equilibria *found,
                                                        size_t index) {
    return found && index < found->conserved.count ? &found->conserved.items[index] : NULL;
}

const ecoepi_equilibrium *ecoepi_equilibria_coexistence(const ecoepi_equilibria *found) {
    const ecoepi_equilibrium *best = NULL;
    double best_size = 0;
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const ecoepi_equilibrium *candidate = &found->equilibria.items[k];
        double size = 0;
        for (size_t i = 0; i < found->model->summary.variable_count; i++) {
            size += candidate->state[i];
        }
        if (candidate->positive &&
            (!best || (candidate->stable != best->stable ? candidate->stable : size > best_size))) {
            best = candidate;
            best_size = size;
        }
    }
    return best;
}

void ecoepi_equilibria_free(ecoepi_equilibria *found) {
    if (found) {
        ecoepi_model_free(found->model);
        arena_free(found->arena);
    }
}
