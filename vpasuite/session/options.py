"""The options of the central menu, in the order of an assessment's steps, and their display."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from importlib import import_module

from legacy_formats.errors import InputError
from legacy_formats.text import excerpt
from vpasuite.parsers import whole
from vpasuite.session.answers import STOP
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.state import Session

ASSESS, EXAMINE, REFINE = "Assess", "Examine", "Refine"
ADVISE, HAND_IN, OTHER = "Advise", "Hand in", "Other"
_STOP = "Ends the program. Ctrl-C leaves an option, and keeps the runs."
_HOW = (
    "Type a number or a word, such as 4 or xsa. A * marks a step that is done. Tables, plots "
    "and advice use the current run, which option 14 can change."
)
_FIRST_STEP = "choose a method, such as option 4. Type ? for help on each option."
_TABLES = "option 9 writes the tables. Type ? for what each option does."
_AFTER_TUNING = "option 9 writes the tables. Option 15 checks the run for problems."
_LEFT_WIDTH, _GROUP_WIDTH, _OPTION_WIDTH = 27, 8, 14


@dataclass(frozen=True)
class Option:
    """One entry of the central menu.

    label: the heading of the option's screen.
    screen: "module.function" under `screens`, which is imported only when the option is chosen.
    is_method: whether the option runs an assessment method.
    is_addition: whether the original program lacked the option. Such options stand on the right of
        the menu, each by its `word`, on the line of its `group`.
    word: what the user may type instead of the number.
    brief: the short label of one of the original's options, on the left of the menu.
    next: the hint on what to do next, shown under the menu after this option.
    does: the option's line in the menu's help. It must fit in 66 characters.
    """

    label: str
    screen: str
    is_method: bool = False
    is_addition: bool = False
    group: str = ""
    word: str = ""
    brief: str = ""
    next: str = ""
    does: str = ""

    def run(self, session: Session) -> None:
        """Import the option's screen, and run it."""
        module, function = self.screen.split(".")
        getattr(import_module(f"vpasuite.session.screens.{module}"), function)(session)


def _method(word: str, label: str, brief: str, does: str, next: str = _AFTER_TUNING) -> Option:
    """Return the option of an assessment method, whose screen is `run` in the module `word`."""
    return Option(label, f"{word}.run", True, False, ASSESS, word, brief, next, does)


def _added(group: str, word: str, screen: str, label: str, does: str, next: str) -> Option:
    """Return an option that the original program did not have."""
    return Option(label, screen, False, True, group, word, "", next, does)


_AFTER_A_RERUN = "use option 9 for tables, 15 to check the run, or 14 to compare runs."
SUITE = {
    1: _method(
        "vpa",
        "User-defined VPA/Cohort analysis",
        "VPA or Cohort analysis",
        "Calculates F and stock numbers from terminal F that you give.",
        _TABLES,
    ),
    2: _method(
        "separable",
        "Separable VPA",
        "Separable VPA",
        "Fits F as a year effect times an age effect, without tuning data.",
        _TABLES,
    ),
    3: _method(
        "adhoc",
        "Ad hoc tuning",
        "Ad hoc tuning",
        "Estimates last-year F from fleet CPUE: Laurec-Shepherd or Hybrid.",
    ),
    4: _method(
        "xsa",
        "Extended Survivors Analysis, XSA",
        "Extended survivors (XSA)",
        "Estimates each cohort's survivors from fleet and survey CPUE.",
    ),
    9: Option(
        "Output tables",
        "tables.run",
        group=HAND_IN,
        word="tables",
        brief="Output tables",
        next="option 8 draws the figures, and option 18 saves the run.",
        does="Writes tables 1-17 of the data and of the current run.",
    ),
    5: replace(
        _method("adapt", "ADAPT", "", "Estimates the survivors by least squares on the indices."),
        is_addition=True,
    ),
    15: _added(
        EXAMINE,
        "diagnose",
        "diagnose.run",
        "Diagnose",
        "Shows the retrospective, other checks, and likely data errors.",
        "use option 12 or 13 to run again with other settings.",
    ),
    11: _added(
        EXAMINE,
        "fleets",
        "series.fleets",
        "Fleets alone, left out",
        "Repeats the run with each fleet alone, and without each one.",
        "use option 12 or 13 to switch fleets on or off.",
    ),
    10: _added(
        EXAMINE,
        "scan",
        "series.scan",
        "Shrinkage scan",
        "Compares retrospectives for several strengths of shrinkage.",
        "use option 12 to set the standard error of the shrinkage.",
    ),
    12: _added(
        REFINE,
        "rerun",
        "rerun.run",
        "Change and rerun",
        "Lets you change the current run's settings, and runs it again.",
        _AFTER_A_RERUN,
    ),
    13: _added(
        REFINE,
        "workbench",
        "workbench.run",
        "Workbench",
        "Lets you change settings by arrow key and see the results at once.",
        _AFTER_A_RERUN,
    ),
    14: _added(
        REFINE,
        "compare",
        "compare.run",
        "Compare runs",
        "Compares the runs, and lets you choose the current run.",
        "option 17 gives confidence intervals for the current run.",
    ),
    17: _added(
        ADVISE,
        "bootstrap",
        "bootstrap.run",
        "Bootstrap",
        "Gives confidence intervals, and the risks that option 16 shows.",
        "option 16 gives catch advice. For reference points, use option 19.",
    ),
    19: _added(
        ADVISE,
        "msy",
        "msy.run",
        "Reference points by simulation",
        "Estimates ICES's reference points, such as F_MSY, by simulation.",
        "option 16 gives the catch advice.",
    ),
    16: _added(
        ADVISE,
        "advice",
        "advice.run",
        "Catch advice",
        "Gives the catch scenarios, and the catch by ICES's advice rule.",
        "option 8 writes the report's annex, and option 18 saves the run.",
    ),
    8: _added(
        HAND_IN,
        "plots",
        "plots.run",
        "Plots and exports",
        "Draws figures, and writes a report's annex and ICES's upload file.",
        "option 18 saves the run for next year.",
    ),
    18: _added(
        HAND_IN,
        "save",
        "saved.run",
        "Save, load or update",
        "Saves or loads a run, or updates last year's run with new data.",
        "option 15 checks a new run for problems. Type 0 to stop.",
    ),
    6: _added(
        OTHER,
        "project",
        "projection.run",
        "Projection and risk, in F of the most selected age",
        "Projects the stock forward. For catch advice, use option 16.",
        "option 16 gives the catch advice, with F stated as Fbar.",
    ),
    7: _added(
        OTHER,
        "points",
        "reference_points.run",
        "Reference points, in F of the most selected age",
        "Gives F0.1, Fmax and others. For ICES's F_MSY, use option 19.",
        "option 19 estimates ICES's reference points, with F stated as Fbar.",
    ),
}
RETVPA = {
    **{
        number: replace(
            SUITE[number],
            label=f"Retrospective {name}",
            screen=f"retrospective.{SUITE[number].word}",
            brief=f"Retrospective {name.removesuffix(' tuning')}",
            next="option 8 draws the figures. Type ? for what each option does.",
            does=f"Repeats {name} with one year of data less each time.",
        )
        for number, name in ((3, "ad hoc tuning"), (4, "XSA"), (5, "ADAPT"))
    },
    **{
        number: replace(SUITE[number], next="choose another method, or type 0 to stop.")
        for number in (11, 10, 8)
    },
}


def numbers_by_word(options: Mapping[int, Option]) -> dict[str, int]:
    """Return each option's number by the word that chooses it, with 0 for stop."""
    return {option.word: number for number, option in options.items() if option.word} | {STOP: 0}


def _require_in_this_program(options: Mapping[int, Option], answer: str) -> None:
    """Raise InputError if the answer is the number of an option that only the main program has.

    Messages about a run often suggest option 12, and RETVPA shows those messages too.
    """
    try:
        number = whole(SUITE.keys() - options.keys())(answer)
    except InputError:
        return
    raise InputError(
        f"option {number} ({SUITE[number].label}) is in the main program, vpasuite. To change a "
        "setting here in RETVPA, choose the method again (option 3, 4 or 5), and give the value "
        "at its prompt."
    )


def parse_choice(options: Mapping[int, Option], answer: str) -> int:
    """Return the number of the option that an answer at the menu chooses, or 0 to stop.

    The answer is a number, an option's word, or the start of just one such word. Raises InputError
    for anything else. For a number that only the main program has, the error says so.
    """
    if not answer[0].isalpha():
        _require_in_this_program(options, answer)
        return whole({0, *options})(answer)
    numbers = numbers_by_word(options)
    matches = [word for word in numbers if word.startswith(answer.lower())]
    if len(matches) != 1:
        raise InputError(
            f"{excerpt(answer)} is not a whole number, and does not match exactly one option's "
            "word. Type an option's number, or one of these words: "
            f"{', '.join(matches or numbers)}."
        )
    return numbers[matches[0]]


def menu_help(options: Mapping[int, Option]) -> str:
    """Return the text that ? shows at the menu: a line for each option, and how to choose."""
    lines = [
        f"{number:2d} {option.word:10} {option.does}" for number, option in sorted(options.items())
    ]
    return "\n".join([*lines, f" 0 {STOP:10} {_STOP}", _HOW])


def menu_columns(
    options: Mapping[int, Option], done: Collection[int]
) -> tuple[list[str], list[str]]:
    """Return the lines of the menu's left column and of its right column.

    The left has the original program's options, and the right has the others, a group to a line.
    The options whose numbers are in `done` are marked with *.
    """
    left: list[str] = []
    groups: dict[str, str] = {}
    for number, option in options.items():
        mark = "*" if number in done else ""
        if option.is_addition:
            entry = f"{number:2d} {option.word or option.label}{mark}".ljust(_OPTION_WIDTH)
            groups[option.group] = (
                groups.get(option.group, option.group.ljust(_GROUP_WIDTH)) + entry
            )
        else:
            left.append(f"{number} {option.brief or option.label}{mark}".ljust(_LEFT_WIDTH))
    if 15 in options:
        # The hint follows the option closely, so that the menu fits a console of 79 columns.
        groups[ASSESS] = groups.get(ASSESS, "").rstrip() + "  (retrospective: diagnose)"
    return [*left, "0 Stop"], [line.rstrip() for line in groups.values()]


def show_menu(
    ask: Dialogue, options: Mapping[int, Option], done: Collection[int], last: int | None
) -> None:
    """Show the central menu, with a hint on what to do next.

    The options in `done` are marked as used. `last` is the number of the option that has just been
    finished, or None if there is no run yet.
    """
    left, right = menu_columns(options, done)
    step = _FIRST_STEP if last is None else options[last].next
    ask.keep_notes_in_view(max(len(left), len(right)) + 2)
    ask.display.menu("Central menu", left, right, f"Next: {step}" if step else "")
