#include "core/table.h"

#include "core/text.h"

#include <math.h>
#include <string.h>

void table_column(ecoepi_table *table, const char *prefix, const char *name) {
    struct text joined = {.arena = &table->arena};
    text_add(&joined, prefix);
    text_add(&joined, name);
    (void)PUSH(&table->arena, table->columns, joined.items);
}

void table_columns(ecoepi_table *table, const char *names) {
    while (*names) {
        const size_t length = strcspn(names, " ");
        (void)PUSH(&table->arena, table->columns, arena_string(&table->arena, names, length));
        names += length + (names[length] == ' ');
    }
}

void table_number(ecoepi_table *table, double number) {
    (void)PUSH(&table->arena, table->cells, ((struct cell){.number = number}));
}

void table_text(ecoepi_table *table, const char *text) {
    const struct cell cell = {arena_string(&table->arena, text, strlen(text)), NAN};
    (void)PUSH(&table->arena, table->cells, cell);
}

void table_truth(ecoepi_table *table, bool truth) {
    table_text(table, truth ? "yes" : "no");
}

ecoepi_status table_finish(ecoepi_table *draft, ecoepi_table **table, ecoepi_error *error) {
    *table = NEW(&draft->arena, ecoepi_table, 1);
    if (draft->arena.failed) {
        arena_free(draft->arena);
        *table = NULL;
        return OUT_OF_MEMORY(error);
    }
    **table = *draft;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_table_create(const char *const *columns, size_t count, ecoepi_table **table,
                                  ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(columns, error);
    TRY(count > 0 ? ECOEPI_OK : FAIL(error, ECOEPI_BAD_ARGUMENT, "a table needs a column"));
    for (size_t k = 0; k < count; k++) {
        REQUIRE(columns[k], error);
    }
    ecoepi_table draft = {0};
    for (size_t k = 0; k < count; k++) {
        table_column(&draft, "", columns[k]);
    }
    return table_finish(&draft, table, error);
}

/* If memory ran out, goes back to `count` cells. */
static ecoepi_status keep_cells(ecoepi_table *table, size_t count, ecoepi_error *error) {
    const bool failed = table->arena.failed;
    if (failed) {
        table->cells.count = count;
    }
    table->arena.failed = false;
    return failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_table_add_row(ecoepi_table *table, const double *numbers,
                                   ecoepi_error *error) {
    REQUIRE(table, error);
    REQUIRE(numbers, error);
    const size_t count = table->cells.count;
    for (size_t k = 0; k < table->columns.count; k++) {
        table_number(table, numbers[k]);
    }
    return keep_cells(table, count, error);
}

ecoepi_status ecoepi_table_find_column(const ecoepi_table *table, const char *name, size_t *index,
                                       ecoepi_error *error) {
    REQUIRE(table, error);
    REQUIRE(name, error);
    REQUIRE(index, error);
    struct suggestion suggestion = {.wanted = name};
    for (size_t k = 0; k < table->columns.count; k++) {
        if (strcmp(table->columns.items[k], name) == 0) {
            *index = k;
            return ECOEPI_OK;
        }
        suggestion_offer(&suggestion, table->columns.items[k]);
    }
    return FAIL(error, ECOEPI_UNKNOWN_NAME, "the table has no column '%.100s'%s", name,
                suggestion_phrase(&suggestion).text);
}

size_t ecoepi_table_column_count(const ecoepi_table *table) {
    return table ? table->columns.count : 0;
}

size_t ecoepi_table_row_count(const ecoepi_table *table) {
    return table && table->columns.count > 0 ? table->cells.count / table->columns.count : 0;
}

const char *ecoepi_table_column_name(const ecoepi_table *table, size_t column) {
    return column < ecoepi_table_column_count(table) ? table->columns.items[column] : NULL;
}

static struct cell cell_at(const ecoepi_table *table, size_t row, size_t column) {
    if (row >= ecoepi_table_row_count(table) || column >= table->columns.count) {
        return (struct cell){.number = NAN};
    }
    return table->cells.items[row * table->columns.count + column];
}

double ecoepi_table_number(const ecoepi_table *table, size_t row, size_t column) {
    return cell_at(table, row, column).number;
}

const char *ecoepi_table_text(const ecoepi_table *table, size_t row, size_t column) {
    return cell_at(table, row, column).text;
}

void ecoepi_table_free(ecoepi_table *table) {
    if (table) {
        arena_free(table->arena);
    }
}

static void add_cells(ecoepi_table *table, const ecoepi_table *more) {
    for (size_t k = 0; k < more->cells.count; k++) {
        if (more->cells.items[k].text) {
            table_text(table, more->cells.items[k].text);
        } else {
            table_number(table, more->cells.items[k].number);
        }
    }
}

ecoepi_status ecoepi_table_append(ecoepi_table **table, const ecoepi_table *more,
                                  ecoepi_error *error) {
    REQUIRE(table, error);
    REQUIRE(more, error);
    ecoepi_table *whole = *table;
    if (!whole) {
        TRY(ecoepi_table_create(more->columns.items, more->columns.count, table, error));
        const ecoepi_status status = ecoepi_table_append(table, more, error);
        if (status != ECOEPI_OK) {
            ecoepi_table_free(*table);
            *table = NULL;
        }
        return status;
    }
    if (whole == more || whole->columns.count != more->columns.count) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "rows can be added only from another table with the same columns");
    }
    const size_t count = whole->cells.count;
    add_cells(whole, more);
    return keep_cells(whole, count, error);
}
