"""Settings for terminal F, which user-defined VPA and ad hoc tuning share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from legacy_formats.kinds import Kind
from legacy_formats.limits import MAX_MORTALITY
from legacy_formats.text import spans
from vpasuite.methods.cohort import MeanOfYounger
from vpasuite.parsers import keyed
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings.setting import TENTHS, Setting, Values, field, integer, number, put
from vpasuite.runs.side_files import TerminalFile as TerminalFile
from vpasuite.runs.side_files import read_terminal_f as read_terminal_f


def typed_f_help(keys: range, spare: int) -> str:
    """Return the help for typing F at these years or ages. `spare` more values may follow them."""
    hint = (
        f"Give {len(keys)} values of F, for {spans(keys)} in that order, or one value for all, "
        "such as 0.5."
    )
    return hint + (" You may add values for the older ages." if spare else "")


def terminal_f(
    recipe: Ingredients, name: str, text: str, keys: range, spare: int = 0
) -> list[Setting]:
    """Declare `NAME.file` and `NAME.values`, the two ways to give a set of terminal F.

    `name` is "oldest_f" for F on the oldest age, where `keys` are years, or "final_f" for F in the
    last year, where `keys` are ages. `text` starts the prompt for typed values. Up to `spare` more
    values may be typed, for the ages after `keys`.
    """
    kind = Kind.OLDEST_F if name == "oldest_f" else Kind.FINAL_F
    every = range(keys.start, keys.stop + spare)

    def read(recipe: Ingredients) -> Any:
        given = getattr(recipe.settings, name)
        if isinstance(given, Mapping):
            return [given[key] for key in every if key in given]
        return None if isinstance(given, MeanOfYounger) else given

    def write(recipe: Ingredients, values: dict[int, float]) -> Any:
        # One value for all still serves when the range changes.
        same = len(set(values.values())) == 1 and len(values) == len(keys)
        typed = not isinstance(values, TerminalFile)
        recipe = put(recipe, field(name), values[keys[0]] if same and typed else values)
        return replace(recipe, needed=recipe.needed - {f"{name}.values"})

    return [
        Setting(
            f"{name}.file",
            f"File of {kind.label}",
            Values(
                recipe.sources.reading(lambda path: read_terminal_f(recipe.stock, kind, path)),
                is_path=True,
            ),
            f"The name of a data file of type {kind:d}, which holds the {kind.label}. The default "
            "is the file that the index lists.",
            listed=False,
            read=lambda _: None,
            write=write,
        ),
        Setting(
            f"{name}.values",
            f"{text} {spans(keys)}",
            Values(keyed(every, len(keys), MAX_MORTALITY)),
            typed_f_help(keys, spare),
            listed=read(recipe) is not None,
            read=read,
            write=write,
        ),
    ]


def oldest_f(recipe: Ingredients) -> list[Setting]:
    """Declare the ways to set F on the oldest true age: a mean of younger ages, a file or typed."""
    younger = max(len(recipe.stock.true_ages) - 1, 1)
    is_mean = isinstance(recipe.settings.oldest_f, MeanOfYounger)

    def part(name: str, text: str, values: Values, help: str) -> Setting:
        """Declare one field of the rule `MeanOfYounger`. Giving it selects that rule."""

        def mean(recipe: Ingredients) -> MeanOfYounger:
            rule = recipe.settings.oldest_f
            rule = rule if isinstance(rule, MeanOfYounger) else MeanOfYounger()
            return replace(rule, ages=min(rule.ages, younger))

        return Setting(
            f"oldest_f.{name}",
            text,
            values,
            help,
            listed=is_mean,
            read=lambda recipe: getattr(mean(recipe), name),
            write=lambda recipe, x: put(recipe, field("oldest_f"), put(mean(recipe), (name,), x)),
        )

    return [
        part(
            "ratio",
            "Ratio to the mean",
            number(0.001, 100, TENTHS[1:]),
            "F on the oldest true age is this ratio times the mean F of the ages just below it. "
            "For example, 1 makes it equal to that mean.",
        ),
        part(
            "ages",
            "Number of ages in the mean",
            integer(range(1, younger + 1)),
            "F on the oldest true age comes from the mean F of this many ages just below it, such "
            "as 3.",
        ),
        *terminal_f(recipe, "oldest_f", "F on the oldest age in", recipe.stock.years),
    ]
