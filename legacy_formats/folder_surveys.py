"""Choose the files of a folder whose surveys become the fleets."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from legacy_formats.data_file import read_data_file
from legacy_formats.errors import InputError
from legacy_formats.folder_claims import Claim, Evidence, strongest
from legacy_formats.kinds import Kind
from legacy_formats.text import read_text
from legacy_formats.tuning_file import FleetRecord, parse_tuning


@dataclass(frozen=True)
class Surveys:
    """The survey files chosen from a folder.

    `paths` are the files to read as fleets. `rivals` are versions of one tuning file, among which
    the user must choose, and `paths` is then empty. `remarks` say why other files are left out.
    """

    paths: list[Path] = field(default_factory=list)
    rivals: list[Path] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def choose_surveys(claims: Sequence[Claim], catch_files: Sequence[Path]) -> Surveys:
    """Choose which of a folder's survey and tuning files to read as fleets.

    A lone survey is always taken, and SAM's survey.dat is taken alone. Otherwise every survey is
    taken, except a Lowestoft tuning file that shares no year with the catch. Of several versions of
    one tuning file, only the one with the strongest evidence is taken, and a tie gives `rivals`.
    `catch_files` are the folder's files of catch numbers.
    """
    surveys = [claim for claim in claims if claim.role is Kind.TUNING]
    # SAM keeps all of a stock's fleets in survey.dat.
    if len(surveys) < 2 or strongest(surveys)[0].evidence is Evidence.SAM_FOLDER:
        return Surveys([claim.path for claim in strongest(surveys)])
    fleets = {claim: _fleets_in(claim.path) for claim in surveys if claim.has_header}
    outside_catch = _outside_the_catch(fleets, catch_files)
    versions = _versions(
        {claim: records for claim, records in fleets.items() if claim not in outside_catch}
    )
    if len(best := strongest(versions)) > 1:
        return Surveys(rivals=[claim.path for claim in best])
    paths = [
        survey.path
        for survey in surveys
        if survey not in outside_catch and (survey in best or survey not in versions)
    ]
    remarks = [
        f"{survey.path.name} is not used as tuning data, "
        "because it has no year in common with the catch."
        for survey in outside_catch
    ]
    remarks += [
        f"{survey.path.name} is not used, because it seems to "
        "be another version of the tuning file "
        f"{best[0].path.name}. To use it instead, type "
        "its name when you are asked for the tuning file."
        for survey in versions
        if survey not in best
    ]
    return Surveys(paths, remarks=remarks)


def _fleets_in(path: Path) -> Sequence[FleetRecord]:
    """Return the fleets of a tuning file, or none if it cannot be read."""
    with suppress(InputError):
        return parse_tuning(read_text(path)).fleets
    return ()


def _outside_the_catch(
    fleets: dict[Claim, Sequence[FleetRecord]], catch_files: Sequence[Path]
) -> list[Claim]:
    """Return the tuning files that have no fleet in any year of the catch.

    Return [] unless there is exactly one file of catch numbers, and it can be read.
    """
    with suppress(InputError):
        if fleets and len(catch_files) == 1:
            years = set(read_data_file(catch_files[0]).header.years)
            return [
                claim
                for claim, records in fleets.items()
                if records and all(years.isdisjoint(fleet.years) for fleet in records)
            ]
    return []


def _versions(fleets: dict[Claim, Sequence[FleetRecord]]) -> list[Claim]:
    """Return the tuning files that may be versions of one another.

    Files are plainly of different surveys only if all can be read and no fleet's name repeats.
    """
    names = Counter(fleet.name.lower() for records in fleets.values() for fleet in records)
    are_distinct = all(fleets.values()) and max(names.values(), default=1) == 1
    return [] if are_distinct or len(fleets) < 2 else list(fleets)
