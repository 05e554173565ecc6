"""Add a stock's discards to its landings, and record the split of the catch between the two."""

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
# A part may exceed its whole by this factor, because both were rounded.
_ROUNDING = 1.005


class _Parts:
    """A reader of the files of discards, landings and total catch, for a stock's years and ages.

    Call an instance with the name of a part, such as "discard numbers", to read that file.
    `notices` collects the notices of the files that have been read.
    """

    def __init__(self, stock: Stock, paths: Mapping[Part, Path]) -> None:
        self.stock, self.paths = stock, paths
        self.notices: list[str] = []

    def __call__(self, part: Part) -> Array | None:
        """Return one part's values by [year, age], or by year for tonnes. None if no file."""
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
        """Return the share of the catch numbers that is landed, by [year, age], or None if unknown.

        The share comes from the file of the landed fraction, or else of the numbers landed, or else
        of the numbers discarded. The stock's catch must already include the discards.
        """
        catch = self.stock.catch_numbers
        if "landed fraction" in self.paths:
            return self("landed fraction")
        part: Part = "landed numbers" if "landed numbers" in self.paths else "discard numbers"
        if (numbers := self(part)) is None:
            return None
        if (over := numbers > _ROUNDING * catch + 0.5).any():
            cause = f"the {part} are above the catch at {self.stock.cells(over)}"
            if part == "landed numbers":
                remedy = (
                    "Check that this file and the file of catch numbers are for the same stock, "
                    "and in the same unit."
                )
                raise InputError(f"{cause}. {remedy}", self.paths[part])
            message = (
                f"{cause}, so no fish count as landed at those ages and years. Check this file "
                "and the file of catch numbers."
            )
            self.notices.append(located(message, self.paths[part]))
        share = ratio(numbers, catch, float(part == "landed numbers"))
        return np.clip(share if part == "landed numbers" else 1 - share, 0, 1)

    def _landed_fraction(self, file: DataFile) -> Array:
        """Return the share landed by [year, age], from a file such as SAM's lf.dat.

        Some stocks keep the numbers landed in this file. So if it has values above 1, they are
        divided by the catch. Raises InputError if they are also above the catch.
        """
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
                f"the values at {stock.cells(over)} are too large. This file must hold either the "
                "share of the catch that is landed (0-1), or numbers landed that are not above "
                "the catch numbers. Correct these values.",
                file.path,
                file.lines[file.header.years.index(year)],
            )
        message = (
            "the file has values above 1, so it is read as the numbers landed, and not as the "
            "share of the catch that is landed."
        )
        self.notices.append(located(message, file.path))
        return np.minimum(ratio(values, stock.catch_numbers, 1.0), 1.0)


def with_split(stock: Stock, paths: Mapping[Part, Path], catch: Catch = "listed") -> Stock:
    """Return the stock with the catch that is to be assessed, split into landings and discards.

    paths: the files of discards, landings and total catch that the index lists, by what each holds.
    catch: "listed" keeps the catch numbers of file 2, and "total" adds the discards to them.

    File 2 is taken to include the discards if `paths` has the landed fraction or the numbers
    landed, or has file 2 itself as the total. Then only the split is added, whatever `catch` is.
    Otherwise file 2 holds landings, and with "listed" the stock gets no split.
    """
    require(
        catch in ("listed", "total"),
        "the argument catch must be 'listed' (the index's catch numbers) or 'total' (with "
        "discards).",
    )
    if paths:
        total = {"total_numbers": path.name} if (path := paths.get("total numbers")) else {}
        stock = replace(stock, lists_discards=True, files={**stock.files, **total})
        stock = replace(stock, unaccounted=_unaccounted(stock, _Parts(stock, paths)))
    parts = _Parts(stock, paths)
    is_total = "landed fraction" in paths or "landed numbers" in paths
    if is_total or paths.get("total numbers", "") == stock.catch_file:
        return _with_split_of_total(stock, parts)
    if catch == "listed":
        return stock
    require(
        {"discard numbers", "total numbers"} & set(paths),
        "catch = total needs a file of discard numbers (header number 22) or of total catch "
        "numbers (header number 25). List such a file in the index file, after file 11 (the tuning "
        "data), or keep catch = listed.",
    )
    return _with_discards_added(stock, parts)


def _unaccounted(stock: Stock, parts: _Parts) -> dict[tuple[int, int], float]:
    """Return where the total catch numbers are not the landings plus the discards.

    The result maps (year, age) to the total minus that sum, as a share of the larger of the two. It
    has only differences above both 1% and one unit, and is empty unless all three files can be
    read.
    """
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


def _file_names(stock: Stock, parts: _Parts, **tables: Part) -> dict[str, str]:
    """Return `stock.files` plus the parts' file names. `tables` gives each table's part."""
    names = {name: parts.paths[part].name for name, part in tables.items() if part in parts.paths}
    return {**stock.files, **names}


def _with_split_of_total(stock: Stock, parts: _Parts) -> Stock:
    """Return the stock with its share landed and its weights of landings and discards added.

    This is for a stock whose catch numbers (file 2) already include the discards. If a file of the
    split has an error, the stock gets a notice and no split.
    """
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
        files=_file_names(
            stock,
            parts,
            landed_fraction="landed fraction",
            landings_weights="landings weights",
            discard_weights="discard weights",
        ),
        notices=(*stock.notices, *parts.notices),
    )


def _with_discards_added(stock: Stock, parts: _Parts) -> Stock:
    """Return the stock with the discards added to its catch numbers, catch weights and tonnes.

    The stock's own files hold the landings. A file of totals is used where there is one, and
    otherwise the total is worked out from the discards. The landings are kept in the fields of the
    split. Raises InputError if the total is below the landings.
    """
    landed, landed_weights = stock.catch_numbers, stock.catch_weights
    source: Part = "total numbers" if "total numbers" in parts.paths else "discard numbers"
    given = np.asarray(parts(source))
    total = given if source == "total numbers" else landed + given
    if (short := total < 0.995 * landed).any():
        raise InputError(
            f"the total catch is below the landings at {stock.cells(short)}, but the total must "
            "include the landings. Correct this file, or the file of numbers landed.",
            parts.paths[source],
        )
    discards = np.maximum(total - landed, 0.0)
    notices = [
        located(
            "the assessment uses the total catch, which is the landings plus the discards.",
            parts.paths[source],
        )
    ]
    weights, discard_weights = parts("total weights"), parts("discard weights")
    if landed_weights is not None:
        landed_tonnes = weigh(landed, landed_weights)
        if discard_weights is None and weights is not None:
            # The discards weigh whatever the total weighs beyond the landings.
            discard_weights = np.maximum(ratio(total * weights - landed_tonnes, discards, 0.0), 0)
        elif discard_weights is None:
            discard_weights = landed_weights
            notices.append(
                "No file of discard weights is listed, so discarded fish are assumed to weigh the "
                "same as landed fish of the same age."
            )
        if weights is None:
            unsampled = (discard_weights == 0) & (discards > 0) & (landed_weights > 0)
            if unsampled.any():
                notices.append(
                    "Some discard weights are zero although fish were discarded, so the weights "
                    f"of the landings are used there: {stock.cells(unsampled)}."
                )
            discard_weights = np.where(unsampled, landed_weights, discard_weights)
            mean = ratio(landed_tonnes + weigh(discards, discard_weights), total)
            weights = np.where(total > 0, mean, landed_weights)
    # Without a file of total tonnes, the total is the landings plus the discards in tonnes.
    tonnes, discarded_tonnes = parts("total tonnes"), parts("discard tonnes")
    if discarded_tonnes is None and tonnes is not None and stock.landings is not None:
        discarded_tonnes = np.maximum(tonnes - stock.landings, 0.0)
    if tonnes is None and stock.landings is not None:
        discarded = discarded_tonnes
        if discarded is None and discard_weights is not None:
            discarded = weigh(discards, discard_weights).sum(axis=1)
        tonnes = None if discarded is None else stock.landings + discarded
    # The index's notices that these files are not used are no longer true.
    used = [path.name for path in parts.paths.values()]
    kept_notices = [
        notice
        for notice in stock.notices
        if not any(f"{name} is listed but not used" in notice for name in used)
    ]
    files = _file_names(
        stock,
        parts,
        catch_numbers=source,
        catch_weights="total weights",
        landings="total tonnes",
        discard_weights="discard weights",
        discarded_tonnes="discard tonnes",
    )
    moved_tables = {"landings_weights": "catch_weights", "landed_tonnes": "landings"}
    return replace(
        stock,
        files=files
        | {new: stock.files[old] for new, old in moved_tables.items() if old in stock.files},
        catch_numbers=total,
        catch_weights=weights,
        landings=tonnes,
        landed_tonnes=stock.landings,
        discarded_tonnes=discarded_tonnes,
        landed_fraction=np.minimum(ratio(landed, total, 1.0), 1.0),
        landings_weights=landed_weights,
        discard_weights=discard_weights,
        catch_file=parts.paths[source] if np.isnan(given).any() else stock.catch_file,
        catch_lines={} if np.isnan(given).any() else stock.catch_lines,
        notices=(*kept_notices, *parts.notices, *notices),
    )
