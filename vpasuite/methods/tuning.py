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
    """The settings that XSA and ad hoc tuning share.

    first_tuning_year, last_tuning_year: by default, all the years that the fleets have.
    taper_years, taper_power: the range and power (0-3) of the time weights. A range of None gives
        no taper.
    shrink_se: the log s.e. of the mean F. The smaller it is, the stronger the shrinkage.
    max_iterations, tolerance: the run stops at this limit, or when the summed change in last-year F
        is below the tolerance.
    fleet_weights: prior weights from 0 to 1, by fleet name.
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
        """Raise an InputError if a setting is of the wrong kind or out of range."""
        check_fields(self)
        require(
            self.taper_years is None or self.taper_years >= 1,
            "taper_years, the range of the taper, must be at least 1, or None for no taper.",
        )
        require(
            self.taper_power in (0, 1, 2, 3),
            "taper_power, the power of the taper, must be 0, 1, 2 or 3.",
        )
        require(
            1e-6 <= self.shrink_se <= 1e6,
            "shrink_se, the standard error of shrinkage, must be from 0.000001 to 1000000.",
        )
        require(
            1 <= self.max_iterations <= MOST_ITERATIONS,
            f"max_iterations, the limit on iterations, must be from 1 to {MOST_ITERATIONS}.",
        )
        require(self.tolerance >= 0, "the tolerance of the convergence test cannot be negative.")
        require(
            isinstance(self.fleet_weights, Mapping)
            and all(0 <= weight <= 1 for weight in self.fleet_weights.values()),
            "each fleet's weight must be from 0 to 1. In Python, give fleet_weights as a dict from "
            "fleet names to weights.",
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
            without_years = replace(self, first_tuning_year=None, last_tuning_year=None)
            return Cut(without_years, first_year, last_year)
        first, last = self.first_tuning_year or first_year, self.last_tuning_year or last_year
        return Cut(self, max(first, first_year), min(last, last_year))

    def moved_on(self, last_year: int, steps: int) -> tuple[Self, list[str]]:
        """Return the settings for an update that adds `steps` years, and notes for the user.

        A last tuning year that reached the old `last_year` moves on with the data.
        """
        end = self.last_tuning_year
        return replace(self, last_tuning_year=end and end + steps * (end >= last_year)), []

    def renamed(self, names: Mapping[str, str]) -> Self:
        weights = {names.get(name, name): weight for name, weight in self.fleet_weights.items()}
        return replace(self, fleet_weights=weights)

    def taper(self, years: int) -> Array:
        """Return the time weights of a run with this many years, the earliest year first.

        The weight is (1 - (d/R)^p)^p for the year d before the last, and 0 from d = R on. R is
        `taper_years` and p is `taper_power`. This gives the original's output, although Darby and
        Flatman (1994), Appendix 9, has (R - d)/R in place of d/R.
        """
        if self.taper_years is None:
            return np.ones(years)
        distance = np.minimum(np.arange(years)[::-1] / self.taper_years, 1.0)
        weights: Array = (1 - distance**self.taper_power) ** self.taper_power * (distance < 1)
        return weights


@dataclass(frozen=True, eq=False)
class TunedFleet:
    """The part of a fleet that lies within the tuning years and the stock's true ages.

    alpha, beta: the start and the end of its fishing, as shares of the year.
    cpue: by [year, age], with NaN where it is missing or zero.
    effort: by year.
    """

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
    """Return the parts of the fleets that XSA or ad hoc tuning can use, and notes on the rest.

    Raise an InputError if the tuning years lie outside the stock's, or if no fleet is left.
    """
    first = settings.first_tuning_year or stock.years[0]
    last = settings.last_tuning_year or stock.years[-1]
    window = overlap(range(first, last + 1), stock.years)
    require(
        window,
        f"the tuning years {first}-{last} lie outside the years of the assessment, "
        f"{spans(stock.years)}. Choose tuning years within that range.",
    )
    kept, notices = [], []
    for fleet in fleets:
        years, ages = overlap(fleet.years, window), overlap(fleet.true_ages, stock.true_ages)
        if fleet.is_biomass:
            notices.append(
                f"{fleet.name} is left out: it is a biomass index, which only ADAPT can use."
            )
        elif fleet.times is not None:
            notices.append(
                f"{fleet.name} is left out: it has a time of year for each value, and only ADAPT "
                "can use such an index."
            )
        elif not (years and ages):
            notices.append(
                f"{fleet.name} is left out: it has no data in the tuning years at the run's true "
                "ages (the ages below any plus group)."
            )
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
    """Return a list with one note on the fleet's years and ages that tuning cannot use, or []."""
    parts = []
    if years := [year for year in fleet.years if year not in stock.years]:
        parts.append(f"{spans(years)} (outside the years of this run)")
    if ages := [age for age in fleet.ages if age not in stock.ages]:
        parts.append(f"age {spans(ages)} (outside the stock's ages)")
    if stock.plus_group and stock.ages[-1] in fleet.ages:
        parts.append(f"age {stock.ages[-1]} (the plus group)")
    if fleet.plus_group and fleet.ages[-1] in stock.true_ages:
        parts.append(f"age {fleet.ages[-1]} (the fleet's own plus group)")
    if not parts:
        return []
    return [f"{fleet.name}: tuning does not use the data for {' or '.join(parts)}."]


class NoFleet(Enum):
    """Why no fleet is left for tuning. Each value is (remedy, settings that may be at fault)."""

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
