/* The version of the headers, and that of the library that is running. */
#ifndef ECOEPI_VERSION_H
#define ECOEPI_VERSION_H

#ifdef __cplusplus
extern "C" {
#endif

#define ECOEPI_VERSION "1.0.0"
#define ECOEPI_VERSION_MAJOR 1
#define ECOEPI_VERSION_MINOR 0
#define ECOEPI_VERSION_PATCH 0

const char *ecoepi_version(void);

#ifdef __cplusplus
}
#endif
#endif
