/* FTCS as the textbooks write it: one loop, with the boundary tests inside. */
#ifndef TEXTBOOK_H
#define TEXTBOOK_H

#include "bench.h"

static const double DT = 0.01;
static const double DX = 0.25;

/* The reactions as one would write them in C, for doubles and for vectors alike. */
#define GENERALIST(u, v, du, dv)                                                                   \
    const __typeof__(u) eaten = (u) * (u) * (v) / (1 + k[0] * (u) * (u));                          \
    (du) = (u) * (1 - (u)) - eaten;                                                                \
    (dv) = k[2] * (v) / (1 + k[3] * (v)) - k[4] * (v) + k[1] * eaten

#define GRAY_SCOTT(u, v, du, dv)                                                                   \
    const __typeof__(u) made = (u) * (v) * (v);                                                    \
    (du) = k[0] * (1 - (u)) - made;                                                                \
    (dv) = made - (k[0] + k[1]) * (v)

struct grid {
    int size, pitch;
    double *u, *v, *next_u, *next_v;
    const double *parameters, *diffusion;
};

#define TEXTBOOK(name, REACT)                                                                      \
    static void name(const struct grid *g) {                                                       \
        const int n = g->size;                                                                     \
        const double k[5] = {g->parameters[0], g->parameters[1], g->parameters[2],                 \
                             g->parameters[3], g->parameters[4]};                                  \
        const double ru = g->diffusion[0] * DT / (DX * DX), rv = g->diffusion[1] * DT / (DX * DX); \
        const double *u = g->u, *v = g->v;                                                         \
        for (int j = 0; j < n; j++) {                                                              \
            for (int i = 0; i < n; i++) {                                                          \
                const int c = j * n + i, west = i > 0 ? c - 1 : c, east = i < n - 1 ? c + 1 : c;   \
                const int south = j > 0 ? c - n : c, north = j < n - 1 ? c + n : c;                \
                double du, dv;                                                                     \
                REACT(u[c], v[c], du, dv);                                                         \
                const double lu = u[west] + u[east] + u[south] + u[north] - 4 * u[c];              \
                const double lv = v[west] + v[east] + v[south] + v[north] - 4 * v[c];              \
                const double new_u = u[c] + DT * du + ru * lu, new_v = v[c] + DT * dv + rv * lv;   \
                g->next_u[c] = new_u;                                                              \
                g->next_v[c] = new_v;                                                              \
            }                                                                                      \
        }                                                                                          \
    }

typedef void (*loop)(const struct grid *);

static inline double time_loop(loop step, struct grid *g, int steps) {
    const double start = seconds();
    for (int i = 0; i < steps; i++) {
        step(g);
        *g = (struct grid){g->size, g->pitch, g->next_u,     g->next_v,
                           g->u,    g->v,     g->parameters, g->diffusion};
    }
    return seconds() - start;
}

#endif
