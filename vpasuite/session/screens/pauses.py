"""Keep an answer file that was written for other pauses of XSA from giving other results.

Up to version 0.4.0 XSA took FLXSA's path, on which a run may ask "Continue?" at other places. In a
keystroke file, every later answer would then go to the wrong prompt. In a record, the `continue`
lines would go to other runs, or run out. So a screen's runs are first rehearsed on both paths.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile

from legacy_formats.errors import InputError, located
from vpasuite.analysis.reruns import Fit, TunedResult
from vpasuite.methods.xsa import XsaSettings
from vpasuite.parsers import yes_no
from vpasuite.session.answers import (
    CONTINUE,
    UNCHECKED_PAUSES,
    Keystrokes,
    NamedAnswers,
    OlderRecord,
)
from vpasuite.session.options import SUITE, parse_choice
from vpasuite.session.screens.tuning import Iterate, parse_continue
from vpasuite.session.state import Session

_SHIFTED = (
    "from here on, these answers seem to be written for version 0.4.0 or earlier, in which XSA "
    "asked 'Continue?' at other iterations. They would now go to the wrong prompts. Add "
    "--xsa-path flxsa to the command to replay the file as before. If the file was written for "
    "the original Lowestoft program or for a later version, add --xsa-path original."
)
_OLDER_RECORD = (
    "these answers to 'Continue?' fit only version 0.4.0 or earlier, in which XSA iterated "
    "differently. The replay therefore starts again from the top with that older XSA (xsa.path = "
    "flxsa), and gives the results of those versions. To iterate as the original Lowestoft "
    "program does, replace these answers by one line, continue = 300, and add --xsa-path original "
    "to the command."
)
_PERHAPS_OLDER = (
    "this answer file does not say which release wrote it. Its answers to XSA's question "
    "'Continue?' suggest version 0.4.0 or earlier, where XSA iterated in another way. To get the "
    "results of those versions, run the command again with --xsa-path flxsa. To keep today's "
    "results and hide this note, add --xsa-path original."
)
# Makes a screen's XSA runs, with the given function for each fit and the given settings.
_Runs = Callable[[Fit, XsaSettings], object]


@dataclass(eq=False, repr=False)
class _Rehearsal(Iterate):
    """A silent trial of a screen's XSA runs, which answers 'Continue?' from upcoming lines.

    lines: the text of the answers to come, which are read without being taken from the file.
    pauses: the (last year, iterations) of the run at each Y or N, and None for each number.
    fits: whether every line so far suited the prompt that it went to.
    """

    lines: Iterator[str] = field(default_factory=lambda: iter(()))
    pauses: list[tuple[int, int] | None] = field(default_factory=list)
    fits: bool = True

    def answer(self, result: TunedResult) -> bool | int:
        """Answer 'Continue?' from the next line, and note where the run paused."""
        answer = parse_continue(self._next(parse_continue))
        # A number holds for all the later runs, so it does not matter which of them asks for it.
        self.pauses.append(
            (result.years[-1], result.iterations) if isinstance(answer, bool) else None
        )
        return answer

    def _next(self, parse: Callable[[str], object]) -> str:
        """Return the next line if `parse` accepts it. Otherwise clear `fits`, and return "N"."""
        line = next(self.lines, None)
        try:
            parse(text := (line or "").strip('" ') or "N")
        except InputError:
            line, text = None, "N"
        self.fits = self.fits and line is not None
        return text

    def uses_every_line(self, runs: _Runs, settings: XsaSettings) -> bool:
        """Make the runs, and say whether they asked exactly as often as there are lines."""
        try:
            runs(self, settings)
        except InputError:
            return False
        return self.fits and next(self.lines, None) is None

    def reaches_the_menu(self, questions: int) -> bool:
        """Say whether the lines fit the pauses, `questions` answers of Y or N, and the menu."""
        for _ in range(questions):
            self._next(yes_no)
        choice = next(self.lines, "")
        if not choice:
            return self.fits and not any(self.lines)
        try:
            parse_choice(SUITE, choice)
        except InputError:
            return False
        return self.fits


def require_same_pauses(
    session: Session,
    settings: XsaSettings,
    runs: Callable[[Fit, XsaSettings], object],
    questions: int,
) -> None:
    """Check that a replay's next answers suit the places where XSA will ask 'Continue?'.

    `runs` makes the screen's XSA runs, given a fitting function and settings. `questions` is how
    many prompts of Y or N follow those runs. Raises InputError for keystrokes that fit FLXSA's
    path, and OlderRecord for a record that fits only that path.
    """
    source, stock = session.ask.source, session.stock
    # The two paths pause at the same places unless there is a regression for recruit ages.
    has_recruits = settings.default_ages(stock)[0] > stock.ages[0]
    if not isinstance(source, Keystrokes) or session.xsa_path or not has_recruits:
        return
    if not isinstance(source, NamedAnswers):
        _check_keystrokes(session, source, settings, runs, questions)
    elif source.is_record and source.release is None:
        _check_record(session, source, settings, runs)


def warn_of_unchecked_pauses(session: Session) -> None:
    """After an XSA run that did not converge, name --xsa-path if the answers were not checked."""
    source = session.ask.source
    if isinstance(source, Keystrokes) and source.pauses_unchecked:
        session.display.warn(located(f"XSA did not converge. {UNCHECKED_PAUSES}", source.path))


def _check_keystrokes(
    session: Session, source: Keystrokes, settings: XsaSettings, runs: _Runs, questions: int
) -> None:
    """Raise InputError if the keystrokes fit FLXSA's path, and the original's pauses elsewhere.

    `runs` and `questions` are as for `require_same_pauses`. If piped answers have not all come, the
    source is marked as unchecked instead.
    """
    old, new = (_Rehearsal(session, lines=source.upcoming()) for _ in range(2))
    try:
        runs(old, replace(settings, path="flxsa"))
        fits_old, ran_dry = old.reaches_the_menu(questions), source.ran_dry
        runs(new, settings)
    except InputError:
        # A run that fails here either failed before, or fails again and says why.
        return
    if ran_dry:
        source.pauses_unchecked |= bool(old.pauses or new.pauses)
    elif fits_old and old.pauses != new.pauses:
        raise InputError(_SHIFTED, source.path, source.lines[0].line if source.lines else None)


def _check_record(
    session: Session, source: NamedAnswers, settings: XsaSettings, runs: _Runs
) -> None:
    """Find from its `continue` lines which path of XSA a record with no release was made on.

    A record has one such line for each time that it was asked. Raises OlderRecord if the lines show
    FLXSA's path for certain, and warns if they only may. Otherwise the replay stays on the
    original's path, as it did in version 0.5.0.
    """
    lines = [*source.waiting, *takewhile(lambda line: line.name == CONTINUE, source.read_ahead())]
    ran_dry = source.ran_dry
    old, new = (_Rehearsal(session, lines=(line.text for line in lines)) for _ in range(2))
    fits_old = old.uses_every_line(runs, replace(settings, path="flxsa"))
    fits_new = new.uses_every_line(runs, settings)
    if ran_dry:
        source.pauses_unchecked |= bool(old.pauses or new.pauses)
        return
    if not fits_old:
        source.rules_out_flxsa |= fits_new
        return
    if fits_new and (old.pauses == new.pauses or source.rules_out_flxsa):
        return
    # The count of lines proves nothing if the record was cut short here, or the data have changed.
    is_cut_short = all(line.name == CONTINUE for line in source.lines)
    has_other_data = source.changed_among((session.draft or session.basis.recipe).sources.inputs())
    place = source.path, source.lines[0].line if source.lines else None
    if fits_new or source.rules_out_flxsa or is_cut_short or has_other_data:
        session.display.warn(located(_PERHAPS_OLDER, *place))
    else:
        raise OlderRecord(located(_OLDER_RECORD, *place))
