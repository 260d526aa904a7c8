/* One set of functions both writes and reads the format, so that the two cannot drift apart. */
#include "space/checkpoint.h"

#include "core/options.h"
#include "core/random.h"
#include "io/file.h"
#include "platform/float_mode.h"
#include "space/space.h"

#include <endian.h>
#include <sys/stat.h>

enum { FORMAT = 1, WORD = 8, OPENING_WORDS = 3 };

/* Sums of a few counts must not overflow. */
static const size_t LARGEST_COUNT = SIZE_MAX > UINT32_MAX ? SIZE_MAX / 16 : SIZE_MAX / 2;

enum { LARGEST_PIPED = 1 << 27 };

static const char MAGIC[WORD + 1] = "ECOEPICK";
static const double SAME_RATE = 1e-9;

/* With neither a stream nor a source, it only counts. */
struct archive {
    FILE *stream;
    const char *source;
    size_t at, end; /* in words */
    uint64_t checksum;
    bool senseless;
};

static uint64_t word_at(const char *bytes, size_t index) {
    uint64_t word = 0;
    memcpy(&word, bytes + index * WORD, WORD);
    return le64toh(word);
}

uint64_t checkpoint_checksum(const char *bytes, size_t count) {
    uint64_t checksum = 0;
    for (size_t k = 0; k < count; k++) {
        checksum = random_mix(checksum + word_at(bytes, k));
    }
    return checksum;
}

/* Each of these writes its argument and returns it, or returns what it has read. */
static uint64_t pass_word(struct archive *archive, uint64_t word) {
    if (archive->source) {
        archive->senseless |= archive->at >= archive->end;
        return archive->senseless ? 0 : word_at(archive->source, archive->at++);
    }
    const uint64_t stored = htole64(word);
    archive->at++;
    if (archive->stream) {
        archive->checksum = random_mix(archive->checksum + word);
        (void)fwrite_unlocked(&stored, WORD, 1, archive->stream);
    }
    return word;
}

static size_t pass_count(struct archive *archive, size_t count, size_t most) {
    const uint64_t word = pass_word(archive, count);
    archive->senseless |= word > most;
    return word > most ? 0 : (size_t)word;
}

static double pass_real(struct archive *archive, double value) {
    const double real = double_of(pass_word(archive, bits_of(value)));
    archive->senseless |= !isfinite(real);
    return real;
}

static void pass_sizes(struct archive *archive, double *const *sizes, size_t count) {
    for (size_t k = 0; k < count; k++) {
        *sizes[k] = pass_real(archive, *sizes[k]);
        archive->senseless |= *sizes[k] < 0;
    }
}

static void pass_reals(struct archive *archive, double *values, size_t count) {
    for (size_t k = 0; k < count; k++) {
        const double value = pass_real(archive, values[k]);
        if (archive->source) {
            values[k] = value;
        }
    }
}

static const char *pass_string(struct archive *archive, const char *string, struct arena *arena) {
    const size_t length = pass_count(archive, strlen(string), 2 * (size_t)LARGEST_MODEL_FILE);
    const char *start = archive->source ? archive->source + archive->at * WORD : string;
    for (size_t k = 0; k < length; k += WORD) {
        char bytes[WORD] = {0};
        memcpy(bytes, archive->source ? "" : string + k,
               archive->source ? 0 : size_min(WORD, length - k));
        (void)pass_word(archive, word_at(bytes, 0));
    }
    const char *copy = arena_string(arena, start, archive->senseless ? 0 : length);
    return copy ? copy : "";
}

static ecoepi_space_options pass_options(struct archive *archive, ecoepi_space_options options) {
    options.columns = pass_count(archive, options.columns, LARGEST_COUNT);
    options.rows = pass_count(archive, options.rows, LARGEST_COUNT);
    options.method = (ecoepi_space_method)pass_count(archive, options.method, ECOEPI_SPACE_ADI);
    options.origin = pass_real(archive, options.origin);
    pass_sizes(archive,
               (double *const[]){&options.length, &options.height, &options.dt, &options.rtol}, 4);
    return options;
}

static struct pace pass_pace(struct archive *archive, const ecoepi_space *space, struct pace pace) {
    double *const sizes[] = {&pace.time,       &pace.step,   &pace.base_time, &pace.last_step,
                             &pace.last_error, &pace.radius, &pace.speed,     &pace.growth};
    size_t *const counts[] = {&pace.steps, &pace.review_interval, &pace.steps_to_review,
                              &pace.steps_since_base};
    pass_sizes(archive, sizes, COUNT_OF(sizes));
    for (size_t k = 0; k < COUNT_OF(counts); k++) {
        *counts[k] = pass_count(archive, *counts[k], LARGEST_COUNT);
    }
    pass_sizes(archive, (double *const[]){&pace.drift_step}, has_drift(space->model->definition));
    pass_sizes(archive, (double *const[]){&pace.lag}, is_adi(space));
    return pace;
}

static void pass_fields(struct archive *archive, const ecoepi_space *space, double *fields) {
    for (size_t k = 0; k < space->n * space->summary.rows; k++) {
        pass_reals(archive,
                   cells_of(space, fields, k / space->summary.rows, k % space->summary.rows),
                   space->summary.columns);
    }
}

/* A writer passes a shallow copy of its space. */
static void pass_run(struct archive *archive, ecoepi_space *space, struct arena *arena) {
    struct coarseness *coarseness = &space->coarseness;
    for (size_t edge = 0; edge < EDGE_COUNT; edge++) {
        space->boundaries[edge] =
            (ecoepi_boundary)pass_count(archive, space->boundaries[edge], ECOEPI_BOUNDARY_FIXED);
    }
    pass_reals(archive, space->edge_values, EDGE_COUNT * space->n);
    pass_reals(archive, space->largest_seen, space->n);
    pass_sizes(archive,
               (double *const[]){&space->summary.until, &space->edited_at, &coarseness->excess,
                                 &coarseness->time, &coarseness->spacing},
               5);
    coarseness->variable = pass_count(archive, coarseness->variable, space->n - 1);
    space->summary.evaluations = pass_count(archive, space->summary.evaluations, SIZE_MAX);
    (void)snprintf(space->warning, sizeof space->warning, "%s",
                   pass_string(archive, space->warning, arena));
    space->edited = pass_count(archive, space->edited, 1);
    space->anchored = pass_count(archive, space->anchored, space->anchor != NULL);
    space->pace = pass_pace(archive, space, space->pace);
    for (size_t k = 0; k < (space->pace.lag > 0 ? state_copies(space) : 1); k++) {
        pass_fields(archive, space, state_copy(space, k));
    }
    if (space->anchored) {
        space->anchor_pace = pass_pace(archive, space, space->anchor_pace);
        for (size_t k = 0; k < (space->anchor_pace.lag > 0 ? state_copies(space) : 1); k++) {
            pass_fields(archive, space, anchor_copy(space, k));
        }
    }
}

static void pass_parameters(struct archive *archive, ecoepi_model *model) {
    pass_reals(archive, model->values, model->summary.parameter_count);
    for (size_t i = 0; i < model->summary.parameter_count; i++) {
        const bool is_set = pass_count(archive, model->is_set[i], 1);
        if (archive->source) {
            model->is_set[i] = is_set;
        }
    }
}

static const char *names_of(const ecoepi_model *model, struct arena *arena) {
    const ecoepi_model_summary *summary = &model->summary;
    struct text names = {.arena = arena};
    for (size_t i = 0; i < summary->parameter_count + summary->variable_count; i++) {
        text_printf(&names, "%s%s", i == summary->parameter_count ? ";" : " ",
                    model_value_name(model, i));
    }
    return text_string(&names);
}

/* A callback has no text, so it is known by its rates and its diffusion in the first cell. */
static ecoepi_status find_marks(const ecoepi_space *space, double **marks, struct arena *arena,
                                ecoepi_error *error) {
    const size_t n = space->n;
    struct dynamics dynamics;
    double *found = *marks = NEW(arena, double, 3 * n);
    TRY(dynamics_create(&dynamics, space->model, false, arena, error));
    if (definition_has_graph(space->model->definition)) {
        return ECOEPI_OK;
    }
    for (size_t i = 0; i < n; i++) {
        found[n + i] =
            diffuses_by_density(space->model->definition, i) ? 0 : space->fastest_diffusion[i];
        found[2 * n + i] = *cell_at(space, space->current, i, 0);
    }
    TRY(dynamics_rates(&dynamics, space->pace.time, found + 2 * n, found, error));
    for (size_t i = 0; i < n; i++) {
        if (!isfinite(found[i])) {
            found[i] = 0;
        }
    }
    return ECOEPI_OK;
}

/* With the points of its tables, so that a changed file makes another model. */
static const char *text_of(const ecoepi_model *model) {
    return model->definition->whole_text ? model->definition->whole_text : "";
}

static void write_all(struct archive *archive, ecoepi_space space, double *marks, size_t words,
                      struct arena *arena) {
    (void)pass_word(archive, word_at(MAGIC, 0));
    (void)pass_word(archive, FORMAT);
    (void)pass_word(archive, words);
    (void)pass_string(archive, space.model->summary.name, arena);
    (void)pass_string(archive, names_of(space.model, arena), arena);
    (void)pass_string(archive, text_of(space.model), arena);
    pass_parameters(archive, space.model);
    (void)pass_options(archive, space.options);
    pass_run(archive, &space, arena);
    pass_reals(archive, marks, 2 * space.n);
    (void)pass_word(archive, archive->checksum);
}

ecoepi_status ecoepi_space_save_checkpoint(const ecoepi_space *space, const char *path,
                                           ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct archive counter = {0};
    struct output_file file;
    double *marks = NULL;
    TRY(find_marks(space, &marks, &arena, error));
    write_all(&counter, *space, marks, 0, &arena);
    if (counter.senseless) {
        return FAIL(error, ECOEPI_NOT_FINITE,
                    "the run has values that are not finite, so '%.300s' is left as it was", path);
    }
    TRY(output_open(&file, path, error));
    write_all(&(struct archive){.stream = file.stream}, *space, marks, counter.at, &arena);
    if (arena.failed) {
        output_abandon(&file);
        return OUT_OF_MEMORY(error);
    }

    file.replacement.durable = true;
    return output_close(&file, error);
}

static ecoepi_status check_envelope(const struct text *contents, const char *name,
                                    ecoepi_error *error) {
    const char *bytes = text_string(contents);
    const size_t words = contents->count / WORD;
    if (memcmp(bytes, MAGIC, size_min(WORD, contents->count)) != 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%.300s' is not a checkpoint, or its start has been altered", name);
    }
    if (words >= OPENING_WORDS && word_at(bytes, 1) > FORMAT) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "the checkpoint '%.300s' has format %llu, which is newer than this library's "
                    "%d; upgrade libecoepi",
                    name, (unsigned long long)word_at(bytes, 1), FORMAT);
    }
    if (words <= OPENING_WORDS || words < word_at(bytes, 2)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the checkpoint '%.300s' is truncated: it ends after %zu bytes", name,
                    contents->count);
    }
    if (contents->count != word_at(bytes, 2) * WORD ||
        checkpoint_checksum(bytes, words - 1) != word_at(bytes, words - 1)) {
        return FAIL(
            error, ECOEPI_BAD_ARGUMENT,
            "the checkpoint '%.300s' has been altered or damaged: its checksum does not match",
            name);
    }
    return ECOEPI_OK;
}

/* Comments, spacing and the order of terms may differ. */
static ecoepi_status compare_texts(const char *saved, const char *own, bool *same,
                                   ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    ecoepi_model *a = NULL;
    ecoepi_model *b = NULL;
    arena.failed |= ecoepi_model_parse(saved, &a, NULL) == ECOEPI_NO_MEMORY;
    arena.failed |= ecoepi_model_parse(own, &b, NULL) == ECOEPI_NO_MEMORY;
    *same = a && b && definitions_agree(a->definition, b->definition, &arena);
    ecoepi_model_free(a);
    ecoepi_model_free(b);
    return arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static ecoepi_status refuse_model(const char *name, const char *saved, const ecoepi_model *model,
                                  ecoepi_error *error) {
    return FAIL(error, ECOEPI_BAD_ARGUMENT,
                "the checkpoint '%.300s' is from another model: it was made with '%.200s', and "
                "'%.200s' now has other equations or values",
                name, saved, model->summary.name);
}

static ecoepi_status check_identity(struct archive *archive, const ecoepi_model *model, bool *same,
                                    struct arena *arena, ecoepi_error *error) {
    const char *names = pass_string(archive, "", arena);
    const char *text = pass_string(archive, "", arena);
    const char *own = text_of(model);
    *same = strcmp(names, names_of(model, arena)) == 0;
    if (*same && strcmp(text, own) != 0) {
        TRY(compare_texts(text, own, same, error));
    }
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static ecoepi_status check_options(const ecoepi_space_options *given, const ecoepi_space *space,
                                   const char *name, ecoepi_error *error) {
    const ecoepi_space_summary *summary = &space->summary;
    const struct {
        const char *what;
        double given, saved;
    } pairs[] = {{"number of columns", (double)given->columns, (double)summary->columns},
                 {"number of rows", given->columns ? (double)size_max(given->rows, 1) : 0,
                  (double)summary->rows},
                 {"length", given->length, summary->dx * (double)summary->columns},
                 {"height", given->height, summary->dy * (double)summary->rows},
                 {"origin", given->origin, summary->origin},
                 {"method number", given->method, summary->method},
                 {"dt", given->dt, space->options.dt},
                 {"rtol", given->rtol, space->options.rtol}};
    for (size_t k = 0; k < COUNT_OF(pairs); k++) {
        if (pairs[k].given != 0 &&
            !(fabs(pairs[k].given - pairs[k].saved) <= 1e-14 * fabs(pairs[k].saved))) {
            return FAIL(
                error, ECOEPI_BAD_ARGUMENT,
                "the %s is %s in the checkpoint '%.300s', and cannot become %s; leave it unset",
                pairs[k].what, SHOWN(pairs[k].saved), name, SHOWN(pairs[k].given));
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status refuse_contents(const char *name, ecoepi_error *error) {
    return FAIL(error, ECOEPI_BAD_ARGUMENT,
                "the checkpoint '%.300s' has been altered: it holds values that no run has", name);
}

static ecoepi_status rebuild(struct archive *archive, const ecoepi_model *model, const char *name,
                             size_t threads, ecoepi_space **space, ecoepi_error *error) {
    ecoepi_model *restored = NULL;
    TRY(ecoepi_model_copy(model, &restored, error));
    pass_parameters(archive, restored);
    const ecoepi_space_options options =
        pass_options(archive, (ecoepi_space_options){.size = sizeof options, .threads = threads});
    const double values = (double)options.columns * (double)size_max(options.rows, 1) *
                          (double)model->summary.variable_count;
    ecoepi_status status = archive->senseless || values > (double)archive->end
                               ? refuse_contents(name, error)
                               : ECOEPI_OK;

    /* Setting any value makes the others follow their formulas. */
    if (status == ECOEPI_OK) {
        status = model_set_value(restored, model->summary.parameter_count, 0, error);
    }
    if (status == ECOEPI_OK) {
        status = ecoepi_space_create(restored, &options, space, error);
    }
    ecoepi_model_free(restored);
    return status;
}

static bool can_go_on(const ecoepi_space *space) {
    const struct pace *pace = &space->pace;
    const bool paired =
        is_periodic(space, 0) ==
            (space->boundaries[ECOEPI_EDGE_RIGHT] == ECOEPI_BOUNDARY_PERIODIC) &&
        is_periodic(space, 1) == (space->boundaries[ECOEPI_EDGE_TOP] == ECOEPI_BOUNDARY_PERIODIC);
    if (is_adaptive(space)) {
        const struct pace *anchor = &space->anchor_pace;
        return paired && (!space->anchored || (anchor->time <= pace->time &&
                                               pace->time <= anchor->time + anchor->step));
    }
    return paired && pace->time == pace->base_time + (double)pace->steps_since_base * pace->step &&
           (space->options.dt > 0 ? pace->step == space->options.dt
                                  : pace->step > 0 || pace->steps_to_review == 0);
}

static ecoepi_status restore(struct archive *archive, ecoepi_space *space, const char *name,
                             bool *same, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    double *marks = NULL;
    pass_run(archive, space, &arena);
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    TRY(archive->senseless || !can_go_on(space) ? refuse_contents(name, error) : ECOEPI_OK);
    space->summary.warning = space->warning[0] ? space->warning : NULL;
    publish_pace(space);
    reset_padding(space, space->current);
    TRY(survey_medium(space, error));
    TRY(find_marks(space, &marks, &arena, error));
    for (size_t k = 0; k < 2 * space->n; k++) {
        *same &= fabs(pass_real(archive, 0) - marks[k]) <= SAME_RATE * fabs(marks[k]);
    }
    return archive->senseless || archive->at != archive->end ? refuse_contents(name, error)
                                                             : ECOEPI_OK;
}

ecoepi_status checkpoint_decode(const ecoepi_model *model, const struct text *contents,
                                const char *name, const ecoepi_space_options *options,
                                ecoepi_space **space, ecoepi_error *error) {
    TRY(check_envelope(contents, name, error));
    SCRATCH_ARENA(arena);
    struct archive archive = {
        .source = contents->items, .at = OPENING_WORDS, .end = contents->count / WORD - 1};
    const char *saved = pass_string(&archive, "", &arena);
    ecoepi_space *made = NULL;
    bool same = false;
    TRY(check_identity(&archive, model, &same, &arena, error));
    TRY(same ? rebuild(&archive, model, name, options->threads, &made, error)
             : refuse_model(name, saved, model, error));
    ecoepi_status status = check_options(options, made, name, error);
    if (status == ECOEPI_OK) {
        status = restore(&archive, made, name, &same, error);
    }
    if (status == ECOEPI_OK && !same) {
        status = refuse_model(name, saved, model, error);
    }
    ecoepi_space_free(status ? made : NULL);
    *space = status ? NULL : made;
    return status;
}

ecoepi_status ecoepi_space_resume(const ecoepi_model *model, const char *path,
                                  const ecoepi_space_options *options, ecoepi_space **space,
                                  ecoepi_error *error) {
    REQUIRE(space, error);
    *space = NULL;
    REQUIRE(model, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text contents = {.arena = &arena};
    ecoepi_space_options given;
    TRY(READ_OPTIONS(&given, options, error));
    /* A device may never end. */
    struct stat file;
    const bool regular = stat(path, &file) == 0 && S_ISREG(file.st_mode);
    TRY(file_read(path, regular ? SIZE_MAX : LARGEST_PIPED, &contents, error));
    return checkpoint_decode(model, &contents, path, &given, space, error);
}
