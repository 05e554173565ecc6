"""The report of a bootstrap after any method."""

import numpy as np

from legacy_formats.document import Document, Table, row, text
from vpasuite.analysis.means import FMean
from vpasuite.analysis.summary import Summary
from vpasuite.analysis.uncertainty import LEVEL, limits, trends
from vpasuite.arrays import Array, ratio
from vpasuite.methods.resampling import Replicates
from vpasuite.reports.parts import Column, amount_style, listing, notes

_SHRUNK = (
    "The refits have new errors in the fleets and in shrinkage. Each limit is the estimate "
    "squared, "
    "divided by the opposite percentile of the refits."
)
_CENTRED = "The limits are percentiles of the refits, scaled so that their median is the estimate."
_INDEPENDENT = (
    "ADAPT's errors are drawn independently, so year effects in an index make the intervals too "
    "narrow."
)


def _method(found: Replicates) -> list[str]:
    sd = found.settings.catch_sd
    exact = "Catches, M, weights, maturity and the model are taken as exact."
    if sd:
        exact = (
            f"Each catch at age has an error with a log s.d. of {sd:g}. M, weights, maturity and "
            "the model are taken as exact."
        )
    return [_SHRUNK, exact] if found.shows_bias else [_CENTRED, _INDEPENDENT, exact]


def _statistics(found: Replicates, estimate: Array, samples: Array, style: str) -> list[Column]:
    low, high = limits(estimate, samples, found)
    return [
        ("Estimate", estimate, style),
        ("5%", low, style),
        ("95%", high, style),
        ("CV", ratio(samples.std(axis=0), samples.mean(axis=0)), ".3f"),
        ("Median refit", np.where(np.isnan(estimate), np.nan, np.median(samples, axis=0)), style),
    ]


def _by_year(found: Replicates, fbar: FMean) -> dict[str, list[Column]]:
    estimates, samples = Summary(found.fit, fbar).trends, trends(found, fbar)
    titles = {"Fbar": fbar.label, "SSB": "SSB (t)", "Recruits": "Recruits (thousands)"}
    styles = {name: amount_style(values) for name, values in estimates.items()} | {"Fbar": ".4f"}
    return {
        title: _statistics(found, estimates[k], samples[k], styles[k])
        for k, title in titles.items()
    }


def last_year_intervals(found: Replicates, fbar: FMean) -> Document:
    fit, settings, tables = found.fit, found.settings, _by_year(found, fbar)
    rows = [
        row(title, [list(values)[-1] for _, values, _ in own], [style for _, _, style in own])
        for title, own in tables.items()
    ]
    count = f"{settings.replicates} replicates, of which {found.failed} failed"
    if settings.adjust_years:
        count += ". Each is retrospectively adjusted"
    title = f"Bootstrap intervals ({LEVEL}%) in {fit.stock.years[-1]}"
    return [
        text(f"Bootstrap ({settings.resampling}), seed {settings.seed}: {count}."),
        Table(title, "Quantity", [name for name, _, _ in tables[fbar.label]], rows),
        text(*_method(found)),
    ]


def interval_report(found: Replicates, fbar: FMean) -> Document:
    fit, stock = found.fit, found.fit.stock
    by_age = {
        f"F in {stock.years[-1]}": _statistics(found, fit.f[-1], found.final_f, ".4f"),
        f"N in {stock.years.stop} (thousands)": _statistics(
            found, fit.next_n, found.next_n, amount_style(fit.next_n, 5)
        ),
    }
    return [
        *notes([], found.cautions[len(fit.cautions) :]),
        *last_year_intervals(found, fbar),
        *(
            listing(f"Bootstrap: {k}", "Year", stock.years, x)
            for k, x in _by_year(found, fbar).items()
        ),
        *(listing(f"Bootstrap: {k}", "Age", stock.age_labels, x) for k, x in by_age.items()),
    ]
