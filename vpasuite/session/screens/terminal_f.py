"""The prompts for terminal F that several methods share (Darby and Flatman 1994, 7.2, 9.2.2)."""

from functools import partial
from typing import cast

from legacy_formats.kinds import Kind
from legacy_formats.limits import MAX_MORTALITY
from legacy_formats.text import spans
from vpasuite.methods.cohort import MeanOfYounger, VpaSettings
from vpasuite.parsers import keyed
from vpasuite.runs.recipe import Recipe, Sources
from vpasuite.runs.settings.common import EXACT
from vpasuite.runs.settings.terminal_f import oldest_f, read_terminal_f, typed_f_help
from vpasuite.session.form import ask_setting
from vpasuite.session.state import Session

MEAN_OF_YOUNGER = "The mean F of younger ages"


def _blank(session: Session) -> Recipe:
    """Return a placeholder VPA recipe on the session's stock, to receive a setting's answer."""
    return Recipe(Sources(session.stock), settings=VpaSettings(final_f=1.0))


def f_from_file(session: Session, name: str, kind: Kind) -> dict[int, float]:
    """Ask for a file of terminal F at the prompt `name`, and return its values.

    They are F on the oldest age by year for `Kind.OLDEST_F` (file 9), or F in the last year by age
    for `Kind.FINAL_F` (file 10).
    """
    f_values = session.ask(
        name,
        f"File of {kind.label}",
        session.sources.reading(partial(read_terminal_f, session.stock, kind)),
        session.files.listed(session.index, kind),
        help=(
            f"Type the name of the Lowestoft data file that holds the {kind.label}, as rates per "
            f"year. The default is data file {kind:d} of the stock's index file, if one is listed "
            "there."
        ),
        is_path=True,
    )
    session.display.say(f"  {f_values.description}")
    return f_values


def typed_f(
    session: Session, name: str, text: str, keys: range, spare: int = 0
) -> dict[int, float]:
    """Ask the user to type F for each year or age in `keys`, and return F by year or age.

    `name` and `text` are the prompt's. One value stands for all. Up to `spare` further values are
    accepted, for the keys that follow.
    """
    parse = keyed(range(keys.start, keys.stop + spare), len(keys), MAX_MORTALITY)
    return session.ask(name, f"{text} {spans(keys)}", parse, help=typed_f_help(keys, spare))


def oldest_f_details(session: Session, source: str) -> dict[int, float] | MeanOfYounger:
    """Ask for F on the oldest true age, from the `source` "file", "typed" or "mean".

    Returns F by year for the first two. For "mean" it returns the rule that takes F from the mean
    of younger ages.
    """
    if source == "file":
        return f_from_file(session, "oldest_f.file", Kind.OLDEST_F)
    if source == "typed":
        return typed_f(session, "oldest_f.values", "F on the oldest age in", session.stock.years)
    recipe = _blank(session)
    ratio, ages, *_ = oldest_f(recipe)
    recipe = ask_setting(session.ask, ages, ask_setting(session.ask, ratio, recipe, "1.0"))
    return cast(MeanOfYounger, recipe.settings.oldest_f)


def ask_exact(session: Session) -> bool:
    """Ask for the form of the catch equation. Return True for VPA, False for Cohort analysis."""
    return bool(ask_setting(session.ask, EXACT, _blank(session)).settings.exact)
