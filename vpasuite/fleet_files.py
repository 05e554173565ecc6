"""Build fleets from a tuning file, from a plain table, or from every survey of a folder."""

from dataclasses import replace
from pathlib import Path

from legacy_formats.error_values import naming_error_values
from legacy_formats.errors import InputError, located
from legacy_formats.file_names import is_index_of_frasyr
from legacy_formats.folders import folder_roles
from legacy_formats.index_file import tie_error
from legacy_formats.kinds import Kind
from legacy_formats.limits import MAX_FLEETS
from legacy_formats.paths import is_file, is_folder, locate
from legacy_formats.survey_times import read_survey_times, survey_times_file
from legacy_formats.text import fingerprint, read_text
from legacy_formats.tuning_file import parse_tuning
from vpasuite.fleet import Fleet, Fleets


def load_fleets(path: Path) -> Fleets:
    """Read the fleets of a file or a folder. The caller shows their notices."""
    if is_folder(path):
        return _load_folder(path)
    if not is_file(path):
        path = locate(path.name, path.parent) or path
    text = read_text(path)
    with naming_error_values(text):
        file = parse_tuning(text, rows_are_indices=is_index_of_frasyr(path))
    fleets = Fleets(Fleet(**vars(each), cautions=file.cautions) for each in file.fleets)
    fleets.title, fleets.notices = file.title, (*file.notices, *file.cautions)
    fleets.path, fleets.fingerprint = path, fingerprint(path)
    fleets.fingerprints = {path: fleets.fingerprint}
    return _with_survey_times(fleets, path)


def _load_folder(folder: Path) -> Fleets:
    """Join the fleets of all the surveys in a folder.

    A survey that cannot be read is left out with a caution, so long as another one can be read.
    """
    roles = folder_roles(folder)
    if rivals := roles.ties.get(Kind.TUNING):
        raise tie_error(Kind.TUNING, rivals, folder)
    files: list[Fleets] = []
    faults: list[InputError] = []
    for path in roles.surveys:
        try:
            files.append(load_fleets(path))
        except InputError as error:
            faults.append(error)
    if not files:
        remedy = "Name the tuning file, or give each survey a name such as survey_q1.csv."
        raise faults[0] if faults else InputError(f"is a folder with no survey. {remedy}", folder)
    cautions = tuple(f"{error} Until it is corrected, this survey is left out." for error in faults)
    found = [replace(x, cautions=(*x.cautions, *cautions)) for file in files for x in file]
    _check_count_and_names(found, folder)
    fleets = Fleets(found)
    fleets.title, fleets.path = f"The surveys of {folder.resolve().name}", folder
    fleets.notices = (*(notice for file in files for notice in file.notices), *cautions)
    fleets.fingerprints = {path: own for file in files for path, own in file.fingerprints.items()}
    return fleets


def _check_count_and_names(fleets: list[Fleet], folder: Path) -> None:
    if len(fleets) > MAX_FLEETS:
        cause = f"has more fleets than the limit of {MAX_FLEETS}. Move some out of the folder."
        raise InputError(cause, folder)
    names = [fleet.name for fleet in fleets]
    if twice := next((name for name in names if names.count(name) > 1), None):
        cause = f"two of its files hold a fleet named {twice}. Rename one, or move it out."
        raise InputError(cause, folder)


def _with_survey_times(fleets: Fleets, path: Path) -> Fleets:
    """Time a table that states no time of year, if a surveytime.csv beside it names the table."""
    if all(x.is_timed for x in fleets) or not (times_file := survey_times_file(path.parent)):
        return fleets
    if (timing := read_survey_times(times_file).get(path.stem.lower())) is None:
        return fleets
    alpha, beta = timing
    timed = fleets.holding(replace(x, alpha=alpha, beta=beta, is_timed=True) for x in fleets)
    message = f"{path.stem} fishes from {alpha:g} to {beta:g} of the year."
    timed.notices = (*fleets.notices, located(message, times_file))
    timed.fingerprints = {**fleets.fingerprints, times_file: fingerprint(times_file)}
    return timed
