/* Reading the command line. */
#include "command.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_NUMBER = 256 };

const struct option COMMON_OPTIONS[] = {
    {"set", "a=1,b=2", "set parameters; may be repeated"},
    {"init", "x=1,y=2", "set initial values; may be repeated"},
    {"fix", "v=0.3", "hold variables at these values: a projection"},
    {"csv", NULL, "print one CSV table and nothing else"},
    {"plot", "FILE", "draw the result as .png, .svg or .pdf"},
    {"show", "F,G", "what to draw: variables, auxiliaries or formulas"},
    {"log", "x|y|xy", "make those axes logarithmic"},
    {"limits", "x=lo:hi,y=lo:hi", "the ranges of the axes; inf leaves an end free"},
    {"title", "TEXT", "the picture's title; '' for none"},
    {"figure", "WxH", "the picture's size in millimetres"},
    {"threads", "N", "use N threads; the result is the same"},
    {"seed", "N", "seed the random numbers (1)"},
    {"quiet", NULL, "print no warnings and no progress"},
    {"help", NULL, "print this"},
    {0}};

void *allocate(struct command *command, size_t count, size_t size) {
    void *memory = command->owned_count < MOST_OWNED ? calloc(count + 1, size) : NULL;
    if (!memory) {
        (void)fputs("ecoepi: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    command->owned[command->owned_count++] = memory;
    return memory;
}

const struct option *find_option(const struct option *options, const char *name, size_t length) {
    for (; options && options->name; options++) {
        if (strlen(options->name) == length && strncmp(options->name, name, length) == 0) {
            return options;
        }
    }
    return NULL;
}

ecoepi_status read_arguments(struct command *command, int count, char **words) {
    command->arguments = allocate(command, (size_t)count, sizeof *command->arguments);
    for (int i = 0; i < count; i++) {
        const char *word = strcmp(words[i], "-h") == 0 ? "--help" : words[i];
        if (word[0] != '-' || word[1] == '\0') {
            if (command->model_name) {
                return REFUSE(
                    command,
                    "unexpected '%s' after the model '%s'; join a list with commas, as in a=1,b=2",
                    word, command->model_name);
            }
            command->model_name = word;
            continue;
        }
        const size_t length = word[1] == '-' ? strcspn(word + 2, "=") : 0;
        const struct option *option = find_option(command->verb->options, word + 2, length);
        if (!option) {
            option = find_option(COMMON_OPTIONS, word + 2, length);
        }
        if (!option) {
            return refuse_option(command, word);
        }
        const char *value = word[length + 2] == '=' ? word + length + 3 : NULL;
        if (option->value && !value && i + 1 < count) {
            value = words[++i];
        }
        if ((value != NULL) != (option->value != NULL)) {
            return REFUSE(command, "write --%s%s%s", option->name,
                          option->value ? " with a value: " : " without a value",
                          option->value ? option->value : "");
        }
        command->arguments[command->argument_count++] =
            (struct argument){option->name, value ? value : ""};
    }
    return ECOEPI_OK;
}

const char *option_text(const struct command *command, const char *name) {
    for (size_t i = command->argument_count; i-- > 0;) {
        if (strcmp(command->arguments[i].name, name) == 0) {
            return command->arguments[i].value;
        }
    }
    return NULL;
}

const char **option_texts(struct command *command, const char *name, size_t *count) {
    const char **texts = allocate(command, command->argument_count, sizeof *texts);
    *count = 0;
    for (size_t i = 0; i < command->argument_count; i++) {
        if (strcmp(command->arguments[i].name, name) == 0) {
            texts[(*count)++] = command->arguments[i].value;
        }
    }
    return texts;
}

static ecoepi_status read_number(struct command *command, const char *text, size_t length,
                                 double *value) {
    char copy[LONGEST_NUMBER];
    if (length >= sizeof copy) {
        return REFUSE(command, "'%.40s...' is too long for a number", text);
    }
    memcpy(copy, text, length);
    copy[length] = '\0';
    if (strcmp(copy + (copy[0] == '-'), "inf") == 0) {
        *value = copy[0] == '-' ? -INFINITY : INFINITY;
        return ECOEPI_OK;
    }
    return ecoepi_model_evaluate(command->model, copy, value, &command->error);
}

ecoepi_status read_numbers(struct command *command, const char *text, char separator, size_t least,
                           size_t most, const char *form, double *values, size_t *count) {
    const char separators[] = {separator, '\0'};
    size_t found = 0;
    bool more = true;
    for (const char *at = text; more && found < most; found++) {
        const size_t length = strcspn(at, separators);
        if (length == 0) {
            break;
        }
        TRY(read_number(command, at, length, &values[found]));
        more = at[length] != '\0';
        at += length + more;
    }
    if (count) {
        *count = found;
    }
    return more || found < least ? REFUSE(command, "'%s' should look like %s", text, form)
                                 : ECOEPI_OK;
}

ecoepi_status option_number(struct command *command, const char *name, double *value) {
    const char *text = option_text(command, name);
    if (text && read_number(command, text, strlen(text), value) != ECOEPI_OK) {
        return REFUSE(command, "--%s needs a number: %s", name, command->error.message);
    }
    return text && isinf(*value) ? REFUSE(command, "--%s must be finite", name) : ECOEPI_OK;
}

ecoepi_status option_positive(struct command *command, const char *name, double *value) {
    TRY(option_number(command, name, value));
    const char *text = option_text(command, name);
    return text && !(*value > 0) ? REFUSE(command, "--%s must be positive, not %s", name, text)
                                 : ECOEPI_OK;
}

ecoepi_status option_count(struct command *command, const char *name, uint64_t least,
                           uint64_t *value) {
    const char *text = option_text(command, name);
    if (!text) {
        return ECOEPI_OK;
    }
    errno = 0;
    *value = strtoull(text, NULL, 10);
    if (!*text || text[strspn(text, "0123456789")] || errno != 0 || *value < least) {
        return REFUSE(command, "--%s needs a whole number from %d up, not '%s'", name, (int)least,
                      text);
    }
    return ECOEPI_OK;
}

ecoepi_status option_sizes(struct command *command, const char *name, double sizes[2]) {
    const char *text = option_text(command, name);
    size_t count = 0;
    if (text && (read_numbers(command, text, 'x', 1, 2, "", sizes, &count) != ECOEPI_OK ||
                 !(sizes[0] > 0) || !(sizes[count - 1] > 0) || isinf(sizes[0] + sizes[1]))) {
        return REFUSE(command, "--%s needs one positive size, or two as in 50x25, not '%s'", name,
                      text);
    }
    return ECOEPI_OK;
}

ecoepi_status option_shard(struct command *command, size_t *shard, size_t *shards) {
    const char *text = option_text(command, "shard");
    double parts[2] = {1, 1};
    TRY(text ? read_numbers(command, text, '/', 2, 2, "K/N", parts, NULL) : ECOEPI_OK);
    if (!(parts[0] >= 1 && parts[0] <= parts[1] && parts[1] < 1e15) ||
        parts[0] != floor(parts[0]) || parts[1] != floor(parts[1])) {
        return REFUSE(command, "--shard needs whole numbers K/N with K from 1 to N, not '%s'",
                      text);
    }
    *shard = (size_t)parts[0];
    *shards = (size_t)parts[1];
    return ECOEPI_OK;
}

/* Commas inside brackets belong to a formula. */
static size_t item_length(const char *text) {
    size_t length = 0;
    for (int depth = 0; text[length] && (depth > 0 || !strchr(",;", text[length])); length++) {
        depth += (text[length] == '(') - (text[length] == ')');
    }
    return length;
}

/* A list goes on up to the next name. */
static size_t list_length(const char *text) {
    size_t length = item_length(text);
    while (text[length] == ',') {
        const size_t next = item_length(text + length + 1);
        if (next == 0 || memchr(text + length + 1, '=', next)) {
            break;
        }
        length += 1 + next;
    }
    return length;
}

static ecoepi_status split_items(struct command *command, const char *name, char *text,
                                 bool has_lists, struct items *items) {
    while (*(text += strspn(text, " ,;"))) {
        const size_t length = has_lists ? list_length(text) : item_length(text);
        const bool last = text[length] == '\0';
        text[length] = '\0';
        char *equals = strchr(text, '=');
        if (!equals || equals == text || !equals[1]) {
            return REFUSE(command, "--%s needs name=value, not '%s'%s", name, text,
                          *text >= '0' && *text <= '9'
                              ? "; if that follows a decimal comma, write a point"
                              : "");
        }
        text[strcspn(text, " =")] = '\0';
        items->items[items->count++] = (struct argument){text, equals + 1};
        text += length + !last;
    }
    return ECOEPI_OK;
}

static ecoepi_status read_items(struct command *command, const char *name, bool has_lists,
                                struct items *items) {
    size_t size = 0;
    for (size_t i = 0; i < command->argument_count; i++) {
        size += strlen(command->arguments[i].value) + 1;
    }
    char *copy = allocate(command, size, 1);
    *items = (struct items){allocate(command, size, sizeof *items->items), 0};
    for (size_t i = 0; i < command->argument_count; i++) {
        const size_t length = strlen(command->arguments[i].value) + 1;
        if (strcmp(command->arguments[i].name, name) == 0) {
            TRY(split_items(command, name, memcpy(copy, command->arguments[i].value, length),
                            has_lists, items));
            copy += length;
        }
    }
    return ECOEPI_OK;
}

ecoepi_status option_items(struct command *command, const char *name, struct items *items) {
    return read_items(command, name, false, items);
}

/* A name such as E[1..3]x stands for E1x, E2x and E3x. */
struct name_range {
    int stem; /* the length of what comes before the brackets */
    long first, last;
    const char *rest; /* what follows them; NULL for a plain name */
};

static struct name_range read_name_range(const char *word) {
    enum { LONGEST_RANGE = 10000 };
    const struct name_range plain = {0};
    const char *bracket = strchr(word, '[');
    char *end = NULL;
    if (!bracket) {
        return plain;
    }
    const long first = strtol(bracket + 1, &end, 10);
    if (first < 0 || strncmp(end, "..", 2) != 0) {
        return plain;
    }
    const long last = strtol(end + 2, &end, 10);
    if (*end != ']' || last < first || last - first >= LONGEST_RANGE) {
        return plain;
    }
    return (struct name_range){(int)(bracket - word), first, last, end + 1};
}

/* Ends the next item of a list, and returns it; or NULL after the last. */
static char *next_item(char **list, bool formulas) {
    char *item = *list + strspn(*list, ", ;");
    size_t length = formulas ? item_length(item) : strcspn(item, ", ;");
    *list = item + length + (item[length] != '\0');
    while (length > 0 && item[length - 1] == ' ') {
        length--;
    }
    item[length] = '\0';
    return length > 0 ? item : NULL;
}

const char **option_names(struct command *command, const char *name, size_t *count) {
    const char *list = option_text(command, name);
    return split_names(command, list ? list : "", false, count);
}

const char **split_names(struct command *command, const char *list, bool formulas, size_t *count) {
    enum { LONGEST_INDEX = 20 };
    const size_t size = strlen(list) + 1;
    const char **words = allocate(command, size, sizeof *words);
    char *copy = memcpy(allocate(command, size, 1), list, size);
    size_t word_count = 0;
    size_t room = 0;
    *count = 0;
    for (char *word = NULL; (word = next_item(&copy, formulas));) {
        const struct name_range range = read_name_range(word);
        words[word_count++] = word;
        *count += (size_t)(range.last - range.first) + 1;
        room += ((size_t)(range.last - range.first) + 1) * (strlen(word) + LONGEST_INDEX);
    }
    const char **names = allocate(command, *count + 1, sizeof *names);
    char *text = allocate(command, room + 1, 1);
    for (size_t k = 0, made = 0; k < word_count; k++) {
        const struct name_range range = read_name_range(words[k]);
        for (long step = 0; step <= range.last - range.first; step++) {
            names[made++] = range.rest ? text : words[k];
            if (range.rest) {
                text += 1 + snprintf(text, strlen(words[k]) + LONGEST_INDEX, "%.*s%ld%s",
                                     range.stem, words[k], range.first + step, range.rest);
            }
        }
    }
    return names;
}

/* `values` has room for one for each character. */
static ecoepi_status read_list(struct command *command, const char *name, const char *text,
                               double *values, size_t *count) {
    for (*count = 0; *text; text += *text == ',') {
        const size_t length = item_length(text);
        TRY(read_number(command, text, length, &values[*count]));
        if (!isfinite(values[(*count)++])) {
            return REFUSE(command, "--%s needs finite values", name);
        }
        text += length;
    }
    return ECOEPI_OK;
}

static ecoepi_status read_range(struct command *command, const char *name, const char *text,
                                bool counted, ecoepi_range *range) {
    double numbers[3] = {0, 0, 2};
    const size_t wanted = counted ? 3 : 2;
    if (text[item_length(text)] == ',') {
        return REFUSE(command,
                      "--%s needs low:high:count or a list such as 1,2,5, not '%s'; if that has a "
                      "decimal comma, write a point",
                      name, text);
    }
    TRY(read_numbers(command, text, ':', wanted, wanted, counted ? "low:high:count" : "low:high",
                     numbers, NULL));
    if (!(numbers[2] >= 1 && numbers[2] <= 1e15) || numbers[2] != floor(numbers[2]) ||
        !isfinite(numbers[1] - numbers[0])) {
        return REFUSE(command, "--%s needs finite ends and a whole count from 1 up, not '%s'", name,
                      text);
    }
    *range = (ecoepi_range){range->name, numbers[0], numbers[1], (size_t)numbers[2]};
    return ECOEPI_OK;
}

ecoepi_status option_ranges(struct command *command, const char *name, bool counted,
                            struct ranges *ranges) {
    struct items given;
    size_t room = 0;
    TRY(read_items(command, name, counted, &given));
    for (size_t j = 0; j < given.count; j++) {
        room += strlen(given.items[j].value);
    }
    double *values = allocate(command, room, sizeof *values);
    *ranges = (struct ranges){allocate(command, given.count, sizeof *ranges->items), given.count,
                              allocate(command, given.count, sizeof *ranges->lists)};
    for (size_t j = 0; j < given.count; j++) {
        const char *text = given.items[j].value;
        ecoepi_range *range = &ranges->items[j];
        range->name = given.items[j].name;
        if (counted && !strchr(text, ':')) {
            TRY(read_list(command, name, text, values, &range->count));
            ranges->lists[j] = values;
            values += range->count;
        } else {
            TRY(read_range(command, name, text, counted, range));
        }
    }
    return ECOEPI_OK;
}

ecoepi_status option_box(struct command *command, double usual_low, const double **low,
                         const double **high) {
    const size_t n = command->about->variable_count;
    double *ends = allocate(command, 2 * n, sizeof *ends);
    struct items sides;
    for (size_t i = 0; i < n; i++) {
        ends[i] = usual_low;
        ends[n + i] = INFINITY;
    }
    TRY(option_items(command, "box", &sides));
    for (size_t k = 0; k < sides.count; k++) {
        size_t i = 0;
        double side[2] = {0, 0};
        TRY(ecoepi_model_find_variable(command->model, sides.items[k].name, &i, &command->error));
        TRY(read_numbers(command, sides.items[k].value, ':', 2, 2, "low:high", side, NULL));
        ends[i] = side[0];
        ends[n + i] = side[1];
    }
    *low = ends;
    *high = ends + n;
    return ECOEPI_OK;
}
