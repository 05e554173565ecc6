"""The residuals of a fit, as one table for pandas."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from legacy_formats.errors import require
from vpasuite.analysis.index_fits import IndexFit, index_fits
from vpasuite.analysis.reruns import AnyRun
from vpasuite.arguments import checked
from vpasuite.methods.result import Assessment
from vpasuite.overview import frame_of_rows

_COLUMNS = ("fleet", "year", "age", "residual", "observed", "fitted", "log_q")


@checked
def residuals(fit: Assessment | AnyRun) -> Any:
    """Return a pandas DataFrame with a row for each fleet, year and age that has a residual.

    fit: a result of XSA, ad hoc tuning, ADAPT or separable VPA, or a run.

    The columns are `fleet`, `year`, `age`, `residual`, `observed`, `fitted` and `log_q`. The
    residual is the one in the method's report. `observed` and `fitted` are values of the index, and
    for XSA they are at the start of the year. An index that is summed over ages has text such as
    "3-5" as its age. Separable VPA has the residuals of its log catch ratios, and nothing else.

    Examples
    --------
    In the folder that `vpasuite example` makes:

    >>> import vpasuite as v
    >>> fit = v.xsa(v.read_stock("COD7AIND.DAT"), v.read_fleets("COD7ATUN.DAT"))
    >>> list(v.residuals(fit).columns)
    ['fleet', 'year', 'age', 'residual', 'observed', 'fitted', 'log_q']
    """
    result = fit if isinstance(fit, Assessment) else fit.result
    # `fitted` raises if a saved result cannot be repeated. `index_fits` alone would hide that.
    rows = [row for index_fit in index_fits(result.fitted) for row in _rows(index_fit)]
    require(
        rows,
        f"{result.method} has no residuals. Give a result of XSA, ad hoc tuning, ADAPT or "
        "separable VPA.",
    )
    table = frame_of_rows(_COLUMNS, rows)
    # The ages are text so far. A single age becomes a number, and a label such as "3-5" is kept.
    table["age"] = [int(age) if age.isdigit() else age for age in table["age"]]
    return table


def _rows(fit: IndexFit) -> Iterator[tuple[object, ...]]:
    """Yield the values of `_COLUMNS` for each residual of one fleet."""
    unknown = np.full(fit.residuals.shape, np.nan)
    observed, fitted = (
        unknown if logs is None else np.exp(logs) for logs in (fit.log_index, fit.log_predicted)
    )
    log_q = unknown[0] if fit.log_q is None else fit.log_q
    for y, a in np.argwhere(np.isfinite(fit.residuals)).tolist():
        year = int(fit.years[y]) if fit.years[y] % 1 == 0 else fit.years[y]
        yield (
            fit.name,
            year,
            fit.ages[a],
            fit.residuals[y, a],
            observed[y, a],
            fitted[y, a],
            log_q[a],
        )
