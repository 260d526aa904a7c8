/* Branch and prune: covers every solution of a system in a box by proved roots and leftovers. */
#ifndef EQUILIBRIA_BOX_SEARCH_H
#define EQUILIBRIA_BOX_SEARCH_H

#include "equilibria/krawczyk.h"

enum finding_kind {
    FOUND_ROOT,    /* holds exactly one root of the first `unknowns` equations */
    FOUND_CLUSTER, /* could not be decided at any width */
    FOUND_REMOTE,  /* left over towards zero or infinity */
    FOUND_PENDING  /* the budget ran out first */
};

struct finding {
    enum finding_kind kind;
    struct interval *box;
};

struct findings {
    struct finding *items;
    size_t count, capacity;
};

/* Adds a box, or merges it with those of its kind that it touches. */
void findings_add(struct findings *findings, enum finding_kind kind, const struct interval *box,
                  size_t sides, struct arena *arena);

/* Shrinks a box by the equations and conditions. False if it holds no solution. */
bool system_narrow(const struct system *system, struct interval *box);

/* Failure shows in the arena. */
struct findings box_search(struct system *system, const struct interval *domain,
                           struct budget *budget, struct arena *arena);

#endif
