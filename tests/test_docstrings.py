"""Every public name is documented, and the examples in the docstrings run."""

import doctest
import importlib
import inspect
import pkgutil

import numpy as np
import pytest

import vecm_garch
from vecm_garch import montecarlo

PUBLIC = {name: getattr(home, name) for home in (vecm_garch, montecarlo) for name in home.__all__}
MODULES = [info.name for info in pkgutil.walk_packages(vecm_garch.__path__, "vecm_garch.")]
WITH_EXAMPLES = [m for m in MODULES if ">>>" in inspect.getsource(importlib.import_module(m))]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples_run(name, fisher):
    names = PUBLIC | {"np": np, "fisher": fisher}
    outcome = doctest.testmod(importlib.import_module(name), extraglobs=names)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_have_docstrings(name):
    assert PUBLIC[name].__doc__
    ours = [
        c for c in getattr(PUBLIC[name], "__mro__", []) if c.__module__.startswith("vecm_garch")
    ]
    members = {key: value for c in reversed(ours) for key, value in vars(c).items()}
    public = {key: value for key, value in members.items() if not key.startswith("_")}
    assert [key for key, value in public.items() if not value.__doc__] == []
    assert [key for key, value in public.items() if "{draws}" in value.__doc__] == []
