#include "equilibria/sweep.h"
#include "platform/float_mode.h"
#include "stability/classify.h"
#include "turing/dispersion.h"

static const double MOST_MODES = 1e7;

/* Murray, Mathematical Biology II, section 2.3; f and g are the rates of u and v. */
static void classical_conditions(ecoepi_turing *turing) {
    const double *j = turing->jacobian;
    const double *d = turing->diffusion;
    const double trace = j[0] + j[3];
    const double determinant = j[0] * j[3] - j[1] * j[2];
    const double weighted = d[3] * j[0] + d[0] * j[3] - d[1] * j[2] - d[2] * j[1];
    const double discriminant = weighted * weighted - 4 * (d[0] * d[3] - d[1] * d[2]) * determinant;
    const ecoepi_condition conditions[] = {
        {"fu + gv < 0", trace, trace < 0},
        {"fu*gv - fv*gu > 0", determinant, determinant > 0},
        {turing->crossed ? "w = Dvv*fu + Duu*gv - Duv*gu - Dvu*fv > 0" : "Dv*fu + Du*gv > 0",
         weighted, weighted > 0},
        {turing->crossed ? "w^2 - 4*(Duu*Dvv - Duv*Dvu)*(fu*gv - fv*gu) > 0"
                         : "(Dv*fu + Du*gv)^2 - 4*Du*Dv*(fu*gv - fv*gu) > 0",
         discriminant, discriminant > 0}};
    memcpy(turing->conditions, conditions, sizeof conditions);
    turing->summary.conditions = turing->conditions;
    turing->summary.condition_count = COUNT_OF(conditions);
}

static ecoepi_turing_verdict judge(const ecoepi_turing *turing, ecoepi_type mixed,
                                   size_t unstable) {
    if (is_stable_type(mixed)) {
        if (turing->bands.count == 0) {
            return ECOEPI_TURING_STABLE;
        }
        return turing->fastest.frequency > 0 ? ECOEPI_TURING_WAVE : ECOEPI_TURING_PATTERN;
    }
    if (unstable == 0) {
        return ECOEPI_TURING_NEUTRAL;
    }
    return unstable % 2 == 0 && turing->stationary.growth > 0 ? ECOEPI_TURING_HOPF
                                                              : ECOEPI_TURING_UNSTABLE;
}

static ecoepi_status find_speed(ecoepi_turing *turing, ecoepi_error *error) {
    const ecoepi_band fastest = turing->fastest;
    turing->summary.speed =
        turing->summary.turing ? fastest.frequency / sqrt(fastest.k2_peak) : NAN;
    if (!turing->drift || !(turing->summary.speed > 0)) {
        return ECOEPI_OK;
    }
    SCRATCH_ARENA(arena);
    struct dispersion dispersion = dispersion_create(turing, &arena, error);
    turing->summary.speed =
        -signed_dispersion_at(&dispersion, fastest.k2_peak).im / sqrt(fastest.k2_peak);
    return dispersion.status;
}

static void summarise(ecoepi_turing *turing, ecoepi_type mixed, size_t unstable) {
    const ecoepi_turing_verdict verdict = judge(turing, mixed, unstable);
    ecoepi_turing_summary *summary = &turing->summary;
    summary->verdict = verdict;
    summary->stable = is_stable_type(mixed);
    summary->turing = verdict == ECOEPI_TURING_PATTERN || verdict == ECOEPI_TURING_WAVE;
    summary->fastest = &turing->fastest;
    summary->wavelength = 2 * PI / sqrt(turing->fastest.k2_peak);
    summary->band_count = turing->bands.count;
    summary->bands = turing->bands.items;
    summary->stationary = verdict == ECOEPI_TURING_HOPF ? &turing->stationary : NULL;
    if (turing->n == 2 && !summary->drifts) {
        classical_conditions(turing);
    }
}

/* `drifts` holds the matrices of velocities along x and y, or is NULL. */
static ecoepi_status turing_analyse(size_t n, const double *jacobian, const double *diffusion,
                                    const double *drifts, ecoepi_type mixed, size_t unstable,
                                    ecoepi_turing **turing, ecoepi_error *error) {
    for (size_t i = 0; i < n * n; i++) {
        if (!isfinite(diffusion[i]) || (i % (n + 1) == 0 && diffusion[i] < 0)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "diffusion coefficient %zu is %s; it must be finite and not negative",
                        i / n, SHOWN(diffusion[i]));
        }
    }
    ecoepi_turing *made = NEW_HANDLE(ecoepi_turing);
    if (!made) {
        return OUT_OF_MEMORY(error);
    }
    made->n = n;
    made->jacobian = COPY(&made->arena, double, jacobian, n *n);
    made->diffusion = COPY(&made->arena, double, diffusion, n *n);
    for (size_t i = 0; i < n * n; i++) {
        made->crossed |= i % (n + 1) != 0 && diffusion[i] != 0;
    }
    for (size_t i = 0; drifts && i < 2 * n * n; i++) {
        made->summary.drifts |= drifts[i] != 0;
    }
    ecoepi_status status = made->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
    if (status == ECOEPI_OK) {
        status = made->summary.drifts ? find_drifting_bands(made, drifts, error)
                                      : find_bands(made, error);
    }
    if (status == ECOEPI_OK) {
        summarise(made, mixed, unstable);
        status = find_speed(made, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_turing_free(made);
        return status;
    }
    *turing = made;
    return ECOEPI_OK;
}

static ecoepi_status analyse_state(const struct dynamics *dynamics, const double *state,
                                   const double *jacobian, ecoepi_type mixed, size_t unstable,
                                   ecoepi_turing **turing, ecoepi_error *error) {
    const size_t n = dynamics->n;
    SCRATCH_ARENA(arena);
    double *diffusion = NEW(&arena, double, 3 * n * n);
    TRY(diffusion ? ECOEPI_OK : OUT_OF_MEMORY(error));
    double *drifts = diffusion + n * n;
    dynamics_transport(dynamics, state, diffusion);
    dynamics_drift(dynamics, state, 0, drifts);
    dynamics_drift(dynamics, state, 1, drifts + n * n);
    TRY(require_finite(drifts, 2 * n * n, "the advection", error));
    return turing_analyse(n, jacobian, diffusion, drifts, mixed, unstable, turing, error);
}

ecoepi_status ecoepi_turing_analyse_crossed(size_t n, const double *jacobian,
                                            const double *diffusion, ecoepi_turing **turing,
                                            ecoepi_error *error) {
    REQUIRE(turing, error);
    *turing = NULL;
    REQUIRE(jacobian, error);
    REQUIRE(diffusion, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_type type = ECOEPI_TYPE_DEGENERATE;
    size_t unstable = 0;
    TRY(ecoepi_matrix_classify(n, jacobian, &type, &unstable, error));
    return turing_analyse(n, jacobian, diffusion, NULL, type, unstable, turing, error);
}

ecoepi_status ecoepi_turing_analyse(size_t n, const double *jacobian, const double *diffusion,
                                    ecoepi_turing **turing, ecoepi_error *error) {
    REQUIRE(turing, error);
    *turing = NULL;
    REQUIRE(diffusion, error);
    SCRATCH_ARENA(arena);
    const size_t size = n <= LARGEST_DENSE_MODEL ? n : 0;
    double *matrix = NEW(&arena, double, size *size);
    TRY(matrix ? ECOEPI_OK : OUT_OF_MEMORY(error));
    TRY(size == n ? ECOEPI_OK
                  : FAIL(error, ECOEPI_TOO_LARGE, "a Turing analysis is limited to %d variables",
                         LARGEST_DENSE_MODEL));
    for (size_t i = 0; i < n; i++) {
        matrix[i * (n + 1)] = diffusion[i];
    }
    return ecoepi_turing_analyse_crossed(n, jacobian, matrix, turing, error);
}

ecoepi_status ecoepi_turing_at(const ecoepi_equilibria *found, size_t index, ecoepi_turing **turing,
                               ecoepi_error *error) {
    REQUIRE(turing, error);
    *turing = NULL;
    REQUIRE(found, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_model *model = found->model;
    TRY(model_admit(model, ANALYSIS_TURING, error));
    TRY(require_equilibrium(found, index, error));
    const ecoepi_equilibrium *equilibrium = &found->equilibria.items[index];
    if (equilibrium->eigenvalue_count == 0) {
        return FAIL(error, ECOEPI_NOT_FINITE, "the rates have no derivative at this equilibrium");
    }
    const struct definition *definition = model->definition;
    SCRATCH_ARENA(arena);
    struct dynamics dynamics;
    TRY(dynamics_create(&dynamics, model,
                        definition->cross || definition->uneven || has_drift(definition), &arena,
                        error));
    return analyse_state(&dynamics, equilibrium->state, equilibrium->jacobian, equilibrium->type,
                         equilibrium->unstable, turing, error);
}

const ecoepi_turing_summary *ecoepi_turing_get_summary(const ecoepi_turing *turing) {
    return turing ? &turing->summary : NULL;
}

ecoepi_status ecoepi_turing_dispersion(const ecoepi_turing *turing, size_t count, const double *k2,
                                       ecoepi_complex *growth, ecoepi_error *error) {
    REQUIRE(turing, error);
    REQUIRE(k2, error);
    REQUIRE(growth, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct dispersion dispersion = dispersion_create(turing, &arena, error);
    for (size_t i = 0; i < count; i++) {
        if (!(k2[i] >= 0) || isinf(k2[i])) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "k2 is %s; it must be finite and not negative",
                        SHOWN(k2[i]));
        }
        const struct eigenvalue lead = signed_dispersion_at(&dispersion, k2[i]);
        growth[i] = (ecoepi_complex){lead.re, lead.im};
    }
    return dispersion.status;
}

static void rank_mode(ecoepi_mode mode, ecoepi_mode *modes, size_t capacity, size_t count) {
    size_t at = size_min(count, capacity);
    for (; at > 0 && modes[at - 1].growth < mode.growth; at--) {
        if (at < capacity) {
            modes[at] = modes[at - 1];
        }
    }
    if (at < capacity) {
        modes[at] = mode;
    }
}

ecoepi_status ecoepi_turing_modes(const ecoepi_turing *turing, double length, double height,
                                  ecoepi_mode *modes, size_t capacity, size_t *count,
                                  ecoepi_error *error) {
    REQUIRE(turing, error);
    REQUIRE(count, error);
    REQUIRE(modes || capacity == 0, error);
    DEFAULT_FLOAT_MODE;
    *count = 0;
    if (!(length > 0 && height >= 0 && isfinite(length + height))) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the domain is %s by %s; its sides must be positive", SHOWN(length),
                    SHOWN(height));
    }
    if (turing->summary.drifts) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "with advection, cosines are not the modes of a domain with walls, so they "
                    "cannot be counted; run the model in space");
    }
    const double highest =
        turing->bands.count ? turing->bands.items[turing->bands.count - 1].k2_high : 0;
    const double columns = sqrt(highest) * length / PI + 1;
    const double rows = sqrt(highest) * height / PI + 1;
    if (!(columns * rows <= MOST_MODES)) {
        return FAIL(error, ECOEPI_TOO_LARGE, "more than %s modes would have to be listed",
                    SHOWN(MOST_MODES));
    }
    SCRATCH_ARENA(arena);
    struct dispersion dispersion = dispersion_create(turing, &arena, error);
    for (size_t index = 1; index < (size_t)columns * (size_t)rows; index++) {
        ecoepi_mode mode = {.i = index % (size_t)columns, .j = index / (size_t)columns};
        const double along = (double)mode.i * PI / length;
        const double across = mode.j > 0 ? (double)mode.j * PI / height : 0;
        mode.k2 = along * along + across * across;
        mode.growth = mode.k2 < highest ? dispersion_at(&dispersion, mode.k2).re : 0;
        if (mode.growth > 0) {
            rank_mode(mode, modes, capacity, (*count)++);
        }
    }
    return dispersion.status;
}

static ecoepi_status turing_regime(const ecoepi_equilibria *found, const struct dynamics *dynamics,
                                   const double *state, enum regime *regime, ecoepi_error *error) {
    const size_t n = dynamics->n;
    SCRATCH_ARENA(arena);
    double *jacobian = NEW(&arena, double, n *n);
    ecoepi_type type = ECOEPI_TYPE_DEGENERATE;
    bool defined = false;
    TRY(jacobian ? classify_state(found, dynamics, state, jacobian, &type, NULL, &defined, error)
                 : OUT_OF_MEMORY(error));
    if (!defined || model_admit(dynamics->model, ANALYSIS_TURING, NULL)) {
        *regime = REGIME_LOST;
        return ECOEPI_OK;
    }
    *regime = REGIME_OTHER;
    if (is_stable_type(type)) {
        ecoepi_turing *turing = NULL;
        TRY(analyse_state(dynamics, state, jacobian, type, 0, &turing, error));
        *regime = turing->summary.turing ? REGIME_AFTER : REGIME_BEFORE;
        ecoepi_turing_free(turing);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_turing_critical(const ecoepi_equilibria *found, size_t index,
                                     const char *parameter, double *critical, ecoepi_error *error) {
    REQUIRE(found, error);
    REQUIRE(critical, error);
    DEFAULT_FLOAT_MODE;
    TRY(model_admit(found->model, ANALYSIS_TURING, error));
    return sweep_to_change(found, index, parameter, turing_regime, critical, error);
}

void ecoepi_turing_free(ecoepi_turing *turing) {
    if (turing) {
        arena_free(turing->arena);
    }
}

const char *ecoepi_turing_verdict_name(ecoepi_turing_verdict verdict) {
    static const char *const names[] = {"stable",      "turing",   "wave",
                                        "turing-hopf", "unstable", "neutral"};
    return (size_t)verdict < COUNT_OF(names) ? names[verdict] : "unknown";
}
