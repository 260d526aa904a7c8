#include "expr/print.h"

#include "expr/lookup.h"

enum { LONGEST_PART = 600 };
enum binding { SUM, PRODUCT, POWER, ATOM };

struct phrase {
    const char *text;
    enum binding binding;
};

static const char *const NAMES[OP_COUNT] = {
    [OP_ABS] = "abs",     [OP_SQRT] = "sqrt",   [OP_FLOOR] = "flr",    [OP_EXP] = "exp",
    [OP_LOG] = "log",     [OP_LOG10] = "log10", [OP_SIN] = "sin",      [OP_COS] = "cos",
    [OP_TAN] = "tan",     [OP_ASIN] = "asin",   [OP_ACOS] = "acos",    [OP_ATAN] = "atan",
    [OP_SINH] = "sinh",   [OP_COSH] = "cosh",   [OP_TANH] = "tanh",    [OP_ERF] = "erf",
    [OP_ERFC] = "erfc",   [OP_MIN] = "min",     [OP_MAX] = "max",      [OP_MOD] = "mod",
    [OP_ATAN2] = "atan2", [OP_ADD] = " + ",     [OP_SUBTRACT] = " - ", [OP_MULTIPLY] = "*",
    [OP_DIVIDE] = "/",    [OP_POWER] = "^",     [OP_LESS] = "<",       [OP_LESS_EQUAL] = "<=",
    [OP_EQUAL] = "=="};

static void add_operand(struct text *text, struct phrase phrase, enum binding least) {
    text_printf(text, phrase.binding < least ? "(%s)" : "%s", phrase.text);
}

/* A product reads best with its parameters first; swapping two factors changes no bit. */
static enum binding add_binary(struct text *text, const struct node *nodes,
                               const struct phrase *phrases, struct node node) {
    const bool sum = node.op == OP_ADD || node.op == OP_SUBTRACT;
    const bool product = node.op == OP_MULTIPLY || node.op == OP_DIVIDE;
    const enum binding binding = product ? PRODUCT : SUM;
    const bool commutes = node.op == OP_ADD || node.op == OP_MULTIPLY;
    const bool swap =
        commutes && phrases[node.operand[0]].binding != binding &&
        (phrases[node.operand[1]].binding == binding ||
         (product && nodes[node.operand[0]].varies && !nodes[node.operand[1]].varies) ||
         (product && nodes[node.operand[1]].op == OP_CONSTANT));
    text_add(text, op_is_comparison(node.op) ? "(" : "");
    add_operand(text, phrases[node.operand[swap]], sum || product ? binding : ATOM);
    text_add(text, NAMES[node.op]);
    add_operand(text, phrases[node.operand[!swap]], sum || product ? binding + 1 : ATOM);
    text_add(text, op_is_comparison(node.op) ? ")" : "");
    if (sum || product) {
        return binding;
    }
    return node.op == OP_POWER ? POWER : ATOM;
}

static struct phrase phrase_of(const struct node *nodes, const struct phrase *phrases,
                               struct node node, const struct spelling *spelling,
                               struct arena *arena) {
    struct text text = {.arena = arena};
    enum binding binding = ATOM;
    const node_id *operand = node.operand;
    if (node.op == OP_PARAMETER || node.op == OP_VARIABLE) {
        return (struct phrase){
            (node.op == OP_PARAMETER ? spelling->parameters : spelling->variables)[node.index],
            ATOM};
    }
    if (node.op == OP_CONSTANT) {
        text_add(&text, node.value == PI ? "pi" : number_format_exact(node.value).text);
        binding = node.value < 0 ? SUM : ATOM;
    } else if (node.op == OP_NEGATE) {
        text_add(&text, "-");
        add_operand(&text, phrases[operand[0]], PRODUCT);
        binding = SUM;
    } else if (node.op == OP_SELECT) {
        text_printf(&text, "(if(%s)then(%s)else(%s))", phrases[operand[0]].text,
                    phrases[operand[1]].text, phrases[operand[2]].text);
    } else if (node.op == OP_LOOKUP) {
        text_printf(&text, "%s(%s)", lookup_at(nodes[operand[1]].value)->name,
                    phrases[operand[0]].text);
    } else if (op_arity(node.op) == 1) {
        text_printf(&text, "%s(%s)", NAMES[node.op], phrases[operand[0]].text);
    } else if (node.op >= OP_MIN && node.op <= OP_ATAN2) {
        text_printf(&text, "%s(%s,%s)", NAMES[node.op], phrases[operand[0]].text,
                    phrases[operand[1]].text);
    } else {
        binding = add_binary(&text, nodes, phrases, node);
    }
    return (struct phrase){text_string(&text), binding};
}

static struct phrase shorten(struct phrase phrase, struct spelling *spelling, struct arena *arena) {
    if (!spelling->definitions) {
        return (struct phrase){"(...)", ATOM};
    }
    struct text name = {.arena = arena};
    text_printf(&name, "%s%zu", spelling->prefix, ++spelling->defined);
    text_printf(spelling->definitions, "%s = %s\n", text_string(&name), phrase.text);
    return (struct phrase){text_string(&name), ATOM};
}

void print_expressions(const struct node *nodes, size_t node_count, const node_id *roots,
                       size_t count, struct spelling *spelling, const char **texts,
                       struct arena *arena) {
    SCRATCH_ARENA(scratch);
    struct phrase *phrases = NEW(&scratch, struct phrase, node_count);
    bool *needed = NEW(&scratch, bool, node_count);
    for (size_t k = 0; k < count && !scratch.failed; k++) {
        needed[roots[k]] = true;
    }
    for (size_t id = node_count; id-- > 0 && !scratch.failed;) {
        for (size_t k = 0; needed[id] && k < op_arity(nodes[id].op); k++) {
            needed[nodes[id].operand[k]] = true;
        }
    }
    for (size_t id = 0; id < node_count && !scratch.failed; id++) {
        if (needed[id]) {
            phrases[id] = phrase_of(nodes, phrases, nodes[id], spelling, &scratch);
            if (strlen(phrases[id].text) > LONGEST_PART) {
                phrases[id] = shorten(phrases[id], spelling, &scratch);
            }
        }
    }
    for (size_t k = 0; k < count; k++) {
        const char *text = scratch.failed ? NULL
                                          : arena_string(arena, phrases[roots[k]].text,
                                                         strlen(phrases[roots[k]].text));
        texts[k] = text ? text : "";
    }
    arena->failed |= scratch.failed;
}
