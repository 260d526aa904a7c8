#ifndef ECOEPI_DATA_H
#define ECOEPI_DATA_H

#include <ecoepi/model.h>

#endif
