"""Sentences that say where the p-value of a likelihood-ratio test in a VECM comes from."""

_UNDER_THE_NULL = "from the estimates under the null hypothesis"
_PVALUE_SOURCES = {
    "asymptotic": "The p-value is from the asymptotic chi-square distribution.",
    "bartlett": (
        "The statistic is divided by the Bartlett factor of Johansen (2000), and is compared with "
        "the chi-square distribution."
    ),
    "iid": f"The p-value is from a recursive iid bootstrap, which draws {_UNDER_THE_NULL}.",
    "wild": (
        f"The p-value is from a recursive wild bootstrap, which draws {_UNDER_THE_NULL} "
        "(Boswijk, Cavaliere, Rahbek and Taylor 2016)."
    ),
    "double": (
        "The p-value is from the fast double form (Davidson and MacKinnon 2007) of a recursive "
        f"wild bootstrap, which draws {_UNDER_THE_NULL} (Boswijk, Cavaliere, Rahbek and Taylor "
        "2016)."
    ),
}
ASSUMED_KNOWN = "The test takes the lag order and the rank as known, and assumes exact unit roots."
EXACT_UNIT_ROOTS = (
    f"{ASSUMED_KNOWN} If a common trend has a root slightly below one, a test of beta can reject "
    "far too often. `test_beta(H, method='ivx')` allows for such roots."
)
SMOOTHED_AGAIN = (
    "The volatility is estimated again on each bootstrap sample, which is vecm_garch's own change "
    "to the published method."
)


def pvalue_source(method: str) -> str:
    return _PVALUE_SOURCES[method]
