import numpy as np
import pytest
from numpy.testing import assert_allclose

from vecm_garch import RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

IID = mc.IIDErrors(np.eye(2))


def errors_of(errors, nobs=10):
    return mc.VARProcess(np.zeros((2, 2)), errors, burn=3).simulate(nobs + 1, rng=0)[1:]


def test_volatility_paths():
    time = np.arange(1, 11)[:, None] / 10
    for errors, path in [
        (mc.VolatilityBreaks(IID, 0.3, 2), np.where(time > 0.3, 2, 1)),
        (
            mc.VolatilityBreaks(IID, [0.3, 0.8], [[2, 3], [1, 4]]),
            np.array([[1, 1]] * 3 + [[2, 3]] * 5 + [[1, 4]] * 2),
        ),
        (mc.TrendingVolatility(IID, [3, 1]), 1 + time * [2, 0]),
        (mc.SmoothVolatility(IID, 0.5, 4, speed=10), 1 + 3 / (1 + np.exp(-10 * (time - 0.5)))),
    ]:
        assert_allclose(errors_of(errors), errors_of(IID) * path)


def test_autocorrelated_and_fat_tailed_errors():
    inner = mc.IIDErrors([[1, 0.5], [0.5, 2]], df=10)
    res = RobustVAR(errors_of(mc.AutocorrelatedErrors(inner, 0.6), 200_000)).fit(1)
    assert_allclose(res.coefs[0], 0.6 * np.eye(2), atol=0.01)
    assert_allclose(res.sigma_u, inner.cov, atol=0.03)
    assert np.mean(res.resid[:, 0] ** 4) == pytest.approx(4, abs=0.2)


def test_a_vecm_recovers_its_parameters():
    gamma = [[[0.2, 0.1], [0, 0.3]], [[0, -0.1], [0.1, 0]]]
    process = mc.VECMProcess(
        [-0.3, 0.1], [1, -2], gamma, trend_coint=0.01, intercept=[1, 0], initial=[5, 6]
    )
    data = process.simulate(50_000, rng=0)
    res = RobustVECM(data, k_ar_diff=2, deterministic="coli").fit()
    assert (data[:3] == [5, 6]).all()
    assert_allclose(
        np.r_[res.alpha, res.beta, res.const].ravel(), [-0.3, 0.1, 1, -2, 1, 0], atol=0.04
    )
    assert_allclose(res.gamma, np.hstack(gamma), atol=0.02)
    assert res.lin_trend_coint == pytest.approx(0.01, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.VARProcess(np.eye(3), IID), "2 series, and the mean has 3"),
        (lambda: mc.VECMProcess([1, 0], [1, -1, 0.1]), "const_coint"),
        (lambda: mc.VolatilityBreaks(IID, [0.5, 0.2], [1, 2]), "increasing"),
        (lambda: mc.VolatilityBreaks(IID, 0.5, -1), "positive"),
        (lambda: mc.VARProcess(9 * np.eye(2)).simulate(1000), "explosive"),
    ],
)
def test_bad_processes(call, message):
    with pytest.raises(ValueError, match=message):
        call()
