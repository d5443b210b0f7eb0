"""``python -m vecm_garch.montecarlo NAME``: a paper's rates beside ours, as Markdown tables."""

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.montecarlo.papers import FIGURES, STUDIES
from vecm_garch.montecarlo.papers.study import KEYS, Study
from vecm_garch.reporting import plotting, tables

_HEADINGS = {"nobs": "T"}


def _label(key: str, value: Any) -> str:
    return tables.percent(value) if key == "level" else str(value)


def markdown(study: Study, table: pd.DataFrame) -> str:
    """Return a study's rates in percent, with a letter on each cell that is far from the paper."""
    compared = "published" in table
    causes = sorted(set(table["mark"]) - {""}) if compared else []
    letters = dict(zip(causes, "abcdefgh", strict=False))
    down = [key for key in study.rows if table[key].nunique() > 1] or list(study.rows[:1])
    across = [key for key in KEYS if key not in down and table[key].nunique() > 1]
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    order = [pd.factorize(table[key])[0] for key in reversed(down)]
    for row in table.iloc[np.lexsort(order)].to_dict("records"):
        text = f"{100 * row['rate']:.1f}"
        if compared:
            text = f"{100 * row['published']:.1f} / {text}"
            text = f"**{text}** {letters[row['mark']]}" if row["mark"] else text
        side, top = (tuple(_label(key, row[key]) for key in keys) for keys in (down, across))
        cells.setdefault(side, {})[", ".join(top)] = text
    columns = list(dict.fromkeys(name for row in cells.values() for name in row))
    header = [_HEADINGS.get(key, key) for key in down] + columns
    rows = [header, ["---"] * len(header)]
    rows += [[*side, *(row.get(name, "") for name in columns)] for side, row in cells.items()]
    failed = table.drop_duplicates(KEYS[:3])["failed"]
    lead = "Published / reproduced rates" if compared else "Rejection rates"
    if table["level"].nunique() == 1:
        lead += f" at the {tables.percent(table['level'].iloc[0])} level"
    lead += f", in percent. The largest Monte Carlo error is {100 * table['stderr'].max():.2f}."
    if failed.any():
        lead += f" Samples that failed are left out: at most {failed.max()} in a cell."
    if compared:
        lead += f" {(table['mark'] != '').sum()} of {len(table)} cells are marked."
    notes = [f"- {letter}: {cause}." for cause, letter in letters.items()]
    parts = [f"## {study.title}", lead, "\n".join(f"| {' | '.join(row)} |" for row in rows)]
    return "\n\n".join([*parts, "\n".join(notes)] if notes else parts)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m vecm_garch.montecarlo",
        description="Run a paper's Monte Carlo designs, and print its rates beside ours.",
    )
    parser.add_argument("name", choices=list(STUDIES))
    parser.add_argument("--samples", type=int, default=10_000, help="per cell (default 10000)")
    parser.add_argument("--seed", type=int, default=0, help="default 0")
    parser.add_argument("--jobs", type=int, default=-1, help="workers (default: every core)")
    parser.add_argument(
        "--plot", metavar="FILE", help=f"save the figures of {' or '.join(FIGURES)}"
    )
    args = parser.parse_args(argv)
    if args.plot and args.name not in FIGURES:
        parser.error(f"--plot exists for {' and '.join(FIGURES)}")
    try:
        if args.plot:
            plotting.pyplot()
        results = []
        for study in STUDIES[args.name]:
            results.append(study.run(args.samples, args.seed, args.jobs, None))
            print(markdown(study, results[-1]), end="\n\n", flush=True)
        if args.plot:
            figure = FIGURES[args.name](
                results, samples=args.samples, rng=args.seed, n_jobs=args.jobs
            )
            figure.savefig(args.plot, dpi=80)
    except (ValueError, ImportError, OSError) as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        parser.exit(130, "Stopped.\n")


if __name__ == "__main__":
    main()
