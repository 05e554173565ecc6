"""The report on reference points."""

from collections.abc import Sequence

import numpy as np

from legacy_formats.document import Document, Table, row
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reference_points import Equilibrium, ReferencePoints
from vpasuite.analysis.stock_recruit import FORMS, Form, StockRecruitCurve, Undetermined
from vpasuite.reports.parts import amount_style, listing
from vpasuite.reports.projection import INPUTS, inputs_table

_NONE = "undetermined"
CONVENTIONS = (
    "These reference points follow Butterworth and Rademeyer: catch weights are the mean of all "
    "years, and M, stock weights and maturity are the last year's. Option 16 (catch advice) uses "
    "three-year means by default, and continuous fishing, as the R package FLBRP does, so its "
    "reference points can differ by 20%."
)


def reference_summary(found: ReferencePoints, fbar: FMean) -> Document:
    """Tabulate the per-recruit reference points, and MSY under each stock-recruit curve.

    Each F is shown both at the most selected age and as the mean that `fbar` defines.
    """
    per_recruit = found.per_recruit
    rows = []
    remarks = [
        "The column 'F' gives F at the most selected age. The calculation assumes "
        f"{per_recruit.schedule.equations} fishing."
    ]
    for name, f in {"Unfished": 0.0, **found.points}.items():
        if isinstance(f, Undetermined):
            rows.append(row(name, [_NONE], ""))
            remarks.append(f"{name}: {f.reason}.")
        else:
            rows.append(
                row(
                    name,
                    [
                        f,
                        _mean_f(found, fbar, f),
                        float(per_recruit.yield_(f)),
                        float(per_recruit.ssb(f)),
                    ],
                    ".4f",
                )
            )
    columns = ["F", fbar.label, "Yield/recruit (kg)", "SSB/recruit (kg)"]
    document: Document = [Table("Per-recruit reference points", "Point", columns, rows, remarks)]

    document.append(_msy_table("Maximum sustainable yield (tonnes)", found, FORMS, fbar))
    others = [form for form in found.msy if form not in FORMS]
    return [*document, _msy_table("MSY under other recruitment (tonnes)", found, others, fbar)]


def _msy_table(title: str, points: ReferencePoints, forms: Sequence[Form], fbar: FMean) -> Table:
    """Tabulate F_MSY, MSY, B_MSY, unfished SSB and steepness for the stock-recruit curves `forms`.

    Remarks give the reason for each result that is undetermined or doubtful.
    """
    remarks = [
        f"F_MSY is the F of the most selected age, and {fbar.label} is the corresponding mean F."
    ]
    rows, style = [], amount_style(points.ssb)
    for form in forms:
        msy, equilibrium = points.msy[form], points.equilibria[form]
        if isinstance(msy, Undetermined):
            rows.append(row(form, [_NONE], ""))
            remarks.append(f"{form}: {msy.reason}.")
        elif isinstance(equilibrium, Equilibrium):
            f = [msy.f_msy, _mean_f(points, fbar, msy.f_msy)]
            values = [*f, msy.msy, msy.b_msy, equilibrium.unfished_ssb, equilibrium.steepness]
            rows.append(row(form, values, [".4f", ".4f", style, style, style, ".3f"]))
            if equilibrium.curve.caution:
                remarks.append(f"{form}: {equilibrium.curve.caution}")
            if form == "segmented" and msy.b_msy < 1.001 * equilibrium.curve.beta:
                remarks.append(
                    f"{form}: B_MSY is at the break point of this stock-recruit curve, so any F "
                    "above F_MSY would make the stock collapse."
                )
            elif not np.nanmin(points.ssb) <= msy.b_msy <= np.nanmax(points.ssb):
                remarks.append(
                    f"{form}: B_MSY lies outside the range of SSB in the assessment, so it is an "
                    "extrapolation."
                )
    columns = ["F_MSY", fbar.label, "MSY", "B_MSY", "Unfished", "Steepness"]
    return Table(title, "Curve", columns, rows, remarks)


def _mean_f(points: ReferencePoints, fbar: FMean, f: float) -> float:
    """Convert `f`, an F on the most selected age, to the mean F that `fbar` defines."""
    schedule = points.per_recruit.schedule
    return float(fbar.of(points.result.stock, schedule.f_at_age(f), schedule.m))


def _curves(title: str, curves: Sequence[StockRecruitCurve], equations: str) -> Document:
    """Tabulate the parameters of stock-recruit curves, with `equations` as a remark."""
    columns = [
        (name, [getattr(c, name) for c in curves], ".6g") for name in ("alpha", "beta", "gamma")
    ]
    columns.append(("Residual s.d.", [curve.residual_sd for curve in curves], ".4f"))
    remarks = [equations, "R is recruits in thousands, and B is SSB in tonnes."]
    return [listing(title, "Curve", [c.form for c in curves], columns, remarks)] if curves else []


def reference_details(found: ReferencePoints, fbar: FMean | None = None) -> Document:
    """Tabulate what the reference points rest on: curves, yield against F, and the inputs.

    The stock-recruit pairs are listed too. With no `fbar`, the mean F is the one stored with the
    reference points, or else the stock's default.
    """
    fbar = fbar or found.reference_f or FMean.default(found.result.stock)
    per_recruit = found.per_recruit
    equilibria = {form: e for form, e in found.equilibria.items() if isinstance(e, Equilibrium)}
    fitted = {form: state for form, state in equilibria.items() if form in FORMS}
    curves = _curves(
        "Stock-recruit curves",
        [state.curve for state in fitted.values()],
        "Beverton-Holt: R = alpha B / (beta + B). Ricker: R = alpha B exp(-beta B^gamma).",
    ) + _curves(
        "Other recruitment",
        [state.curve for form, state in equilibria.items() if form not in FORMS],
        "Segmented: R = alpha min(B, beta). Constant: R = alpha.",
    )
    f = np.linspace(0, 2, 41)
    by_f = [
        ("Yield/recruit", per_recruit.yield_(f), ".4f"),
        ("SSB/recruit", per_recruit.ssb(f), ".4f"),
    ]
    for form, equilibrium in fitted.items():
        style = amount_style(equilibrium.ssb(f))
        by_f += [
            (f"{form} yield", equilibrium.yield_(f), style),
            (f"{form} SSB", equilibrium.ssb(f), style),
        ]
    unit = f"An F of 1 is {fbar.label} = {_mean_f(found, fbar, 1.0):.4f}."
    pairs = [
        ("SSB", found.ssb, amount_style(found.ssb)),
        ("Recruits", found.recruits, amount_style(found.recruits)),
    ]
    values = {name: getattr(per_recruit.schedule, name) for name in INPUTS}
    return [
        *curves,
        listing(
            "Equilibrium yield and SSB",
            "F",
            [f"{x:.2f}" for x in f],
            by_f,
            [
                "Values per recruit are in kg. The other yields and SSBs are in tonnes.",
                f"F is that of the most selected age. {unit}",
            ],
        ),
        listing(
            "Stock and recruitment (tonnes and thousands)", "Year class", found.year_classes, pairs
        ),
        inputs_table("Inputs", found.result.stock, values),
    ]
