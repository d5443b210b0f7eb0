"""The data sets behind the reference figures, and those figures."""

import functools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import danish_data, macrodata

from vecm_garch import RobustVECM

SHARED = Path(__file__).parents[2] / "shared" / "data"
REFERENCES = Path(__file__).parent / "reference"
PACKAGED = {"danish", "fisher", "macro", "growth", "dollars", "policy", "labour"}
PACKAGED |= {"equity", "markets", "factors"}
NOT_REDISTRIBUTED = "may not be redistributed"


def shared_path(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} {NOT_REDISTRIBUTED}; put it in ../shared/data to run this test")
    return SHARED / name


def shared_csv(name, dated=True):
    return pd.read_csv(
        shared_path(f"{name}.csv"), index_col=0 if dated else None, parse_dates=dated
    )


def _macro():
    data = macrodata.load_pandas().data
    return data.set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q"))


def _equity():
    from arch.data import nasdaq, sp500

    prices = pd.DataFrame(
        {"sp500": sp500.load()["Adj Close"], "nasdaq": nasdaq.load()["Adj Close"]}
    )
    returns = 100 * np.log(prices).diff().dropna()
    return returns - returns.mean()


def _markets():
    """Daily returns in percent of two stock indices and of oil, on the days that all three have."""
    from arch.data import nasdaq, sp500, wti

    prices = {"sp500": sp500.load()["Adj Close"], "nasdaq": nasdaq.load()["Adj Close"]}
    prices["oil"] = wti.load()["DCOILWTICO"]
    return 100 * np.log(pd.DataFrame(prices).dropna()).diff().dropna()


def _factors():
    """Monthly returns in percent of Fama and French's three factors, from 1926."""
    from arch.data import frenchdata

    return frenchdata.load().iloc[:, :3].reset_index(drop=True)


_LOADERS = {
    "danish": lambda: danish_data.load_pandas().data[["lrm", "lry", "ibo", "ide"]],
    "fisher": lambda: _macro()[["infl", "tbilrate"]].iloc[1:],
    "macro": lambda: np.log(_macro()[["realgdp", "realcons", "realinv"]]),
    "growth": lambda: load("macro").diff().dropna(),
    "dollars": lambda: _macro()[["realgdp", "tbilrate", "unemp"]] * [1e9, 1e-4, 1],
    "policy": lambda: _macro()[["infl", "unemp", "tbilrate"]].iloc[1:],
    "usa": lambda: shared_csv("usa", dated=False)[["x", "pi", "i"]].set_axis(
        pd.period_range("1965Q1", periods=175, freq="Q")
    ),
    "canada": lambda: canada(),
    "dow30": lambda: in_percent("returns_dow30"),
    "equity": _equity,
    "markets": _markets,
    "factors": _factors,
    "labour": lambda: _macro()[["realgdp", "realcons", "unemp", "realinv"]].apply(
        lambda column: column if column.name == "unemp" else 100 * np.log(column)
    ),
    "gasoline": lambda: np.log(
        shared_csv("gasoline_weekly").loc[
            "1991-10-07":"2007-12-31", ["nyh_conventional", "gulf_conventional"]
        ]
    ),
    "euribor": lambda: shared_csv("euribor_monthly_1999_2008").loc[:"2008-09"],
    "vodafone": lambda: shared_csv("vodafone_cds"),
    "stocks_bonds": lambda: shared_csv("stocks_bonds", dated=False),
    "gold_stocks_bonds": lambda: shared_csv("gold_stocks_bonds", dated=False),
}


@functools.cache
def _cached(name):
    return _LOADERS[name]()


def load(name):
    return _cached(name).copy()


def uk_model():
    """The model of Johansen and Juselius (1992)."""
    data = shared_csv("uk_ppp_uip", dated=False)
    return RobustVECM(
        data.iloc[:, :5], data.iloc[:, 5:], coint_rank=2, deterministic="co", seasons=4
    )


def canada():
    """The data of Pfaff (2008)."""
    data = shared_csv("canada", dated=False)[["prod", "e", "U", "rw"]]
    return data.set_axis(pd.period_range("1980Q1", periods=len(data), freq="Q"))


def study(name):
    """Return the figures of a published study, as a peer computes them."""
    figures = json.loads((Path(__file__).parent / "reference" / "studies.json").read_text())
    return next(item["values"] for item in figures["figures"] if item["name"] == name)


def _over(items):
    """Parametrise a test over a peer's figures, and mark it as a reference test."""
    marked = [
        pytest.param(item, id=f"{item['data']}{i}", marks=pytest.mark.reference)
        for i, item in enumerate(items)
    ]
    return pytest.mark.parametrize("case", marked)


def cases(name, key=None):
    """Parametrise a test over the cases of a reference file, or those that have `key`."""
    found = json.loads((REFERENCES / f"{name}.json").read_text())["cases"]
    return _over([case for case in found if key is None or key in case])


def fits(name):
    """Parametrise a test over the volatility fits of a reference file."""
    return _over(json.loads((REFERENCES / f"{name}.json").read_text())["fits"])


def in_percent(name, rows=(None, None)):
    """Return demeaned returns in percent, from a packaged data set or else a shared file."""
    if name in PACKAGED:
        data = load(name)
    else:
        data = shared_csv(name, dated=name.startswith("returns")) * (100 if "gold" in name else 1)
    data = data.iloc[slice(*rows)]
    return data - data.mean()


def options(case):
    names = ("k_ar_diff", "coint_rank", "deterministic", "seasons")
    return {name: case[name] for name in names if name in case}


def cointegrated(nobs=150, neqs=3, seed=0):
    """Return series with one common trend and volatility that doubles halfway."""
    rng = np.random.default_rng(seed)
    shocks = (
        rng.standard_normal((nobs, neqs + 1)) * np.where(np.arange(nobs) < nobs / 2, 1, 2)[:, None]
    )
    values = shocks[:, :1].cumsum(axis=0) * np.linspace(1, 2, neqs) + shocks[:, 1:]
    index = pd.date_range("2000-01-01", periods=nobs, freq="MS")
    return pd.DataFrame(values, index, list("abcdefgh"[:neqs]))
