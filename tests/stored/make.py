"""Store one result of each kind: ``python -m tests.stored.make``.

Run it once for each new format version, on the oldest supported packages. Never replace a file:
each stands for what users have saved.
"""

import gzip
import pickle
from pathlib import Path

import numpy as np  # noqa: F401 (the formula uses it)

from tests.datasets import load
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch.core.storage import FORMAT_VERSION

DRAWS = {"reps": 99, "rng": 0}


def results():
    data = load("fisher").assign(quarter=lambda frame: frame.index.quarter)
    var = RobustVAR.from_formula("infl + np.sqrt(tbilrate) ~ C(quarter)", data).fit(
        3, cov_type="HC1"
    )
    model = RobustVECM(data[["infl", "tbilrate"]], k_ar_diff=2, deterministic="ci")
    vecm = model.fit()
    return {
        "var": var,
        "vecm": vecm,
        "constrained": model.fit_constrained("infl = 1, tbilrate = -1"),
        "rank": model.test_rank(**DRAWS),
        "beta": vecm.test_beta([1, -1], "bartlett"),
        "autocorrelation": var.lm_autocorr(**DRAWS),
        "whiteness": var.test_whiteness(),
        "normality": var.test_normality(),
        "causality": var.test_causality(0, bootstrap="wild", **DRAWS),
        "instantaneous": var.test_inst_causality(0),
        "wald": vecm.wald("infl:L1.tbilrate = 0"),
        "arch": var.lm_arch(2, "univariate"),
        "order": model.select_order(3),
        "lags": model.select_lags(3, **DRAWS),
        "responses": vecm.impulse_responses(3, **DRAWS),
        "fevd": vecm.fevd(3),
        "profile": vecm.variance_profile(),
        "diagnosis": vecm.diagnose(**DRAWS),
        "bekk": vecm.fit_volatility("bekk", structure="diagonal"),
        "ccc": vecm.fit_volatility("ccc"),
        "joint": model.fit_joint("ccc"),
    }


if __name__ == "__main__":
    stored = {name: (result, str(result.summary())) for name, result in results().items()}
    with gzip.open(Path(__file__).with_name(f"format_{FORMAT_VERSION}.pickle.gz"), "xb") as file:
        pickle.dump(stored, file)
