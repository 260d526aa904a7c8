/* Statuses, error reports and the conventions that every call follows.
 *
 * - A call that can fail returns an ecoepi_status and, when `error` is not NULL, fills it.
 *   A successful call leaves `error` untouched.
 * - An options struct starts with its own size: `{.size = sizeof options}`. Zero in any other
 *   field means its default, and a NULL pointer means all defaults.
 * - Each handle has one _free, which accepts NULL. Pointers that a handle lends stay valid until
 *   it is freed. A const handle may be shared between threads; any other belongs to one at a time.
 * - A call that makes a handle sets it to NULL if it fails, unless it says that a partial result is
 *   kept. A handle copies what it needs, so its model and its options may be freed first.
 * - A count of a NULL handle is 0, and its summary is NULL. A _name call gives a static string,
 *   which is "unknown" for a value out of range.
 * - Later versions add fields at the end of options and summaries, and add enumerators.
 */
#ifndef ECOEPI_ERROR_H
#define ECOEPI_ERROR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ECOEPI_STATUS_LIST(X)                                                                      \
    X(ECOEPI_OK, 0, "success")                                                                     \
    X(ECOEPI_BAD_ARGUMENT, 1, "an argument is not valid")                                          \
    X(ECOEPI_BAD_SYNTAX, 2, "a model or a formula is not well formed")                             \
    X(ECOEPI_UNKNOWN_NAME, 3, "a name is unknown or ambiguous")                                    \
    X(ECOEPI_UNSUPPORTED, 4, "the feature is not supported")                                       \
    X(ECOEPI_TOO_LARGE, 5, "the input is past a limit")                                            \
    X(ECOEPI_CANNOT_READ, 6, "a file could not be read")                                           \
    X(ECOEPI_STEP_TOO_LARGE, 7, "the time step is past the stability limit")                       \
    X(ECOEPI_NO_MEMORY, 8, "out of memory")                                                        \
    X(ECOEPI_CANNOT_WRITE, 9, "a file could not be written")                                       \
    X(ECOEPI_NOT_FINITE, 10, "a computed value is not finite")                                     \
    X(ECOEPI_OUT_OF_BUDGET, 11, "the work budget ran out")                                         \
    X(ECOEPI_NO_CONVERGENCE, 12, "an iteration did not converge")                                  \
    X(ECOEPI_CALLBACK_FAILED, 13, "a model's callback reported a failure")                         \
    X(ECOEPI_CANCELLED, 14, "the caller cancelled")                                                \
    X(ECOEPI_STEP_COLLAPSED, 15, "the time step has become too short to go on")                    \
    X(ECOEPI_BAD_LAG, 16, "a lag is negative, or longer than the past that was kept")

#define ECOEPI_STATUS_ENUMERATOR(name, value, text) name = (value),
typedef enum ecoepi_status { ECOEPI_STATUS_LIST(ECOEPI_STATUS_ENUMERATOR) } ecoepi_status;
#undef ECOEPI_STATUS_ENUMERATOR

/* What went wrong. `message` is complete by itself; the other fields repeat its facts. */
typedef struct ecoepi_error {
    ecoepi_status status;
    char message[1024];
    char file[256];    /* or empty */
    int line, column;  /* from 1, or 0 */
    double time;       /* or NaN */
    char variable[64]; /* or empty */
    ptrdiff_t cell;    /* row * columns + column, or -1 */
} ecoepi_error;

/* A static, general description of a status. */
const char *ecoepi_status_text(ecoepi_status status);

/* Whether the status blames the input rather than the computation or the system. */
bool ecoepi_status_is_bad_input(ecoepi_status status);

/* Told the share of the work that is done, from 0 to 1. A nonzero return cancels the call. */
typedef int (*ecoepi_progress)(double fraction, void *user);

#ifdef __cplusplus
}
#endif
#endif
