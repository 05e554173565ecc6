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
    "The assessment method: vpa, separable, adhoc, xsa or adapt. Type given to use the F and N of "
    "another model. A new method starts from its own default settings.",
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
        data(
            "first_year",
            "First year",
            integer(years),
            years[0],
            f"The first year of the assessment, such as {years[0]}. Earlier years in the files "
            "are left out.",
        ),
        data(
            "last_year",
            "Last year",
            integer(years),
            years[-1],
            f"The last year of the assessment, such as {years[-1]}. Later years in the files are "
            "left out.",
        ),
        data(
            "first_age",
            "First age",
            integer(ages),
            ages[0],
            f"The youngest age in the assessment, such as {ages[0]}. This is the age of the "
            "recruits. Younger ages in the files are left out.",
        ),
        data(
            "last_age",
            "Last age",
            integer(ages[1:] or ages),
            ages[-1],
            f"The oldest age in the assessment, such as {ages[-1]}. An age below the last age in "
            "the files becomes a plus group of all older fish.",
        ),
        data(
            "plus_group",
            "Is the files' last age a plus group?",
            FLAG,
            files.plus_group,
            "Type Y if the last age in the files includes all older fish, and N if not. If the "
            "assessment ends at a younger age, that age is always a plus group.",
        ),
        data(
            "fbar_ages",
            "Ages of Fbar",
            span(ages),
            fbar,
            "The range of ages over which F is averaged to give Fbar, such as 2-5.",
        ),
        data(
            "catch",
            "Catch to assess",
            choice({"listed": "File 2 as it is", "total": "Landings plus discards"}),
            "listed",
            "Type listed to assess the catch numbers as they are in their file (file 2 of the "
            "index). Type total to add the discards that the index file lists.",
        ),
        data(
            "missing_catch",
            "Missing catches",
            choice({"refuse": "Stop the run", "bridge": "Filled from the F around them"}),
            files.missing_catch,
            "Type refuse to stop the run if a catch at age is missing. Type bridge to fill in the "
            "missing catch, by assuming that F changed steadily between the years on each side.",
        ),
        data(
            "m_scale",
            "Factor on natural mortality",
            number(0.01, 10, TENTHS[1:]),
            1.0,
            "Every value of M is multiplied by this factor, to test how much the result depends "
            "on M. For example, 1.2 adds 20%.",
        ),
    ]


def unit_settings(recipe: Ingredients) -> list[Setting]:
    """Return `weights_in` and `numbers_in`. Each is listed only if it is not the usual unit."""
    files, (weights_in, numbers_in) = recipe.sources.stock, recipe.units
    weights = Setting(
        "weights_in",
        "Unit of the weights at age",
        _unit({"kg": "Kilograms", "g": "Grams"}),
        "Type kg or g, for all weights at age, in files or typed. Results are in kg and tonnes. "
        "Landings are always in tonnes.",
        ("data", "weights_in"),
        files.weights_in,
        listed={weights_in, files.weights_in} != {"kg"},
    )
    numbers = Setting(
        "numbers_in",
        "Unit of the catch numbers",
        _unit({"thousands": "Thousands of fish", "fish": "Single fish", "millions": "Millions"}),
        "The unit of the numbers in the files of catches and discards. Type thousands, fish or "
        "millions. Results are in thousands. Tuning fleets are not converted.",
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
    """Declare the setting whose typed values stand in for a missing file of this kind.

    It takes one value for all ages, or one for each of the chosen ages or of the files' ages.
    """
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
        typed_ages = {
            key: ages_typed for key, ages_typed in target.data.typed_ages.items() if key != name
        }
        if values and len(values) > 1:
            typed_ages[name] = ages_by_count[len(values)]
        return put(put(target, ("data", name), values), ("data", "typed_ages"), typed_ages)

    unit = (
        (f" Give the weights in {UNIT_WORDS[recipe.units[0]]}, the unit of the setting weights_in.")
        if is_weight
        else ""
    )
    setting = Setting(
        name,
        kind.label[0].upper() + kind.label[1:],
        Values(parse).or_else(),
        f"Give {wanted}. The values apply to every year.{unit}",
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


def _parse_timing(answer: str) -> tuple[float, ...]:
    """Return a fleet's (start, end) of fishing as fractions of the year, from 1 or 2 numbers."""
    times = reals(None, 0, 1)(answer)
    require(
        len(times) <= 2 and times == sorted(times),
        "give one time of year, or a start and then an end, as fractions of the year: 0.75, or "
        "0.25 0.5.",
    )
    return times[0], times[-1]


def with_fitting_fbar(before: Ingredients, after: R, given: bool) -> R:
    """Return the recipe `after`, with the ages of Fbar cut to fit any new range of ages.

    Fbar keeps those of its ages in `before` that remain, or takes the default if none remains.
    Nothing changes if `given` is true, which means that the user has also given `fbar_ages`.
    """
    data = after.data
    if given or (data.first_age, data.last_age) == (before.data.first_age, before.data.last_age):
        return after
    # Fbar does not depend on the typed tables, which may not cover the earlier ages.
    no_tables: dict[str, Any] = {FIELDS[kind]: None for kind in TYPED_KINDS}
    earlier = replace(before, data=replace(before.data, **no_tables)).stock
    kept = overlap(earlier.mean_f_ages, after.chosen_ages) or None
    return replace(after, data=replace(data, fbar_ages=kept))


def tuning_file(recipe: Ingredients) -> Setting:
    """Declare the setting that names the tuning file, whose fleets replace the recipe's."""

    def write(recipe: Ingredients, file: Fleets) -> Ingredients:
        return recipe.with_files([file])

    return Setting(
        "tuning_file",
        "Tuning file",
        Values(recipe.sources.reading(load_fleets), is_path=True),
        "The name of the file that has the tuning fleets' effort and catch at age, or the name of "
        "an ADAPT index table.",
        read=lambda recipe: recipe.tuning_file and str(recipe.tuning_file),
        write=write,
    )


def fleet_settings(recipe: Ingredients) -> list[Setting]:
    """Declare the `fleet.K.` settings of every fleet: its use, ages, years, weight and so on.

    K counts from 1. Apart from the name, each is listed only if it differs from its default.
    """
    settings = []
    for k, chosen in enumerate(recipe.fleets):
        fleet = chosen.fleet
        settings.append(
            Setting(
                f"fleet.{k + 1}.name",
                "Name",
                TEXT,
                f"The name of fleet {k + 1}, as it is written in the tuning file. In the other "
                f"lines on this screen, fleet {k + 1} then means the fleet of that name, even if "
                "the order of the fleets has changed.",
                ("fleets", k, "fleet", "name"),
            )
        )
        ages, years = span(fleet.ages).or_else("all"), span(fleet.years).or_else("all")
        parts = [
            ("use", "Use", FLAG, True, "Type Y to use this fleet in tuning, or N to leave it out."),
            (
                "ages",
                "Ages",
                ages,
                fleet.ages,
                "The ages of this fleet to use in tuning. Give a range within "
                f"{spans(fleet.ages)}, or all.",
            ),
            (
                "years",
                "Years",
                years,
                fleet.years,
                f"The years of this fleet to use: a range within {spans(fleet.years)}, or all. An "
                f"open range such as {fleet.years[0]}- also takes future years.",
            ),
            (
                "skip_years",
                "Skipped years",
                integers(fleet.years).or_else(),
                None,
                "Years in which this fleet's values are treated as missing. Give a list of years, "
                f"such as {fleet.years[0]}, or none.",
            ),
            (
                "weight",
                "Weight",
                number(ladder=TENTHS[:11]),
                1.0,
                "The fleet's prior weight in tuning, from 0 (no influence) to 1. In ADAPT with "
                "input weights, it multiplies the fleet's sum of squares.",
            ),
        ]
        if fleet.times is None:
            hint = (
                "When the fleet fishes, as a fraction of the year. Give one time, such as 0.75 "
                "for 1 October, or a start and an end, such as 0.25 0.5."
            )
            parts.append(
                ("timing", "Timing", Values(_parse_timing), (fleet.alpha, fleet.beta), hint)
            )
        for name, text, values, usual, help in parts:
            if name != "ages" or not fleet.is_biomass:
                changed = getattr(chosen, name) not in (None, usual)
                place, help = ("fleets", k, name), f"{fleet.name}. {help}"
                idle = "" if chosen.use or name == "use" else f"fleet.{k + 1}.use is N"
                setting = Setting(
                    f"fleet.{k + 1}.{name}", text, values, help, place, usual, changed, idle=idle
                )
                settings.append(
                    _allowing_open_range(setting, chosen) if name in _RANGES else setting
                )
    return settings


def _allowing_open_range(setting: Setting, chosen: FleetChoice) -> Setting:
    """Return a fleet's range setting, changed to remember and show an open range such as 2004-.

    Such a range grows when later files have more years or ages.
    """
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
