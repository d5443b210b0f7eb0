"""The responses and variance shares of structural shocks, and their bands."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import optimize

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.core import parallel, validation
from vecm_garch.core.linalg import Array
from vecm_garch.core.notes import Note
from vecm_garch.inputs.data import positions
from vecm_garch.irf import bands
from vecm_garch.irf.responses import Responses, VarianceShares
from vecm_garch.irf.results import Bands
from vecm_garch.structural.schemes.base import Scheme


def shock_positions(argument: str, given: Any, shocks: Sequence[Any]) -> list[int]:
    """Return the positions of the shocks that an argument names."""
    try:
        return positions(shocks, **{argument: given})[0]
    except ValueError as error:
        message = str(error).replace("of the series", "of the shocks")
        raise ValueError(message.replace("The series", "The shock")) from None


def own_series(
    unit_effect: Any, shocks: Sequence[Any], names: Sequence[Any], impact: Array
) -> list[int]:
    """Return the series that each shock moves by one unit; none without a unit effect."""
    own = list(range(len(shocks)))
    if isinstance(unit_effect, Mapping):
        for shock, series in unit_effect.items():
            [j] = shock_positions("unit_effect", [shock], shocks)
            [[own[j]]] = positions(names, unit_effect=[series])
    elif not validation.flag("unit_effect", unit_effect):
        return []
    relative = np.abs(impact) / np.linalg.norm(impact, axis=1, keepdims=True).clip(1e-300)
    for j, i in enumerate(own):
        if relative[i, j] < 1e-8:
            example = {shocks[j]: names[relative[:, j].argmax()]}
            raise ValueError(
                f"The shock {shocks[j]!r} has no impact on {names[i]!r}, so it cannot be scaled to "
                f"move that series by one unit. Name another series, as in unit_effect={example}."
            )
    return own


def _with_unit_effect(impacts: Array, own: Sequence[int]) -> Array:
    """Divide the first columns by their entries for the series in `own`."""
    scaled = impacts.copy()
    scaled[:, :, : len(own)] /= impacts[:, list(own), range(len(own))][:, None]
    return scaled


def _weak_effects(
    impacts: Array, own: Sequence[int], names: Sequence[Any], signif: float
) -> list[Note]:
    """Return a warning if the draws of a unit effect's denominator have both signs."""
    positive = (impacts[:, list(own), range(len(own))] > 0).mean(axis=0)
    is_weak = np.minimum(positive, 1 - positive) > signif / 2
    if not is_weak.any():
        return []
    j = int(is_weak.argmax())
    text = (
        f"The impact of shock {j + 1} on {names[own[j]]} cannot be distinguished from zero. Its "
        "responses are divided by that impact, so they and their bands are unreliable."
    )
    remedy = "Name a series that the shock clearly moves, with `unit_effect={shock: series}`."
    return [Note("coverage", text, remedy, "warning")]


@parallel.single_blas_thread()
def shock_bands(
    scheme: Scheme,
    statistic: Responses | VarianceShares,
    regime: int,
    options: DrawOptions,
    name: str | None,
    signif: float,
    own: Sequence[int] = (),
) -> tuple[tuple[Array, Bands | None], str]:
    """Return the estimate with its bands, and words for the regime; see `own_series`."""
    fit = scheme.fit
    regimes = scheme.regimes
    regime = validation.integer("regime", regime, 0, len(regimes) - 1)
    bootstrap = scheme.bootstrap(options, name)
    signif = validation.probability("signif", signif)
    bands.check_size(statistic, fit.neqs, fit.k_ar, bootstrap.reps if bootstrap else 1)
    n_shocks = scheme.impact.shape[1]
    identified = scheme.values()["impact"]
    others = scheme.scale[:, None] * scheme.full_impact[:, n_shocks:]
    impact = np.c_[identified, others] * scheme.sizes[regime]
    estimate = bands.finite(
        lambda: statistic(
            scheme.estimates.coefs(fit.sample.terms), _with_unit_effect(impact[None], own)
        )
    )[..., :n_shocks]
    if bootstrap is None:
        return (estimate, None), regimes[regime]
    drawn = scheme.drawn(bootstrap, statistic)
    # Only the diagonal variance shares have bands that can reach one, so each series' main shock
    # is moved to the diagonal.
    order = optimize.linear_sum_assignment(-((scheme.full_impact * scheme.sizes[regime]) ** 2))[1]
    centre, draws = (
        (coefs, _with_unit_effect(x[:, regime], own)[..., order])
        for coefs, x in (drawn.centre, drawn.draws)
    )
    notes = drawn.notes + _weak_effects(drawn.draws[1][:, regime], own, fit.names, signif)
    ordered_bands = bands.percentile_bands(statistic, centre, draws, signif, drawn.method, notes)
    by_level = {
        level: x[..., np.argsort(order)[:n_shocks]] for level, x in ordered_bands.by_level.items()
    }
    return (estimate, Bands(by_level, ordered_bands.method, ordered_bands.notes)), regimes[regime]
