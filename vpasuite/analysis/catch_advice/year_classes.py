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

# The years of a forecast: the intermediate year, the advice year, and the year after it.
YEARS = 3
# The mean of recent recruits, which reports show beside the recruits that were assumed.
RECENT = "gm last 10"


@dataclass(frozen=True, eq=False)
class YearClass:
    """The number of fish that a forecast assumes at one `age` on 1 January of one `year`.

    value: that number, in thousands.
    source: where it comes from, in words for the report.
    past: the assessment's earlier estimates at that age, whose scatter gives its uncertainty.
    prediction: RCT3's prediction, if the number comes from RCT3.
    """

    year: int
    age: int
    value: float
    source: str
    past: Array
    prediction: Prediction | None = None

    def drawn(self, size: int, random: np.random.Generator) -> Array:
        """Return `size` random values about this one, for the calculation of risk.

        Their log errors have RCT3's standard error, or else are resampled from those of the `past`
        estimates about their mean.
        """
        if self.prediction:
            return self.value * np.exp(self.prediction.se * random.standard_normal(size))
        logs = np.log(self.past) if self.past.size else np.zeros(1)
        # A new year class lies further from the mean than those that the mean was taken from.
        errors = (logs - logs.mean()) * np.sqrt((len(logs) + 1) / max(len(logs) - 1, 1))
        return np.asarray(self.value * np.exp(random.choice(errors, size)))


def assumed_year_classes(result: Assessment, settings: AdviceSettings) -> list[YearClass]:
    """Return the recruits of each forecast year, and then any survivors that are replaced.

    They follow `settings.recruits` and `settings.survivors`. The first year's recruits are left out
    if the assessment's own estimate of them stands. Raises InputError if the settings give too many
    or too few numbers, or a mean that cannot be taken.
    """
    stock, recruits, survivors = result.stock, settings.recruits, settings.survivors
    first_year, ages = stock.years.stop, stock.true_ages
    count = YEARS if settings.intermediate_year else YEARS - 1
    ways = _as_list(recruits, count)
    require(
        len(ways) in (1, count),
        f"advice.recruits has {len(ways)} numbers. Give one number of recruits, or {count}: one "
        "for each year of the forecast.",
    )
    # ADAPT's own estimate of the first recruits stands, unless each year is given its number.
    first_is_estimated = result.next_recruits is not None and _count_numbers(recruits) < count
    assumed_recruits = [
        _year_class(result, settings, first_year + k, ages[0], way)
        for k, way in enumerate(ways * (count // len(ways)))
        if k or not first_is_estimated
    ]
    ways = [] if survivors is None else _as_list(survivors, settings.survivor_ages)
    require(
        len(ways) < len(ages),
        f"the forecast can replace the estimated survivors at only {len(ages) - 1} ages, but the "
        f"settings ask for {len(ways)}. Give fewer numbers in advice.survivors, or lower "
        "advice.survivor_ages.",
    )
    replaced = zip(ages[1:], ways, strict=False)
    return assumed_recruits + [
        _year_class(result, settings, first_year, age, way) for age, way in replaced
    ]


def recent_recruits(result: Assessment) -> YearClass | None:
    """Return the geometric mean of the recruits of the ten years before the last two.

    Reports show it beside the recruits that were assumed. It is None if those years had no
    recruits.
    """
    try:
        return _year_class(result, AdviceSettings(), result.years.stop, result.ages[0], RECENT)
    except InputError:
        return None


def _count_numbers(strength: Strength) -> int:
    """Return how many numbers of fish `strength` gives: none, if it asks for a mean or RCT3."""
    return 0 if isinstance(strength, range | str) else int(np.size(strength))


def _as_list(strength: Strength, count: int) -> list[float | range | str]:
    """Return one entry for each year class: its number of fish, or the way to find that number.

    A mean or RCT3 is repeated `count` times. Numbers are listed as they were given.
    """
    if isinstance(strength, range | str):
        return [strength] * count
    return [float(value) for value in np.ravel(strength)]


def _year_class(
    result: Assessment, settings: AdviceSettings, year: int, age: int, way: float | range | str
) -> YearClass:
    """Return the number of fish that is assumed at this age and year.

    `way` is a number in thousands, a range of years for a geometric mean, "gm", "gm last N" or
    "rct3". RCT3 falls back on the geometric mean if no index can predict the year class. Raises
    InputError if the mean cannot be taken, or if RCT3 has no fleets.
    """
    stock = result.stock
    years = mean_years(way, stock)
    require(
        years and years.step == 1 and years[0] in stock.years and years[-1] in stock.years,
        f"the years of a geometric mean must be consecutive years within {spans(stock.years)}. "
        "Change the years in advice.recruits or advice.survivors.",
    )
    n = result.n[positions(years, stock.years), stock.ages.index(age)]
    past = n[n > 0]
    if isinstance(way, float):
        return YearClass(year, age, way, "given", past)
    require(
        past.size,
        f"there were no fish of age {age} in {spans(years)}, so their geometric mean cannot be "
        "taken. Give other years, or a number of fish, in advice.recruits or advice.survivors.",
    )
    source = f"geometric mean of {spans(years)}"
    if len(past) < len(n):
        source += ", without zeros"
    if way == "rct3":
        fleet_settings = (
            result.settings if isinstance(result.settings, FleetSettings) else FleetSettings()
        )
        fleets = [fleet for fleet in result.fleets if fleet_settings.weight_of(fleet.name) > 0]
        require(
            fleets,
            f"RCT3 needs tuning fleets, which {result.method} does not have. In advice.recruits "
            "and advice.survivors, give gm or a number of fish instead of rct3.",
        )
        n_by_year_class = {
            y - age: float(value) for y, value in zip(years, n, strict=True) if value > 0
        }
        tuning = (
            result.settings if isinstance(result.settings, TuningSettings) else TuningSettings()
        )
        # A run that is tuned to its last year also lends RCT3 any survey of the year after.
        last = tuning.last_tuning_year or stock.years.stop
        last = stock.years.stop if last >= stock.years[-1] else last
        indices = year_class_indices(fleets, age, last, tuning.first_tuning_year or 0)
        if prediction := predict(
            n_by_year_class, indices, year - age, tuning, settings.rct3_shrink
        ):
            return YearClass(year, age, prediction.value, "RCT3", past, prediction)
        source += ", as RCT3 has no index"
    return YearClass(year, age, float(np.exp(np.log(past).mean())), source, past)
