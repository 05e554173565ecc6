"""F and N from another model: the settings."""

from contextlib import suppress

from legacy_formats.errors import InputError
from legacy_formats.index_roles import Entry, look_at
from legacy_formats.kinds import F_FILE_NUMBER, N_FILE_NUMBER
from vpasuite.methods.given import GivenSettings
from vpasuite.reading import read_table
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings.setting import Setting, Values, field, shown_table

_FILES = {
    "f": ("fishing mortality", F_FILE_NUMBER),
    "n": ("stock numbers (thousands)", N_FILE_NUMBER),
}


def declare(recipe: Ingredients) -> list[Setting]:
    table = Values(recipe.sources.reading(read_table), shown_table, is_path=True)
    return [
        Setting(
            f"given.{name}",
            f"File of {what}",
            table,
            "A data file by year and age. The default is the index's file with header number "
            f"{number}.",
            field(name),
        )
        for name, (what, number) in _FILES.items()
    ]


def initial(recipe: Ingredients) -> tuple[GivenSettings, list[str]]:
    """The listed files with those header numbers. A faulty one must be named, to show its fault."""
    sources, tables = recipe.sources, {}
    listed = sources.index.listed if sources.index else ()
    numbered = {look_at(Entry(0, 0, path.name, path)).number: path for path in reversed(listed)}
    for name, (_, number) in _FILES.items():
        with suppress(KeyError, InputError):
            tables[name] = sources.reading(read_table)(str(numbered[number]))
    return GivenSettings(**tables), [f"given.{name}" for name in _FILES if name not in tables]
