#include "io/npy.h"

#include "core/number.h"

/* The data must start at a multiple of 64 bytes; three sizes always fit in this many. */
enum {
    HEADER_BYTES = 192,
    PREAMBLE_BYTES = 10,
    MAGIC_BYTES = 6,
    LONGEST_HEADER = 4096,
    MOST_DIGITS = 15
};

struct shape_text npy_shape_text(struct npy_shape shape) {
    struct shape_text result = {"("};
    size_t length = 1;
    for (size_t k = 0; k < shape.count; k++) {
        length += (size_t)snprintf(result.text + length, sizeof result.text - length, "%s%zu",
                                   k ? ", " : "", shape.sizes[k]);
    }
    (void)snprintf(result.text + length, sizeof result.text - length, "%s)",
                   shape.count == 1 ? "," : "");
    return result;
}

void npy_write_header(FILE *stream, struct npy_shape shape) {
    char description[HEADER_BYTES];
    (void)snprintf(description, sizeof description,
                   "{'descr': '%cf8', 'fortran_order': False, 'shape': %.100s, }",
                   __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>',
                   npy_shape_text(shape).text);
    (void)fprintf(stream, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER_BYTES - PREAMBLE_BYTES, 0,
                  HEADER_BYTES - PREAMBLE_BYTES - 1, description);
}

static uint64_t read_bytes(const unsigned char *bytes, size_t count, bool big_endian) {
    uint64_t value = 0;
    for (size_t k = 0; k < count; k++) {
        value = value << 8U | bytes[big_endian ? k : count - 1 - k];
    }
    return value;
}

/* What follows a key of the header's dictionary, or an empty string. */
static const char *value_after(const char *header, const char *key) {
    const char *at = strstr(header, key);
    at = at ? at + strlen(key) : "";
    return at + strspn(at, "'\": ");
}

static bool read_shape(const char *at, struct npy_shape *shape) {
    *shape = (struct npy_shape){0};
    if (*at != '(') {
        return false;
    }
    for (at++; *(at += strspn(at, " ,L")) != ')'; shape->count++) {
        const size_t digits = strspn(at, "0123456789");
        if (digits == 0 || digits > MOST_DIGITS || shape->count == MOST_AXES) {
            return false;
        }
        for (const char *end = at + digits; at < end; at++) {
            shape->sizes[shape->count] = 10 * shape->sizes[shape->count] + (size_t)(*at - '0');
        }
    }
    return true;
}

static bool read_type(const char *type, struct npy_array *array) {
    if (strlen(type) < 4 || !strchr("<>|", type[0]) || !strchr("fiub", type[1]) ||
        !strchr(type[1] == 'f' ? "48" : "1248", type[2]) || is_digit(type[3])) {
        return false;
    }
    array->big_endian = type[0] == '>';
    array->kind = type[1];
    array->width = (size_t)(type[2] - '0');
    return true;
}

ecoepi_status npy_parse(const struct text *contents, const char *name, struct npy_array *array,
                        ecoepi_error *error) {
    const unsigned char *bytes = (const unsigned char *)contents->items;
    if (contents->count < PREAMBLE_BYTES + 2 || memcmp(bytes, "\x93NUMPY", MAGIC_BYTES) != 0 ||
        bytes[MAGIC_BYTES] < 1 || bytes[MAGIC_BYTES] > 3) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "'%.300s' is not an array as numpy.save writes it",
                    name);
    }
    const size_t start = PREAMBLE_BYTES + (bytes[MAGIC_BYTES] > 1 ? 2 : 0);
    const size_t length =
        (size_t)read_bytes(bytes + MAGIC_BYTES + 2, start - MAGIC_BYTES - 2, false);
    char header[LONGEST_HEADER] = "";
    if (length < sizeof header && length <= contents->count - start) {
        memcpy(header, bytes + start, length);
    }
    if (!read_shape(value_after(header, "shape"), &array->shape)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the header of '%.300s' is damaged", name);
    }
    if (!read_type(value_after(header, "descr"), array)) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "'%.300s' holds neither floats nor integers; save it as float64", name);
    }
    array->by_columns = *value_after(header, "fortran_order") == 'T';
    array->data = bytes + start + length;
    double needed = (double)array->width;
    for (size_t k = 0; k < array->shape.count; k++) {
        needed *= (double)array->shape.sizes[k];
    }
    if (needed != (double)(contents->count - start - length)) {
        return FAIL(
            error, ECOEPI_BAD_ARGUMENT,
            "'%.300s' has %zu bytes of data, but its shape %s needs %s; it may be truncated", name,
            contents->count - start - length, npy_shape_text(array->shape).text,
            number_format(needed, 15).text);
    }
    return ECOEPI_OK;
}

double npy_value(const struct npy_array *array, size_t index) {
    size_t reversed = 0;
    for (size_t k = array->shape.count, rest = index; array->by_columns && k-- > 0;
         rest /= array->shape.sizes[k]) {
        reversed = reversed * array->shape.sizes[k] + rest % array->shape.sizes[k];
    }
    const uint64_t bits =
        read_bytes(array->data + (array->by_columns ? reversed : index) * array->width,
                   array->width, array->big_endian);
    if (array->kind == 'f' && array->width == sizeof(float)) {
        const uint32_t low = (uint32_t)bits;
        float value = 0;
        memcpy(&value, &low, sizeof value);
        return value;
    }
    const uint64_t sign = (uint64_t)(array->kind == 'i') << (8 * array->width - 1) % 64;
    if (bits & sign) {
        return -(double)(2 * sign - bits);
    }
    return array->kind == 'f' ? double_of(bits) : (double)bits;
}
