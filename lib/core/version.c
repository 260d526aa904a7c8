#include <ecoepi/version.h>

const char *ecoepi_version(void) {
    return ECOEPI_VERSION;
}
