"""The upload file of ICES's Standard Graphs, in its layout of 2026."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from legacy_formats.errors import require
from vpasuite.analysis.default_retrospective import ssb_rho
from vpasuite.analysis.uncertainty import lacking_limits
from vpasuite.arguments import check_fields
from vpasuite.reports.exports import with_notes
from vpasuite.reports.ices_summary import yearly_figures
from vpasuite.runs.run import Run
from vpasuite.version import VERSION

PURPOSES = ("Advice", "Bench", "InitAdvice")
# The stylesheet's name is misspelt in the format itself.
_TOP = (
    "<?xml version='1.0' encoding='utf-8' standalone='no'?>",
    "<?xml-stylesheet type='text/xsl' href='StandrdGraphsStyle.xsl'?>",
    "<Assessment xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' "
    "xsi:noNamespaceSchemaLocation='ICES_Standard_Graphs.xsd'>",
)
_POINTS = {
    "FMGT_lower": "F_MSY lower",
    "FMGT_upper": "F_MSY upper",
    "MSYBtrigger": "B_trigger",
    "FMSY": "F_MSY",
    "Blim": "B_lim",
    "Bpa": "B_pa",
    "Fpa": "F_pa",
}
_NOT_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
Elements = Mapping[str, str | float | None]


def stock_code(answer: str) -> str:
    require(re.fullmatch(r"\S+", answer.strip()), "give ICES's code for the stock, as cod.27.7a.")
    return answer.strip()


def address(answer: str) -> str:
    require(
        re.fullmatch(r"[^@\s]+@[^@\s]+", answer.strip()), "the contact must be an e-mail address."
    )
    return answer.strip()


@dataclass(frozen=True, kw_only=True)
class Submission:
    """What the file needs beside the run. `year` is that of the group's meeting."""

    stock_code: str
    contact: str
    year: int
    model_name: str
    category: float = 1
    purpose: str = PURPOSES[0]

    def __post_init__(self) -> None:
        check_fields(self)
        stock_code(self.stock_code), address(self.contact)
        require(self.purpose in PURPOSES, f"the purpose must be one of: {', '.join(PURPOSES)}.")
        require(1 <= self.category < 7, "the stock's category must lie in 1-6.9.")
        require(self.year <= date.today().year, "the assessment year cannot be in the future.")


def usual_year(run: Run) -> int:
    meeting = run.advice.year - 1 if run.advice else run.result.years.stop
    return min(meeting, date.today().year)


def _lines(elements: Elements, indent: str) -> Iterator[str]:
    """A value that is not known is left out. Numbers are never written with an exponent."""
    for name, value in elements.items():
        if isinstance(value, str):
            yield f"{indent}<{name}>{escape(_NOT_XML.sub('', value).strip())}</{name}>"
        elif value is not None and np.isfinite(value):
            digits = np.format_float_positional(float(value), 15, fractional=False, trim="-")
            yield f"{indent}<{name}>{digits}</{name}>"


def _stock(run: Run, given: Submission, has_intervals: bool) -> Elements:
    agreed, ages = run.advice.agreed if run.advice else {}, run.shown.reference_f.ages
    return {
        "StockCode": given.stock_code,
        "AssessmentYear": given.year,
        "StockCategory": given.category,
        **{element: agreed.get(name) for element, name in _POINTS.items()},
        "Fage": f"{ages[0]}-{ages[-1]}",
        "RecruitmentAge": run.result.ages[0],
        "CatchesLandingsUnits": "t",
        "RecruitmentDescription": "Recruitment",
        "RecruitmentUnits": "NE3",
        "FishingPressureDescription": "F",
        "StockSizeDescription": "SSB",
        "StockSizeUnits": "t",
        "NameSystemProducedFile": f"vpasuite {VERSION}",
        "ContactPerson": given.contact,
        "ConfidenceIntervalDefinition": f"{run.level:g}%" if has_intervals else None,
        "CustomLimitValue1": agreed.get("F_lim"),
        "CustomLimitName1": "Flim" if "F_lim" in agreed else None,
        "CustomLimitNotes1": "Limit of fishing mortality" if "F_lim" in agreed else None,
        "Purpose": given.purpose,
        "ModelType": "A",
        "ModelName": given.model_name,
    }


def _is_usual(run: Run) -> bool:
    """Is the run's own retrospective the usual one, which the checks on the advice rest on?"""
    usual, own = ssb_rho(run.result), run.retrospective and run.retrospective.rho["SSB"]
    return bool(own and own.runs == usual.runs and np.isclose(own.value, usual.value))


def _bias(run: Run) -> Elements:
    """Return the elements on Mohn's rho. They are of the usual runs, as in the advice."""
    series = run.retrospective if _is_usual(run) else run.default_retrospective()
    rho = series.on(run.shown.reference_f).rho if series else {}
    found = {"TerminalYear": run.result.years[-1], "RetroAssessment": 0}
    if not rho:
        return found
    return found | {
        "RetroAssessment": rho["Fbar"].runs,
        "Fbarrho": rho["Fbar"].value,
        "SSBrhoYear": "N",
        "SSBrho": rho["SSB"].value,
        "RecruitmentrhoYear": "N",
        "Recruitmentrho": rho["Recruits"].value,
    }


def upload_file(run: Run, given: Submission) -> str:
    years = yearly_figures(run)
    lines = [*_TOP, *_lines(_stock(run, given, "Low_StockSize" in years[0]), "  ")]
    groups: list[tuple[str, Elements]] = [("Fish_Data", each) for each in years]
    # The format has no other place for free text.
    remark = {"Comments": " ".join(run.advice.provisional) or None} if run.advice else {}
    for name, elements in [*groups, ("Assessment_retro-bias", {**_bias(run), **remark})]:
        lines += [f"  <{name}>", *_lines(elements, "    "), f"  </{name}>"]
    return "\n".join([*lines, "</Assessment>", ""])


def upload_files(run: Run, given: Submission, path: Path) -> dict[Path, str]:
    """The file, and beside it the run's cautions."""
    contents = with_notes(
        {path.name: upload_file(run, given)}, path.stem, run.cautions, path.parent
    )
    return {path.parent / name: content for name, content in contents.items()}


def upload_notes(run: Run, given: Submission) -> Iterator[str]:
    """What the file lacks, or may be refused for."""
    if run.advice is None:
        yield "This run has no advice, so the file has no reference points or intermediate year."
    elif "F_lim" in run.advice.agreed:
        yield "The format has no element for F_lim, so it is written as the first custom limit."
    if run.advice and {"F_MSY lower", "F_MSY upper"} & run.advice.agreed.keys():
        yield (
            "The format has no elements of its own for the range of F_MSY. It is written as "
            "FMGT_lower and FMGT_upper, as assessors do."
        )
    if _NOT_XML.search(given.stock_code + given.contact + given.model_name):
        yield "Characters that XML cannot hold are left out of the code, contact or model name."
    if re.fullmatch(r"[a-z]{3}-[\w-]+", given.stock_code.lower()):
        yield f"{given.stock_code} is a stock code of the old form. The new form is as cod.27.7a."
    yield from lacking_limits(run.replicates, run.shown.reference_f)
    if not _bias(run)["RetroAssessment"]:
        yield "This run has no retrospective, so the file has no Mohn's rho, which ICES asks for."
    elif run.retrospective and not _is_usual(run):
        yield (
            f"Mohn's rho in the file is of the usual {ssb_rho(run.result).runs} runs, as in the "
            "advice. It is not that of this run's own retrospective."
        )
    if given.model_name not in ("XSA", "SAM"):
        yield f"Check that {given.model_name} is in ICES's list of model names."
    if run.shown.reference_f.kind != "FBAR":
        yield f"The file's F is {run.shown.reference_f.label}, but it can only name the ages."
