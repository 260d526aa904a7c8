// Odeint at its best: a state of fixed size, and the rates inlined into the stepper.
#include "problems.h"

#include <array>
#include <boost/numeric/odeint.hpp>

namespace odeint = boost::numeric::odeint;
using state = std::array<double, VARIABLES>;

template <class Stepper, void rates(double, const double *, double *, double)>
static bool solve(attempt *run) {
    const double parameter = run->parameter;
    const auto system = [parameter](const state &x, state &f, double t) {
        rates(t, x.data(), f.data(), parameter);
    };
    auto stepper = odeint::make_controlled<Stepper>(run->atol, run->rtol);
    state x = {run->x[0], run->x[1], run->x[2]};
    double t = 0;
    double step = 1e-3;
    for (int k = 0; k < MOST_STEPS && t < run->until; k++) {
        step = std::min(step, run->until - t);
        stepper.try_step(system, x, t, step);
    }
    std::copy(x.begin(), x.end(), run->x);
    return t >= run->until;
}

#define LIST(name) solve<Stepper, name>,

template <class Stepper> static bool dispatch(attempt *run) {
    bool (*const solvers[])(attempt *) = {EACH_PROBLEM(LIST)};
    return solvers[run->problem](run);
}

bool solve_odeint_fehlberg78(struct attempt *attempt) {
    return dispatch<odeint::runge_kutta_fehlberg78<state>>(attempt);
}

bool solve_odeint_dopri5(struct attempt *attempt) {
    return dispatch<odeint::runge_kutta_dopri5<state>>(attempt);
}
