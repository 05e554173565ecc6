"""What a session holds between screens."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

from legacy_formats.errors import require
from legacy_formats.index_file import Index
from vpasuite.analysis.means import TableMeans
from vpasuite.methods.result import Assessment
from vpasuite.reports.brief import brief
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.display import Display
from vpasuite.session.files import Files
from vpasuite.stock import Stock

if TYPE_CHECKING:
    from vpasuite.analysis.advice import CatchOptions
    from vpasuite.analysis.projection import Projection
    from vpasuite.analysis.reference_points import ReferencePoints
    from vpasuite.analysis.reruns import TunedResult
    from vpasuite.analysis.retrospective import Retrospective
    from vpasuite.analysis.risk import Risk


@dataclass(eq=False)
class Work:
    """A result, and whatever has been built on it since. `done` are those menu options."""

    result: Assessment
    written: bool = False
    retrospective: "Retrospective | None" = None
    projection: "Projection | None" = None
    options: "CatchOptions | None" = None
    risk: "Risk | None" = None
    reference_points: "ReferencePoints | None" = None
    done: set[int] = field(default_factory=set)


@dataclass(eq=False)
class Session:
    ask: Dialogue
    files: Files
    index: Index
    stock: Stock
    means: TableMeans
    history: list[Work] = field(default_factory=list)

    @property
    def display(self) -> Display:
        return self.ask.display

    @property
    def work(self) -> Work:
        self.require_result()
        return self.history[-1]

    def require_result(self) -> None:
        require(self.history, "there are no results yet. Run an assessment method first.")

    def tuned_result(self) -> "TunedResult | None":
        """The current result, if its method uses fleets."""
        result = self.work.result
        return cast("TunedResult", result) if hasattr(result, "fleets") else None

    def accept(self, result: Assessment) -> None:
        """Make this the current result, and summarise it."""
        self.history.append(Work(result))
        self.display.notices(result.notes)
        self.display.show(brief(result, self.means.reference))
        self.display.cautions(result.cautions)
