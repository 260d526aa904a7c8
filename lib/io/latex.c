#include "io/latex.h"

#include "io/notation.h"

#include <string.h>

/* What stands before an element's children, after the first and the second, and at the end. */
static const struct element {
    const char *name, *before, *between[2], *after;
} ELEMENTS[] = {{"mfrac", "\\frac{", {"}{", ""}, "}"},
                {"msub", "", {"_{", ""}, "}"},
                {"msup", "{", {"}^{", ""}, "}"},
                {"msqrt", "\\sqrt{", {"", ""}, "}"},
                {"munderover", "", {"_{", "}^{"}, "} "},
                {"mtr", "", {" & ", ""}, " \\\\ "},
                {"mspace", "\\,", {"", ""}, ""},
                {"mtext", "\\text{", {"", ""}, "}"},
                {"", "", {"", ""}, ""}};

static const char *const SIGNS[][2] = {
    {"−", "-"},       {"×", "\\times "}, {"·", " \\cdot "},       {"∑", "\\sum"},
    {"′", "'"},       {"¬", "\\lnot "},  {"∨", "\\lor"},          {"∧", "\\land"},
    {"≤", "\\le"},    {"≥", "\\ge"},     {"≠", "\\ne"},           {"&#60;", "<"},
    {"&#62;", ">"},   {"&#160;", " "},   {"&#39;", "'"},          {"_", "\\_"},
    {"(", "\\left("}, {")", "\\right)"}, {"{", "\\begin{cases}"}, {"}", "\\end{cases}"}};

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static const char *add_characters(struct text *out, const char *at) {
    while (*at && *at != '<') {
        size_t k = 0;
        while (k < COUNT_OF(SIGNS) && !starts_with(at, SIGNS[k][0])) {
            k++;
        }
        if (k < COUNT_OF(SIGNS)) {
            text_add(out, SIGNS[k][1]);
            at += strlen(SIGNS[k][0]);
        } else if (greek_name(at)) {
            text_printf(out, "\\%s", starts_with(at, "ε") ? "varepsilon" : greek_name(at));
            at += strlen("α");
        } else {
            text_append(out, at++, 1);
        }
    }
    return at;
}

/* `tag` follows its '<'. A word is upright, as it is in MathML. */
static struct element element_of(const char *tag, const char *contents) {
    const size_t length = strcspn(tag, " >");
    if (starts_with(tag, "mi ") ||
        (starts_with(tag, "mi>") && utf8_width(contents, strcspn(contents, "<")) > 1 &&
         !starts_with(contents, "i′"))) {
        return (struct element){"mi", "\\mathrm{", {"", ""}, "}"};
    }
    if (starts_with(tag, "mo form=\"infix\"")) {
        return (struct element){"mo", " ", {"", ""}, " "};
    }
    const struct element *element = ELEMENTS;
    while (*element->name &&
           !(strlen(element->name) == length && starts_with(tag, element->name))) {
        element++;
    }
    return *element;
}

/* Returns what follows the element. */
static const char *add_element(struct text *out, const char *at) {
    const char *contents = strchr(at, '>') + 1;
    const struct element element = element_of(at + 1, contents);
    text_add(out, element.before);
    at = add_characters(out, contents);
    for (size_t child = 0; !starts_with(at, "</"); child++) {
        if (child > 0 && child <= COUNT_OF(element.between)) {
            text_add(out, element.between[child - 1]);
        }
        at = add_element(out, at);
    }
    text_add(out, element.after);
    return strchr(at, '>') + 1;
}

void add_mathml_as_latex(struct text *out, const char *markup) {
    while (*markup) {
        markup = add_element(out, markup);
    }
}
