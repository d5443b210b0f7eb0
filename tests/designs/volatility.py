"""Volatility models and processes with known spillovers and moments."""

import numpy as np

from vecm_garch import BEKK, CCC, BEKKProcess, CCCProcess

MODELS = {
    "scalar BEKK": lambda data: BEKK(data, structure="scalar"),
    "diagonal BEKK": lambda data: BEKK(data, structure="diagonal"),
    "full BEKK": BEKK,
    "CCC": CCC,
    "extended CCC": lambda data: CCC(data, extended=True),
}


def spilling(spec, neqs, weight):
    """Return a diagonal process, in which the second series then moves the first by `weight`."""
    cov, arch, garch = (np.eye(neqs) + 1) / 2, [0.09, 0.12, 0.06], [0.86, 0.8, 0.9]
    arch, garch = np.diag(arch[:neqs]), np.diag(garch[:neqs])
    if spec == "CCC":
        arch[0, 1] = weight / 2
        return CCCProcess(np.full(neqs, 0.05), arch, garch, cov)
    arch = arch**0.5
    arch[0, 1] = weight
    return BEKKProcess(0.05 * cov, arch, garch**0.5)


def spillover_pvalues(seed, spec, neqs, rows, df, weight):
    data = spilling(spec, neqs, weight).simulate(rows, rng=seed, df=df)
    fit = MODELS["full BEKK" if spec == "BEKK" else "extended CCC"](data).fit(search="single")
    calls = [(None, None, "score"), (1, 0, "score"), (0, 1, "score"), (None, None, "wald")]
    pvalues = np.full(len(calls), np.nan)
    for i, (source, target, method) in enumerate(calls):
        try:
            pvalues[i] = fit.test_spillover(source, target, method=method).pvalue
        except ValueError:
            continue
    return pvalues


def fourth_moment_verdict(seed, process, rows, df):
    fit = CCC(process.simulate(rows, rng=seed, df=df)).fit()
    return [c.moment_conditions().fourth_moment_verdict for c in (fit, fit.process)]
