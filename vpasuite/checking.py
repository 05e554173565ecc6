"""The work of `vpasuite check`: read all of a stock's files, and list what is wrong with them."""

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
    """All that `vpasuite check` found in a stock's files.

    files, stock, fleets: what could be read. `stock` and `fleets` are None if they could not be
        built. If the file of M is faulty or too short, `stock` has M = 1 in its place.
    problems: errors that would stop a run on all the years, or make it leave out a file.
    cautions: things in the data that would put a run's results in doubt.
    notices: what was dropped or assumed, and other information.
    """

    title: str
    files: dict[Kind, DataFile] = field(default_factory=dict)
    stock: Stock | None = None
    fleets: Fleets | None = None
    notices: list[str] = field(default_factory=list)
    problems: list[InputError] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Add any InputError from the `with` block to `problems`, and continue after the block."""
        try:
            yield
        except InputError as error:
            self.problems += error.faults


def check(index_path: Path, tuning: Path | None = None) -> Findings:
    """Read every file of a stock, continuing past errors, and return all that was found.

    index_path: the stock's index file or folder. InputError is raised only if this cannot be read.
    tuning: a tuning file to check in place of the one that the index lists.
    """
    index = read_index(index_path)
    findings = Findings(index.title, notices=list(index.notices))
    for kind in Kind:
        earlier_problems = len(findings.problems)
        with findings.collecting():
            path = tuning if tuning and kind is Kind.TUNING else index.file(kind)
            if path and kind is Kind.TUNING:
                findings.fleets = load_fleets(path)
                findings.notices += findings.fleets.notices + findings.fleets.timing_notes
                # Each survey is read by itself too, so that a fault in any of them is a problem.
                for survey in index.roles.surveys if index.roles and path == index.path else ():
                    with findings.collecting():
                        load_fleets(survey)
            elif path:
                findings.files[kind] = read_data_file(path, kind)
                findings.notices += findings.files[kind].notices
        if kind in (Kind.OLDEST_F, Kind.FINAL_F):
            # Most runs never open these two, so a fault in them does not condemn the set.
            faults = findings.problems[earlier_problems:]
            other_rows = f" {len(faults) - 1} more rows have faults." if len(faults) > 1 else ""
            findings.notices += [
                f"{fault}{other_rows} Only a run that reads this file is affected."
                for fault in faults[:1]
            ]
            del findings.problems[earlier_problems:]
    if Kind.CATCH_NUMBERS in findings.files:
        with findings.collecting():
            _check_together(findings, index)
    findings.notices = [x for x in dict.fromkeys(findings.notices) if x not in findings.cautions]
    return findings


def _check_together(findings: Findings, index: Index) -> None:
    """Build the stock from the files, and add the outcome of checks across files to `findings`.

    These cover the files' ranges, missing catches and M, suspect values, and whether the fleets can
    be used for tuning.
    """
    findings.files = spread_over_catch(findings.files)
    data = {kind: file for kind, file in findings.files.items() if kind < Kind.OLDEST_F}
    catch = data[Kind.CATCH_NUMBERS]
    years, ages = catch.header.years, catch.header.ages
    with findings.collecting():
        check_ranges({k: file for k, file in data.items() if k in ESSENTIAL_KINDS})
    # M = 1 stands in for a file of M that is absent, faulty or short, so that the checks can go on.
    if Kind.NATURAL_MORTALITY not in data or Kind.NATURAL_MORTALITY in short_of_catch(data):
        values = np.ones((len(years), len(ages)))
        data[Kind.NATURAL_MORTALITY] = DataFile(catch.path, catch.header, values, catch.lines, ())
    stock = findings.stock = assemble_stock(findings.title, data, ())
    findings.notices += stock.notices
    if index.roles and (
        lacking := stock.missing_files_message("SSB and catch advice need", *_FOR_ADVICE)
    ):
        findings.notices.append(lacking)
    screened = screen(with_split(stock, index.split), findings.fleets or ())
    findings.notices += [finding.sentence for finding in screened if not finding.is_caution]
    findings.cautions = [finding.sentence for finding in screened if finding.is_caution]
    for requirement in (stock.require_catches, stock.require_mortality):
        with findings.collecting():
            requirement()
    if not findings.problems:
        try:
            require_assessable(stock, years=1)
        except InputError as error:
            cause = f"no run can start: {error.cause}"
            findings.problems.append(InputError(cause, catch.path, catch.lines[0]))
    if not (stock.catch_numbers == 0).any():
        findings.notices.append("The catch at age has no zero catches. No action is needed.")
    if findings.fleets:
        try:
            findings.notices += tuned_fleets(stock, findings.fleets, TuningSettings())[1]
        except InputError as error:
            findings.notices.append(f"For XSA and ad hoc tuning, {error}")
