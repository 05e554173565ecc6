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
from vpasuite.reports.parts import amount_style, notes, number, whole_report
from vpasuite.session.screens.options import ask_catch_options, ask_risk
from vpasuite.session.state import Session

# The start of the help for each input that is given by age.
_INPUT_HELP = {
    "m": "Give the natural mortality as a rate per year, such as 0.2.",
    "selection": "Give the selection: F at each age divided by F at the most selected age.",
    "stock_weights": "Give the mean weight of a fish in the stock, in kg, such as 1.5.",
    "catch_weights": "Give the mean weight of a fish in the catch, in kg, such as 1.5.",
    "maturity": "Give the proportion of the fish that are mature, from 0 to 1.",
    "f_before_spawning": "Give the proportion of the year's F before spawning, from 0 to 1.",
    "m_before_spawning": "Give the proportion of the year's M before spawning, from 0 to 1.",
}


def run(session: Session) -> None:
    """Option 6: project the current run forward, with the F or quota asked for each year.

    It also offers a table of catch options for the last year, and after ADAPT a risk analysis. The
    results are written to a report, shown, and kept with the run.
    """
    ask, work, fbar = session.ask, session.work, session.means.reference
    result, stock = work.result, work.result.stock
    report = session.files.ask_report()
    hint = (
        "Type how many years of fishing to project after the last data year, such as 2. The "
        "catch options and the risk analysis are for the last of these years."
    )
    count = ask.whole("projection.years", "Years to project", range(1, 501), 2, help=hint)
    years = range(stock.years.stop, stock.years.stop + count)
    allowed = range(1, len(stock.years) + 1)
    hint = (
        "Type how many of the last data years to average, such as 3. By default, the projection "
        "uses the means of selection, M, weights and maturity over those years."
    )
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
    status_quo_fbar = fbar.of(
        stock, defaults.f * defaults.by_age["selection"], defaults.by_age["m"]
    )
    as_fbar = (
        f"As a mean over ages, which option 16 uses, status quo F is {fbar.label} = "
        f"{status_quo_fbar:.4f}."
    )
    recruits = (
        "Future recruitment is the geometric mean of past recruitment, without the last two "
        f"years: {defaults.recruits:.6g} thousand."
    )
    session.display.show(
        [
            reports.inputs_table(title, stock, defaults.by_age, defaults.n),
            text(status_quo, as_fbar, recruits),
        ]
    )
    if lacking := stock.lacking(*BIOLOGY):
        session.display.notices(
            [
                f"These data were not read: {lacking}. Results that need them will be empty. To "
                "give the values, answer Y to the next question, 'Change these defaults?'."
            ]
        )
    session.display.notices(defaults.notices)
    inputs = _ask_inputs(session, defaults, years)
    fbar_at_f_of_1 = fbar.of(stock, np.atleast_2d(inputs["selection"]), np.atleast_2d(inputs["m"]))
    means = [
        f"{fbar.label} = {value:.3f}"
        for value in np.resize(fbar_at_f_of_1, max(len(fbar_at_f_of_1), count))
    ]
    arguments = {**inputs, **_ask_targets(session, defaults, years, means), "first_year": years[0]}
    projection = project(**arguments)
    starts = (
        _notes_on_other_starts(result, projection, arguments) if inputs["n"] is defaults.n else []
    )
    options = ask_catch_options(session, projection, defaults)
    shown: Document = [reports.projection_summary(projection, stock, fbar)]
    shown += [reports.options_table(options, projection, stock, fbar)] if options else []
    risks, risk_parts = None, list[Any]()
    if work.method.has_covariance:
        risks, risk_parts = ask_risk(session, cast("AdaptResult", result.fitted), projection)
    body = [
        *notes([*defaults.notices, *starts]),
        *shown,
        *risk_parts,
        *reports.projection_details(projection, stock),
    ]
    session.files.save_report(report, whole_report(result, body, status_quo, as_fbar))
    session.revise(projection=projection, options=options, risk=risks)
    session.display.notices([*starts, *(risks.notices if risks else ())])
    session.display.show(shown + ([reports.risk_summary(risks)] if risks else []))
    session.display.cautions(result.cautions)
    ask.pause()


def _notes_on_other_starts(
    result: Assessment, projection: Projection, arguments: dict[str, Any]
) -> list[str]:
    """Return notes that say what the projection would give from ADAPT's other estimates.

    Those are the stock numbers with or without the adjustment for bias. `arguments` are those of
    `project` that gave `projection`. The list is empty for other methods.
    """

    def outcome(other: Assessment) -> str:
        other_arguments = {**arguments, "n": np.nan_to_num(other.next_n, nan=projection.n[0, 0])}
        again = project(**other_arguments)
        catch, ssb = (number(x[-1], amount_style(x)) for x in (again.catch, again.ssb))
        return (
            f"the catch in {projection.years[-2]} is {catch} t, and SSB in {projection.years[-1]} "
            f"is {ssb} t. To choose the starting numbers, set adapt.result in option 12"
        )

    return other_starts(result, "projection", outcome)


def _typed_or_read(
    session: Session, years: range, ages: range, what: str, key: str
) -> Parser[Array]:
    """Return a prompt's parser that gives an array [year, age] for these years and ages.

    The answer is one value for all, a value for each age, a row of ages for each year, or the name
    of a data file. `what` names the values in errors, and `key` is the projection's input. For
    an input in `reports.INPUTS`, the array has one more year if the answer gives it.
    """
    longer = range(years.start, years.stop + (key in reports.INPUTS))

    def parse(answer: str) -> Array:
        """Return the values [year, age] that the answer lists, or that the file it names holds."""
        if parse_number(words(answer)[0]) is None:
            table = session.files.reading(read_table)(answer)
            years_read = longer if longer[-1] in table.years else years
            if (
                years_read != years
                and np.isnan(table.values[table.years.index(years_read[-1])]).any()
            ):
                session.display.notices(
                    [
                        f"The file has missing values in {years_read[-1]}, so the projection uses "
                        f"the values of {years[-1]} for that year too."
                    ]
                )
                years_read = years
            return table.at(years_read, table.ages[:1] if len(ages) == 1 else ages, what)
        usual = float(session.work.result.n[:, 0].min()) if key == "recruits" else 0.0
        values = amounts(answer, usual)
        sizes = sorted({1, len(ages), len(years) * len(ages), len(longer) * len(ages)})
        require(
            len(values) in sizes, f"give {' or '.join(map(str, sizes))} values, not {len(values)}."
        )
        return np.resize(values, (max(len(values) // len(ages), len(years)), len(ages)))

    return parse


def _ask_inputs(session: Session, defaults: Defaults, years: range) -> dict[str, Any]:
    """Ask whether to change the projection's inputs, and if so ask for each in turn.

    Returns keyword arguments for `project`: the starting N, the recruits, the plus group, and M,
    selection and the other values by age. `years` are the projected years with fishing.
    """
    ask, stock = session.ask, session.stock
    inputs: dict[str, Any] = {
        "n": defaults.n,
        "recruits": defaults.recruits,
        "plus_group": stock.plus_group,
    }
    inputs |= defaults.by_age
    hint = (
        "Type N to project with the stock numbers, recruits and means shown above. Type Y to be "
        "asked for each input in turn, which you can then type or read from a file."
    )
    if not ask.yes("projection.change_defaults", "Change these defaults?", False, help=hint):
        return inputs

    def change(key: str, text: str, span: range, ages: range, hint: str) -> Array | None:
        """Ask for the input `key`. Return it as [year, age], or None to keep the default."""
        parse = optional(_typed_or_read(session, span, ages, text, key), "same")
        return ask(
            f"projection.{key}",
            text,
            parse,
            "same",
            help=f"{hint} To keep the default, type the word same.",
            is_path=True,
        )

    hint = (
        f"Give the stock numbers on 1 January {years[0]}, in thousands. Type one value for each "
        "age, with spaces between them, or the name of a data file."
    )
    if (n := change("n", f"N in {years[0]}", years[:1], stock.ages, hint)) is not None:
        inputs["n"] = n[0]
    later = range(years[0] + 1, years.stop + 1)
    hint = (
        "Give the number of recruits, in thousands. Type one value for all years, such as 5000, "
        "or one value for each year, or the name of a data file."
    )
    if (
        recruits := change("recruits", f"Recruits in {spans(later)}", later, stock.ages[:1], hint)
    ) is not None:
        inputs["recruits"] = recruits[:, 0]
    hint = (
        "Type one value for all ages, one for each age, a row of ages for each year in turn, or "
        f"the name of a data file. The values of {years[-1]} also serve for {years.stop}, unless "
        "you give a row for that year too."
    )
    for key, (_, title) in reports.INPUTS.items():
        key_hint = f"{_INPUT_HELP[key]} {hint}"
        if (values := change(key, title, years, stock.ages, key_hint)) is not None:
            inputs[key] = values
    hint = (
        "Type Y if the last age includes all older fish, so that its survivors stay in it. Type "
        "N if fish that outlive the last age leave the stock."
    )
    inputs["plus_group"] = ask.yes(
        "projection.plus_group", "Is the last age a plus group?", stock.plus_group, help=hint
    )
    return inputs


def _ask_targets(
    session: Session, defaults: Defaults, years: range, means: list[str]
) -> dict[str, Any]:
    """Ask for an F, a quota or a multiplier of status quo F for each projected year.

    Returns the arguments `f` and `quota` of `project`, as lists by year. In each year one of the
    two is None. `means` holds a text for each year that gives the Fbar at an F of 1.
    """

    def parse_basis(answer: str) -> str:
        require(
            answer[0].upper() in "FQM",
            "answer F, Q or M: F for a fishing mortality, Q for a quota in tonnes, or M for a "
            "multiplier of status quo F.",
        )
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
            help=(
                "Choose how fishing is set in this year. Type F to give the fishing mortality of "
                "the most selected age, Q to give a quota in tonnes, or M to give a multiplier "
                "of status quo F. The next prompt asks for the value."
            ),
        )
        name, parse = {
            "F": (f"most selected age's F (1 means {means[k - 1]})", real(0, 20)),
            "Q": ("Quota (tonnes)", tonnes),
            "M": ("Multiplier", real(0, 100)),
        }[basis]
        hint = {
            "F": f"Type F in {year} on the most selected age, as a rate per year such as 0.4.",
            "Q": f"Type the catch to be taken in {year}, in tonnes, such as 5000.",
            "M": f"Type F in {year} as a multiple of status quo F, such as 0.8 for 20% less.",
        }[basis]
        default = 1 if basis == "M" else None
        value = session.ask(
            f"projection.value.{k}",
            f"{year}: {name}",
            parse,
            default,
            help=f"{hint} Zero means no fishing.",
        )
        quota.append(value if basis == "Q" else None)
        f.append(None if basis == "Q" else value * (defaults.f if basis == "M" else 1))
    return {"f": f, "quota": quota}
