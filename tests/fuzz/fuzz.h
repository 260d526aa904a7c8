/* What the libFuzzer targets share. */
#ifndef FUZZ_H
#define FUZZ_H

#include <ecoepi/ecoepi.h>
#include <stdlib.h>
#include <string.h>

#include "core/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

static inline void insist(bool truth) {
    if (!truth) {
        abort();
    }
}

/* Input is taken, or refused with a message. */
static inline bool accepted(ecoepi_status status, const ecoepi_error *error) {
    insist(status == ECOEPI_OK || (ecoepi_status_is_bad_input(status) && error->message[0]));
    return status == ECOEPI_OK;
}

static inline struct text copy_of(const uint8_t *bytes, size_t length, struct arena *arena) {
    struct text text = {.arena = arena};
    text_append(&text, (const char *)bytes, length);
    return text;
}

static inline const ecoepi_model *generalist(void) {
    static ecoepi_model *model;
    insist(model || ecoepi_model_load("generalist", &model, NULL) == ECOEPI_OK);
    return model;
}

#endif
