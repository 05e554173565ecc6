"""Array types and the few helpers that every layer shares."""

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
    """A read-only copy, spread to `shape`."""
    array = np.empty(shape)
    try:
        array[...] = np.asarray(values, dtype=float)
    except (ValueError, TypeError):
        size = " x ".join(map(str, shape))
        raise InputError(f"{what} must be numbers that fit a table of {size}.") from None
    if np.isinf(array).any():
        raise InputError(f"{what} must be finite.")
    array.flags.writeable = False
    return array


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = np.nan) -> Array:
    """top / bottom, with `otherwise` where the bottom is zero."""
    top, bottom = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    result: Array = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def known_mean(values: Array) -> Array:
    """The mean over years of the values that are not missing."""
    return ratio(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0))


def positions(inner: range, outer: range) -> slice:
    """Where one run of years or ages lies in another."""
    return slice(inner.start - outer.start, inner.stop - outer.start)


def overlap(first: range, second: range) -> range:
    start = max(first.start, second.start)
    return range(start, max(start, min(first.stop, second.stop)))


def extended(years: range, old: range, new: range) -> range:
    """A range of the `old` years among the `new`. One that reached their end still does."""
    return overlap(range(years.start, new.stop if years.stop >= old.stop else years.stop), new)


def weigh(numbers: Array, weights: Array) -> Array:
    """Numbers x weights. Where there are no fish, a missing weight does not matter."""
    return np.where(numbers == 0, 0.0, numbers * weights)


def known_logs(values: Array) -> Array:
    """NaN where a value is zero or missing."""
    return np.log(np.where(values > 0, values, np.nan))
