"""The text of option 15: a run's checks and findings, rho at age, and the data screening."""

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
_NEEDS_A_REASON = (
    "Change a setting only if you have a reason besides a better fit, such as a known change in a "
    "survey. The sign ! marks a value of concern."
)


def _rho(rho: Rho) -> str:
    """Format Mohn's rho, with "!" after a value that is outside the accepted range."""
    return f"{rho.value:+z.2f}{'!' if rho.is_outside_band else ''}" if rho.runs else "not known"


def check_lines(found: Diagnosis) -> list[str]:
    """Return a line for each check on the run: rho, leaving out a fleet, and any shrinkage.

    The line of a failed check starts with "!", and the others start with "-".
    """
    checks, series = found.checks, found.given.default_retrospective()
    sentences = check_sentences(checks)
    if series and series.rho["SSB"].runs:
        fbar_rho = series.on(found.given.shown.reference_f).rho["Fbar"]
        sentences["rho"] += f" For Fbar it is {fbar_rho.value:+z.2f}."
    if checks.shrinkage is None:
        del sentences["shrinkage"]
    return [f"{'!' if name in checks.failed else '-'} {line}" for name, line in sentences.items()]


def effect_text(effect: Effect) -> str:
    """Describe a remedy's effect: the changes in SSB, Fbar and advice, and the new rho for SSB."""
    parts = [f"SSB {percent_change(effect.ssb)}", f"Fbar {percent_change(effect.fbar)}"]
    parts.append(f"rho {_rho(ssb_rho(effect.after.result))}")
    if effect.advice is not None:
        parts.append(f"advice {percent_change(effect.advice)}")
    return ", ".join(parts) + ("" if effect.after.result.converged else "; not converged")


def _entry(number: int, findings: Sequence[Finding], width: int) -> str:
    """Return one numbered paragraph for findings that share a remedy, wrapped to `width`.

    The remedy and its effect follow the findings. The remedy is never wrapped, so that the user can
    copy it.
    """
    first, *others = findings
    fleet_prefix = f"{first.fleet}: " if first.text.startswith(first.fleet) else ""
    texts = [first.text, *(x.text.removeprefix(fleet_prefix) for x in others)]
    lines = wrap([f"{number}. " + " Also ".join(texts)], width)
    if first.remedy:
        remedy, effect = f"   Try: {first.remedy}", first.effect and effect_text(first.effect)
        joined = f"{remedy}   ({effect})" if effect else remedy
        lines += [joined] if len(joined) <= width or not effect else [remedy, f"     ({effect})"]
    return "\n".join(lines)


def _entries(findings: Sequence[Finding], width: int) -> Iterator[str]:
    """Yield numbered paragraphs for the findings, joining those that have the same remedy."""
    groups: dict[str, list[Finding]] = {}
    for each in findings:
        groups.setdefault(each.remedy or each.text, []).append(each)
    return (_entry(number, group, width) for number, group in enumerate(groups.values(), 1))


def _minor_line(minor: Sequence[Finding]) -> str:
    """Return one line that names, or only counts, the findings whose remedies change little."""
    what = f"{len(minor)} in all"
    if len(minor) <= _NAMED:
        what = ", ".join(f"{x.fault} in {x.fleet}" if x.fleet else x.fault for x in minor)
    return f"Minor findings, whose remedies change the results by under {SMALL_EFFECT:.0%}: {what}."


def _noise_line(noisy: Sequence[Finding]) -> str:
    """Return one line on the fleets whose log catchability has a large standard error."""
    where = noisy[0].fleet if len(noisy) == 1 else f"{len(noisy)} fleets"
    return (
        f"Some ages of {where} are noisy: the standard error of log catchability is over "
        f"{LARGE_SE}."
    )


def _data_lines(diagnosis: Diagnosis, whole: bool) -> list[str]:
    """Return a line for each possible error in the data if `whole`, or else one line with a count.

    A count is enough in the short form, because the run's cautions are shown beside it.
    """
    findings = screen(diagnosis.given.result.stock, diagnosis.given.result.fleets)
    if whole or not findings:
        return [f"{'!' if each.is_caution else '-'} {each}" for each in findings]
    return [
        f"- Possible errors in the data: {len(findings)}. To list them, type 4 in option 15 "
        "(diagnose)."
    ]


def digest_lines(
    found: Diagnosis, width: int = 80, rows: int = 1000, *, whole: bool = False
) -> list[str]:
    """Return the diagnosis of a run as lines of text: its checks, then findings with remedies.

    Lines are wrapped to `width`. Findings that do not fit in `rows` lines are left out, but the
    first is always shown. With `whole`, minor findings and possible errors in the data are listed
    in full.
    """
    lines = wrap([*check_lines(found), *_data_lines(found, whole)], width)
    findings = found.findings
    if not findings:
        if found.doubts or found.given.result.unsettled:
            fault = (
                'failed a check, which is marked with "!"' if found.doubts else "did not converge"
            )
            unexplained = (
                f"The run {fault}. The diagnosis looked for a cause in "
                "the fit of each fleet, but found none."
            )
            return [*lines, *wrap([unexplained], width)]
        return [
            *lines,
            *wrap(
                ["The checks on the run and the residuals of the fleets show no problem."], width
            ),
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
            lines.append("The report starts with more findings. To read it, type 3 in option 15.")
            break
        lines += entry.split("\n")
    return lines + ending


def rho_at_age(series: Retrospective) -> Table:
    """Tabulate Mohn's rho for F at each age."""
    rhos = [rho.value for rho in series.rho_at_age]
    return Table(
        "Mohn's rho for F at age", "Age", series.stock.age_labels, [row("Rho", rhos, ".3f")]
    )


def screening_report(stock: Stock, fleets: Sequence[Fleet]) -> Document:
    """Return possible errors in the data, then cohort consistency, catch curves and SOP ratios."""
    lines = [f"{'Caution' if x.is_caution else 'Note'}: {x}" for x in screen(stock, fleets)]
    findings = text(*lines or ["The screening found no sign of an error in the data."])
    return [findings, *_consistency(fleets), *_catch_curves(stock), *sop_table(stock)]


def _consistency(fleets: Sequence[Fleet]) -> Document:
    """Tabulate each fleet's correlation of ln CPUE along cohorts, and name the weak ones."""
    correlations = {
        fleet.name: dict(zip(fleet.ages, screening.consistency(fleet), strict=False))
        for fleet in fleets
    }
    ages = sorted({age for at_age in correlations.values() for age in at_age})
    if not ages:
        return [
            text(
                "Consistency along cohorts cannot be checked, because that needs a fleet with at "
                "least two ages."
            )
        ]
    rows = [
        row(name, [at_age.get(age) for age in ages], ".2f") for name, at_age in correlations.items()
    ]
    remark = (
        "Each value is the correlation between a cohort's ln CPUE at one age and its ln CPUE at "
        "the next age, a year later."
    )
    weak = [line for name, at_age in correlations.items() for line in _poor_tracking(name, at_age)]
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
        others = f" Its other known correlations are {_WEAK} or more." if has_others else ""
        yield f"{name} tracks cohorts poorly {in_words(pairs)}.{others}"


def _catch_curves(stock: Stock) -> Document:
    """Tabulate the mean log catch ratios by period, and the catch-curve Z of each year class.

    The result is empty if the stock has too few years or ages for a ratio.
    """
    ratios, years = screening.log_catch_ratios(stock), stock.years[:-1]
    if not ratios.size:
        return []
    # Periods of five years, counted back from the last year. The earliest may be shorter.
    periods = [slice(max(end - _PERIOD, 0), end) for end in range(len(years), 0, -_PERIOD)][::-1]
    z = screening.catch_curve_z(stock)
    pairs = [f"{age}/{age + 1}" for age in stock.true_ages[:-1]]
    document: Document = [
        Table(
            "Catch curves: mean log catch ratios along cohorts",
            "Years",
            pairs,
            [row(spans(years[period]), known_mean(ratios[period]), ".2f") for period in periods],
            ["At fully selected ages, the log catch ratio estimates total mortality, Z."],
        )
    ]
    if z:
        title = f"Catch curves: Z over ages {spans(screening.catch_curve_ages(stock))}"
        values = np.array([list(z.values())]).T
        document.append(by_age(title, ["Z"], labels(z), values, ".2f", corner="Year class"))
    return document


def sop_table(stock: Stock) -> Document:
    """Tabulate each year's landings divided by its sum of products, or name the missing files."""
    if lacking := stock.lacking(Kind.LANDINGS, Kind.CATCH_WEIGHTS):
        return [text(f"The SOP (sum of products) ratios cannot be shown without {lacking}.")]
    title = "SOP ratios: landings over the sum of catch numbers x weights"
    return [by_age(title, ["SOP"], stock.years, sop_factor(stock)[:, None], ".3f", (), "Year")]
