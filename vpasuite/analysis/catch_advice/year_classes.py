"""The strengths of the year classes that the assessment says little or nothing about."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.text import spans
from vpasuite.analysis.catch_advice.settings import AdviceSettings, Strength, mean_years
from vpasuite.analysis.rct3 import Prediction, predict, year_class_indices
from vpasuite.arrays import Array, positions
from vpasuite.methods.fleet_settings import FleetSettings
from vpasuite.methods.result import Assessment
from vpasuite.methods.tuning import TuningSettings

YEARS = 3
RECENT = "gm last 10"


@dataclass(frozen=True, eq=False)
class YearClass:
    """N at an age on 1 January of a year. `past` are the estimates whose scatter it shares."""

    year: int
    age: int
    value: float
    source: str
    past: Array
    prediction: Prediction | None = None

    def drawn(self, size: int, random: np.random.Generator) -> Array:
        """Values about this one: by RCT3's s.e., or else as the past ones lie about their mean."""
        if self.prediction:
            return self.value * np.exp(self.prediction.se * random.standard_normal(size))
        logs = np.log(self.past) if self.past.size else np.zeros(1)
        # A new year class lies further from the mean than those that the mean was taken from.
        errors = (logs - logs.mean()) * np.sqrt((len(logs) + 1) / max(len(logs) - 1, 1))
        return np.asarray(self.value * np.exp(random.choice(errors, size)))


def assumed_year_classes(result: Assessment, settings: AdviceSettings) -> list[YearClass]:
    """The recruits of each forecast year, then any survivors that are replaced."""
    stock, recruits, survivors = result.stock, settings.recruits, settings.survivors
    first, ages = stock.years.stop, stock.true_ages
    count = YEARS if settings.intermediate_year else YEARS - 1
    ways = _ways(recruits, count)
    require(len(ways) in (1, count), f"advice.recruits: give one number of recruits, or {count}.")
    # ADAPT's own estimate of the first recruits stands, unless each year is given its number.
    estimated = result.next_recruits is not None and _listed(recruits) < count
    found = [
        _year_class(result, settings, first + k, ages[0], way)
        for k, way in enumerate(ways * (count // len(ways)))
        if k or not estimated
    ]
    ways = [] if survivors is None else _ways(survivors, settings.survivor_ages)
    require(
        len(ways) < len(ages),
        f"advice.survivors: there are only {len(ages) - 1} ages of survivors to replace.",
    )
    replaced = zip(ages[1:], ways, strict=False)
    return found + [_year_class(result, settings, first, age, way) for age, way in replaced]


def recent_recruits(result: Assessment) -> YearClass | None:
    """The mean to set beside whatever is assumed, if there were recruits to take it from."""
    try:
        return _year_class(result, AdviceSettings(), result.years.stop, result.ages[0], RECENT)
    except InputError:
        return None


def _listed(strength: Strength) -> int:
    """How many numbers were given."""
    return 0 if isinstance(strength, range | str) else int(np.size(strength))


def _ways(strength: Strength, count: int) -> list[float | range | str]:
    if isinstance(strength, range | str):
        return [strength] * count
    return [float(value) for value in np.ravel(strength)]


def _year_class(
    result: Assessment, settings: AdviceSettings, year: int, age: int, way: float | range | str
) -> YearClass:
    stock = result.stock
    years = mean_years(way, stock)
    require(
        years and years.step == 1 and years[0] in stock.years and years[-1] in stock.years,
        f"the years of a geometric mean must be a run within {spans(stock.years)}.",
    )
    n = result.n[positions(years, stock.years), stock.ages.index(age)]
    past = n[n > 0]
    if isinstance(way, float):
        return YearClass(year, age, way, "given", past)
    require(past.size, f"there were no fish of age {age} in {spans(years)} to take a mean of.")
    source = f"geometric mean of {spans(years)}"
    if len(past) < len(n):
        source += ", without zeros"
    if way == "rct3":
        weights = result.settings if isinstance(result.settings, FleetSettings) else FleetSettings()
        fleets = [each for each in result.fleets if weights.weight_of(each.name) > 0]
        require(fleets, f"RCT3 needs tuning fleets, which {result.method} does not have.")
        known = {y - age: float(value) for y, value in zip(years, n, strict=True) if value > 0}
        tuning = (
            result.settings if isinstance(result.settings, TuningSettings) else TuningSettings()
        )
        # A run that is tuned to its last year also lends RCT3 any survey of the year after.
        last = tuning.last_tuning_year or stock.years.stop
        last = stock.years.stop if last >= stock.years[-1] else last
        indices = year_class_indices(fleets, age, last, tuning.first_tuning_year or 0)
        if found := predict(known, indices, year - age, tuning, settings.rct3_shrink):
            return YearClass(year, age, found.value, "RCT3", past, found)
        source += ", as RCT3 has no index"
    return YearClass(year, age, float(np.exp(np.log(past).mean())), source, past)
