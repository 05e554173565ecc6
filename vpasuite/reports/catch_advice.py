"""The report of catch advice: assumptions, stock status and the table of scenarios."""

from dataclasses import replace

import numpy as np

from legacy_formats.document import Document, Row, Table, Value, row, text
from legacy_formats.errors import InputError
from legacy_formats.text import in_words, spans
from vpasuite.analysis.catch_advice import Advice, CatchScenario, advise
from vpasuite.analysis.catch_advice.biology import sop_factors
from vpasuite.analysis.catch_advice.year_classes import RECENT, YearClass, recent_recruits
from vpasuite.analysis.default_retrospective import rho_lines
from vpasuite.analysis.projection_inputs import fished_years
from vpasuite.analysis.starts import other_starts
from vpasuite.methods.result import Assessment
from vpasuite.reports.advice_sheet import (
    against_tac,
    forecast_details,
    has_discards,
    is_reduced,
    sheet_table,
)
from vpasuite.reports.checks import checks_table
from vpasuite.reports.parts import Column, amount_style, caution_lines, listing, notes, number
from vpasuite.reports.projection import INPUTS, inputs_table
from vpasuite.reports.reference_points import reference_summary

_SIDES = {-1.0: "below", 0.0: "at", 1.0: "above"}
RISK = (
    "Risk is the chance that SSB in {year} is below B_lim if the row's catch is taken. It "
    "includes the uncertainty from the bootstrap and from future recruitment. M, weights, "
    "selection and the model are taken as exact."
)


def _amount(value: float) -> str:
    """Format an amount as a whole number, or with decimals if it has fewer than four figures."""
    return number(value, amount_style(np.array(value)))


def tonnes(value: float) -> str:
    return f"{_amount(value)} t"


def verdict(advice: Advice, *, others: bool = True) -> list[str]:
    """Return the lines that state the advised catch, its range, and whether it is provisional.

    With `others`, the lines for an ADAPT run also give the catch that its other starting numbers
    (fitted or bias-adjusted) would lead to. That makes the forecast again.
    """
    advised, lines = advice.advised, []
    if advised is None:
        lines.append(
            "There is no advised catch, because the advice rule needs F_MSY. In option 16, give it "
            "as advice.f_msy."
        )
    else:
        landed = f", of which {tonnes(advised.landings)} landed" if advised.discards > 0 else ""
        lines.append(f"Advice for {advice.year}: {tonnes(advised.catch)}{landed}; {advice.reason}.")
    lines += caution_lines(advice.provisional)
    if advice.advised_range:
        low, high = advice.advised_range
        style = amount_style(np.array(high.catch))
        lines.append(
            f"The advised range is {low.catch:{style}} t to {high.catch:{style}} t, at Fbar "
            f"{low.fbar:.3f} to {high.fbar:.3f}."
        )

    def outcome(other: Assessment) -> str:
        scenario = advise(other, replace(advice.settings, numbers="run")).leading
        return f"the {scenario.name.lower()} gives {tonnes(scenario.catch)}"

    return lines + other_starts(advice.result, "forecast", outcome) if others else lines


def checks_part(advice: Advice) -> Document:
    """Return the table of the three checks, or nothing if the assessment used no fleets."""
    return [checks_table(advice.checks)] if advice.checks else []


def selection_years(advice: Advice) -> str:
    """Name the years whose F at age is averaged. A year with no fishing is not among them."""
    years = advice.result.years
    count = min(advice.settings.selection_years, len(years))
    return spans(fished_years(advice.result, count, []) + years[0])


def status_quo_basis(advice: Advice) -> str:
    """Say which years give the status quo F, as the end of a sentence."""
    settings, years = advice.settings, advice.result.years
    mean = f"the mean of {selection_years(advice)}"
    return f"{mean}, scaled to the Fbar of {years[-1]}" if settings.status_quo == "last" else mean


def discards_basis(advice: Advice) -> str:
    """Say how the forecast treats discards, as the end of the sentence "Discards are ..."."""
    settings, stock = advice.settings, advice.result.stock
    if stock.landed_fraction is not None:
        return "by age" if stock.has_discards else "not known, as every fish is listed as landed"
    if settings.discard_rate:
        place = "added to" if settings.discards == "added" else "included in"
        return f"{100 * settings.discard_rate:g}% of the catch, {place} the catch assessed"
    if stock.lists_discards:
        return (
            "listed in the index file, but left out of the assessment (to add them, type "
            "catch = total in option 12)"
        )
    return "not known"


def assumed_numbers(advice: Advice) -> dict[tuple[int, float, str], list[int]]:
    """Return the years in which the forecast assumes each number of recruits or survivors.

    Each key is (age, thousands of fish, where that number comes from).
    """
    forecast, stock = advice.forecast, advice.result.stock
    first_year, first_age = stock.years.stop, stock.ages[0]
    years_of: dict[tuple[int, float, str], list[int]] = {}
    # If the first year's recruits are not among the assumed year classes, ADAPT estimated them.
    if all(each.year > first_year or each.age > first_age for each in forecast.year_classes):
        years_of[first_age, float(forecast.scenario.n[0]), "ADAPT's own estimate"] = [first_year]
    for each in forecast.year_classes:
        years_of.setdefault((each.age, each.value, each.source), []).append(each.year)
    return years_of


def _years_of_ssb(advice: Advice) -> list[str]:
    """Say which year's SSB the rule and the targets use, if the settings give either year."""
    settings = advice.settings
    if not (settings.trigger_year or settings.target_year):
        return []
    return [
        f"The advice rule compares SSB in {advice.trigger_year} with B_trigger. B_lim and the "
        f"scenarios' SSB targets apply to SSB in {advice.target_year}."
    ]


def _simulated_points(advice: Advice) -> list[str]:
    """Say which reference points came from a simulation, and when it was made."""
    settings = advice.settings
    if not (settings.simulated and (names := settings.from_simulation)):
        return []
    end = settings.simulated.last_year
    return [
        "These reference points were simulated in the assessment of "
        f"{end + settings.intermediate_year}, from the data up to {end}: {', '.join(names)}."
    ]


def other_terms(advice: Advice) -> list[str]:
    """Return any sentences on the rule's years of SSB and on simulated reference points."""
    return [*_years_of_ssb(advice), *_simulated_points(advice)]


def assumptions(advice: Advice) -> Document:
    """State the forecast's assumptions in sentences, for the screen and the text report."""
    forecast, settings, intermediate = advice.forecast, advice.settings, advice.intermediate
    stock, years = advice.result.stock, advice.result.stock.years
    basis = "status quo" if settings.intermediate_fbar is None else "a given Fbar"
    if settings.intermediate_catch is not None:
        basis = f"the {settings.quota_on} given for that year"
    if not settings.intermediate_year:
        basis = "the assessment, as there is no intermediate year"
    landed = f", landings {tonnes(intermediate.landings)}" if intermediate.discards > 0 else ""
    limited = "the total catch" if settings.quota_on == "catch" else "only the landings"
    lines = [
        f"Status quo {advice.fbar.label} is {forecast.fbar_at(forecast.status_quo):.4f}: "
        f"{status_quo_basis(advice)}.",
        f"M, weights and maturity are means of {spans(years[-settings.biology_years :])}. Catch "
        f"weights are {'' if settings.sop_correction else 'not '}SOP-corrected.",
        f"Discards are {discards_basis(advice)}. A TAC or quota limits {limited}.",
        f"{forecast.years[0]}, by {basis}: Fbar {intermediate.fbar:.4f}, "
        f"catch {tonnes(intermediate.catch)}{landed}, SSB {tonnes(intermediate.ssb)}.",
    ]
    for part, factors in (
        sop_factors(stock, settings.biology_years).items() if settings.sop_correction else ()
    ):
        listed = ", ".join(f"{factor:.3f}" for factor in factors)
        lines.append(f"SOP factors of the {part} in {spans(years[-len(factors) :])}: {listed}.")
    lines += _years_of_ssb(advice)
    for (age, value, source), when in assumed_numbers(advice).items():
        lines.append(f"Age {age} in {spans(when)}: {_amount(value)} thousand, {source}.")
    if recent := recent_recruits(advice.result):
        lines.append(
            f"Recent recruits, for comparison only ({RECENT}): {_amount(recent.value)} thousand, "
            f"{recent.source}."
        )
    return [text("Assumptions:", *lines, *_simulated_points(advice), *rho_lines(advice.source))]


def status_table(advice: Advice) -> Document:
    """Tabulate recent Fbar and SSB, and say whether each is above or below its reference points.

    The columns are the last three years of the assessment and, for SSB, the year after. The result
    is empty if there are no agreed reference points.
    """
    result, years = advice.result, advice.result.stock.years
    fbar, ssb = advice.fbar.of(result.stock, result.f), [*result.ssb, advice.first.ssb]
    shown = [*years, years.stop][-4:]
    rows = []
    for kind, label, series, style in (
        ("F", advice.fbar.label, [*fbar, np.nan][-4:], ".3f"),
        ("B", "SSB (t)", ssb[-4:], amount_style(result.ssb)),
    ):
        rows.append(row(label, [None, *series], style))
        for name, point in advice.agreed.items():
            if name[0] == kind:
                words = [_SIDES.get(float(np.sign(x - point)), "") for x in series]
                rows.append(row(f"against {name}", [point, *words], style))
    table = Table("Stock status", "Year", ["Point", *map(str, shown)], rows)
    return [table] if advice.agreed else []


def scenario_table(advice: Advice, *, narrow: bool = False) -> Table:
    """Tabulate the catch, Fbar, SSB and any risk of each catch scenario.

    A `narrow` table is for the screen: it has short headings, and leaves out the columns that are
    empty or add nothing.
    """
    scenarios, year = list(advice.scenarios.values()), advice.year
    weight = amount_style(np.array([each.catch for each in scenarios]))
    biomass = amount_style(np.array([each.next_ssb for each in scenarios]))
    change = "+.0f" if narrow else "+.1f"
    # By field of a scenario: its heading in a report, its heading on a screen, and its format.
    columns = {
        "catch": ("Catch", "Catch", weight),
        "landings": ("Landings", "Landed", weight),
        "discards": ("Discards", "Disc.", weight),
        "fbar": (advice.fbar.label, "Fbar", ".3f" if narrow else ".4f"),
        "ssb": (f"SSB {year}", f"SSB {year % 100:02d}", biomass),
        "next_ssb": (f"SSB {year + 1}", f"SSB {(year + 1) % 100:02d}", biomass),
        "ssb_change": ("SSB change %", "SSB%", change),
        "tac_change": ("TAC change %", "TAC%", change),
        "risk": ("P(SSB < B_lim)", "Risk", ".2f" if narrow else ".3f"),
    }
    zero, remarks = advice.scenarios["Zero"], []
    absent = {"risk"} if zero.risk is None else set()
    if not has_discards(advice):
        absent |= {"landings", "discards"} if narrow else {"discards"}
    if narrow and not advice.settings.previous_tac:
        absent.add("tac_change")
    if not advice.forecast.schedule.f_before_spawning.any():
        absent |= {"ssb"} if narrow else set()
        if narrow:
            remarks.append(f"SSB in {year} is {tonnes(zero.ssb)} in every scenario.")
    else:
        remarks.append(f"SSB is at spawning time. F in {year + 1} is assumed to equal F in {year}.")
    if advice.target_year == year:
        remarks.append(f"The change in SSB is from {year - 1} to {year}.")
    if is_reduced(advice):
        remarks.append("The F_MSY rows are for information only: the advised F is below F_MSY.")
    remarks += against_tac(advice) if narrow else []
    if zero.risk is not None:
        remarks.append(RISK.format(year=advice.target_year))
    kept = {key: column for key, column in columns.items() if key not in absent}

    def line(each: CatchScenario) -> Row:
        values: list[Value] = [getattr(each, key) for key in kept]
        styles = [style for _, _, style in kept.values()]
        return Row(each.name, [], each.remark) if each.remark else row(each.name, values, styles)

    headings = [column[narrow] for column in kept.values()]
    title = f"Catch scenarios for {year} (tonnes)"
    return Table(title, "Scenario", headings, list(map(line, scenarios)), remarks)


def rct3_table(year_class: YearClass) -> Document:
    """Tabulate each index's regression and prediction in the RCT3 estimate of a year class.

    The result is empty if RCT3 did not predict this year class.
    """
    if (prediction := year_class.prediction) is None:
        return []
    fields = {
        "Slope": ("slope", ".2f"),
        "Intercept": ("intercept", ".2f"),
        "R-square": ("r_squared", ".3f"),
        "Points": ("points", "d"),
        "ln index": ("index", ".2f"),
        "Prediction": ("prediction", ".3f"),
        "S.E.": ("se", ".3f"),
        "Weight": ("weight", ".3f"),
    }
    columns: list[Column] = [
        (name, [getattr(each, field) for each in prediction.sources], style)
        for name, (field, style) in fields.items()
    ]
    title = f"RCT3: year class {year_class.year - year_class.age}, at age {year_class.age}"
    remark = (
        f"Weighted prediction of this year class: {_amount(prediction.value)} thousand fish. The "
        f"internal standard error is {prediction.internal_se:.3f}, and the external standard error "
        f"is {number(prediction.external_se, '.3f')}."
    )
    return [listing(title, "Index", [each.name for each in prediction.sources], columns, [remark])]


def advice_summary(advice: Advice) -> Document:
    """Return the advised catch, with the checks, assumptions, stock status and scenarios."""
    return [
        text(*verdict(advice)),
        *checks_part(advice),
        *assumptions(advice),
        *status_table(advice),
        scenario_table(advice),
        sheet_table(advice),
    ]


def _on_catch_weights(advice: Advice) -> list[str]:
    """Say so if the forecast's catch weights are not the mean weights of the assessed catch."""
    settings, rate = advice.settings, advice.settings.discard_rate
    if advice.result.stock.landed_fraction is not None or not rate or settings.discards != "added":
        return []
    return [
        "The column 'Catch wt' is raised to include discards. It is the mean catch weight divided "
        f"by {1 - rate:g}, for a discard rate of {100 * rate:g}%."
    ]


def forecast_inputs(advice: Advice) -> Document:
    """Tabulate the forecast's starting N, mean biology and status quo F at age.

    Any RCT3 predictions come first. If there are discards, a last table splits the catch weights
    into landed and discarded parts.
    """
    forecast, stock = advice.forecast, advice.result.stock
    values = {name: getattr(forecast.schedule, name) for name in INPUTS}
    values["selection"] = forecast.schedule.f_at_age(forecast.status_quo)
    title = f"N in {stock.years.stop} (thousands), and the means; selection is status quo F"
    inputs = inputs_table(title, stock, values, forecast.scenario.n)
    document = [
        *(part for each in forecast.year_classes for part in rct3_table(each)),
        replace(inputs, notes=_on_catch_weights(advice)),
    ]
    if any(each.discards > 0 for each in advice.scenarios.values()):
        landed = forecast.landed.catch_weights
        split: list[Column] = [
            ("Landed", landed, ".4f"),
            ("Discarded", forecast.schedule.catch_weights - landed, ".4f"),
        ]
        remark = (
            "This table splits the mean catch weight at each age into the part that is landed and "
            "the part that is discarded. The two parts are not the weights of one landed fish and "
            "one discarded fish."
        )
        title = "Kg for each fish caught"
        document.append(listing(title, "Age", stock.age_labels, split, [remark]))
    return document


def advice_report(advice: Advice) -> Document:
    """Return the body of the advice report: notes, summary, forecast and reference points."""
    shown_elsewhere = [*advice.result.cautions, *advice.provisional]
    document = [
        *notes(advice.notices, [x for x in advice.cautions if x not in shown_elsewhere]),
        *advice_summary(advice),
        *forecast_inputs(advice),
        *forecast_details(advice),
    ]
    return document + computed_points(advice)


def computed_points(advice: Advice) -> Document:
    """Tabulate the equilibrium reference points, with a remark on which ones the advice uses.

    If they cannot be computed, a note gives the reason instead.
    """
    try:
        document = reference_summary(advice.reference_points, advice.fbar)
    except InputError as error:
        return notes([f"The equilibrium reference points could not be computed: {error}"])
    used = [f"{name} = {point}" for name, point in advice.computed.items()]
    label = "For information only: the advice uses none of the reference points in this table."
    if used:
        label = f"Of the computed reference points, the advice uses only {in_words(used)}."
    if f_msy := advice.agreed.get("F_MSY"):
        label += f" The F_MSY that the advice uses is {f_msy:.3f}, in terms of {advice.fbar.label}."
    return [
        replace(part, notes=[label, *part.notes]) if isinstance(part, Table) else part
        for part in document
    ]
