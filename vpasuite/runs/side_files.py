"""Find, read and replace the tables in a method's settings that came from files of their own.

Examples are a file of terminal F, and ADAPT's selectivity by year and age.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from legacy_formats.data_file import read_data_file
from legacy_formats.kinds import Kind
from vpasuite.stock import Stock
from vpasuite.year_age import YearAge

TableKeys = tuple[str, ...]


class TerminalFile(dict[int, float]):
    """Terminal F as read from a file: by year on the oldest age (file 9), or by age (file 10).

    `description` has the file's title and header, and `notices` has notes for the user on it.
    """

    path: Path | None = None
    description: str = ""
    notices: tuple[str, ...] = ()


def read_terminal_f(stock: Stock, kind: Kind, path: Path) -> TerminalFile:
    """Read F on the oldest age for each of the stock's years, or last-year F for each true age.

    `kind` is `Kind.OLDEST_F` or `Kind.FINAL_F`. A file that was made for another last age or last
    year is still used, with a notice.
    """
    file = read_data_file(path, kind)
    header, notices = file.header, list(file.notices)
    if kind is Kind.OLDEST_F:
        keys, values = stock.years, file.cut(stock.years, header.ages)[:, 0]
        if header.ages[-1] != stock.ages[-1]:
            notices.append(
                f"{path} is for a last age of {header.ages[-1]}, but this run's last age is "
                f"{stock.ages[-1]}. Check that the file's F values suit this run's oldest age."
            )
    else:
        keys, values = stock.true_ages, file.cut(header.years, stock.true_ages)[-1]
        if header.years[-1] != stock.years[-1]:
            notices.append(
                f"{path} holds F for {header.years[-1]}, but this run ends in {stock.years[-1]}. "
                f"The file's values are used for {stock.years[-1]}, so check that they suit that "
                "year."
            )
    terminal_f = TerminalFile(zip(keys, values.tolist(), strict=True))
    terminal_f.description = f"{header.title}; number {header.number}, DFI {header.dfi}"
    terminal_f.path, terminal_f.notices = path, tuple(notices)
    return terminal_f


def _parts(value: Any) -> dict[str, Any]:
    """Return a dataclass's fields or a mapping's items as a dict. Any other value has none."""
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    return dict(value) if isinstance(value, Mapping) else {}


def side_tables(
    settings: Any, place: TableKeys = ()
) -> Iterator[tuple[TableKeys, YearAge | TerminalFile]]:
    """Yield (keys, table) for every table found at any depth in a method's settings.

    The keys are the field names and fleet names that lead to the table. `place` holds the keys so
    far, and is only for the recursion.
    """
    if isinstance(settings, YearAge | TerminalFile):
        yield place, settings
    else:
        for name, part in _parts(settings).items():
            yield from side_tables(part, (*place, name))


def with_tables(settings: Any, new: Callable[[TableKeys, Any], Any], place: TableKeys = ()) -> Any:
    """Return the settings with each table in them replaced by `new(keys, table)`.

    The keys are as in `side_tables`. If no table changes, the same settings object is returned.
    """
    if isinstance(settings, YearAge | TerminalFile):
        return new(place, settings)
    parts = _parts(settings)
    new_parts = {name: with_tables(part, new, (*place, name)) for name, part in parts.items()}
    if all(new_parts[name] is part for name, part in parts.items()):
        return settings
    return new_parts if isinstance(settings, Mapping) else replace(settings, **new_parts)
