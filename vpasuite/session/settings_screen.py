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
_HINT = (
    "To change a setting, type name = value. Tab completes the name. Type ? to list all settings, "
    "or ? name for help on one. Press Return on an empty line to run."
)


def show_values(display: Display, lines: Sequence[str]) -> None:
    """Print lines in two columns. Lines that are too long for a column follow below."""
    half = WIDTH // 2 - 1
    short = [line for line in lines if len(line) <= half]
    rows = -(-len(short) // 2)
    pairs = zip_longest(short[:rows], short[rows:], fillvalue="")
    display.say(*(f"{left.ljust(half)}  {right}".rstrip() for left, right in pairs))
    display.say(*(line for line in lines if len(line) > half))


@dataclass
class SettingsScreen(Generic[V]):
    """Collect `name = value` lines from the user, and build a value, such as a recipe, from them.

    value: the starting value at first, and then the value that the accepted lines give.
    build: makes a value from all the lines so far. It raises an InputError if it cannot.
    declared: lists the settings that a value has.
    lines: the accepted lines, as the typed text under each setting's full name.
    memo: what was read from files that the lines name, so that each file is read only once.
    """

    ask: Dialogue
    value: V
    build: Callable[[dict[str, str], Memo], V]
    declared: Callable[[V], Sequence[Setting]]
    lines: dict[str, str] = field(default_factory=dict)
    memo: Memo = field(default_factory=dict)

    def run(self, work: Callable[[V], None]) -> None:
        """Take lines until an empty one, and then call `work` with the value that they give.

        At a keyboard, an InputError from `work` keeps the lines, and the user can correct them.
        """
        self.ask.display.say(_HINT, style="dim")
        if isinstance(source := self.ask.source, Keystrokes):
            work(self._value_from_file(source))
        else:
            while not self._try_typed_lines(work):
                self.ask.display.say(
                    "The lines that you typed are kept. Correct them and press Return on an empty "
                    "line, or press Ctrl-C to go back to the menu."
                )
        self.ask.recorder.add_settings(self.lines)

    def _value_from_file(self, source: Keystrokes) -> V:
        """Take this screen's lines from an answer file. An error names the line at fault."""
        answers, line_numbers, names_as_typed = [], {}, {}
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
                line_numbers[answer.name] = answer.line
                name = full_name(answer.name, names)
                self.lines[name] = answer.text
                line_numbers[name], names_as_typed[name] = answer.line, answer.name
            return self.build(dict(self.lines), self.memo)
        except Refused as error:
            message = error.as_typed(names_as_typed.get(error.name, error.name))
            raise InputError(message, source.path, line_numbers.get(error.name)) from None

    def _names(self) -> list[str]:
        try:
            return [setting.name for setting in self._settings()]
        except InputError:
            # The lines may yet mend what is wrong with the starting value.
            return []

    def _try_typed_lines(self, work: Callable[[V], None]) -> bool:
        """Read typed lines up to an empty one, and call `work`. Return whether it succeeded."""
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
                    f"Your line {error.name} = {self.lines.pop(error.name)} is dropped because of "
                    "this error. Press the Up arrow to bring the line back and correct it."
                )
            elif blamed := next((name for name in error.settings if name in self.lines), None):
                self.ask.display.say(f"You typed {blamed} = {self.lines[blamed]}.")
            return False
        return True

    def _read(self) -> str:
        """Read one line. Tab completes each full name, and each short name with one meaning."""
        names = self._names()
        ends = Counter(name.rpartition(".")[2] for name in names)
        names += [end for end, count in ends.items() if count == 1 and end not in names]
        words = [f"{name} = " for name in names] + [f"? {name}" for name in names]
        return self.ask.read("> ", words=words)

    def _settings(self) -> Sequence[Setting]:
        return self.declared(self.value)

    def _take(self, name: str, text: str) -> None:
        """Add one typed line to `lines`, or raise an InputError if that line is itself at fault.

        An empty value removes an earlier line. A line that only conflicts with other settings is
        kept with a note, because the next line may resolve the conflict.
        """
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
            self.ask.display.notices(
                [f"The settings need another change before they can run: {error}"]
            )
        self.lines = lines

    def _show_all(self, settings: Sequence[Setting]) -> None:
        """Show each setting that is in force with its present value, and name the others."""
        display = self.ask.display
        show_values(display, [f"{x.name} = {x.show(self.value)}" for x in settings if x.listed])
        if others := [setting.name for setting in settings if not setting.listed]:
            display.say(f"You can also set: {', '.join(others)}.")
        display.say(_HINT, style="cyan")

    def _help(self, name: str) -> None:
        """Explain the setting of this name. With no name, show all the settings."""
        settings = {setting.name: setting for setting in self._settings()}
        if not name:
            self._show_all(list(settings.values()))
            return
        if (name := full_name(name, settings)) not in settings:
            raise unknown(name, settings)
        setting = settings[name]
        options = (setting.values.options or {}).values()
        self.ask.display.say(
            f"{name} = {setting.show(self.value)}",
            f"{setting.text}{'' if setting.text.endswith('?') else '.'} {setting.help}",
            *(f"  {k} or {word}: {label}" for k, (word, label) in enumerate(options, 1)),
            style="cyan",
        )
