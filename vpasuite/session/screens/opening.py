"""The opening dialogue: reading the stock, and its ranges (Darby and Flatman 1994, 6.1-6.3)."""

import re
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from legacy_formats.data_file import DataFile, read_data_file
from legacy_formats.errors import InputError, require
from legacy_formats.index_file import PARTS_OF_A_CATCH, Index, read_index, tie_error
from legacy_formats.kinds import ESSENTIAL_KINDS, FORMAT_NAMES, STOCK_KINDS, Kind
from legacy_formats.paths import holds_json
from vpasuite.fleet import Fleet
from vpasuite.methods.screen import screen
from vpasuite.reading import assemble_stock, skipping_faulty_file
from vpasuite.reports.folder import roles_table
from vpasuite.runs.recipe import Recipe, Sources
from vpasuite.runs.run import Run
from vpasuite.runs.settings.data import data_settings
from vpasuite.runs.settings.setting import put
from vpasuite.session.answers import INDEX, Keystrokes, NamedAnswers
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.files import Files
from vpasuite.session.form import ask_setting
from vpasuite.session.screens.means import ask_means
from vpasuite.session.screens.missing import ask_what_is_missing
from vpasuite.session.state import Basis, Session
from vpasuite.stock import Stock

_PLACEHOLDER = "****"
_DISCARDS = (
    "The stock has files of discards, but the catch to be assessed is the landings alone. To add "
    "the discards, choose option 12 and type: catch = total"
)
_WELCOME = [
    "Virtual population analysis, after the Lowestoft VPA 3.1 suite.",
    "Press Return for the default shown in < >. Type ? at any prompt for help.",
]


def open_session(ask: Dialogue, files: Files, given: str | None, program: str) -> Session:
    """Run the opening screens, which read the stock and ask for its ranges and means.

    Returns the new session. `given` is the index file, folder or saved run named on the command
    line, or None to ask for it. `program` is the title to show. At a keyboard, an error or Ctrl-C
    after the first answer starts the opening again.
    """
    ask.display.menu(program, _WELCOME)
    is_updating = "first_year" in ask.given
    while True:
        try:
            index = _ask_index(ask, files, given)
            if isinstance(index, Run):
                return _on_saved_run(ask, files, index)
            stock, named = _read_stock(ask, files, index)
            recipe = _ask_ranges(ask, Recipe(Sources.of_files(stock, index, files.reading, named)))
            if index.roles and not is_updating:
                recipe = ask_what_is_missing(ask, recipe)
            means = ask_means(ask, recipe.stock)
            recipe = put(recipe, ("data", "fbar_ages"), means.reference.ages)
            session = Session(ask, files, index, recipe.stock, means)
            session.adopt(Basis(recipe, means))
            if {"discard numbers", "total numbers"} & {
                *index.split
            } and recipe.stock.landed_fraction is None:
                ask.display.notices([_DISCARDS])
            # An update screens its own range.
            if not is_updating:
                _show_screening(ask, recipe)
            return session
        except InputError as error:
            if not ask.at_keyboard or (given and not ask.recorder.answers):
                raise
            ask.display.error(error)
            given = None
        except KeyboardInterrupt:
            if not ask.at_keyboard or len(ask.recorder.answers) <= bool(given):
                raise
            ask.display.say("Back at the first prompt. Press Ctrl-C again to quit.")
        ask.recorder.rewind(0)


def _show_screening(ask: Dialogue, recipe: Recipe) -> None:
    """Check the stock and its listed fleets for likely data errors, and show what is found."""
    fleets: Sequence[Fleet] = ()
    # A fault in the tuning file is reported when a method reads it.
    with suppress(InputError):
        fleets = recipe.sources.fleets(path) if (path := recipe.sources.listed(Kind.TUNING)) else ()
    findings = screen(recipe.stock, fleets)
    ask.display.notices(finding.sentence for finding in findings if not finding.is_caution)
    ask.display.cautions(finding.sentence for finding in findings if finding.is_caution)


def _on_saved_run(ask: Dialogue, files: Files, run: Run) -> Session:
    """Return a session that starts from a saved run, and has no data files."""
    from vpasuite.session.screens.saved import take_loaded

    index = Index(run.recipe.sources.saved_in or Path(), run.result.stock.title, {}, (), ())
    session = Session(ask, files, index, run.recipe.stock, run.means)
    take_loaded(session, run)
    return session


def _ask_index(ask: Dialogue, files: Files, given: str | None) -> Index | Run:
    """Ask for the stock's index file or folder, unless it is `given`, and return it as read.

    If the name is that of a saved run, the run is returned instead.
    """

    def read(name: str) -> Index | Run:
        if not holds_json(files.path(name)):
            return read_index(files.path(name))
        from vpasuite.session.screens.saved import read_saved

        return read_saved(files, name)

    if given:
        index = read(given)
        ask.skip_index()
        ask.recorder.add(INDEX, given)
    else:
        index = ask(
            INDEX,
            "Stock index file",
            read,
            help=(
                "Type the name of the index file that lists the stock's data files, such as "
                "COD7AIND.DAT. Or name the folder that holds the data, as Lowestoft files or as "
                "plain tables such as catch.csv. A point (.) is the current folder. You can also "
                "name a saved run, such as cod-2026.json. Tab completes a name."
            ),
            is_path=True,
        )
    if isinstance(index, Run):
        return index
    files.protected += [index.path, *index.listed]
    files.stock_folder = index.folder
    ask.display.heading(index.title)
    if index.roles:
        ask.display.show([roles_table(index.roles)])
        if rivals := index.ties.get(Kind.TUNING):
            ask.display.notices([str(tie_error(Kind.TUNING, rivals, index.path))])
    ask.display.notices(index.roles.remarks if index.roles else index.notices)
    return index


def _read_stock(ask: Dialogue, files: Files, index: Index) -> tuple[Stock, dict[Kind, Path | None]]:
    """Ask how to read the stock's data files, and read them.

    Returns the stock, and the files that replace the index's entries, by kind. A path of None there
    means that the kind is left unread.
    """
    ways = {
        "all": "Read the files above" if index.roles else "Read the first eight files of the index",
        "quick": "Read only the catch numbers and natural mortality",
        "ask": "Ask for each file's name",
    }
    way = ask.choice(
        "read",
        "Way of reading",
        ways,
        help=(
            "Choose which data files are read. Type 1 to read all the stock's files, which is "
            "usual. Type 2 to read only the catch numbers and natural mortality, which gives F "
            "and stock numbers but no biomass. Type 3 to name each file yourself."
        ),
    )
    data: dict[Kind, DataFile] = {}
    faults: list[str] = []
    named: dict[Kind, Path | None] = dict.fromkeys(STOCK_KINDS if way == "quick" else ())
    for kind in ESSENTIAL_KINDS if way == "quick" else STOCK_KINDS:
        file = None
        if way == "ask" or _asks_for_file(ask, index, kind):
            file = _ask_file(ask, files, index, kind, faults)
            named[kind] = file.path if file else None
        else:
            named.pop(kind, None)
            index.require_no_tie(kind)
            with skipping_faulty_file(kind, faults):
                path = index.file(kind) if kind in index.entries else None
                file = read_data_file(path, kind) if path else None
        if file is None:
            ask.display.say(f"No file {kind:d} ({kind.label})")
            continue
        data[kind], header = file, file.header
        if index.roles and header.number is None:
            # The table of roles has named the file, and a plain table has no header to show.
            continue
        number = "a plain table" if header.number is None else f"number {header.number}"
        form = f"{number}, DFI {header.dfi} ({FORMAT_NAMES[header.dfi]})"
        ask.display.say(
            f"{kind.label[0].upper()}{kind.label[1:]}: {file.path.name}, {form}", style="bold"
        )
        ask.display.say(f"  {header.title}")
    stock = assemble_stock(index.title, data, faults)
    shown = [notice for file in data.values() for notice in file.notices] if way == "ask" else []
    ask.display.notices(notice for notice in dict.fromkeys(stock.notices) if notice not in shown)
    return stock, named


def _asks_for_file(ask: Dialogue, index: Index, kind: Kind) -> bool:
    """Say whether to ask for this kind of file although the user chose automatic reading.

    With an index file, it is asked for if it is essential and not listed. With a folder, a keyboard
    is asked if several files fit equally well. A replay on a folder goes mainly by whether the next
    answer is for that file.
    """
    is_absent = kind in ESSENTIAL_KINDS and kind not in index.entries
    source = ask.source
    if index.roles is None:
        return is_absent
    if not isinstance(source, Keystrokes):
        # A folder's missing M is asked for later, when values can be typed for the chosen ages.
        return kind in index.ties
    if isinstance(source, NamedAnswers):
        return source.next_name() == f"file.{kind:d}"
    # Version 0.5.0 knew fewer names for M, so its keystroke files may name a file that is found.
    is_named = re.search(r"[A-Za-z*#]", next(source.upcoming(), "")) is not None
    if kind is Kind.NATURAL_MORTALITY and not index.ties.keys() - {kind, Kind.TUNING}:
        return is_named or (is_absent and kind not in index.ties)
    return is_named and kind in index.ties


def _ask_file(
    ask: Dialogue, files: Files, index: Index, kind: Kind, faults: list[str]
) -> DataFile | None:
    """Ask for the data file of this kind, and return it as read, or None if there is none.

    If several files in a folder fit equally well, they are listed to choose from by number. In a
    replay, the error of a file that the stock can do without is added to `faults`.
    """
    rivals = index.ties.get(kind, ())
    by_number = {str(k): files.name_of(path) for k, path in enumerate(rivals, 1)}
    if rivals:
        ask.display.say(f"Several files could hold the {kind.label}. Choose one from this list.")
        ask.display.say(*[PARTS_OF_A_CATCH] * (kind is Kind.CATCH_NUMBERS))
        ask.display.numbered(path.name for path in rivals)

    def parse(name: str) -> DataFile | None:
        """Read the file with this name or number. Return None for a placeholder like ****."""
        name = by_number.get(name, name)
        if name.strip("*#"):
            # At a keyboard, the prompt comes again and another file can be named.
            with nullcontext() if ask.at_keyboard else skipping_faulty_file(kind, faults):
                return files.reading(partial(read_data_file, kind=kind))(name)
        require(
            kind is not Kind.CATCH_NUMBERS,
            f"every run needs the {kind.label}. Name that file at this prompt, or list it in the "
            "stock's index file.",
        )
        return None

    if rivals:
        hint = "Type the file's number in the list above, such as 1, or type its name."
    else:
        hint = (
            f"Type the name of the file that holds the {kind.label}, with its ending, such as .dat "
            "or .csv. The default is the file listed in the stock's index file, or found in its "
            "data folder."
        )
    if kind is not Kind.CATCH_NUMBERS:
        hint += f" Type {_PLACEHOLDER} if there is no such file."
    file = ask(
        f"file.{kind:d}",
        f"File of {kind.label}",
        parse,
        None if rivals else files.listed(index, kind) or _PLACEHOLDER,
        help=hint,
        is_path=True,
    )
    if file and file.path in rivals:
        # The record keeps the name, because the numbers change when a file is added.
        ask.recorder.amend(f"file.{kind:d}", files.name_of(file.path))
    return file


def _ask_ranges(ask: Dialogue, whole: Recipe) -> Recipe:
    """Ask for the years, last age and plus group, and return the recipe with those choices.

    `whole` is the recipe of all the data that were read. If no method could run on the chosen
    range, a note says why, and a user at the keyboard may choose again.
    """
    record_length, full_stock = len(ask.recorder.answers), whole.sources.stock
    settings = {setting.name: setting for setting in data_settings(whole)}
    # Before an update nothing is asked, and the saved run's own range is the one to test.
    is_asked = "first_year" not in ask.given
    if is_asked:
        ask.display.heading("Range of the assessment")
    while True:
        recipe = ask_setting(ask, settings["first_year"], whole)
        later = range(settings["first_year"].value(recipe), full_stock.years.stop)
        recipe = ask_setting(ask, settings["last_year"], recipe, allowed=later)
        for name in ("last_age", "plus_group"):
            recipe = ask_setting(ask, settings[name], recipe)
        if not is_asked:
            return cast(Recipe, recipe)
        ask.display.notices(recipe.stock.notices[len(full_stock.notices) :])
        try:
            recipe.stock.require_catches()
            # The opening of a folder goes on to ask for M, if it has no file of M.
            if full_stock.has_mortality or not (whole.sources.index and whole.sources.index.roles):
                recipe.stock.require_mortality()
        except InputError as error:
            # Tables 1-7 need neither, so it is a run that is refused.
            ask.display.notices([f"No method can run on this range of years and ages. {error}"])
            hint = (
                "Type Y to choose the years and ages again. Type N to go on to the menu, where "
                "option 12 can change the range or fill in missing values."
            )
            may_help = full_stock.has_mortality or np.isnan(recipe.stock.catch_numbers).any()
            if ask.at_keyboard and may_help and ask.confirm("Choose the range again?", hint, "Y"):
                ask.recorder.rewind(record_length)
                continue
        return cast(Recipe, recipe)
