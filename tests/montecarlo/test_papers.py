"""A few cells of each paper, within three Monte Carlo errors plus half a point."""

from dataclasses import replace

import pytest

from vecm_garch import montecarlo as mc
from vecm_garch.montecarlo import __main__ as command
from vecm_garch.montecarlo.papers import STUDIES, ahlgren_catani, hafner_herwartz, kurita, rahbek


@pytest.mark.parametrize(
    ("study", "designs", "tests", "nobs", "samples"),
    [
        (kurita.TABLE, ["phi 0.7"], None, 50, 1000),
        (kurita.TABLE, ["phi 0.85", "phi 0.9"], ["standard"], 100, 3000),
        (rahbek.RADIUS, ["iid", "radius 0.8", "radius 1.3"], None, 1000, 2000),
        (rahbek.NORM, ["norm 1", "norm 40"], None, 1000, 2000),
        (ahlgren_catani.SIZE[0], ["DGP 1", "DGP 2, rho 0", "DGP 3, rho 0.9"], None, 100, 3000),
        (ahlgren_catani.SIZE[1], ["DGP 4, rho 0.3"], ["LM(4)", "F(4)", "wild(4)"], 200, 3000),
        (hafner_herwartz.TABLE, ["size, GARCH", "power 1"], None, 500, 2000),
    ],
)
@pytest.mark.simulation
def test_cells(study, designs, tests, nobs, samples):
    reduced = replace(
        study,
        designs={name: study.designs[name] for name in designs},
        tests={name: study.tests[name] for name in tests or study.tests},
        sizes=(nobs,),
        levels=(0.05,),
    )
    table = reduced.run(samples, 0, 1, False)
    assert len(table) == len(reduced.designs) * len(reduced.tests)
    assert table[table["mark"] != ""].to_dict("records") == []


@pytest.mark.simulation
def test_volatility_shifts_against_the_prototype():
    table = mc.reproduce("cavaliere", 2000).query("nobs == 200").set_index(["design", "test"])
    for design, rates in {"×0.2 at 0.2": (0.735, 0.048), "×5 at 0.8": (0.339, 0.051)}.items():
        for method, rate in zip(("asymptotic", "wild"), rates, strict=True):
            cell = table.loc[design, f"trace, {method}"]
            assert abs(cell["rate"] - rate) < 3 * cell["stderr"] + 0.005


def test_power_rises_with_the_autocorrelation():
    study = replace(
        ahlgren_catani.POWER[3],
        sizes=(100,),
        tests={"wild": ahlgren_catani.POWER[3].tests["wild(1)"]},
    )
    rates = study.run(1000, 0, 1, False)["rate"]
    assert rates.is_monotonic_increasing
    assert rates.iloc[0] < 0.08 < 0.95 < rates.iloc[-1]


def test_the_command_prints_and_draws(capsys, tmp_path, monkeypatch, close_figures):
    monkeypatch.setitem(
        STUDIES, "kurita", [replace(kurita.TABLE, bootstrap="fast"), kurita.FIGURE_3]
    )
    command.main(["kurita", "--samples", "100", "--jobs", "1", "--plot", str(tmp_path / "k.png")])
    assert "| 50 | standard | 5% | " in capsys.readouterr().out
    assert (tmp_path / "k.png").stat().st_size > 10_000
    with pytest.raises(SystemExit):
        command.main(["kurita", "--samples", "0"])
    assert "samples must be" in capsys.readouterr().err
