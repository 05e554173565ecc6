"""Record a fingerprint of each input file, and tell the user when an input has changed."""

from legacy_formats.errors import located
from legacy_formats.text import fingerprint
from vpasuite.session.answers import INPUT, NamedAnswers
from vpasuite.session.state import Session


class Inputs:
    """Watch a session's input files for changes, by fingerprints of their contents."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._reported: set[str] = set()

    def _fingerprints(self) -> dict[str, str]:
        """Return the fingerprints of the session's data files and loaded runs, by file name."""
        session = self.session
        of_data = session.on_files.recipe.sources.inputs() if session.on_files else {}
        saved = (run.recipe.sources.saved_in for run in session.history if run.is_saved)
        return of_data | {path.name: fingerprint(path) for path in saved if path}

    def record(self) -> None:
        """Add to the record each input file's fingerprint that is new or has changed."""
        recorder = self.session.ask.recorder
        known = {name: remark for remark, name in recorder.answers if remark.startswith(INPUT)}
        remarks = [(INPUT + mark, name) for name, mark in self._fingerprints().items() if mark]
        if new := [(remark, name) for remark, name in remarks if known.get(name) != remark]:
            recorder.remark(*new)

    def compare(self) -> None:
        """In a replay, warn once of each input file that has changed since the recording."""
        source = self.session.ask.source
        if not isinstance(source, NamedAnswers) or not source.fingerprints:
            return
        changed = [x for x in source.changed_among(self._fingerprints()) if x not in self._reported]
        if changed:
            self._reported.update(changed)
            message = (
                "these input files have changed since the answers were recorded: "
                f"{', '.join(changed)}. The replay continues on the new data, and finds each "
                "fleet by its name. Check that the years in the answers still suit the data."
            )
            self.session.display.warn(located(message, source.path))

    def warn_if_stale(self) -> None:
        """Show a note if a data file has changed on disk since the current run was made."""
        session = self.session
        if session.history and (changed := session.work.recipe.sources.changed()):
            names = ", ".join(path.name for path in changed)
            verb = "has" if len(changed) == 1 else "have"
            session.display.notices(
                [
                    f"{names} {verb} changed since run {session.work.label} was made. The run "
                    "still uses the old data. Choose option 12 to run it on the new data."
                ]
            )
