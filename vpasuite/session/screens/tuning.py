"""The prompts and the iteration loop that the tuned methods share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.analysis.reruns import TunedResult, TunedSettings, assess
from vpasuite.fleet import Fleet, Fleets
from vpasuite.methods.outlook import IteratedResult
from vpasuite.methods.result import require_assessable
from vpasuite.methods.tuning import MOST_ITERATIONS, TuningSettings
from vpasuite.reading import load_fleets
from vpasuite.session.answers import CONTINUE
from vpasuite.session.prompts import real, whole, yes_no
from vpasuite.session.state import Session
from vpasuite.stock import Stock

Settings = TypeVar("Settings", bound=TuningSettings)
_MORE_ITERATIONS = 10


def ask_fleets(session: Session) -> Fleets:
    require_assessable(session.stock)
    fleets = session.ask(
        "tuning_file",
        "Tuning file",
        session.files.reading(load_fleets),
        session.files.listed(session.index, Kind.TUNING),
        help="The fleets' effort and catch at age, or an ADAPT index table.",
        is_path=True,
    )
    session.display.say(fleets.title)
    show_fleets(session, fleets)
    return fleets


def show_fleets(session: Session, fleets: Sequence[Fleet]) -> None:
    for number, fleet in enumerate(fleets, 1):
        ages = "biomass" if fleet.is_biomass else f"ages {spans(fleet.ages)}"
        session.display.say(f"  {number} {fleet.name}: {spans(fleet.years)}, {ages}")


def ask_tuning_years(session: Session, fleets: Fleets, settings: Settings) -> Settings:
    catch = session.stock.years
    low, high = min(f.years[0] for f in fleets), max(f.years[-1] for f in fleets)
    hint = "Fleet data outside these years are not used, nor are those outside the catch years."
    allowed = range(min(low, catch[0]), catch.stop)
    default = min(max(low, catch[0]), catch[-1])
    first = session.ask.whole("tuning.first_year", "First tuning year", allowed, default, help=hint)
    allowed = range(max(first, catch[0]), max(high + 1, catch.stop))
    default = max(min(high, catch[-1]), allowed[0])
    last = session.ask.whole("tuning.last_year", "Last tuning year", allowed, default, help=hint)
    return replace(settings, first_tuning_year=first, last_tuning_year=last)


def ask_taper(session: Session, settings: Settings) -> Settings:
    hint = "0 is uniform, 1 linear, 2 bisquare and 3 tricubic."
    power = session.ask.whole("taper.power", "Power of the taper", range(4), 3, help=hint)
    hint = "The weight falls to zero this many years before the last catch year."
    years = session.ask.whole(
        "taper.years", "Range of the taper in years", range(1, 1001), 20, help=hint
    )
    return replace(settings, taper_power=power, taper_years=years)


def ask_shrink_se(session: Session, name: str) -> float:
    hint = "The log standard error of the mean F. The smaller it is, the stronger the shrinkage."
    return session.ask(name, "S.e. of the shrinkage mean", real(1e-6, 1e6), 0.5, help=hint)


@dataclass
class Iterate:
    """Runs a method, asking whether to go on. A number given once holds for every later run."""

    session: Session
    limit: int | None = None

    def __call__(
        self, stock: Stock, fleets: Sequence[Fleet], settings: TunedSettings
    ) -> TunedResult:
        while True:
            if self.limit is not None:
                settings = replace(
                    settings, max_iterations=max(self.limit, settings.max_iterations)
                )
            result = assess(stock, fleets, settings)
            stopped_early = result.iterations < settings.max_iterations
            if stopped_early or result.converged or self.limit is not None:
                return result
            if not isinstance(result, IteratedResult):
                return result
            self.session.display.say(
                f"{stock.years[-1]}: not converged after {result.iterations} iterations; F "
                f"last changed by {result.change:.5f}. {result.outlook}"
            )
            answer = self.session.ask(
                CONTINUE,
                "Continue? Y, N or a total number",
                lambda text: (
                    whole(range(MOST_ITERATIONS + 1))(text) if text[0].isdigit() else yes_no(text)
                ),
                "N",
                help="Y runs ten more iterations. A number runs up to that many in all, "
                "without asking again.",
            )
            if answer is False:
                return result
            if answer is True:
                settings = replace(settings, max_iterations=result.iterations + _MORE_ITERATIONS)
            else:
                self.limit = answer
