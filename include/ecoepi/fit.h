#ifndef ECOEPI_FIT_H
#define ECOEPI_FIT_H

#include <ecoepi/model.h>

#endif
