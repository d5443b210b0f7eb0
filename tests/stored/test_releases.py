"""Every kind of object that a release stored opens with its numbers, and still computes."""

import gzip
import io
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.stored import examples
from tests.stored.record import numbers_of
from vecm_garch import RobustVECMResults

RELEASES = sorted(Path(__file__).parent.glob("release_*.pickle.gz"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def stored(request):
    """By name, each stored object and the numbers that it held when it was stored."""
    with gzip.open(request.param) as file:
        contents = pickle.load(file)
    return {
        name: (RobustVECMResults.load(io.BytesIO(saved)), numbers)
        for name, (saved, numbers) in contents.items()
    }


def test_every_stored_number_is_still_there(stored):
    assert sum(len(numbers) for _, numbers in stored.values()) > 1000
    for name, (instance, expected) in stored.items():
        found = numbers_of(instance)
        for attribute, values in expected.items():
            assert_allclose(
                found[attribute], values, rtol=1e-6, atol=1e-8, err_msg=f"{name}.{attribute}"
            )


@pytest.mark.parametrize("index_name", examples.INDEXES)
def test_a_stored_fit_takes_new_rows(stored, index_name):
    table = examples.labelled_table(index_name)
    later = table.iloc[examples.FITTED_ROWS : 110]
    forecasts = [
        fit.append(later[["a", "b"]], later["c"]).get_forecast(3, table["c"].iloc[110:])
        for fit in (stored[index_name][0], examples.examples()[index_name])
    ]
    assert_allclose(forecasts[0].predicted_mean, forecasts[1].predicted_mean)


def test_a_stored_volatility_fit_knows_its_appended_rows(stored):
    backtest = stored["appended ccc"][0].value_at_risk(level=0.05).backtest()
    assert (backtest.nobs, backtest.caution) == (51, None)
