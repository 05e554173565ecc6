"""A screen that shows settings, takes `name = value` lines in any order, and then runs."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Generic, TypeVar

from legacy_formats.errors import InputError
from vpasuite.runs.recipe import OtherMethod
from vpasuite.runs.settings.setting import Memo, Refused, Setting, full_name, unknown
from vpasuite.session.answers import Keystrokes, name_and_value
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.display import WIDTH, Display

V = TypeVar("V")
_HINT = "Type name = value lines, or ? name for help. Tab completes; an empty line runs."


def show_values(display: Display, lines: Sequence[str]) -> None:
    """In two columns, with the lines that are too long for one below."""
    half = WIDTH // 2 - 1
    short = [line for line in lines if len(line) <= half]
    rows = -(-len(short) // 2)
    pairs = zip_longest(short[:rows], short[rows:], fillvalue="")
    display.say(*(f"{left.ljust(half)}  {right}".rstrip() for left, right in pairs))
    display.say(*(line for line in lines if len(line) > half))


@dataclass
class SettingsScreen(Generic[V]):
    """`build` makes a value from all the lines typed, and `declared` lists a value's settings."""

    ask: Dialogue
    value: V
    build: Callable[[dict[str, str], Memo], V]
    declared: Callable[[V], Sequence[Setting]]
    lines: dict[str, str] = field(default_factory=dict)
    memo: Memo = field(default_factory=dict)

    def run(self, work: Callable[[V], None]) -> None:
        """Take lines, and give `work` their value. At a keyboard, a failure loses none of them."""
        self.ask.display.say(_HINT, style="dim")
        if isinstance(source := self.ask.source, Keystrokes):
            work(self._replayed(source))
        else:
            while not self._typed(work):
                self.ask.display.say("What you typed is kept. Change it, or press Ctrl-C to leave.")
        self.ask.recorder.add_settings(self.lines)

    def _replayed(self, source: Keystrokes) -> V:
        answers, places, typed = [], {}, {}
        source.begin_settings()
        while answer := source.take_setting():
            self.ask.display.echo(f"> {answer.name} = {answer.text}")
            if answer.text == "?":
                self._help(answer.name)
            elif answer.text:
                answers.append(answer)
        # What a short name means depends on the method and the fleets, wherever their lines stand.
        if first := {x.name: x.text for x in answers if x.name in ("method", "tuning_file")}:
            with suppress(InputError):
                self.value = self.build(first, self.memo)
        names = self._names()
        try:
            for answer in answers:
                places[answer.name] = answer.line
                name = full_name(answer.name, names)
                self.lines[name], places[name], typed[name] = answer.text, answer.line, answer.name
            return self.build(dict(self.lines), self.memo)
        except Refused as error:
            said = error.as_typed(typed.get(error.name, error.name))
            raise InputError(said, source.path, places.get(error.name)) from None

    def _names(self) -> list[str]:
        try:
            return [setting.name for setting in self._settings()]
        except InputError:
            # The lines may yet mend what is wrong with the starting value.
            return []

    def _typed(self, work: Callable[[V], None]) -> bool:
        while line := self._read():
            try:
                if line.startswith("?") or line.endswith("?"):
                    self._help(line.strip("?= ").lower())
                else:
                    self._take(*name_and_value(line, comments=False))
            except InputError as error:
                self.ask.display.error(error)
        try:
            work(self.build(dict(self.lines), self.memo))
        except InputError as error:
            self.ask.display.error(error)
            if isinstance(error, Refused) and error.name in self.lines:
                self.ask.display.say(
                    f"The line for {error.name} is dropped. It gave {self.lines.pop(error.name)}, "
                    "and the Up arrow brings it back to edit."
                )
            elif blamed := next((name for name in error.settings if name in self.lines), None):
                self.ask.display.say(f"You typed {blamed} = {self.lines[blamed]}.")
            return False
        return True

    def _read(self) -> str:
        names = self._names()
        ends = Counter(name.rpartition(".")[2] for name in names)
        names += [end for end, count in ends.items() if count == 1 and end not in names]
        words = [f"{name} = " for name in names] + [f"? {name}" for name in names]
        return self.ask.read("> ", words=words)

    def _settings(self) -> Sequence[Setting]:
        return self.declared(self.value)

    def _take(self, name: str, text: str) -> None:
        """Keep a line unless it is itself at fault. An empty value takes an earlier line back."""
        typed, name = name, full_name(name, self._names())
        lines = {key: value for key, value in {**self.lines, name: text}.items() if value}
        self.memo.pop((name, text), None)
        try:
            value = self.build(dict(lines), self.memo)
            self.declared(value)
            self.value = value
        except InputError as error:
            if (
                isinstance(error, Refused)
                and error.name == name
                and not isinstance(error, OtherMethod)
            ):
                raise InputError(error.as_typed(typed)) from None
            self.ask.display.notices([f"This cannot run as it stands. {error}"])
        self.lines = lines

    def _help(self, name: str) -> None:
        settings = {setting.name: setting for setting in self._settings()}
        if not name:
            self.ask.display.say(_HINT, f"The names are: {', '.join(settings)}.", style="cyan")
            return
        if (name := full_name(name, settings)) not in settings:
            raise unknown(name, settings)
        setting = settings[name]
        options = (setting.values.options or {}).values()
        self.ask.display.say(
            f"{name} = {setting.show(self.value)}",
            f"{setting.text.rstrip('?')}. {setting.help}",
            *(f"  {k} or {word}: {label}" for k, (word, label) in enumerate(options, 1)),
            style="cyan",
        )
