/* The switches that depend on the state. Within a step each is locked in its mode, so the rates are
 * smooth. The step is cut where one reaches its threshold, and the modes are chosen afresh. */
#ifndef INTEGRATE_MODES_H
#define INTEGRATE_MODES_H

#include "integrate/crossing.h"
#include "model/clock.h"
#include "numerics/newton.h"

#define NO_SWITCH SIZE_MAX

enum side { BELOW = -1, UNDECIDED_SIDE = 0, ABOVE = 1, SLIDING = 2 };

/* A switch that is at its threshold now. */
struct contact {
    size_t number;
    double threshold;
    size_t boundary;
    int orientation;    /* -1 if it is above when its boundary is below */
    double gradient[2]; /* along two arbitrary directions */
};

/* A surface that the state is on. Switches such as x>1 and heav(1-x) share one. */
struct boundary {
    size_t leader; /* the contact whose argument stands for it */
    enum side side;
    bool jumps;
    size_t variable; /* the first that it depends on */
    bool pins;       /* it depends on nothing else, so sliding holds that variable still */
};

/* Room for Filippov's system, which has an unknown for each boundary that is slid along. */
struct slides {
    size_t count, capacity;
    size_t *boundaries;
    double *base, *changes; /* the rates with all below, and what going above each adds */
    double *drift, *matrix; /* the same for the boundaries' own rates of change */
    double *shares, *margins, *samples;
    struct newton newton;
};

struct earlier_slide {
    size_t number, variable;
};

struct modes {
    size_t count;
    double *values; /* in the solver's parameters */
    struct surfaces surfaces;
    struct features features;
    bool *watched, any_watched; /* the others can never change */
    struct interval *reach;     /* of each argument over the step */
    bool *was_sliding;
    struct earlier_slide *earlier;
    bool unsettled;
    size_t crossed; /* the switch that the last step ended on, or NO_SWITCH */
    int crossed_direction;
    struct contact *contacts;
    struct boundary *boundaries;
    size_t contact_count, boundary_count;
    struct slides slides;
};

/* modes.c */

void modes_create(ecoepi_solver *solver);
void modes_reset(ecoepi_solver *solver);

/* Passes a change of the parameters or the modes on. */
void modes_rebind(ecoepi_solver *solver);

/* Chooses every mode for the present state, and reports the slides that start and end. */
void settle_modes(ecoepi_solver *solver);

/* The first time up to `end` at which a switch reaches its threshold, or infinity. Notes which. */
double first_switch(ecoepi_solver *solver, double end);

/* The length, up to that of the step just attempted, over which it sees each feature of the state.
 * It is longer if the step could be. */
double resolve_state_features(ecoepi_solver *solver);

/* sliding.c */

/* Sets the modes of a boundary's switches. */
void put_on_side(ecoepi_solver *solver, size_t boundary, enum side side);

/* Call this when a boundary starts or stops being slid along. */
void list_slides(ecoepi_solver *solver);

/* The rate of change of a boundary's argument at the present state, with the present sides. */
double boundary_drift(ecoepi_solver *solver, size_t boundary);

/* Also fills the slides' margins, which are positive while both sides push towards the boundary. */
void sliding_rates(ecoepi_solver *solver, double t, const double *stored, double *rates);

/* The first time up to `end` at which a slide ends, or infinity. */
double first_release(ecoepi_solver *solver, double end);

/* Removes the drift of the state from the boundaries. */
void return_to_boundaries(ecoepi_solver *solver);

#endif
