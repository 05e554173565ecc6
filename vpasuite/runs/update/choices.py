"""Carry a run's choices to other data: the same files corrected, or those of a later year.

A choice stays with the fleet, year or age that it is about.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.paths import locate
from vpasuite.fleet import Fleet, Fleets, check_names
from vpasuite.reading import read_table
from vpasuite.runs.ingredients import FleetChoice, Ingredients
from vpasuite.runs.side_files import (
    TableKeys,
    TerminalFile,
    read_terminal_f,
    side_tables,
    with_tables,
)
from vpasuite.runs.sources import Sources
from vpasuite.runs.update.data_changes import data_changes, moved_fleets, renamed_fleets
from vpasuite.stock import TYPED_KINDS
from vpasuite.stock_tables import FIELDS, WEIGHT_KINDS
from vpasuite.units import POWERS, times_ten_to

R = TypeVar("R", bound=Ingredients)


@dataclass(frozen=True)
class Carried(Generic[R]):
    """`renamed` gives fleets' new names, and `notes` say what became of some choices."""

    recipe: R
    renamed: Mapping[str, str]
    notes: list[str]


class FleetGone(InputError):
    """A fleet that the old run used is not in the new file.

    It may be one of the `added`, or have been merged into one that another fleet has `taken`.
    """

    def __init__(self, name: str, added: Sequence[str], taken: Sequence[str] = ()) -> None:
        new = f" The new fleets are: {', '.join(added)}." if added else ""
        super().__init__(f"the fleet '{name}' is no longer in the tuning file.{new}")
        self.name, self.added, self.taken = name, added, taken


class NoTuningFile(InputError):
    """The new files do not show which is the tuning file."""


def read_again(recipe: R) -> Carried[R]:
    """The recipe on its files as they are now. The notes say what has changed."""
    old, sources = recipe.sources, recipe.sources.read_again()
    listed = {old.listed(kind): sources.listed(kind) for kind in Kind if old.listed(kind)}
    files = [sources.fleets(listed.get(path) or path) for path in recipe.tuning_files]
    tables = {place: listed.get(x.path) or x.path for place, x in side_tables(recipe.settings)}
    found = _carried(
        recipe, _with_tables_from(replace(recipe, sources=sources), tables), files, None
    )
    changes = data_changes(recipe, found.recipe, found.renamed)
    before = [found.renamed.get(name, name) for name in recipe.fleet_names]
    changes += moved_fleets(before, found.recipe.fleet_names)
    names = ", ".join(path.name for path in old.changed())
    top = f"These files have changed, so all were read again: {names}."
    return replace(found, notes=[top, *changes, *found.notes])


def moved_on(
    recipe: R,
    sources: Sources,
    fleets: Mapping[str, str | None] | None = None,
    tuning: Fleets | None = None,
) -> Carried[R]:
    """The recipe on a later year's files. `fleets` gives each lost fleet's new name, or None."""
    sources = _with_stand_ins(recipe.sources, sources)
    new, notes = _ending_in(recipe, sources, replace(recipe, sources=sources).last_catch_year)
    method, files = recipe.method, []
    if method and method.uses_fleets:
        files = [
            sources.fleets(tuning.path if tuning and tuning.path else _tuning_file(recipe, sources))
        ]
        files += [sources.fleets(_beside(path, sources)) for path in recipe.tuning_files[1:]]
    usual = dict(side_tables(method.initial(new)[0])) if method and method.initial else {}
    paths = {
        place: usual[place].path
        if place in usual and table.path.name in recipe.sources.listed_names
        else _beside(table.path, sources)
        for place, table in side_tables(recipe.settings)
        if table.path
    }
    found = _carried(recipe, _with_tables_from(new, paths), files, fleets or {})
    return replace(found, notes=[*notes, *found.notes])


def on_data_of(last: R, now: Ingredients, renamed: Mapping[str, str]) -> R:
    """Last year's choices, on all the data that this year's run has. No file is read."""
    recipe, _ = _ending_in(last, now.sources, now.stock.years[-1])
    recipe = _in_units_of(recipe, now)
    tables = dict(side_tables(now.settings))

    def table_now(place: TableKeys, table: Any) -> Any:
        return tables.get(tuple(renamed.get(key, key) for key in place), table)

    recipe = replace(recipe, settings=with_tables(recipe.settings, table_now))
    if not (last.method and last.method.uses_fleets):
        return _carried(last, recipe, [], {}).recipe
    answers = {
        name: renamed[name] if renamed.get(name) in now.fleet_names else None
        for name in last.fleet_names
        if name not in now.fleet_names
    }
    found = _carried(last, recipe, [Fleets(each.fleet for each in now.fleets)], answers).recipe
    return replace(found, tuning_files=now.tuning_files)


def _in_units_of(recipe: R, now: Ingredients) -> R:
    """Return the recipe with this year's units, which belong to the files and are no choice.

    Typed weights are converted, so that they stay the same in kg.
    """
    weights_in, numbers_in = now.units
    power = POWERS[recipe.units[0]] - POWERS[weights_in]
    typed: dict[str, Any] = {
        FIELDS[kind]: tuple(times_ten_to(power, np.array(values)).tolist())
        for kind in WEIGHT_KINDS
        if (values := getattr(recipe.data, FIELDS[kind])) is not None
    }
    data = replace(recipe.data, weights_in=weights_in, numbers_in=numbers_in, **typed)
    return replace(recipe, data=data)


def _ending_in(recipe: R, sources: Sources, end: int) -> tuple[R, list[str]]:
    last = recipe.stock.years[-1]
    require(
        end >= last,
        f"the saved run ends in {last}, but these catches end in {end}. Load it instead.",
    )
    first = max(recipe.stock.years[0], sources.stock.years[0])
    # A program may have given the units with the stock itself, which the new files replace.
    weights_in, numbers_in = recipe.units
    # Typed values that have no ages of their own are for those of the old files.
    typed = [FIELDS[kind] for kind in TYPED_KINDS if getattr(recipe.data, FIELDS[kind]) is not None]
    typed_ages = dict.fromkeys(typed, recipe.sources.stock.ages) | dict(recipe.data.typed_ages)
    data = replace(recipe.data, weights_in=weights_in, numbers_in=numbers_in, typed_ages=typed_ages)
    new = replace(recipe, sources=sources, data=replace(data, first_year=first, last_year=end))
    if end == last or not hasattr(recipe.settings, "moved_on"):
        return new, []
    settings, notes = recipe.settings.moved_on(last, end - last)
    return replace(new, settings=settings), notes


def _with_stand_ins(old: Sources, sources: Sources) -> Sources:
    """A file that was named at last year's opening is used again, unless this year's named one."""
    wanted = {kind: name for kind, name in old.stand_ins.items() if kind not in sources.named}
    if not wanted or sources.index is None:
        return sources
    return sources.read_again({kind: _beside(Path(x), sources) for kind, x in wanted.items()})


def _beside(path: Path, sources: Sources) -> Path:
    """A saved run gives only the name of a file, never the folder to look in."""
    folder = sources.index.folder if sources.index else Path()
    found = locate(path.name, folder) or locate(path.name, Path())
    if found is None:
        raise InputError(f"the saved run used {path.name}. Put this year's in {folder}.")
    return found


def _tuning_file(recipe: Ingredients, sources: Sources) -> Path:
    old, listed = recipe.tuning_file, sources.listed(Kind.TUNING)
    if listed and (old is None or old.name in recipe.sources.listed_names):
        return listed
    try:
        return _beside(old or Path("its tuning file"), sources)
    except InputError as error:
        raise NoTuningFile(error.cause) from None


def _with_tables_from(recipe: R, paths: Mapping[TableKeys, Path | None]) -> R:
    # This also refuses a range that the new files do not have.
    stock, reading = recipe.stock, recipe.sources.reading

    def table_now(place: TableKeys, table: Any) -> Any:
        if (path := paths.get(place)) is None:
            return table
        if not isinstance(table, TerminalFile):
            return reading(read_table)(str(path))
        kind = Kind.OLDEST_F if place[-1] == "oldest_f" else Kind.FINAL_F
        return reading(lambda at: read_terminal_f(stock, kind, at))(str(path))

    return replace(recipe, settings=with_tables(recipe.settings, table_now))


def _carried(
    old: R, new: R, files: Sequence[Fleets], answers: Mapping[str, str | None] | None
) -> Carried[R]:
    """With `answers` about lost fleets, this is an update. Otherwise the files were corrected."""
    if not files:
        return Carried(new if answers is None else replace(new, tuning_files=(), fleets=()), {}, [])
    fleets, notes = [fleet for file in files for fleet in file], list[str]()
    renamed = _renamed(old, fleets, answers, notes)
    before = {renamed.get(each.fleet.name, each.fleet.name): each for each in old.fleets}
    choices = []
    for fleet in fleets:
        if (own := before.get(fleet.name)) is None:
            notes.append(
                f"{fleet.name} is a new fleet, so all of it is used. Option 12 can change that."
            )
        elif answers is not None:
            own = _grown(own, fleet, old.stock.years[-1], new.stock.years[-1])
        choices.append(own.on(fleet) if own else FleetChoice(fleet))
    paths = tuple(file.path for file in files if file.path)
    new = replace(new, tuning_files=paths, tuning_title=files[0].title, fleets=tuple(choices))
    if new.method and new.method.uses_fleets:
        new = replace(new, settings=new.settings.renamed(renamed).for_fleets(new.fleet_names))
    return Carried(new, renamed, notes)


def _renamed(
    old: Ingredients,
    fleets: Sequence[Fleet],
    answers: Mapping[str, str | None] | None,
    notes: list[str],
) -> dict[str, str]:
    given, before = answers or {}, [each.fleet for each in old.fleets]
    check_names(before, given)
    check_names(fleets, filter(None, given.values()))
    found = {was: name for was, name in renamed_fleets(before, fleets).items() if was not in given}
    for was, name in given.items():
        if first := next((other for other, new in found.items() if new == name), None):
            notes.append(f"{was} is merged into {name}, which takes the choices of {first}.")
        elif name:
            found[was] = name
    names = [fleet.name for fleet in fleets]
    added = [name for name in names if name not in (*old.fleet_names, *found.values())]
    for each in old.fleets if answers is not None else ():
        if each.use and each.fleet.name not in (*names, *found, *given):
            raise FleetGone(each.fleet.name, added, [x for x in names if x in found.values()])
    return found


def _grown(old: FleetChoice, fleet: Fleet, last: int, end: int) -> FleetChoice:
    """A range of years that reached the `last` year moves on with it, to the new `end`."""
    years = old.years
    if not years or years[-1] < last or "years" in old.open_ended:
        return old
    if fleet.years[-1] < end:
        # It must still grow when the fleet's missing year arrives.
        return replace(old, open_ended=(*old.open_ended, "years"))
    is_whole = years.stop == old.fleet.years.stop
    return replace(
        old, years=range(years.start, fleet.years.stop if is_whole else years.stop + end - last)
    )
