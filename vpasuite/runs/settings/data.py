"""The settings that every recipe has: its method, its data and its fleets."""

import re
from dataclasses import replace
from typing import Any, TypeVar

from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.limits import MAX_MORTALITY
from legacy_formats.text import spans
from vpasuite.analysis.registry import method_named
from vpasuite.arrays import overlap
from vpasuite.fleet import Fleets
from vpasuite.parsers import reals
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
from vpasuite.stock import FIELDS, TYPED_KINDS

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
        *(_typed_table(recipe, kind) for kind in TYPED_KINDS),
    ]


def _typed_table(recipe: Ingredients, kind: Kind) -> Setting:
    files, name = recipe.sources.stock, FIELDS[kind]
    parse = reals(len(files.ages), 0, 1 if kind.is_proportion else MAX_MORTALITY)
    values = Values(lambda answer: tuple(parse(answer))).or_else()
    help = (
        f"Give one value, or one for each of the ages {spans(files.ages)}. It holds in every year."
    )
    text = kind.label[0].upper() + kind.label[1:]
    setting = Setting(name, text, values, help, ("data", name))
    return setting.only_if(files.lacking(kind), f"file {kind:d} gives the {kind.label}")


def _timing(answer: str) -> tuple[float, ...]:
    times = reals(None, 0, 1)(answer)
    require(len(times) <= 2 and times == sorted(times), "give one time, or a start and an end.")
    return times[0], times[-1]


def with_fitting_fbar(before: Ingredients, after: R, given: bool) -> R:
    """Fbar keeps its ages when the range changes, or else those of them that are left."""
    data, files = after.data, after.sources.stock
    if given or (data.first_age, data.last_age) == (before.data.first_age, before.data.last_age):
        return after
    first = files.ages[0] if data.first_age is None else data.first_age
    ages = range(first, (data.last_age or files.ages[-1]) + 1)
    kept = overlap(before.stock.mean_f_ages, ages) or None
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
