"""The means for the output tables (Darby and Flatman 1994, 6.4)."""

from dataclasses import replace

from legacy_formats.errors import require
from legacy_formats.text import spans
from vpasuite.analysis.means import FMean, FMeanKind, TableMeans, YearMean
from vpasuite.parsers import reals, whole
from vpasuite.session.dialogue import Dialogue
from vpasuite.stock import Stock

_KINDS: dict[FMeanKind, str] = {
    "FBARC": "FBARC, weighted by catch per recruit",
    "FBARP": "FBARP, weighted by population per recruit",
    "FBAR": "FBAR, unweighted",
    "FBARS": "FBARS, fitted to an exploitation pattern",
}


def ask_means(ask: Dialogue, stock: Stock) -> TableMeans:
    means = TableMeans.default(stock)
    explanation = (
        f"By default the F table shows {means.reference.label} for each year and the mean of "
        f"{spans(means.f_by_age[0].years)} for each age. The N table shows the geometric and "
        f"arithmetic means of {spans(means.n_by_age[0].years)}. The first mean F of a year is the "
        "reference F, used for relative F and in the summaries."
    )
    options = {
        1: "Default means",
        2: "Choose the F table's means for each year",
        3: "Choose all means",
        4: "Help",
    }
    if "means" not in ask.given:
        ask.display.heading("Means for the output tables")
    while (choice := ask.choice("means", "Means", options, help=explanation)) == 4:
        ask.display.say(explanation)
    if choice > 1:
        count = ask.whole(
            "means.f_count",
            "How many means of F for each year",
            range(1, 4),
            1,
            help="One to three.",
        )
        means = replace(means, f_by_year=[_f_mean(ask, stock, k) for k in range(1, count + 1)])
    if choice == 3:
        means = _row_means(ask, stock, means)
    return means


def _f_mean(ask: Dialogue, stock: Stock, k: int) -> FMean:
    ask.display.numbered(_KINDS.values())
    allowed = (1, 3) if k == 1 else range(1, 5)
    hint = "The first mean is the reference F, and must be 1 or 3."
    kind = list(_KINDS)[
        ask(f"means.f_type.{k}", f"Type of mean {k}", whole(allowed), 3, help=hint) - 1
    ]
    default, hint = FMean.default(stock).ages, "The mean includes the ages at both ends."
    first = ask.whole(f"means.f_first_age.{k}", "First age", stock.ages, default[0], help=hint)
    older = range(first, stock.ages.stop)
    last = ask.whole(f"means.f_last_age.{k}", "Last age", older, max(first, default[-1]), help=hint)
    ages = range(first, last + 1)
    if kind != "FBARS":
        return FMean(ages, kind)

    def pattern(answer: str) -> list[float]:
        values = reals(len(ages), 0, 1e6)(answer)
        require(max(values) > 1e-6, "the pattern must be above zero at some age.")
        return values

    hint = "Relative F for each age. FBARS is the multiple of it that best fits each year's F."
    return FMean(
        ages,
        kind,
        ask(f"means.f_selection.{k}", f"Selection at age {spans(ages)}", pattern, help=hint),
    )


def _row_means(ask: Dialogue, stock: Stock, means: TableMeans) -> TableMeans:
    def years(first_name: str, last_name: str, default: range) -> range:
        hint = "The mean includes the years at both ends."
        first = ask.whole(first_name, "First year", stock.years, default[0], help=hint)
        later = range(first, stock.years.stop)
        return range(
            first, 1 + ask.whole(last_name, "Last year", later, max(first, default[-1]), help=hint)
        )

    hint = "You can have up to two means, each over its own range of years."
    count = ask.whole(
        "means.f_row_count", "How many means of F for each age", range(3), 1, help=hint
    )
    f_means = [
        YearMean(
            years(f"means.f_first_year.{k}", f"means.f_last_year.{k}", means.f_by_age[0].years)
        )
        for k in range(1, count + 1)
    ]
    n_means = []
    count = ask.whole(
        "means.n_row_count", "How many means of N for each age", range(3), 2, help=hint
    )
    for k in range(1, count + 1):
        kinds = {True: "Geometric (GMST)", False: "Arithmetic (AMST)"}
        geometric = ask.choice(
            f"means.n_type.{k}",
            f"Type of mean {k}",
            kinds,
            k,
            help="Both kinds of mean give every year the same weight.",
        )
        span = years(f"means.n_first_year.{k}", f"means.n_last_year.{k}", means.n_by_age[0].years)
        n_means.append(YearMean(span, geometric))
    return replace(means, f_by_age=f_means, n_by_age=n_means)
