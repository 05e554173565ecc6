"""What ad hoc tuning and XSA share: time weights, and the fleet data inside an assessment."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Self

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.text import spans
from vpasuite.arguments import check_fields
from vpasuite.arrays import Array, overlap, positions
from vpasuite.fleet import Fleet
from vpasuite.methods.fleet_settings import Cut, FleetSettings
from vpasuite.stock import Stock

MOST_ITERATIONS = 10_000
# The original runs so many more each time that it is told to go on.
MORE_ITERATIONS = 10


@dataclass(frozen=True, kw_only=True)
class TuningSettings(FleetSettings):
    """`taper_years=None` gives no taper. The tuning years default to all that the fleets have.

    `fleet_weights` are prior weights from 0 to 1, by name.
    """

    first_tuning_year: int | None = None
    last_tuning_year: int | None = None
    taper_years: float | None = 20
    taper_power: int = 3
    shrink_se: float = 0.5
    max_iterations: int = 30
    tolerance: float = 1e-4
    fleet_weights: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_fields(self)
        require(
            self.taper_years is None or self.taper_years >= 1, "the taper needs a year or more."
        )
        require(self.taper_power in (0, 1, 2, 3), "the taper's power must be 0, 1, 2 or 3.")
        require(1e-6 <= self.shrink_se <= 1e6, "the shrinkage s.e. must be above zero.")
        require(
            1 <= self.max_iterations <= MOST_ITERATIONS,
            f"the number of iterations must lie in 1-{MOST_ITERATIONS}.",
        )
        require(self.tolerance >= 0, "the tolerance cannot be negative.")
        require(
            isinstance(self.fleet_weights, Mapping)
            and all(0 <= weight <= 1 for weight in self.fleet_weights.values()),
            "fleet weights must map fleet names to values in 0-1.",
        )

    def for_fleets(self, names: Collection[str]) -> Self:
        weights = {name: weight for name, weight in self.fleet_weights.items() if name in names}
        return replace(self, fleet_weights=weights)

    def weight_of(self, name: str) -> float:
        return self.fleet_weights.get(name, 1.0)

    def weighted(self, weights: Mapping[str, float]) -> Self:
        return replace(self, fleet_weights={} if set(weights.values()) <= {1} else dict(weights))

    def cut(self, stock: Stock, first_year: int, last_year: int, *, window: bool) -> Cut:
        if window:
            own = replace(self, first_tuning_year=None, last_tuning_year=None)
            return Cut(own, first_year, last_year)
        first, last = self.first_tuning_year or first_year, self.last_tuning_year or last_year
        return Cut(self, max(first, first_year), min(last, last_year))

    def moved_on(self, last_year: int, steps: int) -> tuple[Self, list[str]]:
        end = self.last_tuning_year
        return replace(self, last_tuning_year=end and end + steps * (end >= last_year)), []

    def renamed(self, names: Mapping[str, str]) -> Self:
        weights = {names.get(name, name): weight for name, weight in self.fleet_weights.items()}
        return replace(self, fleet_weights=weights)

    def taper(self, years: int) -> Array:
        """t = (1 - (d/R)^p)^p for the year d before the last, and 0 from d = R (Appendix 9)."""
        if self.taper_years is None:
            return np.ones(years)
        distance = np.minimum(np.arange(years)[::-1] / self.taper_years, 1.0)
        weights: Array = (1 - distance**self.taper_power) ** self.taper_power * (distance < 1)
        return weights


@dataclass(frozen=True, eq=False)
class TunedFleet:
    """The part of a fleet that lies within the tuning years and the true ages."""

    name: str
    years: range
    ages: range
    alpha: float
    beta: float
    cpue: Array
    effort: Array


def tuned_fleets(
    stock: Stock, fleets: Sequence[Fleet], settings: TuningSettings
) -> tuple[list[TunedFleet], list[str]]:
    first = settings.first_tuning_year or stock.years[0]
    last = settings.last_tuning_year or stock.years[-1]
    window = overlap(range(first, last + 1), stock.years)
    require(window, f"the tuning years {first}-{last} lie outside {spans(stock.years)}.")
    kept, notices = [], []
    for fleet in fleets:
        years, ages = overlap(fleet.years, window), overlap(fleet.true_ages, stock.true_ages)
        if fleet.is_biomass:
            notices.append(f"{fleet.name} is left out: only ADAPT uses a biomass index.")
        elif fleet.times is not None:
            notices.append(f"{fleet.name} is left out: only ADAPT uses an index of varying timing.")
        elif not (years and ages):
            notices.append(f"{fleet.name} is left out: it has no tuning year at a true age.")
        else:
            rows = positions(years, fleet.years)
            cpue = fleet.cpue[rows, positions(ages, fleet.ages)]
            effort = np.asarray(fleet.effort)[rows]
            kept.append(TunedFleet(fleet.name, years, ages, fleet.alpha, fleet.beta, cpue, effort))
            notices += _trimmed(stock, fleet)
    if not kept:
        only_adapt = fleets and all(x.is_biomass or x.times is not None for x in fleets)
        raise no_usable_fleet(notices, NoFleet.ONLY_ADAPT if only_adapt else NoFleet.OUT_OF_RANGE)
    return kept, notices


def _trimmed(stock: Stock, fleet: Fleet) -> list[str]:
    parts = []
    if years := [year for year in fleet.years if year not in stock.years]:
        parts.append(f"{spans(years)} (outside the years of this run)")
    if ages := [age for age in fleet.ages if age not in stock.ages]:
        parts.append(f"age {spans(ages)} (outside the stock's ages)")
    if stock.plus_group and stock.ages[-1] in fleet.ages:
        parts.append(f"age {stock.ages[-1]} (the plus group)")
    if fleet.plus_group and fleet.ages[-1] in stock.true_ages:
        parts.append(f"age {fleet.ages[-1]} (its own plus group)")
    return [f"{fleet.name}: not tuned on {' or '.join(parts)}."] if parts else []


class NoFleet(Enum):
    """Why no fleet is left for tuning. Each has its remedy, and the settings that may mend it."""

    TOO_FEW_YEARS = (
        "Use more tuning years, a longer taper, or another tuning file.",
        ("tuning.first_year", "taper.years", "tuning_file"),
    )
    OUT_OF_RANGE = (
        "Choose years and ages that a fleet covers, or use another tuning file.",
        ("tuning.first_year", "tuning_file"),
    )
    ONLY_ADAPT = (
        "Use ADAPT, which is option 5 of the menu, or another tuning file.",
        ("tuning_file",),
    )
    ENDS_EARLY = (
        "Ad hoc tuning needs a fleet with data in the last year. Use XSA, which is option 4 of "
        "the menu, or end the assessment in an earlier year.",
        ("tuning.last_year", "tuning_file"),
    )
    NO_WEIGHT = (
        "Give at least one fleet a weight above zero.",
        ("xsa.fleet_weights", "tuning_file"),
    )


def no_usable_fleet(reasons: Sequence[str], cause: NoFleet = NoFleet.TOO_FEW_YEARS) -> InputError:
    """Return the error for a run with no fleet. `reasons` say why each fleet was left out."""
    remedy, settings = cause.value
    error = InputError(" ".join(["no usable fleet is left for tuning.", *reasons[:8], remedy]))
    error.settings = settings
    return error
