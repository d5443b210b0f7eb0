"""The sizes and coverages in docs/size.md: ``python -m tests.benchmarks.sizes``."""

import sys
from collections import Counter

import numpy as np
from joblib import Parallel, delayed

from tests import plain
from tests.benchmarks.timing import header, row
from vecm_garch import CCCProcess, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.core.exceptions import silenced

A = np.array([[0.5, 0.2], [0, 0.3]])


def errors(neqs):
    unit = np.eye(neqs)
    iid = mc.IIDErrors((unit + 1) / 2)
    garch = CCCProcess(np.full(neqs, 0.05), 0.1 * unit, 0.85 * unit, iid.cov)
    return {"iid": iid, "GARCH": garch, "break": mc.VolatilityBreaks(iid, 0.8, 3)}


def restrictions():
    alpha, beta = [[-0.3, 0], [0, -0.3], [0, 0]], [[1, 0], [0, 1], [-1, -1]]
    designs = {
        name: mc.VECMProcess(alpha, beta, 0.2 * np.eye(3), e) for name, e in errors(3).items()
    }
    vecm, var = mc.Spec(RobustVECM, coint_rank=2, deterministic="ci"), mc.Spec(RobustVAR, maxlags=2)
    by_method = {
        "`test_beta`": ("test_beta", beta),
        "`test_weak_exogeneity`": ("test_weak_exogeneity", "y3"),
        "`test_restrictions`, joint": ("test_restrictions", beta, "y3 = 0"),
        "`test_restrictions`, by vector": (
            "test_restrictions",
            ["y1 = 1, y2 = 0, y3 = -1", "y1 = 0, y2 = 1"],
            ["y2 = 0", None],
        ),
    }
    tests = {
        (name, method): vecm.test(*call, method=method)
        for name, call in by_method.items()
        for method in ("asymptotic", "wild")
    }
    for method, options in {
        "asymptotic": {},
        "wild": {"cov": "white", "bootstrap": "wild"},
    }.items():
        tests["Toda–Yamamoto", method] = var.test(
            "test_causality", "y3", "y1", extra_lags=1, **options
        )
        tests["`lm_autocorr(4)`, VECM", method] = vecm.test(
            "lm_autocorr", 4, options.get("bootstrap")
        )
    table = mc.rejection_rates(
        designs, tests, [100, 400], samples=10_000, bootstrap="fast", rng=0, n_jobs=-1
    )
    rates = {(cell.test, cell.nobs, cell.design): 100 * cell.rate for cell in table.itertuples()}
    header("Test", "Rows", *designs)
    for name in dict.fromkeys(name for name, _ in tests):
        for nobs in (100, 400):
            pairs = [[rates[(name, m), nobs, d] for m in ("asymptotic", "wild")] for d in designs]
            row(name, nobs, *(f"{usual:.1f} / {wild:.1f}" for usual, wild in pairs))
    print(f"\nAt most {table['failed'].max()} samples failed in a cell.")


def arch():
    designs = errors(2) | {"Student t(5)": mc.IIDErrors(errors(2)["iid"].cov, 5)}
    designs = {name: mc.VARProcess(A, e) for name, e in designs.items()}
    kinds, spec = ("multivariate", "combined"), mc.Spec(RobustVAR)
    tests = {(kind, b): spec.test("lm_arch", 2, kind, b) for kind in kinds for b in (None, "iid")}
    table = mc.rejection_rates(
        designs, tests, [100, 400], samples=10_000, bootstrap="fast", rng=0, n_jobs=-1
    )
    rates = {(cell.test, cell.nobs, cell.design): 100 * cell.rate for cell in table.itertuples()}
    header("`lm_arch(2)`", "Rows", *designs)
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
        "break on top of GARCH": mc.VolatilityBreaks(designs["GARCH"], 0.8, 3),
        "×1.5 halfway": mc.VolatilityBreaks(iid, 0.5, 1.5),
        "trend to ×3": mc.TrendingVolatility(iid, 3),
        "×3 from 0.4 to 0.6 only": mc.VolatilityBreaks(iid, [0.4, 0.6], [3, 1]),
    }

    def judge(res, seed):
        report = res.diagnose(volatility=None, reps=199, rng=seed)
        return report.verdict, report.tests["variance_shift"].pvalue <= 0.05

    header("Errors", "Rows", "Shift test rejects", "iid", "garch", "shift")
    for name, design in designs.items():
        for nobs in (200, 1000):
            verdicts, shifts = zip(
                *on_samples(judge, mc.VARProcess(A, design), nobs, 1000), strict=True
            )
            counts = Counter(verdicts)
            row(
                name,
                nobs,
                *(
                    f"{n / 10:.1f}"
                    for n in (sum(shifts), counts["iid"], counts["garch"], counts["shift"])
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

    header("Errors", "Wild test", "Asymptotic test", "AIC", "BIC")
    for name, design in errors(2).items():
        shares = np.mean(on_samples(choose, mc.VARProcess(A, design), 400, 1000), axis=0)
        row(name, *(f"{100 * share:.1f}" for share in shares))


def bands():
    cov = errors(2)["iid"].cov
    designs = {name: mc.VARProcess(A, design) for name, design in errors(2).items()}
    designs["iid, root 0.9"] = mc.VARProcess([[0.9, 0.05], [0, 0.8]], errors(2)["iid"], burn=50)
    targets = ["Impact", "Horizon 1", "Horizon 4", "Unit shock, horizon 1", "Share, horizon 4"]
    header("Design", "Rows", *targets)
    for name, process in designs.items():
        # Under the break, the target is the response to a shock of the sample's average size.
        phi = plain.responses(list(process.coefs), 4)
        truth = phi @ np.linalg.cholesky(cov * (0.8 + 0.2 * 9 if name == "break" else 1))
        share = (truth[:4, 0, 1] ** 2).sum() / (truth[:4, 0] ** 2).sum()

        def covers(res, seed, truth=truth, phi=phi, share=share):
            hits = []
            for scheme in ("block", "wild"):
                options = {"bootstrap": scheme, "reps": 399, "rng": seed}
                orth, unit = (
                    res.impulse_responses(4, kind, **options) for kind in ("orthogonalized", "unit")
                )
                checks = [(orth, (h, 0, 0), truth[h, 0, 0]) for h in (0, 1, 4)]
                checks += [
                    (unit, (1, 0, 0), phi[1, 0, 0]),
                    (res.variance_decomposition(4, **options), (3, 0, 1), share),
                ]
                hits.append(
                    [band.lower[at] <= value <= band.upper[at] for band, at, value in checks]
                )
            return hits

        for nobs in (100, 400, 1600):
            block, wild = 100 * np.mean(on_samples(covers, process, nobs, 1000), axis=0)
            row(name, nobs, *(f"{a:.0f} / {b:.0f}" for a, b in zip(block, wild, strict=True)))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["restrictions", "arch", "diagnosis", "lags", "bands"]:
        globals()[part]()
