"""The three checks on a tuned result, as sentences and as a table."""

import numpy as np

from legacy_formats.document import Row, Table
from vpasuite.analysis.checks import HEAVY_SHRINKAGE, WIDE_SPREAD, CheckName, Checks
from vpasuite.analysis.default_retrospective import rho_sentence
from vpasuite.analysis.retrospective import BAND

TITLE = "Checks on the assessment"
_PASSED, _FAILED, _NOT_MADE = "passed", "FAILED", "not made"


def percent_change(change: float) -> str:
    """Write a relative change such as 0.1 as "+10%", and a very large one as a factor."""
    if not np.isfinite(change):
        return "not known"
    return f"{change:+z.0%}" if change < 9 else f"x{change + 1:.2g}"


def check_sentences(checks: Checks) -> dict[CheckName, str]:
    """Say in a sentence what each check found."""
    fleets = "No fleet can be left out, so nothing shows how much SSB depends on one."
    if changes := checks.ssb_changes:
        low, high = (percent_change(end(changes.values())) for end in (min, max))
        fleets = (
            f"With one fleet left out, SSB changes by {low} to {high}, most without "
            f"{next(iter(changes))}."
        )
    shrinkage = "The run has no shrinkage at the ages of Fbar."
    if checks.shrinkage is not None:
        shrinkage = f"Shrinkage has {checks.shrinkage:.0%} of the weight at the ages of Fbar."
    return {"rho": rho_sentence(checks.rho), "fleets": fleets, "shrinkage": shrinkage}


def checks_table(checks: Checks) -> Table:
    """Tabulate each check with its limit and its verdict, and below them what each one found."""
    largest = next(iter(checks.ssb_changes.values()), None)
    described: dict[CheckName, tuple[str, str, str]] = {
        "rho": (
            f"Mohn's rho for SSB, of {checks.rho.runs} runs",
            f"{checks.rho.value:+z.2f}" if checks.rho.runs else "",
            BAND,
        ),
        "fleets": (
            "SSB with one fleet left out",
            "" if largest is None else percent_change(largest),
            f"within {WIDE_SPREAD:.0%}",
        ),
        "shrinkage": (
            "Weight of shrinkage at Fbar ages",
            f"{checks.shrinkage or 0:.0%}",
            f"up to {HEAVY_SHRINKAGE:.0%}",
        ),
    }
    rows = []
    for name, (label, value, limit) in described.items():
        verdict = _FAILED if name in checks.failed else _PASSED
        rows.append(Row(label, [value or "-", limit, verdict if value else _NOT_MADE]))
    sentences = check_sentences(checks)
    remarks = [sentences["fleets"], *([] if checks.rho.runs else [sentences["rho"]])]
    if "shrinkage" in checks.failed and checks.ssb_without and "fleets" not in checks.failed:
        remarks.append("With so much shrinkage, the fleets have little effect in any case.")
    return Table(TITLE, "Check", ["Value", "Limit", "Verdict"], rows, remarks)
