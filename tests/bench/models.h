/* Our side of the trajectories in peers/problems.h. */
#ifndef MODELS_H
#define MODELS_H

#include "peers/problems.h"

#include <stddef.h>

enum { MEMBERS = 2048, CHECKED = 16 };

/* In the order of EACH_PROBLEM. */
static const struct problem {
    const char *name, *text, *parameter;
    double low, high, until;
} PROBLEMS[] = {
    {"hastings-powell", NULL, "b1", 2.2, 2.4, 1000},
    {"predator-disease", NULL, "b", 0.4, 0.6, 1500},
    {"may-leonard",
     "par a=1\nx'=x*(1-x-a*y-0.8*z)\ny'=y*(1-y-a*z-0.8*x)\nz'=z*(1-z-a*x-0.8*y)\n"
     "init x=0.6, y=0.3, z=0.1",
     "a", 1.15, 1.2, 1000},
    {"seasonal-seir",
     "par e=0\nF=500*(1+e*cos(2*pi*t))*S*I\nS'=0.02-F-0.02*S\nE'=F-36.02*E\nI'=36*E-100.02*I\n"
     "init S=0.2, E=4e-4, I=1.5e-4",
     "e", 0.01, 0.05, 20}};

/* The root mean square of the relative errors. */
static inline double mean_error(double ends[CHECKED][VARIABLES], double exact[CHECKED][VARIABLES]) {
    double sum = 0;
    for (size_t k = 0; k < CHECKED; k++) {
        for (size_t i = 0; i < VARIABLES; i++) {
            sum += pow(ends[k][i] / exact[k][i] - 1, 2);
        }
    }
    return sqrt(sum / (CHECKED * VARIABLES));
}

#endif
