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
    """Read the fleets of a tuning file, of a plain table, or of every survey in a folder.

    Their notices are left in `.notices` for the caller to show. Raises InputError for a faulty
    file, except that a folder's faulty survey is left out with a caution if another can be read.
    """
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
    """Read all the surveys in a folder, and return their fleets together.

    A survey that cannot be read is left out with a caution. Raises InputError if none can be read,
    if it is not clear which of several files is the tuning file, or if the fleets are too many or
    share a name.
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
        cause = (
            "this is a folder with no survey in it. Give the name of the tuning file itself, or "
            "give each survey's file a name such as survey_q1.csv."
        )
        raise faults[0] if faults else InputError(cause, folder)
    cautions = tuple(f"{error} Until it is corrected, this survey is left out." for error in faults)
    joined = [replace(x, cautions=(*x.cautions, *cautions)) for file in files for x in file]
    _check_count_and_names(joined, folder)
    fleets = Fleets(joined)
    fleets.title, fleets.path = f"The surveys of {folder.resolve().name}", folder
    fleets.notices = (*(notice for file in files for notice in file.notices), *cautions)
    fleets.fingerprints = {
        path: hashed for file in files for path, hashed in file.fingerprints.items()
    }
    return fleets


def _check_count_and_names(fleets: list[Fleet], folder: Path) -> None:
    """Raise InputError if a folder has too many fleets, or two fleets with the same name."""
    if len(fleets) > MAX_FLEETS:
        cause = (
            f"the folder has more fleets than the limit of {MAX_FLEETS}. Move some of the survey "
            "files out of the folder."
        )
        raise InputError(cause, folder)
    names = [fleet.name for fleet in fleets]
    if twice := next((name for name in names if names.count(name) > 1), None):
        cause = (
            f"two of the folder's files hold a fleet named {twice}. Rename one of the two fleets, "
            "or move its file out of the folder."
        )
        raise InputError(cause, folder)


def _with_survey_times(fleets: Fleets, path: Path) -> Fleets:
    """Return the fleets with their time of year taken from a surveytime.csv beside their file.

    The fleets are unchanged if their file at `path` states a time, or if no surveytime.csv names
    it.
    """
    if all(x.is_timed for x in fleets) or not (times_file := survey_times_file(path.parent)):
        return fleets
    if (timing := read_survey_times(times_file).get(path.stem.lower())) is None:
        return fleets
    alpha, beta = timing
    timed = fleets.holding(replace(x, alpha=alpha, beta=beta, is_timed=True) for x in fleets)
    message = (
        f"the survey {path.stem} fishes from {alpha:g} to {beta:g} of the year (0 is 1 January, "
        "and 1 is 31 December)."
    )
    timed.notices = (*fleets.notices, located(message, times_file))
    timed.fingerprints = {**fleets.fingerprints, times_file: fingerprint(times_file)}
    return timed
