#include "io/notation.h"

#include "core/number.h"

enum { LONGEST_INDEXED_STEM = 2, MINUS_SIGN = 0x2212 };

static const struct {
    const char *name, *letter;
} GREEK[] = {{"alpha", "α"},  {"beta", "β"},  {"gamma", "γ"}, {"delta", "δ"}, {"epsilon", "ε"},
             {"eps", "ε"},    {"zeta", "ζ"},  {"eta", "η"},   {"theta", "θ"}, {"kappa", "κ"},
             {"lambda", "λ"}, {"mu", "μ"},    {"nu", "ν"},    {"xi", "ξ"},    {"pi", "π"},
             {"rho", "ρ"},    {"sigma", "σ"}, {"tau", "τ"},   {"phi", "φ"},   {"chi", "χ"},
             {"psi", "ψ"},    {"omega", "ω"}, {"Gamma", "Γ"}, {"Delta", "Δ"}, {"Theta", "Θ"},
             {"Lambda", "Λ"}, {"Pi", "Π"},    {"Sigma", "Σ"}, {"Phi", "Φ"},   {"Psi", "Ψ"},
             {"Omega", "Ω"}};

static const char *const RAISED[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
static const char *const LOWERED[] = {"₀", "₁", "₂", "₃", "₄", "₅", "₆", "₇", "₈", "₉"};

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

const char *greek_letter(const char *name, size_t length) {
    for (size_t k = 0; k < COUNT_OF(GREEK); k++) {
        if (strlen(GREEK[k].name) == length && starts_with(name, GREEK[k].name)) {
            return GREEK[k].letter;
        }
    }
    return NULL;
}

const char *greek_name(const char *text) {
    for (size_t k = 0; k < COUNT_OF(GREEK); k++) {
        if (starts_with(text, GREEK[k].letter)) {
            return GREEK[k].name;
        }
    }
    return NULL;
}

static bool is_letter(char c) {
    return lower_case(c) >= 'a' && lower_case(c) <= 'z';
}

/* Only a symbol has an index: peak_time and log10 stay as they are. Returns the name's length. */
static size_t add_name(struct text *out, const char *name) {
    size_t stem = 0;
    while (is_letter(name[stem])) {
        stem++;
    }
    size_t length = stem;
    while (is_letter(name[length]) || is_digit(name[length]) || name[length] == '_') {
        length++;
    }
    const char *greek = greek_letter(name, stem);
    const bool has_underscore = name[stem] == '_' && stem + 1 < length;
    const bool has_index = has_underscore || stem + strspn(name + stem, "0123456789") == length;
    if (!has_index || (!greek && stem > (has_underscore ? 1 : LONGEST_INDEXED_STEM))) {
        text_append(out, name, length);
        return length;
    }
    text_append(out, greek ? greek : name, greek ? strlen(greek) : stem);
    for (size_t k = stem + has_underscore; k < length; k++) {
        if (is_digit(name[k])) {
            text_add(out, LOWERED[name[k] - '0']);
        } else {
            text_printf(out, "%c%c", SUBSCRIPT_MARK, name[k]);
        }
    }
    return length;
}

/* Returns the number's length. */
static size_t add_number(struct text *out, const char *number) {
    const size_t digits = strspn(number, "0123456789.");
    const char *exponent = number + digits + 1;
    text_append(out, number, digits);
    if (number[digits] != 'e' || !is_digit(exponent[*exponent == '+' || *exponent == '-'])) {
        return digits;
    }
    text_add(out, *exponent == '-' ? "×10⁻" : "×10");
    exponent += *exponent == '+' || *exponent == '-';
    while (*exponent == '0' && is_digit(exponent[1])) {
        exponent++;
    }
    for (; is_digit(*exponent); exponent++) {
        text_add(out, RAISED[*exponent - '0']);
    }
    return (size_t)(exponent - number);
}

const char *in_print(const char *text, struct arena *arena) {
    struct text out = {.arena = arena};
    while (*text) {
        if (is_letter(*text)) {
            text += add_name(&out, text);
        } else if (is_digit(*text)) {
            text += add_number(&out, text);
        } else {
            text_append(&out, *text == '*' ? "·" : text, *text == '*' ? strlen("·") : 1);
            text++;
        }
    }
    return text_string(&out);
}

struct letter next_letter(const char **text) {
    const bool is_marked = **text == SUBSCRIPT_MARK && (*text)[1];
    const char *start = *text + is_marked;
    struct letter letter = {'?', is_marked ? -1 : 0};
    const size_t length = read_utf8((const unsigned char *)start, 4, &letter.code);
    *text = start + size_max(length, 1);
    if (length <= 1) {
        return (struct letter){length == 0 ? '?' : letter.code, letter.level};
    }
    for (uint32_t digit = 0; digit < COUNT_OF(RAISED); digit++) {
        if (starts_with(start, RAISED[digit]) || starts_with(start, LOWERED[digit])) {
            return (struct letter){'0' + digit, starts_with(start, RAISED[digit]) ? 1 : -1};
        }
    }
    return starts_with(start, "⁻") ? (struct letter){MINUS_SIGN, 1} : letter;
}
