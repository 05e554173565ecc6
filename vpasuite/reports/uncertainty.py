"""The report of a bootstrap after any method."""

import numpy as np

from legacy_formats.document import Document, Table, row, text
from vpasuite.analysis.means import FMean
from vpasuite.analysis.summary import Summary
from vpasuite.analysis.uncertainty import LEVEL, limits, trends
from vpasuite.arrays import Array, ratio
from vpasuite.methods.registry import method_of
from vpasuite.methods.resampling import Replicates
from vpasuite.reports.parts import Column, amount_style, listing, notes

_LEFT_OUT = (
    "Only the fleets' noise is resampled. Catches, M, weights, maturity and the model are taken as "
    "exact, so the true intervals are wider."
)
_SHRINKAGE = (
    "Shrinkage narrows the intervals too, since every replicate is pulled to the same mean."
)
_CENTRED = "The limits are percentiles of the refits, scaled so that their median is the estimate."


def _statistics(estimate: Array, samples: Array, style: str) -> list[Column]:
    low, high = limits(estimate, samples)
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
    return {title: _statistics(estimates[k], samples[k], styles[k]) for k, title in titles.items()}


def last_year_intervals(found: Replicates, fbar: FMean) -> Document:
    fit, settings, tables = found.fit, found.settings, _by_year(found, fbar)
    rows = [
        row(title, [list(values)[-1] for _, values, _ in own], [style for _, _, style in own])
        for title, own in tables.items()
    ]
    count = f"{settings.replicates} replicates, of which {found.failed} failed"
    count += ". Each is retrospectively adjusted" * bool(settings.adjust_years)
    title = f"Bootstrap intervals ({LEVEL}%) in {fit.stock.years[-1]}"
    return [
        text(f"Bootstrap ({settings.resampling}), seed {settings.seed}: {count}."),
        Table(title, "Quantity", [name for name, _, _ in tables[fbar.label]], rows),
        text(_CENTRED, _LEFT_OUT, *[_SHRINKAGE] * bool(method_of(fit.settings).scan)),
    ]


def interval_report(found: Replicates, fbar: FMean) -> Document:
    fit, stock = found.fit, found.fit.stock
    by_age = {
        f"F in {stock.years[-1]}": _statistics(fit.f[-1], found.final_f, ".4f"),
        f"N in {stock.years.stop} (thousands)": _statistics(
            fit.next_n, found.next_n, amount_style(fit.next_n, 5)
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
