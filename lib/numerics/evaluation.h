/* The value of a function of one variable at one place. */
#ifndef NUMERICS_EVALUATION_H
#define NUMERICS_EVALUATION_H

struct evaluation {
    double at, value;
};

#endif
