"""A flag refuses what is not a Boolean, and an option's type lists its real choices."""

import inspect
import re
import typing

import numpy as np
import pandas as pd
import pytest

import vecm_garch
from tests.datasets import cointegrated, load
from vecm_garch import CCC, DCC, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
LEVELS = cointegrated(130, 2)
CHANGES = LEVELS.diff()[1:]
RETURNS = load("equity")[:300]
NOT_OURS = {"add_table_params", "sort", "wald_test_terms"}  # inherited from outside
OWNERS = {
    "package": lambda: vecm_garch,
    "montecarlo": lambda: mc,
    "var model": lambda: RobustVAR(CHANGES),
    "vecm model": lambda: RobustVECM(LEVELS),
    "var": lambda: RobustVAR(CHANGES).fit(2),
    "vecm": lambda: RobustVECM(LEVELS).fit(),
    "var responses": lambda: RobustVAR(CHANGES).fit(2).irf(3),
    "vecm responses": lambda: RobustVECM(LEVELS).fit().irf(3),
    "structural": lambda: RobustVAR(CHANGES).fit(2).identify(),
    "summary": lambda: RobustVAR(CHANGES).fit(2).summary(),
    "table": lambda: RobustVAR(CHANGES).fit(2).summary().tables[0],
    "comparison": lambda: vecm_garch.compare([RobustVAR(CHANGES).fit(1)]),
    "ccc": lambda: CCC(RETURNS).fit(),
    "dcc model": lambda: DCC(RETURNS),
    "joint": lambda: RobustVAR(RETURNS).fit_joint("ccc"),
}


def required_arguments(tmp_path):
    fit = RobustVAR(CHANGES).fit(1)
    return {
        "steps": 2,
        "resid": RETURNS,
        "endog": CHANGES,
        "data": CHANGES,
        "caused": 0,
        "causing": 0,
        "params": fit.params,
        "R": "a:L1.b = 0",
        "H": [1, -1],
        "A": [1, -1],
        "names": 0,
        "name": 0,
        "other": "ci",
        "fname": tmp_path / "fit.pickle",
        "model": RobustVAR(CHANGES),
        "results": fit,
        "start": 100,
        "r_matrix": np.eye(7)[:1],
        "k_ar_diff": 1,
        "det_order": 0,
        "maxlags": 1,
        "process": mc.VARProcess(0.5 * np.eye(2)),
        "test": mc.Spec(RobustVAR).test("lm_autocorr"),
        "tests": mc.Spec(RobustVAR).test("lm_autocorr"),
        "nobs": 50,
        "table": pd.DataFrame(),
    }


def arguments_of(owner):
    """Yield the name of each public callable, with each of its parameters and all of them."""
    for name in dir(getattr(owner, "_results", owner)):
        attribute = inspect.getattr_static(getattr(owner, "_results", owner), name)
        if name.startswith("_") or name in NOT_OURS or not callable(attribute):
            continue
        try:
            parameters = inspect.signature(getattr(owner, name)).parameters
        except ValueError:  # the exception classes have no signature
            continue
        for parameter in parameters.values():
            yield name, parameter, parameters


def flags_of(owner):
    for name, parameter, parameters in arguments_of(owner):
        if isinstance(parameter.default, bool) or parameter.name == "progress":
            yield name, parameter.name, parameters


def choices_in(annotation):
    """Return the texts that a type allows."""
    if isinstance(annotation, str):
        return {annotation}
    return {choice for part in typing.get_args(annotation) for choice in choices_in(part)}


@pytest.mark.parametrize("kind", OWNERS)
def test_text_is_not_taken_for_true(kind, tmp_path, close_figures):
    owner, known = OWNERS[kind](), required_arguments(tmp_path)
    accepted, count = [], 0
    for name, flag, parameters in flags_of(owner):
        given = {k: known[k] for k, p in parameters.items() if p.default is p.empty and k in known}
        given |= {"name": "kurita"} if name == "reproduce" else {}
        count += 1
        try:
            getattr(owner, name)(**given | {flag: "no"})
        except (TypeError, ValueError, NotImplementedError) as error:
            if flag not in str(error) or "'no'" not in str(error):
                accepted.append(f"{name}({flag}): {error}")
        else:
            accepted.append(f"{name}({flag})")
    assert count
    assert not accepted, "\n".join(accepted)


# These take more values on an adaptive fit, a VECM or another scheme, or in another letter case.
WIDER_TYPES = {"cov", "kind", "bootstrap", "other"}


@pytest.mark.parametrize("kind", ["var model", "vecm model", "var", "vecm", "structural", "ccc"])
def test_the_type_of_an_option_lists_the_choices_that_its_error_names(kind, tmp_path):
    owner, known = OWNERS[kind](), required_arguments(tmp_path)
    wrong, count = [], 0
    for name, parameter, parameters in arguments_of(owner):
        choices = choices_in(parameter.annotation)
        if "Literal" not in str(parameter.annotation):
            continue
        given = {k: known[k] for k, p in parameters.items() if p.default is p.empty and k in known}
        try:
            getattr(owner, name)(**given | {parameter.name: "?"})
            message = "it was accepted"
        except (TypeError, ValueError) as error:
            message = str(error)
        named = set(re.findall(r"'([\w-]+)'", re.split("one of|either", message, maxsplit=1)[-1]))
        count += named == choices
        if not named or not (
            named <= choices if parameter.name in WIDER_TYPES else named == choices
        ):
            wrong.append(f"{name}({parameter.name}): {message}")
    assert count
    assert not wrong, "\n".join(wrong)
