/* Greedy LZ77 with hash chains, and Huffman codes made for each block. */
#include "io/deflate.h"

#include <string.h>

enum {
    WINDOW = 32768,
    HASH_BITS = 15,
    SHORTEST_MATCH = 4,
    LONGEST_MATCH = 258,
    LONGEST_CHAIN = 48,
    BLOCK_TOKENS = 32768,
    END_OF_BLOCK = 256,
    LITERAL_CODES = 286,
    DISTANCE_CODES = 30,
    LENGTH_CODES = 19,
    LONGEST_CODE = 15,
    LONGEST_LENGTH_CODE = 7,
    ZERO_RUN_CODE = 18,
    ADLER_MODULUS = 65521
};

struct bits {
    struct text *out;
    uint64_t pending;
    unsigned count;
};

/* A literal byte if `distance` is 0, and otherwise a match. */
struct token {
    uint16_t value, distance;
};

struct code {
    uint32_t frequency[LITERAL_CODES];
    uint8_t length[LITERAL_CODES];
    uint16_t bits[LITERAL_CODES];
};

/* A symbol with its extra bits. */
struct symbol {
    unsigned code, extra, extra_bits;
};

static void put_bits(struct bits *bits, unsigned value, unsigned count) {
    bits->pending |= (uint64_t)value << bits->count;
    for (bits->count += count; bits->count >= 8; bits->count -= 8) {
        text_byte(bits->out, (unsigned)(bits->pending & 0xFFU));
        bits->pending >>= 8U;
    }
}

/* Lengths and distances share a scheme: 2^precision codes for each doubling. */
static struct symbol bucket(unsigned offset, unsigned precision) {
    unsigned extra_bits = 0;
    while (offset >> extra_bits >= 2U << precision) {
        extra_bits++;
    }
    return (struct symbol){(extra_bits << precision) + (offset >> extra_bits),
                           offset & ((1U << extra_bits) - 1), extra_bits};
}

static struct symbol first_symbol(struct token token) {
    if (token.distance == 0 || token.value == LONGEST_MATCH) {
        return (struct symbol){token.distance == 0 ? token.value : LITERAL_CODES - 1U, 0, 0};
    }
    struct symbol symbol = bucket(token.value - 3U, 2);
    symbol.code += END_OF_BLOCK + 1;
    return symbol;
}

static size_t lightest_root(const uint32_t *weight, const size_t *parent, size_t count) {
    size_t lightest = count;
    for (size_t i = 0; i < count; i++) {
        if (weight[i] > 0 && parent[i] == 0 &&
            (lightest == count || weight[i] < weight[lightest])) {
            lightest = i;
        }
    }
    return lightest;
}

/* Huffman's algorithm; returns the longest length. */
static unsigned assign_lengths(struct code *code, size_t count) {
    uint32_t weight[2 * LITERAL_CODES] = {0};
    size_t parent[2 * LITERAL_CODES] = {0};
    memcpy(weight, code->frequency, count * sizeof *weight);
    for (size_t next = count;; next++) {
        const size_t first = lightest_root(weight, parent, next);
        parent[first] = next;
        const size_t second = lightest_root(weight, parent, next);
        if (second == next) {
            parent[first] = 0;
            break;
        }
        parent[second] = next;
        weight[next] = weight[first] + weight[second];
    }
    unsigned longest = 0;
    for (size_t i = 0; i < count; i++) {
        code->length[i] = 0;
        for (size_t at = parent[i]; at != 0; at = parent[at]) {
            code->length[i]++;
        }
        if (code->length[i] > longest) {
            longest = code->length[i];
        }
    }
    return longest;
}

static void build_code(struct code *code, size_t count, unsigned limit) {
    /* A code must have two symbols to be complete. */
    code->frequency[0] |= 1U;
    code->frequency[1] |= 1U;
    while (assign_lengths(code, count) > limit) {
        for (size_t i = 0; i < count; i++) {
            code->frequency[i] = (code->frequency[i] + 1) / 2;
        }
    }
    unsigned next = 0;
    for (unsigned length = 1; length <= limit; length++, next *= 2) {
        for (size_t i = 0; i < count; i++) {
            for (unsigned k = 0; k < length && code->length[i] == length; k++) {
                code->bits[i] |= (uint16_t)((next >> k & 1U) << (length - 1 - k));
            }
            next += code->length[i] == length;
        }
    }
}

static void put_symbol(struct bits *bits, const struct code *code, struct symbol symbol) {
    put_bits(bits, code->bits[symbol.code], code->length[symbol.code]);
    put_bits(bits, symbol.extra, symbol.extra_bits);
}

static void put_code_tables(struct bits *bits, const struct code *literals,
                            const struct code *distances) {
    static const uint8_t order[LENGTH_CODES] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                11, 4,  12, 3, 13, 2, 14, 1, 15};
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES];
    struct symbol symbols[sizeof lengths];
    size_t count = 0;
    struct code code = {0};
    memcpy(lengths, literals->length, LITERAL_CODES);
    memcpy(lengths + LITERAL_CODES, distances->length, DISTANCE_CODES);
    for (size_t i = 0; i < sizeof lengths;) {
        unsigned zeros = 0;
        while (i + zeros < sizeof lengths && lengths[i + zeros] == 0 && zeros < 138) {
            zeros++;
        }
        symbols[count] = zeros >= 11 ? (struct symbol){ZERO_RUN_CODE, zeros - 11, 7}
                                     : (struct symbol){lengths[i], 0, 0};
        code.frequency[symbols[count++].code]++;
        i += zeros >= 11 ? zeros : 1;
    }
    build_code(&code, LENGTH_CODES, LONGEST_LENGTH_CODE);
    put_bits(bits, LITERAL_CODES - 257, 5);
    put_bits(bits, DISTANCE_CODES - 1, 5);
    put_bits(bits, LENGTH_CODES - 4, 4);
    for (size_t i = 0; i < LENGTH_CODES; i++) {
        put_bits(bits, code.length[order[i]], 3);
    }
    for (size_t i = 0; i < count; i++) {
        put_symbol(bits, &code, symbols[i]);
    }
}

static void put_block(struct bits *bits, const struct token *tokens, size_t count, bool last) {
    struct code literals = {.frequency[END_OF_BLOCK] = 1};
    struct code distances = {0};
    for (size_t i = 0; i < count; i++) {
        literals.frequency[first_symbol(tokens[i]).code]++;
        if (tokens[i].distance > 0) {
            distances.frequency[bucket(tokens[i].distance - 1U, 1).code]++;
        }
    }
    build_code(&literals, LITERAL_CODES, LONGEST_CODE);
    build_code(&distances, DISTANCE_CODES, LONGEST_CODE);
    put_bits(bits, last, 1);
    put_bits(bits, 2, 2);
    put_code_tables(bits, &literals, &distances);
    for (size_t i = 0; i < count; i++) {
        put_symbol(bits, &literals, first_symbol(tokens[i]));
        if (tokens[i].distance > 0) {
            put_symbol(bits, &distances, bucket(tokens[i].distance - 1U, 1));
        }
    }
    put_symbol(bits, &literals, (struct symbol){END_OF_BLOCK, 0, 0});
}

/* Positions are stored plus one, so that 0 ends a chain. */
struct matcher {
    const unsigned char *data;
    size_t length;
    size_t *newest, *older;
};

static size_t *chain_for(const struct matcher *matcher, size_t at) {
    uint32_t word = 0;
    memcpy(&word, matcher->data + at, sizeof word);
    return &matcher->newest[word * 2654435761U >> (32U - HASH_BITS)];
}

static struct token next_token(const struct matcher *matcher, size_t at) {
    struct token token = {matcher->data[at], 0};
    const size_t limit = size_min(LONGEST_MATCH, matcher->length - at);
    size_t best = SHORTEST_MATCH - 1;
    size_t link = limit >= SHORTEST_MATCH ? *chain_for(matcher, at) : 0;
    for (int tries = 0; link > 0 && at - link < WINDOW - 1 && tries < LONGEST_CHAIN && best < limit;
         tries++) {
        const size_t from = link - 1;
        size_t length = 0;
        while (length < limit && matcher->data[from + length] == matcher->data[at + length]) {
            length++;
        }
        if (length > best) {
            best = length;
            token = (struct token){(uint16_t)length, (uint16_t)(at - from)};
        }
        link = matcher->older[from % WINDOW];
    }
    return token;
}

void append_big_endian(struct text *out, uint32_t value) {
    for (unsigned shift = 32; shift > 0; shift -= 8) {
        text_byte(out, value >> (shift - 8));
    }
}

static uint32_t adler32(const unsigned char *data, size_t length) {
    uint32_t low = 1;
    uint32_t high = 0;
    for (size_t i = 0; i < length; i++) {
        low = (low + data[i]) % ADLER_MODULUS;
        high = (high + low) % ADLER_MODULUS;
    }
    return high << 16U | low;
}

void zlib_compress(const unsigned char *data, size_t length, struct text *out) {
    SCRATCH_ARENA(scratch);
    const struct matcher matcher = {data, length, NEW(&scratch, size_t, 1U << HASH_BITS),
                                    NEW(&scratch, size_t, WINDOW)};
    struct token *tokens = NEW(&scratch, struct token, BLOCK_TOKENS);
    struct bits bits = {.out = out};
    if (scratch.failed) {
        out->arena->failed = true;
        return;
    }
    text_append(out, "\x78\x9C", 2);
    size_t at = 0;
    do {
        size_t count = 0;
        for (; at < length && count < BLOCK_TOKENS; count++) {
            tokens[count] = next_token(&matcher, at);
            for (const size_t end = at + (tokens[count].distance ? tokens[count].value : 1);
                 at < end; at++) {
                if (at + SHORTEST_MATCH <= length) {
                    matcher.older[at % WINDOW] = *chain_for(&matcher, at);
                    *chain_for(&matcher, at) = at + 1;
                }
            }
        }
        put_block(&bits, tokens, count, at == length);
    } while (at < length);
    put_bits(&bits, 0, (8 - bits.count) % 8);
    append_big_endian(out, adler32(data, length));
}
