"""Option 2: Separable VPA (Darby and Flatman 1994, 8.2)."""

from dataclasses import replace
from itertools import product

from legacy_formats.errors import require
from vpasuite.methods.result import require_assessable
from vpasuite.methods.separable import SeparableSettings, separable
from vpasuite.parsers import reals
from vpasuite.reports.original.separable import separable_printout
from vpasuite.reports.parts import Column, listing
from vpasuite.reports.separable import separable_report
from vpasuite.runs.settings.setting import Setting
from vpasuite.session.form import REQUIRED, Form
from vpasuite.session.state import Session


def run(session: Session) -> None:
    """Option 2: ask for the settings of Separable VPA, run it, and write its report.

    Each terminal F is run with each terminal S. Only a single pair, followed by a final VPA,
    becomes the current run. Otherwise a table of the fits is shown.
    """
    ask, stock = session.ask, session.stock
    require_assessable(stock, years=3, true_ages=3)
    form = Form(session, SeparableSettings(reference_age=stock.ages[0], terminal_f=1.0))
    hint = (
        "The model is fitted to log catch ratios between neighbouring years, and each pair of "
        "years has a weight. Type N for the default: the last six years have weight 1 and "
        "earlier years 0.001. Type Y to give the weights yourself."
    )
    if ask.yes("separable.manual_year_weights", "Type the year ratio weights?", False, help=hint):
        form.ask("separable.year_weights", REQUIRED)
    hint = (
        "The model is fitted to log catch ratios between neighbouring ages, and each pair of "
        "ages has a weight. Type N for the default, which gives more weight to ages that fit "
        "well. Type Y to give the weights yourself."
    )
    if ask.yes("separable.manual_age_weights", "Type the age ratio weights?", False, help=hint):
        form.ask("separable.age_weights", REQUIRED)
    form.ask("separable.reference_age", REQUIRED)
    f_values = _ask_trial_values(
        session, "separable.f_count", "F", form.setting("separable.terminal_f")
    )
    s_values = _ask_trial_values(
        session, "separable.s_count", "S", form.setting("separable.terminal_s")
    )
    report = session.files.ask_report()
    single = len(f_values) == len(s_values) == 1
    tables = single and form.ask("separable.print_tables")
    hint = (
        "Type Y to calculate F and stock numbers from the observed catches, starting from the "
        "survivors of the separable model. Tables 8-17 need this. Type N for the separable fit "
        "alone."
    )
    final_vpa = single and ask.yes(
        "separable.final_vpa", "Run a final VPA or Cohort analysis?", True, help=hint
    )
    if final_vpa:
        form.ask("exact")
    results = [
        separable(stock, replace(form.settings, terminal_f=f, terminal_s=s))
        for f, s in product(f_values, s_values)
    ]
    parts = [separable_report(result, tables=tables, final_vpa=final_vpa) for result in results]
    session.files.save_report(
        report,
        [part for each in parts for part in each],
        lambda: separable_printout(results, tables=tables, final_vpa=final_vpa),
    )
    if final_vpa:
        session.accept(results[0], form.recipe.options)
        return
    session.display.notices(dict.fromkeys(n for result in results for n in result.notes))
    session.display.cautions(dict.fromkeys(c for result in results for c in result.cautions))
    columns: list[Column] = [
        ("Terminal S", [result.settings.terminal_s for result in results], ".3f"),
        ("Sum of squares", [result.final_ssq for result in results], ".3f"),
        ("Iterations", [result.iterations for result in results], "d"),
    ]
    names = [f"{result.settings.terminal_f:.3f}" for result in results]
    remark = (
        "No final VPA was run, so these fits give no results for tables 8-17. To get them, run "
        "option 2 with one terminal F and one terminal S, and answer Y to the final VPA."
    )
    session.display.show([listing("Separable fits", "Terminal F", names, columns, [remark])])


def _ask_trial_values(
    session: Session, count_name: str, symbol: str, setting: Setting
) -> list[float]:
    """Ask how many values of terminal F or terminal S to try, and then ask for them.

    `count_name` is the name of the first prompt, and `setting` gives the second. The values, at
    most three, may come on one line or on several.
    """
    text, hint = (
        f"Number of terminal {symbol} values",
        f"Type how many values of terminal {symbol} you want to try: 1, 2 or 3. The next prompt "
        "asks for the values. Each terminal F is run with each terminal S (selection on the "
        "oldest true age). A final VPA is offered only with one value of each.",
    )
    count = session.ask.whole(count_name, text, range(1, 4), 1, help=hint)
    values: list[float] = []

    def parse(answer: str) -> list[float]:
        new_values = reals(None, 1e-6, 20)(answer)
        require(
            len(values) + len(new_values) <= count,
            f"you chose to try {count} in all, and this line would give more values than that. "
            f"Give only {count - len(values)} here.",
        )
        return new_values

    while len(values) < count:
        left = f" ({count - len(values)} to give)" if count > 1 else ""
        values += session.ask(setting.name, setting.text + left, parse, help=setting.help)
    return values
