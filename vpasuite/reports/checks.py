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
    """Return the outcome of each check in words, by its name: "rho", "fleets" and "shrinkage"."""
    fleets = (
        "The run cannot be repeated with a fleet left out, so it is not known how much SSB depends "
        "on any one fleet."
    )
    if changes := checks.ssb_changes:
        low, high = (percent_change(end(changes.values())) for end in (min, max))
        fleets = (
            f"With one fleet left out at a time, the last year's SSB changes by between {low} and "
            f"{high}. Leaving out {next(iter(changes))} changes it most."
        )
    shrinkage = "The run has no shrinkage at the ages of Fbar."
    if checks.shrinkage is not None:
        shrinkage = (
            f"Shrinkage has {checks.shrinkage:.0%} of the weight in the final estimates at the "
            "ages of Fbar."
        )
    return {"rho": rho_sentence(checks.rho), "fleets": fleets, "shrinkage": shrinkage}


def checks_table(checks: Checks) -> Table:
    """Tabulate the value, limit and verdict of each of the three checks on a tuned run."""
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
        remarks.append(
            "SSB changes little when a fleet is left out, but that is weak evidence here. "
            "Shrinkage has so much weight that the fleets have little effect on SSB."
        )
    return Table(TITLE, "Check", ["Value", "Limit", "Verdict"], rows, remarks)
