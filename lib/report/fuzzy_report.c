/* Fuzzy bands as a table and in words. */
#include "platform/float_mode.h"
#include "report/words.h"

ecoepi_status ecoepi_fuzzy_table(const ecoepi_fuzzy *fuzzy, ecoepi_table **table,
                                 ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(fuzzy, error);
    const ecoepi_fuzzy_summary *summary = ecoepi_fuzzy_get_summary(fuzzy);
    ecoepi_table draft = {0};
    table_columns(&draft, "t variable alpha low high centroid");
    for (size_t k = 0; k < summary->time_count * summary->output_count * summary->level_count;
         k++) {
        const size_t output = k / summary->level_count;
        const double numbers[] = {summary->levels[k % summary->level_count], summary->low[k],
                                  summary->high[k], summary->centroid[output]};
        table_number(&draft, summary->times[output / summary->output_count]);
        table_text(&draft, output_name(summary, output % summary->output_count));
        add_numbers(&draft, numbers, COUNT_OF(numbers));
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_fuzzy_describe(const ecoepi_fuzzy *fuzzy, FILE *stream, ecoepi_error *error) {
    REQUIRE(fuzzy, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_fuzzy_summary *summary = ecoepi_fuzzy_get_summary(fuzzy);
    text_printf(&text, "At t = %s, with a membership of %s or more, from %zu runs:\n",
                SHOWN(summary->times[summary->time_count - 1]), SHOWN(summary->levels[0]),
                summary->runs);
    for (size_t i = 0; i < summary->output_count; i++) {
        const size_t at = (summary->time_count - 1) * summary->output_count + i;
        text_printf(&text, "  %s lies from %s to %s; its centre of gravity is %s.\n",
                    output_name(summary, i), SHOWN(summary->low[at * summary->level_count]),
                    SHOWN(summary->high[at * summary->level_count]), SHOWN(summary->centroid[at]));
    }
    return stream_write(stream, &text, error);
}
