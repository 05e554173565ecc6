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
    "Each bootstrap refit has new random errors in the fleets' data and in any shrinkage means. "
    "The confidence limits are basic bootstrap limits on a log scale: lower limit = estimate "
    "squared / upper percentile of the refits, and upper limit = estimate squared / lower "
    "percentile. If need be, an interval is widened to include the estimate."
)
_CENTRED = (
    "The confidence limits are percentiles of the bootstrap estimates. Those estimates are first "
    "scaled, so that their median equals this run's estimate."
)
_INDEPENDENT = (
    "ADAPT's bootstrap draws each error independently. If an index has year effects (errors that "
    "all its ages share in a year), the intervals are too narrow."
)


def _method_lines(replicates: Replicates) -> list[str]:
    """Return the sentences on how the limits were calculated, and what the bootstrap leaves out.

    The list is empty for a bootstrap that was saved without its settings.
    """
    if (settings := replicates.chosen) is None:
        return []
    exact = "Catches, M, weights, maturity and the model are taken as exact."
    if sd := settings.catch_sd:
        exact = (
            f"Each catch at age has an error with a log s.d. of {sd:g}. M, weights, maturity and "
            "the model are taken as exact."
        )
    return [_SHRUNK, exact] if replicates.shows_bias else [_CENTRED, _INDEPENDENT, exact]


def _statistics(
    replicates: Replicates, estimate: Array, spread: Spread, style: str
) -> list[Column]:
    """Return the table columns of one quantity: its estimate, two limits, CV and median refit."""
    # The percentage that lies beyond each limit: 5 for a 90% interval.
    tail = 50 - level_of(replicates) / 2
    return [
        ("Estimate", estimate, style),
        (f"{tail:g}%", spread.low, style),
        (f"{100 - tail:g}%", spread.high, style),
        ("CV", spread.cv, ".3f"),
        ("Median refit", spread.median, style),
    ]


def _by_year(replicates: Replicates, fbar: FMean) -> dict[str, list[Column]]:
    """Return the columns of `_statistics` by year for Fbar, SSB and recruits, by their titles."""
    estimates, spread_of = Summary(replicates.fit, fbar).trends, spreads(replicates, fbar)
    titles = {"Fbar": fbar.label, "SSB": "SSB (t)", "Recruits": "Recruits (thousands)"}
    styles = {name: amount_style(values) for name, values in estimates.items()} | {"Fbar": ".4f"}
    return {
        title: _statistics(replicates, estimates[name], spread_of[name], styles[name])
        for name, title in titles.items()
        if name in spread_of
    }


def _settings_line(replicates: Replicates) -> str:
    """Return the line that states the bootstrap's kind, seed, replicates and failures."""
    if (settings := replicates.chosen) is None:
        return (
            "These confidence limits come from a saved run that does not record the settings of "
            "its bootstrap."
        )
    count = f"{settings.replicates} replicates, of which {replicates.failed} failed"
    if settings.adjust_years:
        count += ". Each is retrospectively adjusted"
    return f"Bootstrap ({settings.resampling}), seed {settings.seed}: {count}."


def last_year_intervals(found: Replicates, fbar: FMean) -> Document:
    """Tabulate the last year's bootstrap intervals of Fbar, SSB and recruits, with the method."""
    tables = _by_year(found, fbar)
    rows = [
        row(
            title,
            [list(values)[-1] for _, values, _ in columns],
            [style for _, _, style in columns],
        )
        for title, columns in tables.items()
    ]
    title = f"Bootstrap intervals ({level_of(found):g}%) in {found.fit.years[-1]}"
    return [
        text(_settings_line(found)),
        Table(title, "Quantity", [name for name, _, _ in tables["SSB (t)"]], rows),
        *([text(*lines)] if (lines := _method_lines(found)) else []),
        *notes(lacking_limits(found, fbar)),
    ]


def interval_report(found: Replicates, fbar: FMean) -> Document:
    """Return the report of option 17: intervals by year, and by age for the last F and next N."""
    fit, stock, spread_of = found.fit, found.fit.stock, spreads(found, fbar)
    document = [*notes([], found.own_cautions), *last_year_intervals(found, fbar)]
    document += [text(*lines)] if (lines := rho_lines(fit)) else []
    for title, columns in _by_year(found, fbar).items():
        document.append(listing(f"Bootstrap: {title}", "Year", stock.years, columns))
    for name, title, estimate, style in (
        ("F", f"F in {stock.years[-1]}", fit.f[-1], ".4f"),
        ("N", f"N in {stock.years.stop} (thousands)", fit.next_n, amount_style(fit.next_n, 5)),
    ):
        if name in spread_of:
            columns = _statistics(found, estimate, spread_of[name], style)
            document.append(listing(f"Bootstrap: {title}", "Age", stock.age_labels, columns))
    return document
