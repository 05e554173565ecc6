"""The few lines shown on screen after a run."""

import numpy as np

from legacy_formats.document import Document, Table, row
from vpasuite.analysis.means import FMean
from vpasuite.analysis.summary import summary
from vpasuite.methods.result import Assessment
from vpasuite.reports.parts import amount_style, number
from vpasuite.stock import SSB_KINDS, SSB_NEEDS


def brief(result: Assessment, fbar: FMean) -> Document:
    """Return a short table of the last year's F at age, with a line on Fbar, SSB and recruits.

    `fbar` defines the mean F. If SSB cannot be calculated, a remark names the files that it needs.
    """
    by_year, year, title = summary(result, fbar), result.stock.years[-1], result.status
    ssb = number(by_year.ssb[-1], amount_style(by_year.ssb)) + (
        " t" if np.isfinite(by_year.ssb[-1]) else ""
    )
    recruits = number(by_year.recruits[-1], amount_style(by_year.recruits))
    line = (
        f"{year}: {fbar.label} {number(by_year.fbar[-1], '.4f')}, SSB {ssb}, recruits "
        f"{recruits} thousand"
    )
    why_no_ssb = result.stock.missing_files_message(SSB_NEEDS, *SSB_KINDS)
    rows = [row(f"F {year}", result.f[-1], ".4f")]
    return [
        Table(
            title,
            "Age",
            result.stock.age_labels,
            rows,
            [line, why_no_ssb] if why_no_ssb else [line],
            repeat_title=False,
        )
    ]
