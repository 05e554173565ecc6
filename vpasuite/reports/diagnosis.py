"""The digest of a run, its retrospective at each age, and the screening of the data."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from legacy_formats.document import Document, Table, labels, row, text
from legacy_formats.kinds import Kind
from legacy_formats.render import wrap
from legacy_formats.text import in_words, spans
from vpasuite.analysis import screening
from vpasuite.analysis.default_retrospective import ssb_rho
from vpasuite.analysis.retrospective import Retrospective, Rho
from vpasuite.analysis.summary import sop_factor
from vpasuite.analysis.symptoms import LARGE_SE
from vpasuite.arrays import known_mean
from vpasuite.fleet import Fleet
from vpasuite.methods.screen import screen
from vpasuite.reports.checks import check_sentences, percent_change
from vpasuite.reports.parts import by_age
from vpasuite.runs.digest import SMALL_EFFECT, Diagnosis, Effect, Finding
from vpasuite.stock import Stock

_WEAK = 0.5
_PERIOD = 5
_NAMED = 3
_NEEDS_A_REASON = "A remedy needs a reason from outside the fit. A ! marks a figure of concern."


def _rho(rho: Rho) -> str:
    return f"{rho.value:+z.2f}{'!' if rho.is_outside_band else ''}" if rho.runs else "not known"


def trust_lines(found: Diagnosis) -> list[str]:
    """The three checks. One that does not pass starts with "!"."""
    checks, series = found.checks, found.given.default_retrospective()
    said = check_sentences(checks)
    if series and series.rho["SSB"].runs:
        fbar_rho = series.on(found.given.shown.reference_f).rho["Fbar"]
        said["rho"] += f" For Fbar it is {fbar_rho.value:+z.2f}."
    if checks.shrinkage is None:
        del said["shrinkage"]
    return [f"{'!' if name in checks.failed else '-'} {line}" for name, line in said.items()]


def effect_text(effect: Effect) -> str:
    parts = [f"SSB {percent_change(effect.ssb)}", f"Fbar {percent_change(effect.fbar)}"]
    parts.append(f"rho {_rho(ssb_rho(effect.after.result))}")
    if effect.advice is not None:
        parts.append(f"advice {percent_change(effect.advice)}")
    return ", ".join(parts) + ("" if effect.after.result.converged else "; not converged")


def _entry(number: int, findings: Sequence[Finding], width: int) -> str:
    """Findings that share a remedy. The setting stays on one line, so that it can be copied."""
    first, *others = findings
    named = f"{first.fleet}: " if first.text.startswith(first.fleet) else ""
    texts = [first.text, *(x.text.removeprefix(named) for x in others)]
    lines = wrap([f"{number}. " + " Also ".join(texts)], width)
    if first.remedy:
        remedy, effect = f"   Try: {first.remedy}", first.effect and effect_text(first.effect)
        joined = f"{remedy}   ({effect})" if effect else remedy
        lines += [joined] if len(joined) <= width or not effect else [remedy, f"     ({effect})"]
    return "\n".join(lines)


def _entries(findings: Sequence[Finding], width: int) -> Iterator[str]:
    groups: dict[str, list[Finding]] = {}
    for each in findings:
        groups.setdefault(each.remedy or each.text, []).append(each)
    return (_entry(number, group, width) for number, group in enumerate(groups.values(), 1))


def _minor_line(minor: Sequence[Finding]) -> str:
    what = f"{len(minor)} findings"
    if len(minor) <= _NAMED:
        what = ", ".join(f"{x.fault} in {x.fleet}" if x.fleet else x.fault for x in minor)
    return f"Little effect, under {SMALL_EFFECT:.0%}: {what}."


def _noise_line(noisy: Sequence[Finding]) -> str:
    where = noisy[0].fleet if len(noisy) == 1 else f"{len(noisy)} fleets"
    return f"The s.e. of log q is over {LARGE_SE} at some ages of {where}."


def _data_lines(found: Diagnosis, whole: bool) -> list[str]:
    """In brief they are only counted, since the run's own cautions stand beside the digest."""
    findings = screen(found.given.result.stock, found.given.result.fleets)
    if whole or not findings:
        return [f"{'!' if each.is_caution else '-'} {each}" for each in findings]
    return [f"- Findings on the data: {len(findings)}. Choice 4 of option 15 lists them."]


def digest_lines(
    found: Diagnosis, width: int = 80, rows: int = 1000, *, whole: bool = False
) -> list[str]:
    """The checks, then as many findings as fit in `rows`. `whole` lists the minor ones too."""
    lines = wrap([*trust_lines(found), *_data_lines(found, whole)], width)
    findings = found.findings
    if not findings:
        if found.doubts or found.given.result.unsettled:
            return [*lines, "No single fault in the fleets' fit explains this."]
        return [
            *lines,
            *wrap(["Nothing stands out, in those checks or in the fleets' fit."], width),
        ]
    noisy = [each for each in findings if each.fault == "noise"]
    findings = [each for each in findings if each.fault != "noise"]
    minor = [] if whole else [each for each in findings if each.is_minor]
    listed = [each for each in findings if each not in minor]
    ending = wrap([_minor_line(minor)], width) if minor else []
    ending += wrap([_noise_line(noisy)], width) if noisy else []
    ending += wrap([_NEEDS_A_REASON], width) if listed else []
    for count, entry in enumerate(_entries(listed, width)):
        if count and len(lines) + entry.count("\n") + 1 + len(ending) >= rows:
            lines.append("The other findings head the report: option 15, choice 3.")
            break
        lines += entry.split("\n")
    return lines + ending


def rho_at_age(series: Retrospective) -> Table:
    rhos = [rho.value for rho in series.rho_at_age]
    return Table(
        "Mohn's rho for F at age", "Age", series.stock.age_labels, [row("Rho", rhos, ".3f")]
    )


def screening_report(stock: Stock, fleets: Sequence[Fleet]) -> Document:
    said = [f"{'Caution' if x.is_caution else 'Note'}: {x}" for x in screen(stock, fleets)]
    findings = text(*said or ["The screening found no slip in the data."])
    return [findings, *_consistency(fleets), *_catch_curves(stock), *sop_table(stock)]


def _consistency(fleets: Sequence[Fleet]) -> Document:
    found = {
        fleet.name: dict(zip(fleet.ages, screening.consistency(fleet), strict=False))
        for fleet in fleets
    }
    ages = sorted({age for own in found.values() for age in own})
    if not ages:
        return [text("There is no fleet with two ages whose consistency could be checked.")]
    rows = [row(name, [own.get(age) for age in ages], ".2f") for name, own in found.items()]
    remark = "Correlation of ln CPUE at one age with the next, a year later."
    weak = [line for name, own in found.items() for line in _poor_tracking(name, own)]
    columns = [f"{age}/{age + 1}" for age in ages]
    table = Table("Consistency along cohorts", "Fleet", columns, rows, [remark])
    return [table, *([text(*weak)] if weak else [])]


def _poor_tracking(name: str, correlations: Mapping[int, float]) -> Iterator[str]:
    """Name each pair of ages at which a fleet's correlation along cohorts is weak, if any is."""
    pairs = [
        f"between ages {age} and {age + 1} (correlation {r:.2f})"
        for age, r in correlations.items()
        if r < _WEAK
    ]
    if pairs:
        has_others = any(r >= _WEAK for r in correlations.values())
        others = f" At its other ages the correlation is {_WEAK} or more." if has_others else ""
        yield f"{name} tracks cohorts poorly {in_words(pairs)}.{others}"


def _catch_curves(stock: Stock) -> Document:
    ratios, years = screening.log_catch_ratios(stock), stock.years[:-1]
    if not ratios.size:
        return []
    periods = [slice(max(end - _PERIOD, 0), end) for end in range(len(years), 0, -_PERIOD)][::-1]
    z = screening.catch_curve_z(stock)
    pairs = [f"{age}/{age + 1}" for age in stock.true_ages[:-1]]
    document: Document = [
        Table(
            "Catch curves: mean log catch ratios along cohorts",
            "Years",
            pairs,
            [row(spans(years[period]), known_mean(ratios[period]), ".2f") for period in periods],
            ["They level off at Z once fish are fully selected."],
        )
    ]
    if z:
        title = f"Catch curves: Z over ages {spans(screening.catch_curve_ages(stock))}"
        values = np.array([list(z.values())]).T
        document.append(by_age(title, ["Z"], labels(z), values, ".2f", corner="Year class"))
    return document


def sop_table(stock: Stock) -> Document:
    if lacking := stock.lacking(Kind.LANDINGS, Kind.CATCH_WEIGHTS):
        return [text(f"SOP ratios need {lacking}.")]
    title = "SOP ratios: landings over the sum of catch numbers x weights"
    return [by_age(title, ["SOP"], stock.years, sop_factor(stock)[:, None], ".3f", (), "Year")]
