"""The opening's questions about what a folder lacks: units, biology and the surveys' timing.

At a keyboard, each is asked if the data leave it open. A replay asks one only if the next line has
its name, so answer files that were written before these questions existed replay as they did.
"""

import re
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from legacy_formats.data_file import read_data_file
from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.methods.screen.units import suspect_units
from vpasuite.parsers import NONE
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.settings.data import typed_settings, unit_settings
from vpasuite.session.answers import Keystrokes
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.form import ask_setting
from vpasuite.stock import Stock
from vpasuite.stock_tables import FIELDS

_SSB = "SSB, the spawning stock biomass,"
# For each table, in the order of the questions: the default, and why the table matters.
_TABLES = {
    Kind.NATURAL_MORTALITY: (
        None,
        "Every method needs the natural mortality M, as a rate per year such as 0.2.",
    ),
    Kind.CATCH_WEIGHTS: (NONE, "Without catch weights there is no yield and no catch advice."),
    Kind.STOCK_WEIGHTS: (NONE, "Without stock weights there is no biomass and no catch advice."),
    Kind.MATURITY: (NONE, f"{_SSB} needs the proportion mature at each age, from 0 to 1."),
    Kind.F_BEFORE_SPAWNING: (
        "0",
        f"{_SSB} needs the proportion of the year's fishing mortality that comes before spawning, "
        "from 0 to 1, such as 0.25. For SSB on 1 January, type 0 here and for natural mortality "
        "at the next question.",
    ),
    Kind.M_BEFORE_SPAWNING: (
        "0",
        "Give the proportion of the year's natural mortality that comes before spawning, from 0 "
        "to 1. It is usually the time of spawning, such as 0.25 for 1 April.",
    ),
}
_TIMING = (
    "Give the time of the survey as a fraction of the year, such as 0.2 for mid-March or 0.8 for "
    f"mid-October. You can also give its start and its end, such as 0.75 0.85. With {NONE}, 1 "
    "January is assumed."
)


def ask_what_is_missing(ask: Dialogue, recipe: Recipe) -> Recipe:
    """Return the recipe with the user's answers to whatever its folder does not settle."""
    recipe = _ask_units(ask, recipe, asked := set[str]())
    for kind in _TABLES:
        if _is_asked(ask, FIELDS[kind], _is_wanted(recipe, kind)):
            recipe = _ask_table(ask, recipe, kind)
    # Weights that have just been given may put the units in doubt.
    recipe = _ask_units(ask, recipe, asked)
    if ask.at_keyboard and "numbers_in" not in asked and recipe.stock.landings is None:
        # With no landings in tonnes, nothing but the user can check the unit.
        remedy = (
            "If that catch is wrong, give the true unit: in option 12, type numbers_in = fish or "
            "numbers_in = millions."
        )
        ask.display.notices([f"{_size_of_catch(recipe.stock)} {remedy}"])
    return _ask_timings(ask, recipe)


def _is_asked(ask: Dialogue, name: str, is_needed: bool) -> bool:
    """Say whether to ask the prompt `name`.

    At a keyboard it is asked if it `is_needed`. In a replay it is asked if the next line answers
    it.
    """
    return is_needed if ask.at_keyboard else ask.has_answer_for(name)


def _is_wanted(recipe: Recipe, kind: Kind) -> bool:
    """Say whether the stock lacks this kind of table, and would have a use for it.

    The proportions of F and M before spawning serve only for SSB, which needs the maturity too.
    """
    before_spawning = kind in (Kind.F_BEFORE_SPAWNING, Kind.M_BEFORE_SPAWNING)
    stock = recipe.stock
    return bool(stock.lacking(kind)) and not (before_spawning and stock.lacking(Kind.MATURITY))


def _ask_units(ask: Dialogue, recipe: Recipe, asked: set[str]) -> Recipe:
    """Ask for each unit that the data put in doubt, and return the recipe with the answers.

    Settings whose names are in `asked` are skipped, and each one asked here is added to that set.
    """
    for setting in unit_settings(recipe):
        doubt = "" if setting.name in asked else _DOUBTS[setting.name](recipe)
        if setting.name not in asked and _is_asked(ask, setting.name, bool(doubt)):
            ask.display.say(*filter(None, [doubt]))
            recipe = ask_setting(ask, setting, recipe)
            asked.add(setting.name)
    return recipe


def _doubt_of_weights(recipe: Recipe) -> str:
    """Return the question to show if the weights may not be in kg, or else an empty string."""
    stock = recipe.stock
    tables = [x for x in (stock.stock_weights, stock.catch_weights) if x is not None]
    if "weights_in" not in suspect_units(stock) or not tables:
        return ""
    weight = f"{np.nanmedian(tables[0][:, -1]):,.6g}"
    return (
        f"The files give a fish of age {stock.ages[-1]} a weight of {weight}. In which unit are "
        "the weights?"
    )


def _doubt_of_numbers(recipe: Recipe) -> str:
    """Return the question to show if the catch may not be in thousands, or an empty string."""
    tonnes = _last_catch_in_tonnes(recipe.stock)
    is_odd = tonnes is not None and recipe.stock.landings is None and not 100 < tonnes < 5e6
    # Weights in grams often go with single fish, and then nothing else shows the second unit.
    if is_odd or recipe.units[0] != "kg" or "numbers_in" in suspect_units(recipe.stock):
        return f"{_size_of_catch(recipe.stock)} In which unit are the catch numbers?"
    return ""


_DOUBTS = {"weights_in": _doubt_of_weights, "numbers_in": _doubt_of_numbers}


def _last_catch_in_tonnes(stock: Stock) -> float | None:
    """Return the last year's sum of catch numbers times weights, or None if unknown or zero."""
    if stock.catch_weights is None:
        return None
    return float(np.nansum(stock.catch_numbers[-1] * stock.catch_weights[-1])) or None


def _size_of_catch(stock: Stock) -> str:
    """Return a sentence on the size of the last year's catch, by which to judge its unit."""
    size = f"{1000 * np.nansum(stock.catch_numbers[-1]):,.0f} fish"
    if tonnes := _last_catch_in_tonnes(stock):
        size += f", or {tonnes:,.{0 if tonnes > 100 else 2}f} t"
    return f"If the catch numbers are in thousands, the catch in {stock.years[-1]} was {size}."


def _ask_table(ask: Dialogue, recipe: Recipe, kind: Kind) -> Recipe:
    """Ask for a table that the folder lacks, and return the recipe with that table.

    The answer is a value for each age, one value for all ages, or the name of a file.
    """
    default, why = _TABLES[kind]
    setting = next(each for each in typed_settings(recipe) if each.name == FIELDS[kind])
    ages = recipe.stock.ages
    how = f"Type one value for all ages, or {len(ages)} values for ages {spans(ages)}"
    how += f", in {recipe.units[0]}" if kind in (Kind.CATCH_WEIGHTS, Kind.STOCK_WEIGHTS) else ""
    how += ". You can also name a file."

    def parse(answer: str) -> Recipe:
        if re.fullmatch(r"[-+.,;*\s\deE]+", answer) or answer.lower() == NONE:
            return cast(Recipe, setting.replaced(recipe, setting.values.parse(answer)))
        path = recipe.sources.reading(lambda path: read_data_file(path, kind))(answer).path
        return _checked(replace(recipe, sources=recipe.sources.read_again({kind: path})), kind)

    if recipe.stock.lacking(kind):
        ask.display.say(f"The folder gives no {kind.label}. {why}", how)
    return ask(
        setting.name,
        setting.text,
        parse,
        default,
        help=(
            f"{why} {how} Type {NONE} to go on without these values. You can give them later, in "
            "option 12."
        ),
        is_path=True,
    )


def _checked(recipe: Recipe, kind: Kind) -> Recipe:
    """Return the recipe, but raise InputError if its new file of M leaves M unusable."""
    if kind is Kind.NATURAL_MORTALITY:
        recipe.stock.require_mortality()
    return recipe


def _ask_timings(ask: Dialogue, recipe: Recipe) -> Recipe:
    """Ask when in the year each survey fishes, if its table does not say. Return the recipe.

    The record names each fleet above its timing, so the record still holds when a survey is added.
    """
    if isinstance(ask.source, Keystrokes):
        names: dict[str, str] = {}
        while line := re.fullmatch(r"fleet\.(\d+)\.(name|timing)", ask.source.next_name() or ""):
            if line[2] == "name":
                names[line[1]] = ask(
                    line[0],
                    "Fleet",
                    str,
                    help=(
                        "Give the name of a survey. The next line of the answer file gives the "
                        "time of year of that survey."
                    ),
                )
            else:
                recipe = _ask_timing(ask, recipe, line[1], names.get(line[1], ""))
        return recipe
    fleets = recipe.fleets
    # A fault in a survey is reported when a method reads it.
    with suppress(InputError):
        fleets = recipe.with_listed_fleets().fleets if _has_untimed_fleet(recipe) else ()
    untimed = {str(k): x.fleet.name for k, x in enumerate(fleets, 1) if not x.fleet.is_timed}
    if untimed:
        ask.display.say(
            ("The data files do not say when in the year each survey takes place."), _TIMING
        )
    for number, name in untimed.items():
        ask.recorder.add(f"fleet.{number}.name", name)
        recipe = _ask_timing(ask, recipe, number, name)
    return recipe


def _has_untimed_fleet(recipe: Recipe) -> bool:
    path = recipe.sources.listed(Kind.TUNING)
    return bool(path and recipe.sources.fleets(path).timing_notes)


def _ask_timing(ask: Dialogue, recipe: Recipe, number: str, name: str) -> Recipe:
    """Ask for the time of year of one survey, and return the recipe with that timing.

    `number` is the fleet's number as text. `name` is its name, or is empty if a replay gives none.
    """

    def parse(answer: str) -> Recipe:
        """Return the recipe with this timing, or unchanged if the answer is none."""
        require(
            recipe.sources.listed(Kind.TUNING),
            "this line sets a survey's time of year, but the stock's data have no survey. Remove "
            "this line from the answer file.",
        )
        if answer.lower() == NONE:
            return recipe
        lines = {f"fleet.{number}.name": name, f"fleet.{number}.timing": answer}
        return recipe.change(lines)

    text = f"Time of year of {name or f'fleet {number}'}"
    return ask(f"fleet.{number}.timing", text, parse, NONE, help=_TIMING)
