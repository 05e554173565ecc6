"""Declare the settings of the method "given", which takes F and N from another model."""

from contextlib import suppress

from legacy_formats.errors import InputError
from legacy_formats.index_roles import Entry, read_candidate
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
    """Return `given.f` and `given.n`, which name the files of another model's F and N."""
    table = Values(recipe.sources.reading(read_table), shown_table, is_path=True)
    return [
        Setting(
            f"given.{name}",
            f"File of {what}",
            table,
            f"The name of a data file that holds another model's {what} by year and age. If the "
            f"index lists a file with the number {number} in its header, that file is the default.",
            field(name),
        )
        for name, (what, number) in _FILES.items()
    ]


def initial(recipe: Ingredients) -> tuple[GivenSettings, list[str]]:
    """Return settings with the index's files of F and N, and the names of any still to be given.

    The files are known by their header numbers. One that cannot be read counts as not given, so the
    user sees its error on naming it.
    """
    sources, tables = recipe.sources, {}
    listed = sources.index.listed if sources.index else ()
    numbered = {
        read_candidate(Entry(0, 0, path.name, path)).number: path for path in reversed(listed)
    }
    for name, (_, number) in _FILES.items():
        with suppress(KeyError, InputError):
            tables[name] = sources.reading(read_table)(str(numbered[number]))
    return GivenSettings(**tables), [f"given.{name}" for name in _FILES if name not in tables]
