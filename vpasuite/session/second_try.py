"""After an error that is found late, go back to the answer at fault, and keep the others."""

from collections.abc import Callable, Sequence

from legacy_formats.errors import InputError
from vpasuite.parsers import whole
from vpasuite.session.answers import MENU
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.prompts import Prompt
from vpasuite.session.settings_screen import show_values
from vpasuite.session.state import Session


def keeping_answers(session: Session, screen: Callable[[Session], None]) -> None:
    ask, before, last = session.ask, dict(vars(session)), ""
    recorded = list(ask.recorder.answers)
    while True:
        try:
            return screen(session)
        except InputError as error:
            answers = _since_the_menu(ask)
            if not (ask.at_keyboard and answers):
                raise
            # The same error again means that another answer is the cause.
            fault = _at_fault(error, answers) if str(error) != last else None
            fault, last = fault or _chosen(ask, error, answers), str(error)
            kept = [(*each, error if k == fault else None) for k, each in enumerate(answers, 1)]
        finally:
            ask.kept = []
        vars(session).update(before)
        ask.recorder.answers, ask.kept = list(recorded), kept


def _since_the_menu(ask: Dialogue) -> list[tuple[str, str]]:
    answers = ask.recorder.answers
    return answers[max(k for k, (name, _) in enumerate(answers, 1) if name == MENU) :]


def _at_fault(error: InputError, answers: Sequence[tuple[str, str]]) -> int | None:
    """Counted from 1. A setting such as index.se.K must have been given for one fleet only."""
    for setting in error.settings:
        places = [
            k
            for k, (name, _) in enumerate(answers, 1)
            if name.rstrip("0123456789") == setting.removesuffix("K")
        ]
        if places:
            return places[0] if len(places) == 1 else None
    return None


def _chosen(ask: Dialogue, error: InputError, answers: Sequence[tuple[str, str]]) -> int:
    show_values(ask.display, [f"{k:2d} {name} = {x}" for k, (name, x) in enumerate(answers, 1)])
    ask.display.error(error)
    text, parse = (
        "Number of the answer to change, or 0 for the menu",
        whole(range(len(answers) + 1)),
    )
    if not (chosen := ask.off_record(Prompt("", text, parse, None, "The others are kept."))[1]):
        raise KeyboardInterrupt
    return chosen
