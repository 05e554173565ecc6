"""Work out a run's settings from an XSA report, so that `vpasuite repeat` can run it again."""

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

# For each setting: the sentence of the report that states it, and which value in that sentence.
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
# For each Y or N setting: the sentence of the report, which has "not" in it for N.
_SWITCHES = {
    "xsa.shrink_to_f": "F shrinkage",
    "xsa.shrink_to_population": "P shrinkage",
    "xsa.taper": "Time weighting",
}


@dataclass
class Stated:
    """The settings that an XSA report states, collected as the report is read.

    lines: the values for option 12, by setting name.
    assumed: a sentence for each thing that the report does not state, and that had to be assumed.
    beyond_us: a sentence for each stated setting that this program does not have.
    """

    report: Reading
    lines: dict[str, object] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    beyond_us: list[str] = field(default_factory=list)

    def fact(self, name: str, column: int = 1) -> str | None:
        """Return a value from the report's sentence of this name, or None if the report lacks it.

        `column` counts the values in that sentence, from 1.
        """
        return self.report.cells.get(CellAddress(PROSE, name, str(column)))

    def labels(self, table: str, *, across: bool = False) -> list[int]:
        """Return the sorted years or ages of a table's rows, or with `across` of its columns."""
        places = (place for place in self.report.cells if place.table == table)
        return sorted({int(label) for x in places if (label := x[1 + across]).isdigit()})


def stated_in(
    report: Reading, recipe: Recipe, fleets: Sequence[str], tables: Reading | None
) -> Stated:
    """Return the settings that an XSA report states, with notes on those that had to be assumed.

    `recipe` holds the stock's data and the tuning file. `fleets` names the recipe's fleets that the
    report used. `tables` is the same run's file of tables 1-17, if the user has one, which shows
    the plus group and the ages of Fbar.
    """
    stated = Stated(report, {"method": "xsa"})
    _set_ranges(stated, recipe.sources.stock, tables)
    _set_fleet_choices(stated, recipe.change(stated.lines), fleets)
    _set_xsa_options(stated, recipe.change(stated.lines).stock)
    _set_partial_shrinkage(stated, recipe.change(stated.lines).stock)
    _set_iterations(stated)
    # Only the settings that are in force can have been assumed.
    for name, value in recipe.change(stated.lines).values().items():
        if name in _STATED | _SWITCHES and name not in stated.lines:
            stated.assumed.append(f"The report does not state {name}, so it is taken as {value}.")
    return stated


def _set_ranges(stated: Stated, files: Stock, tables: Reading | None) -> None:
    """Set the years, the ages, the plus group and the ages of Fbar."""
    recent = stated.labels(sections.RECENT_F, across=True)
    ages = _true_ages_shown(stated)
    last = stated.fact("Catch data", 3) or stated.fact("Terminal year") or max(recent, default=None)
    first = stated.fact("Catch data", 2)
    if not first:
        stated.assumed.append(
            f"The report does not state the first year, so it is taken as {files.years[0]}, the "
            "first year of the data files."
        )
    listed = [int(x) for k in (4, 5) if (x := stated.fact("Catch data", k))]
    if not (last and (ages or listed)):
        raise InputError(
            "the report states no years and ages, so its start may be missing. Copy the report "
            "from its first line."
        )
    # "Ages 1 to 7" counts the plus group in the original's later reports. In the guide's report,
    # and in our layout, it does not. The tables never show the plus group, so they decide.
    oldest = ages[-1] if ages and listed[-1:] in ([], [ages[-1]]) else listed[-1] - 1
    if oldest not in ages:
        stated.assumed.append(
            f"No table of the report shows the oldest age, so age {oldest + 1} is taken as the "
            "plus group."
        )
    plus_group = oldest < files.ages[-1]
    if tables and any(place.table.startswith("Table") for place in tables.cells):
        plus_group = any(place.row == PLUS_GROUP for place in tables.cells)
    elif plus_group and listed[-1:] != [oldest + 1]:
        stated.assumed.append(
            f"Age {oldest + 1} is taken as a plus group. An XSA report does not show whether the "
            "last age is one."
        )
    stated.lines |= {
        "first_year": first or files.years[0],
        "last_year": last,
        "first_age": (listed or ages)[0],
        "last_age": oldest + plus_group,
        "plus_group": plus_group,
    }
    means = (x for place in (tables.cells if tables else ()) for x in place[1:])
    if fbar := next((each.split()[1] for each in means if each.startswith("FBAR ")), None):
        stated.lines["fbar_ages"] = fbar


def _true_ages_shown(stated: Stated) -> list[int]:
    """Return the ages that any table of the report shows. A copy may have lost some tables."""
    ages = {
        *stated.labels(sections.RECENT_F),
        *stated.labels("XSA population numbers", across=True),
    }
    survivors = re.compile(sections.SURVIVORS.format(age=r"(\d+)"))
    for table in {place.table for place in stated.report.cells}:
        if table.startswith(sections.RESIDUALS.format(fleet="")):
            ages.update(stated.labels(table))
        elif of_one_age := survivors.fullmatch(table):
            ages.add(int(of_one_age[1]))
    return sorted(ages)


def _set_fleet_choices(stated: Stated, recipe: Recipe, used: Sequence[str]) -> None:
    """Set the first tuning year, and each fleet's use, weight, years and ages."""
    cells, stock = stated.report.cells, recipe.stock
    # Each fleet's first year, last year, first age and last age, as the report lists them.
    limits_by_fleet = {
        name: [int(float(x)) for x in row]
        for name in used
        if all(
            row := [
                cells.get(CellAddress(sections.FLEETS, name, x), "") for x in sections.FLEET_RANGES
            ]
        )
    }
    first = min((limits[0] for limits in limits_by_fleet.values()), default=stock.years[0])
    tuned = overlap(range(first, stock.years.stop), stock.years)
    if limits_by_fleet:
        stated.lines["tuning.first_year"] = tuned.start
    else:
        stated.assumed.append(
            "The fleets' years and ages are not stated in the report, so all their data are used."
        )
        stated.assumed += [
            f"The report does not name the fleet {name}, so it is left out."
            for name in recipe.fleet_names
            if name not in used
        ]
    for k, choice in enumerate(recipe.fleets, 1):
        fleet = choice.fleet
        if fleet.name not in used:
            stated.lines[f"fleet.{k}.use"] = False
        if weight := cells.get(CellAddress(sections.PRIOR_WEIGHTS, fleet.name, "Weight")):
            stated.lines[f"fleet.{k}.weight"] = float(weight)
        if limits := limits_by_fleet.get(fleet.name):
            parts = ("years", tuned, limits[:2]), ("ages", stock.true_ages, limits[2:])
            for what, within, (low, high) in parts:
                available = overlap(getattr(fleet, what), within)
                if (chosen := overlap(available, range(low, high + 1))) and chosen != available:
                    stated.lines[f"fleet.{k}.{what}"] = spans(chosen)
    has_weights = any(place.table == sections.PRIOR_WEIGHTS for place in cells)
    if len(used) > 1 and not has_weights and stated.fact("Prior weighting") != "not applied":
        stated.assumed.append(
            "No prior weights were found in the report, so every fleet has a weight of 1."
        )


def _set_xsa_options(stated: Stated, stock: Stock) -> None:
    """Set XSA's catchability ages, shrinkage, taper and form of report.

    Each is first inferred from the report's tables. A sentence that states it then takes priority.
    """
    lines, cells = stated.lines, stated.report.cells
    # RETVPA's reports state no settings, but their tables show some of them.
    recruits = [int(x) for p, x in cells.items() if p.row.split(" [")[0] == "Recruit age"]
    shown = max(recruits, default=stock.ages[0] - 1) + 1
    first_constant_q = stated.fact("Recruit ages")
    lines["xsa.q_independent_of_stock_from"] = (
        shown if first_constant_q in (None, "all") else first_constant_q
    )
    if plateau := stated.fact("Fixed catchability"):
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

    lines |= {name: x for name, place in _STATED.items() if (x := stated.fact(*place))}
    lines |= {name: "not" not in x for name, fact in _SWITCHES.items() if (x := stated.fact(fact))}
    lines["xsa.long_report"] = any(" estimates of " in place.table for place in cells)
    lines["xsa.print_cpue"] = any(place.table.startswith("Adjusted CPUE") for place in cells)


def _set_partial_shrinkage(stated: Stated, stock: Stock) -> None:
    """Set F shrinkage for a report that describes the last year and the oldest age separately.

    Only some builds of the original program write such reports. Nothing is set for any other.
    """
    final, lines = stated.fact("Final year shrinkage"), stated.lines
    first, last, factor, youngest, oldest = (
        stated.fact("Oldest age shrinkage", column) for column in range(1, 6)
    )
    if not (final or first):
        return
    shrinks_final_year = final == "shrunk"
    lines["xsa.shrink_to_f"] = shrinks_final_year or bool(first)
    if years := stated.fact("Final year shrinkage years"):
        lines["xsa.shrink_years"] = years
    if not (first and last and factor and youngest and oldest):
        if shrinks_final_year:
            stated.assumed.append(
                "The report does not say in which years F on the oldest age is shrunk, so it is "
                "shrunk in all years."
            )
        return
    lines["xsa.shrink_final_year"] = shrinks_final_year
    lines["xsa.shrink_oldest_years"] = f"{first}-{last}"
    lines["xsa.shrink_ages"] = int(oldest) - int(youngest) + 1
    if float(factor) != 1 or int(oldest) != stock.true_ages[-1] - 1:
        stated.beyond_us.append(
            f"The report shrinks the oldest age to {factor} times the mean F of ages "
            f"{youngest}-{oldest}. vpasuite cannot repeat this, because it can use only the plain "
            "mean of the ages just below the oldest."
        )


def _set_iterations(stated: Stated) -> None:
    """Set `max_iterations` and `xsa.pauses`, so that the run stops where the report's run stopped.

    The original program passed 30 iterations only if the user told it to go on, ten at a time.
    """
    usual, count = XsaSettings.max_iterations, int(stated.fact("Convergence", 2) or 0)
    if not count:
        stated.assumed.append(
            "The number of iterations is not stated in the report, so the run goes on to "
            "convergence."
        )
    pauses = range(usual, count, MORE_ITERATIONS)
    if stated.fact("Convergence") == "converged":
        count = usual + MORE_ITERATIONS * len(pauses)
    stated.lines["max_iterations"] = count or RERUN_ITERATIONS
    if pauses and stated.fact("Recruit ages") != "all":
        stated.lines["xsa.pauses"] = list(pauses)
