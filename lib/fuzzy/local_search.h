/* Refining the ends of bands from promising runs. */
#ifndef FUZZY_LOCAL_SEARCH_H
#define FUZZY_LOCAL_SEARCH_H

#include "fuzzy/extension.h"

/* A local search for one end of one band. */
struct local_search {
    size_t cut, output;
    double sign; /* of the direction that is sought */
    struct spot spot;
    double value; /* at the spot, times the sign */
    double radius;
};

struct local_searches {
    struct local_search *items;
    size_t count, capacity;
};

ecoepi_status run_local_searches(struct extension *extension, struct local_searches searches);

#endif
