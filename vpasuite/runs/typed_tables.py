"""Values by age that were typed in place of a file, such as natural_mortality = 0.2."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.arrays import Array
from vpasuite.stock import Stock
from vpasuite.stock_tables import FIELDS, WEIGHT_KINDS
from vpasuite.units import POWERS, times_ten_to


def with_typed_table(
    stock: Stock, kind: Kind, values: Sequence[float], typed_ages: range | None, run_ages: range
) -> Stock:
    """Return the whole stock with typed values in every year, unless a file gives that table.

    `values` are one value, or one for each of the `typed_ages`, which are the files' ages if None.
    Weights are in the stock's `weights_in`. Raises InputError if the values do not cover the
    `run_ages`.
    """
    name = FIELDS[kind]
    if not stock.lacking(kind):
        verb = "come from their" if kind in WEIGHT_KINDS else "comes from its"
        notice = f"The {kind.label} {verb} file, so the setting {name} is not used."
        return replace(stock, notices=(*stock.notices, notice))
    row = np.asarray(values, dtype=float)
    if len(values) != 1:
        ages = typed_ages or stock.ages
        require(
            len(values) == len(ages),
            f"{name} has {len(values)} values, but the files have {len(ages)} ages. Give one "
            "value for each age, or one value for all.",
        )
        if not covers(ages, run_ages, stock.ages):
            raise InputError(
                f"{name} was typed for ages {spans(ages)}, but the run now has ages "
                f"{spans(run_ages)}. In option 12 (rerun), type {name} again, with one value for "
                f"each of those {len(run_ages)} ages."
            )
        row = padded(values, ages, stock.ages)
    if kind in WEIGHT_KINDS:
        row = times_ten_to(POWERS[stock.weights_in], row)
    given: dict[str, Any] = {name: np.broadcast_to(row, stock.shape)}
    has_mortality = stock.has_mortality or kind is Kind.NATURAL_MORTALITY
    return replace(stock, has_mortality=has_mortality, **given)


def covers(typed_ages: range, run_ages: range, file_ages: range) -> bool:
    """Say whether values for the `typed_ages` give every age of a run a value, with no guess.

    The value of a plus group does not say what its separate ages have. If the files now end below
    the typed ages, there are no catches with which to make a mean for their plus group.
    """
    starts_in_time = typed_ages.start <= run_ages.start
    return starts_in_time and run_ages.stop <= typed_ages.stop <= file_ages.stop


def padded(values: Sequence[float], typed_ages: range, file_ages: range) -> Array:
    """Return a value for each of the files' ages, repeating the first and the last value.

    The older ages then give the plus group its typed value. The run leaves the younger ones out.
    """
    places = np.clip(np.array(file_ages) - typed_ages.start, 0, len(values) - 1)
    row: Array = np.asarray(values, dtype=float)[places]
    return row
