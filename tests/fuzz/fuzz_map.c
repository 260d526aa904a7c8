/* The rows of a regime map, read back and drawn. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    const char *path = BUILD_DIRECTORY "/map.csv";
    FILE *file = fopen(path, "wb");
    ecoepi_map *map = NULL;
    ecoepi_error error = {0};
    insist(file && fwrite(bytes, 1, length, file) == length && fclose(file) == 0);
    if (accepted(ecoepi_map_load(path, &map, &error), &error)) {
        (void)accepted(ecoepi_map_plot(map, BUILD_DIRECTORY "/map.svg", &error), &error);
    }
    ecoepi_map_free(map);
    return 0;
}
