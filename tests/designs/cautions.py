"""The tests that can carry a caution, and the designs in which that caution is judged."""

import itertools

import numpy as np

from tests.designs import sizes
from tests.designs.errors import Mixed, WithOutliers, errors
from tests.designs.sizes import VAR, VECM
from vecm_garch import CCCProcess, RobustVAR
from vecm_garch import montecarlo as mc


def error_terms(neqs):
    kinds = errors(neqs)
    return kinds | {"outliers": WithOutliers(kinds["iid"])}


GRID = list(itertools.product((2, 5), (60, 100, 400), error_terms(2)))


def tests(source):
    """Return by name a model, a call, its keywords, and a process in which its null is true."""
    vecm, var = sizes.vecm(source), sizes.var(source)
    zeros = sizes.tests(source)["Wald"][1][1]
    last = f"y{source.neqs}"
    return {
        "Rank, wild": (VECM, ["test_rank", "wild"], {}, vecm),
        "Rank, asymptotic": (VECM, ["test_rank", "asymptotic"], {}, vecm),
        "Rank, Bartlett": (VECM, ["test_rank", "bartlett"], {}, vecm),
        "Rank, iid": (VECM, ["test_rank", "iid"], {}, vecm),
        "β, wild": (VECM, ["test_beta", vecm.beta, "wild"], {}, vecm),
        "β, double": (VECM, ["test_beta", vecm.beta, "double"], {}, vecm),
        "β, asymptotic": (VECM, ["test_beta", vecm.beta, "asymptotic"], {}, vecm),
        "β, Bartlett": (VECM, ["test_beta", vecm.beta, "bartlett"], {}, vecm),
        "β, iid": (VECM, ["test_beta", vecm.beta, "iid"], {}, vecm),
        "α, wild": (VECM, ["test_weak_exogeneity", "y2", "wild"], {}, vecm),
        "α, double": (VECM, ["test_weak_exogeneity", "y2", "double"], {}, vecm),
        "α, asymptotic": (VECM, ["test_weak_exogeneity", "y2", "asymptotic"], {}, vecm),
        "Wald, White": (VAR, ["wald", zeros], {}, var),
        "Wald, White, wild": (VAR, ["wald", zeros], {"bootstrap": "wild"}, var),
        "Causality, F": (VAR, ["test_causality", last], {}, var),
        "Causality, F, wild": (VAR, ["test_causality", last], {"bootstrap": "wild"}, var),
        "Causality, HC3, wild": (VAR, ["test_causality", last], sizes.HC3, var),
        "Autocorrelation, wild": (VECM, ["lm_autocorr", 4], {}, vecm),
        "Autocorrelation, asymptotic": (VECM, ["lm_autocorr", 4, None], {}, vecm),
        "Portmanteau": (VECM, ["test_whiteness", 10], {}, vecm),
        "Sup-Wald": (VECM, ["test_stability", "sup-wald"], {}, vecm),
        "Eigenvalues": (VECM, ["test_stability", "eigenvalues"], {}, vecm),
    }


def uncorrelated(neqs, kind):
    """Return a VAR with uncorrelated error terms, for the test of instantaneous causality."""
    if "ARCH" in kind:
        a, b = (0.1, 0.85) if kind == "GARCH" else (0.8, 0)
        unit = np.eye(neqs)
        source = CCCProcess(np.full(neqs, 1 - a - b), a * unit, b * unit if b else None, unit)
        return sizes.var(mc.GARCHErrors(source, burn=200))
    whitening = np.linalg.inv(np.linalg.cholesky(errors(neqs)["iid"].cov))
    return sizes.var(Mixed(error_terms(neqs)[kind], whitening))


def persistent():
    """Return by name a process in which y2 does not Granger-cause y1, and its model."""
    one_lag = mc.Spec(RobustVAR, maxlags=1)
    designs = {}
    for root, corr in itertools.product((0.8, 0.9, 0.95, 0.98, 1), (0, -0.5, -0.9)):
        source = mc.IIDErrors([[1, corr], [corr, 1]])
        designs[f"root {root}, correlation {corr}"] = mc.VARProcess(
            np.diag([0, root]), source, burn=20
        )
    designs["two random walks"] = mc.VARProcess(np.eye(2), mc.IIDErrors(np.eye(2)))
    designs["cointegrated"] = mc.VECMProcess([0, 0.3], [1, -1], errors=errors(2)["iid"])
    return {name: (process, one_lag) for name, process in designs.items()}
