"""Decide what each file of a stock's folder holds, when there is no index file to say so.

Where two files fit one role equally well, neither is used.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from legacy_formats.file_names import Content, Role
from legacy_formats.folder_claims import Claim, Evidence, claims_in, strongest
from legacy_formats.folder_surveys import choose_surveys
from legacy_formats.kinds import Kind
from legacy_formats.split_roles import Part
from legacy_formats.text import in_words

_WEIGHTS = (Kind.CATCH_WEIGHTS, Kind.STOCK_WEIGHTS)
_MOST_NAMED = 20
USUAL_NAMES = (
    "catch.csv, catch_weights.csv, stock_weights.csv, m.csv, maturity.csv, or a name that starts "
    "with survey"
)
Chosen = dict[Role, list[Claim]]


@dataclass(frozen=True)
class FolderRoles:
    """Which file of a stock's folder holds which data.

    files: the file for each of the kinds 1-10 that was found.
    split: the files that divide the catch into landings and discards.
    surveys: the files of tuning data that are used.
    survey_times: TAF's file of the surveys' times of year.
    ties: for each kind of data that several files fit equally well, those files.
    remarks: messages on what was assumed, and on the files that are not used.
    """

    files: Mapping[Kind, Path]
    split: Mapping[Part, Path] = field(default_factory=dict)
    surveys: Sequence[Path] = ()
    survey_times: Path | None = None
    ties: Mapping[Kind, Sequence[Path]] = field(default_factory=dict)
    remarks: Sequence[str] = ()

    @property
    def rows(self) -> list[tuple[str, Path]]:
        """A (role in words, path) pair for each file that is used, for showing to the user."""
        rows = [(kind.label, path) for kind, path in self.files.items()]
        rows += [(Kind.TUNING.label, path) for path in self.surveys]
        rows += [("times of the surveys", self.survey_times)] if self.survey_times else []
        catch = self.files.get(Kind.CATCH_NUMBERS)
        return rows + [(part, path) for part, path in self.split.items() if path != catch]


def folder_roles(folder: Path) -> FolderRoles:
    """Decide which file of a folder holds the catch numbers, the weights, the surveys and so on.

    SAM's file names count first, if the folder has a cn.dat. Then come a file's Lowestoft header, a
    conventional name, and the words in its name. Files that fit one role equally well are not used.
    They are returned in `ties`, or named in `remarks` if the role is a `Part` of the catch.
    """
    all_claims = claims_in(folder)
    claims, remarks = _one_set_of_files(all_claims)
    chosen: Chosen = {
        role: strongest([claim for claim in claims if claim.role == role])
        for role in dict.fromkeys(claim.role for claim in claims if claim.role)
    }
    remarks += _settle_catch(chosen) + _settle_weights(chosen)
    files = {kind: _paths(chosen, kind) for kind in Kind if kind < Kind.TUNING}
    parts = {part: _paths(chosen, part) for part in get_args(Part)}
    surveys = choose_surveys(claims, files[Kind.CATCH_NUMBERS])
    ties = {kind: paths for kind, paths in files.items() if len(paths) > 1}
    ties |= {Kind.TUNING: surveys.rivals} if surveys.rivals else {}
    remarks += [
        f"{names_of(paths)} each seem to hold the {part}, so none of them is used. Keep the right "
        "file in the folder, and move the others out."
        for part, paths in parts.items()
        if len(paths) > 1
    ]
    roles = FolderRoles(
        {kind: paths[0] for kind, paths in files.items() if len(paths) == 1},
        {part: paths[0] for part, paths in parts.items() if len(paths) == 1},
        surveys.paths,
        next(iter(_paths(chosen, Content.SURVEY_TIMES)), None),
        ties,
        remarks,
    )
    used = {path for _, path in roles.rows}
    remarks += [claim.remark for claim in claims if claim.remark and claim.path in used]
    remarks += surveys.remarks
    tied = {path for paths in ties.values() for path in paths}
    if unused := [claim.path for claim in all_claims if claim.path not in used | tied]:
        remarks.append(f"These files in the folder are not used: {names_of(unused)}.")
    if unknown := [claim.path for claim in claims if claim.role is None and not claim.has_header]:
        remarks.append(
            f"The program cannot tell what data are in {names_of(unknown)}. If a table should be "
            f"read, give its file a name that says what it holds: {USUAL_NAMES}."
        )
    return roles


def names_of(paths: Sequence[Path]) -> str:
    """List the names of files as in a sentence, and cut a very long list short."""
    names = [path.name for path in paths[:_MOST_NAMED]]
    return in_words(names + [f"{len(paths) - _MOST_NAMED} more"] * (len(paths) > _MOST_NAMED))


def files_by_kind(folder: Path) -> tuple[dict[Kind, Path], list[str]]:
    """Return the file for each kind of data in a folder, and messages on how they were chosen.

    Only the first survey is included. `folder_roles` gives the full result.
    """
    roles = folder_roles(folder)
    first_survey = {Kind.TUNING: roles.surveys[0]} if roles.surveys else {}
    return {**roles.files, **first_survey}, list(roles.remarks)


def _paths(chosen: Chosen, role: Role) -> list[Path]:
    """Return the files that have been chosen for a role, which may be none or several."""
    return [claim.path for claim in chosen.get(role, [])]


def _one_set_of_files(claims: list[Claim]) -> tuple[list[Claim], list[str]]:
    """Keep only the plain tables or only the Lowestoft files, if both sets include a catch.

    Return the claims that are kept, and any message on the choice. Such a folder holds two versions
    of a stock, which must not be mixed. The plain tables win only if their catch is a CSV file with
    a conventional name, such as catch.csv. A folder with SAM's cn.dat always loses its plain
    tables, even if they include no catch.
    """
    catches = [claim for claim in claims if claim.role is Kind.CATCH_NUMBERS]
    if any(claim.evidence is Evidence.SAM_FOLDER for claim in catches):
        return [claim for claim in claims if claim.has_header], []
    tables = [claim for claim in catches if not claim.has_header]
    if not tables or len(tables) == len(catches):
        return claims, []
    takes_tables = any(
        claim.evidence is Evidence.PUBLISHED_NAME and claim.path.suffix.lower() == ".csv"
        for claim in tables
    )
    used, other = ("plain tables", "Lowestoft files")[:: 1 if takes_tables else -1]
    remark = (
        "The folder holds catch numbers both as a plain table and as a Lowestoft file. Only the "
        f"{used} are read. To read the {other} instead, list them in an index file, or move them "
        "to a separate folder."
    )
    return [claim for claim in claims if claim.has_header != takes_tables], [remark]


def _settle_catch(chosen: Chosen) -> list[str]:
    """Decide whether the landings or the total catch serve as files 1-3 (tonnes, numbers, weights).

    `chosen` is changed in place. Return messages on what was assumed.
    """
    remarks = []
    has_discards = "discard numbers" in chosen
    catch = chosen.get(Kind.CATCH_NUMBERS, [])
    if not catch and "landed numbers" in chosen:
        if has_discards:
            _move(chosen, Kind.LANDINGS, "total tonnes")
            _move(chosen, Kind.CATCH_WEIGHTS, "total weights")
            if "landings weights" not in chosen and (weights := chosen.get("total weights")):
                chosen[Kind.CATCH_WEIGHTS] = weights
                remarks.append(
                    "The folder has no file of weights at age in the landings, so "
                    f"{weights[0].path.name} is used for both the landings and the total catch."
                )
        _move(chosen, "landed numbers", Kind.CATCH_NUMBERS)
        _move(chosen, "landings weights", Kind.CATCH_WEIGHTS)
    elif not catch and "total numbers" in chosen:
        chosen[Kind.CATCH_NUMBERS] = chosen["total numbers"]
        _move(chosen, "total weights", Kind.CATCH_WEIGHTS)
        _move(chosen, "total tonnes", Kind.LANDINGS)
    elif has_discards and len(catch) == 1 and catch[0].evidence >= Evidence.PUBLISHED_NAME:
        # File 2 of a Lowestoft set is the landings, but a file that is named as the catch includes
        # the discards.
        chosen["total numbers"] = catch
        remarks.append(
            f"The catch numbers in {catch[0].path.name} are assumed to be the total catch, with "
            "the discards already included."
        )
    _move(chosen, Content.LANDED_TONNES, Kind.LANDINGS)
    return remarks


def _settle_weights(chosen: Chosen) -> list[str]:
    """Fill the roles of catch weights and stock weights, where the folder has no file for one.

    A table that is named only "weights" serves, or else the plain table of the other role. `chosen`
    is changed in place. Return messages on what was assumed.
    """
    is_split = {"landed numbers", "landed fraction", "discard numbers"} & chosen.keys()
    if not is_split:
        _move(chosen, "landings weights", Kind.CATCH_WEIGHTS)
    named_weights = [chosen[kind] for kind in _WEIGHTS if kind in chosen]
    spare = chosen.get(Content.WEIGHTS) or (
        named_weights[0] if named_weights and not named_weights[0][0].has_header else None
    )
    if not spare or len(named_weights) == 2:
        return []
    for kind in _WEIGHTS:
        chosen.setdefault(kind, spare)
    if len(spare) == 1 and chosen[Kind.CATCH_WEIGHTS] == chosen[Kind.STOCK_WEIGHTS]:
        return [
            f"{spare[0].path.name} is used for both the catch weights and the stock weights, "
            "because the folder does not have a file for each. If they differ, add the other file."
        ]
    return []


def _move(chosen: Chosen, old: Role, new: Role) -> None:
    """Move the files in `chosen` from role `old` to role `new`, unless `new` already has files."""
    if old in chosen and new not in chosen:
        chosen[new] = chosen.pop(old)


# The older name, which was released.
csv_files = files_by_kind
