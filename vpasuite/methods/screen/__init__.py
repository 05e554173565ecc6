"""One screening of a stock's data and its fleets, for whatever shows or uses them."""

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
    """Look for slips in the data. The findings print as sentences, and the cautions come first.

    stock: as from `read_stock`, or a part of it.
    fleets: as from `read_fleets`.

    Each finding has its `file`, `years`, `ages`, `size` and `sentence`. It `is_caution` if it lies
    in the last year, or could move SSB or the advice by 5%. The data are never changed.
    """
    found = [*implausible_weights(stock), *faults_of_stock(stock), *slips_in_stock(stock)]
    found += [*faults_of_fleets(stock, fleets), *duplicate_fleets(stock, fleets)]
    found += [each for fleet in fleets for each in slips_in_fleet(stock, fleet, fleets)]
    return sorted(found, key=lambda each: not each.is_caution)
