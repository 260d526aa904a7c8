/* How many threads to use. */
#ifndef PLATFORM_THREADS_H
#define PLATFORM_THREADS_H

#include <stddef.h>

/* `wanted`, or OpenMP's default if that is 0, but from 1 to `useful`, and no more than the process
 * can start. Always 1 without OpenMP. */
size_t threads_to_use(size_t wanted, size_t useful);

/* These share the iterations of the loop that follows among threads: as they fall idle, or one to
 * each, with the first for the caller's. */
#ifdef _OPENMP
int team_size(size_t threads);
#define PRAGMA(text) _Pragma(#text)
#define IN_PARALLEL(threads) PRAGMA(omp parallel for num_threads(team_size(threads)) schedule(dynamic))
#define ON_EACH_THREAD(threads) PRAGMA(omp parallel for num_threads(team_size(threads)) schedule(static))
#else
#define IN_PARALLEL(threads) (void)(threads);
#define ON_EACH_THREAD(threads) (void)(threads);
#endif

#endif
