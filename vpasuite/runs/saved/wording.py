"""Describe a saved run's figures in the words of the reports, for the messages of an audit."""

from collections.abc import Sequence
from typing import Any

from vpasuite.analysis.catch_advice.settings import B_POINTS, F_POINTS
from vpasuite.runs.run import Run

# The keys and positions that lead to a value in the file.
Keys = tuple[str | int, ...]

# What each key means. An empty text leaves the key out of the description.
_WORDS = {
    "summary": "the summary",
    "result": "the run",
    "stock": "its data",
    "f": "F",
    "n": "N",
    "ssb": "SSB",
    "fbar": "Fbar",
    "last_update": "survivors at the end of the last year",
    "next_recruits": "next year's recruits",
    "converged": "whether it converged",
    "rho": "Mohn's rho",
    "value": "mean",
    "spread": "s.d.",
    "runs": "number of runs",
    "bootstrap": "the bootstrap",
    "intervals": "",
    "low": "lower limit",
    "high": "upper limit",
    "cv": "CV",
    "failed": "failed replicates",
    "retrospective": "the retrospective",
    "steps": "steps",
    "msy": "the simulated reference points",
    **F_POINTS,
    **B_POINTS,
    "f_p05": "F_P.05",
    "uncapped": "before the cap at F_P.05",
    "scans": "the scan of F with",
    "shares": "share of the resampled data sets that are fitted best by the curve",
    "pairs": "the stock-recruit pairs that were fitted",
    "recruitment": "the simulated stock-recruit curve",
    "advice": "the advice",
    "agreed": "agreed point",
    "advised": "the advised scenario",
    "advised_range": "the advised range",
    "intermediate": "the intermediate year",
    "leading": "the leading scenario",
    "scenarios": "scenario",
    "sheet": "the sheet's scenario",
    "follows_run": "whether the advice uses the Fbar of the run",
    "next_ssb": "SSB a year later",
    "ssb_change": "change in SSB (%)",
    "tac_change": "change from the TAC (%)",
    "advice_change": "change from last year's advice (%)",
    "f_landings": "F of landings",
    "f_discards": "F of discards",
    "change": "the change since last year",
    "hindsight": "last year's forecast",
    "totals": "",
    "by_age": "",
}
_THEN_AND_NOW = ("as forecast", "as now estimated")
_PERCENTILES = ("5% point", "median", "95% point")


def place_in_words(keys: Keys, run: Run) -> str:
    """Describe where a value lies in a saved run: its path in the file, and then its meaning.

    An example is "result.f[3][2] (the run, F, in 1970, at age 2)". Positions in lists count from 0
    in `keys`, and from 1 in the path.
    """
    path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
    names = [key for key in keys if isinstance(key, str)]
    axes = iter(_axes(names, run))
    words = []
    for key in keys:
        if isinstance(key, str):
            words.append(_WORDS.get(key, key.replace("_", " ") if key.islower() else key))
        else:
            labels = next(axes, ())
            words.append(labels[key] if key < len(labels) else f"value {key + 1}")
    return f"{path[1:]} ({', '.join(filter(None, words))})"


def _axes(names: Sequence[str], run: Run) -> list[Sequence[str]]:
    """Return the labels of each axis of the table that lies under the keys `names` in the file.

    For the table of F, they are ["in 1968", ...] and ["at age 1", ...].
    """
    stock, part, last = run.result.stock, names[0], names[-1]
    years, ages = [f"in {x}" for x in stock.years], [f"at age {x}" for x in stock.ages]
    if part == "bootstrap" and names[2:3] in (["F"], ["N"]):
        return [[f"{age} in {stock.years[-1] + (names[2] == 'N')}" for age in ages]]
    if last == "last_update" or "next_year" in names:
        return [ages]
    if part == "advice":
        return [("lower end", "upper end")]
    if part == "change":
        hindsight = run.change and run.change.hindsight
        return [_THEN_AND_NOW, [f"at age {x}" for x in hindsight.ages] if hindsight else ()]
    if part != "msy" or run.msy is None:
        return [years, ages]
    if "pairs" in names:
        return [[f"for the SSB of {year}" for year in run.msy.pairs.years]]
    if scan := run.msy.scans.get(names[2]) if names[1] == "scans" and names[2:] else None:
        return [[f"at an F of {f:.4g}" for f in scan.f], _PERCENTILES]
    levels = run.msy.recruitment[:1].ravel()
    return [("SSB", *(f"{x} of recruits" for x in _PERCENTILES)), [f"at {x:.0f} t" for x in levels]]


def in_words(value: Any) -> str:
    """Return a short text for a JSON value, to show as one side of a difference."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict) and "reason" in value:
        return f"undetermined ({value['reason']})"
    if isinstance(value, list | dict):
        return f"a set of {len(value)} values"
    if isinstance(value, int | float):
        return f"{value:.7g}"
    return "no value" if value is None else str(value)[:40]
