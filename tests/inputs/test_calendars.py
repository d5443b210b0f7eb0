"""On any calendar, in any spelling and at any split, the labels alone decide which rows meet."""

import os
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from vecm_garch import DataWarning, RobustVECM
from vecm_garch.inputs.dates import row_number

ROWS, SPARE, STEPS = 90, 6, 3  # the regressor has SPARE more rows at each end
TOTAL = ROWS + 2 * SPARE
_rng = np.random.default_rng(0)
X = _rng.standard_normal(TOTAL)
VALUES = _rng.standard_normal((TOTAL, 2)).cumsum(axis=0) + 2 * X[:, None]


def business_days(start, rng):
    days = pd.bdate_range(start, periods=TOTAL + 6)
    return days.delete([20, *rng.choice(np.arange(22, TOTAL, 2), 5, replace=False)])


def trading_hours(start, _):
    hours = pd.date_range(start, periods=24 * 30, freq="h")
    return hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour <= 16)][:TOTAL]


def clock_change(start, rng):
    day = pd.Timestamp(start.year, rng.choice([3, 10]), 31)
    sunday = day - pd.Timedelta(days=(day.day_of_week + 1) % 7)
    first = sunday - pd.Timedelta(hours=int(rng.integers(10, ROWS)))
    return pd.date_range(first, periods=TOTAL, freq="h", tz="Europe/Berlin")


def regular(freq, **options):
    return lambda start, _: pd.date_range(start, periods=TOTAL, freq=freq, **options)


def periods(freq):
    return lambda start, _: pd.period_range(start, periods=TOTAL, freq=freq)


DAYS = [None, "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%b %d, %Y", "%Y%m%d"]
HOURS = [None, "%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"]
# Each calendar, with the spellings of its labels. None leaves them as pandas' own dates.
CALENDARS = {
    "fiscal quarters": (periods("Q-MAR"), [None]),
    "fiscal years": (periods("Y-JUN"), [None]),
    "fiscal year ends": (regular(pd.offsets.YearEnd(month=6)), DAYS[:4]),
    "quarters": (periods("Q"), [None, "%Y Q%q", "%Y:%q", "Q%q-%Y"]),
    "months": (regular("MS"), [*DAYS, "%b-%y", "%YM%m", "%Y-%m"]),
    "zoned months": (regular("MS", tz="Europe/Berlin"), [None, "%Y-%m-%d %H:%M:%S%z"]),
    "weeks": (regular("W-FRI"), DAYS),
    "four weeks": (regular("28D"), DAYS),
    "business days": (business_days, DAYS),
    "trading hours": (trading_hours, HOURS),
    "clock change": (clock_change, [None, "%Y-%m-%d %H:%M:%S%z", "%d/%m/%Y %H:%M %z"]),
}


@st.composite
def labels(draw):
    make, spellings = CALENDARS[draw(st.sampled_from(sorted(CALENDARS)))]
    start = pd.Timestamp("1997-01-01") + pd.Timedelta(days=draw(st.integers(0, 9000)))
    dates = make(start, np.random.default_rng(draw(st.integers(0, 99))))
    spelling = draw(st.sampled_from(spellings))
    return dates if spelling is None else dates.strftime(spelling)


def model(y, x):
    return RobustVECM(y, x, deterministic="colo", seasons=4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CALENDARS)
def test_only_holidays_are_said_to_shift_the_seasons(name):
    make, spellings = CALENDARS[name]
    dates = make(pd.Timestamp("1997-01-01"), np.random.default_rng(0))
    for spelling in spellings:
        y = pd.DataFrame(VALUES, dates if spelling is None else dates.strftime(spelling))
        if make is business_days:
            with pytest.warns(DataWarning, match="The dates skip"):
                model(y, X)
        else:
            model(y, X)


@pytest.mark.simulation
@pytest.mark.filterwarnings("ignore:The dates skip")  # holidays shift the four seasons
@settings(max_examples=int(os.environ.get("CALENDAR_EXAMPLES", 60)))
@given(labels(), st.integers(45, ROWS - 1), st.integers(0, 99))
def test_labels_decide_which_rows_meet(index, split, seed):
    x = pd.Series(X, index, name="x")
    y = pd.DataFrame(VALUES, index, ["a", "b"]).iloc[SPARE:-SPARE]
    shuffled = x.sample(frac=1, random_state=seed)
    plain = model(y.to_numpy()[:split], X[SPARE:][:split]).fit()
    whole = plain.append(y.to_numpy()[split:], X[SPARE + split : -SPARE])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "There is a gap")  # the first holiday of its length
        fit = model(y.iloc[:split], shuffled).fit()
        assert_allclose(fit.gamma, plain.gamma)
        assert_allclose(
            fit.predict(STEPS, exog_fc=shuffled), plain.predict(STEPS, exog_fc=X[SPARE + split :])
        )
        appended = fit.append(y.iloc[split:], shuffled)
        one_by_one = fit.append(y.iloc[split], x)
        assert_allclose(one_by_one.resid, whole.resid[: split - 1], atol=1e-9)
        for carried in appended, fit.apply(y, shuffled), fit.apply(y.iloc[30:], x):
            assert_allclose(carried.resid, whole.resid[-len(carried.resid) :], atol=1e-9)
            assert_allclose(
                carried.predict(STEPS, exog_fc=x), whole.predict(STEPS, exog_fc=X[-SPARE:])
            )
    rows = np.random.default_rng(seed).choice(ROWS, 6, replace=False)
    axis = appended.model._data.axis
    for spell in (lambda label: label), str:
        assert_array_equal([row_number(axis, "start", spell(y.index[row])) for row in rows], rows)
