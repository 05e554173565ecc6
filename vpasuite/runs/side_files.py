"""The tables in a method's settings that came from files."""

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
    """F by year from file 9, or by age from file 10, with what was read and assumed."""

    path: Path | None = None
    description: str = ""
    notices: tuple[str, ...] = ()


def read_terminal_f(stock: Stock, kind: Kind, path: Path) -> TerminalFile:
    file = read_data_file(path, kind)
    own, notices = file.header, list(file.notices)
    if kind is Kind.OLDEST_F:
        keys, values = stock.years, file.cut(stock.years, own.ages)[:, 0]
        if own.ages[-1] != stock.ages[-1]:
            notices.append(
                f"{path} is for a last age of {own.ages[-1]}; this run's is {stock.ages[-1]}."
            )
    else:
        keys, values = stock.true_ages, file.cut(own.years, stock.true_ages)[-1]
        if own.years[-1] != stock.years[-1]:
            notices.append(
                f"{path} holds F for {own.years[-1]}, and is used for {stock.years[-1]}."
            )
    found = TerminalFile(zip(keys, values.tolist(), strict=True))
    found.description = f"{own.title}; number {own.number}, DFI {own.dfi}"
    found.path, found.notices = path, tuple(notices)
    return found


def _parts(value: Any) -> dict[str, Any]:
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    return dict(value) if isinstance(value, Mapping) else {}


def side_tables(
    settings: Any, place: TableKeys = ()
) -> Iterator[tuple[TableKeys, YearAge | TerminalFile]]:
    """Each table, with the names of the fields and fleets that lead to it."""
    if isinstance(settings, YearAge | TerminalFile):
        yield place, settings
    else:
        for name, part in _parts(settings).items():
            yield from side_tables(part, (*place, name))


def with_tables(settings: Any, new: Callable[[TableKeys, Any], Any], place: TableKeys = ()) -> Any:
    """The settings with each table replaced."""
    if isinstance(settings, YearAge | TerminalFile):
        return new(place, settings)
    parts = _parts(settings)
    found = {name: with_tables(part, new, (*place, name)) for name, part in parts.items()}
    if all(found[name] is part for name, part in parts.items()):
        return settings
    return found if isinstance(settings, Mapping) else replace(settings, **found)
