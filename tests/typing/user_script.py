"""A user's script, for a type checker: CI runs mypy on it.

Each ``type: ignore`` marks a mistake that the checker must find, or it reports the mark as unused.
"""

from typing import assert_type

import numpy as np

import vecm_garch as vg

data = np.random.default_rng(0).standard_normal((300, 2))

var = vg.RobustVAR(data).fit(2, trend="ct", cov_type="HC3")
assert_type(var, vg.RobustVARResults)
assert_type(var.append(data), vg.RobustVARResults)
assert_type(var.test_causality(0, bootstrap="wild"), vg.CausalityTestResults)
assert_type(var.wald("y1:L1.y2 = 0", cov="HC3"), vg.WaldTestResults)
assert_type(var.impulse_responses(8, "generalized"), vg.ResponseBands)
assert_type(var.identify("garch"), vg.StructuralResults)
assert_type(var.get_forecast(4, volatility="ccc"), vg.Forecast)
assert_type(vg.RobustVARResults.load("fit.pickle"), vg.RobustVARResults)

model = vg.RobustVECM(data.cumsum(axis=0), deterministic="ci")
assert_type(model.test_rank("double", "maxeig"), vg.RankTestResults)
assert_type(model.fit().test_beta([1, -1], "bartlett"), vg.RestrictionTestResults)
assert_type(model.fit().apply(data), vg.RobustVECMResults)
assert_type(model.fit_joint("ccc").append(data), vg.JointResults)

assert_type(vg.BEKK(data, structure="diagonal").fit(), vg.BEKKResults)
assert_type(vg.CCC(data, dist="t").fit(search="wide"), vg.CCCResults)
assert_type(vg.DCC(data, asymmetric="margins").fit().append(data), vg.DCCResults)
assert_type(var.fit_volatility(), vg.BEKKResults)
assert_type(var.fit_volatility("dcc").value_at_risk(level=0.05), vg.ValueAtRisk)
assert_type(var.fit_volatility("bekk").test_spillover(), vg.RobustTestResults)
assert_type(vg.BEKK(data).fit().process, vg.BEKKProcess)

vg.RobustVAR(data).fit(trend="constant")  # type: ignore[arg-type]
model.test_rank("Wild")  # type: ignore[arg-type]
var.variance_decomposition(kind="unit")  # type: ignore[arg-type]
var.lm_autocorr(weights="gaussian")  # type: ignore[arg-type]
var.fit_volatility("garch")  # type: ignore[call-overload]
