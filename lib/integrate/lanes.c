/* The lanes run the same graph as a single step, so they give the same bits, and a member may move
 * between lanes, threads and single steps at will. */
#include "integrate/lanes.h"

#include "integrate/routine_lanes.h"
#include "integrate/routine_step.h"
#include "kernel/compile.h"
#include "model/structure.h"

enum { VACANT = MOST_SEATS };

/* Wider code takes longer to generate, and ends with more lanes idle. */
enum { LEAST_INTERLEAVED_RUNS = 4 * MOST_LANES };

/* Larger formulas keep the processor busy as they are, and copies would crowd its cache. */
enum { MOST_INTERLEAVED_NODES = 200 };

static size_t choose_width(const ecoepi_model *model, size_t runs) {
    const size_t lanes = size_min(backend_lanes(model->summary.backend), KERNEL_LANES);
    const bool pays = runs >= LEAST_INTERLEAVED_RUNS &&
                      model->definition->structure->formula_size <= MOST_INTERLEAVED_NODES;
    return pays ? MOST_VECTORS * lanes : KERNEL_LANES;
}

/* Otherwise a step cannot read its past in advance, or each seat may have to keep all of it. */
static bool lags_are_constant(const struct definition *definition) {
    for (size_t k = 0; k < definition->delays.count; k++) {
        if (graph_node(&definition->graph, definition->delays.items[k].lag).varies) {
            return false;
        }
    }
    return definition->delays.count == 0 || !events_set_parameters(definition);
}

void convoy_create(struct convoy *convoy, const ecoepi_model *model, ecoepi_method method,
                   size_t runs, struct arena *arena) {
    *convoy = (struct convoy){.seat_count = 1, .has_lags = model->summary.delay_count > 0};
    if (!steps_are_fused(model, method) || !lags_are_constant(model->definition)) {
        return;
    }
    convoy->width = choose_width(model, runs);
    convoy->seat_count = size_min(2 * convoy->width, runs);
    convoy->block = arena_aligned(arena, convoy->width * lane_size(model->summary.variable_count,
                                                                   model->summary.delay_count));
    for (size_t lane = 0; lane < convoy->width; lane++) {
        convoy->riders[lane] = VACANT;
    }
}

void convoy_release(struct convoy *convoy) {
    for (size_t k = 0; k < KEPT_PROGRAMS; k++) {
        program_release(&convoy->programs[k]);
    }
    for (size_t seat = 0; seat < convoy->seat_count; seat++) {
        ecoepi_solver_free(convoy->solvers[seat]);
    }
}

static double *lane_scalar(const struct convoy *convoy, size_t lane, enum lane_scalar scalar) {
    return convoy->block + lane_offset(convoy->solvers[0]->n, scalar) * convoy->width + lane;
}

static void copy_to_lane(const struct convoy *convoy, size_t lane, const ecoepi_solver *solver,
                         size_t first, size_t end) {
    double *target = convoy->block + lane;
    const size_t width = convoy->width;
#pragma GCC unroll 4
    for (size_t i = first; i < end; i++) {
        target[i * width] = solver->block[i];
    }
}

static void copy_from_lane(const struct convoy *convoy, size_t lane, ecoepi_solver *solver,
                           size_t first, size_t end) {
    const double *source = convoy->block + lane;
    const size_t width = convoy->width;
#pragma GCC unroll 4
    for (size_t i = first; i < end; i++) {
        solver->block[i] = source[i * width];
    }
}

static void load_lane(const struct convoy *convoy, size_t lane, const ecoepi_solver *solver) {
    const size_t n = solver->n;
    copy_to_lane(convoy, lane, solver, 0, step_offset(n, STEP_STAGES + 1));
    if (convoy->has_lags) {
        copy_to_lane(convoy, lane, solver, step_offset(n, STEP_DELAYED),
                     block_size(n, solver->past.count));
        return;
    }
    *lane_scalar(convoy, lane, LANE_END) = solver->end;
    *lane_scalar(convoy, lane, LANE_PROPOSED) = solver->proposed;
    *lane_scalar(convoy, lane, LANE_HORIZON) = solver->horizon;
    *lane_scalar(convoy, lane, LANE_LONGEST) = solver->longest_step;
    *lane_scalar(convoy, lane, LANE_ATTEMPTS) = (double)solver->routine_attempts;
    *lane_scalar(convoy, lane, LANE_STEPS) = 0;
    *lane_scalar(convoy, lane, LANE_EVIDENCE) = (double)solver->stiffness.evidence;
    *lane_scalar(convoy, lane, LANE_ENOUGH) = (double)solver->stiffness.enough;
    *lane_scalar(convoy, lane, LANE_MARK) = solver->stiffness.mark;
}

static void unload_lane(const struct convoy *convoy, size_t lane, ecoepi_solver *solver) {
    copy_from_lane(convoy, lane, solver, 0, step_offset(solver->n, STEP_VECTORS));
    const size_t attempts =
        solver->routine_attempts - (size_t)*lane_scalar(convoy, lane, LANE_ATTEMPTS);
    const size_t steps = (size_t)*lane_scalar(convoy, lane, LANE_STEPS);
    solver->routine_attempts -= attempts;
    solver->summary.work.steps += steps;
    solver->summary.work.rejected += attempts - steps;
    solver->summary.work.evaluations += attempts * METHODS[solver->method].tableau->stages;
    solver->t = solver->block[STEP_TIME];
    solver->end = *lane_scalar(convoy, lane, LANE_END);
    solver->proposed = *lane_scalar(convoy, lane, LANE_PROPOSED);
    solver->stiffness.evidence = (size_t)*lane_scalar(convoy, lane, LANE_EVIDENCE);
    end_routine_steps(solver);
}

/* A vacant lane repeats its last attempt, and nothing reads the result. */
static void vacate(struct convoy *convoy, size_t lane) {
    *lane_scalar(convoy, lane, LANE_ATTEMPTS) = 0;
    convoy->riding[convoy->riders[lane]] = false;
    convoy->riders[lane] = VACANT;
    convoy->rider_count--;
}

static void vacate_all(struct convoy *convoy) {
    for (size_t lane = 0; lane < convoy->width; lane++) {
        if (convoy->riders[lane] == VACANT) {
            continue;
        }
        if (!convoy->has_lags) {
            unload_lane(convoy, lane, convoy->solvers[convoy->riders[lane]]);
        }
        vacate(convoy, lane);
    }
    convoy->program = NULL;
}

static bool has_key(const ecoepi_solver *solver, const uint8_t *key) {
    return key && memcmp(solver->kinds, key, solver->n + 1) == 0;
}

static bool can_ride(const ecoepi_solver *solver) {
    return solver->fused || solver->past.fused;
}

static bool is_waiting(const struct convoy *convoy, size_t seat) {
    return convoy->planned[seat] && !convoy->riding[seat];
}

static void fill_lanes(struct convoy *convoy) {
    size_t lane = 0;
    for (size_t seat = 0; seat < convoy->seat_count && convoy->rider_count < convoy->width;
         seat++) {
        const ecoepi_solver *solver = convoy->solvers[seat];
        if (is_waiting(convoy, seat) && has_key(solver, convoy->program->key)) {
            while (convoy->riders[lane] != VACANT) {
                lane++;
            }
            load_lane(convoy, lane, solver);
            frame_bind_lane(&convoy->program->frames[ROUTINE_STEP_LANES], lane, solver->parameters);
            convoy->riders[lane] = seat;
            convoy->riding[seat] = true;
            convoy->rider_count++;
        }
    }
}

/* A seat with the commonest program among those that wait, and how many have it. */
static size_t find_commonest(const struct convoy *convoy, size_t *most) {
    bool counted[MOST_SEATS] = {false};
    size_t best = VACANT;
    *most = 0;
    for (size_t seat = 0; seat < convoy->seat_count; seat++) {
        if (counted[seat] || !is_waiting(convoy, seat)) {
            continue;
        }
        size_t count = 0;
        for (size_t other = seat; other < convoy->seat_count; other++) {
            if (!counted[other] && is_waiting(convoy, other) &&
                has_key(convoy->solvers[other], convoy->solvers[seat]->kinds)) {
                counted[other] = true;
                count++;
            }
        }
        if (count > *most) {
            *most = count;
            best = seat;
        }
    }
    return best;
}

static ecoepi_status make_program(struct program *program, ecoepi_solver *solver, size_t width) {
    program_release(program);
    program->key = NEW(&program->arena, uint8_t, solver->n + 2);
    if (!program->key) {
        return OUT_OF_MEMORY(&solver->error);
    }
    memcpy(program->key, solver->kinds, solver->n + 1);
    program->key[solver->n + 1] = (uint8_t)width;
    for (enum routine routine = ROUTINE_STEP_LANES; routine < ROUTINE_COUNT; routine++) {
        TRY(program_prepare(program, solver->model, routine, &solver->error));
    }
    const double tolerances[ASSESS_PARAMETERS] = {solver->options.rtol, solver->options.atol};
    frame_bind(&program->frames[ROUTINE_STEP_LANES], solver->parameters);
    frame_bind(&program->frames[ROUTINE_ASSESS_LANES], tolerances);
    frame_bind(&program->frames[ROUTINE_ADVANCE_LANES], tolerances);
    return ECOEPI_OK;
}

/* The lanes are all vacant. A failure stays in the solver. */
static bool adopt_program(struct convoy *convoy, ecoepi_solver *solver) {
    struct program *program = convoy->programs;
    while (program < convoy->programs + KEPT_PROGRAMS && !has_key(solver, program->key)) {
        program++;
    }
    if (program == convoy->programs + KEPT_PROGRAMS) {
        program = &convoy->programs[convoy->programs_made++ % KEPT_PROGRAMS];
        solver->status = make_program(program, solver, convoy->width);
        if (solver->status != ECOEPI_OK) {
            program_release(program);
            return false;
        }
    }
    convoy->program = program;
    fill_lanes(convoy);

    /* What another program has left in a lane could be slow to compute with. */
    for (size_t lane = convoy->rider_count; lane < convoy->width; lane++) {
        load_lane(convoy, lane, solver);
        *lane_scalar(convoy, lane, LANE_ATTEMPTS) = 0;
    }
    return true;
}

/* Returns the seat that should step alone, or else VACANT. One that cannot share comes first, so
 * that it does not hold its place for long. */
static size_t arrange(struct convoy *convoy) {
    for (size_t seat = 0; seat < convoy->seat_count; seat++) {
        if (convoy->planned[seat] &&
            (!can_ride(convoy->solvers[seat]) || convoy->seat_count == 1)) {
            return seat;
        }
    }
    if (convoy->program) {
        fill_lanes(convoy);
    }
    if (convoy->rider_count == convoy->width) {
        return VACANT;
    }

    /* With no more than one solver to each vector, single steps are as fast. */
    const size_t too_few = convoy->width / KERNEL_LANES;
    if (convoy->rider_count <= too_few) {
        vacate_all(convoy);
    }
    size_t count = 0;
    const size_t seat = find_commonest(convoy, &count);
    if (count <= convoy->rider_count) {
        return VACANT;
    }
    vacate_all(convoy);
    return count > too_few && adopt_program(convoy, convoy->solvers[seat]) ? VACANT : seat;
}

static bool step_alone(ecoepi_solver *solver) {
    const struct program *program = solver->program;
    bool planned = true;
    while (planned && solver->program == program) {
        solver_attempt(solver);
        solver_judge(solver);
        planned = solver_plan(solver);
    }
    return planned;
}

/* Judges the attempt and plans the next. Returns whether the solver stays in its lane. */
static bool follow_up(struct convoy *convoy, size_t lane) {
    const size_t seat = convoy->riders[lane];
    ecoepi_solver *solver = convoy->solvers[seat];
    const size_t renewals = solver->renewals;
    solver_judge(solver);
    convoy->planned[seat] = solver_plan(solver);
    if (!convoy->planned[seat] || solver->renewals != renewals || !can_ride(solver)) {
        vacate(convoy, lane);
        return false;
    }
    return true;
}

static void run_lanes(const struct convoy *convoy, enum routine routine) {
    (void)kernel_run(&convoy->program->frames[routine], &convoy->block, convoy->width);
}

/* One attempt in each lane. Returns whether all the solvers stay. */
static bool attempt_together(struct convoy *convoy) {
    const double *advanced = lane_scalar(convoy, 0, LANE_ADVANCED);
    bool together = true;
    run_lanes(convoy, ROUTINE_STEP_LANES);
    run_lanes(convoy, ROUTINE_ASSESS_LANES);
    run_lanes(convoy, ROUTINE_ADVANCE_LANES);
    for (size_t lane = 0; lane < convoy->width; lane++) {
        if (advanced[lane] != 0 || convoy->riders[lane] == VACANT) {
            continue;
        }
        ecoepi_solver *solver = convoy->solvers[convoy->riders[lane]];
        unload_lane(convoy, lane, solver);
        solver->summary.work.evaluations += METHODS[solver->method].tableau->stages;
        if (follow_up(convoy, lane)) {
            load_lane(convoy, lane, solver);
        } else {
            together = false;
        }
    }
    return together;
}

/* Returns whether the attempt is complete. */
static bool end_pass(const struct convoy *convoy, size_t lane, ecoepi_solver *solver) {
    const struct tableau *tableau = METHODS[solver->method].tableau;
    if (!solver->past.has_terms) {
        solver_attempt(solver);
        return true;
    }
    copy_from_lane(convoy, lane, solver, STEP_SQUARED_ERROR, STEP_SCALARS);
    copy_from_lane(convoy, lane, solver, step_offset(solver->n, STEP_STAGES + 1),
                   step_offset(solver->n, STEP_STAGES + tableau->stages));
    copy_from_lane(convoy, lane, solver, step_offset(solver->n, STEP_END),
                   step_offset(solver->n, STEP_DELAYED));
    solver->summary.work.evaluations += tableau->stages + tableau->dense_stages;
    return !needs_another_pass(solver);
}

/* The same for one pass of a delay model, where each solver reads its own past. */
static bool pass_together(struct convoy *convoy) {
    bool together = true;
    for (size_t lane = 0; lane < convoy->width; lane++) {
        const size_t seat = convoy->riders[lane];
        if (seat != VACANT && begin_pass(convoy->solvers[seat])) {
            load_lane(convoy, lane, convoy->solvers[seat]);
        }
    }
    run_lanes(convoy, ROUTINE_STEP_LANES);
    run_lanes(convoy, ROUTINE_ASSESS_LANES);
    for (size_t lane = 0; lane < convoy->width; lane++) {
        const size_t seat = convoy->riders[lane];
        if (seat != VACANT && end_pass(convoy, lane, convoy->solvers[seat])) {
            together &= follow_up(convoy, lane);
        }
    }
    return together;
}

void step_together(struct convoy *convoy) {
    const size_t loner = arrange(convoy);
    if (loner != VACANT) {
        convoy->planned[loner] = step_alone(convoy->solvers[loner]);
        return;
    }
    for (bool together = convoy->rider_count > 0; together;) {
        together = convoy->has_lags ? pass_together(convoy) : attempt_together(convoy);
    }
}
