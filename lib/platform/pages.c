#include "platform/pages.h"

#include <stdint.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 1 << 21 };

void prefer_huge_pages(void *start, size_t bytes) {
    const size_t skipped = -(uintptr_t)start % HUGE_PAGE;
    if (bytes >= skipped + HUGE_PAGE) {
#ifdef MADV_HUGEPAGE
        (void)madvise((char *)start + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE,
                      MADV_HUGEPAGE);
#endif
    }
}
