"""Find signs of wrong units: weights that no fish has, and landings far from the SOP.

The SOP is the sum of products, catch numbers x catch weights. A herring in grams has about the
figures of a tuna in kg. So each weight is judged by its age, and the limits lie outside the range
of the fish that are assessed. A wrong unit can pass within them.
"""

from collections.abc import Iterator
from typing import get_args

import numpy as np

from vpasuite.methods.screen.finding import DataFinding, file_of, label_with_file
from vpasuite.methods.sop import median_sop_factor
from vpasuite.stock import Stock
from vpasuite.units import UNIT_WORDS, NumberUnit, WeightUnit

WEIGHT_UNITS = "weight units"
_GRAMS_PER_KG = 1000
# No young fish weighs more than 25 kg plus 35 kg for each year of its age. Bluefin tuna weigh about
# half of that. Old sharks can weigh more, so only the youngest ages of a table are judged.
_HEAVIEST_AT_BIRTH, _FASTEST_GROWTH, _YOUNG_AGES = 25.0, 35.0, 5
# Sandeel, sprat and anchovy all pass 1 g, and have done most of their growing by age 2 or 3.
_LIGHTEST_ADULT = 0.001
# A fish under 2.5 g at age 2, but over 3 times as heavy at age 5 or later, is no such small fish.
_LIGHT_JUVENILE, _LATE_AGE, _LATE_GROWTH = 0.0025, 5, 3.0
# Catch weights and stock weights that differ by this factor are not in the same unit.
_OTHER_UNIT = 30
# Landings that are within this factor of the sum of products are in a unit that fits it.
SOP_UNIT_MARGIN = 5.0


@np.errstate(all="ignore")
def suspect_units(stock: Stock) -> list[str]:
    """Return which of "weights_in" and "numbers_in" the data give reason to ask about.

    The evidence is weights that no fish could have, and landings that are about 1,000 or 1,000,000
    times out from the sum of products. A setting is named only if changing it could help.
    Both are named if the data cannot tell which is wrong, or if both must change.
    """
    if only_catch_weights_are_wrong(stock):
        return []
    weight_units = _possible_weight_units(stock)
    fitting = [pair for pair in units_that_fit_landings(stock) if pair[0] in weight_units]
    if not fitting:
        return [] if stock.weights_in in weight_units else ["weights_in"]
    if (stock.weights_in, stock.numbers_in) in fitting:
        return []
    could_differ = {
        "weights_in": any(weights_in != stock.weights_in for weights_in, _ in fitting),
        "numbers_in": any(numbers_in != stock.numbers_in for _, numbers_in in fitting),
    }
    return [name for name, is_suspect in could_differ.items() if is_suspect]


def _possible_weight_units(stock: Stock) -> list[WeightUnit]:
    """Return the units in which the weights are those of a fish, or else just the present unit."""
    units: tuple[WeightUnit, ...] = get_args(WeightUnit)
    possible = [unit for unit in units if not any(implausible_weights(stock.in_units(unit)))]
    return possible or [stock.weights_in]


def units_that_fit_landings(stock: Stock) -> list[tuple[WeightUnit, NumberUnit]]:
    """Return each `weights_in` and `numbers_in` under which the sum of products meets the landings.

    The list is empty if the stock has no landings or no catch weights.
    """
    return [
        (weights_in, numbers_in)
        for weights_in in get_args(WeightUnit)
        for numbers_in in get_args(NumberUnit)
        if 1 / SOP_UNIT_MARGIN
        < median_sop_factor(stock.in_units(weights_in, numbers_in))
        < SOP_UNIT_MARGIN
    ]


def implausible_weights(stock: Stock) -> Iterator[DataFinding]:
    """Yield a caution if the catch weights or stock weights are too heavy or light for any fish.

    The median over the years is judged, so one wrong row gives no finding here. Two tables with
    the same fault share one finding. Its `size` is the weight in kg that the sentence quotes.
    """
    tables = {name: _median_by_age(stock, name) for name in ("catch_weights", "stock_weights")}
    is_mixed = has_mixed_units(stock)
    for name, weights in tables.items():
        heavy_age = _too_heavy_age(stock, weights)
        age = _too_light_age(stock, weights) if heavy_age is None else heavy_age
        if age is None:
            continue
        is_heavy, weight = heavy_age is not None, weights[age]
        amount = f"{_rounded(weight)} kg" if is_heavy else f"{_rounded(weight * _GRAMS_PER_KG)} g"
        unit = UNIT_WORDS[stock.weights_in]
        said = (
            f"According to the {label_with_file(stock, name)}, a fish of age {age} weighs about "
            f"{amount}. That is too "
            f"{'heavy' if is_heavy else 'light'} for a fish stock, so the units may not be {unit}. "
            "A wrong unit makes biomass and catches in tonnes wrong too. "
            + _remedy(stock, is_heavy, is_mixed)
        )
        years = list(stock.years)
        yield DataFinding(WEIGHT_UNITS, file_of(stock, name), years, [age], weight, said, True)
        if not is_mixed:
            return


def has_mixed_units(stock: Stock) -> bool:
    """Say whether the catch weights and the stock weights differ too much to be in one unit."""
    in_catch, in_stock = (_median_by_age(stock, x) for x in ("catch_weights", "stock_weights"))
    factors = [in_catch[age] / in_stock[age] for age in in_catch if age in in_stock]
    return bool(factors) and not 1 / _OTHER_UNIT < sorted(factors)[len(factors) // 2] < _OTHER_UNIT


def only_catch_weights_are_wrong(stock: Stock) -> bool:
    """Say whether the catch weights seem to be in a wrong unit while the stock weights do not.

    No setting can correct that, because `weights_in` applies to both tables.
    """
    files = [each.file for each in implausible_weights(stock)]
    return files == [file_of(stock, "catch_weights")] and has_mixed_units(stock)


def _median_by_age(stock: Stock, name: str) -> dict[int, float]:
    """Return the median weight in kg of each age that has weights above zero, youngest first."""
    if (table := getattr(stock, name)) is None:
        return {}
    ordered, counts = np.sort(np.where(table > 0, table, np.nan), axis=0), (table > 0).sum(axis=0)
    medians = ordered[counts // 2, np.arange(len(counts))]
    return {age: float(x) for age, x in zip(stock.ages, medians, strict=True) if x > 0}


def _too_heavy_age(stock: Stock, weights: dict[int, float]) -> int | None:
    """Return the age that is furthest over its limit, if at least two young ages are over theirs.

    One is enough if only one young age has a weight. The plus group is left out, because its fish
    can be of any age.
    """
    young = [age for age in weights if age in stock.true_ages][:_YOUNG_AGES]
    excess = {age: weights[age] / (_HEAVIEST_AT_BIRTH + _FASTEST_GROWTH * age) for age in young}
    over = [age for age in young if excess[age] > 1]
    return max(over, key=excess.__getitem__) if over and len(over) >= min(2, len(young)) else None


def _too_light_age(stock: Stock, weights: dict[int, float]) -> int | None:
    """Return the heaviest age, if the fish are too light for any stock.

    Cod in kg that are read as grams reach 10 g, as sprat do. But such "cod" are still tiny at age 2
    and then grow for many years. That is weaker evidence, so it counts only under weights_in = g.
    """
    grown = [age for age in weights if age >= 2]
    if not grown:
        return None
    heaviest = max(weights, key=weights.__getitem__)
    juvenile = weights[grown[0]]
    grows_late = heaviest >= _LATE_AGE and weights[heaviest] > _LATE_GROWTH * juvenile
    is_shrunk = stock.weights_in == "g" and juvenile < _LIGHT_JUVENILE and grows_late
    return heaviest if is_shrunk or weights[heaviest] < _LIGHTEST_ADULT else None


def _remedy(stock: Stock, is_heavy: bool, is_mixed: bool) -> str:
    """Return the sentences that say how to correct weights that are too heavy or too light.

    `is_mixed` means that the catch weights and the stock weights are in different units. The
    setting weights_in is suggested only where it would correct both.
    """
    if is_mixed:
        return (
            "The catch weights and the stock weights seem to be in different units, and weights_in "
            "applies to both. Convert one file to the unit of the other."
        )
    if is_heavy == (stock.weights_in == "g"):
        return (
            "The unit setting (weights_in) cannot correct this, because it takes only kg or g. "
            "Check the files of weights."
        )
    unit, value = ("grams", "g") if is_heavy else ("kg", "kg")
    return (
        f"If the files are in {unit}, type weights_in = {value} in option 12. Also check "
        "numbers_in there, which is the unit of the catch numbers."
    )


def _rounded(value: float) -> str:
    """Write three significant figures, with no exponent."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")
