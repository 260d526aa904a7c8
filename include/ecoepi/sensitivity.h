#ifndef ECOEPI_SENSITIVITY_H
#define ECOEPI_SENSITIVITY_H

#include <ecoepi/model.h>

#endif
