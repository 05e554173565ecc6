"""A finding of the screening, and the names that its sentences give to tables and files."""

from collections.abc import Sequence
from dataclasses import dataclass

from vpasuite.fleet import Fleet
from vpasuite.stock import Stock
from vpasuite.stock_tables import LABELS

# Several checks give a caution if a fault affects more than this share of SSB or of the catch.
MATERIAL = 0.05


@dataclass(frozen=True, repr=False)
class DataFinding:
    """One likely mistake in the data. It prints as its `sentence`.

    kind: the check that made the finding, such as "row", "value", "repeat" or "units".
    file: the file's name. If that is not known, it is the name of the table or the fleet.
    years, ages: where the mistake lies. Either is empty if it does not apply.
    size: a factor from the expected value, a share, a count or a weight in kg, depending on the
        check. It is 1 for a finding that has no size.
    is_caution: True if the finding puts the results in doubt, and False if it is only a note.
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
    """Return the file name of the stock's table `name`, or the table's label if it has no file."""
    return stock.files.get(name, LABELS[name])


def label_with_file(stock: Stock, name: str) -> str:
    """Return the label of the table `name` with any file name, as "catch numbers (cn.dat)"."""
    return f"{LABELS[name]} ({stock.files[name]})" if name in stock.files else LABELS[name]


def file_of_fleet(fleet: Fleet, fleets: Sequence[Fleet]) -> str:
    """Return the name of the fleet's tuning file, or the fleet's name if no file is known."""
    path = getattr(fleet.origin or fleets, "path", None)
    return path.name if path else fleet.name
