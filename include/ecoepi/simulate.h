#ifndef ECOEPI_SIMULATE_H
#define ECOEPI_SIMULATE_H

#include <ecoepi/model.h>

#endif
