#include "support/support.h"

#include "expr/derivative.h"
#include "expr/lookup.h"
#include "kernel/compile.h"

enum { COUNT = 23, SAMPLES = 200 };

static double xs[COUNT];
static double ys[COUNT];

static const struct lookup *random_table(size_t kind, struct arena *arena) {
    for (size_t k = 0; k < COUNT; k++) {
        xs[k] = k == 0 ? uniform(-5, 0) : xs[k - 1] + uniform(0.1, 1);
        ys[k] = below(3) ? uniform(0, 9) : 0;
    }
    return lookup_create("f",
                         (struct table_points){xs, ys, COUNT, (enum interpolation)(kind % 3),
                                               (enum outside)(kind / 3 % 3)},
                         arena);
}

static double cubic(double x) {
    return 2 + x * (-1 + x * (0.5 + x * 0.25));
}

TEST(cubic_pieces_reproduce_a_cubic_and_its_derivatives) {
    SCRATCH_ARENA(arena);
    (void)random_table(0, &arena);
    for (size_t k = 0; k < COUNT; k++) {
        ys[k] = cubic(xs[k]);
    }
    const struct lookup *table = lookup_create(
        "f", (struct table_points){xs, ys, COUNT, INTERPOLATE_CUBIC, OUTSIDE_HOLD}, &arena);
    for (size_t trial = 0; trial < SAMPLES; trial++) {
        const double x = uniform(xs[1], xs[COUNT - 2]);
        NEAR(lookup_value(table, x), cubic(x), 1e-11);
        NEAR(lookup_value(table->slope, x), -1 + x + 0.75 * x * x, 1e-10);
        NEAR(lookup_value(table->slope->slope, x), 1 + 1.5 * x, 1e-9);
    }
    assert_true(isnan(lookup_value(table, NAN)) && lookup_value(table, INFINITY) == ys[COUNT - 1]);
}

static struct interval sampled_range(const struct lookup *table, struct interval x) {
    struct interval seen = interval_point(lookup_value(table, x.hi));
    for (size_t k = 0; k < SAMPLES; k++) {
        seen = interval_hull(seen, interval_point(lookup_value(
                                       table, x.lo + interval_width(x) * (double)k / SAMPLES)));
    }
    for (size_t k = 0; k < COUNT; k++) {
        const double before = nextafter(xs[k], -INFINITY);
        if (interval_contains(x, before) && interval_contains(x, xs[k])) {
            seen = interval_hull(seen, interval_hull(interval_point(lookup_value(table, before)),
                                                     interval_point(lookup_value(table, xs[k]))));
        }
    }
    return seen;
}

TEST(ranges_hold_every_value_and_little_more) {
    for (size_t trial = 0; trial < 900; trial++) {
        SCRATCH_ARENA(arena);
        const struct lookup *table = random_table(trial, &arena);
        const bool curved = trial % 3 == INTERPOLATE_CUBIC;
        const double from = uniform(-7, 12);
        const struct interval x = {from, from + uniform(0, trial % 2 ? 0.5 : 9)};
        bool rough = false;
        const struct interval range = lookup_range(table, x, &rough);
        const struct interval seen = sampled_range(table, x);
        assert_true(interval_within(seen, range));
        NEAR(interval_width(range), interval_width(seen), curved ? 0.2 : 1e-11);
        assert_true(!rough || table->jumps);
        assert_true(range.lo >= 0 || curved || trial / 3 % 3 == OUTSIDE_EXTEND);
    }
}

TEST(a_locked_piece_is_the_table_between_its_knots) {
    for (size_t trial = 0; trial < 300; trial++) {
        SCRATCH_ARENA(arena);
        const struct lookup *table = random_table(trial, &arena);
        struct graph graph;
        assert_true(graph_init(&graph, &arena));
        const double x = uniform(-7, 14);
        const double piece = floor(lookup_value(table->position, x));
        assert_true(piece == lookup_value(table->piece, x));
        const node_id locked = graph_lookup_piece(&graph, table, graph_constant(&graph, piece),
                                                  graph_constant(&graph, x));
        NEAR(constant_value(&graph, locked, &arena), lookup_value(table, x), 1e-11);
    }
}

TEST(every_back_end_gives_values_and_bounds) {
    SCRATCH_ARENA(arena);
    const struct lookup *table = random_table(INTERPOLATE_CUBIC, &arena);
    struct graph graph;
    assert_true(graph_init(&graph, &arena));
    const node_id x = graph_variable(&graph, 0);
    const node_id value = graph_lookup(&graph, table, x);
    const node_id name = graph_node(&graph, value).operand[1];
    const node_id end = graph_add(&graph, x, NODE_ONE);
    node_id roots[] = {value, NODE_ZERO, graph_apply(&graph, OP_LOOKUP_LEAST, x, name, end),
                       graph_apply(&graph, OP_LOOKUP_MOST, x, name, end)};
    graph_differentiate(&graph, &value, 1, x, &roots[1]);
    const struct place places[] = {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {4, 0}};
    const struct kernel_plan plan = {.graph = &graph,
                                     .roots = roots,
                                     .root_count = 4,
                                     .inputs = places,
                                     .input_count = 1,
                                     .outputs = places + 1,
                                     .stream_count = 5};
    FOR_EACH_BACKEND(backend) {
        double rows[5][KERNEL_LANES] = {{-9, -1, 0, 1, 2.5, 4, 6, 30}};
        struct kernel *kernel = NULL;
        OK(kernel_compile(&plan, backend, &kernel, &error));
        const struct frame frame = frame_create(kernel, &arena);
        frame_bind(&frame, NULL);
        (void)kernel_run(&frame, (double *[]){rows[0], rows[1], rows[2], rows[3], rows[4]},
                         KERNEL_LANES);
        for (size_t k = 0; k < KERNEL_LANES; k++) {
            const double at = rows[0][k];
            const struct interval seen = sampled_range(table, (struct interval){at, at + 1});
            assert_true(rows[1][k] == lookup_value(table, at));
            NEAR(rows[2][k],
                 (lookup_value(table, at + 1e-6) - lookup_value(table, at - 1e-6)) / 2e-6, 1e-6);
            NEAR(rows[3][k], seen.lo, 1e-2);
            NEAR(rows[4][k], seen.hi, 1e-2);
        }
        kernel_free(kernel);
    }
}

RUN_TESTS(T(cubic_pieces_reproduce_a_cubic_and_its_derivatives),
          T(ranges_hold_every_value_and_little_more),
          T(a_locked_piece_is_the_table_between_its_knots),
          T(every_back_end_gives_values_and_bounds))
