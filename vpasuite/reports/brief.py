"""The few lines shown on screen after a run."""

import numpy as np

from legacy_formats.document import Document, Table, row
from vpasuite.analysis.means import FMean
from vpasuite.analysis.summary import summary
from vpasuite.methods.result import Assessment
from vpasuite.reports.parts import amount_style, number
from vpasuite.stock import SSB_KINDS, SSB_NEEDS


def brief(result: Assessment, fbar: FMean) -> Document:
    found, year, title = summary(result, fbar), result.stock.years[-1], result.status
    ssb = number(found.ssb[-1], amount_style(found.ssb)) + (
        " t" if np.isfinite(found.ssb[-1]) else ""
    )
    recruits = number(found.recruits[-1], amount_style(found.recruits))
    line = (
        f"{year}: {fbar.label} {number(found.fbar[-1], '.4f')}, SSB {ssb}, recruits "
        f"{recruits} thousand"
    )
    why = result.stock.need_of(SSB_NEEDS, *SSB_KINDS)
    rows = [row(f"F {year}", result.f[-1], ".4f")]
    return [Table(title, "Age", result.stock.age_labels, rows, [line, why] if why else [line])]
