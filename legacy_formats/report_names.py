"""Give each table in a vpasuite report a unique name that is the same for every release.

The Lowestoft reports leave a table's fleet and age to the lines above it. The full names are those
that version 0.1.0 printed, so its reports need no renaming.
"""

import re
from dataclasses import dataclass, field

NO_DATA = "No data for this fleet at this age"
MISSING_RESIDUAL = "99.99"
RECIPE_TITLE = "Recipe of this run:"
TextRows = list[list[str]]

_TITLES = {
    "Matrix of Residuals": "Matrix of residuals",
    "Fishing Mortalities (F)": "Fishing mortalities (F)",
    "SEPARABLY GENERATED FISHING MORTALITIES": "Separably generated fishing mortalities",
    "SEPARABLY GENERATED POPULATION NUMBERS": "Separably generated population numbers",
    "XSA population numbers (Thousands)": "XSA population numbers (thousands)",
    "Taper weighted geometric mean of the VPA populations:": (
        "Taper weighted geometric mean of the VPA populations"
    ),
    "Standard error of the weighted Log(VPA populations):": (
        "Standard error of the weighted log(VPA populations)"
    ),
}
_LABELS = {
    "S.E(log q)": "S.E(Log q)",
    "Mean log q": "Mean Log q",
    "SLOPE": "Slope",
    "INTRCPT": "Intercept",
    "SE Intrcpt": "SE Intercept",
    "Estimated Survivors": "Survivors",
    "Survivors at end of year": "Survivors",
    "Estimated F": "F",
}


@dataclass(eq=False, repr=False)
class Namer:
    """Give each table of a report a full name that includes its fleet or age.

    Pass it the report in order: each sentence to `read`, and each table to `name`. It remembers the
    current fleet and age, which the tables' own titles leave out.
    """

    fleets: list[str] = field(default_factory=list)
    fleet: str = ""
    age: str = ""

    def read(self, line: str) -> None:
        """Remember the age, if this sentence starts the XSA estimates for one age."""
        if age_line := re.match(r"Age (\d+) Catchability", line):
            self.age = age_line[1]

    def name(self, title: str, grid: TextRows) -> tuple[str, TextRows, bool]:
        """Return (full name, rows, continues) for a table with this printed title.

        `grid` holds the table's rows of cells, with the column headings first. The returned rows
        have labels that are the same for every release. `continues` is True if the rows belong to
        the earlier table of that name.
        """
        corner, first = (*grid[0], "")[:2]
        body = [row for row in grid[1:] if row not in (["AGE"], ["Ages"])]
        body = [row[:1] if NO_DATA in row else row for row in body]
        continues = False
        if (corner, first) == ("Fleet", "First year"):
            title, self.fleets = "Fleets", [row[0] for row in body]
        elif title.startswith("Fleet : "):
            self.fleet = title.removeprefix("Fleet : ")
            title = f"Log catchability residuals: {self.fleet}"
        elif title.startswith("Mean catchability and Standard error"):
            title = f"Mean log catchability and standard error: {self.fleet}"
        elif title.startswith("Ages with q "):
            title = f"Regression statistics, a{title[1:]}: {self.fleet}"
        elif title in self.fleets and corner == "YEAR":
            title = f"CPUE adjusted to the start of the year: {title}"
        elif title in self.fleets:
            title = f"Age {self.age} estimates: {title}"
        elif first == "Estimated Survivors":
            title = f"Age {self.age} survivors at end of year"
        elif first == "Survivors at end of year":
            title, continues = f"Age {self.age} survivors at end of year", True
            body = [["Weighted prediction", *row[1:]] for row in body]
        elif title.startswith("SUMMARY STATISTICS FOR AGE "):
            self.age = title.split()[-1]
            title = f"Summary statistics for age {self.age}"
            names = {str(number): name for number, name in enumerate(self.fleets, 1)}
            body = [[names.get(label, label), *cells] for label, *cells in body]
        elif (corner, first) == ("", "Fbar"):
            title, body = f"Weighted mean F for age {self.age}", [[self.age, *r[1:]] for r in body]
        rows = [[_LABELS.get(row[0], row[0]), *row[1:]] for row in body]
        heading = [_LABELS.get(name, name) for name in grid[0]]
        return _TITLES.get(title, title), [heading, *rows], continues


# The older name, which was released.
Grid = TextRows
