"""Input as people bring it: the result of the clean data, or an error that says what to mend."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.datasets import cointegrated, shared_path
from vecm_garch import BEKK, CCC, DCC, DataWarning, RobustVAR, RobustVECM

CLEAN = (cointegrated(140, 2) * 8).round() + 400  # whole numbers, which every dtype holds exactly
X = pd.DataFrame(np.random.default_rng(3).standard_normal((140, 2)), CLEAN.index, ["x", "z"])
MODELS = {
    "var": RobustVAR,
    "vecm": lambda data, **options: RobustVECM(data, deterministic="co", **options),
    "bekk": lambda data, **options: BEKK(data, structure="scalar", **options),
    "ccc": CCC,
}


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]


def assert_reads_as(model, data, clean=CLEAN, **options):
    assert_array_equal(model(data, **options).endog, clean.to_numpy())


def with_cell(value, row=50, dtype=object):
    data = CLEAN.astype(dtype)
    data.iloc[row, 1] = value
    return data


def dated(form, data=CLEAN):
    return data.set_axis(data.index.strftime(form))


FORMS = {
    **{
        dtype: lambda d=dtype: CLEAN.astype(d)
        for dtype in (
            "Float64",
            "Int64",
            "float32",
            "int16",
            "uint32",
            "float64[pyarrow]",
            "category",
        )
    },
    "text": lambda: CLEAN.astype(str),
    "padded text": lambda: " " + CLEAN.astype("string[pyarrow]") + " ",
    "integer labels": lambda: CLEAN.set_axis([10, 20], axis=1),
    "MultiIndex labels": lambda: pd.concat({2020: CLEAN}, axis=1),
    "MultiIndex rows": lambda: CLEAN.set_index([CLEAN.index.year, CLEAN.index.month]),
    "lists": lambda: CLEAN.to_numpy().tolist(),
    "dict": lambda: CLEAN.to_dict("list"),
    "records": lambda: CLEAN.to_records(index=False),
    "Fortran order": lambda: np.asfortranarray(CLEAN),
    "years that repeat": lambda: CLEAN.set_axis(CLEAN.index.year),
    "row numbers that fall": lambda: CLEAN.set_axis(np.arange(140)[::-1]),
    "trading days": lambda: CLEAN.set_axis(pd.bdate_range("2020", periods=141).delete(7)),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_the_same_data(model, form):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_reads_as(model, FORMS[form]())


@pytest.mark.parametrize(
    "form", ["integer labels", "MultiIndex labels", "trading days", "uint32", "records"]
)
def test_odd_labels_reach_the_results(form):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        res = RobustVAR(FORMS[form](), list(X["x"])).fit(2)
    assert_allclose(res.params, RobustVAR(CLEAN, X[["x"]]).fit(2).params)
    assert f"L1.{res.names[0]}" in str(res.summary())


@pytest.mark.parametrize("cell", [".", "NA", "#N/A", "", " ", None, np.nan, np.inf, pd.NA])
def test_missing_values(model, cell):
    with pytest.raises(ValueError, match="'b'.* at row 2004-03-01.*missing='drop'"):
        model(with_cell(cell))
    with pytest.warns(DataWarning, match="1 observation.*inside the sample.*2004-03-01"):
        assert_reads_as(model, with_cell(cell), CLEAN.drop(CLEAN.index[50]), missing="drop")
    assert_reads_as(model, with_cell(cell, row=0), CLEAN[1:], missing="drop")


def test_the_same_rows_leave_every_argument():
    exog = X.copy()
    exog.iloc[[0, 70], 0], exog.iloc[90, 1] = np.nan, -np.inf
    with pytest.warns(DataWarning, match="3 observation"):
        res = RobustVECM(with_cell(np.nan), exog["x"], exog["z"].to_numpy(), missing="drop").fit()
    kept = CLEAN.index.delete([0, 50, 70, 90])
    assert res.llf == RobustVECM(CLEAN.loc[kept], X["x"][kept], X["z"][kept]).fit().llf


def test_dropped_rows_do_not_shift_the_seasons():
    res = RobustVECM(with_cell(np.nan, row=0), seasons=12, missing="drop").fit()
    assert_allclose(res.seasonal, RobustVECM(CLEAN[1:], seasons=12).fit().seasonal)
    with pytest.warns(DataWarning), pytest.raises(ValueError, match="shift every later season"):
        RobustVECM(with_cell(np.nan), seasons=12, missing="drop")


SEASONAL_DATES = {
    "quarters": (pd.period_range("1990Q1", periods=300, freq="Q"), 4),
    "last trading days": (
        pd.date_range("1990-01-01", periods=300, freq=pd.offsets.BMonthEnd()),
        12,
    ),
    "half months": (pd.date_range("1990-01-01", periods=300, freq=pd.offsets.SemiMonthEnd()), 24),
    "weeks": (pd.date_range("1990-01-01", periods=300, freq="W"), 52),
    "weekdays": (pd.bdate_range("1990-01-01", periods=300), 5),
    "hours at a clock change": (
        pd.date_range("2020-03-25", periods=300, freq=pd.offsets.Hour(), tz="Europe/Berlin"),
        24,
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEASONAL_DATES)
def test_an_absent_date_is_pointed_out_if_it_shifts_the_seasons(name):
    dates, seasons = SEASONAL_DATES[name]
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((300, 2)), dates)
    RobustVECM(data, seasons=seasons)
    RobustVECM(data.drop(dates[30]))
    if name in ("quarters", "weeks", "weekdays"):  # a whole cycle shifts nothing
        RobustVECM(data.drop(dates[30 : 30 + seasons]), seasons=seasons)
    with pytest.warns(DataWarning, match="have 2 such gap.*shifts every later season"):
        RobustVECM(data.drop(dates[[30, 200]]), seasons=seasons)


@pytest.mark.parametrize("model", [RobustVAR, RobustVECM, DCC])
def test_a_column_that_is_constant_but_for_rounding_is_refused(model):
    data = np.random.default_rng(0).standard_normal((100, 3))
    data[:, 2] = (data[:, 0] + 0.1) - data[:, 0]
    assert np.ptp(data[:, 2]) > 0
    with pytest.raises(ValueError, match="'y3' is constant"):
        model(data).fit()


@pytest.mark.parametrize(
    "form",
    [
        None,
        "%Y-%m-%d",
        "%Y-%m",
        "%YM%m",
        "%Y%m%d",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%b-%y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%Y-%m-%dT%H:%M:%SZ",
        "%m/%d/%Y %H:%M",
    ],
)
@pytest.mark.parametrize(
    "order", [slice(None, None, -1), np.random.default_rng(0).permutation(140)]
)
def test_unsorted_dates(form, order):
    data = (CLEAN if form is None else dated(form)).iloc[order]
    with pytest.warns(DataWarning, match="sorted by date"):
        model = RobustVAR(data, X["x"].to_numpy()[order])
    assert_array_equal(model.endog, CLEAN)
    assert_array_equal(model.exog[:, 0], X["x"])
    assert list(model.fit().resid.index.tz_localize(None)) == list(CLEAN.index[1:])


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1960Q1", periods=140, freq="Q"),
        pd.period_range("1960Q1", periods=140, freq="Q").astype(str),
        pd.date_range("1955", periods=140, freq="QS").strftime("%d-%b-%y"),  # across the century
        CLEAN.index.strftime("%Y%m%d").astype(int),
        pd.Index(list(range(1870, 2010))),
        pd.Index(CLEAN.index.date),
    ],
)
def test_other_dates_newest_first(model, index):
    with pytest.warns(DataWarning, match="newest first"):
        assert_reads_as(model, CLEAN.set_axis(index)[::-1])


def test_spreadsheet_day_numbers_that_fall_are_warned_of():
    with pytest.warns(DataWarning, match="sort_index"):
        RobustVAR(CLEAN.set_axis((CLEAN.index - pd.Timestamp("1899-12-30")).days)[::-1])


def test_the_dates_argument():
    with pytest.warns(DataWarning, match="newest first"):
        assert_reads_as(RobustVAR, CLEAN.to_numpy()[::-1], dates=list(CLEAN.index[::-1]))
    with pytest.raises(ValueError, match="freq='D' does not fit"):
        RobustVAR(CLEAN, freq="D")


def csv(**options):
    return io.StringIO((CLEAN + 0.5).to_csv(**options))


EARLY = pd.to_datetime([f"2020-{month}-{day}" for month in range(1, 13) for day in range(1, 13)])[
    :140
]
REFUSED = {
    "day-first or month-first": lambda: dated("%d/%m/%Y", CLEAN.set_axis(np.roll(EARLY, 5))),
    "date 2000-01-01 is repeated": lambda: pd.concat([CLEAN, CLEAN[:1]]),
    "'Source: BLS' is not one.*skipfooter": lambda: dated("%Y-%m").rename(
        {"2011-08": "Source: BLS"}
    ),
    "no date": lambda: CLEAN.rename({CLEAN.index[5]: pd.NaT}),
    "'a' is not numeric.*decimal=','": lambda: pd.read_csv(
        csv(sep=";", decimal=","), sep=";", index_col=0
    ),
    "sep=';'": lambda: pd.read_csv(csv(sep=";", decimal=",")),
    "'b' is not numeric.*thousands=','": lambda: with_cell("1,234"),
    "'n.v.' at row 2004-03-01.*na_values": lambda: with_cell("n.v."),
    "'Unnamed: 0' is not numeric.*index_col": lambda: pd.read_csv(csv()),
    "'Unnamed: 0' holds dates or row numbers": lambda: CLEAN.assign(**{"Unnamed: 0": range(140)}),
    "'index' holds dates.*index_col": lambda: CLEAN.reset_index(),
    "'day' holds dates": lambda: CLEAN.assign(day=CLEAN.index.strftime("%Y%m%d").astype(int)),
    "'country' is not numeric.*index_col": lambda: CLEAN.assign(country="DK"),
    "'c' has only missing values": lambda: CLEAN.assign(c=np.nan),
    "'c' is complex": lambda: CLEAN.assign(c=1j),
    "'c' is constant": lambda: CLEAN.assign(c=3),
    "'c' is collinear with 'a'": lambda: CLEAN.assign(c=CLEAN["a"]),
    "'c' is collinear with 'a', 'b'": lambda: CLEAN.assign(
        c=CLEAN["a"] * 1e-5 / 3 - CLEAN["b"] * 1e-5 / 7
    ),
    "name 'a' is repeated": lambda: CLEAN.set_axis(["a", "a"], axis=1),
    "transpose it": lambda: CLEAN.T,
    "is empty": lambda: CLEAN[:0],
    "needs at least": lambda: CLEAN[:4],
    "'b' reaches.*Rescale": lambda: CLEAN * [1, 1e100],
    "got a str": lambda: "data.csv",
    "same length": lambda: [[1, 2], [3]],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused_data(model, message):
    with pytest.raises(ValueError, match=message):
        model(REFUSED[message]()).fit()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RobustVAR(CLEAN["a"]), "at least two"),
        (lambda: RobustVAR(CLEAN, X.assign(one=1)).fit(), "'one' is collinear with 'const'"),
        (
            lambda: RobustVAR(CLEAN, X.assign(t=range(140))).fit(trend="ct"),
            "'t' is collinear with 'const', 'trend'",
        ),
        (
            lambda: RobustVECM(CLEAN, X.assign(one=1), deterministic="ci").fit(),
            "'const' is collinear with 'one'",
        ),
        (
            lambda: RobustVECM(
                CLEAN, X.assign(may=X.index.month == 5), deterministic="co", seasons=12
            ).fit(),
            "'may' is collinear with 'const', 'season5'",
        ),
        (lambda: RobustVAR(CLEAN, CLEAN["a"].rename("x")).fit(), "'a' is collinear with 'x'"),
        (lambda: RobustVAR(CLEAN, np.arange(140) == 0).fit(), "constant over the observations"),
        (lambda: RobustVAR(CLEAN, X["x"].rename("const")).fit(), "'const' is repeated"),
        (lambda: RobustVAR(CLEAN, X.shift(1, freq="MS")), "index of exog lacks 2000-01-01"),
        (lambda: RobustVECM(CLEAN, exog_coint=X.reset_index(drop=True)), "index of exog_coint"),
        (lambda: RobustVAR(CLEAN, X[1:]), "139 rows"),
        (lambda: RobustVAR(CLEAN).fit(50), "needs at least 153"),
        (lambda: RobustVAR(CLEAN).fit().lm_autocorr(80), "h=80 needs at least 166"),
        (lambda: RobustVAR(CLEAN).fit().lm_arch(40), "h=40 needs at least 165"),
        (lambda: RobustVAR(CLEAN).fit(cov_type="hc9"), "'nonrobust', 'white', 'HC0'"),
        (lambda: RobustVAR(CLEAN, missing="skip"), "'none', 'drop', 'raise'"),
        (lambda: RobustVECM(CLEAN).test_rank("wlid"), "'wild', 'iid', 'asymptotic'"),
        (lambda: RobustVECM(CLEAN).test_rank(weights="gauss"), "'rademacher', 'normal', 'mammen'"),
        (lambda: RobustVECM(CLEAN).test_rank(signif=5), "between 0 and 1"),
        (lambda: RobustVECM(CLEAN).test_rank(rng=-1), "rng must be"),
        (lambda: RobustVECM(CLEAN, coint_rank=3), "from 0 to 2"),
        (lambda: RobustVAR(CLEAN).fit().wald(np.eye(5)), "6 columns.*or 4"),
        (lambda: RobustVAR(CLEAN).fit().wald(np.ones((2, 6))), "full row rank"),
        (lambda: RobustVAR(CLEAN).fit().wald("a:L2.b = 0"), "valid names are a:const"),
        (
            lambda: RobustVAR(CLEAN).fit().test_causality("a", "c"),
            r"not one of the series \['a', 'b'\]",
        ),
        (lambda: RobustVAR(CLEAN).fit().test_causality("a", "a"), "named twice"),
        (lambda: RobustVAR(CLEAN).fit().lm_autocorr(reps=10**10), "size limit"),
        (lambda: RobustVAR(CLEAN).fit().impulse_responses(10**6), "size limit"),
        (
            lambda: RobustVAR(np.random.default_rng(0).random((100_000, 2))).fit(20_000),
            "size limit",
        ),
    ],
)
def test_refused_requests(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
def test_the_callers_data_are_neither_changed_nor_shared(model):
    for data in (with_cell(".")[::-1], CLEAN.to_numpy().copy()):
        before = data.copy()
        built = model(data, missing="drop")
        llf = built.fit().llf
        assert pd.DataFrame(data).equals(pd.DataFrame(before))
        data[:] = 0
        assert built.fit().llf == llf


def test_names_stay_text_in_html_and_latex():
    res = RobustVECM(CLEAN.set_axis(["S&P <b>", "r_10 %"], axis=1)).fit()
    results = (
        res,
        res.test_weak_exogeneity(0, "asymptotic"),
        res.impulse_responses(1, bootstrap=None),
        res.lm_arch(1, "univariate"),
    )
    for summary in (result.summary() for result in results):
        assert "S&amp;P &lt;b&gt;" in summary.as_html()
        assert "<b>" not in summary.as_html()
        assert r"S\&P $<$b$>$" in summary.as_latex()
        assert r"r\_10 \%" in summary.as_latex()


def raw(name, **options):
    return pd.read_csv(shared_path(f"raw_{name}.csv"), **options)


@pytest.mark.parametrize("names", [("DGS10", "DGS5"), ("DGASNYH", "DGASUSGULF")])
def test_raw_fred_files(names):
    def joined(**options):
        return pd.concat([raw(f"fred_{name}", index_col=0, **options) for name in names], axis=1)

    clean = joined(na_values=".", parse_dates=True).dropna()
    with pytest.raises(ValueError, match="missing='drop'"):
        RobustVECM(joined())
    with pytest.warns(DataWarning, match="dropped inside"):
        assert_reads_as(RobustVECM, joined(), clean, missing="drop")
    with pytest.raises(ValueError, match="index_col"):
        CCC(raw(f"fred_{names[0]}"))


def test_raw_eia_file():
    clean = raw("eia_Cushing_WTI", index_col=0, skiprows=4, parse_dates=True).sort_index()
    with pytest.warns(DataWarning, match="newest first"):
        assert_reads_as(CCC, raw("eia_Cushing_WTI", index_col=0, skiprows=4), clean)


def test_raw_euribor_file():
    name = "emmi_hist_EURIBOR_2008"
    for options, message in [({}, "sep=';'"), ({"sep": ";", "index_col": 0}, "transpose")]:
        with pytest.raises(ValueError, match=message):
            RobustVAR(raw(name, **options))
    with pytest.raises(ValueError, match="decimal=','"):
        RobustVAR(raw(name, sep=";", index_col=0).T)
