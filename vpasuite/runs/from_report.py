"""The lines of option 12 that an XSA report states, and those that have to be assumed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from legacy_formats.errors import InputError
from legacy_formats.original import sections
from legacy_formats.original.reading import Reading
from legacy_formats.read_back import PROSE, CellAddress
from legacy_formats.render import PLUS_GROUP
from legacy_formats.text import spans
from vpasuite.arrays import overlap
from vpasuite.methods.tuning import MORE_ITERATIONS
from vpasuite.methods.xsa import XsaSettings
from vpasuite.runs.ingredients import RERUN_ITERATIONS
from vpasuite.runs.recipe import Recipe
from vpasuite.stock import Stock

# A setting, and the statement and column that give it.
_STATED = {
    "xsa.q_plateau_age": ("Plateau", 1),
    "xsa.shrink_se": ("F shrinkage s.e.", 1),
    "xsa.shrink_years": ("Shrinkage means", 1),
    "xsa.shrink_ages": ("Shrinkage means", 2),
    "xsa.min_se": ("Minimum s.e.", 1),
    "xsa.regression": ("Recruit regression", 1),
    "xsa.min_points": ("Regression points", 1),
    "taper.power": ("Taper", 1),
    "taper.years": ("Taper", 2),
}
_SWITCHES = {
    "xsa.shrink_to_f": "F shrinkage",
    "xsa.shrink_to_population": "P shrinkage",
    "xsa.taper": "Time weighting",
}


@dataclass
class Stated:
    """`lines` are settings by name, and `assumed` are sentences on what the report leaves open.

    `beyond_us` are sentences on settings that the report states but this program does not have.
    """

    report: Reading
    lines: dict[str, object] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    beyond_us: list[str] = field(default_factory=list)

    def fact(self, name: str, column: int = 1) -> str | None:
        return self.report.cells.get(CellAddress(PROSE, name, str(column)))

    def labels(self, table: str, *, across: bool = False) -> list[int]:
        """The years or ages that run down a table, or across it."""
        places = (place for place in self.report.cells if place.table == table)
        return sorted({int(label) for x in places if (label := x[1 + across]).isdigit()})


def stated_in(
    report: Reading, recipe: Recipe, fleets: Sequence[str], tables: Reading | None
) -> Stated:
    """`recipe` has the data and the tuning file, and `fleets` are the report's among its fleets."""
    found = Stated(report, {"method": "xsa"})
    _ranges(found, recipe.sources.stock, tables)
    _fleets(found, recipe.change(found.lines), fleets)
    _options(found, recipe.change(found.lines).stock)
    _partial_shrinkage(found, recipe.change(found.lines).stock)
    _iterations(found)
    # Only the settings that are in force can have been assumed.
    for name, value in recipe.change(found.lines).values().items():
        if name in _STATED | _SWITCHES and name not in found.lines:
            found.assumed.append(f"The report does not state {name}, so it is taken as {value}.")
    return found


def _ranges(found: Stated, files: Stock, tables: Reading | None) -> None:
    """Set the years, the ages, the plus group and the ages of Fbar."""
    recent = found.labels(sections.RECENT_F, across=True)
    ages = _true_ages_shown(found)
    last = found.fact("Catch data", 3) or found.fact("Terminal year") or max(recent, default=None)
    first = found.fact("Catch data", 2)
    if not first:
        found.assumed.append(f"The first year is not stated, so it is the files' {files.years[0]}.")
    listed = [int(x) for k in (4, 5) if (x := found.fact("Catch data", k))]
    if not (last and (ages or listed)):
        raise InputError("it states no years and ages. Copy the report from its first line.")
    # "Ages 1 to 7" counts the plus group in the original's later reports. In the guide's report,
    # and in our layout, it does not. The tables never show the plus group, so they decide.
    oldest = ages[-1] if ages and listed[-1:] in ([], [ages[-1]]) else listed[-1] - 1
    if oldest not in ages:
        found.assumed.append(
            f"No table shows the oldest age, so age {oldest + 1} is taken as the plus group."
        )
    plus_group = oldest < files.ages[-1]
    if tables and any(place.table.startswith("Table") for place in tables.cells):
        plus_group = any(place.row == PLUS_GROUP for place in tables.cells)
    elif plus_group and listed[-1:] != [oldest + 1]:
        found.assumed.append(
            f"Age {oldest + 1} is taken as a plus group. No figure of XSA shows it."
        )
    found.lines |= {
        "first_year": first or files.years[0],
        "last_year": last,
        "first_age": (listed or ages)[0],
        "last_age": oldest + plus_group,
        "plus_group": plus_group,
    }
    means = (x for place in (tables.cells if tables else ()) for x in place[1:])
    if fbar := next((each.split()[1] for each in means if each.startswith("FBAR ")), None):
        found.lines["fbar_ages"] = fbar


def _true_ages_shown(found: Stated) -> list[int]:
    """Return the ages that any table of the report shows. A copy may have lost some tables."""
    ages = {
        *found.labels(sections.RECENT_F),
        *found.labels("XSA population numbers", across=True),
    }
    survivors = re.compile(sections.SURVIVORS.format(age=r"(\d+)"))
    for table in {place.table for place in found.report.cells}:
        if table.startswith(sections.RESIDUALS.format(fleet="")):
            ages.update(found.labels(table))
        elif of_one_age := survivors.fullmatch(table):
            ages.add(int(of_one_age[1]))
    return sorted(ages)


def _fleets(found: Stated, recipe: Recipe, used: Sequence[str]) -> None:
    """Set the first tuning year, and each fleet's use, weight, years and ages."""
    cells, stock = found.report.cells, recipe.stock
    ends = {
        name: [int(float(x)) for x in row]
        for name in used
        if all(
            row := [
                cells.get(CellAddress(sections.FLEETS, name, x), "") for x in sections.FLEET_RANGES
            ]
        )
    }
    first = min((own[0] for own in ends.values()), default=stock.years[0])
    tuned = overlap(range(first, stock.years.stop), stock.years)
    if ends:
        found.lines["tuning.first_year"] = tuned.start
    else:
        found.assumed.append("The fleets' ranges are not stated, so all their data are used.")
        found.assumed += [
            f"The report does not name the fleet {name}, so it is left out."
            for name in recipe.fleet_names
            if name not in used
        ]
    for k, choice in enumerate(recipe.fleets, 1):
        fleet = choice.fleet
        if fleet.name not in used:
            found.lines[f"fleet.{k}.use"] = False
        if weight := cells.get(CellAddress(sections.PRIOR_WEIGHTS, fleet.name, "Weight")):
            found.lines[f"fleet.{k}.weight"] = float(weight)
        if own := ends.get(fleet.name):
            parts = ("years", tuned, own[:2]), ("ages", stock.true_ages, own[2:])
            for what, within, (low, high) in parts:
                has = overlap(getattr(fleet, what), within)
                if (chosen := overlap(has, range(low, high + 1))) and chosen != has:
                    found.lines[f"fleet.{k}.{what}"] = spans(chosen)
    has_weights = any(place.table == sections.PRIOR_WEIGHTS for place in cells)
    if len(used) > 1 and not has_weights and found.fact("Prior weighting") != "not applied":
        found.assumed.append("No prior weights were found, so every fleet has a weight of 1.")


def _options(found: Stated, stock: Stock) -> None:
    lines, cells = found.lines, found.report.cells
    # RETVPA's reports state no settings, but their tables show some of them.
    recruits = [int(x) for p, x in cells.items() if p.row.split(" [")[0] == "Recruit age"]
    shown = max(recruits, default=stock.ages[0] - 1) + 1
    stated = found.fact("Recruit ages")
    lines["xsa.q_independent_of_stock_from"] = shown if stated in (None, "all") else stated
    if plateau := found.fact("Fixed catchability"):
        lines["xsa.q_plateau_age"] = plateau
    rows = {
        place[1:]: cell for place, cell in cells.items() if place.row.endswith("shrinkage mean")
    }
    if any(place.row == sections.PREDICTION for place in cells):
        lines["xsa.shrink_to_f"] = bool(se := rows.get(("F shrinkage mean", "Int s.e")))
        lines |= {"xsa.shrink_se": se} if se else {}
        if recruits:
            lines["xsa.shrink_to_population"] = ("P shrinkage mean", "Int s.e") in rows
    weights = {float(x) for place, x in cells.items() if place.table == sections.TIME_WEIGHTS}
    lines |= {"xsa.taper": weights != {1}} if weights else {}

    lines |= {name: x for name, place in _STATED.items() if (x := found.fact(*place))}
    lines |= {name: "not" not in x for name, fact in _SWITCHES.items() if (x := found.fact(fact))}
    lines["xsa.long_report"] = any(" estimates of " in place.table for place in cells)
    lines["xsa.print_cpue"] = any(place.table.startswith("Adjusted CPUE") for place in cells)


def _partial_shrinkage(found: Stated, stock: Stock) -> None:
    """Read the wording of the builds that shrink the last year and the oldest age separately."""
    final, lines = found.fact("Final year shrinkage"), found.lines
    first, last, factor, youngest, oldest = (
        found.fact("Oldest age shrinkage", column) for column in range(1, 6)
    )
    if not (final or first):
        return
    shrinks_final_year = final == "shrunk"
    lines["xsa.shrink_to_f"] = shrinks_final_year or bool(first)
    if years := found.fact("Final year shrinkage years"):
        lines["xsa.shrink_years"] = years
    if not (first and last and factor and youngest and oldest):
        if shrinks_final_year:
            found.assumed.append("No line is about the oldest age, so it is shrunk in all years.")
        return
    lines["xsa.shrink_final_year"] = shrinks_final_year
    lines["xsa.shrink_oldest_years"] = f"{first}-{last}"
    lines["xsa.shrink_ages"] = int(oldest) - int(youngest) + 1
    if float(factor) != 1 or int(oldest) != stock.true_ages[-1] - 1:
        found.beyond_us.append(
            f"The report shrinks the oldest age to {factor} times the mean F of ages {youngest}-"
            f"{oldest}. This program can use only the plain mean of the ages just below the oldest."
        )


def _iterations(found: Stated) -> None:
    """The original could pass 30 iterations only if it was told to go on, ten at a time."""
    usual, count = XsaSettings.max_iterations, int(found.fact("Convergence", 2) or 0)
    if not count:
        found.assumed.append("The iterations are not stated, so the run goes on to convergence.")
    pauses = range(usual, count, MORE_ITERATIONS)
    if found.fact("Convergence") == "converged":
        count = usual + MORE_ITERATIONS * len(pauses)
    found.lines["max_iterations"] = count or RERUN_ITERATIONS
    if pauses and found.fact("Recruit ages") != "all":
        found.lines["xsa.pauses"] = list(pauses)
