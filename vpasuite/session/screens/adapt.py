"""Option 5: ADAPT. The default path asks two questions; the rest is by topic."""

from collections.abc import Callable
from dataclasses import replace

from legacy_formats.document import Document
from vpasuite.analysis.adjustment import retrospective_adjustment
from vpasuite.fleet import Fleet, Fleets
from vpasuite.methods.adapt import AdaptResult, AdaptSettings, Bootstrap, adapt, bootstrap
from vpasuite.parsers import wholes
from vpasuite.reports.adapt import (
    adapt_report,
    adjustment_report,
    bootstrap_report,
    kept_result,
    sigma_scan_report,
)
from vpasuite.runs.settings.adapt import sigma_scan_of
from vpasuite.session.form import Form
from vpasuite.session.screens import adapt_indices, adapt_model
from vpasuite.session.screens.bootstrap import ask_bootstrap
from vpasuite.session.screens.tuning import ask_fleets, with_chosen_weights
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
    form = Form(session, settings)
    replicates, more = _bootstrapped(session, fit) if follow_up else (None, [])
    if follow_up and settings.plus_method == "consistent":
        form.ask("adapt.sigma_scan")
    result, adjusted = _adjusted(form, fit, replicates) if follow_up else (fit, [])
    result = session.with_recipe(result, form.recipe.options)
    if scan := sigma_scan_of(result, result.recipe, session.display.progress("Scan")):
        more += sigma_scan_report(scan)
        session.display.show(sigma_scan_report(scan))
    session.files.save_report(
        report,
        adapt_report(session.with_recipe(fit), read.path) + more + adjusted + kept_result(result),
    )
    session.accept(result)
    if replicates:
        session.revise(replicates=replicates)


def ask_options(
    session: Session, read: Fleets, *, follow_up: bool
) -> tuple[list[Fleet], AdaptSettings, bool]:
    """The fleets to use, the settings, and whether the last topic was chosen."""
    ask, fleets = session.ask, list(read)
    form = Form(session, with_chosen_weights(session, AdaptSettings()))
    settings = adapt_model.filled(form, "adapt.estimate_ages", "adapt.oldest_f_ages")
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
        help="Give the numbers of the topics, such as 1 4.",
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


def _bootstrapped(session: Session, fit: AdaptResult) -> tuple[Bootstrap | None, Document]:
    ask, display, found = session.ask, session.display, None
    document: Document = []
    hint = (
        "Refits to resampled data, for standard errors and bias that need no linear approximation."
    )
    if ask.yes("adapt.bootstrap", "Bootstrap the fit?", False, help=hint):
        found = bootstrap(fit, ask_bootstrap(session, fit), progress=display.progress("Bootstrap"))
        document += bootstrap_report(found)
        display.show([*document[:2], *document[3:]])
    return found, document


def _adjusted(
    form: Form, fit: AdaptResult, replicates: Bootstrap | None
) -> tuple[AdaptResult, Document]:
    display, use = form.session.display, form.ask("adapt.result")
    if use != "retro":
        return (fit if use == "fit" else fit.bias_adjusted(replicates, analytical=True)), []
    steps, first = form.ask("adapt.adjust_years"), form.ask("adapt.first_recruit_year")
    adjustment = retrospective_adjustment(fit, steps, first, display.progress("Adjustment"))
    return adjustment.result, adjustment_report(adjustment)
