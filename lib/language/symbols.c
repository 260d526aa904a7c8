#include "language/symbols.h"

static size_t bucket_of(const char *name) {
    size_t hash = 0;
    for (; *name; name++) {
        hash = 131 * hash + (unsigned char)lower_case(*name);
    }
    return hash % SYMBOL_BUCKETS;
}

struct symbol *symbols_add(struct symbols *symbols, struct symbol symbol, struct arena *arena) {
    struct symbol *added = COPY(arena, struct symbol, &symbol, 1);
    if (arena->failed || !PUSH(arena, symbols->all, added)) {
        return NULL;
    }
    if (symbol.kind & VALUE_SYMBOLS) {
        added->rank = symbols->ranked[__builtin_ctz(symbol.kind)].count;
        (void)PUSH(arena, symbols->ranked[__builtin_ctz(symbol.kind)], added);
    }
    struct symbol **bucket = &symbols->buckets[bucket_of(symbol.name)];
    added->next_in_bucket = *bucket;
    *bucket = added;
    return added;
}

struct symbol *symbols_ranked(const struct symbols *symbols, enum symbol_kind kind, size_t rank) {
    return rank < symbols->ranked[__builtin_ctz(kind)].count
               ? symbols->ranked[__builtin_ctz(kind)].items[rank]
               : NULL;
}

struct match symbols_match(const struct symbols *symbols, const char *name, unsigned kinds) {
    struct match match = {0};
    for (struct symbol *at = symbols->buckets[bucket_of(name)]; at; at = at->next_in_bucket) {
        if (!(at->kind & kinds) || !equal_ignoring_case(at->name, name)) {
            continue;
        }
        if (strcmp(at->name, name) == 0) {
            match.exact = at;
        } else {
            match.rival = match.loose;
            match.loose = at;
        }
    }
    return match;
}

void symbols_suggest(const struct symbols *symbols, unsigned kinds, struct suggestion *suggestion) {
    for (size_t i = 0; i < symbols->all.count; i++) {
        if (symbols->all.items[i]->kind & kinds) {
            suggestion_offer(suggestion, symbols->all.items[i]->name);
        }
    }
}

const char *symbol_kind_name(enum symbol_kind kind) {
    switch (kind) {
    case SYMBOL_VARIABLE: return "variable";
    case SYMBOL_PARAMETER: return "parameter";
    case SYMBOL_FIXED: return "fixed quantity";
    case SYMBOL_DERIVED: return "derived constant";
    case SYMBOL_NOISE: return "noise";
    case SYMBOL_AUXILIARY: return "auxiliary quantity";
    case SYMBOL_TABLE: return "table";
    default: return "function";
    }
}

ecoepi_status symbols_find(const struct symbols *symbols, const char *name, enum symbol_kind kind,
                           size_t *index, ecoepi_error *error) {
    const struct match match = symbols_match(symbols, name, VALUE_SYMBOLS);
    const struct symbol *found = match_best(match);
    if (found && found->kind == kind) {
        *index = found->index;
        return ECOEPI_OK;
    }
    if (found) {
        return FAIL(error, ECOEPI_UNKNOWN_NAME, "'%s' is a %s, not a %s", found->name,
                    symbol_kind_name(found->kind), symbol_kind_name(kind));
    }
    if (match.rival) {
        return FAIL(error, ECOEPI_UNKNOWN_NAME, "'%s' could be '%s' or '%s'; match its case", name,
                    match.loose->name, match.rival->name);
    }
    struct suggestion suggestion = {.wanted = name};
    symbols_suggest(symbols, kind, &suggestion);
    return FAIL(error, ECOEPI_UNKNOWN_NAME, "unknown %s '%.100s'%s", symbol_kind_name(kind), name,
                suggestion_phrase(&suggestion).text);
}
