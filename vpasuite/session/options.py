"""The options of the central menu, in the order of a meeting, and how they are shown."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from importlib import import_module

from legacy_formats.errors import InputError
from legacy_formats.text import excerpt
from vpasuite.parsers import whole
from vpasuite.session.answers import STOP
from vpasuite.session.display import Display
from vpasuite.session.state import Session

ASSESS, EXAMINE, ADVISE, HAND_IN = "Assess", "Examine and refine", "Advise", "Hand in"
RESEARCH = "With F of the most selected age"
HELP = (
    "Type an option's number or its word. Tab completes a word. Tables, plots and advice use the "
    "current run, which is the latest unless option 14 chose another. Ctrl-C inside an option "
    "returns here with the results kept."
)
_FIRST_STEP = "choose a method, such as xsa"
_AFTER_A_RUN = "diagnose the run, or change it in rerun or workbench"
_LEFT_WIDTH = 36


@dataclass(frozen=True)
class Option:
    """`screen` is "module.function" under screens, imported only when it is chosen.

    The menu shows its `word` and its `brief` label, and afterwards what usually comes `next`.
    """

    label: str
    screen: str
    is_method: bool = False
    is_addition: bool = False
    group: str = ""
    word: str = ""
    brief: str = ""
    next: str = ""

    def run(self, session: Session) -> None:
        module, function = self.screen.split(".")
        getattr(import_module(f"vpasuite.session.screens.{module}"), function)(session)


def _method(word: str, label: str, brief: str = "", *, added: bool = False) -> Option:
    return Option(label, f"{word}.run", True, added, ASSESS, word, brief, _AFTER_A_RUN)


def _added(group: str, word: str, screen: str, label: str, next: str, brief: str = "") -> Option:
    return Option(label, screen, False, True, group, word, brief, next)


_THEN_ADVISE = "diagnose again or compare; once a run is agreed, bootstrap"
SUITE = {
    1: replace(
        _method("vpa", "User-defined VPA/Cohort analysis", "VPA or Cohort"), next="tables or plots"
    ),
    2: replace(_method("separable", "Separable VPA"), next="tables or plots"),
    3: _method("adhoc", "Ad hoc tuning"),
    4: _method("xsa", "Extended Survivors Analysis, XSA", "Extended survivors"),
    5: _method("adapt", "ADAPT", added=True),
    15: _added(
        EXAMINE, "diagnose", "diagnose.run", "Diagnose", "try a remedy in rerun or workbench"
    ),
    12: _added(EXAMINE, "rerun", "rerun.run", "Change and rerun", _THEN_ADVISE),
    13: _added(
        EXAMINE, "workbench", "workbench.run", "Workbench", _THEN_ADVISE, "Refit at each key"
    ),
    11: _added(
        EXAMINE,
        "fleets",
        "series.fleets",
        "Fleets alone, left out",
        "choose the fleets in rerun or workbench",
        "Alone, or left out",
    ),
    10: _added(EXAMINE, "scan", "series.scan", "Shrinkage scan", "set shrink_se in rerun"),
    14: _added(EXAMINE, "compare", "compare.run", "Compare runs", "bootstrap the agreed run"),
    17: _added(
        ADVISE,
        "bootstrap",
        "bootstrap.run",
        "Bootstrap",
        "advice, or first msy if you have no reference points",
    ),
    19: _added(
        ADVISE, "msy", "msy.run", "Reference points by simulation", "advice", "Simulated F_MSY"
    ),
    16: _added(
        ADVISE, "advice", "advice.run", "Catch advice", "plots for the annex, and then save"
    ),
    9: Option("Output tables", "tables.run", group=HAND_IN, word="tables", next="plots, or save"),
    8: _added(HAND_IN, "plots", "plots.run", "Plots and exports", "save the run for next year"),
    18: _added(
        HAND_IN,
        "save",
        "saved.run",
        "Save, load or update",
        "stop; or after an update, diagnose and advice",
        "Save, load, update",
    ),
    6: _added(
        RESEARCH,
        "project",
        "projection.run",
        "Projection and risk, in F of the most selected age",
        "advice, for the working group's forecast in Fbar",
        "Projection, risk",
    ),
    7: _added(
        RESEARCH,
        "points",
        "reference_points.run",
        "Reference points, in F of the most selected age",
        "msy, for ICES's reference points in Fbar",
        "Reference points",
    ),
}
RETVPA = {
    **{
        number: replace(
            SUITE[number],
            label=f"Retrospective {name}",
            screen=f"retrospective.{SUITE[number].word}",
            brief=f"Retrospective {name.removesuffix(' tuning')}",
            next="plots",
        )
        for number, name in ((3, "ad hoc tuning"), (4, "XSA"), (5, "ADAPT"))
    },
    **{number: replace(SUITE[number], next="another method, or stop") for number in (11, 10, 8)},
}


def numbers_by_word(options: Mapping[int, Option]) -> dict[str, int]:
    return {each.word: number for number, each in options.items() if each.word} | {STOP: 0}


def chosen(options: Mapping[int, Option], answer: str) -> int:
    """The option with this number, this word, or a word that starts so."""
    if not answer[0].isalpha():
        return whole({0, *options})(answer)
    numbers = numbers_by_word(options)
    found = [word for word in numbers if word.startswith(answer.lower())]
    if len(found) != 1:
        raise InputError(
            f"{excerpt(answer)} is not a whole number, and does not pick out one of these words: "
            f"{', '.join(found or numbers)}."
        )
    return numbers[found[0]]


def show_menu(
    display: Display, options: Mapping[int, Option], done: Collection[int], last: int | None
) -> None:
    """`last` is the option that has just been finished."""

    def column(*groups: str) -> list[str]:
        lines = []
        for group in groups:
            own = {n: each for n, each in options.items() if (each.group or ASSESS) == group}
            if own:
                lines.append(group)
            for number, each in own.items():
                mark = " (run)" if number in done else ""
                lines.append(f"{number:2d} {each.word:9} {each.brief or each.label}{mark}")
        return lines

    left = [line.ljust(_LEFT_WIDTH) for line in column(ASSESS, EXAMINE)]
    right = [*column(ADVISE, HAND_IN, RESEARCH), "", f" 0 {STOP}"]
    step = _FIRST_STEP if last is None else options[last].next
    display.menu("Central menu", left, right, f"Next: {step}." if step else "")
