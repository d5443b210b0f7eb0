"""Names stay text in every table and plot."""

import csv
import io

import pytest

from tests.datasets import cointegrated, load
from vecm_garch import CCC, RobustVAR, RobustVECM

D = cointegrated(130, 2)
RETURNS = load("equity").iloc[:500]


@pytest.mark.parametrize("names", [["=1+1", "US$"], ["@a$\\b$", "_<5%"]])
def test_names_stay_text(names, close_figures):
    data = D.set_axis(names, axis=1).to_period()
    var, vecm = RobustVAR(data).fit(2), RobustVECM(data).fit()
    fit = CCC(RETURNS.set_axis(names, axis=1)).fit()
    cells = [cell for row in csv.reader(io.StringIO(var.summary().as_csv())) for cell in row]
    assert f"'{names[0]}" in cells
    assert all(float(cell) < 0 for cell in cells if cell.startswith(tuple("=@+-")))
    assert any(cell.startswith("-") for cell in cells)
    for draw in (
        var.plot,
        lambda: var.plot_forecast(2),
        lambda: var.irf(2).plot(impulse=names[1]),
        lambda: vecm.irf(2).plot_cum_effects(True),
        lambda: vecm.fevd(2).plot(),
        vecm.plot_data,
        lambda: vecm.plot_forecast(2),
        lambda: var.impulse_responses(2, bootstrap=None).plot(),
        lambda: var.variance_profile().plot(),
        fit.plot,
    ):
        figure = draw()
        figure.canvas.draw()
        texts = figure.findobj(lambda artist: hasattr(artist, "get_text"))
        shown = " ".join(text.get_text().replace(r"\$", "$") for text in texts)
        assert all(name in shown for name in names)


@pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
@pytest.mark.parametrize("names", [["alpha", "a<=b"], ["beta", "H_0"], ["chi-square", "R²"]])
def test_names_are_not_set_as_mathematics(names):
    def mathematics(columns):
        data = D.set_axis(columns, axis=1)
        var, vecm = RobustVAR(data).fit(2), RobustVECM(data).fit()
        summaries = [
            *(fit.summary(layout=layout) for fit in (var, vecm) for layout in ("long", "wide")),
            var.test_causality(*columns).summary(),
            vecm.test_weak_exogeneity(columns[0]).summary(),
            var.impulse_responses(2, bootstrap=None).summary(),
            var.connectedness().summary(),
            CCC(RETURNS.set_axis(columns, axis=1)).fit().summary(),
        ]
        symbols = r"$\alpha$", r"$\beta$", r"\leq", "$H_0$", r"\chi", "$R^2$"
        return [[own.as_latex().count(symbol) for symbol in symbols] for own in summaries]

    assert mathematics(names) == mathematics(["x", "y"])
