"""Option 2: Separable VPA (Darby and Flatman 1994, 8.2)."""

from itertools import product

from legacy_formats.errors import require
from vpasuite.methods.result import require_assessable
from vpasuite.methods.separable import LOWEST_WEIGHT, SeparableSettings, separable
from vpasuite.reports.parts import Column, listing
from vpasuite.reports.separable import separable_report
from vpasuite.session.prompts import reals
from vpasuite.session.screens.terminal_f import ask_exact
from vpasuite.session.state import Session


def run(session: Session) -> None:
    ask, stock = session.ask, session.stock
    require_assessable(stock, years=3, true_ages=3)
    year_weights = _weights(
        session,
        ("separable.manual_year_weights", "separable.year_weights"),
        "year",
        stock.years,
        "By default the last six years have weight 1 and earlier ones 0.001.",
    )
    age_weights = _weights(
        session,
        ("separable.manual_age_weights", "separable.age_weights"),
        "age",
        stock.true_ages,
        "By default each age ratio is weighted by how well it fits.",
    )
    most_caught = stock.ages[int(stock.catch_numbers.sum(axis=0).argmax())]
    reference_age = ask.whole(
        "separable.reference_age",
        "Reference age for unit selection",
        stock.true_ages[:-1],
        help=f"Best is the first fully recruited age. Age {most_caught} is the most caught.",
    )
    f_values = _values(
        session,
        "separable.f_count",
        "separable.terminal_f",
        "F",
        "F on the reference age in the last year.",
    )
    s_values = _values(
        session,
        "separable.s_count",
        "separable.terminal_s",
        "S",
        "Selection on the oldest true age.",
    )
    report = session.files.ask_report()
    single = len(f_values) == len(s_values) == 1
    hint = "The smooth F and N of the model, which do not give the catches exactly."
    tables = single and ask.yes(
        "separable.print_tables", "Report the separable F and N?", True, help=hint
    )
    hint = "A VPA of the observed catches from the separable survivors. Tables 8-17 need it."
    final_vpa = single and ask.yes(
        "separable.final_vpa", "Run a final VPA or Cohort analysis?", True, help=hint
    )
    exact = not final_vpa or ask_exact(session)
    results = [
        separable(
            stock,
            SeparableSettings(
                reference_age=reference_age,
                terminal_f=f,
                terminal_s=s,
                year_weights=year_weights,
                age_weights=age_weights,
                exact=exact,
            ),
        )
        for f, s in product(f_values, s_values)
    ]
    parts = [separable_report(result, tables=tables, final_vpa=final_vpa) for result in results]
    session.files.save_report(report, [part for each in parts for part in each])
    if final_vpa:
        session.accept(results[0])
        return
    session.display.notices(dict.fromkeys(n for result in results for n in result.notes))
    session.display.cautions(dict.fromkeys(c for result in results for c in result.cautions))
    columns: list[Column] = [
        ("Terminal S", [result.settings.terminal_s for result in results], ".3f"),
        ("Sum of squares", [result.final_ssq for result in results], ".3f"),
        ("Iterations", [result.iterations for result in results], "d"),
    ]
    names = [f"{result.settings.terminal_f:.3f}" for result in results]
    remark = "No final VPA was run, so tables 8-17 do not come from these fits."
    session.display.show([listing("Separable fits", "Terminal F", names, columns, [remark])])


def _weights(
    session: Session, names: tuple[str, str], what: str, span: range, hint: str
) -> list[float] | None:
    if not session.ask.yes(names[0], f"Type the {what} ratio weights?", False, help=hint):
        return None
    return session.ask(
        names[1],
        f"Weights for {span[0]}/{span[1]} to {span[-2]}/{span[-1]}",
        reals(len(span) - 1, LOWEST_WEIGHT, 1),
        help=f"{len(span) - 1} values from {LOWEST_WEIGHT} to 1 in order, or one value for all.",
    )


def _values(session: Session, count_name: str, name: str, what: str, hint: str) -> list[float]:
    """The values may come on one line or on several."""
    count = session.ask.whole(
        count_name,
        f"Number of terminal {what} values",
        range(1, 4),
        1,
        help="Up to three. Each F is run with each S.",
    )
    values: list[float] = []

    def parse(answer: str) -> list[float]:
        more = reals(None, 1e-6, 20)(answer)
        require(len(values) + len(more) <= count, f"that makes more than {count} values.")
        return more

    while len(values) < count:
        left = f" ({count - len(values)} to give)" * (count > 1)
        values += session.ask(name, f"Terminal {what}{left}", parse, help=hint)
    return values
