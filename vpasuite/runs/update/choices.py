"""Carry a run's choices to other data: the same files corrected, or those of a later year.

A choice stays with the fleet, year or age that it is about.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.paths import locate
from legacy_formats.text import spans
from vpasuite.arrays import overlap
from vpasuite.fleet import Fleet, Fleets, check_names
from vpasuite.reading import read_table
from vpasuite.runs.ingredients import FleetChoice, Ingredients
from vpasuite.runs.side_files import (
    Place,
    TerminalFile,
    read_terminal_f,
    side_tables,
    with_tables,
)
from vpasuite.runs.sources import Sources
from vpasuite.runs.update.data_changes import data_changes, moved_fleets, renamed_fleets

R = TypeVar("R", bound=Ingredients)


@dataclass(frozen=True)
class Carried(Generic[R]):
    """`renamed` gives fleets' new names, and `notes` say what became of some choices."""

    recipe: R
    renamed: Mapping[str, str]
    notes: list[str]


class FleetGone(InputError):
    """A fleet that the old run used is not in the new file. It may be one of the `added`."""

    def __init__(self, name: str, added: Sequence[str]) -> None:
        new = f" The new fleets are: {', '.join(added)}." if added else ""
        super().__init__(f"the fleet '{name}' is no longer in the tuning file.{new}")
        self.name, self.added = name, added


class NoTuningFile(InputError):
    """The new files do not show which is the tuning file."""


def read_again(recipe: R) -> Carried[R]:
    """The recipe on its files as they are now. The notes say what has changed."""
    old, sources = recipe.sources, recipe.sources.read_again()
    listed = {old.listed(kind): sources.listed(kind) for kind in Kind if old.listed(kind)}
    files = [sources.fleets(listed.get(path) or path) for path in recipe.tuning_files]
    tables = {place: listed.get(x.path) or x.path for place, x in side_tables(recipe.settings)}
    found = _carried(recipe, replace(recipe, sources=sources), files, None, tables)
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
    new = replace(recipe, sources=sources)
    last, end = recipe.stock.years[-1], new.last_catch_year
    require(
        end >= last,
        f"the saved run ends in {last}, but these catches end in {end}. Load it instead.",
    )
    first = max(recipe.stock.years[0], sources.stock.years[0])
    new = replace(new, data=replace(recipe.data, first_year=first, last_year=end))
    notes: list[str] = []
    if end > last and hasattr(recipe.settings, "moved_on"):
        settings, notes = recipe.settings.moved_on(last, end - last)
        new = replace(new, settings=settings)
    method, files = recipe.method, []
    if method and method.uses_fleets:
        files = [tuning or sources.fleets(_tuning_file(recipe, sources))]
        files += [sources.fleets(_beside(path, sources)) for path in recipe.tuning_files[1:]]
    usual = dict(side_tables(method.initial(new)[0])) if method and method.initial else {}
    paths = {
        place: usual[place].path
        if place in usual and table.path.name in recipe.sources.listed_names
        else _beside(table.path, sources)
        for place, table in side_tables(recipe.settings)
        if table.path
    }
    found = _carried(recipe, new, files, fleets or {}, paths)
    return replace(found, notes=[*notes, *found.notes])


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


def _carried(
    old: R,
    new: R,
    files: Sequence[Fleets],
    answers: Mapping[str, str | None] | None,
    tables: Mapping[Place, Path | None],
) -> Carried[R]:
    """With `answers` about lost fleets, this is an update. Otherwise the files were corrected."""

    def table_now(place: Place, table: Any) -> Any:
        path = tables.get(place)
        if path is None:
            return table
        if not isinstance(table, TerminalFile):
            return new.sources.reading(read_table)(str(path))
        kind = Kind.OLDEST_F if place[-1] == "oldest_f" else Kind.FINAL_F
        return new.sources.reading(lambda at: read_terminal_f(stock, kind, at))(str(path))

    # This also refuses a range that the new files do not have.
    stock = new.stock
    new = replace(new, settings=with_tables(new.settings, table_now))
    notes: list[str] = []
    renamed: dict[str, str] = {}
    if files:
        fleets = [fleet for file in files for fleet in file]
        renamed = _renamed(old, fleets, answers)
        before = {renamed.get(each.fleet.name, each.fleet.name): each for each in old.fleets}
        moving = (old.stock.years[-1], stock.years[-1]) if answers is not None else None
        choices = tuple(_choice(before.get(fleet.name), fleet, moving, notes) for fleet in fleets)
        paths = tuple(file.path for file in files if file.path)
        new = replace(new, tuning_files=paths, tuning_title=files[0].title, fleets=choices)
        if new.method and new.method.uses_fleets:
            new = replace(new, settings=new.settings.renamed(renamed).for_fleets(new.fleet_names))
    elif answers is not None:
        new = replace(new, tuning_files=(), fleets=())
    return Carried(new, renamed, notes)


def _renamed(
    old: Ingredients, fleets: Sequence[Fleet], answers: Mapping[str, str | None] | None
) -> dict[str, str]:
    given, before = answers or {}, [each.fleet for each in old.fleets]
    check_names(before, given)
    check_names(fleets, filter(None, given.values()))
    found = {was: name for was, name in renamed_fleets(before, fleets).items() if was not in given}
    found |= {was: name for was, name in given.items() if name}
    names = [fleet.name for fleet in fleets]
    added = [name for name in names if name not in (*old.fleet_names, *found.values())]
    for each in old.fleets if answers is not None else ():
        if each.use and each.fleet.name not in (*names, *found, *given):
            raise FleetGone(each.fleet.name, added)
    return found


def _choice(
    old: FleetChoice | None, fleet: Fleet, moving: tuple[int, int] | None, notes: list[str]
) -> FleetChoice:
    """`moving` are the old and the new last years of an update."""
    if old is None:
        notes.append(
            f"{fleet.name} is a new fleet, so all of it is used. Option 12 can change that."
        )
        return FleetChoice(fleet)
    years = old.years
    if years and moving and years[-1] >= moving[0]:
        whole = years.stop == old.fleet.years.stop
        years = range(
            years.start, fleet.years.stop if whole else years.stop + moving[1] - moving[0]
        )

    def within(chosen: range | None, own: range, what: str) -> range | None:
        left = chosen and overlap(chosen, own)
        require(
            not chosen or left or not old.use,
            f"{fleet.name} no longer has the {what} {spans(chosen or ())} that were chosen for it.",
        )
        return left or None

    return replace(
        old,
        fleet=fleet,
        ages=within(old.ages, fleet.ages, "ages"),
        years=within(years, fleet.years, "years"),
        skip_years=[year for year in old.skip_years or () if year in fleet.years] or None,
    )
