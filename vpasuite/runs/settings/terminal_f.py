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
    hint = f"{len(keys)} values in order, or one value for all."
    return hint + (" Values for the older ages may follow, as in file 10." if spare else "")


def terminal_f(
    recipe: Ingredients, name: str, text: str, keys: range, spare: int = 0
) -> list[Setting]:
    """`name`.values and `name`.file, for F by year on the oldest age or by age in the last year."""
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
            f"A data file of type {kind:d}. The default is the index's entry.",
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
    younger = max(len(recipe.stock.true_ages) - 1, 1)
    is_mean = isinstance(recipe.settings.oldest_f, MeanOfYounger)

    def part(name: str, text: str, values: Values) -> Setting:
        def mean(recipe: Ingredients) -> MeanOfYounger:
            rule = recipe.settings.oldest_f
            rule = rule if isinstance(rule, MeanOfYounger) else MeanOfYounger()
            return replace(rule, ages=min(rule.ages, younger))

        return Setting(
            f"oldest_f.{name}",
            text,
            values,
            "F on the oldest true age is the ratio times the mean F of the ages just below it.",
            listed=is_mean,
            read=lambda recipe: getattr(mean(recipe), name),
            write=lambda recipe, x: put(recipe, field("oldest_f"), put(mean(recipe), (name,), x)),
        )

    return [
        part("ratio", "Ratio to the mean", number(0.001, 100, TENTHS[1:])),
        part("ages", "Number of ages in the mean", integer(range(1, younger + 1))),
        *terminal_f(recipe, "oldest_f", "F on the oldest age in", recipe.stock.years),
    ]
