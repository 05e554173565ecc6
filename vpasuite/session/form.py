"""Ask the classic prompts from the declarations of their settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from vpasuite.analysis.registry import method_of
from vpasuite.fleet import Fleet
from vpasuite.parsers import whole
from vpasuite.runs.recipe import FleetChoice, Recipe
from vpasuite.runs.settings.setting import Setting
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.state import Session

# Given as a default, this makes a prompt that has none and so must be answered.
REQUIRED = ""


def ask_setting(
    ask: Dialogue,
    setting: Setting,
    target: Any,
    default: str | None = None,
    allowed: range | None = None,
) -> Any:
    """Ask the prompt of one setting, and return a copy of `target` that holds the answer.

    target: the object that the setting belongs to, usually a `Recipe`.
    default: the answer that Return gives. None offers the setting's value in `target`, and
        `REQUIRED` offers no default.
    allowed: a narrower range for a setting that is a whole number.
    """
    values = setting.values
    if values.options and default is None:
        ask.display.numbered(label for _, label in values.options.values())
        default = str(list(values.options).index(setting.value(target)) + 1)
    parse = values.parse if allowed is None else whole(allowed)
    return ask(
        setting.name,
        setting.text,
        lambda answer: setting.replaced(target, parse(answer)),
        setting.show(target) if default is None else default or None,
        help=setting.help,
        is_path=values.is_path,
    )


class Form:
    """Collect a method's settings prompt by prompt, starting from `settings`.

    The answers build up in `recipe`, which also holds the session's stock and the given fleets.
    """

    def __init__(self, session: Session, settings: Any, fleets: Sequence[Fleet] = ()) -> None:
        self.session = session
        sources = replace(session.sources, stock=session.stock, _stocks={"listed": session.stock})
        self.recipe = Recipe(sources, fleets=tuple(map(FleetChoice, fleets))).with_settings(
            settings
        )

    @property
    def settings(self) -> Any:
        return self.recipe.settings

    @settings.setter
    def settings(self, settings: Any) -> None:
        self.recipe = self.recipe.with_settings(settings)

    def setting(self, name: str) -> Setting:
        """Return the declaration of the method's setting with this name."""
        declared: Sequence[Setting] = method_of(self.settings).declare(self.recipe)
        return next(each for each in declared if each.name == name)

    def ask(self, name: str, default: str | None = None, allowed: range | None = None) -> Any:
        """Ask for the named setting, store the answer in the form, and return its value.

        `default` and `allowed` are as for `ask_setting`.
        """
        setting = self.setting(name)
        self.recipe = ask_setting(self.session.ask, setting, self.recipe, default, allowed)
        return setting.value(self.recipe)

    def ask_each(self, *names: str) -> None:
        for name in names:
            self.ask(name)
