"""Tell from their names what the CSV files of a folder hold."""

import re
from pathlib import Path

from legacy_formats.kinds import Kind
from legacy_formats.paths import is_file

_WEIGHT = "weights?|wt|wts"
# A file is of the first kind whose pattern fits the words of its name.
_NAMES = {
    Kind.F_BEFORE_SPAWNING: r"pf|fprop|f before|prop\w* f|harvest spwn",
    Kind.M_BEFORE_SPAWNING: r"pm|mprop|m before|prop\w* m|m spwn",
    Kind.TUNING: r"surveys?|tuning|fleets?|index|indices|cpue",
    Kind.STOCK_WEIGHTS: rf"sw|west|stock (mean )?({_WEIGHT})|({_WEIGHT}).* stock",
    Kind.CATCH_WEIGHTS: rf"cw|weca|waa|{_WEIGHT}",
    Kind.MATURITY: r"mo|mat|matur\w+|matprop|ogive",
    Kind.NATURAL_MORTALITY: r"m|nm|natmor|mortality",
    Kind.LANDINGS: r"la|caton|tonnes|landings?(?!.* (age|numbers?)\b)",
    Kind.CATCH_NUMBERS: r"cn|canum|caa|catch|catches|landings?",
}


def csv_files(folder: Path) -> tuple[dict[Kind, Path], list[str]]:
    """Each kind's file, and notes on the choice. Of several, the shortest name is taken."""
    paths = [path for path in folder.iterdir() if path.suffix.lower() == ".csv" and is_file(path)]
    found: dict[Kind, Path] = {}
    unused = []
    for path in sorted(paths, key=lambda path: (len(path.name), path.name)):
        words = " ".join(
            re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.stem).lower())
        )
        kinds = (kind for kind, name in _NAMES.items() if re.search(rf"\b({name})\b", words))
        if (kind := next(kinds, None)) and kind not in found and "discard" not in words:
            found[kind] = path
        else:
            unused.append(path.name)
    notes = [f"These files are not used: {', '.join(sorted(unused))}."] if unused else []
    weights = [kind for kind in (Kind.CATCH_WEIGHTS, Kind.STOCK_WEIGHTS) if kind in found]
    if len(weights) == 1:
        found[Kind.CATCH_WEIGHTS] = found[Kind.STOCK_WEIGHTS] = found[weights[0]]
        notes.append("There is one file of weights, so it serves for the catch and the stock.")
    return dict(sorted(found.items())), notes
