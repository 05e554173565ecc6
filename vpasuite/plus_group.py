"""Sum a stock's oldest ages into a plus group: Darby and Flatman (1994), 6.3."""

from collections.abc import Iterator, Mapping

import numpy as np

from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array, Mask, ratio
from vpasuite.stock_tables import (
    FIELDS,
    SPLIT_FIELDS,
    WEIGHT_KINDS,
    listed_cells,
    unsampled_as_missing,
)


class PlusGroup:
    """Combine all ages from `age` up, in tables by [year, age] that are named as in a `Stock`.

    The catch numbers are summed. Every other value becomes a mean, weighted by the catch numbers.
    The weights of landings and of discards are weighted by the numbers landed and discarded, and a
    year with no catch in the plus group gets plain means.
    """

    def __init__(self, years: range, ages: range, age: int, tables: Mapping[str, Array]) -> None:
        """Work out the plus group's catch, and the weight of each of its ages in each year's means.

        `years` and `ages` label the `tables`, which must include "catch_numbers". `age` is the
        first age of the plus group.
        """
        self.years, self.ages, self.given = years, ages, tables
        self.start = ages.index(age)
        catch = tables["catch_numbers"][:, self.start :]
        # Where a year's data end early, its last age was that year's plus group.
        self.is_past_end = np.logical_and.accumulate(np.isnan(catch)[:, ::-1], axis=1)[:, ::-1]
        # A year with no data at any of these ages stays missing.
        self.is_past_end[self.is_past_end[:, 0]] = False
        catch = np.where(self.is_past_end, 0.0, catch)
        self.catch = catch.sum(axis=1)
        self.has_no_catch = ~(self.catch > 0)
        # In a year with no catch, every age that has data gets the same weight.
        self.weights = np.where(self.has_no_catch[:, None], 1.0 * ~self.is_past_end, catch)

    def tables(self) -> dict[str, Array | None]:
        """Return each table by its name, with the plus group as its last column.

        The three tables of the split are None if they, or the share landed, were not given.
        """
        numbers = self.given["catch_numbers"]
        tables: dict[str, Array | None] = dict.fromkeys(SPLIT_FIELDS)
        tables["catch_numbers"] = np.column_stack([numbers[:, : self.start], self.catch])
        for kind, name in FIELDS.items():
            if name in self.given and kind is not Kind.CATCH_NUMBERS:
                is_sampled = ~self._unsampled(kind)[:, self.start :]
                tables[name] = self._with_mean(self.given[name], self.weights * is_sampled)
        if "landed_fraction" in self.given:
            tables |= self._split_tables()
        return tables

    def next_year(self, row: Array) -> Array:
        """Return a row by age for the year after the last catch, with its plus group formed.

        That year has no catch, so the mean is weighted by the catch numbers of the last year.
        """
        return np.asarray(self._with_mean(row[None], self.weights[-1:])[0])

    def next_year_notices(self, rows: Mapping[str, Array]) -> Iterator[str]:
        """Yield notes on fish weights of zero that lower the plus group's mean weight next year.

        Next year is the year after the last catch. `rows` maps the name of a table, such as
        "stock_weights", to that year's value at each age.
        """
        is_in_mean = self.weights[-1] > 0
        for kind in (kind for kind in WEIGHT_KINDS if FIELDS[kind] in rows):
            weights = rows[FIELDS[kind]][self.start :]
            is_zero = is_in_mean & (weights == 0)
            if is_zero.any() and (weights[is_in_mean] > 0).any():
                ages = spans(np.array(self.ages)[self.start :][is_zero])
                yield (
                    f"The {kind.label} for {self.years.stop} are zero at age {ages}. That lowers "
                    "the mean weight of the plus group in that year. The assessment is not "
                    "affected. The catch advice is affected only with the setting "
                    "advice.intermediate_weights = files. Before you use that setting, put an "
                    f"estimated weight in place of each of these zeros in the file of {kind.label}."
                )

    def notices(self) -> Iterator[str]:
        """Yield a note that the ages are summed, and a note on each assumption that this needed."""
        years, age = np.array(self.years), self.ages[self.start]
        yield f"Ages {age}-{self.ages[-1]} are summed into a plus group."
        if self.is_past_end.any():
            yield (
                "The file gives no catch numbers for the oldest ages in "
                f"{spans(years[self.is_past_end[:, -1]])}. In such a year, the last catch number "
                "given is taken to include all older fish."
            )
        is_in_mean = (self.weights > 0) & ~self.has_no_catch[:, None]
        for kind in (kind for kind in WEIGHT_KINDS if FIELDS[kind] in self.given):
            left_out = np.argwhere(self._unsampled(kind)[:, self.start :] & is_in_mean)
            if cells := listed_cells((self.years[y], age + int(a)) for y, a in left_out):
                yield (
                    f"Zero {kind.label} are taken to mean that no fish were weighed, so they are "
                    f"left out of the mean weight of the plus group: {cells}."
                )
        if self.has_no_catch.any():
            yield (
                f"The plus group has no catch in {spans(years[self.has_no_catch])}, so its "
                "weights and other values there are plain means over its ages, and are not "
                "weighted by the catch numbers."
            )

    def _unsampled(self, kind: Kind) -> Mask:
        """Return a [year, age] mask of the zero weights that only mean that no fish was weighed."""
        values = self.given[FIELDS[kind]]
        sampled = unsampled_as_missing(values) if kind in WEIGHT_KINDS else values
        return np.asarray((values == 0) & np.isnan(sampled))

    def _split_tables(self) -> Iterator[tuple[str, Array]]:
        """Yield (name, table) for the share landed and the weights of landings and of discards.

        Each table gets its plus group. The three means are weighted by the numbers caught, landed
        and discarded.
        """
        landed = self.given["landed_fraction"][:, self.start :]
        for name, share in zip(SPLIT_FIELDS, (1.0, landed, 1 - landed), strict=True):
            if (values := self.given.get(name)) is not None:
                known = values if name == "landed_fraction" else unsampled_as_missing(values)
                weights = np.nan_to_num(self.weights * share) * np.isfinite(known[:, self.start :])
                yield name, self._with_mean(values, weights)

    def _with_mean(self, values: Array, weights: Array) -> Array:
        """Return the table with its oldest ages replaced by their weighted mean in each year.

        The mean is 0 in a year whose `weights` are all zero.
        """
        # A value that has no weight may be missing.
        counted = np.where(weights > 0, values[:, self.start :], 0.0)
        mean = ratio((counted * weights).sum(axis=1), weights.sum(axis=1), 0.0)
        # Rounding must not lift a mean of proportions above 1.
        return np.column_stack([values[:, : self.start], np.minimum(mean, counted.max(axis=1))])
