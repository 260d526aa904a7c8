#include "platform/threads.h"

#ifdef _OPENMP
#include <omp.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { MOST_THREADS = 256, USUAL_STACK = 8 << 20, HEAP_PER_THREAD = 64 << 20 };

/* Written once, as the library is loaded. */
static pid_t first_process;

__attribute__((constructor)) static void note_process(void) {
    first_process = getpid();
}

/* After a fork, OpenMP's threads are gone, and it would wait for them for ever. */
int team_size(size_t threads) {
    return threads > 1 && getpid() == first_process ? (int)threads : 1;
}

static bool has_address_space(size_t threads, size_t each) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(threads, each, &bytes)) {
        return false;
    }
    unsigned char *room = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return room != MAP_FAILED && munmap(room, bytes) == 0;
}

/* OpenMP ends the process if it cannot start a thread. Under a limit on memory, the threads may
 * take half of what is left. */
static size_t affordable_threads(size_t threads) {
    struct rlimit space;
    struct rlimit data;
    struct rlimit stack;
    if (getrlimit(RLIMIT_AS, &space) != 0 || getrlimit(RLIMIT_DATA, &data) != 0 ||
        getrlimit(RLIMIT_STACK, &stack) != 0) {
        return 1;
    }
    const size_t each =
        HEAP_PER_THREAD + (stack.rlim_cur == RLIM_INFINITY ? USUAL_STACK : (size_t)stack.rlim_cur);
    while (threads > 1 &&
           ((space.rlim_cur != RLIM_INFINITY && !has_address_space(2 * threads, each)) ||
            (data.rlim_cur != RLIM_INFINITY && data.rlim_cur / each < 2 * threads))) {
        threads /= 2;
    }
    return threads;
}

size_t threads_to_use(size_t wanted, size_t useful) {
    size_t threads = wanted > 0 ? wanted : (size_t)omp_get_max_threads();
    if (threads > useful) {
        threads = useful;
    }
    if (threads > MOST_THREADS) {
        threads = MOST_THREADS;
    }
    return threads > 1 ? (size_t)team_size(affordable_threads(threads)) : 1;
}
#else
size_t threads_to_use(size_t wanted, size_t useful) {
    (void)wanted;
    (void)useful;
    return 1;
}
#endif
