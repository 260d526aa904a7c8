"""One local fit of hare and lynx by least_squares over LSODA, through solve_ivp or odeint.

Prints the seconds that the second of two fits took, and its sum of squares.
"""
import sys
import time

import numpy as np
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import least_squares

table = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
years, pelts = table[:, 0], table[:, 1:3]


def rates(t, x, a, b, c, d):
    hare, lynx = x
    return hare * (a - b * lynx), lynx * (d * hare - c)


def residuals(logarithms):
    *values, hare, lynx = np.exp(logarithms).tolist()
    settings = dict(args=tuple(values), rtol=1e-8, atol=1e-8)
    if sys.argv[2] == "odeint":
        run = odeint(rates, (hare, lynx), years, tfirst=True, **settings)
    else:
        run = solve_ivp(rates, years[[0, -1]], (hare, lynx), "LSODA", years, **settings).y.T
    return (run - pelts).ravel()


for _ in range(2):
    start = time.perf_counter()
    fit = least_squares(residuals, np.log([0.5, 0.025, 0.8, 0.025, 30, 4]))
    elapsed = time.perf_counter() - start
print(elapsed, 2 * fit.cost)
