/* Slots are filled once and in order, so readers need no lock. */
#include "model/kernels.h"

struct kept_kernel {
    struct kernel_key key;
    struct kernel *kernel;
};

static bool same_key(const struct kernel_key *a, const struct kernel_key *b) {
    return a->use == b->use && a->backend == b->backend && a->length == b->length &&
           (a->length == 0 || memcmp(a->details, b->details, a->length) == 0);
}

static struct kept_kernel *label(struct kernel *kernel, struct kernel_key key) {
    key.details = COPY(&kernel->arena, uint8_t, key.details, key.length);
    const struct kept_kernel kept = {key, kernel};
    return key.details ? COPY(&kernel->arena, struct kept_kernel, &kept, 1) : NULL;
}

ecoepi_status borrow_kernel(struct definition *definition, const struct kernel_key *key,
                            kernel_builder build, struct kernel_loan *loan, ecoepi_error *error) {
    size_t slot = 0;
    for (struct kept_kernel *kept = NULL;
         slot < KEPT_KERNELS && (kept = atomic_load(&definition->kernels[slot])); slot++) {
        if (same_key(&kept->key, key)) {
            *loan = (struct kernel_loan){kept->kernel, false};
            return ECOEPI_OK;
        }
    }
    struct kernel *built = NULL;
    TRY(build(definition, key, &built, error));
    struct kept_kernel *fresh = label(built, *key);
    if (!fresh) {
        kernel_free(built);
        return OUT_OF_MEMORY(error);
    }

    /* If another thread has taken the slot, this one keeps its kernel to itself. */
    struct kept_kernel *vacant = NULL;
    const bool shared = slot < KEPT_KERNELS &&
                        atomic_compare_exchange_strong(&definition->kernels[slot], &vacant, fresh);
    *loan = (struct kernel_loan){built, !shared};
    return ECOEPI_OK;
}

void return_kernel(struct kernel_loan loan) {
    kernel_free(loan.owned ? loan.kernel : NULL);
}

void release_kernels(struct definition *definition) {
    for (size_t slot = 0; slot < KEPT_KERNELS; slot++) {
        const struct kept_kernel *kept = atomic_load(&definition->kernels[slot]);
        kernel_free(kept ? kept->kernel : NULL);
    }
}
