"""Outliers, near unit roots, unit effects and model selection in docs/size.md.

Run ``python -m tests.benchmarks.robustness [TABLE]``.
"""

import sys

import numpy as np
from joblib import Parallel, delayed

from tests import plain
from tests.benchmarks.forecasts import averaged, percents
from tests.benchmarks.timing import header, row
from tests.designs import bands, near_unit_roots, selection, sizes
from tests.designs.errors import WithOutliers, errors
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.cointegration.cautions import NARROW_CHOICE


def search(samples=300):
    kinds = errors(3)
    designs = kinds | {
        "Student t(5)": mc.IIDErrors(kinds["iid"].cov, 5),
        "iid, outliers of −15σ and 15σ": WithOutliers(kinds["iid"], [-15, 15]),
        "GARCH, outliers of −15σ and 15σ": WithOutliers(kinds["GARCH"], [-15, 15]),
        "iid, two shocks multiplied by 15": WithOutliers(kinds["iid"]),
    }
    lengths = 100, 200, 1000
    header("Error terms", *(f"{nobs} observations" for nobs in lengths))
    for name, source in designs.items():
        process, cells = sizes.vecm(source), []
        for nobs in lengths:
            true = set(WithOutliers.dates(nobs) if isinstance(source, WithOutliers) else [])

            def measure(seed, process=process, nobs=nobs, true=true):
                found = set(sizes.VECM.fit(process.simulate(nobs, [seed, 2])).find_outliers().index)
                return [found >= true if true else not found]

            cells.append(percents(averaged(measure, samples)))
        row(name, *cells)


def _tests_with_outliers(source, outliers):
    vecm = mc.Spec(RobustVECM, deterministic="ci", outliers=outliers)
    var = mc.Spec(RobustVAR, maxlags=2, outliers=outliers)
    tests = {}
    for name, (spec, call, options, process, _) in sizes.tests(source).items():
        tests[name] = process, (var if spec is sizes.VAR else vecm).test(*call, **options)
    process = sizes.vecm(source)
    return tests | {
        "Rank, Bartlett": (process, vecm.test("test_rank", "bartlett")),
        "β, Bartlett": (process, vecm.test("test_beta", process.beta, "bartlett")),
        "β, IVX": (process, vecm.test("test_beta", process.beta, "ivx")),
        "Sup-Wald": (process, vecm.test("test_stability", "sup-wald")),
        "Eigenvalues": (process, vecm.test("test_stability", "eigenvalues", "double")),
    }


def dummies(nobs=200, samples=4000):
    source = WithOutliers(errors(3)["iid"])
    both = [_tests_with_outliers(source, dates) for dates in (None, WithOutliers.dates(nobs))]
    header("Test", "Without dummies", "With dummies")
    for name in both[0]:
        rates = Parallel(2)(delayed(sizes.rates)(*tests[name], nobs, samples) for tests in both)
        row(name, *(f"{rate:.1f}" for [rate] in rates))
    process = sizes.vecm(source)
    truth = plain.responses(list(process.coefs), 8) @ np.linalg.cholesky(errors(3)["iid"].cov)

    def measure(seed):
        data = process.simulate(nobs, [seed, 3])
        first = sizes.VECM.fit(data)
        figures = []
        for res in (
            first,
            RobustVECM(data, deterministic="ci", outliers=first.find_outliers()).fit(),
        ):
            found = res.impulse_responses(8, reps=399, rng=seed)
            hits = (found.lower <= truth) & (truth <= found.upper)
            width = np.diag(found.upper[0] - found.lower[0]).mean()
            stability = res.test_stability("eigenvalues", "double", reps=39, rng=seed)
            exogeneity = res.test_weak_exogeneity("y2", "double", reps=39, rng=seed)
            rejections = [test.pvalue <= 0.05 for test in (stability, exogeneity)]
            figures.append([*rejections, np.diag(hits[0]).mean(), hits[1:].mean(), width])
        return figures

    *rates, widths = averaged(measure, 500).T
    names = "Eigenvalues", "α", "Bands, impact", "Bands, horizons 1 to 8"
    for name, pair in zip(names, rates, strict=True):
        row(f"{name}; dates as found", *(percents([rate]) for rate in pair))
    row("Width at impact", *(f"{width:.2f}" for width in widths))


def collinear(nobs=200, samples=2000):
    header(
        "Series",
        "Noise",
        "Rank, wild",
        "One equation, wild",
        "All equations, wild",
        "All equations, asymptotic",
    )
    for neqs, noise in (2, 1), (3, 1), (3, 0.3), (3, 0.05), (10, 1):

        def measure(seed, neqs=neqs, noise=noise):
            shocks = np.random.default_rng([seed, 5]).standard_normal((nobs, neqs))
            shocks[nobs // 2 :, 0] *= 3
            shocks[:, -1] = shocks[:, :-1].sum(axis=1) + noise * shocks[:, -1]
            draws = {"reps": 99, "rng": seed}
            model = RobustVECM(shocks.cumsum(axis=0), deterministic="ci", outliers=[60, 150])
            fit = RobustVAR(shocks, outliers=[150]).fit(1, cov_type="HC3")
            R = np.eye(fit.params.size)[neqs : 2 * neqs]
            joint = fit.wald(R, bootstrap="wild", **draws)
            pvalues = (
                model.test_rank(**draws)[0].pvalue,
                fit.wald(R[:1], bootstrap="wild", **draws).pvalue,
                joint.pvalue,
                joint.pvalue_asymptotic,
            )
            return [pvalue <= 0.05 for pvalue in pvalues]

        row(neqs, noise, *(percents([rate]) for rate in averaged(measure, samples)))


def ivx(nobs=200, samples=4000):
    roots = 0.9, 0.97, 1

    def cells(neqs, rank, kind, terms):
        source = near_unit_roots.error_terms(neqs)[kind]
        tests = {m: near_unit_roots.beta_test(neqs, rank, m, terms) for m in ("ivx", "wild")}
        rates = []
        for root, slope in [*((root, 1) for root in roots), (1, 1.1)]:
            drift = 0.2 * (terms != "ci")
            process = near_unit_roots.process(source, rank, root, slope, drift)
            rates.append(percents(sizes.rates(process, tests, nobs, samples) / 100))
        return neqs, rank, f"`{terms}`", kind, *rates

    shapes = (2, 1), (3, 1), (3, 2)
    designs = [(*shape, kind, "ci") for shape in shapes for kind in near_unit_roots.error_terms(2)]
    designs += [(3, 1, kind, terms) for terms in ("co", "coli") for kind in ("iid", "fall")]
    header("Series", "Rank", "Terms", "Error terms", *(f"Root {root}" for root in roots), "Power")
    for line in Parallel(-1, return_as="generator")(delayed(cells)(*each) for each in designs):
        row(*line)


def unit_effect(samples=300):
    columns = "Impact", "Horizons 0 to 8", "Worst", "Width", "Width, one standard deviation"
    header("Design", "Observations", *columns)
    for name, design in bands.designs().items():
        root = np.linalg.cholesky(design.cov)
        truth = plain.responses(list(design.process.coefs), bands.PERIODS) @ (root / np.diag(root))
        is_free = np.ones(truth.shape, bool)
        is_free[0] = np.tri(len(root), k=-1)
        unit = np.diag(root) / np.sqrt(np.diag(design.cov))[:, None]  # puts both on one scale
        for nobs in design.sizes:

            def measure(seed, design=design, nobs=nobs, truth=truth, unit=unit, root=root):
                res = design.spec.fit(design.process.simulate(nobs, [seed, 0]))
                options = {"periods": bands.PERIODS, "reps": bands.REPS, "rng": seed}
                scaled = res.impulse_responses(unit_effect=True, **options)
                usual = res.impulse_responses(**options)
                return [
                    (scaled.lower <= truth) & (truth <= scaled.upper),
                    (scaled.upper - scaled.lower) * unit,
                    (usual.upper - usual.lower) * unit / np.diag(root),
                ]

            hits, *widths = averaged(measure, samples)
            coverages = hits[0][is_free[0]].mean(), hits[is_free].mean(), hits[is_free].min()
            row(
                name,
                nobs,
                *(f"{100 * value:.0f}" for value in coverages),
                *(f"{width[1:].mean():.2f}" for width in widths),
            )


def _for_inference(selection):
    return None if selection.lags is None else selection.lags_for_inference


def _whole_path(data, seed, truth):
    """Return the figures of the shortest path and of the recommended one, on one sample."""
    draws = {"reps": 199, "rng": seed}
    chosen = RobustVECM(data, deterministic="ci").select_lags(6, **draws)
    figures = []
    for lags, is_recommended in (chosen.lags, False), (_for_inference(chosen), True):
        options = {"k_ar_diff": 6 if lags is None else lags, "deterministic": "ci"}
        ranks = RobustVECM(data, **options).test_rank(**draws)
        res = RobustVECM(data, coint_rank=ranks.rank, **options).fit()
        rejections = [False, False]
        if ranks.rank == 1:
            level = 0.01 if is_recommended and NARROW_CHOICE in ranks.notes else 0.05
            method = "double" if is_recommended else "wild"
            rejections = [
                res.test_beta(selection.BETA, method, **draws).pvalue <= level,
                res.test_weak_exogeneity("y3", method, **draws).pvalue <= level,
            ]
        if is_recommended:
            var = RobustVAR(data)
            res = var.fit(_for_inference(var.select_lags(7, **draws)) or 7)
        found = res.impulse_responses(8, unit_effect=is_recommended, reps=399, rng=seed)
        true = truth / np.diag(truth[0]) if is_recommended else truth
        is_free = found.upper - found.lower > 1e-9
        coverage = ((found.lower <= true) & (true <= found.upper))[is_free].mean()
        figures.append([ranks.rank == 1, *rejections, coverage])
    return figures


def path(nobs=100, samples=500):
    header("Lagged differences and error terms", "Rank 1 found", "β", "Weak exogeneity", "Bands")
    for name, (_, _, kind) in selection.DESIGNS.items():
        process = selection.process(name)
        root = np.linalg.cholesky(bands.average_cov(kind, errors(3)[kind]))
        truth = plain.responses(list(process.coefs), 8) @ root

        def measure(seed, process=process, truth=truth):
            return _whole_path(process.simulate(nobs, [seed, 4]), seed, truth)

        found, beta, alpha, coverage = averaged(measure, samples).T
        row(name, *map(percents, (found, beta / found, alpha / found, coverage)))


if __name__ == "__main__":
    for table in sys.argv[1:] or ("search", "dummies", "collinear", "ivx", "unit_effect", "path"):
        globals()[table]()
