/* How many threads to use. */
#ifndef PLATFORM_THREADS_H
#define PLATFORM_THREADS_H

#include <stddef.h>

/* `wanted`, or OpenMP's default if that is 0, but from 1 to `useful`. Always 1 without OpenMP. */
size_t threads_to_use(size_t wanted, size_t useful);

/* Shares the iterations of the loop that follows among threads, as they fall idle. */
#ifdef _OPENMP
#define PRAGMA(text) _Pragma(#text)
#define IN_PARALLEL(threads) PRAGMA(omp parallel for num_threads((int)(threads)) schedule(dynamic))
#else
#define IN_PARALLEL(threads) (void)(threads);
#endif

#endif
