#include "fit/predictor.h"

static void prepare_outer(struct predictor *predictor, struct arena *arena) {
    const struct problem *problem = predictor->problem;
    const struct observables *observables = &problem->observables;
    const size_t count = observables->pieces.count;
    SCRATCH_ARENA(scratch);
    struct graph graph;
    node_id *roots = NEW(&scratch, node_id, problem->series_count);
    double **changes = NEW(&scratch, double *, count);
    if (!graph_clone(&graph, &observables->outer, &scratch) || arena->failed) {
        arena->failed = true;
        return;
    }
    for (size_t k = 0; k < count; k++) {
        changes[k] = predictor->piece_slopes + k * problem->unknown_count;
    }
    for (size_t k = 0; k < problem->series_count; k++) {
        roots[k] = observables->all.items[k].outer;
    }
    predictor->outer = gradient_create(
        &graph, roots, problem->series_count,
        &(struct leaf_changes){changes, NULL, count, 0, problem->unknown_count}, arena);
    if (!arena->failed) {
        evaluator_bind(&predictor->outer.evaluator, NULL);
    }
}

ecoepi_status predictor_create(struct predictor *predictor, const struct problem *problem,
                               const double *times, size_t count, struct arena *arena,
                               ecoepi_error *error) {
    const struct observables *observables = &problem->observables;
    const size_t pieces = observables->pieces.count;
    const size_t unknowns = problem->unknown_count;
    node_id *formulas = NEW(arena, node_id, pieces);
    *predictor = (struct predictor){.problem = problem,
                                    .values = NEW(arena, double, unknowns),
                                    .units = NEW(arena, double, unknowns),
                                    .pieces = NEW(arena, double, pieces),
                                    .piece_slopes = NEW(arena, double, pieces *unknowns)};
    predictor->request =
        (struct variation_request){.values = predictor->values,
                                   .units = predictor->units,
                                   .times = times,
                                   .time_count = count,
                                   .results = arena_unset(arena, count * pieces),
                                   .slopes = arena_unset(arena, count * pieces * unknowns)};
    prepare_outer(predictor, arena);
    if (arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < pieces; k++) {
        formulas[k] = observables->pieces.items[k].formula;
    }
    const struct variation_plan plan = {problem->varied, unknowns, &observables->graph,
                                        formulas,        pieces,   .options = &problem->solve};
    return variations_create(problem->model, &plan, &predictor->variations, error);
}

ecoepi_status predictor_run(struct predictor *predictor, const double *point, double rtol,
                            ecoepi_error *error) {
    const struct problem *problem = predictor->problem;
    bool is_repeat = rtol == predictor->request.rtol;
    for (size_t j = 0; j < problem->unknown_count; j++) {
        const double value = value_at(&problem->scalings[j], point[j]);
        is_repeat &= value == predictor->values[j];
        predictor->values[j] = value;
        predictor->units[j] = value_slope(&problem->scalings[j], point[j]);
    }
    predictor->request.rtol = rtol;
    const ecoepi_status status =
        is_repeat ? ECOEPI_OK : variations_run(predictor->variations, &predictor->request, error);
    predictor->request.rtol = status == ECOEPI_OK ? rtol : NAN;
    return status;
}

static double read_piece(const struct predictor *predictor, size_t piece, size_t time,
                         double *restrict slopes) {
    const struct observables *observables = &predictor->problem->observables;
    const size_t unknowns = predictor->problem->unknown_count;
    const size_t now = time * observables->pieces.count + piece;
    const double *all = predictor->request.slopes;
    if (!observables->pieces.items[piece].rises) {
        memcpy(slopes, all + now * unknowns, unknowns * sizeof *slopes);
        return predictor->request.results[now];
    }
    const size_t before = time > 0 ? now - observables->pieces.count : now;
    for (size_t j = 0; j < unknowns; j++) {
        slopes[j] = all[now * unknowns + j] - all[before * unknowns + j];
    }
    return predictor->request.results[now] - predictor->request.results[before];
}

double predicted(const struct predictor *predictor, size_t column, size_t time, double *slopes) {
    const struct observables *observables = &predictor->problem->observables;
    const struct node outer = graph_node(&observables->outer, observables->all.items[column].outer);
    if (outer.op == OP_VARIABLE) {
        return read_piece(predictor, outer.index, time, slopes);
    }
    for (size_t k = 0; k < observables->pieces.count; k++) {
        predictor->pieces[k] = read_piece(
            predictor, k, time, predictor->piece_slopes + k * predictor->problem->unknown_count);
    }
    evaluate(&predictor->outer.evaluator, predictor->pieces, NULL);
    gradient_apply(&predictor->outer, column, slopes);
    return evaluated(&predictor->outer.evaluator, column);
}
