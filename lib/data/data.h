/* The data reader, for a model's tables. */
#ifndef DATA_DATA_H
#define DATA_DATA_H

#include "core/text.h"

#include <ecoepi/data.h>

enum { LARGEST_DATA_FILE = 32 << 20 };

/* With `in_model`, messages spell an option as a model's text does. */
ecoepi_status data_from_bytes(const struct text *bytes, const char *name,
                              const ecoepi_data_options *options, bool in_model, ecoepi_data **data,
                              ecoepi_error *error);

#endif
