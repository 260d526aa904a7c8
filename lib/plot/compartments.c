/* Classes run from left to right in the order of the flows, by the longest path that has no link
 * back (Sugiyama, Tagawa and Toda 1981). Populations that exchange nobody get rows of their own. */
#include "plot/compartments.h"

#include "model/model.h"
#include "numerics/eigen.h"

static void add_links(struct compartments *chart, const ecoepi_flow *flow, struct arena *arena) {
    const ecoepi_flow_change *end = flow->changes + flow->change_count;
    bool drains = false;
    bool fills = false;
    for (const ecoepi_flow_change *change = flow->changes; change < end; change++) {
        drains |= change->given < change->taken;
        fills |= change->given > change->taken;
    }
    for (const ecoepi_flow_change *from = flow->changes; from < end; from++) {
        if (from->given > from->taken && !drains) {
            (void)PUSH(arena, chart->links, ((struct link){OUTSIDE, from->variable, flow}));
        }
        if (from->given < from->taken && !fills) {
            (void)PUSH(arena, chart->links, ((struct link){from->variable, OUTSIDE, flow}));
        }
        for (const ecoepi_flow_change *to = flow->changes; to < end; to++) {
            if (from->given < from->taken && to->given > to->taken) {
                (void)PUSH(arena, chart->links,
                           ((struct link){from->variable, to->variable, flow}));
            }
        }
    }
}

static bool is_transfer(struct link link) {
    return link.from != OUTSIDE && link.to != OUTSIDE;
}

/* Links are taken in the order of their first classes, and one that would close a cycle is left
 * out. */
static void assign_columns(struct compartments *chart, size_t n, bool *leads) {
    for (size_t from = 0; from < n; from++) {
        for (size_t k = 0; k < chart->links.count; k++) {
            const struct link link = chart->links.items[k];
            if (link.from == from && is_transfer(link) && !leads[link.to * n + from] &&
                !leads[from * n + link.to]) {
                leads[from * n + link.to] = true;
                close_transitively(n, leads);
            }
        }
    }
    for (size_t sweep = 0; sweep < n; sweep++) {
        for (size_t k = 0; k < n * n; k++) {
            struct grid_place *later = &chart->places[k % n];
            if (leads[k] && k / n != k % n) {
                later->column = size_max(later->column, chart->places[k / n].column + 1);
            }
            chart->columns = size_max(chart->columns, later->column + 1);
        }
    }
}

static bool is_taken(const struct compartments *chart, const bool *placed, size_t n,
                     struct grid_place place) {
    bool taken = false;
    for (size_t i = 0; i < n; i++) {
        taken |= placed[i] && chart->places[i].column == place.column &&
                 chart->places[i].row == place.row;
    }
    return taken;
}

/* A class takes the row of its nearest forerunner, or the first free one below. */
static void place_class(struct compartments *chart, bool *placed, size_t n, size_t variable,
                        size_t first_row) {
    struct grid_place *place = &chart->places[variable];
    size_t nearest = 0;
    place->row = first_row;
    for (size_t k = 0; k < chart->links.count; k++) {
        const struct link link = chart->links.items[k];
        if (link.to == variable && is_transfer(link) && placed[link.from] &&
            chart->places[link.from].column >= nearest) {
            nearest = chart->places[link.from].column + 1;
            place->row = chart->places[link.from].row;
        }
    }
    while (is_taken(chart, placed, n, *place)) {
        place->row++;
    }
    placed[variable] = true;
    chart->rows = size_max(chart->rows, place->row + 1);
}

static void assign_rows(struct compartments *chart, size_t n, bool *joined, bool *placed) {
    for (size_t k = 0; k < chart->links.count; k++) {
        const struct link link = chart->links.items[k];
        if (is_transfer(link)) {
            joined[link.from * n + link.to] = joined[link.to * n + link.from] = true;
        }
    }
    close_transitively(n, joined);
    for (size_t first = 0; first < n; first++) {
        const size_t first_row = chart->rows;
        for (size_t column = 0; column < chart->columns; column++) {
            for (size_t i = first; i < n; i++) {
                if (!placed[i] && chart->places[i].column == column &&
                    (i == first || joined[first * n + i])) {
                    place_class(chart, placed, n, i, first_row);
                }
            }
        }
    }
}

struct compartments arrange_compartments(const ecoepi_flows_summary *flows, struct arena *arena) {
    const size_t n = flows->model->summary.variable_count;
    struct compartments chart = {.places = NEW(arena, struct grid_place, n)};
    bool *leads = NEW(arena, bool, n *n);
    bool *joined = NEW(arena, bool, n *n);
    bool *placed = NEW(arena, bool, n);
    for (size_t k = 0; k < flows->count; k++) {
        add_links(&chart, &flows->flows[k], arena);
    }
    if (!arena->failed) {
        assign_columns(&chart, n, leads);
        assign_rows(&chart, n, joined, placed);
    }
    return chart;
}
