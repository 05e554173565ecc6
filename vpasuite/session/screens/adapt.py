"""Option 5: ADAPT. Two settings are always asked, and the others are grouped in topics."""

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
    """Option 5: ask for ADAPT's fleets and settings, fit it, and write its report.

    If the user chooses topic 7, a bootstrap and an adjustment of the estimates are offered after
    the fit. So is a scan of sigma_F, if the plus group's method is "consistent". The result becomes
    the current run.
    """
    read = ask_fleets(session)
    report = session.files.ask_report()
    fleets, settings, follow_up = ask_options(session, read, follow_up=True)
    fit = adapt(session.stock, fleets, settings)
    form = Form(session, settings)
    replicates, extra_parts = _offer_bootstrap(session, fit) if follow_up else (None, [])
    if follow_up and settings.plus_method == "consistent":
        form.ask("adapt.sigma_scan")
    result, adjusted = _offer_adjustment(form, fit, replicates) if follow_up else (fit, [])
    result = session.with_recipe(result, form.recipe.options)
    if scan := sigma_scan_of(result, result.recipe, session.display.progress("Scan")):
        extra_parts += sigma_scan_report(scan)
        session.display.show(sigma_scan_report(scan))
    session.files.save_report(
        report,
        adapt_report(session.with_recipe(fit), read.path)
        + extra_parts
        + adjusted
        + kept_result(result),
    )
    session.accept(result)
    if replicates:
        session.revise(replicates=replicates)


def ask_options(
    session: Session, read: Fleets, *, follow_up: bool
) -> tuple[list[Fleet], AdaptSettings, bool]:
    """Ask for ADAPT's settings, topic by topic.

    `read` holds the fleets of the tuning file. With `follow_up`, topic 7 (what to do after the fit)
    is offered too. Returns the fleets with any that were added, the settings, and whether topic 7
    was chosen.
    """
    ask, fleets = session.ask, list(read)
    form = Form(session, with_chosen_weights(session, AdaptSettings()))
    settings = adapt_model.ask_settings(form, "adapt.estimate_ages", "adapt.oldest_f_ages")
    offered = _TOPICS if follow_up else _TOPICS[:-1]
    session.display.menu("ADAPT defaults", offered)
    if not ask.yes(
        "adapt.change_defaults",
        "Change these defaults?",
        False,
        help=(
            "Type N to run ADAPT with the default settings in the box above. Type Y to choose "
            "which of the numbered topics to change."
        ),
    ):
        return fleets, settings, False
    topics = ask(
        "adapt.topics",
        "Topics to change",
        wholes(range(1, len(offered) + 1)),
        help=(
            "Type the numbers of the topics that you want to change, from the box above, such as "
            "1 4. The other topics keep their defaults."
        ),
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


def _offer_bootstrap(session: Session, fit: AdaptResult) -> tuple[Bootstrap | None, Document]:
    """Ask whether to bootstrap the fit, and if so run the bootstrap and show its summary.

    Returns the replicates and their part of the report, or None and an empty document.
    """
    ask, display, replicates = session.ask, session.display, None
    document: Document = []
    hint = (
        "Type Y to fit ADAPT again to many resampled sets of data. This gives standard errors "
        "and estimates of bias that need no linear approximation, but takes longer. Type N to "
        "skip it."
    )
    if ask.yes("adapt.bootstrap", "Bootstrap the fit?", False, help=hint):
        replicates = bootstrap(
            fit, ask_bootstrap(session, fit), progress=display.progress("Bootstrap")
        )
        document += bootstrap_report(replicates)
        display.show([*document[:2], *document[3:]])
    return replicates, document


def _offer_adjustment(
    form: Form, fit: AdaptResult, replicates: Bootstrap | None
) -> tuple[AdaptResult, Document]:
    """Ask whether to adjust the fit for bias or by its retrospective pattern, and do so.

    Returns the result to keep, and the report of a retrospective adjustment, which is otherwise
    empty. An adjustment for bias uses the analytical bias. Any `replicates` only add a caution if
    their bias conflicts with it.
    """
    display, use = form.session.display, form.ask("adapt.result")
    if use != "retro":
        return (fit if use == "fit" else fit.bias_adjusted(replicates, analytical=True)), []
    steps, first = form.ask("adapt.adjust_years"), form.ask("adapt.first_recruit_year")
    adjustment = retrospective_adjustment(fit, steps, first, display.progress("Adjustment"))
    return adjustment.result, adjustment_report(adjustment)
