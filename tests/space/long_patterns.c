#include "support/grids.h"

TEST(all_of_rodrigues_patterns) {
    const struct csv csv = csv_load("tests/data/patterns.csv");
    assert_int_equal(csv.rows, 38);
    for (size_t row = 0; row < csv.rows; row++) {
        check_reference_pattern(csv, row, ECOEPI_SPACE_FTCS);
        check_reference_pattern(csv, row, ECOEPI_SPACE_RKC);
    }
    csv_free(csv);
}

RUN_TESTS(T(all_of_rodrigues_patterns))
