#include "tour/calls.h"

const struct stop DATA_STOPS[] = {{0}};
