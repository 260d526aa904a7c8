"""Writes tests/data/compartments.csv: the equilibria of tests/data/compartments/, without the library.

Needs SciPy and SymPy. On each face where some infected classes are absent, Levenberg-Marquardt runs on the
rates per head, in logarithms, from seeded random starts, most of them relaxed first; each find is polished at 40 digits.
"""
import pathlib
import re

import mpmath
import numpy as np
import sympy
from scipy.optimize import least_squares

DATA = pathlib.Path(__file__).parent.parent / "data"
STARTS = 100
mpmath.mp.dps = 40


def read(path):
    known, rates, start = {}, {}, {}

    def formula(text):
        names = {n: known.get(n, sympy.Symbol("v_" + n)) for n in re.findall(r"[A-Za-z]\w*", text)}
        code = re.sub(r"\b[A-Za-z]\w*", lambda m: "n_" + m.group(), text)
        return sympy.sympify(code, {"n_" + n: v for n, v in names.items()}, rational=True)

    for line in path.read_text().splitlines():
        word, _, rest = line.partition(" ")
        if word in ("par", "init"):
            for item in rest.split(","):
                name, value = item.strip().split("=")
                (known if word == "par" else start)[name] = formula(value)
        elif word.endswith("'"):
            rates[word[:-1]] = formula(rest[1:])
        elif rest.startswith("="):
            known[word] = formula(rest[1:])
    return [sympy.Symbol("v_" + n) for n in rates], list(rates.values()), [start.get(n, 0) for n in rates]


def conserved_totals(variables, rates, rng):
    points = [dict(zip(variables, map(sympy.Integer, rng.integers(1, 999, len(variables))))) for _ in range(24)]
    return sympy.Matrix([[rate.xreplace(point) for rate in rates] for point in points]).nullspace()


def draw_face(rates_at, infected, start, rng):
    """Some classes at random, and all that they feed."""
    size = len(infected)
    present = rng.random(size) < np.where(infected, rng.choice([0, 0.3, 0.3, 1]), rng.choice([0, 0, 0.5, 1]))
    if rng.random() < 0.4:
        present = np.arange(size) == rng.choice(np.flatnonzero(infected))
    present |= (np.array(start, float) > 0) & ~infected
    for _ in range(size):
        present |= np.nan_to_num(rates_at(present * rng.uniform(1, 2, size) + np.where(infected, 1e-200, 1e-100))) > 1e-50
    return present


def equilibria(path):
    rng = np.random.default_rng(1)
    variables, rates, start = read(path)
    size = len(variables)
    named = re.search("^infected (.*)", path.read_text(), re.M).group(1).split(", ")
    infected = np.array([variable.name[2:] in named for variable in variables])
    laws = conserved_totals(variables, rates, rng)
    totals = [law.dot(variables) / law.dot(start) - 1 for law in laws]
    system = sympy.Matrix(rates + totals)
    values = sympy.lambdify([variables], list(system), "numpy", cse=True)
    slopes = sympy.lambdify([variables], system.jacobian(variables), "numpy", cse=True)
    exact_values = sympy.lambdify([variables], system, "mpmath")
    exact_slopes = sympy.lambdify([variables], system.jacobian(variables), "mpmath")
    found = []
    for trial in range(STARTS):
        present = draw_face(lambda x: np.array(values(x))[:size], infected, start, rng)
        rows = np.append(present, np.ones(len(laws), bool))

        def state(logs):
            x = np.zeros(size)
            x[present] = np.exp(np.clip(logs, -60, 60))
            return x

        def residual(logs):
            x = state(logs)
            turnover = np.abs(np.array(slopes(x), float)) @ x + 1e-300
            return np.nan_to_num(np.array(values(x)) / turnover)[rows]

        if not present.any():
            continue
        guess = rng.uniform(-4, 14) + rng.normal(0, 3, present.sum())
        if trial % 3:
            guess = relax(guess, state, present, values, slopes)
        fit = least_squares(residual, guess, method="lm", xtol=1e-14, ftol=1e-14, max_nfev=40 * size)
        x = state(fit.x)
        if fit.cost > 1e-20 or any(np.allclose(x, other, 1e-5, 0) for other in found):
            continue
        x = polish(x, present, rows, exact_values, exact_slopes)
        if x is not None and not any(np.allclose(x, other, 1e-8, 0) for other in found):
            found.append(x)
    for x in sorted(found, key=lambda x: (np.count_nonzero(x), list(x))):
        spectrum = sorted(np.linalg.eigvals(np.array(slopes(x), float)[:size]), key=abs)[len(laws):]
        yield x, max(value.real for value in spectrum) < 0


def relax(logs, state, present, values, slopes):
    """Implicit Euler steps that grow longer, which damp oscillations too."""
    size = len(present)
    for length in np.geomspace(1e-3, 1e9, 400):
        x = state(logs)
        jacobian = np.array(slopes(x), float)[:size][np.ix_(present, present)]
        try:
            step = np.linalg.solve(np.eye(len(logs)) / length - jacobian, np.array(values(x))[:size][present])
        except np.linalg.LinAlgError:
            break
        logs = np.log(x[present] + np.maximum(np.nan_to_num(step), -0.5 * x[present]))
    return logs


def polish(start, present, rows, values, slopes):
    x = [mpmath.mpf(value) for value in start]
    columns, rows = np.flatnonzero(present), np.flatnonzero(rows)
    try:
        for _ in range(8):
            f, jacobian = values(x), slopes(x)
            a = mpmath.matrix([[jacobian[int(i), int(j)] * x[j] for j in columns] for i in rows])
            step = mpmath.lu_solve(a, mpmath.matrix([f[int(i)] for i in rows]))
            for j, change in zip(columns, step):
                x[j] *= 1 - change
    except (ZeroDivisionError, ValueError):
        return None
    settled = mpmath.norm(step) < 1e-18 and mpmath.norm(values(x)) < 1e-20
    x = np.array(x, float)
    return x if settled and np.allclose(x, start, 1e-3, 0) else None


if __name__ == "__main__":
    np.seterr(all="ignore")
    with open(DATA / "compartments.csv", "w") as out:
        print("model,stable,state", file=out)
        for path in sorted((DATA / "compartments").glob("*.ode")):
            for x, stable in equilibria(path):
                print(path.stem, "yes" if stable else "no", ";".join(f"{v:.12g}" for v in x), sep=",", file=out, flush=True)
