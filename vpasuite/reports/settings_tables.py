"""The settings of a run and its use of each fleet, as tables for the annex."""

import numpy as np

from legacy_formats.document import Row, Table, figure
from legacy_formats.text import spans
from vpasuite.analysis.index_fits import IndexFit
from vpasuite.runs.ingredients import FleetChoice
from vpasuite.runs.run import Run
from vpasuite.runs.settings.data import fleet_settings

_YES_NO = {"Y": "Yes", "N": "No"}


def settings_table(run: Run) -> Table:
    """Tabulate every setting that is in force, except those of single fleets."""
    recipe = run.recipe
    values, of_fleets = recipe.values(), {each.name for each in fleet_settings(recipe)}
    rows = [
        Row(each.text, [each.name, _YES_NO.get(values[each.name], values[each.name])])
        for each in recipe.declared()
        if each.name in values and each.name not in of_fleets
    ]
    remarks = [
        f"These settings are not enough to repeat the run, because {why}" for why in recipe.unsaid
    ]
    title = f"Settings of the assessment ({run.result.method})"
    return Table(title, "Setting", ["Name in option 12", "Value"], rows, remarks, is_whole=True)


def fleets_table(run: Run) -> Table:
    """Tabulate the years and ages on which each fleet is tuned, and name any that is not used."""
    fits = {fit.name: fit for fit in run.fits}
    in_use = {fleet.name for fleet in run.result.fleets}
    rows = []
    for choice in run.recipe.fleets:
        name = choice.fleet.name
        if name not in in_use:
            rows.append(Row(name, [], "Not used"))
        elif fits and name not in fits:
            rows.append(Row(name, [], "Not used, because it has too few values"))
        else:
            rows.append(Row(name, [*_extent(choice, fits.get(name)), figure(choice.weight, "g")]))
    remark = (
        "The table shows the years and ages of each fleet that the tuning uses. The tuning file "
        "may have more, such as early years to which the time taper gives no weight."
    )
    return Table("Use of each fleet", "Fleet", ["Years", "Ages", "Prior weight"], rows, [remark])


def _extent(choice: FleetChoice, fit: IndexFit | None) -> tuple[str, str]:
    """Return, as text, the years and the ages at which a fleet has residuals.

    If `fit` is None, return the years and ages that the settings chose.
    """
    if fit is None:
        return spans(choice.chosen.years), spans(choice.chosen.ages)
    is_used = np.isfinite(fit.residuals)
    years = np.floor(np.array(fit.years)[is_used.any(axis=1)]).astype(int).tolist()
    ages = [fit.ages[column] for column in np.flatnonzero(is_used.any(axis=0)).tolist()]
    are_single = all(age.isdigit() for age in ages)
    return spans(sorted(set(years))), spans(map(int, ages)) if are_single else "; ".join(ages)
