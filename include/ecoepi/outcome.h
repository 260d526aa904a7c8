#ifndef ECOEPI_OUTCOME_H
#define ECOEPI_OUTCOME_H

#include <ecoepi/model.h>

#endif
