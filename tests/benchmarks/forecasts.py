"""The coverage of forecasts in docs/size.md: ``python -m tests.benchmarks.forecasts [TABLE]``."""

import sys

import numpy as np
from joblib import Parallel, delayed

from tests import plain
from tests.benchmarks.timing import header, row
from tests.designs.bands import PERIODS, designs
from vecm_garch import BEKKProcess, CCCProcess, RobustVECM, backtest
from vecm_garch import montecarlo as mc
from vecm_garch.core.exceptions import silenced

STEPS = 12


def averaged(measure, samples):
    def run(seeds):
        with silenced():
            return np.array([measure(seed) for seed in seeds])

    return np.concatenate(Parallel(2)(delayed(run)(range(i, samples, 2)) for i in range(2))).mean(0)


def percents(values):
    return " / ".join(f"{100 * value:.1f}" for value in values)


def volatility():
    unit, corr = np.eye(2), np.array([[1, 0.5], [0.5, 1]])
    ccc = CCCProcess([0.02, 0.02], 0.1 * unit, 0.88 * unit, corr)
    kinds = {
        "GARCH": ccc,
        "GARCH, Student t(6)": mc.GARCHErrors(ccc, df=6),
        "BEKK with spillovers": BEKKProcess(0.03 * corr, [[0.3, 0.1], [0, 0.3]], 0.93 * unit),
    }
    header("Error terms", "Constant", '`"ccc"`', '`"ccc"`, 10 steps')
    for name, errors in kinds.items():
        process = mc.VECMProcess([-0.2, 0.1], [1, -1], 0.2 * unit, errors)

        def measure(seed, process=process):
            model, columns = (
                RobustVECM(process.simulate(3000, seed)),
                ["coverage_calm", "coverage", "coverage_wild"],
            )
            tables = [backtest(model, 1000, 10, 500, volatility=v).table for v in (None, "ccc")]
            by_step = [table[columns].groupby("step").mean() for table in tables]
            return [by_step[0].loc[1], by_step[1].loc[1], by_step[1].loc[10]]

        row(name, *map(percents, averaged(measure, 20)))


def short_samples():
    """Return the name, the process, the model and the length of each design."""
    found = designs()
    drift = mc.VECMProcess([-0.3, 0.1, 0], [1, -1, 0], 0.2 * np.eye(3), intercept=0.3)
    cases = [
        (name, found[name].process, found[name].spec, nobs)
        for name, sizes in {
            "iid": (30, 60, 200),
            "skewed": (60,),
            "iid, root 0.9": (60, 200),
            "iid, unit root": (60, 200),
            "iid, 6 series": (60,),
            "VECM, iid": (60, 200),
            "Canada": (84,),
        }.items()
        for nobs in sizes
        if name in found
    ]
    cases += [
        ("VECM with drift", drift, mc.Spec(RobustVECM, deterministic="co"), n) for n in (60, 200)
    ]
    return cases


def short():
    header("Design", "Observations", "Normal", "Bootstrap", "Bootstrap, 68%")
    for name, process, spec, nobs in short_samples():

        def measure(seed, process=process, spec=spec, nobs=nobs):
            data = process.simulate(nobs + STEPS, [seed, 0])
            res, future = spec.fit(data[:nobs]), data[nobs:]
            plain, drawn = (
                res.get_forecast(STEPS, bootstrap=b, reps=199, rng=seed) for b in (None, "wild")
            )
            bounds = plain._bounds(0.05), drawn._bounds(0.05), drawn._bounds(0.32)
            return [
                ((low <= future) & (future <= high)).mean(axis=1)[[0, 3, -1]]
                for low, high in bounds
            ]

        row(name, nobs, *map(percents, averaged(measure, 1500)))


def bands():
    header("Design", "Observations", "Fit", "Impact", "Horizons 1 to 8", "Worst")
    found = designs()
    for name, nobs, joint in [
        ("iid", 100, False),
        ("VECM, GARCH", 400, False),
        ("Canada", 84, False),
        ("GARCH", 400, True),
        ("VECM, GARCH", 400, True),
    ]:
        if name not in found:
            continue
        design = found[name]
        truth = plain.responses(list(design.process.coefs), PERIODS) @ np.linalg.cholesky(
            design.cov
        )

        def measure(seed, design=design, nobs=nobs, joint=joint, truth=truth):
            res = design.spec.fit(design.process.simulate(nobs, [seed, 0]))
            if joint:
                res = res.model.fit_joint("ccc", search="single")
            try:
                own = res.impulse_responses(PERIODS, reps=399, rng=seed)._bounds
            except ValueError:  # no standard errors: it counts as a miss
                return np.zeros((2, *truth.shape))
            return [
                (own[x][0] - 1e-12 <= truth) & (truth <= own[x][1] + 1e-12) for x in (0.68, 0.95)
            ]

        hits = averaged(measure, 500)
        cells = [[np.diag(own[0]).mean(), own[1:].mean(), own[1:].min()] for own in hits]
        row(name, nobs, "joint" if joint else "least squares", *map(percents, np.transpose(cells)))


if __name__ == "__main__":
    for table in sys.argv[1:] or ("volatility", "short", "bands"):
        globals()[table]()
