/* The checksum is put right first, or hardly any input would get past it. */
#include "fuzz.h"

#include "space/adaptive.h"
#include "space/checkpoint.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    SCRATCH_ARENA(arena);
    const struct text contents = copy_of(bytes, length, &arena);
    const ecoepi_space_options options = {.size = sizeof options, .threads = 1};

    ecoepi_space *space = NULL;
    ecoepi_error error = {0};
    if (length >= 8) {
        const uint64_t checksum = checkpoint_checksum(contents.items, length / 8 - 1);
        memcpy(contents.items + (length / 8 - 1) * 8, &checksum, 8);
    }
    if (accepted(checkpoint_decode(generalist(), &contents, "fuzz", &options, &space, &error),
                 &error)) {
        ecoepi_resolution resolution;
        (void)ecoepi_space_resolution(space, &resolution, NULL);
        return_to_anchor(space);
        (void)ecoepi_space_step(space, 2, NULL);
    }
    ecoepi_space_free(space);
    return 0;
}
