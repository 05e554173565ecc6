"""Rewrite a saved run of format 1, which version 0.3.0 wrote, as format 2.

Format 1 tagged each value with its kind, or with the name of its class. It has no settings for its
bootstrap, and does not hold last year's run.
"""

import json
from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any

import numpy as np

from vpasuite.analysis.registry import METHODS
from vpasuite.analysis.uncertainty import SavedReplicates
from vpasuite.runs.run import Run
from vpasuite.runs.saved.values import Damage, decoded, key_text
from vpasuite.runs.update.explanation import drop_stale_steps

_PARTS = (
    "name",
    "recipe",
    "data",
    "result",
    "means",
    "intervals",
    "advice",
    "msy",
    "change",
    "earlier",
)
# Fragments of two cautions, exactly as version 0.3.0 stored them.
_FAILED = "replicates failed or did not converge"
_EDITED = "The saved run has been edited or damaged"
# Numbers under these keys were whole. The others were written with a decimal point.
_WHOLE = {
    *("range", "years", "ages", "year", "first_year", "last_year", "first_age", "last_age"),
    *("skip_years", "omit_years", "year_class", "iterations", "max_iterations", "seed", "draws"),
    *("first_tuning_year", "last_tuning_year", "taper_years", "taper_power", "min_points"),
    *("q_independent_of_stock_from", "q_plateau_age", "shrink_years", "shrink_ages"),
    *("selection_years", "biology_years", "survivor_ages", "recruit_shift", "reference_age"),
    *("estimate_ages", "estimate_oldest_years", "oldest_f_ages", "selectivity_years", "starts"),
}


def migrated(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return the JSON content of a file of format 1, rewritten with the keys of format 2.

    Raises `Damage` if one of its main parts is missing.
    """
    if absent := [name for name in (*_PARTS, "lines", "checksum") if name not in content]:
        raise Damage("", f"'{absent[0]}' is missing")
    lines = decoded(content["lines"], Sequence[str], "lines")
    part = {name: _untagged(content[name]) for name in _PARTS}
    recipe, data, result, advice = part["recipe"], part["data"], part["result"], part["advice"]
    fleets = [each.pop("fleet") for each in recipe["fleets"]]
    names = [fleet["name"] for fleet in fleets]
    comments = [line for line in lines if line.startswith("#")]
    if msy := part["msy"]:
        msy["cautions"] = [x for x in msy["cautions"] if x not in result["cautions"]]
    result["cautions"] = [x for x in result["cautions"] if not x.startswith(_EDITED)]
    return {
        "name": part["name"],
        "choices": {
            "method": _method(content["recipe"]["names"]["settings"]["type"]),
            "method_settings": recipe["settings"],
            "options": recipe["options"],
            "data": recipe["data"],
            "fleets": recipe["fleets"],
            "means": part["means"],
            "not_in_settings": [line.partition(": ")[2] for line in comments],
        },
        "data": {
            "stock": data["stocks"].get("listed"),
            "with_discards": data["stocks"].get("total"),
            "fleets": fleets,
            "tuning_title": recipe["tuning_title"],
            # Format 1 does not say which fleet came from which file, so the first has them all.
            "tuning_files": [
                {"path": path, "fleets": [] if place else names}
                for place, path in enumerate(recipe["tuning_files"])
            ],
            "fingerprints": data["fingerprints"],
            "listed": data["listed"],
        },
        "result": result,
        "bootstrap": _bootstrap(part) if part["intervals"] else None,
        "msy": msy,
        "advice": advice and {**advice, "follows_run": False, "cautions": None},
        "change": part["change"],
        "earlier": part["earlier"],
        "renamed": {},
        "cleared": [],
        **dict.fromkeys(("settings", "summary", "retrospective", "previous")),
    }


def _untagged(value: Any) -> Any:
    """Return a value of format 1 as plain JSON, without its tags such as {"array": rows}."""
    match value:
        case list():
            return list(map(_untagged, value))
        case {"array": rows}:
            return rows
        case {"number": word}:
            return None if word == "nan" else word
        case {"range": [first, last]}:
            return {"first": first, "last": last}
        case {"terminal F": values, "file": path}:
            return {"file": _untagged(path), "values": _untagged(values)}
        case {"type": _}:
            return {key: _untagged(each) for key, each in value.items() if key != "type"}
        case {"path": name}:
            return name
        case {"names": dict(named)}:
            return {name: _untagged(each) for name, each in named.items()}
        case {"pairs": list(pairs)}:
            return {key_text(key): _untagged(each) for key, each in pairs}
    return value


def _method(settings: str) -> str:
    """Return the name of the method whose settings class has this name."""
    for method in METHODS.values():
        if method.settings.__name__ == settings:
            return method.name
    raise Damage(
        "recipe.settings", "the settings do not belong to any assessment method that vpasuite has"
    )


def _bootstrap(part: Mapping[str, Any]) -> dict[str, Any]:
    """Return the `bootstrap` section of format 2, from the untagged parts of a file of format 1.

    Format 1 stored only the limits, for the advice's Fbar if there was advice. It kept the caution
    on failed replicates only with the advice.
    """
    advice, fbar = part["advice"], part["means"]["f_by_year"][0]
    unknown = [None] * len(part["result"]["f"])
    return {
        "settings": None,
        "fbar": (advice and advice["settings"]["fbar"]) or fbar,
        "intervals": {
            name: {"low": low, "high": high, "cv": unknown, "median": unknown}
            for name, (low, high) in part["intervals"].items()
        },
        "failed": 0,
        "cautions": [x for x in advice["cautions"] if _FAILED in x] if advice else [],
    }


def is_edited(content: Mapping[str, Any], lines: Mapping[str, str]) -> bool:
    """Return whether a file of format 1 was edited, or was made from a file that had been.

    Its checksum does not cover its `name = value` lines of settings. Those are compared with
    `lines`, the text of each setting by name as the loaded run shows it.
    """
    stored = (line.partition(" = ") for line in content["lines"])
    if any(lines.get(name, text) != text for name, _, text in stored):
        return True
    was_edited = any(x.startswith(_EDITED) for x in content["result"]["names"]["cautions"])
    return was_edited or not is_as_written(content)


def is_as_written(content: Mapping[str, Any]) -> bool:
    """Return whether a file of format 1 matches its checksum, and its `lines` are all text."""
    lines = content["lines"]
    if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
        return False
    body = {name: content[name] for name in _PARTS}
    # A tool may have written 107.0 as 107, and this checksum tells the two apart.
    forms = body, _with_floats(body, only_tables=True), _with_floats(body, only_tables=False)
    sums = (sha256(json.dumps(x, sort_keys=True).encode()).hexdigest()[:16] for x in forms)
    return content["checksum"] in sums


def _with_floats(value: Any, *, only_tables: bool, key: str = "") -> Any:
    """Return JSON content with whole numbers turned back into floats, such as 107 into 107.0.

    With `only_tables`, only the numbers in arrays change. Otherwise all do, except under the keys
    in `_WHOLE`. `key` is the key under which `value` lies.
    """
    if isinstance(value, dict):
        return {
            name: _with_floats(x, only_tables=only_tables, key=name) for name, x in value.items()
        }
    if isinstance(value, list) and key == "pairs":
        return [[first, _with_floats(x, only_tables=only_tables)] for first, x in value]
    if isinstance(value, list):
        return [_with_floats(each, only_tables=only_tables, key=key) for each in value]
    is_real = key == "array" or not (only_tables or key in _WHOLE)
    return float(value) if is_real and type(value) is int else value


def drop_mismatched_figures(run: Run) -> Run:
    """Remove from a run of format 1 the stored figures that do not belong to it, and return it.

    Version 0.3.0 could save the limits of another Fbar, or the steps that explain the change to
    another advised catch. The run is changed in place.
    """
    replicates = run.replicates
    if isinstance(replicates, SavedReplicates) and (limits := replicates.stored.get("Fbar")):
        fbar = replicates.fbar.of(run.result.stock, run.result.f)
        if np.any((fbar < 0.999 * limits.low) | (fbar > 1.001 * limits.high)):
            others = {name: spread for name, spread in replicates.stored.items() if name != "Fbar"}
            vars(replicates)["stored"] = others
    if run.explained:
        run.explained = run.advice, drop_stale_steps(run.explained[1], run.advised_catch)
    return run
