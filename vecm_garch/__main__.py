"""A worked analysis of US inflation and the Treasury bill rate: ``python -m vecm_garch``."""

import textwrap

import pandas as pd
from statsmodels.datasets import macrodata

from vecm_garch import RobustVAR, RobustVECM, compare, integration_order
from vecm_garch.reporting.tables import WIDTH


def say(text: str) -> None:
    print(f"\n{textwrap.fill(text, WIDTH)}\n")


def main() -> None:
    data = macrodata.load_pandas().data[["infl", "tbilrate"]]
    data = data.set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q")).iloc[1:]
    print("US inflation and the Treasury bill rate, 1959Q2 to 2009Q3")

    say("1. Do the series have unit roots?")
    print(integration_order(data, rng=0).summary())

    say(
        "2. Are three lags enough? The asymptotic LM test finds autocorrelation in a VAR(3). The "
        "wild bootstrap test, which allows for heteroskedasticity, does not."
    )
    var = RobustVAR(data).fit(3)
    print(compare({"no autocorrelation to lag 4": var.lm_autocorr(4, cov="pooled", rng=0)}))

    say("3. Are the two series cointegrated?")
    model = RobustVECM(data, k_ar_diff=2, coint_rank=1, deterministic="ci")
    print(model.test_rank(rng=0).summary())

    say("4. Is the real rate stationary, as Fisher's hypothesis says? Which series adjusts?")
    vecm = model.fit(cov_type="HC3")
    tests = [vecm.test_beta("infl + tbilrate = 0", rng=0)]
    print(compare(tests + [vecm.test_weak_exogeneity(name, rng=0) for name in data]))

    say("5. Do these data call for the asymptotic or the bootstrap p-values?")
    print(var.diagnose(rng=0).summary())

    say("6. What are the forecasts? The intervals follow the volatility, which is high in 2009.")
    print(vecm.get_forecast(4, volatility="ccc", bootstrap="wild", rng=0).summary(digits=2))

    say("7. The table for a paper, with and without Fisher's restriction. as_latex() exports it.")
    fisher = model.fit_constrained(beta="infl + tbilrate = 0", cov_type="HC3")
    print(compare({"free": vecm, "Fisher": fisher}, stars=True))


if __name__ == "__main__":
    main()
