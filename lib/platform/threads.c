#include "platform/threads.h"

#ifdef _OPENMP
#include <omp.h>

enum { MOST_THREADS = 256 };

size_t threads_to_use(size_t wanted, size_t useful) {
    size_t threads = wanted > 0 ? wanted : (size_t)omp_get_max_threads();
    if (threads > useful) {
        threads = useful;
    }
    if (threads > MOST_THREADS) {
        threads = MOST_THREADS;
    }
    return threads > 0 ? threads : 1;
}
#else
size_t threads_to_use(size_t wanted, size_t useful) {
    (void)wanted;
    (void)useful;
    return 1;
}
#endif
