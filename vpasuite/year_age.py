"""A labelled year-by-age table from a side file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import InputError
from legacy_formats.text import spans
from vpasuite.arrays import Array, frozen
from vpasuite.overview import Shown, by_age_columns, last_years, year_age_frame


@dataclass(frozen=True, eq=False, repr=False)
class YearAge(Shown):
    """A table from a side file.

    years, ages: ranges.
    values: by [year, age], NaN where missing. A number or a row is spread over the table.
    path, notices: where it was read, and what was dropped or assumed.
    """

    years: range
    ages: range
    values: Array
    path: Path | None = None
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = frozen(self.values, (len(self.years), len(self.ages)), "a side table")
        object.__setattr__(self, "values", np.where(values >= 0, values, np.nan))

    def overview(self) -> Document:
        title = f"Table for {spans(self.years)}, ages {spans(self.ages)}"
        return [last_years(title, self.years, by_age_columns(self.ages, self.values))]

    def to_frame(self) -> Any:
        """A pandas DataFrame, with one row for each year and age."""
        return year_age_frame(self.years, self.ages, {"value": self.values})

    def at(self, years: Sequence[int], ages: Sequence[int], what: str) -> Array:
        """The values for these years and ages, none of which may be missing."""
        absent = [year for year in years if year not in self.years]
        if not absent and all(age in self.ages for age in ages):
            rows = np.subtract(years, self.years[0], dtype=np.intp, casting="unsafe")
            values: Array = self.values[rows][:, np.subtract(ages, self.ages[0])]
            absent = [y for y, row in zip(years, values, strict=True) if np.isnan(row).any()]
            if not absent:
                return values
        raise InputError(
            f"{what} must be given for {spans(absent or years)}, ages {spans(ages)}. The table "
            f"covers {spans(self.years)}, ages {spans(self.ages)}; extend it or fill its gaps.",
            self.path,
            3,
        )
