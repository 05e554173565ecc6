"""Option 1: user-defined VPA or Cohort analysis (Darby and Flatman 1994, 7.2)."""

from legacy_formats.kinds import Kind
from vpasuite.methods.cohort import VpaSettings, terminal_f_of, vpa
from vpasuite.parsers import whole
from vpasuite.session.screens.terminal_f import (
    MEAN_OF_YOUNGER,
    ask_exact,
    f_from_file,
    oldest_f_details,
    typed_f,
)
from vpasuite.session.state import Session

_SOURCES = {"file": "From a file", "typed": "Typed", "before": "As in the run before"}


def run(session: Session) -> None:
    """Option 1: ask for the terminal F values, and run a VPA or Cohort analysis from them.

    F is needed on the oldest true age in every year, and at every age in the last year. The result
    becomes the current run.
    """
    default = 1 if session.files.listed(session.index, Kind.OLDEST_F) else 4
    source = _ask_source(
        session, "oldest_f", "F on the oldest age", _SOURCES | {"mean": MEAN_OF_YOUNGER}, default
    )
    oldest_f = (
        terminal_f_of(session.work.result)[1]
        if source == "before"
        else oldest_f_details(session, source)
    )
    source = _ask_source(
        session,
        "final_f",
        "F in the last year",
        _SOURCES,
        1 if session.files.listed(session.index, Kind.FINAL_F) else 2,
    )
    if source == "file":
        final_f = f_from_file(session, "final_f.file", Kind.FINAL_F)
    elif source == "typed":
        ages, spare = session.stock.true_ages[:-1], 1 + session.stock.plus_group
        final_f = typed_f(session, "final_f.values", "Last-year F at age", ages, spare)
    else:
        final_f = terminal_f_of(session.work.result)[0]
    settings = VpaSettings(final_f=final_f, oldest_f=oldest_f, exact=ask_exact(session))
    session.accept(vpa(session.stock, settings))


def _ask_source(
    session: Session, name: str, text: str, sources: dict[str, str], default: int
) -> str:
    """Ask where some terminal F values come from, and return the chosen key of `sources`.

    `name` and `text` are the prompt's. `sources` holds the labels to list, and `default` is a
    number in that list. The source "before" is refused if there is no run yet.
    """

    def parse(answer: str) -> str:
        source = list(sources)[whole(range(1, len(sources) + 1))(answer) - 1]
        if source == "before":
            session.require_result()
        return source

    session.display.numbered(sources.values())
    hint = (
        "VPA calculates each cohort backwards from an F that you supply, on the oldest true age "
        "or in the last year. Type the number of the source of these F values in the list above, "
        "such as 2 to type them yourself."
    )
    return session.ask(name, text, parse, default, help=hint)
