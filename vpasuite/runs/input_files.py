"""The files that a run was made from, which no output may replace."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from legacy_formats.output import write_files
from legacy_formats.paths import is_file
from legacy_formats.text import fingerprint
from vpasuite.methods.result import Assessment
from vpasuite.runs.run import Run
from vpasuite.runs.side_files import side_tables
from vpasuite.stock import Stock


def results_in(*runs: Run) -> list[Assessment]:
    """Return each run's result, and last year's result too for a run that is an update."""
    return [each.result for run in runs for each in (run, run.previous) if each]


def data_files(source: Assessment | Stock) -> list[Path]:
    """Return the paths of the data files that a result or a stock was made from.

    A saved run knows its files only by name. For a loaded result, this returns the files of those
    names that exist in the current folder or beside the saved run.
    """
    paths = list(_fingerprints(source))
    if (saved := _saved_in(source)) is None:
        return paths
    return [path for name in paths for path in (name, saved.parent / name) if is_file(path)]


def _saved_in(source: Assessment | Stock) -> Path | None:
    """Return the path of the saved run that a result was loaded from, or None."""
    recipe = source.recipe if isinstance(source, Assessment) else None
    return recipe.sources.saved_in if recipe else None


def _fingerprints(source: Assessment | Stock) -> dict[Path, str]:
    """Return the hash of each input file of a result or a stock, by path; "" if it is not known."""
    if isinstance(source, Stock):
        paths = [source.catch_file, *(each.path for each in source.origins.values())]
        known = dict(source.provenance.fingerprints) if source.provenance else {}
    else:
        # The recipe lacks the files of any data that a program changed after reading them.
        files = [fleet.origin for fleet in source.fleets if fleet.origin]
        paths = [table.path for _, table in side_tables(source.settings)]
        known = _fingerprints(source.stock) | {x.path: x.fingerprint for x in files if x.path}
        known |= source.recipe.sources.fingerprints if source.recipe else {}
    return dict.fromkeys(filter(None, paths), "") | known


def write_outputs(
    contents: Mapping[Path, str],
    sources: Sequence[Assessment | Stock],
    *,
    may_replace_saved: bool = False,
) -> None:
    """Write each text in `contents` to its path, but refuse to overwrite an input file.

    The inputs are the data files of the `sources`, and the saved runs that they were loaded from.
    `may_replace_saved` allows those saved runs to be overwritten.
    """
    inputs = [path for source in sources for path in data_files(source)]
    if not may_replace_saved:
        inputs += filter(None, map(_saved_in, sources))
    # An input that has moved, or was read from another folder, is known by its name and content.
    known = {
        (path.name, digest) for source in sources for path, digest in _fingerprints(source).items()
    }
    inputs += [
        output
        for output in contents
        if is_file(output) and (output.name, fingerprint(output)) in known
    ]
    write_files(contents, inputs)
