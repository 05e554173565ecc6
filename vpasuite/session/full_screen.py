"""What the workbench and the pager share: a prompt_toolkit application that draws styled lines."""

from collections.abc import Callable
from typing import Any

from prompt_toolkit import Application
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.keys import Keys
from prompt_toolkit.layout import FormattedTextControl, Layout, Window

from vpasuite.reports.terminal import Line

# prompt_toolkit's names for the styles that the lines give in rich's names.
_STYLES = {
    "dodger_blue2": "ansibrightblue",
    "dark_orange": "ansiyellow",
    "yellow": "ansiyellow",
    "red": "ansired bold",
    "dim": "",
}


def application(
    draw: Callable[[int, int], list[Line]], press: Callable[[str], None], **options: Any
) -> Application[Any]:
    """Return a full-screen prompt_toolkit application that shows lines and passes on every key.

    draw: is given the screen's width and height, and returns the styled lines to show.
    press: is given each key, as a character or as a name such as "up" or "enter".
    options: go to prompt_toolkit's Application.
    """

    def fragments() -> StyleAndTextTuples:
        size = app.output.get_size()
        pieces: StyleAndTextTuples = []
        for line in draw(size.columns, size.rows):
            pieces += [*((_STYLES.get(style, style), text) for text, style in line), ("", "\n")]
        return pieces[:-1]

    keys = KeyBindings()

    @keys.add(Keys.Any)
    def _(event: KeyPressEvent) -> None:
        key = event.key_sequence[0].key
        name = key.value if isinstance(key, Keys) else key
        press({"c-m": "enter", "c-j": "enter", "c-i": "tab", "c-h": "backspace"}.get(name, name))

    # prompt_toolkit's own bindings of these keys would outrank the one for any key.
    for key in Keys:
        if not key.value.startswith("<"):
            keys.add(key, eager=True)(_)
    control = FormattedTextControl(fragments, show_cursor=False)
    app: Application[Any] = Application(
        Layout(Window(control)), key_bindings=keys, full_screen=True, **options
    )
    app.ttimeoutlen = 0.05
    return app
