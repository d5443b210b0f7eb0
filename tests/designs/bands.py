"""The processes under which the coverage of the bands is measured."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests import plain
from tests.datasets import SHARED
from tests.designs.errors import errors
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.core.exceptions import silenced
from vecm_garch.montecarlo.errors import Errors

PERIODS, REPS = 8, 399
A = np.array([[0.5, 0.2], [0, 0.3]])


class Skewed(Errors):
    """Shocks that are negative χ²(4), standardised; with `leverage`, through a GJR-GARCH."""

    neqs = 2

    def __init__(self, leverage):
        self.leverage = leverage

    def _draw(self, rng, count, burn, nobs):
        shocks = (4 - rng.chisquare(4, (count, 2, 200 + burn + nobs))) / 8**0.5
        variance = np.ones((count, 2))
        for t in range(shocks.shape[2] * self.leverage):
            shocks[:, :, t] *= np.sqrt(variance)
            # Negative shocks hold 0.677 of the variance, so that the mean variance is one.
            variance = 0.1 + 0.1 / 0.677 * np.minimum(shocks[:, :, t], 0) ** 2 + 0.8 * variance
        return np.linalg.cholesky(errors(2)["iid"].cov) @ shocks[:, :, 200:]


@dataclass
class Design:
    process: mc.VARProcess
    cov: np.ndarray
    spec: mc.Spec
    sizes: tuple = (100, 400)


def average_cov(name, source):
    """Return the errors' covariance, averaged over the sample."""
    cov = errors(source.neqs)["iid"].cov
    if isinstance(source, mc.GARCHErrors):  # E σ₁σ₂ is below one, and has no closed form
        draws = source._draw(np.random.default_rng(0), 200, 0, 20_000)
        cov = np.where(cov == 1, 1, np.mean(draws[:, 0] * draws[:, 1]))
    return cov * {"rise": 0.8 + 0.2 * 9, "fall": 0.2 + 0.8 / 9}.get(name, 1)


def designs():
    kinds, var = errors(2), mc.Spec(RobustVAR, maxlags=1)
    cov = kinds["iid"].cov
    kinds |= {"skewed": Skewed(False), "leverage": Skewed(True)}
    found = {
        name: Design(mc.VARProcess(A, e), average_cov(name, e), var) for name, e in kinds.items()
    }
    found["GARCH"].sizes = 100, 400, 1600
    for name, coefs in {
        "root 0.9": [[0.9, 0.05], [0, 0.8]],
        "unit root": [[1, 0], [0.2, 0.8]],
    }.items():
        found[f"iid, {name}"] = Design(mc.VARProcess(coefs, kinds["iid"], burn=50), cov, var)
    six = errors(6)["iid"]
    found["iid, 6 series"] = Design(mc.VARProcess(0.5 * np.eye(6), six), six.cov, var, (100,))
    vecm, three = mc.Spec(RobustVECM, deterministic="ci"), errors(3)
    for name in ("iid", "GARCH", "rise"):
        process = mc.VECMProcess([-0.3, 0.1, 0], [1, -1, 0], 0.2 * np.eye(3), three[name])
        found[f"VECM, {name}"] = Design(process, average_cov(name, three[name]), vecm)
    if (SHARED / "canada.csv").exists():
        data = pd.read_csv(SHARED / "canada.csv")[["prod", "e", "U", "rw"]].to_numpy()
        fit = RobustVAR(data).fit(2, trend="ct")
        const, trend = fit.params[:2]
        process = mc.VARProcess(
            fit.coefs,
            mc.IIDErrors(fit.sigma_u),
            intercept=const + 2 * trend,
            trend=trend,
            initial=data[:2],
        )
        spec = mc.Spec(RobustVAR, maxlags=2, trend="ct")
        found["Canada"] = Design(process, fit.sigma_u, spec, (len(data),))
    return found


def measure(design, nobs, scheme, seeds):
    """Return the hits and widths of the responses and of the shares, summed over the samples."""
    responses = plain.responses(list(design.process.coefs), PERIODS) @ np.linalg.cholesky(
        design.cov
    )
    shares = (responses[:-1] ** 2).cumsum(axis=0)
    shares /= shares.sum(axis=2, keepdims=True)
    unit, totals = np.sqrt(np.diag(design.cov))[:, None], [0, 0, 0, 0]
    for seed in seeds:
        with silenced():
            res = design.spec.fit(design.process.simulate(nobs, [seed, 0]))
            options = {"bootstrap": scheme, "reps": REPS, "rng": seed}
            first = res.impulse_responses(PERIODS, **options)
            second = res.variance_decomposition(PERIODS, **options)
        for i, (bands, truth, scale) in enumerate([(first, responses, unit), (second, shares, 1)]):
            totals[2 * i] += (bands.lower - 1e-12 <= truth) & (truth <= bands.upper + 1e-12)
            totals[2 * i + 1] += (bands.upper - bands.lower) / scale
    return totals
