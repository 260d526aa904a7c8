/* Nullclines by marching squares, with each crossing located on its edge; and the direction field.
 * The grid lies just inside the window, so that an invariant axis does not hide the curve that
 * meets it. Such an axis is added by itself. */
#include "numerics/root.h"
#include "phase/portrait.h"

enum { NODES = 201, EDGES = 2 * NODES * NODES, ARROWS = 19, AXIS_SAMPLES = 16 };

static const double INSET = 1e-9;
static const double EDGE_TOLERANCE = 1e-13;

/* At a true zero the rate ends this far below its size at the edge's ends; at a pole it does not.
 */
static const double VANISHED = 1e-3;
static const double ARROW_LENGTH = 0.55 / ARROWS;

/* Edge 2 k runs from node k to its right, and edge 2 k + 1 upward. */
struct crossing {
    double state[2];
    uint32_t links[2]; /* to other edges, plus one */
    bool present;
};

struct contour {
    struct portrait *portrait;
    size_t variable;
    double *values;
    struct crossing *crossings;
    ecoepi_status status;
};

static double rate_at(struct contour *contour, double column, double row, double *state) {
    const struct interval *window = contour->portrait->window;
    double rates[2] = {NAN, NAN};
    state[0] =
        window[0].lo + interval_width(window[0]) * (INSET + (1 - 2 * INSET) * column / (NODES - 1));
    state[1] =
        window[1].lo + interval_width(window[1]) * (INSET + (1 - 2 * INSET) * row / (NODES - 1));
    if (contour->status == ECOEPI_OK) {
        contour->status =
            dynamics_rates(&contour->portrait->dynamics, 0, state, rates, contour->portrait->error);
    }
    return rates[contour->variable];
}

static void locate(struct contour *contour, size_t edge) {
    const size_t column = edge / 2 % NODES;
    const size_t row = edge / 2 / NODES;
    const size_t upward = edge % 2;
    if ((upward ? row : column) + 1 == NODES) {
        return;
    }
    const double from = contour->values[edge / 2];
    const double to = contour->values[edge / 2 + (upward ? NODES : 1)];
    if ((from > 0) == (to > 0) || isnan(from + to)) {
        return;
    }
    const struct evaluation ends[] = {{0, from}, {1, to}};
    struct root_search search = root_search_begin(ends[to > 0], ends[from > 0], EDGE_TOLERANCE);
    double value = 0;
    while (root_search_is_open(&search)) {
        value = rate_at(contour, (double)column + (upward ? 0 : search.trial),
                        (double)row + (upward ? search.trial : 0), contour->crossings[edge].state);
        root_search_tell(&search, value);
    }
    contour->crossings[edge].present = fabs(value) <= VANISHED * (fabs(from) + fabs(to));
}

static void join(struct crossing *crossings, size_t a, size_t b) {
    crossings[a].links[crossings[a].links[0] != 0] = (uint32_t)b + 1;
    crossings[b].links[crossings[b].links[0] != 0] = (uint32_t)a + 1;
}

static void link_cell(struct contour *contour, size_t column, size_t row) {
    const size_t node = row * NODES + column;
    const size_t around[] = {2 * node, 2 * (node + 1) + 1, 2 * (node + NODES), 2 * node + 1};
    size_t crossed[4];
    size_t count = 0;
    for (size_t k = 0; k < 4; k++) {
        crossed[count] = around[k];
        count += contour->crossings[around[k]].present;
    }
    double state[2];
    const size_t turn = count == 4 && (rate_at(contour, (double)column + 0.5, (double)row + 0.5,
                                               state) > 0) != (contour->values[node] > 0);
    for (size_t k = 0; k + 1 < count; k += 2) {
        join(contour->crossings, crossed[k + turn], crossed[(k + 1 + turn) % 4]);
    }
}

/* Open curves go first, from an end; what is left are loops. */
static void trace(struct contour *contour) {
    struct crossing *crossings = contour->crossings;
    for (size_t k = 0; k < 2 * (size_t)EDGES; k++) {
        const size_t first = k % EDGES;
        if (!crossings[first].present || (k < EDGES && crossings[first].links[1] != 0)) {
            continue;
        }
        for (size_t at = first + 1; at != 0;) {
            struct crossing *here = &crossings[at - 1];
            add_point(contour->portrait, here->state);
            here->present = false;
            at = here->links[0] != 0 && crossings[here->links[0] - 1].present ? here->links[0]
                                                                              : here->links[1];
            if (at != 0 && !crossings[at - 1].present) {
                at = 0;
            }
        }
        if (k >= EDGES) {
            add_point(contour->portrait, crossings[first].state);
        }
        end_curve(contour->portrait, ECOEPI_CURVE_NULLCLINE, contour->variable);
    }
}

static ecoepi_status add_axis(struct portrait *portrait, size_t variable, size_t zero) {
    const struct interval along = portrait->window[1 - zero];
    bool vanishes = portrait->window[zero].lo == 0;
    double state[2] = {0, 0};
    for (size_t k = 0; k < AXIS_SAMPLES && vanishes; k++) {
        double rates[2];
        state[1 - zero] = along.lo + interval_width(along) * ((double)k + 0.37) / AXIS_SAMPLES;
        TRY(dynamics_rates(&portrait->dynamics, 0, state, rates, portrait->error));
        vanishes = rates[variable] == 0;
    }
    for (size_t end = 0; end < 2 && vanishes; end++) {
        state[1 - zero] = end ? along.hi : along.lo;
        add_point(portrait, state);
    }
    end_curve(portrait, ECOEPI_CURVE_NULLCLINE, variable);
    return ECOEPI_OK;
}

ecoepi_status add_nullclines(struct portrait *portrait) {
    for (size_t variable = 0; variable < 2; variable++) {
        SCRATCH_ARENA(scratch);
        struct contour contour = {portrait, variable, NEW(&scratch, double, EDGES / 2),
                                  NEW(&scratch, struct crossing, EDGES), ECOEPI_OK};
        TRY(scratch.failed ? OUT_OF_MEMORY(portrait->error) : ECOEPI_OK);
        for (size_t row = 0; row < NODES; row++) {
            for (size_t column = 0; column < NODES; column++) {
                double state[2];
                contour.values[row * NODES + column] =
                    rate_at(&contour, (double)column, (double)row, state);
            }
        }
        for (size_t edge = 0; edge < EDGES; edge++) {
            locate(&contour, edge);
        }
        for (size_t cell = 0; cell < (size_t)(NODES - 1) * (NODES - 1); cell++) {
            link_cell(&contour, cell % (NODES - 1), cell / (NODES - 1));
        }
        TRY(contour.status);
        trace(&contour);
        TRY(add_axis(portrait, variable, 0));
        TRY(add_axis(portrait, variable, 1));
    }
    return ECOEPI_OK;
}

ecoepi_status add_arrows(struct portrait *portrait) {
    const size_t n = portrait->n;
    for (size_t k = 0; k < (n == 1 ? ARROWS : (size_t)ARROWS * ARROWS); k++) {
        double state[2];
        double rates[2];
        double speed = 0;
        for (size_t i = 0, rest = k; i < n; i++, rest /= ARROWS) {
            state[i] = portrait->window[i].lo + interval_width(portrait->window[i]) *
                                                    ((double)(rest % ARROWS) + 0.5) / ARROWS;
        }
        TRY(dynamics_rates(&portrait->dynamics, 0, state, rates, portrait->error));
        for (size_t i = 0; i < n; i++) {
            speed = hypot(speed, rates[i] / interval_width(portrait->window[i]));
        }
        for (size_t end = 0; end < 2 && isnormal(speed); end++) {
            for (size_t i = 0; i < n; i++) {
                state[i] += (end ? 1 : -0.5) * ARROW_LENGTH * rates[i] / speed;
            }
            add_point(portrait, state);
        }
        end_curve(portrait, ECOEPI_CURVE_ARROW, 0);
    }
    return ECOEPI_OK;
}
