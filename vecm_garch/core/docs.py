"""Docstring text that many methods share."""

import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_SHARED = {
    "signif": """\
signif : float
    The significance level.""",
    "weights": """\
weights : {"rademacher", "normal", "mammen"}
    The distribution of the wild bootstrap's weights.""",
    "draws": """\
reps : int
    Bootstrap replications.
rng : int or Generator, optional
    The seed. One seed gives the same draws for any `n_jobs`.
n_jobs : int, optional
    Threads; -1 uses every core.
progress : bool, optional
    Whether to show a bar. By default it appears on long, interactive work.""",
}


def shared_parameters(function: F) -> F:
    """Replace the docstring lines ``{signif}``, ``{weights}`` and ``{draws}`` by their entries."""
    function.__doc__ = re.sub(
        r"(?m)^( *)\{(\w+)\}$",
        lambda match: textwrap.indent(_SHARED[match[2]], match[1]),
        function.__doc__ or "",
    )
    return function
