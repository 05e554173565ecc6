"""Old module names, and whatever is kept only because it was released.

Nothing else in the program uses these. They are added to Python's imports, so that programs
written for an earlier release still find them.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# Modules that have another name now.
MOVED = {
    "analysis.advice": "analysis.projection_inputs",
    "analysis.digest": "runs.digest",
    "analysis.look_back": "analysis.default_retrospective",
    "analysis.remedies": "runs.remedies",
    "analysis.run": "runs.run",
    "keeping": "saved_runs",
    "methods.registry": "released.registry",
    "reports.advice": "reports.projection",
    "reports.figures.advice": "reports.figures.forecasts",
    "reports.figures.assessment": "released.figures",
    "runs.adapt": "runs.settings.adapt",
    "runs.adapt_indices": "runs.settings.adapt_indices",
    "runs.adapt_model": "runs.settings.adapt_model",
    "runs.adhoc": "runs.settings.adhoc",
    "runs.advice": "runs.settings.advice",
    "runs.carrying": "runs.update.choices",
    "runs.choices": "runs.settings.data",
    "runs.common": "runs.settings.common",
    "runs.data_changes": "runs.update.data_changes",
    "runs.diagnosis": "diagnosis",
    "runs.encoding": "runs.saved.values",
    "runs.gathering": "runs.subjects",
    "runs.given": "runs.settings.given",
    "runs.msy": "runs.settings.msy",
    "runs.numbering": "runs.fleet_numbers",
    "runs.repeating": "runs.answer_file",
    "runs.resampling": "runs.settings.bootstrap",
    "runs.separable": "runs.settings.separable",
    "runs.setting": "runs.settings.setting",
    "runs.terminal_f": "runs.settings.terminal_f",
    "runs.tracing": "runs.from_python",
    "runs.updating": "runs.update.next_year",
    "runs.vpa": "runs.settings.vpa",
    "runs.xsa": "runs.settings.xsa",
}
_PARSERS = "NONE amount amounts groups keyed optional real reals whole wholes words yes_no"
# Names that a module once had, by its present name. Each leads to "module:name", or to ":name" if
# it was only renamed.
KEPT = {
    "analysis.adjustment": {"asked_of": ":with_adjustment_of_fit"},
    "analysis.catch_advice.biology": {"mean_schedules": "released.wrappers:mean_schedules"},
    "analysis.catch_advice.contributions": {"contributions": "released.wrappers:contributions"},
    "analysis.default_retrospective": {
        "has_looked_back": ":has_default_retrospective",
        "look_back": ":default_retrospective",
        "repeated": ":run_retrospective",
        "stepped_back": ":retrospective_of",
    },
    "analysis.msy.simulation": {"Luck": ":RandomDraws", "World": ":OperatingModel"},
    "analysis.reruns": {"Method": ":Fit", "Run": ":Trial"},
    "analysis.stock_recruit": {"chance_of_gain": ":f_test_p_value"},
    "analysis.uncertainty": {"of_run": ":attach_to_result", "drawn_as": ":bootstrap_exactly"},
    "arguments": {"one_of": ":require_one_of"},
    "methods.adapt.settings": {"one_of": "arguments:require_one_of"},
    "methods.adhoc_bootstrap": {"refit": "released.wrappers:adhoc_refit"},
    "methods.resampling": {"disturbances": "released.wrappers:disturbances"},
    "methods.screen.finding": {"named": ":label_with_file"},
    "methods.xsa.bootstrap": {"refit": "released.wrappers:xsa_refit"},
    "methods.xsa.convergence": {"FIRST_REGRESSION": "released.wrappers:FIRST_REGRESSION"},
    "methods.xsa.fit": {"FIRST_REGRESSION": "released.wrappers:FIRST_REGRESSION"},
    "methods.xsa.iteration": {"total": ":sum_by_group"},
    "plus_group": {"with_plus_group": "released.wrappers:with_plus_group"},
    "reading": {"dispensable": ":skipping_faulty_file"},
    "reports.diagnosis": {
        "finding_lines": "released.wrappers:finding_lines",
        "trust_lines": ":check_lines",
    },
    "reports.dossier": {"Dossier": "released.pages:Dossier", "Entry": "released.pages:Entry"},
    "reports.figures.canvas": {"look": ":line_style"},
    "reports.figures.html": {"html_page": "released.figures:html_page"},
    "reports.parts": {"built_on": ":whole_report"},
    "reports.runs": {"Entry": "released.pages:Entry"},
    "reports.tables": {"expand": ":table_numbers"},
    "reports.terminal": {"trend_charts": "reports.charts:trend_charts"},
    "runs.digest": {"digest": "diagnosis:digest"},
    "runs.saved.file": {"opened": ":open_saved_run"},
    "runs.saved.format1": {"mended": ":drop_mismatched_figures"},
    "runs.settings.adapt": {"afterwards": ":adjustment_settings"},
    "runs.settings.adapt_model": {"own": ":adapt_setting"},
    "runs.settings.advice": {
        name: f"runs.advice_lines:{name}"
        for name in ("advice_lines", "advice_values", "simulated_points")
    },
    "runs.settings.setting": {"Place": ":SettingKeys"},
    "runs.side_files": {"Place": ":TableKeys"},
    "runs.subjects": {"gathered": ":combine_into_run"},
    "runs.update.explanation": {"without_steps": ":drop_stale_steps"},
    "session.answers": {"Recorder": "session.recorder:Recorder"},
    "session.failure": {"unexpected": ":report_unexpected_error"},
    "session.options": {"chosen": ":parse_choice"},
    "session.prompts": {name: f"parsers:{name}" for name in _PARSERS.split()},
    "session.screens.adapt_model": {"filled": ":ask_settings"},
    "session.screens.tuning": {"go_on": ":parse_continue"},
    "session.second_try": {"keeping_answers": ":run_with_retries"},
    "session.state": {"Place": ":RunState", "Work": "runs.run:Run"},
    "session.workbench.fitting": {"Outcome": "released.pages:Outcome"},
    "stock": {"LABELS": "stock_tables:LABELS"},
}
_PACKAGE = "vpasuite."


class _Alias:
    """Loads an old name as the very same module that has taken its place."""

    def __init__(self, name: str) -> None:
        self.name = name

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_PACKAGE + self.name)


class _WithKeptNames:
    """Loads a module as usual, and lets it find its old names when they are asked for."""

    def __init__(self, loader: Any, kept: dict[str, str]) -> None:
        self.loader, self.kept = loader, kept

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        """Run the module, and give it a `__getattr__` that finds its old names."""

        def find_old_name(name: str) -> Any:
            if name == "__all__":
                return [*(key for key in vars(module) if not key.startswith("_")), *self.kept]
            if name not in self.kept:
                raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")
            home, new_name = self.kept[name].split(":")
            return getattr(import_module(_PACKAGE + home) if home else module, new_name)

        self.loader.exec_module(module)
        vars(module)["__getattr__"] = find_old_name


class _Finder:
    """Python's import system asks this first, so that it can serve `MOVED` and `KEPT`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        """Return how to load a module that has moved or has old names, and None for any other."""
        inner_name = name.removeprefix(_PACKAGE) if name.startswith(_PACKAGE) else ""
        loader: Any
        if inner_name in MOVED:
            loader = _Alias(MOVED[inner_name])
            return ModuleSpec(name, loader)
        if inner_name in KEPT and (spec := PathFinder.find_spec(name, path)):
            loader = _WithKeptNames(spec.loader, KEPT[inner_name])
            spec.loader = loader
            return spec
        return None


def install() -> None:
    """Make the old names work, by adding a finder to Python's import system."""
    sys.meta_path.insert(0, _Finder())
