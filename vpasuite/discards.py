"""Add the discards to a stock's landings, and keep the split between them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from legacy_formats.data_file import DataFile, read_data_file
from legacy_formats.errors import InputError, located, require
from legacy_formats.kinds import Kind
from legacy_formats.split_roles import Part
from vpasuite.arrays import Array, ratio, weigh
from vpasuite.stock import Catch, Stock

_KINDS = {
    "tonnes": Kind.LANDINGS,
    "numbers": Kind.CATCH_NUMBERS,
    "weights": Kind.CATCH_WEIGHTS,
}
_ROUNDING = 1.005


class _Parts:
    """The files of the split, lined up with the stock as each is needed."""

    def __init__(self, stock: Stock, paths: Mapping[Part, Path]) -> None:
        self.stock, self.paths = stock, paths
        self.notices: list[str] = []

    def __call__(self, part: Part) -> Array | None:
        if part not in self.paths:
            return None
        if part == "landed fraction":
            return self._landed_fraction(self._read(part, None))
        kind = _KINDS[part.split()[1]]
        file = self._read(part, kind)
        self.notices += file.notices
        if file.values is None:
            return None
        if kind is Kind.LANDINGS:
            return file.aligned(self.stock.years, file.header.ages)[:, 0]
        return file.aligned(self.stock.years, self.stock.ages)

    def _read(self, part: Part, kind: Kind | None) -> DataFile:
        return read_data_file(self.paths[part], kind).spread(self.stock.years, self.stock.ages)

    def share_landed(self) -> Array | None:
        """Return the share of a total catch that is landed, from the first file that gives it."""
        catch = self.stock.catch_numbers
        if "landed fraction" in self.paths:
            return self("landed fraction")
        part: Part = "landed numbers" if "landed numbers" in self.paths else "discard numbers"
        if (numbers := self(part)) is None:
            return None
        if (over := numbers > _ROUNDING * catch + 0.5).any():
            cause = f"the {part} are above the catch at {self.stock.cells(over)}"
            if part == "landed numbers":
                remedy = "Check that the two files are of one stock and in one unit."
                raise InputError(f"{cause}. {remedy}", self.paths[part])
            message = f"{cause}, so no fish count as landed there. Check the two files."
            self.notices.append(located(message, self.paths[part]))
        share = ratio(numbers, catch, float(part == "landed numbers"))
        return np.clip(share if part == "landed numbers" else 1 - share, 0, 1)

    def _landed_fraction(self, file: DataFile) -> Array:
        """Some stocks keep the numbers landed in this file, in place of their share."""
        stock = self.stock
        self.notices += file.notices
        values = file.aligned(stock.years, stock.ages)
        values[values < 0] = np.nan
        if not (values > _ROUNDING).any():
            return np.minimum(values, 1.0)
        # Numbers that were rounded may pass a small catch by a unit in their last place.
        if (over := values > _ROUNDING * stock.catch_numbers + 0.5).any():
            year = stock.years[int(over.any(axis=1).argmax())]
            raise InputError(
                f"the values at {stock.cells(over)} are neither a share landed (0-1) nor numbers "
                "landed, since they are above the catch. Correct them.",
                file.path,
                file.lines[file.header.years.index(year)],
            )
        message = "has values above 1, so it is read as the numbers landed, not their share."
        self.notices.append(located(message, file.path))
        return np.minimum(ratio(values, stock.catch_numbers, 1.0), 1.0)


def with_split(stock: Stock, paths: Mapping[Part, Path], catch: Catch = "listed") -> Stock:
    """The stock with its listed catch or its total catch, and the split if the catch has one."""
    require(catch in ("listed", "total"), "catch must be 'listed' or 'total'.")
    if paths:
        total = {"total_numbers": path.name} if (path := paths.get("total numbers")) else {}
        stock = replace(stock, lists_discards=True, files={**stock.files, **total})
        stock = replace(stock, unaccounted=_unaccounted(stock, _Parts(stock, paths)))
    parts = _Parts(stock, paths)
    is_total = "landed fraction" in paths or "landed numbers" in paths
    if is_total or paths.get("total numbers", "") == stock.catch_file:
        return _already_total(stock, parts)
    if catch == "listed":
        return stock
    require(
        {"discard numbers", "total numbers"} & set(paths),
        "catch = total needs a file of discard numbers (header number 22) or of total catch "
        "numbers (25). List one in the index, after file 11.",
    )
    return _total(stock, parts)


def _unaccounted(stock: Stock, parts: _Parts) -> dict[tuple[int, int], float]:
    """Where the three files of numbers disagree by more than rounding, as shares of the larger."""
    if parts.paths.get("total numbers") in (None, stock.catch_file):
        return {}
    try:
        total, discards = parts("total numbers"), parts("discard numbers")
    except InputError:
        # The fault is reported when these files are needed.
        return {}
    if total is None or discards is None:
        return {}
    summed = stock.catch_numbers + discards
    share = ratio(total - summed, np.maximum(total, summed), 0.0)
    cells = np.argwhere((np.abs(share) > 0.01) & (np.abs(total - summed) > 1))
    return {(stock.years[y], stock.ages[a]): float(share[y, a]) for y, a in cells}


def _files(stock: Stock, parts: _Parts, **tables: Part) -> dict[str, str]:
    """The stock's files, with those of these parts under the names of their tables."""
    own = {name: parts.paths[part].name for name, part in tables.items() if part in parts.paths}
    return {**stock.files, **own}


def _already_total(stock: Stock, parts: _Parts) -> Stock:
    """Add the split to a stock whose file 2 already includes the discards."""
    try:
        landed = parts.share_landed()
        weights = parts("landings weights"), parts("discard weights")
    except InputError as error:
        notice = f"{error} The split into landings and discards is not used."
        return replace(stock, notices=(*stock.notices, notice))
    return replace(
        stock,
        landed_fraction=landed,
        landings_weights=weights[0],
        discard_weights=weights[1],
        files=_files(
            stock,
            parts,
            landed_fraction="landed fraction",
            landings_weights="landings weights",
            discard_weights="discard weights",
        ),
        notices=(*stock.notices, *parts.notices),
    )


def _total(stock: Stock, parts: _Parts) -> Stock:
    landed, landed_weights = stock.catch_numbers, stock.catch_weights
    source: Part = "total numbers" if "total numbers" in parts.paths else "discard numbers"
    given = np.asarray(parts(source))
    total = given if source == "total numbers" else landed + given
    if (short := total < 0.995 * landed).any():
        cause = f"the total catch is below the landings at {stock.cells(short)}. Correct one."
        raise InputError(cause, parts.paths[source])
    discards = np.maximum(total - landed, 0.0)
    notices = [
        located("the catch assessed is the landings plus the discards.", parts.paths[source])
    ]
    weights, discard_weights = parts("total weights"), parts("discard weights")
    if landed_weights is not None:
        landed_tonnes = weigh(landed, landed_weights)
        if discard_weights is None and weights is not None:
            discard_weights = np.maximum(ratio(total * weights - landed_tonnes, discards, 0.0), 0)
        elif discard_weights is None:
            discard_weights = landed_weights
            notices.append("No discard weights are listed, so discards weigh the same as landings.")
        if weights is None:
            unsampled = (discard_weights == 0) & (discards > 0) & (landed_weights > 0)
            if unsampled.any():
                notices.append(
                    f"Zero discard weights take the landings': {stock.cells(unsampled)}."
                )
            discard_weights = np.where(unsampled, landed_weights, discard_weights)
            mean = ratio(landed_tonnes + weigh(discards, discard_weights), total)
            weights = np.where(total > 0, mean, landed_weights)
    tonnes, own_tonnes = parts("total tonnes"), parts("discard tonnes")
    if own_tonnes is None and tonnes is not None and stock.landings is not None:
        own_tonnes = np.maximum(tonnes - stock.landings, 0.0)
    if tonnes is None and stock.landings is not None:
        discarded = own_tonnes
        if discarded is None and discard_weights is not None:
            discarded = weigh(discards, discard_weights).sum(axis=1)
        tonnes = None if discarded is None else stock.landings + discarded
    used = [path.name for path in parts.paths.values()]
    kept = [
        n for n in stock.notices if not any(f"{name} is listed but not used" in n for name in used)
    ]
    files = _files(
        stock,
        parts,
        catch_numbers=source,
        catch_weights="total weights",
        landings="total tonnes",
        discard_weights="discard weights",
        discarded_tonnes="discard tonnes",
    )
    own = {"landings_weights": "catch_weights", "landed_tonnes": "landings"}
    return replace(
        stock,
        files=files | {new: stock.files[old] for new, old in own.items() if old in stock.files},
        catch_numbers=total,
        catch_weights=weights,
        landings=tonnes,
        landed_tonnes=stock.landings,
        discarded_tonnes=own_tonnes,
        landed_fraction=np.minimum(ratio(landed, total, 1.0), 1.0),
        landings_weights=landed_weights,
        discard_weights=discard_weights,
        catch_file=parts.paths[source] if np.isnan(given).any() else stock.catch_file,
        catch_lines={} if np.isnan(given).any() else stock.catch_lines,
        notices=(*kept, *parts.notices, *notices),
    )
