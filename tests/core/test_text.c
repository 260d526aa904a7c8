#include "support/support.h"

#include "core/text.h"

TEST(utf8_is_decoded_and_its_forbidden_forms_are_not) {
    const struct {
        const char *bytes;
        size_t length;
        uint32_t code;
    } cases[] = {{"a", 1, 'a'},
                 {"\xCE\xB2", 2, 0x3B2},
                 {"\xE2\x88\x92", 3, 0x2212},
                 {"\xF0\x9F\xA6\x8A", 4, 0x1F98A},
                 {"\xF4\x8F\xBF\xBF", 4, 0x10FFFF},
                 {"\xC0\x80", 0},
                 {"\xE0\x9F\xBF", 0},
                 {"\xED\xA0\x80", 0},
                 {"\xF4\x90\x80\x80", 0},
                 {"\x80", 0},
                 {"\xCE", 0},
                 {"\xCE(", 0}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        uint32_t code = 0;
        assert_int_equal(
            read_utf8((const unsigned char *)cases[k].bytes, strlen(cases[k].bytes), &code),
            cases[k].length);
        assert_true(cases[k].length == 0 || code == cases[k].code);
    }
    assert_int_equal(utf8_width("a\xCE\xB2\xE2\x88\x92", 6), 3);
}

TEST(words_are_compared_without_case_and_slips_are_mended) {
    assert_true(equal_ignoring_case("BeTa", "beta") && !equal_ignoring_case("beta", "bet"));
    assert_true(has_prefix("PARam", "par") && !has_prefix("pa", "par"));
    assert_true(ends_with_ignoring_case("a.SVG", ".svg") &&
                !ends_with_ignoring_case("svg", ".svg"));
    struct suggestion suggestion = {.wanted = "gamm"};
    suggestion_offer(&suggestion, "sigma");
    assert_string_equal(suggestion_phrase(&suggestion).text, "");
    suggestion_offer(&suggestion, "gamma");
    suggestion_offer(&suggestion, "beta");
    assert_string_equal(suggestion_phrase(&suggestion).text, "; did you mean 'gamma'?");
}

RUN_TESTS(T(utf8_is_decoded_and_its_forbidden_forms_are_not),
          T(words_are_compared_without_case_and_slips_are_mended))
