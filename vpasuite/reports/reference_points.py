"""The report on reference points."""

import numpy as np

from legacy_formats.document import Document, Table, row
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reference_points import Equilibrium, Msy, ReferencePoints
from vpasuite.analysis.stock_recruit import Undetermined
from vpasuite.reports.advice import INPUTS, inputs_table
from vpasuite.reports.parts import amount_style, listing

_NONE = "undetermined"


def reference_summary(found: ReferencePoints, fbar: FMean) -> Document:
    per_recruit, stock = found.per_recruit, found.result.stock

    def mean_f(f: float) -> float:
        return float(fbar.of(stock, per_recruit.schedule.f_at_age(f), per_recruit.schedule.m))

    rows, remarks = (
        [],
        [f"F is on the most selected age; {per_recruit.schedule.equations} fishing."],
    )
    for name, f in {"Unfished": 0.0, **found.points}.items():
        if isinstance(f, Undetermined):
            rows.append(row(name, [_NONE], ""))
            remarks.append(f"{name}: {f.reason}.")
        else:
            rows.append(
                row(
                    name,
                    [f, mean_f(f), float(per_recruit.yield_(f)), float(per_recruit.ssb(f))],
                    ".4f",
                )
            )
    columns = ["F", fbar.label, "Yield/recruit (kg)", "SSB/recruit (kg)"]
    document: Document = [Table("Per-recruit reference points", "Point", columns, rows, remarks)]

    rows, remarks, style = [], [], amount_style(found.ssb)
    for form, msy in found.msy.items():
        state = found.equilibria[form]
        if isinstance(msy, Msy) and isinstance(state, Equilibrium):
            values = [
                msy.f_msy,
                mean_f(msy.f_msy),
                msy.msy,
                msy.b_msy,
                state.unfished_ssb,
                state.steepness,
            ]
            rows.append(row(form, values, [".4f", ".4f", style, style, style, ".3f"]))
            remarks += [f"{form}: {state.curve.caution}"] * bool(state.curve.caution)
            if not np.nanmin(found.ssb) <= msy.b_msy <= np.nanmax(found.ssb):
                remarks.append(
                    f"{form}: B_MSY lies outside the SSB observed, so it is extrapolated."
                )
        elif isinstance(msy, Undetermined):
            rows.append(row(form, [_NONE], ""))
            remarks.append(f"{form}: {msy.reason}.")
    columns = ["F_MSY", fbar.label, "MSY", "B_MSY", "Unfished", "Steepness"]
    return [*document, Table("Maximum sustainable yield (tonnes)", "Curve", columns, rows, remarks)]


def reference_details(found: ReferencePoints) -> Document:
    per_recruit = found.per_recruit
    fitted = {form: e for form, e in found.equilibria.items() if isinstance(e, Equilibrium)}
    curves = [each.curve for each in fitted.values()]
    parameters = [
        (name, [getattr(c, name) for c in curves], ".6g") for name in ("alpha", "beta", "gamma")
    ]
    parameters.append(("Residual s.d.", [curve.residual_sd for curve in curves], ".4f"))
    forms = ["Beverton-Holt: R = alpha B / (beta + B). Ricker: R = alpha B exp(-beta B^gamma)."]
    f = np.linspace(0, 2, 41)
    by_f = [
        ("Yield/recruit", per_recruit.yield_(f), ".4f"),
        ("SSB/recruit", per_recruit.ssb(f), ".4f"),
    ]
    for form, each in fitted.items():
        style = amount_style(each.ssb(f))
        by_f += [(f"{form} yield", each.yield_(f), style), (f"{form} SSB", each.ssb(f), style)]
    pairs = [
        ("SSB", found.ssb, amount_style(found.ssb)),
        ("Recruits", found.recruits, amount_style(found.recruits)),
    ]
    values = {name: getattr(per_recruit.schedule, name) for name in INPUTS}
    return [
        *[listing("Stock-recruit curves", "Curve", fitted, parameters, forms)] * bool(fitted),
        listing(
            "Equilibrium yield and SSB",
            "F",
            [f"{x:.2f}" for x in f],
            by_f,
            ["kg per recruit, and tonnes"],
        ),
        listing(
            "Stock and recruitment (tonnes and thousands)", "Year class", found.year_classes, pairs
        ),
        inputs_table("Inputs", found.result.stock, values),
    ]
