"""After an error that is found late, go back to the answer at fault, and keep the others."""

from collections.abc import Callable, Sequence

from legacy_formats.errors import InputError
from vpasuite.parsers import whole
from vpasuite.session.answers import MENU
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.prompts import Prompt
from vpasuite.session.settings_screen import show_values
from vpasuite.session.state import Session


def run_with_retries(session: Session, screen: Callable[[Session], None]) -> None:
    """Run a screen, and if it fails at a keyboard, run it again with the same answers but one.

    Only the answer that caused the InputError is asked for again. If the error does not show which
    answer that is, the user picks it from a list. In a replay the error is raised as it is.
    """
    ask, state_before, last_error = session.ask, dict(vars(session)), ""
    recorded = list(ask.recorder.answers)
    while True:
        try:
            return screen(session)
        except InputError as error:
            answers = _answers_since_menu(ask)
            if not (ask.at_keyboard and answers):
                raise
            # The same error again means that another answer is the cause.
            fault = _blamed_answer(error, answers) if str(error) != last_error else None
            fault, last_error = fault or _ask_which_answer(ask, error, answers), str(error)
            kept = [(*each, error if k == fault else None) for k, each in enumerate(answers, 1)]
        finally:
            ask.kept = []
        vars(session).update(state_before)
        ask.recorder.answers, ask.kept = list(recorded), kept


def _answers_since_menu(ask: Dialogue) -> list[tuple[str, str]]:
    """Return the (prompt name, answer) pairs recorded since the latest choice at the menu."""
    answers = ask.recorder.answers
    return answers[max(k for k, (name, _) in enumerate(answers, 1) if name == MENU) :]


def _blamed_answer(error: InputError, answers: Sequence[tuple[str, str]]) -> int | None:
    """Return the position, from 1, of the answer that the error blames, or None if unclear.

    A setting with a fleet's number, such as index.se.K, is clear only if it was answered for just
    one fleet.
    """
    for setting in error.settings:
        places = [
            k
            for k, (name, _) in enumerate(answers, 1)
            if name.rstrip("0123456789") == setting.removesuffix("K")
        ]
        if places:
            return places[0] if len(places) == 1 else None
    return None


def _ask_which_answer(ask: Dialogue, error: InputError, answers: Sequence[tuple[str, str]]) -> int:
    """List the answers with the error, and ask which to change. Return its position, from 1.

    Raises KeyboardInterrupt, which leads back to the menu, if the user types 0.
    """
    show_values(ask.display, [f"{k:2d} {name} = {x}" for k, (name, x) in enumerate(answers, 1)])
    ask.display.error(error)
    text, parse = (
        "Number of the answer to change, or 0 for the menu",
        whole(range(len(answers) + 1)),
    )
    hint = (
        "The run failed with the answers listed above. Type the number beside the answer that "
        "you want to change, such as 2. That prompt is asked again, and your other answers are "
        "kept. Type 0 to go back to the menu."
    )
    if not (chosen := ask.off_record(Prompt("", text, parse, None, hint))[1]):
        raise KeyboardInterrupt
    return chosen
