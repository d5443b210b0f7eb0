"""Structural shocks against R's vars and svars, and against plain versions."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from tests.datasets import canada, load
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch.structural import likelihood
from vecm_garch.structural.identification_tests import clustering_left
from vecm_garch.structural.patterns import Pattern
from vecm_garch.structural.schemes.garch import GarchVariances

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore:Identification is weak")]
with_vars = pytest.mark.parametrize("name", ["labour", "canada"])
both = pytest.mark.parametrize("name", ["usa", "macro"])


def reference(name):
    return json.loads((Path(__file__).parents[1] / f"reference/structural/{name}.json").read_text())


def fitted(name):
    return RobustVAR(load("usa")).fit(6) if name == "usa" else RobustVAR(load("policy")).fit(4)


def var_of_vars(name):
    """Return the VAR behind the figures of R's vars."""
    data = canada()[["e", "prod", "rw", "U"]] if name == "canada" else load(name).diff()[1:]
    return RobustVAR(data).fit(2)


@with_vars
@pytest.mark.parametrize("model", ["A_model", "B_model", "AB_model"])
def test_short_run_restrictions_match_vars(model, name):
    peer, res = reference(f"vars_svar_{name}")[model], var_of_vars(name)
    found = res.identify(A=peer["A_pattern"], B=peer["B_pattern"])
    assert_allclose(found.impact, np.linalg.solve(peer["A"], peer["B"]), atol=2e-6)
    for ours, theirs in {"A": "A", "B": "B"}.items() if peer["A_pattern"] else [("impact", "B")]:
        assert_allclose(getattr(found, ours), peer[theirs], atol=2e-6)
        assert_allclose(found.stderr[ours], peer[f"{theirs}_se"], atol=2e-6)
    test = found.test_restrictions(bootstrap=None)
    assert_allclose(
        [test.test_statistic, test.df, test.pvalue],
        [peer[x] for x in ("LR", "df", "p")],
        1e-6,
        1e-15,
    )
    # vars puts the covariance with divisor T − 9 in its likelihood.
    assert found.llf - 2 * res.nobs * np.log(res.nobs / (res.nobs - 9)) == pytest.approx(
        peer["llf"]
    )


@with_vars
def test_blanchard_and_quah_match_vars(name):
    peer = reference(f"vars_svar_{name}")["blanchard_quah"]
    found = var_of_vars(name).identify("long-run")
    assert_allclose(found.impact, peer["B"], atol=1e-7)
    assert_allclose(found.long_run_impact, peer["long_run"], rtol=1e-6)


@with_vars
def test_the_structural_vecm_of_pfaff(name):
    peer = reference(f"vars_svec_{name}")
    res = RobustVECM(load(name), k_ar_diff=2, deterministic="coli").fit()
    found = res.identify("long-run", B=peer["short_run_pattern"], long_run=peer["long_run_pattern"])
    assert_allclose(found.impact, peer["B"], atol=1e-6)
    assert_allclose(found.long_run_impact, peer["long_run"], atol=1e-6)
    assert_allclose(
        found.impulse_responses(8, None).estimate[:, 2], peer["irf_U_rows_h0_to_8"], atol=1e-6
    )
    shares = found.variance_decomposition(48, None).estimate[:, 2]
    assert_allclose(shares, peer["fevd_U_rows_h1_to_48"], atol=1e-6)
    assert found.llf == pytest.approx(res.llf)

    more = peer["overidentified"]
    found = res.identify("long-run", B=peer["short_run_pattern"], long_run=more["long_run_pattern"])
    signs = np.sign((found.impact * np.array(more["B"])).sum())  # vars signs a shock by its impact
    assert_allclose(found.impact * signs, more["B"], atol=1e-5)
    test = found.test_restrictions(reps=199, rng=0)
    assert_allclose([test.test_statistic, test.pvalue_asymptotic], [more["LR"], more["p"]], 1e-6)
    if name == "canada":  # the χ² test takes the long-run effects of the errors as known
        assert test.pvalue > 0.1


@both
def test_a_volatility_break_matches_svars(name):
    peer, res = reference(f"svars_cv_{name}"), fitted(name)
    found = res.identify("volatility-break", breaks=peer["first_date_of_regime_2"])
    order = np.argsort(peer["Lambda"])[::-1]
    own = {key: np.array(peer[key])[..., order] for key in ("B", "B_se", "Lambda", "Lambda_se")}
    assert found.llf == pytest.approx(peer["llf"], abs=1e-6)
    assert_allclose(found.impact, own["B"], atol=1e-5)
    assert_allclose(found.relative_variances, own["Lambda"], rtol=1e-5)
    assert_allclose(found.impact_stderr, own["B_se"], rtol=4e-3)
    assert_allclose(found.stderr["relative_variances"], own["Lambda_se"], rtol=4e-3)
    assert_allclose(found.params.T, peer["coefs_const_then_lags"], atol=1e-5)

    responses = np.reshape(peer["irf_rows_h0_to_8_columns_by_series_then_shock"], (9, 3, 3))
    assert_allclose(found.impulse_responses(8, None).estimate, responses[..., order], atol=1e-5)
    shares = np.array(peer["fevd_series_1_percent_rows_h1_to_8"])[:, order] / 100
    assert_allclose(found.variance_decomposition(8, None).estimate[:, 0], shares, atol=1e-5)
    history = found.historical_decomposition()[res.names[1]].iloc[-4:, :3]
    assert_allclose(history, np.array(peer["historical_series_2_last_4_rows"])[:, order], atol=1e-4)

    # svars takes the three lengths as T − lags, T₁ + 1 and T₂ − 1.
    table, first = (
        found.test_identification().table,
        peer["first_row_of_regime_2_0based"] - res.k_ar,
    )
    assert table["test_statistic"].iloc[-1] == pytest.approx(
        {"usa": 15.357, "macro": 21.885}[name], abs=1e-3
    )
    assert_allclose(
        sorted(table["test_statistic"]),
        sorted(x["statistic"] for x in peer["identification"]),
        rtol=0.025,
    )
    assert first == found._scheme.edges[1]


@both
def test_a_cholesky_order_under_a_break_matches_svars(name):
    peer, res = reference(f"svars_cv_{name}")["lower_triangular"], fitted(name)
    found = res.identify("volatility-break", breaks="1979Q3", B="cholesky")
    assert found.llf == pytest.approx(peer["llf"], abs=1e-6)
    assert_allclose(found.impact, peer["B"], atol=1e-4)
    assert_allclose(found.relative_variances, peer["Lambda"], rtol=1e-4)
    assert_allclose(found.impact_stderr, peer["B_se"], rtol=0.05)  # svars' is from the Hessian
    free = res.identify("volatility-break", breaks="1979Q3")
    for test in found.test_restrictions(bootstrap=None), free.test_restrictions("cholesky", None):
        assert (test.test_statistic, test.df) == (pytest.approx(peer["LR"], abs=1e-5), 3)


def test_three_regimes_reach_the_maximum_of_a_plain_search():
    res = RobustVAR(load("fisher")).fit(1)
    found = res.identify("volatility-break", breaks=[60, 110])
    regime = np.searchsorted([59, 109], np.arange(res.nobs), side="right")

    def loss(x):
        resid = res.endog[1:] - res.endog_lagged @ x[:6].reshape(3, 2)
        sizes, impact = np.exp(np.r_[0, 0, x[10:]].reshape(3, 2) / 2)[regime], x[6:10].reshape(2, 2)
        shocks = np.linalg.solve(impact, resid.T).T
        return res.nobs * np.linalg.slogdet(impact)[1] - stats.norm.logpdf(shocks, 0, sizes).sum()

    start = np.r_[np.ravel(res.params), np.linalg.cholesky(res.sigma_u).ravel(), np.zeros(4)]
    ours = np.r_[
        np.ravel(found.params), np.ravel(found.impact), np.log(found.relative_variances.T).stack()
    ]
    assert -loss(ours) == pytest.approx(found.llf)
    assert found.llf == pytest.approx(-optimize.minimize(loss, start).fun, abs=1e-5)


def garch_llf(resid, impact, params):
    shocks = np.linalg.solve(impact, np.transpose(resid)).T
    (omega, a, g), variances = np.asarray(params).T, [(shocks**2).sum(axis=0) / (len(shocks) - 1)]
    for shock in shocks[:-1]:
        variances.append(omega + a * shock**2 + g * variances[-1])
    density = stats.norm.logpdf(shocks, 0, np.sqrt(variances)).sum()
    return density - len(shocks) * np.linalg.slogdet(impact)[1]


@both
def test_garch_passes_the_prototype_and_svars(name):
    res, peer = fitted(name), reference(f"svars_garch_{name}")
    found, lower = res.identify("garch"), res.identify("garch", B="cholesky")
    for own in found, lower:
        assert own.llf == pytest.approx(garch_llf(res.resid, own.impact, own.garch_params))
    best = reference("prototype_garch")["cases"][name]["fits"][1]
    params = [[1 - a - g, a, g] for a, g in best["arch_and_garch_by_shock"]]
    assert garch_llf(res.resid, best["B"], params) == pytest.approx(best["llf"])
    assert best["llf"] + 0.2 > found.llf > best["llf"] > peer["iterated"]["llf"]
    assert lower.llf > best["llf_lower_triangular"] - 1e-6 > peer["lower_triangular"]["llf"]
    turned = np.abs(np.linalg.solve(found.impact, best["B"]))
    assert ((turned / np.linalg.norm(turned, axis=0)).max(axis=0) > 0.99).all()
    assert_allclose((found.shocks**2).mean(), 1)


@both
def test_the_tests_for_garch_match_svars(name):
    peer = reference(f"svars_garch_{name}")["iterated"]
    table = clustering_left(np.linalg.solve(peer["B"], fitted(name).resid.T))["test_statistic"]
    one, two = peer["identification_rows_r_columns_Q1_df_p_Q2_df_p_LM_df_p"]
    assert_allclose(table.iloc[2:], [one[0], one[3], two[0]], rtol=1e-6)


@pytest.mark.parametrize("kind", ["garch", "regimes", "AB"])
def test_the_derivatives_are_those_of_the_loss(kind):
    rng, root = np.random.default_rng(0), np.eye(3)[None]
    resid, space, own = rng.standard_t(5, (1, 60, 3)), Pattern.free(3).space(root), []
    sigmas = np.array([[np.cov(part.T) for part in np.split(resid[0], 3)]])
    model = likelihood.RegimeVariances(sigmas, np.array([0.2, 0.3, 0.5]))
    if kind == "garch":
        model = type("Ungauged", (GarchVariances,), {"scale_free": False})(resid)
        own = [0.3, 0.2, 0.5] * 3
    if kind == "AB":
        space = Pattern(np.where(np.tri(3), np.nan, 0), np.where(np.eye(3), 1, np.nan)).space(root)
    theta = space.nearest(root, root)[0]
    point = np.r_[theta + 0.2 * rng.standard_normal(len(theta)), own]
    steps = 1e-6 * np.eye(len(point))
    points = np.r_[point + steps, point - steps, [point]]
    loss, gradient, hessian = likelihood.evaluate(space, model, points, np.arange(len(points)))
    for value, slope in (loss, gradient), (gradient, hessian):
        up, down = np.split(value[:-1], 2)
        assert_allclose((up - down) / 2e-6, slope[-1], atol=1e-6)
