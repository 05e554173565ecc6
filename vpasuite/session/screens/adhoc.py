"""Option 3: ad hoc tuning (Darby and Flatman 1994, 9.2)."""

from dataclasses import replace

from legacy_formats.errors import require
from legacy_formats.limits import MAX_YEARS
from legacy_formats.text import spans
from vpasuite.fleet import Fleets
from vpasuite.methods.adhoc import (
    DEFAULT_UNTUNED_F,
    AdHocResult,
    AdHocSettings,
    adhoc,
    untuned_ages,
)
from vpasuite.reports.adhoc import adhoc_report
from vpasuite.session.prompts import real, reals, whole, wholes
from vpasuite.session.screens.terminal_f import MEAN_OF_YOUNGER, ask_exact, oldest_f_details
from vpasuite.session.screens.tuning import (
    Iterate,
    ask_fleets,
    ask_shrink_se,
    ask_taper,
    ask_tuning_years,
    show_fleets,
)
from vpasuite.session.state import Session

FIRST_PASS = AdHocSettings(max_iterations=10)


def run(session: Session) -> None:
    fleets = ask_fleets(session)
    report = session.files.ask_report()
    settings = ask_options(session, fleets, ask_tuning_years(session, fleets, FIRST_PASS))
    result = Iterate(session)(session.stock, fleets, settings)
    assert isinstance(result, AdHocResult)
    if not ask_exact(session):
        result = adhoc(session.stock, fleets, replace(result.settings, exact=False))
    session.files.save_report(report, adhoc_report(result, fleets.path))
    session.accept(result)


def ask_options(session: Session, fleets: Fleets, settings: AdHocSettings) -> AdHocSettings:
    ask = session.ask
    settings = _ask_time_weights(session, fleets, settings)
    sources = {"file": "From a file", "typed": "Typed", "mean": MEAN_OF_YOUNGER}
    source = ask.choice(
        "adhoc.oldest_f", "F on the oldest age", sources, 3, help="Tuning cannot determine it."
    )
    settings = replace(settings, oldest_f=oldest_f_details(session, source))
    hint = "No fleet has last-year data at this age. With shrinkage, this is only a starting value."
    untuned = {
        age: ask(
            f"adhoc.untuned_f.{age}",
            f"Last-year F at age {age}",
            real(1e-6, 20),
            DEFAULT_UNTUNED_F,
            help=hint,
        )
        for age in untuned_ages(session.stock, fleets, replace(settings, min_points=2))
    }
    trend_fleets = _ask_method(session, fleets)
    min_points = ask.whole(
        "adhoc.min_points",
        "Minimum number of points for a fleet's estimate",
        range(3 if trend_fleets else 2, MAX_YEARS + 1),
        5,
        help="At an age with fewer non-zero values, the fleet is not used.",
    )
    hint = "Last-year F at each age is drawn towards its mean over the five years before."
    shrink = ask.yes("adhoc.shrink", "Shrink to the mean F?", True, help=hint)
    if shrink:
        settings = replace(settings, shrink_se=ask_shrink_se(session, "adhoc.shrink_se"))
    return replace(
        settings, untuned_f=untuned, trend_fleets=trend_fleets, min_points=min_points, shrink=shrink
    )


def _ask_time_weights(session: Session, fleets: Fleets, settings: AdHocSettings) -> AdHocSettings:
    kinds = {"none": "No weighting", "typed": "A weight typed for each year", "taper": "A taper"}
    hint = "Time weights lessen the influence of older tuning years."
    kind = session.ask.choice("adhoc.time_weights", "Time weights", kinds, 3, help=hint)
    if kind == "taper":
        return ask_taper(session, settings)
    if kind == "none":
        return replace(settings, taper_years=None)
    first = settings.first_tuning_year or min(fleet.years[0] for fleet in fleets)
    years = [year for year in session.stock.years if year >= first] or session.stock.years
    hint = f"{len(years)} values from 0 to 1 in order, or one value for all."
    weights = session.ask(
        "adhoc.year_weights", f"Weights for {spans(years)}", reals(len(years), 0, 1), help=hint
    )
    return replace(settings, year_weights=weights)


def _ask_method(session: Session, fleets: Fleets) -> list[str]:
    """The names of the fleets whose catchability may have a trend."""

    def is_hybrid(answer: str) -> bool:
        hybrid = whole(range(1, 3))(answer) == 1
        require(
            not hybrid or len(fleets) > 1,
            "Modified Hybrid tuning needs one fleet of constant catchability beside the one with a "
            "trend, so it cannot run on a single fleet. Choose 2.",
        )
        return hybrid

    def names(answer: str) -> list[str]:
        chosen = wholes(range(1, len(fleets) + 1))(answer)
        require(len(chosen) < len(fleets), "at least one fleet must keep constant catchability.")
        return [fleets[number - 1].name for number in chosen]

    session.display.numbered(["Modified Hybrid", "Laurec-Shepherd"])
    hint = "Laurec-Shepherd holds catchability constant. Hybrid lets it trend in some fleets."
    if not session.ask("adhoc.method", "Method", is_hybrid, 2, help=hint):
        return []
    show_fleets(session, fleets)
    hint = "The numbers of the fleets whose log catchability follows a straight line in time."
    return session.ask("adhoc.trend_fleets", "Fleets with a trend", names, help=hint)
