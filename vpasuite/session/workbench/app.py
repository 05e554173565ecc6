"""The workbench's full-screen application, and what each key does in it."""

from typing import Any

from prompt_toolkit import Application

from vpasuite.analysis.summary import Summary
from vpasuite.runs.recipe import Recipe
from vpasuite.session.full_screen import application
from vpasuite.session.workbench.bench import Bench
from vpasuite.session.workbench.panes import PANES
from vpasuite.session.workbench.view import screen

_MOVES = {"up": -1, "down": 1, "pageup": -10, "pagedown": 10, "home": -9999, "end": 9999}


class Workbench:
    """The full-screen workbench, in which keys change a run's settings and show the results.

    `start` summarises the run to begin from, and `label` names it. A `recipe` replaces that run's
    own. `options` go to prompt_toolkit. `app.run()` returns whether to keep the final run.
    """

    def __init__(
        self, start: Summary, label: str, recipe: Recipe | None = None, **options: Any
    ) -> None:
        self.app: Application[bool] = application(
            lambda width, height: screen(self.bench, label, width, height), self.press, **options
        )
        self._pressing = False
        self.bench = Bench(start, self._redraw, recipe)
        self.bench.keys_waiting = lambda: bool(self.app.key_processor.input_queue)

    def _redraw(self) -> None:
        # A key that is waiting for this fit redraws when it returns.
        if not self._pressing:
            self.app.invalidate()

    def press(self, key: str) -> None:
        """Act on one key, given as a character or a name such as "up".

        The key edits a value if one is being typed, and is otherwise a command. Ctrl-C and Ctrl-D
        leave without keeping the run.
        """
        self._pressing = True
        try:
            if key in ("c-c", "c-d"):
                self._leave(keep=False)
            elif self.bench.typed is None:
                self._command(key)
            else:
                self._edit(key, self.bench.typed)
        finally:
            self._pressing = False

    def _edit(self, key: str, typed: str) -> None:
        """Apply a key to the value `typed` so far. Enter uses the value, and Escape drops it."""
        if key == "enter":
            self.bench.enter()
        elif key == "escape":
            self.bench.typed = None
        elif key == "backspace" or len(key) == 1:
            self.bench.typed = typed[:-1] if key == "backspace" else typed + key

    def _command(self, key: str) -> None:
        """Carry out a key's command: move, change a setting, switch pane, undo, keep or leave."""
        bench = self.bench
        if key in _MOVES:
            bench.move(_MOVES[key])
        elif key in ("left", "right"):
            bench.step(1 if key == "right" else -1)
        elif key in ("tab", "s-tab"):
            pane = (bench.pane + (1 if key == "tab" else -1)) % len(PANES)
            bench.show_pane(pane, digest=list(PANES)[pane] == "digest")
        elif key in ("[", "]") and list(PANES)[bench.pane] in ("trends", "retro", "digest"):
            bench.chart += 1 if key == "]" else -1
        elif key in ("[", "]"):
            bench.turn_fleet(1 if key == "]" else -1)
        elif key == "k":
            bench.keep()
        elif key == " ":
            bench.switch()
        elif key == "u":
            bench.undo()
        elif key in ("q", "enter"):
            self._leave(keep=key == "enter")
        elif len(key) == 1 and key in "=.-0123456789":
            bench.typed = key.strip("=")
        bench.helping = key == "?" and not bench.helping

    def _leave(self, *, keep: bool) -> None:
        """Close the workbench, with `keep` as its result. Stay if a run to be kept has failed."""
        if (not keep or self.bench.is_ready()) and not self.app.is_done:
            self.bench.fitter.fit(None)
            self.app.exit(result=keep)
