/* What time still has in store for a model, at its present parameters. */
#ifndef MODEL_CALENDAR_H
#define MODEL_CALENDAR_H

#include "model/model.h"

/* From the most regular to the least. */
enum rhythm { AUTONOMOUS, PERIODIC, QUASI_PERIODIC, IRREGULAR };

struct calendar {
    enum rhythm rhythm;
    double from;   /* the time from which the rhythm holds; minus infinity if it always does */
    double period; /* of a quasi-periodic model, the longest of its periods */
};

/* Whether there is anything to read. A callback's use of t cannot be seen. */
static inline bool model_has_clock(const ecoepi_model *model) {
    return model->summary.depends_on_time || model->summary.event_count > 0;
}

/* For the rates, the lags and the events. Failure shows in the arena. */
struct calendar read_calendar(const ecoepi_model *model, struct arena *arena);

#endif
