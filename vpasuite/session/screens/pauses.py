"""Stop a keystroke file that was written for other pauses than XSA will make.

Up to version 0.4.0 XSA took FLXSA's path, on which a run may ask "Continue?" once more or once
less. Keystrokes have no names, so every later answer would go to the wrong prompt.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from legacy_formats.errors import InputError
from vpasuite.analysis.reruns import Fit, TunedResult
from vpasuite.methods.xsa import XsaSettings
from vpasuite.parsers import yes_no
from vpasuite.session.answers import Keystrokes
from vpasuite.session.options import SUITE, chosen
from vpasuite.session.screens.tuning import Iterate, go_on
from vpasuite.session.state import Session

_SHIFTED = (
    "from here on, these keystrokes fit the pauses that XSA made up to version 0.4.0. It now "
    "iterates as the original does, and asks 'Continue?' at other places, so the answers would go "
    "to the wrong prompts. Add --xsa-path flxsa to replay the file as before. If it was written "
    "for the original's path, add --xsa-path original."
)


@dataclass(eq=False, repr=False)
class _Rehearsal(Iterate):
    """Reads ahead in the file, and notes which run and iteration each answer goes to."""

    lines: Iterator[str] = field(default_factory=lambda: iter(()))
    pauses: list[tuple[int, int] | None] = field(default_factory=list)
    fits: bool = True

    def answer(self, result: TunedResult) -> bool | int:
        answer = go_on(self._next(go_on))
        # A number holds for all the later runs, so it does not matter which of them asks for it.
        self.pauses.append(
            (result.years[-1], result.iterations) if isinstance(answer, bool) else None
        )
        return answer

    def _next(self, parse: Callable[[str], object]) -> str:
        """The next line, if it suits that prompt. If it does not, the file does not fit."""
        line = next(self.lines, None)
        try:
            parse(text := (line or "").strip('" ') or "N")
        except InputError:
            line, text = None, "N"
        self.fits = self.fits and line is not None
        return text

    def reaches_the_menu(self, questions: int) -> bool:
        for _ in range(questions):
            self._next(yes_no)
        choice = next(self.lines, "")
        if not choice:
            return self.fits and not any(self.lines)
        try:
            chosen(SUITE, choice)
        except InputError:
            return False
        return self.fits


def require_same_pauses(
    session: Session,
    settings: XsaSettings,
    runs: Callable[[Fit, XsaSettings], object],
    questions: int,
) -> None:
    """`runs` makes the screen's runs with a given fit. So many `questions` of Y or N follow."""
    source, stock = session.ask.source, session.stock
    has_recruits = settings.default_ages(stock)[0] > stock.ages[0]
    if type(source) is not Keystrokes or session.xsa_path or not has_recruits:
        return
    old, new = (_Rehearsal(session, lines=source.upcoming()) for _ in range(2))
    try:
        runs(old, replace(settings, path="flxsa"))
        runs(new, settings)
    except InputError:
        # A run that fails here either failed before, or fails again and says why.
        return
    if old.pauses != new.pauses and old.reaches_the_menu(questions):
        raise InputError(_SHIFTED, source.path, source.lines[0].line if source.lines else None)
