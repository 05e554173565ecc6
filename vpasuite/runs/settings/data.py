"""The settings that every recipe has: its method, its data and its fleets."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.limits import LARGEST_VALUE, MAX_MORTALITY
from legacy_formats.text import spans
from vpasuite.analysis.registry import method_named
from vpasuite.arrays import overlap
from vpasuite.fleet import Fleets
from vpasuite.parsers import reals, words
from vpasuite.reading import load_fleets
from vpasuite.runs.ingredients import FleetChoice, Ingredients
from vpasuite.runs.settings.setting import (
    FLAG,
    TENTHS,
    TEXT,
    Setting,
    Values,
    choice,
    get,
    integer,
    integers,
    number,
    put,
    span,
)
from vpasuite.runs.typed_tables import covers, padded
from vpasuite.stock import TYPED_KINDS
from vpasuite.stock_tables import FIELDS, WEIGHT_KINDS
from vpasuite.units import UNIT_WORDS

R = TypeVar("R", bound=Ingredients)

_RANGES = ("ages", "years", "skip_years")
MORE_FILES = "adapt.more_indices"
METHOD = Setting(
    "method",
    "Method",
    Values(lambda answer: method_named(answer.lower()).name),
    "vpa, separable, adhoc, xsa or adapt; or given, for the F and N of another model. A new "
    "method starts from its own defaults.",
    read=lambda recipe: recipe.method_name,
)


def data_settings(recipe: Ingredients) -> list[Setting]:
    """Return every setting of the stock's data. Typed tables take the ages that are chosen now."""
    return [*range_settings(recipe), *unit_settings(recipe), *typed_settings(recipe)]


def range_settings(recipe: Ingredients) -> list[Setting]:
    """Return the settings that choose the years, the ages, the catch and the factor on M."""
    files = recipe.sources.stock
    years, ages = files.years, files.ages
    try:
        fbar = recipe.stock.mean_f_ages
    except InputError:
        fbar = files.mean_f_ages

    def data(name: str, text: str, values: Values, otherwise: object, help: str) -> Setting:
        summed = name == "plus_group" and (recipe.data.last_age or ages[-1]) < ages[-1]
        idle = "a lower last age is always a plus group" if summed else ""
        return Setting(name, text, values, help, ("data", name), otherwise, idle=idle)

    return [
        data("first_year", "First year", integer(years), years[0], "Earlier data are left out."),
        data("last_year", "Last year", integer(years), years[-1], "Later data are left out."),
        data("first_age", "First age", integer(ages), ages[0], "Younger ages are left out."),
        data(
            "last_age",
            "Last age",
            integer(ages[1:] or ages),
            ages[-1],
            "If you choose an age below the files' last, it becomes a plus group that includes "
            "all older fish.",
        ),
        data(
            "plus_group",
            "Is the files' last age a plus group?",
            FLAG,
            files.plus_group,
            "A plus group holds all fish of its age and older. A lower last age always makes one.",
        ),
        data("fbar_ages", "Ages of Fbar", span(ages), fbar, "The ages of the mean F, such as 2-5."),
        data(
            "catch",
            "Catch to assess",
            choice({"listed": "File 2 as it is", "total": "Landings plus discards"}),
            "listed",
            "With total, the discards that the index lists are added to the landings.",
        ),
        data(
            "missing_catch",
            "Missing catches",
            choice({"refuse": "Stop the run", "bridge": "Filled from the F around them"}),
            files.missing_catch,
            "With bridge, a missing catch is filled in so that its F lies between those of the "
            "years around it.",
        ),
        data(
            "m_scale",
            "Factor on natural mortality",
            number(0.01, 10, TENTHS[1:]),
            1.0,
            "Every value of M is multiplied by this, to see how much the result depends on M.",
        ),
    ]


def unit_settings(recipe: Ingredients) -> list[Setting]:
    """Return `weights_in` and `numbers_in`. Each is listed only if it is not the usual unit."""
    files, (weights_in, numbers_in) = recipe.sources.stock, recipe.units
    weights = Setting(
        "weights_in",
        "Unit of the weights at age",
        _unit({"kg": "Kilograms", "g": "Grams"}),
        "The unit of all the stock's weights at age, in its files or typed. Results are in kg and "
        "tonnes. Landings in tonnes are not converted.",
        ("data", "weights_in"),
        files.weights_in,
        listed={weights_in, files.weights_in} != {"kg"},
    )
    numbers = Setting(
        "numbers_in",
        "Unit of the catch numbers",
        _unit({"thousands": "Thousands of fish", "fish": "Single fish", "millions": "Millions"}),
        "The unit of the stock's files of catch numbers and discards. Results are in thousands. "
        "A tuning fleet may be in any unit, and is not converted.",
        ("data", "numbers_in"),
        files.numbers_in,
        listed={numbers_in, files.numbers_in} != {"thousands"},
    )
    return [weights, numbers]


def _unit(labels: dict[str, str]) -> Values:
    """Return a choice of units, which also takes each unit by its full name, such as grams."""
    plain = choice(labels)
    by_name = {name.lower(): unit for unit, name in labels.items()}
    return replace(plain, parse=lambda answer: by_name.get(answer.lower()) or plain.parse(answer))


def typed_settings(recipe: Ingredients) -> list[Setting]:
    """Return the settings whose values by age stand in for a missing file."""
    return [_typed_table(recipe, kind) for kind in TYPED_KINDS]


def _typed_table(recipe: Ingredients, kind: Kind) -> Setting:
    """Return one such setting. It takes one value, or a row for the chosen or the files' ages."""
    files, name = recipe.sources.stock, FIELDS[kind]
    is_weight, ages = kind in WEIGHT_KINDS, recipe.chosen_ages or files.ages
    highest = 1 if kind.is_proportion else LARGEST_VALUE if is_weight else MAX_MORTALITY
    ages_by_count = {len(each): each for each in (files.ages, ages)}
    wanted = f"one value, or one for each of the ages {spans(ages)}"
    if ages != files.ages:
        wanted += f", or one for each of the files' ages {spans(files.ages)}"

    def parse(answer: str) -> tuple[float, ...]:
        count = len(words(answer))
        values = reals(count if count in ages_by_count else None, 0, highest)(answer)
        require(
            len(values) in (1, *ages_by_count),
            f"you gave {len(values)} values. Give {wanted}.",
        )
        return tuple(values[:1] if len(set(values)) == 1 else values)

    def write(target: Ingredients, values: tuple[float, ...] | None) -> Any:
        typed_ages = {key: own for key, own in target.data.typed_ages.items() if key != name}
        if values and len(values) > 1:
            typed_ages[name] = ages_by_count[len(values)]
        return put(put(target, ("data", name), values), ("data", "typed_ages"), typed_ages)

    unit = f" The unit is {UNIT_WORDS[recipe.units[0]]}, as weights_in says." if is_weight else ""
    setting = Setting(
        name,
        kind.label[0].upper() + kind.label[1:],
        Values(parse).or_else(),
        f"Give {wanted}. It holds in every year.{unit}",
        ("data", name),
        # Many stocks have no weights and need none, so weights are listed only once they are typed.
        listed=not is_weight or getattr(recipe.data, name) is not None,
        read=partial(_typed_row, name),
        write=write,
    )
    return setting.only_if(files.lacking(kind), f"file {kind:d} gives the {kind.label}")


def _typed_row(name: str, recipe: Ingredients) -> Sequence[float] | None:
    """Return a typed table's values in a form that its setting takes back with the same meaning.

    If the ages have been narrowed since the values were typed, that is a row for the files' ages.
    """
    values: Sequence[float] | None = getattr(recipe.data, name)
    typed, chosen = recipe.data.typed_ages.get(name), recipe.chosen_ages
    file_ages = recipe.sources.stock.ages
    if values is None or typed is None or typed == chosen or not covers(typed, chosen, file_ages):
        return values
    return tuple(padded(values, typed, file_ages).tolist())


def _timing(answer: str) -> tuple[float, ...]:
    times = reals(None, 0, 1)(answer)
    require(len(times) <= 2 and times == sorted(times), "give one time, or a start and an end.")
    return times[0], times[-1]


def with_fitting_fbar(before: Ingredients, after: R, given: bool) -> R:
    """Fbar keeps its ages when the range changes, or else those of them that are left."""
    data = after.data
    if given or (data.first_age, data.last_age) == (before.data.first_age, before.data.last_age):
        return after
    # Fbar does not depend on the typed tables, which may not cover the earlier ages.
    no_tables: dict[str, Any] = {FIELDS[kind]: None for kind in TYPED_KINDS}
    earlier = replace(before, data=replace(before.data, **no_tables)).stock
    kept = overlap(earlier.mean_f_ages, after.chosen_ages) or None
    return replace(after, data=replace(data, fbar_ages=kept))


def tuning_file(recipe: Ingredients) -> Setting:
    def write(recipe: Ingredients, file: Fleets) -> Ingredients:
        return recipe.with_files([file])

    return Setting(
        "tuning_file",
        "Tuning file",
        Values(recipe.sources.reading(load_fleets), is_path=True),
        "The fleets' effort and catch at age, or an ADAPT index table.",
        read=lambda recipe: recipe.tuning_file and str(recipe.tuning_file),
        write=write,
    )


def fleet_settings(recipe: Ingredients) -> list[Setting]:
    found = []
    for k, chosen in enumerate(recipe.fleets):
        fleet = chosen.fleet
        found.append(
            Setting(
                f"fleet.{k + 1}.name",
                "Name",
                TEXT,
                f"On this screen, the number {k + 1} then means the fleet of that name.",
                ("fleets", k, "fleet", "name"),
            )
        )
        ages, years = span(fleet.ages).or_else("all"), span(fleet.years).or_else("all")
        parts = [
            ("use", "Use", FLAG, True, "N leaves the fleet out."),
            ("ages", "Ages", ages, fleet.ages, f"A range within {spans(fleet.ages)}, or all."),
            (
                "years",
                "Years",
                years,
                fleet.years,
                f"A range within {spans(fleet.years)}, an open one such as {fleet.years[0]}-, or "
                "all.",
            ),
            (
                "skip_years",
                "Skipped years",
                integers(fleet.years).or_else(),
                None,
                "Years whose values are treated as missing, or none.",
            ),
            (
                "weight",
                "Weight",
                number(ladder=TENTHS[:11]),
                1.0,
                "Its prior weight: from 0 to 1, or in ADAPT a multiplier of its sum of squares.",
            ),
        ]
        if fleet.times is None:
            hint = "When it fishes, as a share of the year: one time such as 0.75, or two."
            parts.append(("timing", "Timing", Values(_timing), (fleet.alpha, fleet.beta), hint))
        for name, text, values, usual, help in parts:
            if name != "ages" or not fleet.is_biomass:
                changed = getattr(chosen, name) not in (None, usual)
                place, help = ("fleets", k, name), f"{fleet.name}. {help}"
                idle = "" if chosen.use or name == "use" else f"fleet.{k + 1}.use is N"
                setting = Setting(
                    f"fleet.{k + 1}.{name}", text, values, help, place, usual, changed, idle=idle
                )
                found.append(_may_be_open(setting, chosen) if name in _RANGES else setting)
    return found


def _may_be_open(setting: Setting, chosen: FleetChoice) -> Setting:
    """A range that is typed with no end is kept so, and is shown so."""
    *fleet, name = setting.place
    plain = setting.values

    def parse(answer: str) -> tuple[Any, bool]:
        return plain.parse(answer), answer.rstrip(", ").endswith("-")

    def show(value: Any) -> str:
        text = plain.show(value)
        return re.sub(r"(\d+)(-\d+)?$", r"\1-", text) if name in chosen.open_ended else text

    def write(recipe: Ingredients, typed: tuple[Any, bool]) -> Any:
        value, is_open = typed
        others = [each for each in get(recipe, (*fleet, "open_ended")) if each != name]
        recipe = put(recipe, (*fleet, "open_ended"), (*others, name) if is_open else tuple(others))
        return put(recipe, setting.place, value)

    return replace(setting, values=replace(plain, parse=parse, show=show), write=write)
