"""Plots have dates and names, and their legends cover nothing."""

import numpy as np
import pytest
from matplotlib import dates, legend
from numpy.testing import assert_allclose

from tests.datasets import cointegrated, load
from vecm_garch import CCC, RobustVAR, RobustVECM

DATA = cointegrated(120, 5)
DRAWS = {"reps": 39, "rng": 0}
PLOTS = {
    "var forecast": lambda: RobustVAR(DATA).fit(1).plot_forecast(6),
    "vecm forecast": lambda: RobustVECM(DATA).fit().plot_forecast(6, n_last_obs=20),
    "fan": lambda: RobustVECM(DATA).fit().get_forecast(6).plot(),
    "shares": lambda: RobustVECM(DATA).fit().fevd(4).plot(),
    "diagnosis": lambda: RobustVECM(DATA).fit().plot_diagnostics(**DRAWS),
    "volatility": lambda: (
        CCC(np.random.default_rng(0).standard_normal((320, 10))).fit(search="single").plot()
    ),
}


@pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.simulation
def test_legends_are_on_the_figure_and_off_the_data(name, close_figures):
    figure = PLOTS[name]()
    figure.draw_without_rendering()
    legends = figure.findobj(legend.Legend)
    assert legends
    for own in legends:
        box = own.get_window_extent()
        assert len(own.get_texts()) <= 11
        assert figure.bbox.contains(*box.min)
        assert figure.bbox.contains(*box.max)
        assert not any(box.overlaps(ax.bbox) for ax in figure.axes)


def test_an_inherited_forecast_is_dated_and_states_its_level(close_figures):
    figure = RobustVAR(DATA).fit(1).plot_forecast(6, alpha=0.1)
    assert [ax.get_title() for ax in figure.axes] == list(DATA)
    last = figure.axes[0].lines[1].get_xydata()[-1, 0]
    assert dates.num2date(last).strftime("%Y-%m") == "2010-06"
    assert "90% interval" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_inherited_bands_state_their_level_and_method(close_figures):
    irf = RobustVAR(DATA[["a", "b"]]).fit(1).irf(3)
    assert "90% pointwise bands by the delta method" in irf.plot(signif=0.1).get_supxlabel()
    assert "Monte Carlo" in irf.plot_cum_effects(stderr_type="mc", repl=40).get_supxlabel()


@pytest.mark.parametrize("trend", ["c", "ct", "ctt"])
def test_a_simulated_path_starts_from_the_data(trend, close_figures):
    data = load("macro")
    res = RobustVAR(data).fit(2, trend=trend)
    for ax, (_, values) in zip(res.plotsim(rng=0).axes, data.items(), strict=True):
        path = ax.lines[0].get_ydata()
        assert_allclose(path[:2], values[:2])
        assert np.abs(path - values).max() < np.ptp(values) / 2
    assert len(res.plotsim(300, rng=0).axes[0].lines[0].get_ydata()) == 300
