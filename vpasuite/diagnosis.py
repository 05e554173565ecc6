"""The diagnosis of a tuned run (option 15 of the menu), for Python programs and notebooks."""

from collections.abc import Sequence
from dataclasses import replace

from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.arguments import checked
from vpasuite.methods.result import Assessment
from vpasuite.reports.diagnosis import digest_lines
from vpasuite.runs.digest import Diagnosis, Finding
from vpasuite.runs.fleet_numbers import renumbered
from vpasuite.runs.subjects import combine_into_run


@checked
def digest(result: Assessment, fleet_names: Sequence[str] = ()) -> list[Finding]:
    """Return the problems found in how a tuned run fits its fleets, the most important first.

    Each `Finding` has a description, a remedy as a `name = value` line for option 12, and the
    effect of that remedy. The last two are "" and None if no remedy is offered. An empty list says
    nothing about the retrospective, or about how much the result depends on one fleet: `diagnose`
    covers those.

    result: the result of ad hoc tuning, XSA or ADAPT.
    fleet_names: the order in which the remedies number the fleets; by default the order in the
        run's settings. Findings on other fleets are left out.
    """
    diagnosis = Diagnosis(combine_into_run([result]))
    if not fleet_names:
        return diagnosis.findings
    name_by_number, findings = dict(enumerate(diagnosis.recipe.fleet_names, 1)), []
    for finding in diagnosis.findings:
        if finding.fleet in ("", *fleet_names):
            name, _, value = finding.remedy.partition(" = ")
            line = " = ".join(renumbered(name, value, name_by_number, fleet_names)) if name else ""
            findings.append(replace(finding, remedy=line))
    return findings


@checked
def diagnose(result: Assessment, advice: AdviceSettings | None = None) -> str:
    """Return the whole diagnosis of a tuned run as text, as option 15 of the menu shows it.

    It has the findings of `digest`, and checks such as the retrospective.

    result: the result of ad hoc tuning, XSA or ADAPT.
    advice: settings of the catch advice. If given, each remedy's effect on the advised catch is
        shown too.
    """
    return "\n".join(digest_lines(Diagnosis(combine_into_run([result]), advice), whole=True))
