"""Screen a stock's data and its fleets for likely mistakes.

`check`, the opening, the diagnosis and the cautions of a run all use this one screening.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vpasuite.arguments import checked
from vpasuite.fleet import Fleet
from vpasuite.methods.screen.duplicates import duplicate_fleets
from vpasuite.methods.screen.finding import DataFinding
from vpasuite.methods.screen.gaps import faults_of_fleets, faults_of_stock
from vpasuite.methods.screen.slips import slips_in_fleet, slips_in_stock
from vpasuite.methods.screen.units import implausible_weights
from vpasuite.stock import Stock


@checked
@np.errstate(all="ignore")
def screen(stock: Stock, fleets: Sequence[Fleet] = ()) -> list[DataFinding]:
    """Return the likely mistakes in the data as a list of findings, with the cautions first.

    stock: as from `read_stock`, or a part of it.
    fleets: as from `read_fleets`.

    Each finding has its `file`, `years`, `ages`, `size` and `sentence`, and prints as that
    sentence. It `is_caution` if it puts the results in doubt, as a wrong unit or a far-out value in
    the last year does. Otherwise it is only a note. The data are never changed.
    """
    findings = [*implausible_weights(stock), *faults_of_stock(stock), *slips_in_stock(stock)]
    findings += [*faults_of_fleets(stock, fleets), *duplicate_fleets(stock, fleets)]
    findings += [finding for fleet in fleets for finding in slips_in_fleet(stock, fleet, fleets)]
    return sorted(findings, key=lambda finding: not finding.is_caution)
