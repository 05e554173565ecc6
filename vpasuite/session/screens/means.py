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
    """Ask which means of F and N the output tables show, and return the choices.

    The first mean of F over ages is the reference F, which all the summaries use.
    """
    means = TableMeans.default(stock)
    explanation = (
        f"By default, the F table shows {means.reference.label} for each year, and the mean F over "
        f"{spans(means.f_by_age[0].years)} for each age. The N table shows the geometric and "
        f"arithmetic means over {spans(means.n_by_age[0].years)}. The first mean of F over ages is "
        "the reference F, used for relative F and in the summaries. Type 1 to keep these means. "
        "Type 2 to choose the means of F over ages, such as the ages of Fbar. Type 3 to choose "
        "the means over years too."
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
            help=(
                "Type how many means of F over ages the F table shows for each year: 1, 2 or 3. "
                "You then choose each mean's type and ages. The first is the reference F, which "
                "the summaries use."
            ),
        )
        means = replace(means, f_by_year=[_ask_f_mean(ask, stock, k) for k in range(1, count + 1)])
    if choice == 3:
        means = _ask_means_over_years(ask, stock, means)
    return means


def _ask_f_mean(ask: Dialogue, stock: Stock, k: int) -> FMean:
    """Ask for the kind and the ages of mean number `k` (from 1) of F over ages, and return it.

    Mean 1 is the reference F, and can only be FBARC or FBAR.
    """
    ask.display.numbered(_KINDS.values())
    allowed = (1, 3) if k == 1 else range(1, 5)
    hint = (
        "Choose how F is averaged over ages. Type a number from the list above, such as 3 for "
        "the usual unweighted Fbar. The first mean is the reference F, and must be of type 1 or "
        "3."
    )
    kind = list(_KINDS)[
        ask(f"means.f_type.{k}", f"Type of mean {k}", whole(allowed), 3, help=hint) - 1
    ]
    default = FMean.default(stock).ages
    hint = (
        "Type the first or last age of this mean of F, as the prompt asks. Both ages are "
        f"included: for ages {spans(default)}, type {default[0]} and then {default[-1]}."
    )
    first = ask.whole(f"means.f_first_age.{k}", "First age", stock.ages, default[0], help=hint)
    older = range(first, stock.ages.stop)
    last = ask.whole(f"means.f_last_age.{k}", "Last age", older, max(first, default[-1]), help=hint)
    ages = range(first, last + 1)
    if kind != "FBARS":
        return FMean(ages, kind)

    def pattern(answer: str) -> list[float]:
        values = reals(len(ages), 0, 1e6)(answer)
        require(
            max(values) > 1e-6,
            "the selection pattern must be above zero at some age. Give at least one positive "
            "value.",
        )
        return values

    hint = (
        f"Type the exploitation pattern: {len(ages)} values of relative F, one for each age, with "
        "spaces between them. One value, such as 1, stands for all ages. Each year's mean F "
        "(labelled FBARS) is the multiple of this pattern that best fits that year's F at age."
    )
    return FMean(
        ages,
        kind,
        ask(f"means.f_selection.{k}", f"Selection at age {spans(ages)}", pattern, help=hint),
    )


def _ask_means_over_years(ask: Dialogue, stock: Stock, means: TableMeans) -> TableMeans:
    """Ask for the means over years, at each age, that the F table and the N table show.

    Returns `means` with those choices in it.
    """

    def years(first_name: str, last_name: str, default: range) -> range:
        """Ask for a first and a last year at the prompts with these names. Return the range."""
        hint = (
            "The table shows a mean over years for each age. Type the first or last year to "
            f"average, as the prompt asks. Both years are included: for {spans(default)}, type "
            f"{default[0]} and then {default[-1]}."
        )
        first = ask.whole(first_name, "First year", stock.years, default[0], help=hint)
        later = range(first, stock.years.stop)
        return range(
            first, 1 + ask.whole(last_name, "Last year", later, max(first, default[-1]), help=hint)
        )

    def count_help(table: str) -> str:
        return (
            f"Type how many means over years the {table} table shows for each age: 0, 1 or 2. You "
            "then choose each mean's range of years."
        )

    count = ask.whole(
        "means.f_row_count", "How many means of F for each age", range(3), 1, help=count_help("F")
    )
    f_means = [
        YearMean(
            years(f"means.f_first_year.{k}", f"means.f_last_year.{k}", means.f_by_age[0].years)
        )
        for k in range(1, count + 1)
    ]
    n_means = []
    count = ask.whole(
        "means.n_row_count", "How many means of N for each age", range(3), 2, help=count_help("N")
    )
    for k in range(1, count + 1):
        kinds = {True: "Geometric (GMST)", False: "Arithmetic (AMST)"}
        geometric = ask.choice(
            f"means.n_type.{k}",
            f"Type of mean {k}",
            kinds,
            k,
            help=(
                "Choose how the stock numbers at each age are averaged over years. Type 1 for "
                "the geometric mean, which one very large year class affects less, or 2 for the "
                "arithmetic mean."
            ),
        )
        span = years(f"means.n_first_year.{k}", f"means.n_last_year.{k}", means.n_by_age[0].years)
        n_means.append(YearMean(span, geometric))
    return replace(means, f_by_age=f_means, n_by_age=n_means)
