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
# By element of the upload file: the reference point that it holds.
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
    """Return a typed ICES stock code, stripped. Raise InputError unless it is one word."""
    require(
        re.fullmatch(r"\S+", answer.strip()),
        "give ICES's code for the stock, with no spaces, such as cod.27.7a.",
    )
    return answer.strip()


def address(answer: str) -> str:
    """Return a typed e-mail address, stripped. Raise InputError if it does not look like one."""
    require(
        re.fullmatch(r"[^@\s]+@[^@\s]+", answer.strip()),
        "the contact must be an e-mail address, such as name@example.org.",
    )
    return answer.strip()


@dataclass(frozen=True, kw_only=True)
class Submission:
    """The details that ICES's upload file needs besides the results of the run.

    `contact` is an e-mail address, `year` is the year of the working group's meeting, `category` is
    the stock's ICES category, and `purpose` is one of `PURPOSES`. An invalid value raises
    InputError.
    """

    stock_code: str
    contact: str
    year: int
    model_name: str
    category: float = 1
    purpose: str = PURPOSES[0]

    def __post_init__(self) -> None:
        """Raise InputError if a field has a value that the upload file cannot take."""
        check_fields(self)
        stock_code(self.stock_code), address(self.contact)
        require(
            self.purpose in PURPOSES,
            f"the purpose of the upload file must be one of: {', '.join(PURPOSES)}.",
        )
        require(
            1 <= self.category < 7, "the ICES category of the stock must be a number from 1 to 6.9."
        )
        require(
            self.year <= date.today().year,
            "the assessment year cannot be in the future. Give the year of the group's meeting.",
        )


def usual_year(run: Run) -> int:
    """Return the default assessment year for the upload file, but never a future year.

    It is the year before the advice, or with no advice the year after the last catch.
    """
    meeting = run.advice.year - 1 if run.advice else run.result.years.stop
    return min(meeting, date.today().year)


def _xml_lines(elements: Elements, indent: str) -> Iterator[str]:
    """Yield a line of XML for each element whose value is known. Numbers have no exponent."""
    for name, value in elements.items():
        if isinstance(value, str):
            yield f"{indent}<{name}>{escape(_NOT_XML.sub('', value).strip())}</{name}>"
        elif value is not None and np.isfinite(value):
            digits = np.format_float_positional(float(value), 15, fractional=False, trim="-")
            yield f"{indent}<{name}>{digits}</{name}>"


def _stock_elements(run: Run, given: Submission, has_intervals: bool) -> Elements:
    """Return the XML elements that describe the whole assessment, by name, in the file's order.

    They include the stock code, reference points, units and contact. None marks one to leave out.
    """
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


def _has_default_rho(run: Run) -> bool:
    """Return whether the run has a retrospective with the same rho for SSB as the default one."""
    usual, chosen = ssb_rho(run.result), run.retrospective and run.retrospective.rho["SSB"]
    return bool(chosen and chosen.runs == usual.runs and np.isclose(chosen.value, usual.value))


def _rho_elements(run: Run) -> Elements:
    """Return the XML elements on Mohn's rho, from the default retrospective as in the advice."""
    series = run.retrospective if _has_default_rho(run) else run.default_retrospective()
    rho = series.on(run.shown.reference_f).rho if series else {}
    elements = {"TerminalYear": run.result.years[-1], "RetroAssessment": 0}
    if not rho:
        return elements
    return elements | {
        "RetroAssessment": rho["Fbar"].runs,
        "Fbarrho": rho["Fbar"].value,
        "SSBrhoYear": "N",
        "SSBrho": rho["SSB"].value,
        "RecruitmentrhoYear": "N",
        "Recruitmentrho": rho["Recruits"].value,
    }


def upload_file(run: Run, given: Submission) -> str:
    """Return the XML text of a run's upload file for ICES's Standard Graphs."""
    years = yearly_figures(run)
    lines = [*_TOP, *_xml_lines(_stock_elements(run, given, "Low_StockSize" in years[0]), "  ")]
    groups: list[tuple[str, Elements]] = [("Fish_Data", each) for each in years]
    # The format has no other place for free text.
    remark = {"Comments": " ".join(run.advice.provisional) or None} if run.advice else {}
    for name, elements in [*groups, ("Assessment_retro-bias", {**_rho_elements(run), **remark})]:
        lines += [f"  <{name}>", *_xml_lines(elements, "    "), f"  </{name}>"]
    return "\n".join([*lines, "</Assessment>", ""])


def upload_files(run: Run, given: Submission, path: Path) -> dict[Path, str]:
    """Return the text of the upload file and of any file of the run's cautions, by path."""
    contents = with_notes(
        {path.name: upload_file(run, given)}, path.stem, run.cautions, path.parent
    )
    return {path.parent / name: content for name, content in contents.items()}


def upload_notes(run: Run, given: Submission) -> Iterator[str]:
    """Yield notes for the user on what the upload file lacks, and on what to check in it."""
    if run.advice is None:
        yield (
            "This run has no catch advice, so the upload file has no reference points and no "
            "intermediate year. To add them, use option 16 and then write the file again."
        )
    elif "F_lim" in run.advice.agreed:
        yield (
            "ICES's Standard Graphs format has no field for F_lim, so the upload file gives F_lim "
            "as a custom limit (CustomLimitValue1)."
        )
    if run.advice and {"F_MSY lower", "F_MSY upper"} & run.advice.agreed.keys():
        yield (
            "ICES's Standard Graphs format has no fields for the range of F_MSY. The upload file "
            "gives the range as FMGT_lower and FMGT_upper, which is the usual practice."
        )
    if _NOT_XML.search(given.stock_code + given.contact + given.model_name):
        yield (
            "The stock code, contact or model name has characters that XML does not allow. Those "
            "characters are left out of the upload file."
        )
    if re.fullmatch(r"[a-z]{3}-[\w-]+", given.stock_code.lower()):
        yield (
            f"{given.stock_code} looks like an ICES stock code of the old form. Current codes look "
            "like cod.27.7a. Check the code before you upload the file."
        )
    yield from lacking_limits(run.replicates, run.shown.reference_f)
    if not _rho_elements(run)["RetroAssessment"]:
        yield (
            "The upload file has no Mohn's rho, which ICES asks for, because no retrospective "
            "analysis could be made for this run."
        )
    elif run.retrospective and not _has_default_rho(run):
        yield (
            f"Mohn's rho in the upload file comes from the default {ssb_rho(run.result).runs} "
            "retrospective runs, like the rho in the advice. It does not come from the different "
            "retrospective analysis that you chose for this run."
        )
    if given.model_name not in ("XSA", "SAM"):
        yield (
            f"Before you upload the file, check that {given.model_name} is in ICES's list of model "
            "names."
        )
    if run.shown.reference_f.kind != "FBAR":
        yield (
            f"The F in the upload file is {run.shown.reference_f.label}, which is not a plain mean "
            "over ages. The format records only the range of ages, so a reader may take it for a "
            "plain Fbar."
        )
