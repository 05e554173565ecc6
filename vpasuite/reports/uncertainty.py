"""The report of a bootstrap after any method."""

from legacy_formats.document import Document, Table, row, text
from vpasuite.analysis.default_retrospective import rho_lines
from vpasuite.analysis.means import FMean
from vpasuite.analysis.summary import Summary
from vpasuite.analysis.uncertainty import Spread, lacking_limits, level_of, spreads
from vpasuite.arrays import Array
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
    if (settings := found.chosen) is None:
        return []
    exact = "Catches, M, weights, maturity and the model are taken as exact."
    if sd := settings.catch_sd:
        exact = (
            f"Each catch at age has an error with a log s.d. of {sd:g}. M, weights, maturity and "
            "the model are taken as exact."
        )
    return [_SHRUNK, exact] if found.shows_bias else [_CENTRED, _INDEPENDENT, exact]


def _statistics(found: Replicates, estimate: Array, spread: Spread, style: str) -> list[Column]:
    tail = 50 - level_of(found) / 2
    return [
        ("Estimate", estimate, style),
        (f"{tail:g}%", spread.low, style),
        (f"{100 - tail:g}%", spread.high, style),
        ("CV", spread.cv, ".3f"),
        ("Median refit", spread.median, style),
    ]


def _by_year(found: Replicates, fbar: FMean) -> dict[str, list[Column]]:
    estimates, own = Summary(found.fit, fbar).trends, spreads(found, fbar)
    titles = {"Fbar": fbar.label, "SSB": "SSB (t)", "Recruits": "Recruits (thousands)"}
    styles = {name: amount_style(values) for name, values in estimates.items()} | {"Fbar": ".4f"}
    return {
        title: _statistics(found, estimates[name], own[name], styles[name])
        for name, title in titles.items()
        if name in own
    }


def _draws(found: Replicates) -> str:
    if (settings := found.chosen) is None:
        return "These limits were saved without the settings of their bootstrap."
    count = f"{settings.replicates} replicates, of which {found.failed} failed"
    if settings.adjust_years:
        count += ". Each is retrospectively adjusted"
    return f"Bootstrap ({settings.resampling}), seed {settings.seed}: {count}."


def last_year_intervals(found: Replicates, fbar: FMean) -> Document:
    tables = _by_year(found, fbar)
    rows = [
        row(title, [list(values)[-1] for _, values, _ in own], [style for _, _, style in own])
        for title, own in tables.items()
    ]
    title = f"Bootstrap intervals ({level_of(found):g}%) in {found.fit.years[-1]}"
    return [
        text(_draws(found)),
        Table(title, "Quantity", [name for name, _, _ in tables["SSB (t)"]], rows),
        *([text(*lines)] if (lines := _method(found)) else []),
        *notes(lacking_limits(found, fbar)),
    ]


def interval_report(found: Replicates, fbar: FMean) -> Document:
    fit, stock, own = found.fit, found.fit.stock, spreads(found, fbar)
    document = [*notes([], found.own_cautions), *last_year_intervals(found, fbar)]
    document += [text(*lines)] if (lines := rho_lines(fit)) else []
    for title, columns in _by_year(found, fbar).items():
        document.append(listing(f"Bootstrap: {title}", "Year", stock.years, columns))
    for name, title, estimate, style in (
        ("F", f"F in {stock.years[-1]}", fit.f[-1], ".4f"),
        ("N", f"N in {stock.years.stop} (thousands)", fit.next_n, amount_style(fit.next_n, 5)),
    ):
        if name in own:
            columns = _statistics(found, estimate, own[name], style)
            document.append(listing(f"Bootstrap: {title}", "Age", stock.age_labels, columns))
    return document
