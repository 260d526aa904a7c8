/* The ways to make a model. */
#include "core/options.h"
#include "io/file.h"
#include "model/catalog.h"
#include "model/model.h"
#include "platform/float_mode.h"

size_t ecoepi_catalog_count(void) {
    return CATALOG_SIZE;
}

const char *ecoepi_catalog_name(size_t index) {
    return index < CATALOG_SIZE ? CATALOG[index].name : NULL;
}

static ecoepi_status from_text(struct model_text text, ecoepi_model **model, ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    struct definition *definition = NULL;
    TRY(definition_read(text, &definition, error));
    return model_create(definition, model, error);
}

ecoepi_status ecoepi_model_parse(const char *text, ecoepi_model **model, ecoepi_error *error) {
    return ecoepi_model_parse_in(text, NULL, model, error);
}

ecoepi_status ecoepi_model_parse_in(const char *text, const char *folder, ecoepi_model **model,
                                    ecoepi_error *error) {
    REQUIRE(model, error);
    *model = NULL;
    REQUIRE(text, error);
    return from_text((struct model_text){text, strlen(text), "model", .folder = folder}, model,
                     error);
}

ecoepi_status ecoepi_model_read(FILE *stream, const char *name, ecoepi_model **model,
                                ecoepi_error *error) {
    return ecoepi_model_read_in(stream, name, NULL, model, error);
}

ecoepi_status ecoepi_model_read_in(FILE *stream, const char *name, const char *folder,
                                   ecoepi_model **model, ecoepi_error *error) {
    REQUIRE(model, error);
    *model = NULL;
    REQUIRE(stream, error);
    REQUIRE(name, error);
    SCRATCH_ARENA(arena);
    struct text contents = {.arena = &arena};
    TRY(stream_read(stream, name, LARGEST_MODEL_FILE, &contents, error));
    return from_text((struct model_text){contents.items, contents.count, name, .folder = folder},
                     model, error);
}

ecoepi_status ecoepi_model_load(const char *name_or_path, ecoepi_model **model,
                                ecoepi_error *error) {
    REQUIRE(model, error);
    *model = NULL;
    REQUIRE(name_or_path, error);
    struct suggestion suggestion = {.wanted = name_or_path};
    for (const struct catalog_entry *entry = CATALOG; entry < CATALOG + CATALOG_SIZE; entry++) {
        if (strcmp(entry->name, name_or_path) == 0) {
            return from_text(
                (struct model_text){entry->text, strlen(entry->text), .name = entry->name}, model,
                error);
        }
    }
    SCRATCH_ARENA(arena);
    struct text contents = {.arena = &arena};
    const ecoepi_status status = file_read(name_or_path, LARGEST_MODEL_FILE, &contents, error);
    if (status == ECOEPI_CANNOT_READ && error && !strchr(name_or_path, '/')) {
        for (size_t i = 0; i < CATALOG_SIZE; i++) {
            suggestion_offer(&suggestion, CATALOG[i].name);
        }
        error_set(error, status, "%s, and the catalog has no model of that name%s", error->message,
                  suggestion_phrase(&suggestion).text);
    }
    TRY(status);
    const char *slash = strrchr(name_or_path, '/');
    const char *folder =
        arena_string(&arena, name_or_path, slash ? (size_t)(slash - name_or_path) + 1 : 0);
    if (!folder) {
        return OUT_OF_MEMORY(error);
    }
    return from_text(
        (struct model_text){contents.items, contents.count, name_or_path, .folder = folder}, model,
        error);
}

static ecoepi_status add_declarations(struct text *text, const char *keyword, const char *list,
                                      ecoepi_error *error) {
    if (list && strpbrk(list, "\r\n")) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a list of names must be on one line: '%.200s'",
                    list);
    }
    if (list && *list) {
        text_printf(text, "%s %s\n", keyword, list);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_model_define(const ecoepi_callbacks *callbacks, ecoepi_model **model,
                                  ecoepi_error *error) {
    REQUIRE(model, error);
    *model = NULL;
    REQUIRE(callbacks, error);
    ecoepi_callbacks given;
    TRY(READ_OPTIONS(&given, callbacks, error));
    if (!given.rates || !given.variables || !*given.variables) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a callback model needs 'variables' and 'rates'");
    }
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    TRY(add_declarations(&text, "init", given.variables, error));
    TRY(add_declarations(&text, "par", given.parameters, error));
    TRY(add_declarations(&text, "diffusion", given.diffusion, error));
    TRY(add_declarations(&text, "crossdiffusion", given.cross_diffusion, error));
    TRY(add_declarations(&text, "advection", given.advection, error));
    TRY(add_declarations(&text, "advection_y", given.advection_y, error));
    TRY(add_declarations(&text, "taxis", given.taxis, error));
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    return from_text((struct model_text){text.items, text.count,
                                         given.name ? given.name : "callback model",
                                         .callbacks = &given},
                     model, error);
}
