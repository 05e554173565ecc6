"""Apply a run's choices to other data: its own files after a correction, or a later year's files.

A choice stays with the fleet, year or age that it is about, even if its position has changed.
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
    """A recipe that has been moved to other data, with an account of the move.

    `renamed` gives each fleet's new name by its old name. `notes` tell the user what has changed.
    """

    recipe: R
    renamed: Mapping[str, str]
    notes: list[str]


class FleetGone(InputError):
    """The error for an update in which a fleet that the old run used is not in the new tuning file.

    `name` is that fleet. `added` names the new fleets, one of which may be it under another name.
    `taken` names the fleets that already continue another old fleet, into which it may be merged.
    """

    def __init__(self, name: str, added: Sequence[str], taken: Sequence[str] = ()) -> None:
        new = f" The new fleets are: {', '.join(added)}." if added else ""
        super().__init__(f"the fleet '{name}' is no longer in the tuning file.{new}")
        self.name, self.added, self.taken = name, added, taken


class NoTuningFile(InputError):
    """The error for an update that cannot find this year's tuning file. The user must name it."""


def read_again(recipe: R) -> Carried[R]:
    """Read all of a recipe's files again, and return the same choices on their present content.

    The notes name the files and the values that have changed.
    """
    old, sources = recipe.sources, recipe.sources.read_again()
    listed = {old.listed(kind): sources.listed(kind) for kind in Kind if old.listed(kind)}
    files = [sources.fleets(listed.get(path) or path) for path in recipe.tuning_files]
    tables = {place: listed.get(x.path) or x.path for place, x in side_tables(recipe.settings)}
    carried = _carry_fleet_choices(
        recipe, _with_tables_from(replace(recipe, sources=sources), tables), files, None
    )
    changes = data_changes(recipe, carried.recipe, carried.renamed)
    before = [carried.renamed.get(name, name) for name in recipe.fleet_names]
    changes += moved_fleets(before, carried.recipe.fleet_names)
    names = ", ".join(path.name for path in old.changed())
    headline = f"All the data files were read again, because these files have changed: {names}."
    return replace(carried, notes=[headline, *changes, *carried.notes])


def moved_on(
    recipe: R,
    sources: Sources,
    fleets: Mapping[str, str | None] | None = None,
    tuning: Fleets | None = None,
) -> Carried[R]:
    """Return last year's recipe applied to `sources`, which hold a later year's files.

    The run is extended to the last year with a catch. `fleets` gives the new name of each fleet
    that is gone, or None to go on without it. `tuning` is this year's tuning file, if the user
    named it.

    Raises `FleetGone` or `NoTuningFile` if one of those two arguments is needed.
    """
    sources = _with_stand_ins(recipe.sources, sources)
    new, notes = _move_to_last_year(
        recipe, sources, replace(recipe, sources=sources).last_catch_year
    )
    method, files = recipe.method, []
    if method and method.uses_fleets:
        files = [
            sources.fleets(
                tuning.path if tuning and tuning.path else _find_new_tuning_file(recipe, sources)
            )
        ]
        files += [
            sources.fleets(_find_in_new_folder(path, sources)) for path in recipe.tuning_files[1:]
        ]
    default_tables = dict(side_tables(method.initial(new)[0])) if method and method.initial else {}
    # A table that last year's index listed comes from this year's index. Any other keeps its name.
    paths = {
        place: default_tables[place].path
        if place in default_tables and table.path.name in recipe.sources.listed_names
        else _find_in_new_folder(table.path, sources)
        for place, table in side_tables(recipe.settings)
        if table.path
    }
    carried = _carry_fleet_choices(recipe, _with_tables_from(new, paths), files, fleets or {})
    return replace(carried, notes=[*notes, *carried.notes])


def on_data_of(last: R, now: Ingredients, renamed: Mapping[str, str]) -> R:
    """Return last year's recipe, `last`, applied to the data of this year's recipe, `now`.

    Running it shows the effect of the new data alone, without any change of settings. `renamed`
    gives each fleet's new name by its old name. No file is read.
    """
    recipe, _ = _move_to_last_year(last, now.sources, now.stock.years[-1])
    recipe = _in_units_of(recipe, now)
    tables = dict(side_tables(now.settings))

    def table_now(place: TableKeys, table: Any) -> Any:
        return tables.get(tuple(renamed.get(key, key) for key in place), table)

    recipe = replace(recipe, settings=with_tables(recipe.settings, table_now))
    if not (last.method and last.method.uses_fleets):
        return _carry_fleet_choices(last, recipe, [], {}).recipe
    answers = {
        name: renamed[name] if renamed.get(name) in now.fleet_names else None
        for name in last.fleet_names
        if name not in now.fleet_names
    }
    carried = _carry_fleet_choices(
        last, recipe, [Fleets(each.fleet for each in now.fleets)], answers
    ).recipe
    return replace(carried, tuning_files=now.tuning_files)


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


def _move_to_last_year(recipe: R, sources: Sources, end: int) -> tuple[R, list[str]]:
    """Return the recipe on the new `sources` with `end` as its last year, and notes on the move.

    The method's settings that are tied to a year move on too. The fleets are not changed here.
    Raises InputError if `end` is before the recipe's own last year.
    """
    last = recipe.stock.years[-1]
    require(
        end >= last,
        f"the saved run ends in {last}, but these catches end in {end}, so they cannot update it. "
        "Use the files of a later year. To use the saved run with no update, choose option 18 and "
        "then 'Load a saved run'.",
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
    """Return this year's sources with the files that were named last year in place of the index's.

    Each is looked for under last year's name. A file that the user has named this year takes
    priority.
    """
    wanted = {kind: name for kind, name in old.stand_ins.items() if kind not in sources.named}
    if not wanted or sources.index is None:
        return sources
    return sources.read_again(
        {kind: _find_in_new_folder(Path(x), sources) for kind, x in wanted.items()}
    )


def _find_in_new_folder(path: Path, sources: Sources) -> Path:
    """Return the file with this path's name in the new index's folder, or else in the current one.

    The path's own folder is ignored, because a saved run records only the names of its files.
    Raises InputError if there is no such file.
    """
    folder = sources.index.folder if sources.index else Path()
    located = locate(path.name, folder) or locate(path.name, Path())
    if located is None:
        raise InputError(
            f"the saved run used {path.name}, which was not found. Put this year's version of "
            f"that file in {folder}."
        )
    return located


def _find_new_tuning_file(recipe: Ingredients, sources: Sources) -> Path:
    """Return this year's tuning file, or raise `NoTuningFile`.

    It is the new index's if last year's run used its own index's, and otherwise a file with last
    year's name.
    """
    old, listed = recipe.tuning_file, sources.listed(Kind.TUNING)
    if listed and (old is None or old.name in recipe.sources.listed_names):
        return listed
    try:
        return _find_in_new_folder(old or Path("its tuning file"), sources)
    except InputError as error:
        raise NoTuningFile(error.cause) from None


def _with_tables_from(recipe: R, paths: Mapping[TableKeys, Path | None]) -> R:
    """Return the recipe with the tables in its method's settings read again from `paths`.

    `paths` is keyed as in `side_tables`. A table that has no path there is kept.
    """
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


def _carry_fleet_choices(
    old: R, new: R, files: Sequence[Fleets], answers: Mapping[str, str | None] | None
) -> Carried[R]:
    """Return the `new` recipe with the fleets of these files, under the `old` recipe's choices.

    For an update, `answers` gives the new name of each fleet that is gone, or None to drop that
    fleet. If `answers` itself is None, the files were only corrected: only an open-ended
    range, such as 2004-, is extended, and a fleet that is gone is no error.
    """
    if not files:
        return Carried(new if answers is None else replace(new, tuning_files=(), fleets=()), {}, [])
    fleets, notes = [fleet for file in files for fleet in file], list[str]()
    renamed = _match_renamed_fleets(old, fleets, answers, notes)
    before = {renamed.get(each.fleet.name, each.fleet.name): each for each in old.fleets}
    choices = []
    for fleet in fleets:
        if (old_choice := before.get(fleet.name)) is None:
            notes.append(
                f"{fleet.name} is a new fleet, so all its ages and years are used. To use fewer "
                "ages or years, or to leave the fleet out, choose option 12 (rerun)."
            )
        elif answers is not None:
            old_choice = _extend_years(old_choice, fleet, old.stock.years[-1], new.stock.years[-1])
        choices.append(old_choice.on(fleet) if old_choice else FleetChoice(fleet))
    paths = tuple(file.path for file in files if file.path)
    new = replace(new, tuning_files=paths, tuning_title=files[0].title, fleets=tuple(choices))
    if new.method and new.method.uses_fleets:
        new = replace(new, settings=new.settings.renamed(renamed).for_fleets(new.fleet_names))
    return Carried(new, renamed, notes)


def _match_renamed_fleets(
    old: Ingredients,
    fleets: Sequence[Fleet],
    answers: Mapping[str, str | None] | None,
    notes: list[str],
) -> dict[str, str]:
    """Return each renamed fleet's new name by its old name, and append any merger to `notes`.

    The user's `answers` settle some names, and the others are matched by their CPUE values. In an
    update, where `answers` is not None, this raises `FleetGone` for a fleet in use that has no
    match.
    """
    given, before = answers or {}, [each.fleet for each in old.fleets]
    check_names(before, given)
    check_names(fleets, filter(None, given.values()))
    new_names = {
        was: name for was, name in renamed_fleets(before, fleets).items() if was not in given
    }
    for was, name in given.items():
        if first := next((other for other, new in new_names.items() if new == name), None):
            notes.append(
                f"The fleet {was} is merged into {name}. The merged fleet uses the ages, years "
                f"and weight that were chosen for {first}."
            )
        elif name:
            new_names[was] = name
    names = [fleet.name for fleet in fleets]
    added = [name for name in names if name not in (*old.fleet_names, *new_names.values())]
    for each in old.fleets if answers is not None else ():
        if each.use and each.fleet.name not in (*names, *new_names, *given):
            raise FleetGone(each.fleet.name, added, [x for x in names if x in new_names.values()])
    return new_names


def _extend_years(old: FleetChoice, fleet: Fleet, last: int, end: int) -> FleetChoice:
    """Return a fleet's choices for an update, extending a range of years that reached the end.

    `fleet` is the fleet's new data. `last` and `end` are the last years of the old and the new run.
    A range that stopped before `last` is not changed.
    """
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
