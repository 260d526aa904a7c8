/* The outcomes of many members at once, on lanes and threads, and a tally of what casts doubt on
 * them. */
#ifndef OUTCOME_BATCH_H
#define OUTCOME_BATCH_H

#include "outcome/task.h"

struct doubt_counts {
    size_t at_end, levelled, tied;
};

/* Over all the batches of a task. */
struct tally {
    const struct outcome_task *task;
    struct arena *arena;
    size_t count, failures, warned;
    struct doubt_counts *doubts; /* per measure */
    ecoepi_error first_failure;  /* with the member's values in its message */
    const char *first_warning;
};

/* Failure shows in the arena. */
struct tally tally_create(const struct outcome_task *task, struct arena *arena);

struct sentences {
    const char **items;
    size_t count, capacity;
};

/* A sentence for each kind of doubt that it has met. They go to its arena. */
struct sentences tally_warnings(const struct tally *tally);

/* Fills a row for each member, or one if `members` is NULL. The rows' arrays go to the arena; their
 * `values` are the members'. A member that fails is no failure of the call. */
ecoepi_status outcome_batch(struct tally *tally, const ecoepi_members *members,
                            ecoepi_outcome_row *rows, struct arena *arena, ecoepi_error *error);

#endif
