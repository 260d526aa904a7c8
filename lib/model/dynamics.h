/* The rates and the Jacobian at one point, for text and callback models alike. Formulas are
 * evaluated exactly as written, and delayed values equal the present ones. At a kink, derivatives
 * are taken from the side of larger values. */
#ifndef MODEL_DYNAMICS_H
#define MODEL_DYNAMICS_H

#include "model/model.h"

/* A dense Jacobian beyond this would take longer than anyone waits. */
enum { LARGEST_DENSE_MODEL = 2000 };

struct dynamics {
    const ecoepi_model *model;
    size_t n;
    struct evaluator rates, jacobian, transport, drift[2];
    double *inputs, *work;
    double time; /* at which polish_root takes the rates */
};

/* The model must outlive the result. */
ecoepi_status dynamics_create(struct dynamics *dynamics, const ecoepi_model *model,
                              bool with_jacobian, struct arena *arena, ecoepi_error *error);

/* Call this after a parameter of the model has changed. */
void dynamics_rebind(const struct dynamics *dynamics);

/* These fail only if a callback does; values may be NaN. */
ecoepi_status dynamics_rates(const struct dynamics *dynamics, double t, const double *state,
                             double *rates, ecoepi_error *error);
ecoepi_status dynamics_jacobian(const struct dynamics *dynamics, double t, const double *state,
                                double *jacobian, ecoepi_error *error);

/* The matrix of diffusion coefficients, with cross-diffusion and taxis, for a state that is nearly
 * uniform. It needs the Jacobian to have been asked for. */
void dynamics_transport(const struct dynamics *dynamics, const double *state, double *matrix);

/* The same for velocities: the derivatives of the carried fluxes along an axis, by the variables.
 */
void dynamics_drift(const struct dynamics *dynamics, const double *state, size_t axis,
                    double *matrix);

/* Where the calls above are evaluated from now on. */
static inline void dynamics_place(const struct dynamics *dynamics, double x, double y) {
    dynamics->inputs[dynamics->n + INPUT_X] = x;
    dynamics->inputs[dynamics->n + INPUT_Y] = y;
}

/* The relative error of the Jacobian's entries, beyond rounding. */
double dynamics_jacobian_error(const struct dynamics *dynamics);

/* Turns a callback's return value into a status. */
ecoepi_status callback_status(int code, double t, ecoepi_error *error);

#endif
