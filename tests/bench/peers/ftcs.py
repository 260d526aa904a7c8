"""ftcs.py START.npy STEPS: prints the seconds that Numba takes, and the mean of n at the end."""
import sys
import time

import numba
import numpy


@numba.njit(fastmath=True, error_model="numpy")
def step(n, p, new_n, new_p):
    for field in (n, p):
        field[0, :], field[-1, :] = field[1, :], field[-2, :]
        field[:, 0], field[:, -1] = field[:, 1], field[:, -2]
    for j in range(1, n.shape[0] - 1):
        for i in range(n.shape[1] - 2):
            u, v = n[j, i + 1], p[j, i + 1]
            eaten = u * u * v / (1 + 100 * u * u)
            around_u = n[j, i] + n[j, i + 2] + n[j - 1, i + 1] + n[j + 1, i + 1] - 4 * u
            around_v = p[j, i] + p[j, i + 2] + p[j - 1, i + 1] + p[j + 1, i + 1] - 4 * v
            new_n[j, i + 1] = u + 0.01 * (u * (1 - u) - eaten) + 0.0016 * around_u
            new_p[j, i + 1] = v + 0.01 * (v / (1 + 0.9 * v) - 0.5 * v + 58 * eaten) + 0.16 * around_v


now = numpy.pad(numpy.load(sys.argv[1]), ((0, 0), (1, 1), (1, 1)))
then = now.copy()
step(*now, *then)
begin = time.perf_counter()
for _ in range(int(sys.argv[2])):
    step(*now, *then)
    now, then = then, now
print(time.perf_counter() - begin)
print(now[0, 1:-1, 1:-1].mean())
