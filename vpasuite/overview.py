"""How data and results show themselves: as text, as a table in Jupyter, and as a pandas frame."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from legacy_formats.document import Document, Table, labels, row
from legacy_formats.errors import InputError
from legacy_formats.render import render_text
from vpasuite.arrays import Array, ArrayLike

_ROWS, _COLUMNS = 5, 16


class Shown:
    """A base class for objects that print as their `overview`: as text, or as HTML in Jupyter."""

    def __init_subclass__(cls) -> None:
        # Otherwise a dataclass would put its list of every field in place of what it inherits.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def overview(self) -> Document:
        """Return a short labelled summary of the object. Each subclass must define this."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return render_text(self.overview(), 100).strip()

    def _repr_html_(self) -> str:
        from legacy_formats.markup import render_html

        return render_html(self.overview())


def caution_lines(cautions: Iterable[str]) -> list[str]:
    """Return each caution with "Caution: " before it, as every output shows it."""
    return [f"Caution: {caution}" for caution in cautions]


def amount_style(values: Array, digits: int = 4) -> str:
    """Return a format such as ".2f" that gives the largest value `digits` significant figures.

    Large values get no decimals, and small ones at most nine.
    """
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return f".{min(max(digits - 1 - int(np.floor(np.log10(largest))), 0), 9) if largest else 0}f"


def last_years(
    title: str, years: Sequence[object], columns: Mapping[str, Array], remarks: Iterable[str] = ()
) -> Table:
    """Return a table of the last five years of some series, with at most 16 columns.

    `columns` maps each heading to its values by year, and `remarks` are lines of text for the
    table.
    """
    kept = {name: values[-_ROWS:] for name, values in list(columns.items())[:_COLUMNS]}
    styles = [amount_style(values) for values in kept.values()]
    rows = [
        row(year, line, styles) for year, *line in zip(years[-_ROWS:], *kept.values(), strict=True)
    ]
    return Table(title, "Year", list(kept), rows, list(remarks))


def by_age_columns(ages: Iterable[object], values: Array) -> dict[str, Array]:
    """Return the columns of a [year, age] array, each under the label of its age."""
    return dict(zip(labels(ages), values.T, strict=True))


def frame(columns: Mapping[str, ArrayLike | Sequence[Any]]) -> Any:
    """Return a pandas DataFrame of the columns, which are broadcast together and then flattened.

    Raises InputError if pandas is not installed.
    """
    try:
        import pandas
    except ImportError:
        raise InputError(
            "a data frame needs the package pandas, which is not installed. To install it, run: "
            "pip install pandas"
        ) from None
    spread = np.broadcast_arrays(*map(np.asarray, columns.values()))
    return pandas.DataFrame({name: x.flatten() for name, x in zip(columns, spread, strict=True)})


def frame_of_rows(names: Sequence[str], rows: Sequence[Sequence[object]]) -> Any:
    """Return a pandas DataFrame of these rows, each with one value for each of the `names`."""
    return frame({name: [row[k] for row in rows] for k, name in enumerate(names)})


def year_age_frame(years: ArrayLike, ages: Sequence[int], tables: Mapping[str, ArrayLike]) -> Any:
    """Return a pandas DataFrame with a row for each year and age, and a column for each table."""
    return frame({"year": np.asarray(years)[:, None], "age": ages, **tables})
