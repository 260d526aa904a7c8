#include "support/support.h"

#include "core/random.h"

#include <unistd.h>

ecoepi_error error;

void fail_at(const char *file, int line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    _fail(file, line);
    abort();
}

void check_failure(ecoepi_status got, ecoepi_status want, const char *part, const char *file,
                   int line) {
    if (got != want || error.status != want || !strstr(error.message, part)) {
        fail_at(file, line, "wanted status %d with '%s', got %d: %s", want, part, got,
                got ? error.message : "");
    }
}

void check_near(double got, double want, double tolerance, const char *what, const char *file,
                int line) {
    if (!(got == want || fabs(got - want) <= tolerance)) {
        fail_at(file, line, "%s is %.17g, not %.17g within %.3g", what, got, want, tolerance);
    }
}

double number_of(const char *text) {
    return *text ? strtod(text, NULL) : NAN;
}

bool next_setting(const char **list, char name[64], char value[128]) {
    int used = 0;
    if (!*list || sscanf(*list, "%63[^=]=%127[^;]%n", name, value, &used) != 2) {
        return false;
    }
    *list += used + ((*list)[used] == ';');
    return true;
}

size_t values_of(const char *list, double *values) {
    size_t count = 0;
    for (char name[64], value[128]; next_setting(&list, name, value);) {
        values[count++] = number_of(value);
    }
    return count;
}

ecoepi_model *model_of(const char *source, const char *settings) {
    ecoepi_model *model = NULL;
    OK(strpbrk(source, "=>") ? ecoepi_model_parse(source, &model, &error)
                             : ecoepi_model_load(source, &model, &error));
    for (char name[64], value[128]; next_setting(&settings, name, value);) {
        OK(ecoepi_model_set(model, name, number_of(value), &error));
    }
    return model;
}

void set_initial(ecoepi_model *model, const char *settings) {
    for (char name[64], value[128]; next_setting(&settings, name, value);) {
        OK(ecoepi_model_set_initial(model, name, number_of(value), &error));
    }
}

double uniform(double low, double high) {
    static uint64_t draws;
    return low + (high - low) * random_uniform(2026, draws++);
}

size_t below(size_t count) {
    return (size_t)uniform(0, (double)count);
}

static char *write_formula(char *at, int depth, bool smooth) {
    static const char *const leaves[] = {"x", "y", "z", "x",   "y",    "z",
                                         "a", "b", "2", "0.7", "(a/b)"};
    /* Each @ is a subformula. The smooth forms come first. */
    static const char *const forms[] = {"(@+@)",
                                        "(@-@)",
                                        "(@*@)",
                                        "(@*@+@)",
                                        "(@-@*@)",
                                        "(@*@-@)",
                                        "(-@)",
                                        "(@/(2+@^2))",
                                        "(@/a)",
                                        "sin(@)",
                                        "cos(@)",
                                        "tanh(@)",
                                        "atan(@)",
                                        "erf(@)",
                                        "exp(sin(@))",
                                        "log(1+@^2)",
                                        "sqrt(1+@^2)",
                                        "((2+cos(@))^a)",
                                        "((2+sin(@))^cos(@))",
                                        "(tanh(@)^3)",
                                        "((1+@^2)^(-1.5))",
                                        "atan2(@,3+sin(@))",
                                        "tan(sin(@))",
                                        "asin(sin(@)/2)",
                                        "acos(cos(@)/2)",
                                        "sinh(cos(@))",
                                        "cosh(sin(@))",
                                        "erfc(@)",
                                        "log10(2+sin(@))",
                                        "(y/(3+z)+@/(3+z))",
                                        "abs(@)",
                                        "min(@,@)",
                                        "max(@,@)",
                                        "if(x<y)then(@)else(@)",
                                        "if(heav(z))then(@)else(@)",
                                        "(@*heav(x-a))",
                                        "(@*sign(y))",
                                        "(@+flr(z))",
                                        "(@+mod(x,0.3))",
                                        "(@*((x>0)&(y<=z)))",
                                        "(@+(x==x))"};
    enum { SMOOTH_FORMS = 30 };
    const char *form = depth == 0 ? leaves[below(COUNT_OF(leaves))]
                                  : forms[below(smooth ? SMOOTH_FORMS : COUNT_OF(forms))];
    for (; *form; form++) {
        if (*form == '@') {
            at = write_formula(at, below(4) == 0 ? 0 : depth - 1, smooth);
        } else {
            *at++ = *form;
        }
    }
    return at;
}

const char *random_formula(int depth, bool smooth) {
    static char buffer[1 << 16];
    *write_formula(buffer, depth, smooth) = '\0';
    return buffer;
}

char *read_file(const char *path, size_t *length) {
    FILE *file = fopen(path, "rb");
    CHECK(file && fseek(file, 0, SEEK_END) == 0, "cannot read %s", path);
    const size_t size = (size_t)ftell(file);
    char *text = calloc(size + 1, 1);
    rewind(file);
    CHECK(text && fread(text, 1, size, file) == size && fclose(file) == 0, "cannot read %s", path);
    if (length) {
        *length = size;
    }
    return text;
}

const char *scratch_path(const char *name) {
    static char paths[4][256];
    static size_t next;
    char *path = paths[next++ % COUNT_OF(paths)];
    (void)snprintf(path, sizeof paths[0], BUILD_DIRECTORY "/tests/scratch-%s", name);
    return path;
}

struct csv csv_parse(const char *text) {
    struct csv csv = {.text = strdup(text), .cells = calloc(strlen(text) + 1, sizeof(char *))};
    size_t count = 0;
    for (char *at = csv.text; *at; at++) {
        csv.cells[count++] = at;
        at += strcspn(at, ",\r\n");
        if (*at != ',') {
            csv.columns = csv.columns ? csv.columns : count;
            CHECK(*at && count % csv.columns == 0, "a row of the table is ragged");
        }
        if (*at == '\r') {
            *at++ = '\0';
        }
        *at = '\0';
    }
    csv.rows = csv.columns ? count / csv.columns - 1 : 0;
    return csv;
}

struct csv csv_load(const char *path) {
    char *text = read_file(path, NULL);
    const struct csv csv = csv_parse(text);
    free(text);
    return csv;
}

const char *csv_text(struct csv csv, size_t row, const char *column) {
    for (size_t i = 0; i < csv.columns && row < csv.rows; i++) {
        if (strcmp(csv.cells[i], column) == 0) {
            return csv.cells[(row + 1) * csv.columns + i];
        }
    }
    fail_at(__FILE__, __LINE__, "there is no row %zu with a column '%s'", row, column);
}

double csv_number(struct csv csv, size_t row, const char *column) {
    return number_of(csv_text(csv, row, column));
}

void csv_free(struct csv csv) {
    free(csv.text);
    free(csv.cells);
}

double reference(const char *name, const char *which, const char *quantity) {
    char path[64];
    (void)snprintf(path, sizeof path, "tests/data/%s.csv", name);
    const struct csv csv = csv_load(path);
    double value = NAN;
    for (size_t row = 0; row < csv.rows; row++) {
        if (strcmp(csv_text(csv, row, "case"), which) == 0 &&
            strcmp(csv_text(csv, row, "quantity"), quantity) == 0) {
            value = csv_number(csv, row, "value");
        }
    }
    csv_free(csv);
    CHECK(!isnan(value), "%s has no %s of %s", path, quantity, which);
    return value;
}
