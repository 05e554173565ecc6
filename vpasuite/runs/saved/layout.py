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
    year: Sequence[int]
    ssb: Array
    fbar: Array
    recruits: Array
    fbar_label: str


@dataclass(frozen=True, kw_only=True)
class TuningFile:
    path: Path
    fleets: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Data:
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
    use: bool
    ages: range | None
    years: range | None
    skip_years: Sequence[int] | None
    weight: float
    open_ended: Sequence[str] = ()
    timing: Sequence[float] | None = None


@dataclass(frozen=True, kw_only=True)
class Choices:
    """`method_settings` are decoded once the method is known."""

    method: str
    method_settings: Any
    options: Mapping[str, Any]
    data: DataChoices
    fleets: Sequence[FleetUse]
    means: TableMeans
    not_in_settings: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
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
    settings: BootstrapSettings | None
    fbar: FMean
    intervals: Mapping[str, Spread]
    failed: int
    cautions: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Retrospective:
    steps: int
    window: int | None
    fbar: FMean
    rho: Mapping[str, Rho]
    cautions: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Points:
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
    """The advice as it is saved. `cautions` or `checks` that are None are worked out on loading."""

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
    """`settings` and `summary` are for people and for other programs."""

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
