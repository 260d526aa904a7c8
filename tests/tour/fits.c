#include "tour/calls.h"

const struct stop FITS_STOPS[] = {{0}};
