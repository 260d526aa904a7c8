/* The kernels that are kept with a definition, for every thread and copy of the model to share. */
#ifndef MODEL_KERNELS_H
#define MODEL_KERNELS_H

#include "model/definition.h"

/* The solver's routines are numbered from KERNEL_SOLVER up. */
enum kernel_use { KERNEL_GRID, KERNEL_CYCLE, KERNEL_SOLVER };

struct kernel_key {
    unsigned use;
    ecoepi_backend backend;
    const uint8_t *details; /* whatever else the code depends on */
    size_t length;
};

struct kernel_loan {
    struct kernel *kernel;
    bool owned; /* the definition had no room for it */
};

typedef ecoepi_status (*kernel_builder)(const struct definition *definition,
                                        const struct kernel_key *key, struct kernel **kernel,
                                        ecoepi_error *error);

/* Builds the kernel on first request. The definition must outlive the loan. */
ecoepi_status borrow_kernel(struct definition *definition, const struct kernel_key *key,
                            kernel_builder build, struct kernel_loan *loan, ecoepi_error *error);
void return_kernel(struct kernel_loan loan);
void release_kernels(struct definition *definition);

#endif
