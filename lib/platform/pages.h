/* Advice to the system about memory. */
#ifndef PLATFORM_PAGES_H
#define PLATFORM_PAGES_H

#include <stddef.h>

/* Asks for huge pages inside a large block, which are quicker to touch for the first time and to
 * sweep. The system may decline. */
void prefer_huge_pages(void *start, size_t bytes);

#endif
