#include "model/tables.h"

#include "data/dates.h"
#include "model/table_files.h"

/* Written out, this many points stay within the limit on a model's text. */
enum { MOST_POINTS = 250000, POINTS_A_LINE = 6 };

static const char *const INTERPOLATIONS[] = {"linear", "step", "cubic"};
static const char *const OUTSIDES[] = {"hold", "extend", "zero"};

static size_t choose_word(const char *const words[3], const struct table_option *option,
                          struct diagnostics *diagnostics) {
    for (size_t k = 0; k < 3; k++) {
        if (equal_ignoring_case(option->value, words[k])) {
            return k;
        }
    }
    report_error(diagnostics, ECOEPI_BAD_SYNTAX, option->where, "'%s' must be %s, %s or %s",
                 option->name, words[0], words[1], words[2]);
    return 0;
}

/* The options about the curve; each is NULL unless it is given. */
struct curve_options {
    const struct table_option *interpolation, *outside;
};

static struct curve_options sort_options(struct table_reading *reading) {
    struct curve_options curve = {0};
    for (size_t k = 0; k < reading->statement->options.count; k++) {
        const struct table_option *option = &reading->statement->options.items[k];
        ecoepi_error cause;
        if (equal_ignoring_case(option->name, "interpolation")) {
            curve.interpolation = option;
        } else if (equal_ignoring_case(option->name, "outside")) {
            curve.outside = option;
        } else if (equal_ignoring_case(option->name, "column")) {
            reading->column = option->value;
        } else if (ecoepi_data_option(&reading->data, option->name, option->value, &cause)) {
            report_error(reading->diagnostics, ECOEPI_BAD_SYNTAX, option->where, "%.500s%s",
                         cause.message,
                         cause.status == ECOEPI_UNKNOWN_NAME
                             ? "; a table also takes column, interpolation and outside"
                             : "");
        }
    }
    return curve;
}

static const char *write_statement(const char *name, const struct table_reading *reading,
                                   bool states_outside) {
    const struct table_points points = reading->points;
    struct text text = {.arena = reading->diagnostics->arena};
    text_printf(&text, "table %s {", name);
    for (size_t k = 0; k < points.count; k++) {
        text_printf(&text, "%s%s%s %s", k > 0 ? ", " : "",
                    k > 0 && k % POINTS_A_LINE == 0 ? "\\\n  " : "",
                    number_format_exact(points.x[k]).text, number_format_exact(points.y[k]).text);
    }
    text_add(&text, "}");
    if (points.interpolation != INTERPOLATE_LINEAR) {
        text_printf(&text, " interpolation=%s", INTERPOLATIONS[points.interpolation]);
    }
    if (states_outside || points.outside != OUTSIDE_HOLD) {
        text_printf(&text, " outside=%s", OUTSIDES[points.outside]);
    }
    if (reading->origin) {
        text_printf(&text, " origin=\"%s\"", reading->origin);
    }
    text_add(&text, "\n");
    return text.items;
}

static bool rises(struct table_points points) {
    for (size_t k = 1; k < points.count; k++) {
        if (!(points.x[k] > points.x[k - 1])) {
            return false;
        }
    }
    return isfinite(points.x[points.count - 1] - points.x[0]);
}

static void add_table(struct definition *definition, const struct table_reading *reading,
                      bool states_outside) {
    struct diagnostics *diagnostics = reading->diagnostics;
    struct symbol *symbol = reading->statement->symbol;
    size_t total = reading->points.count;
    for (size_t k = 0; k < definition->tables.count; k++) {
        total += definition->tables.items[k].lookup->count;
    }
    if (reading->points.count < 2) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, reading->statement->where,
                     "a table needs values at two points or more");
    } else if (total > MOST_POINTS) {
        report_error(diagnostics, ECOEPI_TOO_LARGE, reading->statement->where,
                     "the model's tables are past the limit of %d points", MOST_POINTS);
    }
    symbol->lookup = has_failed(diagnostics)
                         ? NULL
                         : lookup_create(symbol->name, reading->points, diagnostics->arena);
    if (!symbol->lookup) {
        return;
    }
    if (!rises(reading->points) || !lookup_is_finite(symbol->lookup)) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, reading->statement->where,
                     "the table's points lie too close together, or its values too far apart, to "
                     "give a finite slope");
    }
    const struct model_table table = {symbol->lookup,
                                      write_statement(symbol->name, reading, states_outside),
                                      reading->points.outside == OUTSIDE_EXTEND, states_outside};
    (void)PUSH(diagnostics->arena, definition->tables, table);
}

/* The last step would have no length, so it gets that of the one before. */
static void finish_last_step(struct table_points *points, struct arena *arena) {
    const size_t count = points->count;
    if (points->interpolation != INTERPOLATE_STEP || points->outside != OUTSIDE_ZERO || count < 2 ||
        points->y[count - 1] == 0) {
        return;
    }
    double *x = NEW(arena, double, count + 1);
    double *y = NEW(arena, double, count + 1);
    if (x && y) {
        memcpy(x, points->x, count * sizeof *x);
        memcpy(y, points->y, count * sizeof *y);
        x[count] = x[count - 1] + (x[count - 1] - x[count - 2]);
        *points = (struct table_points){x, y, count + 1, INTERPOLATE_STEP, OUTSIDE_ZERO};
    }
}

/* All tables with dates count from one day, unless they say otherwise. */
static void read_given_points(struct definition *definition, struct table_reading *reading,
                              const char *folder) {
    const struct table_statement *statement = reading->statement;
    reading->data = (ecoepi_data_options){.size = sizeof reading->data,
                                          .usual_origin = definition->summary.origin};
    const struct curve_options curve = sort_options(reading);
    if (!statement->path) {
        reading->points = (struct table_points){statement->x.items, statement->y.items,
                                                .count = statement->x.count};
        reading->origin = reading->data.origin;
        if (reading->origin && !is_date(reading->origin)) {
            report_error(reading->diagnostics, ECOEPI_BAD_SYNTAX, statement->where,
                         "the origin of listed points is the date of their 0, such as 2020-03-01");
        }
    } else if (!has_failed(reading->diagnostics)) {
        read_table_file(reading, folder);
    }
    if (curve.interpolation) {
        reading->points.interpolation = (enum interpolation)choose_word(
            INTERPOLATIONS, curve.interpolation, reading->diagnostics);
    }
    if (curve.outside) {
        reading->points.outside =
            (enum outside)choose_word(OUTSIDES, curve.outside, reading->diagnostics);
    }
    if (!definition->summary.origin) {
        definition->summary.origin = reading->origin;
    }
    if (!has_failed(reading->diagnostics)) {
        finish_last_step(&reading->points, reading->diagnostics->arena);
    }
    add_table(definition, reading, curve.outside != NULL);
}

static void read_grid(struct parser *parser, const struct table_statement *statement) {
    struct table_grid *grid = NEW(parser->graph->arena, struct table_grid, 1);
    if (!grid) {
        return;
    }
    *grid = (struct table_grid){
        constant_value(parser->graph, parse_formula(parser, statement->grid[0]),
                       parser->graph->arena),
        parse_formula(parser, statement->grid[1]), parse_formula(parser, statement->grid[2])};
    statement->symbol->grid = grid;
    if (!is_integer(grid->count) || grid->count < 2 || grid->count > MOST_POINTS) {
        report_error(parser->diagnostics, ECOEPI_BAD_SYNTAX, statement->where,
                     "the number of a table's points must be whole, from 2 to %d, and no parameter",
                     MOST_POINTS);
    }
}

/* A formula without parameters is worked out now. Any other is expanded where it is called. */
static void tabulate(struct definition *definition, struct table_reading *reading,
                     struct parser *parser) {
    const struct table_statement *statement = reading->statement;
    const struct table_grid *grid = statement->symbol->grid;
    struct graph *graph = parser->graph;
    const node_id at_end = parse_function(parser, statement->symbol, &grid->high);
    const node_id formula =
        parse_function(parser, statement->symbol, (node_id[]){graph_variable(graph, 0)});
    const double low = constant_value(graph, grid->low, graph->arena);
    const double high = constant_value(graph, grid->high, graph->arena);
    if (graph_node(graph, at_end).varies || graph_node(graph, grid->low).varies ||
        graph_node(graph, grid->high).varies) {
        report_error(parser->diagnostics, ECOEPI_BAD_SYNTAX, statement->where,
                     "a table's formula may use t and the parameters, and its ends the parameters; "
                     "neither may use the variables");
    } else if (low >= high) {
        report_error(parser->diagnostics, ECOEPI_BAD_SYNTAX, statement->where,
                     "the table's ends must rise");
    }
    const struct tape tape = tape_record(graph, &formula, 1, graph->arena);
    if (has_failed(parser->diagnostics) || isnan(low + high) || tape_has(&tape, OP_PARAMETER) ||
        (double)tape.count * grid->count > MOST_NODES) {
        return;
    }
    const size_t count = (size_t)grid->count;
    const struct evaluator evaluator = evaluator_create(graph, &formula, 1, NULL, graph->arena);
    const double *x = even_knots(low, high, count, graph->arena);
    double *y = NEW(graph->arena, double, count);
    for (size_t k = 0; k < count && !has_failed(parser->diagnostics); k++) {
        evaluate(&evaluator, &x[k], &y[k]);
        if (!isfinite(y[k])) {
            report_error(parser->diagnostics, ECOEPI_BAD_SYNTAX, statement->where,
                         "the table's formula is %s at t = %s", SHOWN(y[k]), SHOWN(x[k]));
        }
    }
    reading->points = (struct table_points){x, y, count, INTERPOLATE_LINEAR, OUTSIDE_EXTEND};
    add_table(definition, reading, false);
}

/* A formula may use any other table, so those come first. */
void read_tables(struct definition *definition, struct outline *outline, struct parser *parser,
                 const char *folder) {
    const struct table_statement *tables = outline->tables.items;
    struct diagnostics *diagnostics = &outline->diagnostics;
    parser->without_noise = "a table";
    for (size_t k = 0; k < outline->tables.count && !has_failed(diagnostics); k++) {
        if (!tables[k].grid[0].tokens) {
            read_given_points(definition,
                              &(struct table_reading){&tables[k], .diagnostics = diagnostics},
                              folder);
            definition->reads_files |= tables[k].path != NULL;
        }
    }
    for (size_t k = 0; k < outline->tables.count && !has_failed(diagnostics); k++) {
        if (tables[k].grid[0].tokens) {
            read_grid(parser, &tables[k]);
        }
    }
    for (size_t k = 0; k < outline->tables.count && !has_failed(diagnostics); k++) {
        if (tables[k].grid[0].tokens) {
            tabulate(definition, &(struct table_reading){&tables[k], .diagnostics = diagnostics},
                     parser);
        }
    }
    parser->without_noise = NULL;
}
