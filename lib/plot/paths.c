/* Checking where a result is to go before it is computed. */
#include "drawing/canvas.h"
#include "io/file.h"

#include <ecoepi/report.h>
#include <sys/stat.h>

ecoepi_status ecoepi_output_check_path(const char *path, ecoepi_error *error) {
    REQUIRE(path, error);
    struct stat existing;
    if (stat(path, &existing) == 0 && S_ISFIFO(existing.st_mode)) {
        return ECOEPI_OK; /* opening a pipe would end it for its reader */
    }
    struct output_file file;
    TRY(output_open(&file, path, error));
    output_abandon(&file);
    return ECOEPI_OK;
}

ecoepi_status ecoepi_plot_check_path(const char *path, ecoepi_error *error) {
    REQUIRE(path, error);
    TRY(canvas_check_path(path, error));
    return ecoepi_output_check_path(path, error);
}
