"""Bootstrap shocks.

Every replication uses the same number of 64-bit words of one random stream, so a batch can jump
to its own. The draws then depend on the seed alone, not on the batches or threads.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vecm_garch.core.linalg import Array
from vecm_garch.kernels.normal_quantiles import normals, uniforms
from vecm_garch.kernels.var_recursion import signs_of

WILD = ("wild", "double")  # the double bootstrap's first level is the wild one
WEIGHTS = ("rademacher", "normal", "mammen")
Seed = int | np.random.Generator | np.random.SeedSequence | np.random.RandomState | None

_GOLDEN = (1 + 5**0.5) / 2


def generator(rng: Seed) -> np.random.Generator:
    """Return a Generator for the `rng` argument, leaving NumPy's global state alone."""
    if isinstance(rng, np.random.RandomState):
        return np.random.default_rng(rng.randint(2**31, size=4))
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a non-negative integer, a numpy Generator or None; got {rng!r}."
        ) from None


def entropy(rng: Seed) -> tuple[int, ...]:
    """Draw the seed of one bootstrap or study."""
    return tuple(generator(rng).integers(2**63, size=2).tolist())


def default_block_length(nobs: int) -> int:
    """Return 5.03 T^¼ (Jentsch and Lunsford 2019), but at most a quarter of the sample."""
    return max(min(round(5.03 * nobs**0.25), nobs // 4), 1)


@dataclass(frozen=True, eq=False)
class Shocks:
    """Samples of shocks, as `base`, (·, K, T), times any `scales`, (·, T).

    The recursion multiplies as it goes, which saves writing out every wild sample. Signs stay the
    bits of random words.
    """

    base: Array
    scales: Array | None = None

    @property
    def only_change_signs(self) -> bool:
        """Whether the scales are ±1, which leave each date's squares and products as they are."""
        return self.scales is not None and self.scales.dtype == np.uint64

    def values(self) -> Array:
        if self.scales is None:
            return self.base
        nobs = self.base.shape[2]
        scales = signs_of(self.scales, nobs) if self.only_change_signs else self.scales
        return self.base * scales[:, None]


@dataclass(frozen=True)
class ResamplingScheme:
    """A resampling scheme, "wild", "double", "iid" or "block", and its seed."""

    name: str
    seed: tuple[int, ...]
    weights: str = "rademacher"
    block_length: int = 1

    def describe(self) -> str:
        if self.name in WILD:
            name = "fast double wild" if self.name == "double" else "wild"
            return f"{name} bootstrap ({self.weights.capitalize()} weights)"
        if self.name == "block":
            return f"moving-block bootstrap (blocks of {self.block_length})"
        return "iid bootstrap"

    @property
    def signs(self) -> bool:
        return self.name in WILD and self.weights == "rademacher"

    def branch(self, key: int) -> "ResamplingScheme":
        """Return the same scheme on an independent stream."""
        return replace(self, seed=(*self.seed, 2**32 - 1, key))

    def _words(self, first: int, count: int, each: int) -> Any:
        stream = np.random.PCG64(self.seed)
        stream.advance(first * each)
        return stream.random_raw((count, each))

    def uniforms(self, first: int, count: int, each: int) -> Array:
        return uniforms(self._words(first, count, each))

    def multipliers(self, first: int, count: int, nobs: int) -> Array:
        """Return the wild weights of replications `first` to `first + count`, one per date."""
        if self.weights == "rademacher":
            return signs_of(self._words(first, count, -(-nobs // 64)), nobs)
        if self.weights == "normal":
            return normals(self._words(first, count, nobs))
        return np.where(self.uniforms(first, count, nobs) < _GOLDEN / 5**0.5, 1 - _GOLDEN, _GOLDEN)

    def dates(self, first: int, count: int, nobs: int) -> Any:
        """Return the dates that the replications take their residuals from."""
        length = self.block_length
        starts = self.uniforms(first, count, -(-nobs // length)) * (nobs - length + 1)
        return (starts.astype(np.intp)[:, :, None] + np.arange(length)).reshape(count, -1)[:, :nobs]

    def shocks(self, resid: Array, first: int, count: int) -> Shocks:
        """Resample centred residuals, (1 or count, K, T), into `count` samples of shocks."""
        nobs = resid.shape[2]
        length = self.block_length
        if self.signs:
            return Shocks(resid, self._words(first, count, -(-nobs // 64)))
        if self.name in WILD:
            return Shocks(resid, self.multipliers(first, count, nobs))
        shocks = np.take_along_axis(resid, self.dates(first, count, nobs)[:, None, :], axis=2)
        if length > 1:
            # Each position in a block has its own mean (Brüggemann, Jentsch and Trenkler 2016).
            reach = np.lib.stride_tricks.sliding_window_view(resid, nobs - length + 1, axis=2)
            shocks -= reach.mean(axis=3)[:, :, np.arange(nobs) % length]
        return Shocks(shocks)
