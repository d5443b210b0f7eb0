import numpy as np
import pytest
from numpy.testing import assert_allclose

from vecm_garch import BEKK, BEKKProcess, CCCProcess
from vecm_garch.montecarlo.papers import ahlgren_catani, hafner_herwartz, kurita
from vecm_garch.volatility import fourth_moments
from vecm_garch.volatility.bekk import BEKKSpec
from vecm_garch.volatility.ccc import CCCSpec

EYE = np.eye(2)


@pytest.mark.parametrize(("phi", "radius"), [(0.7, 0.74), (0.8, 0.89), (0.85, 0.9725), (0.9, 1.06)])
def test_kurita(phi, radius):
    conditions = kurita.process(phi).errors.process.moment_conditions()
    assert conditions.spectral_radius == pytest.approx(radius, abs=1e-5)
    assert conditions.second_moment == (radius < 1)
    assert (conditions.unconditional_cov is None) == (radius > 1)


def test_rahbek_hansen_and_dennis():
    conditions = BEKKProcess(EYE, [[0.1642, -0.4347], [-0.0700, 0.5249]]).moment_conditions()
    assert (round(conditions.spectral_radius, 4), round(conditions.norm, 4)) == (0.3546, 0.4963)


def test_hafner_and_herwartz():
    assert round(hafner_herwartz.ERRORS.moment_conditions().spectral_radius, 5) == 0.98668


@pytest.mark.parametrize(("dgp", "radius"), [(2, 0.75), (3, 1.92), (4, 0.9732)])
def test_ahlgren_and_catani(dgp, radius):
    conditions = ahlgren_catani.process(2, dgp, 0.3).errors.process.moment_conditions()
    assert conditions.fourth_moment_radius == pytest.approx(radius)
    assert conditions.fourth_moment == (radius < 1)


def test_ahlgren_and_catani_barclays():
    """The published radii lie within one unit in the last digit of the published estimates."""
    arch, garch, corr = np.diag([0.116, 0.059]), np.diag([0.878, 0.927]), [[1, 0.035], [0.035, 1]]
    low, high = (
        CCCProcess([0.521, 2.761], arch + step, garch + step, corr).moment_conditions()
        for step in (-0.001 * EYE, 0.001 * EYE)
    )
    assert low.spectral_radius < 0.995 < high.spectral_radius < 1
    assert 1 < low.fourth_moment_radius < 1.018 < high.fourth_moment_radius


def test_one_series_has_the_textbook_radii():
    a, b = 0.2, 0.7
    for process in (BEKKProcess(1, a**0.5, b**0.5), CCCProcess(1, a, b, 1)):
        assert process.moment_conditions().fourth_moment_radius == pytest.approx(
            3 * a**2 + 2 * a * b + b**2
        )
        assert process.moment_conditions(df=6).fourth_moment_radius == pytest.approx(
            6 * a**2 + 2 * a * b + b**2
        )
        assert process.moment_conditions().unconditional_cov == pytest.approx(10)


def test_extended_ccc_has_the_radius_of_he_and_terasvirta():
    A, B, R = (
        np.array([[0.1, 0.05], [0.2, 0.15]]),
        np.array([[0.6, 0.1], [0, 0.5]]),
        np.array([[1, 0.6], [0.6, 1]]),
    )
    matrix = np.kron(A + B, A + B) + 2 * np.kron(A, A) @ np.diag(R.ravel() ** 2)
    expected = np.abs(np.linalg.eigvals(matrix)).max()
    assert CCCProcess([1, 1], A, B, R).moment_conditions().fourth_moment_radius == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("arch", "garch"),
    [
        ([[0.3, 0.25], [-0.2, 0.35]], [[0.7, -0.1], [0.2, 0.6]]),
        ([0.3 * EYE, [[0.2, 0.2], [0, 0.25]]], [0.5 * EYE, 0.4 * EYE[::-1]]),
    ],
)
def test_simulated_fourth_moments_decay_at_the_bekk_radius(arch, garch):
    """With Ω = 0 the recursion is homogeneous, so E|ε_t|⁴ shrinks by the radius each date."""
    process, rng = BEKKProcess(0 * EYE, arch, garch), np.random.default_rng(0)
    errors = process._draw(rng, 400_000, 14, None, EYE)
    fourth = ((errors**2).sum(axis=1) ** 2).mean(axis=0)
    conditions = process.moment_conditions()
    rate = (fourth[-2:].sum() / fourth[-8:-6].sum()) ** (1 / 6)
    assert rate == pytest.approx(conditions.fourth_moment_radius, abs=0.01)
    assert conditions.fourth_moment_radius > conditions.spectral_radius**2 + 0.02


@pytest.mark.parametrize("df", [None, 9])
def test_simulated_covariance_is_the_unconditional_one(df):
    process = BEKKProcess([[1, 0.3], [0.3, 2]], [[0.3, 0.1], [0, 0.2]], [[0.7, 0], [0.2, 0.6]])
    errors = process.simulate(300_000, rng=0, df=df)
    assert_allclose(
        errors.T @ errors / len(errors), process.moment_conditions().unconditional_cov, rtol=0.03
    )


@pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
@pytest.mark.simulation
def test_data_without_second_moments_are_not_reported_to_have_them():
    process, rng = kurita.process(0.9).errors.process, np.random.default_rng(0)
    fits = [BEKK(process.simulate(1000, burn=0, rng=rng)).fit() for _ in range(20)]
    verdicts = [fit.moment_conditions().second_moment_verdict for fit in fits]
    assert set(verdicts) <= {"fails", "too close to tell"}
    assert "wild bootstrap" in " ".join(str(fits[0].moment_conditions().summary()).split())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BEKKProcess([[1, 2], [2, 1]], EYE), "positive semidefinite"),
        (lambda: BEKKProcess(EYE, np.eye(3)), "2×2 matrix"),
        (lambda: CCCProcess([1, 1], -EYE, None, EYE), "non-negative"),
        (lambda: CCCProcess([1, 1], EYE, None, 2 * EYE), "ones on its diagonal"),
        (lambda: BEKKProcess(EYE, 9 * EYE).simulate(1000, rng=0), "explosive"),
        (lambda: BEKKProcess(EYE, EYE).simulate(10, df=2), "above 2"),
    ],
)
def test_bad_processes(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "spec", [BEKKSpec(5, 1, 1, "full"), CCCSpec(7, 2, 1, "full", asymmetric=True)], ids=str
)
def test_a_large_models_radius_and_slopes_are_those_of_the_whole_map(spec, monkeypatch):
    stream = np.random.default_rng(0)
    theta = spec.random_start(stream, (np.eye(spec.neqs) + 1) / 2, None)
    vec, moved = (spec.vec(theta + step * stream.random(len(theta))) for step in (0, 1e-6))
    kurtosis = vec.by_entry(1 + stream.random(spec.neqs))
    near = vec.radius_near(kurtosis)
    found = near(vec, kurtosis), near(moved, kurtosis)
    monkeypatch.setattr(fourth_moments, "DENSE_STATE", 100)
    exact = vec.fourth_moment_radius(kurtosis), moved.fourth_moment_radius(kurtosis)
    assert found[0] == pytest.approx(exact[0], abs=1e-10)
    assert found[1] - found[0] == pytest.approx(exact[1] - exact[0], rel=1e-3)
