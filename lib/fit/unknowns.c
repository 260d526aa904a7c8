/* The coordinates of the search, with their scales and bounds. */
#include "fit/problem.h"
#include "model/structure.h"

enum { MOST_UNKNOWNS = 500 };

/* Without a bound, a value stays within this factor of its guess. */
static const double FARTHEST = 1e9;

static const double GUESSED_K = 10;
static const double LEAST_K = 1e-4;

double value_at(const struct scaling *scaling, double coordinate) {
    if (scaling->scale == SCALE_DISPERSION) {
        return scaling->unit / expm1(coordinate);
    }
    const double value =
        scaling->scale == SCALE_LOGARITHM ? exp(coordinate) : scaling->unit * sinh(coordinate);
    return fmin(fmax(value, scaling->bounds[0]), scaling->bounds[1]);
}

double coordinate_at(const struct scaling *scaling, double value) {
    if (scaling->scale == SCALE_DISPERSION) {
        return log1p(scaling->unit / value);
    }
    return scaling->scale == SCALE_LOGARITHM ? log(value) : asinh(value / scaling->unit);
}

double value_slope(const struct scaling *scaling, double coordinate) {
    if (scaling->scale == SCALE_DISPERSION) {
        return -scaling->unit * exp(coordinate) / (expm1(coordinate) * expm1(coordinate));
    }
    return scaling->scale == SCALE_LOGARITHM ? exp(coordinate) : scaling->unit * cosh(coordinate);
}

static double guess_within(double value, double low, double high) {
    if (value >= low && value <= high) {
        return value;
    }
    if (isinf(high - low)) {
        return value < low ? low : high;
    }
    return low > 0 ? sqrt(low) * sqrt(high) : low / 2 + high / 2;
}

/* Whether the node compares t with the parameter, or their difference with zero. */
static bool compares_time(const struct definition *definition, node_id id, size_t parameter) {
    const struct node node = graph_node(&definition->graph, id);
    const bool is_comparison = op_is_comparison(node.op);
    for (size_t k = 0; k < 2 && (is_comparison || node.op == OP_SUBTRACT); k++) {
        const struct node one = graph_node(&definition->graph, node.operand[k]);
        const struct node other = graph_node(&definition->graph, node.operand[1 - k]);
        if (is_comparison && node.operand[k] == NODE_ZERO && other.op == OP_SUBTRACT) {
            return compares_time(definition, node.operand[1 - k], parameter);
        }
        if (one.op == OP_VARIABLE && one.index == definition->summary.variable_count + INPUT_TIME) {
            return other.op == OP_PARAMETER && other.index == parameter;
        }
    }
    return false;
}

static bool is_moment(const struct definition *definition, size_t parameter) {
    const struct node_list switches = definition->structure->forcing.switches;
    bool found = false;
    for (size_t k = 0; k < switches.count; k++) {
        found |= compares_time(definition, switches.items[k], parameter);
    }
    return found;
}

static ecoepi_status place_unknown(struct problem *problem, size_t j, ecoepi_unknown unknown,
                                   ecoepi_error *error) {
    const ecoepi_model *model = problem->model;
    const char *name = model_value_name(model, problem->varied[j]);
    double guess = model->values[problem->varied[j]];
    if (unknown.low == 0 && unknown.high == 0) {
        const bool is_start = problem->varied[j] >= model->summary.parameter_count;
        unknown.low = guess > 0 || (guess == 0 && is_start) ? 0 : -INFINITY;
        unknown.high = INFINITY;
    }
    if (!(unknown.low < unknown.high)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the bounds of '%s' must rise, but are %s and %s",
                    name, SHOWN(unknown.low), SHOWN(unknown.high));
    }
    guess = guess_within(guess, unknown.low, unknown.high);
    struct scaling scaling = {name,
                              SCALE_SIGNED,
                              fabs(guess),
                              {unknown.low, unknown.high},
                              is_moment(model->definition, problem->varied[j])};
    if (guess > 0 && unknown.low >= 0) {
        scaling.scale = SCALE_LOGARITHM;
    } else if (isfinite(unknown.high - unknown.low)) {
        scaling.unit = (unknown.high - unknown.low) / 4;
    } else if (guess == 0) {
        scaling.unit = 1;
    }
    problem->guess[j] = coordinate_at(&scaling, guess);
    double *const ends[] = {&problem->low[j], &problem->high[j]};
    for (size_t side = 0; side < COUNT_OF(ends); side++) {
        *ends[side] = coordinate_at(&scaling, scaling.bounds[side]);
        if (isinf(*ends[side])) {
            *ends[side] = problem->guess[j] + copysign(log(FARTHEST), *ends[side]);
            scaling.bounds[side] = NAN;
        }
    }
    problem->scalings[j] = scaling;
    return model_require_free(model, problem->varied[j], error);
}

static void place_dispersion(struct problem *problem, size_t column, struct arena *arena) {
    const size_t j = problem->unknown_count + column;
    struct text name = {.arena = arena};
    text_printf(&name, "k:%s", problem->series[column].column);
    problem->scalings[j] = (struct scaling){
        text_string(&name), SCALE_DISPERSION, problem->series[column].size, {NAN, NAN}, false};
    problem->guess[j] = coordinate_at(&problem->scalings[j], GUESSED_K);
    problem->high[j] = coordinate_at(&problem->scalings[j], LEAST_K);
}

/* Those that are plain numbers, and that the formulas hold for any value of. */
static const ecoepi_unknown *usual_unknowns(const ecoepi_model *model, size_t *count,
                                            struct arena *arena) {
    const struct definition *definition = model->definition;
    ecoepi_unknown *unknowns = NEW(arena, ecoepi_unknown, model->summary.parameter_count);
    for (size_t p = 0; unknowns && p < model->summary.parameter_count; p++) {
        const struct node_list used =
            graph_reachable(&definition->graph, &definition->values[p], 1, arena);
        bool follows = false;
        for (size_t k = 0; k < used.count; k++) {
            follows |= graph_node(&definition->graph, used.items[k]).op == OP_PARAMETER;
        }
        if ((model->is_set[p] || !follows) && model_require_free(model, p, NULL) == ECOEPI_OK) {
            unknowns[(*count)++].name = model->summary.parameter_names[p];
        }
    }
    return unknowns;
}

ecoepi_status read_unknowns(struct problem *problem, const ecoepi_fit_options *options,
                            struct arena *arena, ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    size_t count = options->unknown_count;
    const ecoepi_unknown *unknowns =
        count > 0 ? options->unknowns : usual_unknowns(problem->model, &count, &scratch);
    if (count > MOST_UNKNOWNS) {
        return FAIL(error, ECOEPI_TOO_LARGE, "at most %d values can be estimated, not %zu",
                    MOST_UNKNOWNS, count);
    }
    const size_t dispersions =
        problem->scatter == ECOEPI_DISTRIBUTION_NEGBIN ? problem->series_count : 0;
    const char **names = NEW(&scratch, const char *, count);
    problem->unknown_count = count;
    problem->size = count + dispersions;
    problem->varied = NEW(arena, size_t, count);
    problem->scalings = NEW(arena, struct scaling, problem->size);
    problem->low = NEW(arena, double, problem->size);
    problem->high = NEW(arena, double, problem->size);
    problem->guess = NEW(arena, double, problem->size);
    if (arena->failed || scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    if (count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%s' has no parameter to estimate; name a variable to estimate its start",
                    problem->model->summary.name);
    }
    for (size_t j = 0; j < count; j++) {
        names[j] = unknowns[j].name;
    }
    TRY(model_find_values(problem->model, names, count, problem->varied, error));
    for (size_t j = 0; j < count; j++) {
        TRY(place_unknown(problem, j, unknowns[j], error));
    }
    for (size_t column = 0; column < dispersions; column++) {
        place_dispersion(problem, column, arena);
    }
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
