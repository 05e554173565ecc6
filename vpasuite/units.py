"""The units that a stock's files may be in, and their conversion to kg and thousands."""

from typing import Literal

from vpasuite.arrays import Array

WeightUnit = Literal["kg", "g"]
NumberUnit = Literal["thousands", "fish", "millions"]
UNIT_WORDS: dict[WeightUnit | NumberUnit, str] = {
    "kg": "kg",
    "g": "grams",
    "thousands": "thousands",
    "fish": "single fish",
    "millions": "millions",
}
# The size of each unit in kg or in thousands, as a power of ten.
POWERS: dict[WeightUnit | NumberUnit, int] = {
    "kg": 0,
    "g": -3,
    "thousands": 0,
    "fish": -3,
    "millions": 3,
}
# Values that differ by less than this share are the same value, converted in different ways.
ROUNDING = 1e-12


def times_ten_to(power: int, values: Array) -> Array:
    """Return the values times 10**power. Dividing by 1000 is more exact than using 0.001."""
    return values * 10.0**power if power >= 0 else values / 10.0**-power


def conversion_notes(weights_in: WeightUnit, numbers_in: NumberUnit) -> list[str]:
    """Return a note for weights that are not in kg, and one for numbers not in thousands."""
    # `Stock.in_units` finds these notes by their text, also among the notices of a saved run.
    notes = []
    if weights_in != "kg":
        notes.append(
            f"The weights at age are given in {UNIT_WORDS[weights_in]} (weights_in = "
            f"{weights_in}), and have been converted to kg."
        )
    if numbers_in != "thousands":
        notes.append(
            f"The catch numbers are given in {UNIT_WORDS[numbers_in]} (numbers_in = "
            f"{numbers_in}), and have been converted to thousands."
        )
    return notes
