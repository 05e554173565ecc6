"""Option 6: projection, catch options and, after ADAPT, risk."""

from typing import Any, cast

import numpy as np

from legacy_formats.document import Document, text
from legacy_formats.errors import require
from legacy_formats.fields import parse_number
from legacy_formats.text import spans
from vpasuite.analysis.projection import Projection, project
from vpasuite.analysis.projection_inputs import (
    BIOLOGY,
    Defaults,
    projection_defaults,
)
from vpasuite.analysis.starts import other_starts
from vpasuite.arrays import Array
from vpasuite.methods.adapt import AdaptResult
from vpasuite.methods.result import Assessment
from vpasuite.methods.sop import usual_catch
from vpasuite.parsers import Parser, amount, amounts, optional, real, words
from vpasuite.reading import read_table
from vpasuite.reports import projection as reports
from vpasuite.reports.parts import amount_style, built_on, notes, number
from vpasuite.session.screens.options import ask_catch_options, ask_risk
from vpasuite.session.state import Session


def run(session: Session) -> None:
    ask, work, fbar = session.ask, session.work, session.means.reference
    result, stock = work.result, work.result.stock
    report = session.files.ask_report()
    hint = "Give the number of years with fishing. Catch options and risk are for the last of them."
    count = ask.whole("projection.years", "Years to project", range(1, 501), 2, help=hint)
    years = range(stock.years.stop, stock.years.stop + count)
    allowed = range(1, len(stock.years) + 1)
    hint = "Selection, M, weights and maturity default to their means over these last years."
    span = ask.whole(
        "projection.mean_years",
        "Years in the recent means",
        allowed,
        min(3, allowed[-1]),
        help=hint,
    )
    defaults = projection_defaults(result, span)
    title = f"N in {years[0]} (thousands), and means of {spans(stock.years[-span:])}"
    status_quo = f"Status quo F is {defaults.f:.4f} on the most selected age."
    usual = fbar.of(stock, defaults.f * defaults.by_age["selection"], defaults.by_age["m"])
    as_fbar = f"That is {fbar.label} = {usual:.4f}, which is the measure of F in option 16."
    recruits = (
        f"Recruits are the geometric mean of all but the last two years: {defaults.recruits:.6g}."
    )
    session.display.show(
        [
            reports.inputs_table(title, stock, defaults.by_age, defaults.n),
            text(status_quo, as_fbar, recruits),
        ]
    )
    if lacking := stock.lacking(*BIOLOGY):
        session.display.notices(
            [f"Not read: {lacking}. What needs them is empty unless you give them."]
        )
    session.display.notices(defaults.notices)
    inputs = _ask_inputs(session, defaults, years)
    unit = fbar.of(stock, np.atleast_2d(inputs["selection"]), np.atleast_2d(inputs["m"]))
    means = [f"{fbar.label} = {value:.3f}" for value in np.resize(unit, max(len(unit), count))]
    arguments = {**inputs, **_ask_targets(session, defaults, years, means), "first_year": years[0]}
    found = project(**arguments)
    starts = _starts(result, found, arguments) if inputs["n"] is defaults.n else []
    options = ask_catch_options(session, found, defaults)
    shown: Document = [reports.projection_summary(found, stock, fbar)]
    shown += [reports.options_table(options, found, stock, fbar)] if options else []
    risks, more = None, list[Any]()
    if work.method.has_covariance:
        risks, more = ask_risk(session, cast("AdaptResult", result.fitted), found)
    body = [
        *notes([*defaults.notices, *starts]),
        *shown,
        *more,
        *reports.projection_details(found, stock),
    ]
    session.files.save_report(report, built_on(result, body, status_quo, as_fbar))
    session.revise(projection=found, options=options, risk=risks)
    session.display.notices([*starts, *(risks.notices if risks else ())])
    session.display.show(shown + ([reports.risk_summary(risks)] if risks else []))
    session.display.cautions(result.cautions)
    ask.pause()


def _starts(result: Assessment, found: Projection, arguments: dict[str, Any]) -> list[str]:
    """After ADAPT, say which numbers were projected, and what the others would give."""

    def outcome(other: Assessment) -> str:
        own = {**arguments, "n": np.nan_to_num(other.next_n, nan=found.n[0, 0])}
        again = project(**own)
        catch, ssb = (number(x[-1], amount_style(x)) for x in (again.catch, again.ssb))
        return (
            f"the catch in {found.years[-2]} is {catch} t, and SSB in {found.years[-1]} is {ssb} "
            "t. Option 12 chooses them, as adapt.result"
        )

    return other_starts(result, "projection", outcome)


def _typed_or_read(
    session: Session, years: range, ages: range, what: str, closing: bool = False
) -> Parser[Array]:
    """Values as [year, age]: typed for all years or for each, or read from the file named.

    With `closing`, the year after them is taken too if it is given.
    """
    longer = range(years.start, years.stop + closing)

    def parse(answer: str) -> Array:
        if parse_number(words(answer)[0]) is None:
            table = session.files.reading(read_table)(answer)
            own = longer if longer[-1] in table.years else years
            if own != years and np.isnan(table.values[table.years.index(own[-1])]).any():
                session.display.notices([f"{own[-1]} has gaps, so it repeats {years[-1]}."])
                own = years
            return table.at(own, table.ages[:1] if len(ages) == 1 else ages, what)
        usual = float(session.work.result.n[:, 0].min()) if what.startswith("Recruits") else 0.0
        values = amounts(answer, usual)
        sizes = sorted({1, len(ages), len(years) * len(ages), len(longer) * len(ages)})
        require(
            len(values) in sizes, f"give {' or '.join(map(str, sizes))} values, not {len(values)}."
        )
        return np.resize(values, (max(len(values) // len(ages), len(years)), len(ages)))

    return parse


def _ask_inputs(session: Session, defaults: Defaults, years: range) -> dict[str, Any]:
    ask, stock = session.ask, session.stock
    inputs: dict[str, Any] = {
        "n": defaults.n,
        "recruits": defaults.recruits,
        "plus_group": stock.plus_group,
    }
    inputs |= defaults.by_age
    hint = "Y asks for each input in turn, to be typed or read from a file."
    if not ask.yes("projection.change_defaults", "Change these defaults?", False, help=hint):
        return inputs

    def change(key: str, text: str, span: range, ages: range, hint: str) -> Array | None:
        parse = optional(_typed_or_read(session, span, ages, text, key in reports.INPUTS), "same")
        return ask(
            f"projection.{key}",
            text,
            parse,
            "same",
            help=f"{hint} same keeps the default.",
            is_path=True,
        )

    hint = "One value for each age, or the name of a data file."
    if (n := change("n", f"N in {years[0]}", years[:1], stock.ages, hint)) is not None:
        inputs["n"] = n[0]
    later = range(years[0] + 1, years.stop + 1)
    hint = "Thousands: one value, one for each year, or the name of a data file."
    if (
        recruits := change("recruits", f"Recruits in {spans(later)}", later, stock.ages[:1], hint)
    ) is not None:
        inputs["recruits"] = recruits[:, 0]
    hint = (
        "One value, one for each age, a row of ages for each year in turn, or the name "
        f"of a data file. {years.stop} repeats {years[-1]}, unless it has a row too."
    )
    for key, (_, title) in reports.INPUTS.items():
        if (values := change(key, title, years, stock.ages, hint)) is not None:
            inputs[key] = values
    hint = "With N, fish that outlive the last age leave the stock."
    inputs["plus_group"] = ask.yes(
        "projection.plus_group", "Is the last age a plus group?", stock.plus_group, help=hint
    )
    return inputs


def _ask_targets(
    session: Session, defaults: Defaults, years: range, means: list[str]
) -> dict[str, Any]:
    """`means` say what an F of 1 amounts to in each year."""

    def parse_basis(answer: str) -> str:
        require(answer[0].upper() in "FQM", "answer F, Q or M.")
        return answer[0].upper()

    def tonnes(answer: str) -> float:
        return amount(answer, usual_catch(session.stock))

    f: list[float | None] = []
    quota: list[float | None] = []
    for k, year in enumerate(years, 1):
        basis = session.ask(
            f"projection.basis.{k}",
            f"{year}: an F, a quota (Q) or a multiplier (M)",
            parse_basis,
            "M",
            help="F is that of the most selected age, a quota is in tonnes, and a multiplier "
            "scales status quo F.",
        )
        name, parse = {
            "F": (f"most selected age's F (1 means {means[k - 1]})", real(0, 20)),
            "Q": ("Quota (tonnes)", tonnes),
            "M": ("Multiplier", real(0, 100)),
        }[basis]
        default = 1 if basis == "M" else None
        value = session.ask(
            f"projection.value.{k}",
            f"{year}: {name}",
            parse,
            default,
            help="Zero means no fishing.",
        )
        quota.append(value if basis == "Q" else None)
        f.append(None if basis == "Q" else value * (defaults.f if basis == "M" else 1))
    return {"f": f, "quota": quota}
