"""Option 5: ADAPT. The default path asks two questions; the rest is by topic."""

from collections.abc import Callable
from dataclasses import replace

from legacy_formats.document import Document
from legacy_formats.text import spans
from vpasuite.analysis.adjustment import retrospective_adjustment
from vpasuite.analysis.sigma_scan import sigma_f_scan
from vpasuite.fleet import Fleet, Fleets
from vpasuite.methods.adapt import AdaptResult, AdaptSettings, adapt, bootstrap
from vpasuite.reports.adapt import (
    adapt_report,
    adjustment_report,
    bootstrap_report,
    sigma_scan_report,
)
from vpasuite.session.prompts import optional, reals, wholes
from vpasuite.session.screens import adapt_indices, adapt_model
from vpasuite.session.screens.bootstrap import ask_bootstrap
from vpasuite.session.screens.tuning import ask_fleets
from vpasuite.session.state import Session

_TOPICS = [
    "1 Cohorts: assigned or linked F; exact equation; plain mean for the oldest",
    "2 Plus group: F as on the oldest true age",
    "3 Natural mortality: as in the stock's file",
    "4 Indices: numbers by age, proportional; more files",
    "5 Errors: lognormal, with equal weights",
    "6 Penalties: none",
    "7 Afterwards: no bootstrap, adjustment or sigma_F scan",
]


def run(session: Session) -> None:
    read = ask_fleets(session)
    report = session.files.ask_report()
    fleets, settings, follow_up = ask_options(session, read, follow_up=True)
    fit = adapt(session.stock, fleets, settings)
    result, more = _follow_up(session, fit) if follow_up else (fit, [])
    session.files.save_report(report, adapt_report(fit, read.path) + more)
    session.accept(result)


def ask_options(
    session: Session, read: Fleets, *, follow_up: bool
) -> tuple[list[Fleet], AdaptSettings, bool]:
    """The fleets to use, the settings, and whether the last topic was chosen."""
    ask, stock, fleets = session.ask, session.stock, list(read)
    settings = AdaptSettings(
        estimate_ages=ask(
            "adapt.estimate_ages",
            f"Ages to estimate in {stock.years.stop}",
            optional(wholes(range(stock.ages[0], stock.true_ages.stop + 1)), "auto"),
            "auto",
            help="Survivors at the start of that year, such as 4-12. auto takes every "
            "cohort that an "
            "index covers. The others keep their recent selectivity, unless linked under topic 1.",
        ),
        oldest_f_ages=ask(
            "adapt.oldest_f_ages",
            f"Ages whose mean F is used on age {stock.true_ages[-1]}",
            wholes(stock.true_ages[:-1]),
            spans(stock.true_ages[-4:-1]),
            help="Cohorts that end at the oldest true age take their F from these ages.",
        ),
    )
    offered = _TOPICS if follow_up else _TOPICS[:-1]
    session.display.menu("ADAPT defaults", offered)
    if not ask.yes(
        "adapt.change_defaults",
        "Change these defaults?",
        False,
        help="Y asks which topics to change.",
    ):
        return fleets, settings, False
    topics = ask(
        "adapt.topics",
        "Topics to change",
        wholes(range(1, len(offered) + 1)),
        help="A list, such as 1 4.",
    )
    screens: dict[int, Callable[[Session, AdaptSettings], AdaptSettings]] = {
        1: adapt_model.ask_cohorts,
        2: adapt_model.ask_plus_group,
        3: adapt_model.ask_mortality,
        5: adapt_indices.ask_errors,
        6: adapt_model.ask_penalties,
    }
    for topic in sorted(topics):
        if topic == 4:
            fleets += adapt_indices.ask_more_fleets(session)
            settings = replace(settings, indices=adapt_indices.ask_indices(session, fleets))
        elif topic in screens:
            settings = screens[topic](session, settings)
    return fleets, settings, len(_TOPICS) in topics


def _follow_up(session: Session, fit: AdaptResult) -> tuple[AdaptResult, Document]:
    ask, display = session.ask, session.display
    document: Document = []
    hint = (
        "Refits to resampled data, for standard errors and bias that need no linear approximation."
    )
    if ask.yes("adapt.bootstrap", "Bootstrap the fit?", False, help=hint):
        found = bootstrap(fit, ask_bootstrap(session, fit), progress=display.progress("Bootstrap"))
        document += bootstrap_report(found)
        display.show(document[:2])
    if fit.settings.plus_method == "consistent":
        hint = "Each is fitted from three starting points, to show where the solution jumps."
        sigmas = ask(
            "adapt.sigma_scan",
            "Values of sigma_F to scan",
            optional(reals(None, 1e-4, 100)),
            "none",
            help=hint,
        )
        if sigmas:
            scan = sigma_f_scan(
                session.stock, fit.fleets, fit.settings, sigmas, progress=display.progress("Scan")
            )
            report = sigma_scan_report(scan)
            document += report
            display.show(report)
    choices = {
        "fit": "The fit as it is",
        "bias": "Adjusted for bias",
        "retro": "Adjusted for the retrospective pattern",
    }
    use = ask.choice(
        "adapt.result",
        "Result to keep",
        choices,
        help="Tables, plots and projections use this one.",
    )
    if use != "retro":
        return (fit if use == "fit" else fit.bias_adjusted()), document
    years = session.stock.years
    steps = ask.whole(
        "adapt.adjust_years",
        "Years in the adjustment",
        range(1, len(years)),
        min(3, len(years) - 1),
        help="The factor is the mean revision that one more year of data made, over "
        "this many years.",
    )
    first = ask.whole(
        "adapt.first_recruit_year",
        "First year of mean recruitment",
        years,
        years[0],
        help="Last-year recruits become the geometric mean from this year to three years "
        "before the last.",
    )
    adjustment = retrospective_adjustment(fit, steps, first, display.progress("Adjustment"))
    return adjustment.result, document + adjustment_report(adjustment)
