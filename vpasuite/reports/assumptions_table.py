"""The assumptions of the advice, as the table that an ICES advice sheet has."""

from collections.abc import Iterator

import numpy as np

from legacy_formats.document import Row, Table, figure
from legacy_formats.text import in_words, spans
from vpasuite.analysis.catch_advice import Advice
from vpasuite.analysis.catch_advice.biology import sop_factors
from vpasuite.reports import catch_advice
from vpasuite.reports.advice_sheet import has_discards, ices_rounded
from vpasuite.reports.parts import amount_style


def assumptions_table(advice: Advice) -> Table:
    """Tabulate each quantity that the forecast assumes, with its value and its basis."""
    rows = [*_first_year(advice), *_ssb_rows(advice), *_recruits(advice), *_means(advice)]
    counted = "the total catch" if advice.settings.quota_on == "catch" else "the landings"
    remarks = [f"Each TAC or quota applies to {counted}.", *catch_advice.other_terms(advice)]
    title = "Assumptions of the forecast"
    return Table(title, "Quantity", ["Value", "Basis"], rows, remarks, is_whole=True)


def _amount(quantity: str, value: float, basis: str, like: float) -> Row:
    """Return the row of an amount, with the decimals that an amount as large as `like` needs."""
    return Row(quantity, [figure(value, amount_style(np.array(like), 3)), basis])


def _tonnes(advice: Advice, quantity: str, value: float, basis: str) -> Row:
    """Return the row of a weight. All weights have the decimals that the SSB needs."""
    return _amount(f"{quantity} (tonnes)", value, basis, like=advice.intermediate.ssb)


def _first_year(advice: Advice) -> Iterator[Row]:
    """Yield the status quo F, and the F, catch and discards of the year before the advice."""
    forecast, settings, intermediate = advice.forecast, advice.settings, advice.intermediate
    year, label = advice.year - 1, advice.fbar.label
    status_quo = f"Status quo F is {catch_advice.status_quo_basis(advice)}"
    if settings.status_quo == "last":
        years = advice.result.years
        status_quo = (
            f"Status quo F is the mean F at age of {catch_advice.selection_years(advice)}, "
            f"scaled so that its Fbar equals the Fbar of {years[-1]}"
        )
    f_basis, catch_basis = "Status quo F", f"The catch that results from the F assumed for {year}"
    if not settings.intermediate_year:
        is_reported = advice.result.stock.landings is not None
        f_basis = "The assessment"
        catch_basis = "As reported" if is_reported else "Catch numbers x catch weights"
    elif settings.intermediate_catch is not None:
        f_basis = f"The F that is needed to take the {settings.quota_on} assumed for {year}"
        catch_basis = "Given" if settings.quota_on == "catch" else "From the given landings"
    elif settings.intermediate_fbar is not None:
        f_basis = "Given"
    recent_f = float(forecast.fbar_at(forecast.status_quo))
    yield Row(f"Status quo {label}", [ices_rounded(recent_f), status_quo])
    yield Row(f"{label} in {year}", [ices_rounded(intermediate.fbar), f_basis])
    yield _tonnes(advice, f"Total catch in {year}", intermediate.catch, catch_basis)
    if has_discards(advice):
        discards = f"Discards are {catch_advice.discards_basis(advice)}"
        if not settings.intermediate_year and advice.result.stock.landed_fraction is None:
            discards = "Not known. The discard rate is applied only from the advice year on"
        yield _tonnes(
            advice, f"Landings in {year}", intermediate.landings, "The catch less discards"
        )
        yield _tonnes(advice, f"Discards in {year}", intermediate.discards, discards)
    else:
        yield Row("Discards", ["", f"Discards are {catch_advice.discards_basis(advice)}"])


def _ssb_rows(advice: Advice) -> Iterator[Row]:
    """Yield the SSB of the advice year and the year before, and say which the rule uses."""
    for year, scenario in ((advice.year - 1, advice.intermediate), (advice.year, advice.leading)):
        basis = "The assessment" if year in advice.result.years else "The short-term forecast"
        trigger = advice.agreed.get("B_trigger")
        if year == advice.trigger_year and advice.advised and trigger:
            basis += f". The advice rule compares this SSB with B_trigger, which is {trigger:.0f} t"
        yield _tonnes(advice, f"SSB in {year}", scenario.ssb, basis)


def _recruits(advice: Advice) -> Iterator[Row]:
    """Yield a row for each assumed number of recruits or survivors, with its source."""
    for (age, value, source), years in catch_advice.assumed_numbers(advice).items():
        what = "Recruits" if age == advice.result.ages[0] else "Numbers"
        quantity = f"{what} at age {age} in {spans(years)} (thousands)"
        yield _amount(quantity, value, source[0].upper() + source[1:], like=value)


def _means(advice: Advice) -> Iterator[Row]:
    """Yield the years over which selection and biology are averaged, and any SOP factors."""
    settings, stock = advice.settings, advice.result.stock
    selection = catch_advice.selection_years(advice)
    biology = spans(stock.years[-settings.biology_years :])
    yield Row("Selection at age", ["", f"Mean F at age of {selection}"])
    corrected = f"Catch weights are {'' if settings.sop_correction else 'not '}SOP-corrected"
    for part, factors in sop_factors(stock, settings.biology_years).items():
        if settings.sop_correction:
            corrected += (
                f". The SOP factors of the {part} are {in_words([f'{x:.3f}' for x in factors])}"
            )
    yield Row("M, weights and maturity", ["", f"Means of {biology}. {corrected}"])
