"""The table of an ICES advice sheet, and the details that the group's own report needs."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from legacy_formats.document import Document, Figure, Row, Table, figure, row
from legacy_formats.text import spans
from vpasuite.analysis.catch_advice import Advice, CatchScenario
from vpasuite.analysis.catch_advice.contributions import SHRINKAGE
from vpasuite.analysis.catch_advice.scenarios import INTERMEDIATE_F
from vpasuite.reports.parts import amount_style, by_age

_MSY_ROWS = ("F_MSY", "F_MSY lower", "F_MSY upper")


def ices_rounded(value: float | None) -> str:
    """Format a value by ICES's rule: 3 significant figures if the first is 1, and otherwise 2.

    Returns "" for None or a value that is not finite.
    """
    if value is None or not np.isfinite(value):
        return ""
    # Twelve figures take off the noise of binary fractions, and of a search for zero change.
    exact = Decimal(f"{round(value, 9):.12g}")
    if not exact:
        return Figure("0")
    figures = 3 if exact.as_tuple().digits[0] == 1 else 2
    rounded = exact.quantize(Decimal(1).scaleb(exact.adjusted() - figures + 1), ROUND_HALF_UP)
    # Rounding up to a power of ten, as from 9.97, makes the first figure 1, so three are shown.
    if rounded.adjusted() > exact.adjusted():
        rounded = rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - 2))
    return Figure(f"{rounded:f}")


def _whole(value: float | None) -> str:
    return figure(value, ".0f")


def has_discards(advice: Advice) -> bool:
    """Return whether the forecast has discards, from data at age or from a discard rate."""
    stock = advice.result.stock
    return advice.settings.discard_rate > 0 if stock.landed_fraction is None else stock.has_discards


def against_tac(advice: Advice) -> list[str]:
    """Return a sentence that compares the catch of the year before the advice with its TAC.

    If the TAC is on landings, it compares the landings. The list is empty if there is no previous
    TAC, if that year's catch only follows from an assumed F, or if the gap is under half a tonne.
    """
    settings, year = advice.settings, advice.year - 1
    taken = getattr(advice.intermediate, settings.quota_on)
    is_known = not settings.intermediate_year or settings.intermediate_catch is not None
    if not (is_known and settings.previous_tac and abs(taken - settings.previous_tac) >= 0.5):
        return []
    gap = taken - settings.previous_tac
    when = f"assumed for {year}" if settings.intermediate_year else f"in {year}"
    verb = "is" if settings.quota_on == "catch" else "are"
    return [
        f"At {taken:.0f} t, the {settings.quota_on} {when} {verb} {abs(gap):.0f} t "
        f"({abs(gap) / settings.previous_tac:.1%}) {'above' if gap > 0 else 'below'} the TAC for "
        "that year."
    ]


def is_reduced(advice: Advice) -> bool:
    """Return whether there is an advised range, and the advice rule has lowered F below F_MSY."""
    return bool(advice.advised_range and advice.leading.fbar < advice.agreed["F_MSY"] * (1 - 1e-9))


def sheet_table(advice: Advice, *, joined: bool = False) -> Table:
    """Tabulate the catch scenarios with the columns and rounding of an ICES advice sheet.

    If `joined`, scenarios with the same catch share a row.
    """
    year, target, settings = advice.year, advice.target_year, advice.settings
    zero, shows_discards = advice.sheet["Zero"], has_discards(advice)
    shows_landings = shows_discards or advice.result.stock.landed_fraction is not None
    has_partial_f = bool(np.isfinite(zero.f_landings))
    # Each is a field of the scenario, its heading, its formatter, and whether it is shown.
    columns = [
        ("catch", f"Total catch ({year})", _whole, True),
        ("landings", f"Landings ({year})", _whole, shows_landings),
        ("discards", f"Discards ({year})", _whole, shows_discards),
        ("fbar", f"F total ({year})", ices_rounded, True),
        ("f_landings", f"F landings ({year})", ices_rounded, has_partial_f),
        ("f_discards", f"F discards ({year})", ices_rounded, has_partial_f and shows_discards),
        ("ssb" if target == year else "next_ssb", f"SSB ({target})", _whole, True),
        ("ssb_change", "% SSB change", ices_rounded, True),
        ("tac_change", "% TAC change", ices_rounded, bool(settings.previous_tac)),
        ("advice_change", "% advice change", ices_rounded, bool(settings.previous_advice)),
        ("risk", "% risk of SSB < B_lim", lambda x: ices_rounded(100 * x), zero.risk is not None),
    ]
    kept = [column[:3] for column in columns if column[3]]

    def line(scenario: CatchScenario) -> Row:
        name = f"F = F {year - 1}" if scenario.name == INTERMEDIATE_F else scenario.name
        if scenario.name in _MSY_ROWS and is_reduced(advice):
            name += ", not reduced"
        if scenario.remark:
            return Row(name, [], scenario.remark)
        return Row(name, [style(getattr(scenario, key)) for key, _, style in kept])

    remarks = [
        f"Catches and SSB are in tonnes, and F is {advice.fbar.label}. The change in SSB is from "
        f"{target - 1} to {target}."
    ]
    if settings.previous_tac:
        remarks.append(
            f"The TAC change compares the {settings.quota_on} with the previous TAC of "
            f"{settings.previous_tac:.0f} t."
        )
    remarks += against_tac(advice)
    if advice.result.stock.lists_discards and not shows_landings:
        remarks.append(
            "The assessment leaves out the discards, so the catches in this table are landings "
            "only."
        )
    if settings.previous_advice is not None:
        remarks.append(f"The catch advised for {year - 1} was {settings.previous_advice:.0f} t.")
    if advice.provisional:
        remarks.append(
            "This table is provisional, because some advice settings have not been given for this "
            "year. They are listed in a caution with the advice."
        )
    scenarios = list(advice.sheet.values())
    rows = [
        replace(line(group[0]), label="; ".join(line(scenario).label for scenario in group))
        for group in (_by_catch(scenarios) if joined else [[scenario] for scenario in scenarios])
    ]
    title, headings = f"Advice sheet for {year}", [x[1] for x in kept]
    return Table(title, "Basis", headings, rows, remarks, len(kept), is_whole=True)


def _by_catch(scenarios: Sequence[CatchScenario]) -> list[list[CatchScenario]]:
    """Group the scenarios that have the same catch. One that cannot be reached stays alone."""
    groups: list[list[CatchScenario]] = []
    for each in scenarios:
        for group in groups:
            # In a very small stock, equal whole tonnes can still be quite different catches.
            is_close = np.isclose(each.catch, group[0].catch, rtol=0.005)
            if is_close and _whole(each.catch) == _whole(group[0].catch):
                group.append(each)
                break
        else:
            groups.append([each])
    return groups


def forecast_details(advice: Advice) -> Document:
    """Tabulate the forecast's N, F and catch at age, and the share of each year class.

    The tables are for the advised scenario, or for status quo if there is no advised catch.
    """
    run, ages = advice.forecast.at(advice.leading_level), advice.result.stock.age_labels
    remarks = [
        f"The forecast for {advice.year} uses the F of the scenario '{advice.leading.name}'."
    ]
    caught = run.catch_numbers
    return [
        by_age("Forecast N (thousands)", ages, run.years, run.n, amount_style(run.n, 5), remarks),
        by_age("Forecast F", ages, run.years[:-1], run.f, ".4f"),
        by_age("Forecast catch (thousands)", ages, run.years[:-1], caught, amount_style(caught, 5)),
        year_class_table(advice),
    ]


def year_class_table(advice: Advice) -> Table:
    """Tabulate each year class's percentage of the forecast catch and SSB.

    The last column says whether its strength is estimated, assumed, or mostly from shrinkage.
    """
    contributions = advice.contributions
    rows = [
        row(
            f"{each.year_class}{' and older' if each.and_older else ''}",
            [100 * each.catch, 100 * each.ssb, each.basis],
            ".1f",
        )
        for each in contributions
    ]
    assumed = [each for each in contributions if each.assumed]
    remarks = [
        f"The assumed year classes ({spans(each.year_class for each in assumed)}) give "
        f"{np.nansum([each.catch for each in assumed]):.0%} of the catch and "
        f"{np.nansum([each.ssb for each in assumed]):.0%} of the SSB."
    ]
    if any(each.basis == SHRINKAGE for each in contributions):
        remarks.append(
            "In the column Strength, 'shrinkage' means that the estimate of the year class comes "
            "mainly from a mean of other years or ages, and not from the fleets: shrinkage has 90% "
            "or more of the weight."
        )
    columns = [f"% of catch {advice.year}", f"% of SSB {advice.target_year}", "Strength"]
    return Table("Shares of each year class", "Year class", columns, rows, remarks)
