"""An override accepts every call that the installed statsmodels' method accepts."""

import inspect
from inspect import Parameter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from tests.datasets import load
from tests.stored.examples import examples
from tests.stored.surface import members, unwrapped
from vecm_garch import CCC, RobustVAR, VecmGarchWarning

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def overrides():
    """Yield the name of each overridden method, our signature and statsmodels'."""
    instances = [unwrapped(instance) for instance in examples().values()]
    for kind in {type(instance) for instance in instances}:
        bases = [base for base in kind.__mro__ if base.__module__.startswith("statsmodels")]
        for name, signature in members(kind).items():
            base = next((base for base in bases if name in vars(base)), None)
            if signature and base and inspect.isroutine(getattr(base, name)):
                ours, theirs = (inspect.signature(getattr(c, name)) for c in (kind, base))
                yield f"{kind.__name__}.{name}", ours, theirs


def refused_arguments(ours, theirs):
    """Return the arguments of statsmodels' signature that ours lacks, has moved or requires."""
    kinds = {parameter.kind for parameter in ours.parameters.values()}
    order = [name for name, parameter in ours.parameters.items() if parameter.kind in POSITIONAL]
    refused = []
    for place, (name, parameter) in enumerate(theirs.parameters.items()):
        if parameter.kind in VARIADIC or name == "self":
            continue
        by_name = name in ours.parameters or Parameter.VAR_KEYWORD in kinds
        in_place = Parameter.VAR_POSITIONAL in kinds
        if place < len(order):  # statsmodels 0.15 renamed seed to rng, and we take both
            in_place = order[place] == name or (order[place], name) == ("rng", "seed")
        is_required = name in ours.parameters and ours.parameters[name].default is Parameter.empty
        if (
            not by_name
            or (parameter.kind in POSITIONAL and not in_place)
            or (is_required and parameter.default is not Parameter.empty)
        ):
            refused.append(name)
    return refused


def test_every_override_accepts_the_arguments_of_statsmodels():
    refused = {name: refused_arguments(ours, theirs) for name, ours, theirs in overrides()}
    assert len(refused) > 100
    assert {name: arguments for name, arguments in refused.items() if arguments} == {}


def bar_heights(figure):
    return [[bar[1, 1] for bar in ax.collections[0].get_segments()] for ax in figure.axes]


@pytest.mark.parametrize("options", [{}, {"resid": True}, {"resid": False}])
def test_plot_acorr_draws_what_statsmodels_draws(fisher, options, close_figures):
    ours, theirs = (model(fisher).fit(1).plot_acorr(10, **options) for model in (RobustVAR, VAR))
    assert_allclose(bar_heights(ours), bar_heights(theirs))


def test_plot_acorr_takes_the_flag_or_the_line_width_second(fisher, close_figures):
    res = RobustVAR(fisher).fit(1)
    assert res.plot_acorr(3, 2).axes[0].collections[0].get_linewidth() == [2]
    assert_allclose(bar_heights(res.plot_acorr(3, False))[0], res.sample_acorr(3)[1:, 0, 0])


def test_a_volatility_fit_takes_the_arguments_of_statsmodels():
    model = CCC(load("equity")[:400].to_numpy())
    res = model.fit()
    with pytest.warns(VecmGarchWarning, match="method has no effect"):
        assert_allclose(model.fit(None, "bfgs", 500, disp=0).params, res.params)
    cov, rows = res.cov_params(), np.eye(len(res.params))
    assert res.cov_params(column=1) == cov[1, 1]
    assert_allclose(res.cov_params(None, [0, 2], 3), 3 * cov[np.ix_([0, 2], [0, 2])])
    assert_allclose(res.cov_params(rows[:2], other=rows[2:]), cov[:2, 2:])
    assert_allclose(res.cov_params(rows[:2], 4 * cov), 4 * cov[:2, :2])
    assert_allclose(res.t_test(rows[0], 4 * cov).tvalue, res.tvalues[0] / 2)
    assert_allclose(res.wald_test(rows[:1], 4 * cov).statistic, res.tvalues[0] ** 2 / 4)
    assert_allclose(res.conf_int(0.1, [1]), res.conf_int(0.1)[[1]])
