"""A published design, and its rates beside the published ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any

import pandas as pd

from vecm_garch.montecarlo.processes import VARProcess
from vecm_garch.montecarlo.runner import rejection_rates

KEYS = ["design", "nobs", "test", "level"]
MARGIN = 0.005  # a cell is marked beyond this plus three Monte Carlo errors
PAPER_ERROR = "within the paper's own Monte Carlo error"


@dataclass(frozen=True, eq=False)
class Study:
    """`sizes` counts the dates after the `lags` initial values, as the papers' T does.

    `published` names a file of rates from `paper_samples` samples. `cause` explains a row that
    is far from its published rate, if it can. `rows` lists the keys that a printed table has down
    its side; the others go across.
    """

    title: str
    designs: Mapping[Any, VARProcess]
    tests: Mapping[str, Any]
    sizes: tuple[int, ...]
    lags: int
    levels: tuple[float, ...] = (0.05,)
    bootstrap: str = "fast"
    published: str | None = None
    paper_samples: int = 10_000
    cause: Callable[[Any], str | None] = lambda row: None
    rows: tuple[str, ...] = ("nobs", "test", "level")

    def run(
        self, samples: int, rng: Any, n_jobs: int | None, progress: bool | None
    ) -> pd.DataFrame:
        nobs = [size + self.lags for size in self.sizes]
        options = {"bootstrap": self.bootstrap, "rng": rng, "n_jobs": n_jobs, "progress": progress}
        table = rejection_rates(self.designs, self.tests, nobs, self.levels, samples, **options)
        table["nobs"] -= self.lags
        if self.published is None:
            return table
        with resources.files(__package__).joinpath(f"{self.published}.csv").open() as file:
            wide = pd.read_csv(file, comment="#")
        published = wide.melt(KEYS[1:], var_name="design", value_name="published").dropna()
        table = table.merge(published.assign(published=published["published"] / 100), on=KEYS)
        table["mark"] = [self._mark(row) for row in table.itertuples()]
        return table

    def _mark(self, row: Any) -> str:
        gap = abs(row.rate - row.published) - MARGIN
        if gap <= 3 * row.stderr:
            return ""
        both = (row.stderr**2 + row.published * (1 - row.published) / self.paper_samples) ** 0.5
        return self.cause(row) or (PAPER_ERROR if gap <= 3 * both else "unexplained")
