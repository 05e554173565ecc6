"""What the screening finds, and the names by which it speaks of the data."""

from collections.abc import Sequence
from dataclasses import dataclass

from vpasuite.fleet import Fleet
from vpasuite.stock import Stock
from vpasuite.stock_tables import LABELS

# A finding that could move SSB or the advice by this share is a caution.
MATERIAL = 0.05


@dataclass(frozen=True, repr=False)
class DataFinding:
    """`file` is the file's name, or what it holds if that is not known.

    `size` is a factor from what was expected, a share, or a count, as the sentence says.
    """

    kind: str
    file: str
    years: Sequence[int]
    ages: Sequence[int]
    size: float
    sentence: str
    is_caution: bool

    def __repr__(self) -> str:
        return self.sentence


def file_of(stock: Stock, name: str) -> str:
    return stock.files.get(name, LABELS[name])


def named(stock: Stock, name: str) -> str:
    """What a table holds, with its file."""
    return f"{LABELS[name]} ({stock.files[name]})" if name in stock.files else LABELS[name]


def file_of_fleet(fleet: Fleet, fleets: Sequence[Fleet]) -> str:
    path = getattr(fleet.origin or fleets, "path", None)
    return path.name if path else fleet.name
