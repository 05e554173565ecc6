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
    "This answer file names another tuning file, so the choices made for the fleets in option 12 "
    "are not applied. To keep them in a file of named answers, add the line "
    f"'{': '.join(CHOICES)}' above the 'menu =' line that chooses this method."
)


def ask_fleets(session: Session) -> Fleets:
    """Ask for the tuning file, list its fleets, and return those that are in use.

    Any choices that option 12 made for the fleets, such as their ages, are applied. The recipe with
    this tuning file is left in `session.draft`. Raises InputError if no fleet is in use.
    """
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
    require(
        fleets,
        "every fleet is switched off, so there are no tuning data. In option 12, switch one on "
        "with a line such as fleet.1.use = Y.",
    )
    fleets.title, fleets.path = draft.tuning_title, draft.tuning_file
    session.draft = draft
    session.display.say(fleets.title)
    show_fleets(session, fleets)
    return fleets


def _with_other_file(session: Session, before: Recipe, draft: Recipe) -> Recipe:
    """Return the recipe to use when the user names another tuning file than `before` had.

    `draft` has the new file, with the earlier choices carried over to its fleets. A replay drops
    those choices unless a remark keeps them, because answer files of version 0.3.0 and earlier did
    not carry them over, and must keep their results.
    """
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
    """Return a method's settings with the fleet weights that were chosen in option 12."""
    chosen = session.draft.fleets if session.draft else ()
    return settings.weighted({each.fleet.name: each.weight for each in chosen if each.use})


def show_fleets(session: Session, fleets: Sequence[Fleet]) -> None:
    """List the fleets with their numbers, years and ages, and record that numbering."""
    session.ask.number_fleets([fleet.name for fleet in fleets])
    for number, fleet in enumerate(fleets, 1):
        ages = "biomass" if fleet.is_biomass else f"ages {spans(fleet.ages)}"
        session.display.say(f"  {number} {fleet.name}: {spans(fleet.years)}, {ages}")


def ask_tuning_years(session: Session, fleets: Fleets, settings: Settings) -> Settings:
    """Ask for the first and last year of tuning data, and return the settings with them."""
    form, catch = Form(session, settings, fleets), session.stock.years
    first = max(form.ask("tuning.first_year"), catch[0])
    stop = max(catch.stop, *(fleet.years.stop for fleet in fleets))
    form.ask("tuning.last_year", allowed=range(first, stop))
    return cast(Settings, form.settings)


def ask_taper(session: Session, settings: Settings) -> Settings:
    """Ask for the power and years of the time taper, and return the settings with them."""
    form = Form(session, settings)
    form.ask_each("taper.power", "taper.years")
    return cast(Settings, form.settings)


def ask_shrink_se(session: Session, name: str) -> float:
    """Ask for the log standard error of the shrinkage mean at the prompt `name`. Return it."""
    start = replace(session.basis.recipe, settings=TuningSettings())
    return float(ask_setting(session.ask, common.shrink_se(name, True), start).settings.shrink_se)


def report_and_accept(
    session: Session, path: Path, result: Assessment, options: Mapping[str, Any] | None = None
) -> None:
    """Write the method's report on `result` to `path`, and make the result the current run.

    `options` are the recipe's settings that are not the method's own, such as the report's form.
    """
    result, method = session.with_recipe(result, options), method_of(result.settings)
    assert method.report and method.printout
    original = partial(method.printout, result, result.recipe)
    session.files.save_report(path, method.report(result, result.recipe), original)
    session.accept(result)


@dataclass(eq=False, repr=False)
class Iterate:
    """Run a tuned method, and ask whether to continue when it stops without converging.

    `limit` is the total number of iterations, once the user has typed one. It then holds for every
    later run of this object, and nothing more is asked.
    """

    session: Session
    limit: int | None = None

    def __call__(self, stock: Stock, fleets: Sequence[Fleet], settings: Any) -> TunedResult:
        """Run the method of `settings` until it converges or the user stops, and return its result.

        Each Y runs the method again from the start, with ten more iterations allowed.
        """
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
        """Say how far the run is from converging, and ask whether to continue.

        Returns True for ten more iterations, False to stop, or the total number of iterations to
        allow.
        """
        outlook = result.outlook_at_pause(self.session.means.reference)
        self.session.display.say(
            f"{result.years[-1]}: not converged after {result.iterations} iterations"
            f"{result.last_change}. {outlook}"
        )
        hint = (
            "The run has not converged, so its estimates are still changing. Type Y for ten more "
            "iterations, or N to accept the estimates as they are. Or type a number, such as "
            "100, to run up to that many iterations in all without being asked again."
        )
        return self.session.ask(
            CONTINUE, "Continue? Y, N or a total number", parse_continue, "N", help=hint
        )


def parse_continue(answer: str) -> bool | int:
    """Parse an answer to 'Continue?': True for Y, False for N, or a total number of iterations."""
    return whole(range(MOST_ITERATIONS + 1))(answer) if answer[0].isdigit() else yes_no(answer)
