#include "platform/threads.h"

#include "core/arena.h"

#ifdef _OPENMP
#include <omp.h>

enum { MOST_THREADS = 256 };

size_t threads_to_use(size_t wanted, size_t useful) {
    const size_t available = wanted > 0 ? wanted : (size_t)omp_get_max_threads();
    return size_max(size_min(size_min(available, useful), MOST_THREADS), 1);
}
#else
size_t threads_to_use(size_t wanted, size_t useful) {
    (void)wanted;
    (void)useful;
    return 1;
}
#endif
