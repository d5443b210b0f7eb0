"""The caution of a Granger test near a unit root."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from statsmodels.tsa.api import VAR

from tests.datasets import load
from tests.designs.cautions import persistent
from vecm_garch import RobustVAR
from vecm_garch.causality.persistence import _correlation, _tested_root


@pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("root 0.98, correlation -0.9", 0.9, 1),
        ("two random walks", 0.9, 1),
        ("root 1, correlation 0", 0, 0.15),
        ("cointegrated", 0, 0.15),
    ],
)
def test_it_fires_only_where_the_root_does_harm(name, least, most):
    process, spec = persistent()[name]
    tests = [spec.fit(process.simulate(400, seed)).test_causality(0) for seed in range(30)]
    assert least <= np.mean(["extra_lags" in (test.caution or "") for test in tests]) <= most


@pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
def test_a_doubtful_root_is_a_caution_only_if_the_test_rejects():
    process, spec = persistent()["root 0.98, correlation -0.5"]
    fit = spec.fit(process.simulate(100, 0))
    pvalue = fit.test_causality(0).pvalue
    kept, rejected = (
        fit.test_causality(0, signif=signif) for signif in (pvalue / 2, (1 + pvalue) / 2)
    )
    assert kept.caution is None
    assert any("extra_lags" in note for note in kept.notes)
    assert "extra_lags" in rejected.caution


@pytest.mark.parametrize("caused", [[0], [0, 3]])
def test_the_correlation_is_the_cosine_of_the_smallest_principal_angle(caused):
    rng = np.random.default_rng(0)
    loadings, lower = rng.standard_normal((4, 4)), np.tril(rng.standard_normal((4, 4)))
    roots = linalg.block_diag([[0.97, 0.1], [-0.1, 0.97]], 0.2, -0.5)  # two are persistent
    coefs = np.linalg.solve(loadings, roots @ loadings)[None]
    angles = linalg.subspace_angles((loadings[:2] @ lower).T, lower[caused].T)
    assert_allclose(_correlation(coefs, lower @ lower.T, 500, caused), np.cos(angles.min()))


def test_the_tested_root_is_that_of_a_var_of_the_partialled_lags():
    data = load("danish").to_numpy()[:, :3]
    others = np.c_[np.ones(len(data) - 1), data[:-1, 0]]
    left = data[:-1, 1:] - others @ np.linalg.lstsq(others, data[:-1, 1:], rcond=None)[0]
    expected = 1 / np.abs(VAR(left).fit(1, trend="n").roots).min()
    assert_allclose(_tested_root(RobustVAR(data).fit(1)._sample, [1, 2]), expected)
