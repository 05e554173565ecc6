"""The report of reference points by simulation."""

from legacy_formats.document import Document, Row, Table, figure, row, text
from legacy_formats.text import spans
from vpasuite.analysis.catch_advice.cautions import ABOVE_F_LIM
from vpasuite.analysis.msy.points import NO_ERRORS, NO_RULE, WITH_RULE, MsyPoints
from vpasuite.analysis.msy.scan import HIGH, LOW, MEDIAN
from vpasuite.analysis.msy.settings import KEPT_YEARS
from vpasuite.analysis.stock_recruit import Undetermined
from vpasuite.reports.parts import listing, notes

_MEANINGS = {
    "F_MSY": "Greatest median landings",
    "F_MSY lower": "95% of those landings",
    "F_MSY upper": "95% of those landings",
    "F_P.05": "5% risk with the rule; F_pa",
    "F_lim": "50% risk with no rule",
}
_SCANS = {
    NO_RULE: "with advice errors and no advice rule",
    WITH_RULE: "with advice errors and the advice rule",
    NO_ERRORS: "with the break at B_lim, no errors and no rule",
}


_EQUATIONS = {
    "segmented": "a min(S, b)",
    "B_lim": "a min(S, b)",
    "Beverton-Holt": "a S / (b + S)",
    "Ricker": "a S exp(-b S)",
}


def points_table(found: MsyPoints) -> Table:
    """Tabulate each simulated reference point, its value before the F_P.05 cap, and its basis."""
    rows, remarks = [], []
    for name, value in found.f_points.items():
        uncapped, basis = found.uncapped.get(name), _MEANINGS[name]
        if isinstance(value, Undetermined):
            rows.append(Row(name, ["undetermined", "", basis]))
            remarks.append(f"{name} is undetermined: {value.reason}.")
            continue
        if name in found.capped:
            basis = "95% of the capped landings" if name == "F_MSY lower" else "Capped at F_P.05"
        uncapped_cell = (
            "undetermined" if isinstance(uncapped, Undetermined) else figure(uncapped, ".3f")
        )
        rows.append(
            Row(name, [figure(value, ".3f"), uncapped_cell if name in found.capped else "", basis])
        )
    settings = found.settings
    margin = (
        "1.4 x B_lim" if settings.sigma_b is None else f"B_lim x exp(1.645 x {settings.sigma_b:g})"
    )
    bases = "given", "given" if settings.b_pa else margin, found.trigger_basis
    for (name, tonnes), basis in zip(found.b_points.items(), bases, strict=True):
        rows.append(Row(name, [figure(tonnes, ".0f"), "", basis.replace("given", "Given")]))
    if found.uncapped and not found.capped:
        remarks.append(
            "Neither F_MSY nor its range was capped at F_P.05, the F that gives a 5% risk of SSB "
            "below B_lim."
        )
    f_p05, f_lim = found.f_p05, found.f_lim
    if isinstance(f_p05, float) and isinstance(f_lim, float) and f_p05 > f_lim:
        remarks.append(ABOVE_F_LIM)
    remarks += [found.trigger_reason] if found.trigger_reason else []
    title = f"Reference points by simulation ({found.fbar.label}; SSB in tonnes)"
    return Table(title, "Point", ["Value", "Before the cap", "Basis"], rows, remarks)


def method_lines(found: MsyPoints) -> list[str]:
    """Return the sentences on how the simulation was made; none if nothing was simulated."""
    settings, shares = found.settings, found.shares.items()
    if not found.scans:
        return []
    return [
        f"{settings.draws} stocks were simulated for {settings.years} years. The results come from "
        f"the last {KEPT_YEARS} years. Risk is the share of those years with SSB below B_lim.",
        f"The stock-recruit curves were fitted to the SSB of {spans(found.pairs.years)} and its "
        "recruits. Each curve is used by this share of the simulated stocks: "
        f"{', '.join(f'{name} {share:.0%}' for name, share in shares)}.",
    ]


def curves_table(found: MsyPoints) -> Document:
    """Tabulate each stock-recruit curve's equation and parameters; empty if there are no curves."""
    if (curves := found.curves) is None:
        return []
    rows = [
        row(name, [_EQUATIONS[name], *values], ["", ".6g", ".6g", ".3f"])
        for name, *values in zip(curves.names, curves.alpha, curves.beta, curves.sigma, strict=True)
    ]
    remark = (
        "In the equations, S is SSB in tonnes, and recruits are in thousands. S.D. is the standard "
        "deviation of ln recruits around the curve."
    )
    title = "Stock-recruit curves, each fitted to all the pairs"
    return [Table(title, "Curve", ["Recruits", "a", "b", "S.D."], rows, [remark])]


def msy_summary(found: MsyPoints) -> Document:
    """Return the simulated reference points, how they were made, and the stock-recruit curves."""
    lines = method_lines(found)
    return [points_table(found), *([text(*lines)] if lines else []), *curves_table(found)]


def msy_report(found: MsyPoints) -> Document:
    """Return the report of option 19: `msy_summary`, and the landings, SSB and risk at each F."""
    document = [*notes(found.notices, found.own_cautions), *msy_summary(found)]
    for name, scan in found.scans.items():
        columns = [
            (f"{what} {level}", values[:, column], ".0f")
            for what, values in (("Landings", scan.landings), ("SSB", scan.ssb))
            for level, column in (("5%", LOW), ("50%", MEDIAN), ("95%", HIGH))
        ]
        labels, title = (f"{f:.4f}" for f in scan.f), f"Simulation {_SCANS[name]} (tonnes)"
        document.append(listing(title, "Fbar", labels, [*columns, ("Risk", scan.risk, ".3f")]))
    return document
