"""Option 4: Extended Survivors Analysis (Darby and Flatman 1994, 10.2)."""

from dataclasses import replace
from typing import Literal

from legacy_formats.errors import require
from legacy_formats.limits import MAX_AGES, MAX_YEARS
from vpasuite.fleet import Fleets
from vpasuite.methods.xsa import XsaResult, XsaSettings
from vpasuite.reports.xsa import xsa_report
from vpasuite.session.prompts import real, reals
from vpasuite.session.screens.tuning import (
    Iterate,
    ask_fleets,
    ask_shrink_se,
    ask_taper,
    ask_tuning_years,
)
from vpasuite.session.state import Session

_DEFAULTS = [
    "Tricubic time weights over 20 years",
    "Calibration regression for recruit ages, with at least 5 points",
    "Recruit ages shrunk to the population mean",
    "All ages shrunk to the mean F of 5 years or 5 ages, with s.e. 0.5",
    "Minimum standard error 0.3, and no prior fleet weights",
]


def run(session: Session) -> None:
    fleets = ask_fleets(session)
    report = session.files.ask_report()
    settings = ask_options(session, fleets, ask_tuning_years(session, fleets, XsaSettings()))
    result = Iterate(session)(session.stock, fleets, settings)
    assert isinstance(result, XsaResult)
    long, cpue = ask_report_form(session)
    session.files.save_report(report, xsa_report(result, fleets.path, long=long, cpue=cpue))
    session.accept(result)


def ask_options(session: Session, fleets: Fleets, settings: XsaSettings) -> XsaSettings:
    ask, stock = session.ask, session.stock
    independent = ask.whole(
        "xsa.q_independent_of_stock_from",
        "First age with q independent of stock size",
        range(stock.true_ages.stop),
        settings.catchability_ages(stock)[0],
        help="Younger ages are recruits, fitted by regression. The first age gives no "
        "recruit ages.",
    )
    settings = replace(settings, q_independent_of_stock_from=independent)
    plateau = ask.whole(
        "xsa.q_plateau_age",
        "Age from which q is independent of age",
        range(max(independent, stock.ages[0]), stock.true_ages.stop),
        settings.catchability_ages(stock)[1],
        help="Older ages take this age's catchability. It should be fully recruited.",
    )
    settings = replace(settings, q_plateau_age=plateau)
    session.display.menu("XSA defaults", _DEFAULTS)
    if not ask.yes(
        "xsa.change_defaults", "Change these defaults?", False, help="Y asks about each in turn."
    ):
        return settings
    if ask.yes(
        "xsa.taper",
        "Taper the time weights?",
        True,
        help="A taper gives older tuning years less weight.",
    ):
        settings = ask_taper(session, settings)
    else:
        settings = replace(settings, taper_years=None)
    if independent > stock.ages[0]:
        settings = _ask_recruit_options(session, settings)
    settings = _ask_f_shrinkage(session, settings)
    hint = (
        "A fleet's s.e. below this is raised to it, so that no fleet dominates. 0 sets no minimum."
    )
    settings = replace(
        settings, min_se=ask("xsa.min_se", "Minimum standard error", real(0, 1e6), 0.3, help=hint)
    )
    hint = "Weights run from 0, which removes a fleet, to 1. Give one for each fleet, in order."
    if len(fleets) > 1 and ask.yes(
        "xsa.weight_fleets", "Give the fleets prior weights?", False, help=hint
    ):
        weights = ask(
            "xsa.fleet_weights",
            f"Weights of the {len(fleets)} fleets",
            reals(len(fleets), 0, 1),
            1,
            help=hint,
        )
        settings = replace(
            settings, fleet_weights={f.name: w for f, w in zip(fleets, weights, strict=True)}
        )
    return settings


def _regression(answer: str) -> Literal["calibration", "predictive"]:
    require(answer[0] in "CcPp", "answer C for calibration or P for predictive.")
    return "calibration" if answer[0] in "Cc" else "predictive"


def _ask_recruit_options(session: Session, settings: XsaSettings) -> XsaSettings:
    ask = session.ask
    return replace(
        settings,
        regression=ask(
            "xsa.regression",
            "Regression: C calibration or P predictive",
            _regression,
            "C",
            help="Calibration is recommended. Predictive regression already shrinks to the mean.",
        ),
        min_points=ask.whole(
            "xsa.min_points",
            "Minimum number of points for a regression",
            range(3, MAX_YEARS + 1),
            5,
            help="A recruit age of a fleet with fewer points has constant catchability.",
        ),
        shrink_to_population=ask.yes(
            "xsa.shrink_to_population",
            "Shrink recruit ages to the population mean?",
            True,
            help="Their survivors are drawn towards the time-weighted geometric mean of "
            "the next age.",
        ),
    )


def _ask_f_shrinkage(session: Session, settings: XsaSettings) -> XsaSettings:
    ask = session.ask
    hint = "Without it, cohorts that have no tuning data keep an arbitrary starting value."
    if not ask.yes("xsa.shrink_to_f", "Shrink to the mean F?", True, help=hint):
        return replace(settings, shrink_to_f=False)
    return replace(
        settings,
        shrink_years=ask.whole(
            "xsa.shrink_years",
            "Number of years in the mean",
            range(1, MAX_YEARS + 1),
            5,
            help="Last-year F is drawn towards its mean over this many earlier years.",
        ),
        shrink_ages=ask.whole(
            "xsa.shrink_ages",
            "Number of ages in the mean",
            range(1, MAX_AGES + 1),
            5,
            help="F on the oldest true age is drawn towards the mean of this many younger ages.",
        ),
        shrink_se=ask_shrink_se(session, "xsa.shrink_se"),
    )


def ask_report_form(session: Session) -> tuple[bool, bool]:
    hint = "The long report adds each fleet's estimate of survivors from every age."
    long = session.ask.yes("xsa.long_report", "Long report?", True, help=hint)
    hint = "Each fleet's CPUE as if taken on 1 January, for plotting against N."
    return long, session.ask.yes("xsa.print_cpue", "Report the adjusted CPUE?", False, help=hint)
