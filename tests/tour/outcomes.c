#include "tour/calls.h"

const struct stop OUTCOMES_STOPS[] = {{0}};
