#include "tour/calls.h"

const struct stop CHANCE_STOPS[] = {{0}};
