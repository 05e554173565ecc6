"""The opening dialogue: reading the stock, and its ranges (Darby and Flatman 1994, 6.1-6.3)."""

from dataclasses import replace
from functools import partial

from legacy_formats.data_file import DataFile, read_data_file
from legacy_formats.errors import InputError, require
from legacy_formats.index_file import Index, read_index
from legacy_formats.kinds import ESSENTIAL_KINDS, FORMAT_NAMES, STOCK_KINDS, Kind
from vpasuite.reading import assemble_stock
from vpasuite.session.answers import INDEX
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.files import Files
from vpasuite.session.screens.means import ask_means
from vpasuite.session.state import Session
from vpasuite.stock import Stock

_PLACEHOLDER = "****"
_WELCOME = [
    "Virtual population analysis, after the Lowestoft VPA 3.1 suite.",
    "Return takes the default in < >. Type ? at any prompt for help.",
]


def open_session(ask: Dialogue, files: Files, given: str | None, program: str) -> Session:
    ask.display.menu(program, _WELCOME)
    while True:
        try:
            index = _ask_index(ask, files, given)
            stock = _ask_ranges(ask, _read_stock(ask, files, index))
            means = ask_means(ask, stock)
            return Session(ask, files, index, replace(stock, fbar_ages=means.reference.ages), means)
        except InputError as error:
            if not ask.at_keyboard or (given and not ask.recorder.answers):
                raise
            ask.display.error(error)
            given = None
        except KeyboardInterrupt:
            if not ask.at_keyboard or len(ask.recorder.answers) <= bool(given):
                raise
            ask.display.say("Back at the start. Ctrl-C here quits.")
        ask.recorder.rewind(0)


def _ask_index(ask: Dialogue, files: Files, given: str | None) -> Index:
    if given:
        index = read_index(files.path(given))
        ask.skip_index()
        ask.recorder.add(INDEX, given)
    else:
        index = ask(
            INDEX,
            "Stock index file",
            lambda name: read_index(files.path(name)),
            help="The file that lists the stock's data files, or a folder of files with "
            "the SAM names "
            "(cn.dat, nm.dat ...). Tab completes a name.",
            is_path=True,
        )
    files.protected += [index.path, *index.listed]
    files.stock_folder = index.folder
    ask.display.heading(index.title)
    ask.display.notices(index.notices)
    return index


def _read_stock(ask: Dialogue, files: Files, index: Index) -> Stock:
    ways = {
        "all": "Read the first eight files of the index",
        "quick": "Read only the catch numbers and natural mortality",
        "ask": "Ask for each file's name",
    }
    way = ask.choice(
        "read", "Way of reading", ways, help="Option 2 is quick, but gives no biomass."
    )
    data: dict[Kind, DataFile] = {}
    for kind in ESSENTIAL_KINDS if way == "quick" else STOCK_KINDS:
        if way == "ask" or (kind in ESSENTIAL_KINDS and kind not in index.entries):
            file = _ask_file(ask, files, index, kind)
        else:
            path = index.file(kind)
            file = read_data_file(path, kind) if path else None
        if file is None:
            ask.display.say(f"No file {kind:d} ({kind.label})")
            continue
        data[kind], header = file, file.header
        number = "an ADAPT table" if header.number is None else f"number {header.number}"
        form = f"{number}, DFI {header.dfi} ({FORMAT_NAMES[header.dfi]})"
        ask.display.say(
            f"{kind.label[0].upper()}{kind.label[1:]}: {file.path.name}, {form}", style="bold"
        )
        ask.display.say(f"  {header.title}")
    stock = assemble_stock(index.title, data, ())
    shown = [notice for file in data.values() for notice in file.notices] if way == "ask" else []
    ask.display.notices(notice for notice in stock.notices if notice not in shown)
    return stock


def _ask_file(ask: Dialogue, files: Files, index: Index, kind: Kind) -> DataFile | None:
    def parse(name: str) -> DataFile | None:
        if name.strip("*#"):
            return files.reading(partial(read_data_file, kind=kind))(name)
        require(
            kind not in ESSENTIAL_KINDS,
            f"every run needs the {kind.label}. Name its file, here or in the index.",
        )
        return None

    return ask(
        f"file.{kind:d}",
        f"File of {kind.label}",
        parse,
        files.listed(index, kind) or _PLACEHOLDER,
        help=f"The default is the index's entry. {_PLACEHOLDER} means that there is no such file.",
        is_path=True,
    )


def _ask_ranges(ask: Dialogue, stock: Stock) -> Stock:
    mark = len(ask.recorder.answers)
    ask.display.heading("Range of the assessment")
    while True:
        chosen = _ask_range(ask, stock)
        ask.display.notices(chosen.notices[len(stock.notices) :])
        try:
            chosen.require_catches()
            chosen.require_mortality()
        except InputError as error:
            # Tables 1-7 need neither, so it is a run that is refused.
            ask.display.notices([f"No method can run on this range. {error}"])
            hint = "N goes on to the menu, where option 12 can change the range or fill a gap."
            if ask.at_keyboard and ask.confirm("Choose the range again?", hint, "Y"):
                ask.recorder.rewind(mark)
                continue
        return chosen


def _ask_range(ask: Dialogue, stock: Stock) -> Stock:
    years, ages = stock.years, stock.ages
    first = ask.whole(
        "first_year", "First year", years, years[0], help="Earlier data are left out."
    )
    later = range(first, years.stop)
    last = ask.whole("last_year", "Last year", later, years[-1], help="Later data are left out.")
    last_age = ask.whole(
        "last_age",
        "Last age",
        ages[1:] or ages,
        ages[-1],
        help="A lower age than the files' last becomes a plus group of itself and all older ages.",
    )
    plus_group = ask.yes(
        "plus_group",
        "Is the files' last age a plus group?",
        True,
        help="A plus group holds all fish of its age and older. A lower last age always makes one.",
    )
    return stock.select(first, last, last_age, plus_group)
