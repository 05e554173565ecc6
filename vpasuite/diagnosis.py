"""The digest of option 15, for programs."""

from collections.abc import Sequence
from dataclasses import replace

from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.arguments import checked
from vpasuite.methods.result import Assessment
from vpasuite.reports.diagnosis import digest_lines
from vpasuite.runs.digest import Diagnosis, Finding
from vpasuite.runs.fleet_numbers import renumbered
from vpasuite.runs.subjects import gathered


@checked
def digest(result: Assessment, fleet_names: Sequence[str] = ()) -> list[Finding]:
    """What calls for a look in a tuned run's fit, each with a line for option 12 and its effect.

    The greatest effect comes first. An empty list says nothing of the retrospective, or of how
    much the result depends on one fleet: see `diagnose`.

    result: that of ad hoc tuning, XSA or ADAPT.
    fleet_names: the order in which those lines number the fleets; by default that of the recipe.
    """
    found = Diagnosis(gathered([result]))
    if not fleet_names:
        return found.findings
    own, findings = dict(enumerate(found.recipe.fleet_names, 1)), []
    for each in found.findings:
        if each.fleet in ("", *fleet_names):
            name, _, value = each.remedy.partition(" = ")
            line = " = ".join(renumbered(name, value, own, fleet_names)) if name else ""
            findings.append(replace(each, remedy=line))
    return findings


@checked
def diagnose(result: Assessment, advice: AdviceSettings | None = None) -> str:
    """The whole digest of option 15, as text.

    result: that of ad hoc tuning, XSA or ADAPT.
    advice: settings under which each remedy's effect on the advised catch is shown too.
    """
    return "\n".join(digest_lines(Diagnosis(gathered([result]), advice), whole=True))
