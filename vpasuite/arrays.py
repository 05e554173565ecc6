"""The array types, and small helpers for arrays and for ranges of years and ages."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from legacy_formats.errors import InputError

Array = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Texts = NDArray[np.str_]
# NumPy's releases build these in different ways. So compare an annotation with them whole, and
# never take it apart.
ARRAY_KINDS = (Array, Ints, Mask, Texts, np.ndarray)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike as ArrayLike
else:

    class ArrayLike:
        """Whatever NumPy can make an array of. NumPy's own would lose its identity in a union."""


def frozen(values: ArrayLike, shape: tuple[int, ...], what: str) -> Array:
    """Return a read-only float copy of `values`, broadcast to `shape`.

    Raises InputError if the values are not numbers, do not fit the shape, or are infinite. NaN is
    allowed. `what` names the values in the message.
    """
    array = np.empty(shape)
    try:
        array[...] = np.asarray(values, dtype=float)
    except (ValueError, TypeError):
        size = " x ".join(map(str, shape))
        raise InputError(f"{what} must be numbers that fit a table of {size}.") from None
    if np.isinf(array).any():
        raise InputError(f"{what} must be finite. Replace each infinite value by a number.")
    array.flags.writeable = False
    return array


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = np.nan) -> Array:
    """Return top / bottom, element by element, with `otherwise` where the bottom is zero."""
    top, bottom = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    result: Array = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def known_mean(values: Array) -> Array:
    """Return the mean over the first axis (years), ignoring NaN. With no values it is NaN."""
    return ratio(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0))


def positions(inner: range, outer: range) -> slice:
    """Return the slice that picks the years or ages `inner` from an axis labelled by `outer`."""
    return slice(inner.start - outer.start, inner.stop - outer.start)


def overlap(first: range, second: range) -> range:
    """Return the years or ages that are in both ranges, which may be an empty range."""
    start = max(first.start, second.start)
    return range(start, max(start, min(first.stop, second.stop)))


def extended(years: range, old: range, new: range) -> range:
    """Return the period `years`, adjusted after the data's years change from `old` to `new`.

    A period that reached the last old year is extended to the last new year. The result is cut to
    the new years, and may be empty.
    """
    return overlap(range(years.start, new.stop if years.stop >= old.stop else years.stop), new)


def weigh(numbers: Array, weights: Array) -> Array:
    """Return numbers x weights, which is 0 where there are no fish even if the weight is NaN."""
    return np.where(numbers == 0, 0.0, numbers * weights)


def known_logs(values: Array) -> Array:
    """Return the natural logs of the values, with NaN for any that is not above zero."""
    return np.log(np.where(values > 0, values, np.nan))
