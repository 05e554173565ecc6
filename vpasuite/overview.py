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
    """Prints as its `overview`."""

    def __init_subclass__(cls) -> None:
        # Otherwise a dataclass would put its list of every field in place of what it inherits.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def overview(self) -> Document:
        """A short labelled summary."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return render_text(self.overview(), 100).strip()

    def _repr_html_(self) -> str:
        from legacy_formats.markup import render_html

        return render_html(self.overview())


def caution_lines(cautions: Iterable[str]) -> list[str]:
    """How cautions read on every output."""
    return [f"Caution: {caution}" for caution in cautions]


def amount_style(values: Array, digits: int = 4) -> str:
    """Whole units, or enough decimals to give the largest value `digits` figures."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return f".{min(max(digits - 1 - int(np.floor(np.log10(largest))), 0), 9) if largest else 0}f"


def last_years(
    title: str, years: Sequence[object], columns: Mapping[str, Array], remarks: Iterable[str] = ()
) -> Table:
    """The last few rows, and first few columns, of series by year."""
    kept = {name: values[-_ROWS:] for name, values in list(columns.items())[:_COLUMNS]}
    styles = [amount_style(values) for values in kept.values()]
    rows = [
        row(year, line, styles) for year, *line in zip(years[-_ROWS:], *kept.values(), strict=True)
    ]
    return Table(title, "Year", list(kept), rows, list(remarks))


def by_age_columns(ages: Iterable[object], values: Array) -> dict[str, Array]:
    return dict(zip(labels(ages), values.T, strict=True))


def frame(columns: Mapping[str, ArrayLike | Sequence[Any]]) -> Any:
    """A pandas DataFrame of columns that are spread against each other and then flattened."""
    try:
        import pandas
    except ImportError:
        raise InputError(
            "this table needs pandas, which is vpasuite's `frames` extra: pip install pandas."
        ) from None
    spread = np.broadcast_arrays(*map(np.asarray, columns.values()))
    return pandas.DataFrame({name: x.flatten() for name, x in zip(columns, spread, strict=True)})


def frame_of_rows(names: Sequence[str], rows: Sequence[Sequence[object]]) -> Any:
    """Return a pandas DataFrame of these rows, each with one value for each of the `names`."""
    return frame({name: [row[k] for row in rows] for k, name in enumerate(names)})


def year_age_frame(years: ArrayLike, ages: Sequence[int], tables: Mapping[str, ArrayLike]) -> Any:
    return frame({"year": np.asarray(years)[:, None], "age": ages, **tables})
