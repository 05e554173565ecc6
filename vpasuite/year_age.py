"""A table of values by year and age, read from a file other than the stock's files 1-8."""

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
    """Values by year and age from one extra file, such as F at age or an index's standard errors.

    years, ages: ranges.
    values: by [year, age]. A negative value becomes NaN, which means missing. One number or one
        row is repeated to fill the table.
    path, notices: where it was read, and what was dropped or assumed.
    """

    years: range
    ages: range
    values: Array
    path: Path | None = None
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = frozen(
            self.values, (len(self.years), len(self.ages)), "the values of a YearAge table"
        )
        object.__setattr__(self, "values", np.where(values >= 0, values, np.nan))

    def overview(self) -> Document:
        """Return a table of the last years' values, for printing."""
        title = f"Table for {spans(self.years)}, ages {spans(self.ages)}"
        return [last_years(title, self.years, by_age_columns(self.ages, self.values))]

    def to_frame(self) -> Any:
        """Return a pandas DataFrame, with one row for each year and age."""
        return year_age_frame(self.years, self.ages, {"value": self.values})

    def at(self, years: Sequence[int], ages: Sequence[int], what: str) -> Array:
        """Return the values for these years and ages, as [year, age].

        Raises InputError if any of them is outside the table or is NaN. `what` names the values in
        the message.
        """
        absent = [year for year in years if year not in self.years]
        if not absent and all(age in self.ages for age in ages):
            rows = np.subtract(years, self.years[0], dtype=np.intp, casting="unsafe")
            values: Array = self.values[rows][:, np.subtract(ages, self.ages[0])]
            absent = [y for y, row in zip(years, values, strict=True) if np.isnan(row).any()]
            if not absent:
                return values
        raise InputError(
            f"{what} must be given for {spans(absent or years)}, ages {spans(ages)}. The table "
            f"covers {spans(self.years)}, ages {spans(self.ages)}. Add the years or ages that the "
            "table lacks, and fill in any missing values.",
            self.path,
            3,
        )
