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
    """The files of the fleets. If there are `rivals`, the user must choose among those instead."""

    paths: list[Path] = field(default_factory=list)
    rivals: list[Path] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def choose_surveys(claims: Sequence[Claim], catch_files: Sequence[Path]) -> Surveys:
    """Take every survey, but only one version of a Lowestoft tuning file."""
    surveys = [claim for claim in claims if claim.role is Kind.TUNING]
    # SAM keeps all of a stock's fleets in survey.dat.
    if len(surveys) < 2 or strongest(surveys)[0].evidence is Evidence.SAM_FOLDER:
        return Surveys([claim.path for claim in strongest(surveys)])
    fleets = {claim: _fleets_in(claim.path) for claim in surveys if claim.has_header}
    foreign = _outside_the_catch(fleets, catch_files)
    versions = _versions({claim: own for claim, own in fleets.items() if claim not in foreign})
    if len(best := strongest(versions)) > 1:
        return Surveys(rivals=[claim.path for claim in best])
    paths = [x.path for x in surveys if x not in foreign and (x in best or x not in versions)]
    remarks = [f"{x.path.name} has no year in common with the catch." for x in foreign]
    remarks += [
        f"{x.path.name} seems to be another version of {best[0].path.name}. To use it instead, "
        "give it as the tuning file."
        for x in versions
        if x not in best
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
    """Return the tuning files that have no fleet in any year of the catch."""
    with suppress(InputError):
        if fleets and len(catch_files) == 1:
            years = set(read_data_file(catch_files[0]).header.years)
            return [
                claim
                for claim, own in fleets.items()
                if own and all(years.isdisjoint(fleet.years) for fleet in own)
            ]
    return []


def _versions(fleets: dict[Claim, Sequence[FleetRecord]]) -> list[Claim]:
    """Return the tuning files that may be versions of one another.

    Files are plainly of different surveys only if all can be read and no fleet's name repeats.
    """
    names = Counter(fleet.name.lower() for own in fleets.values() for fleet in own)
    are_distinct = all(fleets.values()) and max(names.values(), default=1) == 1
    return [] if are_distinct or len(fleets) < 2 else list(fleets)
