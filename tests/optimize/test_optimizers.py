"""Each optimiser finds a maximum that is known in closed form."""

import numpy as np
from numpy.testing import assert_allclose

from vecm_garch.optimize import maximum_likelihood, multistart, newton

VALUES = np.random.default_rng(0).normal(-0.5, 1.5, 400)


class Normal:
    """The likelihood of a mean and a log variance."""

    def __init__(self, least_mean):
        self.lower = np.array([least_mean, -np.inf])

    def by_date(self, theta):
        return -(theta[1] + (VALUES - theta[0]) ** 2 * np.exp(-theta[1])) / 2

    def scores(self, theta):
        resid, precision = VALUES - theta[0], np.exp(-theta[1])
        return np.array([resid * precision, (resid**2 * precision - 1) / 2])

    def with_gradient(self, theta):
        return self.by_date(theta).sum(), self.scores(theta).sum(axis=1)

    def gradients(self, thetas):
        return np.array([self.with_gradient(theta)[1] for theta in thetas])


def test_the_maximum_likelihood_estimates_of_a_normal_sample():
    free = maximum_likelihood.maximise(Normal(-np.inf), np.array([1.0, 0.0]), 100)
    assert free.converged
    assert_allclose(free.theta, [VALUES.mean(), np.log(VALUES.var())], atol=1e-4)
    assert_allclose(free.information, np.diag([400 / VALUES.var(), 200]), rtol=1e-3, atol=0.05)
    bounded = maximum_likelihood.maximise(Normal(0.0), np.array([1.0, 0.0]), 100)
    assert_allclose(bounded.theta, [0, np.log(np.mean(VALUES**2))], atol=1e-4)


def test_many_starts_find_the_higher_of_two_maxima():
    def objective(points):
        x = points[:, 0]
        return x - 20 * (x**2 - 1) ** 2, (1 - 80 * x * (x**2 - 1))[:, None]

    starts = np.linspace(-2, 2, 8)[:, None]
    with np.errstate(all="ignore"):
        ends = multistart.multistart_bfgs(objective, starts, np.eye(1) / 100, -np.inf, 200, 200)
    assert_allclose(ends.points[ends.values.argmax()], np.roots([80, 0, -80, -1]).max(), atol=1e-3)


def test_newton_solves_each_problem_within_its_bounds():
    targets = np.array([[0.3], [2.0], [-4.0]])

    def objective(points, which):
        gaps = points - targets[which]
        return np.cosh(gaps)[:, 0], np.sinh(gaps), np.cosh(gaps)[:, :, None]

    bounds = np.array([-1.0]), np.array([3.0])
    points, _, converged = newton.minimise(objective, np.zeros((3, 1)), 50, bounds)
    assert converged.all()
    assert_allclose(points, [[0.3], [2], [-1]], atol=1e-7)
