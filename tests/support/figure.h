/* Reads an SVG figure as a person does: values come from the ticks of each panel. */
#ifndef FIGURE_H
#define FIGURE_H

#include "support/support.h"

/* Test programs run side by side, so each has its own. */
const char *figure_path(void);
#define FIGURE figure_path()

/* Makes a _plot call on FIGURE, and reads the result. */
#define DRAW(call) (OK(call), read_figure())
void read_figure(void);

const char *figure_text(void);
size_t panel_count(void);

/* Whether a line or an outline of the panel passes a value, within `pixels`. The grid does not
 * count. `style` must be part of its element, as a colour or "dasharray" is. */
bool passes(size_t panel, double x, double y, double pixels, const char *style);

/* Whether a label is this text, as typed or as print has it. */
bool says(const char *text);

#define SAYS(text) CHECK(says(text), "no label reads '%s'", text)
#define PASSES(panel, x, y, style) assert_true(passes(panel, x, y, 1.5, style))

/* The value at the panel's left, right, bottom or top edge. */
double edge_value(size_t panel, ecoepi_edge edge);

#endif
