"""The prompts and the iteration loop that the tuned methods share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from legacy_formats.errors import require
from legacy_formats.text import spans
from vpasuite.analysis.registry import method_of
from vpasuite.analysis.reruns import TunedResult, assess
from vpasuite.fleet import Fleet, Fleets
from vpasuite.methods.fleet_settings import FleetSettings
from vpasuite.methods.result import Assessment, require_assessable
from vpasuite.methods.tuning import MORE_ITERATIONS, MOST_ITERATIONS, TuningSettings
from vpasuite.parsers import whole, yes_no
from vpasuite.runs.recipe import FleetChoice, Recipe
from vpasuite.runs.settings import common
from vpasuite.runs.settings.data import fleet_settings, tuning_file
from vpasuite.session.answers import CHOICES, CONTINUE, Keystrokes
from vpasuite.session.form import REQUIRED, Form, ask_setting
from vpasuite.session.state import Session
from vpasuite.stock import Stock

Settings = TypeVar("Settings", bound=TuningSettings)
Weighted = TypeVar("Weighted", bound=FleetSettings)
_AFRESH = (
    "This is another tuning file, so the choices made for the fleets in option 12 are not applied. "
    f"To keep them, put the line '{': '.join(CHOICES)}' above this screen's menu line."
)


def ask_fleets(session: Session) -> Fleets:
    """The fleets of a tuning file, with any choices that option 12 has made for them."""
    require_assessable(session.stock)
    recipe = session.basis.recipe
    default = session.usual_tuning_file(recipe) or REQUIRED
    draft: Recipe = ask_setting(session.ask, tuning_file(recipe), recipe, str(default))
    if draft.has_other_tuning_file(recipe):
        draft = _with_other_file(session, recipe, draft)
    choices = [each for each in fleet_settings(draft) if not each.name.endswith(".name")]
    if chosen := [f"{each.name} = {each.show(draft)}" for each in choices if each.listed]:
        notice = "These choices of fleets are in force, and option 12 can change them"
        session.display.notices([f"{notice}: {', '.join(chosen)}."])
    fleets = Fleets(draft.used_fleets)
    require(fleets, "every fleet is switched off. Use option 12 to switch one on.")
    fleets.title, fleets.path = draft.tuning_title, draft.tuning_file
    session.draft = draft
    session.display.say(fleets.title)
    show_fleets(session, fleets)
    return fleets


def _with_other_file(session: Session, before: Recipe, draft: Recipe) -> Recipe:
    """Answer files of 0.3.0 and before gave such fleets no choices, and must keep their results."""
    source = session.ask.source
    afresh = replace(draft, fleets=tuple(FleetChoice(each.fleet) for each in draft.fleets))
    if draft.fleets == afresh.fleets:
        return draft
    if isinstance(source, Keystrokes) and CHOICES not in source.remarks:
        session.display.notices([_AFRESH])
        return afresh
    session.ask.recorder.remark(CHOICES)
    session.display.notices(draft.fleet_news(before))
    return draft


def with_chosen_weights(session: Session, settings: Weighted) -> Weighted:
    chosen = session.draft.fleets if session.draft else ()
    return settings.weighted({each.fleet.name: each.weight for each in chosen if each.use})


def show_fleets(session: Session, fleets: Sequence[Fleet]) -> None:
    session.ask.number_fleets([fleet.name for fleet in fleets])
    for number, fleet in enumerate(fleets, 1):
        ages = "biomass" if fleet.is_biomass else f"ages {spans(fleet.ages)}"
        session.display.say(f"  {number} {fleet.name}: {spans(fleet.years)}, {ages}")


def ask_tuning_years(session: Session, fleets: Fleets, settings: Settings) -> Settings:
    form, catch = Form(session, settings, fleets), session.stock.years
    first = max(form.ask("tuning.first_year"), catch[0])
    stop = max(catch.stop, *(fleet.years.stop for fleet in fleets))
    form.ask("tuning.last_year", allowed=range(first, stop))
    return cast(Settings, form.settings)


def ask_taper(session: Session, settings: Settings) -> Settings:
    form = Form(session, settings)
    form.ask_each("taper.power", "taper.years")
    return cast(Settings, form.settings)


def ask_shrink_se(session: Session, name: str) -> float:
    start = replace(session.basis.recipe, settings=TuningSettings())
    return float(ask_setting(session.ask, common.shrink_se(name, True), start).settings.shrink_se)


def report_and_accept(
    session: Session, path: Path, result: Assessment, options: Mapping[str, Any] | None = None
) -> None:
    """Write the method's report, as option 12 does, and make the run current."""
    result, method = session.with_recipe(result, options), method_of(result.settings)
    assert method.report and method.printout
    original = partial(method.printout, result, result.recipe)
    session.files.save_report(path, method.report(result, result.recipe), original)
    session.accept(result)


@dataclass(eq=False, repr=False)
class Iterate:
    """Runs a method, asking whether to go on. A number given once holds for every later run."""

    session: Session
    limit: int | None = None

    def __call__(self, stock: Stock, fleets: Sequence[Fleet], settings: Any) -> TunedResult:
        while True:
            if self.limit is not None:
                settings = replace(
                    settings, max_iterations=max(self.limit, settings.max_iterations)
                )
            result = assess(stock, fleets, settings)
            stopped_early = result.iterations < settings.max_iterations
            if stopped_early or self.limit is not None or not result.outlook:
                return result
            answer = self.answer(result)
            if answer is False:
                return result
            if answer is True:
                settings = settings.paused_after(result.iterations)
                settings = replace(settings, max_iterations=result.iterations + MORE_ITERATIONS)
            else:
                self.limit = answer

    def answer(self, result: TunedResult) -> bool | int:
        """Say where more iterations would lead, and ask whether to go on."""
        outlook = result.outlook_at_pause(self.session.means.reference)
        self.session.display.say(
            f"{result.years[-1]}: not converged after {result.iterations} iterations"
            f"{result.last_change}. {outlook}"
        )
        hint = (
            "Y runs ten more iterations. A number runs up to that many in all, without asking "
            "again."
        )
        return self.session.ask(CONTINUE, "Continue? Y, N or a total number", go_on, "N", help=hint)


def go_on(answer: str) -> bool | int:
    return whole(range(MOST_ITERATIONS + 1))(answer) if answer[0].isdigit() else yes_no(answer)
