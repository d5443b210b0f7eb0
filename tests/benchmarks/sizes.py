"""ARCH tests, diagnoses and lag choices in docs/size.md: ``python -m tests.benchmarks.sizes``."""

import sys
from collections import Counter

import numpy as np
from joblib import Parallel, delayed

from tests.benchmarks.timing import header, row
from tests.designs.errors import WithOutliers
from tests.designs.errors import errors as all_errors
from vecm_garch import CCCProcess, RobustVAR
from vecm_garch import montecarlo as mc
from vecm_garch.core.exceptions import silenced

A = np.array([[0.5, 0.2], [0, 0.3]])
VERDICTS = "iid", "outliers", "garch", "shift"


def errors(neqs):
    kinds = all_errors(neqs)
    return {"iid": kinds["iid"], "GARCH": kinds["GARCH"].process, "rise": kinds["rise"]}


def arch():
    designs = errors(2) | {"Student t(5)": mc.IIDErrors(errors(2)["iid"].cov, 5)}
    designs = {name: mc.VARProcess(A, e) for name, e in designs.items()}
    kinds, spec = ("multivariate", "combined"), mc.Spec(RobustVAR)
    tests = {(kind, b): spec.test("lm_arch", 2, kind, b) for kind in kinds for b in (None, "iid")}
    table = mc.rejection_rates(
        designs, tests, [100, 400], samples=10_000, bootstrap="fast", rng=0, n_jobs=-1
    )
    rates = {(cell.test, cell.nobs, cell.design): 100 * cell.rate for cell in table.itertuples()}
    header("`lm_arch(2)`", "Observations", *designs)
    for kind in kinds:
        for nobs in (100, 400):
            row(
                kind,
                nobs,
                *(
                    " / ".join(f"{rates[(kind, b), nobs, d]:.1f}" for b in (None, "iid"))
                    for d in designs
                ),
            )


def on_samples(function, process, nobs, count):
    def run(seed):
        with silenced():
            return function(RobustVAR(process.simulate(nobs, [seed, 0])).fit(1), seed)

    return Parallel(-1)(delayed(run)(seed) for seed in range(count))


def diagnosis():
    unit, designs = np.eye(2), errors(2)
    iid = designs["iid"]
    designs |= {
        "GARCH, persistence 0.99": CCCProcess([0.01] * 2, 0.05 * unit, 0.94 * unit, iid.cov),
        "GARCH, Student t(6)": mc.GARCHErrors(designs["GARCH"], 6),
        "rise on top of GARCH": mc.VolatilityBreaks(designs["GARCH"], 0.8, 3),
        "×1.5 halfway": mc.VolatilityBreaks(iid, 0.5, 1.5),
        "trend to ×3": mc.TrendingVolatility(iid, 3),
        "×3 from 0.4 to 0.6 only": mc.VolatilityBreaks(iid, [0.4, 0.6], [3, 1]),
        "outliers of −15σ and 15σ": WithOutliers(iid, [-15, 15]),
    }

    def judge(res, seed):
        report = res.diagnose(volatility=None, reps=199, rng=seed)
        return report.verdict, report.tests["variance_shift"].pvalue <= 0.05

    header("Error terms", "Observations", "Constant variance rejected", *VERDICTS)
    for name, design in designs.items():
        for nobs in (200, 1000):
            verdicts, shifts = zip(
                *on_samples(judge, mc.VARProcess(A, design), nobs, 400), strict=True
            )
            counts = Counter(verdicts)
            row(
                name,
                nobs,
                *(
                    f"{n / 4:.0f}"
                    for n in (sum(shifts), *(counts[verdict] for verdict in VERDICTS))
                ),
            )


def lags():
    def choose(res, seed):
        selection = res.model.select_lags(4, reps=199, rng=seed)
        usual = (selection.table["pvalue_asymptotic"] > 0.05).to_numpy()
        return (
            selection.lags == 1,
            usual[1] and not usual[0],
            selection.aic == 1,
            selection.bic == 1,
        )

    header("Error terms", "Wild test", "Asymptotic test", "AIC", "BIC")
    for name, design in errors(2).items():
        shares = np.mean(on_samples(choose, mc.VARProcess(A, design), 400, 1000), axis=0)
        row(name, *(f"{100 * share:.1f}" for share in shares))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["arch", "diagnosis", "lags"]:
        globals()[part]()
