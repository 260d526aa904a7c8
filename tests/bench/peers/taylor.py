"""Solves the problems of problems.h with heyoka, one request to a line.

A request is: problem, order, batch, count, members, low, high, until, and the start. The answer is
the processor time, and then the ends of 16 evenly spread members. Order 0 asks for long doubles.
Neither compiling nor the calls from Python are counted."""

import functools
import math
import sys
import time

import heyoka as hy
import numpy as np

CHECKED = 16

# This problem's prey falls far below heyoka's absolute tolerance, so it is solved for its logarithm.
CRASHING = 1


def rates(problem, number):
    x, y, z = hy.make_vars("x", "y", "z")
    p = hy.par[0]

    def c(value):
        return hy.expression(number(value))

    if problem == 0:
        first = c(5) * x * y / (c(1) + p * x)
        second = c(0.1) * y * z / (c(1) + c(2) * y)
        f = [x * (c(1) - x) - first, first - second - c(0.4) * y, second - c(0.01) * z]
    elif problem == CRASHING:
        prey = hy.exp(x)
        pressure = c(5) * (y + p * z) / (c(1) + c(2.5) * prey)
        infected = c(0.13) * y * z / (c(1) + c(1.5) * y)
        f = [c(1) - prey - pressure, pressure * prey - infected - c(0.01) * y, infected - c(0.01) * z]
    elif problem == 2:
        f = [u * (c(1) - u - p * v - c(0.8) * w) for u, v, w in ((x, y, z), (y, z, x), (z, x, y))]
    else:
        infected = c(500) * (c(1) + p * hy.cos(c(2 * math.pi) * hy.time)) * x * z
        f = [c(0.02) - infected - c(0.02) * x, infected - c(36.02) * y, c(36) * y - c(100.02) * z]
    return list(zip((x, y, z), f))


@functools.cache
def integrator(problem, order, batch):
    if order == 0:
        wide = np.longdouble
        return hy.taylor_adaptive(
            rates(problem, wide), np.ones(3, wide), fp_type=wide, tol=wide(1e-24), compact_mode=True
        )
    # The tolerance acts only through the order that it selects.
    options = {"tol": math.exp(3 - 2 * order), "fast_math": True}
    if batch == 1:
        return hy.taylor_adaptive(rates(problem, float), np.ones(3), **options)
    return hy.taylor_adaptive_batch(rates(problem, float), np.ones((3, batch)), **options)


def solve(solver, batch, values, start, until):
    state, parameters = solver.state, solver.pars
    number = np.longdouble if state.dtype == np.longdouble else float
    ends = np.empty((3, len(values)))
    began = time.process_time()
    for k in range(0, len(values), batch):
        if batch == 1:
            solver.time = number(0)
            state[:], parameters[0] = start, values[k]
        else:
            solver.set_time(0.0)
            state[:], parameters[0] = start[:, None], values[k : k + batch]
        solver.propagate_until(number(until), max_steps=200000)
        ends[:, k : k + batch] = state.reshape(3, batch)
    return time.process_time() - began, ends


def answer(words):
    problem, order, batch, count, members = map(int, words[:5])
    low, high, until, *start = map(float, words[5:])
    values = (low + (high - low) / members * np.arange(members))[:: members // count]
    solver = integrator(problem, order, batch)
    if problem == CRASHING:
        start[0] = np.log(np.longdouble(start[0]))
    overhead, _ = solve(solver, batch, values, np.array(start), 0)
    taken, ends = solve(solver, batch, values, np.array(start), until)
    if problem == CRASHING:
        ends[0] = np.exp(ends[0])
    print(taken - overhead, *ends[:, :: count // CHECKED].T.flat, flush=True)


hy.set_logger_level_critical()
for line in sys.stdin:
    answer(line.split())
