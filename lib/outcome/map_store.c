/* Keeping a map's regimes or outcomes, and reading them back from its rows. */
#include "core/number.h"
#include "io/file.h"
#include "outcome/map.h"

#include <math.h>

enum { LARGEST_MAP_FILE = 1 << 29, MOST_REGIMES = 4096 };

static void keep_values(ecoepi_map *map, const double *values) {
    for (size_t k = 0; k < map->summary.range_count; k++) {
        (void)PUSH(&map->arena, map->values, values[k]);
    }
    map->summary.values = map->values.items;
}

void map_keep_outcome(ecoepi_map *map, const double *values, double outcome) {
    keep_values(map, values);
    (void)PUSH(&map->arena, map->outcomes, outcome);
    map->summary.outcomes = map->outcomes.items;
}

void map_keep(ecoepi_map *map, const double *values, const char *regime) {
    size_t index = 0;
    if (map->regimes.count >= MOST_REGIMES) {
        regime = map->regimes.items[MOST_REGIMES - 1];
    }
    while (index < map->regimes.count && strcmp(map->regimes.items[index], regime) != 0) {
        index++;
    }
    const char *copy =
        index == map->regimes.count ? arena_string(&map->arena, regime, strlen(regime)) : NULL;
    (void)(copy && PUSH(&map->arena, map->regimes, copy));
    keep_values(map, values);
    (void)PUSH(&map->arena, map->indices, index);
    map->summary.regimes = map->regimes.items;
    map->summary.regime_count = map->regimes.count;
    map->summary.indices = map->indices.items;
}

static char *take_field(char **line) {
    char *field = *line;
    *line += strcspn(*line, ",");
    if (**line) {
        *(*line)++ = '\0';
    }
    return field;
}

/* An outcome is the last column. It is in quotes if it has a comma, or begins with a sign. */
static bool read_header(ecoepi_map *map, char *line) {
    const char *name = take_field(&line);
    for (size_t k = 0; k < 2 && *line; k++) {
        map->summary.names[k] = arena_string(&map->arena, name, strlen(name));
        map->summary.range_count = k + 1;
        if (*line == '"') {
            name = line + 1 + (line[1] == '\'');
            map->summary.outcome = arena_string(&map->arena, name, strcspn(name, "\""));
            return true;
        }
        name = take_field(&line);
        if (strcmp(name, "regime") == 0) {
            return true;
        }
    }
    map->summary.outcome = arena_string(&map->arena, name, strlen(name));
    return map->summary.range_count > 0 && !*line;
}

static bool read_number(const char *field, double *value) {
    const bool negative = *field == '-';
    if (!field[negative] || number_scan(field + negative, value) != strlen(field + negative) ||
        *value > 1e300) {
        return false;
    }
    if (negative) {
        *value = -*value;
    }
    return true;
}

static bool read_row(ecoepi_map *map, char *line) {
    double values[2] = {0, 0};
    double outcome = NAN;
    for (size_t k = 0; k < map->summary.range_count; k++) {
        if (!strchr(line, ',') || !read_number(take_field(&line), &values[k])) {
            return false;
        }
    }
    const char *result = take_field(&line);
    map->summary.count++;
    if (!map->summary.outcome) {
        map_keep(map, values, result);
        map->summary.failures += strcmp(result, "failed") == 0;
        return *result != '\0';
    }
    const bool sound = !*line && (!*result || read_number(result, &outcome));
    map_keep_outcome(map, values, outcome);
    map->summary.failures += !*result;
    return sound;
}

static ecoepi_status read_rows(ecoepi_map *map, const char *path, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    TRY(file_read(path, LARGEST_MAP_FILE, &text, error));
    const char *header = NULL;
    char *line = text.items;
    line += line && strncmp(line, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    for (size_t number = 1; line && *line && !map->arena.failed; number++) {
        char *next = line + strcspn(line, "\n");
        next += *next != '\0';
        line[strcspn(line, "\r\n")] = '\0';
        const bool first = !header;
        if (!header) {
            header = arena_string(&map->arena, line, strlen(line));
        }
        if (header && *line &&
            (first ? !read_header(map, line) : strcmp(line, header) != 0 && !read_row(map, line))) {
            return FAIL(
                error, ECOEPI_BAD_SYNTAX, "%s:%zu: expected %s", path, number,
                first ? "the header of a map: one or two names, and then 'regime' or an outcome"
                      : "a row of the same map: its numbers, and then a regime or an outcome");
        }
        line = next;
    }
    map->summary.title = arena_string(&map->arena, path, strlen(path));
    TRY(map->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    return map->summary.count > 0 && map->summary.range_count > 0
               ? ECOEPI_OK
               : FAIL(error, ECOEPI_BAD_SYNTAX, "'%s' has no rows of a map", path);
}

ecoepi_status ecoepi_map_load(const char *path, ecoepi_map **map, ecoepi_error *error) {
    REQUIRE(map, error);
    *map = NULL;
    REQUIRE(path, error);
    ecoepi_map *made = NEW_HANDLE(ecoepi_map);
    const ecoepi_status status = made ? read_rows(made, path, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        ecoepi_map_free(made);
        return status;
    }
    *map = made;
    return ECOEPI_OK;
}

const ecoepi_map_summary *ecoepi_map_get_summary(const ecoepi_map *map) {
    return map ? &map->summary : NULL;
}

void ecoepi_map_free(ecoepi_map *map) {
    if (map) {
        arena_free(map->arena);
    }
}
