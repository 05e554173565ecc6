"""Option 3: ad hoc tuning (Darby and Flatman 1994, 9.2)."""

from dataclasses import replace
from typing import cast

from legacy_formats.errors import require
from vpasuite.fleet import Fleets
from vpasuite.methods.adhoc import AdHocSettings, adhoc, untuned_ages
from vpasuite.parsers import whole
from vpasuite.reports.tuning import require_reportable
from vpasuite.session.form import REQUIRED, Form
from vpasuite.session.screens.terminal_f import MEAN_OF_YOUNGER, ask_exact, oldest_f_details
from vpasuite.session.screens.tuning import (
    Iterate,
    ask_fleets,
    ask_taper,
    ask_tuning_years,
    report_and_accept,
    show_fleets,
    with_chosen_weights,
)
from vpasuite.session.state import Session

FIRST_PASS = AdHocSettings(max_iterations=10)


def run(session: Session) -> None:
    """Option 3: ask for the fleets and settings of ad hoc tuning, run it, and write its report.

    The result becomes the current run.
    """
    fleets = ask_fleets(session)
    require_reportable(session.stock, fleets)
    report = session.files.ask_report()
    settings = ask_tuning_years(session, fleets, with_chosen_weights(session, FIRST_PASS))
    settings = ask_options(session, fleets, settings)
    result = Iterate(session)(session.stock, fleets, settings)
    if not ask_exact(session):
        result = adhoc(session.stock, fleets, replace(result.settings, exact=False))
    report_and_accept(session, report, result)


def ask_options(session: Session, fleets: Fleets, settings: AdHocSettings) -> AdHocSettings:
    """Ask for the settings of ad hoc tuning, and return `settings` with the answers in it.

    The prompts cover the time weights, F on the oldest age and on ages with no fleet data, the
    choice of Laurec-Shepherd or Hybrid, the fewest data points, and shrinkage.
    """
    form = Form(session, settings, fleets)
    weights = form.ask("adhoc.time_weights")
    if weights == "taper":
        form.settings = ask_taper(session, form.settings)
    elif weights == "typed":
        form.ask("adhoc.year_weights", REQUIRED)
    sources = {"file": "From a file", "typed": "Typed", "mean": MEAN_OF_YOUNGER}
    hint = (
        "Tuning cannot estimate F on the oldest true age, so you must say how it is set in each "
        "year. Type 1 to read the values from a file, 2 to type them, or 3 to calculate them "
        "from the mean F of younger ages."
    )
    source = session.ask.choice("adhoc.oldest_f", "F on the oldest age", sources, 3, help=hint)
    form.settings = replace(form.settings, oldest_f=oldest_f_details(session, source))
    for age in untuned_ages(session.stock, fleets, replace(form.settings, min_points=2)):
        form.ask(f"adhoc.untuned_f.{age}")
    if hybrid := _ask_if_hybrid(form, len(fleets)):
        show_fleets(session, fleets)
        form.ask("adhoc.trend_fleets", REQUIRED)
    form.ask("adhoc.min_points", allowed=range(2 + hybrid, 501))
    if form.ask("adhoc.shrink"):
        form.ask("adhoc.shrink_se")
    return cast(AdHocSettings, form.settings)


def _ask_if_hybrid(form: Form, fleets: int) -> bool:
    """Ask for the tuning method. Return True for Modified Hybrid, False for Laurec-Shepherd.

    `fleets` is the number of fleets. Hybrid is refused if there is only one.
    """

    def parse(answer: str) -> bool:
        hybrid = whole(range(1, 3))(answer) == 1
        require(
            not hybrid or fleets > 1,
            "Modified Hybrid tuning cannot run on a single fleet, because it needs one fleet of "
            "constant catchability beside the fleet with a trend. Choose 2, Laurec-Shepherd.",
        )
        return hybrid

    setting = form.setting("adhoc.method")
    form.session.display.numbered(label for _, label in (setting.values.options or {}).values())
    return form.session.ask(setting.name, setting.text, parse, 2, help=setting.help)
