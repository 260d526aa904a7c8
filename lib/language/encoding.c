#include "language/encoding.h"

#include <string.h>

enum { BYTE_ORDER_MARK = 0xFEFF, END_OF_FILE_MARK = 0x1A };

/* Windows-1252 differs from Latin-1 in these 32 places. */
static const uint16_t WINDOWS_1252[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};

static const struct {
    uint32_t first, last;
    const char *plain;
} LOOKALIKES[] = {
    {0x0009, 0x0009, " "},  {0x000B, 0x000C, " "},  {0x00A0, 0x00A0, " "},  {0x00AD, 0x00AD, ""},
    {0x00B2, 0x00B2, "^2"}, {0x00B3, 0x00B3, "^3"}, {0x00B4, 0x00B4, "'"},  {0x00B5, 0x00B5, "μ"},
    {0x00B7, 0x00B7, "*"},  {0x00D7, 0x00D7, "*"},  {0x00F7, 0x00F7, "/"},  {0x02B9, 0x02BC, "'"},
    {0x2000, 0x200A, " "},  {0x200B, 0x200F, ""},   {0x2010, 0x2014, "-"},  {0x2018, 0x2019, "'"},
    {0x201C, 0x201D, "\""}, {0x202F, 0x202F, " "},  {0x2032, 0x2032, "'"},  {0x2060, 0x2060, ""},
    {0x2192, 0x2192, "->"}, {0x2212, 0x2212, "-"},  {0x2215, 0x2215, "/"},  {0x2217, 0x2219, "*"},
    {0x2260, 0x2260, "!="}, {0x2264, 0x2264, "<="}, {0x2265, 0x2265, ">="}, {0x22C5, 0x22C5, "*"},
    {0x3000, 0x3000, " "},  {0xFEFF, 0xFEFF, ""}};

enum encoding { UTF_8, UTF_16_LITTLE, UTF_16_BIG, CODE_PAGE };

static size_t read_utf16(const unsigned char *bytes, size_t available, bool big, uint32_t *code) {
    if (available < 2) {
        return 0;
    }
    *code = (uint32_t)bytes[!big] << 8U | bytes[big];
    if ((*code & ~0x7FFU) != UTF16_SURROGATES) {
        return 2;
    }
    if (available < 4 || *code >= 0xDC00 || (bytes[2 + !big] & 0xFCU) != 0xDC) {
        return 0;
    }
    *code = 0x10000 + ((*code & 0x3FFU) << 10U | (bytes[2 + !big] & 3U) << 8U | bytes[2 + big]);
    return 4;
}

static void write_utf8(struct text *text, uint32_t code) {
    if (code < 0x80) {
        text_byte(text, code);
        return;
    }
    unsigned tail = 1U + (code >= 0x800) + (code >= 0x10000);
    text_byte(text, 0xFF80U >> tail | code >> (6 * tail));
    while (tail-- > 0) {
        text_byte(text, 0x80U | (code >> (6 * tail) & 0x3FU));
    }
}

static enum encoding detect(const unsigned char *bytes, size_t length) {
    if (length >= 2 && ((bytes[0] == 0xFF && bytes[1] == 0xFE) || bytes[1] == 0)) {
        return UTF_16_LITTLE;
    }
    if (length >= 2 && ((bytes[0] == 0xFE && bytes[1] == 0xFF) || bytes[0] == 0)) {
        return UTF_16_BIG;
    }
    uint32_t code = 0;
    for (size_t at = 0, size = 0; at < length; at += size) {
        size = read_utf8(bytes + at, length - at, &code);
        if (size == 0) {
            return CODE_PAGE;
        }
    }
    return UTF_8;
}

static size_t read_encoded(enum encoding encoding, const unsigned char *bytes, size_t available,
                           uint32_t *code) {
    if (encoding == UTF_16_LITTLE || encoding == UTF_16_BIG) {
        return read_utf16(bytes, available, encoding == UTF_16_BIG, code);
    }
    if (encoding == UTF_8) {
        return read_utf8(bytes, available, code);
    }
    *code = bytes[0] >= 0x80 && bytes[0] < 0xA0 ? WINDOWS_1252[bytes[0] - 0x80] : bytes[0];
    return 1;
}

bool decode_text(const char *bytes, size_t length, struct text *decoded) {
    const unsigned char *raw = (const unsigned char *)bytes;
    const enum encoding encoding = detect(raw, length);
    uint32_t previous = 0;
    text_add(decoded, "");
    for (size_t at = 0; at < length;) {
        uint32_t code = 0;
        const size_t size = read_encoded(encoding, raw + at, length - at, &code);
        at += size;
        if (size > 0 && code == END_OF_FILE_MARK && at == length) {
            break;
        }
        if (size == 0 || code < '\t' || (code > '\r' && code < ' ')) {
            return false;
        }
        if (code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029) {
            text_byte(decoded, '\n');
        } else if (code != BYTE_ORDER_MARK && !(code == '\n' && previous == '\r')) {
            write_utf8(decoded, code);
        }
        previous = code;
    }
    return true;
}

size_t read_character(const char *text, const char **plain) {
    uint32_t code = 0;
    const size_t length = read_utf8((const unsigned char *)text, 4, &code);
    *plain = NULL;
    for (size_t i = 0; i < COUNT_OF(LOOKALIKES) && code >= LOOKALIKES[i].first; i++) {
        *plain = code <= LOOKALIKES[i].last ? LOOKALIKES[i].plain : NULL;
    }
    return size_max(length, 1);
}

/* Beyond ASCII, all but the blocks of punctuation and mathematical symbols counts as a letter. */
static bool is_letter(uint32_t code) {
    if (code < 0x80) {
        return code == '_' || (lower_case((char)code) >= 'a' && lower_case((char)code) <= 'z');
    }
    const bool subscript = code >= 0x2080 && code <= 0x2089;
    return subscript || (code >= 0xC0 && !(code >= 0x2000 && code < 0x3040));
}

size_t name_length(const char *text) {
    size_t at = 0;
    for (;;) {
        uint32_t code = 0;
        const size_t length = read_utf8((const unsigned char *)text + at, 4, &code);
        if (length == 0 || !(is_letter(code) || (at > 0 && is_digit(text[at])))) {
            return at;
        }
        at += length;
    }
}
