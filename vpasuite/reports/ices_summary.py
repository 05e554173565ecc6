"""A run's figures by year, for ICES's summary table and for its Standard Graphs upload file."""

from dataclasses import replace

import numpy as np

from legacy_formats.document import Document, Table
from vpasuite.analysis.summary import landings_and_discards, tonnage_basis
from vpasuite.arrays import Array
from vpasuite.reports.parts import Column, amount_style, listing, notes, whole_report
from vpasuite.runs.run import Run

_TRENDS = {"Recruitment": "Recruits", "StockSize": "SSB", "FishingPressure": "Fbar"}


def _tonnes(run: Run) -> tuple[dict[str, Array], str]:
    """Return the known "Catches", "Landings" and "Discards", and a remark on their source.

    Each is an array of tonnes by year, and is left out of the dictionary if it is not known.
    """
    stock, settings = run.result.stock, run.advice and run.advice.settings
    (landings, discards), basis = landings_and_discards(stock), tonnage_basis(stock)
    if discards is not None:
        catches = landings + np.nan_to_num(discards)
        return {"Catches": catches, "Landings": landings, "Discards": discards}, basis
    if stock.landed_fraction is None and settings and settings.discard_rate:
        if settings.discards == "included":
            return {"Catches": landings}, (
                basis.replace("Landings", "Catches")
                + " They include the discards, although the numbered tables call them landings."
            )
    elif stock.landed_fraction is not None or not stock.lists_discards:
        return {"Catches": landings, "Landings": landings}, f"{basis} Discards are not known."
    return {"Landings": landings}, f"{basis} The discards are not in the assessment."


def yearly_figures(run: Run) -> list[dict[str, float]]:
    """Return a dictionary for each year, with its recruits, biomass, catches, F and any limits.

    The keys are the element names of ICES's upload file, in that file's order. If the run has
    advice, a last entry gives the recruits and SSB of the year after the assessment.
    """
    summary, stock, limits = run.shown, run.result.stock, run.intervals(run.shown)

    def with_limits(element: str) -> dict[str, Array]:
        """Return a series by its element name, between its low and high limits if it has any."""
        values = summary.trends[name := _TRENDS[element]]
        if name not in limits:
            return {element: values}
        return {
            f"Low_{element}": limits[name][0],
            element: values,
            f"High_{element}": limits[name][1],
        }

    series = with_limits("Recruitment") | {"TBiomass": summary.biomass}
    series |= with_limits("StockSize") | _tonnes(run)[0] | with_limits("FishingPressure")
    if "Discards" in series and summary.reference_f.kind == "FBAR":
        # Fbar is split into landings and discards by the share of the catch numbers that is landed.
        share = np.where(run.result.f > 0, np.asarray(stock.landed_fraction), 1.0)
        landed = summary.reference_f.of(stock, run.result.f * share)
        landed = np.where(np.isnan(series["Discards"]), np.nan, landed)
        series["FishingPressure_Landings"] = landed
        series["FishingPressure_Discards"] = summary.fbar - landed
    years = [
        {"Year": year, **{name: float(values[row]) for name, values in series.items()}}
        for row, year in enumerate(stock.years)
    ]
    if advice := run.advice:
        recruits, ssb = advice.forecast.scenario.n[0], advice.first.ssb
        years.append({"Year": stock.years.stop, "Recruitment": recruits, "StockSize": ssb})
    return years


def summary_table(run: Run) -> Table:
    """Tabulate recruits, SSB, Fbar and catches by year, with any bootstrap limits, as ICES does."""
    years, (tonnes, basis), stock = yearly_figures(run), _tonnes(run), run.result.stock

    def column(title: str, element: str) -> Column:
        values = np.array([each.get(element, np.nan) for each in years])
        return title, values, ".3f" if "Fishing" in element else amount_style(values)

    columns = []
    for element, name in _TRENDS.items():
        columns.append(column(name, element))
        if f"Low_{element}" in years[0]:
            columns += [column(f"{name} {x.lower()}", f"{x}_{element}") for x in ("Low", "High")]
    columns += [column(x, x) for x in ("Landings", "Discards") if "Landings" in tonnes]
    columns += [] if "Landings" in tonnes else [column("Catch", "Catches")]
    remarks = [
        f"Recruits are thousands at age {stock.ages[0]}, weights are tonnes, and Fbar is "
        f"{run.shown.reference_f.label}. {basis}",
        f"The low and high columns are {run.level:g}% confidence limits from the bootstrap."
        if run.replicates
        else (
            "The table has no confidence intervals, because this run has no bootstrap. After "
            "a method that uses fleets, option 17 makes one."
        ),
    ]
    if run.advice:
        remarks.append(f"The row for {stock.years.stop} comes from the forecast.")
    labels = [int(each["Year"]) for each in years]
    table = listing("Assessment summary", "Year", labels, columns, remarks)
    return replace(table, block=len(columns), is_whole=True)


def summary_document(run: Run) -> Document:
    """Return ICES's summary table as a whole report, with its heading, cautions and settings."""
    other_cautions = [each for each in run.cautions if each not in run.result.cautions]
    return whole_report(run.result, [*notes([], other_cautions), summary_table(run)])
