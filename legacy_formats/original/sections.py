"""The tables in the original program's files: the title of each, and the forms of its rows."""

from typing import NamedTuple


class RowForm(NamedTuple):
    """One form of row that a table in the original program's report may have.

    label: a regular expression for the words before the row's numbers.
    columns: the names of the numbers. If empty, the column heading above the row names them.
    name: the name under which to store the row. If empty, the printed label is used.
    table: the table to store the row in, if it is not the section's own table.
    may_be_short: whether the row may have fewer numbers than there are columns.
    """

    label: str
    columns: tuple[str, ...] = ()
    name: str = ""
    table: str = ""
    may_be_short: bool = False


class Section(NamedTuple):
    """One titled part of the original program's report, such as a table or a block of settings.

    title: a regular expression for its first line. Named groups give the `fleet`, `age` or
        `number`.
    name: the table's name in cell addresses, with placeholders such as {fleet}.
    rows: the forms that its rows may have, in the order in which they are tried.
    states_settings: whether it states settings, in which case every word must be understood.
    is_once_in_a_run: whether a second such title means that another run has started.
    """

    title: str
    name: str
    rows: tuple[RowForm, ...] = ()
    states_settings: bool = False
    is_once_in_a_run: bool = False


# A label of this form is a fleet's name.
FLEET = ".+"
FLEETS, PRIOR_WEIGHTS, TIME_WEIGHTS = "Fleets", "Prior weights", "Regression weights"
RECENT_F, NEXT_N = "Fishing mortalities", "Estimated population abundance"
RESIDUALS, SURVIVORS = "Log catchability residuals of {fleet}", "Age {age} survivors"
ESTIMATES, CPUE = "Age {age} estimates of {fleet}", "Adjusted CPUE of {fleet}"
NUMBERED, PREDICTION = "Table {number}", "Weighted prediction"
FLEET_RANGES = ("First year", "Last year", "First age", "Last age")
MEAN_YEARS = "Years of"
CONVERGENCE = Section(
    "tuning (?:converged|had not)", "", states_settings=True, is_once_in_a_run=True
)

_NUMBERED_ROWS = (RowForm(r"\d+"),)
_REGRESSION = ("Slope", "t-value", "Intercept", "RSquare", "No Pts", "Reg s.e", "Mean Log q")
_POOLED = ("Survivors", "Int s.e", "Ext s.e", "Var Ratio", "N", "Scaled Weights", "F")
_SHRINKAGE = ("Survivors", "Int s.e", "Scaled Weights", "F")
_OVERALL = ("Survivors", "Int s.e", "Ext s.e", "N", "Var Ratio", "F")
_BY_FLEET = (
    *("Pred. Log q", "SE(Log q)", "Partial F", "Raised F"),
    *("Slope", "SE Slope", "Intercept", "SE Intercept"),
)
_COMBINED = ("Fbar", "SIGMA(int.)", "SIGMA(ext.)", "SIGMA(overall)", "Variance ratio")
_TABLE_NAMES = (
    "catch numbers|catch weights|stock weights|natural mortality|proportion|fishing mortality"
    r"|relative f|stock number|spawning stock|stock biomass|summary \("
)
_TABLE_ROWS = (
    RowForm(r"(?:Arith\. )?mean", name="Mean", may_be_short=True),
    RowForm(r"\d+|\+gp|FBAR\w? \d+-\d+|SOPCOF %|[A-Z]{5,8}", may_be_short=True),
)

SECTIONS = (
    Section(
        "catch data for",
        FLEETS,
        (RowForm(FLEET, (*FLEET_RANGES, "Alpha", "Beta")), RowForm(FLEET, FLEET_RANGES)),
        states_settings=True,
        is_once_in_a_run=True,
    ),
    Section(
        "(?:prior|individual fleet) weighting applied",
        PRIOR_WEIGHTS,
        (RowForm(FLEET, ("Weight",)),),
        states_settings=True,
    ),
    Section(
        "time series weights|catchability analysis|terminal population estimation|disaggregated qs",
        "",
        states_settings=True,
    ),
    CONVERGENCE,
    Section("final year f values", "Final year F values", (RowForm(r"Iteration \S+"),)),
    Section("regression weights", TIME_WEIGHTS),
    Section(r"fishing mortalities \(f\)", "Separable F by year", (RowForm("F-values"),)),
    Section("fishing mortalities", RECENT_F, _NUMBERED_ROWS),
    Section("xsa population numbers", "XSA population numbers", _NUMBERED_ROWS),
    Section(
        r"estimated population abundance(?: at 1st jan \d+)?",
        NEXT_N,
        (RowForm("|Survivors", name="N"),),
    ),
    Section(
        "taper weighted geometric mean.*populations ?:?",
        "Taper weighted geometric mean",
        (RowForm("|Mean", name="N"),),
    ),
    Section(
        r"standard error of the weighted log.*populations\) ?:?",
        "Standard error of log N",
        (RowForm(r"|S\.E\.", name="S.E."),),
    ),
    Section("fleet ?: ?(?P<fleet>.*)", RESIDUALS, _NUMBERED_ROWS),
    Section(
        "mean (?:log )?catchability and standard error",
        "Mean log catchability of {fleet}",
        (RowForm("Mean Log q", name="Mean Log q"), RowForm(r"S\.E\.? ?\(Log q\)", name="S.E.")),
    ),
    Section("ages with q", "Regression statistics of {fleet}", (RowForm(r"\d+", _REGRESSION),)),
    Section(
        r"age (?P<age>\d+) catchability",
        SURVIVORS,
        (
            RowForm("Survivors", name="Survivors", table=ESTIMATES),
            RowForm("Raw Weights", name="Raw Weights", table=ESTIMATES),
            RowForm("P shrinkage mean", _SHRINKAGE, "P shrinkage mean"),
            RowForm("F shrinkage mean", _SHRINKAGE, "F shrinkage mean"),
            RowForm(FLEET, _POOLED),
        ),
    ),
    Section("weighted prediction", SURVIVORS, (RowForm("", _OVERALL, PREDICTION),)),
    Section("cpue adjusted to the start", CPUE, _NUMBERED_ROWS),
    Section(
        r"summary statistics for age (?P<age>\d+)",
        "Summary statistics for age {age}",
        (RowForm(r"\d+", _BY_FLEET), RowForm("", _COMBINED, "All fleets", may_be_short=True)),
    ),
    Section("separable analysis", "", states_settings=True),
    Section(
        "matrix of residuals",
        "Matrix of residuals",
        (RowForm(r"\d+/\d+|TOT|WTS", may_be_short=True),),
    ),
    Section("selection-at-age", "Selection at age", (RowForm("S-values"),)),
    Section("separably generated fishing", "Separably generated F", _NUMBERED_ROWS),
    Section("separably generated population", "Separably generated N", _NUMBERED_ROWS),
    Section("fishing mortality residuals", "Fishing mortality residuals", _NUMBERED_ROWS),
    Section(rf"table (?P<number>\d+) (?:{_TABLE_NAMES})", NUMBERED, _TABLE_ROWS),
)
