#include "platform/executable.h"

#include <string.h>
#include <sys/mman.h>

struct executable executable_create(const char *code, size_t length) {
    unsigned char *pages =
        mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
        return (struct executable){0};
    }
    memcpy(pages, code, length);
    if (mprotect(pages, length, PROT_READ | PROT_EXEC) != 0) {
        (void)munmap(pages, length);
        return (struct executable){0};
    }
    return (struct executable){pages, length};
}

void executable_free(struct executable executable) {
    if (executable.pages) {
        (void)munmap(executable.pages, executable.length);
    }
}
