"""Read everything that an index names, and list what was found and what is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from legacy_formats.data_file import DataFile, read_data_file
from legacy_formats.errors import InputError
from legacy_formats.index_file import Index, read_index
from legacy_formats.kinds import ESSENTIAL_KINDS, STOCK_KINDS, Kind
from vpasuite.discards import with_split
from vpasuite.fleet import Fleets
from vpasuite.methods.result import require_assessable
from vpasuite.methods.screen import screen
from vpasuite.methods.tuning import TuningSettings, tuned_fleets
from vpasuite.reading import (
    assemble_stock,
    check_ranges,
    load_fleets,
    short_of_catch,
    spread_over_catch,
)
from vpasuite.stock import Stock

_FOR_ADVICE = [kind for kind in STOCK_KINDS if kind not in (Kind.LANDINGS, *ESSENTIAL_KINDS)]


@dataclass(eq=False)
class Findings:
    """`problems` would stop a run on all years, or cost it a file; the others would not."""

    title: str
    files: dict[Kind, DataFile] = field(default_factory=dict)
    stock: Stock | None = None
    fleets: Fleets | None = None
    notices: list[str] = field(default_factory=list)
    problems: list[InputError] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.faults


def check(index_path: Path, tuning: Path | None = None) -> Findings:
    index = read_index(index_path)
    found = Findings(index.title, notices=list(index.notices))
    for kind in Kind:
        known = len(found.problems)
        with found.collecting():
            path = tuning if tuning and kind is Kind.TUNING else index.file(kind)
            if path and kind is Kind.TUNING:
                found.fleets = load_fleets(path)
                found.notices += found.fleets.notices + found.fleets.timing_notes
                # Each survey is read by itself too, so that a fault in any of them is a problem.
                for survey in index.roles.surveys if index.roles and path == index.path else ():
                    with found.collecting():
                        load_fleets(survey)
            elif path:
                found.files[kind] = read_data_file(path, kind)
                found.notices += found.files[kind].notices
        if kind in (Kind.OLDEST_F, Kind.FINAL_F):
            # Most runs never open these two, so a fault in them does not condemn the set.
            faults = found.problems[known:]
            more = f" {len(faults) - 1} more rows have faults." if len(faults) > 1 else ""
            found.notices += [
                f"{fault}{more} Only a run that reads this file is affected."
                for fault in faults[:1]
            ]
            del found.problems[known:]
    if Kind.CATCH_NUMBERS in found.files:
        with found.collecting():
            _check_together(found, index)
    found.notices = [x for x in dict.fromkeys(found.notices) if x not in found.cautions]
    return found


def _check_together(found: Findings, index: Index) -> None:
    found.files = spread_over_catch(found.files)
    data = {kind: file for kind, file in found.files.items() if kind < Kind.OLDEST_F}
    catch = data[Kind.CATCH_NUMBERS]
    years, ages = catch.header.years, catch.header.ages
    with found.collecting():
        check_ranges({k: file for k, file in data.items() if k in ESSENTIAL_KINDS})
    # The checks below do not use M, so they go ahead even when its file is faulty.
    if Kind.NATURAL_MORTALITY not in data or Kind.NATURAL_MORTALITY in short_of_catch(data):
        values = np.ones((len(years), len(ages)))
        data[Kind.NATURAL_MORTALITY] = DataFile(catch.path, catch.header, values, catch.lines, ())
    stock = found.stock = assemble_stock(found.title, data, ())
    found.notices += stock.notices
    if index.roles and (lacking := stock.need_of("SSB and catch advice need", *_FOR_ADVICE)):
        found.notices.append(lacking)
    screened = screen(with_split(stock, index.split), found.fleets or ())
    found.notices += [each.sentence for each in screened if not each.is_caution]
    found.cautions = [each.sentence for each in screened if each.is_caution]
    for requirement in (stock.require_catches, stock.require_mortality):
        with found.collecting():
            requirement()
    if not found.problems:
        try:
            require_assessable(stock, years=1)
        except InputError as error:
            cause = f"no run can start: {error.cause}"
            found.problems.append(InputError(cause, catch.path, catch.lines[0]))
    if not (stock.catch_numbers == 0).any():
        found.notices.append("There are no zero catches.")
    if found.fleets:
        try:
            found.notices += tuned_fleets(stock, found.fleets, TuningSettings())[1]
        except InputError as error:
            found.notices.append(f"For XSA and ad hoc tuning, {error}")
