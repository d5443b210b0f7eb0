"""`order=` equals a fit of reordered columns, and `unit_effect=` rescales each shock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import load
from tests.designs import bands, sizes
from tests.designs.errors import errors
from vecm_garch import RobustVAR, RobustVECM

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
ORDER = ["realinv", "realgdp", "realcons"]
DRAWS = {"reps": 99, "rng": 0}
FITS = {
    "VAR": lambda columns: RobustVAR(load("growth")[columns]).fit(2),
    "VECM": lambda columns: RobustVECM(load("macro")[columns], deterministic="co").fit(),
}


@pytest.mark.parametrize("model", FITS)
@pytest.mark.parametrize("bootstrap", ["auto", "block"])
def test_an_order_equals_reordering_the_columns(model, bootstrap):
    res, moved = FITS[model](["realgdp", "realcons", "realinv"]), FITS[model](ORDER)
    for method, options in (
        ("impulse_responses", {"cumulative": "realinv"}),
        ("impulse_responses", {"unit_effect": True}),
        ("variance_decomposition", {}),
    ):
        options |= DRAWS | {"periods": 3, "bootstrap": bootstrap}
        ours = getattr(res, method)(order=ORDER, **options)
        theirs = getattr(moved, method)(**options).table
        assert_allclose(ours.table.loc[theirs.index], theirs, atol=1e-7)
        assert "order realinv, realgdp, realcons" in ours.title


@pytest.mark.parametrize("kind", ["orthogonalized", "generalized", "unit"])
def test_a_unit_effect_divides_by_the_own_impact(kind, fisher):
    res = RobustVAR(fisher).fit(2)
    usual = res.impulse_responses(3, kind, None).estimate
    scaled = res.impulse_responses(3, kind, unit_effect=True, **DRAWS)
    assert_allclose(scaled.estimate, usual / np.diag(usual[0]))
    for bound in scaled.lower, scaled.upper:
        assert_allclose(np.diag(bound[0]), 1)


def test_the_cross_impact_has_the_interval_of_a_regression():
    res = sizes.VAR.fit(sizes.var(errors(2)["iid"]).simulate(20_000, 0))
    found = res.impulse_responses(0, unit_effect=True, reps=1999, rng=0)
    stderr = np.sqrt(0.75 / 20_000)
    assert found.upper[0, 1, 0] - found.lower[0, 1, 0] == pytest.approx(3.92 * stderr, rel=0.12)


def test_the_note_on_the_impact_points_to_the_unit_effect():
    res = sizes.VAR.fit(sizes.var(errors(2)["GARCH"]).simulate(1000, 0))
    assert "unit_effect=True" in res.impulse_responses(1, **DRAWS).notes[1]
    assert len(res.impulse_responses(1, unit_effect=True, **DRAWS).notes) == 1
    assert len(res.variance_decomposition(1, **DRAWS).notes) == 1


@pytest.mark.parametrize("method", ["joint", "two-step"])
def test_a_joint_fit_takes_both(method, fisher):
    joint = RobustVAR(fisher.diff()[1:]).fit_joint("ccc", method=method, search="single")
    found = joint.impulse_responses(1, order=["tbilrate", "infl"], unit_effect=True, **DRAWS)
    assert found.estimate[0, 1].tolist() == [0, 1]
    assert_allclose(joint.variance_decomposition(1, order=[1, 0], **DRAWS).estimate[0, 1], [0, 1])


def test_bad_arguments_are_refused(fisher):
    res = RobustVAR(fisher).fit(1)
    for options, message in (
        ({"order": ["infl"]}, "each of the series"),
        ({"order": ["infl", "infl"]}, "named twice"),
        ({"order": {"infl", "tbilrate"}}, "from first to last"),
        ({"order": [1, 0], "kind": "generalized"}, "Only Cholesky shocks"),
        ({"unit_effect": "infl"}, "unit_effect"),
    ):
        with pytest.raises((ValueError, TypeError), match=message):
            res.impulse_responses(**options)


@pytest.mark.simulation
@pytest.mark.parametrize("kind", ["GARCH", "rise"])
def test_unit_effects_cover_at_impact(kind):
    design = bands.designs()[kind]
    truth, hits = design.cov[0, 1] / design.cov[0, 0], []
    for seed in range(300):
        res = design.spec.fit(design.process.simulate(400, seed))
        found = res.impulse_responses(0, unit_effect=True, reps=199, rng=seed)
        hits.append(found.lower[0, 1, 0] <= truth <= found.upper[0, 1, 0])
    assert np.mean(hits) >= 0.9
