"""The keys of format 2, which docs/saved-format.md describes.

Data and settings are saved under the names of their public arguments. A key may be added here, with
a default, but none may be renamed or given another meaning.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vpasuite.analysis.catch_advice import AdviceSettings, CatchScenario
from vpasuite.analysis.catch_advice.change import Change
from vpasuite.analysis.checks import Checks
from vpasuite.analysis.means import FMean, TableMeans
from vpasuite.analysis.msy.recruitment import Pairs
from vpasuite.analysis.msy.scan import Point, Scan
from vpasuite.analysis.msy.settings import MsySettings
from vpasuite.analysis.retrospective import Rho
from vpasuite.analysis.uncertainty import Spread
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.resampling import BootstrapSettings
from vpasuite.runs.ingredients import DataChoices
from vpasuite.runs.run import Earlier, Sender
from vpasuite.runs.saved.versions import Versions
from vpasuite.stock import Stock

FORMAT = 2
KIND = "vpasuite saved run"


@dataclass(frozen=True, kw_only=True)
class Trends:
    """The `summary` of a saved run: SSB, Fbar and recruits by year, for other programs to read."""

    year: Sequence[int]
    ssb: Array
    fbar: Array
    recruits: Array
    fbar_label: str


@dataclass(frozen=True, kw_only=True)
class TuningFile:
    """The path of one tuning file, and the names of the fleets that were read from it."""

    path: Path
    fleets: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Data:
    """The `data` of a saved run: the stock and the fleets as they were read, and their files.

    `with_discards` is the stock with its discards added to the catch. `fingerprints` show later
    whether a file has changed. `named` has the files that the user named, by file number.
    """

    stock: Stock | None
    with_discards: Stock | None = None
    fleets: Sequence[Fleet] = ()
    tuning_title: str = ""
    tuning_files: Sequence[TuningFile] = ()
    fingerprints: Mapping[str, str] = field(default_factory=dict)
    listed: Sequence[str] = ()
    stock_files: Sequence[str] = ()
    named: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class FleetUse:
    """The user's choices for one fleet: whether it is used, and its ages, years and weight."""

    use: bool
    ages: range | None
    years: range | None
    skip_years: Sequence[int] | None
    weight: float
    open_ended: Sequence[str] = ()
    timing: Sequence[float] | None = None


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The `choices` of a saved run: the method and all the settings that made the result.

    `method_settings` stay as plain JSON until the method is known. `not_in_settings` says why typed
    settings cannot repeat a run that was made in Python.
    """

    method: str
    method_settings: Any
    options: Mapping[str, Any]
    data: DataChoices
    fleets: Sequence[FleetUse]
    means: TableMeans
    not_in_settings: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """The `result` of a saved run: F and N as [year, age], and how the iteration ended.

    `stock` is the stock as it was assessed. `rho` is Mohn's rho for SSB, and `last_update` is XSA's
    survivors by true age.
    """

    method: str
    stock: Stock
    f: Array
    n: Array
    converged: bool
    iterations: int
    next_recruits: float | None
    adjustment: str
    notes: Sequence[str]
    cautions: Sequence[str]
    unsettled: str
    rho: Rho | None = None
    last_update: Array | None = None


@dataclass(frozen=True, kw_only=True)
class Bootstrap:
    """The `bootstrap` of a saved run: its intervals, and the settings that can repeat it."""

    settings: BootstrapSettings | None
    fbar: FMean
    intervals: Mapping[str, Spread]
    failed: int
    cautions: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Retrospective:
    """The `retrospective` of a saved run: its Mohn's rho, and the settings that can repeat it."""

    steps: int
    window: int | None
    fbar: FMean
    rho: Mapping[str, Rho]
    cautions: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Points:
    """The `msy` part of a saved run: the reference points that option 19 simulated.

    The fields are those of the same names in `MsyPoints`, but `cautions` leaves out the result's.
    """

    settings: MsySettings
    f_msy: Point
    f_msy_lower: Point
    f_msy_upper: Point
    f_p05: Point
    f_lim: Point
    b_lim: float
    b_pa: float
    b_trigger: float
    trigger_basis: str
    uncapped: Mapping[str, Point]
    scans: Mapping[str, Scan]
    shares: Mapping[str, float]
    pairs: Pairs
    recruitment: Array
    notices: Sequence[str]
    cautions: Sequence[str]
    trigger_reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Advice:
    """The `advice` of a saved run: the settings and the catch scenarios of option 16.

    If `cautions` or `checks` is None, it is calculated again after the run is loaded.
    """

    settings: AdviceSettings
    follows_run: bool
    agreed: Mapping[str, float]
    advised: CatchScenario | None
    reason: str
    advised_range: Sequence[CatchScenario] | None
    intermediate: CatchScenario
    leading: CatchScenario
    scenarios: Mapping[str, CatchScenario]
    sheet: Mapping[str, CatchScenario]
    notices: Sequence[str]
    cautions: Sequence[str] | None
    checks: Checks | None = None


@dataclass(frozen=True, kw_only=True)
class SavedRun:
    """The whole of a saved run. Each field is a key at the top level of the file.

    `settings` and `summary` are for people and other programs to read; the run is made from the
    other fields. `previous` is last year's run, after an update.
    """

    made_with: Sequence[Versions] = ()
    name: str
    settings: Mapping[str, str] | None
    summary: Trends | None
    choices: Choices
    data: Data
    result: Result
    bootstrap: Bootstrap | None
    retrospective: Retrospective | None
    msy: Points | None
    advice: Advice | None
    change: Change | None
    renamed: Mapping[str, str]
    cleared: Sequence[str]
    earlier: Sequence[Earlier]
    previous: SavedRun | None
    sender: Sender | None = None
