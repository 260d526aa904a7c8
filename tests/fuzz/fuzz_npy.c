/* Every value of an array that is accepted lies inside its file. */
#include "fuzz.h"

#include "io/npy.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    SCRATCH_ARENA(arena);
    const struct text contents = copy_of(bytes, length, &arena);
    struct npy_array array;
    ecoepi_error error = {0};
    if (accepted(npy_parse(&contents, "fuzz", &array, &error), &error)) {
        size_t count = 1;
        for (size_t axis = 0; axis < array.shape.count; axis++) {
            count *= array.shape.sizes[axis];
        }
        insist((size_t)((const char *)array.data - contents.items) + count * array.width <= length);
        (void)npy_shape_text(array.shape);
        for (size_t k = 0; k < count; k++) {
            (void)npy_value(&array, k);
        }
    }
    return 0;
}
