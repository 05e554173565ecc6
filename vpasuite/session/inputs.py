"""Keep each input's fingerprint in the record, and notice a replay on other files."""

from legacy_formats.errors import located
from legacy_formats.text import fingerprint
from vpasuite.session.answers import INPUT, NamedAnswers
from vpasuite.session.state import Session


class Inputs:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._said: set[str] = set()

    def _now(self) -> dict[str, str]:
        session = self.session
        found = session.on_files.recipe.sources.inputs() if session.on_files else {}
        saved = (run.recipe.sources.saved_in for run in session.history if run.is_saved)
        return found | {path.name: fingerprint(path) for path in saved if path}

    def record(self) -> None:
        """Those that the record lacks, or that have been read again."""
        recorder = self.session.ask.recorder
        known = {name: remark for remark, name in recorder.answers if remark.startswith(INPUT)}
        now = [(INPUT + own, name) for name, own in self._now().items() if own]
        if new := [(remark, name) for remark, name in now if known.get(name) != remark]:
            recorder.remark(*new)

    def compare(self) -> None:
        """Say, once for each, which files differ from those that the answers were recorded on."""
        source = self.session.ask.source
        if not isinstance(source, NamedAnswers) or not source.fingerprints:
            return
        changed = [x for x in source.changed_among(self._now()) if x not in self._said]
        if changed:
            self._said.update(changed)
            message = (
                f"these files have changed since it was recorded: {', '.join(changed)}. The replay "
                "goes ahead, and follows fleets by name. Check that its years still suit the data."
            )
            self.session.display.warn(located(message, source.path))

    def warn_if_stale(self) -> None:
        """Before the current run is used for something."""
        session = self.session
        if session.history and (changed := session.work.recipe.sources.changed()):
            names = ", ".join(path.name for path in changed)
            session.display.notices(
                [
                    f"Run {session.work.label} keeps its own data. Changed since: {names}. Option "
                    "12 reruns it on those."
                ]
            )
