"""Changes of one setting that might cure a fault that the diagnosis found in a run.

Each remedy adds to what is already set. No remedy skips the last year, narrows a fleet's range of
years, or cuts a fleet to one age. A fleet is switched off only if another has data as recent.
"""

from collections.abc import Iterator

from legacy_formats.text import spans
from vpasuite.analysis.checks import lighter_shrink_se
from vpasuite.analysis.symptoms import Symptom
from vpasuite.runs.recipe import FleetChoice, Recipe

Line = tuple[str, str]
_RECRUIT_AGES = 3


def remedies(symptom: Symptom, recipe: Recipe) -> Iterator[Line]:
    """Yield the (setting name, value) pairs that might cure a symptom, in order of preference.

    The last resort for a fleet is to halve its weight. A symptom of plain noise has no remedy.
    """
    method = recipe.method_name or ""
    if symptom.fault in ("shrinkage", "population shrinkage"):
        yield _lighter_shrinkage(symptom, recipe, method)
        return
    if symptom.fault == "noise":
        # The weighting already gives such values little say.
        return
    number = recipe.fleet_names.index(symptom.fleet) + 1
    chosen, fleet = recipe.fleets[number - 1], f"fleet.{number}."
    if symptom.fault == "year effect":
        if years := [year for year in symptom.bad if year < recipe.stock.years[-1]]:
            yield fleet + "skip_years", spans(sorted({*(chosen.skip_years or ()), *years}))
    elif symptom.fault in ("trend", "conflict"):
        if symptom.fault == "trend":
            yield from _with_trend(recipe, method, number)
        yield from _switched_off(recipe, number)
    else:
        if symptom.fault == "slope":
            yield from _with_slope(symptom, recipe, method, number)
        good = [age for age in symptom.ages if age not in symptom.bad]
        if not good:
            yield from _switched_off(recipe, number)
        elif len(good) > 1 and (good[0], good[-1]) != (symptom.ages[0], symptom.ages[-1]):
            yield fleet + "ages", spans(range(good[0], good[-1] + 1))
    yield fleet + "weight", f"{chosen.weight / 2:.2g}"


def _switched_off(recipe: Recipe, number: int) -> Iterator[Line]:
    """Yield the line that leaves out fleet `number`, if another in use has data as recent."""

    def last_year(choice: FleetChoice) -> int:
        fleet = choice.chosen
        years = fleet.row_years[(fleet.cpue > 0).any(axis=1)]
        return min(int(years.max(initial=0)), int(recipe.stock.years[-1]))

    fleet_to_drop = recipe.fleets[number - 1]
    others = [
        each for each in recipe.fleets if each is not fleet_to_drop and each.use and each.weight > 0
    ]
    if any(last_year(each) >= last_year(fleet_to_drop) for each in others):
        yield f"fleet.{number}.use", "N"


def _lighter_shrinkage(symptom: Symptom, recipe: Recipe, method: str) -> Line:
    """Return the line that weakens the kind of shrinkage which has too much weight."""
    if symptom.fault == "population shrinkage":
        return "xsa.shrink_to_population", "N"
    return f"{method}.shrink_se", f"{lighter_shrink_se(recipe.settings.shrink_se):g}"


def _with_trend(recipe: Recipe, method: str, number: int) -> Iterator[Line]:
    """Yield the line that gives fleet `number` a time trend in catchability. XSA has none."""
    if method == "adapt":
        yield f"index.catchability.{number}", "trend"
    elif method == "adhoc":
        names = recipe.fleet_names
        already = [names.index(name) + 1 for name in recipe.settings.trend_fleets if name in names]
        yield "adhoc.trend_fleets", spans(sorted({*already, number}))


def _with_slope(symptom: Symptom, recipe: Recipe, method: str, number: int) -> Iterator[Line]:
    """Yield the line that lets catchability depend on abundance, if the method allows that.

    ADAPT allows it for any fleet, and XSA only for the youngest ages.
    """
    if method == "adapt":
        yield f"index.catchability.{number}", "power"
    elif method == "xsa":
        first_constant = recipe.settings.catchability_ages(recipe.stock)[0]
        if first_constant <= max(symptom.bad) < recipe.stock.ages[0] + _RECRUIT_AGES:
            yield "xsa.q_independent_of_stock_from", str(max(symptom.bad) + 1)
