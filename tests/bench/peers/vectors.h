/* Debian builds SUNDIALS' own vector operations without optimisation, so these replace them. */
#ifndef VECTORS_H
#define VECTORS_H

#include <math.h>
#include <nvector/nvector_serial.h>

#define EACH(x) for (long k = 0, count = NV_LENGTH_S(x); k < count; k++)
#define AT(x) NV_DATA_S(x)[k]

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    EACH(x) {
        AT(z) = a * AT(x) + b * AT(y);
    }
}
static void fill(double c, N_Vector z) {
    EACH(z) {
        AT(z) = c;
    }
}
static void product(N_Vector x, N_Vector y, N_Vector z) {
    EACH(x) {
        AT(z) = AT(x) * AT(y);
    }
}
static void quotient(N_Vector x, N_Vector y, N_Vector z) {
    EACH(x) {
        AT(z) = AT(x) / AT(y);
    }
}
static void scale(double c, N_Vector x, N_Vector z) {
    EACH(x) {
        AT(z) = c * AT(x);
    }
}
static void magnitude(N_Vector x, N_Vector z) {
    EACH(x) {
        AT(z) = fabs(AT(x));
    }
}
static void reciprocal(N_Vector x, N_Vector z) {
    EACH(x) {
        AT(z) = 1 / AT(x);
    }
}
static void shift(N_Vector x, double c, N_Vector z) {
    EACH(x) {
        AT(z) = AT(x) + c;
    }
}
static double dot(N_Vector x, N_Vector y) {
    double sum = 0;
    EACH(x) {
        sum += AT(x) * AT(y);
    }
    return sum;
}
static double weighted_norm(N_Vector x, N_Vector w) {
    double sum = 0;
    EACH(x) {
        sum += AT(x) * AT(w) * AT(x) * AT(w);
    }
    return sqrt(sum / (double)NV_LENGTH_S(x));
}

static N_Vector fast_vector(long count, double *values, SUNContext context) {
    N_Vector x = N_VMake_Serial(count, values, context);
    x->ops->nvlinearsum = linear_sum;
    x->ops->nvconst = fill;
    x->ops->nvprod = product;
    x->ops->nvdiv = quotient;
    x->ops->nvscale = scale;
    x->ops->nvabs = magnitude;
    x->ops->nvinv = reciprocal;
    x->ops->nvaddconst = shift;
    x->ops->nvdotprod = dot;
    x->ops->nvwrmsnorm = weighted_norm;
    return x;
}

#endif
