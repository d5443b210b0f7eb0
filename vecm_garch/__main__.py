"""A worked analysis of US inflation and the Treasury bill rate: ``python -m vecm_garch``."""

import textwrap

import pandas as pd
from statsmodels.datasets import macrodata

from vecm_garch import RobustTestResults, RobustVAR, RobustVECM
from vecm_garch.reporting.tables import WIDTH, Table, pvalue


def say(text: str) -> None:
    print(f"\n{textwrap.fill(text, WIDTH)}\n")


def compare(tests: dict[str, RobustTestResults]) -> None:
    rows = [
        [
            h0,
            f"{test.test_statistic:.3f}",
            pvalue(test.pvalue_asymptotic),
            pvalue(test.pvalue),
            test.conclusion,
        ]
        for h0, test in tests.items()
    ]
    print(Table("", ["H_0", "statistic", "asymptotic p", "wild p", "conclusion"], rows).as_text())


def main() -> None:
    data = macrodata.load_pandas().data[["infl", "tbilrate"]]
    data = data.set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q")).iloc[1:]
    print("US inflation and the Treasury bill rate, 1959Q2 to 2009Q3")

    say(
        "1. Are three lags enough? The usual LM test finds autocorrelation in a VAR(3). "
        "The wild bootstrap, which allows for changing volatility, does not."
    )
    var = RobustVAR(data).fit(3)
    compare({"no autocorrelation to lag 4": var.lm_autocorr(4, rng=0)})

    say("2. Do the two series share a trend?")
    model = RobustVECM(data, k_ar_diff=2, coint_rank=1, deterministic="ci")
    print(model.test_rank(rng=0).summary())

    say("3. Is the real rate stationary, as Fisher's hypothesis has it, and which series adjusts?")
    vecm = model.fit(cov_type="white")
    compare(
        {
            "beta is (1, -1)": vecm.test_beta("infl + tbilrate = 0", rng=0),
            "infl does not adjust": vecm.test_weak_exogeneity("infl", rng=0),
            "tbilrate does not adjust": vecm.test_weak_exogeneity("tbilrate", rng=0),
        }
    )

    say("4. Which of the two p-values do these data support?")
    print(var.diagnose(rng=0).summary())


if __name__ == "__main__":
    main()
